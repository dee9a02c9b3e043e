//! What the product needs to know about a hypothesis.

use std::any::Any;
use std::fmt;

use super::Stream;

/// The distribution of one sensor's reading under one hypothesis.
///
/// [`Distribution`](super::Distribution) has the common ones. For your own, divergences,
/// exponents and quantiles are worked out numerically from the first three methods.
/// `examples/custom_model.rs` shows one.
pub trait Model: fmt::Display + Any + Send + Sync {
    /// The readings that can occur. Two hypotheses must have the same support.
    fn support(&self) -> Support;

    /// The natural logarithm of the normalized density, or probability, of a reading in the
    /// support.
    fn log_density(&self, reading: f64) -> f64;

    /// Draws one reading. Use no other source of randomness, so that a seed repeats the run.
    fn sample(&self, stream: &mut Stream) -> f64;

    /// Fills `readings` as repeated calls of [`sample`](Self::sample) would, but in one call.
    fn sample_into(&self, stream: &mut Stream, readings: &mut [f64]) {
        readings.fill_with(|| self.sample(stream));
    }
}

/// The set of readings that a [`Model`] allows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Support {
    /// The finite numbers from the first bound to the second. Either bound may be infinite.
    Interval(f64, f64),
    /// 0, 1, 2, …
    Counts,
    /// These values, in rising order.
    Values(Vec<f64>),
}

impl Support {
    /// Every real number.
    pub const REALS: Self = Self::Interval(f64::NEG_INFINITY, f64::INFINITY);

    /// Whether the reading can occur.
    pub fn contains(&self, reading: f64) -> bool {
        // An interval's bounds may be infinite, but a reading may not.
        if !reading.is_finite() {
            return false;
        }
        match self {
            Self::Interval(low, high) => (*low..=*high).contains(&reading),
            Self::Counts => reading >= 0.0 && reading.fract() == 0.0,
            Self::Values(values) => values.contains(&reading),
        }
    }
}

impl fmt::Display for Support {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Interval(..) if *self == Self::REALS => write!(f, "any finite number"),
            Self::Interval(low, f64::INFINITY) => write!(f, "numbers from {low} up"),
            Self::Interval(low, high) => write!(f, "numbers from {low} to {high}"),
            Self::Counts => write!(f, "whole numbers from 0 up"),
            Self::Values(values) => {
                let values: Vec<String> = values.iter().map(f64::to_string).collect();
                write!(f, "the values {}", values.join(", "))
            }
        }
    }
}
