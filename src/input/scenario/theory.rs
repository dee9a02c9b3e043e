//! From settings to what `onebit theory` works out.

use super::scalars::count_from_one;
use super::{Key, Scenario};
use crate::Result;
use crate::detection::Theory;
use crate::error::ensure;
use crate::protocol::NetworkSize;
use crate::topology::check_size;

/// The number of sensors, if no setting gives one.
const DEFAULT_NODES: usize = 100;

impl Scenario {
    /// The theory for the topology, or else for `nodes` and `edges`: by default a tree of 100.
    pub fn theory(&self) -> Result<Theory> {
        let size =
            if self.has(Key::Topology) { self.size_of_topology()? } else { self.stated_size()? };
        self.detector()?.theory(size, self.rules()?)
    }

    fn size_of_topology(&self) -> Result<NetworkSize> {
        ensure!(
            !self.has(Key::Nodes) && !self.has(Key::Edges),
            "the size is given twice",
            "give ⟦--topology⟧, or ⟦--nodes⟧ and ⟦--edges⟧"
        );
        let topology = self.topology()?.topology;
        Ok(size(topology.nodes(), topology.edges()))
    }

    /// The size that `--nodes` and `--edges` give, without any graph being built.
    fn stated_size(&self) -> Result<NetworkSize> {
        let nodes: usize = match self.read(Key::Nodes, count_from_one)? {
            Some(nodes) => nodes,
            None if self.has(Key::Model) => self.all(Key::Model).len(),
            None => DEFAULT_NODES,
        };
        check_size(nodes as u128, 0)?;
        let edges_of_tree = nodes - 1;
        Ok(size(nodes, self.edges_for(nodes)?.unwrap_or(edges_of_tree)))
    }
}

/// The number of nodes stands in for the diameter, since no connected graph's is larger.
fn size(nodes: usize, edges: usize) -> NetworkSize {
    NetworkSize::new(nodes, edges, nodes)
}
