//! Schedules for ρ. A large ρ moves α in long strides, and a small one decides finely.
//!
//! So a run warms up on a ladder of values of ρ. A *rung* is the rounds that are played at one
//! value, and its *height* is the number of rungs down to the final ρ. The integer dual A counts α
//! in units of ρΔ, so it is multiplied whenever ρ is divided, and must be kept from overflowing.

use std::fmt;
use std::str::FromStr;

use super::Rho;
use crate::error::{choose, ensure};
use crate::protocol::NetworkSize;
use crate::{Error, Result};

/// The warm-up may take |A| this far, which leaves as much again for the final stage.
const LARGEST_DUAL: f64 = (1_u64 << 60) as f64;
/// Halving starts where one round can move a typical node's α by this many LLR spreads.
const FIRST_STRIDE: f64 = 1.5;
/// The final stage of halving may last this many warm-ups before the match is restarted.
const PATIENCE: u64 = 8;
/// The final stage always gets this many data rounds. A shorter one is not worth a restart.
pub(in crate::protocol) const LEAST_BUDGET: u64 = 1000;
/// Each restart makes the rungs this many times as long.
const STRETCH: u64 = 4;

/// The paper's schedule divides ρ by this after each rung.
const DECADE_FACTOR: i64 = 10;
/// The rounds of each rung of the paper's schedule.
const DECADE_ROUNDS: u64 = 50;

/// The fewest rounds that halving gives the most extreme sensor to catch up.
const SHORTEST_CATCH_UP: u64 = 3;
/// The most such rounds, which networks of more than 1024 nodes get.
const LONGEST_CATCH_UP: u64 = 6;
/// In a complete graph everyone hears everyone, so a rung can be this many rounds shorter.
const SAVED_IF_COMPLETE: u64 = 2;
/// No rung is shorter than this, even in a complete graph.
const SHORTEST_RUNG: u64 = 2;
/// A network whose D is more than this many times log₂ n is long, and may have bottlenecks.
const LONG_DIAMETER_PER_DOUBLING: f64 = 1.5;

/// How ρ comes down to its final value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// The final ρ throughout.
    Fixed,
    /// The paper's: start at n/m, and divide by 10 every 50 rounds while above the target.
    /// The final ρ is the first at or below the target.
    Decade,
    /// Start at a ρ that suits the spread of the LLRs, and halve it every few rounds.
    #[default]
    Halving,
}

impl Schedule {
    /// Each schedule's name, in the order of the variants.
    const NAMES: [(&str, Self); 3] =
        [("fixed", Self::Fixed), ("decade", Self::Decade), ("halving", Self::Halving)];
}

impl FromStr for Schedule {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("schedule", text, &Self::NAMES)
    }
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].0)
    }
}

/// A schedule worked out for one network: `rungs` warm-up stages, then the final ρ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RhoSchedule {
    /// The final ρ.
    pub last: Rho,
    /// How many rungs come before it.
    pub rungs: u32,
    /// What ρ is divided by from one rung to the next.
    pub factor: i64,
    /// The data rounds of each rung.
    pub rounds_per_rung: u64,
}

impl RhoSchedule {
    /// The schedule that comes down to `target`. `spread_in_steps` is the spread of the LLR divided
    /// by the quantizer's step Δ.
    pub(super) fn new(
        kind: Schedule,
        target: Rho,
        size: NetworkSize,
        spread_in_steps: f64,
    ) -> Result<Self> {
        match kind {
            Schedule::Fixed => Ok(Self::fixed(target, size)),
            Schedule::Decade => Self::decade(target, size),
            Schedule::Halving => Ok(Self::halving(target, size, spread_in_steps)),
        }
    }

    /// A schedule without rungs, on which halving builds its own.
    fn fixed(target: Rho, size: NetworkSize) -> Self {
        Self { last: target, rungs: 0, factor: 2, rounds_per_rung: halving_rounds(size) }
    }

    /// Goes down from n/m, and ends at the first ρ that is not above the target.
    fn decade(target: Rho, size: NetworkSize) -> Result<Self> {
        let mut schedule = Self {
            last: Rho::new(size.nodes as f64, size.edges.max(1) as f64)?,
            rungs: 0,
            factor: DECADE_FACTOR,
            rounds_per_rung: DECADE_ROUNDS,
        };
        while schedule.last.is_above(target) {
            schedule.last = schedule.last.over(DECADE_FACTOR as f64);
            schedule.rungs += 1;
            ensure!(
                schedule.is_exact_for(size.nodes),
                "ρ = {target} is too small for the decade schedule to reach exactly",
                "use a larger ⟦--rho⟧, or ⟦--schedule halving⟧"
            );
        }
        Ok(schedule)
    }

    /// Goes up from the target, until the first rung's stride suits the LLRs.
    fn halving(target: Rho, size: NetworkSize, spread_in_steps: f64) -> Self {
        let nodes = size.nodes as f64;
        let edges = size.edges.max(1) as f64;
        // A round moves α by up to ρΔ on each link, and a typical node has 2m/n links.
        let first_rho = FIRST_STRIDE * spread_in_steps * nodes / (2.0 * edges);
        let mut schedule = Self::fixed(target, size);
        while schedule.rho(schedule.rungs).value() < first_rho {
            // Another rung would double the reach. If A has no room for that, start lower.
            let has_room = 2.0 * schedule.reach().max(1.0) * nodes <= LARGEST_DUAL;
            if !has_room {
                break;
            }
            schedule.rungs += 1;
        }
        schedule
    }

