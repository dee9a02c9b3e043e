//! The constants that every sensor is given before deployment, whatever its protocol.
//!
//! Every protocol takes the network's size, the threshold and the stopping rule from the [`Plan`].
//! The quantizer and the schedule for ρ are BQ-CADMM's, but the baselines use them too, so that
//! all are compared at one band. What only BQ-CADMM asks of a plan is in `bq_cadmm/stages.rs`.

mod quantizer;
mod rho;
mod schedule;

pub use quantizer::Quantizer;
pub use rho::Rho;
pub use schedule::Schedule;
pub(super) use schedule::{LEAST_BUDGET, RhoSchedule};

use super::{Hypothesis, NetworkSize, OnCycle, Rules, StopRule};
use crate::Result;
use crate::error::ensure;

/// The longest run. BQ-CADMM's integer dual A moves by at most the degree in a round. With degrees
/// below 2²⁵, this many rounds at the final ρ add less than 2⁶¹ to |A|, which fits an `i64`.
const MOST_ROUNDS: u64 = 1 << 36;
/// The largest network, which also bounds every degree.
const MOST_NODES: usize = 1 << 25;

/// The default round limit where the run is sure to end by itself, and so is worth the wait.
const LIMIT_IF_SURE_TO_STOP: u64 = 1_000_000;
/// The default round limit where a run may well go on for ever.
const LIMIT_OTHERWISE: u64 = 100_000;
/// Every check takes D rounds, so a long network gets at least this many rounds for each hop of D.
const LIMIT_PER_HOP: u64 = 1000;

impl NetworkSize {
    /// The default final ρ, 1/(2mΔ), which makes the band 3/n. `step` is Δ.
    pub(crate) fn default_rho(self, step: f64) -> Result<Rho> {
        Rho::new(1.0, 2.0 * self.edges.max(1) as f64 * step)
    }

    /// The band 6ρΔ·m/n, where `step` is Δ. `docs/bq-cadmm.md` derives it.
    pub(crate) fn band(self, rho: Rho, step: f64) -> f64 {
        6.0 * step * self.edges as f64 * rho.numerator / (self.nodes as f64 * rho.denominator)
    }
}

/// What is added to a match's threshold, so that rounding cannot turn a tie. `detection/ties.rs`
/// has the rule.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct TieMargins {
    pub centre: f64,
    pub sensors: f64,
}

/// The quantizer, schedule and rules, checked and worked out for one size of network.
#[derive(Clone, Debug)]
pub struct Plan {
    size: NetworkSize,
    quantizer: Quantizer,
    rules: Rules,
    /// How ρ comes down to its final value.
    schedule: RhoSchedule,
    /// The schedule to start again on after a cycle, if there is one.
    refinement: Option<RhoSchedule>,
    /// The round limit: that of the rules, or else the default.
    max_rounds: u64,
    /// ln π of each hypothesis when there are more than two, and otherwise empty.
    log_priors: Vec<f64>,
    /// Whether sensors leave the end of each match to a study's all-seeing observer.
    observed: bool,
    /// By match: H1 and H2, then H3 against each of those, and so on. It is empty if the LLRs are
    /// taken as exact.
    ties: Vec<TieMargins>,
}

impl Plan {
    /// The plan for a test between two hypotheses.
    pub fn new(size: NetworkSize, quantizer: Quantizer, rules: Rules) -> Result<Self> {
        check_size(size)?;
        let spread = rules.llr_spread.unwrap_or(1.0);
        ensure!(
            spread > 0.0 && spread.is_finite(),
            "the LLR spread is {spread}",
            "give the standard deviation of the LLRs, above 0"
        );
        let max_rounds = round_limit(size, rules)?;

        let rho = match rules.rho {
            Some(rho) => rho,
            None => size.default_rho(quantizer.step())?,
        };
        let spread_in_steps = spread / quantizer.step();
        let schedule = RhoSchedule::new(rules.schedule, rho, size, spread_in_steps)?;

        // Starting again helps only if it narrows the band.
        let finer = Rho::proven_for_map(size.nodes);
        let mut refinement = None;
        if rules.on_cycle == OnCycle::Refine && finer.value() < schedule.last.value() {
            refinement = Some(RhoSchedule::new(rules.schedule, finer, size, spread_in_steps)?);
        }
        Ok(Self {
            size,
            quantizer,
            rules,
            schedule,
            refinement,
            max_rounds,
            log_priors: Vec::new(),
            observed: false,
            ties: Vec::new(),
        })
    }

    /// The round limit when none is given. `reliable` says whether every message will arrive.
    pub(crate) fn default_max_rounds(size: NetworkSize, stop: StopRule, reliable: bool) -> u64 {
        let least = LIMIT_PER_HOP * size.diameter_bound as u64;
        match stop {
            // The count ends the run, so no limit should get there first.
            StopRule::Rounds(_) => MOST_ROUNDS,
            StopRule::Certified if reliable => least.max(LIMIT_IF_SURE_TO_STOP),
            StopRule::Certified => least.max(LIMIT_OTHERWISE),
            StopRule::Quiet(window) => (least.max(LIMIT_OTHERWISE) + window).min(MOST_ROUNDS),
        }
    }

    /// Makes this the plan for a tournament among hypotheses with these priors.
    pub(crate) fn with_tournament(self, priors: &[f64]) -> Result<Self> {
        ensure!(
            !matches!(self.rules.stop, StopRule::Quiet(_)),
            "under the quiet rule sensors stop at different times, so they cannot start the next \
             match together",
            "use ⟦--stop certified⟧ or ⟦--stop rounds:K⟧ with more than two hypotheses"
        );
        Ok(Self { log_priors: priors.iter().map(|&prior| libm::log(prior)).collect(), ..self })
    }

