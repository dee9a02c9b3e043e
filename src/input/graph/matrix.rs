//! Adjacency matrices, with or without labels.

use super::collector::Collector;
use crate::error::{ensure, quoted};
use crate::input::cells::Row;
use crate::input::numbers::looks_numeric;
use crate::input::table::{Table, is_missing_marker};
use crate::topology::check_size;
use crate::{Error, Result};

/// An edge list has at most this many columns of numbers: two ends, a weight and a time.
const WIDEST_EDGE_LIST: usize = 4;

/// Where a matrix has the ids of its nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
enum MatrixLabels {
    /// Nowhere, so the nodes are numbered from 0.
    None,
    /// Above the columns only.
    Columns,
    /// Above the columns and before the rows, with a cell in the corner.
    Both,
    /// The same without the corner cell, as R writes it.
    BothWithoutCorner,
}

impl MatrixLabels {
    fn of(table: &Table) -> Self {
        let Some(first) = table.head.front() else { return Self::None };
        if table.has_header == Some(false) {
            return Self::None;
        }
        // In a symmetric matrix of bare numbers the first column repeats the first row too.
        let has_words = !first.cells().all(looks_numeric);
        if has_words && rows_repeat_headings(table, 1) {
            return Self::Both;
        }
        if rows_repeat_headings(table, 0) {
            return Self::BothWithoutCorner;
        }
        let is_all_words = !first.cells().any(looks_numeric);
        let is_one_row_too_many = table.head.len() == first.width() + 1;
        if table.has_header == Some(true)
            || is_all_words
            || is_one_row_too_many
            || numbers_the_columns(first)
        {
            return Self::Columns;
        }
        Self::None
    }

    /// The number of rows above the values.
    fn header_rows(self) -> usize {
        if self == Self::None { 0 } else { 1 }
    }

    /// Whether each row begins with its label.
    fn are_on_rows(self) -> bool {
        matches!(self, Self::Both | Self::BothWithoutCorner)
    }
}

/// Whether the rows begin with the first row's cells in order, once its `corner_cells` are skipped.
fn rows_repeat_headings(table: &Table, corner_cells: usize) -> bool {
    let first = &table.head[0];
    // The table has looked ahead only so far, so there may be fewer rows than headings.
    let rows = table.head.len() - 1;
    // One row could begin with a heading by chance.
    if rows < 2 || rows + corner_cells > first.width() {
        return false;
    }
    let headings = first.cells().skip(corner_cells);
    let columns = first.width() - corner_cells;
    table.head.iter().skip(1).zip(headings).all(|(row, heading)| {
        let has_label_and_values = row.len() > columns;
        has_label_and_values && row.cell(0).to_lowercase() == heading.to_lowercase()
    })
}

/// Whether a row is `0,1,2,3,4,…`, as pandas heads columns without names, and too wide for an edge.
fn numbers_the_columns(row: &Row) -> bool {
    row.width() > WIDEST_EDGE_LIST
        && row.cells().enumerate().all(|(column, cell)| cell == column.to_string())
}

