//! Small numerical tools. They use `libm`, whose results are the same on every platform.

use libm::{erfc, exp, lgamma, log, log1p};
use statrs::function::gamma::{gamma_lr, gamma_ur};

/// (P(X ≤ x), P(X > x)). Both are kept, because a small one cannot be had from the other.
pub(super) type Tails = (f64, f64);

pub(super) fn log_sum_exp(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    largest + log(terms.map(|term| exp(term - largest)).sum())
}

/// The last point at which `holds` is true, when it is true up to some point and false beyond.
/// The search widens from `start` in strides of `scale`.
pub(super) fn boundary(start: f64, scale: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let widen = |direction: f64, wanted: bool| {
        let mut points =
            (0..200).map(|doublings| start + direction * scale * 2_f64.powi(doublings));
        points.find(|&point| holds(point) == wanted).unwrap_or(direction * f64::MAX / 4.0)
    };
    let mut low = widen(-1.0, true);
    let mut high = widen(1.0, false);
    for _ in 0..64 {
        let middle = 0.5 * (low + high);
        *(if holds(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

/// Where a concave function peaks, or comes closest to a peak at infinity. It must be finite on
/// [0, 1], and may be −∞ elsewhere.
pub(super) fn peak(f: impl Fn(f64) -> f64) -> f64 {
    let widen = |direction: f64| {
        let mut stride = 0.5;
        while stride < 1e12 && f(0.5 + 2.0 * direction * stride) > f(0.5 + direction * stride) {
            stride *= 2.0;
        }
        0.5 + 2.0 * direction * stride
    };
    let mut low = widen(-1.0);
    let mut high = widen(1.0);
    while high - low > 1e-9 * high.abs().max(1.0) {
        let left = low + 0.49 * (high - low);
        let right = low + 0.51 * (high - low);
        let at_left = f(left);
        let at_right = f(right);
        if at_left < at_right || (at_left == at_right && right < 0.5) {
            low = left
        } else {
            high = right
        }
    }
    0.5 * (low + high)
}

pub(super) fn normal_tails(z: f64) -> Tails {
    let scaled = z / std::f64::consts::SQRT_2;
    (0.5 * erfc(-scaled), 0.5 * erfc(scaled))
}

/// For the gamma distribution of rate 1.
pub(super) fn gamma_tails(shape: f64, x: f64) -> Tails {
    match x {
        ..=0.0 => (0.0, 1.0),
        f64::INFINITY => (1.0, 0.0),
        _ => (gamma_lr(shape, x), gamma_ur(shape, x)),
    }
}

pub(super) fn poisson_tails(rate: f64, x: f64) -> Tails {
    let (above, at_most) =
        if x < 0.0 { (1.0, 0.0) } else { gamma_tails(x.floor().min(1e300) + 1.0, rate) };
    (at_most, above)
}

/// For the noncentral χ² distribution: a Poisson mixture of gamma distributions.
pub(super) fn noncentral_tails(freedom: f64, noncentrality: f64, x: f64) -> Tails {
    let rate = (noncentrality / 2.0).max(f64::MIN_POSITIVE);
    let reach = 20.0 * rate.sqrt() + 40.0;
    let terms = ((rate - reach).max(0.0) as u32..=(rate + reach) as u32).map(f64::from);
    terms.fold((0.0, 0.0), |sum, term| {
        let weight = exp(term * log(rate) - rate - lgamma(term + 1.0));
        let tails = gamma_tails(freedom / 2.0 + term, x / 2.0);
        (sum.0 + weight * tails.0, sum.1 + weight * tails.1)
    })
}

/// Sums the smaller tail term by term, which stays accurate for millions of trials.
pub(crate) fn binomial_tails(trials: f64, p: f64, x: f64) -> Tails {
    if x < 0.0 || (p >= 1.0 && x < trials) {
        return (0.0, 1.0);
    } else if x >= trials || p <= 0.0 {
        return (1.0, 0.0);
    }
    let lower = x.floor() < trials * p;
    let mut count = if lower { x.floor() } else { x.floor() + 1.0 };
    let choices = lgamma(trials + 1.0) - lgamma(count + 1.0) - lgamma(trials - count + 1.0);
    let mut term = exp(choices + count * log(p) + (trials - count) * log1p(-p));
    let mut tail = 0.0;
    let odds = p / (1.0 - p);
    while term > tail * 1e-17 {
        tail += term;
        term *= if lower {
            count / (trials - count + 1.0) / odds
        } else {
            (trials - count) / (count + 1.0) * odds
        };
        count += if lower { -1.0 } else { 1.0 };
    }
    if lower { (tail, 1.0 - tail) } else { (1.0 - tail, tail) }
}
