//! Adjacency lists: on each row, a node and then all its neighbours.

use super::collector::Collector;
use crate::Result;
use crate::error::ensure;
use crate::input::table::Table;

pub(super) fn read(mut table: Table, graph: &mut Collector) -> Result<()> {
    table.visit_rows(|row, _| {
        // That format gives each neighbour a line of its own, which ends in a dictionary.
        ensure!(
            !row.cells().any(|cell| cell.starts_with('{')),
            "this is networkx's multi-line adjacency list, which is not read",
            "use its write_adjlist or write_edgelist"
        );
        let node = graph.builder.node(row.cell(0))?;
        for id in row.cells().skip(1) {
            let neighbour = graph.builder.node(id)?;
            graph.builder.join(node, neighbour)?;
        }
        Ok(())
    })
}
