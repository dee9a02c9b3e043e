//! A table's decisions against its labels, in words.

use super::facts::Facts;
use crate::output::{Count, Rounded};
use crate::rate::Rate;
use crate::study::{Score, ScoreRecord};

/// Rates are shown to four decimal places, which is a hundredth of a percent.
const PLACES: f64 = 1e4;

pub(super) fn add_scores(facts: &mut Facts, record: &ScoreRecord) {
    for (line, (truth, decisions)) in record.confusion.iter().enumerate() {
        let counts: Vec<String> = decisions
            .iter()
            .map(|(decision, &rows)| format!("{decision} in {}", Count(rows)))
            .collect();
        // The lines stand together under one name.
        let name = if line == 0 { "confusion" } else { "" };
        facts.push((name, format!("where {truth} is true: {}", counts.join(", "))));
    }
    facts.push(("network", rates(&record.network)));
    facts.push(("centre", rates(&record.centralized)));
    if let Some(best) = &record.best_sensor {
        let id = best.id.as_deref().unwrap_or("");
        facts.push(("best sensor", format!("{} ({id}, picked in hindsight)", rates(best))));
    }
}

fn rates(score: &Score) -> String {
    let mut parts = Vec::new();
    if let Some(rate) = score.detections {
        parts.push(format!("detects {}", percent(rate)));
    }
    if let Some(rate) = score.false_alarms {
        parts.push(format!("false alarms {}", percent(rate)));
    }
    if let Some(error) = score.balanced_error {
        parts.push(format!("balanced error {}", Rounded((error * PLACES).round() / PLACES)));
    }
    parts.join(", ")
}

/// A rate and its interval.
pub(super) fn percent(rate: Rate) -> String {
    format!("{}% ({} to {})", in_percent(rate.rate), in_percent(rate.low), in_percent(rate.high))
}

fn in_percent(share: f64) -> Rounded {
    Rounded((share * PLACES).round() / 100.0)
}
