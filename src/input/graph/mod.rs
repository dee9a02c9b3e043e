//! Topology files: telling the format, and handing the file to its reader.
//!
//! Each reader puts what it finds into a [`Collector`], which merges repeated edges, works out
//! what was measured on each link, and keeps the notes for the user.
//!
//! Most formats announce themselves in their first lines. A plain table does not: it may be edges,
//! a matrix, positions or no graph at all. [`read_plain_table`] has the order of those guesses.

mod adjacency;
mod collector;
mod counted;
mod dot;
mod dot_tokens;
mod drawing;
mod edge_list;
mod edge_value;
mod format;
mod gml;
mod graphml;
mod heights;
mod json;
mod k7;
mod loaded;
mod matrix;
mod matrix_market;
mod measurements;
mod notes;
mod options;
mod placed;
mod positions;
#[cfg(test)]
mod testing;
mod xml;

use std::path::Path;
use std::sync::atomic::Ordering;

use collector::Collector;
use counted::DeclaredSize;
pub use format::GraphFormat;
pub use loaded::Loaded;
use notes::GraphNote;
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

/// The most text in a topology file, once it is unpacked. A small gzip file could otherwise unpack
/// without end, and several formats are held in memory whole.
const LARGEST_FILE: u64 = 2 * GIB;

/// Reads a topology file of any format. For positions, and for the other settings that a file may
/// need, use [`Scenario::topology`](super::Scenario::topology).
pub fn read_topology(path: impl AsRef<Path>) -> Result<Loaded> {
    read(path.as_ref(), &GraphOptions::default())
}

/// Reads a topology file, and names it in any error.
pub(super) fn read(path: &Path, options: &GraphOptions) -> Result<Loaded> {
    read_file(path, options).map_err(|error| error.at(path.display()))
}

fn read_file(path: &Path, options: &GraphOptions) -> Result<Loaded> {
    let mut lines = Lines::open(path, options.dialect.encoding, LARGEST_FILE)?;
    let first_lines = lines.preview()?;
    let format = choose_format(path, first_lines, options)?;
    ensure!(
        options.propagation.is_none() || format.is_positions(),
        "⟦--propagation⟧ is for positions within a range",
        "give a file of positions with ⟦--range⟧, or leave ⟦--propagation⟧ out"
    );
    let is_own_edge_list =
        options.range.is_none() && first_lines.first().is_some_and(|line| line == OWN_EDGE_LIST);
    // The reader takes `lines`, and only at their end is it known whether any was not UTF-8.
    let guessed_encoding = lines.guessed.clone();

    let mut graph = Collector::new(options);
    if is_own_edge_list {
        let dialect =
            Dialect { delimiter: Some(Delimiter::Blanks), header: Some(false), ..options.dialect };
        edge_list::read_bare(Table::new(lines, dialect)?, &mut graph)?;
    } else {
        read_as(format, lines, path, options, &mut graph)?;
    }
    if guessed_encoding.load(Ordering::Relaxed) {
        graph.note(GraphNote::AssumedEncoding);
    }
    graph.finish()
}

/// The format that the user names, or else that the content shows, or else that the name shows.
/// A plain table of which nothing more is known counts as an edge list.
fn choose_format(
    path: &Path,
    first_lines: &[String],
    options: &GraphOptions,
) -> Result<GraphFormat> {
    let by_flag_or_content = options.format.or_else(|| GraphFormat::of_content(first_lines));
    let by_name = GraphFormat::of_name(path);
    if options.range.is_none() {
        return Ok(by_flag_or_content.or(by_name).unwrap_or(GraphFormat::Edges));
    }
    // A range says that a plain table holds positions, even if its name ends in `.edges`.
    let by_name = by_name.filter(|&format| format != GraphFormat::Edges);
    let format = by_flag_or_content.or(by_name).unwrap_or(GraphFormat::Positions);
    ensure!(
        format.is_positions(),
        "⟦--range⟧ is for a table of positions, and this file lists its links",
        "leave out ⟦--range⟧"
    );
    Ok(format)
}

