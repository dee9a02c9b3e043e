//! Finds a cycle in a sequence of states, by Brent's method.
//!
//! Each state is compared with one checkpoint, which moves to the 1st, 2nd, 4th, 8th state and so
//! on. Sooner or later the checkpoint lies inside the cycle and stays there for a whole period.
//! This is for an observer, who sees all nodes at once. Sensors do the same with floods.

/// Watches a sequence of states, each of which is a list of one `T` for every node.
#[derive(Default)]
pub(crate) struct CycleFinder<T> {
    /// The earlier state that each new one is compared with.
    checkpoint: Vec<T>,
    /// How many states have been taken.
    seen: u64,
}

impl<T: PartialEq> CycleFinder<T> {
    /// Takes the next state, and returns the least period if that state is the checkpoint's.
    ///
    /// `state` is a function so that a state is copied only when it becomes the checkpoint. Most
    /// comparisons end at the first few nodes.
    pub fn period<I: Iterator<Item = T>>(&mut self, state: impl Fn() -> I) -> Option<u64> {
        if self.seen > 0 && self.is_checkpoint(state()) {
            // States are numbered from 1, and the checkpoint's number is a power of two.
            let checkpoint_number = 1 << self.seen.ilog2();
            return Some(self.seen + 1 - checkpoint_number);
        }
        self.seen += 1;
        if self.has_just_moved() {
            self.checkpoint = state().collect();
        }
        None
    }

    /// Whether the last state became the checkpoint.
    pub fn has_just_moved(&self) -> bool {
        self.seen.is_power_of_two()
    }

    fn is_checkpoint(&self, state: impl Iterator<Item = T>) -> bool {
        state.zip(&self.checkpoint).all(|(part, stored)| part == *stored)
    }
}

#[cfg(test)]
mod tests {
    use super::CycleFinder;

    /// The period that is found in a sequence of one-node states, and the step that shows it.
    fn first_find(state_at: impl Fn(u64) -> u64) -> Option<(u64, u64)> {
        let mut finder = CycleFinder::default();
        for step in 0..200 {
            if let Some(period) = finder.period(|| std::iter::once(state_at(step))) {
                return Some((period, step));
            }
        }
        None
    }

    #[test]
    fn it_finds_the_least_period_after_any_lead_in() {
        for (lead_in, period) in [(0, 1), (0, 2), (5, 3), (1, 16), (40, 17)] {
            let found = first_find(|step| if step < lead_in { 1000 + step } else { step % period });
            assert_eq!(found.unwrap().0, period);
        }
    }

    #[test]
    fn a_cycle_shows_once_the_checkpoint_rests_for_a_whole_period() {
        // The checkpoints are steps 0, 1, 3 and 7. Step 3 is the first that lasts for three steps.
        assert_eq!(first_find(|step| step % 3), Some((3, 6)));
    }

    #[test]
    fn one_node_that_moves_on_is_no_cycle() {
        let mut finder = CycleFinder::default();
        for step in 0..50 {
            assert_eq!(finder.period(|| [7, 7, step].into_iter()), None);
        }
    }
}
