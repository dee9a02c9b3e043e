//! The stopping rule, as seen from outside a lane. Where a result is `None`, the trial needs the
//! wide path: it would overflow, reach the round limit, or start again.

use super::kernel::LARGEST_CUTOFF;
use crate::emulator::{Centralized, Deployment, Rounds};
use crate::protocol::{CheckSchedule, Hypothesis, Outcome, Verdict};
use crate::study::Trial;

/// An observer checks for cycles as sensors would with this diameter. Only speed depends on it.
const OBSERVERS_STRIDE: usize = 64;

/// What all the trials of a batch share.
pub(super) struct Stop<'a> {
    deployment: &'a Deployment,
    observed: bool,
    checks: CheckSchedule,
    warm_up_rounds: u64,
    /// The rounds at the final ρ within which 32 bits are sure to hold A.
    safe_rounds: u64,
    /// The rounds at the final ρ after which a trial that has not ended starts again.
    budget: u64,
}

impl<'a> Stop<'a> {
    /// `None` if not even the warm-up and the first block fit 32 bits.
    pub fn new(deployment: &'a Deployment, observed: bool) -> Option<Self> {
        let plan = deployment.plan();
        let graph = deployment.topology().graph();
        let degree = (0..graph.nodes()).map(|node| graph.degree(node)).max().unwrap_or(0).max(1);
        // A round moves A by at most the degree, and d·b + s adds at most twice that.
        let safe_rounds =
            (f64::from(LARGEST_CUTOFF) / degree as f64 - plan.schedule(false).reach() - 3.0) as u64;
        let checks = if observed { CheckSchedule::new(OBSERVERS_STRIDE) } else { plan.checks() };
        (checks.block_rounds(0) <= safe_rounds).then_some(Self {
            deployment,
            observed,
            checks,
            warm_up_rounds: plan.schedule(false).warm_up_rounds(),
            safe_rounds,
            budget: plan.budget(false, 0).unwrap_or(u64::MAX),
        })
    }
}

/// One trial's way through the final stage, whose rounds count from 1.
pub(super) struct LaneTrial {
    pub number: u64,
    truth: Option<Hypothesis>,
    centralized: Centralized,
    /// The batch's clock when the first of those rounds had been played.
    seated: u64,
    block: u64,
    block_end: u64,
    control_rounds: u64,
    checkpoint: Vec<(i32, i32)>,
}

impl LaneTrial {
    pub fn new(
        stop: &Stop,
        number: u64,
        truth: Option<Hypothesis>,
        centralized: Centralized,
    ) -> Self {
        Self {
            number,
            truth,
            centralized,
            seated: 0,
            block: 0,
            block_end: stop.checks.block_rounds(0),
            control_rounds: 0,
            checkpoint: Vec::new(),
        }
    }

    pub fn seated_at(self, clock: u64) -> Self {
        Self { seated: clock, ..self }
    }

    /// The clock at the end of the block.
    #[inline]
    pub fn due(&self) -> u64 {
        self.seated + self.block_end - 1
    }

    /// The bits have just come to agree, which the check after this block will find.
    pub fn converged(&self, stop: &Stop, clock: u64, bit: bool) -> Option<Trial> {
        let round = clock - self.seated + 1;
        if round > stop.budget {
            return None;
        }
        let (data, control) = if stop.observed {
            (round, 0)
        } else {
            (self.block_end, self.control_rounds + stop.checks.agreement_rounds())
        };
        self.trial(stop, Outcome::Converged, bit, [data, control], Some(round))
    }

    /// Plays the checks after a block without agreement. Returns `None` if the trial goes on.
    #[inline(always)]
    pub fn end_block<I: Iterator<Item = (i32, i32)>>(
        &mut self,
        stop: &Stop,
        states: impl Fn() -> I,
    ) -> Option<Option<Trial>> {
        let checks = stop.checks;
        let plan = stop.deployment.plan();
        let cycle_check = checks.cycle_rounds(self.block);
        self.control_rounds +=
            if stop.observed { 0 } else { checks.agreement_rounds() + cycle_check.unwrap_or(0) };
        if cycle_check.is_some() && states().eq(self.checkpoint.iter().copied()) {
            let cycled = self.trial(
                stop,
                Outcome::Cycled,
                plan.cycle_bit(),
                [self.block_end, self.control_rounds],
                None,
            );
            return Some(cycled.filter(|_| !stop.observed && !plan.can_refine()));
        }
        if self.block_end >= stop.budget {
            return Some(None);
        }
        if checks.moves_checkpoint(self.block) {
            self.checkpoint.clear();
            self.checkpoint.extend(states());
        }
        let played = stop.warm_up_rounds + self.block_end + self.control_rounds;
        self.block += 1;
        self.block_end += checks.block_rounds(self.block);
        (self.block_end > stop.safe_rounds || played >= plan.max_rounds()).then_some(None)
    }

    fn trial(
        &self,
        stop: &Stop,
        outcome: Outcome,
        bit: bool,
        [data, control]: [u64; 2],
        settled: Option<u64>,
    ) -> Option<Trial> {
        let data = stop.warm_up_rounds + data;
        let rounds = Rounds {
            data,
            control,
            total: data + control,
            settled: settled.map(|round| stop.warm_up_rounds + round),
        };
        let verdict = Verdict { outcome, decision: Some(Hypothesis::from_bit(bit)) };
        (rounds.total <= stop.deployment.plan().max_rounds())
            .then(|| Trial::clean(stop.deployment, self.truth, self.centralized, verdict, rounds))
    }
}
