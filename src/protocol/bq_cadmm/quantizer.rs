//! The δ-quantizer.

use std::str::FromStr;

use serde::Serialize;

use crate::error::{ensure, quoted};
use crate::{Error, Result};

/// The paper's one-bit quantizer (a, Δ, δ). A value above the threshold θ = a + Δ − δ goes to the
/// level a + Δ and is sent as 1. Any other, θ included, goes to a and is sent as 0.
///
/// It serializes as `[a, Δ, δ]` and parses from `a,Δ,δ`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(into = "[f64; 3]")]
pub struct Quantizer {
    low: f64,
    step: f64,
    margin: f64,
    /// Kept beside the others, so that a threshold given directly suffers no rounding.
    threshold: f64,
}

impl Quantizer {
    /// The quantizer with low level a, step Δ and margin δ, where 0 < δ < Δ.
    pub fn new(low: f64, step: f64, margin: f64) -> Result<Self> {
        ensure!(
            low.abs() < 1e100 && step > 1e-100 && step < 1e100,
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
            threshold.abs() < 1e100,
            "the threshold is {threshold}",
            "give a finite mean LLR, in nats"
        );
        Ok(Self { low: threshold - 1.0, step: 2.0, margin: 1.0, threshold })
    }

    /// The quantizer with levels a and a + Δ and this threshold, if it lies between them.
    pub(crate) fn between(low: f64, step: f64, threshold: f64) -> Option<Self> {
        Some(Self { threshold, ..Self::new(low, step, low + step - threshold).ok()? })
    }

    /// The same step and threshold, with the levels equally far from it.
    pub(super) fn balanced(self) -> Self {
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
        match text
            .split(',')
            .map(|part| part.trim().parse())
            .collect::<Result<Vec<f64>, _>>()
            .as_deref()
        {
            Ok(&[low, step, margin]) => Self::new(low, step, margin),
            _ => Err(Error::invalid(
                format!("{} is not a quantizer", quoted(text)),
                "give a,Δ,δ, such as --quantizer=-1,2,1",
            )),
        }
    }
}
