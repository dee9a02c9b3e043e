//! `study.json`: which study a folder holds, and how its trials are divided into chunks.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::journal;
use super::trial_list::TrialList;
use crate::error::{ensure, quoted};
use crate::file::write_whole;
use crate::study::point_header::PointHeader;
use crate::study::sums::{Chunk, PointSums};
use crate::study::{Shard, Summary};
use crate::version::FormatVersion;
use crate::{Error, Result};

pub(super) const NAME: &str = "study.json";

// The size of a chunk is part of the format, since a journal names chunks by their numbers.

/// A point has about this many chunks or more, so that threads and shards share it evenly.
const LEAST_CHUNKS: u64 = 64;
/// The sensors of all the trials of a chunk together, so that an interruption loses little work.
const MOST_SENSORS_IN_A_CHUNK: u64 = 200_000;
/// Above all, a point has about this many chunks or fewer, so that the journal stays short.
const MOST_CHUNKS: u64 = 4096;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::study) struct Manifest {
    pub(super) format: FormatVersion,
    /// Every setting that bears on the results.
    settings: BTreeMap<String, Vec<String>>,
    /// At each point.
    trials: u64,
    pub(super) shard: Shard,
    pub(super) points: Vec<PointHeader>,
    /// The numbers of trials that it had before it was given more.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    earlier_trials: Vec<u64>,
}

/// Trials that are summed and stored together.
#[derive(Debug, PartialEq)]
pub(in crate::study) struct PlannedChunk {
    /// Counted from 0 within its point.
    pub number: u64,
    pub trials: Range<u64>,
}

impl PlannedChunk {
    pub fn len(&self) -> u64 {
        self.trials.end - self.trials.start
    }
}

/// The first trials of a point, or a later addition. Each is divided into chunks by itself, so
/// that adding trials moves no stored chunk.
struct Instalment {
    trials: Range<u64>,
    chunk_size: u64,
}

/// What sets two studies apart.
pub(super) enum Difference {
    Setting(String),
    Trials,
    Format(FormatVersion, FormatVersion),
    Graphs,
    Readings,
    /// The code of the protocol with this name.
    Code(String),
    Shard,
    ShardCount,
}

impl Difference {
    /// For an error's cause, with its flag marked.
    pub fn words(&self) -> String {
        match self {
            Self::Setting(key) => format!("⟦--{key}⟧"),
            Self::Trials => "⟦--trials⟧, which can only grow".into(),
            Self::Format(one, other) => format!("⟦--format-version⟧, which is {one} and {other}"),
            Self::Code(name) => format!("the code of {}", quoted(name)),
            Self::Readings => "its readings".into(),
            Self::Graphs => "its graphs".into(),
            Self::Shard => "⟦--shard⟧".into(),
            Self::ShardCount => "the number of shards".into(),
        }
    }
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

    pub(super) fn is_in(folder: &Path) -> bool {
        folder.join(NAME).exists()
    }

