//! The one rule for ties: a mean LLR that equals the threshold is not above it, and so gives H2.
//!
//! Binary sensors tie all the time. But an LLR is rounded, so a true tie comes out a hair to either
//! side. Whoever applies the rule therefore compares with a threshold that is raised by more than
//! rounding can reach.
//!
//! Sensors need many rounds to tell a sum from a threshold that is so near. If the possible sums
//! are known beforehand, they are given a threshold halfway between two of those instead, which
//! makes the same decisions.

use super::{Clip, Pair};
use crate::protocol::TieMargins;

/// An LLR is taken to be off by at most this share of the terms behind it. That is 128 roundings,
/// which covers readings some fifty standard deviations out.
const ROUNDING: f64 = 1.0 / (1_u64 << 46) as f64;
/// The search for the nearest possible sums gives up if it would have to try more than this many.
const MOST_SUMS_TRIED: f64 = 20_000.0;
/// A gap between two possible sums is used only if it is this many times what rounding can reach.
const LEAST_GAP_IN_ROUNDINGS: f64 = 1000.0;

/// What is known beforehand about the ties between two hypotheses.
#[derive(Clone, Debug)]
pub(crate) struct TieRule {
    /// How far rounding can move the mean LLR of one reading from each sensor.
    rounding: f64,
    /// The sizes that an LLR can have, unless they are infinitely many.
    sizes: Option<Vec<LlrSize>>,
}

/// An LLR is `size` or minus that, at so many `sensors` at most.
#[derive(Clone, Copy, Debug, PartialEq)]
struct LlrSize {
    size: f64,
    sensors: i64,
}

/// The comparison that a [`TieRule`] is applied to.
#[derive(Clone, Copy)]
pub(crate) struct MeanComparison {
    /// θ
    pub threshold: f64,
    /// n
    pub nodes: usize,
    /// The most readings that a sensor has added up. It is 1 except under a sequential test.
    pub steps: u64,
    /// Whether faults may leave fewer than n sensors to take the mean over.
    pub may_lose_sensors: bool,
}

/// The possible sums that are nearest to a limit.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Gap {
    at_most: f64,
    above: f64,
}

impl TieRule {
    /// For `nodes` sensors that all have this pair of models.
    pub(super) fn shared(pair: &Pair, clip: Clip, nodes: usize) -> Self {
        let rounding = ROUNDING * pair.size_of_terms();
        let sizes = sizes_of(pair, clip, nodes as i64, rounding);
        Self { rounding, sizes }
    }

    /// For `nodes` sensors, of which some have these pairs and the others only relay.
    pub(super) fn per_sensor<'a>(
        pairs: impl Iterator<Item = &'a Pair>,
        clip: Clip,
        nodes: usize,
    ) -> Self {
        let mut rounding = 0.0;
        let mut all_sizes = Some(Vec::new());
        for pair in pairs {
            let own_rounding = ROUNDING * pair.size_of_terms();
            rounding += own_rounding / nodes as f64;
            match (&mut all_sizes, sizes_of(pair, clip, 1, own_rounding)) {
                (Some(all), Some(own)) => all.extend(own),
                _ => all_sizes = None,
            }
        }
        Self { rounding, sizes: all_sizes.map(|sizes| merged(sizes, rounding, |a, b| a + b)) }
    }

    /// The same for LLRs that have also been through the rounding of this other pair.
    pub(super) fn rounded_by(self, pair: &Pair) -> Self {
        Self { rounding: self.rounding + ROUNDING * pair.size_of_terms(), ..self }
    }

    /// How far above `threshold` a mean LLR may be, and still count as a tie.
    pub fn tolerance(&self, threshold: f64, steps: u64) -> f64 {
        self.rounding * steps as f64 + ROUNDING * threshold.abs()
    }

    /// What a centre adds to the threshold, and what the sensors of an exact protocol do.
    pub fn margins(&self, comparison: MeanComparison) -> TieMargins {
        let centre = self.tolerance(comparison.threshold, comparison.steps);
        let sensors = match self.halfway(comparison, centre) {
            Some(halfway) => halfway - comparison.threshold,
            None => centre,
        };
        TieMargins { centre, sensors }
    }

    /// The threshold halfway between the two possible means on either side of θ, if they are known.
    fn halfway(&self, comparison: MeanComparison, tolerance: f64) -> Option<f64> {
        let MeanComparison { threshold, nodes, steps, may_lose_sensors } = comparison;
        let sizes = self.sizes.as_deref()?;
        // Fewer sensors compare their sum with a smaller multiple of θ, which may lie in another
        // gap. Only 0 stays where it is.
        if may_lose_sensors && threshold != 0.0 {
            return None;
        }
        // Over many steps, LLRs of several sizes add up to nearly any sum.
        if steps > 1 && sizes.len() > 1 {
            return None;
        }
        let n = nodes as f64;
        let gap = gap_around(sizes, n * (threshold + tolerance))?;
        let is_wide = gap.above - gap.at_most > LEAST_GAP_IN_ROUNDINGS * n * tolerance;
        if is_wide { Some(0.5 * (gap.at_most + gap.above) / n) } else { None }
    }
}

