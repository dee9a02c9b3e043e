//! The quantile of the mean LLR under H1 that a test's level calls for.
//!
//! A distribution that is summed numerically is accurate only near the threshold that it was tilted
//! toward, which is called its centre here. So finding the quantile means finding a good centre.

use std::ops::RangeInclusive;

use super::law::Law;
use super::mean_llr::{MeanLlr, Method, PointMasses};
use super::numeric::boundary;
use super::under::Under;
use crate::version::FormatVersion;

/// The share of the level that a Neyman-Pearson test keeps, whatever happens inside the band.
const LEVEL_KEPT: f64 = 0.9;
/// A numerical distribution is accurate where its tail is within this factor of that at its centre.
const TRUSTED_FACTOR: f64 = 3.0;
/// How often the first guess at the centre is moved to the quantile that it gives.
const RECENTRINGS: usize = 2;
/// The most bisections for a centre. Each costs a whole convolution.
const MOST_PASSES: usize = 60;
/// Bisection ends at a centre whose tail is above the level by less than this factor.
const NEAR_ENOUGH: f64 = 1.02;
/// The scale of the search is at least this share of the mean LLR, so that a stride of that size
/// is not lost in rounding.
const LEAST_RELATIVE_SCALE: f64 = 1e-12;
/// A cut stays this many standard deviations below the quantile. For a discrete LLR the quantile is
/// a possible value, which rounding must not put on the wrong side.
const ROUNDING_MARGIN: f64 = 1e-9;
/// Thresholds that are less than this many standard deviations apart count as the same.
const RESOLUTION: f64 = 1e-6;

/// The thresholds between which a test has nearly the level that was asked for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    /// P₁(mean LLR ≤ `highest`) is at most α.
    pub highest: f64,
    /// P₁(mean LLR ≤ `lowest`) is still most of that. It is `None` if that probability is 0, so
    /// that any lower threshold would do as well.
    pub lowest: Option<f64>,
}

impl Cut {
    /// The α-quantile of the mean LLR of so many sensors under H1, taken from below.
    pub fn of(llr: &dyn Law, nodes: usize, alpha: f64, version: FormatVersion) -> Cut {
        let deviation = (llr.variance(Under::H1) / nodes as f64).sqrt();
        let scale = deviation.max(LEAST_RELATIVE_SCALE * llr.kl_12());
        let search = QuantileSearch { llr, nodes, alpha, scale };
        let mean_llr = search.accurate_distribution(version);

        let highest = search.quantile(&mean_llr, alpha) - mean_llr.blur - ROUNDING_MARGIN * scale;
        let level = mean_llr.at_most(highest);
        let mut lowest = None;
        if level > 0.0 {
            // The band must fit between the two, so they may not be the same.
            let quantile = search.quantile(&mean_llr, LEVEL_KEPT * level);
            lowest = Some(quantile.min(highest - RESOLUTION * scale));
        }
        Self { highest, lowest }
    }
}

/// The search for a distribution of the mean LLR that is accurate at the α-quantile.
struct QuantileSearch<'a> {
    /// The law of one sensor's LLR.
    llr: &'a dyn Law,
    /// n
    nodes: usize,
    /// The level α.
    alpha: f64,
    /// The standard deviation of the mean LLR under H1.
    scale: f64,
}