    pub(super) fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(NAME);
        let name = folder.display();
        ensure!(
            path.is_file(),
            "{name} is not a sweep's folder: it has no {NAME}",
            "name a folder that ⟦onebit sweep⟧ wrote"
        );
        let bytes = fs::read(&path).map_err(|error| Error::io("read", &path, error))?;
        // The format is looked at first, since a later one may have changed all the rest.
        let json: serde_json::Value =
            serde_json::from_slice(&bytes).map_err(|error| damaged(&path, &error))?;
        let format = &json["format"];
        ensure!(
            format.as_u64().is_some_and(|number| FormatVersion::try_from(number).is_ok()),
            "{name} has format {format}",
            "this release reads formats 1, 2 and 3; use a newer one"
        );
        let manifest: Self =
            serde_json::from_value(json).map_err(|error| damaged(&path, &error))?;
        // Reading has bypassed the shard's own check.
        Shard::new(manifest.shard.index, manifest.shard.count)?;
        Ok(manifest)
    }

    pub(super) fn write(&self, folder: &Path) -> Result<()> {
        write_whole(&folder.join(NAME), |file| {
            serde_json::to_writer_pretty(&mut *file, self)?;
            writeln!(file)
        })
    }

    /// The same study, not divided into shards.
    pub(super) fn whole(&self) -> Self {
        Self { shard: Shard::WHOLE, ..self.clone() }
    }

    /// Takes over the instalments of the study in this folder, if that has no more trials.
    pub fn continuing(mut self, folder: &Path) -> Self {
        if let Ok(stored) = Self::read(folder)
            && stored.trials <= self.trials
        {
            for (own, stored) in self.points.iter_mut().zip(&stored.points) {
                own.continue_from(stored);
            }
            self.earlier_trials = stored.earlier_trials;
            if stored.trials < self.trials {
                self.earlier_trials.push(stored.trials);
            }
        }
        self
    }

    /// Whether its last instalment adds to all the trials of `stored`.
    pub(super) fn extends(&self, stored: &Self) -> bool {
        self.earlier_trials.last() == Some(&stored.trials)
    }

    /// Why this study cannot go on in the folder of `stored`.
    pub(super) fn difference_on_resuming(&self, mut stored: Self) -> Option<Difference> {
        if self.extends(&stored) {
            stored.earlier_trials.push(stored.trials);
            stored.trials = self.trials;
        }
        match stored.difference(self) {
            None if stored.shard != self.shard => Some(Difference::Shard),
            difference => difference,
        }
    }

    /// Why `other` is no shard of the same sweep.
    pub(super) fn difference_on_merging(&self, other: &Self) -> Option<Difference> {
        match self.difference(other) {
            None if other.shard.count != self.shard.count => Some(Difference::ShardCount),
            difference => difference,
        }
    }

    /// What makes `other` another study, shards aside.
    fn difference(&self, other: &Self) -> Option<Difference> {
        for key in self.settings.keys().chain(other.settings.keys()) {
            // The trials may grow, and are compared as numbers below.
            if key != "trials" && self.settings.get(key) != other.settings.get(key) {
                return Some(Difference::Setting(key.clone()));
            }
        }
        let own_tables = self.points.iter().map(PointHeader::table_digest);
        if own_tables.zip(&other.points).any(|(own, theirs)| own != theirs.table_digest()) {
            return Some(Difference::Readings);
        }
        if self.trials != other.trials || self.earlier_trials != other.earlier_trials {
            return Some(Difference::Trials);
        }
        if self.format != other.format {
            return Some(Difference::Format(self.format, other.format));
        }
        // With equal settings, the points can differ only if a topology file has changed.
        let own_points = self.points.iter().map(PointHeader::identity);
        if own_points.ne(other.points.iter().map(PointHeader::identity)) {
            return Some(Difference::Graphs);
        }
        let changed = self
            .points
            .iter()
            .zip(&other.points)
            .find_map(|(own, theirs)| own.changed_protocol(theirs));
        changed.map(|name| Difference::Code(name.to_owned()))
    }

    fn instalments(&self, point: usize) -> Vec<Instalment> {
        let mut instalments = Vec::new();
        let mut start = 0;
        for &end in self.earlier_trials.iter().chain([&self.trials]) {
            // The ends rise, unless the file was damaged.
            let trials = start..end.max(start);
            let chunk_size = chunk_size(trials.end - trials.start, self.points[point].nodes);
            instalments.push(Instalment { trials, chunk_size });
            start = end;
        }
        instalments
    }

    /// This shard's chunks of a point.
    pub fn chunks(&self, point: usize) -> Vec<PlannedChunk> {
        let instalments = self.instalments(point);
        let mut own = Vec::new();
        for number in 0.. {
            let Some(chunk) = find_chunk(&instalments, number) else { break };
            // Each point starts with another shard, so that none always has a chunk more.
            if (number + point as u64) % self.shard.count == self.shard.index {
                own.push(chunk);
            }
        }
        own
    }

    /// Whether a stored chunk is one of this study's, with all its trials.
    fn fits(&self, chunk: &Chunk) -> bool {
        if chunk.point >= self.points.len() || !chunk.has_errors() {
            return false;
        }
        let has_table = self.points[chunk.point].table_digest().is_some();
        if has_table && chunk.outcomes.len() as u64 != chunk.counts.trials() {
            return false;
        }
        let planned = find_chunk(&self.instalments(chunk.point), chunk.chunk);
        planned.is_some_and(|planned| planned.len() == chunk.counts.trials())
    }

    /// Hands `visit` each chunk in the folder, and returns the length of the journal's whole lines.
    pub(super) fn read_chunks(
        &self,
        folder: &Path,
        visit: impl FnMut(Chunk) -> Result<()>,
    ) -> Result<u64> {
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
        let mut bad_sensors = self.points.iter().flat_map(|point| &point.bad_sensors);
        list.write(folder, bad_sensors.any(|bad| bad.are_drawn()))
    }

    /// A summary for each point, of no trials.
    pub fn blank_summaries(&self) -> Vec<Summary> {
        let mut summaries = Vec::new();
        for (point, header) in self.points.iter().enumerate() {
            let summary = header.summary(point, &PointSums::default(), self.format);
            summaries.push(Summary { settings: Arc::new(self.settings.clone()), ..summary });
        }
        summaries
    }

    /// A summary for each point at which any trial has been run.
    pub fn summaries(&self, totals: &[PointSums]) -> Vec<Summary> {
        let settings = Arc::new(self.settings.clone());
        let mut summaries = Vec::new();
        for (point, (header, sums)) in self.points.iter().zip(totals).enumerate() {
            if sums.counts.trials() > 0 {
                let summary = header.summary(point, sums, self.format);
                summaries.push(Summary { settings: settings.clone(), ..summary });
            }
        }
        summaries
    }
}

