//! The distribution of a sum of n independent values: listed exactly, or convolved on a grid.

use libm::{exp, lgamma, log};

/// A grid keeps between this many points and twice as many, across all masses that are not trimmed.
const POINTS: usize = 2048;
/// Masses below this are trimmed from the ends of a grid.
const TRIMMED: f64 = 1e-12;
/// The least step of a grid, for a distribution whose mass is all at one value.
const LEAST_STEP: f64 = 1e-12;
/// The most sums that are listed one by one.
const MOST_LISTED: f64 = 2e6;
/// The most values whose sums are listed. Listing recurses once for each, so this bounds the stack.
const MOST_LISTED_VALUES: usize = 1000;

/// A value and its probability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PointMass {
    pub value: f64,
    pub mass: f64,
}

/// Every possible sum of `count` draws from `points`, or `None` if there are too many.
///
/// A sum depends only on how often each value is drawn, and those counts are multinomial.
pub(super) fn listed(points: &[PointMass], count: usize) -> Option<Vec<PointMass>> {
    // There are C(n + k − 1, n) ways to share n draws among k values.
    let values = points.len() as f64;
    let draws = count as f64;
    let log_ways = lgamma(draws + values) - lgamma(draws + 1.0) - lgamma(values);
    let can_list = log_ways <= log(MOST_LISTED) && points.len() <= MOST_LISTED_VALUES;
    if !can_list {
        return None;
    }
    let mut sums = Vec::new();
    list_sums(points, count, 0.0, lgamma(draws + 1.0), &mut sums);
    Some(sums)
}

/// Adds to `sums` every way to share the draws that are `left` among `points`.
///
/// The earlier draws add up to `sum`. `log_mass` is the logarithm of the multinomial probability
/// n!·Π pᶜ/c!, with the factors of the earlier values in it.
fn list_sums(
    points: &[PointMass],
    left: usize,
    sum: f64,
    log_mass: f64,
    sums: &mut Vec<PointMass>,
) {
    if left == 0 || points.is_empty() {
        sums.push(PointMass { value: sum, mass: exp(log_mass) });
        return;
    }
    let PointMass { value, mass } = points[0];
    let rest = &points[1..];
    // The last value must take all the draws that are left.
    let fewest = if rest.is_empty() { left } else { 0 };
    for times in fewest..=left {
        let count = times as f64;
        // A mass may have underflowed, and 0·ln 0 is NaN.
        let log_factor = if times == 0 { 0.0 } else { count * log(mass) - lgamma(count + 1.0) };
        list_sums(rest, left - times, sum + count * value, log_mass + log_factor, sums);
    }
}

/// The points that are likely enough to go on a grid.
fn likely(points: &[PointMass]) -> impl Iterator<Item = PointMass> {
    points.iter().copied().filter(|point| point.mass > TRIMMED)
}

/// The least value that a grid of these points would hold.
fn least_value(points: &[PointMass]) -> f64 {
    likely(points).map(|point| point.value).fold(f64::INFINITY, f64::min)
}

/// The distance from the least to the greatest value that a grid of these points would hold.
pub(super) fn width(points: &[PointMass]) -> f64 {
    let greatest = likely(points).map(|point| point.value).fold(f64::NEG_INFINITY, f64::max);
    greatest - least_value(points)
}

/// A distribution on evenly spaced values.
#[derive(Clone)]
pub(super) struct Grid {
    /// The least value.
    start: f64,
    /// The distance between two values.
    pub step: f64,
    /// The probability of each value.
    masses: Vec<f64>,
    /// The part of each that comes only from draws that were marked. It is empty if none were.
    marked: Vec<f64>,
}

impl Grid {
    /// The distribution of one draw from `points`. Those that are `marked` are among them too.
    pub fn of(points: &[PointMass], marked: &[PointMass]) -> Self {
        let step = (width(points) / POINTS as f64).max(LEAST_STEP);
        let start = least_value(points);
        let masses = spread(likely(points), start, step);
        Self { start, step, masses, marked: spread(likely(marked), start, step) }
    }

    /// The sum of `count` draws from this one, in at most 2·log₂ `count` convolutions.
    pub fn times(&self, count: usize) -> Self {
        let one = self;
        let mut sum = one.clone();
        // Each binary digit after the leading one doubles the draws, and a 1 adds another.
        for digit in (0..count.ilog2()).rev() {
            sum = sum.plus(&sum);
            if (count >> digit) & 1 == 1 {
                sum = sum.plus(one);
            }
        }
        sum
    }

    /// The same distribution from the same start, on a grid with another step.
    fn with_step(&self, step: f64) -> Self {
        Self {
            start: self.start,
            step,
            masses: spread(self.at_values(&self.masses), self.start, step),
            marked: spread(self.at_values(&self.marked), self.start, step),
        }
    }

