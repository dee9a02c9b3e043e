//! Which columns say when a row was taken.

mod candidates;

use candidates::TimeCandidates;

use super::column::TableColumn;
use super::options::ReadingOptions;
use super::times::units::{NumberScale, unit_in_heading};
use super::times::zones::GivenZone;
use super::times::{DAY, DateOrder, Nanoseconds, TimeForm, WrittenTime, write_without_year};
use super::vocabulary::{TIME_PARTS, ZONE};
use crate::Result;
use crate::input::cells::Row;

/// A year, a month and a day are the fewest of [`TIME_PARTS`] that make a date.
const PARTS_OF_A_DATE: usize = 3;
/// What goes before each of [`TIME_PARTS`] to make `2031-03-04 09:30:00`.
const MARKS_BEFORE_PARTS: [&str; 6] = ["", "-", "-", " ", ":", ":"];

/// The columns that together give a row's time. Without any, the rows have none.
#[derive(Clone, Debug, Default)]
pub(super) struct Clock {
    pub columns: Vec<usize>,
    /// `None` if the times are only names.
    pub form: Option<TimeForm>,
    /// Whether the columns are year, month, day and so on.
    in_parts: bool,
    /// How plain numbers become times.
    pub scale: NumberScale,
    pub lacks_year: bool,
    zones: Vec<GivenZone>,
}

/// What to do about two columns of times that are equally likely, and that differ in how many times
/// they hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RivalTimes {
    /// The time decides which rows make one detection, so a guess could change the result.
    Refuse,
    /// Each row is a detection anyway.
    TakeFirst,
}

impl Clock {
    /// The clock whose time is the cells of these columns, put together.
    pub fn of(columns: &[&TableColumn]) -> Self {
        let in_parts = columns.len() >= PARTS_OF_A_DATE
            && columns.iter().zip(TIME_PARTS).all(|(column, part)| column.is_called(&[part]));
        let form = match columns {
            [] => None,
            [only] => only.form(),
            several => form_when_joined(several, in_parts),
        };
        Self {
            columns: columns.iter().map(|column| column.index).collect(),
            form,
            in_parts,
            ..Self::default()
        }
    }

    /// The same clock, with what its heading and the user's flags add. `columns` are the table's.
    pub fn completed(mut self, columns: &[TableColumn], options: &ReadingOptions) -> Self {
        self.zones.clone_from(&options.zones);
        let label = self.first_label(columns);
        if let Some(unit) = options.time_unit
            && matches!(self.form, Some(TimeForm::Unix { .. } | TimeForm::Compact))
            && self.form != Some(TimeForm::Unix { unit })
        {
            // A count of milliseconds since a logger started can look like a date.
            self.form = Some(TimeForm::Number);
        }
        let first = self
            .parse(&label, DateOrder::DayFirst)
            .or_else(|| self.parse(&label, DateOrder::MonthFirst));
        match (self.form, first) {
            (Some(TimeForm::Number), Some(first)) => {
                let heading = columns[self.columns[0]].heading.unwrap_or("");
                if let Some(unit) = options.time_unit.or_else(|| unit_in_heading(heading)) {
                    self.scale = NumberScale::of_unit(unit, first.time);
                }
            }
            (Some(TimeForm::Local | TimeForm::Zoned), Some(first))
                if first.form != TimeForm::TimeOfDay =>
            {
                self.form = Some(first.form);
                self.lacks_year = first.lacks_year;
            }
            _ => {}
        }
        self
    }

    /// The same clock with a column of zones at its end, if the table has one beside its local times.
    pub fn with_zone_column(
        &self,
        columns: &[TableColumn],
        options: &ReadingOptions,
    ) -> Option<Self> {
        if self.form != Some(TimeForm::Local) {
            return None;
        }
        let zone = columns
            .iter()
            .find(|column| column.is_called(&ZONE) && !self.columns.contains(&column.index))?;
        let mut joined: Vec<&TableColumn> =
            self.columns.iter().map(|&index| &columns[index]).collect();
        joined.push(zone);
        let clock = Self::of(&joined).completed(columns, options);
        if clock.form.is_some() { Some(clock) } else { None }
    }

    /// The label of the first row of these columns, which are the table's.
    pub fn first_label(&self, columns: &[TableColumn]) -> String {
        let cells = self.columns.iter().filter_map(|&index| columns[index].cells.first().copied());
        cells.collect::<Vec<_>>().join(" ")
    }

