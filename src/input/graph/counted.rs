//! Edge lists whose first line counts their nodes and edges, as Inet's does.

use super::collector::{Collector, Spot};
use super::edge_list::add_row;
use crate::Result;
use crate::error::ensure;
use crate::input::cells::Row;
use crate::input::table::Table;
use crate::topology::check_size;

/// What the first line of a file turns out to count.
#[derive(Clone, Copy)]
pub(super) struct Counts {
    nodes: usize,
    edges: usize,
    /// Whether a row for each node comes before the edges.
    lists_nodes: bool,
    /// The id of the first node.
    base: usize,
}

impl Counts {
    /// The counts, if all the rest of the table bears them out.
    pub fn of(mut table: Table) -> Result<Option<Self>> {
        let first = table.head.pop_front().unwrap_or_default();
        let numbers: Option<Vec<usize>> = first.cells().map(|cell| cell.parse().ok()).collect();
        let (nodes, edges) = match numbers.as_deref() {
            Some(&[nodes, edges]) => (nodes, edges),
            Some(&[nodes, columns, edges]) if nodes == columns => (nodes, edges),
            _ => return Ok(None),
        };
        let mut row = Row::default();
        let mut rows = 0;
        // The least and the largest id: of all rows, and of those after the first `nodes`.
        let mut spans = [(usize::MAX, 0); 2];
        let mut lists_nodes = true;
        while table.take(&mut row)? {
            let Ok(from) = row.cell(0).parse::<usize>() else { return Ok(None) };
            let to = row.cell(1).parse().unwrap_or(usize::MAX);
            lists_nodes &= rows >= nodes || (from == rows && row.width() == 3);
            for span in &mut spans[..1 + usize::from(rows >= nodes)] {
                *span = (span.0.min(from).min(to), span.1.max(from).max(to));
            }
            rows += 1;
            if rows > nodes.saturating_add(edges) {
                return Ok(None);
            }
        }
        lists_nodes &= nodes > 0 && rows == nodes.saturating_add(edges);
        let (least, largest) = spans[usize::from(lists_nodes)];
        let base = usize::from(least > 0 && !lists_nodes);
        let fits = (lists_nodes || (rows == edges && edges > 0))
            && largest < nodes.saturating_add(base)
            && (lists_nodes
                || (largest + 1 == nodes.saturating_add(base) && edges.saturating_mul(2) >= nodes)
                || edges >= nodes);
        // Where the ids fall short of the count, the line may well be an edge to one more node.
        Ok(fits.then_some(Self { nodes, edges, lists_nodes, base }))
    }

    /// Whether the first line could as well be an edge between two of the nodes.
    pub fn could_be_edge(self) -> bool {
        !self.lists_nodes && self.base == 1 && self.edges <= self.nodes
    }

    pub fn in_words(self) -> String {
        format!("{} nodes and {} edges", self.nodes, self.edges)
    }

    pub fn read(self, mut table: Table, graph: &mut Collector) -> Result<()> {
        check_size(self.nodes as u128, self.edges as u128)?;
        ensure!(table.head.pop_front().is_some(), "the file is empty", "give it again");
        graph.note(format!(
            "took the first line as a count of {}; --format edges makes it an edge",
            self.in_words()
        ));
        for node in self.base..self.base + self.nodes {
            graph.builder.node(&node.to_string())?;
        }
        let meaning = graph.unnamed_value();
        let mut places = 0..if self.lists_nodes { self.nodes as u32 } else { 0 };
        table.for_each(|row, numbers| {
            let Some(node) = places.next() else {
                return add_row(row, [0, 1], &[(meaning, 2)], numbers, graph);
            };
            let mut spot = Spot::default();
            spot.note("x", row.cell(1));
            spot.note("y", row.cell(2));
            graph.place(node, spot);
            Ok(())
        })
    }
}
