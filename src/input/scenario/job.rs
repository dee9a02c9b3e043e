//! From settings to what `onebit run` does: a deployment, and the detections to run on it.

use std::sync::Arc;

use super::absences::Timeline;
use super::notes::{ScenarioNote, plain};
use super::readings::TableSensors;
use super::scalars::{count_from_zero, positive};
use super::{Key, Scenario};
use crate::emulator::{Deployment, DrawnStream, Observations};
use crate::error::{ensure, quoted};
use crate::input::{Readings, Sample};
use crate::topology::Topology;
use crate::{Error, Prose, Result};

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
    /// The detection for the row of a table with this `index`, counted from 0.
    pub(super) fn of_row(sample: Sample, are_llrs: bool, first_trial: u64, index: u64) -> Self {
        let observations = if are_llrs {
            Observations::llrs(sample.values)
        } else {
            Observations::readings(sample.values)
        };
        let numbered = observations.trial(first_trial.wrapping_add(index)).row(index + 1);
        Self { label: sample.label, observations: numbered.labelled(sample.truth) }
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
    marked_notes: Vec<Prose>,
    feed: Feed,
    /// The trial number of the first detection, which picks its random draws.
    first_trial: u64,
}

/// Where a job's readings come from.
enum Feed {
    /// They are drawn, for one detection.
    Drawn(Observations),
    /// They are drawn for each step of a stream. `start` says what is true when it begins.
    Stream { stream: DrawnStream, start: Observations },
    /// Each row of a table is a detection, unless `only_row` has the index of the one to run.
    Table { table: Box<Readings>, are_llrs: bool, only_row: Option<usize> },
}

impl Job {
    /// The [`notes`](Self::notes) as they were made, with their flags marked.
    pub fn marked_notes(&self) -> Vec<Prose> {
        self.marked_notes.clone()
    }

    /// The [`warnings`](Self::warnings) as they were made, with their flags marked.
    pub fn marked_warnings(&self) -> Vec<Prose> {
        match &self.feed {
            Feed::Table { table, .. } => table.marked_warnings(),
            Feed::Drawn(_) | Feed::Stream { .. } => Vec::new(),
        }
    }

    /// The number of detections, or `usize::MAX` if they come from standard input one by one.
    pub fn count(&self) -> usize {
        match &self.feed {
            Feed::Drawn(_) | Feed::Table { only_row: Some(_), .. } => 1,
            Feed::Stream { stream, .. } => stream.steps as usize,
            Feed::Table { table, only_row: None, .. } => table.count().unwrap_or(usize::MAX),
        }
    }

    /// The detections in order. A table is read as they are asked for.
    pub fn detections(&self) -> Result<Box<dyn Iterator<Item = Result<Detection>>>> {
        let trial = self.first_trial;
        match self.feed {
            Feed::Drawn(ref drawn) => {
                let detection = Detection { label: None, observations: drawn.clone().trial(trial) };
                Ok(Box::new(std::iter::once(Ok(detection))))
            }
            Feed::Stream { stream, ref start } => {
                let first_truth =
                    stream.first_truth(&start.clone().trial(trial), &self.deployment)?;
                Ok(Box::new((1..=stream.steps).map(move |step| {
                    let observations = stream.observations(first_truth, trial, step).row(step);
                    Ok(Detection { label: None, observations })
                })))
            }
            Feed::Table { ref table, are_llrs, only_row } => {
                // Rows are numbered before any are skipped, so that `--row` repeats the very draws
                // that its row has in a run of the whole table.
                let numbered = table.samples()?.zip(0..);
                let rows = numbered.skip(only_row.unwrap_or(0)).take(self.count());
                Ok(Box::new(rows.map(move |(sample, index)| {
                    Ok(Detection::of_row(sample?, are_llrs, trial, index))
                })))
            }
        }
    }

    /// Narrows the job to the row with this time, or else with this number.
    fn keep_only_row(&mut self, name: &str) -> Result<()> {
        let Feed::Table { table, only_row, .. } = &mut self.feed else {
            return Err(Error::invalid(
                "drawn readings have no rows",
                "use ⟦--trial⟧ for other draws",
            ));
        };
        *only_row = Some(find_row(table, name)?);
        Ok(())
    }

    /// Narrows the job to the labelled row that a sweep played as this trial.
    fn keep_only_trial(&mut self, trial: usize) -> Result<()> {
        let Feed::Table { table, only_row, .. } = &mut self.feed else { return Ok(()) };
        let mut labelled = 0;
        for (index, sample) in table.samples()?.enumerate() {
            labelled += usize::from(sample?.truth.is_some());
            if labelled > trial {
                *only_row = Some(index);
                return Ok(());
            }
        }
        Err(Error::invalid(
            format!("the sweep's trials are the table's {labelled} labelled rows"),
            "give a smaller number; trials are counted from 0",
        ))
    }
}

