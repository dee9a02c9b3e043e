//! The law of a sensor's LLR, and what large-deviation theory derives from it.
//!
//! The key is Λ(λ) = ln E₁[exp(−λ·LLR)], the cumulant generating function. Weighting H1 by
//! exp(−λ·LLR) *tilts* it toward H2, which it reaches at λ = 1. A rare mean LLR is a typical one
//! under some tilt, and Λ tells how much rarer it is without the tilt.

use super::mean_llr::{MeanLlr, PointMasses};
use super::numeric::{self, FURTHEST_PEAK};
use super::under::Under;

/// A search for a tilt that ends beyond this has run to its limit, and found no peak.
const ENDLESS_TILT: f64 = FURTHEST_PEAK / 10.0;
/// An exponent above this, at such a tilt, is still growing. One that stays finite is far smaller:
/// it is −ln of the probability of the most extreme LLR.
const ENDLESS_EXPONENT: f64 = 1e6;
/// Atoms are never tilted further than this. Beyond the LLR's range the ideal tilt is infinite.
const LARGEST_TILT: f64 = 1e3;
/// The tilts that are tried for a grid, as shares of the way from the hypothesis to the threshold.
const TILT_SHARES: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
/// A tilt brings the threshold within reach if it is at most e to this power rarer there than at
/// the full tilt. That leaves its mass far above what a grid trims.
const REACH: f64 = 8.0;

/// The distribution of one sensor's LLR. If sensors differ, each figure is the mean over them.
pub(super) trait Law {
    /// KL(P1‖P2), which is the mean LLR under H1.
    fn kl_12(&self) -> f64;

    /// KL(P2‖P1), which is minus the mean LLR under H2.
    fn kl_21(&self) -> f64;

    /// The LLR's variance under a hypothesis.
    fn variance(&self, under: Under) -> f64;

    /// Λ(λ) = ln E₁[exp(−λ·LLR)]
    fn cumulant(&self, lambda: f64) -> f64;

    /// Λ(1). For a true LLR that is ln of the whole probability under H2, and so exactly 0.
    fn cumulant_at_one(&self) -> f64 {
        0.0
    }

    /// The distribution of the mean LLR of so many sensors. A numerical one is accurate only near
    /// `threshold`.
    fn mean_llr_near(
        &self,
        under: Under,
        nodes: usize,
        threshold: f64,
        points: PointMasses,
    ) -> MeanLlr;

    /// The LLR's mean under a hypothesis.
    fn mean(&self, under: Under) -> f64 {
        match under {
            Under::H1 => self.kl_12(),
            Under::H2 => -self.kl_21(),
        }
    }

    /// The λ at which the tilted distribution has this mean LLR.
    fn tilt_for(&self, mean_llr: f64) -> f64 {
        self.search_for_tilt(mean_llr)
    }

    /// Finds that λ numerically. The tilted mean is −Λ'(λ), so it is where −λ·mean − Λ(λ) peaks.
    fn search_for_tilt(&self, mean_llr: f64) -> f64 {
        numeric::peak(|lambda| -lambda * mean_llr - self.cumulant(lambda))
    }

    /// Λ*(τ) = sup λτ − Λ(λ). By Cramér's theorem, a mean LLR of −τ has a probability of about
    /// exp(−n·Λ*(τ)) under H1.
    fn exponent(&self, tau: f64) -> f64 {
        let lambda = self.tilt_for(-tau);
        let rate = lambda * tau - self.cumulant(lambda);
        if lambda.abs() > ENDLESS_TILT && rate > ENDLESS_EXPONENT {
            // No reading has an LLR as extreme as −τ, so that mean is impossible.
            return f64::INFINITY;
        }
        // λ = 0 gives 0, so only rounding can make it less.
        rate.max(0.0)
    }
}

/// The λ at which to sum the atoms, for the probability of erring at this threshold.
///
/// Tilting all the way to the threshold keeps a far tail from being trimmed. It also tames a heavy
/// tail on one side, and swells one on the other. So of the tilts that bring the threshold within
/// reach, this takes the one whose atoms need the narrowest grid. `width` gives that grid's width.
pub(super) fn best_tilt(
    law: &dyn Law,
    under: Under,
    nodes: usize,
    threshold: f64,
    width: impl Fn(f64) -> f64,
) -> f64 {
    let none = under.tilt();
    let errors_are_common = match under {
        Under::H1 => threshold >= law.mean(under),
        Under::H2 => threshold <= law.mean(under),
    };
    if errors_are_common {
        return none;
    }
    let full = law.tilt_for(threshold).clamp(-LARGEST_TILT, LARGEST_TILT);
    let best_bound = log_chernoff_bound(law, nodes, threshold, full);
    TILT_SHARES
        .into_iter()
        .map(|share| none + share * (full - none))
        .filter(|&lambda| log_chernoff_bound(law, nodes, threshold, lambda) <= best_bound + REACH)
        .map(|lambda| (lambda, width(lambda)))
        .min_by(|(_, one), (_, other)| one.total_cmp(other))
        .map_or(full, |(lambda, _)| lambda)
}

/// The logarithm of Chernoff's bound, at this λ, on a mean LLR of `threshold` under H1.
fn log_chernoff_bound(law: &dyn Law, nodes: usize, threshold: f64, lambda: f64) -> f64 {
    nodes as f64 * (lambda * threshold + law.cumulant(lambda))
}

#[cfg(test)]
mod tests {
    use super::Law;
    use crate::detection::numeric::assert_near;
    use crate::detection::{Distribution, Pair};

    /// A coin with the LLRs ±ln 4. As a categorical pair it has no closed form.
    fn coin() -> Pair {
        let h1 = Distribution::categorical(&[0.2, 0.8]).unwrap();
        Pair::new(h1, Distribution::categorical(&[0.8, 0.2]).unwrap()).unwrap()
    }

    #[test]
    fn a_symmetric_pair_has_its_chernoff_information_halfway() {
        assert_near(coin().tilt_for(0.0), 0.5, 1e-6);
        // −ln(2·√(0.2·0.8))
        assert_near(coin().exponent(0.0), -0.8_f64.ln(), 1e-12);
    }

    #[test]
    fn a_mean_beyond_every_llr_is_impossible() {
        assert_eq!(coin().exponent(1.4), f64::INFINITY);
        assert_eq!(coin().exponent(-1.4), f64::INFINITY);
    }
}
