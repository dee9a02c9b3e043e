//! Any pair of models as a finite list of weighted readings, which are called atoms.
//!
//! For a finite support the list is exact. Otherwise it is a quadrature rule: the line is cut into
//! panels, and a few readings stand for each. So wherever there is no closed form, an integral over
//! the readings becomes a sum over the atoms.

use libm::{exp, log};

use super::convolution::PointMass;
use super::numeric::log_sum_exp;
use super::under::Under;
use super::{Model, Support};
use crate::random::{Purpose, stream};

/// Draws from each model. They become the ends of panels, which are then narrow where it is dense.
const PILOT_DRAWS: usize = 400;
/// Evenly spaced panels across all the draws, which cover the gap between distant models.
const EVEN_PANELS: u32 = 1200;
/// Beyond the draws, each panel is this many times as wide as the last, so that even a heavy tail
/// is crossed in a few thousand.
const TAIL_GROWTH: f64 = 1.03;
/// A tail is followed until its log-density is this low. A little further, `exp` would give 0.
const NEGLIGIBLE_LOG_DENSITY: f64 = -700.0;
/// A tail that never gets so low is followed only this far.
const FURTHEST_READING: f64 = 1e100;
/// Counts are listed one by one, unless two panel ends are at least this many apart. The panel is
/// then covered by about half that many runs of counts.
const WIDEST_LISTED_PANEL: f64 = 64.0;
/// Counts are listed only up to this, safely below 2⁵³, where adding 1 would change nothing.
const LARGEST_COUNT: f64 = 1e15;

/// A point of a quadrature rule, and the length of the line that it stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
struct QuadraturePoint {
    reading: f64,
    width: f64,
}

/// The four-point Gauss-Legendre rule on [0, 1], which is exact for polynomials up to degree 7.
const GAUSS_LEGENDRE: [QuadraturePoint; 4] = [
    QuadraturePoint { reading: 0.069_431_844_202_973_71, width: 0.173_927_422_568_726_93 },
    QuadraturePoint { reading: 0.330_009_478_207_571_87, width: 0.326_072_577_431_273_07 },
    QuadraturePoint { reading: 0.669_990_521_792_428_1, width: 0.326_072_577_431_273_07 },
    QuadraturePoint { reading: 0.930_568_155_797_026_3, width: 0.173_927_422_568_726_93 },
];

/// One reading, with the probability of all the readings that it stands for.
#[derive(Clone, Copy, Debug)]
struct Atom {
    reading: f64,
    llr: f64,
    /// The logarithm of that probability under each hypothesis.
    log_mass: [f64; 2],
}

impl Atom {
    /// ln p1^(1−λ)·p2^λ
    fn log_tilted(&self, lambda: f64) -> f64 {
        (1.0 - lambda) * self.log_mass[Under::H1] + lambda * self.log_mass[Under::H2]
    }
}

/// The atoms of a pair of models.
pub(super) struct Atoms(Vec<Atom>);

impl Atoms {
    /// The atoms of H1 and H2, which share this support. `llr` gives the LLR of a reading.
    pub fn new(models: [&dyn Model; 2], support: &Support, llr: impl Fn(f64) -> f64) -> Self {
        let points = match support {
            Support::Values(values) => {
                values.iter().map(|&reading| QuadraturePoint { reading, width: 1.0 }).collect()
            }
            Support::Counts => points_of_counts(&panel_ends(models, 0.0, f64::INFINITY)),
            Support::Interval(low, high) => points_of_interval(&panel_ends(models, *low, *high)),
        };
        let mut atoms = Vec::new();
        for QuadraturePoint { reading, width } in points {
            let llr = llr(reading);
            let log_mass = models.map(|model| model.log_density(reading) + log(width));
            // A user's density may underflow far out in a tail, and one NaN would spoil every sum.
            if llr.is_finite() && log_mass.iter().all(|mass| mass.is_finite()) {
                atoms.push(Atom { reading, llr, log_mass });
            }
        }
        Self(atoms)
    }

    /// The reading of the atom at this place in the list.
    pub fn reading(&self, index: usize) -> f64 {
        self.0[index].reading
    }

    /// Λ(λ) = ln Σ p1^(1−λ)·p2^λ
    pub fn log_mgf(&self, lambda: f64) -> f64 {
        log_sum_exp(self.0.iter().map(|atom| atom.log_tilted(lambda)))
    }

    /// The mean of `f(llr)` under a hypothesis.
    pub fn expect(&self, under: Under, f: impl Fn(f64) -> f64) -> f64 {
        self.0
            .iter()
            .map(|atom| PointMass { value: atom.llr, mass: exp(atom.log_mass[under]) })
            // Where the mass has underflowed `f` may have overflowed, and 0·∞ is NaN.
            .filter(|point| point.mass > 0.0)
            .map(|point| point.mass * f(point.value))
            .sum()
    }

