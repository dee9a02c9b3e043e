//! Finds the size of the largest balance, by floods that each ask "is yours above 2^e?".

/// Sizes within these doublings of the expected spread need no new start.
const USUAL_ABOVE: i32 = 6;
const USUAL_BELOW: i32 = 4;

/// Every sensor of a component hears the same answers, and so asks the same questions.
#[derive(Clone, Copy, Debug)]
pub(super) struct ScaleSearch {
    expected: i32,
    /// The largest is above 2^`above` and at most 2^`within`, as far as that is known.
    above: Option<i32>,
    within: Option<i32>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Scale {
    Ask(i32),
    AsExpected,
    /// The largest is about 2 to this power.
    Found(i32),
}

impl ScaleSearch {
    pub fn new(spread: f64) -> Self {
        Self { expected: libm::ilogb(spread), above: None, within: None }
    }

    pub fn next(&self) -> Scale {
        let top = self.expected + USUAL_ABOVE;
        let bottom = self.expected - USUAL_BELOW;
        match (self.above, self.within) {
            (None, None) => Scale::Ask(top),
            (None, Some(within)) if within == top => Scale::Ask(bottom),
            (Some(above), Some(within)) if above == bottom && within == top => Scale::AsExpected,
            // No double is so small or so large, so the answers were not true.
            (Some(above), None) if above > 1024 => Scale::AsExpected,
            (None, Some(within)) if within < -1075 => Scale::AsExpected,
            (None, Some(within)) => Scale::Ask(2 * within - self.expected),
            (Some(above), None) => Scale::Ask(2 * above - self.expected),
            (Some(above), Some(within)) if within - above > 2 => Scale::Ask(above.midpoint(within)),
            (Some(above), Some(_)) => Scale::Found(above + 1),
        }
    }

    pub fn answer(&mut self, anyone_above: bool) {
        if let Scale::Ask(exponent) = self.next() {
            *(if anyone_above { &mut self.above } else { &mut self.within }) = Some(exponent);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Scale, ScaleSearch};

    fn search(largest: f64) -> (Scale, usize) {
        let mut search = ScaleSearch::new(1.0);
        let mut floods = 0;
        while let Scale::Ask(exponent) = search.next() {
            search.answer(largest > libm::ldexp(1.0, exponent));
            floods += 1;
        }
        (search.next(), floods)
    }

    #[test]
    fn usual_sizes_take_two_floods_and_any_other_is_found_within_a_doubling() {
        assert_eq!([search(0.07), search(64.0)], [(Scale::AsExpected, 2), (Scale::AsExpected, 2)]);
        for largest in [1e-300, 1e-9, 0.06, 65.0, 1e300] {
            let (Scale::Found(exponent), floods) = search(largest) else { panic!("{largest}") };
            assert!(
                (f64::from(exponent) - largest.log2()).abs() <= 1.0 && floods < 20,
                "{largest}"
            );
        }
    }
}
