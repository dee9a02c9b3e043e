//! The 32-bit message that carries a subtree's sum: a 12-bit exponent and a 20-bit mantissa.
//!
//! It differs from an `f32` in two ways. It has the range of a double. And its exponent is never
//! less than any that came from below, so the root learns how large a remainder anywhere can be.

use libm::{ilogb, ldexp};

use crate::exact_sum::ExactSum;

/// The size of the mantissa, with its sign.
const MANTISSA_BITS: u32 = 20;
/// The largest size of a mantissa. This much is added to it on air, where it must not be negative.
const LARGEST_MANTISSA: i64 = (1 << (MANTISSA_BITS - 1)) - 1;
/// 2⁻¹⁰⁷⁴ is the smallest double, so no sum needs a finer unit.
const LEAST_EXPONENT: i32 = -1074;
/// With this exponent a message stays within 2¹⁰²², so that even a garbled one is finite.
const GREATEST_EXPONENT: i32 = 1003;

/// The number `mantissa`·2^`exponent`. Its sender, and each sensor below that, has kept back less
/// than one unit of 2^`exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PartialSum {
    mantissa: i64,
    /// `None` if nothing at all is left to send in the subtree.
    pub exponent: Option<i32>,
}

impl PartialSum {
    /// Its size on air.
    pub const BITS: u32 = 32;

    /// Rounds `sum`. `coarsest` is the largest exponent that came from below.
    pub fn of(sum: &ExactSum, coarsest: Option<i32>) -> Self {
        // `None` is less than any exponent.
        let Some(exponent) = finest_exponent(sum).max(coarsest) else {
            return Self { mantissa: 0, exponent: None };
        };
        let exponent = exponent.clamp(LEAST_EXPONENT, GREATEST_EXPONENT);
        // Rounding up can carry into a digit that there is no room for.
        let mantissa = ldexp(sum.value(), -exponent).round() as i64;
        let mantissa = mantissa.clamp(-LARGEST_MANTISSA, LARGEST_MANTISSA);
        Self { mantissa, exponent: Some(exponent) }
    }

    /// The number that it stands for.
    pub fn value(self) -> f64 {
        match self.exponent {
            Some(exponent) => ldexp(self.mantissa as f64, exponent),
            None => 0.0,
        }
    }

    /// The message. Its high bits count the exponents from 1, and are 0 if there is none.
    pub fn encode(self) -> u64 {
        let code = match self.exponent {
            Some(exponent) => exponent + 1 - LEAST_EXPONENT,
            None => 0,
        };
        (code as u64) << MANTISSA_BITS | (self.mantissa + LARGEST_MANTISSA) as u64
    }

    /// Undoes [`encode`](Self::encode).
    pub fn decode(message: u64) -> Self {
        let mantissa = (message % (1 << MANTISSA_BITS)) as i64 - LARGEST_MANTISSA;
        let exponent = match (message >> MANTISSA_BITS) as i32 {
            0 => None,
            // A flipped bit can make a code that no sender uses.
            code => Some((code - 1 + LEAST_EXPONENT).clamp(LEAST_EXPONENT, GREATEST_EXPONENT)),
        };
        Self { mantissa, exponent }
    }
}

/// Whether the remainders that so many `nodes` have kept back cannot change the sign of a root's sum.
pub(super) fn is_sign_sure(sum: &ExactSum, coarsest: Option<i32>, nodes: f64) -> bool {
    let Some(exponent) = coarsest else { return true };
    let sum = sum.value();
    // Each has kept less than one unit of the coarsest exponent. Only flipped bits can make a sum
    // overflow, and more passes would not mend that.
    sum.abs() > ldexp(nodes, exponent) || !sum.is_finite()
}

/// The least exponent at which `sum` fits the mantissa, or `None` if it is 0.
fn finest_exponent(sum: &ExactSum) -> Option<i32> {
    if sum.is_zero() {
        return None;
    }
    // One bit holds the sign and one the leading digit, and the others come after that digit.
    let digits_after_leading = MANTISSA_BITS as i32 - 2;
    Some(ilogb(sum.value()).saturating_sub(digits_after_leading))
}

#[cfg(test)]
mod tests {
    use super::{ExactSum, PartialSum};

    #[test]
    fn a_partial_sum_fits_32_bits_and_leaves_less_than_a_unit() {
        for value in [0.0, 5e-324, -0.1, 1.0 - f64::EPSILON, 3.0, -2e307] {
            let partial = PartialSum::of(&ExactSum::of([value]), None);
            assert!(partial.encode() < 1 << 32, "{value}");
            assert_eq!(PartialSum::decode(partial.encode()), partial);
            let unit = partial.exponent.map_or(0.0, |exponent| libm::ldexp(1.0, exponent));
            assert!((value - partial.value()).abs() <= unit, "{value}");
            assert!(unit <= value.abs(), "{value}");
        }
    }

    #[test]
    fn a_coarse_exponent_from_below_is_passed_on() {
        // In units of 2², 11 rounds to 3.
        let partial = PartialSum::of(&ExactSum::of([11.0]), Some(2));
        assert_eq!(partial, PartialSum { mantissa: 3, exponent: Some(2) });
        // The sums from below may cancel, while their senders still hold remainders.
        assert_eq!(PartialSum::of(&ExactSum::default(), Some(2)).exponent, Some(2));
    }

    #[test]
    fn a_garbled_message_is_still_finite() {
        assert!(PartialSum::decode(u64::from(u32::MAX)).value().is_finite());
    }
}
