//! Tables of readings or LLRs, matched to the sensors by id.
//!
//! A file is read twice. The first pass checks all of it and learns where each detection ends.
//! The second hands out each detection as soon as it is whole, so a table in order of time takes
//! the memory of one detection.

mod layout;
mod roster;
mod tall;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use layout::Layout;
use roster::Roster;
use tall::{Agenda, Gatherer};
use tempfile::NamedTempFile;

use super::Dialect;
use super::cells::Row;
use super::numbers::Numbers;
use super::table::{Table, is_missing_marker, refuse_total};
use super::text::{GIB, Lines};
use crate::emulator::{Deployment, Observations};
use crate::error::{ensure, quoted};
use crate::{Error, Result};

type Values = Vec<Option<f64>>;
type Rows = Box<dyn Iterator<Item = Result<(Option<String>, Values)>>>;

/// The input of one detection.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Detection {
    /// The row's time, as the table wrote it.
    pub label: Option<String>,
    /// What each sensor observes. Its trial number follows the row's.
    pub observations: Observations,
}

/// How to read a table of readings.
#[derive(Clone, Debug, Default)]
pub(super) struct ReadingOptions {
    pub dialect: Dialect,
    pub are_llrs: bool,
    pub time_column: Option<String>,
    pub sensor_column: Option<String>,
    pub value_column: Option<String>,
    /// Further markers of a missing reading.
    pub missing: Vec<String>,
    pub ignore_unknown: bool,
    pub allow_absent: bool,
}

/// What both passes need.
struct Context {
    path: PathBuf,
    /// A copy of a pipe, which cannot be read twice.
    spool: Option<NamedTempFile>,
    options: ReadingOptions,
    deployment: Deployment,
    roster: Roster,
}

impl Context {
    fn open(&self) -> Result<(Table, Layout)> {
        let path = self.spool.as_ref().map_or(self.path.as_path(), NamedTempFile::path);
        let mut table = Table::new(
            Lines::open(path, self.options.dialect.encoding, 64 * GIB)?,
            self.options.dialect,
        )?;
        table.numbers.are_readings = true;
        let layout = Layout::find(&mut table, &self.roster, &self.options)?;
        Ok((table, layout))
    }

    /// The value in a cell of this sensor's, checked against the models.
    fn value(&self, cell: &str, node: usize, numbers: &mut Numbers) -> Result<Option<f64>> {
        let markers = &self.options.missing;
        if is_missing_marker(cell) || markers.iter().any(|marker| marker.eq_ignore_ascii_case(cell))
        {
            return Ok(None);
        }
        let checked = numbers.read(cell).and_then(|value| {
            if markers.iter().any(|marker| marker.parse() == Ok(value)) {
                return Ok(None);
            }
            if !self.options.are_llrs {
                self.deployment.detector().pair().check(value)?;
            }
            Ok(Some(value))
        });
        checked.map_err(|error| {
            error.at(format_args!("sensor {}", quoted(&self.deployment.topology().id(node))))
        })
    }

    /// One detection from a table with a column per sensor.
    fn wide_row(
        &self,
        row: &Row,
        sensors: &[(usize, usize)],
        layout: &Layout,
        numbers: &mut Numbers,
    ) -> Result<Values> {
        refuse_total(row)?;
        layout.check_width(row, sensors.last().map_or(0, |&(column, _)| column + 1))?;
        let mut values = vec![None; self.deployment.topology().nodes()];
        for &(column, node) in sensors {
            values[node] = self.value(row.cell(column), node, numbers)?;
        }
        Ok(values)
    }

