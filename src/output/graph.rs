//! Writes a topology in formats that read back as the same graph.

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use super::escape;
use crate::error::quoted;
use crate::file::write_whole;
use crate::input::{GraphFormat, OWN_EDGE_LIST};
use crate::topology::Topology;
use crate::{Error, Result};

/// The formats that a topology can be written in.
#[derive(Clone, Copy, Debug, PartialEq)]
enum WrittenFormat {
    EdgeList,
    Csv,
    GraphMl,
    Dot,
    NodeLinkJson,
}

/// Writes the ids and edges, and any positions where the format has room for them. The name's
/// ending picks the format: `.edges` or `.txt`, `.csv`, `.graphml`, `.dot` or `.gv`, and `.json`.
pub fn write_topology(topology: &Topology, path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    let format = WrittenFormat::of_name(path)?;
    if format == WrittenFormat::GraphMl {
        check_ids_fit_xml(topology)?;
    }
    write_whole(path, |file| match format {
        WrittenFormat::EdgeList => write_edge_list(topology, file, OWN_EDGE_LIST, ' '),
        WrittenFormat::Csv => write_edge_list(topology, file, "source,target", ','),
        WrittenFormat::GraphMl => write_graphml(topology, file),
        WrittenFormat::Dot => write_dot(topology, file),
        WrittenFormat::NodeLinkJson => write_node_link(topology, file),
    })
}

impl WrittenFormat {
    fn of_name(path: &Path) -> Result<Self> {
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        // The reader looks past a `.gz`, but nothing is packed here.
        let read_as = if ending == "gz" { None } else { GraphFormat::of_name(path) };
        match (ending.as_str(), read_as) {
            ("csv", _) => Ok(Self::Csv),
            ("txt" | "", _) | (_, Some(GraphFormat::Edges)) => Ok(Self::EdgeList),
            (_, Some(GraphFormat::GraphMl)) => Ok(Self::GraphMl),
            (_, Some(GraphFormat::Dot)) => Ok(Self::Dot),
            (_, Some(GraphFormat::Json)) => Ok(Self::NodeLinkJson),
            _ => Err(Error::invalid(
                format!("cannot write a topology as {}", quoted(&ending)),
                "end the name in .edges, .csv, .graphml, .dot or .json",
            )),
        }
    }
}

fn check_ids_fit_xml(topology: &Topology) -> Result<()> {
    for node in 0..topology.nodes() {
        let id = topology.id(node);
        if id.contains(is_forbidden_in_xml) {
            return Err(Error::invalid(
                format!("XML cannot hold the control character in the id {}", quoted(&id)),
                "write .json, .dot or .edges",
            ));
        }
    }
    Ok(())
}

/// XML 1.0 has no way to write these characters, not even as entities.
fn is_forbidden_in_xml(character: char) -> bool {
    match character {
        '\t' | '\n' | '\r' => false,
        '\u{fffe}' | '\u{ffff}' => true,
        _ => character < ' ',
    }
}

/// Where a node is, if the topology has positions.
fn place_of(topology: &Topology, node: usize) -> Option<[f64; 2]> {
    topology.places().map(|places| places[node])
}

/// Two ids a row below `header`, and then a row for each node without edges.
fn write_edge_list(
    topology: &Topology,
    file: &mut dyn Write,
    header: &str,
    delimiter: char,
) -> io::Result<()> {
    writeln!(file, "{header}")?;
    for (a, b) in topology.links() {
        writeln!(file, "{}{delimiter}{}", id_as_cell(topology, a), id_as_cell(topology, b))?;
    }
    for node in 0..topology.nodes() {
        if topology.neighbours(node).len() == 0 {
            writeln!(file, "{}", id_as_cell(topology, node))?;
        }
    }
    Ok(())
}

fn id_as_cell(topology: &Topology, node: usize) -> String {
    match topology.id(node).as_ref() {
        // Without quotes, these ids would make the reader take the header for an edge.
        id @ ("source" | "target") => format!("\"{id}\""),
        id => escape::csv(id).into_owned(),
    }
}

