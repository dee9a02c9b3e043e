//! Bounds on the diameter from a limited number of breadth-first sweeps.
//!
//! A node's *eccentricity* is its distance from the node furthest from it, and the diameter is the
//! largest eccentricity. A sweep from v gives v's own, e. By the triangle inequality, it also puts
//! that of a node d hops away between max(d, e − d) and e + d. So a few well-chosen sweeps usually
//! settle the diameter, where trying every node would take n.

use std::cmp::Reverse;

use super::Graph;
use super::graph::UNREACHED;

/// How many nodes and links the sweeps of one component may visit in all. On a smaller graph that
/// is enough for a sweep from every node, and so for the exact diameter.
const WORK: usize = 16_000_000;
/// Even the largest graph gets this many sweeps: from its centre, from its rim, and from a better
/// centre.
const FEWEST_SWEEPS: usize = 3;

/// What is known of the largest diameter among a graph's components.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Diameter {
    /// Some two nodes are this many hops apart.
    pub at_least: u32,
    /// No two nodes of one component are further apart than this.
    pub at_most: u32,
}

impl Diameter {
    /// A diameter that a formula gives.
    pub fn exactly(hops: usize) -> Self {
        Self { at_least: hops as u32, at_most: hops as u32 }
    }

    /// Sweeps each component until the bounds meet or the work runs out.
    pub fn of(graph: &Graph) -> Self {
        let sweeps = (WORK / (graph.nodes() + 2 * graph.edges())).max(FEWEST_SWEEPS);
        Self::within_sweeps(graph, sweeps)
    }

    /// The bounds after at most so many sweeps of each component.
    fn within_sweeps(graph: &Graph, sweeps: usize) -> Self {
        let mut search = DiameterSearch::new(graph);
        let mut at_most = 0;
        for component in graph.components() {
            at_most = at_most.max(search.bound_component(component, sweeps));
        }
        Self { at_least: search.longest, at_most: at_most.max(search.longest) }
    }
}

/// What is known of one node's eccentricity.
#[derive(Clone, Copy)]
struct Eccentricity {
    at_least: u32,
    at_most: u32,
}

/// What the sweeps have shown so far, and the room that they work in.
struct DiameterSearch<'a> {
    graph: &'a Graph,
    /// The largest eccentricity that any sweep has found, in any component.
    longest: u32,
    /// The bounds for each node.
    eccentricities: Vec<Eccentricity>,
    /// Each node's distance in the present sweep. Between sweeps, all are unreached.
    distances: Vec<u32>,
    /// The nodes of the present sweep, nearest first.
    order: Vec<u32>,
}

impl<'a> DiameterSearch<'a> {
    fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            longest: 0,
            eccentricities: vec![Eccentricity { at_least: 0, at_most: u32::MAX }; graph.nodes()],
            distances: vec![UNREACHED; graph.nodes()],
            order: Vec::new(),
        }
    }

    /// Sweeps one component. Its diameter is then at most `longest` or the result, whichever is
    /// the greater.
    fn bound_component(&mut self, component: Vec<u32>, sweeps: usize) -> u32 {
        // These are the nodes whose eccentricity could still be above `longest`.
        let mut open = component;
        let mut ceiling = open.len() as u32 - 1;
        for sweep in 0..sweeps {
            if ceiling <= self.longest {
                break;
            }
            // A central node brings the upper bounds down, and a remote one the lower bound up.
            let source =
                if sweep % 2 == 0 { self.most_central(&open) } else { self.most_remote(&open) };
            let Some(source) = source else { break };
            let eccentricity = self.sweep(source);

            open.retain(|&node| self.eccentricities[node as usize].at_most > self.longest);
            let widest = open.iter().map(|&node| self.eccentricities[node as usize].at_most).max();
            // Any two nodes are joined by way of the source.
            ceiling = ceiling.min(2 * eccentricity).min(widest.unwrap_or(0));
        }
        ceiling
    }

    /// The node whose eccentricity could be the least. Of equal ones, that with the most links.
    fn most_central(&self, nodes: &[u32]) -> Option<u32> {
        nodes.iter().copied().max_by_key(|&node| {
            (Reverse(self.eccentricities[node as usize].at_least), self.graph.degree(node as usize))
        })
    }

    /// The node whose eccentricity could be greatest. Of equal ones, that with the fewest links.
    fn most_remote(&self, nodes: &[u32]) -> Option<u32> {
        nodes.iter().copied().max_by_key(|&node| {
            (self.eccentricities[node as usize].at_most, Reverse(self.graph.degree(node as usize)))
        })
    }

    /// Sweeps from `source`, tightens the bounds of its component, and returns its eccentricity.
    fn sweep(&mut self, source: u32) -> u32 {
        self.graph.search(source, &mut self.distances, &mut self.order);
        let furthest = self.order[self.order.len() - 1];
        let eccentricity = self.distances[furthest as usize];
        for &node in &self.order {
            // Only the nodes that were reached are reset, so a small component costs little.
            let hops = std::mem::replace(&mut self.distances[node as usize], UNREACHED);
            let bounds = &mut self.eccentricities[node as usize];
            bounds.at_least = bounds.at_least.max(hops).max(eccentricity - hops);
            bounds.at_most = bounds.at_most.min(eccentricity + hops);
        }
        self.longest = self.longest.max(eccentricity);
        eccentricity
    }
}

#[cfg(test)]
mod tests {
    use super::{Diameter, Graph};
    use crate::topology::Generator;

    #[test]
    fn the_longest_component_counts_and_not_the_largest() {
        // A star of five nodes, a path of four, and a lone node.
        let pairs = [(0, 1), (0, 2), (0, 3), (0, 4), (5, 6), (6, 7), (7, 8)];
        assert_eq!(Diameter::of(&Graph::from_pairs(10, &pairs)), Diameter::exactly(3));
    }

    #[test]
    fn three_sweeps_settle_a_path() {
        let path = Generator::Path(101).generate(1).unwrap();
        assert_eq!(Diameter::within_sweeps(path.graph(), 3), Diameter::exactly(100));
    }

    #[test]
    fn bounds_that_are_cut_short_still_hold_the_diameter() {
        // Every node of a ring has the eccentricity 10, and only its own sweep can prove that.
        let ring = Generator::Ring(20).generate(1).unwrap();
        assert_eq!(
            Diameter::within_sweeps(ring.graph(), 1),
            Diameter { at_least: 10, at_most: 19 }
        );
        assert_eq!(Diameter::within_sweeps(ring.graph(), 19).at_most, 11);
        assert_eq!(Diameter::within_sweeps(ring.graph(), 20), Diameter::exactly(10));
    }
}
