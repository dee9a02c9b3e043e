//! Scores each row with models that were not fitted to it, and sets a threshold by those scores.
//!
//! Neighbouring rows are alike, so holding out single rows would flatter the models. Whole
//! stretches of time are held out.

use super::family::FittedModels;
use super::{Fitting, HeldOut, LabelledRow, count_labels, pair_of, ties};
use crate::confusion::Confusion;
use crate::detection::pair::llr_or_nothing;
use crate::detection::under::Under;
use crate::detection::{Clip, Pair, TieRule};
use crate::error::ensure;
use crate::statistics::mean;
use crate::{Error, Result};

/// The rows are cut into this many stretches. Each is scored by models fitted to the others.
pub(super) const STRETCHES: usize = 5;
/// Outside each stretch there must be one in this many of a label's rows, to fit its models to.
const LEAST_SHARE_OUTSIDE: usize = 10;
/// There must also be this many, since one reading shows no spread.
const FEWEST_ROWS_OUTSIDE: usize = 2;
/// A level needs so many rows of H1 that about this many would be false alarms.
const LEAST_FALSE_ALARMS: f64 = 3.0;
/// Two figures that differ by less than this, or by this share, differ only by rounding.
pub(super) const ROUNDING: f64 = 1e-9;
/// A level is advised with four decimal places.
const ADVISED_LEVEL_UNITS: f64 = 1e4;
/// With no lower score to go by, a threshold is this share of a score, or of 1, below that score.
const FALLBACK_MARGIN: f64 = 0.01;

/// Each row's LLRs, by models that were not fitted to it. None of them is clipped yet.
pub(super) struct HeldOutLlrs<'a> {
    pub rows: &'a [LabelledRow],
    /// The stretch of each row.
    pub stretches: Vec<usize>,
    /// For each stretch, the pair of each sensor that was fitted without it. If pooled, one for all.
    pairs: Vec<Vec<Option<Pair>>>,
    /// By row, and then by node.
    llrs: Vec<Vec<f64>>,
}

/// What the rows came to under one clip, when each was held out.
pub(super) struct HeldOutScores<'a> {
    rows: &'a [LabelledRow],
    stretches: &'a [usize],
    clip: Clip,
    /// The mean LLR of each row.
    pub scores: Vec<f64>,
}

/// What the final models make of the rows.
pub(super) struct RecurringScores {
    /// The mean LLR of each row.
    final_scores: Vec<f64>,
    /// The rows that share one of those, where it recurs.
    groups: Vec<Vec<usize>>,
    pub rule: TieRule,
}

impl<'a> HeldOutLlrs<'a> {
    /// Holds out each stretch in turn.
    pub fn new(fitting: Fitting, rows: &'a [LabelledRow]) -> Result<Self> {
        let stretches = stretches(rows);
        let mut pairs = Vec::new();
        for stretch in 0..STRETCHES {
            pairs.push(pairs_of(&fitting.estimates(rows, |row| stretches[row] != stretch)?));
        }
        let mut held_out = Self { rows, stretches, pairs, llrs: Vec::new() };
        for (row, &stretch) in rows.iter().zip(&held_out.stretches) {
            let readings = row.readings.iter().enumerate();
            let llrs = readings.map(|(node, &reading)| held_out.llr(stretch, node, reading));
            let llrs = llrs.collect();
            held_out.llrs.push(llrs);
        }
        Ok(held_out)
    }

    /// What a sensor would make of this reading in this stretch.
    pub fn llr(&self, stretch: usize, node: usize, reading: Option<f64>) -> f64 {
        let pairs = &self.pairs[stretch];
        llr_or_nothing(pairs[node % pairs.len()].as_ref(), reading)
    }

    /// By node.
    pub fn of_row(&self, row: usize) -> &[f64] {
        &self.llrs[row]
    }

    /// How each sensor did when it decided alone, by the sign of its own LLR.
    pub fn alone(&self) -> Vec<Confusion> {
        let mut alone = vec![Confusion::default(); self.llrs[0].len()];
        for (row, llrs) in self.rows.iter().zip(&self.llrs) {
            for (own, &llr) in alone.iter_mut().zip(llrs) {
                own.add(row.label == Under::H2, Some(llr < 0.0));
            }
        }
        alone
    }

    pub fn scores(&self, clip: Clip) -> HeldOutScores<'_> {
        let mut scores = vec![0.0; self.rows.len()];
        for (score, llrs) in scores.iter_mut().zip(&self.llrs) {
            for &llr in llrs {
                *score += clip.apply(llr) / llrs.len() as f64;
            }
        }
        HeldOutScores { rows: self.rows, stretches: &self.stretches, clip, scores }
    }
}

