//! One row of a table, and how a line is cut into its cells.

mod gaps;
mod heading;

use std::io::{self, Write};

pub(super) use heading::Heading;

use super::delimiter::Delimiter;

/// The labels that spreadsheets give to a row of totals, in [`Heading`]'s spelling.
const TOTAL_LABELS: [&str; 5] = ["total", "totals", "grandtotal", "sum", "average"];
/// A longer cell is no such label. This spares reducing a long time stamp in every row.
const LONGEST_TOTAL_LABEL: usize = 15;

/// Whether a spreadsheet would run this text as a formula unless an apostrophe stood before it.
/// Writers add that apostrophe, and the reader takes it off again.
pub(crate) fn needs_guard(text: &str) -> bool {
    let starts_like_formula =
        text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r']);
    starts_like_formula && text.parse::<f64>().is_err()
}

/// Writes a line that [`Row::split`] cuts back into these cells, at commas.
pub(super) fn write_row<'a>(
    file: &mut dyn Write,
    cells: impl Iterator<Item = &'a str>,
) -> io::Result<()> {
    for (column, cell) in cells.enumerate() {
        let comma = if column == 0 { "" } else { "," };
        if cell.is_empty() || cell.parse::<f64>().is_ok() {
            write!(file, "{comma}{cell}")?;
        } else {
            write!(file, "{comma}\"{}\"", cell.replace('"', "\"\""))?;
        }
    }
    writeln!(file)
}

/// The cells of one row, trimmed and without their quotes.
///
/// A reader uses one `Row` again and again, so that reading a long table allocates nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    /// The line on which it starts.
    pub line: u64,
    /// Whether an empty line came just before it.
    pub after_gap: bool,
    /// Whether any cell was in quotes.
    quoted: bool,
    /// All the cells, with nothing between them.
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<usize>,
    /// The line as it was written, if blanks separate its cells. Otherwise it is empty.
    spaced: String,
}

impl Row {
    /// Cuts `line` into cells. Returns false if it ends inside quotes.
    pub fn split(&mut self, line: &str, delimiter: Delimiter) -> bool {
        self.text.clear();
        self.ends.clear();
        self.quoted = false;
        self.spaced.clear();
        if delimiter == Delimiter::Blanks {
            self.spaced.push_str(line);
        }
        let mut rest = line;
        loop {
            // A tab is white space, but where it is the delimiter it ends an empty cell.
            rest = rest.trim_start_matches(|character: char| {
                character.is_whitespace() && !delimiter.is_mark(character)
            });
            // Trailing blanks start no cell, and such a line may end in a comment.
            if delimiter == Delimiter::Blanks && (rest.is_empty() || rest.starts_with('#')) {
                return true;
            }
            let start = self.text.len();
            if let Some(quoted) = rest.strip_prefix('"') {
                let Some(after) = self.push_quoted(quoted) else { return false };
                rest = after;
                self.quoted = true;
            }
            let is_cell_empty = self.text.len() == start;
            let end = next_delimiter(rest, delimiter, is_cell_empty);
            self.text.push_str(&rest[..end.unwrap_or(rest.len())]);
            self.finish_cell(start);
            match end {
                Some(end) => rest = &rest[end + 1..],
                None => return true,
            }
        }
    }

