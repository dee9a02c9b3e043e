//! Sweeps whose trials are the labelled rows of a table.
//!
//! Neighbouring rows are alike, so an interval depends on the order in which the errors came. A
//! folder therefore keeps each row's outcome, and the rates are worked out as for a run's table.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Estimate;
use super::table::DeciderCounts;
use crate::emulator::Observations;
use crate::protocol::Hypothesis;
use crate::rate::{Rate, RowCounts};

/// The trials of a point, in the order of the table.
#[derive(Clone, Debug)]
pub(crate) struct LabelledRows {
    /// Each keeps the numbers that it has in the whole table, and so the draws that a run gives it.
    pub rows: Arc<[Observations]>,
    pub header: TableHeader,
}

/// What a folder says of the table.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TableHeader {
    /// Without its folder.
    pub name: String,
    /// It tells two tables apart, wherever their files lie.
    pub digest: u64,
}

/// A row's truth and whether the network missed it, as one number that is short in a journal.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct RowOutcome(u32);

impl RowOutcome {
    pub fn new(truth: Hypothesis, decision: Option<Hypothesis>) -> Self {
        Self(2 * truth.index() as u32 + u32::from(decision != Some(truth)))
    }

    fn truth(self) -> usize {
        self.0 as usize / 2
    }

    fn is_right(self) -> bool {
        self.0.is_multiple_of(2)
    }
}

/// The error rates over some rows.
pub(super) struct RowRates {
    pub error: Estimate,
    pub false_alarms: Option<Estimate>,
    /// Of all the events together.
    pub misses: Option<Estimate>,
    pub balanced_error: Option<f64>,
}

impl RowRates {
    /// `None` if there are no rows.
    pub fn of(in_order: impl Iterator<Item = RowOutcome>) -> Option<Self> {
        let mut wrong = RowCounts::default();
        let mut counts = DeciderCounts::default();
        for outcome in in_order {
            wrong.add(!outcome.is_right());
            counts.add_outcome(outcome.truth(), outcome.is_right());
        }
        let score = counts.score();
        Some(Self {
            error: estimate(wrong.rate()?),
            false_alarms: score.false_alarms.map(estimate),
            misses: score.detections.map(|detected| estimate(detected).complement()),
            balanced_error: score.balanced_error,
        })
    }
}

fn estimate(rate: Rate) -> Estimate {
    Estimate { value: rate.rate, low: rate.low, high: rate.high }
}
