//! The distribution of the mean LLR of n sensors, which gives centralized errors and quantiles.

use libm::{exp, log};
use serde::{Deserialize, Serialize};

use super::Pair;
use super::closed_form::ClosedForm;
use super::convolution::{self, Grid};
use super::numeric::{self, Tails};

/// Beyond this the series for a noncentral χ² is too long.
const LARGEST_NONCENTRALITY: f64 = 2e4;
/// Beyond this the incomplete gamma function loses its digits.
const LARGEST_COUNT: f64 = 1e9;

/// How a probability was worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// From the exact distribution of the mean LLR.
    Exact,
    /// By numerical convolution on a grid.
    Numerical,
    /// As the sum of the pairwise errors, which is an upper bound.
    UnionBound,
}

/// The LLR of a sensor, on average over the sensors. `under` is 0 for H1 and 1 for H2.
pub(super) trait Law {
    /// KL(P1‖P2) or KL(P2‖P1).
    fn divergence(&self, under: usize) -> f64;

    fn variance(&self, under: usize) -> f64;

    /// Λ(λ) = ln E₁[exp(−λ·LLR)]
    fn cumulant(&self, lambda: f64) -> f64;

    /// The distribution of the mean LLR. A numerical one is at its best near `threshold`.
    fn mean_llr_near(&self, under: usize, nodes: usize, threshold: f64) -> MeanLlr;

    /// The λ for which the distribution proportional to p1^(1−λ)·p2^λ has this mean LLR.
    fn tilt_for(&self, mean_llr: f64) -> f64 {
        numeric::peak(|lambda| -lambda * mean_llr - self.cumulant(lambda))
    }

    /// Λ*(τ) = sup λτ − Λ(λ)
    fn exponent(&self, tau: f64) -> f64 {
        let lambda = self.tilt_for(-tau);
        let rate = lambda * tau - self.cumulant(lambda);
        // No reading has an LLR as extreme as −τ, so the supremum is never reached.
        if lambda.abs() > 1e11 && rate > 1e6 { f64::INFINITY } else { rate.max(0.0) }
    }

    /// The type-I and type-II errors of the centralized test that picks H1 above `threshold`.
    fn centralized_errors(&self, nodes: usize, threshold: f64) -> ([f64; 2], Method) {
        let laws = [0, 1].map(|under| self.mean_llr_near(under, nodes, threshold));
        (
            [laws[0].tails(threshold).0, laws[1].tails(threshold).1],
            laws[0].method.max(laws[1].method),
        )
    }
}

/// The mean LLR's distribution under one hypothesis.
pub(crate) struct MeanLlr {
    tails: Box<dyn Fn(f64) -> Tails>,
    /// How far the computation may have moved a value.
    pub(super) blur: f64,
    pub method: Method,
}

impl MeanLlr {
    /// `under` is 0 for H1 and 1 for H2. A numerical result is at its best near `threshold`.
    pub(super) fn new(pair: &Pair, under: usize, nodes: usize, threshold: f64) -> Self {
        match pair.closed.and_then(|closed| from_formula(closed, under, nodes as f64)) {
            Some(tails) => Self::exact(tails),
            None => {
                let width = |lambda: f64| {
                    let (low, high) = convolution::span(&pair.atoms().tilted(lambda));
                    high - low
                };
                Self::summed(pair, under, nodes, best_tilt(pair, under, nodes, threshold, width))
            }
        }
    }

    pub(super) fn exact(tails: Box<dyn Fn(f64) -> Tails>) -> Self {
        Self { tails, blur: 0.0, method: Method::Exact }
    }

    /// Sums the atoms after tilting them by λ, then undoes the tilt. The result is accurate
    /// around the tilted mean, however far out in a tail that is.
    fn summed(pair: &Pair, under: usize, nodes: usize, lambda: f64) -> Self {
        let atoms = pair.atoms().tilted(lambda);
        let n = nodes as f64;
        let listed =
            if pair.has_finite_support() { convolution::listed(&atoms, nodes) } else { None };
        let method = if listed.is_some() { Method::Exact } else { Method::Numerical };
        let (sums, step) = match listed {
            Some(sums) => (sums, 0.0),
            None if nodes == 1 => (atoms, 0.0),
            None => {
                let grid = Grid::sum(&atoms, nodes);
                (grid.points().collect(), grid.step)
            }
        };
        Self::untilted(
            sums,
            step,
            (lambda - under as f64, n * pair.atoms().log_mgf(lambda)),
            n,
            method,
        )
    }

    /// From the (sum, probability) of n LLRs under a tilt. `log_total` is what normalized that.
    pub(super) fn untilted(
        mut sums: Vec<(f64, f64)>,
        step: f64,
        (tilt, log_total): (f64, f64),
        n: f64,
        method: Method,
    ) -> Self {
        if tilt != 0.0 {
            for (sum, mass) in &mut sums {
                *mass = exp(log(*mass) + tilt * *sum + log_total).min(1.0);
            }
        }
        sums.sort_by(|a, b| a.0.total_cmp(&b.0));
        let running = |total: &mut f64, sum: &(f64, f64)| {
            Some(std::mem::replace(total, *total + sum.1) + sum.1)
        };
        let from_below: Vec<f64> =
            [0.0].into_iter().chain(sums.iter().scan(0.0, running)).collect();
        let from_above: Vec<f64> =
            [0.0].into_iter().chain(sums.iter().rev().scan(0.0, running)).collect();
        let tails = move |mean: f64| {
            let below = sums.partition_point(|sum| sum.0 + step / 2.0 <= mean * n);
            // A grid point's mass is taken to fill the step around it.
            let straddled = sums.get(below).filter(|_| step > 0.0);
            let (share, mass) = straddled
                .map_or((0.0, 0.0), |sum| (((mean * n - sum.0) / step + 0.5).max(0.0), sum.1));
            (
                from_below[below] + share * mass,
                from_above[from_above.len() - 1 - below] - share * mass,
            )
        };
        Self { tails: Box::new(tails), blur: 2.0 * step / n, method }
    }

