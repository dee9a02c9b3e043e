//! A fault script laid over a graph.

use std::collections::{BTreeMap, BTreeSet};

use super::Place;
use crate::Result;
use crate::error::ensure;
use crate::topology::{Diameter, Graph, Topology};

const NEVER: u64 = u64::MAX;

impl Place {
    /// The edges at this place, each with the lower node first.
    pub(super) fn edges(&self, topology: &Topology) -> Result<Vec<(usize, usize)>> {
        let side: BTreeSet<usize> = match self {
            Self::Node(id) => [topology.require(id)?].into(),
            Self::Border(ids) => {
                ids.iter().map(|id| topology.require(id)).collect::<Result<_>>()?
            }
            Self::Edge(first, second) => {
                return topology
                    .require_link(first, second)
                    .map(|(a, b)| vec![(a.min(b), a.max(b))]);
            }
        };
        let outward = |&inside: &usize| {
            topology
                .neighbours(inside)
                .filter(|other| !side.contains(other))
                .map(move |other| (inside.min(other), inside.max(other)))
        };
        Ok(side.iter().flat_map(outward).collect())
    }
}

/// The first silent round of each faulty node and edge.
#[derive(Clone, Debug, Default)]
pub(crate) struct Faults {
    crashes: BTreeMap<usize, u64>,
    cuts: BTreeMap<(usize, usize), u64>,
}

impl Faults {
    pub(super) fn new(script: &[(Place, u64)], topology: &Topology) -> Result<Self> {
        let mut faults = Self::default();
        for (place, round) in script {
            ensure!(
                *round > 0,
                "a fault is set for round 0",
                "rounds count from 1; use @1 for a fault from the start"
            );
            if let Place::Node(id) = place {
                let earliest = faults.crashes.entry(topology.require(id)?).or_insert(NEVER);
                *earliest = (*earliest).min(*round);
                continue;
            }
            let edges = place.edges(topology)?;
            ensure!(
                !edges.is_empty(),
                "a partition leaves all the sensors on one side",
                "list only the sensors of one side"
            );
            for edge in edges {
                let earliest = faults.cuts.entry(edge).or_insert(NEVER);
                *earliest = (*earliest).min(*round);
            }
        }
        Ok(faults)
    }

    pub fn is_empty(&self) -> bool {
        self.crashes.is_empty() && self.cuts.is_empty()
    }

    pub fn last_round(&self) -> Option<u64> {
        self.crashes.values().chain(self.cuts.values()).copied().max()
    }

    /// The faults that are set for this round or earlier.
    pub fn until(&self, last: u64) -> Self {
        let mut faults = self.clone();
        faults.crashes.retain(|_, round| *round <= last);
        faults.cuts.retain(|_, round| *round <= last);
        faults
    }

    pub fn crash_round(&self, node: usize) -> u64 {
        self.crashes.get(&node).copied().unwrap_or(NEVER)
    }

    pub fn cut_round(&self, a: usize, b: usize) -> u64 {
        self.cuts.get(&(a.min(b), a.max(b))).copied().unwrap_or(NEVER)
    }

    /// The diameter bound under which every check ends alike for all nodes of a component.
    ///
    /// The faults divide time into eras, each with its own graph. A flood evens out every
    /// component once it has run for a whole diameter within one era, and n − 1 rounds always do.
    /// One more round is added, because only one end of a dead link is left to raise the flag.
    pub fn diameter(&self, topology: &Topology) -> Diameter {
        let starts: BTreeSet<u64> =
            self.crashes.values().chain(self.cuts.values()).copied().collect();
        let mut bound = topology.diameter();
        // The longest that a flood can have run by the start of an era without evening out.
        let mut uneven = 0_u64;
        let mut previous = (1, u64::from(bound.at_most));
        for &start in &starts {
            let length = start - previous.0;
            let hops = previous.1;
            uneven = if length >= hops { hops.saturating_sub(1) } else { uneven + length };
            let era = Diameter::of(&self.graph_in(topology.graph(), start));
            bound.at_least = bound.at_least.max(era.at_least);
            bound.at_most = bound
                .at_most
                .max((uneven + u64::from(era.at_most)).min(topology.nodes() as u64 - 1) as u32);
            previous = (start, u64::from(era.at_most));
        }
        bound.at_most += u32::from(!starts.is_empty());
        bound
    }

    /// The edges that still work in `round`.
    fn graph_in(&self, graph: &Graph, round: u64) -> Graph {
        let works = |&(a, b): &(u32, u32)| {
            let a = a as usize;
            let b = b as usize;
            round < self.cut_round(a, b).min(self.crash_round(a)).min(self.crash_round(b))
        };
        Graph::from_pairs(graph.nodes(), &graph.pairs().filter(works).collect::<Vec<_>>())
    }
}
