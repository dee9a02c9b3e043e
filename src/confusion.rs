//! Decisions against the truth, over rows that follow each other in time.

use crate::rate::{Rate, RowCounts};

/// How often a test raised an alarm, which means chose H2, under each truth.
#[derive(Clone, Debug, Default)]
pub(crate) struct Confusion {
    /// The rows of H1, whose alarms are false.
    under_h1: RowCounts,
    /// The rows of H2, whose alarms are detections.
    under_h2: RowCounts,
}

impl Confusion {
    /// Counts the next row, whose truth `is_h2` or not. A row without a decision counts as wrong.
    pub fn add(&mut self, is_h2: bool, chose_h2: Option<bool>) {
        if is_h2 {
            self.under_h2.add(chose_h2.unwrap_or(false));
        } else {
            self.under_h1.add(chose_h2.unwrap_or(true));
        }
    }

    /// The share of this truth's rows that were taken for H2, unless it has no rows.
    pub fn alarm_rate(&self, is_h2: bool) -> Option<Rate> {
        if is_h2 { self.under_h2.rate() } else { self.under_h1.rate() }
    }

    /// The mean of the false-alarm rate and the miss rate, if both truths have rows.
    pub fn balanced_error(&self) -> Option<f64> {
        let false_alarms = self.under_h1.share()?;
        let detections = self.under_h2.share()?;
        Some(0.5 * (false_alarms + 1.0 - detections))
    }
}

#[cfg(test)]
mod tests {
    use super::Confusion;

    #[test]
    fn a_row_without_a_decision_is_wrong_under_either_truth() {
        let mut confusion = Confusion::default();
        confusion.add(false, None);
        assert_eq!(confusion.balanced_error(), None);
        confusion.add(true, None);
        assert_eq!(confusion.balanced_error(), Some(1.0));
    }
}
