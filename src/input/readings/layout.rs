//! Tells the shape of a table of readings from its first rows.

use std::collections::BTreeSet;

use super::{ReadingOptions, Roster};
use crate::error::{ensure, quoted};
use crate::input::cells::{Heading, Row};
use crate::input::graph::ID;
use crate::input::numbers::looks_numeric;
use crate::input::table::{Table, is_missing_marker};
use crate::{Error, Result};

const TIME: [&str; 16] = [
    "date",
    "year",
    "month",
    "day",
    "time",
    "timestamp",
    "datetime",
    "epoch",
    "hour",
    "minute",
    "second",
    "step",
    "row",
    "trial",
    "sample",
    "ts",
];
/// These label the rows only where nothing else can be meant.
const WEAK_TIME: [&str; 4] = ["t", "index", "k", ""];
const VALUE: [&str; 6] = ["value", "reading", "llr", "observation", "measurement", "val"];

/// The columns of a table with a row per reading.
#[derive(Clone, Copy)]
pub(super) struct Tall {
    pub sensor: usize,
    pub value: usize,
}

#[derive(Clone)]
pub(super) enum Shape {
    /// A row per detection. Holds (column, node) in the order of the columns.
    Wide(Vec<(usize, usize)>),
    Tall(Tall),
}

pub(super) struct Layout {
    pub shape: Shape,
    /// The columns that together say which detection a row belongs to.
    times: Vec<usize>,
    width: usize,
    pub notes: Vec<String>,
}

fn is_one_of(cell: &str, names: &[&str]) -> bool {
    names.contains(&Heading::of(cell).name.as_str())
}

/// The column that a flag names, by its heading or else by its number from 1.
fn named(header: &Row, flag: &str, name: Option<&String>, width: usize) -> Result<Option<usize>> {
    let Some(name) = name else { return Ok(None) };
    let by_heading = header
        .cells()
        .position(|cell| cell == name)
        .or_else(|| header.column(&[&Heading::of(name).name]));
    let found = by_heading.or_else(|| {
        name.parse::<usize>()
            .ok()
            .filter(|number| (1..=width).contains(number))
            .map(|number| number - 1)
    });
    let headings: Vec<String> = header.cells().take(12).map(quoted).collect();
    found.map(Some).ok_or_else(|| {
        Error::invalid(
            format!("there is no column {}", quoted(name)),
            format!("give {flag} a number from 1, or one of {}", headings.join(", ")),
        )
    })
}

