//! Dates and times as loggers write them.

pub(super) mod units;
mod written;
pub(super) mod years;
pub(super) mod zones;

use std::ops::Range;
use std::str::FromStr;

use jiff::civil::{Date, DateTime, Weekday};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};
use written::NUMERIC_DATE_MARKS;
pub(super) use written::WrittenTime;

use crate::error::choose;
use crate::{Error, Result};

/// A length of time, or a time since 1970 or since midnight. It is a whole number, so that equal
/// times compare as equal.
pub(in crate::input) type Nanoseconds = i128;

const MICROSECOND: Nanoseconds = 1000;
pub(super) const MILLISECOND: Nanoseconds = 1000 * MICROSECOND;
pub(super) const SECOND: Nanoseconds = 1000 * MILLISECOND;
pub(super) const MINUTE: Nanoseconds = 60 * SECOND;
pub(super) const HOUR: Nanoseconds = 60 * MINUTE;
pub(super) const DAY: Nanoseconds = 24 * HOUR;

/// The units in which Unix times are written.
const UNIX_UNITS: [Nanoseconds; 4] = [SECOND, MILLISECOND, MICROSECOND, 1];
/// A number is taken for a Unix time if it falls between 1989 and 2096. The range spans less than a
/// factor of 1000, so only one unit can fit.
const PLAUSIBLE_UNIX_SECONDS: Range<i128> = 600_000_000..4_000_000_000;

/// The digits of `20310304`. A compact time adds two each for its hour, minute and second.
const COMPACT_DATE_DIGITS: usize = 8;
const COMPACT_LENGTHS: [usize; 4] = [8, 10, 12, 14];
/// Digits that start with any other year are more likely a plain number.
const COMPACT_YEARS: Range<i32> = 1900..2100;

/// The digits of a fraction that nanoseconds can hold.
const FRACTION_DIGITS: usize = 9;
/// These two bound a time that is a number, so that sums of such times cannot overflow.
const MOST_WHOLE_DIGITS: usize = 20;
const TOO_LARGE_FOR_A_TIME: f64 = 1e21;

/// Clocks go back at night, in this hour of the day at the latest.
const LAST_REPEATED_HOUR: i8 = 3;
/// The months in which they do so, in the southern hemisphere and then in the northern.
const CLOCK_CHANGE_MONTHS: [i8; 5] = [3, 4, 9, 10, 11];

/// Which comes first in a date such as 03/04/2031.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl FromStr for DateOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let choices = [("day-first", Self::DayFirst), ("month-first", Self::MonthFirst)];
        choose("date order", text, &choices)
    }
}

/// The way in which a column writes its times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TimeForm {
    /// A plain number of steps or seconds.
    Number,
    /// A number of these units since 1970.
    Unix { unit: Nanoseconds },
    /// Digits alone, from `20310304` to `20310304093000`.
    Compact,
    /// A time of day without a date.
    TimeOfDay,
    /// A date, perhaps with a time, and without a zone.
    Local,
    /// A date and a time, with a zone or an offset.
    Zoned,
}

impl TimeForm {
    /// The form of this text, if it is a time or a number.
    pub fn of(text: &str) -> Option<Self> {
        // A compact time is a number too, so it is tried first.
        if compact(text).is_some() {
            return Some(Self::Compact);
        }
        if let Some(billionths) = in_billionths(text) {
            return Some(Self::of_number(billionths));
        }
        let written = WrittenTime::parse(text, DateOrder::DayFirst)
            .or_else(|| WrittenTime::parse(text, DateOrder::MonthFirst))?;
        Some(written.form)
    }

    fn of_number(billionths: i128) -> Self {
        for unit in UNIX_UNITS {
            let seconds = unix_time(billionths, unit) / SECOND;
            if PLAUSIBLE_UNIX_SECONDS.contains(&seconds) {
                return Self::Unix { unit };
            }
        }
        Self::Number
    }

    /// Whether it has marks or words, so that it cannot be a reading that only looks like a time.
    pub fn is_written_out(self) -> bool {
        matches!(self, Self::TimeOfDay | Self::Local | Self::Zoned)
    }

    /// The time that the text stands for, if it has this form.
    pub fn read(self, text: &str, order: DateOrder) -> Option<Nanoseconds> {
        match self {
            Self::Number => in_billionths(text),
            Self::Unix { unit } => Some(unix_time(in_billionths(text)?, unit)),
            Self::Compact => compact(text),
            Self::TimeOfDay | Self::Local | Self::Zoned => {
                let written = WrittenTime::parse(text, order)?;
                if written.form == self { Some(written.time) } else { None }
            }
        }
    }