/// Hands the file to the reader of its format.
fn read_as(
    format: GraphFormat,
    lines: Lines,
    path: &Path,
    options: &GraphOptions,
    graph: &mut Collector,
) -> Result<()> {
    let dialect = options.dialect;
    match format {
        GraphFormat::GraphMl => graphml::read(&lines.rest()?, graph),
        GraphFormat::Gml => gml::read(&lines.rest()?, graph),
        GraphFormat::Dot => dot::read(&lines.rest()?, graph),
        GraphFormat::Json => json::read(&lines.rest()?, graph),
        GraphFormat::GeoJson => placed::geojson::read(&lines.rest()?, options, graph),
        GraphFormat::Cooja => placed::cooja::read(&lines.rest()?, options, graph),
        GraphFormat::Ns2 => placed::ns2::read(&lines.rest()?, options, graph),
        GraphFormat::K7 => k7::read(lines, options, graph),
        GraphFormat::MatrixMarket => matrix_market::read(Table::new(lines, dialect)?, graph),
        GraphFormat::Positions => positions::read(Table::new(lines, dialect)?, options, graph),
        GraphFormat::AdjacencyList => adjacency::read(Table::new(lines, dialect)?, graph),
        GraphFormat::Matrix => matrix::read(Table::new(lines, dialect)?, graph),
        GraphFormat::Inet => read_inet(Table::new(lines, dialect)?, path, options, graph),
        GraphFormat::Edges => read_plain_table(Table::new(lines, dialect)?, path, options, graph),
    }
}

/// Reads a table whose first line must count its nodes and edges.
fn read_inet(
    table: Table,
    path: &Path,
    options: &GraphOptions,
    graph: &mut Collector,
) -> Result<()> {
    match declared_size(path, options)? {
        Some(size) => size.read(table, graph),
        None => Err(Error::invalid(
            "the first line does not count the nodes and edges below it",
            "check that the file is whole, or use ⟦--format edges⟧",
        )),
    }
}

/// Reads a table that is an edge list unless it shows itself to be something else.
fn read_plain_table(
    mut table: Table,
    path: &Path,
    options: &GraphOptions,
    graph: &mut Collector,
) -> Result<()> {
    if let Some(size) = declared_size(path, options)? {
        let DeclaredSize { nodes, edges, .. } = size;
        ensure!(
            !size.could_be_edge(),
            "the first line could be an edge, or count {nodes} nodes and {edges} edges",
            "give ⟦--format edges⟧ if it is an edge, or ⟦--format inet⟧ if it counts them"
        );
        return size.read(table, graph);
    }
    if let Some((header, ends)) = edge_list::take_known_header(&mut table) {
        graph.note_titles(table.titles);
        return edge_list::read_with_header(table, &header, ends, graph);
    }

    // Only `--format edges` rules out everything else. A name that ends in `.edges` does not.
    let may_be_something_else = options.format.is_none();
    if may_be_something_else {
        // These two look at the rows that the next step would drop as titles.
        edge_list::refuse_if_prose(&table)?;
        positions::refuse_if_positions(&table)?;
    }
    table.drop_titles();
    graph.note_titles(table.titles);
    if may_be_something_else {
        if matrix::is_matrix(&table)? {
            return matrix::read(table, graph);
        }
        edge_list::refuse_if_other_table(&table)?;
    }
    edge_list::read_bare(table, graph)
}

/// The counts on the file's first line, if it has any and the user has not said what that line is.
fn declared_size(path: &Path, options: &GraphOptions) -> Result<Option<DeclaredSize>> {
    let is_first_line_known =
        options.format == Some(GraphFormat::Edges) || options.dialect.header.is_some();
    // Checking the counts takes a pass of its own over the file, which a pipe does not allow.
    if is_first_line_known || !path.is_file() {
        return Ok(None);
    }
    DeclaredSize::of(open_table(path, options)?)
}

fn open_table(path: &Path, options: &GraphOptions) -> Result<Table> {
    Table::new(Lines::open(path, options.dialect.encoding, LARGEST_FILE)?, options.dialect)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::GraphFormat::{self, Dot, Edges, Gml, Matrix, Positions};
    use super::{GraphOptions, Result, choose_format};

    fn format_of(name: &str, first_line: &str, options: &GraphOptions) -> Result<GraphFormat> {
        choose_format(Path::new(name), &[first_line.to_owned()], options)
    }

    #[test]
    fn the_flag_outranks_the_content_and_that_outranks_the_name() {
        let none = GraphOptions::default();
        let flag = GraphOptions { format: Some(Matrix), ..GraphOptions::default() };
        assert_eq!(format_of("a.gml", "graph {", &flag).unwrap(), Matrix);
        assert_eq!(format_of("a.gml", "graph {", &none).unwrap(), Dot);
        assert_eq!(format_of("a.gml", "1 2", &none).unwrap(), Gml);
        assert_eq!(format_of("a.csv", "1 2", &none).unwrap(), Edges);
    }

    #[test]
    fn a_range_makes_a_plain_table_positions_and_is_refused_for_links() {
        let range = GraphOptions { range: Some(5.0), ..GraphOptions::default() };
        assert_eq!(format_of("a.edges", "1 2", &range).unwrap(), Positions);
        assert!(format_of("a.csv", "graph {", &range).is_err());
    }
}
