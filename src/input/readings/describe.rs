//! Opens a table's files, finds its sensors, and describes each file.

use std::sync::Arc;

use indexmap::IndexSet;

use super::context::ReadingContext;
use super::description::TableDescription;
use super::files::{DescribedFile, TableFiles};
use super::header::TableShape;
use super::one_sensor::is_one_sensors;
use super::options::ReadingOptions;
use super::own_ids::{is_more_of_the_header, own_ids};
use super::roles::ValueColumns;
use super::roster::Roster;
use super::source::TableSource;
use super::source::paths::{TablePaths, stem};
use super::summary::ReadingNote;
use super::turn::SensorRows;
use crate::error::{ensure, quoted};
use crate::{Error, Result};

/// The files of a table, before they have been described.
pub(super) struct OpenFiles {
    sources: Vec<TableSource>,
    is_set: bool,
    /// The files that are not read, as messages show them.
    left_out: Vec<String>,
}

impl OpenFiles {
    pub fn open(paths: &TablePaths, options: &ReadingOptions) -> Result<Self> {
        let mut files =
            Self { sources: Vec::new(), is_set: paths.is_set, left_out: paths.passed_over.clone() };
        for path in &paths.files {
            let in_file =
                |error: Error| if paths.is_set { error.at(path.display()) } else { error };
            let source = TableSource::open(path, options).map_err(in_file)?;
            // A logger may leave a file with nothing in it, or only its header.
            if paths.is_set && has_no_data(&source).map_err(in_file)? {
                files.left_out.push(shown(&source));
            } else {
                files.sources.push(source);
            }
        }
        Ok(files)
    }

    /// The sensors that the files name.
    pub fn own_roster(&self, options: &ReadingOptions) -> Result<Roster> {
        let mut ids = IndexSet::new();
        let mut without_ids = Vec::new();
        for source in &self.sources {
            let in_file = |error| blame(source, self.is_set, error);
            if self.is_alone(source, None, options).map_err(in_file)? {
                without_ids.push(source);
            } else {
                ids.extend(
                    source
                        .table()
                        .and_then(|table| own_ids(table, &source.options(options)))
                        .map_err(in_file)?,
                );
            }
        }
        // A short file may not show its column of ids, until the other files have named them.
        let named = Roster::new(ids.iter().cloned().collect());
        for source in without_ids {
            if named.len() == 0 || self.is_alone(source, Some(&named), options)? {
                ids.insert(stem(&source.path));
            }
        }
        ensure!(
            !ids.is_empty(),
            "the table names no sensors",
            "give id,value rows, or a column per sensor"
        );
        let mut roster = Roster::new(ids.into_iter().collect());
        roster.is_from_table = true;
        Ok(roster)
    }

    fn is_alone(
        &self,
        source: &TableSource,
        roster: Option<&Roster>,
        options: &ReadingOptions,
    ) -> Result<bool> {
        Ok(self.is_set
            && is_one_sensors(
                source.table()?,
                &stem(&source.path),
                roster,
                &source.options(options),
            )?)
    }

    /// Describes the files, and notes what there is to say about them as a set.
    pub fn describe(mut self, context: &ReadingContext) -> Result<(TableFiles, Vec<ReadingNote>)> {
        let mut all = Vec::new();
        for source in std::mem::take(&mut self.sources) {
            let source = Arc::new(source);
            match describe_file(&source, self.is_set, context)
                .map_err(|error| blame(&source, self.is_set, error))?
            {
                Some(file) => all.push(file),
                None => self.left_out.push(shown(&source)),
            }
        }
        ensure!(
            !all.is_empty(),
            "no file has readings of these sensors",
            "check the files' names and the ids"
        );
        let mut notes = Vec::new();
        if self.is_set {
            notes.push(ReadingNote::Files(all.len()));
        }
        if !self.left_out.is_empty() {
            notes.push(ReadingNote::FilesLeftOut(self.left_out));
        }
        Ok((TableFiles { all: all.into(), is_set: self.is_set }, notes))
    }
}

fn shown(source: &TableSource) -> String {
    quoted(&source.path.file_name().unwrap_or_default().to_string_lossy())
}

fn has_no_data(source: &TableSource) -> Result<bool> {
    let table = source.table()?;
    let rows = &table.head;
    let is_header_alone = rows.len() == 1 && is_more_of_the_header(&rows[0]);
    Ok(source.original.formulas.is_empty() && (rows.is_empty() || is_header_alone))
}

/// Names the file in an error. A formula without a result is the likelier cause than any other,
/// since its cell reads as empty.
fn blame(source: &TableSource, is_set: bool, error: Error) -> Error {
    let error = source.original.formulas.last().map_or(error, |formula| formula.refusal());
    if is_set { error.at(source.path.display()) } else { error }
}

/// It is `None` for the file of an unknown sensor that may be skipped.
fn describe_file(
    source: &Arc<TableSource>,
    is_in_set: bool,
    context: &ReadingContext,
) -> Result<Option<DescribedFile>> {
    let roster = &context.roster;
    let options = source.options(&context.options);
    let stem = stem(&source.path);
    let mut only_node = None;
    if is_in_set && is_one_sensors(source.table()?, &stem, Some(roster), &options)? {
        only_node = roster.find(&stem);
        if only_node.is_none() {
            roster.refuse_other_zeros(&stem)?;
            let shown = quoted(&stem);
            ensure!(
                options.ignore_unknown,
                "the file has no column of ids, so it is that of sensor {shown}, and the topology has no such id",
                "rename it, name its column of ids with ⟦--sensor-column⟧, or skip such files with ⟦--ignore-unknown⟧"
            );
            return Ok(None);
        }
    }
    let mut table = source.table()?;
    let description = TableDescription::of(&mut table, only_node, roster, &options)?;
    let mut file = DescribedFile { source: Arc::clone(source), description: Arc::new(description) };
    if file.description.shape == TableShape::Turned
        && let ValueColumns::Down { sensor, .. } = file.description.roles.values
    {
        let rows = SensorRows::read(table, &file.description.header, sensor)?;
        file = describe_turned(source.turned(&rows)?, rows, context)
            .map_err(|error| error.at("with rows and columns swapped"))?;
    }
    match source
        .original
        .formulas
        .iter()
        .find(|formula| !file.description.ignores(formula.line, formula.column))
    {
        Some(formula) => Err(formula.refusal()),
        None => Ok(Some(file)),
    }
}

/// Describes the turned `copy` of these rows.
fn describe_turned(
    copy: TableSource,
    rows: SensorRows,
    context: &ReadingContext,
) -> Result<DescribedFile> {
    let mut description = TableDescription::of(
        &mut copy.table()?,
        None,
        &context.roster,
        &copy.options(&context.options),
    )?;
    // The copy looks turned once more only if its header holds no id.
    ensure!(
        description.shape != TableShape::Turned,
        "no row names a sensor of the topology",
        "check the ids"
    );
    description.turned_without =
        Some(rows.into_headings_left_out().into_iter().map(str::to_owned).collect());
    Ok(DescribedFile { source: Arc::new(copy), description: Arc::new(description) })
}
