//! A sweep's folder: `study.json` says what it is, and its journal holds the sums so far.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::journal::{self, Journal};
use super::summary::PointHeader;
use super::sums::{Chunk, PointSums};
use super::trial_list::TrialList;
use super::{Results, Shard, Summary};
use crate::error::ensure;
use crate::file::write_whole;
use crate::version::FormatVersion;
use crate::{Error, Result};

const MANIFEST: &str = "study.json";
const SCENARIO: &str = "scenario.toml";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    format: FormatVersion,
    /// Every setting that bears on the results.
    settings: BTreeMap<String, Vec<String>>,
    trials: u64,
    shard: Shard,
    points: Vec<PointHeader>,
    /// The numbers of trials that it had before it was given more.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    earlier_trials: Vec<u64>,
}

impl Manifest {
    pub fn new(
        format: FormatVersion,
        settings: BTreeMap<String, Vec<String>>,
        trials: u64,
        shard: Shard,
        points: Vec<PointHeader>,
    ) -> Self {
        Self { format, settings, trials, shard, points, earlier_trials: Vec::new() }
    }

    fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST);
        let name = folder.display();
        ensure!(
            path.is_file(),
            "{name} is not a sweep's folder: it has no {MANIFEST}",
            "name a folder that onebit sweep wrote"
        );
        let damaged = |error: serde_json::Error| {
            Error::invalid(
                format!("{} is damaged: {error}", path.display()),
                "run the sweep again in a new folder",
            )
        };
        let json: serde_json::Value = serde_json::from_slice(
            &fs::read(&path).map_err(|error| Error::io("read", &path, error))?,
        )
        .map_err(damaged)?;
        let format = &json["format"];
        ensure!(
            format.as_u64().is_some_and(|number| FormatVersion::try_from(number).is_ok()),
            "{name} has format {format}",
            "this release reads formats 1 and 2; use a newer one"
        );
        let manifest: Self = serde_json::from_value(json).map_err(damaged)?;
        Shard::new(manifest.shard.index, manifest.shard.count).map(|_| manifest)
    }

    /// The size is part of the format: small enough to lose little and to share out evenly, and
    /// large enough to keep the journal short.
    fn chunk_size(&self, point: usize, trials: u64) -> u64 {
        (trials / 64)
            .min(200_000 / self.points[point].nodes.max(1) as u64)
            .max(trials / 4096)
            .max(1)
    }

    /// The first trials and each later addition, with the size of their chunks.
    fn instalments(&self, point: usize) -> impl Iterator<Item = (Range<u64>, u64)> + '_ {
        let starts = [0].into_iter().chain(self.earlier_trials.iter().copied());
        let ends = self.earlier_trials.iter().copied().chain([self.trials]);
        starts.zip(ends).map(move |(start, end)| {
            (start..end.max(start), self.chunk_size(point, end.saturating_sub(start)))
        })
    }

    /// The trials of a chunk, if there is such a one.
    fn trials_of(&self, point: usize, mut chunk: u64) -> Option<Range<u64>> {
        self.instalments(point).find_map(|(trials, size)| {
            let count = (trials.end - trials.start).div_ceil(size);
            let start = (chunk < count).then(|| trials.start + chunk * size);
            chunk = chunk.saturating_sub(count);
            start.map(|start| start..(start + size).min(trials.end))
        })
    }

    /// Takes over the instalments of the same study in this folder, if that has no more trials.
    pub fn continuing(mut self, folder: &Path) -> Self {
        if let Some(stored) = Self::read(folder).ok().filter(|stored| stored.trials <= self.trials)
        {
            self.earlier_trials = stored.earlier_trials;
            self.earlier_trials.extend((stored.trials < self.trials).then_some(stored.trials));
        }
        self
    }

    /// Whether a stored chunk is one of this study's, with all its trials.
    fn fits(&self, chunk: &Chunk) -> bool {
        chunk.point < self.points.len()
            && chunk.errors.len() >= 2
            && self
                .trials_of(chunk.point, chunk.chunk)
                .is_some_and(|trials| chunk.counts.rounds.count == trials.end - trials.start)
    }

    /// Hands `visit` each chunk in the folder, and returns the length of the journal's whole lines.
    fn read_chunks(&self, folder: &Path, visit: impl FnMut(Chunk) -> Result<()>) -> Result<u64> {
        journal::read(folder, |chunk| self.fits(chunk), visit)
    }

    /// Writes `trials.csv`, if the study keeps a row for each trial.
    pub fn list_trials(&self, folder: &Path) -> Result<()> {
        if !self.settings.contains_key("per-trial") {
            return Ok(());
        }
        let mut list = TrialList::new(folder)?;
        self.read_chunks(folder, |chunk| {
            list.add(&chunk).map_err(|error| Error::io("write in", folder, error))
        })?;
        list.write(folder)
    }

    /// This shard's chunks of a point, with their trials.
    pub fn chunks(&self, point: usize) -> impl Iterator<Item = (u64, Range<u64>)> + '_ {
        let mine = move |chunk: &u64| (chunk + point as u64) % self.shard.count == self.shard.index;
        (0..)
            .map_while(move |chunk| Some((chunk, self.trials_of(point, chunk)?)))
            .filter(move |(chunk, _)| mine(chunk))
    }

    pub fn summaries(&self, totals: &[PointSums]) -> Vec<Summary> {
        let settings = Arc::new(
            self.settings.iter().map(|(key, values)| (key.clone(), values.join(", "))).collect(),
        );
        self.points
            .iter()
            .zip(totals)
            .enumerate()
            .filter_map(|(point, (header, sums))| header.summary(point, sums, self.format))
            .map(|summary| Summary { settings: Arc::clone(&settings), ..summary })
            .collect()
    }

    /// What makes `other` another study, shards aside.
    fn difference(&self, other: &Self) -> Option<String> {
        let differs =
            |key: &&String| *key != "trials" && self.settings.get(*key) != other.settings.get(*key);
        let key = self
            .settings
            .keys()
            .chain(other.settings.keys())
            .find(differs)
            .map(|key| format!("--{key}"));
        key.or((self.trials != other.trials || self.earlier_trials != other.earlier_trials)
            .then(|| "--trials, which can only grow".into()))
            .or((self.format != other.format).then(|| {
                format!("--format-version, which is {} and {}", self.format, other.format)
            }))
            .or((!self
                .points
                .iter()
                .map(PointHeader::identity)
                .eq(other.points.iter().map(PointHeader::identity)))
            .then(|| "its graphs".into()))
    }
}

