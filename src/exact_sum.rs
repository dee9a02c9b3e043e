//! Sums of doubles without any rounding.
//!
//! A decision rests on the sign of a sum of LLRs. Two huge ones of opposite signs would swallow all
//! the others in an ordinary sum, and an exact tie would fall on either side.

use smallvec::SmallVec;

/// The sum of two doubles as a double, and exactly what rounding took from it.
pub(crate) struct RoundedSum {
    pub sum: f64,
    pub error: f64,
}

impl RoundedSum {
    /// Knuth's two-sum, which needs no comparison of the two sizes.
    #[inline]
    pub fn of(a: f64, b: f64) -> Self {
        let sum = a + b;
        let kept_of_b = sum - a;
        let kept_of_a = sum - kept_of_b;
        Self { sum, error: (a - kept_of_a) + (b - kept_of_b) }
    }
}

/// A sum kept as several doubles, called its parts (Shewchuk's expansion). Most sums need one or
/// two.
///
/// The parts go from the smallest to the largest, none is 0, and their binary digits do not
/// overlap. So each part is larger than all the smaller ones together.
#[derive(Clone, Debug, Default)]
pub(crate) struct ExactSum(SmallVec<[f64; 2]>);

impl ExactSum {
    /// The sum of these values.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut sum = Self::default();
        for value in values {
            sum.add(value);
        }
        sum
    }

    /// Adds a value.
    pub fn add(&mut self, value: f64) {
        // The value is carried up through the parts, and each is replaced by what rounding drops.
        let mut carried = value;
        let mut kept = 0;
        let parts = self.0.as_mut_slice();
        for index in 0..parts.len() {
            let RoundedSum { sum, error } = RoundedSum::of(carried, parts[index]);
            carried = sum;
            parts[kept] = error;
            kept += usize::from(error != 0.0);
        }
        self.0.truncate(kept);
        if carried != 0.0 {
            self.0.push(carried);
        }
    }

    /// Adds another sum.
    pub fn add_all(&mut self, other: &Self) {
        for &part in &other.0 {
            self.add(part);
        }
    }

    /// Takes another sum away.
    pub fn subtract(&mut self, other: &Self) {
        for &part in &other.0 {
            self.add(-part);
        }
    }

    /// Whether it is above 0. The largest part has the sign of the whole.
    pub fn is_positive(&self) -> bool {
        self.0.last().is_some_and(|&largest| largest > 0.0)
    }

    /// Whether it is exactly 0.
    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it is a whole number of times this power of two. The smallest part has the lowest
    /// digit of the whole.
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
        assert!(sum.is_multiple_of(0.25));
        assert!(!sum.is_multiple_of(0.5));
    }

    #[test]
    fn subtracting_a_sum_takes_away_its_small_parts_too() {
        let mut sum = ExactSum::of([1e100, 1.0]);
        sum.subtract(&ExactSum::of([1e100, 3.0]));
        assert_eq!(sum.value(), -2.0);
        assert!(!sum.is_positive());
    }
}
