//! Edge lists, with or without a header, and adjacency lists.

use std::collections::{BTreeSet, HashMap};

use super::collector::{Collector, EdgeValue};
use crate::error::{ensure, quoted};
use crate::input::cells::Row;
use crate::input::numbers::{Numbers, looks_numeric};
use crate::input::table::Table;
use crate::{Error, Result};

/// Headings of an edge's two ends. Bare letters are left out, being common ids.
const ENDS: [(&[&str], &[&str]); 3] = [
    (
        &[
            "source",
            "src",
            "from",
            "sourceid",
            "srcid",
            "fromid",
            "sourcenode",
            "fromnode",
            "fromnodeid",
            "sender",
            "origin",
            "tx",
        ],
        &[
            "target",
            "dst",
            "to",
            "dest",
            "destination",
            "targetid",
            "dstid",
            "toid",
            "targetnode",
            "tonode",
            "tonodeid",
            "receiver",
            "rx",
        ],
    ),
    (&["nodea", "sensora", "ida"], &["nodeb", "sensorb", "idb"]),
    (&["nodeu", "nodei"], &["nodev", "nodej"]),
];
/// Headings that could as well be ids. They are a header only if no edge mentions them.
const DOUBTFUL_ENDS: [[&str; 2]; 11] = [
    ["0", "1"],
    ["v1", "v2"],
    ["x1", "x2"],
    ["parent", "child"],
    ["u", "v"],
    ["i", "j"],
    ["node1", "node2"],
    ["id1", "id2"],
    ["sensor1", "sensor2"],
    ["start", "end"],
    ["node", "neighbor"],
];

/// The columns of an edge's ends, if this row is a header.
pub(super) fn ends(row: &Row) -> Option<[usize; 2]> {
    ENDS.iter().find_map(|(from, to)| Some([row.column(from)?, row.column(to)?]))
}

/// Takes a header of known names, unless the rows around it show those to be ids.
pub(super) fn take_known_header(table: &mut Table) -> Option<(Row, [usize; 2])> {
    let plain: Vec<Row> = table
        .head
        .iter()
        .filter(|row| !row.is_quoted() && ends(row).is_none() && table.has_header.is_none())
        .cloned()
        .collect();
    table.take_header(|header| {
        let mentions = |row: &Row, columns: &[usize; 2]| {
            row.line + 1 >= header.line
                && columns
                    .iter()
                    .any(|&at| columns.iter().any(|&end| row.cell(at) == header.cell(end)))
        };
        ends(header).filter(|columns| !plain.iter().any(|row| mentions(row, columns)))
    })
}

pub(super) fn read_with_header(
    mut table: Table,
    header: &Row,
    ends: [usize; 2],
    graph: &mut Collector,
) -> Result<()> {
    let others = || (0..header.width()).filter(|column| !ends.contains(column));
    let mut values: Vec<(EdgeValue, usize)> =
        others().map(|column| (graph.meaning(header.cell(column)), column)).collect();
    values.retain(|&(meaning, _)| meaning != EdgeValue::Ignored);
    let is_unnamed = values.iter().all(|&(meaning, _)| meaning == EdgeValue::Weight);
    if let (true, Some(only), 1) = (is_unnamed, others().next(), others().count()) {
        values = vec![(graph.unnamed_value(), only)];
    }
    let columns = header.len();
    table.for_each(|row, numbers| {
        let width = row.width();
        ensure!(
            width <= columns,
            "the row has {width} cells, and the header {columns}",
            "put quotes around a cell that holds the delimiter"
        );
        ensure!(
            row.is_quoted() != header.is_quoted()
                || ends.iter().any(|&end| row.cell(end) != header.cell(end)),
            "the header is repeated",
            "remove this row"
        );
        add_row(row, ends, &values, numbers, graph)
    })
}

/// A row with one id and nothing else is a node without edges.
#[inline]
pub(super) fn add_row(
    row: &Row,
    [from, to]: [usize; 2],
    values: &[(EdgeValue, usize)],
    numbers: &mut Numbers,
    graph: &mut Collector,
) -> Result<()> {
    let from = row.cell(from);
    let to = row.cell(to);
    if to.is_empty() && !from.is_empty() && row.cells().filter(|cell| !cell.is_empty()).count() == 1
    {
        let id = quoted(from);
        ensure!(
            row.len() > 1 || row.is_quoted() || !from.contains([' ', '\t', ',', ';']),
            "{id} is not split as the other rows are",
            "use one delimiter throughout, or name it with --delimiter"
        );
        return graph.builder.node(from).map(drop);
    }
    let from = graph.builder.node(from)?;
    let to = graph.builder.node(to)?;
    ensure!(
        row.width() < 4
            || row.cell(2).is_empty()
            || !row.cell(row.width() - 1).starts_with('{')
            || looks_numeric(row.cell(2)),
        "there are more than two ids before the edge's attributes",
        "write ids that hold blanks in quotes, or with another delimiter"
    );
    if row.width() == 3 && row.cell(2).starts_with('{') {
        return graph.attributed(from, to, &dictionary(row.cell(2)));
    }
    graph.edge(
        from,
        to,
        values.iter().map(|&(meaning, column)| (meaning, row.cell(column))),
        numbers,
    )
}

