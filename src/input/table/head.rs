//! What the first rows of a table tell: its width, its titles and its header.

use std::ops::Range;

use super::{Table, is_missing_marker};
use crate::input::cells::Row;
use crate::input::delimiter::Delimiter;
use crate::input::numbers::looks_numeric;

/// A header is looked for among this many first rows. Titles are short, so what looks like a header
/// further down is more likely data.
const HEADER_DEPTH: usize = 30;

impl Table {
    /// The most common width of a row. Of equally common widths it is the largest.
    pub fn usual_width(&self) -> usize {
        // The earlier half may hold titles.
        let later_half = self.head.iter().skip(self.head.len() / 2);
        let mut widths: Vec<usize> = later_half.map(Row::width).collect();
        widths.sort_unstable();
        // Rows of one cell, such as nodes without edges, count only if there are no others.
        if widths.last().is_some_and(|&widest| widest > 1) {
            widths.retain(|&width| width > 1);
        }
        let commonest = widths.chunk_by(PartialEq::eq).max_by_key(|equals| equals.len());
        commonest.map_or(0, |equals| equals[0])
    }

    /// Cuts the header at its blanks, if it lacks the delimiter that the rows have. That happens
    /// when a header is typed by hand above a logger's rows.
    pub fn split_header_alike(&mut self) {
        let width = self.usual_width();
        let uncut_rows = self.head.iter_mut().take_while(|row| row.len() == 1);
        let Some(header) = uncut_rows.last() else { return };
        let mut cut = header.clone();
        let is_complete = cut.split(header.cell(0), Delimiter::Blanks);
        if is_complete && cut.len() == width {
            *header = cut;
        }
    }

    /// The characters that each column takes, if blanks separate the cells and the columns are
    /// aligned. Otherwise there are none.
    pub fn column_spans(&self, header: &Row, width: usize) -> Vec<Range<usize>> {
        let mut columns: Vec<Range<usize>> = Vec::new();
        for row in std::iter::once(header).chain(&self.head) {
            let words = row.spans();
            // Only in a full row is it certain which column each word is in.
            if words.len() != width {
                continue;
            }
            if columns.is_empty() {
                columns = words;
                continue;
            }
            for (column, word) in columns.iter_mut().zip(words) {
                *column = column.start.min(word.start)..column.end.max(word.end);
            }
        }
        let are_apart = columns.is_sorted_by(|left, right| left.end < right.start);
        if are_apart { columns } else { Vec::new() }
    }

    /// Finds the first row that `recognize` accepts as a header, and takes it off the table with
    /// the titles above it. It returns the row, and what `recognize` made of it.
    pub fn take_header<T>(&mut self, recognize: impl Fn(&Row) -> Option<T>) -> Option<(Row, T)> {
        if self.has_header == Some(false) {
            return None;
        }
        let depth = if self.has_only_header_above { 1 } else { HEADER_DEPTH };
        for index in 0..self.head.len().min(depth) {
            if let Some(meaning) = recognize(&self.head[index]) {
                self.drop_first_rows(index);
                return Some((self.head.pop_front()?, meaning));
            }
        }
        self.header_in_comment(recognize)
    }

    /// NumPy writes the header as a comment just above the rows, and not always with their
    /// delimiter.
    fn header_in_comment<T>(&self, recognize: impl Fn(&Row) -> Option<T>) -> Option<(Row, T)> {
        let comment = self.comments.last()?;
        for delimiter in [self.delimiter, Delimiter::Blanks] {
            let mut row = Row::default();
            row.split(comment, delimiter);
            if let Some(meaning) = recognize(&row)
                && row.width() == self.usual_width()
            {
                return Some((row, meaning));
            }
        }
        None
    }

    /// Drops the titles of a table whose header, if it has one, is not known by its names. Titles
    /// are first rows that do not look like data, and that have an empty line below them.
    pub fn drop_titles(&mut self) {
        if self.has_only_header_above {
            return;
        }
        let width = self.usual_width();
        let typical_row = self.head.iter().rev().find(|row| row.width() == width);
        let usual_pattern = typical_row.map(numeric_pattern);
        let mut titles = 0;
        for (index, row) in self.head.iter().take(HEADER_DEPTH).enumerate() {
            if looks_numeric(row.cell(0)) || Some(numeric_pattern(row)) == usual_pattern {
                break;
            }
            if self.head.get(index + 1).is_some_and(|below| below.after_gap) {
                titles = index + 1;
            }
        }
        self.drop_first_rows(titles);
    }

