//! Sums of doubles without any rounding.

/// A sum kept as doubles whose digits do not overlap, from the smallest to the largest
/// (Shewchuk's expansion). Most sums need one or two.
#[derive(Clone, Debug, Default)]
pub(crate) struct ExactSum(Vec<f64>);

impl ExactSum {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut sum = Self::default();
        values.into_iter().for_each(|value| sum.add(value));
        sum
    }

    pub fn add(&mut self, mut value: f64) {
        self.0.retain_mut(|part| {
            let sum = value + *part;
            let absorbed = sum - value;
            *part = (value - (sum - absorbed)) + (*part - absorbed);
            value = sum;
            *part != 0.0
        });
        if value != 0.0 {
            self.0.push(value);
        }
    }

    pub fn add_all(&mut self, other: &Self) {
        other.0.iter().for_each(|&part| self.add(part));
    }

    pub fn subtract(&mut self, other: &Self) {
        other.0.iter().for_each(|&part| self.add(-part));
    }

    pub fn is_positive(&self) -> bool {
        self.0.last().is_some_and(|&largest| largest > 0.0)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it is a whole number of this power of two.
    pub fn is_multiple_of(&self, power_of_two: f64) -> bool {
        self.0.first().is_none_or(|smallest| smallest % power_of_two == 0.0)
    }

    /// The sum, to within a few roundings.
    pub fn value(&self) -> f64 {
        self.0.iter().fold(0.0, |sum, part| sum + part)
    }
}

#[cfg(test)]
mod tests {
    use super::ExactSum;

    #[test]
    fn nothing_is_lost_between_scales() {
        let sum = ExactSum::of([1e300, 1e150, 1e-6, -1e300, -1e150]);
        assert_eq!((sum.value(), sum.is_positive()), (1e-6, true));
        assert!(ExactSum::of([0.1, 1e20, -0.1, -1e20]).is_zero());
        // The doubles nearest to these decimals add up to 2⁻⁵⁵.
        assert_eq!(ExactSum::of([0.1, 0.2, -0.3]).value(), 2_f64.powi(-55));
    }

    #[test]
    fn the_smallest_part_tells_a_multiple() {
        let sum = ExactSum::of([2_f64.powi(80), 0.75]);
        assert!(sum.is_multiple_of(0.25) && !sum.is_multiple_of(0.5));
    }
}
