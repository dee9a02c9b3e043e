//! The sums of a sequential test. The network only ever compares their total with a constant.
//!
//! Each sensor adds its LLRs up. A step is then one or two comparisons of the total with a bound,
//! and each comparison is an ordinary detection with the sums in place of the LLRs.

use super::Test;
use crate::Result;
use crate::exact_sum::ExactSum;
use crate::protocol::Hypothesis;

/// Sums stop here, so that a total of many cannot overflow.
const LARGEST_SUM: f64 = 1e300;

/// Asks whether `sign` times the total is above `bound`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Comparison {
    pub sign: f64,
    pub bound: f64,
    /// The answer that ends the step and clears the sums.
    ends_on: bool,
    /// What is then decided.
    decision: Hypothesis,
}

impl Comparison {
    /// The least threshold on the mean that is not below the bound, so that a tie stays one.
    pub fn threshold(self, nodes: usize) -> f64 {
        let threshold = self.bound / nodes as f64;
        // A fused multiply-add rounds only once, so its sign is that of the exact difference.
        let was_rounded_down = threshold.mul_add(nodes as f64, -self.bound) < 0.0;
        if was_rounded_down { threshold.next_up() } else { threshold }
    }

    /// As a centre would answer.
    fn holds(self, values: &[f64]) -> bool {
        ExactSum::of(values.iter().copied().chain([-self.bound])).is_positive()
    }
}

/// Each sensor's own sum. No sensor sees another's.
#[derive(Clone)]
pub(crate) struct Sums {
    pub comparisons: [Comparison; 2],
    /// What a step comes to if neither comparison ends it.
    otherwise: StepOutcome,
    /// By node.
    own: Vec<f64>,
}

/// What a step came to for one sensor.
#[derive(Clone, Copy, Debug, PartialEq)]
enum StepOutcome {
    /// It crashed, or its comparison had no result.
    NoAnswer,
    /// It needs more steps.
    GoesOn,
    Decides(Hypothesis),
}

/// What a step came to.
pub(crate) struct Conclusion {
    /// By node.
    outcomes: Vec<StepOutcome>,
    /// The total that was compared.
    pub total: f64,
    /// Whether any sensor ended a test, and starts afresh.
    pub is_cleared: bool,
}

impl Conclusion {
    /// One sensor's decision, if it has one.
    pub fn decision_of(&self, node: usize) -> Option<Hypothesis> {
        match self.outcomes[node] {
            StepOutcome::Decides(decision) => Some(decision),
            StepOutcome::NoAnswer | StepOutcome::GoesOn => None,
        }
    }

    /// The decision that every sensor with an answer has taken, if there is such a one.
    pub fn common_decision(&self) -> Option<Hypothesis> {
        let mut answers = self.outcomes.iter().filter(|&&outcome| outcome != StepOutcome::NoAnswer);
        let first = *answers.next()?;
        match first {
            StepOutcome::Decides(decision) if answers.all(|&other| other == first) => {
                Some(decision)
            }
            _ => None,
        }
    }
}

impl Sums {
    /// `None` unless the test is sequential. An LLR is evidence for H1, so a low total points to
    /// H2.
    pub fn new(test: Test, nodes: usize) -> Option<Self> {
        use Hypothesis as H;
        let (comparisons, otherwise) = match test {
            Test::Cusum { limit } => {
                let restart = Comparison { sign: 1.0, bound: 0.0, ends_on: true, decision: H::H1 };
                let alarm = Comparison { sign: -1.0, bound: limit, ends_on: true, decision: H::H2 };
                ([restart, alarm], StepOutcome::Decides(H::H1))
            }
            Test::Sprt { alpha, beta } => {
                let high = libm::log((1.0 - alpha) / beta);
                let low = libm::log(alpha / (1.0 - beta));
                // Wald's test stops on reaching a bound, but a detection asks only "above?". So
                // each side ends on a no: the total is not above `low`, or its negative is not
                // above that of `high`.
                let at_low = Comparison { sign: 1.0, bound: low, ends_on: false, decision: H::H2 };
                let at_high =
                    Comparison { sign: -1.0, bound: -high, ends_on: false, decision: H::H1 };
                ([at_low, at_high], StepOutcome::GoesOn)
            }
            _ => return None,
        };
        Some(Self { comparisons, otherwise, own: vec![0.0; nodes] })
    }

