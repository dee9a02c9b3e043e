//! `admm`: consensus ADMM without quantization, at 64 bits a message. It is a baseline.

use super::consensus::Consensus;
use super::{Audited, AuditedNode, Inbox, Node, Outbox, Plan, Protocol, Referee, Setup, Verdict};
use crate::statistics::mean;

#[derive(Clone, Copy)]
pub(super) struct Admm;

impl Protocol for Admm {
    type Node = AdmmNode;

    fn name(&self) -> &str {
        "admm"
    }

    fn node(&self, setup: &Setup) -> AdmmNode {
        let size = setup.size();
        AdmmNode {
            // The best ρ is about 1/√(λ₂·λₙ) of the Laplacian, which this follows on the usual families.
            rho: (size.diameter_bound * size.nodes) as f64 / (4 * size.edges.max(1)) as f64,
            threshold: setup.threshold(),
            consensus: Consensus::new(setup, setup.llr() - setup.threshold(), 0_f64.to_bits()),
        }
    }

    fn stops_by_itself(&self) -> bool {
        false
    }
}

/// It works on the LLR less the threshold.
pub(super) struct AdmmNode {
    consensus: Consensus,
    rho: f64,
    threshold: f64,
}

impl Node for AdmmNode {
    fn send(&mut self, outbox: &mut Outbox) {
        outbox.broadcast(self.consensus.x(self.rho).to_bits(), 64);
        outbox.listen_to_all();
    }

    fn receive(&mut self, inbox: &Inbox) {
        self.consensus.step(self.consensus.x(self.rho), inbox, f64::from_bits);
    }

    fn bit(&self) -> bool {
        self.consensus.sent > 0.0
    }

    fn estimate(&self) -> Option<f64> {
        Some(self.threshold + self.consensus.sent)
    }
}

impl AuditedNode for AdmmNode {}

impl Audited for Admm {
    const MESSAGE_BITS: Option<u32> = Some(64);

    fn band(&self, plan: &Plan) -> f64 {
        plan.band()
    }

    fn referee(&self, plan: &Plan, nodes: &[AdmmNode]) -> impl Referee<AdmmNode> + use<> {
        let target = mean(nodes.iter().map(|node| node.consensus.datum));
        Closeness { target, tolerance: target.abs().max(plan.band()), limit: plan.max_rounds() }
    }
}

/// Stops once all nodes are on one side of the threshold, and nearer to the mean than the
/// threshold or the band is: the guarantee that BQ-CADMM gives.
struct Closeness {
    target: f64,
    tolerance: f64,
    limit: u64,
}

impl Referee<AdmmNode> for Closeness {
    fn judge(&mut self, nodes: &[AdmmNode], round: u64) -> Option<Verdict> {
        let side = nodes[0].bit();
        let is_close =
            |node: &AdmmNode| (node.consensus.sent - self.target).abs() <= self.tolerance;
        if nodes.iter().all(|node| node.bit() == side && is_close(node)) {
            Some(Verdict::of_bit(side))
        } else {
            (round >= self.limit).then_some(Verdict::UNDECIDED)
        }
    }
}
