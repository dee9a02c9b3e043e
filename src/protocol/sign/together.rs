//! All the sensors of `sign` at once, for a study on perfect links.
//!
//! They are always in one phase, so one schedule serves them all. A flood of D rounds is an OR of
//! their flags. And once their bits agree nothing moves, so later rounds need only be counted.

use super::balance::{Balance, Balances, is_small};
use super::node::SignNode;
use crate::exact_sum::ExactSum;
use crate::protocol::{AllSensors, CommonEnding, Hypothesis};
use crate::topology::Graph;

/// Balances are counted in a unit that is this many times finer than the step. Most runs then halve
/// their step to the end without any exact arithmetic, which saves a sixth of their time.
const UNITS_PER_STEP: f64 = 256.0;
/// With more units to a step than this, counts of them could outgrow what a [`Balance`] holds.
const MOST_UNITS_PER_STEP: f64 = 1024.0;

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
    /// The step is a whole number of these.
    unit: f64,
    /// As they were when the unit last changed, which is their own step.
    balances: Vec<Balance>,
    /// Each balance in units, rounded up.
    units: Vec<i64>,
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
        let unit = unit_for(step);
        let balance =
            |(node, &llr)| Balance::on_perfect_links(llr, threshold, graph.degree(node), unit);
        let balances: Vec<Balance> = llrs.iter().enumerate().map(balance).collect();
        Self {
            graph,
            step,
            unit,
            units: balances.iter().map(Balance::steps).collect(),
            balances,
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
        // A shift is much cheaper than a multiplication, and the ratio is a power of two.
        let shift = self.units_per_step().ilog2();
        for round in played + 1..=played + rounds {
            self.send_bits();
            if self.ones == 0 || self.ones == self.bits.len() {
                self.agreed_since = Some(round);
                return;
            }
            for (units, outflow) in self.units.iter_mut().zip(&self.outflows) {
                *units -= outflow << shift;
            }
        }
    }

    fn units_per_step(&self) -> i64 {
        (self.step / self.unit) as i64
    }

    /// Sets the bits from the balances, and the outflows around each bit that has changed.
    fn send_bits(&mut self) {
        // The processor cannot guess which bits change, so they are listed without a branch.
        let mut changes = 0;
        let changed = self.changed.as_mut_slice();
        for (node, (&units, bit)) in self.units.iter().zip(&mut self.bits).enumerate() {
            changed[changes] = node as u32;
            changes += usize::from((units > 0) != *bit);
            *bit = units > 0;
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
        let ratio = step / self.unit;
        let suits_the_unit = ratio <= MOST_UNITS_PER_STEP
            && ratio.fract() == 0.0
            && (ratio as u64).is_power_of_two();
        // After agreement the next check ends the run, and nothing reads a balance before that.
        if suits_the_unit || self.agreed_since.is_some() {
            return;
        }
        self.unit = unit_for(step);
        for (balance, units) in self.balances.iter_mut().zip(&mut self.units) {
            balance.set_steps(*units);
            balance.set_step(self.unit);
            *units = balance.steps();
        }
    }

    fn reset(&mut self, step: f64) {
        self.step = step;
        self.unit = unit_for(step);
        for (balance, units) in self.balances.iter_mut().zip(&mut self.units) {
            balance.reset(self.unit);
            *units = balance.steps();
        }
    }

    fn is_any_large(&self) -> bool {
        let units_per_step = self.units_per_step();
        let mut balances = self.units.iter().enumerate();
        balances
            .any(|(node, &units)| !is_small(units, self.graph.degree(node) as i64 * units_per_step))
    }

    fn is_any_own(&self, holds: impl Fn(ExactSum) -> bool) -> bool {
        self.balances.iter().map(Balance::own).any(holds)
    }
}

/// The finer unit, unless that would lose digits of the step.
fn unit_for(step: f64) -> f64 {
    let unit = step / UNITS_PER_STEP;
    if unit.is_normal() { unit } else { step }
}
