//! Files that would pass for an edge list, and give the wrong graph.
//!
//! Any text with two words on each line can be read as edges. So that a wrong file is refused and
//! not run, each rule here knows one kind of lookalike by its first rows. `--format edges` turns
//! them all off.

use std::collections::BTreeSet;

use super::has_arrow;
use crate::error::ensure;
use crate::input::cells::Row;
use crate::input::numbers::looks_numeric;
use crate::input::table::Table;
use crate::{Error, Result};

/// A file is code if at least one row in this many is. Much of real code has no telltale sign,
/// while an edge list may have a few odd ids.
const CODE_ONE_ROW_IN: usize = 3;
/// A file is prose if at least one row in this many is a sentence.
const PROSE_ONE_ROW_IN: usize = 2;
/// A sentence has at least this many words after the two that would be an edge's ends.
const FURTHER_WORDS_IN_A_SENTENCE: usize = 3;
/// One row might hold a heading's word by chance, but this many are the rows of a matrix.
const LABELLED_ROWS_OF_A_MATRIX: usize = 2;

/// Refuses settings, code and sentences, whose first two words would pass for an edge.
pub(in crate::input::graph) fn refuse_if_prose(table: &Table) -> Result<()> {
    let Some(row) = first_row_of_code(table).or_else(|| first_row_of_prose(table)) else {
        return Ok(());
    };
    Err(Error::invalid(
        format!("line {} looks like settings, code or prose, and not like an edge", row.line),
        "give two ids a row, or a table of positions; if the rows are edges, use ⟦--format edges⟧",
    ))
}

fn first_row_of_code(table: &Table) -> Option<&Row> {
    first_if_common(table, is_code, CODE_ONE_ROW_IN)
}

fn first_row_of_prose(table: &Table) -> Option<&Row> {
    let has_full_stops =
        table.head.iter().any(|row| row.cells().last().is_some_and(|word| word.ends_with('.')));
    // Rows of one width are a table, however many words they hold.
    let width = table.usual_width();
    let is_table = table.head.len() > 1 && table.head.iter().all(|row| row.width() == width);
    if is_table || !has_full_stops {
        return None;
    }
    first_if_common(table, is_sentence, PROSE_ONE_ROW_IN)
}

/// The first row of some kind, if at least one row in `one_in` is of that kind.
fn first_if_common(table: &Table, is_of_kind: fn(&Row) -> bool, one_in: usize) -> Option<&Row> {
    let count = table.head.iter().filter(|row| is_of_kind(row)).count();
    if count * one_in < table.head.len() {
        return None;
    }
    table.head.iter().find(|row| is_of_kind(row))
}

/// Whether a row is a line of a program or of a file of settings.
fn is_code(row: &Row) -> bool {
    // Quotes are how a user says that an odd id is meant.
    if row.is_quoted() {
        return false;
    }
    let first = row.cell(0);
    let has_operator = row.cells().take(3).any(|cell| ["=", ":=", "=="].contains(&cell));
    let is_tag_or_variable = first.starts_with(['<', '$']);
    // `name:` is a key of YAML, but `fe80::` is an IPv6 address.
    let is_key = first.len() > 1 && first.ends_with(':') && !first.ends_with("::");
    has_operator || is_tag_or_variable || is_key || (row.width() == 1 && is_statement(first))
}

/// Whether a line without delimiters is like `rate=5`, `[section]`, `{` or `end;`.
fn is_statement(line: &str) -> bool {
    let is_assignment = line.contains('=') && !line.starts_with('=');
    let is_section = line.starts_with('[') && line.ends_with(']');
    is_assignment || is_section || line.ends_with(['{', '}', ';'])
}

fn is_sentence(row: &Row) -> bool {
    let further_words = row.cells().skip(2).filter(|cell| cell.starts_with(char::is_alphabetic));
    // A row has spans only if blanks part its cells.
    further_words.count() >= FURTHER_WORDS_IN_A_SENTENCE && !row.spans().is_empty()
}

/// Refuses tables that hold a graph, but not as one edge in each row.
pub(in crate::input::graph) fn refuse_if_other_table(table: &Table) -> Result<()> {
    ensure!(
        !table.head.iter().any(opens_unread_format),
        "this is a Pajek, GDF or DIMACS file, which is not read",
        "export the graph as GraphML, GML or an edge list"
    );
    ensure!(
        !could_be_adjacency_list(table),
        "the rows could be edges with extra columns, or nodes with all their neighbours",
        "say which, with ⟦--format edges⟧ or ⟦--format adjlist⟧"
    );
    ensure!(
        !is_shuffled_matrix(table),
        "the table looks like a matrix whose rows are not labelled as its columns are",
        "put the labels first and in one order; if the rows are edges, use ⟦--format edges⟧"
    );
    if let Some(first) = table.head.front() {
        let line = first.line;
        ensure!(
            !could_be_title(first, table.usual_width()),
            "line {line} has more cells than the rows below, and may be a title",
            "put # before it, or use ⟦--format edges⟧"
        );
    }
    Ok(())
}

