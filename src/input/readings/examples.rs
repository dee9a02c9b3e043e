//! Small tables for the unit tests of the reader's rules.

use super::column::TableColumn;
use super::description::TableDescription;
use super::options::ReadingOptions;
use super::roster::Roster;
use crate::Result;
use crate::input::table::Table;

/// The sensors of most examples.
pub const TREES: &str = "ash elm oak";

/// The sensors with these ids, which have blanks between them.
pub fn roster(ids: &str) -> Roster {
    Roster::new(ids.split(' ').map(str::to_owned).collect())
}

/// The columns of a table that has a header, commas between its cells, and no quotes.
pub fn columns(text: &str) -> Vec<TableColumn<'_>> {
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let mut columns = Vec::new();
    for (index, heading) in rows[0].iter().enumerate() {
        let cells = rows[1..].iter().map(|row| row[index]).collect();
        columns.push(TableColumn::new(index, Some(heading), cells));
    }
    columns
}

/// What the reader makes of this table of these sensors, when no flag helps it.
pub fn describe(text: &str, ids: &str) -> Result<TableDescription> {
    TableDescription::of(&mut Table::of_text(text), &roster(ids), &ReadingOptions::default())
}

/// Asserts that the table was refused with a message that holds these words.
#[track_caller]
pub fn assert_refused<T>(result: Result<T>, words: &str) {
    let Err(error) = result else { panic!("it was not refused with `{words}`") };
    assert!(error.to_string().contains(words), "no `{words}` in: {error}");
}
