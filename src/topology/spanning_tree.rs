//! A breadth-first tree from a central node.
//!
//! The protocol `tree` takes two rounds for each level, so the root should be as central as can be.

use std::cmp::Reverse;

use super::graph::Graph;

/// The most roots that are tried. That is enough to find a centre of all but contrived graphs.
const MOST_CANDIDATES: usize = 16;

/// A tree that reaches every node by a shortest path from its root.
#[derive(Clone, Debug)]
pub(crate) struct SpanningTree {
    /// Each node's hops from the root.
    pub depths: Vec<u32>,
    /// Each node's parent. The root is its own.
    pub parents: Vec<u32>,
    /// The greatest depth.
    pub height: u32,
    /// The nodes from the deepest to the root, and in rising order within a depth.
    pub deepest_first: Vec<u32>,
}

impl SpanningTree {
    /// The tree of a connected graph.
    pub fn of(graph: &Graph) -> Self {
        let depths = hops_from_centre(graph);
        let mut deepest_first: Vec<u32> = (0..graph.nodes() as u32).collect();
        deepest_first.sort_by_key(|&node| Reverse(depths[node as usize]));
        Self {
            deepest_first,
            parents: (0..graph.nodes()).map(|node| parent(graph, &depths, node)).collect(),
            height: depths.iter().copied().max().unwrap_or(0),
            depths,
        }
    }

    /// The part of it among the `kept` nodes, which are in rising order and are numbered anew.
    /// Depths and the height stay, and a node whose parent has gone is its own.
    pub fn restricted_to(&self, kept: &[u32]) -> Self {
        let new_number = |node: &u32| kept.binary_search(node).ok().map(|place| place as u32);
        let parents = kept.iter().zip(0..);
        Self {
            depths: kept.iter().map(|&node| self.depths[node as usize]).collect(),
            parents: parents
                .map(|(&node, own)| new_number(&self.parents[node as usize]).unwrap_or(own))
                .collect(),
            height: self.height,
            deepest_first: self.deepest_first.iter().filter_map(new_number).collect(),
        }
    }
}

/// A node's lowest neighbour that is nearer to the root. The root has none, and gets itself.
fn parent(graph: &Graph, depths: &[u32], node: usize) -> u32 {
    let mut neighbours = graph.neighbours(node).iter().copied();
    neighbours.find(|&other| depths[other as usize] < depths[node]).unwrap_or(node as u32)
}

/// Each node's distance from the most central node that can be found.
///
/// A tree is at least as high as its root is far from any one node. So each pass tries the root
/// that is nearest to all the remote nodes found so far. The node that is furthest from that root
/// then joins the remote ones.
fn hops_from_centre(graph: &Graph) -> Vec<u32> {
    let nodes = 0..graph.nodes();
    // For each node as the root, a lower bound on the height.
    let mut least_heights = vec![0; graph.nodes()];
    let mut best_height = u32::MAX;
    let mut best_hops = Vec::new();
    for _ in 0..MOST_CANDIDATES {
        // Among equals, a node with many links is the likelier centre.
        let candidate =
            nodes.clone().min_by_key(|&node| (least_heights[node], Reverse(graph.degree(node))));
        let Some(candidate) = candidate else { break };
        if least_heights[candidate] >= best_height {
            // No root can do better.
            break;
        }
        let hops = graph.hops_from(candidate as u32);
        let furthest = nodes.clone().max_by_key(|&node| hops[node]).unwrap_or(candidate);
        for (least, from_furthest) in least_heights.iter_mut().zip(graph.hops_from(furthest as u32))
        {
            *least = from_furthest.max(*least);
        }
        if hops[furthest] < best_height {
            best_height = hops[furthest];
            best_hops = hops;
        }
    }
    best_hops
}

#[cfg(test)]
mod tests {
    use super::{Graph, SpanningTree};
    use crate::topology::Generator;

    #[test]
    fn the_root_is_central_even_where_the_hub_is_not() {
        // Node 1 has the most links, and a tail of five nodes hangs from it.
        let pairs = [(0, 1), (1, 2), (1, 3), (3, 4), (4, 5), (5, 6), (6, 7)];
        let tree = SpanningTree::of(&Graph::from_pairs(8, &pairs));
        assert_eq!(tree.depths, [3, 2, 3, 1, 0, 1, 2, 3]);
        assert_eq!(tree.height, 3);
    }

    #[test]
    fn a_corner_of_a_grid_takes_the_lower_of_its_two_possible_parents() {
        let tree = SpanningTree::of(Generator::Grid(3, 3).generate(1).unwrap().graph());
        assert_eq!(tree.parents, [1, 4, 1, 4, 4, 4, 3, 4, 5]);
    }
}
