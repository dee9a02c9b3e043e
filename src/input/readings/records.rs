//! Reads a table's rows, and checks each against the description.

use std::sync::Arc;

use foldhash::HashSet;

use super::column::is_fact;
use super::description::{Description, is_same};
use super::moments::{Moment, Moments};
use super::options::ReadingOptions;
use super::roles::Places;
use super::roster::Roster;
use super::times::{DAY, Form};
use super::values::Values;
use crate::detection::Detector;
use crate::error::{ensure, quoted, shell_word};
use crate::input::cells::Row;
use crate::input::table::{Table, refuse_total};
use crate::protocol::Hypothesis;
use crate::{Error, Result};

/// What every pass over a table needs.
pub(super) struct Context {
    pub options: ReadingOptions,
    pub roster: Roster,
    /// The models that the readings are for, if they are known.
    pub detector: Option<Arc<Detector>>,
}

/// One row of data.
#[derive(Default)]
pub(super) struct Record {
    pub line: u64,
    pub label: String,
    pub moment: Moment,
    pub truth: Option<Hypothesis>,
    /// (node, reading), for each sensor that the row speaks of.
    pub readings: Vec<(usize, Option<f64>)>,
}

/// The rows that were not data.
#[derive(Clone, Copy, Default)]
pub(super) struct Skipped {
    pub filtered: u64,
    pub unknown: u64,
    pub headers: u64,
}

pub(super) struct Records {
    pub context: Arc<Context>,
    pub description: Arc<Description>,
    pub record: Record,
    pub skipped: Skipped,
    pub moments: Moments,
    table: Table,
    row: Row,
    values: Values,
    headings: HashSet<String>,
    /// The first cell of each column that names a quantity.
    quantities: Vec<Option<String>>,
}

impl Records {
    pub fn new(table: Table, context: Arc<Context>, description: Arc<Description>) -> Self {
        let sensors = context.roster.len();
        let shares_models = !context.options.has_own_models;
        Self {
            values: Values::new(
                &context.options,
                &table.numbers,
                if shares_models { 1 } else { sensors.max(1) },
            ),
            moments: Moments::new(sensors.max(1)),
            headings: description.header.cells().map(str::to_owned).collect(),
            quantities: vec![
                None;
                description.roles.quantities.len()
                    * if shares_models { 1 } else { sensors.max(1) }
            ],
            record: Record::default(),
            skipped: Skipped::default(),
            row: Row::default(),
            table,
            context,
            description,
        }
    }

