//! Reads a table's rows, and checks each against the description.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::context::ReadingContext;
use super::description::TableDescription;
use super::files::{RowPlace, TableFiles};
use super::labels::LabelReader;
use super::overlap::OverlapGuard;
use super::roles::{SensorColumn, ValueColumns};
use super::time_key::{TimeKey, TimeReader};
use super::times::{DAY, TimeForm};
use super::values::ValueReader;
use super::vocabulary::is_fact;
use crate::error::{ensure, quoted, shell_word};
use crate::input::cells::Row;
use crate::input::table::{Table, is_missing_marker, refuse_total};
use crate::protocol::Hypothesis;
use crate::{Error, Result};

/// The markers of a missing reading that speak of the sensor itself.
const OUTAGE_MARKERS: [&str; 2] = ["unavailable", "unknown"];

/// What a row says about one sensor.
#[derive(Clone, Copy)]
pub(super) struct SensorReading {
    pub node: usize,
    /// `None` if the row marks it as missing.
    pub value: Option<f64>,
    /// Whether it is missing because the sensor is out, so that its last reading no longer stands.
    pub is_outage: bool,
}

/// One row of data.
#[derive(Default)]
pub(super) struct DataRow {
    pub place: RowPlace,
    /// Its time as the table wrote it.
    pub label: String,
    pub key: TimeKey,
    pub truth: Option<Hypothesis>,
    /// One for each sensor that the row speaks of.
    pub readings: Vec<SensorReading>,
}

/// The numbers of rows that were not data, by the reason.
#[derive(Clone, Copy, Default)]
pub(super) struct SkippedRows {
    /// Left out by `--where`.
    pub filtered: u64,
    /// Left out by `--ignore-unknown`.
    pub unknown: u64,
    /// The header, or a row beside it, came again.
    pub headers: u64,
}

/// One pass over the rows of a table, file after file.
pub(super) struct RowReader {
    pub context: Arc<ReadingContext>,
    pub files: TableFiles,
    /// The row of data that was read last. Its memory is reused for the next.
    pub current: DataRow,
    pub skipped: SkippedRows,
    pub times: TimeReader,
    pub labels: LabelReader,
    /// The place of the file that is being read, its description and its rows.
    file: usize,
    pub description: Arc<TableDescription>,
    table: Table,
    /// The cells of the row that is being read.
    row: Row,
    values: ValueReader,
    /// The header's cells, to recognize them in another order.
    headings: HashSet<String>,
    /// The first cell of each column that names a quantity, for one pair of models after another.
    first_quantities: Vec<Option<String>>,
    /// In a set of files without times, the number of rows that each sensor has had.
    rows_so_far: HashMap<usize, u64>,
    overlaps: OverlapGuard,
}

impl RowReader {
    pub fn new(files: TableFiles, context: Arc<ReadingContext>) -> Result<Self> {
        let mut reader = Self {
            current: DataRow::default(),
            skipped: SkippedRows::default(),
            times: TimeReader::new(context.roster.len().max(1)),
            labels: LabelReader::new(&context.options.h1_when),
            file: 0,
            description: Arc::clone(&files.all[0].description),
            table: files.all[0].source.table().map_err(|error| files.blame(0, error))?,
            row: Row::default(),
            values: ValueReader::new(context.model_pairs()),
            headings: HashSet::default(),
            first_quantities: Vec::new(),
            rows_so_far: HashMap::default(),
            overlaps: OverlapGuard::default(),
            files,
            context,
        };
        reader.start_file();
        Ok(reader)
    }

    fn start_file(&mut self) {
        self.times.start_file();
        self.values.start_file(&self.context.options, &self.table.numbers);
        self.headings = self.description.header.cells().map(str::to_owned).collect();
        // Files with the same columns must agree on their quantities.
        let cells = self.context.model_pairs() * self.description.roles.quantities.len();
        if self.first_quantities.len() != cells {
            self.first_quantities = vec![None; cells];
        }
    }

    /// Takes the next row of any file into `row`. Returns false after the last.
    fn take_row(&mut self) -> Result<bool> {
        while !self.table.take(&mut self.row)? {
            let Some(next) = self.files.all.get(self.file + 1) else { return Ok(false) };
            self.file += 1;
            self.description = Arc::clone(&next.description);
            self.table = next.source.table()?;
            self.start_file();
        }
        Ok(true)
    }

