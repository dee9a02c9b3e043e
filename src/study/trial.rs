//! One trial of a study.

use std::time::Duration;

use super::radio::RadioTrial;
use crate::emulator::{Centralized, Deployment, Rounds, Run};
use crate::network::END_OF_TIME;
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
    /// The share of the surviving sensors that did not choose the truth. For a tilted trial, the
    /// share that did not choose H1, and that which did not choose H2.
    pub(super) wrong_shares: [f64; 2],
    pub(super) outran_fault: bool,
    pub(super) radio: RadioTrial,
    pub(super) stream: Option<StreamTrial>,
}

/// How a sequential test's stream ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct StreamTrial {
    pub steps: u64,
    pub is_cut_short: bool,
    /// Whether the sensors reached no common answer in its last step.
    pub has_failed: bool,
    pub is_false_alarm: bool,
    /// The steps from the change to the alarm, both included.
    pub delay: Option<u64>,
    /// Whether a centre would have stopped in the same step, and decided the same.
    pub follows_centre: bool,
}

/// [`Trial::wrong_shares`] of sensors with these decisions.
pub(super) fn wrong_shares(
    truth: Option<Hypothesis>,
    decisions: impl Iterator<Item = Option<Hypothesis>> + Clone,
) -> [f64; 2] {
    let all = decisions.clone().count();
    truth.map_or([Hypothesis::H1, Hypothesis::H2], |truth| [truth; 2]).map(|truth| {
        let right = decisions.clone().filter(|&decision| decision == Some(truth)).count();
        1.0 - right as f64 / all.max(1) as f64
    })
}

impl From<&Run> for Trial {
    fn from(run: &Run) -> Self {
        let survivors = run.nodes.iter().filter(|node| node.outcome != Outcome::Crashed);
        Self {
            certified: run.certified,
            violation: run.observer.violation,
            size: run.topology,
            wrong_shares: wrong_shares(run.truth, survivors.map(|node| node.decision)),
            outran_fault: run.outran_fault,
            radio: run.into(),
            stream: None,
            truth: run.truth,
            verdict: Verdict { outcome: run.outcome, decision: run.decision },
            cycled: run.any_cycle,
            rounds: run.rounds,
            messages: run.messages.total,
            bits: run.cost.unicast.payload_bits,
            retransmitted: run.messages.retransmitted,
            time: run.time,
            joules: run.cost.unicast.energy.as_ref().map(|energy| energy.total),
            centralized: run.centralized,
        }
    }
}

impl Trial {
    /// Its outcome, with the cost of the detections before it too.
    pub(super) fn after(self, earlier: &Self) -> Self {
        let rounds = Rounds {
            data: self.rounds.data + earlier.rounds.data,
            control: self.rounds.control + earlier.rounds.control,
            total: self.rounds.total + earlier.rounds.total,
            settled: None,
        };
        Self {
            rounds,
            cycled: self.cycled || earlier.cycled,
            messages: self.messages + earlier.messages,
            bits: self.bits + earlier.bits,
            retransmitted: self.retransmitted + earlier.retransmitted,
            time: self.time + earlier.time,
            joules: self.joules.zip(earlier.joules).map(|(own, before)| own + before),
            certified: self.certified && earlier.certified,
            violation: self.violation || earlier.violation,
            radio: self.radio.after(
                &earlier.radio,
                self.time.as_secs_f64() / (self.time + earlier.time).as_secs_f64().max(1e-9),
            ),
            ..self
        }
    }

    /// A trial on clean links, in which every link carried a message in every round.
    pub(super) fn clean(
        deployment: &Deployment,
        truth: Option<Hypothesis>,
        centralized: Centralized,
        verdict: Verdict,
        rounds: Rounds,
    ) -> Self {
        let protocol = deployment.protocol();
        let messages = rounds.total.saturating_mul(2 * deployment.topology().edges() as u64);
        let certified = protocol.has_guarantee
            && deployment.plan().rules().stop == StopRule::Certified
            && verdict.decision.is_some();
        Self {
            certified,
            violation: certified
                && !centralized.inside_band
                && verdict.decision != Some(centralized.decision),
            size: deployment.plan().size(),
            wrong_shares: wrong_shares(truth, std::iter::once(verdict.decision)),
            outran_fault: false,
            radio: RadioTrial::default(),
            stream: None,
            truth,
            verdict,
            cycled: verdict.outcome == Outcome::Cycled,
            rounds,
            messages,
            bits: messages.saturating_mul(protocol.message_bits.unwrap_or(0).into()),
            retransmitted: 0,
            joules: None,
            time: Duration::from_nanos(
                rounds
                    .total
                    .saturating_mul(deployment.wiring.clean_round().unwrap_or(0))
                    .min(END_OF_TIME),
            ),
            centralized,
        }
    }
}
