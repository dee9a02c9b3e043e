//! Decisions against the truth, over rows that follow each other in time.

use serde::Serialize;

use crate::statistics::wilson;

/// A share of rows, with its 95% interval.
///
/// Errors come in runs, so the interval counts only as many rows as are worth independent ones.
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

/// By whether the truth is H2.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Confusion([Series; 2]);

#[derive(Clone, Copy, Debug, Default)]
struct Series {
    rows: u64,
    alarms: u64,
    /// The runs of alarms, and of rows without one.
    runs: u64,
    last: Option<bool>,
}

impl Confusion {
    /// A row without a decision counts as wrong.
    pub fn add(&mut self, is_h2: bool, chose_h2: Option<bool>) {
        let series = &mut self.0[usize::from(is_h2)];
        let is_alarm = chose_h2.unwrap_or(!is_h2);
        series.rows += 1;
        series.alarms += u64::from(is_alarm);
        series.runs += u64::from(series.last.replace(is_alarm) != Some(is_alarm));
    }

    /// The share of this truth's rows that were taken for H2.
    pub fn alarm_rate(&self, is_h2: bool) -> Option<Rate> {
        let Series { rows, alarms, runs, .. } =
            Some(self.0[usize::from(is_h2)]).filter(|series| series.rows > 0)?;
        let rate = alarms as f64 / rows as f64;
        // In a Markov chain, the correlation of neighbours shows in how seldom the outcome changes.
        let changes = (runs - 1) as f64 / rows as f64;
        let correlation =
            if runs > 1 { (1.0 - changes / (2.0 * rate * (1.0 - rate))).max(0.0) } else { 0.0 };
        let effective = rows as f64 * (1.0 - correlation) / (1.0 + correlation);
        let [low, high] = wilson(rate * effective, effective);
        Some(Rate { rate, low, high, rows })
    }

    pub fn balanced_error(&self) -> Option<f64> {
        Some(0.5 * (self.alarm_rate(false)?.rate + 1.0 - self.alarm_rate(true)?.rate))
    }
}
