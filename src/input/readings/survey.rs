//! Tests a description against the whole table, and mends what only the whole table can tell.

use std::sync::Arc;

use super::alignment::Alignment;
use super::codes::CodeFinder;
use super::context::ReadingContext;
use super::description::TableDescription;
use super::gather::{Gatherer, Grouping, Sample};
use super::options::Window;
use super::rows::{RowReader, SkippedRows};
use super::run_order::RunOrder;
use super::source::TableSource;
use super::summary::{ReadingNote, ReadingSummary, ReadingWarning, TableExtent};
use super::time_key::TimeKey;
use super::times::{DateOrder, order_shown};
use crate::Result;
use crate::error::ensure;
use crate::input::cells::Row;
use crate::protocol::Hypothesis;

/// Makes the passes over one table.
pub(super) struct Surveyor<'a> {
    pub source: &'a TableSource,
    pub context: &'a Arc<ReadingContext>,
}

impl Surveyor<'_> {
    /// Surveys the table. Three things in the description may be corrected on the way: the order of
    /// day and month, where the windows start, and which column is the time.
    pub fn survey(&self, mut description: TableDescription) -> Result<Survey> {
        if description.is_order_open {
            self.settle_date_order(&mut description)?;
        }
        let mut survey = self.in_any_order(description.clone())?;
        if survey.alignment.straddles_edges() {
            let centred = TableDescription { is_centred: true, ..description.clone() };
            survey = self.in_any_order(centred)?;
        }
        if self.must_line_up(&description)
            && let Some(refusal) = survey.alignment.refusal()
        {
            survey = self.by_a_spare_clock(&description).ok_or(refusal)?;
        }
        survey.check_has_readings(self.context)?;
        Ok(survey)
    }

    /// Looks for a date that can be read only one way round.
    fn settle_date_order(&self, description: &mut TableDescription) -> Result<()> {
        let mut table = self.source.table()?;
        let mut row = Row::default();
        let mut label = String::new();
        let mut order_matters = false;
        while table.take(&mut row)? {
            let clock = &description.clock;
            clock.label(&row, &mut label);
            if row.line >= description.first_line
                && let Some(order) = order_shown(&label)
            {
                description.date_order = order;
                description.is_order_open = false;
                return Ok(());
            }
            order_matters |= clock.read(&label, DateOrder::DayFirst)
                != clock.read(&label, DateOrder::MonthFirst);
        }
        // Without windows the dates may only be labels. `RunOrder` asks again if it has to sort.
        ensure!(
            !order_matters || self.context.options.window_length().is_none(),
            "the dates could be day first or month first, and the windows depend on that",
            "give ⟦--date-order day-first⟧ or ⟦--date-order month-first⟧"
        );
        Ok(())
    }

    /// Whether sensors on their own clocks are to be refused.
    fn must_line_up(&self, description: &TableDescription) -> bool {
        // Rows of all the sensors that have no times are detections, however sparse they are.
        let is_grouped_by_time =
            description.clock.form.is_some() || !description.roles.values.is_across();
        is_grouped_by_time && self.context.options.window == Window::Unset
    }

    /// A column that counts the rounds of readings may line up where the times do not.
    fn by_a_spare_clock(&self, description: &TableDescription) -> Option<Survey> {
        for clock in description.roles.clocks.iter().filter(|clock| !clock.columns.is_empty()) {
            let clock = clock.clone();
            let by_spare = TableDescription { clock, is_order_open: false, ..description.clone() };
            // A spare is only a guess, so its errors would mislead the user.
            if let Ok(survey) = self.in_any_order(by_spare)
                && survey.alignment.refusal().is_none()
            {
                return Some(survey);
            }
        }
        None
    }

    /// A table in order of time needs one pass, and no memory of its times. Any other needs two
    /// more: one to find the order of its detections, and one to survey them in that order.
    fn in_any_order(&self, description: TableDescription) -> Result<Survey> {
        let grouping = if Grouping::is_row_a_detection(&description, &self.context.options) {
            Grouping::EachRow
        } else {
            Grouping::Adjacent
        };
        let description = Arc::new(description);
        if let Some(survey) = self.pass(&description, grouping)? {
            return Ok(survey);
        }
        let order = RunOrder::of(self.rows(&description)?)?;
        let survey = self.pass(&description, Grouping::Scattered(Arc::new(order)))?;
        Ok(survey.expect("scattered rows may be in any order"))
    }

    fn rows(&self, description: &Arc<TableDescription>) -> Result<RowReader> {
        Ok(RowReader::new(self.source.table()?, Arc::clone(self.context), Arc::clone(description)))
    }

    /// One pass over the detections. It gives `None` if they are not in the order that this
    /// grouping needs.
    fn pass(
        &self,
        description: &Arc<TableDescription>,
        grouping: Grouping,
    ) -> Result<Option<Survey>> {
        let needs_time_order = self.context.options.needs_time_order();
        let mut gatherer = Gatherer::new(self.rows(description)?, grouping.clone());
        let mut survey = Survey::new(self.context, Arc::clone(description), grouping);
        while let Some(sample) = gatherer.next_sample()? {
            survey.add(sample, self.context);
            if !survey.course.suits(&survey.grouping, needs_time_order) {
                return Ok(None);
            }
        }
        survey.skipped = gatherer.rows.skipped;
        Ok(Some(survey))
    }
}

/// How time has moved from each detection to the next.
#[derive(Default)]
struct CourseOfTime {
    last: Option<TimeKey>,
    has_risen: bool,
    has_fallen: bool,
    /// The line of the first detection whose time is not after that of the one before.
    first_setback: Option<u64>,
}

