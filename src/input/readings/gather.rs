//! Gathers a table's rows into detections.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexMap;

use super::moments::Moment;
use super::options::Window;
use super::records::Records;
use super::times::{DAY, DateOrder, Form, Instant};
use crate::error::{ensure, quoted};
use crate::protocol::Hypothesis;
use crate::{Error, Result};

/// How the rows make detections.
#[derive(Clone)]
pub(super) enum Grouping {
    /// Each row is one.
    Rows,
    /// The rows of each stand together.
    Runs,
    /// The same, and each is handed out as soon as every sensor is in.
    Live,
    Scattered(Arc<Agenda>),
}

/// The detections in the order in which to run them, each with the last line that it needs.
pub(super) struct Agenda(IndexMap<Moment, u64, foldhash::fast::RandomState>);

impl Agenda {
    pub fn draw_up(mut records: Records) -> Result<Self> {
        let mut last_lines = IndexMap::default();
        // The times with day and month the other way round, where that is open.
        let mut swapped = HashMap::new();
        let mut stands_together = true;
        let mut rows = 0;
        while records.advance()? {
            let moment = detection_of(&records);
            rows += 1;
            stands_together &=
                last_lines.insert_full(moment, records.record.line).0 + 1 == last_lines.len();
            if records.description.is_order_open {
                swapped.insert(
                    moment,
                    records.description.clock.read(&records.record.label, DateOrder::MonthFirst),
                );
            }
        }
        let mut agenda = Self(last_lines);
        // Rows that each have a time of their own say nothing of the order that is meant.
        if stands_together && 2 * rows >= 3 * agenda.0.len() && !needs_order(&records) {
            return Ok(agenda);
        }
        let first = agenda.0.keys().next().copied();
        agenda.0.sort_unstable_keys();
        let is_same_order = agenda.0.keys().filter_map(|moment| swapped.get(moment)).is_sorted();
        ensure!(
            is_same_order,
            "the dates could be day first or month first, which would put them in different orders",
            "give --date-order day-first or --date-order month-first"
        );
        if records.description.clock.form == Some(Form::Clock) && records.moments.midnights > 0 {
            agenda.start_after_longest_gap(first);
        }
        Ok(agenda)
    }

    /// Times of day that pass midnight go round a circle.
    fn start_after_longest_gap(&mut self, first: Option<Moment>) {
        let times: Vec<Moment> = self.0.keys().copied().collect();
        let gap = |&at: &usize| {
            (
                (times[at].time - times[(at + times.len() - 1) % times.len()].time).rem_euclid(DAY),
                Some(times[at]) == first,
            )
        };
        if times.last().is_some_and(|last| last.time < DAY) {
            let mut later = self.0.split_off((0..times.len()).max_by_key(gap).unwrap_or(0));
            later.append(&mut self.0);
            self.0 = later;
        }
    }
}

/// Whether detections must come in order of time, and not merely in the file's.
pub(super) fn needs_order(records: &Records) -> bool {
    records.context.options.is_sequential || window_length(records).is_some()
}

pub(super) fn window_length(records: &Records) -> Option<Instant> {
    match records.context.options.window {
        Window::Of(length) => Some(length.as_nanos() as Instant),
        Window::Unset | Window::None => None,
    }
}

/// The detection that the last record belongs to.
fn detection_of(records: &Records) -> Moment {
    let moment = records.record.moment;
    window_length(records).map_or(moment, |length| {
        let start = Moment::at(records.description.window_of(moment.time, length), false);
        Moment::at(start.time, moment.is_repeat && start.hour == moment.hour)
    })
}

/// One row of the clean table.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sample {
    /// Its time as the table wrote it, or that of its window.
    pub label: Option<String>,
    /// Each sensor's reading.
    pub values: Vec<Option<f64>>,
    /// The hypothesis that it is labelled with.
    pub truth: Option<Hypothesis>,
    pub(super) moment: Moment,
    pub(super) line: u64,
    /// The time of each sensor that the table speaks of here.
    pub(super) times: Vec<(usize, Instant)>,
    /// The readings that a later one in the same window stands in for.
    pub(super) passed_over: u64,
}

/// A detection's rows so far.
#[derive(Default)]
struct Open {
    label: String,
    line: u64,
    truth: Option<(Moment, Hypothesis)>,
    cells: Vec<Cell>,
}

struct Cell {
    node: usize,
    moment: Moment,
    value: Option<f64>,
    line: u64,
}

