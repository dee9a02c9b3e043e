//! The mean, as exactly as a decision needs it.

use crate::exact_sum::ExactSum;

/// The mean. Large opposite values do not swallow small ones.
pub(crate) fn mean(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let mut sum = 0.0_f64;
    let mut lost = 0.0;
    let mut size = 0.0;
    let mut count = 0_usize;
    for value in values.clone() {
        let next = sum + value;
        let absorbed = next - sum;
        lost += (sum - (next - absorbed)) + (value - absorbed);
        sum = next;
        size += value.abs();
        count += 1;
    }
    // Compensation keeps about twice the digits of a double, which is nearly always enough.
    let total =
        if (sum + lost).abs() < 1e-12 * size { ExactSum::of(values).value() } else { sum + lost };
    total / count.max(1) as f64
}

/// Whether values with this [`mean`] have an exact mean above `threshold`.
pub(crate) fn is_above(values: impl Iterator<Item = f64>, mean: f64, threshold: f64) -> bool {
    if (mean - threshold).abs() > 1e-12 * threshold.abs() {
        return mean > threshold;
    }
    ExactSum::of(values.flat_map(|value| [value, -threshold])).is_positive()
}

/// The normal quantile of a 95% interval.
pub(crate) const Z: f64 = 1.959_963_984_540_054;

/// Wilson's 95% interval, which holds up at 0 hits too.
pub(crate) fn wilson(hits: f64, trials: f64) -> [f64; 2] {
    let centre = hits + Z * Z / 2.0;
    let reach = Z * (hits * (trials - hits) / trials + Z * Z / 4.0).sqrt();
    let [low, high] = [-reach, reach].map(|reach| (centre + reach) / (trials + Z * Z));
    [if hits == 0.0 { 0.0 } else { low }, high.clamp((hits / trials).min(1.0), 1.0)]
}
