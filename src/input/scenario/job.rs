//! From settings to a deployment and the detections to run on it.

use std::sync::Arc;

use super::{Key, Scenario, count, positive};
use crate::emulator::{Builder, Deployment, DiameterBasis, DrawnStream, Observations};
use crate::error::{choose, ensure, quoted};
use crate::input::{Readings, Sample};
use crate::topology::Topology;
use crate::{Error, Result};

/// The input of one detection.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Detection {
    /// The row's time, as the table wrote it.
    pub label: Option<String>,
    /// What each sensor observes. Its trial number follows the row's.
    pub observations: Observations,
}

impl Detection {
    fn of(sample: Sample, are_llrs: bool, trial: u64) -> Self {
        let observations = if are_llrs {
            Observations::llrs(sample.values)
        } else {
            Observations::readings(sample.values)
        };
        Self { label: sample.label, observations: observations.labelled(sample.truth).trial(trial) }
    }
}

/// What `onebit run` does: a deployment, and the checked input of each detection.
#[non_exhaustive]
pub struct Job {
    /// The sensors and their network.
    pub deployment: Deployment,
    /// What was assumed or left out in reading the files, in words.
    pub notes: Vec<String>,
    /// What looks wrong in the readings.
    pub warnings: Vec<String>,
    drawn: Observations,
    are_llrs: bool,
    table: Option<Readings>,
    stream: Option<DrawnStream>,
    first_trial: u64,
    /// The index of the only row to run.
    row: Option<usize>,
}

impl Job {
    /// The number of detections, or `usize::MAX` if they come from standard input one by one.
    pub fn count(&self) -> usize {
        self.table
            .as_ref()
            .filter(|_| self.row.is_none())
            .map_or(self.stream.map_or(1, |stream| stream.steps as usize), |table| {
                table.count().unwrap_or(usize::MAX)
            })
    }

    /// The detections in order. A table is read as they are asked for.
    pub fn detections(&self) -> Result<Box<dyn Iterator<Item = Result<Detection>>>> {
        if let Some(stream) = self.stream {
            let trial = self.first_trial;
            let first = stream.first_truth(&self.drawn.clone().trial(trial), &self.deployment)?;
            return Ok(Box::new((1..=stream.steps).map(move |step| {
                Ok(Detection { label: None, observations: stream.observations(first, trial, step) })
            })));
        }
        Ok(match &self.table {
            Some(table) => {
                let Self { are_llrs, first_trial, .. } = *self;
                let rows = table.samples()?.zip(0..).skip(self.row.unwrap_or(0)).take(self.count());
                Box::new(rows.map(move |(sample, index)| {
                    Ok(Detection::of(sample?, are_llrs, first_trial.wrapping_add(index)))
                }))
            }
            None => Box::new(std::iter::once(Ok(Detection {
                label: None,
                observations: self.drawn.clone().trial(self.first_trial),
            }))),
        })
    }

    /// The index of the row with this time, or else with this number.
    fn find_row(&self, name: &str) -> Result<usize> {
        ensure!(self.table.is_some(), "drawn readings have no rows", "use --trial for other draws");
        for (index, detection) in self.detections()?.enumerate() {
            if detection?.label.as_deref() == Some(name) {
                return Ok(index);
            }
        }
        let rows = self.count();
        let number = name.parse().ok().filter(|number| (1..=rows).contains(number));
        number.map(|number| number - 1).ok_or_else(|| {
            Error::invalid(
                format!("the table has no row {}", quoted(name)),
                format!("give a time as the table writes it, or a number from 1 to {rows}"),
            )
        })
    }
}

fn with_diameter_bound(builder: Builder, text: &str) -> Result<Builder> {
    if !text.trim().starts_with(char::is_alphabetic) {
        return Ok(builder.diameter_bound(count::<_, 0>(text)?));
    }
    let choices = [
        ("script", DiameterBasis::Script),
        ("intact", DiameterBasis::Intact),
        ("any", DiameterBasis::Any),
    ];
    Ok(builder.diameter_basis(choose("diameter bound", text, &choices)?))
}

