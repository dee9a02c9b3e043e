//! From settings to the points of a sweep.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use indexmap::IndexMap;

use super::choices::{Choice, short_name};
use super::{Key, SETTINGS, Scenario, Value, count};
use crate::error::ensure;
use crate::study::{Description, Point, Remake, Sweep, stored_version};
use crate::topology::Topology;
use crate::version::FormatVersion;
use crate::{Error, Result};

const DEFAULT_TRIALS: u64 = 1000;
/// These say how or where a sweep runs, not what it finds, so its folder does not keep them.
const INCIDENTAL: [Key; 5] = [Key::Threads, Key::Engine, Key::Shard, Key::Out, Key::Report];

/// What `onebit sweep` does.
#[derive(Debug)]
#[non_exhaustive]
pub struct Study {
    /// The points and their trials.
    pub sweep: Sweep,
    /// What was assumed or left out in reading the files, in words.
    pub notes: Vec<String>,
}

impl Scenario {
    /// Reads and checks everything that a sweep needs.
    pub fn sweep(&self) -> Result<Study> {
        if let Some(key) = [Key::Readings, Key::Llr].into_iter().find(|&key| self.is_from_file(key))
        {
            let mut drawn = self.clone();
            drawn.values.remove(&key);
            let mut study = drawn.sweep()?;
            study.notes.push(format!("a sweep draws its own readings, so `{key}` is left out"));
            return Ok(study);
        }
        if let Some(key) =
            [Key::Readings, Key::Llr, Key::Point, Key::Trial].into_iter().find(|&key| self.has(key))
        {
            return Err(self.blame(
                key,
                Error::invalid(
                    "this is for one run, and a sweep draws its own trials",
                    "leave it out, or use onebit run",
                ),
            ));
        }
        match self.file(Key::Out).and_then(stored_version) {
            Some(stored) if !self.has(Key::FormatVersion) => self.in_version(stored).study(),
            _ => self.study(),
        }
    }

    fn in_version(&self, version: FormatVersion) -> Self {
        let mut scenario = self.clone();
        scenario
            .values
            .insert(Key::FormatVersion, vec![Value { text: version.to_string(), place: None }]);
        scenario
    }

    fn study(&self) -> Result<Study> {
        let mut points = Vec::new();
        let mut notes = Vec::from_iter(self.assumed_hypotheses());
        // For each note about an idle setting, the points at which it holds.
        let mut idle: IndexMap<String, usize> = IndexMap::new();
        let mut graphs: HashMap<[Option<String>; 2], Arc<Topology>> = HashMap::new();
        for Choice { scenario, labels } in self.choices()? {
            let name = [Key::Topology, Key::Range].map(|key| scenario.text(key).map(str::to_owned));
            if !graphs.contains_key(&name) {
                let loaded = scenario.topology()?;
                notes.extend(loaded.notes);
                graphs.insert(name.clone(), Arc::new(loaded.topology));
            }
            let point = scenario.point(graphs[&name].clone())?;
            for note in scenario.idle_settings(point.deployment()) {
                *idle.entry(note).or_default() += 1;
            }
            points.push(
                labels.into_iter().fold(point, |point, (key, value)| point.label(key, value)),
            );
        }
        notes.extend(idle.into_iter().filter_map(|(note, count)| {
            (count == points.len() || note.contains("topology file")).then_some(note)
        }));
        let version = self.version()?;
        if version < FormatVersion::default() {
            notes.push(format!("this sweep has format {version}, and runs without the later corrections; for those, give --format-version {} and a new --out", FormatVersion::default()));
        }
        let mut sweep =
            Sweep::new(points, self.read(Key::Trials, count::<_, 1>)?.unwrap_or(DEFAULT_TRIALS))
                .engine(self.value(Key::Engine)?.unwrap_or_default());
        if let Some(threads) = self.read(Key::Threads, count::<_, 1>)? {
            sweep = sweep.threads(threads);
        }
        if let Some(shard) = self.value(Key::Shard)? {
            sweep = sweep.shard(shard);
        }
        let mut stored = self.clone();
        stored.values.retain(|key, _| !INCIDENTAL.contains(key));
        let scenario = stored.to_toml();
        stored.values.remove(&Key::FormatVersion);
        if !self.switch(Key::PerTrial) {
            stored.values.remove(&Key::PerTrial);
        }
        let original = self.clone();
        let remake: Remake =
            Arc::new(move |version| Ok(original.in_version(version).study()?.sweep));
        let description = Description {
            settings: stored.identity(),
            scenario,
            version,
            lists_trials: self.switch(Key::PerTrial),
            remake: (!self.has(Key::FormatVersion)).then_some(remake),
        };
        Ok(Study { sweep: sweep.described(description), notes })
    }

    fn point(&self, topology: Arc<Topology>) -> Result<Point> {
        let mut point = Point::new(self.builder(topology)?.build()?).observations(self.drawn()?);
        if let Some(generator) = self.generator()?.filter(|_| self.switch(Key::NewGraphs)) {
            point = point.new_graphs(generator);
        }
        if let Some(stream) = self.stream()? {
            point = point.steps(stream.steps);
        }
        if let Some(step) = self.read(Key::ChangeAt, count::<_, 1>)? {
            point = point.change_at(step);
        }
        let is_sequential = point.deployment().detector().test().is_sequential();
        ensure!(
            is_sequential || !(self.has(Key::Steps) || self.has(Key::ChangeAt)),
            "in a sweep, --steps and --change-at are for a sequential test",
            "add --test cusum or --test sprt, or leave them out"
        );
        let point = if self.stops_by_observer() { point.observer_stop() } else { point };
        Ok(if self.switch(Key::Baselines) { point.baselines() } else { point })
    }

    /// The point that `point` names, as a run, and a note that says which it is.
    pub(super) fn chosen_point(&self) -> Result<(Self, String)> {
        let mut choices = self.choices()?;
        let index = self.read(Key::Point, count::<usize, 0>)?;
        let last = choices.len() - 1;
        let Some(index) = index.or((last == 0).then_some(0)).filter(|&index| index <= last) else {
            return Err(Error::invalid(
                format!("the scenario is a sweep with points 0 to {last}"),
                "choose one with --point, or use onebit sweep; a flag that replaces a list leaves fewer points",
            ));
        };
        let Choice { mut scenario, labels } = choices.swap_remove(index);
        let labels: Vec<String> =
            labels.iter().skip(1).map(|(key, value)| format!("{key} {value}")).collect();
        let mut note = format!(
            "point {index} is {}, {}",
            scenario.text(Key::Topology).unwrap_or_default(),
            labels.join(", ")
        );
        if scenario.stops_by_observer() {
            scenario.values.remove(&Key::Stop);
            note += "; the certified rule stands in for the observer, with the same decision and settling round unless the trial cycled";
        }
        scenario.values.remove(&Key::Point);
        Ok((scenario, note))
    }

    fn identity(&self) -> BTreeMap<String, Vec<String>> {
        let texts = |key: Key| {
            self.listed(key)
                .into_iter()
                .map(
                    |value| if key == Key::Topology { short_name(&value.text) } else { value.text },
                )
                .collect()
        };
        SETTINGS
            .iter()
            .map(|setting| (setting.key.to_owned(), texts(setting.id)))
            .filter(|(_, texts): &(_, Vec<String>)| !texts.is_empty())
            .collect()
    }
}