impl CourseOfTime {
    fn add(&mut self, key: TimeKey, line: u64) {
        if let Some(before) = self.last {
            self.has_risen |= key > before;
            self.has_fallen |= key < before;
            if key <= before && self.first_setback.is_none() {
                self.first_setback = Some(line);
            }
        }
        self.last = Some(key);
    }

    /// Whether this grouping is still right for the table.
    fn suits(&self, grouping: &Grouping, needs_time_order: bool) -> bool {
        let is_wrong_way_round = needs_time_order && self.has_fallen;
        match grouping {
            Grouping::EachRow => !is_wrong_way_round,
            // While time moves only one way, no time can come again. So a table with its newest
            // rows first is as good as one with its oldest first.
            Grouping::Adjacent | Grouping::Live => {
                let may_come_again = self.has_risen && self.has_fallen;
                !is_wrong_way_round && !may_come_again
            }
            Grouping::Scattered(_) => true,
        }
    }
}

/// What a pass over all the detections found.
pub(super) struct Survey {
    /// The description that the table bore out.
    pub description: Arc<TableDescription>,
    pub grouping: Grouping,
    pub extent: TableExtent,
    /// The number of readings that gave way to a later one in their window.
    passed_over: u64,
    has_repeated_hour: bool,
    has_h1_label: bool,
    course: CourseOfTime,
    skipped: SkippedRows,
    alignment: Alignment,
    codes: CodeFinder,
}

impl Survey {
    fn new(
        context: &ReadingContext,
        description: Arc<TableDescription>,
        grouping: Grouping,
    ) -> Self {
        let sensors = context.roster.len();
        Self {
            description,
            grouping,
            extent: TableExtent { sensors, ..TableExtent::default() },
            passed_over: 0,
            has_repeated_hour: false,
            has_h1_label: false,
            course: CourseOfTime::default(),
            skipped: SkippedRows::default(),
            alignment: Alignment::new(sensors),
            codes: CodeFinder::new(context.models.as_deref()),
        }
    }

    fn add(&mut self, sample: Sample, context: &ReadingContext) {
        self.course.add(sample.key, sample.line);
        self.alignment.add(&sample, context.options.window_length());
        for (node, value) in sample.values.iter().enumerate() {
            if let Some(value) = *value {
                self.extent.readings += 1;
                self.codes.add(node, value);
            }
        }
        self.passed_over += sample.passed_over;
        self.has_repeated_hour |= sample.key.is_repeat;
        self.has_h1_label |= sample.truth == Some(Hypothesis::H1);
        if self.extent.detections == 0 {
            self.extent.first_label.clone_from(&sample.label);
        }
        self.extent.last_label = sample.label;
        self.extent.detections += 1;
    }

    /// Refuses a table without readings, or without any row of some sensor.
    fn check_has_readings(&self, context: &ReadingContext) -> Result<()> {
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
        // With a column per sensor, the header has shown already which sensors are present.
        if self.description.roles.values.is_across() {
            return Ok(());
        }
        context.check_present(|node| self.alignment.is_present(node))
    }

    /// How the table was read, and all that was left out.
    pub fn summary(&self) -> ReadingSummary {
        let SkippedRows { filtered, unknown, headers } = self.skipped;
        let mut notes = vec![ReadingNote::Extent(self.extent.clone())];
        if filtered > 0 {
            notes.push(ReadingNote::FilteredRows(filtered));
        }
        if unknown > 0 {
            notes.push(ReadingNote::UnknownSensorRows(unknown));
        }
        if headers > 0 {
            notes.push(ReadingNote::RepeatedHeaders(headers));
        }
        if self.passed_over > 0 {
            notes.push(ReadingNote::PassedOver(self.passed_over));
        }
        notes.extend(self.description.notes());
        if self.description.is_centred {
            notes.push(ReadingNote::CentredWindows);
        }
        if self.has_repeated_hour {
            notes.push(ReadingNote::RepeatedHour);
        }
        // Mere names have no order to go against, and scattered rows have had theirs worked out.
        if let Some(line) = self.course.first_setback
            && self.description.clock.form.is_some()
            && !matches!(self.grouping, Grouping::Scattered(_))
        {
            notes.push(ReadingNote::TimeDoesNotAdvance { line });
        }
        ReadingSummary { layout: self.description.summary(), notes }
    }

    /// What looks wrong, but may be meant.
    pub fn warnings(&self, context: &ReadingContext) -> Vec<ReadingWarning> {
        let mut warnings = self.codes.warnings();
        if !context.options.has_own_models
            && let Some(warning) = self.description.differing_units()
        {
            warnings.push(warning);
        }
        if !context.options.h1_when.is_empty() && !self.has_h1_label {
            warnings.push(ReadingWarning::NoH1Label);
        }
        warnings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn course_of(times: &[i128]) -> CourseOfTime {
        let mut course = CourseOfTime::default();
        for (&time, line) in times.iter().zip(1..) {
            course.add(TimeKey::at(time), line);
        }
        course
    }

    #[test]
    fn newest_first_is_an_order_unless_the_order_of_time_is_needed() {
        assert!(course_of(&[3, 2, 1]).suits(&Grouping::Adjacent, false));
        assert!(!course_of(&[3, 2, 1]).suits(&Grouping::Adjacent, true));
    }

    #[test]
    fn a_change_of_direction_matters_only_where_rows_are_grouped() {
        assert!(!course_of(&[1, 2, 1]).suits(&Grouping::Adjacent, false));
        assert!(course_of(&[1, 2, 1]).suits(&Grouping::EachRow, false));
    }

    #[test]
    fn a_repeated_time_is_a_setback_but_no_change_of_direction() {
        let course = course_of(&[1, 2, 2, 3, 3]);
        assert_eq!(course.first_setback, Some(3));
        assert!(course.suits(&Grouping::EachRow, true));
    }
}