/// The pair of each of these estimates, if it has one.
pub(super) fn pairs_of(fitted: &[Option<FittedModels>]) -> Vec<Option<Pair>> {
    fitted.iter().map(|fitted| fitted.as_ref().and_then(pair_of)).collect()
}

impl HeldOutScores<'_> {
    /// Finds the rows whose score under the final `pairs` recurs.
    pub fn recurring(&self, pairs: &[Option<Pair>]) -> RecurringScores {
        let nodes = self.rows[0].readings.len();
        let mut final_scores = Vec::with_capacity(self.rows.len());
        for row in self.rows {
            // A pooled fit has a single pair, which the cycle repeats for every sensor.
            let sensors = row.readings.iter().zip(pairs.iter().cycle());
            let llrs = sensors.map(|(&reading, pair)| llr_or_nothing(pair.as_ref(), reading));
            final_scores.push(mean(llrs.map(|llr| self.clip.apply(llr))));
        }
        let own_pairs = pairs.iter().cycle().take(nodes).flatten();
        RecurringScores {
            groups: ties::recurring(&final_scores, self.stretches),
            final_scores,
            rule: TieRule::per_sensor(own_pairs, self.clip, nodes),
        }
    }

    /// Gives those rows their final score. The same readings are in the other stretches too, so
    /// holding them out has hidden nothing from the models.
    pub fn score_alike(&mut self, recurring: &RecurringScores) {
        for group in &recurring.groups {
            for &row in group {
                self.scores[row] = recurring.final_scores[group[0]];
            }
        }
    }

    /// Whether this threshold decides any of those rows otherwise than the final models would.
    pub fn splits(&self, recurring: &RecurringScores, threshold: f64) -> bool {
        let mut rows = recurring.groups.iter().flatten();
        rows.any(|&row| {
            (self.scores[row] <= threshold) != (recurring.final_scores[row] <= threshold)
        })
    }

    /// The threshold for a false-alarm rate of `alpha`: just below the ⌊α(n + 1)⌋-th lowest of
    /// H1's n scores. A new score of H1 is as likely to have any rank among those, so it falls
    /// below that one with a probability of at most α.
    pub fn threshold_for(&self, alpha: f64) -> Result<f64> {
        let mut under_h1 = Vec::new();
        for (row, &score) in self.rows.iter().zip(&self.scores) {
            if row.label == Under::H1 {
                under_h1.push(score);
            }
        }
        let count = under_h1.len();
        check_level(alpha, count)?;
        under_h1.sort_by(f64::total_cmp);
        let rank = ((alpha * (count + 1) as f64) as usize).clamp(1, count);
        Ok(just_below(under_h1[rank - 1], &self.scores))
    }

    /// The errors of the centralized test with this threshold.
    pub fn errors_at(&self, threshold: f64) -> HeldOut {
        let mut confusion = Confusion::default();
        let mut rows_in = [0_u64; STRETCHES];
        let mut wrong_in = [0_u64; STRETCHES];
        for (index, row) in self.rows.iter().enumerate() {
            let is_h2 = row.label == Under::H2;
            let chose_h2 = self.scores[index] <= threshold;
            confusion.add(is_h2, Some(chose_h2));
            let stretch = self.stretches[index];
            rows_in[stretch] += 1;
            if chose_h2 != is_h2 {
                wrong_in[stretch] += 1;
            }
        }
        HeldOut {
            false_alarms: confusion.alarm_rate(false).unwrap_or_default(),
            detections: confusion.alarm_rate(true).unwrap_or_default(),
            balanced_error: confusion.balanced_error().unwrap_or_default(),
            stretch_errors: (0..STRETCHES)
                .map(|stretch| wrong_in[stretch] as f64 / rows_in[stretch].max(1) as f64)
                .collect(),
        }
    }
}

/// The stretch of each row.
///
/// They are equal stretches of time, unless one of those would hold nearly all of a label. Each
/// label's rows are then cut into stretches by themselves.
fn stretches(rows: &[LabelledRow]) -> Vec<usize> {
    let by_time: Vec<usize> = (0..rows.len()).map(|row| row * STRETCHES / rows.len()).collect();
    if leaves_enough_to_fit(rows, &by_time) {
        return by_time;
    }
    let totals = count_labels(rows);
    let mut seen = [0; 2];
    let mut by_label = Vec::with_capacity(rows.len());
    for row in rows {
        by_label.push(seen[row.label] * STRETCHES / totals[row.label]);
        seen[row.label] += 1;
    }
    by_label
}

