//! Graphviz DOT. Directions are dropped, and an edge to a group joins each of its nodes.
//!
//! The parser descends through this grammar, with one method for each line of it:
//!
//! ```text
//! file        [strict] (graph | digraph) group
//! group       [name] { ((edge | node | graph) attributes | statement | ;)* }
//! statement   operand (-- operand)* attributes
//! operand     [subgraph] group  |  name = name  |  name [:port] (, name [:port])*
//! attributes  ([ (name [= name])* ])*
//! ```

use std::borrow::Cow;
use std::collections::HashMap;

use super::collector::Collector;
use super::dot_tokens::{self, Token};
use super::drawing::NodeCoordinates;
use crate::error::{ensure, quoted};
use crate::input::MAX_NESTING;
use crate::input::text::line_of;
use crate::{Error, Result};

/// Each attribute is compared with all those before it, so an endless list would take for ever.
const MOST_ATTRIBUTES: usize = 1000;

/// Pairs of a name and a value.
type DotAttributes<'a> = Vec<(Cow<'a, str>, Cow<'a, str>)>;

struct DotParser<'a, 'g> {
    /// The next token. The parser looks this one token ahead.
    token: Token<'a>,
    /// The text after that token.
    rest: &'a str,
    graph: &'g mut Collector,
    /// The groups that are open, from the whole graph down.
    open_groups: Vec<GroupName<'a>>,
    /// The named groups that have been closed, by the names from the top down to each. DOT lets a
    /// file open such a subgraph again and add to it.
    closed_groups: HashMap<Vec<GroupName<'a>>, Subgraph<'a>>,
    /// The number of anonymous groups so far.
    anonymous_groups: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum GroupName<'a> {
    Named(Cow<'a, str>),
    /// A serial number keeps the subgraphs of one anonymous group apart from those of another.
    Anonymous(usize),
}

/// What has been said within a group.
struct Subgraph<'a> {
    /// The nodes that it has mentioned.
    members: Vec<u32>,
    /// What `edge [ … ]` has set for the edges that follow.
    edge_defaults: DotAttributes<'a>,
}

pub(super) fn read(text: &str, graph: &mut Collector) -> Result<()> {
    let mut parser = DotParser {
        token: Token::End,
        rest: text,
        graph,
        open_groups: Vec::new(),
        closed_groups: HashMap::new(),
        anonymous_groups: 0,
    };
    parser.file().map_err(|error| {
        let bytes_read = text.len() - parser.rest.len();
        error.at(format_args!("line {}", line_of(text, bytes_read)))
    })
}

/// Taking tokens.
impl<'a> DotParser<'a, '_> {
    /// Takes the next token, whatever it is.
    fn advance(&mut self) -> Result<Token<'a>> {
        let following = dot_tokens::next(&mut self.rest)?;
        Ok(std::mem::replace(&mut self.token, following))
    }

    /// Takes the next token if it is this mark, and says whether it was.
    fn accept(&mut self, mark: char) -> Result<bool> {
        let is_next = self.token == Token::Mark(mark);
        if is_next {
            self.advance()?;
        }
        Ok(is_next)
    }

    /// Takes the next token if it is one of these keywords, and says whether it was.
    fn accept_keyword(&mut self, keywords: &[&str]) -> Result<bool> {
        let is_next = keywords.iter().any(|keyword| self.token.is_keyword(keyword));
        if is_next {
            self.advance()?;
        }
        Ok(is_next)
    }

    /// Takes the next token, which must be a word or a string.
    fn name(&mut self) -> Result<Cow<'a, str>> {
        let name = match &mut self.token {
            Token::Word(word) => Cow::Borrowed(*word),
            Token::Text(text) => std::mem::take(text),
            _ => return Err(self.expected("a name")),
        };
        self.advance()?;
        Ok(name)
    }

    /// The error for a next token that is not `what` it should be.
    fn expected(&self, what: &str) -> Error {
        let found = match &self.token {
            Token::Word(word) => quoted(word),
            Token::Text(text) => quoted(text),
            Token::Edge => "an edge".into(),
            Token::Mark(mark) => format!("`{mark}`"),
            Token::End => "the end of the file".into(),
        };
        Error::invalid(
            format!("expected {what}, and found {found}"),
            "correct the DOT, or name the file's format with ⟦--format⟧",
        )
    }
}

