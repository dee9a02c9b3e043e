//! Sums of errors, each weighted by what its trial counts for.

use serde::{Deserialize, Serialize};

use crate::protocol::Hypothesis;
use crate::study::trial::WrongShares;

/// A sum of weights. Their squares are kept as a length, since squares of tiny weights underflow.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(in crate::study) struct Weights {
    pub sum: f64,
    /// The root of the sum of their squares.
    pub length: f64,
}

impl Weights {
    /// Kish's effective sample size: as many equal weights would give as sure a sum.
    pub fn effective_count(self) -> f64 {
        if self.length > 0.0 { (self.sum / self.length).powi(2) } else { 0.0 }
    }

    fn add(&mut self, weight: f64) {
        if weight > 0.0 {
            self.merge(Self { sum: weight, length: weight });
        }
    }

    fn merge(&mut self, other: Self) {
        self.sum += other.sum;
        self.length = libm::hypot(self.length, other.length);
    }
}

/// What a trial counts for.
#[derive(Clone, Copy)]
pub(in crate::study) enum TrialWeight {
    /// One trial under this hypothesis.
    Truth(Hypothesis),
    /// A tilted trial counts under H1 and under H2, by its likelihood ratio for each.
    Tilted { ratios: [f64; 2], priors: [f64; 2] },
}

/// One scheme's errors. It is stored as a list of the three.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(from = "[Weights; 3]", into = "[Weights; 3]")]
pub(in crate::study) struct ErrorSums {
    pub any: Weights,
    /// Under H1.
    pub type1: Weights,
    /// Under H2.
    pub type2: Weights,
}

impl From<[Weights; 3]> for ErrorSums {
    fn from([any, type1, type2]: [Weights; 3]) -> Self {
        Self { any, type1, type2 }
    }
}

impl From<ErrorSums> for [Weights; 3] {
    fn from(ErrorSums { any, type1, type2 }: ErrorSums) -> Self {
        [any, type1, type2]
    }
}

impl ErrorSums {
    /// Adds a trial with one decision. Having none is an error.
    pub fn add(&mut self, weight: TrialWeight, decision: Option<Hypothesis>) {
        let truth = match weight {
            TrialWeight::Truth(truth) => Some(truth),
            TrialWeight::Tilted { .. } => None,
        };
        self.add_shares(weight, WrongShares::of(truth, [decision].into_iter()));
    }

    /// Adds a trial that may have been wrong in part.
    pub fn add_shares(&mut self, weight: TrialWeight, wrong: WrongShares) {
        match (weight, wrong) {
            (TrialWeight::Truth(truth), WrongShares::Known(share)) => {
                self.any.add(share);
                if truth == Hypothesis::H1 {
                    self.type1.add(share);
                } else if truth == Hypothesis::H2 {
                    self.type2.add(share);
                }
            }
            (TrialWeight::Tilted { ratios, priors }, WrongShares::Either { if_h1, if_h2 }) => {
                let type1 = ratios[0] * if_h1;
                let type2 = ratios[1] * if_h2;
                self.any.add(priors[0] * type1 + priors[1] * type2);
                self.type1.add(type1);
                self.type2.add(type2);
            }
            _ => unreachable!("a trial has a truth exactly if it is not tilted"),
        }
    }

    /// The sum of these, added in their order.
    pub fn total<'a>(parts: impl Iterator<Item = &'a Self>) -> Self {
        let mut total = Self::default();
        for Self { any, type1, type2 } in parts {
            total.any.merge(*any);
            total.type1.merge(*type1);
            total.type2.merge(*type2);
        }
        total
    }
}

#[cfg(test)]
mod tests {
    use super::{ErrorSums, TrialWeight};
    use crate::protocol::Hypothesis;

    #[test]
    fn weights_too_small_to_square_keep_their_effective_count() {
        let mut errors = ErrorSums::default();
        for ratio in [3e-200, 4e-200] {
            let weight = TrialWeight::Tilted { ratios: [ratio, 1.0], priors: [0.25, 0.75] };
            errors.add(weight, Some(Hypothesis::H2));
        }
        // (3 + 4)² / (3² + 4²)
        assert!((errors.type1.effective_count() - 49.0 / 25.0).abs() < 1e-12);
        assert!((errors.any.sum / 1.75e-200 - 1.0).abs() < 1e-12);
        assert_eq!(errors.type2.sum, 0.0);
    }
}
