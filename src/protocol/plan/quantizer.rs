//! The δ-quantizer.

use std::str::FromStr;

use serde::Serialize;

use crate::error::{ensure, quoted};
use crate::{Error, Result};

/// Levels, steps and thresholds stay below this size. The cutoff multiplies them by a part of ρ,
/// which has the same bound, and by a degree, and that product must stay finite.
const LARGEST: f64 = 1e100;
/// The cutoff is divided by the step, so the step stays above this.
const SMALLEST_STEP: f64 = 1e-100;

/// The paper's one-bit quantizer (a, Δ, δ). A value above the threshold θ = a + Δ − δ goes to the
/// level a + Δ and is sent as 1. Any other, θ included, goes to a and is sent as 0.
///
/// It serializes as `[a, Δ, δ]` and parses from `a,Δ,δ`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(into = "[f64; 3]")]
pub struct Quantizer {
    /// The low level, a.
    low: f64,
    /// The distance between the levels, Δ.
    step: f64,
    /// How far the threshold lies below the high level, δ.
    margin: f64,
    /// θ. It follows from the others, but a threshold that is given directly must not be rounded.
    threshold: f64,
}

impl Quantizer {
    /// The quantizer with low level a, step Δ and margin δ, where 0 < δ < Δ.
    pub fn new(low: f64, step: f64, margin: f64) -> Result<Self> {
        ensure!(
            low.abs() < LARGEST && step > SMALLEST_STEP && step < LARGEST,
            "the quantizer has a = {low} and Δ = {step}",
            "give a finite level a, and a finite step Δ above 0"
        );
        ensure!(
            margin > 0.0 && margin < step,
            "the quantizer's δ = {margin} is outside (0, Δ)",
            "give a δ above 0 and below Δ = {step}"
        );
        Ok(Self { low, step, margin, threshold: low + step - margin })
    }

    /// The paper's finite-n quantizer (θ − 1, 2, 1), which fits any threshold.
    pub fn centred(threshold: f64) -> Result<Self> {
        ensure!(
            threshold.abs() < LARGEST,
            "the threshold is {threshold}",
            "give a finite mean LLR, in nats"
        );
        Ok(Self { low: threshold - 1.0, step: 2.0, margin: 1.0, threshold })
    }

    /// The quantizer with levels a and a + Δ and this threshold, if it lies between them.
    pub(crate) fn between(low: f64, step: f64, threshold: f64) -> Option<Self> {
        let margin = low + step - threshold;
        let quantizer = Self::new(low, step, margin).ok()?;
        // Working the threshold out again from the margin could round it.
        Some(Self { threshold, ..quantizer })
    }

    /// The same step and threshold, with the levels equally far from it.
    pub(in crate::protocol) fn balanced(self) -> Self {
        Self { margin: self.step / 2.0, ..self }.moved_to(self.threshold)
    }

    /// The same shape, slid along to another threshold.
    pub(crate) fn moved_to(self, threshold: f64) -> Self {
        Self { low: threshold - (self.step - self.margin), threshold, ..self }
    }

    /// The low level, a.
    pub fn low(&self) -> f64 {
        self.low
    }

    /// The distance between the levels, Δ.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// How far the threshold lies below the high level, δ.
    pub fn margin(&self) -> f64 {
        self.margin
    }

    /// The threshold, θ.
    pub fn threshold(&self) -> f64 {
        self.threshold
    }

    /// The bit that stands for `value`.
    pub fn bit(&self, value: f64) -> bool {
        value > self.threshold
    }
}

impl From<Quantizer> for [f64; 3] {
    fn from(quantizer: Quantizer) -> Self {
        [quantizer.low, quantizer.step, quantizer.margin]
    }
}

impl FromStr for Quantizer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers: Result<Vec<f64>, _> =
            text.split(',').map(|part| part.trim().parse()).collect();
        let Ok(&[low, step, margin]) = numbers.as_deref() else {
            return Err(Error::invalid(
                format!("{} is not a quantizer", quoted(text)),
                "give a,Δ,δ, such as ⟦--quantizer=-1,2,1⟧",
            ));
        };
        Self::new(low, step, margin)
    }
}

#[cfg(test)]
mod tests {
    use super::Quantizer;

    #[test]
    fn the_threshold_itself_is_sent_as_0() {
        // θ = −1 + 4 − 0.5
        let quantizer: Quantizer = "-1, 4, 0.5".parse().unwrap();
        assert!(!quantizer.bit(2.5));
        assert!(quantizer.bit(2.5_f64.next_up()));
    }

    #[test]
    fn a_given_threshold_is_not_rounded_by_the_levels() {
        // In doubles, −1 + 2 − (1 − 1e-20) is 0.
        assert_eq!(Quantizer::centred(1e-20).unwrap().threshold(), 1e-20);
        assert_eq!(Quantizer::between(-1.0, 2.0, 1e-20).unwrap().threshold(), 1e-20);
    }

    #[test]
    fn the_threshold_must_lie_strictly_between_the_levels() {
        assert_eq!(Quantizer::between(-1.0, 2.0, -1.0), None);
        assert_eq!(Quantizer::between(-1.0, 2.0, 1.0), None);
    }

    #[test]
    fn balancing_and_moving_keep_the_step() {
        let quantizer = Quantizer::new(-1.0, 4.0, 0.5).unwrap();
        assert_eq!(<[f64; 3]>::from(quantizer.balanced()), [0.5, 4.0, 2.0]);
        assert_eq!(<[f64; 3]>::from(quantizer.moved_to(0.0)), [-3.5, 4.0, 0.5]);
    }
}
