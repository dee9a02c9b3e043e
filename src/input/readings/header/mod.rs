//! Finds a table's header, and with it the table's shape.

mod by_position;
mod lacking;
mod search;
mod two_rows;

pub(super) use lacking::with_lacking_headings;
use search::HeaderSearch;
pub(super) use two_rows::{several_quantities, take_two_rows};

use super::column::is_quantity;
use super::options::ReadingOptions;
use super::roster::Roster;
use super::share;
use super::times::TimeForm;
use super::vocabulary::{ID, is_one_of};
use crate::Result;
use crate::error::ensure;
use crate::input::cells::Row;
use crate::input::numbers::looks_numeric;
use crate::input::table::{Table, is_missing_marker};

/// A header may lack three headings: those of row names, of a time of day, and of AM or PM.
const MOST_LACKING_HEADINGS: usize = 3;

/// Whole numbers in the first row could be readings if they are at most this many times the largest
/// reading below. Ids such as 101, 102 and 103 above counts up to 9 could not.
const MOST_TIMES_LARGEST_READING: u64 = 3;

/// A header of times has at least this many. A single number may be any heading, such as the `0`
/// that pandas gives to a series without a name.
const LEAST_TIMES_ACROSS: usize = 2;
/// The times must also be this share of the headings. The others may be facts such as `latitude`.
const LEAST_SHARE_OF_TIMES_ACROSS: f64 = 0.5;

/// How a table arranges its readings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TableShape {
    /// A row per detection, and a column per sensor under its id.
    Wide,
    /// The same, with the sensors told by the places of their columns.
    Positional,
    /// A row per reading.
    Long,
    /// A row per sensor, and a column per detection.
    Turned,
    /// One of several files, with a row for each reading of this node alone.
    OneSensor(usize),
}

/// A table's header, and the shape that it shows.
pub(super) struct FoundHeader {
    /// It is empty if the table has no header.
    pub row: Row,
    pub shape: TableShape,
    /// The columns that hold other quantities than the one that the user chose.
    pub left_out: Vec<usize>,
}

impl FoundHeader {
    pub fn new(row: Row, shape: TableShape) -> Self {
        Self { row, shape, left_out: Vec::new() }
    }
}

/// Takes the header off the table, with all that is above it.
pub(super) fn take(
    table: &mut Table,
    roster: &Roster,
    options: &ReadingOptions,
) -> Result<FoundHeader> {
    prepare(table)?;
    if let Some(found) = take_two_rows(table, Some(roster), options)? {
        return Ok(found);
    }
    let found = if options.by_position {
        FoundHeader::new(by_position::take_header(table)?, TableShape::Positional)
    } else {
        HeaderSearch::new(table, roster, options).run()?
    };
    let row = with_lacking_headings(found.row, table);
    // A table with a row per sensor has a column of ids, so the search takes it for a long one.
    let is_turned = options.sensors_as_rows
        || (found.shape == TableShape::Long && has_times_across(&row, options));
    Ok(FoundHeader::new(row, if is_turned { TableShape::Turned } else { found.shape }))
}

/// Makes the table ready for any search of its header, and refuses one that has no rows.
pub(super) fn prepare(table: &mut Table) -> Result<()> {
    ensure!(
        !table.head.is_empty(),
        "the file is empty",
        "give id,value rows, or a column per sensor"
    );
    table.split_header_alike();
    Ok(())
}

/// Whether the row is like `id,2031-03-01,2031-03-02`, which heads a row per sensor.
fn has_times_across(row: &Row, options: &ReadingOptions) -> bool {
    // One column of values means a row per reading.
    if options.value_column.is_some() {
        return false;
    }
    let forms: Vec<TimeForm> = row.cells().skip(1).filter_map(TimeForm::of).collect();
    let has_enough = forms.len() >= LEAST_TIMES_ACROSS
        && share(forms.len(), row.width()) >= LEAST_SHARE_OF_TIMES_ACROSS;
    // Plain numbers could be readings, so they are times only after a corner that says so.
    let corner_heads_ids = is_one_of(row.cell(0), &ID) || row.cell(0).is_empty();
    has_enough && (corner_heads_ids || !forms.contains(&TimeForm::Number))
}

/// Whether the header is a row of whole numbers that is just like the rows below it.
pub(super) fn could_be_data(header: &Row, table: &Table) -> bool {
    if !is_all_numbers(header) {
        return false;
    }
    let Some(largest_heading) = largest_if_whole(header) else { return false };
    let mut largest_reading = 0;
    // A copy of the header, where files were joined, says nothing about the readings.
    for row in table.head.iter().filter(|row| !row.cells().eq(header.cells())) {
        let Some(largest) = largest_if_whole(row) else { return false };
        largest_reading = largest_reading.max(largest);
    }
    largest_heading <= largest_reading.saturating_mul(MOST_TIMES_LARGEST_READING)
}

/// The largest size of a number in the row, if all its cells are whole numbers or missing.
fn largest_if_whole(row: &Row) -> Option<u64> {
    let mut largest = 0;
    for cell in row.cells().filter(|cell| !is_missing_marker(cell)) {
        largest = largest.max(cell.parse::<i64>().ok()?.unsigned_abs());
    }
    Some(largest)
}

/// Whether the row has numbers, and nothing else but markers such as `NA`. An empty cell does not
/// pass, because the header of pandas starts with one.
fn is_all_numbers(row: &Row) -> bool {
    let mut others = row.cells().filter(|cell| !looks_numeric(cell));
    row.cells().any(looks_numeric) && others.all(|cell| !cell.is_empty() && is_missing_marker(cell))
}

/// Whether the cell is neither a reading, nor a missing one, nor a time.
fn is_word(cell: &str) -> bool {
    !is_quantity(cell) && !is_missing_marker(cell) && TimeForm::of(cell).is_none()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::delimiter::COMMA;

    fn heads_times(line: &str) -> bool {
        has_times_across(&Row::of_line(line, COMMA), &ReadingOptions::default())
    }

    fn could_be_data_above(header: &str, rows: &str) -> bool {
        could_be_data(&Row::of_line(header, COMMA), &Table::of_text(rows))
    }

    #[test]
    fn two_dates_make_a_header_of_times_if_they_are_half_of_it() {
        assert!(heads_times("who,lat,2031-03-01,2031-03-02"));
        assert!(!heads_times("who,lat,lon,2031-03-01,2031-03-02"));
        assert!(!heads_times("who,2031-03-01"));
    }

    #[test]
    fn plain_numbers_are_times_only_after_a_heading_of_ids() {
        assert!(heads_times("sensor,1,2"));
        assert!(!heads_times("ash,1,2"));
    }

    #[test]
    fn a_header_could_be_data_up_to_three_times_the_largest_reading() {
        assert!(could_be_data_above("7,9", "1,3\n2,NA\n"));
        assert!(!could_be_data_above("7,10", "1,3\n2,NA\n"));
    }

    #[test]
    fn whole_numbers_above_fractions_are_no_data() {
        assert!(!could_be_data_above("1,2", "1.5,3\n"));
    }
}
