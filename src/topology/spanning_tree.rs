//! A breadth-first tree from a central node.

use super::graph::Graph;

/// Enough to find a centre of all but contrived graphs.
const MOST_SWEEPS: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct SpanningTree {
    pub depths: Vec<u32>,
    /// The root is its own parent.
    pub parents: Vec<u32>,
    pub height: u32,
}

impl SpanningTree {
    /// Of a connected graph. A node's parent is its lowest neighbour that is nearer to the root.
    pub fn of(graph: &Graph) -> Self {
        let depths = hops_from_centre(graph);
        let parent = |node: u32| {
            let mut neighbours = graph.neighbours(node as usize).iter().copied();
            neighbours.find(|&other| depths[other as usize] < depths[node as usize]).unwrap_or(node)
        };
        Self {
            parents: (0..graph.nodes() as u32).map(parent).collect(),
            height: depths.iter().copied().max().unwrap_or(0),
            depths,
        }
    }
}

/// A node is no more central than its distance from any other. So this tries the node that is
/// nearest to all the remote ones found so far, and adds the one that is furthest from it.
fn hops_from_centre(graph: &Graph) -> Vec<u32> {
    let nodes = 0..graph.nodes();
    let mut at_least = vec![0; graph.nodes()];
    let mut best = (u32::MAX, Vec::new());
    for _ in 0..MOST_SWEEPS {
        let rank = |&node: &usize| (at_least[node], std::cmp::Reverse(graph.degree(node)));
        let Some(candidate) =
            nodes.clone().min_by_key(rank).filter(|&node| at_least[node] < best.0)
        else {
            break;
        };
        let hops = graph.hops_from(candidate as u32);
        let furthest = nodes.clone().max_by_key(|&node| hops[node]).unwrap_or(candidate);
        for (bound, hops) in at_least.iter_mut().zip(graph.hops_from(furthest as u32)) {
            *bound = hops.max(*bound);
        }
        if hops[furthest] < best.0 {
            best = (hops[furthest], hops);
        }
    }
    best.1
}