/// The simple entries of `{'weight': 2, 'latency': 5}`.
fn dictionary(text: &str) -> Vec<(&str, &str)> {
    let bare = |character: char| "{}'\" ".contains(character);
    text.split(',')
        .filter_map(|entry| entry.split_once(':'))
        .map(|(key, value)| (key.trim_matches(bare), value.trim_matches(bare)))
        .collect()
}

/// An edge list whose first row is not a header of known names.
pub(super) fn read_bare(mut table: Table, graph: &mut Collector) -> Result<()> {
    if let Some(header) = table.take_index_header() {
        return read_with_header(table, &header, [1, 2], graph);
    }
    if let Some(header) = take_unknown_header(&mut table) {
        graph.note(format!(
            "took line {} as a header; --topology-header no makes it an edge",
            header.line
        ));
        return read_with_header(table, &header, [0, 1], graph);
    }
    let mut meaning = graph.unnamed_value();
    if graph.given.is_none() && meaning == EdgeValue::Weight && holds_delivery(&table) {
        graph.note("read the third column as delivery probabilities; --edge-value ignore takes every row as a clean link".into());
        meaning = EdgeValue::Delivery(1.0);
    }
    if table.head.iter().any(|row| row.cell(2).starts_with(char::is_alphabetic) && !has_arrow(row))
    {
        graph.note(
            "ignored the words after the second column; ids that hold the delimiter need quotes"
                .into(),
        );
    }
    // KONECT numbers the two sides of a bipartite graph apart.
    if table.comments.first().is_some_and(|comment| comment.starts_with("bip ")) {
        graph.note("the graph is bipartite, so its ids have the prefixes a and b".into());
        return table.for_each(|row, _| {
            graph.builder.link(&format!("a{}", row.cell(0)), &format!("b{}", row.cell(1)))
        });
    }
    table.for_each(|row, numbers| {
        let second = if has_arrow(row) { 2 } else { 1 };
        add_row(row, [0, second], &[(meaning, second + 1)], numbers, graph)
    })
}

/// Whether the row is like `a -- b`.
fn has_arrow(row: &Row) -> bool {
    matches!(row.cell(1), "--" | "->" | "-" | "<->") && row.width() > 2
}

/// The first row is a header if its ends are never mentioned again, and it has words above
/// numbers or its ends are common headings.
fn take_unknown_header(table: &mut Table) -> Option<Row> {
    let first = table.head.front()?;
    let names = [first.cell(0), first.cell(1)];
    let mentioned = table
        .head
        .iter()
        .skip(1)
        .any(|row| names.contains(&row.cell(0)) || names.contains(&row.cell(1)));
    let common = DOUBTFUL_ENDS
        .iter()
        .any(|[from, to]| first.column(&[from]) == Some(0) && first.column(&[to]) == Some(1));
    // pandas heads its columns 0 and 1, which among numbered nodes are an edge.
    let numbers_among_numbers =
        looks_numeric(names[0]) && table.head.iter().skip(1).any(|row| looks_numeric(row.cell(0)));
    if table.has_header.is_none()
        && !mentioned
        && common
        && !numbers_among_numbers
        && table.head.len() > 1
    {
        return table.head.pop_front();
    }
    if table.has_header.is_none() && names.iter().any(|name| looks_numeric(name)) {
        return None;
    }
    let numbered = table.head.iter().skip(1).all(|row| looks_numeric(row.cell(0)));
    let columns = if numbered && !mentioned { 0..first.width() } else { 2..first.width() };
    table.take_wordy_header(columns)
}

/// Measured probabilities lie in [0, 1] and, unlike weights, differ between a link's directions.
fn holds_delivery(table: &Table) -> bool {
    let mut numbers = table.numbers;
    let mut seen: HashMap<(&str, &str), f64> = HashMap::new();
    let mut asymmetric = false;
    for row in table.head.iter().filter(|row| row.width() > 2) {
        let Some(value) = numbers
            .read(row.cell(2))
            .ok()
            .filter(|value| row.width() == 3 && (0.0..=1.0).contains(value))
        else {
            return false;
        };
        asymmetric |= value.fract() > 0.0
            && seen.get(&(row.cell(1), row.cell(0))).is_some_and(|&back| back != value);
        seen.insert((row.cell(0), row.cell(1)), value);
    }
    asymmetric
}