    /// The same plan with these margins, one for each match.
    pub(crate) fn with_ties(self, ties: Vec<TieMargins>) -> Self {
        Self { ties, ..self }
    }

    /// Whether it has any such margins.
    pub(crate) fn has_ties(&self) -> bool {
        !self.ties.is_empty()
    }

    /// The margins of the match between an earlier and a later hypothesis.
    pub(crate) fn tie_margins(&self, [holder, challenger]: [Hypothesis; 2]) -> TieMargins {
        let matches_before = challenger.index() * (challenger.index() - 1) / 2;
        self.ties.get(matches_before + holder.index()).copied().unwrap_or_default()
    }

    /// What a centre compares the mean LLR with.
    pub(crate) fn centres_threshold(&self, pair: [Hypothesis; 2]) -> f64 {
        raised(self.quantizer_for(pair).threshold(), self.tie_margins(pair).centre)
    }

    /// What the sensors do.
    pub(crate) fn sensors_threshold(&self, pair: [Hypothesis; 2]) -> f64 {
        raised(self.quantizer_for(pair).threshold(), self.tie_margins(pair).sensors)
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

    /// See [`Setup::llr_spread`](super::Setup::llr_spread).
    pub(crate) fn llr_spread(&self) -> f64 {
        self.rules().llr_spread.unwrap_or(1.0)
    }

    /// Whether the end of each match is left to a study's observer.
    pub(crate) fn is_observed(&self) -> bool {
        self.observed
    }

    /// How many hypotheses there are.
    pub(crate) fn hypotheses(&self) -> usize {
        self.log_priors.len().max(2)
    }

    /// Whether a match that cycles is played again at a smaller ρ.
    pub(crate) fn can_refine(&self) -> bool {
        self.refinement.is_some()
    }

    /// The schedule for ρ: that of a match's first attempt, or of its refinement after a cycle.
    pub(crate) fn schedule(&self, refined: bool) -> &RhoSchedule {
        match &self.refinement {
            Some(refinement) if refined => refinement,
            _ => &self.schedule,
        }
    }

    /// The quantizer for the match between two hypotheses.
    pub(crate) fn quantizer_for(&self, [holder, challenger]: [Hypothesis; 2]) -> Quantizer {
        if self.log_priors.is_empty() {
            return self.quantizer;
        }
        // The MAP test prefers the holder when n times the mean LLR is above these log odds.
        let log_odds = self.log_priors[challenger.index()] - self.log_priors[holder.index()];
        self.quantizer.moved_to(log_odds / self.size.nodes as f64)
    }
}

/// Adding a margin of 0 would turn a threshold of −0 into 0.
fn raised(threshold: f64, margin: f64) -> f64 {
    if margin == 0.0 { threshold } else { threshold + margin }
}

/// Refuses a network that the integer arithmetic has no room for.
fn check_size(size: NetworkSize) -> Result<()> {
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
    Ok(())
}

/// The round limit under these rules, once every count of rounds in them has been checked.
fn round_limit(size: NetworkSize, rules: Rules) -> Result<u64> {
    let stop = rules.stop;
    if let StopRule::Quiet(rounds) | StopRule::Rounds(rounds) = stop {
        ensure!(
            (1..=MOST_ROUNDS).contains(&rounds),
            "the stopping rule {stop} is out of range",
            "give from 1 to {MOST_ROUNDS} rounds"
        );
    }
    // A plan knows nothing of the links. A deployment with unreliable ones sets the limit itself.
    let max_rounds = rules.max_rounds.unwrap_or(Plan::default_max_rounds(size, stop, true));
    ensure!(
        (1..=MOST_ROUNDS).contains(&max_rounds),
        "the round limit {max_rounds} is out of range",
        "give ⟦--max-rounds⟧ from 1 to {MOST_ROUNDS}"
    );
    Ok(max_rounds)
}

#[cfg(test)]
mod tests {
    use super::{Plan, Quantizer, Rho};
    use crate::protocol::{Hypothesis, NetworkSize, OnCycle, Rules};

    /// The plan for a ring of ten.
    fn plan(rules: Rules) -> Plan {
        Plan::new(NetworkSize::new(10, 10, 5), Quantizer::centred(0.0).unwrap(), rules).unwrap()
    }

    #[test]
    fn the_default_band_is_three_over_n() {
        let plan = plan(Rules::default());
        assert_eq!(plan.rho().to_string(), "1/40");
        assert_eq!(plan.band(), 0.3);
    }

    #[test]
    fn a_cycle_is_refined_only_if_that_makes_rho_smaller() {
        let refining = Rules { on_cycle: OnCycle::Refine, ..Rules::default() };
        assert_eq!(plan(refining).schedule(true).last.to_string(), "1/1200");

        let rho = Some(Rho::new(1.0, 1200.0).unwrap());
        assert!(!plan(Rules { rho, ..refining }).can_refine());
    }

    #[test]
    fn each_match_has_the_threshold_of_its_own_priors() {
        let plan = plan(Rules::default()).with_tournament(&[0.5, 0.25, 0.25]).unwrap();
        let third = Hypothesis::from_index(2);
        assert_eq!(plan.quantizer_for([Hypothesis::H2, third]).threshold(), 0.0);
        // ln(0.25/0.5)/10
        let threshold = plan.quantizer_for([Hypothesis::H1, third]).threshold();
        assert!((threshold + 0.069_314_718_056).abs() < 1e-12, "{threshold}");
    }
}
