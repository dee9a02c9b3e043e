//! Formulas for two models of one family.
//!
//! Several are about the *tilted* distribution, which is proportional to p1^(1−λ)·p2^λ. It is H1 at
//! λ = 0 and H2 at λ = 1, and Λ(λ) is the logarithm of what normalizes it. In an exponential family
//! it stays within the family, with a natural parameter that is a blend of the two models'.

use std::any::Any;

use libm::{exp, expm1, log};

use super::distribution::Family;
use super::numeric::log_sum_exp;
use super::under::Under;
use super::{Distribution, Model};

/// The parameters of two models of one family. Each array has H1's value and then H2's.
#[derive(Clone, Copy, Debug)]
pub(super) enum ClosedForm {
    Normal { means: [f64; 2], variances: [f64; 2] },
    Laplace { locations: [f64; 2], scales: [f64; 2] },
    Bernoulli { chances: [f64; 2] },
    Poisson { rates: [f64; 2] },
    Exponential { rates: [f64; 2] },
}

/// An LLR that is `offset` + `slope`·y for a reading y.
#[derive(Clone, Copy, Debug)]
pub(super) struct LinearLlr {
    pub offset: f64,
    pub slope: f64,
}

impl ClosedForm {
    /// `None` unless both are built-in models of one family that has formulas.
    pub fn of(h1: &dyn Model, h2: &dyn Model) -> Option<Self> {
        match (family_of(h1)?, family_of(h2)?) {
            (
                &Family::Normal { mean: m1, variance: v1 },
                &Family::Normal { mean: m2, variance: v2 },
            ) => Some(Self::Normal { means: [m1, m2], variances: [v1, v2] }),
            (
                &Family::Laplace { location: m1, scale: b1 },
                &Family::Laplace { location: m2, scale: b2 },
            ) => Some(Self::Laplace { locations: [m1, m2], scales: [b1, b2] }),
            (&Family::Bernoulli(p), &Family::Bernoulli(q)) => {
                Some(Self::Bernoulli { chances: [p, q] })
            }
            (&Family::Poisson(a), &Family::Poisson(b)) => Some(Self::Poisson { rates: [a, b] }),
            (&Family::Exponential(a), &Family::Exponential(b)) => {
                Some(Self::Exponential { rates: [a, b] })
            }
            _ => None,
        }
    }

    /// The LLR as a line in the reading, if it is one.
    pub fn line(self) -> Option<LinearLlr> {
        let (offset, slope) = match self {
            Self::Normal { means: [m1, m2], variances: [v1, v2] } if v1 == v2 => {
                (0.5 * (m2 - m1) * (m1 + m2) / v1, (m1 - m2) / v1)
            }
            Self::Bernoulli { chances: [p, q] } => {
                (log((1.0 - p) / (1.0 - q)), logit(p) - logit(q))
            }
            Self::Poisson { rates: [a, b] } => (b - a, log(a / b)),
            Self::Exponential { rates: [a, b] } => (log(a / b), b - a),
            Self::Normal { .. } | Self::Laplace { .. } => return None,
        };
        Some(LinearLlr { offset, slope })
    }

    /// The LLR of a reading `y` in the families where that need not be a line.
    ///
    /// For a very large reading, the difference of two log-densities would lose all its digits.
    pub fn curved_llr(self, y: f64) -> Option<f64> {
        match self {
            Self::Normal { means: [m1, m2], variances: [v1, v2] } => {
                let z1 = (y - m1) / v1.sqrt();
                let z2 = (y - m2) / v2.sqrt();
                // The product is z2² − z1², without the squares that would cancel.
                Some(0.5 * ((z2 - z1) * (z2 + z1) + log(v2 / v1)))
            }
            Self::Laplace { locations: [m1, m2], scales: [b1, b2] } => {
                // With equal scales the LLR is constant beyond each location.
                let y = if b1 == b2 { y.clamp(m1.min(m2), m1.max(m2)) } else { y };
                Some((y - m2).abs() / b2 - (y - m1).abs() / b1 + log(b2 / b1))
            }
            Self::Bernoulli { .. } | Self::Poisson { .. } | Self::Exponential { .. } => None,
        }
    }

    /// The size of the terms that may cancel in an LLR, and leave their rounding behind.
    pub fn cancelled_terms(self) -> f64 {
        match self {
            Self::Normal { .. } => self.line().map_or(1.0, |line| line.offset.abs()),
            Self::Laplace { locations: [m1, m2], scales: [b1, b2] } => {
                (m1.abs() + m2.abs()) / b1.min(b2)
            }
            // A chance near 1 has been rounded by the user's decimals, which 1 − p magnifies.
            Self::Bernoulli { chances: [p, q] } => 1.0 / (1.0 - p) + 1.0 / (1.0 - q),
            Self::Poisson { rates: [a, b] } => a + b,
            Self::Exponential { .. } => 1.0,
        }
    }

