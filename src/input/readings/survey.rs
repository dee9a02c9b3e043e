//! Tests a description against the whole table, and mends what only the whole table can tell.

use std::sync::Arc;

use super::alignment::Alignment;
use super::codes::Codes;
use super::description::Description;
use super::gather::{Agenda, Gatherer, Grouping, Sample, needs_order, window_length};
use super::options::Window;
use super::records::{Context, Records, Skipped};
use super::roles::Places;
use super::source::Source;
use super::summary::{ReadingNote, ReadingSummary, ReadingWarning, TableExtent};
use super::times::{DateOrder, order_shown};
use crate::error::{ensure, quoted};
use crate::input::cells::Row;
use crate::{Error, Result};

/// What a pass over all the detections found.
pub(super) struct Survey {
    pub description: Arc<Description>,
    pub grouping: Grouping,
    pub detections: usize,
    /// The labels of the first and the last.
    span: [Option<String>; 2],
    readings: u64,
    passed_over: u64,
    /// The first line whose time is not after that of the detection before.
    backwards: Option<u64>,
    has_repeated_hour: bool,
    truths: [u64; 2],
    skipped: Skipped,
    alignment: Alignment,
    codes: Codes,
}

impl Survey {
    pub fn of(
        source: &Source,
        context: &Arc<Context>,
        mut description: Description,
    ) -> Result<Self> {
        settle_date_order(source, context, &mut description)?;
        let options = &context.options;
        let mut survey = Self::in_any_order(source, context, description.clone())?;
        if survey.alignment.straddles_edges() {
            survey = Self::in_any_order(
                source,
                context,
                Description { is_centred: true, ..description.clone() },
            )?;
        }
        let is_checked = options.window == Window::Unset
            && (description.clock.form.is_some()
                || matches!(description.roles.places, Places::Down { .. }));
        if let Some(refusal) = survey.alignment.refusal().filter(|_| is_checked) {
            // A column that counts the rounds of readings may line up where the clocks do not.
            let spare = description.roles.clocks.iter().filter(|clock| !clock.columns.is_empty());
            let surveys = spare.map(|clock| {
                Self::in_any_order(
                    source,
                    context,
                    Description {
                        clock: clock.clone(),
                        is_order_open: false,
                        ..description.clone()
                    },
                )
            });
            survey = surveys
                .flatten()
                .find(|survey| survey.alignment.refusal().is_none())
                .ok_or(refusal)?;
        }
        survey.check(context).map(|()| survey)
    }

    /// A table in order of time needs one pass, and no memory of its times.
    fn in_any_order(
        source: &Source,
        context: &Arc<Context>,
        description: Description,
    ) -> Result<Self> {
        let description = Arc::new(description);
        let records =
            || Ok::<_, Error>(Records::new(source.table()?, context.clone(), description.clone()));
        let is_across = matches!(description.roles.places, Places::Across(_));
        let grouping = if is_across && !matches!(context.options.window, Window::Of(_)) {
            Grouping::Rows
        } else {
            Grouping::Runs
        };
        if let Some(survey) = Self::pass(records()?, grouping)? {
            return Ok(survey);
        }
        let agenda = Grouping::Scattered(Arc::new(Agenda::draw_up(records()?)?));
        Ok(Self::pass(records()?, agenda)?.expect("an agenda holds for any order"))
    }

    /// `None` if the rows do not stand as this grouping needs.
    fn pass(records: Records, grouping: Grouping) -> Result<Option<Self>> {
        let Context { roster, detector, options } = &*records.context.clone();
        let window = window_length(&records);
        let must_rise = needs_order(&records);
        let mut survey = Self {
            description: records.description.clone(),
            grouping: grouping.clone(),
            detections: 0,
            span: [None, None],
            readings: 0,
            passed_over: 0,
            backwards: None,
            has_repeated_hour: false,
            truths: [0; 2],
            skipped: Skipped::default(),
            alignment: Alignment::new(roster.len()),
            codes: Codes::new(detector.as_deref().filter(|_| !options.are_llrs)),
        };
        let mut gatherer = Gatherer::new(records, grouping);
        let mut last = None;
        let mut has_risen = false;
        while let Some(sample) = gatherer.next().transpose()? {
            if let Some(before) = last.replace(sample.moment) {
                has_risen |= before < sample.moment;
                survey.backwards =
                    survey.backwards.or((before >= sample.moment).then_some(sample.line));
                let is_broken = match survey.grouping {
                    Grouping::Rows => must_rise && before > sample.moment,
                    Grouping::Runs | Grouping::Live => {
                        survey.backwards.is_some() && (must_rise || has_risen)
                    }
                    Grouping::Scattered(_) => false,
                };
                if is_broken {
                    return Ok(None);
                }
            }
            survey.add(sample, window);
        }
        Ok(Some(Self { skipped: gatherer.records.skipped, ..survey }))
    }

