//! Tables, read a row at a time. The first rows are held, so that a reader can tell their shape.

mod head;

use std::collections::VecDeque;

use super::Dialect;
use super::cells::Row;
use super::delimiter::Delimiter;
use super::numbers::Numbers;
use super::text::{Lines, is_fence};
use crate::error::ensure;
use crate::{Error, Result};

/// A quoted cell may run over this many lines. Without a limit, one stray quote would swallow the
/// rest of the file.
const MOST_LINES_IN_A_ROW: u64 = 100;

/// What a spreadsheet writes for a formula that failed. These start with `#`, but are no comments.
const SPREADSHEET_ERRORS: [&str; 7] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];

/// The ways of saying "no value" that need no flag, in any letter case.
const MISSING_MARKERS: [&str; 12] = [
    "",
    "NA",
    "N/A",
    "#N/A",
    "<NA>",
    "NaN",
    "-NaN",
    "null",
    "\\N",
    "None",
    "unavailable",
    "unknown",
];

/// The rows of a text file, without its empty rows and comments.
pub(super) struct Table {
    lines: Lines,
    delimiter: Delimiter,
    /// The first rows that have not been taken.
    pub head: VecDeque<Row>,
    /// The comments above the first row, without their marks.
    pub comments: Vec<String>,
    /// Reads the file's numbers. It has seen all the cells of `head`.
    pub numbers: Numbers,
    /// What the user said about there being a header.
    pub has_header: Option<bool>,
    /// Whether the first row is the header and all the others are data, as in a table made of JSON.
    pub has_only_header_above: bool,
    /// Whether ids such as `#1` are in use, so that a row which starts with one is no comment.
    has_hash_ids: bool,
    /// The number of rows that were dropped as titles.
    pub titles: usize,
    /// The text of the row that is being read. It is kept to reuse its memory.
    line: String,
}

impl Table {
    /// Works out the delimiter, and reads the first rows into `head`.
    pub fn new(mut lines: Lines, dialect: Dialect) -> Result<Self> {
        let preview = lines.preview()?;
        let declared = preview.first().and_then(|line| declared_delimiter(line));
        let preview = if declared.is_some() { &preview[1..] } else { preview };

        let mut comments = Vec::new();
        let mut content = Vec::new();
        for line in preview.iter().filter(|line| !line.trim().is_empty()) {
            match comment(line) {
                Some(text) if content.is_empty() => comments.push(text.trim().to_owned()),
                Some(_) => {}
                None => content.push(line.as_str()),
            }
        }
        let delimiter = declared.unwrap_or_else(|| Delimiter::sniff(&content, dialect.delimiter));
        let has_hash_ids = content.iter().any(|line| has_later_hash_id(line, delimiter));

        let mut table = Self {
            lines,
            delimiter,
            head: VecDeque::new(),
            comments,
            numbers: Numbers::new(dialect.decimal),
            has_header: dialect.header,
            has_only_header_above: false,
            has_hash_ids,
            titles: 0,
            line: String::new(),
        };
        if declared.is_some() {
            // The declaration is no row.
            table.lines.take(&mut table.line)?;
        }
        table.fill_head()?;
        Ok(table)
    }

    /// Reads the previewed lines and no more, since on live input more may not have come yet.
    fn fill_head(&mut self) -> Result<()> {
        let mut row = Row::default();
        while self.lines.has_previewed() {
            if !self.read(&mut row)? {
                break;
            }
            for cell in row.cells() {
                self.numbers.learn(cell);
            }
            self.head.push_back(row.clone());
        }
        Ok(())
    }

    /// Takes the next row into `row`. Returns false at the end.
    pub fn take(&mut self, row: &mut Row) -> Result<bool> {
        match self.head.pop_front() {
            Some(held) => {
                *row = held;
                Ok(true)
            }
            None => self.read(row),
        }
    }

    /// Hands every remaining row to `visit`, and puts the line's number on its errors.
    pub fn visit_rows(
        &mut self,
        mut visit: impl FnMut(&Row, &mut Numbers) -> Result<()>,
    ) -> Result<()> {
        let mut row = Row::default();
        while self.take(&mut row)? {
            visit(&row, &mut self.numbers)
                .map_err(|error| error.at(format_args!("line {}", row.line)))?;
        }
        Ok(())
    }

