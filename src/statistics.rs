//! The mean, as exactly as a decision needs it, and the interval for a share.

use crate::exact_sum::{ExactSum, RoundedSum};

/// A difference that is less than this share of the numbers behind it may be mostly rounding, and
/// is worked out again exactly. That is slow, but seldom needed.
const DOUBTFUL: f64 = 1e-12;

/// The normal quantile of a 95% interval.
pub(crate) const Z: f64 = 1.959_963_984_540_054;

/// The mean, or 0 if there are no values. Large opposite values do not swallow small ones.
pub(crate) fn mean(values: impl Iterator<Item = f64> + Clone) -> f64 {
    // Adding up the rounding errors on the side keeps about twice the digits of a double.
    let mut sum = 0.0_f64;
    let mut lost = 0.0;
    let mut total_size = 0.0;
    let mut count = 0_usize;
    for value in values.clone() {
        let next = RoundedSum::of(sum, value);
        sum = next.sum;
        lost += next.error;
        total_size += value.abs();
        count += 1;
    }
    let mut total = sum + lost;
    if total.abs() < DOUBTFUL * total_size {
        total = ExactSum::of(values).value();
    }
    total / count.max(1) as f64
}

/// Whether the exact mean of `values` is above `threshold`. `mean` is what [`mean`] gave for them.
pub(crate) fn is_above(values: impl Iterator<Item = f64>, mean: f64, threshold: f64) -> bool {
    if (mean - threshold).abs() > DOUBTFUL * threshold.abs() {
        return mean > threshold;
    }
    // Taking the threshold from each value needs no division, and so no rounding.
    ExactSum::of(values.flat_map(|value| [value, -threshold])).is_positive()
}

/// The lower and the upper end of Wilson's 95% interval for a share. Unlike the normal interval,
/// it holds up at 0 hits too.
pub(crate) fn wilson(hits: f64, trials: f64) -> [f64; 2] {
    let centre = hits + Z * Z / 2.0;
    let reach = Z * (hits * (trials - hits) / trials + Z * Z / 4.0).sqrt();
    let padded_trials = trials + Z * Z;
    // At 0 hits the low end is exactly 0, and at all hits the high end is exactly 1, but for
    // rounding. The interval must still hold the share itself.
    let low = if hits == 0.0 { 0.0 } else { (centre - reach) / padded_trials };
    let high = (centre + reach) / padded_trials;
    [low, high.clamp((hits / trials).min(1.0), 1.0)]
}

#[cfg(test)]
mod tests {
    use super::{is_above, mean, wilson};

    #[test]
    fn huge_opposite_values_do_not_swallow_a_small_one() {
        assert_eq!(mean([1e20, 3.0, -1e20].into_iter()), 1.0);
        // Here the rounding errors are themselves too far apart for one double.
        assert_eq!(mean([1e300, 1e150, 5.0, -1e300, -1e150].into_iter()), 1.0);
    }

    #[test]
    fn an_exact_tie_is_not_above_although_its_mean_rounds_up() {
        let values = [0.1; 3];
        let rounded = mean(values.into_iter());
        assert!(rounded > 0.1);
        assert!(!is_above(values.into_iter(), rounded, 0.1));
    }

    #[test]
    fn an_excess_that_the_mean_loses_still_counts() {
        assert!(is_above([2.0, 1e-30].into_iter(), 1.0, 1.0));
    }

    #[test]
    fn wilsons_interval_is_that_of_scipy() {
        for (hits, low, high) in [
            (0.0, 0.0, 0.277_532_799_863),
            (3.0, 0.107_791_267_406, 0.603_221_852_539),
            (10.0, 0.722_467_200_137, 1.0),
        ] {
            let [found_low, found_high] = wilson(hits, 10.0);
            assert!((found_low - low).abs() < 1e-11, "{hits}: {found_low}");
            assert!((found_high - high).abs() < 1e-11, "{hits}: {found_high}");
        }
    }
}
