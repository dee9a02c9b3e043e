//! Edge lists whose first line counts their nodes and edges, as Inet's does.
//!
//! ```text
//! 3 2        3 nodes and 2 edges
//! 0 10 20    perhaps a row for each node, with its x and y
//! 1 30 20
//! 2 30 40
//! 0 1        the edges
//! 1 2
//! ```
//!
//! The first line looks just like an edge. It is taken for counts only if the whole file bears
//! them out, so the file is read twice.

use super::collector::Collector;
use super::drawing::NodeCoordinates;
use super::edge_list::{EndColumns, ValueColumn, add_row};
use super::notes::GraphNote;
use crate::Result;
use crate::error::ensure;
use crate::input::cells::Row;
use crate::input::table::Table;
use crate::topology::check_size;

/// What the first line of a file turns out to count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct DeclaredSize {
    pub nodes: usize,
    pub edges: usize,
    /// Whether a row for each node comes before the edges.
    lists_nodes: bool,
    /// The id of the first node, which is 0 or 1.
    first_id: usize,
}

/// The least and the largest of some ids.
#[derive(Clone, Copy)]
struct IdSpan {
    least: usize,
    largest: usize,
}

impl IdSpan {
    const EMPTY: Self = Self { least: usize::MAX, largest: 0 };

    fn include_edge(&mut self, from: usize, to: usize) {
        self.least = self.least.min(from).min(to);
        self.largest = self.largest.max(from).max(to);
    }
}

/// What the rows below the first line are like. It is not yet known whether they begin with a row
/// for each node, so both possibilities are followed.
struct RowsBelow {
    count: usize,
    /// Whether the first rows are numbered from 0 and have three cells, as rows of nodes do.
    begin_as_nodes: bool,
    /// The ids, if all the rows are edges.
    ids_in_all: IdSpan,
    /// The ids, if the edges come after a row for each node.
    ids_after_nodes: IdSpan,
}

impl RowsBelow {
    /// Reads the rest of the table. Gives up as soon as it cannot have these counts.
    fn of(mut table: Table, nodes: usize, edges: usize) -> Result<Option<Self>> {
        let mut rows = Self {
            count: 0,
            begin_as_nodes: true,
            ids_in_all: IdSpan::EMPTY,
            ids_after_nodes: IdSpan::EMPTY,
        };
        let mut row = Row::default();
        while table.take(&mut row)? {
            let Ok(from) = row.cell(0).parse::<usize>() else { return Ok(None) };
            // A node's x need not be a whole number. As an id, it would be beyond any count.
            let to = row.cell(1).parse().unwrap_or(usize::MAX);
            rows.ids_in_all.include_edge(from, to);
            if rows.count >= nodes {
                rows.ids_after_nodes.include_edge(from, to);
            } else if from != rows.count || row.width() != 3 {
                rows.begin_as_nodes = false;
            }
            rows.count += 1;
            if rows.count > nodes.saturating_add(edges) {
                return Ok(None);
            }
        }
        Ok(Some(rows))
    }
}

impl DeclaredSize {
    /// The counts on the table's first line, if all the rest of it bears them out.
    pub fn of(mut table: Table) -> Result<Option<Self>> {
        let first = table.head.pop_front().unwrap_or_default();
        let numbers: Option<Vec<usize>> = first.cells().map(|cell| cell.parse().ok()).collect();
        let (nodes, edges) = match numbers.as_deref() {
            Some(&[nodes, edges]) => (nodes, edges),
            // The size line of a Matrix Market file that has lost its banner.
            Some(&[rows, columns, edges]) if rows == columns => (rows, edges),
            _ => return Ok(None),
        };
        let Some(rows) = RowsBelow::of(table, nodes, edges)? else { return Ok(None) };

        let lists_nodes =
            nodes > 0 && rows.begin_as_nodes && rows.count == nodes.saturating_add(edges);
        let starts_at_one = !lists_nodes && rows.ids_in_all.least > 0;
        let size = Self { nodes, edges, lists_nodes, first_id: usize::from(starts_at_one) };
        let is_borne_out = if lists_nodes {
            rows.ids_after_nodes.largest < nodes
        } else {
            size.fits_bare_edges(&rows)
        };
        Ok(if is_borne_out { Some(size) } else { None })
    }

