//! Tests a description against the whole table, and mends what only the whole table can tell.

mod course;
mod findings;

use std::sync::Arc;

use findings::Survey;

use super::context::ReadingContext;
use super::description::TableDescription;
use super::files::TableFiles;
use super::gather::{Gatherer, Grouping};
use super::options::Window;
use super::rows::RowReader;
use super::run_order::RunOrder;
use super::times::units::days_or_seconds;
use crate::{Error, Prose, Result};

/// Makes the passes over one table.
pub(super) struct Surveyor<'a> {
    pub context: &'a Arc<ReadingContext>,
}

impl Surveyor<'_> {
    /// Surveys the table. Two things in its description may be corrected on the way: where the
    /// windows start, and which column is the time.
    pub fn survey(&self, files: TableFiles) -> Result<Survey> {
        let mut survey = self.in_any_order(files.clone())?;
        // Sensors that log their changes have no rounds for a window's edge to cut in two.
        if survey.alignment.straddles_edges() && self.context.options.hold.is_none() {
            survey =
                self.in_any_order(files.changed(|description| description.is_centred = true))?;
        }
        if self.must_line_up(&files)
            && let Some(refusal) = survey.alignment.refusal()
        {
            let refusal = with_unit_in_mind(refusal, files.first());
            survey = self.by_a_spare_clock(&files).ok_or(refusal)?;
        }
        survey.check_has_readings(self.context)?;
        Ok(survey)
    }

    /// Whether sensors on their own clocks are to be refused.
    fn must_line_up(&self, files: &TableFiles) -> bool {
        // Rows of all the sensors that have no times are detections, however sparse they are.
        let first = files.first();
        let is_grouped_by_time = first.clock.form.is_some() || !first.roles.values.is_across();
        is_grouped_by_time && self.context.options.window == Window::Unset
    }

    /// A column that counts the rounds of readings may line up where the times do not.
    fn by_a_spare_clock(&self, files: &TableFiles) -> Option<Survey> {
        let spares =
            files.descriptions().map(|description| description.roles.clocks.len()).min()?;
        for spare in
            (0..spares).filter(|&spare| !files.first().roles.clocks[spare].columns.is_empty())
        {
            let by_spare = files.changed(|description| {
                description.clock = description.roles.clocks[spare].clone();
                description.is_order_open = false;
            });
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
    fn in_any_order(&self, files: TableFiles) -> Result<Survey> {
        let grouping = if Grouping::is_row_a_detection(&files, &self.context.options) {
            Grouping::EachRow
        } else {
            Grouping::Adjacent
        };
        // Files are put in order by their dates, which `RunOrder` checks if those are in doubt.
        let is_order_a_guess = files.is_set && files.first().is_order_open;
        if !is_order_a_guess && let Some(survey) = self.pass(&files, grouping)? {
            return Ok(survey);
        }
        let order = RunOrder::of(self.rows(&files)?)?;
        let survey = self.pass(&files, Grouping::Scattered(Arc::new(order)))?;
        Ok(survey.expect("scattered rows may be in any order"))
    }

    fn rows(&self, files: &TableFiles) -> Result<RowReader> {
        RowReader::new(files.clone(), Arc::clone(self.context))
    }

    /// One pass over the detections. It gives `None` if they are not in the order that this
    /// grouping needs.
    fn pass(&self, files: &TableFiles, grouping: Grouping) -> Result<Option<Survey>> {
        let needs_time_order = self.context.options.needs_time_order() || files.is_set;
        let mut gatherer = Gatherer::new(self.rows(files)?, grouping.clone());
        let mut survey = Survey::new(self.context, files.clone(), grouping);
        while let Some(sample) = gatherer.next_sample()? {
            survey.add(sample, self.context);
            if !survey.course.suits(&survey.grouping, needs_time_order) {
                return Ok(None);
            }
        }
        survey.finish(gatherer.rows)?;
        Ok(Some(survey))
    }
}

/// The refusal of times that do not line up advises a window, whose length rests on their unit.
fn with_unit_in_mind(refusal: Error, description: &TableDescription) -> Error {
    if description.starts_like_day_numbers() {
        return days_or_seconds();
    }
    match refusal.cause_and_remedy() {
        Some((cause, remedy)) if description.clock.has_bare_numbers() => {
            let first =
                Prose::new("if the times are not seconds, give their ⟦--time-unit⟧ first; ");
            Error::from_prose(cause.clone(), first.followed_by(remedy))
        }
        _ => refusal,
    }
}
