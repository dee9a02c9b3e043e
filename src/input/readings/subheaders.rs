//! Rows below the header that are more of it: units, or facts about the sensors.
//!
//! ```text
//! time,ash,elm
//! s,°C,°C
//! latitude,51.2,51.3
//! 0,20.5,19.0
//! ```

use super::column::is_quantity;
use super::description::TableDescription;
use super::roles::ValueColumns;
use super::times::{DateOrder, TimeForm};
use super::vocabulary::{TIME, is_fact, is_one_of};
use crate::input::cells::Row;
use crate::input::table::{Table, is_missing_marker};

/// Loggers write only a few such rows. Any beyond these are read as data, and refused if they are
/// not.
const MOST_SUBHEADERS: usize = 12;

/// What a row of units may have under the heading of the ids, which have no unit: `-` or `[]`.
const NO_UNIT_MARKS: [char; 5] = ['-', '[', ']', '(', ')'];

/// Takes a row such as `5s 15s 20d 14n` off the table, and gives its line. River gauges' files have
/// that below the header, for each column's width and whether it holds strings, dates or numbers.
pub(super) fn take_row_of_widths(table: &mut Table) -> Option<u64> {
    let row = table.head.front()?;
    let are_widths = row.cells().all(|cell| {
        cell.strip_suffix(['s', 'd', 'n', 'S', 'D', 'N'])
            .is_some_and(|width| width.bytes().all(|byte| byte.is_ascii_digit()))
    });
    // Cells that all end alike may be readings with a unit.
    if are_widths
        && row.cells().any(|cell| cell.ends_with(['n', 'N']))
        && row.cells().any(|cell| !cell.ends_with(['n', 'N']))
    {
        return table.head.pop_front().map(|row| row.line);
    }
    None
}

/// The number of the table's first rows that are more of the header.
pub(super) fn count(description: &TableDescription, table: &Table) -> usize {
    if description.header.len() == 0 || table.has_only_header_above {
        return 0;
    }
    let first_rows = table.head.iter().take(MOST_SUBHEADERS);
    let count = first_rows.take_while(|row| is_subheader(description, row)).count();
    // If that leaves no data, they are more likely bad data, and should be refused as such.
    if count < table.head.len() { count } else { 0 }
}

/// Where the table has times, a row is mostly told by its lack of one. Otherwise it is told by its
/// words.
fn is_subheader(description: &TableDescription, row: &Row) -> bool {
    let clock = &description.clock;
    let mut label = String::new();
    clock.label(row, &mut label);
    let has_time = clock.read(&label, DateOrder::DayFirst).is_some()
        || clock.read(&label, DateOrder::MonthFirst).is_some();
    if has_time {
        return false;
    }
    let table_has_times = clock.form.is_some();
    match &description.roles.values {
        ValueColumns::Across(_) if table_has_times => !could_be_a_bad_time(&label),
        ValueColumns::Across(sensors) => {
            let values: Vec<&str> = sensors.iter().map(|sensor| row.cell(sensor.column)).collect();
            // Under a header of several levels, pandas gives the name of its index a row.
            let names_index = is_one_of(&label, &TIME) && values.iter().all(|cell| cell.is_empty());
            are_words(&values) || is_fact(&label) || names_index
        }
        &(ValueColumns::Down { value, .. } | ValueColumns::Alone { value, .. })
            if table_has_times =>
        {
            !is_quantity(row.cell(value))
        }
        &ValueColumns::Alone { value, .. } => are_words(&[row.cell(value)]),
        &ValueColumns::Down { sensor, value } => {
            are_words(&[row.cell(value)]) && row.cell(sensor).trim_matches(NO_UNIT_MARKS).is_empty()
        }
    }
}

/// A mistyped time, or one in another form, must get its error and not vanish into the header.
fn could_be_a_bad_time(label: &str) -> bool {
    TimeForm::of(label).is_some() || label.starts_with(|first: char| first.is_ascii_digit())
}

/// Whether none of the cells is a reading, and not all of them are missing ones.
fn are_words(cells: &[&str]) -> bool {
    !cells.iter().any(|cell| is_quantity(cell)) && !cells.iter().all(|cell| is_missing_marker(cell))
}

#[cfg(test)]
mod tests {
    use super::super::examples::describe;

    fn subheader_lines(text: &str) -> Vec<u64> {
        describe(text, "ash elm").unwrap().subheader_lines
    }

    #[test]
    fn among_times_any_row_without_one_is_a_subheader() {
        assert_eq!(subheader_lines("time,ash,elm\ns,°C,°C\nheight,2,3\n09:00,5,6\n"), [2, 3]);
    }

    #[test]
    fn a_mistyped_time_is_not() {
        assert!(subheader_lines("time,ash,elm\n08:6o,4,4\n09:00,5,6\n").is_empty());
    }

    #[test]
    fn among_named_rows_it_takes_words_a_fact_or_the_name_of_the_index() {
        let text = "day,ash,elm\n,K,K\nlatitude,51,52\ntime,,\nMon,5,6\n";
        assert_eq!(subheader_lines(text), [2, 3, 4]);
    }

    #[test]
    fn in_a_long_table_it_has_no_time_or_no_id() {
        assert_eq!(subheader_lines("time,id,value\nUTC,text,°C\n09:00,ash,5\n"), [2]);
        assert_eq!(subheader_lines("id,value\n[-],°C\nash,5\n"), [2]);
        assert!(subheader_lines("id,value\nelm,warm\nash,5\n").is_empty());
    }

    #[test]
    fn the_only_row_is_never_one() {
        assert!(subheader_lines("ash,elm\nwarm,cold\n").is_empty());
    }

    #[test]
    fn a_row_of_widths_is_more_of_the_header() {
        assert_eq!(
            super::take_row_of_widths(&mut crate::input::table::Table::of_text("15s,20d,14n")),
            Some(1)
        );
        assert_eq!(
            super::take_row_of_widths(&mut crate::input::table::Table::of_text("15s,20s,14s")),
            None
        );
    }
}
