//! The constants that every sensor is given before deployment.

use super::checks::CheckSchedule;
use super::quantizer::Quantizer;
use super::rho::Rho;
use super::schedule::{RhoSchedule, Schedule};
use super::step::StepParameters;
use crate::Result;
use crate::error::ensure;
use crate::protocol::{Hypothesis, NetworkSize, OnCycle, Rules, StopRule};

/// With degrees below 2²⁵, this many rounds keep the final stage's share of |A| below 2⁶¹.
const MOST_ROUNDS: u64 = 1 << 36;
const MOST_NODES: usize = 1 << 25;

impl NetworkSize {
    /// The default final ρ, 1/(2mΔ).
    pub(crate) fn default_rho(self, step: f64) -> Result<Rho> {
        Rho::new(1.0, 2.0 * self.edges.max(1) as f64 * step)
    }

    /// The band 6ρΔ·m/n.
    pub(crate) fn band(self, rho: Rho, step: f64) -> f64 {
        6.0 * step * self.edges as f64 * rho.numerator / (self.nodes as f64 * rho.denominator)
    }
}

/// The quantizer, schedule and rules, checked and worked out for one size of network.
#[derive(Clone, Debug)]
pub struct Plan {
    size: NetworkSize,
    quantizer: Quantizer,
    rules: Rules,
    schedule: RhoSchedule,
    /// The schedule to start again on after a cycle, if there is one.
    refinement: Option<RhoSchedule>,
    max_rounds: u64,
    /// ln π of each hypothesis when there are more than two, and otherwise empty.
    log_priors: Vec<f64>,
    /// Whether sensors leave the end of each match to a study's all-seeing observer.
    observed: bool,
}

impl Plan {
    /// The plan for a test between two hypotheses.
    pub fn new(size: NetworkSize, quantizer: Quantizer, rules: Rules) -> Result<Self> {
        let NetworkSize { nodes, diameter_bound, .. } = size;
        ensure!(
            (1..=MOST_NODES).contains(&nodes),
            "a network of {nodes} nodes is out of range",
            "give from 1 to {MOST_NODES} nodes"
        );
        ensure!(
            diameter_bound <= MOST_NODES && (diameter_bound > 0 || nodes == 1),
            "the diameter bound {diameter_bound} is out of range",
            "give the most hops between two nodes; n − 1 is always enough"
        );
        let spread = rules.llr_spread.unwrap_or(1.0);
        ensure!(
            spread > 0.0 && spread.is_finite(),
            "the LLR spread is {spread}",
            "give the standard deviation of the LLRs, above 0"
        );
        if let stop @ (StopRule::Quiet(rounds) | StopRule::Rounds(rounds)) = rules.stop {
            ensure!(
                (1..=MOST_ROUNDS).contains(&rounds),
                "the stopping rule {stop} is out of range",
                "give from 1 to {MOST_ROUNDS} rounds"
            );
        }
        let max_rounds =
            rules.max_rounds.unwrap_or(Self::default_max_rounds(size, rules.stop, true));
        ensure!(
            (1..=MOST_ROUNDS).contains(&max_rounds),
            "the round limit {max_rounds} is out of range",
            "give --max-rounds from 1 to {MOST_ROUNDS}"
        );

        let schedule_to =
            |rho: Rho| RhoSchedule::new(rules.schedule, rho, size, spread / quantizer.step());
        let schedule =
            schedule_to(rules.rho.map_or_else(|| size.default_rho(quantizer.step()), Ok)?)?;
        let finer = Rho::proven_for_map(nodes);
        let refines = rules.on_cycle == OnCycle::Refine && finer.value() < schedule.last.value();
        let refinement = refines.then(|| schedule_to(finer)).transpose()?;
        Ok(Self {
            size,
            quantizer,
            rules,
            schedule,
            refinement,
            max_rounds,
            log_priors: Vec::new(),
            observed: false,
        })
    }

    /// The round limit when none is given. It is lower where a run may well never stop by itself.
    pub(crate) fn default_max_rounds(size: NetworkSize, stop: StopRule, reliable: bool) -> u64 {
        let least = 1000 * size.diameter_bound as u64;
        match stop {
            StopRule::Rounds(_) => MOST_ROUNDS,
            StopRule::Certified if reliable => least.max(1_000_000),
            StopRule::Certified => least.max(100_000),
            StopRule::Quiet(window) => (least.max(100_000) + window).min(MOST_ROUNDS),
        }
    }

