//! `multibit`: the original BQ-CADMM, which projects onto a bounded range and rounds to 16 levels.
//! It is a baseline.
//!
//! The threshold lies midway between two levels. ρΔ follows the one-bit schedule, so the band is
//! the same.

use super::bq_cadmm::RhoSchedule;
use super::consensus::Consensus;
use super::{
    Audited, AuditedNode, CycleFinder, Inbox, Node, Outbox, Outcome, Plan, Protocol, Referee,
    Setup, Verdict,
};

const BITS: u32 = 4;
/// The levels run from 1 − `TOP` to `TOP`, and those above 0 stand for H1.
const TOP: f64 = (1 << (BITS - 1)) as f64;
/// Levels per standard deviation of the LLR, so that the sixteen reach nearly ±4 of them.
const LEVELS_PER_SPREAD: f64 = 2.0;

fn encode(level: f64) -> u64 {
    (level + TOP - 1.0) as u64
}

fn decode(message: u64) -> f64 {
    message as f64 + 1.0 - TOP
}

#[derive(Clone, Copy)]
pub(super) struct Multibit;

impl Protocol for Multibit {
    type Node = MultibitNode;

    fn name(&self) -> &str {
        "multibit"
    }

    fn node(&self, setup: &Setup) -> MultibitNode {
        let spacing = setup.llr_spread() / LEVELS_PER_SPREAD;
        let in_levels = (setup.llr() - setup.threshold()) / spacing + 0.5;
        let schedule = *setup.plan().schedule(false);
        MultibitNode {
            consensus: Consensus::new(setup, in_levels, encode(0.0)),
            schedule,
            height: schedule.rungs,
            rounds: 0,
            one_bit_step: setup.plan().quantizer().step(),
            spacing,
            threshold: setup.threshold(),
        }
    }

    fn stops_by_itself(&self) -> bool {
        false
    }
}

pub(super) struct MultibitNode {
    consensus: Consensus,
    schedule: RhoSchedule,
    /// Rungs above the final ρ.
    height: u32,
    rounds: u64,
    /// Δ of the one-bit quantizer, and the distance between two levels here.
    one_bit_step: f64,
    spacing: f64,
    threshold: f64,
}

impl MultibitNode {
    fn next_level(&self) -> f64 {
        let rho = self.schedule.rho(self.height).value() * self.one_bit_step / self.spacing;
        (self.consensus.x(rho).clamp(1.0 - TOP, TOP) - 0.5).ceil()
    }
}

impl Node for MultibitNode {
    fn send(&mut self, outbox: &mut Outbox) {
        outbox.broadcast(encode(self.next_level()), BITS);
        outbox.listen_to_all();
    }

    fn receive(&mut self, inbox: &Inbox) {
        self.consensus.step(self.next_level(), inbox, decode);
        self.rounds += 1;
        if self.height > 0 && self.rounds.is_multiple_of(self.schedule.rounds_per_rung) {
            self.height -= 1;
            self.consensus.shrink_rho(self.schedule.factor as f64);
        }
    }

    fn bit(&self) -> bool {
        self.consensus.sent > 0.5
    }

    fn estimate(&self) -> Option<f64> {
        Some(self.threshold + (self.consensus.sent - 0.5) * self.spacing)
    }
}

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

/// Stops when all nodes hold one level at the final ρ. A cycle is decided by its mean level.
struct OneLevel {
    warm_up: u64,
    limit: u64,
    cycles: CycleFinder<(f64, f64)>,
    /// Of the first node, since the checkpoint.
    level_sum: f64,
}

impl Referee<MultibitNode> for OneLevel {
    fn judge(&mut self, nodes: &[MultibitNode], round: u64) -> Option<Verdict> {
        if round <= self.warm_up {
            return None;
        }
        let level = nodes[0].consensus.sent;
        self.level_sum += level - 0.5;
        if nodes.iter().all(|node| node.consensus.sent == level) {
            return Some(Verdict::of_bit(nodes[0].bit()));
        }
        let state = || nodes.iter().map(|node| (node.consensus.sent, node.consensus.dual));
        if self.cycles.period(state).is_some() {
            return Some(Verdict {
                outcome: Outcome::Cycled,
                ..Verdict::of_bit(self.level_sum > 0.0)
            });
        }
        if self.cycles.has_just_moved() {
            self.level_sum = 0.0;
        }
        (round >= self.limit).then_some(Verdict::UNDECIDED)
    }
}
