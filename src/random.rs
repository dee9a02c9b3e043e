//! Random streams that do not depend on threads or scheduling.
//!
//! Nothing shares a generator. Each use gets a stream of its own, whose seed is a hash of what it
//! is for. So a draw does not depend on which other draws were made before it.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// The generator behind every draw. It gives the same numbers on every platform.
pub type Stream = Xoshiro256PlusPlus;

/// What a stream is for. The numbers are part of every seed's result, so they never change.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// A random topology.
    Graph = 1,
    /// The truth and the readings of a trial.
    Observations = 2,
    /// The losses and delays of one link.
    Link = 3,
    /// Draws that explore a model for the theory. They use no run's seed.
    Quadrature = 4,
    /// Where a drawing puts the nodes.
    Layout = 5,
    /// A node's own choices.
    Protocol = 6,
    /// Chance on a shared radio medium, such as backoffs.
    Medium = 7,
    /// Which sensors lie in a trial.
    Liars = 8,
    /// Which sensors crash in it.
    Crashes = 9,
}

/// The stream for one purpose in one trial. `item` tells links or nodes apart.
pub(crate) fn stream(seed: u64, trial: u64, purpose: Purpose, item: u64) -> Stream {
    Stream::seed_from_u64(digest([seed, trial, purpose as u64, item]))
}

/// So many of the `candidates`, each set of them equally likely, in rising order.
///
/// From one stream, a smaller choice is part of a larger one. So the points of a sweep over the
/// count differ only by the sensors that were added.
pub(crate) fn choose_some(
    mut candidates: Vec<usize>,
    count: usize,
    stream: &mut Stream,
) -> Vec<usize> {
    // This is Fisher and Yates's shuffle, ended early.
    for place in 0..count {
        let chosen = stream.random_range(place as u64..candidates.len() as u64);
        candidates.swap(place, chosen as usize);
    }
    candidates.truncate(count);
    candidates.sort_unstable();
    candidates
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

#[cfg(test)]
mod tests {
    use super::{digest, scramble};

    #[test]
    fn scrambling_is_splitmix64() {
        // The first output of Vigna's reference code for the seeds 0 and 1,234,567.
        assert_eq!(scramble(0), 0xe220_a839_7b1d_cdaf);
        assert_eq!(scramble(1_234_567), 6_457_827_717_110_365_317);
    }

    #[test]
    fn a_digest_tells_the_order_and_the_number_of_its_words() {
        assert_ne!(digest([1, 2]), digest([2, 1]));
        assert_ne!(digest([0]), digest([0, 0]));
    }
}