    pub fn drop_first_rows(&mut self, count: usize) {
        self.head.drain(..count);
        self.titles += count;
    }

    /// Takes the first row if it alone starts with an empty cell. That is how pandas and R write
    /// the header above their row numbers.
    pub fn take_index_header(&mut self) -> Option<Row> {
        let starts_empty = self.head.front()?.cell(0).is_empty();
        let has_index_below = self.head.iter().skip(1).all(|row| !row.cell(0).is_empty());
        if starts_empty && has_index_below && self.has_header != Some(false) {
            self.head.pop_front()
        } else {
            None
        }
    }

    /// Takes the first row as a header of unknown names, if the user says so, or else if it has
    /// words above the numbers of the second row. Only the `numeric` columns are looked at.
    pub fn take_wordy_header(&mut self, numeric: impl Iterator<Item = usize>) -> Option<Row> {
        let is_header = self.has_header.unwrap_or_else(|| self.has_words_above_numbers(numeric));
        if is_header { self.head.pop_front() } else { None }
    }

    fn has_words_above_numbers(&self, columns: impl Iterator<Item = usize>) -> bool {
        let (Some(first), Some(second)) = (self.head.front(), self.head.get(1)) else {
            return false;
        };
        let numbers: Vec<usize> =
            columns.filter(|&column| looks_numeric(second.cell(column))).collect();
        !numbers.is_empty() && numbers.iter().all(|&column| is_plain_word(first.cell(column)))
    }
}

/// Which of the row's cells are numbers.
fn numeric_pattern(row: &Row) -> Vec<bool> {
    row.cells().map(looks_numeric).collect()
}

/// Whether the cell starts with a letter, and is not `inf`, `NA` or the like.
fn is_plain_word(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic)
        && cell.parse::<f64>().is_err()
        && !is_missing_marker(cell)
}

#[cfg(test)]
mod tests {
    use super::{Row, Table};

    #[test]
    fn rows_of_one_cell_do_not_set_the_width() {
        assert_eq!(Table::of_text("a,b\nb,c\nc,d\nd,e\nx\ny\n").usual_width(), 2);
        assert_eq!(Table::of_text("x\ny\n").usual_width(), 1);
    }

    #[test]
    fn a_header_with_blanks_above_rows_with_tabs_is_cut_too() {
        let mut table = Table::of_text("id value\na\t1\nb\t2\n");
        table.split_header_alike();
        assert_eq!(table.head_with_bars()[0], "id|value");
    }

    #[test]
    fn a_column_spans_all_its_cells_unless_columns_touch() {
        let no_header = Row::default();
        assert_eq!(Table::of_text("a    10\nbb    2\n").column_spans(&no_header, 2), [0..2, 5..7]);
        assert!(Table::of_text("a 10\nbbb 2\n").column_spans(&no_header, 2).is_empty());
    }

    #[test]
    fn the_last_comment_may_be_the_header() {
        let mut table = Table::of_text("# id value\na,1\nb,2\n");
        let (header, column) = table.take_header(|row| row.column(&["value"])).unwrap();
        assert_eq!(header.cell(0), "id");
        assert_eq!(column, 1);
    }

    #[test]
    fn titles_end_at_an_empty_line() {
        let mut table = Table::of_text("Export\n\nwho,what\na,1\nb,2\n");
        table.drop_titles();
        assert_eq!(table.head_with_bars()[0], "who|what");
        assert_eq!(table.titles, 1);
    }

    #[test]
    fn an_empty_corner_above_row_numbers_is_a_header() {
        assert!(Table::of_text(",a\n0,5\n1,6\n").take_index_header().is_some());
        assert!(Table::of_text(",4\n0,5\n,6\n").take_index_header().is_none());
    }

    #[test]
    fn words_above_numbers_are_a_header_but_missing_values_are_not() {
        assert!(Table::of_text("who,what\na,1\n").take_wordy_header(0..2).is_some());
        assert!(Table::of_text("b,NA\na,1\n").take_wordy_header(0..2).is_none());
    }
}
