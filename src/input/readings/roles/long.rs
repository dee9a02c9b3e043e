//! The roles in a table that has a row for each reading.

use super::{RoleFinder, Roles, ValueColumns};
use crate::error::{ensure, shell_word};
use crate::input::readings::clock::{Clock, RivalTimes};
use crate::input::readings::column::TableColumn;
use crate::input::readings::options::Window;
use crate::input::readings::vocabulary::{
    COUNTER, HEALTH, HOUR_OF_DAY, ID, ROW_FLAG, ROW_INDEX, TIME, TRUTH, VALUE, WEAK_COUNTER,
    WEAK_TIME, WEAK_VALUE,
};
use crate::{Error, Result};

/// A refusal lists at most this many columns that could be the readings.
const MOST_CANDIDATES_LISTED: usize = 8;

impl<'a> RoleFinder<'a> {
    /// The roles are given out in this order:
    ///
    /// 1. The columns that flags name, because what the user says outweighs any guess.
    /// 2. The sensors, because their ids are known, and the later rules compare columns with them.
    /// 3. Row numbers, which would otherwise pass for times or readings.
    /// 4. Times that show by their heading or their form.
    /// 5. Failing those, a column that behaves as a time.
    /// 6. The readings. They come last, because any column of numbers could be readings.
    pub(super) fn long(mut self) -> Result<Roles> {
        ensure!(
            self.columns.len() > 1,
            "the table has one column, so its values cannot be matched to sensors",
            "give id,value rows; if the file has more columns, name its ⟦--delimiter⟧"
        );
        let given_clock = self.take_given_clock()?;
        let given_value = self.take_named("value-column", self.options.value_column.as_deref())?;

        let sensor = self.take_sensor_column()?;
        let sensors = &self.columns[sensor];

        self.take_row_numbers(sensors);

        let times = self.take_evident_times();
        let mut clocks = match given_clock {
            Some(given) => vec![given],
            None => Clock::offered(&times, RivalTimes::Refuse)?,
        };
        if clocks.is_empty() && self.spare_columns() > 0 {
            clocks.push(self.take_unnamed_clock(sensors)?);
        }

        self.refuse_labels_as_ids(sensors, &clocks)?;

        let value = self.take_value_column(given_value)?;
        Ok(self.with_quantities(Roles::new(ValueColumns::Down { sensor, value }, clocks)))
    }

    /// The same for a file of one sensor. With no other sensors to share its values, a column of
    /// plain numbers is the time only if its heading or its place says so.
    pub(super) fn one_sensor(mut self, node: usize) -> Result<Roles> {
        let given_clock = self.take_given_clock()?;
        let given_value = self.take_named("value-column", self.options.value_column.as_deref())?;
        let times = self.take_evident_times();
        let mut clocks = match given_clock {
            Some(given) => vec![given],
            None => Clock::offered(&times, RivalTimes::Refuse)?,
        };
        if self.spare_columns() > 0 {
            let has_time = !clocks.is_empty() || self.spare_columns() > 1;
            self.free.retain(|column| {
                let is_index = column.is_called(&ROW_INDEX) && column.is_counter() && has_time;
                let numbers_records = column.is_record_number() && column.cells.len() > 1;
                !is_index && !numbers_records
            });
        }
        if clocks.is_empty()
            && self.spare_columns() > 0
            && let Some(time) = self.free.iter().copied().find(|column| {
                let counts_rows = column.index == self.free[0].index
                    && column.cells.len() > 1
                    && column.is_counter();
                counts_rows
                    || (hints_at_time(column) && !column.is_sensor_called_like_a_time(false))
            })
        {
            self.take(time.index);
            clocks.push(Clock::of(&[time]));
        }
        let value = self.take_value_column(given_value)?;
        Ok(self.with_quantities(Roles::new(ValueColumns::Alone { node, value }, clocks)))
    }

    fn with_quantities(&self, roles: Roles) -> Roles {
        let quantities = self.free.iter().filter(|column| column.names_quantities());
        // Numbers go before states as the readings, so the user is told of a binary sensor beside them.
        let states = self.free.iter().filter(|column| column.has_states());
        Roles {
            quantities: quantities.map(|column| column.index).collect(),
            left_out: states.map(|column| column.index).collect(),
            ..roles
        }
    }

    /// `time,value,label` is one series with its labels. Sensors would share their times.
    fn refuse_labels_as_ids(&self, sensors: &TableColumn, clocks: &[Clock]) -> Result<()> {
        let has_own_times = match clocks {
            [] => !sensors.is_all_different() && sensors.is_called(&TRUTH),
            [clock] => clock.columns.iter().any(|&index| self.columns[index].is_all_different()),
            _ => false,
        };
        // Words that are the topology's ids are no chance, but 0 and 1 may be.
        let could_be_chance = self.roster.is_from_table || sensors.is_whole_numbers();
        // Without windows such a table would be refused anyway, with advice that does not fit labels.
        let is_unannounced = sensors.heading.is_some()
            && !sensors.is_called(&ID)
            && self.options.window == Window::Unset;
        let looks_like_labels =
            sensors.distinct() == 2 || (sensors.distinct() > 2 && sensors.is_whole_numbers());
        let is_suspect = sensors.is_called(&TRUTH) || (is_unannounced && looks_like_labels);
        if self.options.sensor_column.is_some() || !(has_own_times && could_be_chance && is_suspect)
        {
            return Ok(());
        }
        let name = shell_word(sensors.heading.unwrap_or(""));
        Err(Error::invalid(
            format!(
                "column {} could name the sensors, or say what was true in each row",
                sensors.shown()
            ),
            format!(
                "give ⟦--truth-column {name}⟧ and ⟦--h1-when⟧ if it holds labels, or else \
                 ⟦--sensor-column {name}⟧"
            ),
        ))
    }

