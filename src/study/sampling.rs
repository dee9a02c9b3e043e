//! How far an error rate from importance sampling can be trusted.

use super::sums::Weights;
use crate::detection::AT_EACH_HYPOTHESIS;

/// With fewer effective errors, a few weights carry the estimate, and its interval is too narrow.
const LEAST_EFFECTIVE: f64 = 50.0;

/// The quality of one weighted error rate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sampling {
    /// The effective sample size, (Σw)²/Σw², of the trials that erred.
    pub effective_errors: f64,
    /// Why the rate and its interval cannot be trusted, if they cannot.
    pub doubt: Option<&'static str>,
}

/// What is known about where a network can err.
#[derive(Clone, Copy)]
pub(super) struct Coverage {
    /// Whether the draws ranged from H1 to H2.
    pub is_mixture: bool,
    /// Whether every trial decided as the centralized test does outside the band, by a guarantee.
    pub is_bounded: bool,
}

impl Sampling {
    /// For errors of any kind, under H1 and under H2.
    pub(super) fn of(errors: [Weights; 3], trials: u64, coverage: Coverage) -> [Self; 3] {
        let [_, type1, type2] = errors.map(|weights| Self::of_one(weights, trials, coverage));
        // A type that is in doubt may hide errors from the overall rate too.
        let is_bounded = coverage.is_bounded && type1.doubt.or(type2.doubt).is_none();
        [Self::of_one(errors[0], trials, Coverage { is_bounded, ..coverage }), type1, type2]
    }

    fn of_one(weights: Weights, trials: u64, coverage: Coverage) -> Self {
        let effective_errors = weights.effective_count();
        // An error that only odd readings cause may never show among the draws between the
        // hypotheses. Those from the hypotheses themselves rule out only sums above this.
        let unseen = 3.0 / AT_EACH_HYPOTHESIS;
        let doubt = if !coverage.is_mixture {
            Some(
                "format 1 draws only near the threshold, and misses errors far from it; run the sweep again with --format-version 2",
            )
        } else if weights.sum < 1e-300 * trials as f64 {
            Some("no such error was seen, or its rate is below 1e-300")
        } else if effective_errors < LEAST_EFFECTIVE {
            Some("a few trials carry most of the weight; use more trials")
        } else if !coverage.is_bounded && weights.sum < unseen {
            Some(
                "errors far from the threshold may be too rare to show, and yet outweigh those seen; use more trials",
            )
        } else {
            None
        };
        Self { effective_errors, doubt }
    }
}