/// The sizes of a pair's LLRs, if it allows only so many readings.
fn sizes_of(pair: &Pair, clip: Clip, sensors: i64, rounding: f64) -> Option<Vec<LlrSize>> {
    let llrs = pair.all_llrs()?;
    let sizes = llrs.into_iter().map(|llr| LlrSize { size: clip.apply(llr).abs(), sensors });
    // One sensor has only one LLR at a time.
    Some(merged(sizes.collect(), rounding, i64::max))
}

/// Makes one of sizes that differ only by `rounding`, with `count` for their sensors. It leaves out
/// those that are 0.
fn merged(mut sizes: Vec<LlrSize>, rounding: f64, count: fn(i64, i64) -> i64) -> Vec<LlrSize> {
    sizes.sort_by(|a, b| a.size.total_cmp(&b.size));
    let mut distinct: Vec<LlrSize> = Vec::new();
    for next in sizes {
        if let Some(last) = distinct.last_mut()
            && next.size - last.size <= rounding / 2.0
        {
            last.sensors = count(last.sensors, next.sensors);
        } else if next.size > rounding / 2.0 {
            distinct.push(next);
        }
    }
    distinct
}

/// The sums nearest to `limit`, or `None` if there are too many to try.
///
/// It takes in every whole multiple of each size, up to its number of sensors. That is more sums
/// than can occur, which is safe, and it covers rows in which some readings are missing.
fn gap_around(sizes: &[LlrSize], limit: f64) -> Option<Gap> {
    let mut sizes = sizes.to_vec();
    // The last size costs no search, so that should be the one with the most multiples.
    sizes.sort_by_key(|size| size.sensors);
    let (last, others) = sizes.split_last()?;
    let tries: f64 = others.iter().map(|size| 2.0 * size.sensors as f64 + 1.0).product();
    if tries > MOST_SUMS_TRIED {
        return None;
    }
    let mut sums = vec![0.0];
    for &LlrSize { size, sensors } in others {
        let multiples = (-sensors..=sensors).map(|times| times as f64 * size);
        sums = multiples.flat_map(|multiple| sums.iter().map(move |sum| sum + multiple)).collect();
    }
    let mut gap = Gap { at_most: f64::NEG_INFINITY, above: f64::INFINITY };
    for sum in sums {
        let at_most = sum + ((limit - sum) / last.size).floor() * last.size;
        gap.at_most = gap.at_most.max(at_most);
        gap.above = gap.above.min(at_most + last.size);
    }
    Some(gap)
}

#[cfg(test)]
mod tests {
    use super::{Gap, LlrSize, MeanComparison, Pair, TieRule, gap_around};
    use crate::detection::Clip;
    use crate::detection::Distribution;
    use crate::detection::numeric::assert_near;

    const TEN_AT_ZERO: MeanComparison =
        MeanComparison { threshold: 0.0, nodes: 10, steps: 1, may_lose_sensors: false };

    fn rule(h1: &str, h2: &str) -> TieRule {
        let [h1, h2]: [Distribution; 2] = [h1, h2].map(|model| model.parse().unwrap());
        TieRule::shared(&Pair::new(h1, h2).unwrap(), Clip::NONE, 10)
    }

    #[test]
    fn binary_sensors_get_half_an_llr_between_them() {
        // Every sum is a multiple of ln 9, and with a reading missing it can be an odd one.
        let margins = rule("bernoulli(0.1)", "bernoulli(0.9)").margins(TEN_AT_ZERO);
        assert_near(margins.sensors, 9_f64.ln() / 2.0 / 10.0, 1e-12);
        assert!(margins.centre > 1e-15 && margins.centre < 1e-12);
    }

    #[test]
    fn a_threshold_that_faults_would_move_gets_only_the_tolerance() {
        let comparison = MeanComparison { threshold: 0.3, may_lose_sensors: true, ..TEN_AT_ZERO };
        let margins = rule("bernoulli(0.1)", "bernoulli(0.9)").margins(comparison);
        assert_eq!(margins.sensors, margins.centre);
    }

    #[test]
    fn one_wide_model_does_not_make_the_tolerance_large() {
        let margins = rule("normal(mean=0,var=1e-30)", "normal(mean=0,var=1)").margins(TEN_AT_ZERO);
        assert!(margins.sensors < 1e-11);
    }

    #[test]
    fn the_gap_is_that_of_all_mixtures_of_two_sizes() {
        // 2·1.25 − 2·1 is 0.5, and 3·1.25 − 3·1 would need a third sensor.
        let sizes = [LlrSize { size: 1.25, sensors: 2 }, LlrSize { size: 1.0, sensors: 9 }];
        assert_eq!(gap_around(&sizes, 0.1), Some(Gap { at_most: 0.0, above: 0.25 }));
        assert_eq!(gap_around(&sizes, 0.3), Some(Gap { at_most: 0.25, above: 0.5 }));
    }
}
