//! Whether readings could have come from the models.
//!
//! Chernoff's bound says that for any t, a sum S of LLRs is as far out as s with a probability of
//! at most E[exp(−t·S)]·exp(t·s). A positive t bounds the low side, and a negative t the high side.

use super::under::Under;
use super::{Model, Pair};
use crate::random::{Purpose, stream};

/// A row is implausible if the models give one so far out, on that side, at most this chance. The
/// two sides together make one in a thousand.
const CHANCE: f64 = 5e-4;
/// The bound is tried at t = ±2ᵏ, and this is the least k.
const LEAST_EXPONENT: i32 = -14;
/// The greatest k. The best t is about 4 over the standard deviation of the sum.
const GREATEST_EXPONENT: i32 = 9;
/// How many values of t that makes.
const TILTS: usize = 2 * (GREATEST_EXPONENT - LEAST_EXPONENT + 1) as usize;
/// The draws from each model that show where its readings lie.
const SPAN_DRAWS: usize = 400;
/// A plausible reading may lie beyond those draws by this share of their range.
const SPAN_MARGIN: f64 = 0.5;

/// The value of t with this index. The signs alternate, and the size doubles after each pair.
fn tilt(index: usize) -> f64 {
    let size = 2_f64.powi(LEAST_EXPONENT + index as i32 / 2);
    if index.is_multiple_of(2) { size } else { -size }
}

/// One sensor's ln E[exp(−t·LLR)], for each hypothesis and then for each value of t.
type Cumulants = [[f64; TILTS]; 2];

/// What Chernoff's bound needs to know of the models. It is worked out once, for all rows.
///
/// It has an entry for each sensor, or a single one that all sensors share.
pub(super) struct Yardstick(Vec<Cumulants>);

impl Yardstick {
    /// From each sensor's pair, or from the one that all share. A relay has `None`.
    pub fn new<'a>(pairs: impl Iterator<Item = Option<&'a Pair>>) -> Self {
        Self(pairs.map(cumulants).collect())
    }

    /// Whether the sum of the LLRs lies too far out under this hypothesis. Sensors without a
    /// reading are left out.
    pub fn is_beyond(&self, llrs: &[Option<f64>], under: Under) -> bool {
        let sum: f64 = llrs.iter().flatten().sum();
        let present = llrs.iter().flatten().count() as f64;
        for index in 0..TILTS {
            // The cumulant of a sum of independent LLRs is the sum of theirs.
            let cumulant = match self.0.as_slice() {
                [shared] => present * shared[under][index],
                each => each
                    .iter()
                    .zip(llrs)
                    .filter(|(_, llr)| llr.is_some())
                    .map(|(own, _)| own[under][index])
                    .sum(),
            };
            let log_bound = cumulant + tilt(index) * sum;
            if log_bound < libm::log(CHANCE) {
                return true;
            }
        }
        false
    }
}

fn cumulants(pair: Option<&Pair>) -> Cumulants {
    let Some(pair) = pair else {
        // A relay's LLR is always 0.
        return [[0.0; TILTS]; 2];
    };
    // H2 is H1 tilted by 1, so its cumulant at t is Λ(1 + t).
    Under::BOTH.map(|under| std::array::from_fn(|index| pair.log_mgf(under.tilt() + tilt(index))))
}

/// The least and the greatest reading that is plausible under any of these models.
pub(super) fn plausible_span<'a>(models: impl IntoIterator<Item = &'a dyn Model>) -> [f64; 2] {
    let random = &mut stream(0, 0, Purpose::Quadrature, 1);
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for model in models {
        for _ in 0..SPAN_DRAWS {
            let draw = model.sample(random);
            low = low.min(draw);
            high = high.max(draw);
        }
    }
    let margin = SPAN_MARGIN * (high - low);
    [low - margin, high + margin]
}

#[cfg(test)]
mod tests {
    use super::{Pair, Under, Yardstick};
    use crate::detection::Distribution;

    #[test]
    fn a_normal_sum_is_implausible_about_four_deviations_out_on_either_side() {
        // Each LLR is N(½, 1) under H1, so four add up to N(2, 4). At t = ±2 the bound is
        // exp(8 − 2·gap), which is 5e-4 at a gap of 7.8.
        let high = Distribution::normal(1.0, 1.0).unwrap();
        let pair = Pair::new(high, Distribution::normal(0.0, 1.0).unwrap()).unwrap();
        let shared = Yardstick::new([Some(&pair)].into_iter());
        let each = Yardstick::new([Some(&pair); 5].into_iter());
        for (sum, is_beyond) in [(-5.9, true), (-5.7, false), (9.7, false), (9.9, true)] {
            let llrs = [Some(sum), Some(0.0), None, Some(0.0), Some(0.0)];
            assert_eq!(shared.is_beyond(&llrs, Under::H1), is_beyond, "{sum}");
            assert_eq!(each.is_beyond(&llrs, Under::H1), is_beyond, "{sum}");
        }
        assert!(!shared.is_beyond(&[Some(-5.9), Some(0.0), Some(0.0), Some(0.0)], Under::H2));
    }
}