    /// The LLR of each atom, with its probability under the distribution that is proportional to
    /// p1^(1−λ)·p2^λ.
    pub fn tilted(&self, lambda: f64) -> Vec<PointMass> {
        let log_total = self.log_mgf(lambda);
        self.0
            .iter()
            .map(|atom| PointMass {
                value: atom.llr,
                mass: exp(atom.log_tilted(lambda) - log_total),
            })
            .collect()
    }
}

/// The ends of the panels within a support from `low` to `high`, in rising order.
///
/// A model tells only its density at a given point, so it is drawn from to find where its mass is.
/// The ends are those draws, an even grid across them, and widening panels out into each tail.
fn panel_ends(models: [&dyn Model; 2], low: f64, high: f64) -> Vec<f64> {
    // The stream is fixed, so that the theory does not depend on a run's seed.
    let random = &mut stream(0, 0, Purpose::Quadrature, 0);
    let mut ends = Vec::new();
    let mut least = high;
    let mut most = low;
    for model in models {
        let draws: Vec<f64> = (0..PILOT_DRAWS).map(|_| model.sample(random)).collect();
        let first = draws.iter().copied().fold(high, f64::min);
        let last = draws.iter().copied().fold(low, f64::max);
        // All the draws can be equal, as the counts of a tiny rate are.
        let range = if last > first { last - first } else { 1.0 };
        let mean_gap = range / PILOT_DRAWS as f64;
        ends.extend(tail_ends(model, first, -mean_gap, low, high));
        ends.extend(tail_ends(model, last, mean_gap, low, high));
        ends.extend(draws);
        least = least.min(first);
        most = most.max(last);
    }
    for panel in 0..EVEN_PANELS {
        ends.push(least + (most - least) * f64::from(panel) / f64::from(EVEN_PANELS));
    }
    ends.sort_by(f64::total_cmp);
    ends.dedup();
    ends
}

/// Panel ends that lead from `at` out into one tail of a model, with this first stride.
fn tail_ends(model: &dyn Model, mut at: f64, mut stride: f64, low: f64, high: f64) -> Vec<f64> {
    let mut ends = Vec::new();
    while (low..=high).contains(&at)
        && at.abs() < FURTHEST_READING
        && model.log_density(at) > NEGLIGIBLE_LOG_DENSITY
    {
        at += stride;
        stride *= TAIL_GROWTH;
        ends.push(at.clamp(low, high));
    }
    ends
}

/// The Gauss-Legendre points of each panel between these ends.
fn points_of_interval(ends: &[f64]) -> Vec<QuadraturePoint> {
    let mut points = Vec::new();
    for &[start, end] in ends.array_windows() {
        let length = end - start;
        for unit in GAUSS_LEGENDRE {
            let reading = start + unit.reading * length;
            points.push(QuadraturePoint { reading, width: unit.width * length });
        }
    }
    points
}

/// Every count from the first end to the last. Where two ends are far apart, the count in the
/// middle of a run stands for the whole run.
fn points_of_counts(ends: &[f64]) -> Vec<QuadraturePoint> {
    let mut points = Vec::new();
    let mut next = ends.first().map_or(0.0, |first| first.floor());
    for &end in ends {
        // A run has an odd length, so that its middle is a count too.
        let each_side = ((end - next) / WIDEST_LISTED_PANEL).floor().max(0.0);
        let width = 2.0 * each_side + 1.0;
        while next <= end && next < LARGEST_COUNT {
            points.push(QuadraturePoint { reading: next + each_side, width });
            next += width;
        }
    }
    points
}

#[cfg(test)]
mod tests {
    use super::{QuadraturePoint, points_of_counts, points_of_interval};
    use crate::detection::numeric::assert_near;
    use crate::detection::{Distribution, Pair};

    #[test]
    fn uneven_panels_integrate_a_seventh_power_exactly() {
        let points = points_of_interval(&[0.0, 0.3, 2.0]);
        let integral = points.iter().map(|point| point.width * point.reading.powi(7)).sum();
        assert_near(integral, 256.0 / 8.0, 1e-14);
    }

    #[test]
    fn near_counts_are_listed_and_far_ones_come_in_runs() {
        let points = points_of_counts(&[0.5, 2.0, 131.0]);
        let readings: Vec<f64> = points[..5].iter().map(|point| point.reading).collect();
        // From 3 on, runs have 2·⌊128/64⌋ + 1 counts: 3 to 7, 8 to 12 and so on.
        assert_eq!(readings, [0.0, 1.0, 2.0, 5.0, 10.0]);
        assert_eq!(points.last(), Some(&QuadraturePoint { reading: 130.0, width: 5.0 }));
    }

    #[test]
    fn models_of_different_families_are_integrated_as_scipy_does() {
        let normal = Distribution::normal(0.0, 1.0).unwrap();
        let pair = Pair::new(normal, Distribution::laplace(1.0, 2.0).unwrap()).unwrap();
        assert_near(pair.kl_12(), 0.550_671_298_502_904_4, 1e-6);
        assert_near(pair.kl_21(), 3.032_644_172_084_781_4, 1e-6);
        assert_near(pair.log_mgf(0.3), -0.143_386_225_399_110_28, 1e-6);
    }
}