    /// A label for a time that the table itself may not hold, such as the start of a window.
    pub fn write(self, time: Nanoseconds) -> String {
        match (self, civil(time)) {
            (Self::Number, _) | (_, None) => (time as f64 / SECOND as f64).to_string(),
            (Self::TimeOfDay, Some(civil)) => civil.time().to_string(),
            (Self::Compact | Self::Local, Some(civil)) => civil.to_string(),
            (Self::Unix { .. } | Self::Zoned, Some(civil)) => format!("{civil}Z"),
        }
    }
}

/// A label for a time of a table whose dates have no year.
pub(super) fn write_without_year(time: Nanoseconds) -> String {
    let start = written::start_of_default_year();
    match civil(start + (time - start).rem_euclid(years::YEAR)) {
        Some(civil) => format!("{} {}", civil.strftime("%b %-d"), civil.time()),
        None => String::new(),
    }
}

/// The order of day and month, if this text settles it.
pub(super) fn order_shown(text: &str) -> Option<DateOrder> {
    let day_first = WrittenTime::parse(text, DateOrder::DayFirst);
    let month_first = WrittenTime::parse(text, DateOrder::MonthFirst);
    let has_dots = text.trim_start_matches(|digit: char| digit.is_ascii_digit()).starts_with('.');
    match (day_first, month_first) {
        (Some(_), None) => Some(DateOrder::DayFirst),
        (None, Some(_)) => Some(DateOrder::MonthFirst),
        // Those who write dates with dots put the day first.
        (Some(one), Some(other)) if one != other && has_dots => Some(DateOrder::DayFirst),
        _ => None,
    }
}

/// Whether the text starts as `3/4` does, so that day and month could be either way round.
pub(super) fn has_open_order(text: &str) -> bool {
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let Some(after_mark) = text[digits..].strip_prefix(NUMERIC_DATE_MARKS) else { return false };
    matches!(digits, 1 | 2) && after_mark.starts_with(|digit: char| digit.is_ascii_digit())
}

/// Whether clocks may have been put back over this local time. The table's zone is unknown, so this
/// allows for any early Sunday in spring or autumn. Without a year, any day may be a Sunday.
pub(super) fn may_repeat(time: Nanoseconds, has_year: bool) -> bool {
    let Some(civil) = civil(time) else { return false };
    civil.hour() <= LAST_REPEATED_HOUR
        && (civil.weekday() == Weekday::Sunday || !has_year)
        && CLOCK_CHANGE_MONTHS.contains(&civil.month())
}

/// The date and the time of day, unless the year is beyond the calendar.
fn civil(time: Nanoseconds) -> Option<DateTime> {
    let seconds = i64::try_from(time.div_euclid(SECOND)).ok()?;
    let fraction = SignedDuration::from_nanos(time.rem_euclid(SECOND) as i64);
    let timestamp = Timestamp::from_second(seconds).ok()?.checked_add(fraction).ok()?;
    Some(Offset::UTC.to_datetime(timestamp))
}

/// The start of this day, if there is such a day.
fn midnight(year: i32, month: i32, day: i32) -> Option<Nanoseconds> {
    let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?);
    Some(date.ok()?.duration_since(Date::constant(1970, 1, 1)).as_nanos())
}

/// The time that is so many billionths of a `unit` after 1970.
fn unix_time(billionths: i128, unit: Nanoseconds) -> Nanoseconds {
    let units_per_second = SECOND / unit;
    billionths / units_per_second
}

/// A number in billionths. Plain digits are read exactly, because a float would lose the last
/// digits of a Unix time.
fn in_billionths(text: &str) -> Option<i128> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let is_plain = is_digits(whole) && (fraction.is_empty() || is_digits(fraction));
    if is_plain && whole.len() <= MOST_WHOLE_DIGITS {
        return Some(whole.parse::<i128>().ok()? * SECOND + fraction_in_billionths(fraction));
    }
    let number: f64 = text.replace(',', ".").parse().ok()?;
    if number.abs() < TOO_LARGE_FOR_A_TIME { Some((number * 1e9).round() as i128) } else { None }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The digits after a decimal mark, in billionths. Any further digits are dropped.
fn fraction_in_billionths(digits: &str) -> i128 {
    let padded = digits.bytes().chain(std::iter::repeat(b'0'));
    padded.take(FRACTION_DIGITS).fold(0, |sum, digit| 10 * sum + i128::from(digit - b'0'))
}

