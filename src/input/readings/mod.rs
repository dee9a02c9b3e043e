//! Tables of readings or LLRs, matched to the sensors by id.
//!
//! Reading has three steps. A [`Description`] of the table is worked out from its headings and its
//! first rows. A [`Survey`] tests that against the whole file. Only then are detections handed
//! out, each as soon as it is whole, so a table in order of time takes the memory of one.

mod alignment;
mod clock;
mod codes;
mod column;
mod description;
mod gather;
mod header;
mod moments;
mod options;
mod own_ids;
mod records;
mod roles;
mod roster;
mod source;
mod summary;
mod survey;
mod times;
mod values;
mod workbook;

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use description::Description;
pub use gather::Sample;
use gather::{Gatherer, Grouping};
use header::Shape;
pub(super) use options::{ReadingOptions, Window};
use records::{Context, Records};
use roles::Places;
use roster::Roster;
use source::Source;
use summary::{ReadingNote, ReadingSummary, ReadingWarning};
use survey::Survey;

use super::STANDARD_INPUT;
use super::table::Table;
use super::text::Lines;
use crate::detection::Detector;
use crate::error::{ensure, quoted};
use crate::{Error, Prose, Result};

/// A table of readings that has been checked.
#[non_exhaustive]
pub struct Readings {
    /// How it was read, in one line.
    pub summary: String,
    /// What looks wrong in it.
    pub warnings: Vec<String>,
    name: String,
    findings: ReadingSummary,
    doubts: Vec<ReadingWarning>,
    context: Arc<Context>,
    description: Arc<Description>,
    rows: Rows,
}

enum Rows {
    Surveyed {
        source: Source,
        grouping: Grouping,
        count: usize,
    },
    /// Standard input, which is checked as it comes and can be read once.
    Live(Mutex<Option<Box<Table>>>),
}

impl Readings {
    /// Without `ids`, the sensors are those that the table names.
    pub(super) fn check(
        path: &Path,
        options: ReadingOptions,
        ids: Option<Vec<String>>,
        detector: Option<Arc<Detector>>,
    ) -> Result<Self> {
        let is_piped = path == Path::new(STANDARD_INPUT);
        let name = if is_piped { "standard input".into() } else { path.display().to_string() };
        let checked = match ids {
            Some(ids) if is_piped && options.is_sequential => {
                Self::live(Context { options, roster: Roster::new(ids), detector })
            }
            ids => Source::open(path, &options).and_then(|source| {
                let ids = ids.map_or_else(|| own_ids::own_ids(source.table()?, &options), Ok)?;
                ensure!(
                    !ids.is_empty(),
                    "the table names no sensors",
                    "give id,value rows, or a column per sensor"
                );
                Self::surveyed(source, Context { options, roster: Roster::new(ids), detector })
            }),
        };
        let mut readings = checked.map_err(|error| error.at(&name))?;
        readings.name = name;
        readings.summary = readings.marked_summary().to_string();
        readings.warnings = readings.marked_warnings().iter().map(Prose::to_string).collect();
        Ok(readings)
    }

    /// The words of [`summary`](Self::summary), with their flags marked.
    pub fn marked_summary(&self) -> Prose {
        self.findings.in_words(&self.name)
    }

    /// The words of [`warnings`](Self::warnings), with their flags marked.
    pub fn marked_warnings(&self) -> Vec<Prose> {
        self.doubts.iter().map(ReadingWarning::in_words).collect()
    }

    fn surveyed(source: Source, context: Context) -> Result<Self> {
        let mut table = source.table()?;
        let description = describe(&mut table, &context)?;
        if let (Shape::Turned, &Places::Down { sensor, .. }) =
            (description.shape, &description.roles.places)
        {
            let (source, others) = source.turned(table, &description.header, sensor)?;
            let options = ReadingOptions {
                sensors_as_rows: false,
                sensor_column: None,
                time_column: None,
                ..context.options
            };
            let mut turned = Self::surveyed_as(source, Context { options, ..context })
                .map_err(|error| error.at("with rows and columns swapped"))?;
            turned.findings.layout.turn_back();
            for heading in others {
                turned.findings.notes.push(ReadingNote::ColumnsLeftOut(vec![quoted(&heading)]));
            }
            return Ok(turned);
        }
        Self::surveyed_as(source, context)
    }

