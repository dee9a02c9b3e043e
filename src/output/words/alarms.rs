//! A sequential test over a table's rows.

use serde::Serialize;

use super::facts::{Facts, counted};
use crate::emulator::{Run, Sequential};
use crate::output::{Count, Rounded};
use crate::protocol::Hypothesis;

#[derive(Clone, Debug, Default, Serialize)]
pub(in crate::output) struct Alarms {
    #[serde(skip)]
    pub is_cusum: bool,
    /// The rows in which CUSUM raised an alarm, or in which SPRT decided.
    stops: u64,
    /// Those of them that were wrong, by their row's label. Under CUSUM, the false alarms.
    wrong: u64,
    /// The rows labelled H1, and H2.
    labelled: [u64; 2],
    /// The changes from H1 to H2, those that had an alarm, and those that ended before one.
    changes: u64,
    detected: u64,
    missed: u64,
    mean_delay: Option<f64>,
    longest_delay: u64,
    /// The steps that the last test has had, if the rows ended before it did. Under CUSUM, the
    /// steps since a change that has had no alarm.
    cut_short_after: Option<u64>,
    mean_run_length: Option<f64>,
    /// The rows in which a centre would have done the same.
    followed_centre: u64,
    #[serde(skip)]
    rows: u64,
    #[serde(skip)]
    was_h2: bool,
    /// In nats of the sum.
    #[serde(skip)]
    pub band: f64,
}

impl Alarms {
    pub fn add(&mut self, run: &Run, step: Sequential) {
        self.is_cusum = step.is_cusum;
        self.band = run.centralized.band * run.nodes.len() as f64;
        self.rows += 1;
        self.followed_centre +=
            u64::from(run.decision == run.centralized.verdict() && !step.failed);
        let stops = if step.is_cusum {
            run.decision == Some(Hypothesis::H2)
        } else {
            run.decision.is_some()
        };
        self.stops += u64::from(stops);
        self.wrong += u64::from(stops && run.truth.is_some() && run.truth != run.decision);
        run.truth.into_iter().for_each(|truth| self.labelled[truth.index().min(1)] += 1);
        if step.is_cusum {
            return self.follow_change(run.truth, stops);
        }
        self.cut_short_after = (!stops).then_some(step.steps);
        if stops {
            self.mean_run_length = Some(self.rows as f64 / self.stops as f64);
        }
    }

    /// A row without a label changes nothing.
    fn follow_change(&mut self, truth: Option<Hypothesis>, is_alarm: bool) {
        let is_h2 = truth.map_or(self.was_h2, |truth| truth == Hypothesis::H2);
        if is_h2 && !self.was_h2 {
            self.changes += 1;
            self.cut_short_after = Some(0);
        }
        self.was_h2 = is_h2;
        let Some(delay) = self.cut_short_after.take().map(|waited| waited + 1) else { return };
        if !is_h2 {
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

    pub fn facts(&self) -> Facts {
        let mut facts = Facts::new();
        if self.is_cusum {
            facts.push(("alarms", Count(self.stops).to_string()));
            facts.extend((self.labelled[0] > 0).then(|| {
                (
                    "false alarms",
                    format!("{} in {} of H1", Count(self.wrong), counted(self.labelled[0], "step")),
                )
            }));
            facts.extend((self.changes > 0).then(|| {
                (
                    "changes",
                    format!(
                        "{}: {} detected, {} over before an alarm",
                        Count(self.changes),
                        Count(self.detected),
                        Count(self.missed)
                    ),
                )
            }));
            facts.extend(self.mean_delay.map(|mean| {
                (
                    "delay",
                    format!(
                        "mean {} steps, longest {}; an alarm in the change's own step counts 1",
                        Rounded(mean),
                        Count(self.longest_delay)
                    ),
                )
            }));
        } else {
            facts.extend(self.mean_run_length.map(|mean| {
                (
                    "tests",
                    format!(
                        "{} ended, after {} steps on average",
                        Count(self.stops),
                        Rounded(mean)
                    ),
                )
            }));
            facts.extend((self.labelled != [0; 2]).then(|| {
                (
                    "wrong",
                    format!("{} of those, by the label of their last step", Count(self.wrong)),
                )
            }));
        }
        let open =
            if self.is_cusum { "change had had no alarm" } else { "test was still going on" };
        facts.extend(self.cut_short_after.map(|steps| {
            ("cut short", format!("at the end, the last {open} after {}", counted(steps, "step")))
        }));
        facts.push((
            "agreement",
            format!("{} of {} steps as a centre's", Count(self.followed_centre), Count(self.rows)),
        ));
        facts
    }
}
