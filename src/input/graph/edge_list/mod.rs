//! Edge lists, with or without a header.

mod header;
mod lookalikes;

use std::collections::HashMap;

pub(super) use header::{ends_in_header, take_known_header};
pub(super) use lookalikes::{refuse_if_other_table, refuse_if_prose};

use super::collector::Collector;
use super::edge_value::EdgeValue;
use super::notes::GraphNote;
use crate::Result;
use crate::error::{ensure, quoted};
use crate::input::cells::Row;
use crate::input::numbers::{Numbers, looks_numeric};
use crate::input::table::Table;

/// The columns that hold the ids of an edge's two ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct EndColumns {
    pub from: usize,
    pub to: usize,
}

impl EndColumns {
    pub const FIRST_TWO: Self = Self { from: 0, to: 1 };
    /// After a column of row numbers, as pandas and R write it.
    const AFTER_INDEX: Self = Self { from: 1, to: 2 };
    /// As in `a -- b`.
    const AROUND_ARROW: Self = Self { from: 0, to: 2 };

    /// What a row has in these two columns.
    pub fn cells(self, row: &Row) -> [&str; 2] {
        [row.cell(self.from), row.cell(self.to)]
    }
}

/// A column of numbers about the edges.
#[derive(Clone, Copy)]
pub(super) struct ValueColumn {
    pub column: usize,
    pub meaning: EdgeValue,
}

/// Reads the rows below a header that has been taken off the table.
pub(super) fn read_with_header(
    mut table: Table,
    header: &Row,
    ends: EndColumns,
    graph: &mut Collector,
) -> Result<()> {
    let values = value_columns(header, ends, graph);
    let columns = header.len();
    table.visit_rows(|row, numbers| {
        let width = row.width();
        ensure!(
            width <= columns,
            "the row has {width} cells, and the header {columns}",
            "put quotes around a cell that holds the delimiter"
        );
        // Files that were joined repeat their header. Ids that happen to equal the headings can
        // be told from that by their quotes.
        let is_header =
            row.is_quoted() == header.is_quoted() && ends.cells(row) == ends.cells(header);
        ensure!(!is_header, "the header is repeated", "remove this row");
        add_row(row, ends, &values, numbers, graph)
    })
}

/// The columns besides the ends that say something about a link.
fn value_columns(header: &Row, ends: EndColumns, graph: &mut Collector) -> Vec<ValueColumn> {
    let mut values = Vec::new();
    for column in 0..header.width() {
        if column != ends.from && column != ends.to {
            values.push(ValueColumn { column, meaning: graph.meaning_of(header.cell(column)) });
        }
    }
    // If there is just one, it is the one that `--edge-value` means, whatever it is called.
    if let [only] = values.as_mut_slice()
        && matches!(only.meaning, EdgeValue::Ignored | EdgeValue::Weight)
    {
        only.meaning = graph.meaning_of_unnamed();
    }
    values.retain(|value| value.meaning != EdgeValue::Ignored);
    values
}

/// Reads an edge list whose first row is not a header of known names.
pub(super) fn read_bare(mut table: Table, graph: &mut Collector) -> Result<()> {
    if let Some(header) = table.take_index_header() {
        return read_with_header(table, &header, EndColumns::AFTER_INDEX, graph);
    }
    if let Some(header) = header::take_unknown_header(&mut table) {
        graph.note(GraphNote::TookHeader { line: header.line });
        return read_with_header(table, &header, EndColumns::FIRST_TWO, graph);
    }

    let mut meaning = graph.meaning_of_unnamed();
    if meaning == EdgeValue::Weight && third_column_is_delivery(&table) {
        graph.note(GraphNote::AssumedDelivery);
        meaning = EdgeValue::PROBABILITY;
    }
    if table.head.iter().any(has_word_after_ends) {
        graph.note(GraphNote::IgnoredWords);
    }
    // A file from KONECT says in its first comment whether the graph is bipartite.
    if table.comments.first().is_some_and(|comment| comment.starts_with("bip ")) {
        return read_bipartite(table, graph);
    }
    table.visit_rows(|row, numbers| {
        let ends = if has_arrow(row) { EndColumns::AROUND_ARROW } else { EndColumns::FIRST_TWO };
        add_row(row, ends, &[ValueColumn { column: ends.to + 1, meaning }], numbers, graph)
    })
}

/// KONECT numbers each side of a bipartite graph from 1, so the sides need prefixes to stay apart.
fn read_bipartite(mut table: Table, graph: &mut Collector) -> Result<()> {
    graph.note(GraphNote::Bipartite);
    table.visit_rows(|row, _| {
        graph.builder.link(&format!("a{}", row.cell(0)), &format!("b{}", row.cell(1)))
    })
}

/// Adds the edge in one row, or the node if the row has one id and nothing else.
#[inline]
pub(super) fn add_row(
    row: &Row,
    ends: EndColumns,
    values: &[ValueColumn],
    numbers: &mut Numbers,
    graph: &mut Collector,
) -> Result<()> {
    let [from, to] = ends.cells(row);
    if to.is_empty() && !from.is_empty() && filled_cells(row) == 1 {
        return add_lone_node(row, from, graph);
    }
    let from = graph.builder.node(from)?;
    let to = graph.builder.node(to)?;
    ensure!(
        !has_third_id_before_dictionary(row),
        "there are more than two ids before the edge's attributes",
        "write ids that hold blanks in quotes, or with another delimiter"
    );
    if row.width() == 3 && row.cell(2).starts_with('{') {
        return graph.edge_with_attributes(from, to, &dictionary(row.cell(2)));
    }
    let values = values.iter().map(|value| (value.meaning, row.cell(value.column)));
    graph.edge(from, to, values, numbers)
}

