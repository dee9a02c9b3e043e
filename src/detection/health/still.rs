//! The second sign: a sensor gives one and the same reading for too many rows on end.
//!
//! Sound sensors do so too. A light reads 0 all night, and a coarse thermometer holds its value for
//! hours. So a stretch is judged by what is known of that sensor, and by what the others do meanwhile.

use super::Habits;
use crate::detection::{Pair, Support};

/// No shorter stretch is suspicious.
const FEWEST_ROWS: u64 = 20;
/// A stretch is too long if it is this many times the longest that the same sensor has otherwise.
const TIMES_OWN_LONGEST: u64 = 5;
/// For a stretch of zeros that has also ignored a change, this many times what a fit has seen.
const TIMES_OWN_ZEROS: u64 = 2;
/// A stretch stands out among the sensors if it is this many times the median of their longest.
const TIMES_USUAL: u64 = 10;
/// The others have seen a change if each of their two decisions took this share of the stretch,
const SHARE_OF_EACH_DECISION: f64 = 0.15;
/// and at least so many rows.
const ROWS_OF_EACH_DECISION: u64 = 10;
/// A sensor whose models have less Chernoff information than this need not notice a change.
const LEAST_INFORMATION: f64 = 0.1;
/// Discrete models allow a stretch unless its probability is below e to this power. That is far
/// below chance, since real rows are not independent.
const IMPOSSIBLE_LOG_PROBABILITY: f64 = -40.0;

/// Rows on end in which a sensor had one reading. Those in which it had none are skipped.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct StillStretch {
    pub value: f64,
    /// Counted from 1.
    pub first_row: u64,
    pub rows: u64,
    /// The rows in which the other sensors by themselves chose H1.
    others_h1: u64,
}

impl StillStretch {
    /// Whether the other sensors went from one hypothesis to another meanwhile.
    fn ignores_a_change(&self) -> bool {
        let rarer = self.others_h1.min(self.rows - self.others_h1);
        rarer >= ROWS_OF_EACH_DECISION && rarer as f64 >= SHARE_OF_EACH_DECISION * self.rows as f64
    }

    /// Whether these models could well give it, if the others' decisions were right.
    fn is_allowed_by(&self, pair: &Pair) -> bool {
        let [h1, h2] = pair.models();
        if matches!(h1.support(), Support::Interval(..)) {
            return false;
        }
        let log_probability = self.others_h1 as f64 * h1.log_density(self.value)
            + (self.rows - self.others_h1) as f64 * h2.log_density(self.value);
        log_probability > IMPOSSIBLE_LOG_PROBABILITY
    }
}

/// One sensor's longest stretches.
#[derive(Clone, Debug, Default)]
pub(super) struct Stillness {
    present: StillStretch,
    /// Of those that have ended, the longest at a reading other than 0.
    longest: StillStretch,
    /// The rows of the next longest such.
    runner_up: u64,
    /// Of those that have ended, the longest at 0.
    longest_zero: StillStretch,
}

/// What a sensor's stretches are judged by.
pub(super) struct Expectation<'a> {
    /// Its models, unless its values are LLRs.
    pub pair: Option<&'a Pair>,
    /// If a fit has seen it.
    pub habits: Option<Habits>,
    /// The median over the sensors of their longest stretch.
    pub usual_stillness: u64,
}

impl Stillness {
    pub fn add(&mut self, row: u64, value: f64, others_say_h1: bool) {
        if self.present.rows == 0 || value != self.present.value {
            self.end_stretch();
            self.present = StillStretch { value, first_row: row, ..StillStretch::default() };
        }
        self.present.rows += 1;
        self.present.others_h1 += u64::from(others_say_h1);
    }

    fn end_stretch(&mut self) {
        let ended = std::mem::take(&mut self.present);
        if ended.value == 0.0 {
            if ended.rows > self.longest_zero.rows {
                self.longest_zero = ended;
            }
            return;
        }
        self.runner_up = self.runner_up.max(ended.rows.min(self.longest.rows));
        if ended.rows > self.longest.rows {
            self.longest = ended;
        }
    }

    /// The same at the end of the table.
    fn finished(&self) -> Self {
        let mut finished = self.clone();
        finished.end_stretch();
        finished
    }

    /// The rows of its longest stretch at any reading but 0, and of its longest at 0.
    pub fn longest_by_kind(&self) -> [u64; 2] {
        let Self { longest, longest_zero, .. } = self.finished();
        [longest.rows, longest_zero.rows]
    }

