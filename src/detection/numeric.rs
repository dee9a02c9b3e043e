//! Sums of logarithms, and searches on the real line.
//!
//! Here and throughout the module, functions such as `exp` come from `libm`, whose results are the
//! same on every platform.

use libm::{exp, log};

/// A search for a boundary doubles its stride at most this often, which covers 60 powers of ten.
const MOST_DOUBLINGS: i32 = 200;
/// What stands in for an end that such a search never finds. Two of them add up to a finite sum.
const FAR_AWAY: f64 = f64::MAX / 4.0;
/// Each bisection gains a binary digit, so this many use up the 53 of a double.
const BISECTIONS: u32 = 64;

/// A function that still rises this far from [0, 1] is taken to peak at infinity.
pub(super) const FURTHEST_PEAK: f64 = 1e12;
/// A peak is found to this relative width. A smooth function is flat there, so its value is then
/// as exact as a double can be.
const PEAK_TOLERANCE: f64 = 1e-9;
/// Where a bracket is probed. Both places are near its middle, so that each pass nearly halves it.
const LEFT_PROBE: f64 = 0.49;
const RIGHT_PROBE: f64 = 0.51;
/// The middle of [0, 1], from which the search for a peak starts.
const MIDDLE: f64 = 0.5;

/// ln Σ exp(term). The largest term is taken out first, so that no `exp` can overflow, and not all
/// of them can underflow.
pub(super) fn log_sum_exp(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    largest + log(terms.map(|term| exp(term - largest)).sum())
}

/// The last point at which `holds` is true, when it is true up to some point and false beyond.
///
/// The search goes outward from `start`, in strides that begin at `scale`, and then bisects.
pub(super) fn boundary(start: f64, scale: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let mut low = walk_until(start, -scale, &holds).unwrap_or(-FAR_AWAY);
    let mut high = walk_until(start, scale, |point| !holds(point)).unwrap_or(FAR_AWAY);
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        if holds(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// The first of `start` + `stride`, `start` + 2·`stride`, `start` + 4·`stride`, … that is wanted.
fn walk_until(start: f64, stride: f64, is_wanted: impl Fn(f64) -> bool) -> Option<f64> {
    (0..MOST_DOUBLINGS)
        .map(|doublings| start + stride * 2_f64.powi(doublings))
        .find(|&point| is_wanted(point))
}

/// Where a concave function peaks, or comes closest to a peak at infinity. It must be finite on
/// [0, 1], and may be −∞ elsewhere.
pub(super) fn peak(f: impl Fn(f64) -> f64) -> f64 {
    let mut low = beyond_peak(&f, -1.0);
    let mut high = beyond_peak(&f, 1.0);
    while high - low > PEAK_TOLERANCE * high.abs().max(1.0) {
        let left = low + LEFT_PROBE * (high - low);
        let right = low + RIGHT_PROBE * (high - low);
        let at_left = f(left);
        let at_right = f(right);
        // Equal values may both be −∞. The search then moves toward [0, 1], where `f` is finite.
        if at_left < at_right || (at_left == at_right && right < MIDDLE) {
            low = left;
        } else {
            high = right;
        }
    }
    0.5 * (low + high)
}

/// A point in this `direction`, which is ±1, at which a concave function has stopped rising.
fn beyond_peak(f: &impl Fn(f64) -> f64, direction: f64) -> f64 {
    let mut stride = 0.5;
    loop {
        let near = MIDDLE + direction * stride;
        let far = MIDDLE + 2.0 * direction * stride;
        let is_rising = stride < FURTHEST_PEAK && f(far) > f(near);
        if !is_rising {
            return far;
        }
        stride *= 2.0;
    }
}

/// Asserts that `found` is within a relative `tolerance` of `expected`.
#[cfg(test)]
#[track_caller]
pub(super) fn assert_near(found: f64, expected: f64, tolerance: f64) {
    let is_near = (found - expected).abs() <= tolerance * expected.abs();
    assert!(is_near, "{found:e} is not within a relative {tolerance:e} of {expected:e}");
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{LN_2, SQRT_2};

    use super::{assert_near, boundary, log_sum_exp, peak};

    #[test]
    fn terms_far_beyond_the_range_of_exp_still_add_up() {
        assert_eq!(log_sum_exp([1000.0, 1000.0].into_iter()), 1000.0 + LN_2);
        assert_eq!(log_sum_exp([-1000.0, -1000.0].into_iter()), -1000.0 + LN_2);
    }

    #[test]
    fn a_boundary_is_found_from_either_side_and_from_far_away() {
        for start in [-100.0, 0.0, 100.0] {
            assert_near(boundary(start, 1e-6, |x| x < 0.0 || x * x <= 2.0), SQRT_2, 1e-15);
        }
    }

    #[test]
    fn the_boundary_is_on_the_side_where_the_condition_holds() {
        assert!(boundary(0.0, 1.0, |x| x < 3.0) < 3.0);
    }

    #[test]
    fn a_peak_is_found_outside_the_unit_interval() {
        assert_near(peak(|x| -(x - 300.0).powi(2)), 300.0, 1e-8);
        assert_near(peak(|x| -(x + 7.0).powi(2)), -7.0, 1e-8);
    }

    #[test]
    fn a_peak_is_found_beside_a_cliff() {
        // ln(x + 0.1) − 20x peaks at −0.05, and is not defined from −0.1 down.
        let found = peak(|x| (x + 0.1).max(0.0).ln() - 20.0 * x);
        assert_near(found, -0.05, 1e-5);
    }

    #[test]
    fn a_function_that_never_stops_rising_peaks_far_out() {
        assert!(peak(|x| x) > 1e12);
    }
}
