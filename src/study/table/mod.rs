//! Sums over the rows of a table of readings. `output::words` puts them into sentences.

mod bad_sensors;
mod scores;

use std::collections::BTreeMap;

use bad_sensors::BadRows;
pub(crate) use bad_sensors::RowsById;
pub(super) use scores::DeciderCounts;
use scores::Scores;
pub(crate) use scores::{NO_DECISION, Score, ScoreRecord};
use serde::Serialize;

use crate::Result;
use crate::detection::{Detector, Health, Suspect, Test};
use crate::emulator::{
    Budget, Consumption, CostRecord, Deployment, Inputs, Observations, Run, ScoredStep,
    SequentialScore,
};
use crate::network::{Damage, Mac};
use crate::protocol::{Hypothesis, Outcome};
use crate::rate::Rate;
use crate::version::{FormatVersion, Mistake};

/// Fewer rows say too little about the models, unless a level rests on those.
const ROWS_TO_JUDGE_BY: u64 = 20;
/// Sound models give an implausible row once in a thousand. They count as contradicted by more than
/// one in this many, which is ten times as often.
const ROWS_PER_IMPLAUSIBLE: u64 = 100;
/// It also takes this many such rows, or all that there are, since one or two may be chance.
const LEAST_IMPLAUSIBLE: u64 = 3;
/// Further sensors that seem to have broken are only named.
const MOST_SUSPECTS_DESCRIBED: usize = 5;

/// All the rows of a table together.
#[derive(Clone, Debug, Serialize)]
pub struct TableRecord {
    rows: u64,
    certified: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    lifetime_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    first_to_run_out: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    budget: Option<Budget>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scores: Option<ScoreRecord>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sequential: Option<SequentialScore>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bad_sensors: Option<BadRows>,
    /// Each sensor, if wanted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nodes: Option<Vec<SensorTotal>>,
}

/// One sensor over all the rows of a table.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct SensorTotal {
    /// Its id.
    pub id: String,
    /// The messages that it sent.
    pub sent: u64,
    /// The seconds that it waited.
    pub waiting_s: f64,
    /// The joules that it spent in detections.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy_j: Option<f64>,
    /// With a battery, its life in seconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lifetime_s: Option<f64>,
}

/// Sums over the rows of a table.
#[derive(Clone, Debug, Default)]
pub struct Totals {
    pub(crate) rows: u64,
    pub(crate) protocol: String,
    pub(crate) mac: Mac,
    /// Whether the protocol may differ from the centralized test near the threshold.
    pub(crate) has_band: bool,
    /// How near a limit a sum may be misjudged, under a sequential test.
    pub(crate) band_in_nats: f64,

    /// The rows in which the network chose each hypothesis, and those in which a centre did.
    pub(crate) decisions: BTreeMap<Hypothesis, u64>,
    pub(crate) centralized: BTreeMap<Hypothesis, u64>,
    pub(crate) outside_band: CentralizedAgreement,
    pub(crate) inside_band: CentralizedAgreement,
    /// These count rows.
    pub(crate) without_decision: u64,
    pub(crate) certified: u64,
    pub(crate) with_crashes: u64,
    violations: u64,
    implausible: u64,
    /// This counts readings.
    pub(crate) missing: u64,
    pub(crate) bad_sensors: Option<BadRows>,
    health: Health,

    pub(crate) cost: CostRecord,
    sensors: Vec<SensorTotal>,
    consumption: Consumption,
    /// A table has one of these two, by whether its test is sequential.
    pub(crate) scores: Scores,
    pub(crate) sequential: Option<SequentialScore>,
}

/// Of some rows, how many had the centralized decision.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CentralizedAgreement {
    pub rows: u64,
    pub agreeing: u64,
}

