//! A table of runs in words.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;

use super::alarms::Alarms;
use super::facts::{Facts, counted};
use super::radio::{LOWER_BOUND, lifetime_fact, medium_words};
use super::run::{losses_fact, missing_fact, protocol_fact};
use super::scores::{ScoreRecord, Scores, percent};
use crate::detection::{Detector, Test};
use crate::emulator::{Drain, MediumCounts, Run};
use crate::network::Mac;
use crate::output::{Count, Rounded, Time};
use crate::protocol::{Hypothesis, Outcome};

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
    scores: Option<ScoreRecord>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sequential: Option<Alarms>,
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

/// Fewer rows say too little about the models, unless a level rests on those.
const ROWS_TO_JUDGE_BY: u64 = 20;

/// Sums over the rows of a table.
#[derive(Clone, Debug, Default)]
pub struct Totals {
    rows: u64,
    protocol: String,
    has_band: bool,
    without_decision: u64,
    decisions: BTreeMap<Hypothesis, u64>,
    centralized: BTreeMap<Hypothesis, u64>,
    certified: u64,
    violations: u64,
    /// (rows, those with the centralized decision), outside the band and inside it.
    agreement: [(u64, u64); 2],
    missing: u64,
    rounds: u64,
    messages: u64,
    time: Duration,
    joules: Option<f64>,
    /// Frames sent again, messages lost and bits flipped.
    losses: [u64; 3],
    with_crashes: u64,
    medium: Option<(Mac, MediumCounts)>,
    lower_bound: bool,
    overran: u64,
    sensors: Vec<SensorTotal>,
    drain: Drain,
    scores: Scores,
    alarms: Option<Alarms>,
    implausible: u64,
}

impl Totals {
    /// Adds a row's run.
    pub fn add(&mut self, run: &Run) {
        self.rows += 1;
        self.protocol.clone_from(&run.protocol);
        self.has_band |= run.centralized.band > 0.0;
        match run.decision {
            Some(decision) => *self.decisions.entry(decision).or_default() += 1,
            None => {
                self.without_decision += u64::from(run.sequential.is_none_or(|step| step.failed))
            }
        }
        match run.sequential {
            Some(step) => self.alarms.get_or_insert_default().add(run, step),
            None => self.scores.add(run),
        }
        self.implausible += u64::from(run.implausible);
        *self.centralized.entry(run.centralized.decision).or_default() += 1;
        let (rows, agreeing) = &mut self.agreement[usize::from(run.centralized.inside_band)];
        *rows += 1;
        *agreeing += u64::from(run.decision == Some(run.centralized.decision));
        self.certified += u64::from(run.certified);
        self.violations += u64::from(run.observer.violation);
        self.missing += run.missing as u64;
        self.rounds += run.rounds.total;
        self.messages += run.messages.total;
        self.time = self.time.saturating_add(run.time);
        if let Some(energy) = &run.cost.unicast.energy {
            *self.joules.get_or_insert(0.0) += energy.total;
        }
        let losses = [run.messages.retransmitted, run.messages.lost, run.messages.flipped];
        self.losses.iter_mut().zip(losses).for_each(|(sum, count)| *sum += count);
        self.with_crashes +=
            u64::from(run.nodes.iter().any(|node| node.outcome == Outcome::Crashed));
        self.add_radios(run);
    }

    fn add_radios(&mut self, run: &Run) {
        if let Some(counts) = &run.medium {
            self.medium.get_or_insert((run.mac, MediumCounts::default())).1.add(counts);
        }
        self.lower_bound |= run.lower_bound;
        self.overran += u64::from(run.overran);
        run.drain.iter().for_each(|drain| self.drain.add(drain));
        if self.sensors.is_empty() {
            self.sensors = run
                .nodes
                .iter()
                .map(|node| SensorTotal { id: node.id.clone(), ..SensorTotal::default() })
                .collect();
        }
        for (total, node) in self.sensors.iter_mut().zip(&run.nodes) {
            total.sent += node.sent;
            total.waiting_s += node.waiting.as_secs_f64();
            total.energy_j = node.energy.map(|joules| joules + total.energy_j.unwrap_or(0.0));
        }
    }

