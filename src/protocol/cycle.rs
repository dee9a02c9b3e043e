//! Finds a cycle in a sequence of states that is seen whole, by Brent's method.

#[derive(Default)]
pub(crate) struct CycleFinder<T> {
    checkpoint: Vec<T>,
    seen: u64,
}

impl<T: PartialEq> CycleFinder<T> {
    /// Takes the next state. Returns the least period, once the state is that of the checkpoint.
    pub fn period<I: Iterator<Item = T>>(&mut self, state: impl Fn() -> I) -> Option<u64> {
        let mut stored = self.checkpoint.iter();
        if self.seen > 0 && state().all(|part| stored.next() == Some(&part)) {
            return Some(self.seen + 1 - (1 << self.seen.ilog2()));
        }
        self.seen += 1;
        if self.has_just_moved() {
            self.checkpoint = state().collect();
        }
        None
    }

    /// Whether the last state became the checkpoint, as the 1st, 2nd, 4th and so on do.
    pub fn has_just_moved(&self) -> bool {
        self.seen.is_power_of_two()
    }
}

#[cfg(test)]
mod tests {
    use super::CycleFinder;

    #[test]
    fn it_finds_the_least_period_after_any_lead_in() {
        for (lead_in, period) in [(0, 1), (0, 2), (5, 3), (1, 16), (40, 17)] {
            let state =
                |step: u64| if step < lead_in { 1000 + step } else { (step - lead_in) % period };
            let mut finder = CycleFinder::default();
            let found = (0..200).find_map(|step| finder.period(|| [state(step)].into_iter()));
            assert_eq!(found, Some(period));
        }
    }
}