/// The format of the sweep in this folder, if it holds one.
pub(crate) fn stored_version(folder: &Path) -> Option<FormatVersion> {
    Manifest::read(folder).ok().map(|manifest| manifest.format)
}

/// Makes `folder` if need be, and refuses it if it holds any file but the `ours` and drafts of them.
pub(super) fn claim_empty(folder: &Path, ours: &[&str]) -> Result<()> {
    let entries = fs::create_dir_all(folder)
        .and_then(|()| fs::read_dir(folder))
        .map_err(|error| Error::io("make the folder", folder, error))?;
    let foreign = entries.flatten().any(|entry| {
        !ours.iter().any(|name| entry.file_name().to_string_lossy().starts_with(name))
    });
    let name = folder.display();
    ensure!(
        !foreign,
        "{name} already holds other files or another study",
        "give --out a new or empty folder"
    );
    Ok(())
}

/// Opens the folder of this study, new or not, and returns what it holds already.
pub(super) fn open(
    folder: &Path,
    manifest: &Manifest,
    scenario: &str,
) -> Result<(Journal, Vec<PointSums>)> {
    let name = folder.display();
    if !folder.join(MANIFEST).exists() {
        // A start that was killed early leaves an empty journal, and perhaps a draft.
        let unused =
            fs::metadata(folder.join(journal::NAME)).is_ok_and(|journal| journal.len() == 0);
        claim_empty(folder, if unused { &[journal::NAME, MANIFEST] } else { &[] })?;
    }
    let mut journal = Journal::lock(folder)?;
    let mut is_new = true;
    if folder.join(MANIFEST).exists() {
        let mut stored = Manifest::read(folder)?;
        is_new = manifest.earlier_trials.last() == Some(&stored.trials);
        if is_new {
            stored.earlier_trials.push(stored.trials);
            stored.trials = manifest.trials;
        }
        let difference = stored
            .difference(manifest)
            .or((stored.shard != manifest.shard).then(|| "--shard".into()))
            .unwrap_or_default();
        ensure!(
            difference.is_empty(),
            "{name} holds another study, which differs in {difference}",
            "give --out a new folder, or repeat that study's settings to resume it"
        );
    }
    if is_new {
        write_whole(&folder.join(MANIFEST), |file| {
            serde_json::to_writer_pretty(&mut *file, manifest)
                .map_err(Into::into)
                .and_then(|()| writeln!(file))
        })?;
    }
    if is_new || !folder.join(SCENARIO).exists() {
        write_whole(&folder.join(SCENARIO), |file| file.write_all(scenario.as_bytes()))?;
    }
    let mut totals = vec![PointSums::default(); manifest.points.len()];
    let whole = manifest.read_chunks(folder, |chunk| {
        totals[chunk.point].add(chunk);
        Ok(())
    })?;
    journal.truncate(whole)?;
    Ok((journal, totals))
}

