//! Times that are written out with marks or words, such as `Tue 4 Mar 2031, 9:30 PM CET`.
//!
//! The text is read from left to right as a date, a time of day and a zone. It may lack some of
//! them, and those that it has give its [`TimeForm`].

use super::zones::{GivenZone, could_name_a_zone, usual_offset};
use super::{
    COMPACT_DATE_DIGITS, DateOrder, HOUR, MINUTE, Nanoseconds, SECOND, TimeForm, compact,
    fraction_in_billionths, is_digits, midnight, packed_time,
};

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
/// Three letters are the fewest that tell all the months apart.
const SHORTEST_NAME: usize = 3;

/// No zone is further than this from UTC.
const MOST_OFFSET_HOURS: u8 = 14;

/// What stands between the parts of a date that is all numbers. Blanks alone do not make one,
/// because `3 4 5` is more likely three readings.
pub(super) const NUMERIC_DATE_MARKS: [char; 3] = ['-', '/', '.'];
/// What may stand between the parts of any date.
const DATE_MARKS: [char; 5] = ['-', '/', '.', ' ', ','];
/// Some programs put this before AM and PM.
const NARROW_SPACE: char = '\u{202f}';
/// What may stand between a date and its time of day.
const BEFORE_TIME: [char; 5] = [' ', ',', 'T', '_', NARROW_SPACE];

/// The year of a date that has none. It is a leap year, so that the date may be 29 February.
const DEFAULT_YEAR: i32 = 2000;
/// A year of two digits is read as one of the hundred years from this one on.
const EARLIEST_SHORT_YEAR: i32 = 1970;
/// Without a date, `36:15` may be the time since a logger started, so its hours may pass 24.
const MOST_ELAPSED_HOURS: i128 = 9999;

/// A date, a time of day, or both.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::input::readings) struct WrittenTime {
    pub form: TimeForm,
    /// In UTC if the text has a zone that is known. Otherwise it is the time as written.
    pub time: Nanoseconds,
    /// The name of its zone. It is empty if there is none, or if an offset says what it means.
    pub zone: String,
    /// Whether it has a date, and that lacks a year.
    pub lacks_year: bool,
}

impl WrittenTime {
    /// A time of this form without a zone's name.
    pub fn plain(form: TimeForm, time: Nanoseconds) -> Self {
        Self { form, time, zone: String::new(), lacks_year: false }
    }

    /// The same time, if the user has not given its zone another meaning.
    pub fn in_given_zone(self, zones: &[GivenZone]) -> Self {
        let given = zones
            .iter()
            .rfind(|given| !self.zone.is_empty() && given.name.eq_ignore_ascii_case(&self.zone));
        let Some(given) = given else { return self };
        let local = self.time + usual_offset(&self.zone).unwrap_or(0);
        Self { form: TimeForm::Zoned, time: local - given.offset, zone: String::new(), ..self }
    }

    pub fn parse(text: &str, order: DateOrder) -> Option<Self> {
        // C's `ctime` puts the year last, as in `Tue Mar 4 09:30:00 2031`.
        if let Some((start, year)) = text.rsplit_once(' ')
            && year.len() == 4
            && is_digits(year)
            && start.contains(':')
        {
            return Self::parse(&with_year_before_time(start, year)?, order);
        }
        let mut scanner = TimeScanner::new(text);
        let Some(date) = scanner.date(order) else { return Self::parse_time_of_day(text) };
        let mut written =
            Self { lacks_year: scanner.lacks_year, ..Self::plain(TimeForm::Local, date) };
        scanner.skip(&BEFORE_TIME);
        if scanner.rest.is_empty() {
            return Some(written);
        }
        written.time += scanner.time_after_date()?;
        scanner.skip(&[' ']);
        if scanner.rest.is_empty() {
            return Some(written);
        }
        let name =
            scanner.take_while(|byte| byte.is_ascii_alphabetic() || matches!(byte, b'/' | b'_'));
        let offset = if scanner.rest.is_empty() {
            name.clone_into(&mut written.zone);
            usual_offset(name)
        } else {
            scanner.skip(&[' ']);
            Some(scanner.numeric_offset()?)
        };
        match offset {
            Some(offset) => {
                Some(Self { form: TimeForm::Zoned, time: written.time - offset, ..written })
            }
            // The local times of one unknown zone are as good as those of none.
            None if could_name_a_zone(name) => Some(written),
            None => None,
        }
    }

    fn parse_time_of_day(text: &str) -> Option<Self> {
        let mut scanner = TimeScanner::new(text);
        scanner.skip(&BEFORE_TIME);
        let time = scanner.time_alone()?;
        scanner.skip(&[' ']);
        match scanner.rest {
            "" | "Z" => Some(Self::plain(TimeForm::TimeOfDay, time)),
            _ => None,
        }
    }
}

