//! Which columns say when a row was taken.

use super::column::TableColumn;
use super::options::ReadingOptions;
use super::times::{DAY, DateOrder, Nanoseconds, TimeForm};
use super::vocabulary::{HOUR_OF_DAY, TIME, TIME_PARTS};
use crate::input::cells::Row;
use crate::{Error, Result};

/// A year, a month and a day are the fewest of [`TIME_PARTS`] that make a date.
const PARTS_OF_A_DATE: usize = 3;
/// What goes before each of [`TIME_PARTS`] to make `2031-03-04 09:30:00`.
const MARKS_BEFORE_PARTS: [&str; 6] = ["", "-", "-", " ", ":", ":"];
/// A cell that is longer than the longest date is taken to hold a time of day as well.
const LONGEST_DATE: usize = "September 30, 2031".len();

/// The columns that together give a row's time. Without any, the rows have none.
#[derive(Clone, Debug, Default)]
pub(super) struct Clock {
    pub columns: Vec<usize>,
    /// `None` if the times are only names.
    pub form: Option<TimeForm>,
    /// Whether the columns are year, month, day and so on.
    in_parts: bool,
}

/// What to do about two columns of times that are equally likely, and that differ in how many times
/// they hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RivalTimes {
    /// The time decides which rows make one detection, so a guess could change the result.
    Refuse,
    /// Each row is a detection anyway.
    TakeFirst,
}

impl Clock {
    /// The clock whose time is the cells of these columns, put together.
    pub fn of(columns: &[&TableColumn]) -> Self {
        let in_parts = columns.len() >= PARTS_OF_A_DATE
            && columns.iter().zip(TIME_PARTS).all(|(column, part)| column.is_called(&[part]));
        let form = match columns {
            [] => None,
            [only] => only.form(),
            several => form_when_joined(several, in_parts),
        };
        Self { columns: columns.iter().map(|column| column.index).collect(), form, in_parts }
    }

    /// The clock that `--time-column` names, if it was given.
    pub fn given(columns: &[TableColumn], options: &ReadingOptions) -> Result<Option<Self>> {
        let Some(names) = &options.time_column else { return Ok(None) };
        if options.is_timeless() {
            return Ok(Some(Self::default()));
        }
        // A heading may hold a comma, so the text is a list only if it is no heading.
        if let Some(index) = TableColumn::find(columns, names.trim()) {
            return Ok(Some(Self::of(&[&columns[index]])));
        }
        let mut named = Vec::new();
        for name in names.split(',') {
            named.push(&columns[TableColumn::named(columns, "time-column", name.trim())?]);
        }
        Ok(Some(Self::of(&named)))
    }

    /// The clocks that these columns offer, the likeliest first.
    pub fn offered(columns: &[&TableColumn], rivals: RivalTimes) -> Result<Vec<Self>> {
        let candidates = TimeCandidates::among(columns);
        let mut clocks = Vec::new();
        let main_columns = candidates.main_columns(rivals)?;
        if !main_columns.is_empty() {
            clocks.push(Self::of(&main_columns));
        }
        for counter in candidates.round_counters {
            clocks.push(Self::of(&[counter]));
        }
        Ok(clocks)
    }

    /// Puts the row's time into `label` as the table wrote it, with a blank between its cells.
    pub fn label(&self, row: &Row, label: &mut String) {
        label.clear();
        for (place, &column) in self.columns.iter().enumerate() {
            if place > 0 {
                label.push(' ');
            }
            label.push_str(row.cell(column));
        }
    }

    /// The time of a row with this label, if it has the clock's form.
    pub fn read(&self, label: &str, order: DateOrder) -> Option<Nanoseconds> {
        let form = self.form?;
        if self.in_parts {
            form.read(&join_parts(label.split(' ')), order)
        } else {
            form.read(label, order)
        }
    }
}

/// The first and the last moment that a written time covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) struct TimeSpan {
    pub first: Nanoseconds,
    pub last: Nanoseconds,
}

impl Clock {
    /// What a time covers that the user has given, if it can be compared with the table's.
    pub fn span_of(&self, text: &str, order: DateOrder) -> Option<TimeSpan> {
        let joined = if self.in_parts && !text.contains(['-', ':']) {
            join_parts(text.split(' '))
        } else {
            text.to_owned()
        };
        let form = TimeForm::of(&joined)?;
        let has_zone = |form| match form {
            TimeForm::Unix { .. } | TimeForm::Zoned => Some(true),
            TimeForm::Compact | TimeForm::Local => Some(false),
            TimeForm::Number | TimeForm::TimeOfDay => None,
        };
        if has_zone(form)? != has_zone(self.form?)? {
            return None;
        }
        let first = form.read(&joined, order)?;
        let is_whole_day = match form {
            TimeForm::Compact => joined.len() == "20310304".len(),
            TimeForm::Local => first % DAY == 0 && is_date_alone(&joined),
            _ => false,
        };
        Some(TimeSpan { first, last: if is_whole_day { first + DAY - 1 } else { first } })
    }
}

