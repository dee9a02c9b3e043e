//! GML. Nodes are named by their labels if every node has its own, and otherwise by their ids.
//!
//! A file is pairs of a key and a value, where a value may be a list of such pairs in brackets:
//!
//! ```text
//! graph [
//!   node [ id 1 label "roof" graphics [ x 10 y 20 ] ]
//!   node [ id 2 label "hall" ]
//!   edge [ source 1 target 2 ]
//! ]
//! ```

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::collector::Collector;
use super::drawing::NodeCoordinates;
use super::notes::GraphNote;
use crate::error::{ensure, quoted};
use crate::input::MAX_NESTING;
use crate::input::text::line_of;
use crate::{Error, Result};

pub(super) fn read(text: &str, graph: &mut Collector) -> Result<()> {
    // An edge may come before its nodes, and one missing label changes how all nodes are named.
    // So the whole file is parsed before anything is added.
    let mut tokens = GmlTokens { text, rest: text };
    let GmlGraph { nodes, edges, .. } =
        GmlGraph::parse(&mut tokens).map_err(|error| at_line(error, text, tokens.offset()))?;

    let by_label = has_own_labels(&nodes, graph);
    let mut by_id = HashMap::default();
    for node in &nodes {
        add_node(node, by_label, &mut by_id, graph)
            .map_err(|error| at_line(error, text, node.offset))?;
    }
    for edge in &edges {
        add_edge(edge, &by_id, graph).map_err(|error| at_line(error, text, edge.offset))?;
    }
    Ok(())
}

fn at_line(error: Error, text: &str, offset: usize) -> Error {
    error.at(format_args!("line {}", line_of(text, offset)))
}

/// Whether every node has a label that no other has. If only some do, the user is told.
fn has_own_labels(nodes: &[GmlItem], graph: &mut Collector) -> bool {
    let labels: HashSet<Cow<str>> = nodes
        .iter()
        .filter_map(|node| node.get("label"))
        .filter(|label| !label.is_empty())
        .map(unescaped)
        .collect();
    let has_own_labels = labels.len() == nodes.len();
    if !has_own_labels && !labels.is_empty() {
        graph.note(GraphNote::NamedByIdsNotLabels);
    }
    has_own_labels
}

/// Adds a node to the graph, and to `by_id`, where edges find it by its GML id.
fn add_node<'a>(
    item: &GmlItem<'a>,
    by_label: bool,
    by_id: &mut HashMap<&'a str, u32>,
    graph: &mut Collector,
) -> Result<()> {
    let id = item.require("id")?;
    let sensor_id = if by_label { item.require("label")? } else { id };
    let node = graph.builder.node(&unescaped(sensor_id))?;
    graph.place(node, item.coordinates);
    if !by_label && let Some(name) = item.get("name") {
        graph.name(node, &unescaped(name));
    }
    let earlier = by_id.insert(id, node);
    let shown = quoted(id);
    ensure!(earlier.is_none(), "two nodes have the id {shown}", "give each its own");
    Ok(())
}

fn add_edge(item: &GmlItem, by_id: &HashMap<&str, u32>, graph: &mut Collector) -> Result<()> {
    let from = node_with_id(item.require("source")?, by_id)?;
    let to = node_with_id(item.require("target")?, by_id)?;
    let mut attributes = item.attributes.clone();
    attributes.retain(|&(key, _)| key != "source" && key != "target");
    graph.edge_with_attributes(from, to, &attributes)
}

fn node_with_id(id: &str, by_id: &HashMap<&str, u32>) -> Result<u32> {
    by_id.get(id).copied().ok_or_else(|| {
        Error::invalid(
            format!("an edge ends at {}, which is no node's id", quoted(id)),
            "add the node",
        )
    })
}

/// GML writes other characters than ASCII as entities, such as `&uuml;`.
fn unescaped(label: &str) -> Cow<'_, str> {
    html_escape::decode_html_entities(label)
}

/// A `node [ … ]` or `edge [ … ]`.
#[derive(Default)]
struct GmlItem<'a> {
    /// The byte of the file at which its list opens, for error messages.
    offset: usize,
    /// Its own keys and values, without those of lists within it.
    attributes: Vec<(&'a str, &'a str)>,
    /// These may also stand in a list within it, such as `graphics`.
    coordinates: NodeCoordinates,
}

impl<'a> GmlItem<'a> {
    fn get(&self, key: &str) -> Option<&'a str> {
        // Keys are told apart by letter case, but some writers use capitals throughout.
        let exact = self.attributes.iter().find(|(name, _)| *name == key);
        let found = exact
            .or_else(|| self.attributes.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)));
        found.map(|&(_, value)| value)
    }

    fn require(&self, key: &str) -> Result<&'a str> {
        self.get(key)
            .ok_or_else(|| Error::invalid(format!("a node or edge has no {key}"), "add it"))
    }
}

/// The nodes and edges of a file, as far as it has been parsed.
#[derive(Default)]
struct GmlGraph<'a> {
    nodes: Vec<GmlItem<'a>>,
    edges: Vec<GmlItem<'a>>,
    /// The keys of the lists that are open, from the outermost in.
    open_lists: Vec<&'a str>,
    has_begun: bool,
}

impl<'a> GmlGraph<'a> {
    /// The number of lists that are open directly within an item: the graph's, and its own.
    const ITEM_DEPTH: usize = 2;

