//! From settings to the points of a sweep.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::absences::Timeline;
use super::choices::Choice;
use super::notes::{ScenarioNote, plain};
use super::scalars::{count_from_one, count_from_zero};
use super::sweep_graphs::{SharedGraph, SharedGraphs};
use super::sweep_table::{SweptTable, broken_sensors};
use super::topology::short_name;
use super::{Key, SETTINGS, Scenario, Value};
use crate::error::ensure;
use crate::input::Question;
use crate::study::{Point, Remake, Sweep, SweepDescription, stored_version};
use crate::topology::Topology;
use crate::version::FormatVersion;
use crate::{Error, Prose, Result};

pub(super) const DEFAULT_TRIALS: u64 = 1000;
/// These say how or where a sweep runs, not what it finds, so its folder does not keep them.
const INCIDENTAL: [Key; 5] = [Key::Threads, Key::Engine, Key::Shard, Key::Out, Key::Report];
/// A folder may be resumed with other values of these. It knows its table by the content.
const NOT_COMPARED: [Key; 5] =
    [Key::FormatVersion, Key::Require, Key::Rank, Key::Readings, Key::Llr];
/// These pick the readings of a single run.
const FOR_ONE_RUN: [Key; 2] = [Key::Point, Key::Trial];

/// What `onebit sweep` does.
#[derive(Debug)]
#[non_exhaustive]
pub struct Study {
    /// The points and their trials.
    pub sweep: Sweep,
    /// What was assumed or left out in reading the files, in words.
    pub notes: Vec<String>,
    /// What looks wrong in the table of readings, if the trials are its rows.
    pub warnings: Vec<Prose>,
    /// What the points are judged and sorted by.
    pub question: Question,
    marked_notes: Vec<Prose>,
}

impl Study {
    /// The [`notes`](Self::notes) as they were made, with their flags marked.
    pub fn marked_notes(&self) -> Vec<Prose> {
        self.marked_notes.clone()
    }
}

impl Scenario {
    /// Reads and checks everything that a sweep needs.
    pub fn sweep(&self) -> Result<Study> {
        let mut scenario = self.for_sweep();
        if let Some(key) = FOR_ONE_RUN.into_iter().find(|&key| scenario.has(key)) {
            return Err(scenario.refusal(
                key,
                "this is for one run, and a sweep plays all its trials",
                "leave it out, or use ⟦onebit run⟧",
            ));
        }
        // A sweep that is resumed goes on in its folder's format, unless the user names one.
        if !scenario.has(Key::FormatVersion)
            && let Some(stored) = scenario.file(Key::Out).and_then(stored_version)
        {
            scenario = scenario.in_version(stored);
        }

        let mut remarks = Remarks::default();
        let sweep = scenario.checked_sweep(&mut remarks)?;
        let Remarks { mut notes, warnings } = remarks;
        if self.has_table() && !scenario.has_table() {
            // This says why the table's own settings have no effect, so they need no notes of their own.
            notes.retain(|note| {
                !ScenarioNote::of_idle_table_keys().any(|idle| idle.in_words() == *note)
            });
            notes.push(ScenarioNote::TableLeftOut(self.table_key()).in_words());
        }
        let question = scenario.question()?;
        Ok(Study { sweep, notes: plain(&notes), warnings, question, marked_notes: notes })
    }

    /// What `require` and `rank` ask of a sweep's results.
    pub fn question(&self) -> Result<Question> {
        Ok(Question {
            requirements: self.read_all(Key::Require, str::parse)?,
            rank: self.value(Key::Rank)?,
        })
    }

    fn in_version(&self, version: FormatVersion) -> Self {
        let mut scenario = self.clone();
        scenario.values.insert(Key::FormatVersion, vec![Value::flag(version.to_string())]);
        scenario
    }

    /// The sweep, with every point built and checked.
    fn checked_sweep(&self, remarks: &mut Remarks) -> Result<Sweep> {
        if let Some(note) = self.assumed_hypotheses() {
            remarks.notes.push(note.in_words());
        }
        let points = self.points(remarks)?;
        let version = self.version()?;
        if version < FormatVersion::default() {
            remarks.notes.push(ScenarioNote::OldFormat(version).in_words());
        }

        let trials = self.trials_at(&points, &mut remarks.notes)?;
        let engine = self.value(Key::Engine)?.unwrap_or_default();
        let mut sweep = Sweep::new(points, trials).engine(engine);
        if let Some(threads) = self.read(Key::Threads, count_from_one)? {
            sweep = sweep.threads(threads);
        }
        if let Some(shard) = self.value(Key::Shard)? {
            sweep = sweep.shard(shard);
        }
        Ok(sweep.described(self.description(version)))
    }