    /// Refuses a table that never mentions some sensor.
    fn check_present(&self, present: &[bool]) -> Result<()> {
        let mut absent = (0..present.len())
            .filter(|&node| !present[node])
            .map(|node| quoted(&self.deployment.topology().id(node)));
        let Some(first) = absent.next().filter(|_| !self.options.allow_absent) else {
            return Ok(());
        };
        let others = match absent.count() {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        Err(Error::invalid(
            format!("the table is missing sensor {first}{others}"),
            "add its readings, or let it relay with --allow-absent",
        ))
    }
}

/// A checked table, ready to be read.
pub(super) struct Readings {
    context: Arc<Context>,
    agenda: Option<Arc<Agenda>>,
    pub count: usize,
    pub notes: Vec<String>,
}

impl Readings {
    pub fn check(path: &Path, options: ReadingOptions, deployment: &Deployment) -> Result<Self> {
        let roster = Roster::new(deployment.topology());
        let context = Context {
            path: path.to_owned(),
            spool: spool(path)?,
            options,
            deployment: deployment.clone(),
            roster,
        };
        Self::first_pass(Arc::new(context)).map_err(|error| error.at(path.display()))
    }

    fn first_pass(context: Arc<Context>) -> Result<Self> {
        let (mut table, layout) = context.open()?;
        let mut present = vec![false; context.deployment.topology().nodes()];
        let mut count = 0;
        let mut agenda = None;
        match &layout.shape {
            layout::Shape::Wide(sensors) => {
                sensors.iter().for_each(|&(_, node)| present[node] = true);
                context.check_present(&present)?;
                table.for_each(|row, numbers| {
                    context.wide_row(row, sensors, &layout, numbers).map(|_| count += 1)
                })?;
            }
            layout::Shape::Tall(columns) => {
                let found = Agenda::draw_up(&context, &mut table, &layout, *columns, &mut present)?;
                count = found.len();
                agenda = Some(Arc::new(found));
            }
        }
        ensure!(
            count > 0,
            "the table has no readings of these sensors",
            "add a row of readings below the header, and check the ids"
        );
        context.check_present(&present)?;
        Ok(Self { context, agenda, count, notes: layout.notes })
    }

    /// The detections in order, numbered as trials from `first_trial`.
    pub fn detections(
        &self,
        first_trial: u64,
    ) -> Result<impl Iterator<Item = Result<Detection>> + use<>> {
        let context = self.context.clone();
        let (mut table, layout) = context.open()?;
        let rows: Rows = match (layout.shape.clone(), self.agenda.clone()) {
            (layout::Shape::Tall(columns), Some(agenda)) => {
                Box::new(Gatherer::new(context.clone(), table, layout, columns, agenda))
            }
            (layout::Shape::Wide(sensors), _) => {
                let context = context.clone();
                let mut row = Row::default();
                Box::new(std::iter::from_fn(move || match table.take(&mut row) {
                    Ok(true) => Some(
                        context
                            .wide_row(&row, &sensors, &layout, &mut table.numbers)
                            .map(|values| (layout.label(&row), values)),
                    ),
                    Ok(false) => None,
                    Err(error) => Some(Err(error)),
                }))
            }
            _ => {
                return Err(Error::invalid(
                    "the table changed while it was being read",
                    "run again",
                ));
            }
        };
        Ok(rows.enumerate().map(move |(index, row)| {
            let (label, values) = row.map_err(|error| error.at(context.path.display()))?;
            let observations = if context.options.are_llrs {
                Observations::llrs(values)
            } else {
                Observations::readings(values)
            };
            Ok(Detection {
                label,
                observations: observations.trial(first_trial.wrapping_add(index as u64)),
            })
        }))
    }
}

fn spool(path: &Path) -> Result<Option<NamedTempFile>> {
    let copy = || {
        if path.metadata()?.is_file() {
            return Ok(None);
        }
        let mut spool = NamedTempFile::new()?;
        std::io::copy(&mut std::io::Read::take(File::open(path)?, GIB + 1), &mut spool)?;
        let whole = spool.as_file().metadata()?.len() <= GIB;
        if whole {
            Ok(Some(spool))
        } else {
            Err(std::io::Error::other("a pipe may bring at most 1 GiB; save it as a file"))
        }
    };
    copy().map_err(|error| Error::io("read", path, error))
}