    /// Reads the next row of data into `current`. Returns false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        while self.take_row().map_err(|error| self.files.blame(self.file, error))? {
            if self.row.line < self.description.first_line {
                continue;
            }
            let place = RowPlace::new(self.file, self.row.line);
            let is_data = self.read_row().map_err(|error| error.at(self.files.name_of(place)))?;
            if is_data {
                self.current.place = place;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The key of the detection that the current row belongs to: its own time, or its window's.
    pub fn detection_key(&self) -> TimeKey {
        let key = self.current.key;
        let Some(length) = self.context.options.window_length() else { return key };
        let window = TimeKey::at(self.description.window_of(key.time, length));
        // A window that began before the repeated hour takes in both of its passes.
        TimeKey { is_repeat: key.is_repeat && window.hour == key.hour, ..window }
    }

    /// Reads `row` into `current`, and returns whether it is data.
    fn read_row(&mut self) -> Result<bool> {
        if self.is_header_again()? {
            self.skipped.headers += 1;
            return Ok(false);
        }
        // A handle of its own leaves `self` free to be changed below.
        let description = Arc::clone(&self.description);
        let is_placed = self.row.fill_gaps(description.width(), &description.spans);
        ensure!(
            is_placed,
            "the row has a gap, and its cells do not line up with the columns",
            "write NA where a cell is missing"
        );
        if !description.filters.iter().all(|filter| filter.keeps(self.row.cell(filter.column))) {
            self.skipped.filtered += 1;
            return Ok(false);
        }
        self.current.readings.clear();
        match &description.roles.values {
            ValueColumns::Across(sensors) => {
                self.read_values_across(sensors)?;
                self.read_label()?;
                self.current.key = match sensors.first() {
                    Some(first) if self.files.is_set => self.key_in_set(first.node)?,
                    _ => self.key_across()?,
                };
            }
            &ValueColumns::Down { sensor, value } => {
                let Some(node) = self.read_sensor(sensor)? else {
                    self.skipped.unknown += 1;
                    return Ok(false);
                };
                self.check_quantities(node)?;
                self.read_value(value, node)?;
                self.read_label()?;
                self.current.key = self.times.read(&self.current.label, node, &description)?;
            }
            &ValueColumns::Alone { node, value } => {
                refuse_total(&self.row)?;
                self.check_width(1)?;
                self.check_quantities(node)?;
                self.read_value(value, node)?;
                self.read_label()?;
                self.current.key = self.key_in_set(node)?;
            }
        }
        if self.files.is_set {
            self.overlaps.check(self.file, &self.current, &description, &self.context.roster)?;
        }
        self.current.truth = match description.truth {
            Some(column) => {
                let cell = self.row.cell(column);
                self.labels.read(cell, self.values.is_missing(cell))?
            }
            None => None,
        };
        Ok(true)
    }

    /// Whether the row repeats the header or a row beside it, as happens where files were joined.
    fn is_header_again(&self) -> Result<bool> {
        let TableDescription { rows_above, header, header_is_like_data, .. } = &*self.description;
        if *header_is_like_data {
            return Ok(false);
        }
        let row = &self.row;
        // The header may have been a comment, or have been mended, so it is not always among these.
        if rows_above.iter().any(|above| has_same_cells(above, row)) || has_same_cells(header, row)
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

    fn read_values_across(&mut self, sensors: &[SensorColumn]) -> Result<()> {
        refuse_total(&self.row)?;
        self.check_width(sensors.last().map_or(0, |last| last.column + 1))?;
        for sensor in sensors {
            // An empty cell does not speak of its sensor at all. That is how the check of the
            // times sees series on their own clocks that were joined into one table.
            if !self.row.cell(sensor.column).is_empty() {
                self.read_value(sensor.column, sensor.node)?;
            }
        }
        Ok(())
    }

    /// The sensor whose id is in this column, or `None` for an unknown one that may be skipped.
    fn read_sensor(&self, column: usize) -> Result<Option<usize>> {
        self.check_width(column + 1)?;
        let id = self.row.cell(column);
        if let Some(node) = self.context.roster.find(id) {
            return Ok(Some(node));
        }
        self.context.roster.refuse_other_zeros(id)?;
        let shown = quoted(id);
        ensure!(
            self.context.options.ignore_unknown,
            "{shown} is an unknown sensor: the topology has no such id",
            "correct it, or skip such rows with ⟦--ignore-unknown⟧"
        );
        Ok(None)
    }

    /// Adds the cell in this column to the current row, as the reading of `node`.
    fn read_value(&mut self, column: usize, node: usize) -> Result<()> {
        let value = self.checked_value(column, node).map_err(|error| {
            error.at(format_args!("sensor {}", quoted(&self.context.roster.ids[node])))
        })?;
        let is_outage = value.is_none() && self.marks_outage(self.row.cell(column));
        self.current.readings.push(SensorReading { node, value, is_outage });
        Ok(())
    }

    /// Whether a missing reading says that its sensor is out. An empty cell says nothing, and in a
    /// row of all the sensors, `NA` is only how some programs write an empty cell.
    fn marks_outage(&self, cell: &str) -> bool {
        if self.description.roles.values.is_across() {
            return !is_missing_marker(cell)
                || OUTAGE_MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(cell));
        }
        !cell.is_empty()
    }

    #[inline]
    fn checked_value(&mut self, column: usize, node: usize) -> Result<Option<f64>> {
        let value = self.values.read(self.row.cell(column), node, &mut self.table.numbers)?;
        if let (Some(value), Some(models)) = (value, &self.context.models) {
            models.check_reading(node, value)?;
        }
        Ok(value)
    }

    fn read_label(&mut self) -> Result<()> {
        self.description.clock.label(&self.row, &mut self.current.label);
        let label = &self.current.label;
        ensure!(
            !is_fact(label),
            "this is a row of `{label}`, and not of readings",
            "remove the row"
        );
        Ok(())
    }

    /// The key of this sensor's next row in one of several files. Without times, the k-th rows of the
    /// sensors are one detection.
    fn key_in_set(&mut self, node: usize) -> Result<TimeKey> {
        if !self.description.clock.columns.is_empty() {
            return self.times.read(&self.current.label, node, &self.description);
        }
        let rows = self.rows_so_far.entry(node).or_default();
        *rows += 1;
        Ok(TimeKey::at((*rows).into()))
    }

    /// The key of a row that has all the sensors.
    fn key_across(&mut self) -> Result<TimeKey> {
        let Some(form) = self.description.clock.form else {
            // Rows that have only names stay in the file's order, even if a name comes twice.
            return Ok(TimeKey::at(self.row.line.into()));
        };
        let key = self.times.read(&self.current.label, 0, &self.description)?;
        if form == TimeForm::TimeOfDay {
            // The rows follow one timeline, so each midnight starts another day.
            return Ok(TimeKey::at(key.time + DAY * self.times.midnights));
        }
        Ok(key)
    }

    /// Readings that share a pair of models must be of one quantity.
    fn check_quantities(&mut self, node: usize) -> Result<()> {
        let columns = &self.description.roles.quantities;
        let pair = if self.context.options.has_own_models { node } else { 0 };
        let firsts = &mut self.first_quantities[pair * columns.len()..];
        for (&column, first) in columns.iter().zip(firsts) {
            let cell = self.row.cell(column);
            let first = first.get_or_insert_with(|| cell.to_owned());
            if !cell.is_empty() && !first.eq_ignore_ascii_case(cell) {
                return Err(several_quantities(self.description.header.cell(column), first, cell));
            }
        }
        Ok(())
    }

    /// Refuses a row with fewer than `least` cells, or more than the table has columns.
    fn check_width(&self, least: usize) -> Result<()> {
        let cells = self.row.len();
        // The header may end in empty headings, above cells that are not empty.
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

#[inline]
fn has_same_cells(one: &Row, other: &Row) -> bool {
    // This runs for every row, and the first cell nearly always settles it.
    one.cell(0) == other.cell(0) && one.cells().eq(other.cells())
}

fn several_quantities(heading: &str, first: &str, other: &str) -> Error {
    Error::invalid(
        format!(
            "the table holds several quantities: column {} has {} and {}",
            quoted(heading),
            quoted(first),
            quoted(other)
        ),
        format!(
            "pick one with ⟦--where {}⟧; repeat ⟦--where⟧ to keep several",
            shell_word(&format!("{heading}={first}"))
        ),
    )
}
