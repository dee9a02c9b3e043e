//! Rounding to significant digits.

/// The number nearest to `value` that has so many significant decimal digits, of which there is at
/// least one.
pub(crate) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::significant;

    #[test]
    fn digits_are_counted_from_the_first_that_is_not_zero() {
        assert_eq!(significant(0.001_234_56, 3), 0.001_23);
        assert_eq!(significant(-98_765.0, 2), -99_000.0);
        assert_eq!(significant(0.1 + 0.2, 12), 0.3);
    }
}