/// The index of the row with this time, or else with this number counted from 1.
fn find_row(table: &Readings, name: &str) -> Result<usize> {
    let rows = table.count().unwrap_or(usize::MAX);
    for (index, sample) in table.samples()?.take(rows).enumerate() {
        if sample?.label.as_deref() == Some(name) {
            return Ok(index);
        }
    }
    match name.parse::<usize>() {
        Ok(number) if (1..=rows).contains(&number) => Ok(number - 1),
        _ => Err(Error::invalid(
            format!("the table has no row {}", quoted(name)),
            format!("give a time as the table writes it, or a number from 1 to {rows}"),
        )),
    }
}

impl Scenario {
    /// Reads and checks everything that a run needs.
    pub fn job(&self) -> Result<Job> {
        // `nodes` sizes a sweep's graphs, so the scenario is a sweep's, and one point is replayed.
        let mut run = self.clone();
        let mut notes = Vec::new();
        if self.has(Key::Point) || self.has(Key::Nodes) {
            let which;
            (run, which) = self.chosen_point()?;
            notes.push(which.in_words());
        }
        if !notes.is_empty() || self.has(Key::Trials) {
            notes.extend(run.end_as_the_trial_did()?.map(|note| note.in_words()));
        }
        if self.has(Key::Point)
            && self.is_from_file(self.table_key())
            && self.offers_table_to_sweeps
            && let Some(trial) = run.read(Key::Trial, count_from_zero)?
        {
            run.values.remove(&Key::Trial);
            let mut job = run.job_after_notes(notes)?;
            job.keep_only_trial(trial).map_err(|error| self.blame(Key::Trial, error))?;
            return Ok(job);
        }
        run.job_after_notes(notes)
    }

    /// The job of a scenario without lists. Its own notes come after `notes`.
    pub(super) fn job_after_notes(&self, mut notes: Vec<Prose>) -> Result<Job> {
        // Mistakes in the cheap settings are reported before a large graph is built.
        self.refuse_observer()?;
        let drawn = self.drawn()?;
        self.rules()?;
        if !self.has(Key::Model) {
            self.detector()?;
        }

        let loaded = self.topology()?;
        notes.extend(loaded.marked_notes());
        let mut deployment = self.deployment_on(loaded.topology)?;
        let feed = self.feed(&deployment, loaded.all_ids, drawn)?;
        let mut absences = Vec::new();
        if self.has(Key::Down) {
            // Their rows can be told only from the table, which has been checked against the sensors.
            let (builder, topology) = (deployment.to_builder(), deployment.topology());
            let timeline = self.timeline(&feed)?;
            let intact = deployment.diameter.hops;
            deployment = self.with_absences(builder, topology, timeline, &mut absences)?.build()?;
            let hops = deployment.diameter.hops;
            if hops > intact && deployment.protocol().floods {
                absences.push(ScenarioNote::ForeseenAbsences { hops, intact });
            }
        }
        if !self.has(Key::Llr) {
            deployment.check_stuck_readings()?;
        }

        let mut warnings = Vec::new();
        if let Feed::Table { table, .. } = &feed {
            notes.push(table.marked_summary());
            warnings.clone_from(&table.warnings);
        }
        notes.extend(absences.iter().map(ScenarioNote::in_words));
        if let Some(note) = self.assumed_hypotheses() {
            notes.push(note.in_words());
        }
        notes.extend(self.idle_settings(&deployment).iter().map(ScenarioNote::in_words));

        let mut job = Job {
            deployment,
            notes: plain(&notes),
            warnings,
            marked_notes: notes,
            feed,
            first_trial: self.trial()?,
        };
        self.read(Key::Row, |name| job.keep_only_row(name))?;
        Ok(job)
    }

