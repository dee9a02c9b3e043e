//! Mends a header that has fewer cells than its rows.
//!
//! That has two causes. R writes no heading above its row names. And where blanks separate the
//! cells, a time such as `3/14/2031 1:00 PM` becomes three cells under one heading.

use super::MOST_LACKING_HEADINGS;
use crate::input::cells::Row;
use crate::input::readings::column::TableColumn;
use crate::input::readings::times::TimeForm;
use crate::input::readings::vocabulary::{TIME, is_am_or_pm, is_one_of};
use crate::input::table::Table;

/// The header with the headings that it lacks, as far as their columns can be told.
pub(in crate::input::readings) fn with_lacking_headings(mut header: Row, table: &Table) -> Row {
    // The last of the first rows is the surest to be data.
    let Some(data) = table.head.back() else { return header };
    let mut lacking = data.len().saturating_sub(header.len());
    // A row that ends in an empty cell may be longer only by a trailing delimiter.
    let is_data_full = data.width() == data.len();
    if header.len() == 0 || !is_data_full || !(1..=MOST_LACKING_HEADINGS).contains(&lacking) {
        return header;
    }
    let time_parts = unheaded_time_parts(&header, data, lacking);
    // The row names go first, because the parts' columns are counted with them.
    if lacking > time_parts.len() && has_row_names(&header, table, !time_parts.is_empty()) {
        header = header.with_cell(0, "");
        lacking -= 1;
    }
    for &column in time_parts.iter().take(lacking) {
        header = header.with_cell(column, "time");
    }
    header
}

/// The columns of a time of day that was cut off its date, and of any AM or PM after it.
fn unheaded_time_parts(header: &Row, data: &Row, lacking: usize) -> Vec<usize> {
    let after_date = (1..data.len()).find(|&column| {
        TimeForm::of(data.cell(column - 1)) == Some(TimeForm::Local)
            && TimeForm::of(data.cell(column)) == Some(TimeForm::TimeOfDay)
    });
    let Some(time) = after_date else { return Vec::new() };
    // In `date time …` it has a heading, so the one that is lacking is another column's.
    if lacking == 1 && is_one_of(header.cell(time), &TIME) {
        return Vec::new();
    }
    if is_am_or_pm(data.cell(time + 1)) { vec![time, time + 1] } else { vec![time] }
}

/// Whether the first column holds row names, above which the header has no cell.
fn has_row_names(header: &Row, table: &Table, has_split_time: bool) -> bool {
    let first = TableColumn::new(0, None, table.head.iter().map(|row| row.cell(0)).collect());
    if is_one_of(header.cell(0), &TIME) && first.has_times() {
        // The first heading fits the first column.
        return false;
    }
    // Row names are all different, and make every row longer.
    let are_rows_alike = table.head.iter().all(|row| row.len() == table.head[0].len());
    let could_be_names = has_split_time || (first.is_all_different() && are_rows_alike);
    // Other numbers may be readings that a decimal comma has cut in two. R quotes its headings,
    // and its row names are words or count from 1.
    let counts_from_one = first.cells.len() > 1 && first.cells[0] == "1" && first.is_counter();
    could_be_names && (header.is_quoted() || !first.has_numbers() || counts_from_one)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mended first row of this table, with bars between its cells.
    fn mended(text: &str) -> String {
        let mut table = Table::of_text(text);
        let header = table.head.pop_front().unwrap();
        with_lacking_headings(header, &table).cells().collect::<Vec<_>>().join("|")
    }

    #[test]
    fn row_names_get_an_empty_heading() {
        assert_eq!(mended("ash elm\n1 4.5 6\n2 3.5 7\n"), "|ash|elm");
        assert_eq!(mended("ash elm\nMon 4.5 6\nTue 3.5 7\n"), "|ash|elm");
    }

    #[test]
    fn other_numbers_in_the_first_column_are_no_row_names() {
        assert_eq!(mended("ash,elm\n20,5,6\n21,5,7\n"), "ash|elm");
    }

    #[test]
    fn the_parts_of_a_time_get_headings() {
        assert_eq!(mended("when ash\n3/14/2031 1:00 PM 4.5\n"), "when|time|time|ash");
    }

    #[test]
    fn a_time_that_has_its_heading_gets_no_other() {
        assert_eq!(mended("date time ash\n2031-03-04 09:30 4.5 ok\n"), "date|time|ash");
    }
}
