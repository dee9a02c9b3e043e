//! `multibit`: the original BQ-CADMM, which projects onto a bounded range and rounds to 16 levels.
//! It is a baseline, and its nodes never stop by themselves.
//!
//! A node works in units of one level, and the threshold lies midway between the levels 0 and 1.
//! ρΔ follows the one-bit schedule, so the band is the same as that of one-bit BQ-CADMM.

mod audit;

use super::consensus::Consensus;
use super::plan::RhoSchedule;
use super::{Inbox, Node, Outbox, Protocol, Setup};

/// The size of a message, which gives 16 levels.
const BITS: u32 = 4;
/// The levels run from 1 − `TOP` to `TOP`, and those above 0 stand for H1.
const TOP: f64 = (1 << (BITS - 1)) as f64;
/// Where the threshold lies among the levels.
const THRESHOLD_LEVEL: f64 = 0.5;
/// Levels per standard deviation of the LLR, so that the sixteen reach nearly ±4 of them.
const LEVELS_PER_SPREAD: f64 = 2.0;

/// The message for a level. The lowest level is sent as 0.
fn encode(level: f64) -> u64 {
    (level + TOP - 1.0) as u64
}

/// The level that a message stands for.
fn decode(message: u64) -> f64 {
    message as f64 + 1.0 - TOP
}

/// The level nearest to `x`. A half goes down, so that the threshold itself stands for H2.
fn nearest_level(x: f64) -> f64 {
    (x.clamp(1.0 - TOP, TOP) - 0.5).ceil()
}

/// The protocol `multibit`.
#[derive(Clone, Copy)]
pub(super) struct Multibit;

impl Protocol for Multibit {
    type Node = MultibitNode;

    fn name(&self) -> &str {
        "multibit"
    }

    fn node(&self, setup: &Setup) -> MultibitNode {
        let spacing = setup.llr_spread() / LEVELS_PER_SPREAD;
        let in_levels = (setup.llr() - setup.threshold()) / spacing + THRESHOLD_LEVEL;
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

/// One sensor of `multibit`.
pub(super) struct MultibitNode {
    /// The variables of Algorithm 1, in levels.
    consensus: Consensus,
    /// The schedule of the one-bit protocol.
    schedule: RhoSchedule,
    /// How many rungs it is above the final ρ.
    height: u32,
    /// The rounds played.
    rounds: u64,
    /// Δ of the one-bit quantizer, in nats.
    one_bit_step: f64,
    /// The distance between two levels here, in nats.
    spacing: f64,
    /// θ, in nats.
    threshold: f64,
}

impl MultibitNode {
    /// The level to send in the coming round.
    fn next_level(&self) -> f64 {
        // The levels are closer than the one-bit quantizer's, so ρ is larger by as much.
        let rho = self.schedule.rho(self.height).value() * self.one_bit_step / self.spacing;
        nearest_level(self.consensus.x(rho))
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
        self.consensus.sent > THRESHOLD_LEVEL
    }

    fn estimate(&self) -> Option<f64> {
        Some(self.threshold + (self.consensus.sent - THRESHOLD_LEVEL) * self.spacing)
    }
}

#[cfg(test)]
mod tests {
    use super::{decode, encode, nearest_level};

    #[test]
    fn sixteen_levels_lie_evenly_about_the_threshold() {
        for (x, level, message) in
            [(-1e9, -7.0, 0), (0.5, 0.0, 7), (0.51, 1.0, 8), (2.4, 2.0, 9), (1e9, 8.0, 15)]
        {
            assert_eq!(nearest_level(x), level);
            assert_eq!(encode(level), message);
            assert_eq!(decode(message), level);
        }
    }
}
