//! Node-link JSON, as networkx and D3 write it.
//!
//! ```text
//! {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b"}]}
//! ```

use std::borrow::Cow;
use std::collections::BTreeMap;

use foldhash::HashMap;
use serde::Deserialize;
use serde_json::Value;

use super::collector::Collector;
use super::drawing::NodeCoordinates;
use crate::error::{ensure, quoted};
use crate::{Error, Result};

/// The keys that may hold a node's id. A node without any goes by its `name`.
const ID_KEYS: [&str; 3] = ["id", "Id", "ID"];
/// The keys of an edge's ends. The first pair that it has counts, and any others are attributes.
const END_KEYS: [(&str, &str); 3] = [("source", "target"), ("Source", "Target"), ("from", "to")];

/// A whole file. serde names this type in the message for a file that is no JSON object.
#[derive(Deserialize)]
struct Document {
    /// Each is an object, or a bare id.
    #[serde(default, alias = "Nodes")]
    nodes: Vec<Value>,
    #[serde(alias = "edges", alias = "Links", alias = "Edges")]
    links: Vec<JsonEdge>,
}

/// An edge's ends and attributes, by their keys.
type JsonEdge = BTreeMap<String, Value>;

pub(super) fn read(json: &str, graph: &mut Collector) -> Result<()> {
    let file: Document = serde_json::from_str(&without_python_numbers(json)).map_err(|error| {
        Error::invalid(
            format!("this is not node-link JSON: {error}"),
            "give an object with `nodes`, and `links` or `edges` that have a source and a target",
        )
    })?;
    let nodes = ListedNodes::add_to(graph, &file.nodes)?;
    for edge in &file.links {
        let (source, target) = ends_of(edge)?;
        let from = nodes.find(source, graph)?;
        let to = nodes.find(target, graph)?;
        let attributes: Vec<(String, String)> =
            edge.iter().map(|(name, value)| (name.clone(), text_of(value))).collect();
        graph.edge_with_attributes(from, to, &attributes)?;
    }
    Ok(())
}

fn ends_of(edge: &JsonEdge) -> Result<(&Value, &Value)> {
    for (source, target) in END_KEYS {
        if let (Some(source), Some(target)) = (edge.get(source), edge.get(target)) {
            return Ok((source, target));
        }
    }
    Err(Error::invalid("an edge lacks its source or its target", "give each edge both"))
}

/// The file's list of nodes, in which the ends of edges are looked up.
struct ListedNodes {
    by_id: HashMap<String, u32>,
    /// Whether a number at an edge's end is a place in the list. That is D3's way, and it is taken
    /// to be so when the number could not be an id.
    ends_are_places: bool,
}

impl ListedNodes {
    fn add_to(graph: &mut Collector, nodes: &[Value]) -> Result<Self> {
        let mut by_id = HashMap::default();
        for (place, item) in nodes.iter().enumerate() {
            let id = match own_id(item).or_else(|| item.get("name")) {
                Some(id) => text_of(id),
                None => place.to_string(),
            };
            let node = graph.builder.node(&id)?;
            graph.place(node, coordinates_of(item));
            let shown = quoted(&id);
            let earlier = by_id.insert(id, node);
            ensure!(earlier.is_none(), "two nodes have the id {shown}", "give each its own");
        }
        let has_ids = nodes.iter().any(|item| own_id(item).is_some() || item["name"].is_number());
        let has_numeric_ids = has_ids && by_id.keys().any(|id| id.parse::<f64>().is_ok());
        Ok(Self { by_id, ends_are_places: !has_numeric_ids })
    }

    /// The node at one end of an edge.
    fn find(&self, end: &Value, graph: &mut Collector) -> Result<u32> {
        // The builder has numbered the nodes in the order of the list.
        if self.ends_are_places
            && let Some(place) = end.as_u64()
            && place < self.by_id.len() as u64
        {
            return Ok(place as u32);
        }
        // Once D3 has laid a graph out, each end is a copy of the whole node.
        let id = text_of(end.get("id").unwrap_or(end));
        match self.by_id.get(&id) {
            Some(&node) => Ok(node),
            // A file without a list of nodes has those that its edges mention.
            None if self.by_id.is_empty() => graph.builder.node(&id),
            None => Err(Error::invalid(
                format!("an edge ends at {}, which is not among the nodes", quoted(&id)),
                "add the node, or correct the edge",
            )),
        }
    }
}

/// The id of an item in the list of nodes, which may be the item itself.
fn own_id(item: &Value) -> Option<&Value> {
    if item.is_object() { ID_KEYS.iter().find_map(|key| item.get(key)) } else { Some(item) }
}

fn coordinates_of(item: &Value) -> NodeCoordinates {
    let mut coordinates = NodeCoordinates::default();
    if let Some(attributes) = item.as_object() {
        for (name, value) in attributes {
            coordinates.take_attribute(name, &text_of(value));
        }
    }
    coordinates
}

/// A value as an id or an attribute. A whole number reads the same with or without `.0`.
pub(super) fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.trim().to_owned(),
        Value::Null => String::new(),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}

/// Python writes `NaN` and `Infinity`, which JSON lacks. Outside of strings they become null.
fn without_python_numbers(json: &str) -> Cow<'_, str> {
    if !json.contains("NaN") && !json.contains("Infinity") {
        return json.into();
    }
    let mut mended = String::new();
    let mut is_in_string = false;
    for up_to_quote in json.split_inclusive('"') {
        if is_in_string {
            mended.push_str(up_to_quote);
        } else {
            let without_infinities =
                up_to_quote.replace("-Infinity", "null").replace("Infinity", "null");
            mended.push_str(&without_infinities.replace("NaN", "null"));
        }
        if !ends_in_escaped_quote(up_to_quote) {
            is_in_string = !is_in_string;
        }
    }
    mended.into()
}

/// Whether an odd number of backslashes stands before the last character, which is a quote.
fn ends_in_escaped_quote(text: &str) -> bool {
    let backslashes = text.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
    backslashes % 2 == 1
}

#[cfg(test)]
mod tests {
    use super::super::testing::{edges, load};
    use super::without_python_numbers;

    fn edge_from_0_to_2(nodes: &str) -> String {
        let json = format!(r#"{{"nodes": {nodes}, "links": [{{"source": 0, "target": 2}}]}}"#);
        edges(&load(&json).unwrap())
    }

    #[test]
    fn a_number_is_a_place_in_the_list_unless_the_ids_are_numbers() {
        assert_eq!(edge_from_0_to_2(r#"[{"id": "a"}, {"id": "b"}, {"id": "c"}]"#), "a-c");
        assert_eq!(edge_from_0_to_2(r#"[{"name": "7"}, {"name": "8"}, {"name": "9"}]"#), "7-9");
        assert_eq!(edge_from_0_to_2(r#"[{"id": 2.0}, {"id": 0}, {"id": 1}]"#), "0-2");
        assert_eq!(edge_from_0_to_2("[]"), "0-2");
    }

    #[test]
    fn pythons_numbers_are_replaced_only_outside_of_strings() {
        assert_eq!(
            without_python_numbers(r#"["NaN", NaN, "\" NaN", -Infinity, "\\", Infinity]"#),
            r#"["NaN", null, "\" NaN", null, "\\", null]"#
        );
    }
}
