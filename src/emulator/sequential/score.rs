//! Scores a sequential test step by step: its stops, its false alarms and its delays.
//!
//! A table's rows and a sweep's drawn streams are both scored here.

use serde::Serialize;

use crate::emulator::assessment::Overview;
use crate::protocol::Hypothesis;

/// It serializes to `table.sequential` in a table's JSON.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct SequentialScore {
    #[serde(skip)]
    pub is_cusum: bool,
    /// The steps in which CUSUM raised an alarm, or in which SPRT decided.
    pub stops: u64,
    /// Those of them that were wrong, by their step's label. Under CUSUM, the false alarms.
    pub wrong: u64,
    /// The steps labelled H1, and those labelled otherwise.
    pub labelled: [u64; 2],
    /// Under CUSUM: the changes from H1 to H2, those that had an alarm, and those that ended before
    /// one.
    pub changes: u64,
    pub detected: u64,
    pub missed: u64,
    /// A delay counts the steps from a change to its alarm, both included.
    pub mean_delay: Option<f64>,
    pub longest_delay: u64,
    /// Under SPRT, the steps of a test that is still going on. Under CUSUM, the steps since a
    /// change that has had no alarm yet.
    pub cut_short_after: Option<u64>,
    /// Under SPRT, the steps for each decision.
    pub mean_run_length: Option<f64>,
    /// The steps in which a centre would have done the same.
    pub followed_centre: u64,
    #[serde(skip)]
    pub steps: u64,
    /// Whether the last step came after a change.
    #[serde(skip)]
    is_changed: bool,
}

/// What is scored of one step.
#[derive(Clone, Copy)]
pub(crate) struct ScoredStep {
    pub is_cusum: bool,
    pub decision: Option<Hypothesis>,
    /// The decision of a centre that keeps the whole sum.
    pub centralized: Option<Hypothesis>,
    /// Whether the sensors reached no common answer.
    pub has_failed: bool,
    /// The steps since the sums were last cleared, this one included.
    pub steps_in_sum: u64,
    pub truth: Option<Hypothesis>,
    /// Whether the change has come. `None` takes it to be as in the last step.
    pub is_changed: Option<bool>,
}

impl ScoredStep {
    /// `None` unless the detection was a step of a sequential test.
    pub fn of(overview: &Overview) -> Option<Self> {
        let step = overview.sequential?;
        Some(Self {
            is_cusum: step.is_cusum,
            decision: overview.verdict.decision,
            centralized: overview.centralized.verdict(),
            has_failed: step.failed,
            steps_in_sum: step.steps,
            truth: overview.truth,
            is_changed: overview.truth.map(|truth| truth == Hypothesis::H2),
        })
    }

    /// Whether the network raised an alarm or ended a test.
    pub fn stops(&self) -> bool {
        self.is_stop(self.decision)
    }

    /// Whether a centre would have.
    pub fn centre_stops(&self) -> bool {
        self.is_stop(self.centralized)
    }

    /// CUSUM decides in every step, and H1 only means that it has raised no alarm.
    fn is_stop(&self, decision: Option<Hypothesis>) -> bool {
        if self.is_cusum { decision == Some(Hypothesis::H2) } else { decision.is_some() }
    }
}

impl SequentialScore {
    pub fn add(&mut self, step: &ScoredStep) {
        self.is_cusum = step.is_cusum;
        self.steps += 1;
        if step.decision == step.centralized && !step.has_failed {
            self.followed_centre += 1;
        }
        if step.stops() {
            self.stops += 1;
        }
        if let Some(truth) = step.truth {
            self.labelled[truth.index().min(1)] += 1;
            if step.stops() && step.decision != Some(truth) {
                self.wrong += 1;
            }
        }
        if step.is_cusum {
            self.follow_change(step.is_changed.unwrap_or(self.is_changed), step.stops());
        } else if step.stops() {
            self.cut_short_after = None;
            self.mean_run_length = Some(self.steps as f64 / self.stops as f64);
        } else {
            self.cut_short_after = Some(step.steps_in_sum);
        }
    }

    /// Only the first alarm after a change detects it.
    fn follow_change(&mut self, is_changed: bool, is_alarm: bool) {
        if is_changed && !self.is_changed {
            self.changes += 1;
            self.cut_short_after = Some(0);
        }
        self.is_changed = is_changed;
        let Some(waited) = self.cut_short_after.take() else { return };
        let delay = waited + 1;
        if !is_changed {
            self.missed += 1;
        } else if is_alarm {
            self.detected += 1;
            let mean = self.mean_delay.unwrap_or(0.0);
            self.mean_delay = Some(mean + (delay as f64 - mean) / self.detected as f64);
            self.longest_delay = self.longest_delay.max(delay);
        } else {
            self.cut_short_after = Some(delay);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{ScoredStep, SequentialScore};
    use crate::protocol::Hypothesis;

    /// In `labels`, 1 is H1, 2 is H2 and a dot is no label. `alarms` has a `!` under each alarm.
    fn cusum(labels: &str, alarms: &str) -> SequentialScore {
        let mut score = SequentialScore::default();
        for (label, alarm) in labels.chars().zip(alarms.chars()) {
            let truth = label.to_digit(10).map(|number| Hypothesis::from_index(number as u16 - 1));
            let decision = Some(if alarm == '!' { Hypothesis::H2 } else { Hypothesis::H1 });
            score.add(&ScoredStep {
                is_cusum: true,
                decision,
                centralized: decision,
                has_failed: false,
                steps_in_sum: 1,
                truth,
                is_changed: truth.map(|truth| truth == Hypothesis::H2),
            });
        }
        score
    }

    #[test]
    fn a_change_is_detected_missed_or_still_open() {
        let score = cusum(
            "11222212212122", //
            "!   !!    !   ",
        );
        assert_eq!((score.stops, score.wrong), (4, 1));
        assert_eq!((score.changes, score.detected, score.missed), (4, 2, 1));
        // The first change waits for 3 steps, and the third for 1.
        assert_eq!((score.mean_delay, score.longest_delay), (Some(2.0), 3));
        assert_eq!(score.cut_short_after, Some(2));
    }

    #[test]
    fn a_step_without_a_label_neither_ends_a_change_nor_makes_an_alarm_false() {
        let score = cusum(
            "1.2..", //
            " !  !",
        );
        assert_eq!((score.stops, score.wrong), (2, 0));
        assert_eq!(score.mean_delay, Some(3.0));
    }
}
