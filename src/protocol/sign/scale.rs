//! Finds the size of the largest LLR, by floods that each ask "is yours above 2^e?".
//!
//! The first two questions show whether it is near the expected spread. If it is not, the search
//! moves away from the expected exponent in doubling strides until it has passed the largest LLR,
//! and then bisects. An LLR here is measured from the threshold, and only its size counts.

/// A largest LLR up to this many doublings above the expected spread needs no new start.
const USUAL_ABOVE: i32 = 6;
/// Nor does one down to this many doublings below it.
const USUAL_BELOW: i32 = 4;
/// Bisection ends when the bounds are this many doublings apart. Their middle is then within one.
const CLOSE_ENOUGH: i32 = 2;
/// Every double is below 2 to this power.
const ABOVE_ALL_DOUBLES: i32 = 1024;
/// Every positive double is above 2 to this power.
const BELOW_ALL_DOUBLES: i32 = -1075;

/// One sensor's copy of the search. Every sensor of a component hears the same answers, and so
/// asks the same questions.
#[derive(Clone, Copy, Debug)]
pub(super) struct ScaleSearch {
    /// The exponent of the spread that the sensors were told to expect.
    expected: i32,
    /// The largest LLR is known to be above 2 to this power.
    above: Option<i32>,
    /// It is known to be at most 2 to this power.
    within: Option<i32>,
}

/// What comes next in the search.
#[derive(Debug, PartialEq)]
pub(super) enum ScaleStep {
    /// Ask whether any LLR is above 2 to this power.
    Ask(i32),
    /// The search is over, and the step can stay as it is.
    AsExpected,
    /// The search is over, and the largest LLR is about 2 to this power.
    Found(i32),
}

impl ScaleSearch {
    /// A search that has asked nothing yet.
    pub fn new(spread: f64) -> Self {
        Self { expected: libm::ilogb(spread), above: None, within: None }
    }

    /// What follows from the answers so far.
    pub fn next(&self) -> ScaleStep {
        let usual_top = self.expected + USUAL_ABOVE;
        let usual_bottom = self.expected - USUAL_BELOW;
        match (self.above, self.within) {
            (None, None) => ScaleStep::Ask(usual_top),
            (None, Some(within)) if within == usual_top => ScaleStep::Ask(usual_bottom),
            // No double is so large, so the answers were not true.
            (Some(above), None) if above > ABOVE_ALL_DOUBLES => ScaleStep::AsExpected,
            // Only 0 is so small, and that has no scale.
            (None, Some(within)) if within < BELOW_ALL_DOUBLES => ScaleStep::AsExpected,
            // With a bound on one side only, go twice as far from what was expected.
            (None, Some(bound)) | (Some(bound), None) => ScaleStep::Ask(2 * bound - self.expected),
            (Some(above), Some(within)) => {
                if above == usual_bottom && within == usual_top {
                    ScaleStep::AsExpected
                } else if within - above > CLOSE_ENOUGH {
                    ScaleStep::Ask(above.midpoint(within))
                } else {
                    ScaleStep::Found(above + 1)
                }
            }
        }
    }

    /// Takes the answer to the question that [`next`](Self::next) asks.
    pub fn answer(&mut self, anyone_above: bool) {
        let ScaleStep::Ask(exponent) = self.next() else { return };
        if anyone_above {
            self.above = Some(exponent);
        } else {
            self.within = Some(exponent);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{ScaleSearch, ScaleStep};

    /// How a search from a spread of 1 ends, and the exponents that it asks about on the way.
    fn search(is_above: impl Fn(f64) -> bool) -> (ScaleStep, Vec<i32>) {
        let mut search = ScaleSearch::new(1.0);
        let mut asked = Vec::new();
        while let ScaleStep::Ask(exponent) = search.next() {
            search.answer(is_above(libm::ldexp(1.0, exponent)));
            asked.push(exponent);
        }
        (search.next(), asked)
    }

    #[test]
    fn usual_sizes_take_two_floods() {
        for largest in [0.07, 64.0] {
            assert_eq!(search(|bound| largest > bound), (ScaleStep::AsExpected, vec![6, -4]));
        }
    }

    #[test]
    fn strides_double_and_then_halve() {
        // A million lies between 2¹⁹ and 2²⁰.
        let found = search(|bound| 1e6 > bound);
        assert_eq!(found, (ScaleStep::Found(20), vec![6, 12, 24, 18, 21, 19]));
    }

    #[test]
    fn any_other_size_is_found_within_a_doubling() {
        for largest in [1e-300, 1e-9, 0.06, 65.0, 1e300] {
            let (ScaleStep::Found(exponent), asked) = search(|bound| largest > bound) else {
                panic!("{largest}")
            };
            assert!((f64::from(exponent) - largest.log2()).abs() <= 1.0, "{largest}");
            assert!(asked.len() < 20, "{largest}");
        }
    }

    #[test]
    fn the_search_ends_even_if_every_answer_is_the_same() {
        assert_eq!(search(|_| true).0, ScaleStep::AsExpected);
        assert_eq!(search(|_| false).0, ScaleStep::AsExpected);
    }
}