    /// The Kullback-Leibler divergence KL(P_i‖P_j), where j is the other hypothesis.
    pub fn divergence(self, i: Under) -> f64 {
        let j = i.other();
        match self {
            Self::Normal { means, variances: v } => {
                0.5 * ((v[i] - v[j] + (means[i] - means[j]).powi(2)) / v[j] - log(v[i] / v[j]))
            }
            Self::Laplace { locations, scales: b } => {
                // `expm1` keeps the digits of a small gap, whose first-order terms cancel.
                let gap = (locations[i] - locations[j]).abs();
                log(b[j] / b[i]) + (b[i] - b[j] + b[i] * expm1(-gap / b[i]) + gap) / b[j]
            }
            Self::Bernoulli { chances: p } => {
                p[i] * log(p[i] / p[j]) + (1.0 - p[i]) * log((1.0 - p[i]) / (1.0 - p[j]))
            }
            Self::Poisson { rates } => rates[i] * log(rates[i] / rates[j]) + rates[j] - rates[i],
            Self::Exponential { rates } => log(rates[i] / rates[j]) + rates[j] / rates[i] - 1.0,
        }
    }

    /// The LLR's variance under a hypothesis, for two normal models.
    pub fn variance(self, under: Under) -> Option<f64> {
        let Self::Normal { means: [m1, m2], variances } = self else { return None };
        let other_variance = variances[under.other()];
        let ratio = variances[under] / other_variance;
        // The LLR is a·z² + b·z + c in a standard normal z, and so has the variance 2a² + b².
        Some(0.5 * (ratio - 1.0).powi(2) + ratio * (m1 - m2).powi(2) / other_variance)
    }

    /// Λ(λ) = ln ∫ p1^(1−λ)·p2^λ. It is NaN or +∞ where the integral diverges.
    pub fn log_mgf(self, lambda: f64) -> f64 {
        match self {
            Self::Normal { means: [m1, m2], variances: [v1, v2] } => {
                // It is the precisions that blend, which puts the variances the other way round.
                let variance = blend(lambda, v2, v1);
                let from_means = lambda * (1.0 - lambda) * (m1 - m2).powi(2) / variance;
                0.5 * (blend(lambda, log(v2), log(v1)) - log(variance) - from_means)
            }
            Self::Laplace { locations: [m1, m2], scales: [b1, b2] } => {
                laplace_log_mgf(lambda, (m1 - m2).abs(), b1, b2)
            }
            Self::Bernoulli { chances: [p, q] } => {
                let at_one = blend(lambda, log(p), log(q));
                let at_zero = blend(lambda, log(1.0 - p), log(1.0 - q));
                log_sum_exp([at_one, at_zero].into_iter())
            }
            Self::Poisson { rates: [a, b] } => {
                exp(blend(lambda, log(a), log(b))) - blend(lambda, a, b)
            }
            Self::Exponential { rates: [a, b] } => {
                blend(lambda, log(a), log(b)) - log(blend(lambda, a, b))
            }
        }
    }

    /// The λ at which the tilted distribution has this mean LLR, if a formula gives one.
    pub fn tilt_for(self, mean_llr: f64) -> Option<f64> {
        let LinearLlr { offset, slope } = self.line()?;
        let mean_reading = (mean_llr - offset) / slope;
        // Tilting moves the family's natural parameter from H1's by −λ·slope.
        let shift = match self {
            Self::Normal { means: [m1, _], variances: [v1, _] } => (mean_reading - m1) / v1,
            Self::Bernoulli { chances: [p, _] } => logit(mean_reading) - logit(p),
            Self::Poisson { rates: [rate, _] } => log(mean_reading / rate),
            Self::Exponential { rates: [rate, _] } => rate - 1.0 / mean_reading.max(0.0),
            Self::Laplace { .. } => return None,
        };
        // No λ gives a mean that the family cannot have, such as a negative count.
        let lambda = -shift / slope;
        if lambda.is_finite() { Some(lambda) } else { None }
    }

    /// The tilted distribution for a λ in [0, 1], if it is in the family.
    pub fn tilted(self, lambda: f64) -> Option<Distribution> {
        let family = match self {
            Self::Normal { means: [m1, m2], variances: [v1, v2] } => {
                let variance = 1.0 / blend(lambda, 1.0 / v1, 1.0 / v2);
                Family::Normal { mean: variance * blend(lambda, m1 / v1, m2 / v2), variance }
            }
            Self::Bernoulli { chances: [p, q] } => {
                Family::Bernoulli(1.0 / (1.0 + exp(-blend(lambda, logit(p), logit(q)))))
            }
            Self::Poisson { rates: [a, b] } => Family::Poisson(exp(blend(lambda, log(a), log(b)))),
            Self::Exponential { rates: [a, b] } => Family::Exponential(blend(lambda, a, b)),
            Self::Laplace { .. } => return None,
        };
        Some(Distribution(family))
    }
}

