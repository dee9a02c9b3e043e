//! Takes a table through the steps that come before its detections are handed out.

use std::sync::{Arc, Mutex, PoisonError};

use super::context::ReadingContext;
use super::description::TableDescription;
use super::gather::{Gatherer, Grouping};
use super::header::TableShape;
use super::roles::ValueColumns;
use super::rows::RowReader;
use super::source::{TableSource, table_of_readings};
use super::summary::{ReadingNote, ReadingSummary, ReadingWarning};
use super::survey::Surveyor;
use super::turn::SensorRows;
use crate::error::{ensure, quoted};
use crate::input::table::Table;
use crate::input::text::Lines;
use crate::{Error, Result};

/// A table that has been described, and checked as far as that can be done beforehand.
pub(super) struct CheckedTable {
    pub context: Arc<ReadingContext>,
    pub description: Arc<TableDescription>,
    pub summary: ReadingSummary,
    pub warnings: Vec<ReadingWarning>,
    supply: RowSupply,
}

/// Where the rows come from when the detections are asked for.
enum RowSupply {
    /// A file that has been surveyed, and can be read again.
    Surveyed { source: TableSource, grouping: Grouping, detections: usize },
    /// Standard input, which is checked as it comes. The first reader takes the table away.
    Live(Mutex<Option<Box<Table>>>),
}

impl CheckedTable {
    /// Describes and surveys a whole table.
    pub fn of(source: TableSource, context: ReadingContext) -> Result<Self> {
        let mut table = source.table()?;
        let description = describe(&mut table, &context)?;
        if description.shape == TableShape::Turned
            && let ValueColumns::Down { sensor, .. } = description.roles.values
        {
            let rows = SensorRows::read(table, &description.header, sensor)?;
            return Self::of_sensor_rows(&source, rows, context);
        }
        // The survey opens the table afresh, so these first rows need not stay in memory.
        drop(table);
        Self::surveyed(source, context, description)
    }

    /// Checks a table that has a row per sensor, by way of a turned copy.
    fn of_sensor_rows(
        source: &TableSource,
        rows: SensorRows,
        context: ReadingContext,
    ) -> Result<Self> {
        let turned = source.turned(&rows)?;
        let left_out = rows.into_headings_left_out();
        let mut checked = Self::of_turned_copy(turned, context)
            .map_err(|error| error.at("with rows and columns swapped"))?;
        checked.summary.layout.turn_back();
        for heading in left_out {
            checked.summary.notes.push(ReadingNote::ColumnsLeftOut(vec![quoted(heading)]));
        }
        Ok(checked)
    }

    fn of_turned_copy(copy: TableSource, mut context: ReadingContext) -> Result<Self> {
        // These settings spoke of the table before it was turned.
        context.options.sensors_as_rows = false;
        context.options.sensor_column = None;
        context.options.time_column = None;
        let description = describe(&mut copy.table()?, &context)?;
        // The copy looks turned once more only if its header holds no id.
        ensure!(
            description.shape != TableShape::Turned,
            "no row names a sensor of the topology",
            "check the ids"
        );
        Self::surveyed(copy, context, description)
    }

    fn surveyed(
        source: TableSource,
        context: ReadingContext,
        description: TableDescription,
    ) -> Result<Self> {
        let context = Arc::new(context);
        let survey = Surveyor { source: &source, context: &context }.survey(description)?;
        Ok(Self {
            summary: survey.summary(),
            warnings: survey.warnings(&context),
            context,
            description: survey.description,
            supply: RowSupply::Surveyed {
                source,
                grouping: survey.grouping,
                detections: survey.extent.detections,
            },
        })
    }

    /// Describes standard input from its first rows, and refuses what would need a survey.
    pub fn live(context: ReadingContext) -> Result<Self> {
        let dialect = context.options.dialect;
        let mut table = table_of_readings(Lines::live(dialect.encoding), dialect)?;
        let description = describe(&mut table, &context)?;
        ensure!(
            description.shape != TableShape::Turned,
            "a table with a row per sensor cannot be read as it comes",
            "save it as a file"
        );
        ensure!(
            !description.is_order_open,
            "the dates could be day first or month first",
            "give ⟦--date-order day-first⟧ or ⟦--date-order month-first⟧"
        );
        Ok(Self {
            summary: ReadingSummary {
                layout: description.summary(),
                notes: vec![ReadingNote::DecidedAsItComes],
            },
            warnings: Vec::new(),
            context: Arc::new(context),
            description: Arc::new(description),
            supply: RowSupply::Live(Mutex::new(Some(Box::new(table)))),
        })
    }

    /// The number of detections, unless they are still to come.
    pub fn detections(&self) -> Option<usize> {
        match self.supply {
            RowSupply::Surveyed { detections, .. } => Some(detections),
            RowSupply::Live(_) => None,
        }
    }

    /// Starts a pass that hands out the detections.
    pub fn gatherer(&self) -> Result<Gatherer> {
        match &self.supply {
            RowSupply::Surveyed { source, grouping, .. } => {
                Ok(self.gatherer_of(source.table()?, grouping.clone()))
            }
            RowSupply::Live(slot) => {
                let table = slot.lock().unwrap_or_else(PoisonError::into_inner).take();
                let table = table.ok_or_else(|| {
                    Error::invalid("standard input can be read only once", "save it as a file")
                })?;
                let grouping =
                    if Grouping::is_row_a_detection(&self.description, &self.context.options) {
                        Grouping::EachRow
                    } else {
                        Grouping::Live
                    };
                Ok(self.gatherer_of(*table, grouping))
            }
        }
    }

    fn gatherer_of(&self, table: Table, grouping: Grouping) -> Gatherer {
        let rows = RowReader::new(table, Arc::clone(&self.context), Arc::clone(&self.description));
        Gatherer::new(rows, grouping)
    }
}

/// Describes the table, and refuses a header that lacks some sensor's column.
fn describe(table: &mut Table, context: &ReadingContext) -> Result<TableDescription> {
    let description = TableDescription::of(table, &context.roster, &context.options)?;
    if let ValueColumns::Across(sensors) = &description.roles.values {
        let mut has_column = vec![false; context.roster.len()];
        for sensor in sensors {
            has_column[sensor.node] = true;
        }
        context.check_present(|node| has_column[node])?;
    }
    Ok(description)
}
