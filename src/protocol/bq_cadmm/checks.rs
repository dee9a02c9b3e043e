//! When the certified rule runs its checks. Every sensor works this out for itself.
//!
//! At the final ρ, blocks of data rounds alternate with checks. The cycle check compares each
//! state with a checkpoint that moves after ever longer epochs (Brent's method). Within an epoch
//! the blocks are equal, so once it has as many blocks as the period has rounds, one of them ends
//! a whole number of periods after the checkpoint.

/// Cycles are rare, so this many blocks go by before the first checkpoint.
const BLOCKS_BEFORE_CHECKPOINT: u64 = 8;

/// Blocks are numbered from 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CheckSchedule {
    diameter: u64,
}

impl CheckSchedule {
    pub fn new(diameter_bound: usize) -> Self {
        Self { diameter: diameter_bound.max(1) as u64 }
    }

    /// Data rounds in a block. The first is short, because most runs have settled by then. Later
    /// ones grow with each epoch, so that a long run spends less on checks.
    pub fn block_rounds(self, block: u64) -> u64 {
        block
            .checked_ilog2()
            .map_or(self.diameter.div_ceil(2), |epoch| self.diameter * u64::from(1 + 3 * epoch / 2))
    }

    /// The data rounds up to the end of the first block by which there have been this many.
    pub fn end_of_block_after(self, rounds: u64) -> u64 {
        let mut end = self.block_rounds(0);
        // Each epoch has twice as many blocks as the last.
        let mut blocks = 1;
        while end < rounds {
            let length = self.block_rounds(blocks);
            end += length * (rounds - end).div_ceil(length).min(blocks);
            blocks *= 2;
        }
        end
    }

    /// Both ends of a link see that they differ, and one of them is within D − 1 hops of any node.
    pub fn agreement_rounds(self) -> u64 {
        self.diameter - 1
    }

    /// The rounds of the cycle check after `block`, if there is a checkpoint to compare with.
    pub fn cycle_rounds(self, block: u64) -> Option<u64> {
        (block >= BLOCKS_BEFORE_CHECKPOINT).then_some(self.diameter)
    }

    /// Whether the state at the end of `block` becomes the checkpoint.
    pub fn moves_checkpoint(self, block: u64) -> bool {
        block + 1 >= BLOCKS_BEFORE_CHECKPOINT && (block + 1).is_power_of_two()
    }
}
