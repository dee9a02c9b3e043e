//! Topology files: telling the format, and handing the file to its reader.

mod collector;
mod counted;
mod dot;
mod dot_tokens;
mod edge_list;
mod format;
mod gml;
mod graphml;
mod json;
mod k7;
mod loaded;
mod matrix;
mod matrix_market;
mod options;
mod placed;
mod positions;

use std::path::Path;
use std::sync::atomic::Ordering;

use collector::Collector;
use counted::Counts;
pub use format::GraphFormat;
pub use loaded::Loaded;
pub(super) use options::GraphOptions;
pub(super) use positions::ID;

use super::Dialect;
use super::delimiter::Delimiter;
use super::table::Table;
use super::text::{GIB, Lines};
use crate::error::ensure;
use crate::{Error, Result};

/// The first line of the edge lists that this crate writes. It leaves nothing to guess.
pub(crate) const OWN_EDGE_LIST: &str =
    "# onebit edge list: two ids a line, or one for a node without edges";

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
        options.range.is_none() || format.is_some_and(GraphFormat::is_positions),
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
        Some(GraphFormat::GeoJson) => placed::geojson(&lines.rest()?, options, &mut graph)?.link(
            "GeoJSON file",
            options,
            &mut graph,
        )?,
        Some(GraphFormat::Cooja) => {
            placed::cooja(&lines.rest()?)?.link("Cooja simulation", options, &mut graph)?
        }
        Some(GraphFormat::Ns2) => {
            placed::ns2(&lines.rest()?, &mut graph)?.link("ns-2 script", options, &mut graph)?
        }
        Some(GraphFormat::Inet) | None | Some(GraphFormat::Edges) => {
            let table = Table::new(lines, options.dialect)?;
            match counts(path, format, options)? {
                Some(counts) => counts.read(table, &mut graph)?,
                None => read_plain(table, options.format.is_some(), &mut graph)?,
            }
        }
    }
    if guessed.load(Ordering::Relaxed) {
        graph.note("read text that is not UTF-8 as Windows-1252; --encoding names another".into());
    }
    graph.finish()
}

/// What the first line counts, if it is no edge.
fn counts(
    path: &Path,
    format: Option<GraphFormat>,
    options: &GraphOptions,
) -> Result<Option<Counts>> {
    let is_told = options.format == Some(GraphFormat::Edges) || options.dialect.header.is_some();
    let counts = if path.is_file() && !is_told {
        Counts::of(Table::new(
            Lines::open(path, options.dialect.encoding, 2 * GIB)?,
            options.dialect,
        )?)?
    } else {
        None
    };
    if format == Some(GraphFormat::Inet) {
        ensure!(
            counts.is_some(),
            "the first line does not count the nodes and edges below it",
            "check that the file is whole, or use --format edges"
        );
    } else if let Some(counts) = counts.filter(|counts| counts.could_be_edge()) {
        return Err(Error::invalid(
            format!("the first line could be an edge, or count {}", counts.in_words()),
            "give --format edges if it is an edge, or --format inet if it counts them",
        ));
    }
    Ok(counts)
}

/// A table that is an edge list unless it shows itself to be something else.
fn read_plain(mut table: Table, surely_edges: bool, graph: &mut Collector) -> Result<()> {
    if let Some((header, ends)) = edge_list::take_known_header(&mut table) {
        graph.note_titles(table.titles);
        return edge_list::read_with_header(table, &header, ends, graph);
    }
    if !surely_edges {
        edge_list::refuse_if_prose(&table)?;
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