    fn surveyed_as(source: Source, context: Context) -> Result<Self> {
        let description = describe(&mut source.table()?, &context)?;
        ensure!(
            description.shape != Shape::Turned,
            "no row names a sensor of the topology",
            "check the ids"
        );
        let context = Arc::new(context);
        let survey = Survey::of(&source, &context, description)?;
        Ok(Self {
            summary: String::new(),
            warnings: Vec::new(),
            findings: survey.summary(&context),
            doubts: survey.warnings(&context),
            name: String::new(),
            context,
            description: survey.description,
            rows: Rows::Surveyed { source, grouping: survey.grouping, count: survey.detections },
        })
    }

    fn live(context: Context) -> Result<Self> {
        let mut table =
            Table::new(Lines::live(context.options.dialect.encoding), context.options.dialect)?;
        table.numbers.are_readings = true;
        let description = describe(&mut table, &context)?;
        ensure!(
            description.shape != Shape::Turned,
            "a table with a row per sensor cannot be read as it comes",
            "save it as a file"
        );
        ensure!(
            !description.is_order_open,
            "the dates could be day first or month first",
            "give --date-order day-first or --date-order month-first"
        );
        Ok(Self {
            summary: String::new(),
            findings: ReadingSummary {
                layout: description.summary(),
                notes: vec![ReadingNote::DecidedAsItComes],
            },
            doubts: Vec::new(),
            warnings: Vec::new(),
            name: String::new(),
            context: Arc::new(context),
            description: Arc::new(description),
            rows: Rows::Live(Mutex::new(Some(Box::new(table)))),
        })
    }

    /// The sensors, in the order of a sample's values.
    pub fn ids(&self) -> &[String] {
        &self.context.roster.ids
    }

    /// The number of detections, unless they are still to come.
    pub fn count(&self) -> Option<usize> {
        match self.rows {
            Rows::Surveyed { count, .. } => Some(count),
            Rows::Live(_) => None,
        }
    }

    /// Whether the table has a column of labels.
    pub fn has_truth(&self) -> bool {
        self.description.truth.is_some()
    }

    /// The detections in order. The table is read as they are asked for.
    pub fn samples(&self) -> Result<impl Iterator<Item = Result<Sample>> + use<>> {
        let (table, grouping) = match &self.rows {
            Rows::Surveyed { source, grouping, .. } => (source.table()?, grouping.clone()),
            Rows::Live(table) => {
                let table = table.lock().unwrap_or_else(PoisonError::into_inner).take();
                let table = table.ok_or_else(|| {
                    Error::invalid("standard input can be read only once", "save it as a file")
                })?;
                let is_rows = self.description.shape != Shape::Long
                    && !matches!(self.context.options.window, Window::Of(_));
                (*table, if is_rows { Grouping::Rows } else { Grouping::Live })
            }
        };
        let name = self.name.clone();
        let gatherer = Gatherer::new(
            Records::new(table, self.context.clone(), self.description.clone()),
            grouping,
        );
        Ok(gatherer.map(move |sample| sample.map_err(|error| error.at(&name))))
    }
}

fn describe(table: &mut Table, context: &Context) -> Result<Description> {
    let description = Description::of(table, &context.roster, &context.options)?;
    if let Places::Across(sensors) = &description.roles.places {
        let mut is_present = vec![false; context.roster.len()];
        sensors.iter().for_each(|&(_, node)| is_present[node] = true);
        survey::check_present(context, |node| is_present[node])?;
    }
    Ok(description)
}
