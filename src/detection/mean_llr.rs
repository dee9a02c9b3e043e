//! The distribution of the mean LLR of n sensors, which gives centralized errors and quantiles.
//!
//! It comes from a formula where there is one. Otherwise the pair's atoms are summed n times. An
//! error can be far rarer than anything that such a sum keeps, so the atoms are first tilted toward
//! the threshold, where errors are then common, and the tilt is undone afterwards.

use libm::{exp, log};
use serde::{Deserialize, Serialize};

use super::Pair;
use super::convolution::{self, Grid, PointMass};
use super::law::best_tilt;
use super::point_sums;
use super::sum_formulas::SumFormula;
use super::tails::Tails;
use super::under::Under;

/// Sharing masses between the points of grids is taken to move a sum by at most this many steps.
const BLUR_IN_STEPS: f64 = 2.0;

/// How a probability was worked out.
// The variants go from the most exact to the least, so `max` gives the weaker of two.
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

/// What becomes of the LLRs that have a probability of their own, when a sum needs a grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum PointMasses {
    /// They go on the grid with the others, which splits a tie.
    Smeared,
    /// Their sums are listed beside the grid, if they are not too many.
    KeptApart,
}

/// The mean LLR's distribution under one hypothesis.
pub(crate) struct MeanLlr {
    /// The probabilities on the two sides of a threshold.
    tails: Box<dyn Fn(f64) -> Tails>,
    /// How far the computation may have moved a value of the mean.
    pub(super) blur: f64,
    /// How it was worked out.
    pub method: Method,
}

impl MeanLlr {
    /// For sensors that share one pair. A numerical result is accurate only near `threshold`.
    pub(super) fn new(
        pair: &Pair,
        under: Under,
        nodes: usize,
        threshold: f64,
        points: PointMasses,
    ) -> Self {
        if let Some(closed) = pair.closed
            && let Some(formula) = SumFormula::of(closed, under, nodes as f64)
        {
            return Self::exact(move |threshold| formula.tails(threshold));
        }
        let lambda = best_tilt(pair, under, nodes, threshold, |lambda| pair.grid_width(lambda));
        TiltedSum::of(pair, nodes, lambda, points).untilted(under)
    }

    /// From a function that gives the exact probabilities on the two sides of a threshold.
    pub(super) fn exact(tails: impl Fn(f64) -> Tails + 'static) -> Self {
        Self { tails: Box::new(tails), blur: 0.0, method: Method::Exact }
    }

    /// The probability that the mean LLR is at most `threshold`, so that a centre chooses H2.
    pub(super) fn at_most(&self, threshold: f64) -> f64 {
        (self.tails)(threshold).at_most.clamp(0.0, 1.0)
    }

    /// The probability that the mean LLR is above `threshold`, so that a centre chooses H1.
    pub(super) fn above(&self, threshold: f64) -> f64 {
        (self.tails)(threshold).above.clamp(0.0, 1.0)
    }

    /// P(mean LLR ≤ `threshold`) and then P(mean LLR > `threshold`).
    pub fn tails(&self, threshold: f64) -> (f64, f64) {
        let Tails { at_most, above } = (self.tails)(threshold);
        (at_most.clamp(0.0, 1.0), above.clamp(0.0, 1.0))
    }
}

/// The distribution of the sum of n LLRs, when each reading is drawn under a tilt.
pub(super) struct TiltedSum {
    /// The sums that are known one by one, in any order.
    pub listed: Vec<PointMass>,
    /// All the others, on a grid with this `step`.
    pub on_grid: Vec<PointMass>,
    pub step: f64,
    /// The tilt λ.
    pub lambda: f64,
    /// n·Λ(λ), the logarithm of what normalized the tilt.
    pub log_total: f64,
    /// n
    pub nodes: f64,
    pub method: Method,
}

impl TiltedSum {
    /// Sums the atoms of a pair that so many sensors share.
    fn of(pair: &Pair, nodes: usize, lambda: f64, points: PointMasses) -> Self {
        let atoms = pair.atoms().tilted(lambda);
        let mut sum = Self {
            listed: Vec::new(),
            on_grid: Vec::new(),
            step: 0.0,
            lambda,
            log_total: nodes as f64 * pair.atoms().log_mgf(lambda),
            nodes: nodes as f64,
            method: Method::Numerical,
        };
        if pair.has_finite_support()
            && let Some(listed) = convolution::listed(&atoms, nodes)
        {
            return Self { listed, method: Method::Exact, ..sum };
        }
        // One sensor needs no convolution, and a grid would only blur its atoms.
        if nodes == 1 {
            return Self { listed: atoms, ..sum };
        }
        let mut marked = Vec::new();
        if points == PointMasses::KeptApart {
            let own = pair.point_atoms(&atoms);
            let distinct = point_sums::merged(own.clone(), 0.0);
            if let Some(listed) = point_sums::of(std::iter::repeat_n(&distinct[..], nodes)) {
                sum.listed = listed;
                marked = own;
            }
        }
        let grid = Grid::of(&atoms, &marked).times(nodes);
        Self { on_grid: grid.unmarked_points(), step: grid.step, ..sum }
    }

