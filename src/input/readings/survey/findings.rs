//! What a pass over all of a table's detections finds, and what the user is told of that.

use indexmap::IndexSet;

use super::course::CourseOfTime;
use crate::Result;
use crate::error::ensure;
use crate::input::readings::alignment::Alignment;
use crate::input::readings::codes::CodeFinder;
use crate::input::readings::context::ReadingContext;
use crate::input::readings::files::TableFiles;
use crate::input::readings::gather::{Grouping, Sample};
use crate::input::readings::labels::LabelReader;
use crate::input::readings::roles::ValueColumns;
use crate::input::readings::rows::{RowReader, SkippedRows};
use crate::input::readings::summary::{ReadingNote, ReadingSummary, ReadingWarning, TableExtent};
use crate::input::readings::times::units::NumberScale;
use crate::input::readings::vocabulary::{TRUTH, is_one_of};
use crate::protocol::Hypothesis;

pub(in crate::input::readings) struct Survey {
    /// With the descriptions that the table bore out.
    pub files: TableFiles,
    pub grouping: Grouping,
    pub extent: TableExtent,
    pub(super) course: CourseOfTime,
    pub(super) alignment: Alignment,
    /// The number of readings that gave way to a later one in their window.
    passed_over: u64,
    /// The number of readings that stood from an earlier window.
    held: u64,
    /// By node, whether it has any reading that is not missing.
    has_read: Vec<bool>,
    has_repeated_hour: bool,
    has_passed_new_year: bool,
    has_h1_label: bool,
    guessed_zone: Option<ReadingWarning>,
    skipped: SkippedRows,
    labels: LabelReader,
    codes: CodeFinder,
}

impl Survey {
    pub(super) fn new(context: &ReadingContext, files: TableFiles, grouping: Grouping) -> Self {
        let sensors = context.roster.len();
        Self {
            files,
            grouping,
            extent: TableExtent { sensors, ..TableExtent::default() },
            course: CourseOfTime::default(),
            alignment: Alignment::new(sensors),
            passed_over: 0,
            held: 0,
            has_read: vec![false; sensors],
            has_repeated_hour: false,
            has_passed_new_year: false,
            has_h1_label: false,
            guessed_zone: None,
            skipped: SkippedRows::default(),
            labels: LabelReader::default(),
            codes: CodeFinder::new(context.models.as_deref()),
        }
    }

    pub(super) fn add(&mut self, sample: Sample, context: &ReadingContext) {
        self.course.add(sample.key, sample.place);
        self.alignment.add(&sample, context.options.window_length());
        self.extent.readings += sample.values.iter().flatten().count() as u64;
        for mention in &sample.times {
            if let Some(value) = sample.values[mention.node] {
                self.codes.add(mention.node, value);
                self.has_read[mention.node] = true;
            }
        }
        self.passed_over += sample.passed_over;
        self.held += sample.held;
        self.has_repeated_hour |= sample.key.is_repeat;
        self.has_h1_label |= sample.truth == Some(Hypothesis::H1);
        if self.extent.detections == 0 {
            self.extent.first_label.clone_from(&sample.label);
        }
        self.extent.last_label = sample.label;
        self.extent.detections += 1;
    }

    /// Takes in what the reader of the rows has seen, and refuses times whose order is in doubt.
    pub(super) fn finish(&mut self, rows: RowReader) -> Result<()> {
        let options = &rows.context.options;
        let zones = &rows.times.zones;
        // Windows are labelled in UTC, so even a zone that stands alone shows in them.
        if let Some((name, hours)) = zones.guess()?
            && (zones.are_mixed() || options.window_length().is_some())
        {
            self.guessed_zone = Some(ReadingWarning::GuessedZone { name, hours });
        }
        if let Some(years) = &rows.times.years {
            let is_sorted =
                options.needs_time_order() || matches!(self.grouping, Grouping::Scattered(_));
            ensure!(
                !(years.is_in_doubt && is_sorted),
                "the dates have no year, and lie so far apart that their order is in doubt",
                "write the year into them"
            );
            self.has_passed_new_year = years.has_passed_new_year && !years.is_in_doubt;
        }
        self.skipped = rows.skipped;
        self.labels = rows.labels;
        Ok(())
    }

    /// Refuses a table without readings, or without any row of some sensor.
    pub(super) fn check_has_readings(&self, context: &ReadingContext) -> Result<()> {
        ensure!(
            self.extent.detections > 0 || self.skipped.filtered == 0,
            "no row of these sensors matches ⟦--where⟧",
            "check the value's spelling"
        );
        ensure!(
            self.extent.detections > 0,
            "the table has no readings of these sensors",
            "add a row of readings below the header, and check the ids"
        );
        // A sensor with a column is present, even if that is empty.
        let mut has_column = vec![false; context.roster.len()];
        for description in self.files.descriptions() {
            if let ValueColumns::Across(sensors) = &description.roles.values {
                for sensor in sensors {
                    has_column[sensor.node] = true;
                }
            }
        }
        context.check_present(|node| has_column[node] || self.alignment.is_present(node))
    }