pub(super) struct Gatherer {
    pub records: Records,
    grouping: Grouping,
    /// Whether the last record has yet to be used.
    is_ahead: bool,
    open: HashMap<Moment, Open, foldhash::fast::RandomState>,
    done: usize,
    last: Option<Moment>,
}

impl Gatherer {
    pub fn new(records: Records, grouping: Grouping) -> Self {
        Self { records, grouping, is_ahead: false, open: HashMap::default(), done: 0, last: None }
    }

    fn gather(&mut self) -> Result<Option<Sample>> {
        if let Grouping::Scattered(agenda) = &self.grouping {
            let Some((&moment, &last_line)) = agenda.0.get_index(self.done) else {
                return Ok(None);
            };
            while self.records.record.line < last_line && self.records.advance()? {
                add(self.open.entry(detection_of(&self.records)).or_default(), &self.records)?;
            }
            let open = self.open.remove(&moment).unwrap_or_default();
            return self.close(moment, open).map(Some);
        }
        if !std::mem::take(&mut self.is_ahead) && !self.records.advance()? {
            return Ok(None);
        }
        let moment = detection_of(&self.records);
        let line = self.records.record.line;
        let is_live = matches!(self.grouping, Grouping::Live);
        ensure!(
            !is_live || self.last < Some(moment),
            "line {line}: the time is not after that of the last detection",
            "send the rows in order of time, or save them as a file"
        );
        let mut open = Open::default();
        loop {
            add(&mut open, &self.records)?;
            let is_full = is_live
                && window_length(&self.records).is_none()
                && open.cells.len() == self.records.context.roster.len();
            if matches!(self.grouping, Grouping::Rows) || is_full || !self.records.advance()? {
                break;
            }
            if detection_of(&self.records) != moment {
                self.is_ahead = true;
                break;
            }
        }
        self.close(moment, open).map(Some)
    }

    /// A sensor's latest reading counts.
    fn close(&mut self, moment: Moment, mut open: Open) -> Result<Sample> {
        self.done += 1;
        self.last = Some(moment);
        let records = &self.records;
        let clock = &records.description.clock;
        let label = window_length(records)
            .and(clock.form)
            .map_or(open.label, |form| form.write(moment.time));
        let mut sample = Sample {
            label: (!clock.columns.is_empty()).then_some(label),
            values: vec![None; records.context.roster.len()],
            truth: open.truth.map(|(_, truth)| truth),
            moment,
            line: open.line,
            ..Sample::default()
        };
        open.cells.sort_by_key(|cell| (cell.node, cell.moment));
        for cells in open.cells.chunk_by(|a, b| a.node == b.node) {
            let mut latest: Option<&Cell> = None;
            for cell in cells.iter().filter(|cell| cell.value.is_some()) {
                match latest.replace(cell) {
                    Some(before) if before.moment != cell.moment => sample.passed_over += 1,
                    Some(before) if before.value != cell.value => return Err(twice(records, cell)),
                    Some(_) | None => {}
                }
            }
            sample.values[cells[0].node] = latest.and_then(|cell| cell.value);
            sample.times.push((cells[0].node, latest.unwrap_or(&cells[0]).moment.time));
        }
        Ok(sample)
    }
}

fn add(open: &mut Open, records: &Records) -> Result<()> {
    let record = &records.record;
    if open.line == 0 {
        open.line = record.line;
        open.label.clone_from(&record.label);
    }
    if let Some(truth) = record.truth {
        let line = record.line;
        let differs =
            open.truth.is_some_and(|(moment, earlier)| moment == record.moment && earlier != truth);
        ensure!(
            !differs,
            "line {line}: the label differs from that of another row of the same time",
            "give each time one label"
        );
        open.truth = open.truth.max(Some((record.moment, truth)));
    }
    open.cells.extend(record.readings.iter().map(|&(node, value)| Cell {
        node,
        moment: record.moment,
        value,
        line: record.line,
    }));
    Ok(())
}

fn twice(records: &Records, cell: &Cell) -> Error {
    let id = quoted(&records.context.roster.ids[cell.node]);
    Error::invalid(
        format!(
            "line {}: sensor {id} has a second, different reading for one detection",
            cell.line
        ),
        "remove one; if the rows are of different times, name the columns with --time-column; if of different quantities, pick one with --where",
    )
}

impl Iterator for Gatherer {
    type Item = Result<Sample>;

    fn next(&mut self) -> Option<Self::Item> {
        self.gather().transpose()
    }
}
