//! What BQ-CADMM reads from the [`Plan`] at each stage of a match.
//!
//! A match warms up on the rungs of a schedule, and then plays its final stage at the final ρ. It
//! can start again in two ways. After a cycle it may be *refined*, which means played at a smaller
//! ρ. If its final stage drags on it is *restarted*, at the same ρ but with longer rungs.

use super::checks::CheckSchedule;
use super::step::StepParameters;
use crate::protocol::plan::RhoSchedule;
use crate::protocol::{Hypothesis, OnCycle, Plan, Rho, Schedule, StopRule};

impl Plan {
    /// When the certified rule runs its checks.
    pub(crate) fn checks(&self) -> CheckSchedule {
        CheckSchedule::new(self.size().diameter_bound)
    }

    /// The schedule of a match that has been restarted this often.
    pub(crate) fn schedule_after(&self, refined: bool, restarts: u8) -> RhoSchedule {
        self.schedule(refined).stretched(restarts)
    }

    /// The data rounds at the final ρ after which a failed check restarts the match. `None` means
    /// that it is never restarted.
    ///
    /// Imbalance that a rung leaves behind must cross the network at the final ρ, which can take
    /// millions of rounds. Longer rungs leave less. Budgets grow, so every match still ends.
    pub(crate) fn budget(&self, refined: bool, restarts: u8) -> Option<u64> {
        // Only the certified rule has checks, whose failure all sensors learn in the same round.
        let rules = self.rules();
        let may_restart = rules.version.restarts()
            && rules.schedule == Schedule::Halving
            && rules.stop == StopRule::Certified;
        if !may_restart {
            return None;
        }
        // There must be rungs to make longer, and the longer ones must not overflow A.
        let schedule = self.schedule_after(refined, restarts);
        if schedule.rungs == 0 || !schedule.stretched(1).is_exact_for(self.size().nodes) {
            return None;
        }
        Some(self.checks().end_of_block_after(schedule.budget()))
    }

    /// The ρ that a finished run's band rests on, given whether its last match was refined.
    pub(crate) fn band_rho(&self, refined: bool) -> Rho {
        // A tournament's earlier matches may not have been refined, so it keeps the wider band.
        self.schedule(refined && self.hypotheses() == 2).last
    }

    /// The bit that a cycle counts as, when it is not refined.
    pub(crate) fn cycle_bit(&self) -> bool {
        self.rules().on_cycle != OnCycle::Reject
    }

    /// The quantizer and ρ of a match at `height` rungs above the final ρ.
    ///
    /// A quantizer whose threshold is off centre leans to one side by an amount that grows with ρ.
    /// At a large ρ that would freeze the network on that side before α had evened out, so
    /// halving warms up with the threshold centred. The band rests on the final stage alone.
    pub(crate) fn parameters(
        &self,
        pair: [Hypothesis; 2],
        refined: bool,
        height: u32,
    ) -> StepParameters {
        let mut quantizer = self.quantizer_for(pair);
        if height > 0 && self.rules().schedule == Schedule::Halving {
            quantizer = quantizer.balanced();
        }
        StepParameters { quantizer, rho: self.schedule(refined).rho(height) }
    }
}