    /// The clock that `--time-column` names, if it was given.
    pub fn given(columns: &[TableColumn], options: &ReadingOptions) -> Result<Option<Self>> {
        let Some(names) = &options.time_column else { return Ok(None) };
        if options.is_timeless() {
            return Ok(Some(Self::default()));
        }
        // A heading may hold a comma, so the text is a list only if it is no heading.
        if let Some(index) = TableColumn::find(columns, names.trim()) {
            return Ok(Some(Self::of(&[&columns[index]])));
        }
        let mut named = Vec::new();
        for name in names.split(',') {
            named.push(&columns[TableColumn::named(columns, "time-column", name.trim())?]);
        }
        Ok(Some(Self::of(&named)))
    }

    /// The clocks that these columns offer, the likeliest first.
    pub fn offered(columns: &[&TableColumn], rivals: RivalTimes) -> Result<Vec<Self>> {
        let candidates = TimeCandidates::among(columns);
        let mut clocks = Vec::new();
        let main_columns = candidates.main_columns(rivals)?;
        if !main_columns.is_empty() {
            clocks.push(Self::of(&main_columns));
        }
        for counter in candidates.round_counters {
            clocks.push(Self::of(&[counter]));
        }
        Ok(clocks)
    }

    /// Puts the row's time into `label` as the table wrote it, with a blank between its cells.
    pub fn label(&self, row: &Row, label: &mut String) {
        label.clear();
        for (place, &column) in self.columns.iter().enumerate() {
            if place > 0 {
                label.push(' ');
            }
            label.push_str(row.cell(column));
        }
    }

    /// The time of a row with this label, if it has the clock's form.
    pub fn read(&self, label: &str, order: DateOrder) -> Option<Nanoseconds> {
        let written = self.parse(label, order)?;
        if self.fits(&written) { Some(written.time) } else { None }
    }

    /// What a label says, even if it has a zone or a year where the clock's times have none.
    pub fn parse(&self, label: &str, order: DateOrder) -> Option<WrittenTime> {
        let form = self.form?;
        let joined;
        let text = if self.in_parts {
            joined = join_parts(label.split(' '));
            &joined
        } else {
            label
        };
        if form.is_written_out() {
            return Some(WrittenTime::parse(text, order)?.in_given_zone(&self.zones));
        }
        Some(WrittenTime::plain(form, self.scale.time_of(form.read(text, order)?)))
    }

    /// Whether its times are plain numbers, and nothing says of what.
    pub fn has_bare_numbers(&self) -> bool {
        self.form == Some(TimeForm::Number) && self.scale == NumberScale::Unknown
    }

    /// Whether a time is written as this clock's are.
    pub fn fits(&self, written: &WrittenTime) -> bool {
        Some(written.form) == self.form && written.lacks_year == self.lacks_year
    }

    /// A label for a time that the table itself may not hold, such as the start of a window.
    pub fn write(&self, time: Nanoseconds) -> Option<String> {
        let form = self.form?;
        Some(match self.scale {
            NumberScale::SpreadsheetDays => TimeForm::Local.write(time),
            NumberScale::Unit(unit) => (time as f64 / unit as f64).to_string(),
            NumberScale::Unknown if self.lacks_year => write_without_year(time),
            NumberScale::Unknown => form.write(time),
        })
    }

    /// What its times are counted from. Only times with the same origin can be compared.
    pub fn origin(&self) -> TimeOrigin {
        match self.form {
            None => TimeOrigin::None,
            Some(_) if self.lacks_year => TimeOrigin::NewYear,
            Some(TimeForm::Number) if self.scale == NumberScale::SpreadsheetDays => {
                TimeOrigin::LocalDate
            }
            Some(TimeForm::Number) => TimeOrigin::Start,
            Some(TimeForm::TimeOfDay) => TimeOrigin::Midnight,
            Some(TimeForm::Compact | TimeForm::Local) => TimeOrigin::LocalDate,
            Some(TimeForm::Unix { .. } | TimeForm::Zoned) => TimeOrigin::Utc,
        }
    }
}

/// What a clock's times are counted from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TimeOrigin {
    /// There are no times, or only names.
    None,
    /// The start of the recording.
    Start,
    Midnight,
    NewYear,
    /// A date, in a zone that is not known.
    LocalDate,
    Utc,
}

/// The first and the last moment that a written time covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) struct TimeSpan {
    pub first: Nanoseconds,
    pub last: Nanoseconds,
}

