//! Whether readings could have come from the models.

use super::{Model, Pair};
use crate::random::{Purpose, stream};

/// A row is implausible if the models give one so far out, on that side, at most this chance.
const CHANCE: f64 = 5e-4;
/// Chernoff's bound is tried at the tilts ±2^k, for k from −14 to 9.
const TILTS: usize = 48;

fn tilt(index: usize) -> f64 {
    2_f64.powi(index as i32 / 2 - 14) * if index.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// For each sensor or for all, and for each hypothesis: ln E[exp(−t·LLR)] at each tilt t.
pub(super) struct Yardstick(Vec<[[f64; TILTS]; 2]>);

impl Yardstick {
    pub fn new<'a>(pairs: impl Iterator<Item = Option<&'a Pair>>) -> Self {
        let cumulants = |pair: Option<&Pair>| {
            [0.0, 1.0].map(|under| {
                std::array::from_fn(|index| {
                    pair.map_or(0.0, |pair| pair.log_mgf(under + tilt(index)))
                })
            })
        };
        Self(pairs.map(cumulants).collect())
    }

    /// Whether the sum of the LLRs that are there lies too far out under this hypothesis.
    pub fn is_beyond(&self, llrs: &[Option<f64>], under: usize) -> bool {
        let sum: f64 = llrs.iter().flatten().sum();
        let present = llrs.iter().flatten().count() as f64;
        let cumulant = |index: usize| match self.0.as_slice() {
            [shared] => present * shared[under][index],
            each => each
                .iter()
                .zip(llrs)
                .filter(|(_, llr)| llr.is_some())
                .map(|(own, _)| own[under][index])
                .sum(),
        };
        (0..TILTS).any(|index| cumulant(index) + tilt(index) * sum < libm::log(CHANCE))
    }
}

/// The range of some hundreds of draws, and half as much again on each side.
pub(super) fn plausible_span<'a>(models: impl Iterator<Item = &'a dyn Model>) -> [f64; 2] {
    let random = &mut stream(0, 0, Purpose::Quadrature, 1);
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for model in models {
        for draw in (0..400).map(|_| model.sample(random)) {
            low = low.min(draw);
            high = high.max(draw);
        }
    }
    let margin = 0.5 * (high - low);
    [low - margin, high + margin]
}
