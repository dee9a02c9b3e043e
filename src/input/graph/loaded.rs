//! A topology as it was read.

use crate::topology::Topology;

/// A topology, and what was done to get it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The graph.
    pub topology: Topology,
    /// The edges that the file listed again, in either direction.
    pub repeats: usize,
    /// The self-loops that were dropped.
    pub self_loops: usize,
    /// What was assumed or left out, in words.
    pub notes: Vec<String>,
}

impl From<Topology> for Loaded {
    fn from(topology: Topology) -> Self {
        Self { topology, repeats: 0, self_loops: 0, notes: Vec::new() }
    }
}
