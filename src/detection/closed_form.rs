//! Formulas for two models of one family. Index 0 is H1 and index 1 is H2.

use std::any::Any;

use libm::{exp, expm1, log};

use super::distribution::Family;
use super::{Distribution, Model};

#[derive(Clone, Copy, Debug)]
pub(super) enum ClosedForm {
    Normal { means: [f64; 2], variances: [f64; 2] },
    Laplace { locations: [f64; 2], scales: [f64; 2] },
    Bernoulli([f64; 2]),
    Poisson([f64; 2]),
    Exponential([f64; 2]),
}

fn logit(p: f64) -> f64 {
    log(p / (1.0 - p))
}

impl ClosedForm {
    pub fn of(models: [&dyn Model; 2]) -> Option<Self> {
        let [first, second] =
            models.map(|model| (model as &dyn Any).downcast_ref::<Distribution>());
        Some(match (&first?.0, &second?.0) {
            (
                &Family::Normal { mean: m1, variance: v1 },
                &Family::Normal { mean: m2, variance: v2 },
            ) => Self::Normal { means: [m1, m2], variances: [v1, v2] },
            (
                &Family::Laplace { location: m1, scale: b1 },
                &Family::Laplace { location: m2, scale: b2 },
            ) => Self::Laplace { locations: [m1, m2], scales: [b1, b2] },
            (&Family::Bernoulli(p), &Family::Bernoulli(q)) => Self::Bernoulli([p, q]),
            (&Family::Poisson(a), &Family::Poisson(b)) => Self::Poisson([a, b]),
            (&Family::Exponential(a), &Family::Exponential(b)) => Self::Exponential([a, b]),
            _ => return None,
        })
    }

    /// (offset, slope), where the LLR of a reading y is offset + slope·y.
    pub fn line(self) -> Option<(f64, f64)> {
        match self {
            Self::Normal { means: [m1, m2], variances: [v1, v2] } if v1 == v2 => {
                Some((0.5 * (m2 - m1) * (m1 + m2) / v1, (m1 - m2) / v1))
            }
            Self::Bernoulli([p, q]) => Some((log((1.0 - p) / (1.0 - q)), logit(p) - logit(q))),
            Self::Poisson([a, b]) => Some((b - a, log(a / b))),
            Self::Exponential([a, b]) => Some((log(a / b), b - a)),
            Self::Normal { .. } | Self::Laplace { .. } => None,
        }
    }

    /// The LLR where it is no line, in a form that survives very large readings.
    pub fn curved_llr(self, y: f64) -> Option<f64> {
        match self {
            Self::Normal { means: [m1, m2], variances: [v1, v2] } => {
                let z1 = (y - m1) / v1.sqrt();
                let z2 = (y - m2) / v2.sqrt();
                Some(0.5 * ((z2 - z1) * (z2 + z1) + log(v2 / v1)))
            }
            Self::Laplace { locations: [m1, m2], scales: [b1, b2] } => {
                let y = if b1 == b2 { y.clamp(m1.min(m2), m1.max(m2)) } else { y };
                Some((y - m2).abs() / b2 - (y - m1).abs() / b1 + log(b2 / b1))
            }
            Self::Bernoulli(_) | Self::Poisson(_) | Self::Exponential(_) => None,
        }
    }

    /// D(P_i ‖ P_j), with j the other index.
    pub fn divergence(self, i: usize) -> f64 {
        let j = 1 - i;
        match self {
            Self::Normal { means, variances: v } => {
                0.5 * ((v[i] - v[j] + (means[i] - means[j]).powi(2)) / v[j] - log(v[i] / v[j]))
            }
            Self::Laplace { locations, scales: b } => {
                let gap = (locations[i] - locations[j]).abs();
                log(b[j] / b[i]) + (b[i] - b[j] + b[i] * expm1(-gap / b[i]) + gap) / b[j]
            }
            Self::Bernoulli(p) => {
                p[i] * log(p[i] / p[j]) + (1.0 - p[i]) * log((1.0 - p[i]) / (1.0 - p[j]))
            }
            Self::Poisson(rate) => rate[i] * log(rate[i] / rate[j]) + rate[j] - rate[i],
            Self::Exponential(rate) => log(rate[i] / rate[j]) + rate[j] / rate[i] - 1.0,
        }
    }

