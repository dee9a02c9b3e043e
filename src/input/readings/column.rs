//! What a column's heading and its first cells suggest that it is.

use foldhash::{HashMap, HashSet};

use super::share;
use super::times::TimeForm;
use super::vocabulary::{
    self, COUNTER, ID, QUANTITY, QUANTITY_PREFIXES, TIME, VALUE, WEAK_QUANTITY, WEAK_TIME,
};
use crate::error::quoted;
use crate::input::cells::{Heading, Row};
use crate::input::numbers::{looks_numeric, split_quantity};
use crate::input::table::{Table, is_missing_marker};
use crate::{Error, Result};

/// A message lists at most this many columns to choose from.
const MOST_COLUMNS_LISTED: usize = 20;
/// The form of a column's times is told from this many cells, because parsing each is slow.
const CELLS_FOR_FORM: usize = 200;
/// A column has a form if at least this share of its cells are times or numbers. A few odd cells
/// then get an error with their line, and do not turn all the times into mere names.
const LEAST_SHARE_WITH_FORM: f64 = 0.5;
/// The rows for which a column `t` must move one way, with no, one or two reasons to doubt it.
const ROWS_TO_SHOW_A_TIME: [usize; 3] = [1, 5, 50];

/// Whether the cell is a number, with or without a unit, or a binary sensor's state.
pub(super) fn is_quantity(cell: &str) -> bool {
    is_number(cell) || vocabulary::state_of(cell).is_some()
}

fn is_number(cell: &str) -> bool {
    looks_numeric(cell) || split_quantity(cell).is_some()
}

/// One column of a table's first rows.
pub(super) struct TableColumn<'a> {
    /// Its place in the table, from 0.
    pub index: usize,
    /// `None` in a table without a header.
    pub heading: Option<&'a str>,
    /// The heading in [`Heading`]'s spelling.
    name: Option<String>,
    pub cells: Vec<&'a str>,
}

impl<'a> TableColumn<'a> {
    pub fn new(index: usize, heading: Option<&'a str>, cells: Vec<&'a str>) -> Self {
        Self { index, heading, name: heading.map(|heading| Heading::of(heading).name), cells }
    }

    /// The first `width` columns. `header` is empty if the table has none.
    pub fn all(table: &'a Table, header: &'a Row, width: usize) -> Vec<Self> {
        let has_header = header.len() > 0;
        let mut rows: Vec<&Row> = table.head.iter().collect();
        if has_header {
            // Where files were joined, the header comes again.
            rows.retain(|row| !row.cells().eq(header.cells()));
        }
        let mut columns = Vec::with_capacity(width);
        for index in 0..width {
            let heading = if has_header { Some(header.cell(index)) } else { None };
            let cells = rows.iter().map(|row| row.cell(index)).collect();
            columns.push(Self::new(index, heading, cells));
        }
        Self::drop_shared_roles(&mut columns);
        columns
    }

    /// A table has one column of ids or values. So in `Value (north),Value (south)` the brackets hold
    /// places, and neither column is just called `value`.
    fn drop_shared_roles(columns: &mut [Self]) {
        for role in ID.iter().chain(&VALUE) {
            let mut called = columns.iter().filter(|column| column.is_called(&[role]));
            let Some(first) = called.next() else { continue };
            let bracket = |column: &Self| Heading::of(column.heading.unwrap_or("")).unit;
            if !bracket(first).is_empty() && called.any(|other| bracket(other) != bracket(first)) {
                for column in columns.iter_mut().filter(|column| column.is_called(&[role])) {
                    column.name = None;
                }
            }
        }
    }

