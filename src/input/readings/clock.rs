//! Which columns say when a row was taken.

use super::column::{Column, TIME};
use super::options::ReadingOptions;
use super::times::{DateOrder, Form, Instant};
use crate::input::cells::Row;
use crate::{Error, Result};

const PARTS: [&str; 6] = ["year", "month", "day", "hour", "minute", "second"];

/// The columns that together give a row's time. Without any, the rows have none.
#[derive(Clone, Debug, Default)]
pub(super) struct Clock {
    pub columns: Vec<usize>,
    /// `None` if the times are only names.
    pub form: Option<Form>,
    /// Whether the columns are year, month, day and so on.
    in_parts: bool,
}

impl Clock {
    pub fn of(columns: &[&Column]) -> Self {
        let in_parts = columns.len() >= 3
            && columns.iter().zip(PARTS).all(|(column, part)| column.is_called(&[part]));
        let form = match columns {
            [] => None,
            [only] => only.form(),
            [first, ..] => {
                let joined =
                    |row: usize| join(columns.iter().map(|column| column.cells[row]), in_parts);
                let texts: Vec<String> = (0..first.cells.len()).map(joined).collect();
                first.with_cells(texts.iter().map(String::as_str).collect()).form()
            }
        };
        Self { columns: columns.iter().map(|column| column.index).collect(), form, in_parts }
    }

    /// The clock that `--time-column` names: one column, or several with commas between them.
    pub fn given(columns: &[Column], options: &ReadingOptions) -> Result<Option<Self>> {
        let Some(name) = &options.time_column else { return Ok(None) };
        if options.is_timeless() {
            return Ok(Some(Self::default()));
        }
        let find = |name: &str| {
            Column::named(columns, "--time-column", name.trim()).map(|index| &columns[index])
        };
        let found = find(name)
            .map(|column| vec![column])
            .or_else(|_| name.split(',').map(find).collect::<Result<_>>())?;
        Ok(Some(Self::of(&found)))
    }

    /// The clocks that these columns offer, the likeliest first.
    ///
    /// If `must_choose`, it refuses columns of times that would group the rows differently.
    pub fn offered(free: &[&Column], must_choose: bool) -> Result<Vec<Self>> {
        let forms: Vec<(&Column, Option<Form>)> =
            free.iter().map(|&column| (column, column.form())).collect();
        let with = |wanted: fn(&Column, Form) -> bool| -> Vec<&Column> {
            forms
                .iter()
                .filter(|(column, form)| form.is_some_and(|form| wanted(column, form)))
                .map(|&(column, _)| column)
                .collect()
        };
        let dated = with(|_, form| !matches!(form, Form::Number | Form::Clock));
        let times_of_day = with(|_, form| form == Form::Clock);
        let parts: Vec<&Column> = PARTS
            .iter()
            .map_while(|part| free.iter().copied().find(|column| column.is_called(&[part])))
            .collect();
        let named: Vec<&Column> =
            free.iter().copied().filter(|column| column.is_called(&TIME)).collect();
        let counters = with(|column, form| {
            form == Form::Number && column.is_called(&TIME) && !column.is_called(&PARTS)
        });

        let mut clocks = Vec::new();
        if let Some(best) = best_of(&dated, must_choose)? {
            let hours = with(|column, form| {
                form == Form::Number && column.is_called(&["hour", "hr", "time"])
            });
            let is_date = !best.cells.iter().any(|cell| cell.contains(':'))
                && best.cells.last().is_some_and(|cell| cell.len() <= 18)
                && !matches!(best.form(), Some(Form::Unix(_)));
            let second = times_of_day.iter().chain(&hours).next().filter(|_| is_date);
            clocks.push(Self::of(
                &[best]
                    .into_iter()
                    .chain(second.copied())
                    .chain(free.iter().copied().find(|column| column.is_am_or_pm()))
                    .collect::<Vec<_>>(),
            ));
        } else if parts.len() >= 3 {
            let rest = times_of_day.iter().take(usize::from(parts.len() == 3));
            clocks.push(Self::of(&parts.iter().chain(rest).copied().collect::<Vec<_>>()));
        } else if !named.is_empty() || !times_of_day.is_empty() {
            let is_part = |column: &&Column| {
                column.is_called(&TIME)
                    || times_of_day.first().is_some_and(|first| first.index == column.index)
            };
            clocks.push(Self::of(&free.iter().copied().filter(is_part).collect::<Vec<_>>()));
        }
        clocks.extend(counters.into_iter().map(|column| Self::of(&[column])));
        Ok(clocks)
    }

    /// The row's time as the table wrote it.
    pub fn label(&self, row: &Row, label: &mut String) {
        label.clear();
        for (place, &column) in self.columns.iter().enumerate() {
            label.push_str(if place == 0 { "" } else { " " });
            label.push_str(row.cell(column));
        }
    }

    /// The time of a row with this label.
    pub fn read(&self, label: &str, order: DateOrder) -> Option<Instant> {
        if self.in_parts {
            self.form?.read(&join(label.split(' '), true), order)
        } else {
            self.form?.read(label, order)
        }
    }
}

fn join<'a>(cells: impl Iterator<Item = &'a str>, in_parts: bool) -> String {
    let marks =
        if in_parts { ["", "-", "-", " ", ":", ":"] } else { ["", " ", " ", " ", " ", " "] };
    marks
        .into_iter()
        .chain(std::iter::repeat(" "))
        .zip(cells)
        .flat_map(|(mark, cell)| [mark, cell])
        .collect()
}

/// Of several columns of dates, one that varies goes before one that does not, and then a plain heading.
fn best_of<'a, 'c>(dated: &[&'a Column<'c>], must_choose: bool) -> Result<Option<&'a Column<'c>>> {
    let rank =
        |column: &Column| (column.distinct() > 1, column.is_called(&TIME), column.mentions_time());
    let Some(top) = dated.iter().map(|column| rank(column)).max() else { return Ok(None) };
    let rivals: Vec<&Column> = dated.iter().copied().filter(|column| rank(column) == top).collect();
    let is_full = |column: &Column| {
        column.cells.iter().any(|cell| cell.contains(':'))
            || matches!(column.form(), Some(Form::Unix(_)))
    };
    let best = rivals.iter().copied().find(|column| is_full(column)).unwrap_or(rivals[0]);
    match rivals
        .iter()
        .find(|rival| must_choose && is_full(rival) && rival.distinct() != best.distinct())
    {
        Some(rival) => Err(Error::invalid(
            format!(
                "the time of a reading could be column {} or column {}",
                best.shown(),
                rival.shown()
            ),
            "name it with --time-column",
        )),
        None => Ok(Some(best)),
    }
}
