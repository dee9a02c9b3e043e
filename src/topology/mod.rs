//! Networks: who the sensors are and which of them share a link.
//!
//! ```
//! use onebit::topology::{Generator, Topology};
//!
//! let grid = "grid:4x3".parse::<Generator>()?.generate(1)?;
//! assert_eq!((grid.nodes(), grid.edges(), grid.diameter_bound()), (12, 17, 5));
//!
//! let house = Topology::from_edges([("roof", "hall"), ("hall", "cellar")])?;
//! assert_eq!(house.neighbours(house.find("hall").unwrap()).count(), 2);
//! # Ok::<(), onebit::Error>(())
//! ```

mod builder;
mod colouring;
mod diameter;
mod earshot;
mod generator;
mod graph;
mod kd_tree;
mod names;
mod positions;
mod propagation;
mod random_graphs;
mod spanning_tree;
mod union_find;
mod weak_points;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::OnceLock;
use std::time::Duration;

pub(crate) use builder::TopologyBuilder;
pub(crate) use colouring::two_hop_colours;
pub(crate) use diameter::Diameter;
use earshot::Earshot;
pub(crate) use earshot::unread_medium;
pub use generator::Generator;
pub(crate) use graph::Graph;
use names::Names;
pub(crate) use names::NaturalKey;
pub(crate) use positions::Positions;
pub(crate) use propagation::Propagation;
pub(crate) use spanning_tree::SpanningTree;
pub use weak_points::{CutNode, WeakPoints};

use crate::error::{ensure, nearest, quoted};
use crate::random::digest;
use crate::{Error, Result};

/// The most nodes that a topology may have.
pub const MAX_NODES: usize = 20_000_000;
/// The most edges that a topology may have.
pub const MAX_EDGES: usize = 100_000_000;

/// A misspelled id is compared with at most this many of the real ones, to keep the error quick.
const MOST_IDS_COMPARED: usize = 100_000;
/// The error for a disconnected graph lists the sizes of this many components.
const MOST_SIZES_LISTED: usize = 10;

/// Refuses a size beyond the limits. Call it before allocating.
pub(crate) fn check_size(nodes: u128, edges: u128) -> Result<()> {
    ensure!(
        nodes <= MAX_NODES as u128,
        "{nodes} nodes are more than the limit of {MAX_NODES}",
        "use a smaller network"
    );
    ensure!(
        edges <= MAX_EDGES as u128,
        "{edges} edges are more than the limit of {MAX_EDGES}",
        "use a smaller or sparser network"
    );
    Ok(())
}

/// What a topology file says about one direction of a link.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Measured {
    /// The time that a frame takes to arrive.
    pub latency: Option<Duration>,
    /// The probability that a frame arrives.
    pub delivery: Option<f64>,
}

/// A simple undirected graph whose nodes have text ids.
///
/// Nodes are numbered from 0 in the natural order of their ids (`2` before `10`, `s9` before
/// `s10`), so one graph gives one result whichever way a file lists it.
#[derive(Clone, Debug)]
pub struct Topology {
    /// Which nodes are linked, by their numbers.
    graph: Graph,
    /// The id of each node.
    names: Names,
    /// Where to draw each node, with y pointing up.
    places: Option<Vec<[f64; 2]>>,
    /// What a file said about links, by sender and receiver.
    measured: BTreeMap<(u32, u32), Measured>,
    /// A generator may know it from a formula. Otherwise it is searched for when first needed.
    diameter: OnceLock<Diameter>,
    /// For a graph made from positions that is not connected: the least range at which it is.
    connecting_range: Option<f64>,
    earshot: Earshot,
}

impl Topology {
    /// The graph with these edges. Repeats are merged and self-loops dropped.
    pub fn from_edges<S: AsRef<str>>(edges: impl IntoIterator<Item = (S, S)>) -> Result<Self> {
        let mut builder = TopologyBuilder::default();
        for (from, to) in edges {
            builder.link(from.as_ref(), to.as_ref())?;
        }
        let (topology, _merged) = builder.finish()?;
        Ok(topology)
    }

