//! The bare graph, as sorted adjacency lists in one array.

use std::ops::Range;

use super::union_find::UnionFind;

/// A simple undirected graph. Each direction of an edge is a *link*, and a node's outgoing
/// links have consecutive numbers.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Graph {
    /// Node i's links are `first_link[i]..first_link[i + 1]`.
    first_link: Vec<u32>,
    /// The node at the far end of each link.
    far_ends: Vec<u32>,
}

impl Graph {
    /// The graph with these edges, which must be distinct and hold no self-loop.
    pub fn from_pairs(nodes: usize, pairs: &[(u32, u32)]) -> Self {
        let mut first_link = vec![0_u32; nodes + 1];
        for &(a, b) in pairs {
            first_link[a as usize + 1] += 1;
            first_link[b as usize + 1] += 1;
        }
        for node in 0..nodes {
            first_link[node + 1] += first_link[node];
        }
        let mut next = first_link.clone();
        let mut far_ends = vec![0; 2 * pairs.len()];
        for (from, to) in pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            far_ends[next[from as usize] as usize] = to;
            next[from as usize] += 1;
        }
        for ends in first_link.windows(2) {
            far_ends[ends[0] as usize..ends[1] as usize].sort_unstable();
        }
        Self { first_link, far_ends }
    }

    pub fn nodes(&self) -> usize {
        self.first_link.len() - 1
    }

    pub fn edges(&self) -> usize {
        self.far_ends.len() / 2
    }

    #[inline]
    pub fn links(&self, node: usize) -> Range<usize> {
        self.first_link[node] as usize..self.first_link[node + 1] as usize
    }

    #[inline]
    pub fn neighbours(&self, node: usize) -> &[u32] {
        &self.far_ends[self.links(node)]
    }

    #[inline]
    pub fn degree(&self, node: usize) -> usize {
        self.links(node).len()
    }

    /// The first node and those nearest to it, in rising order.
    pub fn nearest_to_first(&self, most: usize) -> Vec<u32> {
        let mut found = Vec::new();
        self.search(0, &mut vec![u32::MAX; self.nodes()], &mut found);
        found.truncate(most);
        found.sort_unstable();
        found
    }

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
            next[to as usize] += 1;
            (to, next[to as usize] - 1)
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
        let mut index_of_root = vec![u32::MAX; self.nodes()];
        let mut components: Vec<Vec<u32>> = Vec::new();
        for node in 0..self.nodes() as u32 {
            let index = &mut index_of_root[sets.root(node) as usize];
            if *index == u32::MAX {
                *index = components.len() as u32;
                components.push(Vec::new());
            }
            components[*index as usize].push(node);
        }
        components
    }

    /// Each node's distance from `source`, or `u32::MAX` if there is no path.
    pub fn hops_from(&self, source: u32) -> Vec<u32> {
        let mut hops = vec![u32::MAX; self.nodes()];
        self.search(source, &mut hops, &mut Vec::new());
        hops
    }

    /// Visits the component of `source` breadth first. Each node goes into `order` and gets its
    /// `distance`, which must be `u32::MAX` beforehand.
    pub fn search(&self, source: u32, distance: &mut [u32], order: &mut Vec<u32>) {
        order.clear();
        order.push(source);
        distance[source as usize] = 0;
        let mut visited = 0;
        while let Some(&node) = order.get(visited) {
            visited += 1;
            let further = distance[node as usize] + 1;
            for &other in self.neighbours(node as usize) {
                if distance[other as usize] == u32::MAX {
                    distance[other as usize] = further;
                    order.push(other);
                }
            }
        }
    }
}