    /// Reads the file's next row that is not empty into `row`. Returns false at the end.
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        row.after_gap = false;
        loop {
            self.line.clear();
            if !self.lines.take(&mut self.line)? {
                return Ok(false);
            }
            if self.is_comment(&self.line) {
                continue;
            }
            row.line = self.lines.number;
            while !row.split(&self.line, self.delimiter) {
                self.continue_quoted_cell(row.line)?;
            }
            if row.width() > 0 {
                return Ok(true);
            }
            row.after_gap = true;
        }
    }

    fn is_comment(&self, line: &str) -> bool {
        comment(line).is_some() && !(self.has_hash_ids && starts_with_hash_id(line))
    }

    /// Adds one more line to the row that began on `first_line`, and that has a quote open.
    fn continue_quoted_cell(&mut self, first_line: u64) -> Result<()> {
        if self.lines.number - first_line < MOST_LINES_IN_A_ROW {
            self.line.push('\n');
            if self.lines.take(&mut self.line)? {
                return Ok(());
            }
        }
        Err(Error::invalid(
            format!("line {first_line}: a quote is never closed"),
            "close it, or remove it",
        ))
    }
}

/// The delimiter that a first line such as `sep=;` declares, which is Excel's convention.
fn declared_delimiter(line: &str) -> Option<Delimiter> {
    line.trim_matches('"').strip_prefix("sep=")?.parse().ok()
}

/// The text of a comment line, or `None` for any other line.
fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let is_marked = line.starts_with(['#', '%']) || line.starts_with("//") || is_fence(line);
    if !is_marked || SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error)) {
        return None;
    }
    Some(line.trim_start_matches(['#', '%', '/']))
}

/// Whether text starts with an id such as `#1`, which would pass for a comment.
fn starts_with_hash_id(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else { return false };
    rest.starts_with(char::is_alphanumeric) && comment(text).is_some()
}

/// Whether such an id stands in a cell after the first, where it cannot be a comment.
fn has_later_hash_id(line: &str, delimiter: Delimiter) -> bool {
    line.split(|character| delimiter.is_mark(character)).skip(1).any(starts_with_hash_id)
}

/// Whether the cell says "no value" in one of the ways that need no flag.
pub(super) fn is_missing_marker(cell: &str) -> bool {
    // No marker ends in a digit, so most cells are spared the comparisons.
    if cell.ends_with(|last: char| last.is_ascii_digit()) {
        return false;
    }
    MISSING_MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(cell))
}

/// Refuses a row of totals, which would otherwise pass for data.
pub(super) fn refuse_total(row: &Row) -> Result<()> {
    ensure!(!row.is_total(), "this is a row of totals, not data", "remove the row");
    Ok(())
}

#[cfg(test)]
impl Table {
    /// A table with this text, for the tests of all the readers.
    pub fn of_text(text: &str) -> Self {
        Self::new(Lines::of_text(text), Dialect::default()).unwrap()
    }

    /// The held rows, each with bars between its cells.
    fn head_with_bars(&self) -> Vec<String> {
        self.head.iter().map(|row| row.cells().collect::<Vec<_>>().join("|")).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_comments_above_the_rows_are_kept() {
        let table = Table::of_text("# made in May\na,b\n% later\nb,c\n");
        assert_eq!(table.comments, ["made in May"]);
        assert_eq!(table.head_with_bars(), ["a|b", "b|c"]);
    }

    #[test]
    fn a_spreadsheets_error_is_no_comment() {
        assert_eq!(Table::of_text("1,2\n#N/A,3\n").head_with_bars(), ["1|2", "#N/A|3"]);
    }

    #[test]
    fn a_hash_starts_an_id_if_it_does_so_in_a_later_column() {
        assert_eq!(Table::of_text("a,#1\n#1,b\n").head_with_bars(), ["a|#1", "#1|b"]);
        assert_eq!(Table::of_text("a,b\n#1,b\n").head_with_bars(), ["a|b"]);
    }

    #[test]
    fn excels_first_line_overrides_the_guess() {
        assert_eq!(Table::of_text("sep=,\na;b,c\n").head_with_bars(), ["a;b|c"]);
    }

    #[test]
    fn a_quoted_cell_may_hold_a_line_end_but_must_be_closed() {
        assert_eq!(Table::of_text("a,\"b\nc\"\n").head_with_bars(), ["a|b\nc"]);
        assert!(Table::new(Lines::of_text("a,b\nc,\"d\n"), Dialect::default()).is_err());
    }
}