    /// Whether rows that are all edges bear the counts out.
    fn fits_bare_edges(self, rows: &RowsBelow) -> bool {
        let largest_id = rows.ids_in_all.largest;
        let end_of_ids = self.nodes.saturating_add(self.first_id);
        if self.edges == 0 || rows.count != self.edges || largest_id >= end_of_ids {
            return false;
        }
        // The number of rows may match by chance, and the first line be an edge to one more node.
        // So the count of nodes must be believable too: there are at least as many edges, or else
        // the last id appears and there are edges enough to touch every node.
        let has_edge_per_node = self.edges >= self.nodes;
        let has_last_id = largest_id + 1 == end_of_ids;
        let could_touch_all = self.edges.saturating_mul(2) >= self.nodes;
        has_edge_per_node || (has_last_id && could_touch_all)
    }

    /// Whether the first line could as well be an edge, because both its numbers are ids.
    pub fn could_be_edge(self) -> bool {
        !self.lists_nodes && self.first_id == 1 && self.edges <= self.nodes
    }

    /// Reads the table, from its first line on.
    pub fn read(self, mut table: Table, graph: &mut Collector) -> Result<()> {
        check_size(self.nodes as u128, self.edges as u128)?;
        let first_line = table.head.pop_front();
        ensure!(first_line.is_some(), "the file is empty", "give it again");
        graph.note(GraphNote::TookCounts { nodes: self.nodes, edges: self.edges });
        // Every node is counted, including those that no edge mentions.
        for id in self.first_id..self.first_id + self.nodes {
            graph.builder.node(&id.to_string())?;
        }

        let value = [ValueColumn { column: 2, meaning: graph.meaning_of_unnamed() }];
        let node_rows = if self.lists_nodes { self.nodes as u32 } else { 0 };
        let mut next_node = 0;
        table.visit_rows(|row, numbers| {
            if next_node == node_rows {
                return add_row(row, EndColumns::FIRST_TWO, &value, numbers, graph);
            }
            let mut coordinates = NodeCoordinates::default();
            coordinates.take_attribute("x", row.cell(1));
            coordinates.take_attribute("y", row.cell(2));
            graph.place(next_node, coordinates);
            next_node += 1;
            Ok(())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::table;
    use super::DeclaredSize;

    fn declared(text: &str) -> Option<DeclaredSize> {
        DeclaredSize::of(table(text)).unwrap()
    }

    #[test]
    fn counts_that_the_rows_bear_out_are_taken() {
        let bare = DeclaredSize { nodes: 3, edges: 2, lists_nodes: false, first_id: 0 };
        assert_eq!(declared("3 2\n0 1\n1 2\n"), Some(bare));
        assert_eq!(declared("3 3 2\n0 1\n1 2\n"), Some(bare));
        assert_eq!(
            declared("3 2\n0 1.5 2\n1 3 2\n2 3 4\n0 1\n1 2\n"),
            Some(DeclaredSize { lists_nodes: true, ..bare })
        );
    }

    #[test]
    fn a_first_line_that_the_rows_contradict_is_an_edge() {
        let too_many_rows = "3 1\n0 1\n1 2\n";
        let id_beyond_count = "3 2\n0 1\n1 3\n";
        let ids_fall_short = "5 3\n0 1\n1 2\n2 3\n";
        let too_few_edges = "9 2\n0 1\n1 8\n";
        for text in [too_many_rows, id_beyond_count, ids_fall_short, too_few_edges] {
            assert_eq!(declared(text), None, "{text}");
        }
    }

    #[test]
    fn counts_are_in_doubt_only_if_both_are_ids() {
        assert!(declared("3 2\n1 2\n1 3\n").unwrap().could_be_edge());
        assert!(!declared("3 2\n0 1\n0 2\n").unwrap().could_be_edge());
    }
}