    /// The column that a user means by `name`. It is looked for as an exact heading, then as a
    /// reduced one, and last as a number from 1, since a heading may itself be a number.
    pub fn find(columns: &[Self], name: &str) -> Option<usize> {
        if let Some(exact) = columns.iter().position(|column| column.heading == Some(name)) {
            return Some(exact);
        }
        let wanted = Heading::of(name);
        let mut alike: Vec<(usize, String)> = Vec::new();
        for column in columns {
            let Some(heading) = column.heading.map(Heading::of) else { continue };
            if heading.name == wanted.name {
                alike.push((column.index, heading.unit));
            }
        }
        // `temp` may stand for `Temp (°C)`, but not for one of `Temp (north)` and `Temp (south)`.
        match (alike.iter().find(|(_, unit)| *unit == wanted.unit), &alike[..]) {
            (Some(&(index, _)), _) => return Some(index),
            (None, [(index, unit)]) if unit.is_empty() || wanted.unit.is_empty() => {
                return Some(*index);
            }
            _ => {}
        }
        let number: usize = name.parse().ok()?;
        if (1..=columns.len()).contains(&number) { Some(number - 1) } else { None }
    }

    /// The same for a column that must exist, because the setting `key` names it.
    pub fn named(columns: &[Self], key: &str, name: &str) -> Result<usize> {
        Self::find(columns, name).ok_or_else(|| {
            let names: Vec<String> =
                columns.iter().take(MOST_COLUMNS_LISTED).map(Self::shown).collect();
            Error::invalid(
                format!("there is no column {}", quoted(name)),
                format!("give ⟦--{key}⟧ a number from 1, or one of {}", names.join(", ")),
            )
        })
    }

    /// The column as a message names it: by its heading, or else by its number from 1.
    pub fn shown(&self) -> String {
        match self.heading {
            None | Some("") => (self.index + 1).to_string(),
            Some(heading) => quoted(heading),
        }
    }

    /// Whether its heading, once reduced, is one of `names`.
    pub fn is_called(&self, names: &[&str]) -> bool {
        self.name.as_deref().is_some_and(|name| names.contains(&name))
    }

    /// Whether its heading has a word for time anywhere in it.
    pub fn mentions_time(&self) -> bool {
        self.name.as_deref().is_some_and(vocabulary::is_about_time)
    }

    /// Whether it says what each row measures, as a column `field` of `temp` and `wind` does.
    pub fn names_quantities(&self) -> bool {
        if self.has_numbers() {
            return false;
        }
        self.is_called(&QUANTITY)
            || (self.is_called(&WEAK_QUANTITY)
                && self.cells.iter().all(|cell| starts_like_a_quantity(cell)))
    }

    /// Whether it holds the AM or PM of a time that blanks have cut apart.
    pub fn is_am_or_pm(&self) -> bool {
        // The first cells may still be part of the header.
        self.cells.last().is_some_and(|cell| vocabulary::is_am_or_pm(cell))
    }

    pub fn has_numbers(&self) -> bool {
        self.cells.iter().any(|cell| is_number(cell))
    }

    /// Whether it holds a binary sensor's states, and nothing else but missing values.
    pub fn has_states(&self) -> bool {
        let mut filled = self.cells.iter().filter(|cell| !is_missing_marker(cell)).peekable();
        filled.peek().is_some() && filled.all(|cell| vocabulary::state_of(cell).is_some())
    }

    /// Whether it has numbers or states, or else only missing values, as a sensor that starts late does.
    pub fn could_be_readings(&self) -> bool {
        self.has_numbers()
            || self.has_states()
            || self.cells.iter().all(|cell| is_missing_marker(cell))
    }

    pub fn is_whole_numbers(&self) -> bool {
        self.cells.iter().all(|cell| cell.parse::<i64>().is_ok())
    }

    /// The number of different cells.
    pub fn distinct(&self) -> usize {
        self.cells.iter().collect::<HashSet<_>>().len()
    }

    /// Whether no cell comes twice.
    pub fn is_all_different(&self) -> bool {
        self.distinct() == self.cells.len()
    }

    /// Whether it goes up by one from row to row.
    pub fn is_counter(&self) -> bool {
        // Rows of units may come before the first number.
        let cells = self.cells.iter().skip_while(|cell| !looks_numeric(cell));
        let mut numbers = cells.map(|cell| cell.parse::<i64>().ok());
        let Some(first) = numbers.next().flatten() else { return false };
        numbers.zip(1..).all(|(number, step)| number == first.checked_add(step))
    }