    /// The number of trials at each of these points.
    fn trials_at(&self, points: &[Point], notes: &mut Vec<Prose>) -> Result<u64> {
        let asked_for = self.read(Key::Trials, count_from_one)?;
        let counts: BTreeSet<usize> =
            points.iter().filter_map(Point::rows).map(<[_]>::len).collect();
        let Some(&rows) = counts.first() else { return Ok(asked_for.unwrap_or(DEFAULT_TRIALS)) };
        ensure!(
            counts.len() == 1,
            "the table has more labelled rows for some of the topologies than for others",
            "sweep each topology by itself"
        );
        if asked_for.is_some() {
            notes.push(ScenarioNote::RowsAreTrials.in_words());
        }
        Ok(rows as u64)
    }

    /// A labelled point for each combination of the lists.
    fn points(&self, remarks: &mut Remarks) -> Result<Vec<Point>> {
        let mut points = Vec::new();
        let mut graphs = SharedGraphs::default();
        let mut idle = IdleTally::default();
        for Choice { scenario, labels } in self.choices()? {
            let SharedGraph { topology, table } = graphs.of(&scenario, remarks)?;
            let mut point = scenario.point(topology.clone(), table.as_ref())?;
            idle.add_point(scenario.idle_settings(point.deployment()));
            for label in labels {
                point = point.label(label.heading(), label.value);
            }
            points.push(point);
        }
        remarks.warnings.extend(broken_sensors(&points)?);
        remarks.notes.extend(idle.worth_telling().map(ScenarioNote::in_words));
        Ok(points)
    }

    /// The point of a scenario without lists.
    pub(super) fn point(
        &self,
        topology: Arc<Topology>,
        table: Option<&SweptTable>,
    ) -> Result<Point> {
        let builder = self.builder(topology.clone())?;
        let timeline = table.map_or(Timeline::Steps, SweptTable::timeline);
        let deployment =
            self.with_absences(builder, &topology, timeline, &mut Vec::new())?.build()?;
        let is_sequential = deployment.detector().test().is_sequential();
        let mut point = Point::new(deployment).observations(self.drawn()?);
        if let Some(table) = table {
            point = point.with_table(table.labelled.clone());
        }
        if let Some(generator) = self.generator()?
            && self.switch(Key::NewGraphs)
        {
            point = point.new_graphs(generator);
        }
        if let Some(stream) = self.stream()? {
            point = point.steps(stream.steps);
        }
        if let Some(step) = self.read(Key::ChangeAt, count_from_one)? {
            point = point.change_at(step);
        }
        if self.has(Key::Steps) || self.has(Key::ChangeAt) {
            ensure!(
                is_sequential,
                "in a sweep, ⟦--steps⟧ and ⟦--change-at⟧ are for a sequential test",
                "add ⟦--test cusum⟧ or ⟦--test sprt⟧, or leave them out"
            );
        }
        if self.stops_by_observer() {
            point = point.observer_stop();
        }
        if self.switch(Key::Baselines) {
            point = point.baselines();
        }
        Ok(point)
    }

    /// What the sweep's folder records about these settings.
    fn description(&self, version: FormatVersion) -> SweepDescription {
        let mut stored = self.clone();
        stored.values.retain(|key, _| !INCIDENTAL.contains(key));
        if self.has_table() {
            stored.values.remove(&Key::Trials);
        }
        // A format that the user has named is binding. Otherwise the sweep may be made again in
        // the format of the folder that it turns out to resume.
        let remake = if self.has(Key::FormatVersion) { None } else { Some(self.remake()) };
        SweepDescription {
            scenario: stored.to_toml(),
            settings: stored.identity(),
            version,
            lists_trials: self.switch(Key::PerTrial),
            remake,
        }
    }

    /// A function that makes this sweep again in another format.
    fn remake(&self) -> Remake {
        let scenario = self.clone();
        Arc::new(move |version| scenario.in_version(version).checked_sweep(&mut Remarks::default()))
    }

    /// The settings that must be the same for a folder to be resumed or merged with another.
    fn identity(&self) -> BTreeMap<String, Vec<String>> {
        let mut identity = BTreeMap::new();
        for key in SETTINGS.iter().map(|setting| setting.id) {
            // `per-trial = false` is the same as leaving it out.
            if NOT_COMPARED.contains(&key) || (key == Key::PerTrial && !self.switch(key)) {
                continue;
            }
            let mut texts = Vec::new();
            for value in self.listed(key) {
                // Shards may run on machines that keep the topology file in different folders.
                texts.push(if key == Key::Topology { short_name(&value.text) } else { value.text });
            }
            if !texts.is_empty() {
                identity.insert(key.name().to_owned(), texts);
            }
        }
        identity
    }

