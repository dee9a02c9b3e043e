//! A table's decisions against its labels. An alarm is any decision but H1.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::confusion::Confusion;
use crate::emulator::Run;
use crate::protocol::Hypothesis;
use crate::rate::Rate;

#[derive(Clone, Debug, Default)]
pub(crate) struct Scores {
    /// The network's rows, by their truth and its decision.
    rows: BTreeMap<(Hypothesis, Option<Hypothesis>), u64>,
    network: Confusion,
    centralized: Confusion,
    /// Each sensor's id, and its deciding alone by the sign of its LLR.
    sensors: Vec<(String, Confusion)>,
}

/// One decider's rates. Each is missing if no row had the label that it needs.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Score {
    /// If the decider is one sensor.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    pub detections: Option<Rate>,
    pub false_alarms: Option<Rate>,
    pub balanced_error: Option<f64>,
}

/// It serializes to `table.scores` in a table's JSON.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ScoreRecord {
    /// Rows by truth, and then by decision.
    pub confusion: BTreeMap<String, BTreeMap<String, u64>>,
    pub network: Score,
    pub centralized: Score,
    pub best_sensor: Option<Score>,
}

impl Score {
    fn new(confusion: &Confusion, id: Option<String>) -> Self {
        Self {
            id,
            detections: confusion.alarm_rate(true),
            false_alarms: confusion.alarm_rate(false),
            balanced_error: confusion.balanced_error(),
        }
    }
}

impl Scores {
    /// A row without a label is left out.
    pub fn add(&mut self, run: &Run) {
        let Some(truth) = run.truth else { return };
        let is_event = truth != Hypothesis::H1;
        *self.rows.entry((truth, run.decision)).or_default() += 1;
        self.network.add(is_event, run.decision.map(|decision| decision != Hypothesis::H1));
        self.centralized.add(is_event, Some(run.centralized.decision != Hypothesis::H1));
        if self.sensors.is_empty() {
            self.sensors =
                run.nodes.iter().map(|node| (node.id.clone(), Confusion::default())).collect();
        }
        for ((_, alone), node) in self.sensors.iter_mut().zip(&run.nodes) {
            alone.add(is_event, Some(node.llr < 0.0));
        }
    }

    /// The network's.
    pub fn false_alarms(&self) -> Option<Rate> {
        self.network.alarm_rate(false)
    }

    /// `None` if no row had a label.
    pub fn record(&self) -> Option<ScoreRecord> {
        if self.rows.is_empty() {
            return None;
        }
        let mut confusion: BTreeMap<String, BTreeMap<String, u64>> = BTreeMap::new();
        for (&(truth, decision), &rows) in &self.rows {
            let decision = decision.map_or("none".into(), |decision| decision.to_string());
            confusion.entry(truth.to_string()).or_default().insert(decision, rows);
        }
        Some(ScoreRecord {
            confusion,
            network: Score::new(&self.network, None),
            centralized: Score::new(&self.centralized, None),
            best_sensor: self.best_sensor(),
        })
    }

    /// The sensor that would have done best alone.
    fn best_sensor(&self) -> Option<Score> {
        // In a tournament a sensor's LLR is that of the last match only, and says nothing by
        // itself.
        let is_tournament = self.rows.keys().any(|(truth, decision)| {
            truth.index() >= 2 || decision.is_some_and(|decision| decision.index() >= 2)
        });
        if is_tournament {
            return None;
        }
        let scored = self
            .sensors
            .iter()
            .filter_map(|(id, alone)| Some((alone.balanced_error()?, id, alone)));
        let (_, id, alone) = scored.min_by(|(a, ..), (b, ..)| a.total_cmp(b))?;
        Some(Score::new(alone, Some(id.clone())))
    }
}
