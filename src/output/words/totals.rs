//! A table of runs in words.

use std::collections::BTreeMap;

use super::Facts;
use crate::emulator::Run;
use crate::output::{Count, Rounded};
use crate::protocol::Hypothesis;

/// Sums over the rows of a table.
#[derive(Clone, Debug, Default)]
pub struct Totals {
    rows: u64,
    without_decision: u64,
    decisions: BTreeMap<Hypothesis, u64>,
    centralized: BTreeMap<Hypothesis, u64>,
    certified: u64,
    /// (rows, those with the centralized decision), outside the band and inside it.
    agreement: [(u64, u64); 2],
    missing: u64,
    rounds: u64,
    messages: u64,
}

impl Totals {
    /// Adds a row's run.
    pub fn add(&mut self, run: &Run) {
        self.rows += 1;
        match run.decision {
            Some(decision) => *self.decisions.entry(decision).or_default() += 1,
            None => self.without_decision += 1,
        }
        *self.centralized.entry(run.centralized.decision).or_default() += 1;
        let (rows, agreeing) = &mut self.agreement[usize::from(run.centralized.inside_band)];
        *rows += 1;
        *agreeing += u64::from(run.decision == Some(run.centralized.decision));
        self.certified += u64::from(run.certified);
        self.missing += run.missing as u64;
        self.rounds += run.rounds.total;
        self.messages += run.messages.total;
    }

    /// The rows added so far.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Those of them that ended undecided or split.
    pub fn without_decision(&self) -> u64 {
        self.without_decision
    }

    /// How many there were, and how many were certified.
    pub fn headline(&self) -> String {
        format!("{} detections, {} certified", Count(self.rows), Count(self.certified))
    }

    /// What that means.
    pub fn guarantee(&self) -> String {
        let rest = if self.certified < self.rows { " The others have no guarantee." } else { "" };
        format!(
            "In a certified detection all sensors agree, and outside the band their decision is that of the centralized test.{rest}"
        )
    }

    /// The decisions beside the centralized ones, and the mean cost.
    pub fn facts(&self) -> Facts {
        let tally = |counts: &BTreeMap<Hypothesis, u64>| {
            counts
                .iter()
                .map(|(hypothesis, &count)| format!("{hypothesis} in {}", Count(count)))
                .collect::<Vec<_>>()
        };
        let undecided = (self.without_decision > 0)
            .then(|| format!("none in {}", Count(self.without_decision)));
        let [outside, inside] = self.agreement.map(|(rows, agreeing)| {
            format!("{} of {} agree with the centralized test", Count(agreeing), Count(rows))
        });
        let mean = |sum: u64| Rounded(sum as f64 / self.rows.max(1) as f64);
        let mut facts = vec![
            (
                "decisions",
                tally(&self.decisions).into_iter().chain(undecided).collect::<Vec<_>>().join(", "),
            ),
            ("centralized", tally(&self.centralized).join(", ")),
            ("outside the band", outside),
            ("inside the band", inside),
            (
                "mean cost",
                format!(
                    "{} rounds, {} messages",
                    mean(self.rounds),
                    Count(self.messages / self.rows.max(1))
                ),
            ),
        ];
        facts.extend((self.missing > 0).then(|| {
            ("missing", format!("{} readings; those sensors only relayed", Count(self.missing)))
        }));
        facts
    }
}
