//! One row of a table, and how a line is cut into its cells.

use std::io::{self, Write};
use std::ops::Range;

use super::delimiter::Delimiter;

/// Whether a spreadsheet would run this text as a formula unless an apostrophe stood before it.
/// Writers add that apostrophe, and the reader takes it off again.
pub(crate) fn needs_guard(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
        && text.parse::<f64>().is_err()
}

/// Writes a line that [`Row::split`] cuts back into these cells, at commas.
pub(super) fn write_row<'a>(
    file: &mut dyn Write,
    cells: impl Iterator<Item = &'a str>,
) -> io::Result<()> {
    for (column, cell) in cells.enumerate() {
        let mark = if column == 0 { "" } else { "," };
        if cell.is_empty() || cell.parse::<f64>().is_ok() {
            write!(file, "{mark}{cell}")?;
        } else {
            write!(file, "{mark}\"{}\"", cell.replace('"', "\"\""))?;
        }
    }
    writeln!(file)
}

/// Cells are trimmed and unquoted. The buffers are reused from row to row.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    /// The line on which it starts.
    pub line: u64,
    /// Whether an empty line came just before it.
    pub after_gap: bool,
    /// Whether any cell was in quotes.
    quoted: bool,
    text: String,
    ends: Vec<usize>,
    /// The line itself, if blanks part its cells.
    spaced: String,
}

impl Row {
    /// Cuts `line` into cells. Returns false if it ends inside quotes.
    pub fn split(&mut self, line: &str, delimiter: Delimiter) -> bool {
        self.text.clear();
        self.ends.clear();
        self.quoted = false;
        self.spaced.clear();
        self.spaced.push_str(if delimiter == Delimiter::Blanks { line } else { "" });
        let mut rest = line;
        loop {
            rest = rest.trim_start_matches(|character: char| {
                character.is_whitespace() && !delimiter.is_mark(character)
            });
            if delimiter == Delimiter::Blanks && (rest.is_empty() || rest.starts_with('#')) {
                return true;
            }
            let start = self.text.len();
            if let Some(quoted) = rest.strip_prefix('"') {
                let Some(after) = self.push_quoted(quoted) else { return false };
                rest = after;
                self.quoted = true;
            }
            // networkx writes an edge's attributes as one Python dictionary, blanks and all.
            let dictionary = rest.starts_with('{') && rest.trim_end().ends_with('}');
            // It also writes a tuple, such as `(0, 1)`, as an id.
            let tuple = if rest.starts_with('(') && self.text.len() == start {
                rest.find(')').unwrap_or(0)
            } else {
                0
            };
            let end = delimiter.find(&rest[tuple..]).map(|end| tuple + end).filter(|_| !dictionary);
            self.text.push_str(&rest[..end.unwrap_or(rest.len())]);
            self.text.truncate(start + self.text[start..].trim_end().len());
            if self.text[start..].strip_prefix('\'').is_some_and(needs_guard) {
                self.text.remove(start);
            }
            self.ends.push(self.text.len());
            match end {
                Some(end) => rest = &rest[end + 1..],
                None => return true,
            }
        }
    }