    /// A stretch that a sound sensor would not have had.
    pub fn suspicious_stretch(&self, expectation: &Expectation) -> Option<StillStretch> {
        let Self { longest, runner_up, longest_zero, .. } = self.finished();
        let Expectation { pair, habits, usual_stillness } = *expectation;
        let is_odd = |stretch: &StillStretch| {
            stretch.rows >= FEWEST_ROWS && pair.is_none_or(|pair| !stretch.is_allowed_by(pair))
        };
        let should_have_moved = |stretch: &StillStretch| {
            stretch.ignores_a_change()
                && pair.is_none_or(|pair| pair.chernoff() >= LEAST_INFORMATION)
        };
        // A switch rests at 0 or 1, so there it proves nothing that other sensors are livelier.
        let stands_out = |stretch: &StillStretch| {
            stretch.rows >= TIMES_USUAL * usual_stillness
                && stretch.value != 0.0
                && stretch.value != 1.0
        };
        let is_too_long = match habits {
            Some(habits) => longest.rows >= habits.same.saturating_mul(TIMES_OWN_LONGEST),
            None => {
                longest.rows >= TIMES_OWN_LONGEST * runner_up
                    && (should_have_moved(&longest) || stands_out(&longest))
            }
        };
        if is_too_long && is_odd(&longest) {
            return Some(longest);
        }
        // A dead sensor reads 0, but so does many a sound one while nothing happens.
        let are_zeros_too_many = match habits {
            // For a sensor that has never read 0, it is a reading like any other.
            Some(Habits { zero: 0, same, .. }) => {
                longest_zero.rows >= same.saturating_mul(TIMES_OWN_LONGEST)
            }
            Some(habits) => {
                longest_zero.rows >= habits.zero.saturating_mul(TIMES_OWN_ZEROS)
                    && should_have_moved(&longest_zero)
            }
            // The others' change may be a false one, so the zeros must also stand out among them.
            None => {
                should_have_moved(&longest_zero)
                    && longest_zero.rows >= TIMES_USUAL * usual_stillness
            }
        };
        if are_zeros_too_many && is_odd(&longest_zero) { Some(longest_zero) } else { None }
    }
}

/// The median over the sensors that have readings of their longest stretch.
pub(super) fn median_longest<'a>(sensors: impl Iterator<Item = &'a Stillness>) -> u64 {
    let longest = sensors.map(|sensor| sensor.longest_by_kind().into_iter().max().unwrap_or(0));
    let mut longest: Vec<u64> = longest.filter(|&rows| rows > 0).collect();
    longest.sort_unstable();
    longest.get(longest.len().saturating_sub(1) / 2).copied().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A sensor that changes in each of 50 rows, and then holds `value` for 40. Meanwhile the others
    /// choose H2 in so many rows.
    fn held(value: f64, others_h2: u64) -> Stillness {
        let mut stillness = Stillness::default();
        for row in 1..=50 {
            stillness.add(row, 100.0 + row as f64, true);
        }
        for row in 51..=90 {
            stillness.add(row, value, row > 50 + others_h2);
        }
        stillness
    }

    fn is_suspect(stillness: &Stillness, habits: Option<Habits>, usual_stillness: u64) -> bool {
        stillness.suspicious_stretch(&Expectation { pair: None, habits, usual_stillness }).is_some()
    }

    #[test]
    fn a_still_sensor_stands_out_among_lively_ones() {
        assert!(is_suspect(&held(7.5, 0), None, 4));
        assert!(!is_suspect(&held(7.5, 0), None, 5));
    }

    #[test]
    fn zeros_are_suspicious_only_while_the_others_see_a_change() {
        assert!(!is_suspect(&held(0.0, 9), None, 1));
        assert!(is_suspect(&held(0.0, 10), None, 1));
    }

    #[test]
    fn a_fit_knows_how_long_a_sensor_may_hold_still() {
        let fitted = |same, zero| Some(Habits { alone: 0.0, same, zero });
        assert!(is_suspect(&held(7.5, 0), fitted(8, 0), 100));
        assert!(!is_suspect(&held(7.5, 10), fitted(9, 0), 1));
        assert!(is_suspect(&held(0.0, 10), fitted(3, 20), 1));
        assert!(!is_suspect(&held(0.0, 10), fitted(3, 21), 1));
    }
}