impl Layout {
    pub fn find(table: &mut Table, roster: &Roster, options: &ReadingOptions) -> Result<Self> {
        ensure!(
            !table.head.is_empty(),
            "the file is empty",
            "give id,value rows, or a column per sensor"
        );
        let sensors_in = |row: &Row| roster.count_in(row.cells());
        let holds_ids = |table: &Table, column: usize| {
            table.head.iter().filter(|row| roster.find(row.cell(column)).is_some()).count()
        };
        let flagged = options.sensor_column.is_some() || options.value_column.is_some();
        let width = table.usual_width();
        // Rows such as `0,1` name every sensor of a very small network without being a header.
        let bare_pairs = width == 2
            && table.head.len() == roster.len()
            && holds_ids(table, 0) == roster.len()
            && table.has_header != Some(true);
        let bare_triples =
            width == 3 && holds_ids(table, 1) == table.head.len() && table.has_header != Some(true);
        let is_tall = |row: &Row| {
            let flags = [&options.sensor_column, &options.value_column].into_iter().flatten();
            let by_flag = flags
                .map(|name| Heading::of(name).name)
                .any(|name| !looks_numeric(&name) && row.column(&[&name]).is_some());
            by_flag
                || (row.width() >= width.max(2)
                    && row
                        .column(&ID)
                        .is_some_and(|column| roster.find(row.cell(column)).is_none())
                    && sensors_in(row) == 0)
        };
        let is_wide = |row: &Row| {
            let numbers_only = row.cells().all(looks_numeric);
            !flagged
                && sensors_in(row) == roster.len()
                && row.width() >= width
                && !(numbers_only && (bare_pairs || bare_triples))
        };
        // A header that lacks some sensors still has a word for its time, and ids after that.
        let is_partly_wide = |row: &Row| {
            !flagged && sensors_in(row) > 0 && row.cells().any(|cell| is_one_of(cell, &TIME))
        };
        match table.take_header(|row| {
            (is_tall(row) || is_wide(row) || is_partly_wide(row)).then(|| is_tall(row))
        }) {
            Some((header, true)) => return Self::tall(table, &header, roster, options),
            Some((header, false)) => return Self::wide(table, &header, roster, options),
            None => {}
        }
        table.drop_titles();
        let in_a_column =
            (0..width.min(4)).any(|column| 2 * holds_ids(table, column) > table.head.len());
        if !flagged
            && !in_a_column
            && table.has_header != Some(false)
            && table
                .head
                .front()
                .is_some_and(|row| sensors_in(row) > 1 || (sensors_in(row) == 1 && width > 3))
        {
            let header = table.head.pop_front().unwrap_or_default();
            return Self::wide(table, &header, roster, options);
        }
        let is_data = table.head.front().is_some_and(|row| sensors_in(row) > 0)
            && table.has_header != Some(true);
        let header = table
            .take_index_header()
            .or_else(|| if is_data { None } else { table.take_wordy_header(0..width) });
        Self::tall(table, &header.unwrap_or_default(), roster, options)
    }

    fn wide(
        table: &Table,
        header: &Row,
        roster: &Roster,
        options: &ReadingOptions,
    ) -> Result<Self> {
        let given_time =
            named(header, "--time-column", options.time_column.as_ref(), header.len())?;
        let mut sensors = Vec::new();
        let mut times = Vec::new();
        let mut notes = Vec::new();
        let mut taken = vec![false; roster.len()];
        for (column, heading) in header.cells().enumerate() {
            let shown = || quoted(heading);
            let has_numbers = || table.head.iter().any(|row| looks_numeric(row.cell(column)));
            let is_label = || {
                is_one_of(heading, &TIME)
                    || (is_one_of(heading, &WEAK_TIME) && times.is_empty())
                    || (column == 0 && !has_numbers())
            };
            match roster.find(heading) {
                _ if given_time == Some(column) => times.push(column),
                Some(node) if std::mem::replace(&mut taken[node], true) => {
                    return Err(Error::invalid(
                        format!("sensor {} has two columns", shown()),
                        "keep one",
                    ));
                }
                Some(node) => sensors.push((column, node)),
                None if is_label() => times.extend(given_time.is_none().then_some(column)),
                None if options.ignore_unknown => {}
                None if !has_numbers() => {
                    notes.push(format!("ignored column {}, which holds no numbers", shown()))
                }
                None => {
                    return Err(Error::invalid(
                        format!(
                            "column {} is an unknown sensor: the topology has no such id",
                            shown()
                        ),
                        "correct it, skip such columns with --ignore-unknown, or name it with --time-column if it labels the rows",
                    ));
                }
            }
        }
        Ok(Self { shape: Shape::Wide(sensors), times, width: header.len(), notes })
    }

