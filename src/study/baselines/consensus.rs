//! Consensus ADMM with more than one bit a message. An observer stops both schemes at no cost.

use super::{Attempt, REAL};
use crate::detection::mean;
use crate::emulator::Deployment;
use crate::protocol::Hypothesis;
use crate::topology::Graph;

const LEVEL_BITS: u64 = 4;
/// Levels per standard deviation of the LLR, so that the sixteen reach nearly ±4 of them.
const LEVELS_PER_SPREAD: f64 = 2.0;

/// Algorithm 1 with any quantizer, in units that keep the dual a whole number if messages are.
struct Consensus<'a> {
    graph: &'a Graph,
    data: Vec<f64>,
    sent: Vec<f64>,
    /// The sum of the neighbours' messages.
    heard: Vec<f64>,
    /// α/ρ
    duals: Vec<f64>,
}

impl<'a> Consensus<'a> {
    fn new(graph: &'a Graph, data: Vec<f64>) -> Self {
        let zeros = vec![0.0; data.len()];
        Self { graph, data, sent: zeros.clone(), heard: zeros.clone(), duals: zeros }
    }

    fn step(&mut self, rho: f64, quantize: impl Fn(f64) -> f64) {
        for (node, sent) in self.sent.iter_mut().enumerate() {
            let degree = self.graph.degree(node) as f64;
            *sent = quantize(
                (rho * (degree * *sent + self.heard[node] - self.duals[node]) + self.data[node])
                    / (1.0 + 2.0 * rho * degree),
            );
        }
        for (node, heard) in self.heard.iter_mut().enumerate() {
            *heard =
                self.graph.neighbours(node).iter().map(|&other| self.sent[other as usize]).sum();
            self.duals[node] += self.graph.degree(node) as f64 * self.sent[node] - *heard;
        }
    }

    fn attempt(&self, decision: Option<bool>, rounds: u64, bits_each: u64) -> Attempt {
        (
            decision.map(Hypothesis::from_bit),
            rounds.saturating_mul(2 * self.graph.edges() as u64 * bits_each),
        )
    }
}

/// Stops once all nodes are on one side of the threshold, and nearer to the mean than the
/// threshold or the band is: the guarantee that the one-bit protocol gives.
pub(super) fn unquantized(deployment: &Deployment, llrs: &[f64]) -> Attempt {
    let (plan, size) = (deployment.plan(), deployment.plan().size());
    let mut network = Consensus::new(
        deployment.topology().graph(),
        llrs.iter().map(|llr| llr - plan.quantizer().threshold()).collect(),
    );
    // The best ρ is about 1/√(λ₂·λₙ) of the Laplacian, which this follows on the usual families.
    let rho = (size.diameter_bound * size.nodes) as f64 / (4 * size.edges.max(1)) as f64;
    let target = mean(network.data.iter().copied());
    let tolerance = target.abs().max(plan.band());
    for round in 1..=plan.max_rounds() {
        network.step(rho, |x| x);
        let side = network.sent[0] > 0.0;
        if network.sent.iter().all(|&x| (x > 0.0) == side && (x - target).abs() <= tolerance) {
            return network.attempt(Some(side), round, REAL);
        }
    }
    network.attempt(None, plan.max_rounds(), REAL)
}

/// The original BQ-CADMM: project onto a bounded range, then round. The threshold lies midway
/// between two levels, and ρΔ follows the one-bit schedule, so that the band is the same. It stops
/// when all nodes hold one level at the final ρ, or when it cycles, and then decides by the mean level.
pub(super) fn multi_bit(deployment: &Deployment, llrs: &[f64]) -> Attempt {
    let (plan, ladder) = (deployment.plan(), deployment.plan().ladder(false));
    let step = plan.rules().llr_spread.unwrap_or(1.0) / LEVELS_PER_SPREAD;
    let in_levels =
        llrs.iter().map(|llr| (llr - plan.quantizer().threshold()) / step + 0.5).collect();
    let mut network = Consensus::new(deployment.topology().graph(), in_levels);
    let top = f64::from(1 << (LEVEL_BITS - 1));
    let quantize = |x: f64| (x.clamp(1.0 - top, top) - 0.5).ceil();
    let rho = |height: u32| ladder.rho(height).value() * plan.quantizer().step() / step;
    for height in (1..=ladder.rungs).rev() {
        (0..ladder.rounds_per_rung).for_each(|_| network.step(rho(height), quantize));
        network.duals.iter_mut().for_each(|dual| *dual *= ladder.factor as f64);
    }
    let (mut checkpoint, mut level_sum) = ((Vec::new(), Vec::new()), 0.0);
    for round in 1..=plan.max_rounds() {
        network.step(rho(0), quantize);
        level_sum += network.sent[0] - 0.5;
        let agreed = network.sent.iter().all(|&level| level == network.sent[0]);
        if agreed || (network.sent == checkpoint.0 && network.duals == checkpoint.1) {
            return network.attempt(
                Some(if agreed { network.sent[0] > 0.5 } else { level_sum > 0.0 }),
                ladder.warm_up_rounds() + round,
                LEVEL_BITS,
            );
        }
        if round.is_power_of_two() {
            (checkpoint, level_sum) = ((network.sent.clone(), network.duals.clone()), 0.0);
        }
    }
    network.attempt(None, ladder.warm_up_rounds() + plan.max_rounds(), LEVEL_BITS)
}
