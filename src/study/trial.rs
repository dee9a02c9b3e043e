//! One trial of a study.

use std::time::Duration;

use crate::emulator::{
    Assessment, Bill, Centralized, Consumption, CostRecord, Course, Deployment, Overview, Rounds,
    Run,
};
use crate::protocol::{Hypothesis, NetworkSize, Outcome, StopRule, Verdict};

/// What a study keeps of one detection. Every engine gives the same.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The hypothesis that the readings were drawn from, unless they were tilted.
    pub truth: Option<Hypothesis>,
    /// What the network concluded.
    pub verdict: Verdict,
    /// Whether it cycled, even if it then refined or played another match.
    pub cycled: bool,
    /// Its rounds.
    pub rounds: Rounds,
    /// Its messages, data and control together.
    pub messages: u64,
    /// Their payload bits.
    pub bits: u64,
    /// Frames beyond the first of each message.
    pub retransmitted: u64,
    /// Its virtual time.
    pub time: Duration,
    /// The joules that all sensors spent with unicast, if the power is set.
    pub joules: Option<f64>,
    /// The centralized test on the same readings.
    pub centralized: Centralized,
    /// As [`Run::certified`]. An observer's stop counts as the certified rule.
    pub certified: bool,
    /// Whether the guarantee failed although its premises held, which is a bug.
    pub violation: bool,
    /// The size of its network, with the D that the sensors were given.
    pub size: NetworkSize,
    /// All that it cost. The public fields from `rounds` to `joules` are copies of parts of this.
    pub(super) cost: CostRecord,
    pub(super) wrong_shares: WrongShares,
    /// Whether it ended before a fault of the script.
    pub(super) outran_fault: bool,
    /// Under a sequential test.
    pub(super) stream: Option<StreamEnding>,
}

/// A trial, and what is too large to go in one that is `Copy`.
pub(super) struct PlayedTrial {
    pub trial: Trial,
    /// With a battery.
    pub consumption: Option<Consumption>,
}

/// How a sequential test's stream ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct StreamEnding {
    pub steps: u64,
    /// Whether it ran out of steps.
    pub is_cut_short: bool,
    /// Whether it ended because the sensors reached no common answer.
    pub has_failed: bool,
    /// The steps without a common answer that it went on after.
    pub split_steps: u64,
    pub is_false_alarm: bool,
    /// The steps from the change to the stream's end, both included.
    pub delay: Option<u64>,
    /// Whether that end was no alarm, so that the true delay is longer.
    pub is_delay_unfinished: bool,
    /// Whether a centre would have stopped in the same step, and decided the same.
    pub follows_centre: bool,
}

/// The share of some deciders that were wrong. One without a decision is always wrong.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum WrongShares {
    /// The share that did not choose the truth.
    Known(f64),
    /// A tilted trial has no truth, and counts under both hypotheses.
    Either { if_h1: f64, if_h2: f64 },
}

impl WrongShares {
    pub fn of(
        truth: Option<Hypothesis>,
        decisions: impl Iterator<Item = Option<Hypothesis>> + Clone,
    ) -> Self {
        match truth {
            Some(truth) => Self::Known(share_against(truth, decisions)),
            None => Self::Either {
                if_h1: share_against(Hypothesis::H1, decisions.clone()),
                if_h2: share_against(Hypothesis::H2, decisions),
            },
        }
    }
}

/// It is 1 if there are no deciders at all.
fn share_against(truth: Hypothesis, decisions: impl Iterator<Item = Option<Hypothesis>>) -> f64 {
    let mut all = 0_usize;
    let mut right = 0_usize;
    for decision in decisions {
        all += 1;
        right += usize::from(decision == Some(truth));
    }
    1.0 - right as f64 / all.max(1) as f64
}

impl From<&Run> for Trial {
    fn from(run: &Run) -> Self {
        let verdicts =
            run.nodes.iter().map(|node| Verdict { outcome: node.outcome, decision: node.decision });
        Self::new(&run.overview, verdicts)
    }
}

impl From<Assessment> for PlayedTrial {
    fn from(assessment: Assessment) -> Self {
        let verdicts = assessment.sensors.iter().map(|sensor| sensor.verdict);
        let trial = Trial::new(&assessment.overview, verdicts);
        Self { trial, consumption: assessment.overview.consumption }
    }
}

