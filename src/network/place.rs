//! A part of a network, named by its sensors' ids before there is a graph to look them up in.

use std::collections::BTreeSet;

use crate::Result;
use crate::topology::Topology;

/// Some of a network's edges.
#[derive(Clone, Debug)]
pub(super) enum Place {
    /// All the edges of one sensor.
    Node(String),
    /// The edge between two sensors.
    Edge(String, String),
    /// The edges between these sensors and the rest.
    Border(Vec<String>),
}

impl Place {
    /// The edges at this place, each with the lower node first.
    pub fn edges(&self, topology: &Topology) -> Result<Vec<(usize, usize)>> {
        match self {
            Self::Node(id) => border_of(std::slice::from_ref(id), topology),
            Self::Border(ids) => border_of(ids, topology),
            Self::Edge(first, second) => {
                let (a, b) = topology.require_link(first, second)?;
                Ok(vec![lower_first(a, b)])
            }
        }
    }
}

/// An edge has no direction, so this one spelling stands for both of its links.
pub(super) fn lower_first(a: usize, b: usize) -> (usize, usize) {
    (a.min(b), a.max(b))
}

/// The edges with exactly one end among these sensors.
fn border_of(ids: &[String], topology: &Topology) -> Result<Vec<(usize, usize)>> {
    let side: BTreeSet<usize> = ids.iter().map(|id| topology.require(id)).collect::<Result<_>>()?;
    let mut edges = Vec::new();
    for &inside in &side {
        for other in topology.neighbours(inside) {
            if !side.contains(&other) {
                edges.push(lower_first(inside, other));
            }
        }
    }
    Ok(edges)
}
