//! Matrix Market files. Nodes are named from 1, as the format counts them.

use super::collector::Collector;
use crate::error::{ensure, quoted};
use crate::input::table::Table;
use crate::topology::check_size;
use crate::{Error, Result};

/// Fortran writes an exponent with a D.
fn plain(number: &str) -> String {
    number.replace(['D', 'd'], "e")
}

pub(super) fn read(mut table: Table, graph: &mut Collector) -> Result<()> {
    let banner = table
        .comments
        .iter()
        .map(|comment| comment.to_lowercase())
        .find(|comment| comment.starts_with("matrixmarket"))
        .unwrap_or_default();
    let sizes = table.head.pop_front().unwrap_or_default();
    let sizes: Vec<u128> =
        sizes.cells().map(str::parse).collect::<Result<_, _>>().unwrap_or_default();
    let (size, columns, entries) =
        match (banner.split_whitespace().any(|word| word == "array"), sizes.as_slice()) {
            (false, &[rows, columns, entries]) => (rows, columns, Some(entries)),
            (true, &[rows, columns]) => (rows, columns, None),
            _ => {
                return Err(Error::invalid(
                    "the Matrix Market file has no size line",
                    "start with the numbers of rows, columns and entries",
                ));
            }
        };
    check_size(size.max(columns), entries.unwrap_or(0))?;
    ensure!(
        size == columns,
        "the matrix has {size} rows and {columns} columns",
        "an adjacency matrix must be square"
    );

    // A dense file lists its values by columns, and a symmetric one only from the diagonal down.
    let below =
        if banner.contains("skew") { Some(1) } else { (!banner.contains("general")).then_some(0) };
    let mut dense = (1..=size).flat_map(|column| {
        (below.map_or(1, |below| column + below)..=size).map(move |row| [row, column])
    });
    let expected =
        entries.unwrap_or(below.map_or(size * size, |below| size * (size + 1) / 2 - below * size));
    let meaning = graph.unnamed_value();
    let mut found = 0;
    table.for_each(|row, numbers| {
        found += 1;
        let index = |column: usize| {
            let outside = || {
                Error::invalid(
                    format!("{} is not an index from 1 to {size}", quoted(row.cell(column))),
                    "correct the entry or the size line",
                )
            };
            row.cell(column)
                .parse()
                .ok()
                .filter(|index| (1..=size).contains(index))
                .ok_or_else(outside)
        };
        let (ends, first_value) = if entries.is_some() {
            ([index(0)?, index(1)?], 2)
        } else {
            (dense.next().unwrap_or([1, 1]), 0)
        };
        let mut nonzero = row.width() == first_value;
        for cell in row.cells().skip(first_value) {
            nonzero |= plain(cell).parse::<f64>().or_else(|_| numbers.read(cell))? != 0.0;
        }
        let from = graph.builder.node(&ends[0].to_string())?;
        let to = graph.builder.node(&ends[1].to_string())?;
        if nonzero {
            graph.edge(from, to, [(meaning, plain(row.cell(first_value)).as_str())], numbers)
        } else {
            Ok(())
        }
    })?;
    ensure!(
        found == expected,
        "the size line calls for {expected} entries, and the file has {found}",
        "check that the file is whole"
    );
    (1..=size).try_for_each(|node| graph.builder.node(&node.to_string()).map(drop))
}