    /// The point that `--point` names, as the scenario of a run, and a note that says which it is.
    pub(super) fn chosen_point(&self) -> Result<(Self, ScenarioNote)> {
        let mut choices = self.choices()?;
        let last = choices.len() - 1;
        let index = match self.read(Key::Point, count_from_zero)? {
            Some(index) if index <= last => index,
            None if last == 0 => 0,
            _ => {
                return Err(Error::invalid(
                    format!("the scenario is a sweep with points 0 to {last}"),
                    "choose one with ⟦--point⟧, or use ⟦onebit sweep⟧; a flag that replaces a \
                     list leaves fewer points",
                ));
            }
        };
        let Choice { mut scenario, mut labels } = choices.swap_remove(index);
        scenario.values.remove(&Key::Point);
        let mut replaces_observer = false;
        if scenario.stops_by_observer() {
            scenario.values.remove(&Key::Stop);
            let protocol = scenario.read(Key::Protocol, |name| self.protocol_named(name))?;
            replaces_observer = protocol.unwrap_or_default().stops_by_itself;
        }
        // The note gives the topology in full, with its size, and not by its label.
        labels.retain(|label| label.key != Key::Topology);
        let topology = scenario.text(Key::Topology).unwrap_or_default().to_owned();
        Ok((scenario, ScenarioNote::ReplayedPoint { index, topology, labels, replaces_observer }))
    }
}

/// What the user should know about a sweep before it runs.
#[derive(Default)]
pub(super) struct Remarks {
    pub notes: Vec<Prose>,
    pub warnings: Vec<Prose>,
}

/// Counts at how many points of a sweep each note about an idle setting holds.
#[derive(Default)]
struct IdleTally {
    points: usize,
    /// Each note with its count, in the order in which they first came.
    counts: Vec<(ScenarioNote, usize)>,
}

impl IdleTally {
    fn add_point(&mut self, notes: Vec<ScenarioNote>) {
        self.points += 1;
        for note in notes {
            match self.counts.iter_mut().find(|(known, _)| *known == note) {
                Some((_, count)) => *count += 1,
                None => self.counts.push((note, 1)),
            }
        }
    }

    /// The notes that hold at every point. With `--loss 0,0.1 --burst 3` the burst is idle at one
    /// point, as the user expects. That one file overrides a flag is a surprise, and always told.
    fn worth_telling(&self) -> impl Iterator<Item = &ScenarioNote> {
        self.counts
            .iter()
            .filter(|(note, count)| *count == self.points || note.is_always_told())
            .map(|(note, _)| note)
    }
}

#[cfg(test)]
mod tests {
    use super::{IdleTally, Key, Scenario, ScenarioNote};

    #[test]
    fn a_note_is_told_if_it_holds_everywhere_or_is_about_a_topology_file() {
        let mut tally = IdleTally::default();
        tally.add_point(vec![ScenarioNote::SleepIsFree, ScenarioNote::SendingIsFree]);
        tally.add_point(vec![ScenarioNote::FileLatenciesUnused, ScenarioNote::SleepIsFree]);
        let told: Vec<&ScenarioNote> = tally.worth_telling().collect();
        assert_eq!(told, [&ScenarioNote::SleepIsFree, &ScenarioNote::FileLatenciesUnused]);
    }

    #[test]
    fn a_sweep_is_the_same_however_its_lists_and_defaults_are_written() {
        let terse = Scenario::of_flags("topology=here/net.edges loss=0:0.2:0.1");
        let spelled_out = Scenario::of_toml(
            "topology = 'there/net.edges'\nloss = [0, 0.1, 0.2]\nseed = 1\nper-trial = false",
        );
        assert_eq!(terse.identity(), spelled_out.identity());
        assert_ne!(terse.identity(), spelled_out.with_flags("seed=2").identity());
    }

    #[test]
    fn a_replayed_point_has_one_value_of_each_list_and_no_observer() {
        let sweep = Scenario::of_flags("nodes=4,6 loss=0,0.1 stop=observer point=2");
        let (run, note) = sweep.chosen_point().unwrap();
        assert_eq!(run.text(Key::Topology), Some("star:6"));
        assert_eq!(run.text(Key::Loss), Some("0"));
        assert!(!run.has(Key::Stop));
        let words = "point 2 is star:6, schedule halving, stop observer, loss 0; the certified";
        assert!(note.in_words().as_str().starts_with(words));
    }
}