/// Refuses settings, code and sentences, whose first two words would pass for an edge.
pub(super) fn refuse_if_prose(table: &Table) -> Result<()> {
    let is_code = |row: &&Row| {
        let first = row.cell(0);
        let is_assignment = row.cells().take(3).any(|cell| ["=", ":=", "=="].contains(&cell))
            || (row.width() == 1 && first.contains('=') && !first.starts_with('='));
        let is_markup = row.width() == 1
            && ((first.starts_with('[') && first.ends_with(']'))
                || first.ends_with(['{', '}', ';']));
        !row.is_quoted()
            && (is_assignment
                || is_markup
                || first.starts_with(['<', '$'])
                || (first.ends_with(':') && !first.ends_with("::") && first.len() > 1))
    };
    let is_sentence = |row: &&Row| {
        row.width() > 4
            && row.cells().skip(2).filter(|cell| cell.starts_with(char::is_alphabetic)).count() > 2
            && !row.spans().is_empty()
    };
    let rows = table.head.len();
    let width = table.usual_width();
    let is_ragged = table.head.iter().any(|row| row.width() != width);
    let odd = table
        .head
        .iter()
        .find(is_code)
        .filter(|_| 3 * table.head.iter().filter(is_code).count() >= rows);
    let has_full_stops =
        table.head.iter().any(|row| row.cells().last().is_some_and(|word| word.ends_with('.')));
    let odd = odd.or(table.head.iter().find(is_sentence).filter(|_| {
        has_full_stops
            && (is_ragged || rows == 1)
            && 2 * table.head.iter().filter(is_sentence).count() >= rows
    }));
    let line = odd.map_or(0, |row| row.line);
    ensure!(
        odd.is_none(),
        "line {line} looks like settings, code or prose, and not like an edge",
        "give two ids a row, or a table of positions; if the rows are edges, use --format edges"
    );
    Ok(())
}

/// Refuses tables that would pass for an edge list and give the wrong graph.
pub(super) fn refuse_if_foreign(table: &Table) -> Result<()> {
    let starts =
        |prefix: &str| table.head.iter().any(|row| row.cell(0).to_lowercase().starts_with(prefix));
    let dimacs = table.head.iter().any(|row| {
        row.cell(0) == "p"
            && row.width() == 4
            && !looks_numeric(row.cell(1))
            && looks_numeric(row.cell(3))
    });
    if starts("*vertices") || starts("nodedef>") || dimacs {
        return Err(Error::invalid(
            "this is a Pajek, GDF or DIMACS file, which is not read",
            "export the graph as GraphML, GML or an edge list",
        ));
    }
    let ids: BTreeSet<&str> = table.head.iter().map(|row| row.cell(0)).collect();
    let widths: BTreeSet<usize> =
        table.head.iter().map(Row::width).filter(|&width| width > 1).collect();
    let mut extras = table.head.iter().flat_map(|row| row.cells().skip(2)).peekable();
    // An adjacency list gives each node one row, and only ids follow it.
    let could_list_neighbours = ids.len() == table.head.len()
        && !table.head.iter().any(has_arrow)
        && extras.peek().is_some();
    let ragged = widths.len() > 1
        && extras.clone().all(|cell| ids.contains(cell) || cell.parse::<u64>().is_ok());
    ensure!(
        !(could_list_neighbours
            && (ragged || extras.any(|cell| ids.contains(cell) && !looks_numeric(cell)))),
        "the rows could be edges with extra columns, or nodes with all their neighbours",
        "say which, with --format edges or --format adjlist"
    );
    let is_label = |cell: &str| {
        !cell.is_empty()
            && !looks_numeric(cell)
            && table.head[0].cells().any(|heading| heading == cell)
    };
    let labelled_rows = table
        .head
        .iter()
        .skip(1)
        .filter(|row| looks_numeric(row.cell(1)) && row.cells().any(is_label) && row.width() > 3)
        .count();
    ensure!(
        labelled_rows < 2 || table.head[0].cells().any(looks_numeric),
        "the table looks like a matrix whose rows are not labelled as its columns are",
        "put the labels first and in one order; if the rows are edges, use --format edges"
    );
    let sentence = table.head.front().filter(|first| {
        first.width() > 2
            && first.width() > table.usual_width()
            && !looks_numeric(first.cell(2))
            && !first.cell(2).starts_with('{')
    });
    let line = sentence.map_or(0, |row| row.line);
    ensure!(
        sentence.is_none(),
        "line {line} has more cells than the rows below, and may be a title",
        "put # before it, or use --format edges"
    );
    Ok(())
}

pub(super) fn read_adjacency(mut table: Table, graph: &mut Collector) -> Result<()> {
    table.for_each(|row, _| {
        ensure!(
            !row.cells().any(|cell| cell.starts_with('{')),
            "this is networkx's multi-line adjacency list, which is not read",
            "use its write_adjlist or write_edgelist"
        );
        let node = graph.builder.node(row.cell(0))?;
        row.cells().skip(1).try_for_each(|other| {
            graph.builder.node(other).and_then(|other| graph.builder.join(node, other))
        })
    })
}
