//! The penalty ρ.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::error::{ensure, quoted};
use crate::{Error, Result};

/// The sizes allowed for each part of the ratio, so that its products with a step stay finite.
const PART_SIZES: RangeInclusive<f64> = 1e-100..=1e100;
/// 10²² is the largest power of ten that a double holds exactly.
const MOST_DECIMAL_PLACES: i32 = 22;
/// A whole number below this has at most 15 digits, which a double always holds exactly.
const LARGEST_PRINTED_PART: f64 = 1e15;

/// ADMM's penalty ρ. It is kept as a ratio and divided last, so that exact ties stay ties.
///
/// It parses from `1/44` or `0.01`, and the latter is exactly one hundredth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rho {
    pub(in crate::protocol) numerator: f64,
    pub(in crate::protocol) denominator: f64,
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
        ensure!(
            PART_SIZES.contains(&numerator) && PART_SIZES.contains(&denominator),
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

    /// Whether it is larger than `other`. Cross-multiplying keeps equal ratios equal.
    pub(super) fn is_above(self, other: Self) -> bool {
        self.numerator * other.denominator > other.numerator * self.denominator
    }

    /// This ρ multiplied by `factor`, without a division that could round.
    pub(super) fn times(self, factor: f64) -> Self {
        Self { numerator: self.numerator * factor, ..self }
    }

    /// This ρ divided by `divisor`, which is put off like the ratio's own division.
    pub(super) fn over(self, divisor: f64) -> Self {
        Self { denominator: self.denominator * divisor, ..self }
    }
}

impl FromStr for Rho {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((numerator, denominator)) = text.split_once('/') {
            return Self::new(parse_part(numerator, text)?, parse_part(denominator, text)?);
        }
        // No double is exactly 0.01, so look for the shortest decimal fraction that rounds to it.
        let value = parse_part(text, text)?;
        for places in 0..=MOST_DECIMAL_PLACES {
            let denominator = 10_f64.powi(places);
            let numerator = (value * denominator).round();
            if numerator / denominator == value {
                return Self::new(numerator, denominator);
            }
        }
        Self::new(value, 1.0)
    }
}

/// Reads one number of a value for ρ. The error quotes the `whole` value.
fn parse_part(part: &str, whole: &str) -> Result<f64> {
    part.trim().parse().map_err(|_| {
        Error::invalid(
            format!("{} is not a value for ρ", quoted(whole)),
            "give a number such as 0.01, a ratio such as 1/44, or `theorem`",
        )
    })
}

impl fmt::Display for Rho {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if is_printable(self.numerator) && is_printable(self.denominator) && self.denominator != 1.0
        {
            write!(f, "{}/{}", self.numerator, self.denominator)
        } else {
            write!(f, "{:.3e}", self.value())
        }
    }
}

/// Whether a part of the ratio is a whole number that is short enough to print in full.
fn is_printable(part: f64) -> bool {
    part.fract() == 0.0 && part < LARGEST_PRINTED_PART
}

#[cfg(test)]
mod tests {
    use super::Rho;

    #[test]
    fn a_decimal_is_read_as_the_fraction_that_it_spells() {
        for (text, printed) in [
            ("0.01", "1/100"),
            ("0.125", "125/1000"),
            (" 1 / 44", "1/44"),
            ("3", "3.000e0"),
            ("1e-30", "1.000e-30"),
        ] {
            assert_eq!(text.parse::<Rho>().unwrap().to_string(), printed);
        }
    }

    #[test]
    fn only_positive_numbers_of_a_workable_size_are_taken() {
        for text in ["0", "-1/-2", "1/0", "nan", "1e-101", "1/2/3", ""] {
            assert!(text.parse::<Rho>().is_err(), "{text}");
        }
    }
}
