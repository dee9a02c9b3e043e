//! The size of a network.

use serde::Serialize;

/// All that a sensor knows about the network beyond its own links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NetworkSize {
    /// The number of sensors, n.
    pub nodes: usize,
    /// The number of links, m.
    pub edges: usize,
    /// D. The certified rule is sound only if no two nodes are more hops apart than this.
    pub diameter_bound: usize,
}

impl NetworkSize {
    /// The size with n nodes, m edges and diameter at most D.
    pub fn new(nodes: usize, edges: usize, diameter_bound: usize) -> Self {
        Self { nodes, edges, diameter_bound }
    }
}
