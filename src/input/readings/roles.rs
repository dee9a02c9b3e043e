//! Which columns hold the sensors, their readings and their times.

use super::clock::Clock;
use super::column::{COUNTER, Column, TIME, VALUE, WEAK_TIME, WEAK_VALUE};
use super::options::ReadingOptions;
use super::roster::Roster;
use super::summary::ReadingNote;
use super::times::Form;
use crate::error::ensure;
use crate::input::graph::ID;
use crate::{Error, Result};

/// Where the readings stand.
#[derive(Clone, Debug)]
pub(super) enum Places {
    /// (column, node), in the order of the columns.
    Across(Vec<(usize, usize)>),
    Down {
        sensor: usize,
        value: usize,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Roles {
    pub places: Places,
    /// The likeliest first. The others are tried if its times do not line up.
    pub clocks: Vec<Clock>,
    /// The columns that say what a row measures, and so must be the same throughout.
    pub quantities: Vec<usize>,
    pub notes: Vec<ReadingNote>,
}

/// The columns that have no role yet.
pub(super) struct Casting<'a, 'c> {
    pub columns: &'a [Column<'c>],
    pub free: Vec<&'a Column<'c>>,
    pub roster: &'a Roster,
    pub options: &'a ReadingOptions,
}

impl<'a, 'c> Casting<'a, 'c> {
    pub fn claim(&mut self, flag: &str, name: Option<&String>) -> Result<Option<usize>> {
        let found = name.map(|name| Column::named(self.columns, flag, name)).transpose()?;
        self.free.retain(|column| Some(column.index) != found);
        Ok(found)
    }

    fn given_clock(&mut self) -> Result<Option<Clock>> {
        let clock = Clock::given(self.columns, self.options)?;
        self.free.retain(|column| {
            clock.as_ref().is_none_or(|clock| !clock.columns.contains(&column.index))
        });
        Ok(clock)
    }

    /// A column for each sensor, by its heading.
    pub fn wide(mut self) -> Result<Roles> {
        let given = self.given_clock()?;
        let mut sensors = Vec::new();
        let mut others = Vec::new();
        let mut is_taken = vec![false; self.roster.len()];
        for &column in &self.free {
            let Some(node) = self.roster.find_heading(column.heading.unwrap_or("")) else {
                others.push(column);
                continue;
            };
            let shown = column.shown();
            ensure!(
                !std::mem::replace(&mut is_taken[node], true),
                "sensor {shown} has two columns",
                "keep one"
            );
            sensors.push((column.index, node));
        }
        let (labels, unknown): (Vec<&Column>, Vec<&Column>) =
            others.into_iter().partition(|column| labels_rows(column));
        let mut notes = Vec::new();
        for column in unknown {
            let is_absent = self
                .roster
                .resembling(column.heading.unwrap_or(""))
                .is_some_and(|node| !is_taken[node]);
            if let Some(error) =
                self.roster.zeros_error(column.heading.unwrap_or("")).filter(|_| is_absent)
            {
                return Err(error);
            }
            let shown = column.shown();
            let is_harmless =
                !column.has_numbers() || (column.is_called(&COUNTER) && column.is_counter());
            ensure!(
                is_harmless || self.options.ignore_unknown,
                "column {shown} is an unknown sensor: the topology has no such id",
                "correct it, or skip such columns with --ignore-unknown; name it with --time-column or --truth-column if it is one of those"
            );
            notes.push(shown);
        }
        let clocks = given.map_or_else(|| row_clock(&labels), |given| Ok(vec![given]))?;
        Ok(Roles {
            places: Places::Across(sensors),
            clocks,
            quantities: Vec::new(),
            notes: left_out(notes),
        })
    }

    /// A column for each sensor, by its place.
    pub fn positional(mut self) -> Result<Roles> {
        let given = self.given_clock()?;
        let nodes = self.roster.len();
        let has_more = self.free.len() > nodes;
        let is_label = |column: &&Column| {
            has_more && (labels_rows(column) || (column.index == 0 && column.is_counter()))
        };
        let (labels, sensors): (Vec<&Column>, Vec<&Column>) =
            self.free.iter().copied().partition(is_label);
        let found = sensors.len();
        ensure!(
            found == nodes,
            "the table has {found} columns of readings, and the topology {nodes} sensors",
            "give a column for each; name a column of times with --time-column"
        );
        let clocks = given.map_or_else(|| row_clock(&labels), |given| Ok(vec![given]))?;
        let places = Places::Across(sensors.iter().map(|column| column.index).zip(0..).collect());
        Ok(Roles { places, clocks, quantities: Vec::new(), notes: Vec::new() })
    }

