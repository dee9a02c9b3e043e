//! Tail probabilities of the standard distributions, which stay accurate however small they are.

use std::f64::consts::SQRT_2;

use libm::{erfc, exp, lgamma, log, log1p};
use statrs::function::gamma::{gamma_lr, gamma_ur};

/// A larger count is cut to this, because the gamma functions refuse an infinite shape.
const LARGEST_SHAPE: f64 = 1e300;
/// A Poisson mixture is summed over this many standard deviations on each side of its mean.
const MIXTURE_DEVIATIONS: f64 = 20.0;
/// It gets this many more terms, for a small mean, whose tail is far from normal.
const MIXTURE_EXTRA_TERMS: f64 = 40.0;
/// A term that is less than this share of a sum no longer changes it.
const NEGLIGIBLE_TERM: f64 = 1e-17;

/// The probabilities on the two sides of some x. Both are kept, because a small one cannot be had
/// by taking the other from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tails {
    /// P(X ≤ x)
    pub at_most: f64,
    /// P(X > x)
    pub above: f64,
}

impl Tails {
    /// For an x below every possible value.
    const ALL_ABOVE: Self = Self { at_most: 0.0, above: 1.0 };
    /// For an x that no value exceeds.
    const NONE_ABOVE: Self = Self { at_most: 1.0, above: 0.0 };

    /// With the two sides exchanged, as for a variable that falls when X rises.
    pub fn swapped(self) -> Self {
        Self { at_most: self.above, above: self.at_most }
    }

    /// For the standard normal distribution.
    pub fn normal(z: f64) -> Self {
        let scaled = z / SQRT_2;
        Self { at_most: 0.5 * erfc(-scaled), above: 0.5 * erfc(scaled) }
    }

    /// For the gamma distribution of rate 1.
    pub fn gamma(shape: f64, x: f64) -> Self {
        // The regularized incomplete gamma functions take only a finite x above 0.
        match x {
            ..=0.0 => Self::ALL_ABOVE,
            f64::INFINITY => Self::NONE_ABOVE,
            _ => Self { at_most: gamma_lr(shape, x), above: gamma_ur(shape, x) },
        }
    }

    /// For the Poisson distribution.
    pub fn poisson(rate: f64, x: f64) -> Self {
        if x < 0.0 {
            return Self::ALL_ABOVE;
        }
        // A Poisson process has at most k events by some time exactly when event k + 1 comes later,
        // and the wait for that event has a gamma distribution.
        Self::gamma(x.floor().min(LARGEST_SHAPE) + 1.0, rate).swapped()
    }

    /// For the noncentral χ² distribution. That is a mixture of central ones with 2j more degrees
    /// of freedom, where j is a Poisson count whose mean is half the noncentrality.
    pub fn noncentral_chi_squared(freedom: f64, noncentrality: f64, x: f64) -> Self {
        // A rate of exactly 0 would make the first weight exp(0·ln 0).
        let rate = (noncentrality / 2.0).max(f64::MIN_POSITIVE);
        let reach = MIXTURE_DEVIATIONS * rate.sqrt() + MIXTURE_EXTRA_TERMS;
        let mut sum = Self { at_most: 0.0, above: 0.0 };
        for count in (rate - reach).max(0.0) as u32..=(rate + reach) as u32 {
            let count = f64::from(count);
            let weight = exp(count * log(rate) - rate - lgamma(count + 1.0));
            let central = Self::gamma(freedom / 2.0 + count, x / 2.0);
            sum.at_most += weight * central.at_most;
            sum.above += weight * central.above;
        }
        sum
    }

    /// For the binomial distribution. The tail that lies away from the mean is summed term by term,
    /// which stays accurate for millions of trials, where the incomplete beta function does not.
    pub fn binomial(trials: f64, p: f64, x: f64) -> Self {
        if x < 0.0 || (p >= 1.0 && x < trials) {
            return Self::ALL_ABOVE;
        }
        if x >= trials || p <= 0.0 {
            return Self::NONE_ABOVE;
        }
        let count = x.floor();
        if count < trials * p {
            let at_most = binomial_sum_down(trials, p, count);
            Self { at_most, above: 1.0 - at_most }
        } else {
            let above = binomial_sum_up(trials, p, count + 1.0);
            Self { at_most: 1.0 - above, above }
        }
    }
}

