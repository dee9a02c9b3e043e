//! The formats of topology files, and telling them apart.

use std::path::Path;
use std::str::FromStr;

use crate::error::choose;
use crate::input::text::is_fence;
use crate::{Error, Result};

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
        match name.trim_end_matches(".gz").rsplit_once('.')?.1 {
            "gv" => Some(Self::Dot),
            "xml" => Some(Self::GraphMl),
            "edgelist" => Some(Self::Edges),
            "tcl" | "ns_movements" => Some(Self::Ns2),
            ending => ending.parse().ok(),
        }
    }

    /// The format that the first lines show, unless they are a plain table.
    pub(super) fn of_content(lines: &[String]) -> Option<Self> {
        let has = |words: &str| lines.iter().any(|line| line.contains(words));
        match Self::of_opening(lines) {
            Some(Self::Json) if has("\"FeatureCollection\"") => Some(Self::GeoJson),
            Some(Self::GraphMl) | None if has("<simconf") => Some(Self::Cooja),
            None if has(" set X_ ") || has("[new Simulator]") => Some(Self::Ns2),
            other => other,
        }
    }

    /// Whether it places the nodes, and leaves the links to a range.
    pub(super) fn is_positions(self) -> bool {
        matches!(self, Self::Positions | Self::GeoJson | Self::Cooja | Self::Ns2)
    }

    fn of_opening(lines: &[String]) -> Option<Self> {
        let mut filled =
            lines.iter().map(|line| line.trim()).filter(|line| !line.is_empty() && !is_fence(line));
        if filled
            .clone()
            .next()?
            .trim_start_matches(['%', ' '])
            .to_lowercase()
            .starts_with("matrixmarket")
        {
            return Some(Self::MatrixMarket);
        }
        let mut content =
            filled.by_ref().filter(|line| !line.starts_with(['#', '%']) && !line.starts_with("//"));
        let first = content.next()?;
        let second = content.next().unwrap_or("");
        let opening: String = first
            .chars()
            .take(200)
            .chain([' '])
            .chain(second.chars().take(200))
            .collect::<String>()
            .to_lowercase();
        let word = opening.split(|character: char| !character.is_alphabetic()).next().unwrap_or("");
        let after_word = opening[word.len()..].trim_start();
        match word {
            "" if first.starts_with("<?xml")
                || first.starts_with("<!")
                || first.starts_with("<g") =>
            {
                Some(Self::GraphMl)
            }
            "" if first.starts_with('{')
                && first.ends_with('}')
                && second.contains("src")
                && second.contains("dst") =>
            {
                Some(Self::K7)
            }
            "" if first.starts_with('{') => Some(Self::Json),
            "" if first.starts_with("/*") => Some(Self::Dot),
            "graph" if after_word.starts_with('[') => Some(Self::Gml),
            "creator" if after_word.starts_with('"') => Some(Self::Gml),
            _ if lines.iter().any(|line| line.trim() == "graph [") => Some(Self::Gml),
            "graph" | "digraph" | "strict" if after_word.contains('{') => Some(Self::Dot),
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
