//! The distribution of a sum of n independent values, exactly or on a grid.

use libm::{exp, lgamma, log};

/// A grid keeps between this many points and twice as many, across all masses that are not trimmed.
const POINTS: usize = 2048;
/// Masses below this are trimmed from the ends of a grid.
const TRIMMED: f64 = 1e-12;
/// The most sums that are listed one by one.
const MOST_LISTED: f64 = 2e6;

/// Every possible sum of `count` draws from `atoms` as (value, probability), unless too many.
pub(super) fn listed(atoms: &[(f64, f64)], count: usize) -> Option<Vec<(f64, f64)>> {
    fn extend(
        atoms: &[(f64, f64)],
        left: usize,
        sum: f64,
        log_mass: f64,
        sums: &mut Vec<(f64, f64)>,
    ) {
        let Some((&(value, mass), rest)) = atoms.split_first().filter(|_| left > 0) else {
            return sums.push((sum, exp(log_mass)));
        };
        for times in if rest.is_empty() { left } else { 0 }..=left {
            let log_share = if times == 0 {
                0.0
            } else {
                times as f64 * log(mass) - lgamma(times as f64 + 1.0)
            };
            extend(rest, left - times, sum + times as f64 * value, log_mass + log_share, sums);
        }
    }
    let kinds = atoms.len() as f64;
    let draws = count as f64;
    let log_ways = lgamma(draws + kinds) - lgamma(draws + 1.0) - lgamma(kinds);
    (log_ways <= log(MOST_LISTED) && kinds <= 1000.0).then(|| {
        let mut sums = Vec::new();
        extend(atoms, count, 0.0, lgamma(draws + 1.0), &mut sums);
        sums
    })
}

fn likely(atoms: &[(f64, f64)]) -> impl Iterator<Item = (f64, f64)> {
    atoms.iter().copied().filter(|atom| atom.1 > TRIMMED)
}

/// The least and the greatest value that a grid of these atoms would hold.
pub(super) fn span(atoms: &[(f64, f64)]) -> (f64, f64) {
    likely(atoms).fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), atom| {
        (low.min(atom.0), high.max(atom.0))
    })
}

/// Masses at `start`, `start + step`, …
#[derive(Clone)]
pub(super) struct Grid {
    start: f64,
    pub step: f64,
    masses: Vec<f64>,
}

impl Grid {
    /// The sum of `count` draws from `atoms`, by repeated doubling.
    pub fn sum(atoms: &[(f64, f64)], count: usize) -> Self {
        let (low, high) = span(atoms);
        let one = Self::spread(likely(atoms), low, ((high - low) / POINTS as f64).max(1e-12));
        (0..count.ilog2()).rev().fold(one.clone(), |sum, digit| {
            let doubled = sum.plus(&sum);
            if count >> digit & 1 == 1 { doubled.plus(&one) } else { doubled }
        })
    }

    /// Shares each mass between the two nearest points, which keeps the mean exact.
    fn spread(atoms: impl Iterator<Item = (f64, f64)>, start: f64, step: f64) -> Self {
        let mut masses = Vec::new();
        for (value, mass) in atoms {
            let place = (value - start) / step;
            masses.resize(masses.len().max(place as usize + 2), 0.0);
            masses[place as usize] += mass * (1.0 - place.fract());
            masses[place as usize + 1] += mass * place.fract();
        }
        Self { start, step, masses }
    }

    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.masses
            .iter()
            .enumerate()
            .map(|(index, &mass)| (self.start + index as f64 * self.step, mass))
    }

    /// The sum with an independent value whose grid is no coarser.
    pub fn plus(&self, other: &Self) -> Self {
        let other = Self::spread(other.points(), other.start, self.step);
        let mut masses = vec![0.0; self.masses.len() + other.masses.len()];
        for (shift, &weight) in other.masses.iter().enumerate() {
            for (sum, &mass) in masses[shift..].iter_mut().zip(&self.masses) {
                *sum += weight * mass;
            }
        }
        let first = masses.iter().position(|&mass| mass > TRIMMED).unwrap_or(0);
        let last = masses.iter().rposition(|&mass| mass > TRIMMED).unwrap_or(0);
        let sum = Self {
            start: self.start + other.start + first as f64 * self.step,
            step: self.step,
            masses: masses[first..=last].to_vec(),
        };
        if sum.masses.len() > 2 * POINTS {
            Self::spread(sum.points(), sum.start, 2.0 * sum.step)
        } else {
            sum
        }
    }
}