    fn at_values<'a>(&'a self, masses: &'a [f64]) -> impl Iterator<Item = PointMass> + 'a {
        masses
            .iter()
            .enumerate()
            .map(|(index, &mass)| PointMass { value: self.start + index as f64 * self.step, mass })
    }

    /// Its values in rising order, each with its probability. That leaves out the sums in which
    /// every draw was a marked one.
    pub fn unmarked_points(&self) -> Vec<PointMass> {
        let mut points: Vec<PointMass> = self.at_values(&self.masses).collect();
        for (point, marked) in points.iter_mut().zip(&self.marked) {
            point.mass = (point.mass - marked).max(0.0);
        }
        points
    }

    /// The sum with an independent value whose grid is no coarser.
    pub fn plus(&self, other: &Self) -> Self {
        let other = other.with_step(self.step);
        let masses = convolve(&self.masses, &other.masses);
        // The range of a sum grows as n, but its likely values spread only as √n. Trimming the ends
        // keeps the grid's points for those.
        let first = masses.iter().position(|&mass| mass > TRIMMED).unwrap_or(0);
        let last = masses.iter().rposition(|&mass| mass > TRIMMED).unwrap_or(0);
        let mut marked = Vec::new();
        if !self.marked.is_empty() && !other.marked.is_empty() {
            let all = convolve(&self.marked, &other.marked);
            marked = all.into_iter().take(last + 1).skip(first).collect();
        }
        let sum = Self {
            start: self.start + other.start + first as f64 * self.step,
            step: self.step,
            masses: masses[first..=last].to_vec(),
            marked,
        };
        if sum.masses.len() > 2 * POINTS { sum.with_step(2.0 * sum.step) } else { sum }
    }
}

/// Puts points on a grid. Each mass is shared between the two nearest values of the grid, in the
/// proportion that keeps the mean exact.
fn spread(points: impl Iterator<Item = PointMass>, start: f64, step: f64) -> Vec<f64> {
    let mut masses = Vec::new();
    for PointMass { value, mass } in points {
        let place = (value - start) / step;
        let below = place as usize;
        masses.resize(masses.len().max(below + 2), 0.0);
        masses[below] += mass * (1.0 - place.fract());
        masses[below + 1] += mass * place.fract();
    }
    masses
}

/// The masses of the sum of two values on grids with one step.
fn convolve(one: &[f64], other: &[f64]) -> Vec<f64> {
    let mut masses = vec![0.0; one.len() + other.len()];
    for (shift, &weight) in other.iter().enumerate() {
        for (sum, &mass) in masses[shift..].iter_mut().zip(one) {
            *sum += weight * mass;
        }
    }
    masses
}

#[cfg(test)]
mod tests {
    use super::{Grid, PointMass, listed};
    use crate::detection::numeric::assert_near;

    /// A fair die with the faces 1 to `faces`.
    fn die(faces: u32) -> Vec<PointMass> {
        let mass = 1.0 / f64::from(faces);
        (1..=faces).map(|face| PointMass { value: f64::from(face), mass }).collect()
    }

    #[test]
    fn three_dice_show_ten_in_27_of_216_throws() {
        let sums = listed(&die(6), 3).unwrap();
        // C(8, 3)
        assert_eq!(sums.len(), 56);
        let tens = sums.iter().filter(|sum| sum.value == 10.0).map(|sum| sum.mass).sum();
        assert_near(tens, 27.0 / 216.0, 1e-14);
    }

    #[test]
    fn too_many_sums_are_not_listed() {
        // C(2001, 2) is just over two million.
        assert_eq!(listed(&die(3), 1999), None);
    }

    #[test]
    fn a_grid_keeps_the_mean_and_nearly_the_variance_of_a_sum() {
        // 13 is 1101 in binary, so it needs doublings both with and without another draw.
        let points = Grid::of(&die(6), &[]).times(13).unmarked_points();
        let mean = points.iter().map(|point| point.mass * point.value).sum();
        assert_near(mean, 13.0 * 3.5, 1e-8);
        let variance = points.iter().map(|point| point.mass * (point.value - 45.5).powi(2)).sum();
        assert_near(variance, 13.0 * 35.0 / 12.0, 1e-4);
    }

    #[test]
    fn sums_of_marked_draws_alone_are_left_out() {
        // Three dice all show 1, 2 or 3 in one throw of eight.
        let points = Grid::of(&die(6), &die(6)[..3]).times(3).unmarked_points();
        assert_near(points.iter().map(|point| point.mass).sum(), 7.0 / 8.0, 1e-9);
    }
}
