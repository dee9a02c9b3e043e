//! Maximum-likelihood estimates in each family.

use std::str::FromStr;

use crate::detection::Distribution;
use crate::error::{choose, ensure};
use crate::{Error, Result};

/// A variance is at least this share of the other hypothesis's.
const LEAST_VARIANCE_RATIO: f64 = 1e-4;
/// What an outcome that was never seen counts as.
const UNSEEN: f64 = 0.5;
const MOST_CATEGORIES: f64 = 1000.0;

/// A family of [`Distribution`]s to fit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelFamily {
    /// Any readings.
    #[default]
    Normal,
    /// Any readings, with outliers.
    Laplace,
    /// Readings of 0 or more.
    Exponential,
    /// Counts.
    Poisson,
    /// Readings of 0 or 1.
    Bernoulli,
    /// Readings of 0, 1, 2, …, each with its own probability.
    Categorical,
}

impl FromStr for ModelFamily {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let families = [
            ("normal", Self::Normal),
            ("laplace", Self::Laplace),
            ("exponential", Self::Exponential),
            ("poisson", Self::Poisson),
            ("bernoulli", Self::Bernoulli),
            ("categorical", Self::Categorical),
        ];
        choose("family", text, &families)
    }
}

pub(super) struct Estimate {
    pub models: [Distribution; 2],
    /// Whether readings that hardly vary were given more spread than they have.
    pub is_floored: bool,
}

impl ModelFamily {
    pub(super) fn check(self, reading: f64) -> Result<()> {
        let is_count = reading >= 0.0 && reading.fract() == 0.0;
        let fits = match self {
            Self::Normal | Self::Laplace => reading.abs() <= 1e15,
            Self::Exponential => reading >= 0.0,
            Self::Poisson => is_count,
            Self::Bernoulli => is_count && reading <= 1.0,
            Self::Categorical => is_count && reading < MOST_CATEGORIES,
        };
        let name = format!("{self:?}").to_lowercase();
        ensure!(
            fits,
            "the {name} family cannot give the reading {reading}",
            "choose another --family, or name it with --missing if it means no data"
        );
        Ok(())
    }

    /// The models of one sensor's readings under H1 and H2. `None` if they tell nothing.
    ///
    /// `largest` is its largest reading anywhere, which the models must allow.
    pub(super) fn estimate(
        self,
        mut readings: [Vec<f64>; 2],
        largest: f64,
    ) -> Result<Option<Estimate>> {
        readings.iter_mut().for_each(|readings| readings.sort_by(f64::total_cmp));
        let Some(step) =
            resolution(&readings).filter(|_| readings.iter().all(|readings| readings.len() >= 2))
        else {
            return Ok(None);
        };
        let counts = readings.each_ref().map(|readings| readings.len() as f64);
        let centres = readings.each_ref().map(|readings| {
            if self == Self::Laplace { median(readings) } else { mean(readings, |reading| reading) }
        });
        let variances = [0, 1].map(|under| match self {
            Self::Laplace => {
                2.0 * mean(&readings[under], |reading| (reading - centres[under]).abs()).powi(2)
            }
            _ => mean(&readings[under], |reading| (reading - centres[under]).powi(2)),
        });
        // Rounding to the sensor's step alone adds this much variance.
        let floors = [0, 1].map(|under| {
            (step * step / 12.0).max(LEAST_VARIANCE_RATIO * variances[1 - under]).max(1e-28)
        });
        let model = |under: usize| {
            let deviation = variances[under].max(floors[under]).sqrt();
            let centre = rounded(centres[under], deviation);
            let least = UNSEEN / counts[under];
            match self {
                Self::Normal => Distribution::normal(centre, brief(deviation * deviation)),
                Self::Laplace => Distribution::laplace(centre, brief(deviation / 2_f64.sqrt())),
                Self::Exponential => {
                    Distribution::exponential(brief(1.0 / centres[under].max(least * step)))
                }
                Self::Poisson => Distribution::poisson(brief(centres[under].max(least))),
                Self::Bernoulli => Distribution::bernoulli(rounded(
                    centres[under].clamp(least, 1.0 - least),
                    least,
                )),
                Self::Categorical => Distribution::categorical(&shares(&readings[under], largest)),
            }
        };
        let is_floored = matches!(self, Self::Normal | Self::Laplace)
            && (0..2).any(|under| variances[under] < floors[under]);
        Ok(Some(Estimate { models: [model(0)?, model(1)?], is_floored }))
    }
}

/// The least gap between two different readings.
fn resolution(readings: &[Vec<f64>; 2]) -> Option<f64> {
    let mut all = readings.concat();
    all.sort_by(f64::total_cmp);
    all.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).min_by(f64::total_cmp)
}

fn mean(readings: &[f64], of: impl Fn(f64) -> f64) -> f64 {
    readings.iter().map(|&reading| of(reading)).sum::<f64>() / readings.len() as f64
}

fn median(sorted: &[f64]) -> f64 {
    0.5 * (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2])
}

fn shares(readings: &[f64], largest: f64) -> Vec<f64> {
    let mut counts = vec![0.0_f64; largest as usize + 1];
    readings.iter().for_each(|&reading| counts[reading as usize] += 1.0);
    let total: f64 = counts.iter().map(|count| count.max(UNSEEN)).sum();
    counts.iter().map(|count| count.max(UNSEEN) / total).collect()
}

/// Seven significant digits, so that a person can read the file.
fn brief(value: f64) -> f64 {
    format!("{value:.6e}").parse().unwrap_or(value)
}

/// To a millionth of `scale`, or finer.
fn rounded(value: f64, scale: f64) -> f64 {
    let digits = (6.0 - scale.log10().floor()).clamp(0.0, 60.0) as usize;
    format!("{value:.digits$}").parse().unwrap_or(value)
}
