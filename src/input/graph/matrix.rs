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

#[derive(Clone, Copy, PartialEq)]
enum Labels {
    None,
    /// Above the columns only.
    Columns,
    /// Above the columns and before the rows. R leaves out the corner cell.
    Both {
        corner: bool,
    },
}

/// The ways in which tools write "no edge", besides 0.
fn is_gap(cell: &str) -> bool {
    cell == "0"
        || (!cell.starts_with(|first: char| first.is_ascii_digit())
            && (is_missing_marker(cell)
                || ["-", "nan", "inf"].iter().any(|gap| gap.eq_ignore_ascii_case(cell))))
}

fn labels(table: &Table) -> Labels {
    let Some(first) = table.head.front() else { return Labels::None };
    let rows = || table.head.iter().skip(1);
    let repeated = |offset: usize| {
        let same = |(row, label): (&Row, &str)| row.cell(0).to_lowercase() == label.to_lowercase();
        let fits = rows().count() + offset <= first.width()
            && rows().all(|row| row.len() + offset > first.width());
        rows().count() > 1 && fits && rows().zip(first.cells().skip(offset)).all(same)
    };
    let wordy = !first.cells().all(looks_numeric);
    match () {
        () if table.has_header == Some(false) => Labels::None,
        () if wordy && repeated(1) => Labels::Both { corner: true },
        () if repeated(0) => Labels::Both { corner: false },
        () if first.width() > WIDEST_EDGE_LIST
            && first.cells().enumerate().all(|(index, cell)| cell == index.to_string()) =>
        {
            Labels::Columns
        }
        () if !first.cells().any(looks_numeric)
            || table.has_header == Some(true)
            || table.head.len() == first.width() + 1 =>
        {
            Labels::Columns
        }
        () => Labels::None,
    }
}

/// Whether a table without a known header is a matrix. A small square one could be either that or
/// an edge list with weights, and is refused unless its values settle it.
pub(super) fn is_matrix(table: &Table) -> Result<bool> {
    let labels = labels(table);
    let first_row = usize::from(labels != Labels::None);
    let first_column = usize::from(matches!(labels, Labels::Both { .. }));
    let stairs = table
        .head
        .iter()
        .zip(table.head.iter().skip(1))
        .all(|(above, below)| above.len().abs_diff(below.len()) == 1);
    let widths = table.head.iter().map(Row::len);
    ensure!(
        !(stairs
            && table.head.len() > 2
            && (widths.clone().is_sorted() || widths.rev().is_sorted())
            && table.head.iter().flat_map(Row::cells).all(looks_numeric)),
        "the rows grow or shrink by one cell, as half of a matrix does",
        "fill in the whole square, or name the format with --format adjlist or --format edges"
    );
    let mut numbers = table.numbers;
    let size = table.head.iter().skip(first_row).map(Row::width).max().unwrap_or(0).max(
        table.head.len().min(table.head.front().map_or(0, Row::len)).saturating_sub(first_row),
    );
    // What is no number becomes NaN, so that one bad cell does not turn a matrix into edges.
    let mut value =
        |cell: &str| if is_gap(cell) { 0.0 } else { numbers.read(cell).unwrap_or(f64::NAN) };
    let mut read_row = |row: &Row| {
        (first_column..row.len().min(size)).map(|column| value(row.cell(column))).collect()
    };
    let cells: Vec<Vec<f64>> = table.head.iter().skip(first_row).map(&mut read_row).collect();
    if first_column == 0
        && cells.iter().flatten().filter(|value| value.is_nan()).count() > usize::from(size > 2)
    {
        return Ok(false);
    }
    if first_column == 1 || (size > WIDEST_EDGE_LIST && cells.iter().all(|row| row.len() == size)) {
        return Ok(true);
    }
    if size < 2 || cells.len() != size || cells.iter().any(|row| row.len() != size) {
        return Ok(false);
    }
    let pairs = || (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
    let plain_diagonal =
        (0..size).all(|i| cells[i][i] == cells[0][0]) && [0.0, 1.0].contains(&cells[0][0]);
    let binary = pairs().all(|(i, j)| [0.0, 1.0].contains(&cells[i][j]));
    let symmetric = pairs().all(|(i, j)| cells[i][j] == cells[j][i]);
    let could_be_edges =
        cells.iter().all(|row| row[0] != row[1] && row[..2].iter().all(|id| id.fract() == 0.0));
    let surely = binary || (plain_diagonal && (symmetric || !could_be_edges));
    ensure!(
        surely || !plain_diagonal || size == 2,
        "this square table could be a matrix, or edges with weights",
        "say which, with --format matrix or --format edges"
    );
    Ok(surely)
}

pub(super) fn read(mut table: Table, graph: &mut Collector) -> Result<()> {
    table.drop_titles();
    let labels = labels(&table);
    let header = if labels == Labels::None { None } else { table.head.pop_front() };
    let names: Vec<String> = match &header {
        Some(header) => header
            .cells()
            .skip(usize::from(labels == Labels::Both { corner: true }))
            .map(str::to_owned)
            .collect(),
        None => (0..table.head.iter().map(Row::width).max().unwrap_or(0))
            .map(|node| node.to_string())
            .collect(),
    };
    let size = names.len();
    let offset = usize::from(matches!(labels, Labels::Both { .. }));
    check_size(size as u128, 0)?;
    let nodes: Vec<u32> =
        names.iter().map(|name| graph.builder.node(name)).collect::<Result<_>>()?;
    ensure!(
        graph.builder.nodes() == size,
        "two columns of the matrix have one label",
        "give each node its own"
    );
    let not_square = || {
        Error::invalid(
            format!("the matrix has {size} columns, but not {size} rows"),
            "make it square; if its rows are edges, use --format edges",
        )
    };
    let meaning = graph.unnamed_value();
    let mut rows = 0;
    table.for_each(|row, numbers| {
        let (&from, label) = nodes.get(rows).zip(names.get(rows)).ok_or_else(not_square)?;
        ensure!(
            row.width() <= size + offset && row.len() >= size + offset,
            "the row does not have {size} values",
            "give every row a cell for each node"
        );
        let found = quoted(row.cell(0));
        let expected = quoted(label);
        ensure!(
            offset == 0 || found.to_lowercase() == expected.to_lowercase(),
            "the row is labelled {found}, but its column {expected}",
            "put rows and columns in one order"
        );
        rows += 1;
        for (&to, cell) in
            nodes.iter().zip(row.cells().skip(offset)).filter(|&(_, cell)| !is_gap(cell))
        {
            if numbers.read(cell)? != 0.0 {
                graph.edge(from, to, [(meaning, cell)], numbers)?;
            }
        }
        Ok(())
    })?;
    if rows == size { Ok(()) } else { Err(not_square()) }
}