    /// Reads the next row of data into `record`. Returns false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        while self.table.take(&mut self.row)? {
            let line = self.row.line;
            if line >= self.description.first_line
                && self.read_row().map_err(|error| error.at(format_args!("line {line}")))?
            {
                self.record.line = line;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns whether the row is data.
    fn read_row(&mut self) -> Result<bool> {
        if self.is_header_again()? {
            self.skipped.headers += 1;
            return Ok(false);
        }
        let description = self.description.clone();
        let is_placed = self.row.fill_gaps(description.width(), &description.spans);
        ensure!(
            is_placed,
            "the row has a gap, and its cells do not line up with the columns",
            "write NA where a cell is missing"
        );
        let row = &self.row;
        if !description
            .filters
            .iter()
            .all(|(column, values)| values.iter().any(|value| is_same(row.cell(*column), value)))
        {
            self.skipped.filtered += 1;
            return Ok(false);
        }
        self.record.readings.clear();
        let sensor = match &description.roles.places {
            Places::Across(sensors) => self.read_across(sensors).map(|()| Some(0))?,
            Places::Down { sensor, value } => self.read_down(*sensor, *value)?,
        };
        let Some(sensor) = sensor else { return Ok(false) };
        description.clock.label(&self.row, &mut self.record.label);
        let label = &self.record.label;
        ensure!(
            !is_fact(label),
            "this is a row of `{label}`, and not of readings",
            "remove the row"
        );
        let is_across = matches!(description.roles.places, Places::Across(_));
        self.record.moment = match description.clock.form {
            None if is_across => Moment::at(self.row.line.into(), false),
            Some(Form::Clock) if is_across => {
                let moment = self.moments.read(&self.record.label, sensor, &description)?;
                Moment::at(moment.time + DAY * self.moments.midnights, false)
            }
            _ => self.moments.read(&self.record.label, sensor, &description)?,
        };
        let truth = description
            .truth
            .map(|column| self.values.truth(self.row.cell(column), &self.context.options));
        self.record.truth = truth.transpose()?.flatten();
        Ok(true)
    }

    fn is_header_again(&self) -> Result<bool> {
        let Description { top, header, header_is_like_data, .. } = &*self.description;
        let row = &self.row;
        if *header_is_like_data {
            return Ok(false);
        }
        if top
            .iter()
            .chain([header])
            .any(|above| above.cell(0) == row.cell(0) && above.cells().eq(row.cells()))
        {
            return Ok(true);
        }
        let is_shuffled = row.width() == header.width()
            && row.cells().all(|cell| self.headings.contains(cell))
            && row.cells().collect::<HashSet<_>>().len() == row.width();
        ensure!(
            !is_shuffled,
            "the header comes again with its columns in another order",
            "give the joined files one order of columns"
        );
        Ok(false)
    }

    fn read_across(&mut self, sensors: &[(usize, usize)]) -> Result<()> {
        refuse_total(&self.row)?;
        self.check_width(sensors.last().map_or(0, |&(column, _)| column + 1))?;
        for &(column, node) in sensors {
            if !self.row.cell(column).is_empty() {
                self.read_value(column, node)?;
            }
        }
        Ok(())
    }

    /// Returns the row's sensor, unless it is one to skip.
    fn read_down(&mut self, sensor: usize, value: usize) -> Result<Option<usize>> {
        self.check_width(sensor + 1)?;
        let id = self.row.cell(sensor);
        let Some(node) = self.context.roster.find(id) else {
            self.context.roster.zeros_error(id).map_or(Ok(()), Err)?;
            let shown = quoted(id);
            ensure!(
                self.context.options.ignore_unknown,
                "{shown} is an unknown sensor: the topology has no such id",
                "correct it, or skip such rows with --ignore-unknown"
            );
            self.skipped.unknown += 1;
            return Ok(None);
        };
        self.check_quantities(node)?;
        self.read_value(value, node).map(|()| Some(node))
    }

    fn read_value(&mut self, column: usize, node: usize) -> Result<()> {
        let Context { detector, roster, options } = &*self.context;
        let value = self
            .values
            .read(self.row.cell(column), node, &mut self.table.numbers)
            .and_then(|value| match detector.as_ref().filter(|_| !options.are_llrs).zip(value) {
                Some((detector, value)) => {
                    detector.check_reading(node, value).map(|()| Some(value))
                }
                None => Ok(value),
            });
        let value = value
            .map_err(|error| error.at(format_args!("sensor {}", quoted(&roster.ids[node]))))?;
        self.record.readings.push((node, value));
        Ok(())
    }

    /// Readings that share a pair of models must be of one quantity.
    fn check_quantities(&mut self, node: usize) -> Result<()> {
        let Description { roles, header, .. } = &*self.description;
        for (place, &column) in roles.quantities.iter().enumerate() {
            let cell = self.row.cell(column);
            let at = (node * roles.quantities.len() + place) % self.quantities.len();
            let first = self.quantities[at].get_or_insert_with(|| cell.to_owned());
            if !first.eq_ignore_ascii_case(cell) && !cell.is_empty() {
                let heading = header.cell(column);
                return Err(Error::invalid(
                    format!(
                        "the table holds several quantities: column {} has {} and {}",
                        quoted(heading),
                        quoted(first),
                        quoted(cell)
                    ),
                    format!(
                        "pick one with --where {}; repeat --where to keep several",
                        shell_word(&format!("{heading}={first}"))
                    ),
                ));
            }
        }
        Ok(())
    }

    /// Refuses a row with fewer than `least` cells, or more than the table has columns.
    fn check_width(&self, least: usize) -> Result<()> {
        let cells = self.row.len();
        let width = self.description.width().max(self.description.header.len());
        ensure!(
            cells >= least,
            "the row has only {cells} of the table's {width} cells",
            "write NA where a reading is missing"
        );
        ensure!(
            self.row.width() <= width,
            "the row has {cells} cells, and the table {width} columns",
            "if numbers hold commas, put them in quotes or use semicolons between cells"
        );
        Ok(())
    }
}