/// Where the rows contradict what the detector's error rates rest on.
pub(crate) enum TableWarning {
    /// So many rows are too far out for the models.
    Implausible { rows: u64, claim: Claim },
    /// The labelled rows have more false alarms than the level allows.
    LevelExceeded { alpha: f64, false_alarms: Rate },
    /// The sensor with this id seems to have broken.
    Suspect { id: String, signs: Suspect, clip: Option<f64> },
    /// So do the sensors with these ids, for which there was no room.
    MoreSuspects(Vec<String>),
    /// The scores have a mistake of this older format.
    OldFormat(Mistake, FormatVersion),
}

/// What a test promises, if its models are right.
#[derive(Clone, Copy)]
pub(crate) enum Claim {
    Level,
    RunLengths,
    ErrorRates,
}

impl Totals {
    /// Adds a row's run.
    pub fn add(&mut self, run: &Run) {
        self.rows += 1;
        self.protocol.clone_from(&run.protocol);
        self.mac = run.mac;
        self.has_band |= run.centralized.band > 0.0;
        self.band_in_nats = run.centralized.band * run.nodes.len() as f64;
        self.add_decision(run);
        self.certified += u64::from(run.certified);
        self.violations += u64::from(run.observer.violation);
        self.implausible += u64::from(run.implausible);
        self.missing += run.missing as u64;
        if run.nodes.iter().any(|node| node.outcome == Outcome::Crashed) {
            self.with_crashes += 1;
        }
        if let Some(bad) = &run.bad_sensors {
            self.bad_sensors.get_or_insert_default().add(bad);
        }
        if let Some(signs) = &run.overview.signs {
            self.health.add(self.rows, signs, run.truth);
        }
        self.cost = self.cost.then(run.overview.cost);
        self.add_sensors(run);
        match ScoredStep::of(&run.overview) {
            Some(step) => self.sequential.get_or_insert_default().add(&step),
            None => self.scores.add(run),
        }
    }

    fn add_decision(&mut self, run: &Run) {
        // An SPRT that goes on has no decision yet, and that is no failure.
        let goes_on = run.sequential.is_some_and(|step| !step.failed);
        match run.decision {
            Some(decision) => *self.decisions.entry(decision).or_default() += 1,
            None if goes_on => {}
            None => self.without_decision += 1,
        }
        *self.centralized.entry(run.centralized.decision).or_default() += 1;
        let side = if run.centralized.inside_band {
            &mut self.inside_band
        } else {
            &mut self.outside_band
        };
        side.rows += 1;
        side.agreeing += u64::from(run.decision == Some(run.centralized.decision));
    }

    fn add_sensors(&mut self, run: &Run) {
        if self.sensors.is_empty() {
            for node in &run.nodes {
                self.sensors.push(SensorTotal { id: node.id.clone(), ..SensorTotal::default() });
            }
        }
        for (total, node) in self.sensors.iter_mut().zip(&run.nodes) {
            // The lifetime is no sum, and comes from the consumption in the end.
            let SensorTotal { id: _, sent, waiting_s, energy_j, lifetime_s: _ } = total;
            *sent += node.sent;
            *waiting_s += node.waiting.as_secs_f64();
            *energy_j = node.energy.map(|joules| joules + energy_j.unwrap_or(0.0));
        }
        if let Some(consumption) = &run.overview.consumption {
            self.consumption.add(consumption);
        }
    }

    /// Looks at these rows only for signs of broken sensors, without running them.
    pub(crate) fn of_signs(deployment: &Deployment, rows: &[Observations]) -> Result<Self> {
        let mut totals = Self::default();
        for id in deployment.topology().ids() {
            totals.sensors.push(SensorTotal { id, ..SensorTotal::default() });
        }
        for row in rows {
            let inputs = Inputs::new(deployment, row)?;
            let damage = Damage::default().with_away(&deployment.wiring.absences.in_row(row.row));
            totals.rows += 1;
            if let Some(signs) = inputs.signs(deployment, &damage) {
                totals.health.add(row.row, &signs, inputs.truth);
            }
        }
        Ok(totals)
    }

