//! A sweep: the same number of trials at each of many points.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;

use super::folder::{self, Manifest, stored_version};
use super::point_header::PointHeader;
use super::sums::{Chunk, PointSums};
use super::workers::{Backlog, Workers};
use super::{Engine, Point, Results, Shard, Summary};
use crate::error::ensure;
use crate::threads::{MOST_THREADS, cores};
use crate::version::FormatVersion;
use crate::{Error, Result, memory};

/// Days of work for the fastest engine. A larger number is most likely a slip.
const MOST_TRIALS: u64 = 10_000_000_000;
/// The longest that the monitor goes without being asked.
pub(super) const TICK: Duration = Duration::from_millis(100);

/// Follows a study's progress.
pub trait Monitor {
    /// Called several times a second with the trials done and planned. `Break` ends the study.
    fn progress(&mut self, done: u64, planned: u64) -> ControlFlow<()>;
}

/// Follows nothing.
impl Monitor for () {
    fn progress(&mut self, _done: u64, _planned: u64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// Points to run. The results depend on neither the engine, the threads, shards nor resuming.
#[derive(Clone, Debug)]
#[must_use]
pub struct Sweep {
    points: Vec<Point>,
    trials: u64,
    engine: Engine,
    threads: Option<usize>,
    shard: Shard,
    description: SweepDescription,
}

/// Makes the same sweep as an older format means it. Only its scenario can, and which format is
/// needed is known only once [`Sweep::run_in`] is given a folder.
pub(crate) type Remake = Arc<dyn Fn(FormatVersion) -> Result<Sweep> + Send + Sync>;

/// What a sweep's folder is recognized by.
#[derive(Clone, Default)]
pub(crate) struct SweepDescription {
    /// The settings that tell this study from any other.
    pub settings: BTreeMap<String, Vec<String>>,
    /// The scenario that repeats it.
    pub scenario: String,
    pub version: FormatVersion,
    /// Whether the folder gets a row for each trial.
    pub lists_trials: bool,
    /// `None` if the version was asked for by name.
    pub remake: Option<Remake>,
}

impl fmt::Debug for SweepDescription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.settings.fmt(f)
    }
}

impl Sweep {
    /// Trials 0 to `trials` − 1 at each point.
    pub fn new(mut points: Vec<Point>, trials: u64) -> Self {
        let are_alike = points.windows(2).all(|pair| {
            pair[0].deployment.protocol().name() == pair[1].deployment.protocol().name()
        });
        if !are_alike {
            points = points.into_iter().map(Point::labelled_by_protocol).collect();
        }
        Self {
            points,
            trials,
            engine: Engine::Auto,
            threads: None,
            shard: Shard::WHOLE,
            description: SweepDescription::default(),
        }
    }

    /// Sets the engine.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Sets the number of threads. Default: one per core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Runs only this part of the trials.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    pub(crate) fn described(self, description: SweepDescription) -> Self {
        Self { description, ..self }
    }

    /// Runs the sweep in memory.
    pub fn run(&self, monitor: &mut dyn Monitor) -> Result<Results> {
        let manifest = self.manifest()?;
        self.complete(
            &manifest,
            vec![PointSums::default(); self.points.len()],
            &mut |_| Ok(()),
            monitor,
        )
    }

    /// Runs the sweep and saves its sums in `folder` as they come, going on from any that are
    /// there. It adds to one that has fewer trials, and refuses a folder that holds anything else.
    /// A folder of an older format is finished as that format means it.
    ///
    /// The sweep must come from [`Scenario::sweep`](crate::input::Scenario::sweep), whose settings
    /// are what a folder is recognized by.
    pub fn run_in(&self, folder: impl AsRef<Path>, monitor: &mut dyn Monitor) -> Result<Results> {
        ensure!(
            !self.description.scenario.is_empty(),
            "this sweep has no scenario to be recognized by",
            "make it with Scenario::sweep, or call run"
        );
        if let Some(stored) = stored_version(folder.as_ref())
            && stored != self.description.version
            && let Some(remake) = &self.description.remake
        {
            let Sweep { points, description, .. } = remake(stored)?;
            return Self { points, description, ..self.clone() }.run_in(folder.as_ref(), monitor);
        }
        let manifest = self.manifest()?.continuing(folder.as_ref());
        let (mut journal, totals) =
            folder::open(folder.as_ref(), &manifest, &self.description.scenario)?;
        let results =
            self.complete(&manifest, totals, &mut |chunk| journal.append(chunk), monitor)?;
        if !results.interrupted {
            manifest.list_trials(folder.as_ref())?;
        }
        Ok(results)
    }

    /// A summary of each point before any trial. It has the labels, and no figure that means anything.
    pub(crate) fn blank_summaries(&self) -> Result<Vec<Summary>> {
        Ok(self.manifest()?.blank_summaries())
    }

    /// Whether it runs only a part of its trials.
    pub fn is_shard(&self) -> bool {
        self.shard != Shard::WHOLE
    }

    fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(cores).clamp(1, MOST_THREADS)
    }

    /// Checks the sweep, and describes it.
    fn manifest(&self) -> Result<Manifest> {
        let trials = self.trials;
        ensure!(
            (1..=MOST_TRIALS).contains(&trials),
            "{trials} trials are out of range",
            "give from 1 to {MOST_TRIALS}"
        );
        let each =
            self.points.iter().map(|point| self.engine.bytes_needed(point)).max().unwrap_or(0);
        let threads = (self.thread_count() as u64).min(trials);
        memory::check(each * threads, || {
            format!("a trial on each of {threads} threads (see ⟦--threads⟧)")
        })?;
        let mut headers = Vec::new();
        for point in &self.points {
            point.check(self.engine)?;
            headers.push(PointHeader::of(point)?);
        }
        Ok(Manifest::new(
            self.description.version,
            self.description.settings.clone(),
            trials,
            self.shard,
            headers,
        ))
    }

    /// Runs the chunks that `totals` lacks, and hands each to `save` before it counts it.
    fn complete(
        &self,
        manifest: &Manifest,
        mut totals: Vec<PointSums>,
        save: &mut dyn FnMut(&Chunk) -> Result<()>,
        monitor: &mut dyn Monitor,
    ) -> Result<Results> {
        let mut backlogs = Vec::new();
        for (index, point) in self.points.iter().enumerate() {
            let mut chunks = manifest.chunks(index);
            chunks.retain(|chunk| !totals[index].has(chunk.number));
            backlogs.push(Backlog::new(point.clone(), chunks));
        }
        let planned = backlogs.iter().map(Backlog::trials).sum();
        let workers = Workers::start(
            backlogs,
            self.engine,
            self.description.lists_trials,
            self.thread_count(),
        )?;
        let mut done = 0;
        while done < planned && monitor.progress(done, planned).is_continue() {
            match workers.results.recv_timeout(TICK) {
                Ok(chunk) => {
                    let chunk = chunk?;
                    save(&chunk)?;
                    done += chunk.counts.trials();
                    totals[chunk.point].add(chunk);
                }
                Err(RecvTimeoutError::Timeout) => {}
                // Workers that fail send their error, so they can only have died.
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::invalid("a trial panicked", "check the hypotheses' models"));
                }
            }
        }
        Ok(Results { summaries: manifest.summaries(&totals), interrupted: done < planned })
    }
}
