//! Node-link JSON, as networkx and D3 write it.

use std::collections::BTreeMap;

use foldhash::HashMap;
use serde::Deserialize;
use serde_json::Value;

use super::collector::{Collector, Spot};
use crate::error::{ensure, quoted};
use crate::{Error, Result};

#[derive(Deserialize)]
struct Document {
    #[serde(default, alias = "Nodes")]
    nodes: Vec<Value>,
    #[serde(alias = "edges", alias = "Links", alias = "Edges")]
    links: Vec<Edge>,
}

#[derive(Deserialize)]
struct Edge {
    #[serde(alias = "from", alias = "Source")]
    source: Value,
    #[serde(alias = "to", alias = "Target")]
    target: Value,
    #[serde(flatten)]
    attributes: BTreeMap<String, Value>,
}

/// A value as an id or an attribute. A whole number reads the same with or without `.0`.
fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.trim().to_owned(),
        Value::Null => String::new(),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}

pub(super) fn read(json: &str, graph: &mut Collector) -> Result<()> {
    let malformed = |error| {
        Error::invalid(
            format!("this is not node-link JSON: {error}"),
            "give an object with `nodes`, and `links` or `edges` that have a source and a target",
        )
    };
    let document: Document = serde_json::from_str(json).map_err(malformed)?;
    let mut by_id: HashMap<String, u32> = HashMap::default();
    for (index, item) in document.nodes.iter().enumerate() {
        let id = if item.is_object() {
            ["id", "Id", "ID", "name"].iter().find_map(|key| item.get(key))
        } else {
            Some(item)
        };
        let id = id.map_or_else(|| index.to_string(), text);
        let node = graph.builder.node(&id)?;
        let mut spot = Spot::default();
        item.as_object()
            .into_iter()
            .flatten()
            .for_each(|(name, value)| spot.note(name, &text(value)));
        graph.place(node, spot);
        let shown = quoted(&id);
        ensure!(
            by_id.insert(id, node).is_none(),
            "two nodes have the id {shown}",
            "give each its own"
        );
    }
    // D3 refers to nodes by their place in the list, when they have no numbers of their own.
    let by_place = by_id.keys().all(|id| id.parse::<f64>().is_err());
    for edge in &document.links {
        let mut end = |value: &Value| {
            let id = text(value.get("id").unwrap_or(value));
            let place = value.as_u64().filter(|&place| by_place && place < by_id.len() as u64);
            match by_id.get(&id).copied().or(place.map(|place| place as u32)) {
                Some(node) => Ok(node),
                None if by_id.is_empty() => graph.builder.node(&id),
                None => Err(Error::invalid(
                    format!("an edge ends at {}, which is not among the nodes", quoted(&id)),
                    "add the node, or correct the edge",
                )),
            }
        };
        let from = end(&edge.source)?;
        let to = end(&edge.target)?;
        let attributes: Vec<(String, String)> =
            edge.attributes.iter().map(|(name, value)| (name.clone(), text(value))).collect();
        graph.attributed(from, to, &attributes)?;
    }
    Ok(())
}