    /// The number of free columns, without the one that the readings still need.
    fn spare_columns(&self) -> usize {
        match self.options.value_column {
            Some(_) => self.free.len(),
            None => self.free.len().saturating_sub(1),
        }
    }

    /// Takes the columns that only count the rows.
    fn take_row_numbers(&mut self, sensors: &TableColumn) {
        // pandas and R number the rows in a column without a heading.
        if self.spare_columns() > 0 {
            self.free.retain(|column| !(column.is_called(&ROW_INDEX) && column.is_counter()));
        }
        // Where several sensors each come more than once, a number that rises with every row is
        // not a time that they share. It goes only if another column is left to be the time.
        let sensors_alternate = sensors.distinct() > 1 && !sensors.is_all_different();
        if sensors_alternate && self.spare_columns() > 1 {
            self.free.retain(|column| {
                let is_called_counter =
                    column.is_called(&COUNTER) || column.is_called(&WEAK_COUNTER);
                !(is_called_counter && column.is_counter())
            });
        }
    }

    /// Takes the columns that show themselves to be times, or parts of one.
    fn take_evident_times(&mut self) -> Vec<&'a TableColumn<'a>> {
        let (mut times, others): (Vec<_>, Vec<_>) =
            self.free.iter().copied().partition(|column| is_evident_time(column));
        self.free = others;
        // Large readings can look like Unix times. If nothing else could be the readings, the last
        // of the times is given back, unless its heading speaks of time.
        let lacks_readings = self.options.value_column.is_none()
            && !self.free.iter().any(|column| column.could_be_readings());
        if lacks_readings
            && let Some(&last) = times.last()
            && last.has_numbers()
            && !last.mentions_time()
        {
            times.pop();
            self.free.push(last);
        }
        times
    }

    /// The clock of a table in which no heading or form shows a time. It may have no column.
    fn take_unnamed_clock(&mut self, sensors: &TableColumn) -> Result<Clock> {
        let Some(time) = self.unnamed_time(sensors)? else { return Ok(Clock::default()) };
        self.take(time.index);
        Ok(Clock::of(&[time]))
    }

    /// The free column that behaves as a time. A hint in a heading settles a tie, and is enough by
    /// itself if no column behaves so.
    fn unnamed_time(&self, sensors: &TableColumn) -> Result<Option<&'a TableColumn<'a>>> {
        // With one row for each sensor, any constant column would behave as a time. Only a table
        // without a header is still searched, since it may be `time id value`.
        if sensors.is_all_different() && sensors.heading.is_some() {
            return Ok(None);
        }
        let mut fitting = self.free.clone();
        fitting.retain(|column| {
            !column.is_called(&VALUE) && !column.names_quantities() && column.could_be_time(sensors)
        });
        if let Some(&hinted) = fitting.iter().find(|column| hints_at_time(column)) {
            return Ok(Some(hinted));
        }
        match fitting[..] {
            [] => Ok(self.free.iter().copied().find(|column| hints_at_time(column))),
            [only] => Ok(Some(only)),
            [first, second, ..] => Err(Error::invalid(
                format!(
                    "the time of a reading could be column {} or column {}",
                    first.shown(),
                    second.shown()
                ),
                "name it with ⟦--time-column⟧, and the readings with ⟦--value-column⟧",
            )),
        }
    }

    fn take_value_column(&mut self, given: Option<usize>) -> Result<usize> {
        if let Some(given) = given {
            return Ok(given);
        }
        let index = value_column(&self.free)?;
        self.take(index);
        Ok(index)
    }
}

fn is_evident_time(column: &TableColumn) -> bool {
    let is_called_time = column.is_called(&TIME) || column.is_called(&HOUR_OF_DAY);
    !column.is_called(&VALUE) && (is_called_time || column.is_am_or_pm() || column.has_times())
}

/// Whether its heading may mean the time. Without a header, the first column is the likely one.
fn hints_at_time(column: &TableColumn) -> bool {
    match column.heading {
        Some(_) => column.is_called(&WEAK_TIME) || column.mentions_time(),
        None => column.index == 0,
    }
}