    /// A row for each reading.
    pub fn long(mut self) -> Result<Roles> {
        ensure!(
            self.columns.len() > 1,
            "the table has one column, so its values cannot be matched to sensors",
            "give id,value rows; if the file has more columns, name its --delimiter"
        );
        let given_clock = self.given_clock()?;
        let given_value = self.claim("--value-column", self.options.value_column.as_ref())?;
        let sensor = self.sensor_column()?;
        let sensors = &self.columns[sensor];
        // pandas and R number the rows, in a column without a heading.
        let has_index = self.free.len() > usize::from(given_value.is_none());
        self.free.retain(|column| {
            !(has_index && column.is_called(&["", "unnamed0"]) && column.is_counter())
        });

        // Where sensors take turns, a column that counts the rows is neither time nor value.
        let take_turns = (2..sensors.cells.len()).contains(&sensors.distinct())
            && self.free.len() > 1 + usize::from(given_value.is_none());
        self.free.retain(|column| {
            !(take_turns
                && column.is_counter()
                && (column.is_called(&COUNTER)
                    || column.is_called(&["row", "index", "sample", "line"])))
        });

        let is_time = |column: &&Column| {
            !column.is_called(&VALUE)
                && (column.is_called(&TIME)
                    || column.is_am_or_pm()
                    || column.is_called(&["hr"])
                    || column.form().is_some_and(|form| form != Form::Number))
        };
        let (mut times, mut rest): (Vec<&Column>, Vec<&Column>) =
            self.free.iter().copied().partition(is_time);
        if given_value.is_none() && !rest.iter().any(|column| column.could_be_readings()) {
            // Large readings can look like Unix times.
            rest.extend(times.pop_if(|column| !column.mentions_time() && column.has_numbers()));
        }
        let mut clocks =
            given_clock.map_or_else(|| Clock::offered(&times, true), |given| Ok(vec![given]))?;
        if clocks.is_empty() && rest.len() + usize::from(given_value.is_some()) > 1 {
            let time = unnamed_time(&rest, sensors)?;
            rest.retain(|column| time.is_none_or(|time| time.index != column.index));
            clocks.push(Clock::of(time.as_slice()));
        }
        let value = given_value.map_or_else(|| value_column(&rest), Ok)?;
        let names_quantity = |column: &&&Column| column.index != value && column.names_quantities();
        let quantities = rest.iter().filter(names_quantity).map(|column| column.index).collect();
        Ok(Roles { places: Places::Down { sensor, value }, clocks, quantities, notes: Vec::new() })
    }

    /// A row for each sensor. The table is turned before it is read, so only the ids matter.
    pub fn turned(mut self) -> Result<Roles> {
        let sensor = match self.sensor_column() {
            Ok(found)
                if self.options.sensor_column.is_some() || self.columns[found].is_called(&ID) =>
            {
                found
            }
            Err(error) if self.options.sensor_column.is_some() => return Err(error),
            Ok(_) | Err(_) => 0,
        };
        Ok(Roles {
            places: Places::Down { sensor, value: sensor },
            clocks: Vec::new(),
            quantities: Vec::new(),
            notes: Vec::new(),
        })
    }