    /// Adds each sensor's LLR, and compares. `compare` is given a comparison's index and the values
    /// to compare, and returns each sensor's answer, if it has one.
    pub fn step(
        &mut self,
        llrs: &[f64],
        mut compare: impl FnMut(usize, &[f64]) -> Result<Vec<Option<bool>>>,
    ) -> Result<Conclusion> {
        for (sum, llr) in self.own.iter_mut().zip(llrs) {
            *sum = (*sum + llr).clamp(-LARGEST_SUM, LARGEST_SUM);
        }
        let mut conclusion = Conclusion {
            outcomes: vec![StepOutcome::NoAnswer; self.own.len()],
            total: ExactSum::of(self.own.iter().copied()).value(),
            is_cleared: false,
        };
        for (index, comparison) in self.comparisons.into_iter().enumerate() {
            let values: Vec<f64> = self.own.iter().map(|sum| comparison.sign * sum).collect();
            let answers = compare(index, &values)?;
            for (node, &answer) in answers.iter().enumerate() {
                if answer == Some(comparison.ends_on) {
                    // Each sensor clears its own sum on its own answer.
                    self.own[node] = 0.0;
                    conclusion.is_cleared = true;
                    conclusion.outcomes[node] = StepOutcome::Decides(comparison.decision);
                } else if answer.is_some() {
                    conclusion.outcomes[node] = self.otherwise;
                } else {
                    conclusion.outcomes[node] = StepOutcome::NoAnswer;
                }
            }
            if conclusion.is_cleared || answers.iter().all(Option::is_none) {
                break;
            }
        }
        Ok(conclusion)
    }

    /// The step of a centre that sees every LLR.
    pub fn step_centrally(&mut self, llrs: &[f64]) -> Result<Conclusion> {
        let comparisons = self.comparisons;
        self.step(llrs, |index, values| {
            Ok(vec![Some(comparisons[index].holds(values)); values.len()])
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Sums;
    use crate::detection::Test;
    use crate::protocol::Hypothesis;

    /// The centre's decisions and totals for two sensors, of which one has these LLRs and one
    /// relays.
    fn steps(test: Test, llrs: &[f64]) -> Vec<(Option<Hypothesis>, f64)> {
        let mut sums = Sums::new(test, 2).unwrap();
        let conclusions = llrs.iter().map(|&llr| sums.step_centrally(&[llr, 0.0]).unwrap());
        conclusions.map(|conclusion| (conclusion.common_decision(), conclusion.total)).collect()
    }

    #[test]
    fn cusum_forgets_evidence_for_h1_and_needs_more_than_its_limit() {
        let (quiet, alarm) = (Some(Hypothesis::H1), Some(Hypothesis::H2));
        assert_eq!(
            steps(Test::Cusum { limit: 3.0 }, &[5.0, -2.0, -1.0, -0.5, -1.0]),
            [(quiet, 5.0), (quiet, -2.0), (quiet, -3.0), (alarm, -3.5), (quiet, -1.0)]
        );
    }

    #[test]
    fn sprt_goes_on_between_walds_bounds() {
        // The bounds are ±ln 9 = ±2.197.
        assert_eq!(
            steps(Test::Sprt { alpha: 0.1, beta: 0.1 }, &[2.0, 0.25, -2.0, -0.25]),
            [
                (None, 2.0),
                (Some(Hypothesis::H1), 2.25),
                (None, -2.0),
                (Some(Hypothesis::H2), -2.25)
            ]
        );
    }
}
