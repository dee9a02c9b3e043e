//! Tables, read a row at a time. The first rows are held, so that a reader can tell their shape.

use std::collections::VecDeque;
use std::ops::Range;

use super::Dialect;
use super::cells::Row;
use super::delimiter::Delimiter;
use super::numbers::{Numbers, looks_numeric};
use super::text::{Lines, is_fence};
use crate::{Error, Result};

/// A header is looked for among this many first rows.
const HEADER_DEPTH: usize = 30;
/// A quoted cell may run over this many lines.
const MOST_LINES_IN_A_ROW: u64 = 100;

/// The text of a comment line. `#N/A` and its like are a spreadsheet's cells, not comments.
fn comment(line: &str) -> Option<&str> {
    const ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
    let line = line.trim_start();
    let marked = line.starts_with(['#', '%']) || line.starts_with("//") || is_fence(line);
    (marked && !ERRORS.iter().any(|error| line.starts_with(error)))
        .then(|| line.trim_start_matches(['#', '%', '/']))
}

/// Whether text starts as the id `#1` does.
fn starts_with_hash_id(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|rest| rest.starts_with(char::is_alphanumeric))
        && comment(text).is_some()
}

pub(super) struct Table {
    lines: Lines,
    delimiter: Delimiter,
    /// The first rows that have not been taken. Empty rows and comments are left out.
    pub head: VecDeque<Row>,
    /// The comments above the first row, without their marks.
    pub comments: Vec<String>,
    pub numbers: Numbers,
    /// What the user said about there being a header.
    pub has_header: Option<bool>,
    /// Whether cells start with `#`, so that a row which does is no comment.
    has_hash_ids: bool,
    /// The rows that were dropped as titles.
    pub titles: usize,
    line: String,
}

impl Table {
    pub fn new(mut lines: Lines, dialect: Dialect) -> Result<Self> {
        let preview = lines.preview()?;
        // Excel's own hint.
        let declared = preview.first().and_then(|line| {
            line.trim_matches('"').strip_prefix("sep=")?.parse::<Delimiter>().ok()
        });
        let filled = preview
            .iter()
            .skip(usize::from(declared.is_some()))
            .map(String::as_str)
            .filter(|line| !line.trim().is_empty());
        let comments =
            filled.clone().map_while(comment).map(|text| text.trim().to_owned()).collect();
        let content: Vec<&str> = filled.filter(|line| comment(line).is_none()).collect();
        let delimiter = declared.unwrap_or_else(|| Delimiter::sniff(&content, dialect.delimiter));
        let has_hash_ids = content.iter().any(|line| {
            line.split(|character| delimiter.is_mark(character)).skip(1).any(starts_with_hash_id)
        });
        let mut line = String::new();
        if declared.is_some() {
            lines.take(&mut line)?;
        }
        let mut table = Self {
            lines,
            delimiter,
            head: VecDeque::new(),
            comments,
            numbers: Numbers::new(dialect.decimal),
            has_header: dialect.header,
            has_hash_ids,
            titles: 0,
            line,
        };
        let mut row = Row::default();
        while table.lines.has_previewed() && table.read(&mut row)? {
            row.cells().for_each(|cell| table.numbers.learn(cell));
            table.head.push_back(row.clone());
        }
        Ok(table)
    }

    /// Takes the next row into `row`. Returns false at the end.
    pub fn take(&mut self, row: &mut Row) -> Result<bool> {
        match self.head.pop_front() {
            Some(held) => *row = held,
            None => return self.read(row),
        }
        Ok(true)
    }

