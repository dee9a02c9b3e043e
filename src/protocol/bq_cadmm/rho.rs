//! The penalty ρ.

use std::fmt;
use std::str::FromStr;

use crate::error::{ensure, quoted};
use crate::{Error, Result};

/// ADMM's penalty ρ. It is kept as a ratio and divided last, so that exact ties stay ties.
///
/// It parses from `1/44` or `0.01`, and the latter is exactly one hundredth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rho {
    pub(super) numerator: f64,
    pub(super) denominator: f64,
}

impl Rho {
    /// The ratio of two positive numbers.
    pub fn new(numerator: f64, denominator: f64) -> Result<Self> {
        let value = numerator / denominator;
        ensure!(
            numerator > 0.0 && denominator > 0.0 && value.is_finite(),
            "ρ = {value} is not a positive finite number",
            "give a rho above 0, such as 0.01 or 1/44"
        );
        let sane = |part: f64| (1e-100..=1e100).contains(&part);
        ensure!(
            sane(numerator) && sane(denominator),
            "ρ = {value:e} is too extreme to compute with",
            "give a rho between 1e-100 and 1e100"
        );
        Ok(Self { numerator, denominator })
    }

    /// The paper's proven value for the MAP test, 1/(12n²).
    pub(crate) fn proven_for_map(nodes: usize) -> Self {
        Self { numerator: 1.0, denominator: 12.0 * (nodes as f64).powi(2) }
    }

    /// The ratio as one number.
    pub fn value(self) -> f64 {
        self.numerator / self.denominator
    }

    pub(super) fn times(self, factor: f64) -> Self {
        Self { numerator: self.numerator * factor, ..self }
    }

    pub(super) fn over(self, divisor: f64) -> Self {
        Self { denominator: self.denominator * divisor, ..self }
    }
}

impl FromStr for Rho {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |part: &str| {
            let malformed = |_| {
                Error::invalid(
                    format!("{} is not a value for ρ", quoted(text)),
                    "give a number such as 0.01, a ratio such as 1/44, or `theorem`",
                )
            };
            part.trim().parse::<f64>().map_err(malformed)
        };
        if let Some((numerator, denominator)) = text.split_once('/') {
            return Self::new(number(numerator)?, number(denominator)?);
        }
        let value = number(text)?;
        let mut powers = (0..=22).map(|digits| 10_f64.powi(digits));
        match powers.find(|power| (value * power).round() / power == value) {
            Some(power) => Self::new((value * power).round(), power),
            None => Self::new(value, 1.0),
        }
    }
}

impl fmt::Display for Rho {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tidy = |part: f64| part.fract() == 0.0 && part < 1e15;
        if tidy(self.numerator) && tidy(self.denominator) && self.denominator != 1.0 {
            write!(f, "{}/{}", self.numerator, self.denominator)
        } else {
            write!(f, "{:.3e}", self.value())
        }
    }
}
