//! When the certified rule runs its checks. Every sensor works this out for itself.
//!
//! At the final ρ, blocks of data rounds alternate with checks. The cycle check compares each
//! state with a checkpoint that moves after ever longer epochs (Brent's method). Within an epoch
//! the blocks are equal, so once it has as many blocks as the period has rounds, one of them ends
//! a whole number of periods after the checkpoint.

/// Cycles are rare, so this many blocks go by before the first checkpoint.
const BLOCKS_BEFORE_CHECKPOINT: u64 = 8;

/// The lengths of the blocks and of the checks. Blocks are numbered from 0, and block k belongs to
/// epoch ⌊log₂ k⌋.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CheckSchedule {
    /// D, and at least 1, so that even a lone sensor's blocks have a round.
    diameter: u64,
}

impl CheckSchedule {
    pub fn new(diameter_bound: usize) -> Self {
        Self { diameter: diameter_bound.max(1) as u64 }
    }

    /// Data rounds in a block. The first is short, because most runs have settled by then. Later
    /// ones grow with each epoch, so that a long run spends less on checks.
    pub fn block_rounds(self, block: u64) -> u64 {
        match block.checked_ilog2() {
            None => self.diameter.div_ceil(2),
            Some(epoch) => self.diameter * u64::from(1 + 3 * epoch / 2),
        }
    }

    /// Rounds a count of data rounds up to the end of a block, where the next check comes.
    pub fn end_of_block_after(self, rounds: u64) -> u64 {
        let mut end = self.block_rounds(0);
        // The epoch that begins with block k has k blocks, all of one length.
        let mut first_block = 1;
        while end < rounds {
            let length = self.block_rounds(first_block);
            let blocks_needed = (rounds - end).div_ceil(length);
            end += length * blocks_needed.min(first_block);
            first_block *= 2;
        }
        end
    }

    /// The rounds of the agreement check. Both ends of a link see that they differ, and one of
    /// them is within D − 1 hops of any node.
    pub fn agreement_rounds(self) -> u64 {
        self.diameter - 1
    }

    /// The rounds of the cycle check after `block`, if there is a checkpoint to compare with.
    pub fn cycle_rounds(self, block: u64) -> Option<u64> {
        if block >= BLOCKS_BEFORE_CHECKPOINT { Some(self.diameter) } else { None }
    }

    /// Whether the state at the end of `block` becomes the checkpoint.
    pub fn moves_checkpoint(self, block: u64) -> bool {
        let blocks_played = block + 1;
        blocks_played >= BLOCKS_BEFORE_CHECKPOINT && blocks_played.is_power_of_two()
    }
}

#[cfg(test)]
mod tests {
    use super::CheckSchedule;

    #[test]
    fn blocks_are_as_long_as_the_documented_table_says() {
        let checks = CheckSchedule::new(5);
        let lengths: Vec<u64> = (0..9).map(|block| checks.block_rounds(block)).collect();
        assert_eq!(lengths, [3, 5, 10, 10, 20, 20, 20, 20, 25]);
    }

    #[test]
    fn a_count_is_rounded_up_to_the_end_of_a_block() {
        // With D = 5, blocks end after 3, 8, 18, 28, 48, 68, 88, 108 and 133 data rounds.
        let checks = CheckSchedule::new(5);
        for (rounds, end) in [(0, 3), (3, 3), (4, 8), (19, 28), (49, 68), (108, 108), (109, 133)] {
            assert_eq!(checks.end_of_block_after(rounds), end, "{rounds}");
        }
    }

    #[test]
    fn cycle_checks_begin_with_the_block_after_the_first_checkpoint() {
        let checks = CheckSchedule::new(5);
        let moves: Vec<u64> = (0..64).filter(|&block| checks.moves_checkpoint(block)).collect();
        assert_eq!(moves, [7, 15, 31, 63]);
        assert_eq!(checks.cycle_rounds(7), None);
        assert_eq!(checks.cycle_rounds(8), Some(5));
    }

    #[test]
    fn a_lone_sensor_plays_rounds_but_floods_nothing() {
        let checks = CheckSchedule::new(0);
        assert_eq!(checks.block_rounds(0), 1);
        assert_eq!(checks.agreement_rounds(), 0);
    }
}