    /// A topology of which nothing is known but its links and ids.
    fn new(graph: Graph, names: Names) -> Self {
        Self {
            graph,
            names,
            places: None,
            measured: BTreeMap::new(),
            diameter: OnceLock::new(),
            connecting_range: None,
            earshot: Earshot::default(),
        }
    }

    /// The number of nodes, n.
    pub fn nodes(&self) -> usize {
        self.graph.nodes()
    }

    /// The number of undirected edges, m.
    pub fn edges(&self) -> usize {
        self.graph.edges()
    }

    /// The id of a node.
    ///
    /// # Panics
    /// May panic if `node` is not below [`nodes`](Self::nodes).
    pub fn id(&self, node: usize) -> Cow<'_, str> {
        self.names.get(node)
    }

    /// The node with this id.
    pub fn find(&self, id: &str) -> Option<usize> {
        // Numbered names do not know how many nodes there are.
        self.names.find(id).filter(|&node| node < self.nodes())
    }

    /// The node with this id, or an error that suggests the nearest id.
    pub(crate) fn require(&self, id: &str) -> Result<usize> {
        if let Some(node) = self.find(id) {
            return Ok(node);
        }
        let ids = (0..self.nodes().min(MOST_IDS_COMPARED)).map(|node| self.id(node));
        let remedy = match nearest(id, ids) {
            Some(close) => format!("did you mean {}?", quoted(&close)),
            None => {
                let first = quoted(&self.id(0));
                let last = quoted(&self.id(self.nodes() - 1));
                format!("its ids run from {first} to {last}")
            }
        };
        Err(Error::invalid(format!("the topology has no sensor {}", quoted(id)), remedy))
    }

    /// The two nodes with these ids, which must be neighbours.
    pub(crate) fn require_link(&self, first: &str, second: &str) -> Result<(usize, usize)> {
        let a = self.require(first)?;
        let b = self.require(second)?;
        if self.graph.link(a, b).is_none() {
            return Err(Error::invalid(
                format!("sensors {} and {} share no link", quoted(first), quoted(second)),
                "name two neighbours",
            ));
        }
        Ok((a, b))
    }

    /// The nodes linked to `node`, in rising order.
    ///
    /// # Panics
    /// If `node` is not below [`nodes`](Self::nodes).
    pub fn neighbours(&self, node: usize) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.graph.neighbours(node).iter().map(|&other| other as usize)
    }

    /// Every edge once, with the lower node first.
    pub fn links(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.graph.pairs().map(|(a, b)| (a as usize, b as usize))
    }

    /// An upper bound D on the diameter of every component. It is exact for the regular
    /// generators and for any graph with n·(n + 2m) below 16 million, and at most twice too large.
    pub fn diameter_bound(&self) -> usize {
        self.diameter().at_most as usize
    }

    /// The number of nodes in each connected component, largest first.
    pub fn component_sizes(&self) -> Vec<usize> {
        let mut sizes: Vec<usize> = self.graph.components().iter().map(Vec::len).collect();
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        sizes
    }

    /// The nodes and the edges whose loss would split a component.
    pub fn weak_points(&self) -> WeakPoints {
        WeakPoints::of(&self.graph)
    }

    /// For a disconnected graph made from positions: the least range that connects it.
    pub fn connecting_range(&self) -> Option<f64> {
        self.connecting_range
    }

    /// Whether the file gave latencies or delivery probabilities for any links.
    pub fn has_measurements(&self) -> bool {
        !self.measured.is_empty()
    }

    /// The largest connected component. Of equal ones, the one with the lowest node.
    pub fn largest_component(&self) -> Self {
        // Of equal ones `max_by_key` takes the last, so the components are reversed.
        let components = self.graph.components().into_iter().rev();
        self.restricted_to(&components.max_by_key(Vec::len).unwrap_or_default())
    }

    /// The ids of all its nodes, in order.
    pub(crate) fn ids(&self) -> Vec<String> {
        (0..self.nodes()).map(|node| self.id(node).into_owned()).collect()
    }

    /// The part of the topology among the `kept` nodes, which are in rising order.
    pub(crate) fn restricted_to(&self, kept: &[u32]) -> Self {
        let pairs: Vec<(u32, u32)> =
            self.graph.pairs().filter_map(|pair| renumbered(pair, kept)).collect();
        let names = Names::Text(kept.iter().map(|&node| self.id(node as usize).into()).collect());
        let mut part = Self::new(Graph::from_pairs(kept.len(), &pairs), names);
        if let Some(places) = &self.places {
            part.places = Some(kept.iter().map(|&node| places[node as usize]).collect());
        }
        part.earshot = self.earshot_among(kept);
        part.measured = self
            .measured
            .iter()
            .filter_map(|(&pair, &measured)| Some((renumbered(pair, kept)?, measured)))
            .collect();
        part
    }

    /// The same, with links that deliver by their length. The nodes were linked within `range`.
    pub(crate) fn with_propagation(mut self, propagation: Propagation, range: f64) -> Result<Self> {
        let Some(positions) = self.positions() else { return Ok(self) };
        for (from, to) in self.graph.pairs() {
            let delivery = propagation.delivery(positions.distance(from, to), range);
            ensure!(
                delivery > 0.0,
                "under this ⟦--propagation⟧ some links deliver nothing",
                "give it constants that let frames cross the whole radius"
            );
            let link = Measured { latency: None, delivery: Some(delivery) };
            self.measured.extend([((from, to), link), ((to, from), link)]);
        }
        Ok(self)
    }

    /// Refuses a graph on which no consensus can form.
    pub(crate) fn require_connected(&self) -> Result<()> {
        let sizes = self.component_sizes();
        if sizes.len() == 1 {
            return Ok(());
        }
        let listed: Vec<String> =
            sizes.iter().take(MOST_SIZES_LISTED).map(usize::to_string).collect();
        let more = if sizes.len() > listed.len() { ", …" } else { "" };
        let join = match self.connecting_range {
            Some(range) => format!("use ⟦--range {range}⟧ or more"),
            None => "add links that join them".to_owned(),
        };
        Err(Error::invalid(
            format!(
                "the graph is disconnected: it has {} components, of {}{more} nodes",
                sizes.len(),
                listed.join(", ")
            ),
            format!("{join}, or keep the largest with ⟦--largest-component⟧"),
        ))
    }

    /// A hash of the ids, the edges and what was measured on them. Stored sweeps hold it, so it
    /// must never change.
    pub(crate) fn fingerprint(&self) -> u64 {
        let ids = (0..self.nodes()).map(|node| digest(self.id(node).bytes().map(u64::from)));
        let edges = self.graph.pairs().map(|(a, b)| packed(a, b));
        let measured = self.measured.iter().flat_map(|(&(from, to), link)| {
            [
                from.into(),
                to.into(),
                link.latency.map_or(u64::MAX, |latency| latency.as_nanos() as u64),
                link.delivery.map_or(0, f64::to_bits),
            ]
        });
        digest(ids.chain(edges).chain(measured))
    }

    /// Which nodes are linked, without their ids.
    pub(crate) fn graph(&self) -> &Graph {
        &self.graph
    }

    /// What is known of the diameter. The first call may search the graph.
    pub(crate) fn diameter(&self) -> Diameter {
        *self.diameter.get_or_init(|| Diameter::of(&self.graph))
    }

    /// Where to draw each node, if the generator or the file said so.
    pub(crate) fn places(&self) -> Option<&[[f64; 2]]> {
        self.places.as_deref()
    }

    /// What a file said about links, by sender and receiver.
    pub(crate) fn measured(&self) -> &BTreeMap<(u32, u32), Measured> {
        &self.measured
    }
}

/// Topologies are equal when they have the same ids and the same edges.
impl PartialEq for Topology {
    fn eq(&self, other: &Self) -> bool {
        self.graph == other.graph && (0..self.nodes()).all(|node| self.id(node) == other.id(node))
    }
}

/// Two nodes in one word, which orders pairs by their first node and then by their second.
#[inline]
fn packed(a: u32, b: u32) -> u64 {
    u64::from(a) << u32::BITS | u64::from(b)
}

/// The numbers of two nodes among the `kept` ones, which are in rising order, if both are kept.
fn renumbered((a, b): (u32, u32), kept: &[u32]) -> Option<(u32, u32)> {
    let a = kept.binary_search(&a).ok()?;
    let b = kept.binary_search(&b).ok()?;
    Some((a as u32, b as u32))
}