/// Whether a row is Pajek's `*Vertices 9`, GDF's `nodedef>name` or DIMACS's `p edge 9 12`.
fn opens_unread_format(row: &Row) -> bool {
    let first = row.cell(0).to_lowercase();
    let is_dimacs = row.cell(0) == "p"
        && row.width() == 4
        && !looks_numeric(row.cell(1))
        && looks_numeric(row.cell(3));
    first.starts_with("*vertices") || first.starts_with("nodedef>") || is_dimacs
}

/// Whether the cells after the second column could be further neighbours.
fn could_be_adjacency_list(table: &Table) -> bool {
    let ids: BTreeSet<&str> = table.head.iter().map(|row| row.cell(0)).collect();
    let further: Vec<&str> = table.head.iter().flat_map(|row| row.cells().skip(2)).collect();
    let has_one_row_per_node = ids.len() == table.head.len();
    if !has_one_row_per_node || further.is_empty() || table.head.iter().any(has_arrow) {
        return false;
    }
    // A name among them that is also a node is no weight.
    if further.iter().any(|cell| ids.contains(cell) && !looks_numeric(cell)) {
        return true;
    }
    // Whole numbers could be weights or ids, but weights would give all the edges one width.
    let widths: BTreeSet<usize> =
        table.head.iter().map(Row::width).filter(|&width| width > 1).collect();
    let could_be_ids = further.iter().all(|cell| ids.contains(cell) || cell.parse::<u64>().is_ok());
    widths.len() > 1 && could_be_ids
}

/// Whether rows of numbers are labelled with the words of the first row. A matrix that had its
/// labels first and in order would have been recognized by now.
fn is_shuffled_matrix(table: &Table) -> bool {
    let Some(first) = table.head.front() else { return false };
    if first.cells().any(looks_numeric) {
        return false;
    }
    let labels: BTreeSet<&str> = first.cells().filter(|cell| !cell.is_empty()).collect();
    let mut labelled_rows = 0;
    for row in table.head.iter().skip(1) {
        // An edge with a weight has three cells.
        let is_row_of_numbers = row.width() > 3 && looks_numeric(row.cell(1));
        if is_row_of_numbers && row.cells().any(|cell| labels.contains(cell)) {
            labelled_rows += 1;
        }
    }
    labelled_rows >= LABELLED_ROWS_OF_A_MATRIX
}

/// Whether the first row is longer than the others, by something that is no value of an edge.
fn could_be_title(first: &Row, usual_width: usize) -> bool {
    let has_value = looks_numeric(first.cell(2)) || first.cell(2).starts_with('{');
    first.width() > usual_width.max(2) && !has_value
}

#[cfg(test)]
mod tests {
    use super::{refuse_if_other_table, refuse_if_prose};
    use crate::input::graph::testing::table;

    #[test]
    fn code_and_prose_are_refused() {
        let cases = [
            "nodes = 5\nrange = 9\n",
            "[radio]\npower=3\n",
            "nodes: 5\nrange: 9\n",
            "The sensors stand in a field.\nEach of them hears two or three others.\n",
        ];
        for text in cases {
            assert!(refuse_if_prose(&table(text)).is_err(), "{text}");
        }
    }

    #[test]
    fn odd_ids_and_wordy_columns_are_not_prose() {
        let cases = [
            "fe80:: fe81::\nfe81:: fe82::\n",
            "\"$1\" \"$2\"\n\"$2\" \"$3\"\n",
            "$1 b\nb c\nc d\nd e\n",
            "a b laid by Acme Inc.\nb c laid by Acme Inc.\n",
        ];
        for text in cases {
            assert!(refuse_if_prose(&table(text)).is_ok(), "{text}");
        }
    }

    #[test]
    fn each_other_table_is_refused_for_what_it_is() {
        let cases = [
            ("*Vertices 2\n1 a\n2 b\n", "Pajek"),
            ("p edge 2 1\ne 1 2\n", "DIMACS"),
            ("a b c\nb c a\nc a b\n", "all their neighbours"),
            ("0 1 2 3\n1 2\n2 3\n", "all their neighbours"),
            ("a,b,c,id\n0,1,1,a\n1,0,0,b\n1,0,0,c\n", "looks like a matrix"),
            ("links of lab\n1 2\n1 3\n2 3\n", "may be a title"),
        ];
        for (text, words) in cases {
            let error = refuse_if_other_table(&table(text)).unwrap_err().to_string();
            assert!(error.contains(words), "{text}: {error}");
        }
    }

    #[test]
    fn whole_weights_in_rows_of_one_width_are_no_neighbours() {
        assert!(refuse_if_other_table(&table("0 1 2\n1 2 3\n2 3 1\n")).is_ok());
    }
}