    /// The LLR's variance under hypothesis i, for two normal models.
    pub fn variance(self, i: usize) -> Option<f64> {
        let Self::Normal { means, variances: v } = self else { return None };
        let ratio = v[i] / v[1 - i];
        Some(0.5 * (ratio - 1.0).powi(2) + ratio * (means[0] - means[1]).powi(2) / v[1 - i])
    }

    /// Λ(λ) = ln ∫ p1^(1−λ)·p2^λ. It is NaN or +∞ where the integral diverges.
    pub fn log_mgf(self, lambda: f64) -> f64 {
        let mix = |[a, b]: [f64; 2]| (1.0 - lambda) * a + lambda * b;
        match self {
            Self::Normal { means: [m1, m2], variances: [v1, v2] } => {
                let blend = mix([v2, v1]);
                0.5 * (mix([v2, v1].map(log))
                    - log(blend)
                    - lambda * (1.0 - lambda) * (m1 - m2).powi(2) / blend)
            }
            Self::Laplace { locations: [m1, m2], scales: [b1, b2] } => {
                // Two exponential tails, and an exponential piece between the locations.
                let u = (1.0 - lambda) / b1;
                let w = lambda / b2;
                let gap = (m1 - m2).abs();
                let fall = ((u - w).abs() * gap).max(f64::MIN_POSITIVE);
                let pieces = (1.0 + exp(-fall)) / (u + w).max(0.0) - gap * (expm1(-fall) / fall);
                log(pieces) - u.min(w) * gap - mix([2.0 * b1, 2.0 * b2].map(log))
            }
            Self::Bernoulli(p) => super::numeric::log_sum_exp(
                [mix(p.map(log)), mix(p.map(|p| log(1.0 - p)))].into_iter(),
            ),
            Self::Poisson(rates) => exp(mix(rates.map(log))) - mix(rates),
            Self::Exponential(rates) => mix(rates.map(log)) - log(mix(rates)),
        }
    }

    /// The λ at which the tilted distribution has this mean LLR, if a formula gives one.
    pub fn tilt_for(self, mean_llr: f64) -> Option<f64> {
        let (offset, slope) = self.line()?;
        let mean = (mean_llr - offset) / slope;
        // Tilting moves the family's natural parameter from H1's by −λ·slope.
        let shift = match self {
            Self::Normal { means, variances } => (mean - means[0]) / variances[0],
            Self::Bernoulli(p) => logit(mean) - logit(p[0]),
            Self::Poisson(rates) => log(mean / rates[0]),
            Self::Exponential(rates) => rates[0] - 1.0 / mean.max(0.0),
            Self::Laplace { .. } => return None,
        };
        Some(-shift / slope).filter(|lambda| lambda.is_finite())
    }

    /// The distribution proportional to p1^(1−λ)·p2^λ, for λ in [0, 1], if it is in the family.
    pub fn tilted(self, lambda: f64) -> Option<Distribution> {
        let mix = |[a, b]: [f64; 2]| (1.0 - lambda) * a + lambda * b;
        Some(Distribution(match self {
            Self::Normal { means: [m1, m2], variances: [v1, v2] } => {
                let variance = 1.0 / mix([1.0 / v1, 1.0 / v2]);
                Family::Normal { mean: variance * mix([m1 / v1, m2 / v2]), variance }
            }
            Self::Bernoulli(p) => Family::Bernoulli(1.0 / (1.0 + exp(-mix(p.map(logit))))),
            Self::Poisson(rates) => Family::Poisson(exp(mix(rates.map(log)))),
            Self::Exponential(rates) => Family::Exponential(mix(rates)),
            Self::Laplace { .. } => return None,
        }))
    }
}