    /// The rows so far as one record, with each sensor's totals if `per_node`.
    pub fn record(&self, per_node: bool) -> TableRecord {
        let first = self.drain.first_to_run_out();
        let lifetimes = self.drain.lifetimes().chain(std::iter::repeat(None));
        let sensors = self
            .sensors
            .iter()
            .zip(lifetimes)
            .map(|(total, lifetime_s)| SensorTotal { lifetime_s, ..total.clone() });
        TableRecord {
            rows: self.rows,
            certified: self.certified,
            lifetime_s: first.map(|(_, life)| life),
            first_to_run_out: first.map(|(node, _)| self.sensors[node].id.clone()),
            scores: self.scores.record(),
            sequential: self.alarms.clone(),
            nodes: per_node.then(|| sensors.collect()),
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

    /// How many there were, and how many were certified.
    pub fn headline(&self) -> String {
        let noun = if self.alarms.is_some() { "step" } else { "detection" };
        format!("{}, {} certified", counted(self.rows, noun), Count(self.certified))
    }

    /// What that means.
    pub fn guarantee(&self) -> String {
        let rest = if self.certified < self.rows { " The others have no guarantee." } else { "" };
        let band = match &self.alarms {
            _ if !self.has_band => String::new(),
            Some(alarms) => format!(
                " But a sum within {} nats of a limit may count as on either side, which can move that stop and later ones; --protocol sign has no such band.",
                Rounded(alarms.band)
            ),
            None => " Inside the band they may decide otherwise.".into(),
        };
        format!(
            "Certified means that all sensors decide as a centre would, not that they are right.{band}{rest}"
        )
    }

    /// Where the rows contradict what the detector's error rates rest on.
    pub fn warnings(&self, detector: &Detector) -> Vec<String> {
        let test = detector.test();
        let has_level =
            test.level().is_some() || test.is_sequential() || matches!(test, Test::Exponent { .. });
        let is_judged = has_level
            || (self.rows >= ROWS_TO_JUDGE_BY && !detector.is_per_sensor() && test == Test::Map);
        let is_contradicted =
            self.implausible >= self.rows.clamp(1, 3) && 100 * self.implausible > self.rows;
        let mut warnings = Vec::from_iter((is_judged && is_contradicted).then(|| {
        let claim = match test {
            _ if test.level().is_some() => "the level does not hold",
            Test::Cusum { .. } | Test::Sprt { .. } => "the run lengths and errors that they predict do not hold",
            _ => "the error rates that they predict do not hold",
        };
        format!(
            "in {} of {} rows the mean LLR is further out than independent sensors with these models give once in a thousand; the sensors are correlated or the models wrong, so {claim}. onebit fit measures the errors on labelled rows",
            Count(self.implausible), Count(self.rows)
        )
    }));
        if let Some((alpha, rate)) =
            test.level().zip(self.scores.false_alarms()).filter(|(alpha, rate)| rate.low > *alpha)
        {
            warnings.push(format!("false alarms are {}, so the level of {alpha} does not hold; onebit fit --alpha sets the threshold on labelled rows", percent(rate)));
        }
        warnings
    }

    /// The decisions beside the centralized ones, and the mean cost.
    pub fn facts(&self) -> Facts {
        let tally = |counts: &BTreeMap<Hypothesis, u64>| {
            counts
                .iter()
                .map(|(hypothesis, &count)| format!("{hypothesis} in {}", Count(count)))
                .collect::<Vec<_>>()
        };
        let undecided = (self.without_decision > 0)
            .then(|| format!("none in {}", Count(self.without_decision)));
        let [outside, inside] = self.agreement.map(|(rows, agreeing)| match rows {
            0 => "none".into(),
            _ => format!("{} of {} agree with the centralized test", Count(agreeing), Count(rows)),
        });
        let rows = self.rows.max(1) as f64;
        let energy = self.joules.map(|joules| {
            format!(
                ", {} mJ{}",
                Rounded(1e3 * joules / rows),
                if self.medium.is_some() { "" } else { " as unicast" }
            )
        });
        let mut facts = vec![
            (
                "decisions",
                tally(&self.decisions).into_iter().chain(undecided).collect::<Vec<_>>().join(", "),
            ),
            ("centralized", tally(&self.centralized).join(", ")),
            (if self.has_band { "outside the band" } else { "agreement" }, outside),
            ("inside the band", inside),
            (
                "mean cost",
                format!(
                    "{} rounds, {} messages, {}{}",
                    Rounded(self.rounds as f64 / rows),
                    Count(self.messages / self.rows.max(1)),
                    Time(self.time.div_f64(rows)),
                    energy.unwrap_or_default()
                ),
            ),
        ];
        facts.retain(|(name, _)| self.has_band || *name != "inside the band");
        if let Some(alarms) = &self.alarms {
            facts.retain(|(name, _)| {
                *name == "mean cost" || (*name == "decisions" && !alarms.is_cusum)
            });
            facts.splice(facts.len() - 1..facts.len() - 1, alarms.facts());
        }
        facts.extend(self.scores.facts());
        facts.extend(protocol_fact(&self.protocol).filter(|_| self.rows > 0));
        facts.extend(missing_fact(self.missing));
        facts.extend(losses_fact(self.losses));
        facts.extend(self.medium.map(|(mac, counts)| ("medium", medium_words(mac, &counts))));
        facts.extend(self.lower_bound.then(|| ("note", LOWER_BOUND.into())));
        facts.extend(
            self.drain
                .first_to_run_out()
                .map(|(node, life)| lifetime_fact(&self.sensors[node].id, life)),
        );
        facts.extend((self.overran > 0).then(|| {
            (
                "overruns",
                format!("{} took longer than the period", counted(self.overran, "detection")),
            )
        }));
        facts.extend((self.with_crashes > 0).then(|| {
            let rows = counted(self.with_crashes, "detection");
            (
                "crashes",
                format!("in {rows}, where the centralized test has only the survivors' readings"),
            )
        }));
        facts
    }
}