    /// Hands every remaining row to `visit`, and puts the line's number on its errors.
    pub fn for_each(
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

    fn read(&mut self, row: &mut Row) -> Result<bool> {
        row.after_gap = false;
        loop {
            self.line.clear();
            if !self.lines.take(&mut self.line)? {
                return Ok(false);
            }
            if comment(&self.line).is_some()
                && !(self.has_hash_ids && starts_with_hash_id(&self.line))
            {
                continue;
            }
            row.line = self.lines.number;
            while !row.split(&self.line, self.delimiter) {
                self.line.push('\n');
                if self.lines.number - row.line >= MOST_LINES_IN_A_ROW
                    || !self.lines.take(&mut self.line)?
                {
                    return Err(Error::invalid(
                        format!("line {}: a quote is never closed", row.line),
                        "close it, or remove it",
                    ));
                }
            }
            if row.width() > 0 {
                return Ok(true);
            }
            row.after_gap = true;
        }
    }

    /// The most common width among the later of the first rows.
    pub fn usual_width(&self) -> usize {
        let mut widths: Vec<usize> =
            self.head.iter().skip(self.head.len() / 2).map(Row::width).collect();
        widths.sort_unstable();
        widths
            .chunk_by(PartialEq::eq)
            .max_by_key(|run| (run[0] > 1, run.len()))
            .map_or(0, |run| run[0])
    }

    /// Cuts a header at its blanks, if only the rows have the delimiter.
    pub fn split_header_alike(&mut self) {
        let width = self.usual_width();
        if let Some(header) = self.head.iter_mut().take_while(|row| row.len() == 1).last() {
            let mut cut = header.clone();
            if cut.split(header.cell(0), Delimiter::Blanks) && cut.len() == width {
                *header = cut;
            }
        }
    }

    /// The characters that each column takes, if blanks part the cells and the columns are aligned.
    pub fn column_spans(&self, header: &Row, width: usize) -> Vec<Range<usize>> {
        let rows = [header]
            .into_iter()
            .chain(&self.head)
            .map(Row::spans)
            .filter(|spans| spans.len() == width);
        let spans = rows.reduce(|all, row| {
            all.iter()
                .zip(row)
                .map(|(all, own)| all.start.min(own.start)..all.end.max(own.end))
                .collect()
        });
        spans
            .filter(|spans| spans.is_sorted_by(|left, right| left.end < right.start))
            .unwrap_or_default()
    }

    /// Finds a header that `recognize` accepts, and drops it with the titles above it. A comment
    /// just above the rows may be the header, as NumPy writes it.
    pub fn take_header<T>(&mut self, recognize: impl Fn(&Row) -> Option<T>) -> Option<(Row, T)> {
        if self.has_header == Some(false) {
            return None;
        }
        let found = self
            .head
            .iter()
            .take(HEADER_DEPTH)
            .enumerate()
            .find_map(|(index, row)| Some((index, recognize(row)?)));
        if let Some((index, meaning)) = found {
            self.titles += index;
            return self.head.drain(..=index).next_back().zip(Some(meaning));
        }
        [self.delimiter, Delimiter::Blanks].into_iter().find_map(|delimiter| {
            let mut row = Row::default();
            row.split(self.comments.last()?, delimiter);
            let meaning = recognize(&row).filter(|_| row.width() == self.usual_width())?;
            Some((row, meaning))
        })
    }

    /// Drops what stands above a table whose header, if any, is not known by its names: a short
    /// block that an empty line sets off and that does not look like the rows below it.
    pub fn drop_titles(&mut self) {
        let width = self.usual_width();
        let numeric = |row: &Row| row.cells().map(looks_numeric).collect::<Vec<bool>>();
        let usual = self.head.iter().rev().find(|row| row.width() == width).map(numeric);
        let unlike = self
            .head
            .iter()
            .take(HEADER_DEPTH)
            .take_while(|row| Some(numeric(row)) != usual && !looks_numeric(row.cell(0)))
            .count();
        let titles = (1..=unlike)
            .rev()
            .find(|&index| self.head.get(index).is_some_and(|row| row.after_gap))
            .unwrap_or(0);
        self.titles += self.head.drain(..titles).count();
    }

    /// Takes the first row if it starts with an empty cell, as pandas and R write it above an index.
    pub fn take_index_header(&mut self) -> Option<Row> {
        let over_index =
            self.head.iter().enumerate().all(|(index, row)| row.cell(0).is_empty() == (index == 0));
        if over_index && self.has_header != Some(false) { self.head.pop_front() } else { None }
    }

    /// Takes the first row as a header of unknown names, if the user says so or if it has words
    /// in the `numeric` columns, where the row below has numbers.
    pub fn take_wordy_header(&mut self, numeric: impl Iterator<Item = usize>) -> Option<Row> {
        let first = self.head.front()?;
        let second = self.head.get(1);
        let mut columns = numeric
            .filter(|&column| second.is_some_and(|row| looks_numeric(row.cell(column))))
            .peekable();
        let is_word = |cell: &str| {
            cell.starts_with(char::is_alphabetic)
                && cell.parse::<f64>().is_err()
                && !is_missing_marker(cell)
        };
        let wordy = columns.peek().is_some() && columns.all(|column| is_word(first.cell(column)));
        if self.has_header.unwrap_or(wordy) { self.head.pop_front() } else { None }
    }
}

/// The ways of saying "no value" that need no flag.
pub(super) fn is_missing_marker(cell: &str) -> bool {
    const MARKERS: [&str; 12] = [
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
    !cell.ends_with(|last: char| last.is_ascii_digit())
        && MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(cell))
}

/// Refuses a row of totals, which would otherwise pass for data.
pub(super) fn refuse_total(row: &Row) -> Result<()> {
    if row.is_total() {
        Err(Error::invalid("this is a row of totals, not data", "remove the row"))
    } else {
        Ok(())
    }
}
