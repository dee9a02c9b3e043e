//! How badly one stuck sensor could mislead a fitted detector, and whether a clip would help.

use serde::Serialize;

use super::count_labels;
use super::scoring::{HeldOutLlrs, STRETCHES};
use super::trainer::Trainer;
use crate::Result;
use crate::detection::Clip;
use crate::detection::under::Under;

/// The clips that are tried, in nats. Of two that do equally well, the earlier is suggested.
const CANDIDATES: [f64; 7] = [100.0, 50.0, 20.0, 10.0, 5.0, 2.0, 1.0];
/// A suggested clip may add at most this to the balanced error of sound sensors.
const GREATEST_COST: f64 = 0.01;
/// It must take at least this from the error with the worst stuck sensor.
const LEAST_GAIN: f64 = 0.05;

/// The sensor that would do most harm by sticking at 0, or at one of its own readings.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WorstStuck {
    /// Its id.
    pub id: String,
    /// That reading.
    pub value: f64,
    /// The balanced error on the held-out rows, if it had read that in all of them.
    pub balanced_error: f64,
}

/// A clip that would limit that harm at little cost, and the held-out errors with it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SuggestedClip {
    /// C, in nats.
    pub clip: f64,
    /// With all sensors sound.
    pub balanced_error: f64,
    /// With the worst stuck one.
    pub worst_stuck: WorstStuck,
}

impl Trainer<'_> {
    /// The clip with the least sum of the two errors, if it is clearly better than none. `sound`
    /// and `stuck` are those errors without a clip.
    pub(super) fn suggest_clip(&self, sound: f64, stuck: f64) -> Result<Option<SuggestedClip>> {
        let total = |found: &SuggestedClip| found.balanced_error + found.worst_stuck.balanced_error;
        let mut best: Option<SuggestedClip> = None;
        for nats in CANDIDATES {
            let clip = Clip::new(nats)?;
            let test = self.test_with(clip)?;
            let candidate = SuggestedClip {
                clip: nats,
                balanced_error: test.held_out.balanced_error,
                worst_stuck: self.worst_stuck(clip, test.cutoff),
            };
            let is_worth_it = candidate.balanced_error <= sound + GREATEST_COST
                && candidate.worst_stuck.balanced_error <= stuck - LEAST_GAIN;
            if is_worth_it && best.as_ref().is_none_or(|best| total(&candidate) < total(best)) {
                best = Some(candidate);
            }
        }
        Ok(best)
    }

    /// Tries each sensor at 0, and at the two of its readings that speak most for H1 and for H2. A row
    /// is taken for H2 if its mean LLR is at most `cutoff`.
    pub(super) fn worst_stuck(&self, clip: Clip, cutoff: f64) -> WorstStuck {
        let scores = self.llrs.scores(clip).scores;
        let mut worst = WorstStuck { id: String::new(), value: 0.0, balanced_error: -1.0 };
        for (node, extremes) in self.extreme_readings.iter().enumerate() {
            for &value in extremes {
                let stuck = Stuck { node, value, clip };
                let balanced_error = stuck.balanced_error(&self.llrs, &scores, cutoff);
                if balanced_error > worst.balanced_error {
                    worst = WorstStuck { id: self.ids[node].clone(), value, balanced_error };
                }
            }
        }
        worst
    }
}

/// A sensor that always reads `value`.
struct Stuck {
    node: usize,
    value: f64,
    clip: Clip,
}

impl Stuck {
    /// `scores` has each row's mean LLR with sound sensors.
    fn balanced_error(&self, llrs: &HeldOutLlrs, scores: &[f64], cutoff: f64) -> f64 {
        let Self { node, value, clip } = *self;
        let stuck_llrs: [f64; STRETCHES] =
            std::array::from_fn(|stretch| clip.apply(llrs.llr(stretch, node, Some(value))));
        let mut wrong = [0_u64; 2];
        for (index, row) in llrs.rows.iter().enumerate() {
            let own = llrs.of_row(index);
            let change = stuck_llrs[llrs.stretches[index]] - clip.apply(own[node]);
            let chose_h2 = scores[index] + change / own.len() as f64 <= cutoff;
            wrong[row.label] += u64::from(chose_h2 != (row.label == Under::H2));
        }
        let rows = count_labels(llrs.rows);
        Under::BOTH.map(|label| 0.5 * wrong[label] as f64 / rows[label] as f64).iter().sum()
    }
}
