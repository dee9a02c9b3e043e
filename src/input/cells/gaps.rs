//! Finds the empty cells of a table whose cells are separated by blanks.
//!
//! Cutting at blanks loses an empty cell, so that the cells after it move one column to the left:
//!
//! ```text
//! time    n1   n2   n3
//! 09:00  1.5       3.0
//! ```

use std::ops::Range;

use super::Row;

/// What may stand between two cells.
const BLANKS: [char; 2] = [' ', '\t'];

impl Row {
    /// The range of characters that each word of the line takes, if blanks separate the cells.
    pub fn spans(&self) -> Vec<Range<usize>> {
        let mut spans: Vec<Range<usize>> = Vec::new();
        for (at, character) in self.spaced.chars().enumerate() {
            if character.is_whitespace() {
                continue;
            }
            match spans.last_mut() {
                Some(span) if span.end == at => span.end += 1,
                _ => spans.push(at..at + 1),
            }
        }
        spans
    }

    /// Moves the cells of a short row into their columns, of which the table has `width`. `spans`
    /// are the characters that each column takes, and there are none if the table is not aligned.
    ///
    /// It returns false if the row has a gap whose column cannot be told.
    pub fn fill_gaps(&mut self, width: usize, spans: &[Range<usize>]) -> bool {
        // A quoted cell may hold blanks, and then the line's words are not its cells.
        if self.len() >= width || self.spaced.is_empty() || self.quoted {
            return true;
        }
        if let Some(columns) = self.columns_by_position(spans) {
            let cells = (0..width).map(|column| match columns.binary_search(&column) {
                Ok(place) => self.cell(place),
                Err(_) => "",
            });
            *self = self.with_cells(cells);
            return true;
        }
        // A writer that puts one blank after each cell leaves two around an empty one.
        if self.spaced.split(BLANKS).count() == width {
            *self = self.with_cells(self.spaced.split(BLANKS));
            return true;
        }
        // Without a wide gap inside it, the row only ends early.
        !self.spaced.trim().contains("  ")
    }

    /// The column that each cell stands in, if each stands in just one and no two share it.
    fn columns_by_position(&self, spans: &[Range<usize>]) -> Option<Vec<usize>> {
        let mut columns = Vec::new();
        for word in self.spans() {
            columns.push(only_overlapped_column(&word, spans)?);
        }
        let is_one_each = columns.len() == self.len() && columns.is_sorted_by(|a, b| a < b);
        if is_one_each { Some(columns) } else { None }
    }
}

fn only_overlapped_column(word: &Range<usize>, spans: &[Range<usize>]) -> Option<usize> {
    let mut overlapped = (0..spans.len())
        .filter(|&column| spans[column].start < word.end && word.start < spans[column].end);
    match (overlapped.next(), overlapped.next()) {
        (Some(only), None) => Some(only),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::Row;
    use crate::input::delimiter::Delimiter::Blanks;

    #[test]
    fn aligned_cells_go_to_the_columns_above_them() {
        let header = Row::of_line("time    n1   n2   n3", Blanks);
        let mut row = Row::of_line("09:00  1.5       3.0", Blanks);
        assert!(row.fill_gaps(4, &header.spans()));
        assert_eq!(row.cells().collect::<Vec<_>>(), ["09:00", "1.5", "", "3.0"]);
    }

    #[test]
    fn two_blanks_hold_one_empty_cell_if_that_makes_the_row_whole() {
        let mut row = Row::of_line("09:00 1.5  3.0", Blanks);
        assert!(row.fill_gaps(4, &[]));
        assert_eq!(row.cells().collect::<Vec<_>>(), ["09:00", "1.5", "", "3.0"]);
    }

    #[test]
    fn a_gap_that_nothing_explains_is_reported() {
        assert!(!Row::of_line("09:00   1.5   3.0", Blanks).fill_gaps(4, &[]));
        assert!(Row::of_line("09:00 1.5", Blanks).fill_gaps(4, &[]));
    }
}