    /// What `--down` counts in.
    fn timeline<'a>(&self, feed: &'a Feed) -> Result<Timeline<'a>> {
        match feed {
            Feed::Table { table, .. } => Ok(Timeline::Table(table)),
            Feed::Stream { .. } => Ok(Timeline::Steps),
            Feed::Drawn(_) => Err(self.refusal(
                Key::Down,
                "this takes a sensor away for some rows or steps, and there is only one detection",
                "give ⟦--readings⟧ or ⟦--steps⟧, or use ⟦--crash⟧ in round 1",
            )),
        }
    }

    /// Only a sweep has an observer who sees all the sensors at once.
    fn refuse_observer(&self) -> Result<()> {
        if self.stops_by_observer() {
            return Err(self.refusal(
                Key::Stop,
                "sensors cannot stop by an observer's word",
                "use ⟦--stop certified⟧, which decides the same, or ⟦onebit sweep⟧",
            ));
        }
        Ok(())
    }

    /// The deployment, with the settings that only a run has.
    fn deployment_on(&self, topology: Topology) -> Result<Deployment> {
        let mut builder = self.builder(Arc::new(topology))?;
        if let Some(speed) = self.read(Key::Realtime, positive)? {
            builder = builder.realtime(speed);
        }
        if self.switch(Key::PerLink) {
            builder = builder.per_link();
        }
        builder.build()
    }

    /// Where the readings come from: a table, a drawn stream, or else one draw.
    fn feed(
        &self,
        deployment: &Deployment,
        uncut_ids: Option<Vec<String>>,
        drawn: Observations,
    ) -> Result<Feed> {
        let feed = match (self.table_for(deployment, uncut_ids)?, self.stream()?) {
            (Some(table), None) => {
                Feed::Table { table: Box::new(table), are_llrs: self.has(Key::Llr), only_row: None }
            }
            (None, Some(stream)) => Feed::Stream { stream, start: drawn },
            (None, None) => Feed::Drawn(drawn),
            (Some(_), Some(_)) => {
                return Err(Error::invalid(
                    "⟦--steps⟧ draws a stream, and the readings are given",
                    "leave one of the two out",
                ));
            }
        };
        self.check_feed(&feed, deployment.detector().test().is_sequential())?;
        Ok(feed)
    }

    /// The table of readings, if there is one, checked against the deployment's ids and models.
    pub(super) fn table_for(
        &self,
        deployment: &Deployment,
        uncut_ids: Option<Vec<String>>,
    ) -> Result<Option<Readings>> {
        if !self.has_table() {
            return Ok(None);
        }
        let sensors = TableSensors { ids: deployment.topology().ids(), uncut_ids };
        let detector = deployment.settings.detector.clone();
        let table = self.table(Some(sensors), Some(detector), self.has(Key::Model));
        match (table, self.default_of(Key::Topology)) {
            // The likely mistake is a forgotten topology, whose ids the table would have matched.
            (Err(error), Some(default)) => {
                let hint = format!("without ⟦--topology⟧ the network is {default}: ");
                Err(error.prefixed(Prose::new(hint)))
            }
            (table, _) => table,
        }
    }

    /// Refuses the settings that do not go with this feed.
    fn check_feed(&self, feed: &Feed, is_sequential: bool) -> Result<()> {
        if is_sequential {
            ensure!(
                !matches!(feed, Feed::Drawn(_)),
                "a sequential test needs readings that keep coming",
                "give a table with ⟦--readings⟧, or draw a stream with ⟦--steps⟧"
            );
        }
        if let Feed::Stream { .. } = feed {
            ensure!(!self.switch(Key::Rare), "a stream takes plain draws", "leave out ⟦--rare⟧");
        } else {
            ensure!(
                !self.has(Key::ChangeAt),
                "⟦--change-at⟧ is a step of a drawn stream",
                "add ⟦--steps⟧"
            );
        }
        if is_sequential {
            ensure!(
                !self.has(Key::Row),
                "a sequential test's row depends on those before it",
                "leave out ⟦--row⟧"
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::Scenario;
    use crate::Fragment::{Flag, Words};

    #[test]
    fn a_note_comes_both_plain_and_marked() {
        let job = Scenario::of_flags("burst=3").job().unwrap();
        assert_eq!(job.notes, ["--burst has no effect, because no frame is lost without --loss"]);
        assert_eq!(
            job.marked_notes()[0].fragments(),
            [
                Flag { key: "burst", value: None },
                Words(" has no effect, because no frame is lost without "),
                Flag { key: "loss", value: None },
            ]
        );
    }

    #[test]
    fn a_stream_has_a_detection_for_each_step() {
        let job = Scenario::of_flags("limit=4 steps=7").job().unwrap();
        assert_eq!(job.count(), 7);
        assert_eq!(job.detections().unwrap().count(), 7);
    }

    #[test]
    fn settings_that_do_not_go_with_the_readings_are_refused() {
        let cases = [
            ("limit=4", "needs readings that keep coming"),
            ("change-at=3", "is a step of a drawn stream"),
            ("steps=3 rare=true", "a stream takes plain draws"),
            ("limit=4 steps=3 row=1", "depends on those before it"),
            ("row=1", "drawn readings have no rows"),
            ("truth=H1 rare=true", "--rare: --truth already says"),
        ];
        for (flags, words) in cases {
            let error = Scenario::of_flags(flags).job().err().unwrap().to_string();
            assert!(error.contains(words), "{flags}: {error}");
        }
    }
}
