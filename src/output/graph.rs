//! Writes a topology in formats that read back as the same graph.

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use super::escape;
use crate::error::{ensure, quoted};
use crate::file::write_whole;
use crate::input::{GraphFormat, OWN_EDGE_LIST};
use crate::topology::Topology;
use crate::{Error, Result};

type Writer = fn(&Topology, &mut dyn Write) -> io::Result<()>;

/// Writes the ids and edges, and any positions where the format has room for them. The name's
/// ending picks the format: `.edges` or `.txt`, `.csv`, `.graphml`, `.dot` or `.gv`, and `.json`.
pub fn write_topology(topology: &Topology, path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    let ending =
        path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).unwrap_or_default();
    let writer: Writer =
        match (GraphFormat::of_name(path).filter(|_| ending != "gz"), ending.as_str()) {
            (_, "csv") => |topology, file| edge_list(topology, file, "source,target", ','),
            (Some(GraphFormat::Edges), _) | (_, "txt" | "") => {
                |topology, file| edge_list(topology, file, OWN_EDGE_LIST, ' ')
            }
            (Some(GraphFormat::Dot), _) => dot,
            (Some(GraphFormat::Json), _) => node_link,
            (Some(GraphFormat::GraphMl), _) => {
                let unfit = |character: char| {
                    (character < ' ' && !"\t\n\r".contains(character))
                        || "\u{fffe}\u{ffff}".contains(character)
                };
                let id = (0..topology.nodes())
                    .map(|node| topology.id(node))
                    .find(|id| id.contains(unfit))
                    .map(|id| quoted(&id))
                    .unwrap_or_default();
                ensure!(
                    id.is_empty(),
                    "XML cannot hold the control character in the id {id}",
                    "write .json, .dot or .edges"
                );
                graphml
            }
            _ => {
                return Err(Error::invalid(
                    format!("cannot write a topology as {}", quoted(&ending)),
                    "end the name in .edges, .csv, .graphml, .dot or .json",
                ));
            }
        };
    write_whole(path, |file| writer(topology, file))
}

fn edge_list(
    topology: &Topology,
    file: &mut dyn Write,
    header: &str,
    delimiter: char,
) -> io::Result<()> {
    // Quotes keep these ids from casting doubt on the header.
    let cell = |node: usize| match topology.id(node).as_ref() {
        id @ ("source" | "target") => format!("\"{id}\""),
        id => escape::csv(id).into_owned(),
    };
    writeln!(file, "{header}")?;
    topology.links().try_for_each(|(a, b)| writeln!(file, "{}{delimiter}{}", cell(a), cell(b)))?;
    (0..topology.nodes())
        .filter(|&node| topology.neighbours(node).len() == 0)
        .try_for_each(|node| writeln!(file, "{}", cell(node)))
}

fn graphml(topology: &Topology, file: &mut dyn Write) -> io::Result<()> {
    let id = |node: usize| escape::markup(&topology.id(node));
    writeln!(
        file,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">"
    )?;
    for axis in ["x", "y"].iter().filter(|_| topology.places().is_some()) {
        writeln!(file, r#"  <key id="{axis}" for="node" attr.name="{axis}" attr.type="double"/>"#)?;
    }
    writeln!(file, r#"  <graph edgedefault="undirected">"#)?;
    for node in 0..topology.nodes() {
        match topology.places().map(|places| places[node]) {
            Some([x, y]) => writeln!(
                file,
                r#"    <node id="{}"><data key="x">{x}</data><data key="y">{y}</data></node>"#,
                id(node)
            )?,
            None => writeln!(file, r#"    <node id="{}"/>"#, id(node))?,
        }
    }
    topology.links().try_for_each(|(a, b)| {
        writeln!(file, r#"    <edge source="{}" target="{}"/>"#, id(a), id(b))
    })?;
    writeln!(file, "  </graph>\n</graphml>")
}

fn dot(topology: &Topology, file: &mut dyn Write) -> io::Result<()> {
    let id = |node: usize| {
        format!("\"{}\"", topology.id(node).replace('\\', "\\\\").replace('"', "\\\""))
    };
    writeln!(file, "graph {{")?;
    for node in 0..topology.nodes() {
        let place = topology.places().map_or(String::new(), |places| {
            format!(" [pos=\"{},{}\"]", places[node][0], places[node][1])
        });
        writeln!(file, "  {}{place};", id(node))?;
    }
    topology.links().try_for_each(|(a, b)| writeln!(file, "  {} -- {};", id(a), id(b)))?;
    writeln!(file, "}}")
}

fn node_link(topology: &Topology, file: &mut dyn Write) -> io::Result<()> {
    let comma = |index: usize| if index == 0 { "" } else { "," };
    write!(file, r#"{{"directed":false,"multigraph":false,"graph":{{}},"nodes":["#)?;
    for node in 0..topology.nodes() {
        let id = topology.id(node);
        let item = topology.places().map_or_else(
            || json!({"id": id}),
            |places| json!({"id": id, "x": places[node][0], "y": places[node][1]}),
        );
        write!(file, "{}\n{item}", comma(node))?;
    }
    write!(file, "\n],\"edges\":[")?;
    for (index, (a, b)) in topology.links().enumerate() {
        write!(
            file,
            "{}\n{}",
            comma(index),
            json!({"source": topology.id(a), "target": topology.id(b)})
        )?;
    }
    writeln!(file, "\n]}}")
}
