//! The constants of CSMA that depend on the graph.

use std::sync::Arc;

use super::Csma;
use crate::link_layer::Site;
use crate::link_layer::medium::{MacPlan, MediumAccess};
use crate::network::Nanos;
use crate::topology::Graph;

/// A message is overdue after this long for each message of the busiest neighbourhood. That is
/// about five times what one takes.
const PATIENCE_PER_MESSAGE: Nanos = 10_000_000;

#[derive(Debug)]
pub(in crate::link_layer) struct CsmaPlan {
    /// How long a sensor waits for a round's messages before it asks for them.
    patience: Nanos,
}

impl CsmaPlan {
    pub fn new(graph: &Graph) -> Self {
        let loads = (0..graph.nodes()).map(|node| messages_around(graph, node));
        let busiest = loads.max().unwrap_or(0).max(1);
        Self { patience: PATIENCE_PER_MESSAGE * busiest as u64 }
    }
}

impl MacPlan for CsmaPlan {
    fn start(self: Arc<Self>, site: &Site) -> Box<dyn MediumAccess> {
        Box::new(Csma::new(site, self.patience))
    }

    fn dead_after(&self) -> Nanos {
        self.patience
    }
}

/// The messages that a node and its neighbours send in one round, if all send to all.
fn messages_around(graph: &Graph, node: usize) -> usize {
    let theirs = graph.neighbours(node).iter().map(|&other| graph.degree(other as usize));
    graph.degree(node) + theirs.sum::<usize>()
}