impl PlayedTrial {
    /// From the two passes over a detection on perfect links.
    pub fn of_passes(
        deployment: &Deployment,
        truth: Option<Hypothesis>,
        course: &Course,
        bill: Bill,
    ) -> Self {
        let bare = Trial::bare(truth, course.centralized, course.verdict, deployment.plan().size());
        let trial = Trial {
            cycled: course.has_cycled,
            certified: course.certified,
            violation: course.violation,
            wrong_shares: WrongShares::of(truth, course.decisions.iter().copied()),
            ..bare.with_cost(bill.cost)
        };
        Self { trial, consumption: bill.consumption }
    }

    /// This trial and a step that follows it, as one. It has the later one's outcome, and the cost
    /// and the flaws of both.
    pub fn then(self, later: Self) -> Self {
        let earlier = self.trial;
        let mut trial = later.trial.with_cost(earlier.cost.then(later.trial.cost));
        trial.cycled |= earlier.cycled;
        trial.certified &= earlier.certified;
        trial.violation |= earlier.violation;
        let mut consumption = self.consumption;
        if let Some(more) = &later.consumption {
            consumption.get_or_insert_default().add(more);
        }
        Self { trial, consumption }
    }
}

impl Trial {
    /// Under a sequential test, the steps of its stream.
    pub(crate) fn steps(&self) -> Option<u64> {
        self.stream.map(|ending| ending.steps)
    }

    /// From a detection that was played out, and each sensor's verdict in it.
    fn new(overview: &Overview, verdicts: impl Iterator<Item = Verdict> + Clone) -> Self {
        let Overview { truth, centralized, verdict, size, cost, .. } = *overview;
        let survivors =
            verdicts.filter(|verdict| !matches!(verdict.outcome, Outcome::Crashed | Outcome::Away));
        Self {
            cycled: overview.has_cycled,
            certified: overview.certified,
            violation: overview.observed.violation,
            wrong_shares: WrongShares::of(truth, survivors.map(|verdict| verdict.decision)),
            outran_fault: overview.outran_fault,
            ..Self::bare(truth, centralized, verdict, size).with_cost(cost)
        }
    }

    /// A trial on clean links, in which every link carried a message in every round, and all
    /// sensors have one verdict.
    pub(super) fn of_clean_rounds(
        deployment: &Deployment,
        truth: Option<Hypothesis>,
        centralized: Centralized,
        verdict: Verdict,
        rounds: Rounds,
    ) -> Self {
        let certified = deployment.protocol().has_guarantee
            && deployment.plan().rules().stop == StopRule::Certified
            && verdict.decision.is_some();
        let has_strayed =
            !centralized.inside_band && verdict.decision != Some(centralized.decision);
        let cost = CostRecord::of_clean_rounds(deployment, rounds);
        Self {
            certified,
            violation: certified && has_strayed,
            ..Self::bare(truth, centralized, verdict, deployment.plan().size()).with_cost(cost)
        }
    }

    /// One that cost nothing and proves nothing.
    fn bare(
        truth: Option<Hypothesis>,
        centralized: Centralized,
        verdict: Verdict,
        size: NetworkSize,
    ) -> Self {
        Self {
            truth,
            verdict,
            cycled: verdict.outcome == Outcome::Cycled,
            rounds: Rounds::default(),
            messages: 0,
            bits: 0,
            retransmitted: 0,
            time: Duration::ZERO,
            joules: None,
            centralized,
            certified: false,
            violation: false,
            size,
            cost: CostRecord::default(),
            wrong_shares: WrongShares::of(truth, [verdict.decision].into_iter()),
            outran_fault: false,
            stream: None,
        }
    }

    /// The same outcome at this cost. Nothing else sets the cost or its public copies.
    pub(super) fn with_cost(self, cost: CostRecord) -> Self {
        Self {
            rounds: cost.rounds,
            messages: cost.messages.total,
            bits: cost.unicast.payload_bits,
            retransmitted: cost.messages.retransmitted,
            time: cost.time,
            joules: cost.joules,
            cost,
            ..self
        }
    }
}
