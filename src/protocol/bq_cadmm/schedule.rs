//! Schedules for ρ. A large ρ moves α in long strides, and a small one decides finely.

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
/// The final stage of halving may last this many warm-ups before the match starts again.
const PATIENCE: u64 = 8;
/// A shorter final stage is not worth starting again.
pub(super) const LEAST_BUDGET: u64 = 1000;
/// The rungs are then this many times as long.
const STRETCH: u64 = 4;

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
    pub last: Rho,
    pub rungs: u32,
    /// What ρ is divided by from one rung to the next.
    pub factor: i64,
    pub rounds_per_rung: u64,
}

impl RhoSchedule {
    /// `spread_in_steps` is the spread of the LLR divided by the quantizer's step Δ.
    pub(super) fn new(
        kind: Schedule,
        target: Rho,
        size: NetworkSize,
        spread_in_steps: f64,
    ) -> Result<Self> {
        let nodes = size.nodes as f64;
        let edges = size.edges.max(1) as f64;
        let mut schedule =
            Self { last: target, rungs: 0, factor: 2, rounds_per_rung: halving_rounds(size) };
        match kind {
            Schedule::Fixed => {}
            Schedule::Decade => {
                schedule = Self {
                    last: Rho::new(nodes, edges)?,
                    rungs: 0,
                    factor: 10,
                    rounds_per_rung: 50,
                };
                while schedule.last.numerator * target.denominator
                    > target.numerator * schedule.last.denominator
                {
                    schedule.last = schedule.last.over(10.0);
                    schedule.rungs += 1;
                    ensure!(
                        schedule.is_exact_for(size.nodes),
                        "ρ = {target} is too small for the decade schedule to reach exactly",
                        "use a larger --rho, or --schedule halving"
                    );
                }
            }
            Schedule::Halving => {
                let first = FIRST_STRIDE * spread_in_steps * nodes / (2.0 * edges);
                while schedule.rho(schedule.rungs).value() < first
                    && 2.0 * schedule.reach().max(1.0) * nodes <= LARGEST_DUAL
                {
                    schedule.rungs += 1;
                }
            }
        }
        Ok(schedule)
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

    /// How many final units of A one unit is worth at `height`.
    pub fn scale(&self, height: u32) -> i64 {
        self.factor.pow(height)
    }

    /// A bound on what one link can add to |A| during the warm-up, in final units.
    pub fn reach(&self) -> f64 {
        2.0 * self.warm_up_rounds().min(self.rounds_per_rung) as f64
            * (self.factor as f64).powi(self.rungs as i32)
    }

    pub fn warm_up_rounds(&self) -> u64 {
        u64::from(self.rungs) * self.rounds_per_rung
    }
}

/// Rounds per halving, fitted to the fewest mean total rounds on regular, random and real graphs.
///
/// A rung must be long enough for the most extreme of n nodes to catch up, and for imbalance to
/// cross the network. Where D is near log n there are routes everywhere, and the first is enough.
fn halving_rounds(size: NetworkSize) -> u64 {
    let doublings = u64::from(size.nodes.next_power_of_two().ilog2());
    let diameter = size.diameter_bound as u64;
    let to_catch_up = doublings.div_ceil(2).clamp(3, 6);
    match diameter {
        ..=1 => (to_catch_up - 2).max(2),
        _ if 2 * diameter <= 3 * doublings => to_catch_up,
        _ => to_catch_up.max((2 * diameter).div_ceil(3)),
    }
}
