//! Algorithm 1 on a vector of trials. Everything here is inlined into one function per
//! instruction set, which is what lets the compiler use that set.

use fearless_simd::prelude::*;

use super::shape::{Group, Shape};
use crate::protocol::StepParameters;

/// T saturates here, and [`Stop`](super::lane::Stop) keeps |A| + 2d below it.
pub(super) const LARGEST_CUTOFF: i32 = 1 << 30;
/// Stands for a list's length when it is not known at compile time.
const ANY_LENGTH: usize = usize::MAX;

/// A vector per node, in the order of the [`Shape`].
///
/// A step first adds the last round's bits to A and then works out the next bits, so it reads each
/// neighbour once. A is thus always one round behind the bits, which changes no comparison.
pub(super) struct Lanes<S: Simd> {
    simd: S,
    /// −1 for a high bit and 0 for a low one, as comparisons give them.
    bits: Vec<S::i32s>,
    next_bits: Vec<S::i32s>,
    duals: Vec<S::i32s>,
    cutoffs: Vec<S::i32s>,
    /// The sum of `bits`.
    total: S::i32s,
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn new(simd: S, shape: &Shape) -> Self {
        let total = S::i32s::splat(simd, 0);
        let zeros = vec![total; shape.nodes()];
        Self {
            simd,
            bits: zeros.clone(),
            next_bits: zeros.clone(),
            duals: zeros.clone(),
            cutoffs: zeros,
            total,
        }
    }

    #[inline(always)]
    pub fn reset(&mut self, shape: &Shape, first_bit: bool) {
        self.bits.fill(S::i32s::splat(self.simd, -i32::from(first_bit)));
        self.duals.fill(S::i32s::splat(self.simd, 0));
        self.total = S::i32s::splat(self.simd, -i32::from(first_bit) * shape.nodes() as i32);
    }

    #[inline(always)]
    pub fn set_cutoffs(&mut self, shape: &Shape, parameters: StepParameters, llrs: &[f64]) {
        /// Adding this leaves a whole number in a double's low bits. Unlike a cast, it vectorizes.
        const SHIFT: f64 = (3_u64 << 51) as f64;
        let width = S::i32s::LEN;
        let largest = f64::from(LARGEST_CUTOFF);
        for group in &shape.groups {
            for (cutoffs, llrs) in self.cutoffs[group.nodes.clone()]
                .iter_mut()
                .zip(llrs[group.nodes.start * width..].chunks_exact(width))
            {
                for (cutoff, &llr) in cutoffs.as_mut_slice().iter_mut().zip(llrs) {
                    *cutoff =
                        (parameters.cutoff(llr, f64::from(group.degree)).clamp(-largest, largest)
                            + SHIFT)
                            .to_bits() as i32;
                }
            }
        }
    }

    /// Plays one data round, and returns a mask of the lanes whose bits all agree. With `RESCALE`,
    /// ρ has become `factor` times smaller since the last round.
    #[inline(always)]
    pub fn step<const RESCALE: bool>(&mut self, shape: &Shape, factor: i32) -> u64 {
        let mut total = S::i32s::splat(self.simd, 0);
        for group in &shape.groups {
            total += match (RESCALE, group.inverted, group.length) {
                (false, false, 1) => self.step_group::<false, 1>(group, false, factor),
                (false, false, 2) => self.step_group::<false, 2>(group, false, factor),
                (false, false, 3) => self.step_group::<false, 3>(group, false, factor),
                (false, false, 4) => self.step_group::<false, 4>(group, false, factor),
                (false, true, 0) => self.step_group::<false, 0>(group, true, factor),
                _ => self.step_group::<RESCALE, ANY_LENGTH>(group, group.inverted, factor),
            };
        }
        std::mem::swap(&mut self.bits, &mut self.next_bits);
        self.total = total;
        (total.simd_eq(0) | total.simd_eq(-(shape.nodes() as i32))).to_bitmask()
    }

    /// Returns the sum of the group's new bits.
    #[inline(always)]
    fn step_group<const RESCALE: bool, const LENGTH: usize>(
        &mut self,
        group: &Group,
        inverted: bool,
        factor: i32,
    ) -> S::i32s {
        let length = if LENGTH == ANY_LENGTH { group.length } else { LENGTH };
        let zero = S::i32s::splat(self.simd, 0);
        let degree = S::i32s::splat(self.simd, group.degree);
        let bits = self.bits.as_slice();
        let last_total = self.total;
        let nodes = group.nodes.clone();
        let states = self.duals[nodes.clone()]
            .iter_mut()
            .zip(&mut self.next_bits[nodes.clone()])
            .zip(bits[nodes.clone()].iter().zip(&self.cutoffs[nodes]));
        let mut total = zero;
        let mut lists = group.lists.as_slice();
        for ((dual, next_bit), (&bit, &cutoff)) in states {
            let list;
            (list, lists) = lists.split_at(length);
            let mut listed = zero;
            for &other in list {
                listed += bits[other as usize];
            }
            let minus_ones = if inverted { last_total - bit - listed } else { listed };
            let own = bit & degree;
            let sum = *dual + own + minus_ones;
            let scaled = if RESCALE { sum * factor } else { sum };
            let high = (own - minus_ones - scaled).simd_gt(cutoff).to_vector();
            *dual = scaled;
            *next_bit = high;
            total += high;
        }
        total
    }

    #[inline(always)]
    pub fn copy_lane(&mut self, lane: usize, source: &Self, from: usize) {
        for (mine, theirs) in [
            (&mut self.bits, &source.bits),
            (&mut self.duals, &source.duals),
            (&mut self.cutoffs, &source.cutoffs),
        ] {
            for (mine, theirs) in mine.iter_mut().zip(theirs) {
                mine.as_mut_slice()[lane] = theirs.as_slice()[from];
            }
        }
        self.total.as_mut_slice()[lane] = source.total.as_slice()[from];
    }

    /// The bit of a lane whose nodes agree.
    #[inline(always)]
    pub fn bit(&self, lane: usize) -> bool {
        self.bits[0].as_slice()[lane] != 0
    }

    /// Each node's bit and A in one lane.
    #[inline(always)]
    pub fn states(&self, lane: usize) -> impl Iterator<Item = (i32, i32)> {
        self.bits
            .iter()
            .zip(&self.duals)
            .map(move |(bit, dual)| (bit.as_slice()[lane], dual.as_slice()[lane]))
    }
}