    /// `header` is empty if the table has none.
    fn tall(
        table: &Table,
        header: &Row,
        roster: &Roster,
        options: &ReadingOptions,
    ) -> Result<Self> {
        let width = if header.len() > 0 { header.width() } else { table.usual_width() };
        ensure!(
            width > 1,
            "the table has one column, so its values cannot be matched to sensors",
            "give id,value rows; if the file has more columns, name its --delimiter"
        );
        let timeless = options.time_column.as_deref() == Some("none");
        let given_time = named(
            header,
            "--time-column",
            options.time_column.as_ref().filter(|_| !timeless),
            width,
        )?;
        let given_value = named(header, "--value-column", options.value_column.as_ref(), width)?;
        let sensors_in =
            |column: usize| roster.count_in(table.head.iter().map(|row| row.cell(column)));
        let sensor = match named(header, "--sensor-column", options.sensor_column.as_ref(), width)?
        {
            Some(given) => given,
            // Without a header the columns are `id value` or `time id value`, unless the ids are plainly first.
            None if header.len() == 0 && width <= 3 => {
                usize::from(width == 3 && (sensors_in(1) > 0 || sensors_in(0) == 0))
            }
            None => {
                let rank = |&column: &usize| {
                    (
                        is_one_of(header.cell(column), &ID),
                        sensors_in(column),
                        std::cmp::Reverse(column),
                    )
                };
                let free = (0..width).filter(|&column| {
                    ![given_time, given_value].contains(&Some(column))
                        && !is_one_of(header.cell(column), &TIME)
                });
                let best = free
                    .max_by_key(rank)
                    .filter(|column| rank(column).0 || (header.len() > 0 && rank(column).1 > 0));
                best.ok_or_else(|| Error::invalid("no column or heading holds the ids of the topology's sensors", "give id,value rows or a header of ids, or name the column with --sensor-column"))?
            }
        };

        let others =
            || (0..width).filter(|&column| column != sensor && Some(column) != given_value);
        let mut times: Vec<usize> = given_time.map_or_else(
            || others().filter(|&column| is_one_of(header.cell(column), &TIME)).collect(),
            |given| vec![given],
        );
        let numeric = |column: &usize| {
            table.head.iter().map(|row| row.cell(*column)).any(looks_numeric)
                || table.head.iter().all(|row| is_missing_marker(row.cell(*column)))
        };
        let mut candidates: Vec<usize> =
            others().filter(|column| !times.contains(column)).collect();
        if times.is_empty() && candidates.len() + usize::from(given_value.is_some()) > 1 {
            // Of `when, sensor, value` under any names, the time is the one that is not the value.
            let is_time = |column: &usize| {
                is_one_of(header.cell(*column), &WEAK_TIME)
                    || (width == 3 && !is_one_of(header.cell(*column), &VALUE))
            };
            let repeats =
                table.head.iter().map(|row| row.cell(sensor)).collect::<BTreeSet<&str>>().len()
                    < table.head.len();
            let headless = header.len() == 0;
            times.extend(candidates.iter().copied().find(is_time).filter(|_| repeats || headless));
            candidates.retain(|column| !times.contains(column));
        }
        if candidates.len() > 1 {
            candidates.retain(numeric);
        }
        let by_heading = header.column(&VALUE).filter(|column| candidates.contains(column));
        let value = given_value
            .or(by_heading)
            .or(candidates.first().copied().filter(|_| candidates.len() == 1));
        let value = value.ok_or_else(|| {
            Error::invalid(
                "it is unclear which column holds the readings",
                "name it with --value-column",
            )
        })?;
        times.retain(|_| !timeless);
        Ok(Self {
            shape: Shape::Tall(Tall { sensor, value }),
            times,
            width: width.max(header.len()),
            notes: Vec::new(),
        })
    }

    pub fn label(&self, row: &Row) -> Option<String> {
        let parts: Vec<&str> = self.times.iter().map(|&column| row.cell(column)).collect();
        (!parts.is_empty()).then(|| parts.join(" "))
    }

    /// Refuses a row with fewer than `least` cells, or more than the table has columns.
    pub fn check_width(&self, row: &Row, least: usize) -> Result<()> {
        let cells = row.len();
        let width = self.width;
        ensure!(
            cells >= least,
            "the row has only {cells} of the table's {width} cells",
            "write NA where a reading is missing"
        );
        ensure!(
            row.width() <= width,
            "the row has {cells} cells, and the table {width} columns",
            "if numbers hold commas, put them in quotes or use semicolons between cells"
        );
        Ok(())
    }
}
