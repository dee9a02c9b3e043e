//! The built-in observation models.

use std::f64::consts::TAU;

use libm::{lgamma, log};
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use super::{Model, Stream, Support};
use crate::Result;
use crate::error::ensure;

const LARGEST_POISSON_RATE: f64 = 1e9;

/// A built-in observation model. It parses from, and prints as, the command line's spelling.
///
/// ```
/// use onebit::detection::Distribution;
///
/// assert_eq!("normal(mean=1, sd=3)".parse::<Distribution>()?, Distribution::normal(1.0, 9.0)?);
/// assert!("normal(1,10)".parse::<Distribution>().is_err()); // 10 could be a variance or not
/// # Ok::<(), onebit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution(pub(super) Family);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Family {
    Normal { mean: f64, variance: f64 },
    Bernoulli(f64),
    Categorical(Vec<f64>),
    Poisson(f64),
    Exponential(f64),
    Laplace { location: f64, scale: f64 },
}

fn finite(name: &str, value: f64) -> Result<f64> {
    ensure!(
        value.abs() <= 1e30,
        "the {name} is {value:?}",
        "give a finite {name}, at most 1e30 in size"
    );
    Ok(value)
}

pub(super) fn positive(name: &str, value: f64) -> Result<f64> {
    ensure!(
        (1e-30..=1e30).contains(&value),
        "the {name} is {value:?}",
        "give a {name} above 0, between 1e-30 and 1e30"
    );
    Ok(value)
}

/// Scales probabilities to add up to 1. They may be off only as far as `0.33,0.33,0.33` is.
pub(super) fn normalized(what: &str, probabilities: &[f64]) -> Result<Vec<f64>> {
    let sum: f64 = probabilities.iter().sum();
    ensure!(
        probabilities.iter().all(|p| (0.0..=1.0).contains(p)),
        "the {what} {probabilities:?} are not all between 0 and 1",
        "give probabilities"
    );
    ensure!((sum - 1.0).abs() < 0.0101, "the {what} add up to {sum}", "make them add up to 1");
    Ok(probabilities.iter().map(|p| p / sum).collect())
}

impl Distribution {
    /// The normal distribution with this mean and *variance*.
    pub fn normal(mean: f64, variance: f64) -> Result<Self> {
        Ok(Self(Family::Normal {
            mean: finite("mean", mean)?,
            variance: positive("variance", variance)?,
        }))
    }

    /// Readings of 1 with probability `p`, and otherwise 0.
    pub fn bernoulli(p: f64) -> Result<Self> {
        ensure!((0.0..=1.0).contains(&p), "the probability p is {p}", "give a p between 0 and 1");
        Ok(Self(Family::Bernoulli(p)))
    }

    /// Readings of 0, 1, 2, … with these probabilities.
    pub fn categorical(probabilities: &[f64]) -> Result<Self> {
        Ok(Self(Family::Categorical(normalized("probabilities", probabilities)?)))
    }

    /// Counts with this mean.
    pub fn poisson(rate: f64) -> Result<Self> {
        ensure!(
            positive("rate", rate)? <= LARGEST_POISSON_RATE,
            "the Poisson rate {rate} is above 1e9",
            "use a normal model for such counts"
        );
        Ok(Self(Family::Poisson(rate)))
    }

    /// Waiting times with mean 1/`rate`.
    pub fn exponential(rate: f64) -> Result<Self> {
        Ok(Self(Family::Exponential(positive("rate", rate)?)))
    }

    /// The Laplace distribution, whose variance is 2·`scale`².
    pub fn laplace(location: f64, scale: f64) -> Result<Self> {
        Ok(Self(Family::Laplace {
            location: finite("location", location)?,
            scale: positive("scale", scale)?,
        }))
    }
}

impl Model for Distribution {
    fn support(&self) -> Support {
        match &self.0 {
            Family::Normal { .. } | Family::Laplace { .. } => Support::REALS,
            Family::Bernoulli(p) => possible(&[1.0 - p, *p]),
            Family::Categorical(probabilities) => possible(probabilities),
            Family::Poisson(_) => Support::Counts,
            Family::Exponential(_) => Support::Interval(0.0, f64::INFINITY),
        }
    }

    fn log_density(&self, reading: f64) -> f64 {
        match &self.0 {
            Family::Normal { mean, variance } => {
                -0.5 * ((reading - mean).powi(2) / variance + log(TAU * variance))
            }
            Family::Bernoulli(p) => log(if reading == 1.0 { *p } else { 1.0 - p }),
            Family::Categorical(probabilities) => {
                log(probabilities.get(reading as usize).copied().unwrap_or(0.0))
            }
            Family::Poisson(rate) => reading * log(*rate) - rate - lgamma(reading + 1.0),
            Family::Exponential(rate) => log(*rate) - rate * reading,
            Family::Laplace { location, scale } => {
                -(reading - location).abs() / scale - log(2.0 * scale)
            }
        }
    }

    #[inline]
    fn sample(&self, stream: &mut Stream) -> f64 {
        match &self.0 {
            Family::Normal { mean, variance } => {
                mean + variance.sqrt() * stream.sample::<f64, _>(StandardNormal)
            }
            Family::Bernoulli(p) => f64::from(stream.random::<f64>() < *p),
            Family::Categorical(probabilities) => pick(probabilities, stream) as f64,
            Family::Poisson(rate) => {
                stream.sample(rand_distr::Poisson::new(*rate).expect("the rate was checked"))
            }
            Family::Exponential(rate) => stream.sample::<f64, _>(Exp1) / rate,
            Family::Laplace { location, scale } => {
                let distance = scale * stream.sample::<f64, _>(Exp1);
                if stream.random() { location + distance } else { location - distance }
            }
        }
    }
}

/// Draws an index with these probabilities, and never one whose probability is 0.
pub(super) fn pick(probabilities: &[f64], stream: &mut Stream) -> usize {
    let mut left: f64 = stream.random();
    let passed = probabilities.iter().position(|p| {
        left -= p;
        left < 0.0
    });
    passed.or_else(|| probabilities.iter().rposition(|&p| p > 0.0)).unwrap_or(0)
}

/// The indices whose probability is not 0.
fn possible(probabilities: &[f64]) -> Support {
    Support::Values(
        (0..probabilities.len())
            .filter(|&value| probabilities[value] > 0.0)
            .map(|value| value as f64)
            .collect(),
    )
}
