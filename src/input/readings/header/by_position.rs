//! The header of a table that is read with `--by-position`. Its headings do not matter, so the only
//! question is whether the first row is a header or the first readings.

use super::{could_be_data, is_word};
use crate::Result;
use crate::error::ensure;
use crate::input::cells::Row;
use crate::input::table::Table;

/// Whole numbers are taken for ids if each is more than this many times the largest reading, as the
/// serial number 880114 is above readings of 6.5.
const ID_TO_READING_RATIO: f64 = 10.0;

/// Takes the header off the table. It is empty if the first row is readings.
pub(super) fn take_header(table: &mut Table) -> Result<Row> {
    table.drop_titles();
    let Some(first) = table.head.pop_front() else { return Ok(Row::default()) };
    let is_header = match table.has_header {
        Some(is_header) => is_header,
        None => looks_like_header(&first, table)?,
    };
    if is_header {
        return Ok(first);
    }
    table.head.push_front(first);
    Ok(Row::default())
}

/// Whether the `first` row is a header of column numbers, of words or of ids. `below` has the rest.
fn looks_like_header(first: &Row, below: &Table) -> Result<bool> {
    let numbers = whole_numbers(first);
    if let Some(numbers) = &numbers
        && number_the_columns(numbers)
    {
        ensure!(
            !could_be_data(first, below),
            "the first row could number the columns, or be the first readings",
            "say whether it is a header, with ⟦--header yes⟧ or ⟦--header no⟧"
        );
        return Ok(true);
    }
    // A word in the first cell may only be the name of the row.
    let has_words = first.cells().skip(1).any(is_word);
    Ok(has_words || numbers.is_some_and(|numbers| dwarf_the_readings(&numbers, below)))
}

/// The row's whole numbers, if it has several and at most one other cell, such as `time`.
fn whole_numbers(row: &Row) -> Option<Vec<i64>> {
    let numbers: Vec<i64> = row.cells().filter_map(|cell| cell.parse().ok()).collect();
    let other_cells = row.width() - numbers.len();
    if numbers.len() > 1 && other_cells <= 1 { Some(numbers) } else { None }
}

/// Whether the numbers count up from 0 or 1, or from the −1 just before those.
fn number_the_columns(numbers: &[i64]) -> bool {
    matches!(numbers[0], -1..=1)
        && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
}

fn dwarf_the_readings(numbers: &[i64], below: &Table) -> bool {
    if below.head.is_empty() {
        return false;
    }
    let cells = below.head.iter().flat_map(Row::cells);
    let readings = cells.filter_map(|cell| cell.parse::<f64>().ok());
    let largest = readings.map(f64::abs).fold(0.0, f64::max);
    numbers.iter().all(|&number| number as f64 > ID_TO_READING_RATIO * largest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::readings::examples::assert_refused;

    fn has_header(text: &str) -> Result<bool> {
        Ok(take_header(&mut Table::of_text(text))?.len() > 0)
    }

    #[test]
    fn a_word_makes_a_header_except_in_the_first_cell() {
        assert!(has_header("a,b\n1.5,2\n").unwrap());
        assert!(!has_header("Mon,3\nTue,2\n").unwrap());
    }

    #[test]
    fn numbers_that_count_the_columns_are_a_header_unless_the_readings_are_like_them() {
        assert!(has_header("0,1,2\n1.5,2,7\n").unwrap());
        assert_refused(has_header("0,1,2\n1,2,7\n"), "--header yes");
    }

    #[test]
    fn ids_are_more_than_ten_times_any_reading() {
        assert!(has_header("66,90\n1.5,-6.5\n").unwrap());
        assert!(!has_header("65,90\n1.5,-6.5\n").unwrap());
    }
}
