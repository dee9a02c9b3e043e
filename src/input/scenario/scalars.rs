//! Answers and numbers, as settings spell them.

use crate::error::{choose, quoted};
use crate::{Error, Result};

pub(super) fn yes_or_no(text: &str) -> Result<bool> {
    choose("answer", text, &[("yes", true), ("no", false), ("true", true), ("false", false)])
}

pub(super) fn number(text: &str) -> Result<f64> {
    let finite = text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    finite.ok_or_else(|| {
        Error::invalid(
            format!("{} is not a finite number", quoted(text)),
            "give one such as 0.25 or 1e-3",
        )
    })
}

pub(super) fn positive(text: &str) -> Result<f64> {
    number(text).ok().filter(|&number| number > 0.0).ok_or_else(|| {
        Error::invalid(format!("{} is not a number above 0", quoted(text)), "give one such as 2.5")
    })
}

/// A whole number of at least `LEAST`. `1e5` and `100_000` are whole numbers too.
pub(super) fn count<T: TryFrom<u64>, const LEAST: u64>(text: &str) -> Result<T> {
    let digits = text.trim().replace('_', "");
    let exact = |number: f64| {
        (number.fract() == 0.0 && (0.0..9e15).contains(&number)).then_some(number as u64)
    };
    let whole = digits.parse().ok().or_else(|| exact(digits.parse().ok()?));
    let fitting = whole.filter(|&whole| whole >= LEAST).and_then(|whole| T::try_from(whole).ok());
    fitting.ok_or_else(|| {
        Error::invalid(
            format!("{} is not a whole number in range", quoted(text)),
            format!("give a whole number from {LEAST} up"),
        )
    })
}
