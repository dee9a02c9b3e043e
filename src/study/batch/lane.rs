//! The stopping rule, as seen from outside a lane.
//!
//! A lane plays only data rounds, in blocks. Between two blocks, real sensors would check whether
//! they agree, and now and then whether they cycle. Here the answers are read off the lane, and the
//! rounds that those checks would take are only counted.
//!
//! A is a node's dual variable, as in `kernel`.

use super::kernel::{LARGEST_CUTOFF, NodeState};
use crate::emulator::{Centralized, Deployment, Rounds};
use crate::protocol::{CheckSchedule, Hypothesis, Outcome, StopRule, Verdict};
use crate::study::Trial;

/// Larger graphs get no lanes, because a vector for each node would take too much memory.
const MOST_NODES: usize = 200_000;
/// An observer checks for cycles as sensors would with this diameter. Only speed depends on it.
const OBSERVERS_STRIDE: usize = 64;
/// Beyond A itself, a step adds up d·b + s, which is at most two degrees. A third is for rounding.
const DEGREES_OF_HEADROOM: f64 = 3.0;

/// What all the trials of a batch share.
pub(in crate::study) struct LaneRules<'a> {
    pub(super) deployment: &'a Deployment,
    /// Whether an observer ends the trials, so that checks cost nothing.
    is_observed: bool,
    checks: CheckSchedule,
    warm_up_rounds: u64,
    /// The rounds at the final ρ within which 32 bits are sure to hold A.
    safe_rounds: u64,
    /// The rounds at the final ρ after which a trial that has not ended starts again.
    budget: u64,
}

impl<'a> LaneRules<'a> {
    /// `None` if the deployment's trials do not fit a lane.
    pub fn new(deployment: &'a Deployment, is_observed: bool) -> Option<Self> {
        let plan = deployment.plan();
        let graph = deployment.topology().graph();
        let is_one_certified_match =
            plan.hypotheses() == 2 && plan.rules().stop == StopRule::Certified;
        // A lone sensor has a rule for ties, which the lanes lack.
        if !is_one_certified_match || !(2..=MOST_NODES).contains(&graph.nodes()) {
            return None;
        }
        // A round moves A by at most the degree, and the warm-up by `reach` such rounds.
        let degree = (0..graph.nodes()).map(|node| graph.degree(node)).max().unwrap_or(0).max(1);
        let room = f64::from(LARGEST_CUTOFF) / degree as f64;
        let safe_rounds = (room - plan.schedule(false).reach() - DEGREES_OF_HEADROOM) as u64;
        let checks = if is_observed { CheckSchedule::new(OBSERVERS_STRIDE) } else { plan.checks() };
        if checks.block_rounds(0) > safe_rounds {
            return None;
        }
        Some(Self {
            deployment,
            is_observed,
            checks,
            warm_up_rounds: plan.schedule(false).warm_up_rounds(),
            safe_rounds,
            budget: plan.budget(false, 0).unwrap_or(u64::MAX),
        })
    }
}

/// What becomes of a trial at a moment when it might leave its lane.
#[allow(clippy::large_enum_variant, reason = "a box would cost an allocation for every trial")]
pub(super) enum LaneEnd {
    /// It plays another block.
    Continue,
    Finished(Trial),
    /// It needs something that a lane cannot do, so the plain loop plays it from the start.
    Rerun,
}

/// One trial's way through the final stage, whose rounds count from 1.
pub(super) struct LaneTrial {
    pub number: u64,
    truth: Option<Hypothesis>,
    centralized: Centralized,
    /// The batch's clock when the first of those rounds had been played.
    seated: u64,
    /// The block that it is in, counted from 0, and that block's last round.
    block: u64,
    block_end: u64,
    /// The rounds of the checks so far.
    control_rounds: u64,
    /// An earlier state. If that comes back, the trial cycles.
    checkpoint: Vec<NodeState>,
}