/// Whether a cell is one of the ways in which tools write "no edge".
fn is_gap(cell: &str) -> bool {
    // Nearly every cell of a large matrix starts with a digit, and is settled here.
    if cell.starts_with(|first: char| first.is_ascii_digit()) {
        return cell == "0";
    }
    is_missing_marker(cell) || ["-", "nan", "inf"].iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

/// Whether a table without a known header is a matrix. A small square one could be either that or
/// an edge list with weights, and is refused unless its values settle it.
pub(super) fn is_matrix(table: &Table) -> Result<bool> {
    ensure!(
        !is_triangle(table),
        "the rows grow or shrink by one cell, as half of a matrix does",
        "fill in the whole square, or name the format with ⟦--format adjlist⟧ or ⟦--format edges⟧"
    );
    let labels = MatrixLabels::of(table);
    if labels.are_on_rows() {
        return Ok(true);
    }
    let values = FirstValues::of(table, labels.header_rows());
    if values.has_too_many_words() || !values.has_full_rows() {
        return Ok(false);
    }
    if values.size > WIDEST_EDGE_LIST {
        return Ok(true);
    }
    if values.size < 2 || values.rows.len() != values.size {
        return Ok(false);
    }
    is_small_square_a_matrix(&values)
}

/// Whether the rows are numbers, and each is one cell longer than the last, or each one shorter.
fn is_triangle(table: &Table) -> bool {
    let lengths: Vec<usize> = table.head.iter().map(Row::len).collect();
    let grows = lengths.windows(2).all(|pair| pair[1] == pair[0] + 1);
    let shrinks = lengths.windows(2).all(|pair| pair[0] == pair[1] + 1);
    // Two rows could be an edge and a node without edges.
    lengths.len() > 2
        && (grows || shrinks)
        && table.head.iter().flat_map(Row::cells).all(looks_numeric)
}

/// Tells a square of 2 to 4 rows from as many edges with weights.
fn is_small_square_a_matrix(square: &FirstValues) -> Result<bool> {
    if square.is_all_zeros_and_ones() {
        return Ok(true);
    }
    if !square.has_plain_diagonal() {
        return Ok(false);
    }
    if square.is_symmetric() || !square.could_be_edges() {
        return Ok(true);
    }
    // Two columns are just the two ids of an edge.
    ensure!(
        square.size == 2,
        "this square table could be a matrix, or edges with weights",
        "say which, with ⟦--format matrix⟧ or ⟦--format edges⟧"
    );
    Ok(false)
}

/// The values in the first rows of a table, if it is taken as a matrix without labels on its rows.
struct FirstValues {
    /// The number of nodes that the matrix would have.
    size: usize,
    /// A gap is 0 here, and any other cell that is no number is NaN.
    rows: Vec<Vec<f64>>,
}

impl FirstValues {
    fn of(table: &Table, header_rows: usize) -> Self {
        let widest = table.head.iter().skip(header_rows).map(Row::width).max().unwrap_or(0);
        // A row's width leaves out empty cells at its end, and its length does not. A last column
        // that is empty throughout counts too, but only if the matrix has a row for it as well.
        let first_length = table.head.front().map_or(0, Row::len);
        let columns_with_rows = first_length.min(table.head.len()).saturating_sub(header_rows);
        let size = widest.max(columns_with_rows);

        // This is a copy, so that looking ahead settles nothing about the decimal mark.
        let mut numbers = table.numbers;
        let mut rows = Vec::new();
        for row in table.head.iter().skip(header_rows) {
            let mut values = Vec::new();
            for column in 0..row.len().min(size) {
                let cell = row.cell(column);
                values.push(if is_gap(cell) {
                    0.0
                } else {
                    numbers.read(cell).unwrap_or(f64::NAN)
                });
            }
            rows.push(values);
        }
        Self { size, rows }
    }

    /// One bad cell must not turn a matrix into edges: the user should be shown that cell. But
    /// with only two columns, a word is more likely to be an id.
    fn has_too_many_words(&self) -> bool {
        let words = self.rows.iter().flatten().filter(|value| value.is_nan()).count();
        let forgiven = if self.size > 2 { 1 } else { 0 };
        words > forgiven
    }

    fn has_full_rows(&self) -> bool {
        self.rows.iter().all(|row| row.len() == self.size)
    }

    fn is_all_zeros_and_ones(&self) -> bool {
        self.rows.iter().flatten().all(|&value| value == 0.0 || value == 1.0)
    }

    /// Whether the diagonal is all zeros, or all ones.
    fn has_plain_diagonal(&self) -> bool {
        let corner = self.rows[0][0];
        (corner == 0.0 || corner == 1.0) && (0..self.size).all(|i| self.rows[i][i] == corner)
    }

    fn is_symmetric(&self) -> bool {
        (0..self.size).all(|i| (0..self.size).all(|j| self.rows[i][j] == self.rows[j][i]))
    }

    /// Whether each row begins with two different whole numbers, which could be ids.
    fn could_be_edges(&self) -> bool {
        self.rows.iter().all(|row| {
            let [from, to] = [row[0], row[1]];
            from != to && from.fract() == 0.0 && to.fract() == 0.0
        })
    }
}

pub(super) fn read(mut table: Table, graph: &mut Collector) -> Result<()> {
    table.drop_titles();
    let labels = MatrixLabels::of(&table);
    let ids = take_ids(&mut table, labels);
    let size = ids.len();
    check_size(size as u128, 0)?;
    let nodes: Vec<u32> = ids.iter().map(|id| graph.builder.node(id)).collect::<Result<_>>()?;
    ensure!(
        graph.builder.nodes() == size,
        "two columns of the matrix have one label",
        "give each node its own"
    );

    let meaning = graph.meaning_of_unnamed();
    let first_value = if labels.are_on_rows() { 1 } else { 0 };
    let mut rows_read = 0;
    table.visit_rows(|row, numbers| {
        let Some(&from) = nodes.get(rows_read) else { return Err(not_square(size)) };
        // Empty cells at the end of a row may be gaps, or only stray delimiters.
        ensure!(
            (row.width()..=row.len()).contains(&(first_value + size)),
            "the row does not have {size} values",
            "give every row a cell for each node"
        );
        if labels.are_on_rows() {
            check_label(row, &ids[rows_read])?;
        }
        rows_read += 1;
        for (&to, cell) in nodes.iter().zip(row.cells().skip(first_value)) {
            if !is_gap(cell) && numbers.read(cell)? != 0.0 {
                graph.edge(from, to, [(meaning, cell)], numbers)?;
            }
        }
        Ok(())
    })?;
    if rows_read == size { Ok(()) } else { Err(not_square(size)) }
}

/// The ids of the nodes: from the header, which is taken off the table, or else numbers from 0.
fn take_ids(table: &mut Table, labels: MatrixLabels) -> Vec<String> {
    if labels == MatrixLabels::None {
        let size = table.head.iter().map(Row::width).max().unwrap_or(0);
        return (0..size).map(|node| node.to_string()).collect();
    }
    let header = table.head.pop_front().unwrap_or_default();
    let corner_cells = if labels == MatrixLabels::Both { 1 } else { 0 };
    header.cells().skip(corner_cells).map(str::to_owned).collect()
}

/// Refuses a row whose label is not that of the column with the same number.
fn check_label(row: &Row, column_label: &str) -> Result<()> {
    let found = quoted(row.cell(0));
    let expected = quoted(column_label);
    ensure!(
        found.to_lowercase() == expected.to_lowercase(),
        "the row is labelled {found}, but its column {expected}",
        "put rows and columns in one order"
    );
    Ok(())
}

fn not_square(size: usize) -> Error {
    Error::invalid(
        format!("the matrix has {size} columns, but not {size} rows"),
        "make it square; if its rows are edges, use ⟦--format edges⟧",
    )
}

#[cfg(test)]
mod tests {
    use super::super::testing::{edges, load, table};
    use super::{MatrixLabels, is_matrix};

    #[test]
    fn labels_are_found_where_each_tool_puts_them() {
        let cases = [
            ("0 1 1\n1 0 0\n1 0 0\n", MatrixLabels::None),
            ("a b\n0 1\n1 0\n", MatrixLabels::Columns),
            ("7 8\n0 1\n1 0\n", MatrixLabels::Columns),
            ("0,1,2,3,4\n0,1,0,0,0\n", MatrixLabels::Columns),
            (",a,b\nA,0,1\nB,1,0\n", MatrixLabels::Both),
            ("a b\na 0 1\nb 1 0\n", MatrixLabels::BothWithoutCorner),
        ];
        for (text, labels) in cases {
            assert_eq!(MatrixLabels::of(&table(text)), labels, "{text}");
        }
    }

    #[test]
    fn a_small_square_is_a_matrix_if_its_values_show_it() {
        let binary = "0 1 1\n0 1 0\n1 0 0\n";
        let symmetric = "0 2 3\n2 0 4\n3 4 0\n";
        let fractions_as_ids = "0 0.5 3\n2 0 4\n3 4 0\n";
        for text in [binary, symmetric, fractions_as_ids] {
            assert!(is_matrix(&table(text)).unwrap(), "{text}");
        }
    }

    #[test]
    fn a_small_square_is_edges_if_its_diagonal_varies_or_it_has_two_columns() {
        for text in ["1 2 5\n2 3 5\n3 1 5\n", "0 1\n2 0\n", "a b 1\nb c 1\nc a 1\n"] {
            assert!(!is_matrix(&table(text)).unwrap(), "{text}");
        }
    }

    #[test]
    fn what_could_be_either_is_refused_and_so_is_half_a_matrix() {
        assert!(is_matrix(&table("0 1 5\n2 0 5\n1 2 0\n")).is_err());
        assert!(is_matrix(&table("0\n1 0\n1 1 0\n")).is_err());
    }

    #[test]
    fn every_kind_of_gap_is_no_edge() {
        let loaded = load(",a,b,c\na,-,2,inf\nb,2,0.0,\nc,NA,0,nan\n").unwrap();
        assert_eq!(edges(&loaded), "a-b");
    }
}