/// Reads an offset that stands alone, such as `+05:30`.
pub(super) fn offset_from(text: &str) -> Option<Nanoseconds> {
    TimeScanner::new(text).numeric_offset()
}

pub(super) fn start_of_default_year() -> Nanoseconds {
    midnight(DEFAULT_YEAR, 1, 1).unwrap_or_default()
}

/// Makes `Mar 4 2031 09:30 CET` of `Mar 4 09:30 CET` and `2031`.
fn with_year_before_time(date_and_time: &str, year: &str) -> Option<String> {
    let first_colon = date_and_time.find(':')?;
    let (date, time) = date_and_time.split_at(date_and_time[..first_colon].rfind(' ')?);
    // The time has a blank before it, and at most one word after it, such as its zone. This also
    // bounds the recursion on a text that ends in many years.
    if time.matches(' ').count() > 2 {
        return None;
    }
    Some(format!("{date} {year}{time}"))
}

/// What follows the first number of a date.
enum MiddleField {
    /// The month, which was given by its name.
    NamedMonth(i32),
    /// A number, which may be the month or the day.
    Number(i32),
}

/// Reads the parts of a time off the front of a text. After a `None`, `rest` is of no more use.
struct TimeScanner<'a> {
    rest: &'a str,
    /// Whether the date that it has read had no year.
    lacks_year: bool,
}

impl<'a> TimeScanner<'a> {
    fn new(text: &'a str) -> Self {
        Self { rest: text, lacks_year: false }
    }

    /// Passes over any number of these marks.
    fn skip(&mut self, marks: &[char]) {
        self.rest = self.rest.trim_start_matches(marks);
    }

    /// Passes over one of these marks, and says whether there was one.
    fn skip_one(&mut self, marks: &[char]) -> bool {
        let Some(after) = self.rest.strip_prefix(marks) else { return false };
        self.rest = after;
        true
    }

