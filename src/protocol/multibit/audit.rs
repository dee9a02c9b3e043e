//! What the observer knows of `multibit`: its band, and when a trial is over.

use super::{BITS, Multibit, MultibitNode, THRESHOLD_LEVEL};
use crate::protocol::audit::give_up_at;
use crate::protocol::{Audited, AuditedNode, CycleFinder, Node, Outcome, Plan, Referee, Verdict};

impl AuditedNode for MultibitNode {}

impl Audited for Multibit {
    const MESSAGE_BITS: Option<u32> = Some(BITS);

    fn band(&self, plan: &Plan) -> f64 {
        plan.band()
    }

    fn referee(&self, plan: &Plan, _nodes: &[MultibitNode]) -> impl Referee<MultibitNode> + use<> {
        let warm_up = plan.schedule(false).warm_up_rounds();
        OneLevel {
            warm_up,
            limit: warm_up + plan.max_rounds(),
            cycles: CycleFinder::default(),
            level_sum: 0.0,
        }
    }
}

/// Ends a trial when all nodes hold one level at the final ρ, or when they cycle.
struct OneLevel {
    /// The data rounds before the final ρ.
    warm_up: u64,
    /// The data round at which it gives up.
    limit: u64,
    /// Watches the nodes' states for a repeat.
    cycles: CycleFinder<LevelAndDual>,
    /// The sum of the first node's levels since the checkpoint, each measured from the threshold.
    /// When the checkpoint comes round again this covers one period, and its sign decides.
    level_sum: f64,
}

/// All of one node's state that changes at the final ρ.
#[derive(Default, PartialEq)]
struct LevelAndDual {
    level: f64,
    dual: f64,
}

impl LevelAndDual {
    fn of(node: &MultibitNode) -> Self {
        Self { level: node.consensus.sent, dual: node.consensus.dual }
    }
}

impl Referee<MultibitNode> for OneLevel {
    fn judge(&mut self, nodes: &[MultibitNode], round: u64) -> Option<Verdict> {
        // The band holds only at the final ρ, so agreement on a rung does not count.
        if round <= self.warm_up {
            return None;
        }
        let level = nodes[0].consensus.sent;
        self.level_sum += level - THRESHOLD_LEVEL;
        if nodes.iter().all(|node| node.consensus.sent == level) {
            return Some(Verdict::of_bit(nodes[0].bit()));
        }
        if self.cycles.period(|| nodes.iter().map(LevelAndDual::of)).is_some() {
            let by_mean_level = Verdict::of_bit(self.level_sum > 0.0);
            return Some(Verdict { outcome: Outcome::Cycled, ..by_mean_level });
        }
        if self.cycles.has_just_moved() {
            self.level_sum = 0.0;
        }
        give_up_at(self.limit, round)
    }
}