fn write_graphml(topology: &Topology, file: &mut dyn Write) -> io::Result<()> {
    writeln!(file, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(file, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
    if topology.places().is_some() {
        writeln!(file, r#"  <key id="x" for="node" attr.name="x" attr.type="double"/>"#)?;
        writeln!(file, r#"  <key id="y" for="node" attr.name="y" attr.type="double"/>"#)?;
    }
    writeln!(file, r#"  <graph edgedefault="undirected">"#)?;
    for node in 0..topology.nodes() {
        let id = escape::markup(&topology.id(node));
        match place_of(topology, node) {
            Some([x, y]) => writeln!(
                file,
                r#"    <node id="{id}"><data key="x">{x}</data><data key="y">{y}</data></node>"#
            )?,
            None => writeln!(file, r#"    <node id="{id}"/>"#)?,
        }
    }
    for (a, b) in topology.links() {
        let source = escape::markup(&topology.id(a));
        let target = escape::markup(&topology.id(b));
        writeln!(file, r#"    <edge source="{source}" target="{target}"/>"#)?;
    }
    writeln!(file, "  </graph>\n</graphml>")
}

fn write_dot(topology: &Topology, file: &mut dyn Write) -> io::Result<()> {
    writeln!(file, "graph {{")?;
    for node in 0..topology.nodes() {
        let id = dot_string(&topology.id(node));
        match place_of(topology, node) {
            Some([x, y]) => writeln!(file, r#"  {id} [pos="{x},{y}"];"#)?,
            None => writeln!(file, "  {id};")?,
        }
    }
    for (a, b) in topology.links() {
        writeln!(file, "  {} -- {};", dot_string(&topology.id(a)), dot_string(&topology.id(b)))?;
    }
    writeln!(file, "}}")
}

/// Every id is quoted, so that none is taken for a keyword.
fn dot_string(id: &str) -> String {
    format!("\"{}\"", id.replace('\\', "\\\\").replace('"', "\\\""))
}

/// networkx's node-link JSON. It is written piece by piece, so a large graph is not held twice.
fn write_node_link(topology: &Topology, file: &mut dyn Write) -> io::Result<()> {
    write!(file, r#"{{"directed":false,"multigraph":false,"graph":{{}},"nodes":["#)?;
    for node in 0..topology.nodes() {
        let id = topology.id(node);
        let item = match place_of(topology, node) {
            Some([x, y]) => json!({"id": id, "x": x, "y": y}),
            None => json!({"id": id}),
        };
        write!(file, "{}\n{item}", comma_before(node))?;
    }
    write!(file, "\n],\"edges\":[")?;
    for (index, (a, b)) in topology.links().enumerate() {
        let item = json!({"source": topology.id(a), "target": topology.id(b)});
        write!(file, "{}\n{item}", comma_before(index))?;
    }
    writeln!(file, "\n]}}")
}

/// What stands before the item with this index in a JSON array.
fn comma_before(index: usize) -> &'static str {
    if index == 0 { "" } else { "," }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::{Topology, WrittenFormat, check_ids_fit_xml};

    #[test]
    fn the_ending_picks_the_format() {
        let cases = [
            ("lab", Some(WrittenFormat::EdgeList)),
            ("lab.CSV", Some(WrittenFormat::Csv)),
            ("lab.gv", Some(WrittenFormat::Dot)),
            ("lab.xml", Some(WrittenFormat::GraphMl)),
            ("lab.gml", None),
            ("lab.json.gz", None),
        ];
        for (name, format) in cases {
            assert_eq!(WrittenFormat::of_name(Path::new(name)).ok(), format, "{name}");
        }
    }

    #[test]
    fn xml_can_hold_a_tab_but_not_a_bell() {
        assert!(check_ids_fit_xml(&Topology::from_edges([("a\tb", "c")]).unwrap()).is_ok());
        assert!(check_ids_fit_xml(&Topology::from_edges([("a\x07b", "c")]).unwrap()).is_err());
    }
}