/// The grammar.
impl<'a> DotParser<'a, '_> {
    fn file(&mut self) -> Result<()> {
        // This loads the first token.
        self.advance()?;
        self.accept_keyword(&["strict"])?;
        if !self.accept_keyword(&["graph", "digraph"])? {
            return Err(self.expected("`graph` or `digraph`"));
        }
        self.group(&Vec::new())?;
        self.accept(';')?;
        if self.token != Token::End {
            return Err(self.expected("the end of the one graph"));
        }
        Ok(())
    }

    /// `name { statements }`. Returns the nodes that a subgraph has mentioned, here or before.
    fn group(&mut self, inherited_defaults: &DotAttributes<'a>) -> Result<Vec<u32>> {
        ensure!(
            self.open_groups.len() < MAX_NESTING,
            "subgraphs are nested more than {MAX_NESTING} deep",
            "flatten the graph"
        );
        let is_whole_graph = self.open_groups.is_empty();
        let is_named = self.token != Token::Mark('{');
        let name = if is_named {
            GroupName::Named(self.name()?)
        } else {
            self.anonymous_groups += 1;
            GroupName::Anonymous(self.anonymous_groups)
        };
        self.open_groups.push(name);
        if !self.accept('{')? {
            return Err(self.expected("`{`"));
        }

        let Subgraph { mut members, mut edge_defaults } =
            match self.closed_groups.remove(&self.open_groups) {
                Some(reopened) => reopened,
                None => Subgraph { members: Vec::new(), edge_defaults: inherited_defaults.clone() },
            };
        while !self.accept('}')? {
            if self.accept_keyword(&["edge"])? {
                edge_defaults = self.attributes(edge_defaults)?;
            } else if self.accept_keyword(&["node", "graph"])? {
                // These say how to draw, and nothing about the links.
                self.attributes(Vec::new())?;
            } else if !self.accept(';')? {
                let mentioned = self.statement(&edge_defaults)?;
                // No edge can lead to the whole graph, so its long list of members is not kept.
                if !is_whole_graph {
                    members.extend(mentioned);
                }
            }
        }

        members.sort_unstable();
        members.dedup();
        if is_named {
            let subgraph = Subgraph { members: members.clone(), edge_defaults };
            self.closed_groups.insert(self.open_groups.clone(), subgraph);
        }
        self.open_groups.pop();
        Ok(members)
    }

    /// A node, a subgraph, a chain of edges or `name = value`. Returns the nodes that it mentions.
    fn statement(&mut self, edge_defaults: &DotAttributes<'a>) -> Result<Vec<u32>> {
        let mut chain = vec![self.operand(edge_defaults)?];
        while self.token == Token::Edge {
            self.advance()?;
            chain.push(self.operand(edge_defaults)?);
        }
        if let [nodes] = chain.as_slice() {
            let attributes = self.attributes(Vec::new())?;
            self.describe_nodes(nodes, &attributes);
        } else {
            let attributes = self.attributes(edge_defaults.clone())?;
            for ends in chain.windows(2) {
                self.join_all(&ends[0], &ends[1], &attributes)?;
            }
        }
        Ok(chain.concat())
    }

    /// A subgraph, or nodes with commas between them. Returns the nodes.
    fn operand(&mut self, edge_defaults: &DotAttributes<'a>) -> Result<Vec<u32>> {
        if self.accept_keyword(&["subgraph"])? || self.token == Token::Mark('{') {
            return self.group(edge_defaults);
        }
        let mut nodes = Vec::new();
        loop {
            let name = self.name()?;
            if self.accept('=')? {
                // It was no node, but an attribute of the graph, as in `rankdir = LR`.
                self.name()?;
                return Ok(nodes);
            }
            nodes.push(self.graph.builder.node(name.trim())?);
            // A port and a compass point, as in `a:out:n`, only say where an edge is drawn.
            while self.accept(':')? {
                self.name()?;
            }
            if !self.accept(',')? {
                return Ok(nodes);
            }
        }
    }

    /// Lays any `[name = value, …]` lists over `attributes`.
    fn attributes(&mut self, mut attributes: DotAttributes<'a>) -> Result<DotAttributes<'a>> {
        while self.accept('[')? {
            while !self.accept(']')? {
                let name = self.name()?;
                let value = if self.accept('=')? { self.name()? } else { "true".into() };
                ensure!(
                    attributes.len() < MOST_ATTRIBUTES,
                    "a list has more than {MOST_ATTRIBUTES} attributes",
                    "remove some"
                );
                attributes.retain(|(known, _)| *known != name);
                attributes.push((name, value));
                if matches!(self.token, Token::Mark(',' | ';')) {
                    self.advance()?;
                }
            }
        }
        Ok(attributes)
    }
}

/// Handing what was read to the graph.
impl DotParser<'_, '_> {
    /// Keeps the position and the name that a statement gives its nodes.
    fn describe_nodes(&mut self, nodes: &[u32], attributes: &DotAttributes) {
        let mut coordinates = NodeCoordinates::default();
        for (name, value) in attributes {
            coordinates.take_attribute(name, value);
        }
        for &node in nodes {
            self.graph.place(node, coordinates);
        }
        // A name that several nodes share could not tell them apart.
        if let &[node] = nodes
            && let Some((_, name)) = attributes.iter().find(|(key, _)| key == "name")
        {
            self.graph.name(node, name);
        }
    }

    /// Joins every node of one operand to every node of the next.
    fn join_all(&mut self, left: &[u32], right: &[u32], attributes: &DotAttributes) -> Result<()> {
        // One short line can ask for more edges than the limit, and is refused before any is made.
        self.graph.builder.reserve_edges(left.len() as u128 * right.len() as u128)?;
        for &from in left {
            for &to in right {
                self.graph.edge_with_attributes(from, to, attributes)?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{deliveries, edges, load, refusal};

    fn edges_of(statements: &str) -> String {
        edges(&load(&format!("graph {{ {statements} }}")).unwrap())
    }

    #[test]
    fn an_edge_to_a_group_joins_each_of_its_nodes() {
        assert_eq!(edges_of("a -- {b c} -- d"), "a-b a-c b-d c-d");
        assert_eq!(edges_of("rankdir = LR; a:out:n, b -> c"), "a-c b-c");
    }

    #[test]
    fn a_named_subgraph_can_be_opened_again_but_only_from_the_same_group() {
        assert_eq!(edges_of("subgraph s { a } z -- subgraph s { b }"), "a-z b-z");
        assert_eq!(edges_of("{ subgraph s { a } } { z -- subgraph s { b } }"), "b-z");
    }

    #[test]
    fn edge_defaults_end_with_their_group() {
        let dot = "graph { edge [pdr=0.5] { edge [pdr=0.25] a -- b } c -- d }";
        assert_eq!(deliveries(&load(dot).unwrap()), ["a>b 0.25", "b>a 0.25", "c>d 0.5", "d>c 0.5"]);
    }

    #[test]
    fn a_mistake_is_reported_with_its_line() {
        assert!(refusal("graph {\na -- ;\n}").contains("line 2: expected a name, and found `;`"));
    }
}
