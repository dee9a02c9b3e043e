//! Takes a table through the steps that come before its detections are handed out.

use std::sync::Arc;

use super::context::ReadingContext;
use super::describe::OpenFiles;
use super::description::TableDescription;
use super::files::{DescribedFile, TableFiles};
use super::gather::{Gatherer, Grouping};
use super::header::TableShape;
use super::options::ReadingOptions;
use super::roles::ValueColumns;
use super::roster::Roster;
use super::rows::RowReader;
use super::settle::settled;
use super::source::paths::TablePaths;
use super::source::{TableSource, live_table};
use super::summary::{ReadingNote, ReadingSummary, ReadingWarning};
use super::survey::Surveyor;
use super::times::units::days_or_seconds;
use crate::Result;
use crate::detection::Detector;
use crate::error::ensure;

/// A table that has been described, and checked as far as that can be done beforehand.
pub(super) struct CheckedTable {
    pub context: Arc<ReadingContext>,
    pub files: TableFiles,
    pub summary: ReadingSummary,
    pub warnings: Vec<ReadingWarning>,
    /// The number of detections, unless they are still to come.
    pub detections: Option<usize>,
    grouping: Grouping,
}

impl CheckedTable {
    /// Describes and surveys a whole table. Without `ids`, the sensors are those that it names.
    pub fn of(
        paths: &TablePaths,
        options: ReadingOptions,
        ids: Option<Vec<String>>,
        detector: Option<Arc<Detector>>,
    ) -> Result<Self> {
        let open = OpenFiles::open(paths, &options)?;
        let roster = match ids {
            Some(ids) => Roster::new(ids),
            None => open.own_roster(&options)?,
        };
        let context = Arc::new(ReadingContext::new(options, roster, detector));
        let (files, notes_on_files) = open.describe(&context)?;
        check_columns(&files, &context)?;
        let survey = Surveyor { context: &context }.survey(settled(files, &context.options)?)?;
        let mut summary = survey.summary(&context);
        summary.notes.extend(notes_on_files);
        Ok(Self {
            summary,
            warnings: survey.warnings(&context),
            context,
            files: survey.files,
            detections: Some(survey.extent.detections),
            grouping: survey.grouping,
        })
    }

    /// Describes standard input from its first rows, and refuses what would need a survey.
    pub fn live(context: ReadingContext) -> Result<Self> {
        let options = &context.options;
        let mut table = live_table(options.dialect)?;
        let description = TableDescription::of(&mut table, None, &context.roster, options)?;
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
        if options.window_length().is_some() && description.starts_like_day_numbers() {
            return Err(days_or_seconds());
        }
        let summary = ReadingSummary {
            layout: description.summary(),
            notes: vec![ReadingNote::DecidedAsItComes],
        };
        let file = DescribedFile {
            source: Arc::new(TableSource::live(table, options)),
            description: Arc::new(description),
        };
        let files = TableFiles { all: Arc::new([file]), is_set: false };
        check_columns(&files, &context)?;
        let grouping = if Grouping::is_row_a_detection(&files, options) {
            Grouping::EachRow
        } else {
            Grouping::Live
        };
        Ok(Self {
            summary,
            warnings: Vec::new(),
            context: Arc::new(context),
            files,
            detections: None,
            grouping,
        })
    }

    /// Starts a pass that hands out the detections.
    pub fn gatherer(&self) -> Result<Gatherer> {
        let rows = RowReader::new(self.files.clone(), Arc::clone(&self.context))?;
        Ok(Gatherer::new(rows, self.grouping.clone()))
    }
}

/// Refuses a header that lacks some sensor's column. In other tables, only the rows can tell.
fn check_columns(files: &TableFiles, context: &ReadingContext) -> Result<()> {
    let (ValueColumns::Across(sensors), false) = (&files.first().roles.values, files.is_set) else {
        return Ok(());
    };
    let mut has_column = vec![false; context.roster.len()];
    for sensor in sensors {
        has_column[sensor.node] = true;
    }
    context.check_present(|node| has_column[node])
}