    /// Takes text up to the closing quote, and returns what follows that. It returns `None` if the
    /// quote is never closed.
    fn push_quoted<'a>(&mut self, quoted: &'a str) -> Option<&'a str> {
        let mut rest = quoted.trim_start();
        loop {
            let (part, after) = rest.split_once('"')?;
            self.text.push_str(part);
            // Two quotes in a row stand for one, and do not close the cell.
            let Some(more) = after.strip_prefix('"') else { return Some(after) };
            self.text.push('"');
            rest = more;
        }
    }

    /// Ends the cell that began at byte `start` of the text, without its trailing blanks and
    /// without the apostrophe of [`needs_guard`].
    #[inline]
    fn finish_cell(&mut self, start: usize) {
        self.text.truncate(start + self.text[start..].trim_end().len());
        if self.text[start..].strip_prefix('\'').is_some_and(needs_guard) {
            self.text.remove(start);
        }
        self.ends.push(self.text.len());
    }

    /// The same row with one more cell, at this column.
    pub fn with_cell(&self, column: usize, cell: &str) -> Self {
        let mut cells: Vec<&str> = (0..self.len()).map(|column| self.cell(column)).collect();
        cells.insert(column.min(cells.len()), cell);
        self.with_cells(cells.into_iter())
    }

    /// A row of the same line, with these cells in place of its own.
    pub fn with_cells<'a>(&self, cells: impl Iterator<Item = &'a str>) -> Self {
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

    /// Whether any cell was in quotes.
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
            return 0;
        }
        // The last cell with any text is the first that ends where all the text does.
        self.ends.partition_point(|&end| end < self.text.len()) + 1
    }

    /// A cell, or nothing if the row is shorter.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        let Some(&end) = self.ends.get(column) else { return "" };
        let start = if column == 0 { 0 } else { self.ends[column - 1] };
        &self.text[start..end]
    }

    /// The cells up to the last one that is not empty.
    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.width()).map(|column| self.cell(column))
    }

    /// The column whose heading is the earliest of `names`, which are in [`Heading`]'s spelling.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        let headings: Vec<String> = self.cells().map(|cell| Heading::of(cell).name).collect();
        names.iter().find_map(|name| headings.iter().position(|heading| heading == name))
    }

    /// Whether this is a spreadsheet's row of totals.
    pub fn is_total(&self) -> bool {
        let label = self.cells().find(|cell| !cell.is_empty()).unwrap_or("");
        label.len() <= LONGEST_TOTAL_LABEL
            && TOTAL_LABELS.contains(&Heading::of(label).name.as_str())
    }
}

/// The place in `rest` of the delimiter that ends the current cell, or `None` for the last cell.
#[inline]
fn next_delimiter(rest: &str, delimiter: Delimiter, is_cell_empty: bool) -> Option<usize> {
    // networkx writes an edge's attributes last, as one Python dictionary with commas and blanks.
    if rest.starts_with('{') && rest.trim_end().ends_with('}') {
        return None;
    }
    // It also writes a tuple, such as `(0, 1)`, as an id.
    let is_tuple = is_cell_empty && rest.starts_with('(');
    let skipped = if is_tuple { rest.find(')').unwrap_or(0) } else { 0 };
    delimiter.find(&rest[skipped..]).map(|end| skipped + end)
}

#[cfg(test)]
impl Row {
    /// A line cut into cells, for the tests of all the readers.
    pub fn of_line(line: &str, delimiter: Delimiter) -> Self {
        let mut row = Self::default();
        assert!(row.split(line, delimiter), "a quote is open in {line}");
        row
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::delimiter::{COMMA, TAB};

    fn cut(line: &str, delimiter: Delimiter) -> Vec<String> {
        Row::of_line(line, delimiter).cells().map(str::to_owned).collect()
    }

    #[test]
    fn quotes_hold_delimiters_and_doubled_quotes() {
        assert_eq!(cut(r#" a ,"b,c","say ""hi""""#, COMMA), ["a", "b,c", r#"say "hi""#]);
        assert!(!Row::default().split(r#"a,"b"#, COMMA));
    }

    #[test]
    fn two_tabs_hold_an_empty_cell_and_two_blanks_do_not() {
        assert_eq!(cut("a\t\tb", TAB), ["a", "", "b"]);
        assert_eq!(cut("a  b # a comment", Delimiter::Blanks), ["a", "b"]);
    }

    #[test]
    fn the_tuples_and_dictionaries_of_networkx_stay_whole() {
        assert_eq!(
            cut("(0, 1) (0, 2) {'weight': 3}", Delimiter::Blanks),
            ["(0, 1)", "(0, 2)", "{'weight': 3}"]
        );
    }

    #[test]
    fn an_apostrophe_is_dropped_only_before_a_formula() {
        assert_eq!(cut("'=1+1,'tis,'-5", COMMA), ["=1+1", "'tis", "'-5"]);
    }

    #[test]
    fn empty_cells_at_the_end_count_in_the_length_and_not_in_the_width() {
        let row = Row::of_line("a,,b,,", COMMA);
        assert_eq!(row.len(), 5);
        assert_eq!(row.width(), 3);
        assert_eq!(row.cell(9), "");
    }

    #[test]
    fn the_earliest_name_wins_and_not_the_first_column() {
        let header = Row::of_line("Name,Node ID,x", COMMA);
        assert_eq!(header.column(&["nodeid", "name"]), Some(1));
    }

    #[test]
    fn a_row_of_totals_is_known_by_its_first_text() {
        assert!(Row::of_line(",Grand Total,12", COMMA).is_total());
        assert!(!Row::of_line("roof,total,12", COMMA).is_total());
    }
}
