//! Random streams that do not depend on threads or scheduling.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

/// The generator behind every draw. It gives the same numbers on every platform.
pub type Stream = Xoshiro256PlusPlus;

/// What a stream is for. The numbers are part of every seed's result, so they never change.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Graph = 1,
    Observations = 2,
    Link = 3,
    Quadrature = 4,
    Layout = 5,
    Protocol = 6,
    Medium = 7,
}

/// The stream for one purpose in one trial. `item` tells links apart.
pub(crate) fn stream(seed: u64, trial: u64, purpose: Purpose, item: u64) -> Stream {
    Stream::seed_from_u64(digest([seed, trial, purpose as u64, item]))
}

/// A hash that is the same on every platform and in every release.
pub(crate) fn digest(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(0, |key, word| scramble(key ^ word))
}

/// One step of SplitMix64: a bijection in which every input bit moves every output bit.
fn scramble(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}
