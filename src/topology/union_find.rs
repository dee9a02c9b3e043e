//! Disjoint sets of nodes, which tell what the edges so far have connected.

/// Each set is a tree, whose root is its lowest node.
pub(super) struct UnionFind {
    /// Each node's parent in its tree. A root is its own parent.
    parent: Vec<u32>,
    /// How many sets there are.
    sets: usize,
}

impl UnionFind {
    /// So many nodes, each in a set of its own.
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

    /// Whether all the nodes are in one set.
    pub fn is_connected(&self) -> bool {
        self.sets <= 1
    }

    /// The node that stands for this node's set.
    pub fn root(&mut self, mut node: u32) -> u32 {
        while self.parent[node as usize] != node {
            // Each node on the way moves up a level, which halves the path for the next search.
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
        if a == b {
            return false;
        }
        self.parent[a.max(b) as usize] = a.min(b);
        self.sets -= 1;
        true
    }
}
