//! The observer's centre, which keeps sums of its own and follows a stream beside the sensors.

use std::collections::BTreeSet;

use crate::detection::Sums;
use crate::emulator::Centralized;
use crate::emulator::observer::BrokenPremise;
use crate::protocol::Hypothesis;

#[derive(Clone)]
pub(super) struct Centre {
    sums: Sums,
    /// What may have set the sensors' sums apart from these.
    doubt: Option<BrokenPremise>,
    /// Whether the network has been in several parts since a sensor last returned.
    was_split: bool,
}

impl Centre {
    pub fn new(sums: Sums) -> Self {
        Self { sums, doubt: None, was_split: false }
    }

    /// Notes that a comparison had no guarantee.
    pub fn note_flaw(&mut self) {
        self.doubt = Some(BrokenPremise::UpsetSums);
    }

    /// Notes that the network was in several parts, each of which cleared its sums or not by itself.
    pub fn note_split(&mut self) {
        self.was_split = true;
    }

    /// Notes that a sensor is back, and may have joined such parts again.
    pub fn note_return(&mut self) {
        if std::mem::take(&mut self.was_split) {
            self.doubt.get_or_insert(BrokenPremise::PartedSums);
        }
    }

    /// Forgets the sum of a sensor that has gone away.
    pub fn clear(&mut self, node: usize) {
        self.sums.clear(node);
    }

    /// What has left a living sensor with another sum than the centre has for it, if anything. The
    /// coming step is then about the wrong total.
    pub fn finds_sums_upset(
        &mut self,
        sensors: &Sums,
        dead: &BTreeSet<usize>,
    ) -> Option<BrokenPremise> {
        if self.doubt.is_some() {
            let mut pairs = sensors.own().iter().zip(self.sums.own()).enumerate();
            if pairs.all(|(node, (own, its))| own == its || dead.contains(&node)) {
                self.doubt = None;
            }
        }
        self.doubt
    }

    /// Takes a step. `compared` is the test of the sensors' last comparison, turned back to the
    /// sign of the sums. `dead` and `tolerances` are for each comparison.
    pub fn step(
        &mut self,
        llrs: &[f64],
        dead: [&BTreeSet<usize>; 2],
        tolerances: [f64; 2],
        compared: Centralized,
    ) -> Centralized {
        let step = self.sums.step_centrally(llrs, dead, tolerances);
        Centralized {
            mean_llr: step.total / step.sensors.max(1) as f64,
            decision: step.decision.unwrap_or(Hypothesis::from_bit(step.total > 0.0)),
            goes_on: step.decision.is_none(),
            ..compared
        }
    }
}