impl QuantileSearch<'_> {
    /// Tries a quick guess at the centre, and bisects if that turns out badly.
    fn accurate_distribution(&self, version: FormatVersion) -> MeanLlr {
        // A normal tail falls as exp(−z²/2), so this is roughly where it has the quantile.
        let mut centre = self.llr.kl_12() - self.scale * (-libm::log(self.alpha)).sqrt();
        let mut mean_llr = self.centred_on(centre);
        if mean_llr.method == Method::Numerical {
            for _ in 0..RECENTRINGS {
                centre = self.quantile(&mean_llr, self.alpha);
                mean_llr = self.centred_on(centre);
            }
        }
        let found = self.quantile(&mean_llr, self.alpha);
        let is_possible = self.bounds().contains(&found);
        let is_trusted = !version.settles_quantiles() || self.has_settled(&mean_llr, centre, found);
        if is_possible && is_trusted { mean_llr } else { self.bisect() }
    }

    /// The distribution under H1 that is accurate near `centre`.
    fn centred_on(&self, centre: f64) -> MeanLlr {
        // A cut keeps clear of the blur of the grid, and so of any tie.
        self.llr.mean_llr_near(Under::H1, self.nodes, centre, PointMasses::Smeared)
    }

    /// The highest threshold at which this distribution's lower tail is at most `level`.
    fn quantile(&self, mean_llr: &MeanLlr, level: f64) -> f64 {
        boundary(self.llr.kl_12(), self.scale, |threshold| mean_llr.at_most(threshold) <= level)
    }

    /// Where the quantile must lie. By Cantelli's inequality, it is at most √((1 − α)/α) standard
    /// deviations below the mean, and √(α/(1 − α)) above it. This allows twice as much.
    fn bounds(&self) -> RangeInclusive<f64> {
        let root_odds = (self.alpha / (1.0 - self.alpha)).sqrt();
        let mean = self.llr.kl_12();
        mean - 2.0 * self.scale / root_odds..=mean + 2.0 * self.scale * root_odds
    }

    /// Whether the `quantile` that a distribution gives is near enough to its `centre` to be right.
    fn has_settled(&self, mean_llr: &MeanLlr, centre: f64, quantile: f64) -> bool {
        let excess = mean_llr.at_most(centre) / self.alpha;
        mean_llr.method == Method::Exact
            || (1.0 / TRUSTED_FACTOR..TRUSTED_FACTOR).contains(&excess)
            || (quantile - centre).abs() <= 2.0 * mean_llr.blur
    }

    /// Bisects for the centre, and gives the distribution that is centred just above the quantile.
    ///
    /// This works for any LLR. A skewed one may never be as low as the normal guess.
    fn bisect(&self) -> MeanLlr {
        let (low, mut high) = self.bounds().into_inner();
        // Under H1, exp(−sum) has the mean exp(n·Λ(1)). So by Markov's inequality, the quantile of
        // the sum is at least ln α − n·Λ(1).
        let by_markov = libm::log(self.alpha) / self.nodes as f64 - self.llr.cumulant_at_one();
        let mut low = low.max(by_markov);
        let mut above = self.centred_on(high);
        for _ in 0..MOST_PASSES {
            let centre = 0.5 * (low + high);
            let mean_llr = self.centred_on(centre);
            let tail = mean_llr.at_most(centre);
            if tail <= self.alpha {
                low = centre;
            } else {
                high = centre;
                above = mean_llr;
            }
            let is_near = self.alpha < tail && tail < NEAR_ENOUGH * self.alpha;
            if is_near || high - low <= above.blur.min(RESOLUTION * self.scale) {
                break;
            }
        }
        above
    }
}

#[cfg(test)]
mod tests {
    use super::{Cut, FormatVersion};
    use crate::detection::numeric::assert_near;
    use crate::detection::{Detector, Distribution, Pair};

    fn coins(nodes: usize) -> Cut {
        let h1 = Distribution::bernoulli(0.3).unwrap();
        let pair = Pair::new(h1, Distribution::bernoulli(0.1).unwrap()).unwrap();
        Cut::of(&pair, nodes, 0.05, FormatVersion::Two)
    }

    /// The mean LLR of 100 such coins, of which so many show 1.
    fn mean_llr_of(ones: f64) -> f64 {
        (ones * 3_f64.ln() + (100.0 - ones) * (7.0_f64 / 9.0).ln()) / 100.0
    }

    #[test]
    fn a_normal_cut_runs_from_nine_tenths_of_the_level_to_the_level() {
        // The mean LLR of 10 sensors is N(0.2, 0.2²). SciPy gives z at 0.05 and at 0.045.
        let cut = Cut::of(Detector::default().pair(), 10, 0.05, FormatVersion::Two);
        assert_near(cut.highest, 0.2 - 0.2 * 1.644_853_626_951_473, 1e-8);
        assert_near(cut.lowest.unwrap(), 0.2 - 0.2 * 1.695_397_710_272_136, 1e-8);
    }

    #[test]
    fn a_discrete_cut_spans_the_gap_between_two_counts() {
        // By SciPy, at most 21, 22 and 23 ones have the probabilities 0.029, 0.048 and 0.076.
        let cut = coins(100);
        assert!(cut.highest < mean_llr_of(23.0));
        assert_near(cut.highest, mean_llr_of(23.0), 1e-8);
        assert_near(cut.lowest.unwrap(), mean_llr_of(22.0), 1e-8);
    }

    #[test]
    fn a_level_below_the_least_likely_low_outcome_has_no_lower_end() {
        // Two zeros already have the probability 0.49.
        assert_eq!(coins(2).lowest, None);
    }
}