    /// Makes this the plan for a tournament among hypotheses with these priors.
    pub(crate) fn with_tournament(self, priors: &[f64]) -> Result<Self> {
        ensure!(
            !matches!(self.rules.stop, StopRule::Quiet(_)),
            "under the quiet rule sensors stop at different times, so they cannot start the next match together",
            "use --stop certified or rounds:K with more than two hypotheses"
        );
        Ok(Self { log_priors: priors.iter().map(|&prior| libm::log(prior)).collect(), ..self })
    }

    /// Leaves the end of each match to [`Sensor::conclude`](super::Sensor::conclude).
    pub(crate) fn observed(self) -> Self {
        Self { observed: true, ..self }
    }

    /// The size of network that the plan is for.
    pub fn size(&self) -> NetworkSize {
        self.size
    }

    /// The quantizer. In a tournament, that of the first match.
    pub fn quantizer(&self) -> Quantizer {
        self.quantizer
    }

    /// The rules that the plan was made from.
    pub fn rules(&self) -> Rules {
        self.rules
    }

    /// The final ρ.
    pub fn rho(&self) -> Rho {
        self.schedule.last
    }

    /// The band, 6ρΔ·m/n. On reliable links, a certified decision is the centralized one whenever
    /// the mean LLR is at least this far from the threshold.
    pub fn band(&self) -> f64 {
        self.size.band(self.rho(), self.quantizer.step())
    }

    /// The total rounds after which a sensor gives up.
    pub fn max_rounds(&self) -> u64 {
        self.max_rounds
    }

    pub(crate) fn is_observed(&self) -> bool {
        self.observed
    }

    pub(crate) fn hypotheses(&self) -> usize {
        self.log_priors.len().max(2)
    }

    pub(crate) fn checks(&self) -> CheckSchedule {
        CheckSchedule::new(self.size.diameter_bound)
    }

    pub(crate) fn can_refine(&self) -> bool {
        self.refinement.is_some()
    }

    pub(crate) fn schedule(&self, refined: bool) -> &RhoSchedule {
        self.refinement.as_ref().filter(|_| refined).unwrap_or(&self.schedule)
    }

    /// The schedule of a match that has started again this often.
    pub(crate) fn schedule_after(&self, refined: bool, restarts: u8) -> RhoSchedule {
        self.schedule(refined).stretched(restarts)
    }

    /// The data rounds at the final ρ after which a failed check starts the match again, if any does.
    ///
    /// Imbalance that a rung leaves behind must cross the network at the final ρ, which can take
    /// millions of rounds. Longer rungs leave less. Budgets grow, so every match still ends.
    pub(crate) fn budget(&self, refined: bool, restarts: u8) -> Option<u64> {
        let restarts_apply = self.rules.version.restarts()
            && self.rules.schedule == Schedule::Halving
            && self.rules.stop == StopRule::Certified;
        let schedule = restarts_apply.then(|| self.schedule_after(refined, restarts))?;
        let helps = schedule.rungs > 0 && schedule.stretched(1).is_exact_for(self.size.nodes);
        helps.then(|| self.checks().end_of_block_after(schedule.budget()))
    }

    /// The ρ that a finished run's band rests on. A tournament's earlier matches may not have refined.
    pub(crate) fn band_rho(&self, refined: bool) -> Rho {
        self.schedule(refined && self.hypotheses() == 2).last
    }

    /// The bit that a cycle counts as, when it is not refined.
    pub(crate) fn cycle_bit(&self) -> bool {
        self.rules.on_cycle != OnCycle::Reject
    }

    /// The quantizer for the match between two hypotheses.
    pub(crate) fn quantizer_for(&self, [holder, challenger]: [Hypothesis; 2]) -> Quantizer {
        if self.log_priors.is_empty() {
            return self.quantizer;
        }
        let log_odds = self.log_priors[challenger.index()] - self.log_priors[holder.index()];
        self.quantizer.moved_to(log_odds / self.size.nodes as f64)
    }

    /// The quantizer and ρ of a match at `height` rungs above the final ρ.
    ///
    /// A quantizer whose threshold is off centre leans to one side by an amount that grows with ρ.
    /// At a large ρ that would freeze the network on that side before α had evened out, so
    /// halving warms up with the threshold centred. The band rests on the final stage alone.
    pub(crate) fn parameters(
        &self,
        pair: [Hypothesis; 2],
        refined: bool,
        height: u32,
    ) -> StepParameters {
        let quantizer = self.quantizer_for(pair);
        let centred = height > 0 && self.rules.schedule == Schedule::Halving;
        StepParameters {
            quantizer: if centred { quantizer.balanced() } else { quantizer },
            rho: self.schedule(refined).rho(height),
        }
    }
}
