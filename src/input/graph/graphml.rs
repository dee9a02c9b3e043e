//! GraphML. Nested graphs are flattened, and a group's box counts as a node.
//!
//! An attribute is declared by a `<key>`, and `<data>` refers to that by its id:
//!
//! ```text
//! <graphml>
//!   <key id="d0" for="edge" attr.name="pdr"><default>0.9</default></key>
//!   <graph>
//!     <node id="a"/>
//!     <edge source="a" target="b"><data key="d0">0.5</data></edge>
//!   </graph>
//! </graphml>
//! ```

use std::collections::HashMap;

use quick_xml::NsReader;
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::ResolveResult;

use super::collector::Collector;
use super::drawing::NodeCoordinates;
use super::edge_value::EdgeValue;
use super::xml::{attribute, characters_of, ends_early, malformed};
use crate::error::{ensure, quoted};
use crate::input::MAX_NESTING;
use crate::input::text::line_of;
use crate::{Error, Result};

/// Pairs of a name and a value.
type EdgeAttributes = Vec<(String, String)>;

/// An element whose end has not come yet, with what has been found within it.
enum OpenElement {
    /// `<graphml>`
    Root,
    /// A `<key>` that declares the attribute of this name for edges.
    EdgeKey {
        name: String,
    },
    Node {
        node: u32,
        /// Whether its id is in igraph's style, such as `n0`, so that a `name` may replace it.
        has_serial_id: bool,
        coordinates: NodeCoordinates,
    },
    Edge {
        from: u32,
        to: u32,
        attributes: EdgeAttributes,
    },
    /// A `<data>` or `<default>`, which gives the value of the attribute of this name.
    Data {
        name: String,
        value: String,
    },
    /// Some tool's own markup, in which nothing counts.
    Foreign,
    /// An element of GraphML that matters only for what it holds, such as `<graph>`.
    Other,
}

/// What has been read of a file so far.
#[derive(Default)]
struct GraphMlFile {
    /// From the root down.
    open: Vec<OpenElement>,
    /// The name of the attribute that each `<key>` declares, by the key's id.
    attribute_names: HashMap<String, String>,
    edge_defaults: EdgeAttributes,
    has_graph: bool,
    /// The namespace of the root. Elements of any other are some tool's own.
    namespace: Option<String>,
}

pub(super) fn read(text: &str, graph: &mut Collector) -> Result<()> {
    let mut reader = NsReader::from_str(text);
    // `<node id="a"/>` then comes as a start and an end, like any other element.
    reader.config_mut().expand_empty_elements = true;
    read_events(&mut reader, graph).map_err(|error| {
        error.at(format_args!("line {}", line_of(text, reader.buffer_position() as usize)))
    })
}

fn read_events(reader: &mut NsReader<&[u8]>, graph: &mut Collector) -> Result<()> {
    let mut file = GraphMlFile::default();
    loop {
        match reader.read_event().map_err(malformed)? {
            Event::Start(tag) => file.start_element(&tag, namespace_of(&tag, reader), graph)?,
            Event::End(_) => file.end_element(graph)?,
            Event::Eof if file.open.is_empty() => return Ok(()),
            Event::Eof => return Err(ends_early()),
            other => {
                if let Some(OpenElement::Data { value, .. }) = file.open.last_mut() {
                    value.push_str(&characters_of(&other)?);
                }
            }
        }
    }
}

fn namespace_of(tag: &BytesStart, reader: &NsReader<&[u8]>) -> String {
    let (namespace, _name) = reader.resolver().resolve_element(tag.name());
    match namespace {
        ResolveResult::Bound(namespace) => namespace.into_inner().to_owned(),
        // A prefix that was never declared still sets its elements apart.
        ResolveResult::Unknown(prefix) => prefix,
        ResolveResult::Unbound => String::new(),
    }
}

impl GraphMlFile {
    fn start_element(
        &mut self,
        tag: &BytesStart,
        namespace: String,
        graph: &mut Collector,
    ) -> Result<()> {
        ensure!(
            self.open.len() < MAX_NESTING,
            "elements are nested more than {MAX_NESTING} deep",
            "flatten the graph"
        );
        if self.namespace.is_none() {
            self.namespace = Some(namespace.clone());
        }
        let element = if self.open.is_empty() {
            root(tag)?
        } else if self.is_foreign(&namespace) {
            OpenElement::Foreign
        } else {
            self.own_element(tag, graph)?
        };
        self.open.push(element);
        Ok(())
    }

    /// Whether an element that starts here is some tool's own. Tools keep their markup inside
    /// `<data>`, and may reuse GraphML's names there.
    fn is_foreign(&self, namespace: &str) -> bool {
        self.namespace.as_deref() != Some(namespace)
            || matches!(self.open.last(), Some(OpenElement::Data { .. } | OpenElement::Foreign))
    }