/// The family and parameters of a built-in model, or `None` for a user's own.
fn family_of(model: &dyn Model) -> Option<&Family> {
    let Distribution(family) = (model as &dyn Any).downcast_ref()?;
    Some(family)
}

/// The log odds of `p`, which is the natural parameter of a Bernoulli distribution.
fn logit(p: f64) -> f64 {
    log(p / (1.0 - p))
}

/// The point that is a share λ of the way from one value to another.
fn blend(lambda: f64, from: f64, to: f64) -> f64 {
    (1.0 - lambda) * from + lambda * to
}

/// Λ(λ) for two Laplace models with the scales `b1` and `b2`, whose locations are `gap` apart.
///
/// The integrand has three exponential pieces: two tails, and the stretch between the locations.
/// They are measured against its value at the location where it is higher, so none can overflow.
fn laplace_log_mgf(lambda: f64, gap: f64, b1: f64, b2: f64) -> f64 {
    let decay_1 = (1.0 - lambda) / b1;
    let decay_2 = lambda / b2;
    // How far its logarithm falls from one location to the other. Exactly 0 would give 0/0 below.
    let fall = ((decay_1 - decay_2).abs() * gap).max(f64::MIN_POSITIVE);
    // Tails that do not decay have an infinite integral, which the division by 0 gives.
    let tails = (1.0 + exp(-fall)) / (decay_1 + decay_2).max(0.0);
    let between = -gap * (expm1(-fall) / fall);
    log(tails + between) - decay_1.min(decay_2) * gap - blend(lambda, log(2.0 * b1), log(2.0 * b2))
}

#[cfg(test)]
mod tests {
    use super::{ClosedForm, Distribution, Under};
    use crate::detection::numeric::assert_near;

    const NORMAL: ClosedForm = ClosedForm::Normal { means: [1.0, -1.0], variances: [2.0, 5.0] };
    const LAPLACE: ClosedForm = ClosedForm::Laplace { locations: [0.0, 2.0], scales: [1.0, 3.0] };
    const BERNOULLI: ClosedForm = ClosedForm::Bernoulli { chances: [0.3, 0.1] };
    const POISSON: ClosedForm = ClosedForm::Poisson { rates: [4.0, 2.5] };
    const EXPONENTIAL: ClosedForm = ClosedForm::Exponential { rates: [0.5, 2.0] };

    #[test]
    fn the_formulas_agree_with_sums_and_integrals_by_scipy() {
        for (closed, kl_12, kl_21, log_mgf) in [
            (NORMAL, 0.558_145_365_937, 1.291_854_634_063, -0.140_657_164_809),
            (LAPLACE, 0.810_390_716_414, 1.441_639_068_430, -0.196_270_334_588),
            (BERNOULLI, 0.153_663_586_804, 0.116_321_756_586, -0.029_857_923_774),
            (POISSON, 0.380_014_516_983, 0.324_990_926_886, -0.076_046_535_561),
            (EXPONENTIAL, 1.613_705_638_880, 0.636_294_361_120, -0.225_965_577_836),
        ] {
            assert_near(closed.divergence(Under::H1), kl_12, 1e-10);
            assert_near(closed.divergence(Under::H2), kl_21, 1e-10);
            assert_near(closed.log_mgf(0.3), log_mgf, 1e-10);
        }
    }

    #[test]
    fn an_integral_that_diverges_is_not_finite() {
        // At λ = 2, the tails of the Laplace integrand grow at a rate of 1 − 2/3.
        assert_eq!(LAPLACE.log_mgf(2.0), f64::INFINITY);
        assert!(EXPONENTIAL.log_mgf(-1.0).is_nan());
    }

    #[test]
    fn the_tilt_for_the_mean_llr_under_h2_is_1() {
        for closed in [BERNOULLI, POISSON, EXPONENTIAL] {
            assert_near(closed.tilt_for(-closed.divergence(Under::H2)).unwrap(), 1.0, 1e-12);
        }
        // The least LLR is that of a count of 0, which is −1.5.
        assert_eq!(POISSON.tilt_for(-2.0), None);
    }

    #[test]
    fn halfway_between_two_exponential_models_is_their_mean_rate() {
        assert_eq!(EXPONENTIAL.tilted(0.5), Distribution::exponential(1.25).ok());
    }

    #[test]
    fn a_huge_reading_keeps_its_llr_between_laplace_models_of_one_scale() {
        let closed = ClosedForm::Laplace { locations: [0.0, 2.0], scales: [1.0, 1.0] };
        assert_eq!(closed.curved_llr(1e100), Some(-2.0));
    }
}