/// The column of readings among the `free` ones: the one that is called so, or else the only one
/// that could be.
fn value_column(free: &[&TableColumn]) -> Result<usize> {
    // The last column that is left is taken whatever it holds, so that a bad cell in it gets an
    // error with its line.
    if let [only] = free {
        return Ok(only.index);
    }
    let mut candidates = free.to_vec();
    candidates.retain(|column| column.could_be_readings());
    if let Some(named) = candidates.iter().find(|column| is_called_value(column)) {
        return Ok(named.index);
    }
    // A column that is empty so far gives way to one that has states, and both to numbers.
    let mut filled = candidates.clone();
    // A binary sensor's record often has a number on the mote's own health.
    let has_states =
        candidates.iter().any(|column| column.has_states() && !column.is_called(&ROW_FLAG));
    let is_health = |column: &&TableColumn| !column.has_numbers() || column.is_called(&HEALTH);
    if has_states && candidates.iter().all(is_health) {
        filled.retain(|column| column.has_numbers() || column.has_states());
    } else {
        filled.retain(|column| column.has_numbers());
    }
    if filled.is_empty() {
        filled = candidates.iter().copied().filter(|column| column.has_states()).collect();
    }
    match (&candidates[..], &filled[..]) {
        ([only], _) | (_, [only]) => Ok(only.index),
        ([], _) => {
            Err(Error::invalid("no column holds readings", "name one with ⟦--value-column⟧"))
        }
        _ => {
            let shown: Vec<String> = candidates
                .iter()
                .take(MOST_CANDIDATES_LISTED)
                .map(|column| column.shown())
                .collect();
            Err(Error::invalid(
                format!("the readings could be column {}", shown.join(" or ")),
                "name it with ⟦--value-column⟧; \
                 if each of them is a detection, give ⟦--sensors-as-rows⟧",
            ))
        }
    }
}

/// Whole numbers under a heading such as `reading` may only number the readings.
fn is_called_value(column: &TableColumn) -> bool {
    column.is_called(&VALUE)
        || (column.is_called(&WEAK_VALUE) && column.has_numbers() && !column.is_whole_numbers())
}

#[cfg(test)]
mod tests {
    use super::super::tests::roles_of;
    use super::*;
    use crate::input::readings::examples::assert_refused;
    use crate::input::readings::header::TableShape;

    fn roles(text: &str) -> Result<Roles> {
        roles_of(TableShape::Long, text, "a b")
    }

    fn time_columns(text: &str) -> Vec<usize> {
        roles(text).unwrap().clocks.remove(0).columns
    }

    fn value(text: &str) -> usize {
        match roles(text).unwrap().values {
            ValueColumns::Down { value, .. } => value,
            across => panic!("{across:?}"),
        }
    }

    #[test]
    fn the_row_numbers_of_pandas_are_no_readings() {
        assert_eq!(value(",id,temp\n0,a,5\n1,b,7"), 2);
    }

    #[test]
    fn a_counter_is_no_time_where_sensors_alternate() {
        assert_eq!(time_columns("row,when,id,value\n1,0,a,5\n2,0,b,6\n3,60,a,7"), [1]);
    }

    #[test]
    fn readings_that_look_like_unix_times_are_given_back() {
        assert_eq!(value("time,id,bytes\n1,a,1930383000\n1,b,1930383007"), 2);
    }

    #[test]
    fn a_column_that_behaves_as_a_time_is_one() {
        assert_eq!(time_columns("id,x,y\na,5,1\nb,6,1\na,7,2\nb,8,2"), [2]);
    }

    #[test]
    fn of_two_such_columns_one_needs_a_hint() {
        assert_eq!(time_columns("id,x,k,value\na,1,1,5\nb,1,1,5\na,2,2,5"), [2]);
        assert_refused(roles("id,x,y,value\na,1,1,5\nb,1,1,5\na,2,2,5"), "`x` or column `y`");
    }

    #[test]
    fn one_row_for_each_sensor_has_no_unnamed_time() {
        assert!(time_columns("id,floor,value\na,1,5\nb,1,6").is_empty());
    }

    #[test]
    fn a_column_called_reading_holds_the_readings_unless_it_is_whole_numbers() {
        assert_eq!(value("id,volts,reading\na,3,20.5\nb,3,21"), 2);
        assert_refused(roles("id,volts,reading\na,3,310\nb,3,310"), "--value-column");
    }

    #[test]
    fn an_empty_column_gives_way_to_one_with_numbers() {
        assert_eq!(value("id,flag,temp\na,,5\nb,NA,6"), 2);
    }

    #[test]
    fn a_column_of_labels_beside_one_series_is_not_taken_for_ids() {
        let series = "time,value,label\n09:00,3,0\n09:05,9,1\n";
        assert_refused(
            crate::input::readings::examples::describe(series, "0 1"),
            "--truth-column label",
        );
        let shared = "time,value,label\n09:00,3,0\n09:00,9,1\n";
        assert!(crate::input::readings::examples::describe(shared, "0 1").is_ok());
    }

    #[test]
    fn states_do_not_give_way_to_a_number_on_the_motes_health() {
        let describe = |heading| {
            crate::input::readings::examples::describe(
                &format!("time,id,state,{heading}\n1,ash,on,80\n"),
                "ash",
            )
        };
        assert_refused(describe("rssi"), "--value-column");
        assert!(describe("temp").is_ok());
    }
}