    fn add(&mut self, sample: Sample, window: Option<i128>) {
        self.alignment.add(&sample, window);
        for (node, value) in
            sample.values.iter().enumerate().filter_map(|(node, value)| Some((node, (*value)?)))
        {
            self.readings += 1;
            self.codes.add(node, value);
        }
        sample.truth.into_iter().for_each(|truth| self.truths[truth.index().min(1)] += 1);
        self.passed_over += sample.passed_over;
        self.has_repeated_hour |= sample.moment.is_repeat;
        if self.detections == 0 {
            self.span[0].clone_from(&sample.label);
        }
        self.span[1] = sample.label;
        self.detections += 1;
    }

    fn check(&self, context: &Context) -> Result<()> {
        ensure!(
            self.detections > 0 || self.skipped.filtered == 0,
            "no row of these sensors matches --where",
            "check the value's spelling"
        );
        ensure!(
            self.detections > 0,
            "the table has no readings of these sensors",
            "add a row of readings below the header, and check the ids"
        );
        match &self.description.roles.places {
            Places::Across(_) => Ok(()),
            Places::Down { .. } => check_present(context, |node| self.alignment.is_present(node)),
        }
    }

    /// How the table was read, and all that was left out.
    pub fn summary(&self, context: &Context) -> ReadingSummary {
        let mut notes = vec![ReadingNote::Extent(TableExtent {
            sensors: context.roster.len(),
            detections: self.detections,
            readings: self.readings,
            first_label: self.span[0].clone(),
            last_label: self.span[1].clone(),
        })];
        if self.skipped.filtered > 0 {
            notes.push(ReadingNote::FilteredRows(self.skipped.filtered));
        }
        if self.skipped.unknown > 0 {
            notes.push(ReadingNote::UnknownSensorRows(self.skipped.unknown));
        }
        if self.skipped.headers > 0 {
            notes.push(ReadingNote::RepeatedHeaders(self.skipped.headers));
        }
        if self.passed_over > 0 {
            notes.push(ReadingNote::PassedOver(self.passed_over));
        }
        notes.extend_from_slice(&self.description.roles.notes);
        if self.description.is_centred {
            notes.push(ReadingNote::CentredWindows);
        }
        if self.has_repeated_hour {
            notes.push(ReadingNote::RepeatedHour);
        }
        if let Some(line) = self.backwards
            && self.description.clock.form.is_some()
            && !matches!(self.grouping, Grouping::Scattered(_))
        {
            notes.push(ReadingNote::TimeDoesNotAdvance { line });
        }
        ReadingSummary { layout: self.description.summary(), notes }
    }

    /// What looks wrong, but may be meant.
    pub fn warnings(&self, context: &Context) -> Vec<ReadingWarning> {
        let mut warnings = self.codes.warnings();
        if !context.options.has_own_models
            && let Some([first, second]) = self.description.rival_units()
        {
            warnings
                .push(ReadingWarning::UnitsDiffer { first: first.into(), second: second.into() });
        }
        if !context.options.h1_when.is_empty() && self.truths[0] == 0 {
            warnings.push(ReadingWarning::NoH1Label);
        }
        warnings
    }
}

/// Refuses a table that never mentions some sensor.
pub(super) fn check_present(context: &Context, is_present: impl Fn(usize) -> bool) -> Result<()> {
    let mut absent = (0..context.roster.len()).filter(|&node| !is_present(node));
    let Some(first) = absent.next().filter(|_| !context.options.allow_absent) else {
        return Ok(());
    };
    let others = match absent.count() {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    Err(Error::invalid(
        format!("the table is missing sensor {}{others}", quoted(&context.roster.ids[first])),
        "add its readings, or let it relay with --allow-absent",
    ))
}

/// Looks for a date that can be read only one way round.
fn settle_date_order(
    source: &Source,
    context: &Context,
    description: &mut Description,
) -> Result<()> {
    if !description.is_order_open {
        return Ok(());
    }
    let mut table = source.table()?;
    let mut row = Row::default();
    let mut label = String::new();
    let mut differs = false;
    while table.take(&mut row)? {
        description.clock.label(&row, &mut label);
        if let Some(order) = order_shown(&label).filter(|_| row.line >= description.first_line) {
            description.date_order = order;
            description.is_order_open = false;
            return Ok(());
        }
        differs |= description.clock.read(&label, DateOrder::DayFirst)
            != description.clock.read(&label, DateOrder::MonthFirst);
    }
    ensure!(
        !(differs && matches!(context.options.window, Window::Of(_))),
        "the dates could be day first or month first, and the windows depend on that",
        "give --date-order day-first or --date-order month-first"
    );
    Ok(())
}