/// Joins all the shards of one sweep into the folder `out`, which is then as if the whole sweep
/// had run there. It refuses shards that are missing, repeated, unfinished or of another study.
pub fn merge(shards: &[impl AsRef<Path>], out: impl AsRef<Path>) -> Result<Results> {
    let folders: Vec<&Path> = shards.iter().map(AsRef::as_ref).collect();
    let manifests: Vec<Manifest> =
        folders.iter().map(|folder| Manifest::read(folder)).collect::<Result<_>>()?;
    ensure!(!folders.is_empty(), "there is nothing to merge", "name the shards' folders");
    let first = folders[0].display();
    let count = manifests[0].shard.count;
    let mut seen = BTreeMap::new();
    for (folder, manifest) in folders.iter().zip(&manifests) {
        let name = folder.display();
        let index = manifest.shard.index;
        let difference = manifests[0]
            .difference(manifest)
            .or((manifest.shard.count != count).then(|| "the number of shards".into()))
            .unwrap_or_default();
        ensure!(
            difference.is_empty(),
            "{name} does not match {first}: it differs in {difference}",
            "merge only the shards of one sweep, run with the same settings"
        );
        let twin = seen.insert(index, name.to_string()).unwrap_or_default();
        ensure!(
            twin.is_empty(),
            "shard {index}/{count} is repeated, in {twin} and {name}",
            "name each shard once"
        );
        let mut lacking: std::collections::BTreeSet<(usize, u64)> = (0..manifest.points.len())
            .flat_map(|point| manifest.chunks(point).map(move |(chunk, _)| (point, chunk)))
            .collect();
        manifest
            .read_chunks(folder, |chunk| Ok(_ = lacking.remove(&(chunk.point, chunk.chunk))))?;
        ensure!(
            lacking.is_empty(),
            "shard {index}/{count} in {name} is unfinished",
            "run its command again, and it resumes"
        );
    }
    if let Some(index) = (0..count).find(|index| !seen.contains_key(index)) {
        return Err(Error::invalid(
            format!("shard {index}/{count} is missing"),
            format!("run the sweep with --shard {index}/{count}, and name its folder too"),
        ));
    }

    let scenario_path = folders[0].join(SCENARIO);
    let scenario = fs::read_to_string(&scenario_path)
        .map_err(|error| Error::io("read", &scenario_path, error))?;
    let whole = Manifest { shard: Shard::WHOLE, ..manifests[0].clone() };
    let (mut merged, mut totals) = open(out.as_ref(), &whole, &scenario)?;
    for folder in folders {
        whole.read_chunks(folder, |chunk| {
            if !totals[chunk.point].has(chunk.chunk) {
                merged.append(&chunk)?;
                totals[chunk.point].add(chunk);
            }
            Ok(())
        })?;
    }
    whole.list_trials(out.as_ref())?;
    Ok(Results { summaries: whole.summaries(&totals), interrupted: false })
}