/// Whether a text has no more numbers than a year, a month and a day, and no time of day.
fn is_date_alone(text: &str) -> bool {
    let numbers = text.split(|letter: char| !letter.is_ascii_digit()).filter(|run| !run.is_empty());
    numbers.count() <= PARTS_OF_A_DATE && !text.contains(':')
}

/// The form of the times that several columns give together.
fn form_when_joined(columns: &[&TableColumn], in_parts: bool) -> Option<TimeForm> {
    let mut times = Vec::new();
    for row in 0..columns[0].cells.len() {
        let cells: Vec<&str> = columns.iter().map(|column| column.cells[row]).collect();
        times.push(if in_parts { join_parts(cells.into_iter()) } else { cells.join(" ") });
    }
    TableColumn::new(columns[0].index, None, times.iter().map(String::as_str).collect()).form()
}

/// Writes a year, a month, a day and so on as one time.
fn join_parts<'a>(parts: impl Iterator<Item = &'a str>) -> String {
    let mut time = String::new();
    for (place, part) in parts.enumerate() {
        time.push_str(MARKS_BEFORE_PARTS.get(place).unwrap_or(&" "));
        time.push_str(part);
    }
    time
}

/// The columns that may be part of the time, sorted by what they hold.
#[derive(Default)]
struct TimeCandidates<'a> {
    all: &'a [&'a TableColumn<'a>],
    /// Dates, with or without a time of day, and Unix times.
    dated: Vec<&'a TableColumn<'a>>,
    times_of_day: Vec<&'a TableColumn<'a>>,
    /// Plain numbers under a heading such as `hour`.
    hours: Vec<&'a TableColumn<'a>>,
    /// Plain numbers under a heading such as `epoch` or `step`.
    round_counters: Vec<&'a TableColumn<'a>>,
}

impl<'a> TimeCandidates<'a> {
    fn among(columns: &'a [&'a TableColumn<'a>]) -> Self {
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
    fn main_columns(&self, rivals: RivalTimes) -> Result<Vec<&'a TableColumn<'a>>> {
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

#[cfg(test)]
mod tests {
    use super::super::examples::{assert_refused, columns};
    use super::super::times::SECOND;
    use super::*;

    fn offered(text: &str) -> Result<Vec<Clock>> {
        let columns = columns(text);
        Clock::offered(&columns.iter().collect::<Vec<_>>(), RivalTimes::Refuse)
    }

    fn main_columns(text: &str) -> Vec<usize> {
        offered(text).unwrap().remove(0).columns
    }

    #[test]
    fn a_date_is_completed_by_a_time_of_day_or_an_hour() {
        assert_eq!(main_columns("half,at,on\nPM,9:30,2031-03-04"), [2, 1, 0]);
        assert_eq!(main_columns("date,hr\n2031-03-04,9"), [0, 1]);
    }

    #[test]
    fn a_date_that_has_its_time_stands_alone() {
        assert_eq!(main_columns("date,hour\n2031-03-04 09:30,9"), [0]);
        assert_eq!(main_columns("date,hour\n4 September 2031 0930,9"), [0]);
    }

    #[test]
    fn the_parts_of_a_date_are_put_in_order_and_read_as_one() {
        let clock = offered("day,month,year,at\n4,3,2031,9:30").unwrap().remove(0);
        assert_eq!(clock.columns, [2, 1, 0, 3]);
        let clock = offered("year,month,day,hour,minute\n2031,3,4,9,30").unwrap().remove(0);
        // From `date -ud '2031-03-04 09:30' +%s`.
        let expected = 1_930_383_000 * SECOND;
        assert_eq!(clock.read("2031 3 4 9 30", DateOrder::DayFirst), Some(expected));
    }

    #[test]
    fn without_dates_all_headings_of_time_count() {
        assert_eq!(main_columns("trial,x,step\n1,5,1"), [0, 2]);
    }

    #[test]
    fn dates_that_vary_go_before_a_better_heading() {
        assert_eq!(main_columns("date,seen\n2031-03-01,2031-03-04\n2031-03-01,2031-03-05"), [1]);
    }

    #[test]
    fn a_counter_of_rounds_is_offered_as_a_spare() {
        let clocks = offered("time,epoch\n2031-03-04 09:30,7").unwrap();
        assert_eq!(clocks[0].columns, [0]);
        assert_eq!(clocks[1].columns, [1]);
    }

    #[test]
    fn two_times_that_group_the_rows_differently_are_refused() {
        let table = "sent,received\n\
                     1930383000,1930383001\n1930383000,1930383002\n1930383060,1930383061";
        assert_refused(offered(table), "column `sent` or column `received`");
    }
}
