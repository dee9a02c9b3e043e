//! Chooses among the columns that may hold a row's time.

use super::{PARTS_OF_A_DATE, RivalTimes};
use crate::input::readings::column::TableColumn;
use crate::input::readings::times::TimeForm;
use crate::input::readings::vocabulary::{HOUR_OF_DAY, TIME, TIME_PARTS};
use crate::{Error, Result};

/// A cell that is longer than the longest date is taken to hold a time of day as well.
const LONGEST_DATE: usize = "September 30, 2031".len();

/// The columns that may be part of the time, sorted by what they hold.
#[derive(Default)]
pub(super) struct TimeCandidates<'a> {
    all: &'a [&'a TableColumn<'a>],
    /// Dates, with or without a time of day, and Unix times.
    dated: Vec<&'a TableColumn<'a>>,
    times_of_day: Vec<&'a TableColumn<'a>>,
    /// Plain numbers under a heading such as `hour`.
    hours: Vec<&'a TableColumn<'a>>,
    /// Plain numbers under a heading such as `epoch` or `step`.
    pub round_counters: Vec<&'a TableColumn<'a>>,
}

impl<'a> TimeCandidates<'a> {
    pub fn among(columns: &'a [&'a TableColumn<'a>]) -> Self {
        let mut candidates = Self { all: columns, ..Self::default() };
        for &column in columns {
            match column.form() {
                None => {}
                Some(TimeForm::TimeOfDay) => candidates.times_of_day.push(column),
                Some(TimeForm::Number) => {
                    if column.is_called(&HOUR_OF_DAY) {
                        candidates.hours.push(column);
                    }
                    if column.is_called(&TIME) && !column.is_called(&TIME_PARTS) {
                        candidates.round_counters.push(column);
                    }
                }
                Some(_) => candidates.dated.push(column),
            }
        }
        candidates
    }

    /// The columns of the likeliest clock, or none. The rules go from the surest sign to the
    /// weakest: cells that read as dates, then the headings of a date's parts, then any heading.
    pub fn main_columns(&self, rivals: RivalTimes) -> Result<Vec<&'a TableColumn<'a>>> {
        if let Some(date) = best_dated(&self.dated, rivals)? {
            return Ok(self.date_with_its_time(date));
        }
        if let Some(parts) = self.date_in_parts() {
            return Ok(parts);
        }
        Ok(self.all_that_are_called_time())
    }

    /// A column of dates, and the columns that complete it: `2031-03-04`, `9:30`, `PM`.
    fn date_with_its_time(&self, date: &'a TableColumn<'a>) -> Vec<&'a TableColumn<'a>> {
        let mut columns = vec![date];
        let is_date_alone = !has_time_of_day(date)
            && date.cells.last().is_some_and(|cell| cell.len() <= LONGEST_DATE);
        if is_date_alone && let Some(time) = self.times_of_day.first().or(self.hours.first()) {
            columns.push(time);
        }
        if let Some(half_of_day) = self.all.iter().find(|column| column.is_am_or_pm()) {
            columns.push(half_of_day);
        }
        columns
    }

    /// The columns `year`, `month`, `day`, and as many further parts as follow without a gap.
    fn date_in_parts(&self) -> Option<Vec<&'a TableColumn<'a>>> {
        let mut parts = Vec::new();
        for part in TIME_PARTS {
            match self.all.iter().find(|column| column.is_called(&[part])) {
                Some(&column) => parts.push(column),
                None => break,
            }
        }
        if parts.len() < PARTS_OF_A_DATE {
            return None;
        }
        if parts.len() == PARTS_OF_A_DATE
            && let Some(time) = self.times_of_day.first()
        {
            parts.push(time);
        }
        Some(parts)
    }

    /// Every column with a heading of time, and the first with times of day, in the table's order.
    fn all_that_are_called_time(&self) -> Vec<&'a TableColumn<'a>> {
        let time_of_day = self.times_of_day.first().map(|column| column.index);
        let mut columns = self.all.to_vec();
        columns.retain(|column| column.is_called(&TIME) || Some(column.index) == time_of_day);
        columns
    }
}

/// How likely a column of dates is to be the time of the readings. The fields are compared in
/// order, and greater is likelier.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct DateColumnRank {
    /// A constant column is something else, such as the start of the query that made the table.
    varies: bool,
    /// Its heading is just a word for time, such as `timestamp`.
    is_called_time: bool,
    /// Its heading holds such a word, as `created_at` does.
    mentions_time: bool,
}

impl DateColumnRank {
    fn of(column: &TableColumn) -> Self {
        Self {
            varies: column.distinct() > 1,
            is_called_time: column.is_called(&TIME),
            mentions_time: column.mentions_time(),
        }
    }
}

/// The likeliest of the columns of dates. Of equals, the first with a time of day wins.
fn best_dated<'a>(
    dated: &[&'a TableColumn<'a>],
    rivals: RivalTimes,
) -> Result<Option<&'a TableColumn<'a>>> {
    let Some(top_rank) = dated.iter().map(|column| DateColumnRank::of(column)).max() else {
        return Ok(None);
    };
    let mut likeliest = dated.to_vec();
    likeliest.retain(|column| DateColumnRank::of(column) == top_rank);
    let mut with_time = likeliest.iter().copied().filter(|column| has_time_of_day(column));
    let Some(best) = with_time.next() else { return Ok(Some(likeliest[0])) };
    // Columns with equally many times, such as UTC and local time, group the rows alike.
    if rivals == RivalTimes::Refuse
        && let Some(rival) = with_time.find(|rival| rival.distinct() != best.distinct())
    {
        return Err(Error::invalid(
            format!(
                "the time of a reading could be column {} or column {}",
                best.shown(),
                rival.shown()
            ),
            "name it with ⟦--time-column⟧",
        ));
    }
    Ok(Some(best))
}

/// Whether a column of dates gives the time of day too.
fn has_time_of_day(dated: &TableColumn) -> bool {
    dated.cells.iter().any(|cell| cell.contains(':'))
        || matches!(dated.form(), Some(TimeForm::Unix { .. }))
}