    /// (P(mean LLR ≤ `threshold`), P(mean LLR > `threshold`))
    pub fn tails(&self, threshold: f64) -> Tails {
        let (below, above) = (self.tails)(threshold);
        (below.clamp(0.0, 1.0), above.clamp(0.0, 1.0))
    }
}

/// The λ to sum the atoms at, for the probability of erring at this threshold.
///
/// Tilting all the way to the threshold keeps a far tail from being trimmed. It also tames a heavy
/// tail on one side, and swells one on the other. So of the tilts that bring the threshold within
/// reach, this takes the one whose atoms need the narrowest grid.
pub(super) fn best_tilt(
    law: &dyn Law,
    under: usize,
    nodes: usize,
    threshold: f64,
    width: impl Fn(f64) -> f64,
) -> f64 {
    const REACH: f64 = 8.0;
    let none = under as f64;
    if [threshold >= law.divergence(0), threshold <= -law.divergence(1)][under] {
        return none;
    }
    let full = law.tilt_for(threshold).clamp(-1e3, 1e3);
    let log_bound = |lambda: f64| nodes as f64 * (lambda * threshold + law.cumulant(lambda));
    let tilts = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| none + share * (full - none));
    let within_reach =
        tilts.into_iter().filter(|&lambda| log_bound(lambda) <= log_bound(full) + REACH);
    let widths = within_reach.map(|lambda| (width(lambda), lambda));
    widths.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(full, |(_, lambda)| lambda)
}

/// The tails where the sum of the LLRs is a shifted, scaled variable of a known distribution.
fn from_formula(closed: ClosedForm, under: usize, n: f64) -> Option<Box<dyn Fn(f64) -> Tails>> {
    let ((offset, slope), total): (_, Box<dyn Fn(f64) -> Tails>) = match (closed, closed.line()) {
        (ClosedForm::Normal { means, variances }, Some(line)) => (
            line,
            Box::new(move |x| {
                numeric::normal_tails((x - n * means[under]) / (n * variances[under]).sqrt())
            }),
        ),
        (ClosedForm::Normal { means: [m1, m2], variances: [v1, v2] }, None) => {
            // The LLR is a parabola in the reading, so its sum is a noncentral χ².
            let curvature = 0.5 * (v1 - v2) / (v1 * v2);
            let vertex = (m2 * v1 - m1 * v2) / (v1 - v2);
            let (mean, variance) = [(m1, v1), (m2, v2)][under];
            let noncentrality = Some(n * (mean - vertex).powi(2) / variance)
                .filter(|&value| value <= LARGEST_NONCENTRALITY)?;
            (
                (closed.curved_llr(vertex)?, curvature * variance),
                Box::new(move |x| numeric::noncentral_tails(n, noncentrality, x)),
            )
        }
        (ClosedForm::Bernoulli(p), Some(line)) => {
            (line, Box::new(move |x| numeric::binomial_tails(n, p[under], x)))
        }
        (ClosedForm::Poisson(rates), Some(line)) if n * rates[under] <= LARGEST_COUNT => {
            (line, Box::new(move |x| numeric::poisson_tails(n * rates[under], x)))
        }
        (ClosedForm::Exponential(rates), Some(line)) => {
            (line, Box::new(move |x| numeric::gamma_tails(n, x * rates[under])))
        }
        _ => return None,
    };
    Some(Box::new(move |mean| {
        // The nudge puts a count whose mean LLR equals the threshold on the low side.
        let x = n * (mean - offset) / slope;
        let (below, above) = total(x + (1e-12 * x.abs().max(1e-3)).copysign(slope));
        if slope > 0.0 { (below, above) } else { (above, below) }
    }))
}

impl Pair {
    pub(crate) fn mean_llr(&self, under: usize, nodes: usize) -> MeanLlr {
        MeanLlr::new(self, under, nodes, if under == 0 { f64::INFINITY } else { f64::NEG_INFINITY })
    }

    /// The Chernoff information Λ\*(0): the exponent of the MAP test's error.
    pub fn chernoff(&self) -> f64 {
        self.exponent(0.0)
    }

    /// Λ\*(τ) = sup λτ − Λ(λ): the type-I exponent of the test whose threshold is −τ.
    pub fn rate(&self, tau: f64) -> f64 {
        self.exponent(tau)
    }
}

impl Law for Pair {
    fn divergence(&self, under: usize) -> f64 {
        [self.kl_12(), self.kl_21()][under]
    }

    fn variance(&self, under: usize) -> f64 {
        self.llr_variance(under)
    }

    fn cumulant(&self, lambda: f64) -> f64 {
        self.log_mgf(lambda)
    }

    fn mean_llr_near(&self, under: usize, nodes: usize, threshold: f64) -> MeanLlr {
        MeanLlr::new(self, under, nodes, threshold)
    }

    fn tilt_for(&self, mean_llr: f64) -> f64 {
        let from_formula = self.closed.and_then(|closed| closed.tilt_for(mean_llr));
        from_formula
            .unwrap_or_else(|| numeric::peak(|lambda| -lambda * mean_llr - self.log_mgf(lambda)))
    }
}