impl LaneTrial {
    pub fn new(
        rules: &LaneRules,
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
            block_end: rules.checks.block_rounds(0),
            control_rounds: 0,
            checkpoint: Vec::new(),
        }
    }

    /// It gets a lane when the batch's clock reads so much.
    pub fn seated_at(self, clock: u64) -> Self {
        Self { seated: clock, ..self }
    }

    /// The batch's clock at the end of the block.
    #[inline]
    pub fn due(&self) -> u64 {
        self.seated + self.block_end - 1
    }

    /// The bits have just come to agree on `bit`. At the final ρ they then stay so.
    pub fn converge(&self, rules: &LaneRules, clock: u64, bit: bool) -> LaneEnd {
        let round = clock - self.seated + 1;
        if round > rules.budget {
            // The sensors would have started again before this round.
            return LaneEnd::Rerun;
        }
        let verdict =
            Verdict { outcome: Outcome::Converged, decision: Some(Hypothesis::from_bit(bit)) };
        if rules.is_observed {
            return self.finish(rules, verdict, round, 0, Some(round));
        }
        // Sensors play their block to its end, and only the check after it tells them.
        let control_rounds = self.control_rounds + rules.checks.agreement_rounds();
        self.finish(rules, verdict, self.block_end, control_rounds, Some(round))
    }

    /// The block has ended without agreement. `states` reads the lane's nodes.
    #[inline(always)]
    pub fn end_block<I: Iterator<Item = NodeState>>(
        &mut self,
        rules: &LaneRules,
        states: impl Fn() -> I,
    ) -> LaneEnd {
        let plan = rules.deployment.plan();
        let cycle_check = rules.checks.cycle_rounds(self.block);
        if !rules.is_observed {
            self.control_rounds += rules.checks.agreement_rounds() + cycle_check.unwrap_or(0);
        }

        // The schedule has no cycle check before the block that sets the first checkpoint is over.
        let has_cycled = cycle_check.is_some() && states().eq(self.checkpoint.iter().copied());
        if has_cycled {
            // A lane can neither refine, which is to go on with a smaller ρ, nor go back to the
            // first repeat, at which an observer stops.
            if plan.can_refine() || rules.is_observed {
                return LaneEnd::Rerun;
            }
            let decision = Some(Hypothesis::from_bit(plan.cycle_bit()));
            let verdict = Verdict { outcome: Outcome::Cycled, decision };
            return self.finish(rules, verdict, self.block_end, self.control_rounds, None);
        }
        if self.block_end >= rules.budget {
            // The sensors now start again with a slower warm-up, which a lane cannot.
            return LaneEnd::Rerun;
        }
        let rounds_played = rules.warm_up_rounds + self.block_end + self.control_rounds;
        if rounds_played >= plan.max_rounds() {
            // The limit fell inside the block or its checks, or leaves no round for the next block.
            return LaneEnd::Rerun;
        }

        if rules.checks.moves_checkpoint(self.block) {
            self.checkpoint.clear();
            self.checkpoint.extend(states());
        }
        self.block += 1;
        self.block_end += rules.checks.block_rounds(self.block);
        if self.block_end > rules.safe_rounds {
            // During the next block A might outgrow the lane's 32 bits.
            return LaneEnd::Rerun;
        }
        LaneEnd::Continue
    }

    /// `data_rounds` and `settled` count within the final stage.
    fn finish(
        &self,
        rules: &LaneRules,
        verdict: Verdict,
        data_rounds: u64,
        control_rounds: u64,
        settled: Option<u64>,
    ) -> LaneEnd {
        let data = rules.warm_up_rounds + data_rounds;
        let rounds = Rounds {
            data,
            control: control_rounds,
            total: data + control_rounds,
            settled: settled.map(|round| rules.warm_up_rounds + round),
        };
        if rounds.total > rules.deployment.plan().max_rounds() {
            // The sensors would have given up before they got this far. A verdict in the very last
            // round still counts.
            return LaneEnd::Rerun;
        }
        let Self { truth, centralized, .. } = *self;
        LaneEnd::Finished(Trial::of_clean_rounds(
            rules.deployment,
            truth,
            centralized,
            verdict,
            rounds,
        ))
    }
}
