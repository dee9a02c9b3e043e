//! The formats of topology files, and telling them apart.

use std::path::Path;
use std::str::FromStr;

use crate::error::choose;
use crate::input::text::is_fence;
use crate::{Error, Result};

/// Only this many characters of a line are searched for a format's first words. A file of JSON or
/// XML may be one line of many megabytes.
const OPENING_LENGTH: usize = 200;

/// A format of topology file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// Two ids a row, with any delimiter and with or without a header.
    Edges,
    /// A node and then all its neighbours on each row.
    AdjacencyList,
    /// A square table, with or without labels, whose nonzero cells are edges.
    Matrix,
    /// Coordinates, which a range turns into edges.
    Positions,
    /// GraphML.
    GraphMl,
    /// GML.
    Gml,
    /// Graphviz DOT.
    Dot,
    /// Node-link JSON, as networkx and D3 write it.
    Json,
    /// Matrix Market.
    MatrixMarket,
    /// A k7 connectivity trace.
    K7,
    /// A line that counts the nodes and edges, perhaps a row for each node, and the edges.
    Inet,
    /// GeoJSON points.
    GeoJson,
    /// A Cooja simulation.
    Cooja,
    /// An ns-2 script that places its nodes.
    Ns2,
}

impl GraphFormat {
    /// The values of `--format`. Each is also an ending of a file's name.
    const NAMES: [(&str, Self); 14] = [
        ("edges", Self::Edges),
        ("adjlist", Self::AdjacencyList),
        ("matrix", Self::Matrix),
        ("positions", Self::Positions),
        ("graphml", Self::GraphMl),
        ("gml", Self::Gml),
        ("dot", Self::Dot),
        ("json", Self::Json),
        ("mtx", Self::MatrixMarket),
        ("k7", Self::K7),
        ("inet", Self::Inet),
        ("geojson", Self::GeoJson),
        ("csc", Self::Cooja),
        ("ns2", Self::Ns2),
    ];

    /// The format that a file's name stands for, if its ending settles that.
    pub fn of_name(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let (_stem, ending) = name.trim_end_matches(".gz").rsplit_once('.')?;
        match ending {
            "gv" => Some(Self::Dot),
            "xml" => Some(Self::GraphMl),
            "edgelist" => Some(Self::Edges),
            "tcl" | "ns_movements" => Some(Self::Ns2),
            _ => ending.parse().ok(),
        }
    }

    /// The format that the first lines show, unless they are a plain table.
    pub(super) fn of_content(lines: &[String]) -> Option<Self> {
        // Three formats are special cases of others, or have no opening of their own.
        match Self::of_opening(lines) {
            Some(Self::Json) if any_has(lines, "\"FeatureCollection\"") => Some(Self::GeoJson),
            Some(Self::GraphMl) | None if any_has(lines, "<simconf") => Some(Self::Cooja),
            None if any_has(lines, " set X_ ") || any_has(lines, "[new Simulator]") => {
                Some(Self::Ns2)
            }
            format => format,
        }
    }

    /// Whether it places the nodes, and leaves the links to a range.
    pub(super) fn is_positions(self) -> bool {
        matches!(self, Self::Positions | Self::GeoJson | Self::Cooja | Self::Ns2)
    }

    /// The format that the way in which the file begins stands for.
    fn of_opening(lines: &[String]) -> Option<Self> {
        let filled =
            lines.iter().map(|line| line.trim()).filter(|line| !line.is_empty() && !is_fence(line));
        // The banner is written as a comment, so it is looked for before those are skipped.
        if is_matrix_market_banner(filled.clone().next()?) {
            return Some(Self::MatrixMarket);
        }
        let mut content = filled.filter(|line| !is_comment(line));
        let first = content.next()?;
        let second = content.next().unwrap_or("");
        Self::of_first_mark(first, second).or_else(|| Self::of_first_word(first, second, lines))
    }

