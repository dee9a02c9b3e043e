//! `admm`: consensus ADMM without quantization, at 64 bits a message.
//!
//! It is a baseline, which shows what BQ-CADMM gives up by sending one bit. Its nodes never stop by
//! themselves.

use super::audit::give_up_at;
use super::consensus::Consensus;
use super::{Audited, AuditedNode, Inbox, Node, Outbox, Plan, Protocol, Referee, Setup, Verdict};
use crate::statistics::mean;

/// A message is a whole `f64`.
const BITS: u32 = 64;

/// The protocol `admm`.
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
            // The best ρ is about 1/√(λ₂·λₙ), from the eigenvalues of the graph's Laplacian. A
            // sensor does not know those, but D·n/(4m) is close on the usual families of graphs.
            rho: (size.diameter_bound * size.nodes) as f64 / (4 * size.edges.max(1)) as f64,
            threshold: setup.threshold(),
            consensus: Consensus::new(setup, setup.llr() - setup.threshold(), 0_f64.to_bits()),
        }
    }

    fn stops_by_itself(&self) -> bool {
        false
    }
}

/// One sensor of `admm`.
pub(super) struct AdmmNode {
    /// It works on the LLR less the threshold, so a positive value stands for H1.
    consensus: Consensus,
    /// The penalty ρ, which never changes.
    rho: f64,
    /// θ, which is added back for the estimate of the mean LLR.
    threshold: f64,
}

impl Node for AdmmNode {
    fn send(&mut self, outbox: &mut Outbox) {
        outbox.broadcast(self.consensus.x(self.rho).to_bits(), BITS);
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
    const MESSAGE_BITS: Option<u32> = Some(BITS);

    fn band(&self, plan: &Plan) -> f64 {
        plan.band()
    }

    fn referee(&self, plan: &Plan, nodes: &[AdmmNode]) -> impl Referee<AdmmNode> + use<> {
        let target = mean(nodes.iter().map(|node| node.consensus.datum));
        Closeness { target, tolerance: target.abs().max(plan.band()), limit: plan.max_rounds() }
    }
}

/// Ends a trial once all nodes are on one side of the threshold and close to the true mean.
///
/// Close means no further from the mean than the threshold is, or than the band is wide. That is
/// the guarantee that BQ-CADMM gives, so the two can be compared fairly.
struct Closeness {
    /// The mean LLR less the threshold.
    target: f64,
    /// How far from the target a node may be.
    tolerance: f64,
    /// The data round at which it gives up.
    limit: u64,
}

impl Closeness {
    fn is_close(&self, node: &AdmmNode) -> bool {
        (node.consensus.sent - self.target).abs() <= self.tolerance
    }
}

impl Referee<AdmmNode> for Closeness {
    fn judge(&mut self, nodes: &[AdmmNode], round: u64) -> Option<Verdict> {
        let side = nodes[0].bit();
        if nodes.iter().all(|node| node.bit() == side && self.is_close(node)) {
            return Some(Verdict::of_bit(side));
        }
        give_up_at(self.limit, round)
    }
}
