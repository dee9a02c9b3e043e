//! The observer's centre, which keeps sums of its own and follows a stream beside the sensors.

use std::collections::BTreeSet;

use crate::detection::Sums;
use crate::emulator::Centralized;
use crate::protocol::Hypothesis;

#[derive(Clone)]
pub(super) struct Centre {
    sums: Sums,
    /// Whether a comparison without a guarantee may have set the sensors' sums apart from these.
    doubts_sums: bool,
}

impl Centre {
    pub fn new(sums: Sums) -> Self {
        Self { sums, doubts_sums: false }
    }

    /// Notes that a comparison had no guarantee.
    pub fn note_flaw(&mut self) {
        self.doubts_sums = true;
    }

    /// Whether such a comparison has left any living sensor with another sum than the centre has
    /// for it. The coming step is then about the wrong total.
    pub fn finds_sums_upset(&mut self, sensors: &Sums, dead: &BTreeSet<usize>) -> bool {
        if self.doubts_sums {
            let mut pairs = sensors.own().iter().zip(self.sums.own()).enumerate();
            self.doubts_sums = pairs.any(|(node, (own, its))| own != its && !dead.contains(&node));
        }
        self.doubts_sums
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
