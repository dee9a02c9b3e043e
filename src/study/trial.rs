//! One trial of a study.

use std::time::Duration;

use crate::emulator::{Centralized, Deployment, Rounds, Run};
use crate::network::END_OF_TIME;
use crate::protocol::{Hypothesis, Outcome, Verdict};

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
    /// Frames beyond the first of each message.
    pub retransmitted: u64,
    /// Its virtual time.
    pub time: Duration,
    /// The joules that all sensors spent with unicast, if the power is set.
    pub joules: Option<f64>,
    /// The centralized test on the same readings.
    pub centralized: Centralized,
}

impl From<&Run> for Trial {
    fn from(run: &Run) -> Self {
        Self {
            truth: run.truth,
            verdict: Verdict { outcome: run.outcome, decision: run.decision },
            cycled: run.any_cycle,
            rounds: run.rounds,
            messages: run.messages.total,
            retransmitted: run.messages.retransmitted,
            time: run.time,
            joules: run.cost.unicast.energy.as_ref().map(|energy| energy.total),
            centralized: run.centralized,
        }
    }
}

impl Trial {
    /// A trial on clean links, in which every link carried a message in every round.
    pub(super) fn clean(
        deployment: &Deployment,
        truth: Option<Hypothesis>,
        centralized: Centralized,
        verdict: Verdict,
        rounds: Rounds,
    ) -> Self {
        Self {
            truth,
            verdict,
            cycled: verdict.outcome == Outcome::Cycled,
            rounds,
            messages: rounds.total.saturating_mul(2 * deployment.topology().edges() as u64),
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
