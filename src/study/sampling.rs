//! How far an error rate from importance sampling can be trusted.

use std::sync::OnceLock;

use super::sums::{ErrorSums, Weights};
use crate::Prose;
use crate::detection::AT_EACH_HYPOTHESIS;

/// With fewer effective errors, a few weights carry the estimate, and its interval is too narrow.
const LEAST_EFFECTIVE: f64 = 50.0;

/// Below this mean weight, doubles lose their digits.
const LEAST_RATE: f64 = 1e-300;
/// The rule of three: an event that never came in N draws has a chance below 3/N, at 95%.
const UNSEEN_EVENTS: f64 = 3.0;

/// The quality of one weighted error rate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sampling {
    /// The effective sample size, (Σw)²/Σw², of the trials that erred.
    pub effective_errors: f64,
    /// Why the rate and its interval cannot be trusted, if they cannot.
    pub doubt: Option<&'static str>,
    /// The same as data.
    pub(crate) reason: Option<Doubt>,
}

/// Why a weighted error rate cannot be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Doubt {
    OnlyNearThreshold,
    NoErrorSeen,
    FewWeights,
    UnseenErrors,
}

impl Doubt {
    /// [`Sampling::doubt`] is a `&'static str`, so each sentence is made once and kept.
    pub fn words(self) -> &'static Prose {
        static WORDS: [OnceLock<Prose>; 4] = [const { OnceLock::new() }; 4];
        WORDS[self as usize].get_or_init(|| {
            Prose::new(match self {
                Self::OnlyNearThreshold => {
                    "format 1 draws only near the threshold, and misses errors far from it; run \
                     the sweep again with ⟦--format-version 3⟧"
                }
                Self::NoErrorSeen => "no such error was seen, or its rate is below 1e-300",
                Self::FewWeights => "a few trials carry most of the weight; use more trials",
                Self::UnseenErrors => {
                    "errors far from the threshold may be too rare to show, and yet outweigh \
                     those seen; use more trials"
                }
            })
        })
    }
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
    pub(super) fn of(errors: ErrorSums, trials: u64, coverage: Coverage) -> [Self; 3] {
        let type1 = Self::of_one(errors.type1, trials, coverage);
        let type2 = Self::of_one(errors.type2, trials, coverage);
        // A type that is in doubt may hide errors from the overall rate too.
        let is_bounded = coverage.is_bounded && type1.reason.is_none() && type2.reason.is_none();
        let any = Self::of_one(errors.any, trials, Coverage { is_bounded, ..coverage });
        [any, type1, type2]
    }

    fn of_one(weights: Weights, trials: u64, coverage: Coverage) -> Self {
        let effective_errors = weights.effective_count();
        // An error that only odd readings cause may never show among the draws between the
        // hypotheses. Those from the hypotheses themselves rule out only sums above this.
        let unseen_weight = UNSEEN_EVENTS / AT_EACH_HYPOTHESIS;
        let reason = if !coverage.is_mixture {
            Some(Doubt::OnlyNearThreshold)
        } else if weights.sum < LEAST_RATE * trials as f64 {
            Some(Doubt::NoErrorSeen)
        } else if effective_errors < LEAST_EFFECTIVE {
            Some(Doubt::FewWeights)
        } else if !coverage.is_bounded && weights.sum < unseen_weight {
            Some(Doubt::UnseenErrors)
        } else {
            None
        };
        Self { effective_errors, doubt: reason.map(|reason| reason.words().as_str()), reason }
    }
}
