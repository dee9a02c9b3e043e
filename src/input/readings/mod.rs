//! Tables of readings or LLRs, matched to the sensors by id.
//!
//! Reading has three steps, which `checked` takes a table through:
//!
//! 1. `source` makes text of each file, and `describe` works out a description from its headings and
//!    first rows. `header` finds the header and the shape, and `roles` and `clock` say what each
//!    column is for. All of this is guessing, by rules that each have a name and a test.
//! 2. `settle` decides what only all the rows can tell about the times. A `survey` then tests the
//!    descriptions against the whole table, and refuses what contradicts them.
//! 3. Only then are the detections handed out. `rows` reads the cells, and `gather` groups the rows
//!    by time. Each detection goes out as soon as it is whole, so a table in order of time takes
//!    the memory of one.
//!
//! A new rule can change how a table is read that reads well today. So a layout that these rules
//! cannot tell is better served by a flag than by one more guess.

mod alignment;
mod checked;
mod clock;
mod codes;
mod column;
mod context;
mod describe;
mod description;
#[cfg(test)]
mod examples;
mod files;
mod filter;
mod gather;
mod header;
mod hold;
mod labels;
mod one_sensor;
mod options;
mod overlap;
mod own_ids;
mod roles;
mod roster;
mod rows;
mod run_order;
mod settle;
mod source;
mod subheaders;
mod summary;
mod survey;
mod time_key;
mod times;
mod turn;
mod values;
mod vocabulary;

use std::path::Path;
use std::sync::Arc;

use checked::CheckedTable;
pub(in crate::input) use clock::TimeSpan;
use context::ReadingContext;
pub use gather::Sample;
pub(super) use options::{ReadingOptions, Window};
use roster::Roster;
pub(super) use source::paths::TablePaths;
use summary::{ReadingNote, ReadingWarning};
pub(super) use times::units::time_unit;

use super::STANDARD_INPUT;
use crate::detection::Detector;
use crate::{Error, Prose, Result};

/// A table of readings that has been checked.
#[non_exhaustive]
pub struct Readings {
    /// How it was read, in one line.
    pub summary: String,
    /// What looks wrong in it.
    pub warnings: Vec<String>,
    /// The file, as messages name it.
    name: String,
    table: CheckedTable,
}

impl Readings {
    /// Without `ids`, the sensors are those that the table names.
    pub(super) fn check(
        paths: &TablePaths,
        options: ReadingOptions,
        ids: Option<Vec<String>>,
        detector: Option<Arc<Detector>>,
    ) -> Result<Self> {
        let is_piped = !paths.is_set && paths.files == [Path::new(STANDARD_INPUT)];
        let name = paths.name.clone();
        let table = match ids {
            // A sequential test on standard input is a monitor, which cannot wait for the end.
            Some(ids) if is_piped && options.is_sequential => {
                CheckedTable::live(ReadingContext::new(options, Roster::new(ids), detector))
            }
            ids => CheckedTable::of(paths, options, ids, detector),
        };
        let table = table.map_err(|error| in_table(error, &name, paths.is_set))?;
        Ok(Self {
            summary: table.summary.in_words(&name).to_string(),
            warnings: table.warnings.iter().map(|warning| warning.in_words().to_string()).collect(),
            name,
            table,
        })
    }

    /// Notes that only the last use of the flag with this key counts.
    pub(super) fn note_repeated_flag(&mut self, key: &'static str) {
        self.table.summary.notes.push(ReadingNote::RepeatedFlag(key));
        self.summary = self.marked_summary().to_string();
    }

    /// The words of [`summary`](Self::summary), with their flags marked.
    pub fn marked_summary(&self) -> Prose {
        self.table.summary.in_words(&self.name)
    }

    /// The words of [`warnings`](Self::warnings), with their flags marked.
    pub fn marked_warnings(&self) -> Vec<Prose> {
        self.table.warnings.iter().map(ReadingWarning::in_words).collect()
    }

    /// The summary in parts: first the table's layout, and then each note.
    pub(crate) fn summary_clauses(&self) -> Vec<Prose> {
        self.table.summary.clauses(&self.name)
    }

    /// What the summary says besides the table's layout and extent.
    pub(crate) fn asides(&self) -> Vec<Prose> {
        self.table.summary.asides()
    }

    /// The sensors, in the order of a sample's values.
    pub fn ids(&self) -> &[String] {
        &self.table.context.roster.ids
    }

    /// The number of detections, unless they are still to come.
    pub fn count(&self) -> Option<usize> {
        self.table.detections
    }

    /// Whether the table has a column of labels.
    pub fn has_truth(&self) -> bool {
        self.table.files.first().truth.is_some()
    }

    /// The time that a text stands for, if both it and the table's times have dates, and either both
    /// have a zone or neither. A date alone stands for its whole day.
    pub(in crate::input) fn date_of(&self, text: &str) -> Option<TimeSpan> {
        let description = self.table.files.first();
        description.clock.span_of(text, description.date_order)
    }

    /// The detections in order. The table is read as they are asked for.
    pub fn samples(&self) -> Result<impl Iterator<Item = Result<Sample>> + use<>> {
        let name = self.name.clone();
        let gatherer = self.table.gatherer()?;
        let is_set = self.table.files.is_set;
        Ok(gatherer.map(move |sample| sample.map_err(|error| in_table(error, &name, is_set))))
    }
}

/// Names the table in an error. In a set of files, an error names its own file.
fn in_table(error: Error, name: &str, is_set: bool) -> Error {
    if is_set { error } else { error.at(name) }
}

/// `part / whole`, for comparing with a rule's threshold. A ratio that is exactly a threshold, as
/// 4/5 is 0.8, rounds to the same float as that does, so such a comparison is exact.
fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole as f64
}