    /// The format of a file that begins with punctuation.
    fn of_first_mark(first: &str, second: &str) -> Option<Self> {
        // A declaration, a comment or doctype, or `<graphml>` itself.
        if ["<?xml", "<!", "<g"].iter().any(|start| first.starts_with(start)) {
            return Some(Self::GraphMl);
        }
        if first.starts_with('{') {
            // A k7 trace is one line of JSON above the header of a table.
            let is_k7 = first.ends_with('}') && second.contains("src") && second.contains("dst");
            return Some(if is_k7 { Self::K7 } else { Self::Json });
        }
        // No other format has C's block comments.
        if first.starts_with("/*") { Some(Self::Dot) } else { None }
    }

    /// The format of a file that begins with a keyword. An edge list may have a node that is called
    /// `graph`, so the bracket after the word counts too, and that may stand on the second line.
    fn of_first_word(first: &str, second: &str, lines: &[String]) -> Option<Self> {
        let opening = format!("{} {}", start_of(first), start_of(second)).to_lowercase();
        let end_of_word = opening.find(|letter: char| !letter.is_alphabetic());
        let (word, rest) = opening.split_at(end_of_word.unwrap_or(opening.len()));
        let rest = rest.trim_start();
        match word {
            "graph" if rest.starts_with('[') => Some(Self::Gml),
            "creator" if rest.starts_with('"') => Some(Self::Gml),
            // GML allows any other keys, such as `Version`, before its graph.
            _ if lines.iter().any(|line| line.trim() == "graph [") => Some(Self::Gml),
            "graph" | "digraph" | "strict" if rest.contains('{') => Some(Self::Dot),
            _ => None,
        }
    }
}

impl FromStr for GraphFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("topology format", text, &Self::NAMES)
    }
}

fn any_has(lines: &[String], words: &str) -> bool {
    lines.iter().any(|line| line.contains(words))
}

/// `%%MatrixMarket matrix …`, of which some writers drop a `%`.
fn is_matrix_market_banner(line: &str) -> bool {
    line.trim_start_matches(['%', ' ']).to_lowercase().starts_with("matrixmarket")
}

fn is_comment(line: &str) -> bool {
    line.starts_with(['#', '%']) || line.starts_with("//")
}

fn start_of(line: &str) -> String {
    line.chars().take(OPENING_LENGTH).collect()
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::GraphFormat::{self, *};

    fn of_content(text: &str) -> Option<GraphFormat> {
        GraphFormat::of_content(&text.lines().map(str::to_owned).collect::<Vec<_>>())
    }

    #[test]
    fn each_format_is_told_by_its_opening() {
        let cases = [
            ("%%MatrixMarket matrix coordinate pattern general", MatrixMarket),
            ("<?xml version='1.0'?>\n<graphml>", GraphMl),
            ("<?xml version='1.0'?>\n<simconf>", Cooja),
            ("{\"nodes\": [], \"links\": []}", Json),
            ("{\n\"type\": \"FeatureCollection\"", GeoJson),
            ("{\"node_count\": 2}\ndatetime,src,dst,pdr", K7),
            ("# by hand\ngraph\n[", Gml),
            ("Creator \"yEd\"", Gml),
            ("Version 1\ngraph [", Gml),
            ("// by hand\nStrict Digraph G\n{", Dot),
            ("/* by hand */", Dot),
            ("$node_(0) set X_ 1.0", Ns2),
        ];
        for (text, format) in cases {
            assert_eq!(of_content(text), Some(format), "{text}");
        }
    }

    #[test]
    fn an_edge_list_may_have_ids_that_are_keywords() {
        for text in ["graph tree\ntree leaf", "creator user", "strict,lax", ""] {
            assert_eq!(of_content(text), None, "{text}");
        }
    }

    #[test]
    fn a_name_counts_in_any_case_and_under_gzip() {
        assert_eq!(GraphFormat::of_name(Path::new("Lab.GV.gz")), Some(Dot));
        assert_eq!(GraphFormat::of_name(Path::new("lab.adjlist")), Some(AdjacencyList));
        assert_eq!(GraphFormat::of_name(Path::new("lab.csv")), None);
        assert_eq!(GraphFormat::of_name(Path::new("dot")), None);
    }
}
