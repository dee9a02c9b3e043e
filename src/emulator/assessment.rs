//! All that the observer knows of a finished detection, as data.
//!
//! Both drivers end in an [`Assessment`]. A [`Run`](super::Run) is one with ids and words added,
//! and a study's trial is made from it without either.

use std::time::Duration;

use super::Deployment;
use super::cost::{Consumption, CostRecord, LinkCost, SensorCost};
use super::observer::{Finding, Guarantee, Pace, Warning};
use super::results::{BqCadmmKeys, Centralized, Observed, Sequential, Variables};
use crate::detection::RowSigns;
use crate::network::Damage;
use crate::protocol::{Hypothesis, NetworkSize, Outcome, Quantizer, Verdict};
use crate::version::FormatVersion;

pub(crate) struct Assessment {
    pub overview: Overview,
    /// By node.
    pub sensors: Vec<SensorAssessment>,
    /// By link, if the deployment lists its links.
    pub(super) links: Vec<LinkCost>,
    /// The groups of survivors that decided together, if a fault struck.
    pub(super) components: Vec<Finding>,
    /// The faults that have struck, in it or before it.
    pub(super) damage: Damage,
    /// Only the actors measure it, since no study reports it.
    pub(super) pace: Pace,
}

/// What holds of the network as a whole. [`Run`](super::Run) explains the fields that it shares.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Overview {
    pub trial: u64,
    pub truth: Option<Hypothesis>,
    /// Whether the readings were drawn, and not given.
    pub is_drawn: bool,
    pub missing: usize,
    pub implausible: bool,
    /// What a table's row shows of its sensors' health.
    pub signs: Option<Box<RowSigns>>,
    /// The sensors that lied, in rising order.
    pub(super) liars: Vec<usize>,
    pub size: NetworkSize,
    /// How many hypotheses there are.
    pub hypotheses: usize,
    pub version: FormatVersion,

    /// Over the sensors that did not crash.
    pub verdict: Verdict,
    pub centralized: Centralized,
    pub observed: Observed,
    pub sequential: Option<Sequential>,
    pub period: Option<u64>,
    /// Whether any match or refinement cycled.
    pub has_cycled: bool,
    pub(super) quantizer: Quantizer,
    pub(super) bq_cadmm: Option<BqCadmmKeys>,

    pub certified: bool,
    pub(super) guarantee: Guarantee,
    pub(super) warnings: Vec<Warning>,
    pub interrupted: bool,
    /// Whether it ended before a fault of the script.
    pub outran_fault: bool,

    pub cost: CostRecord,
    /// When the last sensor's bit became final.
    pub(super) settled_at: Option<Duration>,
    /// When the last sensor decided.
    pub(super) decided_at: Option<Duration>,
    /// With a battery, what each sensor spent until the next detection.
    pub consumption: Option<Consumption>,
}

/// One sensor at the end of a detection.
pub(crate) struct SensorAssessment {
    pub verdict: Verdict,
    /// Its LLR in the last match.
    pub(super) llr: f64,
    pub(super) bit: bool,
    pub(super) variables: Variables,
    pub(super) cost: SensorCost,
}

impl SensorAssessment {
    /// Keeps its own cost, and takes all else from an earlier detection.
    pub(super) fn take_outcome_of(&mut self, earlier: &Self) {
        let Self { verdict, llr, bit, variables, cost: _ } = *earlier;
        *self = Self { verdict, llr, bit, variables, cost: self.cost.clone() };
    }
}

impl Assessment {
    /// Whether it is a step of CUSUM in which some sensors cleared their sums and others did not,
    /// although they can reach each other. None of them has raised an alarm.
    pub fn is_passing_split(&self) -> bool {
        let has_failed = self.overview.sequential.is_some_and(|step| step.failed);
        let mut survivors = self
            .sensors
            .iter()
            .filter(|sensor| sensor.verdict.outcome != Outcome::Crashed)
            .peekable();
        has_failed
            && self.components.len() <= 1
            && survivors.peek().is_some()
            && survivors.all(|sensor| sensor.verdict.decision == Some(Hypothesis::H1))
    }

    /// This detection and one that follows it at once, as one. It has the later one's outcome, and
    /// the cost and the flaws of both. Its times count from the start of the first.
    pub(super) fn then(self, mut later: Self) -> Self {
        let mut earlier = self.overview;
        // The later one begins when all radios are through with the earlier.
        let shift = earlier.cost.span();
        earlier.cost = CostRecord { time: shift, lingering: Duration::ZERO, ..earlier.cost };
        for (sensor, before) in later.sensors.iter_mut().zip(&self.sensors) {
            sensor.cost = before.cost.then(&sensor.cost, shift);
        }
        for (link, before) in later.links.iter_mut().zip(self.links) {
            *link = before.then(*link);
        }

        let both = &mut later.overview;
        both.cost = earlier.cost.then(both.cost);
        // Summed from the sensors anew, so that the whole equals its parts to the last digit.
        both.cost.take_energy_from(later.sensors.iter().map(|sensor| &sensor.cost));
        both.settled_at = both.settled_at.map(|time| time + shift);
        both.decided_at = both.decided_at.map(|time| time + shift);

        if !earlier.certified {
            both.certified = false;
            both.guarantee = earlier.guarantee;
        }
        both.centralized.inside_band |= earlier.centralized.inside_band;
        both.observed.violation |= earlier.observed.violation;
        both.has_cycled |= earlier.has_cycled;
        both.warnings.extend(earlier.warnings);
        later
    }

    /// Lays it into the deployment's period: whether it overran, and what it took of the batteries.
    pub(super) fn charge_period(&mut self, deployment: &Deployment) {
        let sensors = self.sensors.iter().map(|sensor| {
            if sensor.verdict.outcome == Outcome::Crashed { None } else { Some(&sensor.cost) }
        });
        self.overview.consumption = self.overview.cost.charge_period(&deployment.wiring, sensors);
    }
}
