//! Dates and times as loggers write them.

use std::str::FromStr;

use jiff::civil::{Date, DateTime, Weekday};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use crate::error::choose;
use crate::{Error, Result};

/// Nanoseconds since 1970, or since midnight.
pub(super) type Instant = i128;

pub(super) const SECOND: Instant = 1_000_000_000;
pub(super) const HOUR: Instant = 3600 * SECOND;
pub(super) const DAY: Instant = 24 * HOUR;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Common zones, by their European or American meaning, with their hours east of Greenwich.
const ZONES: [(&str, Instant); 22] = [
    ("", 0),
    ("Z", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("WET", 0),
    ("WEST", 1),
    ("BST", 1),
    ("CET", 1),
    ("MEZ", 1),
    ("CEST", 2),
    ("MESZ", 2),
    ("EET", 2),
    ("EEST", 3),
    ("JST", 9),
    ("EST", -5),
    ("EDT", -4),
    ("CST", -6),
    ("CDT", -5),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
];

/// Which comes first in a date such as 03/04/2031.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl FromStr for DateOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose(
            "date order",
            text,
            &[("day-first", Self::DayFirst), ("month-first", Self::MonthFirst)],
        )
    }
}

/// The way in which a column writes its times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    /// Steps, or seconds.
    Number,
    /// Since 1970, in units of so many nanoseconds.
    Unix(Instant),
    /// `20310304` and on, to the second.
    Compact,
    /// A time of day alone.
    Clock,
    /// A date, perhaps with a time.
    Local,
    /// A date and a time, with `Z` or an offset.
    Zoned,
}

impl Form {
    /// The form of this text, if it is a time or a number.
    pub fn of(text: &str) -> Option<Self> {
        if compact(text).is_some() {
            return Some(Self::Compact);
        }
        if let Some(number) = decimal(text) {
            let units = [SECOND, 1_000_000, 1000, 1];
            // From 1989 to 2096.
            let is_recent = |unit: &Instant| {
                (600_000_000..4_000_000_000).contains(&(number / SECOND / (SECOND / unit)))
            };
            return Some(units.into_iter().find(is_recent).map_or(Self::Number, Self::Unix));
        }
        [DateOrder::DayFirst, DateOrder::MonthFirst]
            .into_iter()
            .find_map(|order| Some(written(text, order)?.0))
    }

    pub fn read(self, text: &str, order: DateOrder) -> Option<Instant> {
        match self {
            Self::Number => decimal(text),
            Self::Unix(unit) => Some(decimal(text)? / (SECOND / unit)),
            Self::Compact => compact(text),
            Self::Clock | Self::Local | Self::Zoned => {
                written(text, order).filter(|&(form, _)| form == self).map(|(_, time)| time)
            }
        }
    }

    pub fn write(self, time: Instant) -> String {
        match (self, civil(time)) {
            (Self::Number, _) | (_, None) => (time as f64 / SECOND as f64).to_string(),
            (Self::Clock, Some(civil)) => civil.time().to_string(),
            (Self::Compact | Self::Local, Some(civil)) => civil.to_string(),
            (Self::Unix(_) | Self::Zoned, Some(civil)) => format!("{civil}Z"),
        }
    }
}

/// The order that this text can only be read in. Dots are written day first everywhere.
pub(super) fn order_shown(text: &str) -> Option<DateOrder> {
    match (written(text, DateOrder::DayFirst), written(text, DateOrder::MonthFirst)) {
        (Some(_), None) => Some(DateOrder::DayFirst),
        (None, Some(_)) => Some(DateOrder::MonthFirst),
        (Some(a), Some(b))
            if a != b
                && text
                    .trim_start_matches(|digit: char| digit.is_ascii_digit())
                    .starts_with('.') =>
        {
            Some(DateOrder::DayFirst)
        }
        _ => None,
    }
}

/// Whether the text has its year last, so that day and month could be either way round.
pub(super) fn has_open_order(text: &str) -> bool {
    let first = text.bytes().take_while(u8::is_ascii_digit).count();
    (1..=2).contains(&first)
        && text[first..].starts_with(['/', '-', '.'])
        && text[first + 1..].starts_with(|digit: char| digit.is_ascii_digit())
}

/// Whether clocks may have been put back over this local time: early on a Sunday in spring or autumn.
pub(super) fn may_repeat(time: Instant) -> bool {
    civil(time).is_some_and(|civil| {
        civil.hour() <= 3
            && civil.weekday() == Weekday::Sunday
            && [3, 4, 9, 10, 11].contains(&civil.month())
    })
}

