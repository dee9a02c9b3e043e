//! GML. Nodes are named by their labels if every node has its own, and otherwise by their ids.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::collector::{Collector, Spot};
use crate::error::{ensure, quoted};
use crate::input::MAX_NESTING;
use crate::input::text::line_of;
use crate::{Error, Result};

/// A `node [ … ]` or `edge [ … ]`.
#[derive(Default)]
struct Item<'a> {
    offset: usize,
    attributes: Vec<(&'a str, &'a str)>,
    spot: Spot,
}

impl<'a> Item<'a> {
    fn get(&self, key: &str) -> Option<&'a str> {
        // Keys are told apart by letter case, but some writers use capitals throughout.
        let exact = self.attributes.iter().find(|(name, _)| *name == key);
        exact
            .or_else(|| self.attributes.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)))
            .map(|&(_, value)| value)
    }

    fn require(&self, key: &str) -> Result<&'a str> {
        self.get(key)
            .ok_or_else(|| Error::invalid(format!("a node or edge has no {key}"), "add it"))
    }
}

struct Tokens<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    /// A bracket, a word, or a string with its quotes.
    fn next(&mut self) -> Result<Option<&'a str>> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, after)| after).trim_start();
        }
        let length = match self.rest.chars().next() {
            None => return Ok(None),
            Some('[' | ']') => 1,
            Some('"') => {
                2 + self.rest[1..]
                    .find('"')
                    .ok_or_else(|| Error::invalid("a string is never closed", "close its quotes"))?
            }
            Some(_) => self
                .rest
                .find(|next: char| next.is_whitespace() || "[]\"".contains(next))
                .unwrap_or(self.rest.len()),
        };
        let (token, rest) = self.rest.split_at(length);
        self.rest = rest;
        Ok(Some(token))
    }

    /// The nodes and the edges of the one graph.
    fn items(&mut self) -> Result<[Vec<Item<'a>>; 2]> {
        let mut items = [Vec::new(), Vec::new()];
        let mut graphs = 0;
        let mut path: Vec<&str> = Vec::new();
        let kind = |path: &[&str]| {
            ["node", "edge"].iter().position(|kind| {
                path.len() > 1
                    && path[0].eq_ignore_ascii_case("graph")
                    && path[1].eq_ignore_ascii_case(kind)
            })
        };
        while let Some(key) = self.next()? {
            if key == "]" {
                ensure!(path.pop().is_some(), "a `]` closes nothing", "remove it");
                continue;
            }
            let value = self.next()?.unwrap_or("]");
            let shown = || quoted(key);
            if !key.starts_with(|first: char| first.is_alphabetic() || first == '_') || value == "]"
            {
                return Err(Error::invalid(
                    format!("{} is not a GML key with a value", shown()),
                    "correct it, or name the file's format with --format",
                ));
            }
            if value == "[" {
                path.push(key);
                graphs += usize::from(path.len() == 1 && key.eq_ignore_ascii_case("graph"));
                ensure!(
                    path.len() <= MAX_NESTING,
                    "lists are nested more than {MAX_NESTING} deep",
                    "flatten the graph"
                );
                ensure!(graphs <= 1, "the file holds more than one graph", "keep one");
                if let (Some(kind), 2) = (kind(&path), path.len()) {
                    items[kind].push(Item { offset: self.offset(), ..Item::default() });
                }
            } else if let Some(item) = kind(&path).and_then(|kind| items[kind].last_mut()) {
                let value = if value.starts_with('"') {
                    value.trim_matches('"').trim()
                } else {
                    plain(value)
                };
                item.spot.note(key, value);
                item.attributes.extend((path.len() == 2).then_some((key, value)));
            }
        }
        ensure!(path.is_empty(), "the file ends inside a list", "check that it is whole");
        Ok(items)
    }
}

/// A whole number without the sign or zeros that do not change it.
fn plain(token: &str) -> &str {
    let digits = token.strip_prefix('+').unwrap_or(token);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return token;
    }
    &digits[(digits.len() - digits.trim_start_matches('0').len()).min(digits.len() - 1)..]
}

/// GML writes other characters than ASCII as entities.
fn unescaped(label: &str) -> Cow<'_, str> {
    html_escape::decode_html_entities(label)
}

pub(super) fn read(text: &str, graph: &mut Collector) -> Result<()> {
    let at = |offset: usize| {
        move |error: Error| error.at(format_args!("line {}", line_of(text, offset)))
    };
    let mut tokens = Tokens { text, rest: text };
    let [nodes, edges] = tokens.items().map_err(|error| at(tokens.offset())(error))?;
    let labels: HashSet<Cow<str>> = nodes
        .iter()
        .filter_map(|node| node.get("label"))
        .filter(|label| !label.is_empty())
        .map(unescaped)
        .collect();
    let by_label = labels.len() == nodes.len();
    if !by_label && !labels.is_empty() {
        graph.note("labels are missing or repeated, so sensors are named by their ids".into());
    }
    let mut by_id: HashMap<&str, u32> = HashMap::default();
    for item in &nodes {
        let mut add = || {
            let id = item.require("id")?;
            let node = graph.builder.node(&unescaped(if by_label {
                item.require("label")?
            } else {
                id
            }))?;
            graph.place(node, item.spot);
            item.get("name")
                .filter(|_| !by_label)
                .into_iter()
                .for_each(|name| graph.name(node, &unescaped(name)));
            let shown = quoted(id);
            ensure!(
                by_id.insert(id, node).is_none(),
                "two nodes have the id {shown}",
                "give each its own"
            );
            Ok(())
        };
        add().map_err(at(item.offset))?;
    }
    for item in &edges {
        let end = |key: &str| {
            let id = item.require(key)?;
            by_id.get(id).copied().ok_or_else(|| {
                Error::invalid(
                    format!("an edge ends at {}, which is no node's id", quoted(id)),
                    "add the node",
                )
            })
        };
        let others: Vec<(&str, &str)> = item
            .attributes
            .iter()
            .copied()
            .filter(|(key, _)| !["source", "target"].contains(key))
            .collect();
        end("source")
            .and_then(|from| graph.attributed(from, end("target")?, &others))
            .map_err(at(item.offset))?;
    }
    Ok(())
}