    fn parse(tokens: &mut GmlTokens<'a>) -> Result<Self> {
        let mut graph = Self::default();
        while let Some(key) = tokens.next()? {
            if key == "]" {
                let closed = graph.open_lists.pop();
                ensure!(closed.is_some(), "a `]` closes nothing", "remove it");
                continue;
            }
            let is_key = key.starts_with(|first: char| first.is_alphabetic() || first == '_');
            match tokens.next()? {
                Some("[") if is_key => graph.open_list(key, tokens.offset())?,
                Some(value) if is_key && value != "]" => graph.add_value(key, value),
                _ => {
                    return Err(Error::invalid(
                        format!("{} is not a GML key with a value", quoted(key)),
                        "correct it, or name the file's format with ⟦--format⟧",
                    ));
                }
            }
        }
        ensure!(
            graph.open_lists.is_empty(),
            "the file ends inside a list",
            "check that it is whole"
        );
        Ok(graph)
    }

    fn open_list(&mut self, key: &'a str, offset: usize) -> Result<()> {
        if self.open_lists.is_empty() && key.eq_ignore_ascii_case("graph") {
            ensure!(!self.has_begun, "the file holds more than one graph", "keep one");
            self.has_begun = true;
        }
        self.open_lists.push(key);
        ensure!(
            self.open_lists.len() <= MAX_NESTING,
            "lists are nested more than {MAX_NESTING} deep",
            "flatten the graph"
        );
        if self.open_lists.len() == Self::ITEM_DEPTH
            && let Some(items) = self.items_of_open_kind()
        {
            items.push(GmlItem { offset, ..GmlItem::default() });
        }
        Ok(())
    }

    /// Gives a value to the node or edge that is open. Values outside of those are not needed.
    fn add_value(&mut self, key: &'a str, token: &'a str) {
        let is_items_own = self.open_lists.len() == Self::ITEM_DEPTH;
        let Some(item) = self.items_of_open_kind().and_then(|items| items.last_mut()) else {
            return;
        };
        let value = if token.starts_with('"') {
            token.trim_matches('"').trim()
        } else {
            without_padding(token)
        };
        item.coordinates.take_attribute(key, value);
        if is_items_own {
            item.attributes.push((key, value));
        }
    }

    /// The nodes while a node is open, and the edges while an edge is.
    fn items_of_open_kind(&mut self) -> Option<&mut Vec<GmlItem<'a>>> {
        let [outermost, kind, ..] = self.open_lists[..] else { return None };
        if !outermost.eq_ignore_ascii_case("graph") {
            None
        } else if kind.eq_ignore_ascii_case("node") {
            Some(&mut self.nodes)
        } else if kind.eq_ignore_ascii_case("edge") {
            Some(&mut self.edges)
        } else {
            None
        }
    }
}

/// `7` for `+007`. GML's ids are numbers, so all spellings of one must find the same node.
fn without_padding(token: &str) -> &str {
    let digits = token.strip_prefix('+').unwrap_or(token);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return token;
    }
    match digits.trim_start_matches('0') {
        "" => "0",
        significant => significant,
    }
}

/// A file, cut into brackets, words and strings as they are asked for.
struct GmlTokens<'a> {
    text: &'a str,
    /// The end of `text` that is still unread.
    rest: &'a str,
}

impl<'a> GmlTokens<'a> {
    /// The number of bytes that have been read.
    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    /// A bracket, a word, or a string with its quotes.
    fn next(&mut self) -> Result<Option<&'a str>> {
        self.skip_blanks_and_comments();
        let length = match self.rest.chars().next() {
            None => return Ok(None),
            Some('[' | ']') => 1,
            // A string has no escapes, so it ends at the next quote.
            Some('"') => match self.rest[1..].find('"') {
                Some(inside) => inside + 2,
                None => return Err(Error::invalid("a string is never closed", "close its quotes")),
            },
            Some(_) => self.rest.find(ends_word).unwrap_or(self.rest.len()),
        };
        let (token, rest) = self.rest.split_at(length);
        self.rest = rest;
        Ok(Some(token))
    }

    fn skip_blanks_and_comments(&mut self) {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            let after_comment = self.rest.split_once('\n').map_or("", |(_comment, after)| after);
            self.rest = after_comment.trim_start();
        }
    }
}

fn ends_word(character: char) -> bool {
    character.is_whitespace() || matches!(character, '[' | ']' | '"')
}

#[cfg(test)]
mod tests {
    use super::super::testing::{edges, load, refusal};
    use super::without_padding;

    /// The one edge of a graph whose nodes 1 and 2 have these further attributes.
    fn edge_between(first: &str, second: &str) -> String {
        let nodes = format!("node [ id 1 {first} ] node [ id 2 {second} ]");
        edges(&load(&format!("graph [ edge [ source +1 target 02 ] {nodes} ]")).unwrap())
    }

    #[test]
    fn labels_name_the_nodes_only_if_each_has_its_own() {
        assert_eq!(edge_between(r#"label "a""#, r#"LABEL "b&amp;c""#), "a-b&c");
        assert_eq!(edge_between(r#"label "a""#, r#"label "a""#), "1-2");
        assert_eq!(edge_between(r#"label "a""#, r#"graphics [ label "b" ]"#), "1-2");
    }

    #[test]
    fn only_whole_numbers_lose_their_padding() {
        for (token, plain) in [("+007", "7"), ("000", "0"), ("0.50", "0.50"), ("+", "+")] {
            assert_eq!(without_padding(token), plain);
        }
    }

    #[test]
    fn a_mistake_is_reported_with_the_line_of_its_item() {
        let said = refusal("graph [\nnode [ id 1 ]\nedge [ source 1\ntarget 9 ]\n]");
        assert!(said.contains("line 3: an edge ends at `9`"), "{said}");
    }
}
