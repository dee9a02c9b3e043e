//! Gathers a table's rows into detections.

use std::collections::HashMap;
use std::sync::Arc;

use super::files::{RowPlace, TableFiles};
use super::hold::Holder;
use super::options::ReadingOptions;
use super::rows::{DataRow, RowReader};
use super::run_order::RunOrder;
use super::time_key::TimeKey;
use super::times::Nanoseconds;
use crate::error::{ensure, quoted};
use crate::protocol::Hypothesis;
use crate::{Error, Result};

/// How the rows make detections.
#[derive(Clone)]
pub(super) enum Grouping {
    /// Each row is one.
    EachRow,
    /// The rows of each stand together, and a row of another time ends it.
    Adjacent,
    /// The same on live input. Each also ends as soon as every sensor is in, so that it need not
    /// wait for the next.
    Live,
    /// The rows are in any order, and each is held until its detection's turn comes.
    Scattered(Arc<RunOrder>),
}

impl Grouping {
    /// Whether each row of this table is a detection by itself.
    pub fn is_row_a_detection(files: &TableFiles, options: &ReadingOptions) -> bool {
        !files.is_set && files.first().roles.values.is_across() && options.window_length().is_none()
    }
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
    pub(super) key: TimeKey,
    /// Its first row.
    pub(super) place: RowPlace,
    /// One for each sensor that the table speaks of here.
    pub(super) times: Vec<SensorTime>,
    /// The number of readings that gave way to a later one in the same window.
    pub(super) passed_over: u64,
    /// The number of its readings that stand from an earlier window.
    pub(super) held: u64,
    /// When its label was given.
    pub(super) truth_time: Nanoseconds,
}

/// When a sensor took its reading. Within a window, that differs from sensor to sensor.
#[derive(Clone, Copy, Debug)]
pub(super) struct SensorTime {
    pub node: usize,
    pub time: Nanoseconds,
    /// Whether the sensor has been out since.
    pub is_out: bool,
}

/// One sensor's cell, with the time and the place of its row. Millions of these may wait for their
/// detections, so it is kept to 64 bytes.
struct TimedReading {
    key: TimeKey,
    value: Option<f64>,
    place: RowPlace,
    node: u32,
    is_outage: bool,
}

/// A row's label of the truth, with the time of that row.
#[derive(Clone, Copy)]
struct TimedTruth {
    key: TimeKey,
    truth: Hypothesis,
}

/// The rows of a detection that have been read so far.
#[derive(Default)]
struct PartialDetection {
    /// The label of its first row.
    label: String,
    /// That row, once it has one.
    place: Option<RowPlace>,
    /// In a window the latest label counts, as the latest reading does.
    latest_truth: Option<TimedTruth>,
    readings: Vec<TimedReading>,
}

impl PartialDetection {
    /// Adds the current row of this reader.
    fn add(&mut self, rows: &RowReader) -> Result<()> {
        let row = &rows.current;
        let DataRow { place, key, .. } = *row;
        if self.place.is_none() {
            self.place = Some(place);
            self.label.clone_from(&row.label);
        }
        if let Some(truth) = row.truth {
            match self.latest_truth {
                Some(latest) if latest.key > key => {}
                Some(latest) if latest.key == key && latest.truth != truth => {
                    let error = Error::invalid(
                        "the label differs from that of another row of the same time",
                        "give each time one label",
                    );
                    return Err(error.at(rows.files.name_of(place)));
                }
                _ => self.latest_truth = Some(TimedTruth { key, truth }),
            }
        }
        self.readings.extend(row.readings.iter().map(|reading| TimedReading {
            node: reading.node as u32,
            key,
            value: reading.value,
            place,
            is_outage: reading.is_outage,
        }));
        Ok(())
    }
}

/// Hands out a table's detections, and reads its rows as they are needed.
pub(super) struct Gatherer {
    pub rows: RowReader,
    grouping: Grouping,
    /// Whether the current row ended the last detection, and is still to start the next.
    is_row_pending: bool,
    /// Where rows are scattered, the detections whose turn has not come.
    waiting: HashMap<TimeKey, PartialDetection, foldhash::fast::RandomState>,
    /// The number of detections that have been handed out.
    done: usize,
    /// The key of the last of them.
    last_key: Option<TimeKey>,
    holder: Option<Holder>,
}

impl Gatherer {
    pub fn new(rows: RowReader, grouping: Grouping) -> Self {
        Self {
            holder: Holder::new(&rows.context, rows.files.first()),
            rows,
            grouping,
            is_row_pending: false,
            waiting: HashMap::default(),
            done: 0,
            last_key: None,
        }
    }

    /// The next detection, or `None` at the end of the table.
    pub fn next_sample(&mut self) -> Result<Option<Sample>> {
        loop {
            if let Some(sample) = self.holder.as_mut().and_then(Holder::next_sample) {
                return Ok(Some(sample));
            }
            match (self.next_with_rows()?, &mut self.holder) {
                (Some(sample), Some(holder)) => holder.accept(sample)?,
                (sample, _) => return Ok(sample),
            }
        }
    }