fn filled_cells(row: &Row) -> usize {
    row.cells().filter(|cell| !cell.is_empty()).count()
}

/// Adds a node without edges, unless its `id` is really an edge that has another delimiter.
fn add_lone_node(row: &Row, id: &str, graph: &mut Collector) -> Result<()> {
    let is_unsplit = row.len() == 1 && !row.is_quoted() && id.contains([' ', '\t', ',', ';']);
    let shown = quoted(id);
    ensure!(
        !is_unsplit,
        "{shown} is not split as the other rows are",
        "use one delimiter throughout, or name it with ⟦--delimiter⟧"
    );
    graph.builder.node(id)?;
    Ok(())
}

/// Whether the row is like `New York Boston {}`, which networkx writes for ids that hold blanks.
#[inline]
fn has_third_id_before_dictionary(row: &Row) -> bool {
    let width = row.width();
    width > 3
        && !row.cell(2).is_empty()
        && row.cell(width - 1).starts_with('{')
        && !looks_numeric(row.cell(2))
}

/// The names and values in a Python dictionary such as `{'weight': 2, 'latency': 5}`. Nested
/// values come out in pieces, which does no harm, since no figure of a link is nested.
fn dictionary(text: &str) -> Vec<(&str, &str)> {
    const PUNCTUATION: [char; 5] = ['{', '}', '\'', '"', ' '];
    text.split(',')
        .filter_map(|entry| entry.split_once(':'))
        .map(|(name, value)| (name.trim_matches(PUNCTUATION), value.trim_matches(PUNCTUATION)))
        .collect()
}

/// Whether the row is like `a -- b`.
fn has_arrow(row: &Row) -> bool {
    matches!(row.cell(1), "--" | "->" | "-" | "<->") && row.width() > 2
}

/// A word in the third column may be part of an id that the delimiter has cut up.
fn has_word_after_ends(row: &Row) -> bool {
    row.cell(2).starts_with(char::is_alphabetic) && !has_arrow(row)
}

/// Whether the third column holds measured delivery probabilities. Those lie in [0, 1] and, unlike
/// weights, differ between the two directions of some pair.
fn third_column_is_delivery(table: &Table) -> bool {
    // This is a copy, so that looking ahead settles nothing about the decimal mark.
    let mut numbers = table.numbers;
    let mut earlier: HashMap<[&str; 2], f64> = HashMap::new();
    let mut is_asymmetric = false;
    for row in table.head.iter().filter(|row| row.width() > 2) {
        let Ok(value) = numbers.read(row.cell(2)) else { return false };
        if row.width() > 3 || !(0.0..=1.0).contains(&value) {
            return false;
        }
        let [from, to] = EndColumns::FIRST_TWO.cells(row);
        // 0 and 1 prove nothing, because they may just say in which direction an edge runs.
        let is_fraction = value.fract() > 0.0;
        if is_fraction && earlier.get(&[to, from]).is_some_and(|&back| back != value) {
            is_asymmetric = true;
        }
        earlier.insert([from, to], value);
    }
    is_asymmetric
}

#[cfg(test)]
mod tests {
    use super::super::testing::{deliveries, edges, load, refusal, table};
    use super::third_column_is_delivery;

    #[test]
    fn a_third_column_is_delivery_only_if_it_differs_by_direction() {
        assert!(third_column_is_delivery(&table("a b 0.9\nb a 0.8\n")));
        let symmetric = "a b 0.9\nb a 0.9\n";
        let above_one = "a b 0.9\nb a 0.8\nb c 1.5\n";
        let only_zero_and_one = "a b 1\nb a 0\n";
        let with_a_time = "a b 0.9 7\nb a 0.8 8\n";
        for text in [symmetric, above_one, only_zero_and_one, with_a_time] {
            assert!(!third_column_is_delivery(&table(text)), "{text}");
        }
    }

    #[test]
    fn each_way_of_writing_a_row_is_read() {
        assert_eq!(edges(&load("a -- b\nb -> c\n").unwrap()), "a-b b-c");
        assert_eq!(edges(&load(",p,q\n0,a,b\n1,b,c\n").unwrap()), "a-b b-c");
        assert_eq!(edges(&load("% bip unweighted\n1 1\n1 2\n").unwrap()), "a1-b1 a1-b2");
        assert_eq!(load("a b\nb c\nalone\n").unwrap().topology.nodes(), 4);
    }

    #[test]
    fn a_python_dictionary_gives_an_edges_figures() {
        let loaded = load("a b {'colour': 'red', 'pdr': 0.5}\nb c {}\n").unwrap();
        assert_eq!(deliveries(&loaded), ["a>b 0.5", "b>a 0.5"]);
    }

    #[test]
    fn rows_that_would_give_the_wrong_graph_are_refused() {
        assert!(refusal("from,to\na,b\nb,c\nc d\n").contains("not split as the other rows"));
        assert!(refusal("from,to\na,b\nfrom,to\nb,c\n").contains("the header is repeated"));
    }
}
