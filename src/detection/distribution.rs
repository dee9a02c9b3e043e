//! The built-in observation models.

use std::f64::consts::TAU;

use libm::{lgamma, log};
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use super::{Model, Stream, Support};
use crate::Result;
use crate::error::ensure;

/// The largest size of a parameter. Squares and ratios of parameters then stay far from overflow.
const LARGEST_PARAMETER: f64 = 1e30;
/// The least value of a parameter that must be positive, for the same reason.
const LEAST_PARAMETER: f64 = 1e-30;
/// Beyond this the Poisson formulas lose their digits, and a normal model is as good.
const LARGEST_POISSON_RATE: f64 = 1e9;
/// Probabilities may miss a sum of 1 by less than this, which lets `0.33,0.33,0.33` through.
const SUM_TOLERANCE: f64 = 0.0101;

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

/// A family of distributions, with parameters that have been checked.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Family {
    Normal {
        mean: f64,
        variance: f64,
    },
    /// The probability of a 1.
    Bernoulli(f64),
    /// The probabilities of 0, 1, 2 and so on.
    Categorical(Vec<f64>),
    /// The mean count.
    Poisson(f64),
    /// The rate, which is the inverse of the mean.
    Exponential(f64),
    Laplace {
        location: f64,
        scale: f64,
    },
}

/// Checks a parameter that may have either sign. `name` is what an error calls it.
fn finite(name: &str, value: f64) -> Result<f64> {
    ensure!(
        value.abs() <= LARGEST_PARAMETER,
        "the {name} is {value:?}",
        "give a finite {name}, at most {LARGEST_PARAMETER:e} in size"
    );
    Ok(value)
}

/// Checks a parameter that must be above 0.
pub(super) fn positive(name: &str, value: f64) -> Result<f64> {
    ensure!(
        (LEAST_PARAMETER..=LARGEST_PARAMETER).contains(&value),
        "the {name} is {value:?}",
        "give a {name} above 0, between {LEAST_PARAMETER:e} and {LARGEST_PARAMETER:e}"
    );
    Ok(value)
}

/// Scales probabilities that nearly add up to 1 so that they do. An error calls them `what`.
pub(super) fn normalized(what: &str, probabilities: &[f64]) -> Result<Vec<f64>> {
    let sum: f64 = probabilities.iter().sum();
    ensure!(
        probabilities.iter().all(|p| (0.0..=1.0).contains(p)),
        "the {what} {probabilities:?} are not all between 0 and 1",
        "give probabilities"
    );
    ensure!(
        (sum - 1.0).abs() < SUM_TOLERANCE,
        "the {what} add up to {sum}",
        "make them add up to 1"
    );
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
        let rate = positive("rate", rate)?;
        ensure!(
            rate <= LARGEST_POISSON_RATE,
            "the Poisson rate {rate} is above {LARGEST_POISSON_RATE:e}",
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
                // A Laplace reading is an exponential distance to a random side.
                let distance = scale * stream.sample::<f64, _>(Exp1);
                if stream.random() { location + distance } else { location - distance }
            }
        }
    }
}

/// Draws an index with these probabilities, and never one whose probability is 0.
pub(super) fn pick(probabilities: &[f64], stream: &mut Stream) -> usize {
    let mut left: f64 = stream.random();
    for (index, probability) in probabilities.iter().enumerate() {
        left -= probability;
        if left < 0.0 {
            return index;
        }
    }
    // Rounding can leave the sum of the probabilities just short of the draw.
    probabilities.iter().rposition(|&probability| probability > 0.0).unwrap_or(0)
}

/// The support of the readings 0, 1, 2, … with these probabilities: those whose own is not 0.
fn possible(probabilities: &[f64]) -> Support {
    let mut values = Vec::new();
    for (value, &probability) in probabilities.iter().enumerate() {
        if probability > 0.0 {
            values.push(value as f64);
        }
    }
    Support::Values(values)
}

#[cfg(test)]
mod tests {
    use super::{normalized, pick};
    use crate::random::{Purpose, stream};

    #[test]
    fn probabilities_may_be_rounded_to_two_places_and_no_further() {
        assert!(normalized("priors", &[0.33, 0.33, 0.33]).is_ok());
        assert!(normalized("priors", &[0.3, 0.3, 0.3]).is_err());
        assert!(normalized("priors", &[1.5, -0.5]).is_err());
    }

    #[test]
    fn an_impossible_index_is_not_picked_even_if_the_sum_falls_short() {
        let random = &mut stream(1, 0, Purpose::Observations, 0);
        for _ in 0..100 {
            assert_eq!(pick(&[0.0, 0.5, 0.0], random), 1);
        }
    }
}