    /// The mean LLR under a hypothesis itself. It is accurate around the tilted mean, however far
    /// out in a tail of the hypothesis that lies.
    pub fn untilted(self, under: Under) -> MeanLlr {
        let Self { mut listed, mut on_grid, step, lambda, log_total, nodes, method } = self;
        let tilt = lambda - under.tilt();
        if tilt != 0.0 {
            // A sum s is exp(tilt·s + n·Λ) times as likely under the hypothesis. That factor can
            // be huge where the tilted mass is only noise, so the product is capped.
            for sum in listed.iter_mut().chain(&mut on_grid) {
                sum.mass = exp(log(sum.mass) + tilt * sum.value + log_total).min(1.0);
            }
        }
        let tables = [SumTable::new(listed, 0.0), SumTable::new(on_grid, step)];
        let tails = move |threshold: f64| {
            let [one, other] = tables.each_ref().map(|table| table.tails(threshold * nodes));
            Tails { at_most: one.at_most + other.at_most, above: one.above + other.above }
        };
        MeanLlr { tails: Box::new(tails), blur: BLUR_IN_STEPS * step / nodes, method }
    }
}

/// Possible sums in rising order, with their cumulative probabilities.
///
/// Those are added up from each end, so that the noise in one tail cannot swamp the other.
struct SumTable {
    sums: Vec<PointMass>,
    /// The step of their grid, or 0 if they are not on one.
    step: f64,
    /// At index k, the probability of the k lowest sums.
    of_lowest: Vec<f64>,
    /// At index k, the probability of the k highest sums.
    of_highest: Vec<f64>,
}

impl SumTable {
    fn new(mut sums: Vec<PointMass>, step: f64) -> Self {
        sums.sort_by(|a, b| a.value.total_cmp(&b.value));
        let of_lowest = running_totals(sums.iter());
        let of_highest = running_totals(sums.iter().rev());
        Self { sums, step, of_lowest, of_highest }
    }

    /// The probabilities that the sum is at most `limit`, and above it.
    fn tails(&self, limit: f64) -> Tails {
        // A grid point's mass is taken to fill the step around it evenly. So some points lie wholly
        // below the limit, and the next may straddle it.
        let below = self.sums.partition_point(|sum| sum.value + self.step / 2.0 <= limit);
        let straddling_mass_below = match self.sums.get(below) {
            Some(next) if self.step > 0.0 => {
                ((limit - next.value) / self.step + 0.5).max(0.0) * next.mass
            }
            _ => 0.0,
        };
        Tails {
            at_most: self.of_lowest[below] + straddling_mass_below,
            above: self.of_highest[self.sums.len() - below] - straddling_mass_below,
        }
    }
}

/// 0, and then the total mass after each point.
fn running_totals<'a>(points: impl Iterator<Item = &'a PointMass>) -> Vec<f64> {
    let mut total = 0.0;
    let mut totals = vec![total];
    for point in points {
        total += point.mass;
        totals.push(total);
    }
    totals
}

#[cfg(test)]
mod tests {
    use super::{MeanLlr, Method, PointMass, PointMasses, SumTable, Tails, Under};
    use crate::detection::numeric::assert_near;
    use crate::detection::{Distribution, Pair};

    fn halves_at_0_and_1(step: f64) -> SumTable {
        let sums = vec![PointMass { value: 1.0, mass: 0.5 }, PointMass { value: 0.0, mass: 0.5 }];
        SumTable::new(sums, step)
    }

    #[test]
    fn an_exact_sum_at_the_limit_is_not_above_it() {
        assert_eq!(halves_at_0_and_1(0.0).tails(1.0), Tails { at_most: 1.0, above: 0.0 });
        assert_eq!(halves_at_0_and_1(0.0).tails(0.9), Tails { at_most: 0.5, above: 0.5 });
    }

    #[test]
    fn a_grid_point_fills_the_step_around_it() {
        // The two points together are uniform from −0.5 to 1.5.
        assert_eq!(halves_at_0_and_1(1.0).tails(1.0), Tails { at_most: 0.75, above: 0.25 });
        assert_eq!(halves_at_0_and_1(1.0).tails(-2.0), Tails { at_most: 0.0, above: 1.0 });
    }

    #[test]
    fn a_tilt_reaches_a_tail_far_below_the_precision_of_a_double() {
        // Under H1 the coin is fair. The threshold is the mean LLR of 20½ ones in 200 throws.
        let fair = Distribution::categorical(&[0.5, 0.5]).unwrap();
        let pair = Pair::new(fair, Distribution::categorical(&[0.99, 0.01]).unwrap()).unwrap();
        let threshold = (20.5 * 50_f64.ln() + 179.5 * (0.5_f64 / 0.99).ln()) / 200.0;
        let mean_llr = MeanLlr::new(&pair, Under::H1, 200, threshold, PointMasses::Smeared);
        assert_eq!(mean_llr.method, Method::Exact);
        // scipy.stats.binom.cdf(20, 200, 0.5)
        assert_near(mean_llr.at_most(threshold), 1.127_930_286_459_462e-33, 1e-9);
    }
}