/// P(X ≤ x) and then P(X > x), for a binomial X.
pub(crate) fn binomial_tails(trials: f64, p: f64, x: f64) -> (f64, f64) {
    let Tails { at_most, above } = Tails::binomial(trials, p, x);
    (at_most, above)
}

/// The probability of exactly `count` successes, by way of its logarithm.
fn binomial_term(trials: f64, p: f64, count: f64) -> f64 {
    let log_choices = lgamma(trials + 1.0) - lgamma(count + 1.0) - lgamma(trials - count + 1.0);
    exp(log_choices + count * log(p) + (trials - count) * log1p(-p))
}

/// The probability of at most `count` successes. Each term follows from the last by their ratio.
fn binomial_sum_down(trials: f64, p: f64, mut count: f64) -> f64 {
    let odds = p / (1.0 - p);
    let mut term = binomial_term(trials, p, count);
    let mut sum = 0.0;
    while term > sum * NEGLIGIBLE_TERM {
        sum += term;
        term *= count / (trials - count + 1.0) / odds;
        count -= 1.0;
    }
    sum
}

/// The probability of at least `count` successes.
fn binomial_sum_up(trials: f64, p: f64, mut count: f64) -> f64 {
    let odds = p / (1.0 - p);
    let mut term = binomial_term(trials, p, count);
    let mut sum = 0.0;
    while term > sum * NEGLIGIBLE_TERM {
        sum += term;
        term *= (trials - count) / (count + 1.0) * odds;
        count += 1.0;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::Tails;
    use crate::detection::numeric::assert_near;

    #[test]
    fn tails_are_those_of_scipy_even_far_out() {
        for (found, expected) in [
            (Tails::normal(1.0).above, 0.158_655_253_931_457_07),
            (Tails::normal(-10.0).at_most, 7.619_853_024_160_47e-24),
            (Tails::gamma(5.0, 2.0).at_most, 0.052_653_017_343_711_125),
            (Tails::gamma(5.0, 60.0).above, 5.060_046_065_842_555e-21),
            (Tails::poisson(4.0, 2.9).at_most, 0.238_103_305_553_544_36),
            (Tails::poisson(4.0, 30.0).above, 1.173_243_543_146_444_2e-17),
            (Tails::noncentral_chi_squared(10.0, 3.0, 5.0).at_most, 0.042_497_844_024_637_12),
            (Tails::noncentral_chi_squared(20.0, 2e3, 2500.0).above, 1.908_817_824_833_958_6e-7),
            (Tails::binomial(100.0, 0.3, 10.0).at_most, 1.555_565_931_678_043_3e-6),
        ] {
            assert_near(found, expected, 1e-9);
        }
    }

    #[test]
    fn a_binomial_tail_holds_up_at_ten_million_trials() {
        // scipy.stats.binom.sf(3_005_000, 10**7, 0.3)
        assert_near(Tails::binomial(1e7, 0.3, 3_005_000.0).above, 2.801_151_848_134_665e-4, 1e-6);
    }

    #[test]
    fn a_central_chi_squared_is_the_case_without_noncentrality() {
        // With two degrees of freedom, the upper tail is exp(−x/2).
        assert_near(Tails::noncentral_chi_squared(2.0, 0.0, 6.0).above, (-3.0_f64).exp(), 1e-12);
    }

    #[test]
    fn certain_outcomes_are_exact() {
        assert_eq!(Tails::binomial(5.0, 1.0, 4.0), Tails::ALL_ABOVE);
        assert_eq!(Tails::binomial(5.0, 0.0, 0.0), Tails::NONE_ABOVE);
        assert_eq!(Tails::binomial(5.0, 0.5, 5.0), Tails::NONE_ABOVE);
        assert_eq!(Tails::poisson(4.0, -0.5), Tails::ALL_ABOVE);
        assert_eq!(Tails::gamma(2.0, f64::INFINITY), Tails::NONE_ABOVE);
    }
}