    /// The data rounds at the final ρ after which a failed check starts the match again.
    pub fn budget(&self) -> u64 {
        LEAST_BUDGET.max(PATIENCE * self.warm_up_rounds())
    }

    /// The schedule after this many restarts.
    pub fn stretched(self, restarts: u8) -> Self {
        Self { rounds_per_rung: self.rounds_per_rung * STRETCH.pow(restarts.into()), ..self }
    }

    /// Whether |A| stays in range during the warm-up, at any node of a network of this size.
    pub fn is_exact_for(&self, nodes: usize) -> bool {
        self.reach() * nodes as f64 <= LARGEST_DUAL
    }

    /// ρ at `height` rungs above the final value.
    pub fn rho(&self, height: u32) -> Rho {
        self.last.times(self.scale(height) as f64)
    }

    /// How many units of A at the final ρ make one unit at `height`.
    pub fn scale(&self, height: u32) -> i64 {
        self.factor.pow(height)
    }

    /// A bound on what one link can add to |A| during the warm-up, in units of the final ρ.
    pub fn reach(&self) -> f64 {
        // A link moves A by at most one unit a round. The rungs' units shrink at least by half, so
        // all the rungs together add less than twice what the first can.
        let first_rung_rounds = if self.rungs == 0 { 0 } else { self.rounds_per_rung };
        2.0 * first_rung_rounds as f64 * (self.factor as f64).powi(self.rungs as i32)
    }

    /// The data rounds of all the rungs together.
    pub fn warm_up_rounds(&self) -> u64 {
        u64::from(self.rungs) * self.rounds_per_rung
    }
}

/// Rounds per halving, fitted to the fewest mean total rounds on regular, random and real graphs.
///
/// A rung must be long enough for the most extreme of n nodes to catch up, and for imbalance to
/// cross the network. Where D is near log n there are routes everywhere, and the first is enough.
fn halving_rounds(size: NetworkSize) -> u64 {
    // This is ⌈log₂ n⌉.
    let doublings = u64::from(size.nodes.next_power_of_two().ilog2());
    let diameter = size.diameter_bound as u64;
    let to_catch_up = doublings.div_ceil(2).clamp(SHORTEST_CATCH_UP, LONGEST_CATCH_UP);
    if diameter <= 1 {
        (to_catch_up - SAVED_IF_COMPLETE).max(SHORTEST_RUNG)
    } else if diameter as f64 <= LONG_DIAMETER_PER_DOUBLING * doublings as f64 {
        to_catch_up
    } else {
        let to_cross = (2 * diameter).div_ceil(3);
        to_catch_up.max(to_cross)
    }
}

#[cfg(test)]
mod tests {
    use super::{NetworkSize, Rho, RhoSchedule, Schedule, halving_rounds};

    /// A schedule for a 10 × 10 grid down to ρ = 1/`denominator`, with σ = 1 and Δ = 2.
    fn on_grid(kind: Schedule, denominator: f64) -> crate::Result<RhoSchedule> {
        RhoSchedule::new(kind, Rho::new(1.0, denominator)?, NetworkSize::new(100, 180, 18), 0.5)
    }

    #[test]
    fn rungs_are_as_long_as_the_documented_table_says() {
        for (nodes, diameter, rounds) in [
            (4, 2, 3),          // ⌈2/2⌉ is raised to 3.
            (100, 2, 4),        // ⌈7/2⌉
            (1_000_000, 20, 6), // ⌈20/2⌉ is cut to 6.
            (4, 1, 2),          // Complete: two less than 3, but at least 2.
            (1_000_000, 1, 4),  // Complete: two less than 6.
            (256, 12, 4),       // D is exactly 1.5·8, which is not yet long.
            (256, 13, 9),       // Long: ⌈2·13/3⌉
        ] {
            let size = NetworkSize::new(nodes, nodes, diameter);
            assert_eq!(halving_rounds(size), rounds, "n = {nodes}, D = {diameter}");
        }
    }

    #[test]
    fn halving_starts_at_the_first_power_of_two_with_a_long_enough_stride() {
        // ρΔ·2m/n is 2ᵏ/100, and 2⁸ is the first that brings it to 1.5.
        let schedule = on_grid(Schedule::Halving, 720.0).unwrap();
        assert_eq!(schedule.rho(schedule.rungs).to_string(), "256/720");
        assert_eq!(schedule.warm_up_rounds(), 8 * 12);
    }

    #[test]
    fn the_budget_is_eight_warm_ups_and_at_least_a_thousand_rounds() {
        let schedule = on_grid(Schedule::Halving, 720.0).unwrap();
        assert_eq!(schedule.budget(), 1000);
        assert_eq!(schedule.stretched(1).budget(), 8 * 4 * 96);
    }

    #[test]
    fn decades_stop_at_the_first_rho_that_is_not_above_the_target() {
        // n/m is 1/1.8, so two decades give exactly 1/180.
        assert_eq!(on_grid(Schedule::Decade, 180.0).unwrap().warm_up_rounds(), 100);
        assert_eq!(on_grid(Schedule::Decade, 181.0).unwrap().warm_up_rounds(), 150);
    }

    #[test]
    fn a_tiny_rho_cannot_overflow_the_dual() {
        // The reach of k rungs is 2·12·2ᵏ a link. Times 100 nodes, that passes 2⁶⁰ at k = 49.
        assert_eq!(on_grid(Schedule::Halving, 1e40).unwrap().rungs, 48);
        assert!(on_grid(Schedule::Decade, 1e40).is_err());
    }
}
