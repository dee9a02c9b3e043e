//! Small tables for the unit tests of the reader's rules.

use std::sync::Arc;

use super::column::TableColumn;
use super::context::ReadingContext;
use super::description::TableDescription;
use super::files::{DescribedFile, TableFiles};
use super::options::ReadingOptions;
use super::roster::Roster;
use super::rows::RowReader;
use super::source::TableSource;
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
    TableDescription::of(&mut Table::of_text(text), None, &roster(ids), &ReadingOptions::default())
}

/// A reader of this table's rows.
pub fn rows_of(text: &str, ids: &str) -> RowReader {
    let options = ReadingOptions::default();
    let source = Arc::new(TableSource::live(Table::of_text(text), &options));
    let file = DescribedFile { source, description: Arc::new(describe(text, ids).unwrap()) };
    let context = Arc::new(ReadingContext::new(options, roster(ids), None));
    RowReader::new(TableFiles { all: Arc::new([file]), is_set: false }, context).unwrap()
}

/// Asserts that the table was refused with a message that holds these words.
#[track_caller]
pub fn assert_refused<T>(result: Result<T>, words: &str) {
    let Err(error) = result else { panic!("it was not refused with `{words}`") };
    assert!(error.to_string().contains(words), "no `{words}` in: {error}");
}