    /// What an element of GraphML below the root is.
    fn own_element(&mut self, tag: &BytesStart, graph: &mut Collector) -> Result<OpenElement> {
        let parent = self.open.last();
        match (tag.local_name().into_inner(), parent) {
            ("graph", Some(OpenElement::Root)) => {
                ensure!(!self.has_graph, "the file holds more than one graph", "keep one");
                self.has_graph = true;
                Ok(OpenElement::Other)
            }
            ("key", _) => self.declare_key(tag),
            ("default", Some(OpenElement::EdgeKey { name })) => {
                Ok(OpenElement::Data { name: name.clone(), value: String::new() })
            }
            ("node", _) => {
                let id = required_attribute(tag, "id")?;
                Ok(OpenElement::Node {
                    node: graph.builder.node(&id)?,
                    has_serial_id: id.starts_with('n'),
                    coordinates: NodeCoordinates::default(),
                })
            }
            ("edge", _) => Ok(OpenElement::Edge {
                from: graph.builder.node(&required_attribute(tag, "source")?)?,
                to: graph.builder.node(&required_attribute(tag, "target")?)?,
                attributes: self.edge_defaults.clone(),
            }),
            ("hyperedge", _) => {
                Err(Error::invalid("a link cannot be a hyperedge", "replace it with plain edges"))
            }
            ("data", _) => {
                let key = attribute(tag, "key")?.unwrap_or_default();
                // A file that declares no keys may use the attributes' names as keys.
                let name = self.attribute_names.get(&key).cloned().unwrap_or(key);
                Ok(OpenElement::Data { name, value: String::new() })
            }
            _ => Ok(OpenElement::Other),
        }
    }

    fn declare_key(&mut self, tag: &BytesStart) -> Result<OpenElement> {
        let id = attribute(tag, "id")?;
        let name = attribute(tag, "attr.name")?;
        // A key that does not say what it is for is for everything.
        let is_for_edges = matches!(attribute(tag, "for")?.as_deref(), None | Some("edge" | "all"));
        let Some(name) = name else { return Ok(OpenElement::Other) };
        if let Some(id) = id {
            self.attribute_names.insert(id, name.clone());
        }
        Ok(if is_for_edges { OpenElement::EdgeKey { name } } else { OpenElement::Other })
    }

    fn end_element(&mut self, graph: &mut Collector) -> Result<()> {
        match self.open.pop() {
            Some(OpenElement::Data { name, value }) => self.give_to_parent(name, &value, graph),
            Some(OpenElement::Node { node, coordinates, .. }) => graph.place(node, coordinates),
            Some(OpenElement::Edge { from, to, attributes }) => {
                graph.edge_with_attributes(from, to, &attributes)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Gives the value of an attribute to the element in which it stands.
    fn give_to_parent(&mut self, name: String, value: &str, graph: &mut Collector) {
        match self.open.last_mut() {
            // Defaults are copied to every edge, so only those that mean something are kept.
            Some(OpenElement::EdgeKey { .. }) if graph.meaning_of(&name) != EdgeValue::Ignored => {
                set(&mut self.edge_defaults, name, value);
            }
            Some(OpenElement::Edge { attributes, .. }) => set(attributes, name, value),
            Some(OpenElement::Node { node, has_serial_id: true, .. }) if name == "name" => {
                graph.name(*node, value);
            }
            Some(OpenElement::Node { coordinates, .. }) => coordinates.take_attribute(&name, value),
            _ => {}
        }
    }
}

fn root(tag: &BytesStart) -> Result<OpenElement> {
    match tag.local_name().into_inner() {
        "graphml" => Ok(OpenElement::Root),
        other => Err(Error::invalid(
            format!("this XML is {}, not GraphML", quoted(other)),
            "export the graph as GraphML",
        )),
    }
}

fn required_attribute(tag: &BytesStart, name: &str) -> Result<String> {
    attribute(tag, name)?.ok_or_else(|| {
        let element = tag.local_name().into_inner();
        Error::invalid(format!("a <{element}> has no {name}"), "add it")
    })
}

/// Sets an attribute, in the place of any default for it.
fn set(attributes: &mut EdgeAttributes, name: String, value: &str) {
    attributes.retain(|(known, _)| *known != name);
    attributes.push((name, value.trim().to_owned()));
}

#[cfg(test)]
mod tests {
    use super::super::Loaded;
    use super::super::testing::{deliveries, edges, load};

    fn graphml(keys: &str, graph: &str) -> Loaded {
        load(&format!("<graphml>{keys}<graph>{graph}</graph></graphml>")).unwrap()
    }

    #[test]
    fn an_edges_own_value_replaces_the_keys_default() {
        let loaded = graphml(
            "<key id='d0' attr.name='pdr'><default>0.5</default></key>",
            "<edge source='a' target='b'/>\
             <edge source='c' target='d'><data key='d0'>0.25</data></edge>",
        );
        assert_eq!(deliveries(&loaded), ["a>b 0.5", "b>a 0.5", "c>d 0.25", "d>c 0.25"]);
    }

    #[test]
    fn a_tools_own_elements_are_no_nodes() {
        let loaded = graphml(
            "",
            "<node id='a'><data key='shape'><box><node id='in-data'/></box></data></node>\
             <y:node id='prefixed'/>",
        );
        assert_eq!(loaded.topology.nodes(), 1);
    }

    #[test]
    fn igraphs_names_replace_its_serial_ids() {
        let loaded = graphml(
            "<key id='v' for='node' attr.name='name'/>",
            "<node id='n0'><data key='v'>R&amp;D</data></node>\
             <node id='n1'><data key='v'>hall</data></node>\
             <edge source='n0' target='n1'/>",
        );
        assert_eq!(edges(&loaded), "R&D-hall");
    }
}
