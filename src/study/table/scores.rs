//! A table's decisions against its labels. An alarm is any decision but H1, and an event is
//! detected only if the decision names that very event.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::confusion::Confusion;
use crate::emulator::Run;
use crate::protocol::Hypothesis;
use crate::protocol::Outcome;
use crate::rate::{Rate, RowCounts};
use crate::version::{FormatVersion, Mistake};

/// The key in [`ScoreRecord::confusion`] of the rows without a decision.
pub(crate) const NO_DECISION: &str = "none";

#[derive(Clone, Debug, Default)]
pub(crate) struct Scores {
    /// The network's rows, by their truth and its decision.
    rows: BTreeMap<(Hypothesis, Option<Hypothesis>), u64>,
    network: DeciderCounts,
    centralized: DeciderCounts,
    /// Each sensor's id, and its deciding alone by the sign of its LLR. It is empty in a
    /// tournament, where a sensor's LLR is that of the last match only, and says nothing by itself.
    sensors: Vec<(String, Confusion)>,
    /// The format, if it has counted one event that was taken for another as right.
    pub confused_events_in: Option<FormatVersion>,
}

/// The decisions of the network, or of the centre.
#[derive(Clone, Debug, Default)]
pub(in crate::study) struct DeciderCounts {
    /// H1 against all the events together.
    confusion: Confusion,
    /// By the index of their truth, the rows that were right.
    right: BTreeMap<usize, RowCounts>,
}

impl DeciderCounts {
    fn add(&mut self, truth: Hypothesis, decision: Option<Hypothesis>) {
        self.add_outcome(truth.index(), decision == Some(truth));
    }

    pub fn add_outcome(&mut self, truth: usize, is_right: bool) {
        let is_event = truth != Hypothesis::H1.index();
        self.confusion.add(is_event, Some(is_event == is_right));
        self.right.entry(truth).or_default().add(is_right);
    }

    pub fn score(&self) -> Score {
        let mut score = Score::new(&self.confusion, None);
        if self.right.keys().any(|&truth| truth >= 2) && self.right.len() >= 2 {
            let errors = self.right.values().filter_map(|rows| Some(1.0 - rows.share()?));
            score.balanced_error = Some(errors.sum::<f64>() / self.right.len() as f64);
        }
        score
    }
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
        let version = run.overview.version;
        for (counts, decision) in [
            (&mut self.network, run.decision),
            (&mut self.centralized, Some(run.centralized.decision)),
        ] {
            if version.corrects(Mistake::ConfusedEvents) {
                counts.add(truth, decision);
            } else {
                // Older formats take every event for H2.
                counts.add(as_two(truth), decision.map(as_two));
            }
        }
        if run.overview.hypotheses > 2 {
            if version.corrects(Mistake::ConfusedEvents) {
                return;
            }
            self.confused_events_in = Some(version);
        }
        if self.sensors.is_empty() {
            self.sensors =
                run.nodes.iter().map(|node| (node.id.clone(), Confusion::default())).collect();
        }
        for ((_, alone), node) in self.sensors.iter_mut().zip(&run.nodes) {
            // A sensor that is gone raises no alarm, any more than one without a reading does.
            let is_gone = matches!(node.outcome, Outcome::Crashed | Outcome::Away)
                && version.corrects(Mistake::FaultsReturn);
            alone.add(is_event, Some(node.llr < 0.0 && !is_gone));
        }
    }

    /// The network's.
    pub fn false_alarms(&self) -> Option<Rate> {
        self.network.confusion.alarm_rate(false)
    }

    /// `None` if no row had a label.
    pub fn record(&self) -> Option<ScoreRecord> {
        if self.rows.is_empty() {
            return None;
        }
        let mut confusion: BTreeMap<String, BTreeMap<String, u64>> = BTreeMap::new();
        for (&(truth, decision), &rows) in &self.rows {
            let decision = decision.map_or(NO_DECISION.into(), |decision| decision.to_string());
            confusion.entry(truth.to_string()).or_default().insert(decision, rows);
        }
        Some(ScoreRecord {
            confusion,
            network: self.network.score(),
            centralized: self.centralized.score(),
            best_sensor: self.best_sensor(),
        })
    }

    /// The sensor that would have done best alone.
    fn best_sensor(&self) -> Option<Score> {
        // Older formats know a tournament only by a row that names a third hypothesis.
        let is_third = |hypothesis: Hypothesis| hypothesis.index() >= 2;
        if self
            .rows
            .keys()
            .any(|&(truth, decision)| is_third(truth) || decision.is_some_and(is_third))
        {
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

/// H1, or H2 for any event.
fn as_two(hypothesis: Hypothesis) -> Hypothesis {
    hypothesis.min(Hypothesis::H2)
}
