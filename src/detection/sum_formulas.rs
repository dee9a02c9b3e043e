//! The exact distribution of the mean LLR, for the pairs that have a formula for it.
//!
//! In each case the sum of n LLRs is n·offset + slope·X, where X has a standard distribution.

use super::closed_form::{ClosedForm, LinearLlr};
use super::tails::Tails;
use super::under::Under;

/// Beyond this the series for a noncentral χ² is too long.
const LARGEST_NONCENTRALITY: f64 = 2e4;
/// Beyond this mean count the incomplete gamma function loses its digits.
const LARGEST_COUNT: f64 = 1e9;
/// X is moved by this share of its size, which is more than rounding can have moved it.
const NUDGE: f64 = 1e-12;
/// An X near 0 is nudged as if it had this size.
const LEAST_NUDGED: f64 = 1e-3;

/// The distribution of X.
enum StandardSum {
    /// The sum of normal readings.
    Normal { mean: f64, deviation: f64 },
    /// The sum of the squares of normal readings, in units of their variance.
    ChiSquared { freedom: f64, noncentrality: f64 },
    /// The number of readings that are 1.
    Binomial { trials: f64, p: f64 },
    /// The sum of counts.
    Poisson { rate: f64 },
    /// The sum of waiting times.
    Gamma { shape: f64, rate: f64 },
}

impl StandardSum {
    fn tails(&self, x: f64) -> Tails {
        match *self {
            Self::Normal { mean, deviation } => Tails::normal((x - mean) / deviation),
            Self::ChiSquared { freedom, noncentrality } => {
                Tails::noncentral_chi_squared(freedom, noncentrality, x)
            }
            Self::Binomial { trials, p } => Tails::binomial(trials, p, x),
            Self::Poisson { rate } => Tails::poisson(rate, x),
            Self::Gamma { shape, rate } => Tails::gamma(shape, x * rate),
        }
    }
}

/// The mean LLR of n sensors, as `offset` + `slope`·X/n.
pub(super) struct SumFormula {
    nodes: f64,
    line: LinearLlr,
    sum: StandardSum,
}

impl SumFormula {
    /// The formula for `n` sensors under a hypothesis, if there is one that can be computed.
    pub fn of(closed: ClosedForm, under: Under, n: f64) -> Option<Self> {
        let Some(line) = closed.line() else {
            return Self::of_parabola(closed, under, n);
        };
        let sum = match closed {
            ClosedForm::Normal { means, variances } => StandardSum::Normal {
                mean: n * means[under],
                deviation: (n * variances[under]).sqrt(),
            },
            ClosedForm::Bernoulli { chances } => {
                StandardSum::Binomial { trials: n, p: chances[under] }
            }
            ClosedForm::Poisson { rates } if n * rates[under] <= LARGEST_COUNT => {
                StandardSum::Poisson { rate: n * rates[under] }
            }
            ClosedForm::Exponential { rates } => {
                StandardSum::Gamma { shape: n, rate: rates[under] }
            }
            ClosedForm::Poisson { .. } | ClosedForm::Laplace { .. } => return None,
        };
        Some(Self { nodes: n, line, sum })
    }

    /// For normal models with different variances. Their LLR is a parabola in the reading, so its
    /// sum is a sum of squared distances from the vertex, which is a noncentral χ².
    fn of_parabola(closed: ClosedForm, under: Under, n: f64) -> Option<Self> {
        let ClosedForm::Normal { means, variances } = closed else { return None };
        let [m1, m2] = means;
        let [v1, v2] = variances;
        let curvature = 0.5 * (v1 - v2) / (v1 * v2);
        let vertex = (m2 * v1 - m1 * v2) / (v1 - v2);
        let noncentrality = n * (means[under] - vertex).powi(2) / variances[under];
        let can_sum = noncentrality <= LARGEST_NONCENTRALITY;
        if !can_sum {
            return None;
        }
        let line =
            LinearLlr { offset: closed.curved_llr(vertex)?, slope: curvature * variances[under] };
        Some(Self { nodes: n, line, sum: StandardSum::ChiSquared { freedom: n, noncentrality } })
    }

    /// The probabilities that the mean LLR is at most `threshold`, and above it.
    pub fn tails(&self, threshold: f64) -> Tails {
        let LinearLlr { offset, slope } = self.line;
        let x = self.nodes * (threshold - offset) / slope;
        // A count whose mean LLR equals the threshold belongs on the low side, however x rounded.
        let nudge = (NUDGE * x.abs().max(LEAST_NUDGED)).copysign(slope);
        let tails = self.sum.tails(x + nudge);
        if slope > 0.0 { tails } else { tails.swapped() }
    }
}

#[cfg(test)]
mod tests {
    use super::{ClosedForm, SumFormula, Under};
    use crate::detection::numeric::assert_near;

    #[test]
    fn a_tie_is_on_the_low_side_whichever_way_the_llr_slopes() {
        // Two coins have a mean LLR above 0 only if both show the side that H1 favours.
        for chances in [[0.8, 0.2], [0.2, 0.8]] {
            let formula = SumFormula::of(ClosedForm::Bernoulli { chances }, Under::H1, 2.0);
            assert_near(formula.unwrap().tails(0.0).above, 0.8 * 0.8, 1e-12);
        }
    }

    #[test]
    fn unequal_variances_give_a_chi_squared() {
        // The LLR is ln 2 − 3y²/8. Under H1, y₁² + y₂² is above x with probability exp(−x/2).
        let closed = ClosedForm::Normal { means: [0.0, 0.0], variances: [1.0, 4.0] };
        let formula = SumFormula::of(closed, Under::H1, 2.0).unwrap();
        assert_near(formula.tails(0.0).at_most, 2_f64.powf(-8.0 / 3.0), 1e-9);
    }

    #[test]
    fn nearly_equal_variances_are_left_to_the_grid() {
        let closed = ClosedForm::Normal { means: [1.0, -1.0], variances: [1.0, 1.001] };
        assert!(SumFormula::of(closed, Under::H1, 2.0).is_none());
    }
}