    /// Whether it numbers the records, by both its heading and its cells.
    pub fn is_record_number(&self) -> bool {
        self.is_called(&COUNTER) && self.is_counter()
    }

    /// The form of its times or numbers, if it mostly holds such.
    pub fn form(&self) -> Option<TimeForm> {
        let cells = self.cells.iter().take(CELLS_FOR_FORM);
        let cells = cells.filter(|cell| !vocabulary::is_fact(cell));
        let forms: Vec<Option<TimeForm>> = cells.map(|cell| TimeForm::of(cell)).collect();
        // More rows of the header may come first, even with numbers in them. So the data start at
        // the first time that is written out, or failing that at the first number.
        let first_written =
            forms.iter().position(|form| form.is_some_and(TimeForm::is_written_out));
        let start = first_written.or_else(|| forms.iter().position(Option::is_some))?;
        let known: Vec<TimeForm> = forms[start..].iter().flatten().copied().collect();
        if share(known.len(), forms.len() - start) < LEAST_SHARE_WITH_FORM {
            return None;
        }
        if first_written.is_some() {
            return Some(known[0]);
        }
        // One plain number shows that the others only happen to look like times.
        if known.contains(&TimeForm::Number) {
            return Some(TimeForm::Number);
        }
        // Likewise one Unix time shows that the others only happen to read as compact dates.
        let unix = known.iter().find(|form| matches!(form, TimeForm::Unix { .. }));
        Some(*unix.unwrap_or(&known[0]))
    }

    /// Whether it holds dates or times, and not plain numbers or names.
    pub fn has_times(&self) -> bool {
        self.form().is_some_and(|form| form != TimeForm::Number)
    }

    /// In a table with a column per sensor, whether this one says which detection a row is.
    pub fn labels_rows(&self) -> bool {
        if self.is_called(&TIME) || self.is_called(&WEAK_TIME) || self.is_am_or_pm() {
            return true;
        }
        if self.index == 0 {
            return self.has_times() || self.is_called(&ID) || !self.could_be_readings();
        }
        // Further right, numbers that look like Unix times may be large readings.
        self.has_times() && (self.mentions_time() || !self.has_numbers())
    }

    /// Whether a column that is called `t` or `k` holds readings, as a temperature `T` does. It is a
    /// time only if it moves one way, and for long enough that this is no chance. A capital letter, and
    /// another time in the table, each speak against that.
    pub fn is_sensor_called_like_a_time(&self, has_other_time: bool) -> bool {
        if !self.is_called(&["t", "k"]) || self.form() != Some(TimeForm::Number) {
            return false;
        }
        let is_capital =
            self.heading.is_some_and(|heading| heading.starts_with(char::is_uppercase));
        let doubts = usize::from(is_capital) + usize::from(has_other_time);
        let numbers: Vec<f64> =
            self.cells.iter().filter_map(|cell| cell.replace(',', ".").parse().ok()).collect();
        let moves_one_way =
            numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b);
        let is_time = moves_one_way
            && (numbers.len() >= ROWS_TO_SHOW_A_TIME[doubts]
                || (doubts < 2 && (self.is_counter() || numbers.first() == Some(&0.0))));
        !is_time
    }

    /// In a table with a row per reading, whether it behaves as a time beside the column of
    /// `sensors`. Sensors must share its values, none may have a value twice, and its numbers must
    /// only rise or only fall.
    pub fn could_be_time(&self, sensors: &Self) -> bool {
        let mut seen = HashSet::default();
        let mut last_numbers: HashMap<&str, f64> = HashMap::default();
        let mut rises = false;
        let mut falls = false;
        for (&id, &cell) in sensors.cells.iter().zip(&self.cells) {
            let is_new = seen.insert((id, cell));
            if !is_new {
                return false;
            }
            let Ok(number) = cell.parse::<f64>() else { continue };
            match last_numbers.insert(id, number) {
                Some(before) if number > before => rises = true,
                Some(_) => falls = true,
                None => {}
            }
        }
        let is_shared = sensors.distinct() == 1 || !self.is_all_different();
        is_shared && !(rises && falls)
    }
}