impl Scenario {
    /// Reads and checks everything that a run needs.
    pub fn job(&self) -> Result<Job> {
        if self.has(Key::Point) || self.has(Key::Nodes) {
            let (point, note) = self.chosen_point()?;
            let job = point.job()?;
            return Ok(Job { notes: [vec![note], job.notes].concat(), ..job });
        }
        if self.stops_by_observer() {
            return Err(self.blame(
                Key::Stop,
                Error::invalid(
                    "sensors cannot stop by an observer's word",
                    "use --stop certified, which decides the same, or onebit sweep",
                ),
            ));
        }
        // Mistakes in the cheap settings are reported before a large graph is built.
        let drawn = self.drawn()?;
        self.rules()?;
        if !self.has(Key::Model) {
            self.detector()?;
        }
        let loaded = self.topology()?;
        let mut builder = self.builder(Arc::new(loaded.topology))?;
        if let Some(speed) = self.read(Key::Realtime, positive)? {
            builder = builder.realtime(speed);
        }
        let deployment =
            if self.switch(Key::PerLink) { builder.per_link() } else { builder }.build()?;
        let table = self
            .table(
                Some(deployment.topology()),
                Some(deployment.parts.detector.clone()),
                self.has(Key::Model),
            )
            .map_err(|error| match self.default_of(Key::Topology) {
                Some(default) => {
                    error.at(format_args!("without --topology the network is {default}"))
                }
                None => error,
            })?;
        let stream = self.stream()?;
        let is_sequential = deployment.detector().test().is_sequential();
        ensure!(
            stream.is_none() || table.is_none(),
            "--steps draws a stream, and the readings are given",
            "leave one of the two out"
        );
        ensure!(
            stream.is_some() || table.is_some() || !is_sequential,
            "a sequential test needs readings that keep coming",
            "give a table with --readings, or draw a stream with --steps"
        );
        ensure!(
            stream.is_some() || !self.has(Key::ChangeAt),
            "--change-at is a step of a drawn stream",
            "add --steps"
        );
        ensure!(
            stream.is_none() || !self.switch(Key::Rare),
            "a stream takes plain draws",
            "leave out --rare"
        );
        ensure!(
            !is_sequential || !self.has(Key::Row),
            "a sequential test's row depends on those before it",
            "leave out --row"
        );
        let notes = loaded
            .notes
            .into_iter()
            .chain(table.iter().map(|table| table.summary.clone()))
            .chain(self.assumed_hypotheses())
            .chain(self.idle_settings(&deployment))
            .collect();
        let warnings = table.iter().flat_map(|table| table.warnings.clone()).collect();
        let job = Job {
            deployment,
            notes,
            warnings,
            stream,
            are_llrs: self.has(Key::Llr),
            drawn,
            table,
            first_trial: self.trial()?,
            row: None,
        };
        Ok(Job { row: self.read(Key::Row, |name| job.find_row(name))?, ..job })
    }

    pub(super) fn builder(&self, topology: Arc<Topology>) -> Result<Builder> {
        let network = self.network(&topology)?;
        let detector = self.detector_on(Some(&topology))?;
        let mut builder = Deployment::builder(topology)
            .detector(detector)
            .protocol(self.protocol()?)
            .rules(self.rules()?)
            .network(network)
            .seed(self.seed()?);
        if let Some(threads) = self.read(Key::Threads, count::<_, 1>)? {
            builder = builder.threads(threads);
        }
        let bounded =
            self.read(Key::DiameterBound, |text| with_diameter_bound(builder.clone(), text))?;
        Ok(bounded.unwrap_or(builder))
    }

    pub(super) fn stream(&self) -> Result<Option<DrawnStream>> {
        let steps = self.read(Key::Steps, |text| {
            let steps = count::<u64, 1>(text)?;
            ensure!(
                steps <= DrawnStream::MOST_STEPS,
                "{steps} steps are too many",
                "give at most 4 billion"
            );
            Ok(steps)
        })?;
        let change_at = self.read(Key::ChangeAt, count::<_, 1>)?;
        Ok(steps.map(|steps| DrawnStream { steps, change_at }))
    }

    /// How readings are drawn, once it is known that they have only one source.
    pub(super) fn drawn(&self) -> Result<Observations> {
        let mut sources = [Key::Readings, Key::Llr, Key::Truth]
            .into_iter()
            .filter(|&key| self.has(key))
            .chain(self.switch(Key::Rare).then_some(Key::Rare));
        if let (Some(first), Some(second)) = (sources.next(), sources.next()) {
            return Err(self.blame(
                second,
                Error::invalid(
                    format!("--{first} already says where the observations come from"),
                    "leave one of the two out",
                ),
            ));
        }
        let plain =
            self.value(Key::Truth)?.map_or_else(Observations::drawn, Observations::drawn_under);
        Ok(if self.switch(Key::Rare) { Observations::tilted() } else { plain })
    }
}
