//! The unit of times that are plain numbers. It matters only to windows.

use std::ops::Range;

use super::{DAY, HOUR, MICROSECOND, MILLISECOND, MINUTE, Nanoseconds, SECOND};
use crate::error::choose;
use crate::{Error, Result};

/// The spellings of `--time-unit`.
const SYMBOLS: [(&str, Nanoseconds); 7] = [
    ("ns", 1),
    ("us", MICROSECOND),
    ("ms", MILLISECOND),
    ("s", SECOND),
    ("min", MINUTE),
    ("h", HOUR),
    ("d", DAY),
];
/// What a heading may say besides, with or without an `s` at the end.
const WORDS: [(&str, Nanoseconds); 15] = [
    ("msec", MILLISECOND),
    ("usec", MICROSECOND),
    ("µ", MICROSECOND),
    ("micro", MICROSECOND),
    ("microsecond", MICROSECOND),
    ("milli", MILLISECOND),
    ("millisecond", MILLISECOND),
    ("sec", SECOND),
    ("second", SECOND),
    ("min", MINUTE),
    ("minute", MINUTE),
    ("hr", HOUR),
    ("hour", HOUR),
    ("day", DAY),
    ("doy", DAY),
];

/// A spreadsheet counts days from 1900. These are the days from 1970 to the end of 2099.
const SPREADSHEET_DAYS: Range<i128> = 25_569..73_051;

/// Reads `--time-unit`.
pub(in crate::input) fn time_unit(text: &str) -> Result<Nanoseconds> {
    choose("unit of time", text, &SYMBOLS)
}

/// The unit that is the last word of a heading such as `time (ms)`, `elapsed_min` or `day`.
pub(in crate::input::readings) fn unit_in_heading(heading: &str) -> Option<Nanoseconds> {
    let heading = heading.to_lowercase();
    // In `seconds of day` the unit stands before the `of`, unless brackets give it at the end.
    let ends_in_brackets = heading.trim_end().ends_with([')', ']']);
    let word = heading
        .split(|mark: char| !mark.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .take_while(|word| ends_in_brackets || !matches!(*word, "of" | "since" | "per"))
        .last()?;
    let singular = word.strip_suffix('s').unwrap_or(word);
    let symbol = SYMBOLS.iter().find(|(symbol, _)| *symbol == word);
    symbol.or_else(|| WORDS.iter().find(|(name, _)| *name == singular)).map(|&(_, unit)| unit)
}

/// How a clock's plain numbers become times.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::input::readings) enum NumberScale {
    /// Nothing tells, so they count as seconds.
    #[default]
    Unknown,
    /// They count this unit from any start.
    Unit(Nanoseconds),
    /// They are a spreadsheet's dates.
    SpreadsheetDays,
}

impl NumberScale {
    /// The scale of numbers in this unit, of which `first` is one, in billionths.
    pub fn of_unit(unit: Nanoseconds, first: i128) -> Self {
        if unit == DAY && is_spreadsheet_day(first) {
            Self::SpreadsheetDays
        } else {
            Self::Unit(unit)
        }
    }

    pub fn time_of(self, billionths: i128) -> Nanoseconds {
        match self {
            Self::Unknown => billionths,
            Self::Unit(unit) if unit >= SECOND => billionths * (unit / SECOND),
            Self::Unit(unit) => billionths / (SECOND / unit),
            Self::SpreadsheetDays => {
                // 09:00 may be stored as 0.374999999, so the time is rounded to the second.
                let time = billionths * (DAY / SECOND) - SPREADSHEET_DAYS.start * DAY;
                (time + SECOND / 2).div_euclid(SECOND) * SECOND
            }
        }
    }
}

/// Whether a number, in billionths, could be a spreadsheet's date.
pub(in crate::input::readings) fn is_spreadsheet_day(billionths: i128) -> bool {
    SPREADSHEET_DAYS.contains(&(billionths / SECOND))
}

/// A table's times of unknown unit, in billionths.
pub(in crate::input::readings) struct BareTimes {
    pub least: i128,
    pub greatest: i128,
    /// The usual step from one time to the next that differs.
    pub step: i128,
    pub have_fractions: bool,
}

impl BareTimes {
    /// The scale under which windows of this length make sense.
    pub fn scale_for(&self, window: Nanoseconds) -> Result<NumberScale> {
        let could_be_dates = is_spreadsheet_day(self.least) && is_spreadsheet_day(self.greatest);
        // As seconds, the whole table would be one window.
        let seconds_are_absurd = self.greatest - self.least < window;
        // As days, a window would hold about a step or more.
        let days_fit = 2 * window >= self.step * (DAY / SECOND);
        match (could_be_dates, seconds_are_absurd, days_fit) {
            (true, true, true) => Ok(NumberScale::SpreadsheetDays),
            (true, true, false) | (true, false, true) => Err(days_or_seconds()),
            (false, true, true) if self.have_fractions => Err(days_or_seconds()),
            _ => Ok(NumberScale::Unknown),
        }
    }
}

pub(in crate::input::readings) fn days_or_seconds() -> Error {
    Error::invalid(
        "the times are plain numbers, which could count days or seconds",
        "give ⟦--time-unit d⟧ or ⟦--time-unit s⟧",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `count` times from `first` on, in thousandths.
    fn scale(first: i128, step: i128, count: i128, window: Nanoseconds) -> Option<NumberScale> {
        let [least, step] = [first, step].map(|thousandths| thousandths * MILLISECOND);
        let times = BareTimes { least, greatest: least + step * count, step, have_fractions: true };
        times.scale_for(window).ok()
    }

    #[test]
    fn a_headings_last_word_may_be_its_unit() {
        assert_eq!(unit_in_heading("Time (ms)"), Some(MILLISECOND));
        assert_eq!(unit_in_heading("elapsed_hours"), Some(HOUR));
        assert_eq!(unit_in_heading("steps"), None);
        assert_eq!(unit_in_heading("seconds_of_day"), Some(SECOND));
        assert_eq!(unit_in_heading("time of day"), None);
    }

    #[test]
    fn numbers_are_dates_if_as_seconds_they_would_all_be_one_window() {
        assert_eq!(scale(47_910_375, 42, 100, HOUR), Some(NumberScale::SpreadsheetDays));
    }

    #[test]
    fn seconds_since_midnight_stay_seconds() {
        assert_eq!(scale(47_910_000, 1000, 600, MINUTE), Some(NumberScale::Unknown));
    }

    #[test]
    fn they_are_refused_if_only_one_sign_speaks_for_days() {
        assert_eq!(scale(47_910_000, 1000, 600, HOUR), None);
        assert_eq!(scale(63_375, 42, 100, HOUR), None);
    }
}
