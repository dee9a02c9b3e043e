//! Disjoint sets of nodes.

pub(super) struct UnionFind {
    parent: Vec<u32>,
    sets: usize,
}

impl UnionFind {
    pub fn new(nodes: usize) -> Self {
        Self { parent: (0..nodes as u32).collect(), sets: nodes }
    }

    /// The components of the graph with these edges.
    pub fn joining(nodes: usize, pairs: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let mut sets = Self::new(nodes);
        for (a, b) in pairs {
            sets.join(a, b);
        }
        sets
    }

    pub fn is_connected(&self) -> bool {
        self.sets <= 1
    }

    pub fn root(&mut self, mut node: u32) -> u32 {
        while self.parent[node as usize] != node {
            let grandparent = self.parent[self.parent[node as usize] as usize];
            self.parent[node as usize] = grandparent;
            node = grandparent;
        }
        node
    }

    /// Joins two nodes' sets, and says whether they were apart.
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let a = self.root(a);
        let b = self.root(b);
        self.parent[a.max(b) as usize] = a.min(b);
        self.sets -= usize::from(a != b);
        a != b
    }
}
