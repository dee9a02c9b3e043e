//! Sweeps whose trials are the labelled rows of a table.
//!
//! Neighbouring rows are alike, so an interval depends on the order in which the errors came. A
//! folder therefore keeps each row's outcome, and the rates are worked out as for a run's table.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::table::DeciderCounts;
use super::{Estimate, Summary};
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

/// A row's truth, and who got it wrong, as one number that is short in a journal.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct RowOutcome(u32);

impl RowOutcome {
    const NETWORK_WRONG: u32 = 1;
    const CENTRE_WRONG: u32 = 2;
    /// The truth's index stands above those two bits.
    const TRUTH_SHIFT: u32 = 2;

    pub fn new(truth: Hypothesis, network: Option<Hypothesis>, centre: Hypothesis) -> Self {
        let mut bits = (truth.index() as u32) << Self::TRUTH_SHIFT;
        if network != Some(truth) {
            bits |= Self::NETWORK_WRONG;
        }
        if centre != truth {
            bits |= Self::CENTRE_WRONG;
        }
        Self(bits)
    }

    fn truth(self) -> usize {
        (self.0 >> Self::TRUTH_SHIFT) as usize
    }

    fn has(self, flag: u32) -> bool {
        self.0 & flag != 0
    }
}

/// Gives a point the rates and intervals of its rows, if its trials are rows.
pub(super) fn rate_by_rows(summary: &mut Summary, in_order: impl Iterator<Item = RowOutcome>) {
    let mut network = RowCounts::default();
    let mut centre = RowCounts::default();
    let mut by_truth = DeciderCounts::default();
    for outcome in in_order {
        let is_wrong = outcome.has(RowOutcome::NETWORK_WRONG);
        network.add(is_wrong);
        centre.add(outcome.has(RowOutcome::CENTRE_WRONG));
        by_truth.add_outcome(outcome.truth(), !is_wrong);
    }
    let (Some(error), Some(centralized)) = (network.rate(), centre.rate()) else { return };
    let score = by_truth.score();
    summary.error = estimate(error);
    summary.centralized_error = estimate(centralized);
    summary.sensor_error =
        summary.sensor_error.map(|share| estimate(network.rate_like(share.value)));
    summary.type1 = score.false_alarms.map(estimate);
    summary.type2 = score.detections.map(|detected| estimate(detected).complement());
    summary.balanced_error = score.balanced_error;
}

fn estimate(rate: Rate) -> Estimate {
    Estimate { value: rate.rate, low: rate.low, high: rate.high }
}
