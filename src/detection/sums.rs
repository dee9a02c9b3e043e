//! The sums of a sequential test. The network only ever compares their total with a constant.

use super::Test;
use crate::Result;
use crate::exact_sum::ExactSum;
use crate::protocol::Hypothesis;

/// Asks whether `sign` times the total is above `bound`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Comparison {
    pub sign: f64,
    pub bound: f64,
    /// The answer that ends the step and clears the sums, and what is then decided.
    ends_on: bool,
    decision: Hypothesis,
}

impl Comparison {
    /// The least threshold on the mean that is not below the bound, so that a tie stays one.
    pub fn threshold(self, nodes: usize) -> f64 {
        let threshold = self.bound / nodes as f64;
        if threshold.mul_add(nodes as f64, -self.bound) < 0.0 {
            threshold.next_up()
        } else {
            threshold
        }
    }

    /// As a centre would answer.
    pub fn holds(self, values: &[f64]) -> bool {
        ExactSum::of(values.iter().copied().chain([-self.bound])).is_positive()
    }
}

/// Each sensor's own sum. No sensor sees another's.
#[derive(Clone)]
pub(crate) struct Sums {
    pub comparisons: [Comparison; 2],
    /// What a step decides if neither comparison ends it.
    otherwise: Option<Hypothesis>,
    own: Vec<f64>,
}

/// What a step came to.
pub(crate) struct Conclusion {
    /// For each sensor that answered: its decision, or `None` if it goes on.
    pub decisions: Vec<Option<Option<Hypothesis>>>,
    /// The total that was compared.
    pub total: f64,
    /// Whether the sensors ended a test, and start afresh.
    pub is_cleared: bool,
}

impl Conclusion {
    /// What all the sensors that answered agree on.
    pub fn common(&self) -> Option<Option<Hypothesis>> {
        let mut answers = self.decisions.iter().flatten();
        answers.next().filter(|first| answers.all(|other| other == *first)).copied()
    }
}

impl Sums {
    /// `None` unless the test is sequential.
    pub fn new(test: Test, nodes: usize) -> Option<Self> {
        let [h1, h2] = [Hypothesis::H1, Hypothesis::H2];
        let ask = |sign, bound, ends_on, decision| Comparison { sign, bound, ends_on, decision };
        let (comparisons, otherwise) = match test {
            Test::Cusum { limit } => {
                ([ask(1.0, 0.0, true, h1), ask(-1.0, limit, true, h2)], Some(h1))
            }
            // A total is at least a bound when its negative is not above the bound's.
            Test::Sprt { alpha, beta } => {
                let high = libm::log((1.0 - alpha) / beta);
                let low = libm::log(alpha / (1.0 - beta));
                ([ask(1.0, low, false, h2), ask(-1.0, -high, false, h1)], None)
            }
            _ => return None,
        };
        Some(Self { comparisons, otherwise, own: vec![0.0; nodes] })
    }

    /// Adds each sensor's LLR. `compare` is given a comparison's index and the values to compare,
    /// and returns each sensor's answer, if it has one.
    pub fn step(
        &mut self,
        llrs: &[f64],
        mut compare: impl FnMut(usize, &[f64]) -> Result<Vec<Option<bool>>>,
    ) -> Result<Conclusion> {
        self.own
            .iter_mut()
            .zip(llrs)
            .for_each(|(sum, llr)| *sum = (*sum + llr).clamp(-1e300, 1e300));
        let mut conclusion = Conclusion {
            decisions: Vec::new(),
            total: ExactSum::of(self.own.iter().copied()).value(),
            is_cleared: false,
        };
        for (index, comparison) in self.comparisons.into_iter().enumerate() {
            let values: Vec<f64> = self.own.iter().map(|sum| comparison.sign * sum).collect();
            let answers = compare(index, &values)?;
            let ends = |answer: bool| answer == comparison.ends_on;
            conclusion.decisions = answers
                .iter()
                .map(|answer| {
                    answer.map(|answer| {
                        if ends(answer) { Some(comparison.decision) } else { self.otherwise }
                    })
                })
                .collect();
            for (sum, _) in
                self.own.iter_mut().zip(&answers).filter(|(_, answer)| answer.is_some_and(ends))
            {
                *sum = 0.0;
                conclusion.is_cleared = true;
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