    /// The next detection that the table has rows for.
    fn next_with_rows(&mut self) -> Result<Option<Sample>> {
        let Grouping::Scattered(order) = &self.grouping else { return self.next_adjacent() };
        let Some(planned) = order.get(self.done) else { return Ok(None) };
        while self.rows.current.place < planned.last_row {
            if !self.rows.advance()? {
                break;
            }
            self.waiting.entry(self.rows.detection_key()).or_default().add(&self.rows)?;
        }
        let detection = self.waiting.remove(&planned.key).unwrap_or_default();
        self.finish(planned.key, detection).map(Some)
    }

    /// The same where the rows of each detection stand together.
    fn next_adjacent(&mut self) -> Result<Option<Sample>> {
        if self.is_row_pending {
            self.is_row_pending = false;
        } else if !self.rows.advance()? {
            return Ok(None);
        }
        let key = self.rows.detection_key();
        // A file's order has been surveyed, but live input can only be checked as it comes.
        if matches!(self.grouping, Grouping::Live) {
            let line = self.rows.files.name_of(self.rows.current.place);
            self.rows.times.zones.guess()?;
            ensure!(
                self.last_key.is_none_or(|last| last < key),
                "{line}: the time is not after that of the last detection",
                "send the rows in order of time, or save them as a file"
            );
        }
        let mut detection = PartialDetection::default();
        detection.add(&self.rows)?;
        while !self.is_known_to_be_complete(&detection) {
            if !self.rows.advance()? {
                break;
            }
            if self.rows.detection_key() != key {
                self.is_row_pending = true;
                break;
            }
            detection.add(&self.rows)?;
        }
        self.finish(key, detection).map(Some)
    }

    /// Whether the detection can end without a look at the next row.
    fn is_known_to_be_complete(&self, detection: &PartialDetection) -> bool {
        let context = &self.rows.context;
        match self.grouping {
            Grouping::EachRow => true,
            // In a window, a later reading may still replace one that is in.
            Grouping::Live => {
                context.options.window_length().is_none()
                    && detection.readings.len() == context.roster.len()
            }
            Grouping::Adjacent | Grouping::Scattered(_) => false,
        }
    }

    /// Makes a sample of the detection's rows.
    fn finish(&mut self, key: TimeKey, detection: PartialDetection) -> Result<Sample> {
        self.done += 1;
        self.last_key = Some(key);
        let PartialDetection { label, place, latest_truth, mut readings } = detection;
        let mut sample = Sample {
            label: self.label_of(key, label),
            values: vec![None; self.rows.context.roster.len()],
            truth: latest_truth.map(|latest| latest.truth),
            truth_time: latest_truth.map_or(0, |latest| latest.key.time),
            key,
            place: place.unwrap_or_default(),
            ..Sample::default()
        };
        // The sort is stable, so of two readings at one time, an error names the later line.
        readings.sort_by_key(|reading| (reading.node, reading.key));
        for of_one_sensor in readings.chunk_by(|a, b| a.node == b.node) {
            self.put_latest(of_one_sensor, &mut sample)?;
        }
        Ok(sample)
    }

    /// The label of the detection at `key`, whose first row has the label `written`.
    fn label_of(&self, key: TimeKey, written: String) -> Option<String> {
        let clock = &self.rows.files.first().clock;
        if clock.columns.is_empty() {
            return None;
        }
        let is_window = self.rows.context.options.window_length().is_some();
        if is_window { clock.write(key.time) } else { Some(written) }
    }

    /// Puts the latest of one sensor's `readings`, which are in order of time, into the sample. A
    /// missing reading does not replace an earlier one.
    #[inline]
    fn put_latest(&self, readings: &[TimedReading], sample: &mut Sample) -> Result<()> {
        let mut latest: Option<&TimedReading> = None;
        for reading in readings.iter().filter(|reading| reading.value.is_some()) {
            if let Some(earlier) = latest {
                if earlier.key != reading.key {
                    sample.passed_over += 1;
                } else if earlier.value != reading.value {
                    return Err(self.second_reading(reading));
                }
            }
            latest = Some(reading);
        }
        let chosen = latest.unwrap_or(&readings[0]);
        let node = chosen.node as usize;
        let is_out = readings
            .iter()
            .any(|reading| reading.is_outage && (latest.is_none() || reading.key > chosen.key));
        sample.values[node] = chosen.value;
        sample.times.push(SensorTime { node, time: chosen.key.time, is_out });
        Ok(())
    }

    fn second_reading(&self, reading: &TimedReading) -> Error {
        let id = quoted(&self.rows.context.roster.ids[reading.node as usize]);
        let error = Error::invalid(
            format!("sensor {id} has a second, different reading for one detection"),
            "remove one; if the rows are of different times, name the columns with \
             ⟦--time-column⟧; if of different quantities, pick one with ⟦--where⟧",
        );
        error.at(self.rows.files.name_of(reading.place))
    }
}

impl Iterator for Gatherer {
    type Item = Result<Sample>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_sample().transpose()
    }
}