fn civil(time: Instant) -> Option<DateTime> {
    let seconds = Timestamp::from_second(time.div_euclid(SECOND).try_into().ok()?).ok()?;
    let exact =
        seconds.checked_add(SignedDuration::from_nanos(time.rem_euclid(SECOND) as i64)).ok()?;
    Some(Offset::UTC.to_datetime(exact))
}

fn midnight(year: i32, month: i32, day: i32) -> Option<Instant> {
    let date =
        Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(date.duration_since(Date::constant(1970, 1, 1)).as_nanos())
}

/// A number in billionths, exactly where it is written in plain digits.
fn decimal(text: &str) -> Option<i128> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    if whole.len() <= 20 && is_digits(whole) && (fraction.is_empty() || is_digits(fraction)) {
        return Some(whole.parse::<i128>().ok()? * SECOND + billionths(fraction));
    }
    text.replace(',', ".")
        .parse::<f64>()
        .ok()
        .filter(|number| number.abs() < 1e21)
        .map(|number| (number * 1e9).round() as i128)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn billionths(fraction: &str) -> i128 {
    fraction
        .bytes()
        .chain([b'0'; 9])
        .take(9)
        .fold(0, |sum, digit| 10 * sum + i128::from(digit - b'0'))
}

fn compact(text: &str) -> Option<Instant> {
    if ![8, 10, 12, 14].contains(&text.len()) || !is_digits(text) {
        return None;
    }
    let year = text[..4].parse().ok().filter(|year| (1900..2100).contains(year))?;
    Some(
        midnight(year, text[4..6].parse().ok()?, text[6..8].parse().ok()?)?
            + packed_time(&text[8..])?,
    )
}

/// `14`, `1430` or `143000`.
fn packed_time(digits: &str) -> Option<Instant> {
    let field = |at: usize, most: Instant| {
        digits
            .get(at..at + 2)
            .map_or(Some(0), |pair| pair.parse().ok().filter(|value| *value <= most))
    };
    Some((field(0, 24)? * 3600 + field(2, 59)? * 60 + field(4, 60)?) * SECOND)
}

/// A date, a time of day, or both.
fn written(text: &str, order: DateOrder) -> Option<(Form, Instant)> {
    // C's `ctime` puts the year last.
    if let Some((start, year)) = text
        .rsplit_once(' ')
        .filter(|(start, year)| year.len() == 4 && is_digits(year) && start.contains(':'))
    {
        let (date, time) = start.split_at(start[..start.find(':')?].rfind(' ')?);
        return (time.matches(' ').count() <= 2)
            .then(|| written(&format!("{date} {year}{time}"), order))
            .flatten();
    }
    let mut rest = Text(text);
    let date = rest.date(order);
    if date.is_none() {
        rest = Text(text);
    }
    rest.skip(&[' ', ',', 'T', '_', '\u{202f}']);
    if rest.0.is_empty() {
        return Some((Form::Local, date?));
    }
    let time = rest.time_of_day(date.is_some())?;
    rest.skip(&[' ']);
    match (date, rest.0) {
        (None, "" | "Z") => Some((Form::Clock, time)),
        (None, _) => None,
        (Some(date), "") => Some((Form::Local, date + time)),
        (Some(date), _) => Some((Form::Zoned, date + time - rest.offset()?)),
    }
}

/// What is left to read.
struct Text<'a>(&'a str);

impl<'a> Text<'a> {
    fn skip(&mut self, marks: &[char]) {
        self.0 = self.0.trim_start_matches(marks);
    }

    fn eat(&mut self, marks: &[char]) -> bool {
        self.0.strip_prefix(marks).map(|rest| self.0 = rest).is_some()
    }

