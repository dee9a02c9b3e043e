//! GraphML. Nested graphs are flattened, and a group's box counts as a node.

use std::collections::HashMap;

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::ResolveResult;
use quick_xml::{NsReader, XmlVersion};

use super::collector::{Collector, EdgeValue, Spot};
use crate::error::{ensure, quoted};
use crate::input::MAX_NESTING;
use crate::input::text::line_of;
use crate::{Error, Result};

enum Element {
    Root,
    /// A `<key>` for edges, by the name of its attribute.
    EdgeKey(String),
    /// The flag marks an id in igraph's style, such as `n0`.
    Node(u32, bool, Spot),
    Edge([u32; 2], Vec<(String, String)>),
    /// The attribute's name, and its text so far.
    Data(String, String),
    Foreign,
    Other,
}

#[derive(Default)]
struct Document {
    open: Vec<Element>,
    /// The attribute that each `<key>` declares.
    keys: HashMap<String, String>,
    edge_defaults: Vec<(String, String)>,
    graphs: usize,
    /// That of the root. Elements of any other are some tool's own.
    namespace: Option<String>,
}

fn set(attributes: &mut Vec<(String, String)>, name: String, value: &str) {
    attributes.retain(|(known, _)| *known != name);
    attributes.push((name, value.trim().to_owned()));
}

pub(super) fn malformed(error: impl std::fmt::Display) -> Error {
    Error::invalid(
        format!("the XML is malformed: {error}"),
        "correct it, or export the graph again",
    )
}

/// The characters that an event stands for: text, CDATA or an entity.
pub(super) fn text_of(event: &Event) -> Result<String> {
    Ok(match event {
        Event::Text(content) => content.to_string(),
        Event::CData(content) => content.to_string(),
        Event::GeneralRef(name) => {
            unescape(&format!("&{};", &**name)).map_err(malformed)?.into_owned()
        }
        _ => String::new(),
    })
}

pub(super) fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    let found = tag.try_get_attribute(name).map_err(malformed)?;
    found
        .map(|found| {
            Ok(found
                .normalized_value(XmlVersion::Implicit1_0)
                .map_err(malformed)?
                .trim()
                .to_owned())
        })
        .transpose()
}

pub(super) fn read(text: &str, graph: &mut Collector) -> Result<()> {
    let mut reader = NsReader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut document = Document::default();
    loop {
        let step = match reader.read_event() {
            Ok(Event::Start(tag)) => {
                let namespace = match reader.resolver().resolve_element(tag.name()).0 {
                    ResolveResult::Bound(namespace) => namespace.into_inner().to_owned(),
                    ResolveResult::Unknown(prefix) => prefix,
                    ResolveResult::Unbound => String::new(),
                };
                document.start(&tag, namespace, graph)
            }
            Ok(Event::End(_)) => document.end(graph),

            Ok(Event::Eof) if document.open.is_empty() => return Ok(()),
            Ok(Event::Eof) => Err(malformed("it ends before its elements do")),
            Ok(other) => match document.open.last_mut() {
                Some(Element::Data(_, value)) => text_of(&other).map(|text| value.push_str(&text)),
                _ => Ok(()),
            },
            Err(error) => Err(malformed(error)),
        };
        step.map_err(|error| {
            error.at(format_args!("line {}", line_of(text, reader.buffer_position() as usize)))
        })?;
    }
}

impl Document {
    fn start(&mut self, tag: &BytesStart, namespace: String, graph: &mut Collector) -> Result<()> {
        ensure!(
            self.open.len() < MAX_NESTING,
            "elements are nested more than {MAX_NESTING} deep",
            "flatten the graph"
        );
        let name = tag.local_name().into_inner();
        let mut node = |key: &str| {
            let missing = || Error::invalid(format!("a <{name}> has no {key}"), "add it");
            graph.builder.node(&attribute(tag, key)?.ok_or_else(missing)?)
        };
        // Tools keep their own markup inside <data>, and may reuse GraphML's names there.
        let is_own = *self.namespace.get_or_insert_with(|| namespace.clone()) == namespace;
        let foreign = !is_own
            || self
                .open
                .iter()
                .any(|element| matches!(element, Element::Data(..) | Element::Foreign));
        let element = match (self.open.last(), name) {
            (None, "graphml") => Element::Root,
            (None, _) => {
                return Err(Error::invalid(
                    format!("this XML is {}, not GraphML", quoted(name)),
                    "export the graph as GraphML",
                ));
            }
            _ if foreign => Element::Foreign,
            (Some(Element::Root), "graph") => {
                self.graphs += 1;
                ensure!(self.graphs == 1, "the file holds more than one graph", "keep one");
                Element::Other
            }
            (_, "key") => {
                self.keys.extend(attribute(tag, "id")?.zip(attribute(tag, "attr.name")?));
                let for_edges = attribute(tag, "for")?
                    .is_none_or(|target| ["edge", "all"].contains(&target.as_str()));
                attribute(tag, "attr.name")?
                    .filter(|_| for_edges)
                    .map_or(Element::Other, Element::EdgeKey)
            }
            (Some(Element::EdgeKey(name)), "default") => Element::Data(name.clone(), String::new()),
            (_, "node") => Element::Node(
                node("id")?,
                attribute(tag, "id")?.is_some_and(|id| id.starts_with('n')),
                Spot::default(),
            ),
            (_, "edge") => {
                Element::Edge([node("source")?, node("target")?], self.edge_defaults.clone())
            }
            (_, "hyperedge") => {
                return Err(Error::invalid(
                    "a link cannot be a hyperedge",
                    "replace it with plain edges",
                ));
            }
            (_, "data") => {
                let key = attribute(tag, "key")?.unwrap_or_default();
                Element::Data(self.keys.get(&key).cloned().unwrap_or(key), String::new())
            }
            _ => Element::Other,
        };
        self.open.push(element);
        Ok(())
    }

    fn end(&mut self, graph: &mut Collector) -> Result<()> {
        match (self.open.pop(), self.open.last_mut()) {
            (Some(Element::Data(name, value)), Some(Element::EdgeKey(_)))
                if graph.meaning(&name) != EdgeValue::Ignored =>
            {
                set(&mut self.edge_defaults, name, &value)
            }
            (Some(Element::Data(name, value)), Some(Element::Edge(_, attributes))) => {
                set(attributes, name, &value)
            }
            (Some(Element::Data(name, value)), Some(Element::Node(node, true, _)))
                if name == "name" =>
            {
                graph.name(*node, &value)
            }
            (Some(Element::Data(name, value)), Some(Element::Node(.., spot))) => {
                spot.note(&name, &value)
            }
            (Some(Element::Node(node, _, spot)), _) => graph.place(node, spot),
            (Some(Element::Edge([from, to], attributes)), _) => {
                graph.attributed(from, to, &attributes)?
            }
            _ => {}
        }
        Ok(())
    }
}