    /// The column whose cells are most nearly all ids. Headings settle a tie.
    fn sensor_column(&mut self) -> Result<usize> {
        if let Some(given) = self.claim("--sensor-column", self.options.sensor_column.as_ref())? {
            return Ok(given);
        }
        let is_headless = self.columns[0].heading.is_none();
        let usual_place = usize::from(self.columns.len() == 3);
        let rank = |column: &Column| {
            let known =
                column.cells.iter().filter(|cell| self.roster.resembling(cell).is_some()).count();
            let is_serial = column.is_counter()
                && column.cells.len() > self.roster.len()
                && known < column.cells.len()
                && self.columns.len() > 3;
            let is_named = (column.is_called(&ID) && !is_serial)
                || (is_headless && self.columns.len() <= 3 && column.index == usual_place);
            let distinct = self.roster.count_in(column.cells.iter().copied());
            (
                is_named && known > 0,
                known,
                distinct,
                is_named,
                is_named && !column.is_called(&["id", "name", "label"]),
            )
        };
        let candidates =
            self.free.iter().filter(|column| !column.is_called(&TIME) && !column.is_called(&VALUE));
        let mut ranked: Vec<_> = candidates
            .map(|&column| (rank(column), column))
            .filter(|((_, known, _, is_named, _), _)| *known > 0 || *is_named)
            .collect();
        ranked.sort_by_key(|&(rank, _)| std::cmp::Reverse(rank));
        let best = match ranked[..] {
            [] => Err("no column or heading holds the ids of the topology's sensors".into()),
            [(rank, best), (other, rival), ..] if rank == other && best.cells != rival.cells => {
                Err(format!(
                    "the sensors could be named by column {} or by column {}",
                    best.shown(),
                    rival.shown()
                ))
            }
            [(_, best), ..] => Ok(best.index),
        };
        let best = best.map_err(|cause: String| {
            Error::invalid(
                cause,
                "name the column of ids with --sensor-column, or give a header of ids",
            )
        })?;
        self.free.retain(|column| column.index != best);
        Ok(best)
    }
}

/// Whether a column that is no sensor's says which detection a row is.
pub(super) fn labels_rows(column: &Column) -> bool {
    let is_time = |form| {
        form != Form::Number
            && (column.index == 0 || column.mentions_time() || !column.has_numbers())
    };
    column.is_called(&TIME)
        || column.is_called(&WEAK_TIME)
        || column.form().is_some_and(is_time)
        || column.is_am_or_pm()
        || (column.index == 0 && (column.is_called(&ID) || !column.could_be_readings()))
}

fn row_clock(labels: &[&Column]) -> Result<Vec<Clock>> {
    let mut clocks = Clock::offered(labels, false)?;
    let filled =
        labels.iter().copied().find(|column| column.cells.iter().any(|cell| !cell.is_empty()));
    clocks.push(Clock::of(filled.as_slice()));
    Ok(clocks)
}

fn left_out(columns: Vec<String>) -> Vec<ReadingNote> {
    if columns.is_empty() { Vec::new() } else { vec![ReadingNote::ColumnsLeftOut(columns)] }
}

/// The column of a long table that behaves as its time, where no heading or form says so.
fn unnamed_time<'a, 'c>(
    rest: &[&'a Column<'c>],
    sensors: &Column,
) -> Result<Option<&'a Column<'c>>> {
    let is_snapshot = sensors.distinct() == sensors.cells.len();
    let is_headless = sensors.heading.is_none();
    if is_snapshot && !is_headless {
        return Ok(None);
    }
    let mut fitting: Vec<&Column> = rest
        .iter()
        .copied()
        .filter(|column| {
            !column.is_called(&VALUE) && !column.names_quantities() && column.could_be_time(sensors)
        })
        .collect();
    let is_likely = |column: &&Column| {
        column.is_called(&WEAK_TIME) || column.mentions_time() || (is_headless && column.index == 0)
    };
    if let Some(likely) = fitting.iter().copied().find(is_likely) {
        fitting = vec![likely];
    }
    match fitting[..] {
        [first, second, ..] => Err(Error::invalid(
            format!(
                "the time of a reading could be column {} or column {}",
                first.shown(),
                second.shown()
            ),
            "name it with --time-column, and the readings with --value-column",
        )),
        [only] => Ok(Some(only)),
        [] => Ok(rest.iter().copied().find(is_likely)),
    }
}

fn value_column(rest: &[&Column]) -> Result<usize> {
    let candidates: Vec<&Column> = rest
        .iter()
        .copied()
        .filter(|column| rest.len() == 1 || column.could_be_readings())
        .collect();
    let is_named = |column: &&&Column| {
        column.is_called(&VALUE)
            || (column.is_called(&WEAK_VALUE) && column.has_numbers() && !column.is_whole_numbers())
    };
    let filled: Vec<&Column> =
        candidates.iter().copied().filter(|column| column.has_numbers()).collect();
    match (candidates.iter().find(is_named), &candidates[..], &filled[..]) {
        (Some(only), ..) | (_, [only], _) | (_, _, [only]) => Ok(only.index),
        (None, [], _) => {
            Err(Error::invalid("no column holds readings", "name one with --value-column"))
        }
        (None, ..) => {
            let shown: Vec<String> =
                candidates.iter().take(8).map(|column| column.shown()).collect();
            Err(Error::invalid(
                format!("the readings could be column {}", shown.join(" or ")),
                "name it with --value-column; if each of them is a detection, give --sensors-as-rows",
            ))
        }
    }
}