/// Reads a time of the form [`TimeForm::Compact`].
fn compact(text: &str) -> Option<Nanoseconds> {
    if !COMPACT_LENGTHS.contains(&text.len()) || !is_digits(text) {
        return None;
    }
    let (date, time) = text.split_at(COMPACT_DATE_DIGITS);
    let year = date[..4].parse().ok()?;
    let month = date[4..6].parse().ok()?;
    let day = date[6..].parse().ok()?;
    if !COMPACT_YEARS.contains(&year) {
        return None;
    }
    Some(midnight(year, month, day)? + packed_time(time)?)
}

/// A time of day without colons: `14`, `1430` or `143000`.
fn packed_time(digits: &str) -> Option<Nanoseconds> {
    let hour = two_digits(digits, 0)?;
    let minute = two_digits(digits, 2)?;
    let second = two_digits(digits, 4)?;
    // Hour 24 is the end of the day, and second 60 is a leap second.
    if hour > 24 || minute > 59 || second > 60 {
        return None;
    }
    Some(hour * HOUR + minute * MINUTE + second * SECOND)
}

/// The two digits from `start` on, or 0 if the text ends before them.
fn two_digits(digits: &str, start: usize) -> Option<i128> {
    match digits.get(start..start + 2) {
        Some(pair) => pair.parse().ok(),
        None => Some(0),
    }
}

#[cfg(test)]
mod tests {
    use super::DateOrder::{DayFirst, MonthFirst};
    use super::*;

    /// From `date -ud '2031-03-04 09:30' +%s`.
    const MARCH_4_AT_0930: Nanoseconds = 1_930_383_000 * SECOND;

    fn read(text: &str) -> Option<Nanoseconds> {
        TimeForm::of(text)?.read(text, DayFirst)
    }

    #[test]
    fn the_unit_of_a_unix_time_is_told_by_its_size() {
        for text in ["1930383000", "1930383000000", "1930383000000000", "1930383000000000000"] {
            assert_eq!(read(text), Some(MARCH_4_AT_0930), "{text}");
        }
        assert_eq!(TimeForm::of("599999999"), Some(TimeForm::Number));
        assert_eq!(TimeForm::of("4000000000"), Some(TimeForm::Number));
    }

    #[test]
    fn a_unix_time_keeps_its_last_nanosecond() {
        assert_eq!(read("1930383000.000000001"), Some(MARCH_4_AT_0930 + 1));
    }

    #[test]
    fn digits_are_a_compact_time_only_if_there_is_such_a_day() {
        assert_eq!(read("203103040930"), Some(MARCH_4_AT_0930));
        assert_eq!(TimeForm::of("20310230"), Some(TimeForm::Number));
        assert_eq!(TimeForm::of("18990304"), Some(TimeForm::Number));
    }

    #[test]
    fn a_column_of_local_times_takes_no_time_with_a_zone() {
        assert_eq!(TimeForm::Local.read("2031-03-04 09:30Z", DayFirst), None);
    }

    #[test]
    fn a_day_above_twelve_or_dots_settle_the_order() {
        assert_eq!(order_shown("13/04/2031"), Some(DayFirst));
        assert_eq!(order_shown("04/13/2031"), Some(MonthFirst));
        assert_eq!(order_shown("03.04.2031"), Some(DayFirst));
        assert_eq!(order_shown("03/04/2031"), None);
    }

    #[test]
    fn only_two_leading_short_numbers_leave_the_order_open() {
        assert!(has_open_order("3/4/2031"));
        assert!(!has_open_order("2031-03-04"));
        assert!(!has_open_order("04-Mar-2031"));
    }

    #[test]
    fn an_hour_may_repeat_only_early_on_a_sunday_in_spring_or_autumn() {
        // 26 October and 6 July 2031 are Sundays.
        assert!(may_repeat(read("2031-10-26 02:30").unwrap(), true));
        for text in ["2031-10-26 04:00", "2031-10-27 02:30", "2031-07-06 02:30"] {
            assert!(!may_repeat(read(text).unwrap(), true), "{text}");
        }
    }

    #[test]
    fn a_label_has_a_zone_only_if_the_table_had_one() {
        assert_eq!(TimeForm::Zoned.write(MARCH_4_AT_0930), "2031-03-04T09:30:00Z");
        assert_eq!(TimeForm::Local.write(MARCH_4_AT_0930), "2031-03-04T09:30:00");
        assert_eq!(TimeForm::Number.write(1500 * MILLISECOND), "1.5");
    }
}
