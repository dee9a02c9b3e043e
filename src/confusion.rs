//! Decisions against the truth, over rows that follow each other in time.

use serde::Serialize;

use crate::statistics::wilson;

/// A share of rows, with its 95% interval.
///
/// Neighbouring rows are correlated, so the Wilson interval uses an effective sample size, and not
/// the number of rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rate {
    /// The share.
    pub rate: f64,
    /// The interval's lower end.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
    /// The rows that it is a share of.
    pub rows: u64,
}

/// How often a test raised an alarm, which means chose H2, under each truth.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Confusion {
    /// The rows of H1, whose alarms are false.
    under_h1: AlarmCounts,
    /// The rows of H2, whose alarms are detections.
    under_h2: AlarmCounts,
}

/// The rows of one truth, in order of time.
#[derive(Clone, Copy, Debug, Default)]
struct AlarmCounts {
    /// How many there are.
    rows: u64,
    /// How many raised an alarm.
    alarms: u64,
    /// How often a row with an alarm followed one without, or the other way round.
    changes: u64,
    /// Whether the last row raised an alarm.
    last: Option<bool>,
}

impl AlarmCounts {
    fn add(&mut self, is_alarm: bool) {
        self.rows += 1;
        if is_alarm {
            self.alarms += 1;
        }
        if self.last == Some(!is_alarm) {
            self.changes += 1;
        }
        self.last = Some(is_alarm);
    }

    /// The share of the rows that raised an alarm, unless there are none.
    fn rate(&self) -> Option<Rate> {
        if self.rows == 0 {
            return None;
        }
        let rate = self.alarms as f64 / self.rows as f64;
        // This is the effective sample size of a Markov chain with this correlation.
        let correlation = self.correlation(rate);
        let effective = self.rows as f64 * (1.0 - correlation) / (1.0 + correlation);
        let [low, high] = wilson(rate * effective, effective);
        Some(Rate { rate, low, high, rows: self.rows })
    }

    /// The correlation between one row's outcome and the next's, given the `rate` of alarms.
    ///
    /// Independent rows would change their outcome at a share 2·rate·(1 − rate) of the steps. The
    /// correlation is the part of those changes that is missing.
    fn correlation(&self, rate: f64) -> f64 {
        // With a rate of 0 or 1 there is nothing to go by.
        if self.changes == 0 {
            return 0.0;
        }
        let changes = self.changes as f64 / self.rows as f64;
        // A negative correlation would make the rows worth more than their number.
        (1.0 - changes / (2.0 * rate * (1.0 - rate))).max(0.0)
    }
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
        let false_alarms = self.under_h1.rate()?.rate;
        let detections = self.under_h2.rate()?.rate;
        Some(0.5 * (false_alarms + 1.0 - detections))
    }
}

#[cfg(test)]
mod tests {
    use super::Confusion;

    /// The upper end of the false-alarm interval over 100 rows of H1.
    fn upper_end(is_alarm: impl Fn(u32) -> bool) -> f64 {
        let mut confusion = Confusion::default();
        for row in 0..100 {
            confusion.add(false, Some(is_alarm(row)));
        }
        confusion.alarm_rate(false).unwrap().high
    }

    #[test]
    fn rows_that_alternate_count_as_independent_and_no_more() {
        // SciPy's Wilson interval for 50 in 100.
        assert!((upper_end(|row| row % 2 == 0) - 0.596_168_469_634).abs() < 1e-9);
    }

    #[test]
    fn two_long_runs_are_worth_about_one_row() {
        // One change in place of 50 is a correlation of 0.98, so n is 100·0.02/1.98 = 1.0101.
        // At a rate of ½, Wilson's upper end is ½ + z/(2·√(n + z²)).
        assert!((upper_end(|row| row < 50) - 0.944_916).abs() < 1e-5);
    }

    #[test]
    fn a_row_without_a_decision_is_wrong_under_either_truth() {
        let mut confusion = Confusion::default();
        confusion.add(false, None);
        assert_eq!(confusion.balanced_error(), None);
        confusion.add(true, None);
        assert_eq!(confusion.balanced_error(), Some(1.0));
    }
}