/// Whether both labels have enough rows left, whichever of these stretches is held out.
fn leaves_enough_to_fit(rows: &[LabelledRow], stretches: &[usize]) -> bool {
    let mut counts = [[0; STRETCHES]; 2];
    for (row, &stretch) in rows.iter().zip(stretches) {
        counts[row.label][stretch] += 1;
    }
    counts.iter().all(|in_each_stretch| {
        let total: usize = in_each_stretch.iter().sum();
        let needed = (total / LEAST_SHARE_OUTSIDE).max(FEWEST_ROWS_OUTSIDE);
        in_each_stretch.iter().all(|held_out| total - held_out >= needed)
    })
}

/// Refuses a level that `count` rows of H1 cannot support.
fn check_level(alpha: f64, count: usize) -> Result<()> {
    ensure!(
        alpha > 0.0 && alpha < 1.0,
        "the level is {alpha}",
        "give an ⟦--alpha⟧ above 0 and below 1"
    );
    if alpha * count as f64 >= LEAST_FALSE_ALARMS - ROUNDING {
        return Ok(());
    }
    // Both are rounded up, so that following either advice is enough.
    let rows_needed = (LEAST_FALSE_ALARMS / alpha).ceil();
    let least_level =
        (LEAST_FALSE_ALARMS / count as f64 * ADVISED_LEVEL_UNITS).ceil() / ADVISED_LEVEL_UNITS;
    Err(Error::invalid(
        format!("{count} rows of H1 are too few to support a false-alarm rate of {alpha}"),
        format!("label {rows_needed:.0} or more, or give an ⟦--alpha⟧ of at least {least_level}"),
    ))
}

/// A threshold halfway from `kept` to the next of the `scores` down. Discrete readings make many
/// rows tie with `kept`, and this keeps them all clear of the threshold.
fn just_below(kept: f64, scores: &[f64]) -> f64 {
    let ties_from = kept - ROUNDING * kept.abs();
    let lower = scores.iter().copied().filter(|&score| score < ties_from);
    match lower.max_by(f64::total_cmp) {
        Some(next_down) => 0.5 * (next_down + kept),
        None => kept - FALLBACK_MARGIN * kept.abs().max(1.0),
    }
}

#[cfg(test)]
mod tests {
    use super::{HeldOutScores, LabelledRow, Under, check_level, just_below, stretches};
    use crate::detection::Clip;

    /// Rows without readings, whose labels are written as 1 and 2.
    fn rows(labels: &str) -> Vec<LabelledRow> {
        let labels = labels.chars().map(|label| if label == '1' { Under::H1 } else { Under::H2 });
        labels.map(|label| LabelledRow { readings: Vec::new(), label }).collect()
    }

    fn stretches_of(labels: &str) -> String {
        stretches(&rows(labels)).iter().map(usize::to_string).collect()
    }

    #[test]
    fn stretches_follow_time_while_both_labels_are_spread_over_them() {
        assert_eq!(stretches_of("1111122222"), "0011223344");
    }

    #[test]
    fn a_label_that_fills_one_stretch_is_cut_by_itself() {
        assert_eq!(stretches_of("1111111111111111111122222"), "0000111122223333444401234");
    }

    #[test]
    fn the_threshold_lies_just_below_the_score_of_the_levels_rank() {
        // ⌊0.4·11⌋ is 4, so three of the ten scores 1 to 10 are false alarms.
        let rows = rows("1111111111");
        let scores = (1..=10).rev().map(f64::from).collect();
        let scored = HeldOutScores { rows: &rows, stretches: &[], scores, clip: Clip::NONE };
        assert_eq!(scored.threshold_for(0.4).unwrap(), 3.5);
    }

    #[test]
    fn scores_that_tie_but_for_rounding_stay_above_the_threshold() {
        assert_eq!(just_below(2.0, &[1.0, 2.0 - 1e-12, 2.0]), 1.5);
        assert_eq!(just_below(2.0, &[2.0, 2.0]), 1.98);
    }

    #[test]
    fn a_level_needs_three_false_alarms() {
        assert!(check_level(0.03, 100).is_ok());
        let error = check_level(0.03, 99).unwrap_err().to_string();
        assert!(error.ends_with("label 100 or more, or give an --alpha of at least 0.0304"));
    }
}