impl Clock {
    /// What a time covers that the user has given, if it can be compared with the table's.
    pub fn span_of(&self, text: &str, order: DateOrder) -> Option<TimeSpan> {
        let joined = if self.in_parts && !text.contains(['-', ':']) {
            join_parts(text.split(' '))
        } else {
            text.to_owned()
        };
        let mut form = TimeForm::of(&joined)?;
        let first = if form.is_written_out() {
            let written = WrittenTime::parse(&joined, order)?.in_given_zone(&self.zones);
            form = written.form;
            written.time
        } else {
            form.read(&joined, order)?
        };
        let has_zone = |form| match form {
            TimeForm::Unix { .. } | TimeForm::Zoned => Some(true),
            TimeForm::Compact | TimeForm::Local => Some(false),
            TimeForm::Number | TimeForm::TimeOfDay => None,
        };
        if has_zone(form)? != has_zone(self.form?)? {
            return None;
        }

        let is_whole_day = match form {
            TimeForm::Compact => joined.len() == "20310304".len(),
            TimeForm::Local => first % DAY == 0 && is_date_alone(&joined),
            _ => false,
        };
        Some(TimeSpan { first, last: if is_whole_day { first + DAY - 1 } else { first } })
    }
}

/// Whether a text has no more numbers than a year, a month and a day, and no time of day.
fn is_date_alone(text: &str) -> bool {
    let numbers = text.split(|letter: char| !letter.is_ascii_digit()).filter(|run| !run.is_empty());
    numbers.count() <= PARTS_OF_A_DATE && !text.contains(':')
}

/// The form of the times that several columns give together.
fn form_when_joined(columns: &[&TableColumn], in_parts: bool) -> Option<TimeForm> {
    let mut times = Vec::new();
    for row in 0..columns[0].cells.len() {
        let cells: Vec<&str> = columns.iter().map(|column| column.cells[row]).collect();
        times.push(if in_parts { join_parts(cells.into_iter()) } else { cells.join(" ") });
    }
    TableColumn::new(columns[0].index, None, times.iter().map(String::as_str).collect()).form()
}

/// Writes a year, a month, a day and so on as one time.
fn join_parts<'a>(parts: impl Iterator<Item = &'a str>) -> String {
    let mut time = String::new();
    for (place, part) in parts.enumerate() {
        time.push_str(MARKS_BEFORE_PARTS.get(place).unwrap_or(&" "));
        time.push_str(part);
    }
    time
}

#[cfg(test)]
mod tests {
    use super::super::examples::{assert_refused, columns};
    use super::super::times::SECOND;
    use super::*;

    fn offered(text: &str) -> Result<Vec<Clock>> {
        let columns = columns(text);
        Clock::offered(&columns.iter().collect::<Vec<_>>(), RivalTimes::Refuse)
    }

    fn main_columns(text: &str) -> Vec<usize> {
        offered(text).unwrap().remove(0).columns
    }

    #[test]
    fn a_date_is_completed_by_a_time_of_day_or_an_hour() {
        assert_eq!(main_columns("half,at,on\nPM,9:30,2031-03-04"), [2, 1, 0]);
        assert_eq!(main_columns("date,hr\n2031-03-04,9"), [0, 1]);
    }

    #[test]
    fn a_date_that_has_its_time_stands_alone() {
        assert_eq!(main_columns("date,hour\n2031-03-04 09:30,9"), [0]);
        assert_eq!(main_columns("date,hour\n4 September 2031 0930,9"), [0]);
    }

    #[test]
    fn the_parts_of_a_date_are_put_in_order_and_read_as_one() {
        let clock = offered("day,month,year,at\n4,3,2031,9:30").unwrap().remove(0);
        assert_eq!(clock.columns, [2, 1, 0, 3]);
        let clock = offered("year,month,day,hour,minute\n2031,3,4,9,30").unwrap().remove(0);
        // From `date -ud '2031-03-04 09:30' +%s`.
        let expected = 1_930_383_000 * SECOND;
        assert_eq!(clock.read("2031 3 4 9 30", DateOrder::DayFirst), Some(expected));
    }

    #[test]
    fn without_dates_all_headings_of_time_count() {
        assert_eq!(main_columns("trial,x,step\n1,5,1"), [0, 2]);
    }

    #[test]
    fn dates_that_vary_go_before_a_better_heading() {
        assert_eq!(main_columns("date,seen\n2031-03-01,2031-03-04\n2031-03-01,2031-03-05"), [1]);
    }

    #[test]
    fn a_counter_of_rounds_is_offered_as_a_spare() {
        let clocks = offered("time,epoch\n2031-03-04 09:30,7").unwrap();
        assert_eq!(clocks[0].columns, [0]);
        assert_eq!(clocks[1].columns, [1]);
    }

    #[test]
    fn two_times_that_group_the_rows_differently_are_refused() {
        let table = "sent,received\n\
                     1930383000,1930383001\n1930383000,1930383002\n1930383060,1930383061";
        assert_refused(offered(table), "column `sent` or column `received`");
    }
}
