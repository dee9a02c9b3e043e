//! The sums of a sequential test. The network only ever compares their total with a constant.
//!
//! Each sensor adds its LLRs up. A step is then one or two comparisons of the total with a bound,
//! and each comparison is an ordinary detection with the sums in place of the LLRs.

use std::collections::BTreeSet;

use super::Test;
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

    /// As a centre would answer, from the `values` of some of the `nodes`. Each of those may be too
    /// large by the `tolerance`.
    fn holds(self, values: &[f64], nodes: usize, tolerance: f64) -> bool {
        let mut excess = ExactSum::of(values.iter().copied());
        excess.add(-tolerance * values.len() as f64);
        if values.len() == nodes {
            excess.add(-self.bound);
        } else {
            // Sensors do not know how many are left, so they keep their threshold on the mean.
            excess.subtract(&ExactSum::of(values.iter().map(|_| self.threshold(nodes))));
        }
        excess.is_positive()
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

/// What a step has come to so far.
#[derive(Clone)]
pub(crate) struct Conclusion {
    /// By node.
    outcomes: Vec<StepOutcome>,
    /// By node, whether it has ended a test in this step, and starts afresh.
    has_ended: Vec<bool>,
}

impl Conclusion {
    /// Whether this sensor has cleared its sum, and so needs no further comparison.
    pub fn has_ended(&self, node: usize) -> bool {
        self.has_ended[node]
    }

    /// Whether any sensor has.
    pub fn is_cleared(&self) -> bool {
        self.has_ended.contains(&true)
    }

    /// Whether any sensor has an answer.
    pub fn is_answered(&self) -> bool {
        self.outcomes.iter().any(|&outcome| outcome != StepOutcome::NoAnswer)
    }

    /// Whether all that have an answer have come to the same.
    pub fn is_unanimous(&self) -> bool {
        let mut answers = self.outcomes.iter().filter(|&&outcome| outcome != StepOutcome::NoAnswer);
        let first = answers.next();
        answers.all(|other| Some(other) == first)
    }

    /// One sensor's decision, if it has one.
    pub fn decision_of(&self, node: usize) -> Option<Hypothesis> {
        match self.outcomes[node] {
            StepOutcome::Decides(decision) => Some(decision),
            StepOutcome::NoAnswer | StepOutcome::GoesOn => None,
        }
    }

    /// The decision that every sensor with an answer has taken, if there is such a one.
    pub fn common_decision(&self) -> Option<Hypothesis> {
        let first = (0..self.outcomes.len()).find_map(|node| self.decision_of(node));
        if self.is_unanimous() { first } else { None }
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

    /// Begins a step, in which each sensor adds its LLR.
    pub fn add(&mut self, llrs: &[f64]) -> Conclusion {
        for (sum, llr) in self.own.iter_mut().zip(llrs) {
            *sum = (*sum + llr).clamp(-LARGEST_SUM, LARGEST_SUM);
        }
        let nodes = self.own.len();
        Conclusion { outcomes: vec![StepOutcome::NoAnswer; nodes], has_ended: vec![false; nodes] }
    }

    /// Sets one sensor's sum to 0.
    pub fn clear(&mut self, node: usize) {
        self.own[node] = 0.0;
    }

    /// By node.
    pub fn own(&self) -> &[f64] {
        &self.own
    }

    /// What the sensors put into the comparison with this index.
    pub fn values(&self, index: usize) -> impl Iterator<Item = f64> {
        self.own.iter().map(move |sum| self.comparisons[index].sign * sum)
    }

    /// What a sensor decides on this answer to that comparison, if it is its last in the step.
    pub fn decision_on(&self, index: usize, answer: bool) -> Option<Hypothesis> {
        let comparison = self.comparisons[index];
        match self.otherwise {
            _ if answer == comparison.ends_on => Some(comparison.decision),
            StepOutcome::Decides(decision) => Some(decision),
            StepOutcome::NoAnswer | StepOutcome::GoesOn => None,
        }
    }

    /// Takes each sensor's answer to that comparison, if it has one.
    pub fn take_answers(
        &mut self,
        index: usize,
        answers: impl Iterator<Item = Option<bool>>,
        conclusion: &mut Conclusion,
    ) {
        let comparison = self.comparisons[index];
        for (node, answer) in answers.enumerate() {
            if conclusion.has_ended[node] {
                continue;
            }
            if answer == Some(comparison.ends_on) {
                // Each sensor clears its own sum on its own answer.
                self.own[node] = 0.0;
                conclusion.has_ended[node] = true;
                conclusion.outcomes[node] = StepOutcome::Decides(comparison.decision);
            } else if answer.is_some() {
                conclusion.outcomes[node] = self.otherwise;
            } else {
                conclusion.outcomes[node] = StepOutcome::NoAnswer;
            }
        }
    }

    /// The step of a centre that sees every LLR. For each comparison it is told which sensors are
    /// `dead`, and the tolerance for ties. It gives its decision, and the sums that it went by.
    pub fn step_centrally(
        &mut self,
        llrs: &[f64],
        dead: [&BTreeSet<usize>; 2],
        tolerances: [f64; 2],
    ) -> CentresStep {
        let nodes = llrs.len();
        let mut conclusion = self.add(llrs);
        let mut step = CentresStep { decision: None, total: 0.0, sensors: 0 };
        for (index, comparison) in self.comparisons.into_iter().enumerate() {
            let living =
                self.values(index).enumerate().filter(|(node, _)| !dead[index].contains(node));
            let values: Vec<f64> = living.map(|(_, value)| value).collect();
            let answer = comparison.holds(&values, nodes, tolerances[index]);
            step = CentresStep {
                decision: self.decision_on(index, answer),
                total: ExactSum::of(values.iter().map(|value| comparison.sign * value)).value(),
                sensors: values.len(),
            };
            self.take_answers(index, std::iter::repeat_n(Some(answer), nodes), &mut conclusion);
            if conclusion.is_cleared() {
                break;
            }
        }
        step
    }
}

/// What a step came to at a centre.
pub(crate) struct CentresStep {
    pub decision: Option<Hypothesis>,
    /// The total that it compared, and the number of sensors in it.
    pub total: f64,
    pub sensors: usize,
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
        let nobody = Default::default();
        let steps =
            llrs.iter().map(|&llr| sums.step_centrally(&[llr, 0.0], [&nobody; 2], [0.0; 2]));
        steps.map(|step| (step.decision, step.total)).collect()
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