    /// How the table was read, and all that was left out.
    pub fn summary(&self, context: &ReadingContext) -> ReadingSummary {
        let SkippedRows { filtered, unknown, headers } = self.skipped;
        let mut notes = vec![ReadingNote::Extent(self.extent.clone())];
        for (count, note) in [
            (filtered, ReadingNote::FilteredRows as fn(u64) -> ReadingNote),
            (unknown, ReadingNote::UnknownSensorRows),
            (headers, ReadingNote::RepeatedHeaders),
            (self.passed_over, ReadingNote::PassedOver),
            (self.held, ReadingNote::Held),
        ] {
            if count > 0 {
                notes.push(note(count));
            }
        }
        // The files of a folder mostly have the same things to say.
        let of_files = self
            .files
            .all
            .iter()
            .flat_map(|file| [file.description.notes(), file.source.notes()])
            .flatten();
        notes.extend(of_files.collect::<IndexSet<ReadingNote>>());
        let layout = self.files.first().summary();
        if let Some(other) = self
            .files
            .descriptions()
            .map(|description| description.summary())
            .find(|other| *other != layout)
        {
            notes.push(ReadingNote::OtherLayout(other));
        }
        notes.extend(self.labels.note());
        self.note_times(&mut notes, context);
        ReadingSummary { layout, notes }
    }

    fn note_times(&self, notes: &mut Vec<ReadingNote>, context: &ReadingContext) {
        let description = self.files.first();
        let clock = &description.clock;
        if context.options.window_length().is_some() {
            if clock.has_bare_numbers() {
                notes.push(ReadingNote::TimesInSeconds);
            } else if clock.scale == NumberScale::SpreadsheetDays {
                notes.push(ReadingNote::TimesInSpreadsheetDays);
            }
        }
        if self.files.all.len() > 1 && clock.columns.is_empty() {
            notes.push(ReadingNote::MatchedByRowNumber);
        }
        if description.is_centred {
            notes.push(ReadingNote::CentredWindows);
        }
        if self.has_repeated_hour {
            notes.push(ReadingNote::RepeatedHour);
        }
        if self.has_passed_new_year {
            notes.push(ReadingNote::NewYear);
        }
        // Mere names have no order to go against, and scattered rows have had theirs worked out.
        if let Some(place) = self.course.first_setback
            && clock.form.is_some()
            && !matches!(self.grouping, Grouping::Scattered(_))
        {
            notes.push(ReadingNote::TimeDoesNotAdvance { place: self.files.name_of(place) });
        }
    }

    /// What looks wrong, but may be meant.
    pub fn warnings(&self, context: &ReadingContext) -> Vec<ReadingWarning> {
        let mut warnings = self.codes.warnings();
        if !context.options.has_own_models {
            warnings.extend(self.differing_units());
        }
        if !context.options.h1_when.is_empty() && !self.has_h1_label {
            warnings.push(ReadingWarning::NoH1Label);
        }
        // Its readings may stand in another column or field than the other sensors' do.
        let unread = (0..self.has_read.len())
            .find(|&node| self.alignment.is_present(node) && !self.has_read[node]);
        if let Some(node) = unread
            && !self.files.first().roles.values.is_across()
            && self.files.first().clock.form.is_some()
        {
            warnings.push(ReadingWarning::OnlyMissing(context.roster.ids[node].clone()));
        }
        warnings.extend(self.labels.warnings());
        warnings.extend(self.guessed_zone.clone());
        warnings.extend(
            self.files.all.iter().find_map(|file| file.source.original.warnings.first().cloned()),
        );
        if context.roster.is_from_table
            && self.files.first().roles.values.is_across()
            && let Some(id) = context.roster.ids.iter().find(|id| is_one_of(id, &TRUTH))
        {
            warnings.push(ReadingWarning::LabelsAsSensor(id.clone()));
        }
        warnings
    }

    fn differing_units(&self) -> Option<ReadingWarning> {
        let mut units = self.files.descriptions().flat_map(|description| description.units());
        let first = units.next()?;
        let bare = |unit: &str| unit.to_lowercase().replace(['°', ' '], "").replace("deg", "");
        let second = units.find(|unit| bare(unit) != bare(first))?;
        Some(ReadingWarning::UnitsDiffer { first: first.to_owned(), second: second.to_owned() })
    }
}
