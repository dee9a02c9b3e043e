//! A workbook's cell as the text that a CSV file would hold.

use calamine::{DataRef, ExcelDateTime};
use jiff::civil::Date;

use crate::input::numbers::with_sure_point;

const MILLIS_PER_SECOND: u64 = 1000;
const MILLIS_PER_MINUTE: u64 = 60 * MILLIS_PER_SECOND;
const MILLIS_PER_HOUR: u64 = 60 * MILLIS_PER_MINUTE;
const MILLIS_PER_DAY: u64 = 24 * MILLIS_PER_HOUR;
/// A sheet counts days from 1900, and this is the last of the year 9999.
pub(super) const LAST_DAY: f64 = 2_958_465.0;
/// Under a format without a date, a number of days below this is hours that run on past 24. A larger
/// one is a date, which the sheet only hides.
const MOST_ELAPSED_DAYS: f64 = 400.0;

/// How to write the cells that have one format.
pub(super) struct CellStyle {
    /// Whether the format shows a time, and no date.
    is_time_alone: bool,
    /// Times are rounded to so many milliseconds.
    tick: u64,
    has_decimal_commas: bool,
}

impl CellStyle {
    /// `code` is a format such as `hh:mm:ss.0`. The other two are facts about the whole sheet.
    pub fn new(code: &str, has_hidden_fractions: bool, has_decimal_commas: bool) -> Self {
        // Quotes hold plain text, and brackets a colour or a language.
        let parts = code.split(['"', '[', ']']).step_by(2);
        let code = parts.collect::<String>().to_lowercase();
        let decimals = code
            .split_once("s.")
            .map_or(0, |(_, after)| after.bytes().take_while(|&byte| byte == b'0').count());
        // A fraction of a day is seldom exact, so a time is taken as the sheet shows it.
        let tick = match decimals {
            _ if has_hidden_fractions => 1,
            0 => MILLIS_PER_SECOND,
            1 => 100,
            2 => 10,
            _ => 1,
        };
        Self {
            is_time_alone: code.contains(['h', 's']) && !code.contains(['d', 'y']),
            tick,
            has_decimal_commas,
        }
    }

    pub fn text_of(&self, value: &DataRef) -> String {
        match value {
            DataRef::Empty => String::new(),
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) if self.has_decimal_commas => with_sure_point(*number),
            DataRef::Float(number) => number.to_string(),
            DataRef::Bool(on) => on.to_string(),
            DataRef::Error(error) => error.to_string(),
            DataRef::SharedString(text) => on_one_line(text),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                on_one_line(text)
            }
            DataRef::DateTime(time) => time_text(time, self),
        }
    }
}

/// A line break inside a cell would put the lines out of step with the sheet's rows.
fn on_one_line(text: &str) -> String {
    text.replace(['\n', '\r'], " ")
}

/// A number of days that the sheet shows as a date, a time of day, or a duration.
fn time_text(time: &ExcelDateTime, style: &CellStyle) -> String {
    let days = time.as_f64();
    if !(0.0..LAST_DAY).contains(&days) {
        return days.to_string();
    }
    let millis = (days * (MILLIS_PER_DAY / style.tick) as f64).round() as u64 * style.tick;
    let is_elapsed = style.is_time_alone && days < MOST_ELAPSED_DAYS;
    let has_date = time.is_datetime() && millis >= MILLIS_PER_DAY && !is_elapsed;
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
        time_text(&ExcelDateTime::new(days, shown_as, false), &CellStyle::new("", false, false))
    }

    fn shown(days: f64, code: &str) -> String {
        time_text(&ExcelDateTime::new(days, DateTime, false), &CellStyle::new(code, false, false))
    }

    #[test]
    fn a_time_is_rounded_as_its_format_shows_it() {
        let just_before_noon = 0.5 - 0.005 / 86_400.0;
        assert_eq!(shown(just_before_noon, "hh:mm:ss"), "12:00:00");
        assert_eq!(shown(just_before_noon, "hh:mm:ss.000"), "11:59:59.995");
    }

    #[test]
    fn hours_run_on_past_midnight_under_a_format_without_a_date() {
        assert_eq!(shown(1.25, "[Red]hh:mm"), "30:00:00");
        assert_eq!(shown(DAY_OF_1970 + 0.25, "hh:mm"), "1970-01-01 06:00:00");
    }

    #[test]
    fn a_number_keeps_its_value_beside_decimal_commas() {
        assert_eq!(CellStyle::new("", false, true).text_of(&DataRef::Float(1.234)), "1.2340");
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