    fn take(&mut self, belongs: fn(&u8) -> bool) -> &'a str {
        let (taken, rest) = self.0.split_at(self.0.bytes().take_while(belongs).count());
        self.0 = rest;
        taken
    }

    fn digits(&mut self) -> &'a str {
        self.take(u8::is_ascii_digit)
    }

    /// The place in `names`, from 1, of a word that is one of them or its first letters.
    fn name(&mut self, names: &[&str]) -> Option<i32> {
        let word = Text(self.0).take(u8::is_ascii_alphabetic);
        let starts = |name: &&str| {
            word.len() >= 3
                && name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        let place = names.iter().position(starts)?;
        self.0 = &self.0[word.len()..];
        Some(place as i32 + 1)
    }

    fn date(&mut self, order: DateOrder) -> Option<Instant> {
        const MARKS: [char; 5] = ['-', '/', '.', ' ', ','];
        if self.name(&WEEKDAYS).is_some() {
            self.skip(&MARKS);
        }
        let leading_month = self.name(&MONTHS);
        self.skip(if leading_month.is_some() { &MARKS } else { &[] });
        let first = self.digits();
        if first.len() == 8 {
            return compact(first);
        }
        let has_mark = self.0.starts_with(['-', '/', '.']);
        self.skip(&MARKS);
        let number = first.parse().ok()?;
        let (month, day) = match leading_month.or_else(|| self.name(&MONTHS)) {
            Some(month) => (month, number),
            None if has_mark => {
                let second = self.digits().parse().ok()?;
                if first.len() == 4 && self.0.is_empty() && (1..=12).contains(&second) {
                    return midnight(number, second, 1);
                }
                self.0.starts_with(['-', '/', '.']).then_some(())?;
                if first.len() == 4 || order == DateOrder::DayFirst {
                    (second, number)
                } else {
                    (number, second)
                }
            }
            None => return None,
        };
        self.skip(&MARKS);
        let before_last = self.0;
        let last = self.digits();
        let date = match (first.len(), last.len()) {
            // A leap year, so that a date without one may be 29 February.
            (1 | 2, length) if length == 0 || self.0.starts_with(':') => {
                self.0 = before_last;
                midnight(2000, month, day)
            }
            (4, 1 | 2) => midnight(number, month, last.parse().ok()?),
            (1 | 2, 4) => midnight(last.parse().ok()?, month, day),
            (1 | 2, 2) => midnight(
                last.parse().map(|year: i32| year + if year < 70 { 2000 } else { 1900 }).ok()?,
                month,
                day,
            ),
            _ => None,
        };
        date.filter(|_| !self.0.starts_with('.'))
    }

    /// After a date it may be a bare hour, or have no colons.
    fn time_of_day(&mut self, follows_date: bool) -> Option<Instant> {
        let digits = self.digits();
        let has_colon = self.eat(&[':']);
        if !has_colon && follows_date && [3, 4, 6].contains(&digits.len()) {
            return packed_time(&format!("{digits:0>4}"));
        }
        let mut hour: Instant =
            digits.parse().ok().filter(|&hour| hour <= if follows_date { 24 } else { 9999 })?;
        let mut rest = 0;
        if has_colon {
            rest = 60
                * SECOND
                * self.digits().parse::<Instant>().ok().filter(|&minute| minute < 60)?;
            if self.eat(&[':']) {
                rest += SECOND
                    * self.digits().parse::<Instant>().ok().filter(|&second| second <= 60)?;
                rest += if self.eat(&['.', ',']) { billionths(self.digits()) } else { 0 };
            }
        }
        self.skip(&[' ', '\u{202f}']);
        let half = ["am", "pm"]
            .iter()
            .position(|half| self.0.get(..2).is_some_and(|word| word.eq_ignore_ascii_case(half)));
        if let Some(half) = half.filter(|_| hour <= 12) {
            self.0 = &self.0[2..];
            hour = hour % 12 + 12 * half as Instant;
        }
        (has_colon || follows_date || half.is_some()).then_some(hour * HOUR + rest)
    }

    fn offset(mut self) -> Option<Instant> {
        let zone = self.take(u8::is_ascii_alphabetic);
        let &(_, hours) = ZONES.iter().find(|(name, _)| name.eq_ignore_ascii_case(zone))?;
        if self.0.is_empty() {
            return Some(hours * HOUR);
        }
        let sign = if self.0.starts_with('+') { 1 } else { -1 };
        self.eat(&['+', '-', '−']).then_some(())?;
        let digits = self.digits();
        let (hours, minutes) = if self.eat(&[':']) {
            (digits, self.digits())
        } else {
            digits.split_at(digits.len().min(2))
        };
        let minutes = if minutes.is_empty() { 0 } else { minutes.parse::<u8>().ok()? };
        let size =
            Instant::from(hours.parse::<u8>().ok()?) * HOUR + Instant::from(minutes) * 60 * SECOND;
        // A zone's name may follow, which adds nothing.
        (self.0.is_empty() || self.0.starts_with([' ', '['])).then_some(sign * size)
    }
}