    /// The rows so far as one record, with each sensor's totals if `per_node`.
    pub fn record(&self, per_node: bool) -> TableRecord {
        let first_flat = self.first_to_run_out();
        let sensors = self.sensors.iter().enumerate().map(|(node, total)| SensorTotal {
            lifetime_s: self.consumption.lifetime(node),
            ..total.clone()
        });
        TableRecord {
            rows: self.rows,
            certified: self.certified,
            lifetime_s: first_flat.map(|(_, life)| life),
            first_to_run_out: first_flat.map(|(id, _)| id.to_owned()),
            budget: self.budget(),
            scores: self.scores.record(),
            sequential: self.sequential.clone(),
            bad_sensors: self.bad_sensors.clone(),
            nodes: if per_node { Some(sensors.collect()) } else { None },
        }
    }

    /// The rows added so far.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Those of them that ended undecided or split.
    pub fn without_decision(&self) -> u64 {
        self.without_decision
    }

    /// Those in which the guarantee failed although its premises held.
    pub fn violations(&self) -> u64 {
        self.violations
    }

    /// With a battery: the id of the first sensor to run out, and its life in seconds.
    pub(crate) fn first_to_run_out(&self) -> Option<(&str, f64)> {
        let (node, life) = self.consumption.first_to_run_out()?;
        Some((&self.sensors[node].id, life))
    }

    /// Where that sensor's battery goes.
    pub(crate) fn budget(&self) -> Option<Budget> {
        self.consumption.budget()
    }

    pub(crate) fn find_warnings(&self, detector: &Detector) -> Vec<TableWarning> {
        let mut warnings = self.find_suspects(detector);
        let are_enough = self.implausible >= self.rows.clamp(1, LEAST_IMPLAUSIBLE);
        let are_frequent = ROWS_PER_IMPLAUSIBLE * self.implausible > self.rows;
        if are_enough
            && are_frequent
            && let Some(claim) = self.claim_at_stake(detector)
        {
            warnings.push(TableWarning::Implausible { rows: self.implausible, claim });
        }
        if let Some(alpha) = detector.test().level()
            && let Some(false_alarms) = self.scores.false_alarms()
            && false_alarms.low > alpha
        {
            warnings.push(TableWarning::LevelExceeded { alpha, false_alarms });
        }
        if let Some(version) = self.scores.confused_events_in {
            warnings.push(TableWarning::OldFormat(Mistake::ConfusedEvents, version));
        }
        warnings
    }

    fn find_suspects(&self, detector: &Detector) -> Vec<TableWarning> {
        let mut suspects = self.health.suspects(detector);
        // Those that have taken the decisions over come first.
        suspects.sort_by_key(|suspect| suspect.decides_alone.is_none());
        let id_of = |suspect: &Suspect| self.sensors[suspect.node].id.clone();
        let others = suspects.split_off(suspects.len().min(MOST_SUSPECTS_DESCRIBED));
        let mut warnings = Vec::new();
        for signs in suspects {
            warnings.push(TableWarning::Suspect {
                id: id_of(&signs),
                signs,
                clip: detector.clip(),
            });
        }
        if !others.is_empty() {
            warnings.push(TableWarning::MoreSuspects(others.iter().map(id_of).collect()));
        }
        warnings
    }

    /// What wrong models would take from the user, if that is worth a warning.
    fn claim_at_stake(&self, detector: &Detector) -> Option<Claim> {
        match detector.test() {
            test if test.level().is_some() => Some(Claim::Level),
            test if test.is_sequential() => Some(Claim::RunLengths),
            Test::Exponent { .. } => Some(Claim::ErrorRates),
            // Each sensor's own models come from a fit, which has measured the errors itself.
            Test::Map if self.rows >= ROWS_TO_JUDGE_BY && !detector.is_per_sensor() => {
                Some(Claim::ErrorRates)
            }
            _ => None,
        }
    }
}
