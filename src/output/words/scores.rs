//! A table's decisions against its labels.

use std::collections::BTreeMap;

use serde::Serialize;

use super::facts::Facts;
use crate::confusion::{Confusion, Rate};
use crate::emulator::Run;
use crate::output::{Count, Rounded};
use crate::protocol::Hypothesis;

#[derive(Clone, Debug, Default)]
pub(super) struct Scores {
    /// The network's rows, by their truth and its decision.
    table: BTreeMap<(Hypothesis, Option<Hypothesis>), u64>,
    network: Confusion,
    centre: Confusion,
    /// Each sensor deciding alone, by the sign of its LLR.
    sensors: Vec<(String, Confusion)>,
}

/// One decider's rates. An alarm is any decision but H1.
#[derive(Clone, Debug, Serialize)]
pub(in crate::output) struct Score {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<String>,
    detections: Option<Rate>,
    false_alarms: Option<Rate>,
    balanced_error: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub(in crate::output) struct ScoreRecord {
    /// Rows by truth, and then by decision.
    confusion: BTreeMap<String, BTreeMap<String, u64>>,
    network: Score,
    centralized: Score,
    best_sensor: Option<Score>,
}

impl Scores {
    pub fn add(&mut self, run: &Run) {
        let Some(truth) = run.truth else { return };
        let is_h2 = truth != Hypothesis::H1;
        *self.table.entry((truth, run.decision)).or_default() += 1;
        self.network.add(is_h2, run.decision.map(|decision| decision != Hypothesis::H1));
        self.centre.add(is_h2, Some(run.centralized.decision != Hypothesis::H1));
        if self.sensors.is_empty() {
            self.sensors =
                run.nodes.iter().map(|node| (node.id.clone(), Confusion::default())).collect();
        }
        self.sensors
            .iter_mut()
            .zip(&run.nodes)
            .for_each(|((_, own), node)| own.add(is_h2, Some(node.llr < 0.0)));
    }

    pub fn false_alarms(&self) -> Option<Rate> {
        self.network.alarm_rate(false)
    }

    pub fn record(&self) -> Option<ScoreRecord> {
        let score = |confusion: &Confusion, id: Option<&String>| Score {
            id: id.cloned(),
            detections: confusion.alarm_rate(true),
            false_alarms: confusion.alarm_rate(false),
            balanced_error: confusion.balanced_error(),
        };
        let mut confusion: BTreeMap<String, BTreeMap<String, u64>> = BTreeMap::new();
        for (&(truth, decision), &rows) in &self.table {
            confusion
                .entry(truth.to_string())
                .or_default()
                .insert(decision.map_or("none".into(), |decision| decision.to_string()), rows);
        }
        // In a tournament a sensor's LLR is that of the last match only.
        let is_binary = self.table.keys().all(|(truth, decision)| {
            truth.index() < 2 && decision.is_none_or(|decision| decision.index() < 2)
        });
        let errors = self
            .sensors
            .iter()
            .filter(|_| is_binary)
            .filter_map(|(id, own)| Some((own.balanced_error()?, id, own)));
        let best_sensor =
            errors.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, id, own)| score(own, Some(id)));
        (!confusion.is_empty()).then(|| ScoreRecord {
            confusion,
            network: score(&self.network, None),
            centralized: score(&self.centre, None),
            best_sensor,
        })
    }

    pub fn facts(&self) -> Facts {
        let Some(record) = self.record() else { return Facts::new() };
        let mut facts = Facts::new();
        for (truth, decisions) in &record.confusion {
            let counts: Vec<String> = decisions
                .iter()
                .map(|(decision, &rows)| format!("{decision} in {}", Count(rows)))
                .collect();
            facts.push((
                if facts.is_empty() { "confusion" } else { "" },
                format!("where {truth} is true: {}", counts.join(", ")),
            ));
        }
        facts.push(("network", record.network.in_words()));
        facts.push(("centre", record.centralized.in_words()));
        facts.extend(record.best_sensor.map(|best| {
            (
                "best sensor",
                format!(
                    "{} ({}, picked in hindsight)",
                    best.in_words(),
                    best.id.as_deref().unwrap_or("")
                ),
            )
        }));
        facts
    }
}

impl Score {
    fn in_words(&self) -> String {
        let parts = [
            self.detections.map(|rate| format!("detects {}", percent(rate))),
            self.false_alarms.map(|rate| format!("false alarms {}", percent(rate))),
            self.balanced_error
                .map(|error| format!("balanced error {}", Rounded((error * 1e4).round() / 1e4))),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

/// A rate and its interval.
pub(super) fn percent(rate: Rate) -> String {
    let [value, low, high] =
        [rate.rate, rate.low, rate.high].map(|share| Rounded((share * 1e4).round() / 100.0));
    format!("{value}% ({low} to {high})")
}
