//! Answers and numbers, as settings spell them.

use crate::error::{choose, quoted};
use crate::{Error, Result};

/// A count that is written as a float must be below this, which is just under 2⁵³. From there on
/// a float no longer holds every whole number, so the count might not be the one that was typed.
const EXACT_FLOATS_END: f64 = 9e15;

pub(super) fn yes_or_no(text: &str) -> Result<bool> {
    choose("answer", text, &[("yes", true), ("no", false), ("true", true), ("false", false)])
}

/// Any finite number.
pub(super) fn number(text: &str) -> Result<f64> {
    match text.trim().parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ => Err(Error::invalid(
            format!("{} is not a finite number", quoted(text)),
            "give one such as 0.25 or 1e-3",
        )),
    }
}

pub(super) fn zero_or_more(text: &str) -> Result<f64> {
    let value = number(text)?;
    if value < 0.0 {
        return Err(Error::invalid(format!("{} is negative", quoted(text)), "give 0 or more"));
    }
    Ok(value)
}

/// A finite number above 0.
pub(super) fn positive(text: &str) -> Result<f64> {
    match number(text) {
        Ok(number) if number > 0.0 => Ok(number),
        _ => Err(Error::invalid(
            format!("{} is not a number above 0", quoted(text)),
            "give one such as 2.5",
        )),
    }
}

/// A whole number that may be 0.
pub(super) fn count_from_zero<T: TryFrom<u64>>(text: &str) -> Result<T> {
    count_from(0, text)
}

/// A whole number of at least 1.
pub(super) fn count_from_one<T: TryFrom<u64>>(text: &str) -> Result<T> {
    count_from(1, text)
}

/// A whole number of at least `least` that fits in a `T`.
fn count_from<T: TryFrom<u64>>(least: u64, text: &str) -> Result<T> {
    if let Some(whole) = whole_number(text)
        && whole >= least
        && let Ok(count) = T::try_from(whole)
    {
        return Ok(count);
    }
    Err(Error::invalid(
        format!("{} is not a whole number in range", quoted(text)),
        format!("give a whole number from {least} up"),
    ))
}

/// Reads `100000`, and also `100_000` and `1e5`.
fn whole_number(text: &str) -> Option<u64> {
    let digits = text.trim().replace('_', "");
    if let Ok(whole) = digits.parse() {
        return Some(whole);
    }
    let float: f64 = digits.parse().ok()?;
    let is_exact = float.fract() == 0.0 && (0.0..EXACT_FLOATS_END).contains(&float);
    if is_exact { Some(float as u64) } else { None }
}

#[cfg(test)]
mod tests {
    use super::{count_from_one, count_from_zero, number, positive};

    #[test]
    fn a_count_may_have_an_exponent_or_underscores() {
        for text in ["100000", "100_000", "1e5", " 100000.0 "] {
            assert_eq!(count_from_one::<u64>(text).unwrap(), 100_000, "{text}");
        }
    }

    #[test]
    fn a_count_is_never_rounded() {
        assert_eq!(count_from_zero::<u64>("18446744073709551615").unwrap(), u64::MAX);
        // The last is 2⁵³ + 1, which a float would round to 2⁵³.
        for text in ["2.5", "-1", "9007199254740993.0"] {
            assert!(count_from_zero::<u64>(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_count_must_be_in_range() {
        assert!(count_from_one::<u64>("0").is_err());
        assert!(count_from_zero::<u8>("256").is_err());
    }

    #[test]
    fn numbers_are_finite() {
        assert!(number("nan").is_err());
        assert!(positive("inf").is_err());
        assert!(positive("0").is_err());
    }
}
