//! All the sensors of `sign` at once, for a study on perfect links.
//!
//! They are always in one phase, so one schedule serves them all. A flood of D rounds is an OR of
//! their flags. And once their bits agree nothing moves, so later rounds need only be counted.

use super::balance::{Balance, Balances};
use super::node::SignNode;
use crate::protocol::{AllSensors, CommonEnding, Hypothesis};
use crate::topology::Graph;

/// `None` where the nodes must be played one by one.
pub(super) fn play(sensors: &AllSensors) -> Option<CommonEnding> {
    let AllSensors { plan, graph, llrs, .. } = *sensors;
    let threshold = plan.sensors_threshold(Hypothesis::FIRST_MATCH);
    let network = SignNode::starting(plan, |step| AllBalances::new(graph, llrs, threshold, step));
    network.play_to_the_end(plan.max_rounds())
}

/// Every sensor's balance. The lists are by node.
pub(super) struct AllBalances<'a> {
    graph: &'a Graph,
    step: f64,
    balances: Vec<Balance>,
    /// Each [`Balance::steps`], while data rounds are played.
    steps: Vec<i64>,
    /// The bits that were sent last.
    bits: Vec<bool>,
    /// How many of those are 1.
    ones: usize,
    /// The steps that leave a sensor in a round with those bits.
    outflows: Vec<i64>,
    /// Room for the nodes whose bit changes in a round.
    changed: Vec<u32>,
    pub data_rounds: u64,
    /// The data round in which they first sent all the same bit.
    pub agreed_since: Option<u64>,
}

impl<'a> AllBalances<'a> {
    fn new(graph: &'a Graph, llrs: &[f64], threshold: f64, step: f64) -> Self {
        let balance =
            |(node, &llr)| Balance::on_perfect_links(llr, threshold, graph.degree(node), step);
        Self {
            graph,
            step,
            balances: llrs.iter().enumerate().map(balance).collect(),
            steps: vec![0; llrs.len()],
            bits: vec![false; llrs.len()],
            ones: 0,
            outflows: vec![0; llrs.len()],
            changed: vec![0; llrs.len()],
            data_rounds: 0,
            agreed_since: None,
        }
    }

    /// The bit that the first sensor sent last.
    pub fn first_bit(&self) -> bool {
        self.bits[0]
    }

    /// Plays so many data rounds.
    pub fn exchange(&mut self, rounds: u64) {
        let played = self.data_rounds;
        self.data_rounds += rounds;
        if self.agreed_since.is_some() {
            return;
        }
        for (steps, balance) in self.steps.iter_mut().zip(&self.balances) {
            *steps = balance.steps();
        }
        for round in played + 1..=played + rounds {
            self.send_bits();
            if self.ones == 0 || self.ones == self.bits.len() {
                self.agreed_since = Some(round);
                return;
            }
            for (steps, outflow) in self.steps.iter_mut().zip(&self.outflows) {
                *steps -= outflow;
            }
        }
        for (&steps, balance) in self.steps.iter().zip(&mut self.balances) {
            balance.set_steps(steps);
        }
    }

    /// Sets the bits from the balances, and the outflows around each bit that has changed.
    fn send_bits(&mut self) {
        // The processor cannot guess which bits change, so they are listed without a branch.
        let mut changes = 0;
        for (node, (&steps, bit)) in self.steps.iter().zip(&mut self.bits).enumerate() {
            self.changed[changes] = node as u32;
            changes += usize::from((steps > 0) != *bit);
            *bit = steps > 0;
        }
        let outflows = self.outflows.as_mut_slice();
        for &node in &self.changed[..changes] {
            let change = 2 * i64::from(self.bits[node as usize]) - 1;
            let neighbours = self.graph.neighbours(node as usize);
            self.ones = self.ones.wrapping_add_signed(change as isize);
            outflows[node as usize] += change * neighbours.len() as i64;
            for &neighbour in neighbours {
                outflows[neighbour as usize] -= change;
            }
        }
    }
}

impl Balances for AllBalances<'_> {
    fn step(&self) -> f64 {
        self.step
    }

    fn set_step(&mut self, step: f64) {
        self.step = step;
        // After agreement the next check ends the run, and nothing reads a balance before that.
        if self.agreed_since.is_none() {
            for balance in &mut self.balances {
                balance.set_step(step);
            }
        }
    }

    fn reset(&mut self, step: f64) {
        self.step = step;
        for balance in &mut self.balances {
            balance.reset(step);
        }
    }

    fn any(&self, holds: impl Fn(&Balance) -> bool) -> bool {
        self.balances.iter().any(holds)
    }
}
