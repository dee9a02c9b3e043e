//! A workbook's cell as the text that a CSV file would hold.

use calamine::{DataRef, ExcelDateTime};
use jiff::civil::Date;

const MILLIS_PER_SECOND: u64 = 1000;
const MILLIS_PER_MINUTE: u64 = 60 * MILLIS_PER_SECOND;
const MILLIS_PER_HOUR: u64 = 60 * MILLIS_PER_MINUTE;
const MILLIS_PER_DAY: u64 = 24 * MILLIS_PER_HOUR;
/// A sheet counts days from 1900, and this is the last of the year 9999.
const LAST_DAY: f64 = 2_958_465.0;

pub(super) fn cell_text(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(on) => on.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::SharedString(text) => on_one_line(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            on_one_line(text)
        }
        DataRef::DateTime(time) => time_text(time),
    }
}

/// A line break inside a cell would put the lines out of step with the sheet's rows.
fn on_one_line(text: &str) -> String {
    text.replace(['\n', '\r'], " ")
}

/// A number of days that the sheet shows as a date, a time of day, or a duration.
fn time_text(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    if !(0.0..LAST_DAY).contains(&days) {
        return days.to_string();
    }
    // A fraction of a day is seldom exact, so it is rounded to the millisecond.
    let millis = (days * MILLIS_PER_DAY as f64).round() as u64;
    let has_date = time.is_datetime() && millis >= MILLIS_PER_DAY;
    if !has_date {
        return clock_text(millis);
    }
    let since_midnight = millis % MILLIS_PER_DAY;
    match date_of(time, since_midnight) {
        Some(date) if since_midnight == 0 => date.to_string(),
        Some(date) => format!("{date} {}", clock_text(since_midnight)),
        None => clock_text(since_midnight),
    }
}

fn date_of(time: &ExcelDateTime, millis_since_midnight: u64) -> Option<Date> {
    let (year, month, day, hour, ..) = time.to_ymd_hms_milli();
    let date = Date::new(year as i16, month as i8, day as i8).ok()?;
    let was_rounded_up_to_midnight = hour == 23 && millis_since_midnight == 0;
    if was_rounded_up_to_midnight { date.tomorrow().ok() } else { Some(date) }
}

/// `09:30:00`, or `09:30:00.250` if it has a fraction. The hours of a duration may pass 24.
fn clock_text(millis: u64) -> String {
    let hours = millis / MILLIS_PER_HOUR;
    let minutes = millis / MILLIS_PER_MINUTE % 60;
    let seconds = millis / MILLIS_PER_SECOND % 60;
    match millis % MILLIS_PER_SECOND {
        0 => format!("{hours:02}:{minutes:02}:{seconds:02}"),
        fraction => format!("{hours:02}:{minutes:02}:{seconds:02}.{fraction:03}"),
    }
}

#[cfg(test)]
mod tests {
    use calamine::ExcelDateTimeType::{self, DateTime, TimeDelta};

    use super::*;

    /// In a sheet, 1 January 1970 is day 25,569.
    const DAY_OF_1970: f64 = 25_569.0;

    fn text_of(days: f64, shown_as: ExcelDateTimeType) -> String {
        time_text(&ExcelDateTime::new(days, shown_as, false))
    }

    #[test]
    fn a_date_has_a_time_of_day_unless_that_is_midnight() {
        assert_eq!(text_of(DAY_OF_1970, DateTime), "1970-01-01");
        assert_eq!(text_of(DAY_OF_1970 + 0.75, DateTime), "1970-01-01 18:00:00");
    }

    #[test]
    fn a_hair_before_midnight_is_the_next_day() {
        assert_eq!(text_of(DAY_OF_1970 + 0.999_999_999, DateTime), "1970-01-02");
    }

    #[test]
    fn less_than_a_day_and_a_duration_have_no_date() {
        assert_eq!(text_of(0.5, DateTime), "12:00:00");
        assert_eq!(text_of(1.5, TimeDelta), "36:00:00");
    }
}
