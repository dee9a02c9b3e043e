//! Node-link JSON, as networkx and D3 write it.

use std::borrow::Cow;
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

type Edge = BTreeMap<String, Value>;

/// The keys of an edge's ends. The first pair that it has counts, and any others are attributes.
const ENDS: [[&str; 2]; 3] = [["source", "target"], ["Source", "Target"], ["from", "to"]];

/// Python writes `NaN` and `Infinity`, which JSON lacks. They become null.
fn without_python_numbers(json: &str) -> Cow<'_, str> {
    if !json.contains("NaN") && !json.contains("Infinity") {
        return json.into();
    }
    let mut mended = String::new();
    let mut is_in_string = false;
    for part in json.split_inclusive('"') {
        if is_in_string {
            mended.push_str(part);
        } else {
            mended.push_str(
                &part
                    .replace("-Infinity", "null")
                    .replace("Infinity", "null")
                    .replace("NaN", "null"),
            );
        }
        let backslashes = part.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        is_in_string ^= backslashes % 2 == 0;
    }
    mended.into()
}

/// A value as an id or an attribute. A whole number reads the same with or without `.0`.
pub(super) fn text(value: &Value) -> String {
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
    let document: Document =
        serde_json::from_str(&without_python_numbers(json)).map_err(malformed)?;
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
    let has_ids = document.nodes.iter().any(|node| {
        !node.is_object()
            || ["id", "Id", "ID"].iter().any(|key| node.get(key).is_some())
            || node["name"].is_number()
    });
    let by_place = !has_ids || by_id.keys().all(|id| id.parse::<f64>().is_err());
    for edge in &document.links {
        let mut end = |value: &Value| {
            let id = text(value.get("id").unwrap_or(value));
            let place = value.as_u64().filter(|&place| by_place && place < by_id.len() as u64);
            match place.map(|place| place as u32).or(by_id.get(&id).copied()) {
                Some(node) => Ok(node),
                None if by_id.is_empty() => graph.builder.node(&id),
                None => Err(Error::invalid(
                    format!("an edge ends at {}, which is not among the nodes", quoted(&id)),
                    "add the node, or correct the edge",
                )),
            }
        };
        let keys = ENDS.iter().find(|keys| keys.iter().all(|key| edge.contains_key(*key)));
        let keys = keys.ok_or_else(|| {
            Error::invalid("an edge lacks its source or its target", "give each edge both")
        })?;
        let from = end(&edge[keys[0]])?;
        let to = end(&edge[keys[1]])?;
        let attributes: Vec<(String, String)> =
            edge.iter().map(|(name, value)| (name.clone(), text(value))).collect();
        graph.attributed(from, to, &attributes)?;
    }
    Ok(())
}
