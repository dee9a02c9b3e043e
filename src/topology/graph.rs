//! The bare graph, as sorted adjacency lists in one array.

use std::ops::Range;

use super::union_find::UnionFind;

/// The distance of a node that a search has not reached.
pub(super) const UNREACHED: u32 = u32::MAX;

/// A simple undirected graph. Each direction of an edge is a *link*, and a node's outgoing
/// links have consecutive numbers.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Graph {
    /// Node i's links are `first_link[i]..first_link[i + 1]`.
    first_link: Vec<u32>,
    /// The node at the far end of each link. Each node's neighbours are in rising order.
    far_ends: Vec<u32>,
}

impl Graph {
    /// The graph with these edges, which must be distinct and hold no self-loop.
    pub fn from_pairs(nodes: usize, pairs: &[(u32, u32)]) -> Self {
        // This is a counting sort. The running total of the degrees tells where each list begins.
        let mut first_link = vec![0_u32; nodes + 1];
        for &(a, b) in pairs {
            first_link[a as usize + 1] += 1;
            first_link[b as usize + 1] += 1;
        }
        for node in 0..nodes {
            first_link[node + 1] += first_link[node];
        }
        let mut next_free = first_link.clone();
        let mut far_ends = vec![0; 2 * pairs.len()];
        for &(a, b) in pairs {
            for (from, to) in [(a, b), (b, a)] {
                far_ends[next_free[from as usize] as usize] = to;
                next_free[from as usize] += 1;
            }
        }
        // Sorted lists make the links' numbers independent of the order of the edges.
        for &[start, end] in first_link.array_windows() {
            far_ends[start as usize..end as usize].sort_unstable();
        }
        Self { first_link, far_ends }
    }

    /// The number of nodes, n.
    pub fn nodes(&self) -> usize {
        self.first_link.len() - 1
    }

    /// The number of edges, m. There are twice as many links.
    pub fn edges(&self) -> usize {
        self.far_ends.len() / 2
    }

    /// The numbers of the links that leave a node.
    #[inline]
    pub fn links(&self, node: usize) -> Range<usize> {
        self.first_link[node] as usize..self.first_link[node + 1] as usize
    }

    /// The nodes at the far ends of those links, in rising order.
    #[inline]
    pub fn neighbours(&self, node: usize) -> &[u32] {
        &self.far_ends[self.links(node)]
    }

    /// A node's number of neighbours.
    #[inline]
    pub fn degree(&self, node: usize) -> usize {
        self.links(node).len()
    }

    /// The component of `source`, by hops from it.
    pub fn breadth_first(&self, source: u32) -> Vec<u32> {
        let mut found = Vec::new();
        self.search(source, &mut vec![UNREACHED; self.nodes()], &mut found);
        found
    }

    /// Node 0 and those fewest hops from it, up to `most` in all, in rising order.
    pub fn nearest_to_first(&self, most: usize) -> Vec<u32> {
        let mut found = self.breadth_first(0);
        found.truncate(most);
        found.sort_unstable();
        found
    }

    /// The node that a link leads to.
    #[inline]
    pub fn far_end(&self, link: usize) -> usize {
        self.far_ends[link] as usize
    }

    /// The number of the link that runs from `from` to `to`.
    pub fn link(&self, from: usize, to: usize) -> Option<usize> {
        let position = self.neighbours(from).binary_search(&(to as u32)).ok()?;
        Some(self.links(from).start + position)
    }

    /// For each link, its receiver and the number of the link that runs the other way.
    pub fn link_ends(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        // Senders come in rising order, which is also their order in each receiver's list.
        let mut next = self.first_link.clone();
        self.far_ends.iter().map(move |&to| {
            let back = next[to as usize];
            next[to as usize] += 1;
            (to, back)
        })
    }

    /// Every link as (sender, receiver), in the order of their numbers.
    pub fn directed_pairs(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        (0..self.nodes())
            .flat_map(|from| self.neighbours(from).iter().map(move |&to| (from as u32, to)))
    }

    /// Every edge once, with the lower node first.
    pub fn pairs(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        self.directed_pairs().filter(|(a, b)| a < b)
    }

    /// The nodes of each component in rising order, and the components by their lowest node.
    pub fn components(&self) -> Vec<Vec<u32>> {
        let mut sets = UnionFind::joining(self.nodes(), self.pairs());
        let mut component_of_root = vec![0_u32; self.nodes()];
        let mut components: Vec<Vec<u32>> = Vec::new();
        for node in 0..self.nodes() as u32 {
            // A root is the lowest node of its set, so it comes before the others.
            let root = sets.root(node);
            if root == node {
                component_of_root[root as usize] = components.len() as u32;
                components.push(Vec::new());
            }
            components[component_of_root[root as usize] as usize].push(node);
        }
        components
    }

    /// Each node's distance from `source`, or `u32::MAX` if there is no path.
    pub fn hops_from(&self, source: u32) -> Vec<u32> {
        let mut hops = vec![UNREACHED; self.nodes()];
        self.search(source, &mut hops, &mut Vec::new());
        hops
    }

    /// Visits the component of `source` breadth first. Each node goes into `order` and gets its
    /// `distance`, which must be `u32::MAX` beforehand. The caller owns both, so that many searches
    /// can share them.
    pub fn search(&self, source: u32, distance: &mut [u32], order: &mut Vec<u32>) {
        order.clear();
        order.push(source);
        distance[source as usize] = 0;
        // The part of `order` that has not been visited is the queue.
        let mut visited = 0;
        while let Some(&node) = order.get(visited) {
            visited += 1;
            let further = distance[node as usize] + 1;
            for &other in self.neighbours(node as usize) {
                if distance[other as usize] == UNREACHED {
                    distance[other as usize] = further;
                    order.push(other);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Graph, UNREACHED};

    /// The path 0 – 4 – 2, the edge 1 – 5, and the lone node 3.
    fn graph() -> Graph {
        Graph::from_pairs(6, &[(4, 2), (5, 1), (0, 4)])
    }

    #[test]
    fn each_link_knows_the_link_that_runs_the_other_way() {
        let links: Vec<_> = graph().directed_pairs().collect();
        assert_eq!(links, [(0, 4), (1, 5), (2, 4), (4, 0), (4, 2), (5, 1)]);
        let ends: Vec<_> = graph().link_ends().collect();
        assert_eq!(ends, [(4, 3), (5, 5), (4, 4), (0, 0), (2, 2), (1, 1)]);
    }

    #[test]
    fn components_come_in_the_order_of_their_lowest_nodes() {
        assert_eq!(graph().components(), [vec![0, 2, 4], vec![1, 5], vec![3]]);
    }

    #[test]
    fn a_search_stays_within_its_component() {
        assert_eq!(graph().hops_from(2), [2, UNREACHED, 0, UNREACHED, 1, UNREACHED]);
        assert_eq!(graph().nearest_to_first(2), [0, 4]);
    }
}
