//! Graphviz DOT. Directions are dropped, and an edge to a group joins each of its nodes.

use std::borrow::Cow;
use std::collections::HashMap;

use super::collector::{Collector, Spot};
use super::dot_tokens::{self, Token};
use crate::error::{ensure, quoted};
use crate::input::MAX_NESTING;
use crate::input::text::line_of;
use crate::{Error, Result};

type Attributes<'a> = Vec<(Cow<'a, str>, Cow<'a, str>)>;

struct Parser<'a, 'g> {
    rest: &'a str,
    token: Token<'a>,
    graph: &'g mut Collector,
    /// The nodes and edge defaults of each named subgraph, by the names from the top down to it.
    subgraphs: HashMap<Vec<Cow<'a, str>>, (Vec<u32>, Attributes<'a>)>,
    path: Vec<Cow<'a, str>>,
    unnamed: usize,
}

pub(super) fn read(text: &str, graph: &mut Collector) -> Result<()> {
    let mut parser = Parser {
        rest: text,
        token: Token::End,
        graph,
        subgraphs: HashMap::new(),
        path: Vec::new(),
        unnamed: 0,
    };
    parser.file().map_err(|error| {
        error.at(format_args!("line {}", line_of(text, text.len() - parser.rest.len())))
    })
}

impl<'a> Parser<'a, '_> {
    fn advance(&mut self) -> Result<Token<'a>> {
        Ok(std::mem::replace(&mut self.token, dot_tokens::next(&mut self.rest)?))
    }

    fn eat(&mut self, mark: char) -> Result<bool> {
        let found = self.token == Token::Mark(mark);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn eat_keyword(&mut self, keywords: &[&str]) -> Result<bool> {
        let found = keywords.iter().any(|keyword| self.token.is_keyword(keyword));
        if found {
            self.advance()?;
        }
        Ok(found)
    }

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
            "correct the DOT, or name the file's format with --format",
        )
    }

    fn name(&mut self) -> Result<Cow<'a, str>> {
        if !matches!(self.token, Token::Word(_) | Token::Text(_)) {
            return Err(self.expected("a name"));
        }
        Ok(match self.advance()? {
            Token::Text(text) => text,
            Token::Word(word) => word.into(),
            _ => Cow::default(),
        })
    }

    fn file(&mut self) -> Result<()> {
        self.advance()?;
        self.eat_keyword(&["strict"])?;
        if !self.eat_keyword(&["graph", "digraph"])? {
            return Err(self.expected("`graph` or `digraph`"));
        }
        self.group(0, &Vec::new())?;
        self.eat(';')?;
        if self.token == Token::End {
            Ok(())
        } else {
            Err(self.expected("the end of the one graph"))
        }
    }

    /// `name { statements }`. Returns the nodes that a subgraph has mentioned, here or before.
    fn group(&mut self, depth: usize, inherited: &Attributes<'a>) -> Result<Vec<u32>> {
        ensure!(
            depth < MAX_NESTING,
            "subgraphs are nested more than {MAX_NESTING} deep",
            "flatten the graph"
        );
        let is_named = self.token != Token::Mark('{');
        self.unnamed += 1;
        let name = if is_named { self.name()? } else { format!("\0{}", self.unnamed).into() };
        self.path.push(name);
        if !self.eat('{')? {
            return Err(self.expected("`{`"));
        }
        let (mut members, mut edge_defaults) =
            self.subgraphs.remove(&self.path).unwrap_or_else(|| (Vec::new(), inherited.clone()));
        while !self.eat('}')? {
            if self.eat_keyword(&["edge"])? {
                edge_defaults = self.attributes(edge_defaults)?;
            } else if self.eat_keyword(&["node", "graph"])? {
                self.attributes(Vec::new())?;
            } else if !self.eat(';')? {
                let mentioned = self.statement(depth, &edge_defaults)?;
                members.extend(mentioned.into_iter().filter(|_| depth > 0));
            }
        }
        members.sort_unstable();
        members.dedup();
        if is_named {
            self.subgraphs.insert(self.path.clone(), (members.clone(), edge_defaults));
        }
        self.path.pop();
        Ok(members)
    }

    /// A node, a subgraph, a chain of edges or `name = value`. Returns the nodes that it mentions.
    fn statement(&mut self, depth: usize, edge_defaults: &Attributes<'a>) -> Result<Vec<u32>> {
        let mut chain = vec![self.operand(depth, edge_defaults)?];
        while self.token == Token::Edge {
            self.advance()?;
            chain.push(self.operand(depth, edge_defaults)?);
        }
        let attributes =
            self.attributes(if chain.len() > 1 { edge_defaults.clone() } else { Vec::new() })?;
        if let [nodes] = chain.as_slice() {
            let mut spot = Spot::default();
            attributes.iter().for_each(|(name, value)| spot.note(name, value));
            nodes.iter().for_each(|&node| self.graph.place(node, spot));
            if let (&[node], Some((_, name))) =
                (nodes.as_slice(), attributes.iter().find(|(key, _)| key == "name"))
            {
                self.graph.name(node, name);
            }
        }
        for ends in chain.windows(2) {
            self.graph.builder.reserve_edges(ends[0].len() as u128 * ends[1].len() as u128)?;
            for &from in &ends[0] {
                ends[1].iter().try_for_each(|&to| self.graph.attributed(from, to, &attributes))?;
            }
        }
        Ok(chain.concat())
    }

    /// A subgraph, or nodes with commas between them.
    fn operand(&mut self, depth: usize, edge_defaults: &Attributes<'a>) -> Result<Vec<u32>> {
        if self.eat_keyword(&["subgraph"])? || self.token == Token::Mark('{') {
            return self.group(depth + 1, edge_defaults);
        }
        let mut nodes = Vec::new();
        loop {
            let name = self.name()?;
            if self.eat('=')? {
                return self.name().map(|_| nodes);
            }
            nodes.push(self.graph.builder.node(name.trim())?);
            // A port and a compass point.
            while self.eat(':')? {
                self.name()?;
            }
            if !self.eat(',')? {
                return Ok(nodes);
            }
        }
    }

    /// Lays any `[name = value, …]` lists over `attributes`.
    fn attributes(&mut self, mut attributes: Attributes<'a>) -> Result<Attributes<'a>> {
        while self.eat('[')? {
            while !self.eat(']')? {
                let name = self.name()?;
                let value = if self.eat('=')? { self.name()? } else { "true".into() };
                ensure!(
                    attributes.len() < 1000,
                    "a list has more than 1000 attributes",
                    "remove some"
                );
                attributes.retain(|(known, _)| *known != name);
                attributes.push((name, value));
                let _ = self.eat(',')? || self.eat(';')?;
            }
        }
        Ok(attributes)
    }
}