    fn take_while(&mut self, belongs: fn(&u8) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.bytes().take_while(belongs).count());
        self.rest = rest;
        taken
    }

    fn digits(&mut self) -> &'a str {
        self.take_while(u8::is_ascii_digit)
    }

    fn number_up_to(&mut self, most: i128) -> Option<i128> {
        self.digits().parse().ok().filter(|&number| number <= most)
    }

    /// Takes a word that is one of `names` or its first letters, and gives its place from 1. Any
    /// other word is left where it is.
    fn name(&mut self, names: &[&str]) -> Option<i32> {
        let length = self.rest.bytes().take_while(u8::is_ascii_alphabetic).count();
        if length < SHORTEST_NAME {
            return None;
        }
        let (word, after) = self.rest.split_at(length);
        let index = names.iter().position(|name| {
            name.get(..length).is_some_and(|start| start.eq_ignore_ascii_case(word))
        })?;
        self.rest = after;
        Some(index as i32 + 1)
    }

    /// The midnight at which the date starts. The length of its first number tells its layout.
    fn date(&mut self, order: DateOrder) -> Option<Nanoseconds> {
        let weekday = self.name(&WEEKDAYS);
        if weekday.is_some() {
            self.skip(&DATE_MARKS);
        }
        let leading_month = self.name(&MONTHS);
        if leading_month.is_some() {
            self.skip(&DATE_MARKS);
        }
        let digits = self.digits();
        if digits.len() == COMPACT_DATE_DIGITS {
            return compact(digits);
        }
        let first = digits.parse().ok()?;
        let middle = self.middle_field(leading_month)?;
        let date = match digits.len() {
            4 => self.date_with_year_first(first, middle)?,
            1 | 2 => self.date_with_year_last(first, middle, order)?,
            _ => return None,
        };
        // A further dot makes it something else, such as the address `10.1.20.5`.
        if self.rest.starts_with('.') { None } else { Some(date) }
    }

    /// In `Mar 4, 2031` the month came before the first number, and is given as `leading_month`.
    fn middle_field(&mut self, leading_month: Option<i32>) -> Option<MiddleField> {
        let has_numeric_mark = self.rest.starts_with(NUMERIC_DATE_MARKS);
        self.skip(&DATE_MARKS);
        match leading_month.or_else(|| self.name(&MONTHS)) {
            Some(month) => Some(MiddleField::NamedMonth(month)),
            None if has_numeric_mark => Some(MiddleField::Number(self.digits().parse().ok()?)),
            None => None,
        }
    }

    /// Reads the end of `2031-03-04`, `2031 Mar 4` or `2031-03`.
    fn date_with_year_first(&mut self, year: i32, middle: MiddleField) -> Option<Nanoseconds> {
        let month = match middle {
            MiddleField::NamedMonth(month) => month,
            MiddleField::Number(month) if self.rest.is_empty() => return midnight(year, month, 1),
            MiddleField::Number(month) if self.rest.starts_with(NUMERIC_DATE_MARKS) => month,
            MiddleField::Number(_) => return None,
        };
        self.skip(&DATE_MARKS);
        let day = self.digits();
        if day.len() > 2 {
            return None;
        }
        midnight(year, month, day.parse().ok()?)
    }

    /// Reads the end of `04/03/2031`, `4 Mar 31` or `Mar 4`.
    fn date_with_year_last(
        &mut self,
        first: i32,
        middle: MiddleField,
        order: DateOrder,
    ) -> Option<Nanoseconds> {
        let (day, month) = match (middle, order) {
            (MiddleField::NamedMonth(month), _) => (first, month),
            // Two numbers alone, such as `3.4`, are no date.
            (MiddleField::Number(_), _) if !self.rest.starts_with(NUMERIC_DATE_MARKS) => {
                return None;
            }
            (MiddleField::Number(second), DateOrder::DayFirst) => (first, second),
            (MiddleField::Number(second), DateOrder::MonthFirst) => (second, first),
        };
        self.skip(&DATE_MARKS);
        midnight(self.closing_year()?, month, day)
    }

    /// The year at the end of a date, which may be short or missing.
    fn closing_year(&mut self) -> Option<i32> {
        let before = self.rest;
        let digits = self.digits();
        // In `Mar 4 09:30` these digits are the hour, and must be read again.
        if digits.is_empty() || self.rest.starts_with(':') {
            self.rest = before;
            self.lacks_year = true;
            return Some(DEFAULT_YEAR);
        }
        let year: i32 = digits.parse().ok()?;
        match digits.len() {
            4 => Some(year),
            2 => Some(EARLIEST_SHORT_YEAR + (year - EARLIEST_SHORT_YEAR).rem_euclid(100)),
            _ => None,
        }
    }

    /// After a date any digits must be a time, so they may be a bare hour or lack their colons.
    fn time_after_date(&mut self) -> Option<Nanoseconds> {
        let digits = self.digits();
        if !self.rest.starts_with(':') && matches!(digits.len(), 3 | 4 | 6) {
            // `930` is `0930`.
            return packed_time(&format!("{digits:0>4}"));
        }
        let hour = digits.parse().ok().filter(|&hour| hour <= 24)?;
        let past_the_hour = self.minutes_and_seconds()?;
        let hour = self.hour_by_am_or_pm(hour).unwrap_or(hour);
        Some(hour * HOUR + past_the_hour)
    }

    /// Without a date, only a colon or an AM or PM tells a time from a number.
    fn time_alone(&mut self) -> Option<Nanoseconds> {
        let hour = self.number_up_to(MOST_ELAPSED_HOURS)?;
        let has_colon = self.rest.starts_with(':');
        let past_the_hour = self.minutes_and_seconds()?;
        let hour = match self.hour_by_am_or_pm(hour) {
            Some(hour) => hour,
            None if has_colon => hour,
            None => return None,
        };
        Some(hour * HOUR + past_the_hour)
    }

    /// Reads `:30`, `:30:15`, `:30:15.25`, or nothing at all.
    fn minutes_and_seconds(&mut self) -> Option<Nanoseconds> {
        if !self.skip_one(&[':']) {
            return Some(0);
        }
        let minutes = self.number_up_to(59)? * MINUTE;
        if !self.skip_one(&[':']) {
            return Some(minutes);
        }
        // Second 60 is a leap second.
        let seconds = self.number_up_to(60)? * SECOND;
        if !self.skip_one(&['.', ',']) {
            return Some(minutes + seconds);
        }
        Some(minutes + seconds + fraction_in_billionths(self.digits()))
    }

    /// Takes an AM or PM that goes with this hour, and gives the hour of the 24-hour clock. If
    /// there is none, it only passes over blanks.
    fn hour_by_am_or_pm(&mut self, hour: i128) -> Option<i128> {
        self.skip(&[' ', NARROW_SPACE]);
        let (word, after) = self.rest.split_at_checked(2)?;
        let is_pm = word.eq_ignore_ascii_case("pm");
        if hour > 12 || !(is_pm || word.eq_ignore_ascii_case("am")) {
            return None;
        }
        self.rest = after;
        // 12 AM is midnight, and 12 PM is noon.
        Some(if is_pm { hour % 12 + 12 } else { hour % 12 })
    }

    /// Reads `+01:00`, `+0100`, `+530` or `+1`.
    fn numeric_offset(&mut self) -> Option<Nanoseconds> {
        let sign = if self.rest.starts_with('+') { 1 } else { -1 };
        if !self.skip_one(&['+', '-', '−']) {
            return None;
        }
        let digits = self.digits();
        let (hours, minutes) = if self.skip_one(&[':']) {
            (digits, self.digits())
        } else {
            // Any minutes are the last two digits.
            digits.split_at(if digits.len() > 2 { digits.len() - 2 } else { digits.len() })
        };
        let hours: u8 = hours.parse().ok()?;
        let minutes: u8 = if minutes.is_empty() { 0 } else { minutes.parse().ok()? };
        if hours > MOST_OFFSET_HOURS || minutes > 59 {
            return None;
        }
        // A zone's name may follow, as in `+01:00[Europe/Paris]`. It adds nothing.
        if !self.rest.is_empty() && !self.rest.starts_with([' ', '[']) {
            return None;
        }
        Some(sign * (i128::from(hours) * HOUR + i128::from(minutes) * MINUTE))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From `date -ud '2031-03-04 09:30' +%s`.
    const MARCH_4_AT_0930: Nanoseconds = 1_930_383_000 * SECOND;

    fn parse(text: &str) -> Option<WrittenTime> {
        WrittenTime::parse(text, DateOrder::DayFirst)
    }

    fn seconds(text: &str) -> i128 {
        parse(text).unwrap().time / SECOND
    }

    #[test]
    fn every_layout_of_a_local_time_gives_the_same_instant() {
        let expected = Some(WrittenTime::plain(TimeForm::Local, MARCH_4_AT_0930));
        for text in [
            "2031-03-04T09:30",
            "2031 Mar 4 930",
            "20310304T093000",
            "04.03.2031 09:30:00,0",
            "4/3/31 9:30 am",
            "Tuesday, March 4, 2031 09:30",
            "Tue Mar  4 09:30:00 2031",
        ] {
            assert_eq!(parse(text), expected, "{text}");
        }
        assert_eq!(WrittenTime::parse("3/4/2031 9:30", DateOrder::MonthFirst), expected);
    }

    #[test]
    fn a_zone_is_taken_off() {
        let expected = Some((TimeForm::Zoned, MARCH_4_AT_0930));
        for text in [
            "2031-03-04T09:30Z",
            "2031-03-04 10:30 CET",
            "2031-03-04 04:30 GMT-0500",
            "2031-03-04T15:00+05:30[Asia/Kolkata]",
        ] {
            assert_eq!(parse(text).map(|written| (written.form, written.time)), expected, "{text}");
        }
    }

    #[test]
    fn a_short_year_lies_between_1970_and_2069() {
        assert_eq!(seconds("01/01/70"), 0);
        // 99 years, of which 25 are leap years.
        assert_eq!(seconds("01/01/69"), (99 * 365 + 25) * 86_400);
    }

    #[test]
    fn a_date_without_a_year_may_be_a_leap_day() {
        assert_eq!(seconds("Mar 1 00:00") - seconds("Feb 29 00:00"), 86_400);
    }

    #[test]
    fn twelve_am_is_midnight_and_twelve_pm_is_noon() {
        assert_eq!(seconds("12:01 AM"), 60);
        assert_eq!(seconds("12 PM"), 12 * 3600);
    }

    #[test]
    fn hours_may_pass_a_day_only_without_a_date() {
        assert_eq!(seconds("36:00"), 36 * 3600);
        assert_eq!(parse("2031-03-04 36:00"), None);
    }

    #[test]
    fn numbers_and_addresses_are_no_times() {
        for text in ["9", "3.4", "3 4 2031", "10.1.20.5", "9:60", "13 PM", "Ma 4", ""] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn the_minutes_of_an_offset_are_its_last_two_digits() {
        assert_eq!(offset_from("+530"), Some(5 * HOUR + 30 * MINUTE));
        assert_eq!(offset_from("-0330"), Some(-3 * HOUR - 30 * MINUTE));
        assert_eq!(offset_from("+53"), None);
    }

    #[test]
    fn an_unknown_zone_leaves_the_time_local_until_the_user_gives_it() {
        let parse = |text| WrittenTime::parse(text, DateOrder::DayFirst).unwrap();
        let india = parse("2031-03-04 13:30 IST");
        assert_eq!(india.form, TimeForm::Local);
        let given = india.in_given_zone(&["IST=+05:30".parse().unwrap()]);
        assert_eq!(given.time, parse("2031-03-04T08:00Z").time);
    }
}