pub(super) fn starts_like_a_quantity(cell: &str) -> bool {
    QUANTITY_PREFIXES.iter().any(|prefix| {
        cell.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    })
}

#[cfg(test)]
mod tests {
    use super::super::examples::columns;
    use super::super::times::SECOND;
    use super::*;

    fn form_of(cells: &[&str]) -> Option<TimeForm> {
        TableColumn::new(0, None, cells.to_vec()).form()
    }

    #[test]
    fn a_heading_goes_before_a_columns_number() {
        let columns = columns("Temp (C),1,x\n");
        assert_eq!(TableColumn::find(&columns, "temp"), Some(0));
        assert_eq!(TableColumn::find(&columns, "1"), Some(1));
        assert_eq!(TableColumn::find(&columns, "3"), Some(2));
        assert_eq!(TableColumn::find(&columns, "4"), None);
    }

    #[test]
    fn a_form_needs_half_of_the_cells_from_the_first_time_on() {
        assert_eq!(form_of(&["TS", "7", "09:00", "oops"]), Some(TimeForm::TimeOfDay));
        assert_eq!(form_of(&["09:00", "dawn", "dusk"]), None);
    }

    #[test]
    fn numbers_take_the_plainest_form_among_them() {
        assert_eq!(form_of(&["1930383000", "12"]), Some(TimeForm::Number));
        // The first also reads as 4 March 1930, at ten o'clock.
        assert_eq!(form_of(&["1930030410", "1930030470"]), Some(TimeForm::Unix { unit: SECOND }));
    }

    #[test]
    fn a_column_called_name_holds_quantities_only_if_its_cells_say_so() {
        assert!(columns("name\nTemperature\nwind_speed")[0].names_quantities());
        assert!(!columns("name\nash\nelm")[0].names_quantities());
    }

    #[test]
    fn a_counter_may_start_below_a_row_of_units() {
        assert!(columns("record\nRN\n7\n8\n9")[0].is_counter());
        assert!(!columns("record\n7\n8\n10")[0].is_counter());
    }

    #[test]
    fn unix_times_label_the_rows_only_in_the_first_column_or_under_a_word_for_time() {
        let columns = columns("a,b,created_at\n1930383000,1930383000,1930383000");
        assert!(columns[0].labels_rows());
        assert!(!columns[1].labels_rows());
        assert!(columns[2].labels_rows());
    }

    #[test]
    fn a_time_is_shared_never_repeated_and_keeps_its_direction() {
        let columns = columns(
            "id,time,unshared,repeated,zigzag\n\
             a,1,1,1,1\nb,1,2,1,1\na,2,3,1,3\nb,2,4,2,3\na,3,5,3,2\nb,3,6,3,2",
        );
        assert!(columns[1].could_be_time(&columns[0]));
        for column in &columns[2..] {
            assert!(!column.could_be_time(&columns[0]), "{}", column.shown());
        }
    }

    #[test]
    fn a_capital_t_beside_another_time_is_a_temperature() {
        let table = super::super::examples::columns("T,t\n20.5,0.5\n21,1.5");
        assert!(table[0].is_sensor_called_like_a_time(true));
        assert!(!table[1].is_sensor_called_like_a_time(false));
    }

    #[test]
    fn a_name_without_its_brackets_must_fit_only_one_column() {
        let table = super::super::examples::columns("Temp (north),Temp (south),RH (%)\n1,2,3");
        assert_eq!(TableColumn::find(&table, "temp (South)"), Some(1));
        assert_eq!(TableColumn::find(&table, "temp"), None);
        assert_eq!(TableColumn::find(&table, "rh"), Some(2));
    }
}
