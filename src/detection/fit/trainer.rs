//! Sets a threshold on the held-out rows, and sees how they fare with it, under any clip.

use super::scoring::HeldOutLlrs;
use super::{Fitting, HeldOut};
use crate::Result;
use crate::detection::health::{habits_in, lone_deciders};
use crate::detection::{Clip, Habits, Pair};
use crate::version::Mistake;

/// What all the clips that are tried have in common.
pub(super) struct Trainer<'a> {
    fitting: Fitting,
    pub ids: &'a [String],
    pub llrs: HeldOutLlrs<'a>,
    /// The final models of each sensor, or if pooled one pair for all.
    pairs: Vec<Option<Pair>>,
    /// By node, its readings with the lowest and the highest LLR, and 0. A relay has none.
    pub extreme_readings: Vec<Vec<f64>>,
}

/// The threshold for one clip, and how the held-out rows fare with it.
pub(super) struct TrainedTest {
    pub threshold: f64,
    /// The threshold with its tolerance for ties.
    pub cutoff: f64,
    pub held_out: HeldOut,
    pub splits_scores: bool,
}

impl<'a> Trainer<'a> {
    pub fn new(
        fitting: Fitting,
        ids: &'a [String],
        llrs: HeldOutLlrs<'a>,
        pairs: Vec<Option<Pair>>,
    ) -> Self {
        let mut extreme_readings = Vec::new();
        for (node, pair) in pairs.iter().cycle().take(ids.len()).enumerate() {
            let mut extremes = Vec::new();
            if let Some(pair) = pair {
                let readings = llrs.rows.iter().filter_map(|row| row.readings[node]);
                let by_llr =
                    |a: &f64, b: &f64| pair.llr_unchecked(*a).total_cmp(&pair.llr_unchecked(*b));
                extremes.extend(readings.clone().min_by(by_llr));
                extremes.extend(readings.max_by(by_llr));
                // A dead sensor often reads 0, which may be far from anything that it read when sound.
                if pair.llr_unchecked(0.0).is_finite() {
                    extremes.push(0.0);
                }
            }
            extreme_readings.push(extremes);
        }
        Self { fitting, ids, llrs, pairs, extreme_readings }
    }

    pub fn test_with(&self, clip: Clip) -> Result<TrainedTest> {
        let mut scores = self.llrs.scores(clip);
        let recurring = scores.recurring(&self.pairs);
        let minds_ties = self.fitting.version.corrects(Mistake::SplitScores);
        if minds_ties {
            scores.score_alike(&recurring);
        }
        let threshold = match self.fitting.alpha {
            Some(alpha) => scores.threshold_for(alpha)?,
            None => 0.0,
        };
        let tolerance = if minds_ties { recurring.rule.tolerance(threshold, 1) } else { 0.0 };
        Ok(TrainedTest {
            threshold,
            cutoff: threshold + tolerance,
            held_out: scores.errors_at(threshold + tolerance),
            splits_scores: !minds_ties && scores.splits(&recurring, threshold),
        })
    }

    /// What each sensor did in the held-out rows.
    pub fn habits(&self, clip: Clip, cutoff: f64) -> Vec<Habits> {
        let nodes = self.ids.len();
        let rows = self.llrs.rows.iter().enumerate().map(|(index, row)| {
            let llrs = self.llrs.of_row(index).iter().map(|&llr| clip.apply(llr));
            let excess = llrs.clone().sum::<f64>() - nodes as f64 * cutoff;
            (&row.readings[..], lone_deciders(llrs.enumerate(), excess, 0.0), row.label)
        });
        habits_in(nodes, rows)
    }
}