fn damaged(path: &Path, error: &serde_json::Error) -> Error {
    Error::invalid(
        format!("{} is damaged: {error}", path.display()),
        "run the sweep again in a new folder",
    )
}

/// The trials in each chunk of an instalment.
fn chunk_size(trials: u64, nodes: usize) -> u64 {
    let small_enough = (trials / LEAST_CHUNKS).min(MOST_SENSORS_IN_A_CHUNK / nodes.max(1) as u64);
    small_enough.max(trials / MOST_CHUNKS).max(1)
}

/// The chunk with this number, if there are so many. The numbers run on through the instalments.
fn find_chunk(instalments: &[Instalment], number: u64) -> Option<PlannedChunk> {
    let mut place = number;
    for Instalment { trials, chunk_size } in instalments {
        let chunks = (trials.end - trials.start).div_ceil(*chunk_size);
        if place < chunks {
            let start = trials.start + place * chunk_size;
            return Some(PlannedChunk {
                number,
                trials: start..trials.end.min(start + chunk_size),
            });
        }
        place -= chunks;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::{Instalment, chunk_size, find_chunk};

    #[test]
    fn chunks_are_many_and_small_but_never_too_many() {
        assert_eq!(chunk_size(10, 100), 1);
        assert_eq!(chunk_size(6400, 100), 100);
        assert_eq!(chunk_size(6400, 10_000), 20);
        assert_eq!(chunk_size(409_600, 10_000), 100);
    }

    #[test]
    fn added_trials_begin_a_chunk_of_their_own() {
        let instalments = [
            Instalment { trials: 0..10, chunk_size: 4 },
            Instalment { trials: 10..17, chunk_size: 5 },
        ];
        let chunks = (0..).map_while(|number| find_chunk(&instalments, number));
        let trials: Vec<_> = chunks.map(|chunk| chunk.trials).collect();
        assert_eq!(trials, [0..4, 4..8, 8..10, 10..15, 15..17]);
    }
}
