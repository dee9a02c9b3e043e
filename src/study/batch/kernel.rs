//! Algorithm 1 on a vector of trials. Everything here is inlined into one function per
//! instruction set, which is what lets the compiler use that set.
//!
//! This is the integer step of `protocol/bq_cadmm/step.rs`, in its letters. A node has degree d,
//! its last bit b, s neighbours that sent 1, and a dual variable A. Its next bit is high if d·b + s
//! − A is above its cutoff T.

use fearless_simd::prelude::*;

use super::layout::{DegreeGroup, LaneLayout};
use crate::protocol::StepParameters;

/// T saturates here, and [`LaneRules`](super::lane::LaneRules) keeps |A| + 2d below it.
pub(super) const LARGEST_CUTOFF: i32 = 1 << 30;
/// Stands for a list's length when it is not known at compile time.
const ANY_LENGTH: usize = usize::MAX;

/// What decides one node's future, in one lane.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct NodeState {
    bit: i32,
    dual: i32,
}

/// A vector per node, in the order of the [`LaneLayout`].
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
    /// Room for the same as plain numbers.
    flat_cutoffs: Vec<i32>,
    /// The sum of `bits`.
    total: S::i32s,
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn new(simd: S, layout: &LaneLayout) -> Self {
        let total = S::i32s::splat(simd, 0);
        let zeros = vec![total; layout.nodes()];
        Self {
            simd,
            bits: zeros.clone(),
            next_bits: zeros.clone(),
            duals: zeros.clone(),
            cutoffs: zeros,
            flat_cutoffs: vec![0; layout.nodes() * S::i32s::LEN],
            total,
        }
    }

    /// Starts a trial in every lane, with all nodes on this bit.
    #[inline(always)]
    pub fn reset(&mut self, layout: &LaneLayout, first_bit: bool) {
        self.bits.fill(S::i32s::splat(self.simd, -i32::from(first_bit)));
        self.duals.fill(S::i32s::splat(self.simd, 0));
        self.total = S::i32s::splat(self.simd, -i32::from(first_bit) * layout.nodes() as i32);
    }

    /// Works out each T for one ρ. `llrs` has each node's for all the lanes together.
    #[inline(always)]
    pub fn set_cutoffs(&mut self, layout: &LaneLayout, parameters: StepParameters, llrs: &[f64]) {
        /// Adding this leaves a whole number in a double's low bits. Unlike a cast, it vectorizes.
        const SHIFT: f64 = (3_u64 << 51) as f64;
        let width = S::i32s::LEN;
        let largest = f64::from(LARGEST_CUTOFF);
        for group in &layout.groups {
            let degree = f64::from(group.degree);
            let places = group.places.start * width..group.places.end * width;
            // A flat loop vectorizes well. Over nodes and then lanes, the compiler gathers each
            // value by itself, and a sweep takes a fifth longer.
            for (cutoff, &llr) in self.flat_cutoffs[places.clone()].iter_mut().zip(&llrs[places]) {
                let whole = parameters.cutoff(llr, degree).clamp(-largest, largest);
                *cutoff = (whole + SHIFT).to_bits() as i32;
            }
        }
        for (cutoffs, flat) in self.cutoffs.iter_mut().zip(self.flat_cutoffs.chunks_exact(width)) {
            *cutoffs = S::i32s::from_slice(self.simd, flat);
        }
    }

    /// Plays one data round, and returns a mask of the lanes whose bits all agree. With `RESCALE`,
    /// ρ has become `factor` times smaller since the last round.
    #[inline(always)]
    pub fn step<const RESCALE: bool>(&mut self, layout: &LaneLayout, factor: i32) -> u64 {
        let mut total = S::i32s::splat(self.simd, 0);
        for group in &layout.groups {
            // The short lists of paths, grids, stars and complete graphs get loops of their own.
            total += match (RESCALE, group.is_inverted, group.length) {
                (false, false, 1) => self.step_group::<false, 1>(group, false, factor),
                (false, false, 2) => self.step_group::<false, 2>(group, false, factor),
                (false, false, 3) => self.step_group::<false, 3>(group, false, factor),
                (false, false, 4) => self.step_group::<false, 4>(group, false, factor),
                (false, true, 0) => self.step_group::<false, 0>(group, true, factor),
                _ => self.step_group::<RESCALE, ANY_LENGTH>(group, group.is_inverted, factor),
            };
        }
        std::mem::swap(&mut self.bits, &mut self.next_bits);
        self.total = total;
        (total.simd_eq(0) | total.simd_eq(-(layout.nodes() as i32))).to_bitmask()
    }

    /// Returns the sum of the group's new bits.
    #[inline(always)]
    fn step_group<const RESCALE: bool, const LENGTH: usize>(
        &mut self,
        group: &DegreeGroup,
        inverted: bool,
        factor: i32,
    ) -> S::i32s {
        let length = if LENGTH == ANY_LENGTH { group.length } else { LENGTH };
        let zero = S::i32s::splat(self.simd, 0);
        let degree = S::i32s::splat(self.simd, group.degree);
        let bits = self.bits.as_slice();
        let last_total = self.total;
        let nodes = group.places.clone();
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
            // A high bit is −1, so the sum of the neighbours' bits is −s, and a bit masks d to d·b.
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

    /// Moves the trial in lane `from` of `source` into this lane.
    #[inline(always)]
    pub fn copy_lane(&mut self, lane: usize, source: &Self, from: usize) {
        // Whole vectors are written. Single values would be gathered and scattered, which was a tenth
        // of a sweep's time.
        let is_lane = S::i32s::from_fn(self.simd, |other| other as i32).simd_eq(lane as i32);
        for (mine, theirs) in [
            (&mut self.bits, &source.bits),
            (&mut self.duals, &source.duals),
            (&mut self.cutoffs, &source.cutoffs),
        ] {
            for (mine, theirs) in mine.iter_mut().zip(theirs) {
                *mine = is_lane.select(S::i32s::splat(self.simd, theirs.as_slice()[from]), *mine);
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
    pub fn states(&self, lane: usize) -> impl Iterator<Item = NodeState> {
        self.bits.iter().zip(&self.duals).map(move |(bit, dual)| NodeState {
            bit: bit.as_slice()[lane],
            dual: dual.as_slice()[lane],
        })
    }
}
