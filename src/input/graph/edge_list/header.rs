//! Whether the first row of an edge list is a header.
//!
//! Ids are any text, so `source,target` could be an edge. What gives a header away is that no
//! other row mentions its cells, since a node is usually on more than one edge.

use super::EndColumns;
use crate::input::cells::Row;
use crate::input::numbers::looks_numeric;
use crate::input::table::Table;

/// Headings for the two ends of an edge. Any of the first goes with any of the second.
struct EndHeadings {
    from: &'static [&'static str],
    to: &'static [&'static str],
}

/// The known headings. Bare letters are left out, being common ids.
const KNOWN: [EndHeadings; 3] = [
    EndHeadings {
        from: &[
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
        to: &[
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
    },
    EndHeadings { from: &["nodea", "sensora", "ida"], to: &["nodeb", "sensorb", "idb"] },
    EndHeadings { from: &["nodeu", "nodei"], to: &["nodev", "nodej"] },
];

/// Headings that could as well be ids. They count only over the first two columns, and the user is
/// told that they were taken for a header.
const DOUBTFUL: [(&str, &str); 11] = [
    ("0", "1"),
    ("v1", "v2"),
    ("x1", "x2"),
    ("parent", "child"),
    ("u", "v"),
    ("i", "j"),
    ("node1", "node2"),
    ("id1", "id2"),
    ("sensor1", "sensor2"),
    ("start", "end"),
    ("node", "neighbor"),
];

/// The columns of an edge's ends, if this row has known headings for both.
pub(in crate::input::graph) fn ends_in_header(row: &Row) -> Option<EndColumns> {
    KNOWN.iter().find_map(|headings| {
        Some(EndColumns { from: row.column(headings.from)?, to: row.column(headings.to)? })
    })
}

/// Takes a header of known names, unless the rows around it show those to be ids.
pub(in crate::input::graph) fn take_known_header(table: &mut Table) -> Option<(Row, EndColumns)> {
    // The rows that could show a heading to be an id. None can if the user has said whether there
    // is a header. Nor can a repeat of the header, or a row that sets its ids apart by quotes.
    let mut witnesses: Vec<Row> = Vec::new();
    if table.has_header.is_none() {
        let rows = table.head.iter();
        witnesses
            .extend(rows.filter(|row| !row.is_quoted() && ends_in_header(row).is_none()).cloned());
    }
    table.take_header(|header| {
        let ends = ends_in_header(header)?;
        // Rows further up than the line just above are titles, and may say anything.
        let mut rows = witnesses.iter().filter(|row| row.line + 1 >= header.line);
        let headings_are_ids = rows.any(|row| shares_an_end(row, header, ends));
        if headings_are_ids { None } else { Some(ends) }
    })
}

/// Takes the first row if it seems to be a header, although its names are not known ones.
pub(super) fn take_unknown_header(table: &mut Table) -> Option<Row> {
    let first = table.head.front()?;
    let is_mentioned = below(table).any(|row| shares_an_end(row, first, EndColumns::FIRST_TWO));
    if table.has_header.is_none() {
        if !is_mentioned && has_doubtful_headings(first, table) {
            return table.head.pop_front();
        }
        if looks_numeric(first.cell(0)) || looks_numeric(first.cell(1)) {
            return None;
        }
    }
    // Words above numbers are headings. Over the ends, that holds only if all the nodes are
    // numbered, and the words are not ids such as `sink` among them.
    let nodes_are_numbered = below(table).all(|row| looks_numeric(row.cell(0)));
    let first_telling_column = if nodes_are_numbered && !is_mentioned { 0 } else { 2 };
    let width = first.width();
    table.take_wordy_header(first_telling_column..width)
}

/// Whether the first row is one of the [`DOUBTFUL`] headers, above rows that it could head.
fn has_doubtful_headings(first: &Row, table: &Table) -> bool {
    let is_listed = DOUBTFUL
        .iter()
        .any(|(from, to)| first.column(&[from]) == Some(0) && first.column(&[to]) == Some(1));
    // pandas heads its columns 0 and 1, which among numbered nodes are an edge.
    let is_number_among_numbers =
        looks_numeric(first.cell(0)) && below(table).any(|row| looks_numeric(row.cell(0)));
    is_listed && !is_number_among_numbers && table.head.len() > 1
}

/// The rows below the first, as far as the table has looked ahead.
fn below(table: &Table) -> impl Iterator<Item = &Row> {
    table.head.iter().skip(1)
}

/// Whether two rows, taken as edges, have a node in common.
fn shares_an_end(row: &Row, other: &Row, ends: EndColumns) -> bool {
    let others = ends.cells(other);
    ends.cells(row).iter().any(|id| others.contains(id))
}

#[cfg(test)]
mod tests {
    use super::{EndColumns, take_known_header, take_unknown_header};
    use crate::input::graph::testing::table;

    fn known_ends(text: &str) -> Option<EndColumns> {
        take_known_header(&mut table(text)).map(|(_, ends)| ends)
    }

    #[test]
    fn known_headings_may_stand_anywhere() {
        assert_eq!(known_ends("time,To,From\n1,a,b\n"), Some(EndColumns { from: 2, to: 1 }));
    }

    #[test]
    fn known_headings_are_ids_if_an_edge_mentions_one_without_quotes() {
        assert_eq!(known_ends("source,target\ntarget,relay\n"), None);
        assert_eq!(known_ends("source,target\n\"target\",relay\n"), Some(EndColumns::FIRST_TWO));
    }

    #[test]
    fn an_unknown_first_row_is_a_header_if_it_stands_out() {
        let doubtful = "u v\na b\n";
        let from_pandas = "0,1\na,b\n";
        let words_above_numbers = "left right\n1 2\n2 3\n";
        let word_above_weights = "left right cost\na b 2\n";
        for text in [doubtful, from_pandas, words_above_numbers, word_above_weights] {
            assert!(take_unknown_header(&mut table(text)).is_some(), "{text}");
        }
    }

    #[test]
    fn an_unknown_first_row_is_an_edge_if_it_could_be_one() {
        let mentioned_again = "u v\nv w\n";
        let among_numbers = "0,1\n2,3\n";
        let only_row = "u v\n";
        let sink_among_numbers = "sink relay\n1 2\n2 relay\n";
        for text in [mentioned_again, among_numbers, only_row, sink_among_numbers] {
            assert!(take_unknown_header(&mut table(text)).is_none(), "{text}");
        }
    }
}
