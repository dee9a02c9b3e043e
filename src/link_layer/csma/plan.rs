//! The constants of CSMA that depend on the graph.

use std::sync::Arc;

use super::Csma;
use crate::link_layer::Site;
use crate::link_layer::medium::{MacPlan, MediumAccess};
use crate::network::{Nanos, Wiring};
use crate::topology::Graph;

/// A message is overdue after this long for each message of the busiest neighbourhood. That is
/// about five times what one takes.
const PATIENCE_PER_MESSAGE: Nanos = 10_000_000;

#[derive(Clone, Copy, Debug)]
pub(in crate::link_layer) struct CsmaPlan {
    /// How long a sensor waits for a round's messages before it asks for them.
    pub(super) patience: Nanos,
    /// The silence after which a finished sensor sleeps. It is `None` in a format in which no radio
    /// lingers.
    pub(super) linger: Option<Nanos>,
}

impl CsmaPlan {
    pub fn new(wiring: &Wiring, graph: &Graph, lingers: bool) -> Self {
        let hearing = wiring.hearing(graph);
        let loads = (0..graph.nodes()).map(|node| messages_around(graph, &hearing, node));
        let busiest = loads.max().unwrap_or(0).max(1);
        let patience = PATIENCE_PER_MESSAGE * busiest as u64;
        // A neighbour that needs anything keeps sending, and a radio senses even the frames that it
        // loses. So the loss has no say in this time.
        let linger = if lingers { Some(wiring.linger.unwrap_or(patience)) } else { None };
        Self { patience, linger }
    }
}

impl MacPlan for CsmaPlan {
    fn start(self: Arc<Self>, site: &Site) -> Box<dyn MediumAccess> {
        Box::new(Csma::new(site, *self))
    }

    fn dead_after(&self) -> Nanos {
        self.patience
    }
}

/// The messages that a node and those that it hears send in one round, if all send to all.
fn messages_around(graph: &Graph, hearing: &Graph, node: usize) -> usize {
    let theirs = hearing.neighbours(node).iter().map(|&other| graph.degree(other as usize));
    graph.degree(node) + theirs.sum::<usize>()
}