    /// Takes text up to the closing quote, and returns what follows that.
    fn push_quoted<'a>(&mut self, quoted: &'a str) -> Option<&'a str> {
        let mut rest = quoted.trim_start();
        loop {
            let (part, after) = rest.split_once('"')?;
            self.text.push_str(part);
            let Some(more) = after.strip_prefix('"') else { return Some(after) };
            self.text.push('"');
            rest = more;
        }
    }

    /// The same row with one more cell, at this column.
    pub fn with_cell(&self, column: usize, cell: &str) -> Self {
        let cells = (0..self.len()).map(|column| self.cell(column));
        self.with_cells(cells.clone().take(column).chain([cell]).chain(cells.skip(column)))
    }

    fn with_cells<'a>(&self, cells: impl Iterator<Item = &'a str>) -> Self {
        let mut row = Self {
            line: self.line,
            after_gap: self.after_gap,
            quoted: self.quoted,
            ..Self::default()
        };
        for cell in cells {
            row.text.push_str(cell);
            row.ends.push(row.text.len());
        }
        row
    }

    /// Where blanks part the cells, the characters that each takes.
    pub fn spans(&self) -> Vec<Range<usize>> {
        let mut spans: Vec<Range<usize>> = Vec::new();
        for (at, _) in
            self.spaced.chars().enumerate().filter(|(_, character)| !character.is_whitespace())
        {
            match spans.last_mut() {
                Some(span) if span.end == at => span.end += 1,
                _ => spans.push(at..at + 1),
            }
        }
        spans
    }

    /// Where blanks part the cells and some are missing, puts the others in their columns: by the
    /// columns' `spans` if they are aligned, or else by counting single blanks. Returns false if
    /// the row has a gap that neither explains.
    pub fn fill_gaps(&mut self, width: usize, spans: &[Range<usize>]) -> bool {
        if self.len() >= width || self.spaced.is_empty() || self.quoted {
            return true;
        }
        let only_overlap = |own: &Range<usize>| {
            let mut overlapped = (0..spans.len())
                .filter(|&column| spans[column].start < own.end && own.start < spans[column].end);
            overlapped.next().filter(|_| overlapped.next().is_none())
        };
        let columns: Option<Vec<usize>> = self.spans().iter().map(only_overlap).collect();
        let by_blank = self.spaced.split([' ', '\t']);
        *self = match columns
            .filter(|columns| columns.len() == self.len() && columns.is_sorted_by(|a, b| a < b))
        {
            Some(columns) => self.with_cells(
                (0..width)
                    .map(|column| columns.binary_search(&column).map_or("", |at| self.cell(at))),
            ),
            None if by_blank.clone().count() == width => self.with_cells(by_blank),
            None => return !self.spaced.trim().contains("  "),
        };
        true
    }

    pub fn is_quoted(&self) -> bool {
        self.quoted
    }

    /// The number of cells, empty ones included.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The number of cells up to the last one that is not empty.
    pub fn width(&self) -> usize {
        if self.text.is_empty() {
            0
        } else {
            self.ends.partition_point(|&end| end < self.text.len()) + 1
        }
    }

    /// A cell, or nothing if the row is shorter.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        let start =
            column.checked_sub(1).and_then(|before| self.ends.get(before)).copied().unwrap_or(0);
        self.ends.get(column).map_or("", |&end| &self.text[start..end])
    }

    /// The cells up to the last one that is not empty.
    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.width()).map(|column| self.cell(column))
    }

    /// The column whose heading is the earliest of `names`, which are in [`Heading`]'s spelling.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        let rank = |(column, cell): (usize, &str)| {
            let heading = Heading::of(cell);
            names.iter().position(|&name| name == heading.name).map(|rank| (rank, column))
        };
        self.cells().enumerate().filter_map(rank).min().map(|(_, column)| column)
    }

    /// Whether this is a spreadsheet's row of totals.
    pub fn is_total(&self) -> bool {
        let first = self.cells().find(|cell| !cell.is_empty()).unwrap_or("");
        first.len() < 16
            && ["total", "totals", "grandtotal", "sum", "average"]
                .contains(&Heading::of(first).name.as_str())
    }
}

/// A column's heading, reduced so that `Latency (ms)`, `latency_ms` and `LATENCY [ms]` are alike.
pub(super) struct Heading {
    /// Lower-case letters and digits only.
    pub name: String,
    pub unit: String,
}

impl Heading {
    pub fn of(cell: &str) -> Self {
        const UNITS: [&str; 11] = ["s", "ms", "us", "µs", "ns", "m", "km", "cm", "deg", "pct", "%"];
        let cell = cell.to_lowercase();
        let (name, unit) =
            match (cell.split_once(['(', '[', '（']), cell.rsplit_once(['_', ' ', '-', '/'])) {
                (Some((name, unit)), _) => (name, unit.trim_end_matches([')', ']', '）']).trim()),
                (None, Some((name, unit))) if UNITS.contains(&unit) => (name, unit),
                _ => (cell.as_str(), ""),
            };
        Self {
            name: name.chars().filter(|character| character.is_alphanumeric()).collect(),
            unit: unit.to_owned(),
        }
    }
}
