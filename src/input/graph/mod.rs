//! Topology files: telling the format, and handing the file to its reader.

mod collector;
mod dot;
mod dot_tokens;
mod edge_list;
mod gml;
mod graphml;
mod json;
mod k7;
mod loaded;
mod matrix;
mod matrix_market;
mod positions;

use std::path::Path;
use std::str::FromStr;

use collector::Collector;
pub(super) use collector::EdgeValue;
pub use loaded::Loaded;
pub(super) use positions::ID;

use super::Dialect;
use super::delimiter::Delimiter;
use super::table::Table;
use super::text::{GIB, Lines, is_fence};
use crate::error::{choose, ensure};
use crate::version::FormatVersion;
use crate::{Error, Result};

/// The first line of the edge lists that this crate writes. It leaves nothing to guess.
pub(crate) const OWN_EDGE_LIST: &str =
    "# onebit edge list: two ids a line, or one for a node without edges";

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
}

impl GraphFormat {
    const NAMES: [(&str, Self); 10] = [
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
    ];

    /// The format that a file's name stands for, if its ending settles that.
    pub fn of_name(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        match name.trim_end_matches(".gz").rsplit_once('.')?.1 {
            "gv" => Some(Self::Dot),
            "xml" => Some(Self::GraphMl),
            "edgelist" => Some(Self::Edges),
            ending => ending.parse().ok(),
        }
    }

    /// The format that the first lines show, unless they are a plain table.
    fn of_content(lines: &[String]) -> Option<Self> {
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

/// How to read a topology file.
#[derive(Clone, Debug, Default)]
pub(super) struct GraphOptions {
    pub dialect: Dialect,
    pub format: Option<GraphFormat>,
    pub range: Option<f64>,
    pub id_column: Option<String>,
    pub edge_value: Option<EdgeValue>,
    pub min_quality: Option<f64>,
    pub version: FormatVersion,
}

/// Reads a topology file of any format. For positions, and for the other settings that a file may
/// need, use [`Scenario::topology`](super::Scenario::topology).
pub fn read_topology(path: impl AsRef<Path>) -> Result<Loaded> {
    read(path.as_ref(), &GraphOptions::default())
}

pub(super) fn read(path: &Path, options: &GraphOptions) -> Result<Loaded> {
    read_any(path, options).map_err(|error| error.at(path.display()))
}

fn read_any(path: &Path, options: &GraphOptions) -> Result<Loaded> {
    let mut lines = Lines::open(path, options.dialect.encoding, 2 * GIB)?;
    let by_name = GraphFormat::of_name(path)
        .filter(|&format| options.range.is_none() || format != GraphFormat::Edges);
    let format = options
        .format
        .or(GraphFormat::of_content(lines.preview()?))
        .or(by_name)
        .or(options.range.map(|_| GraphFormat::Positions));
    ensure!(
        options.range.is_none() || format == Some(GraphFormat::Positions),
        "--range is for a table of positions, and this file lists its links",
        "leave out --range"
    );
    let mut graph = Collector::new(options.edge_value, options.min_quality);
    let guessed = lines.guessed.clone();
    match format {
        _ if options.range.is_none()
            && lines.preview()?.first().is_some_and(|line| line == OWN_EDGE_LIST) =>
        {
            let dialect = Dialect {
                delimiter: Some(Delimiter::Blanks),
                header: Some(false),
                ..options.dialect
            };
            edge_list::read_bare(Table::new(lines, dialect)?, &mut graph)?;
        }
        Some(GraphFormat::GraphMl) => graphml::read(&lines.rest()?, &mut graph)?,
        Some(GraphFormat::Gml) => gml::read(&lines.rest()?, &mut graph)?,
        Some(GraphFormat::Dot) => dot::read(&lines.rest()?, &mut graph)?,
        Some(GraphFormat::Json) => json::read(&lines.rest()?, &mut graph)?,
        Some(GraphFormat::MatrixMarket) => {
            matrix_market::read(Table::new(lines, options.dialect)?, &mut graph)?
        }
        Some(GraphFormat::K7) => k7::read(lines, options, &mut graph)?,
        Some(GraphFormat::Positions) => {
            positions::read(Table::new(lines, options.dialect)?, options, &mut graph)?
        }
        Some(GraphFormat::AdjacencyList) => {
            edge_list::read_adjacency(Table::new(lines, options.dialect)?, &mut graph)?
        }
        Some(GraphFormat::Matrix) => matrix::read(Table::new(lines, options.dialect)?, &mut graph)?,
        Some(GraphFormat::Edges) | None => {
            read_plain(Table::new(lines, options.dialect)?, options.format.is_some(), &mut graph)?
        }
    }
    if guessed.get() {
        graph.note("read text that is not UTF-8 as Windows-1252; --encoding names another".into());
    }
    graph.finish()
}

/// A table that is an edge list unless it shows itself to be something else.
fn read_plain(mut table: Table, surely_edges: bool, graph: &mut Collector) -> Result<()> {
    if let Some((header, ends)) = edge_list::take_known_header(&mut table) {
        graph.note_titles(table.titles);
        return edge_list::read_with_header(table, &header, ends, graph);
    }
    if !surely_edges {
        positions::refuse_if_positions(&table)?;
    }
    table.drop_titles();
    graph.note_titles(table.titles);
    if !surely_edges {
        if matrix::is_matrix(&table)? {
            return matrix::read(table, graph);
        }
        edge_list::refuse_if_foreign(&table)?;
    }
    edge_list::read_bare(table, graph)
}
