//! The threads of a sweep. Each takes chunks of trials, and sends back their sums.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use crossbeam_channel::{Receiver, Sender};

use super::baselines::Baselines;
use super::folder::{PlannedChunk, trial_row};
use super::rows::RowOutcome;
use super::sums::{Chunk, Scheme, TrialWeight};
use super::trial::PlayedTrial;
use super::{Engine, Point, Trial};
use crate::Result;
use crate::emulator::{Consumption, Sampler};
use crate::threads::cannot_start;

/// The finished chunks that may wait for the journal, for each thread.
const WAITING_CHUNKS: usize = 4;
/// Room is made for up to this many trials of a chunk before the first has ended.
const MOST_RESERVED_TRIALS: u64 = 4096;

/// The chunks of one point that are still to do.
pub(super) struct Backlog {
    point: Point,
    /// In the order of their trials.
    chunks: Vec<PlannedChunk>,
    /// How many of them the workers have claimed. It counts on beyond the last.
    claimed: AtomicUsize,
}

impl Backlog {
    pub fn new(point: Point, chunks: Vec<PlannedChunk>) -> Self {
        Self { point, chunks, claimed: AtomicUsize::new(0) }
    }

    /// The trials of all its chunks.
    pub fn trials(&self) -> u64 {
        self.chunks.iter().map(PlannedChunk::len).sum()
    }

    /// The chunk that this trial belongs to.
    fn chunk_of(&self, number: u64) -> &PlannedChunk {
        &self.chunks[self.chunks.partition_point(|chunk| chunk.trials.end <= number)]
    }
}

/// What all the workers of a sweep see.
struct Workload {
    /// By point.
    backlogs: Vec<Backlog>,
    engine: Engine,
    lists_trials: bool,
    is_dismissed: AtomicBool,
}

/// Dropping this dismisses the workers without waiting for the trials that they are in.
pub(super) struct Workers {
    workload: Arc<Workload>,
    /// Disconnects when they are all done.
    pub results: Receiver<Result<Chunk>>,
}

impl Workers {
    pub fn start(
        backlogs: Vec<Backlog>,
        engine: Engine,
        lists_trials: bool,
        threads: usize,
    ) -> Result<Self> {
        let (sender, results) = crossbeam_channel::bounded(WAITING_CHUNKS * threads);
        let workload = Workload { backlogs, engine, lists_trials, is_dismissed: false.into() };
        let workers = Self { workload: Arc::new(workload), results };
        for _ in 0..threads {
            let (workload, sender) = (workers.workload.clone(), sender.clone());
            std::thread::Builder::new()
                .name("trials".into())
                .spawn(move || workload.work(&sender))
                .map_err(cannot_start)?;
        }
        Ok(workers)
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.workload.is_dismissed.store(true, Relaxed);
    }
}

impl Workload {
    /// One worker. A send fails only if the sweep has ended, and nobody is left to tell.
    fn work(&self, sender: &Sender<Result<Chunk>>) {
        for point in 0..self.backlogs.len() {
            if let Err(error) = self.work_on(point, sender) {
                _ = sender.send(Err(error));
                return;
            }
        }
    }

    /// The engine sees one stream of trials, so its lanes stay full from chunk to chunk.
    fn work_on(&self, point: usize, sender: &Sender<Result<Chunk>>) -> Result<()> {
        let backlog = &self.backlogs[point];
        if backlog.claimed.load(Relaxed) >= backlog.chunks.len() || self.is_dismissed.load(Relaxed)
        {
            return Ok(());
        }
        let scorer = ChunkScorer::new(point, &backlog.point, self.lists_trials)?;
        let mut numbers = ClaimedTrials { backlog, is_dismissed: &self.is_dismissed, rest: 0..0 };
        // By their numbers, the chunks that this thread has begun and not finished.
        let mut open: BTreeMap<u64, OpenChunk> = BTreeMap::new();
        let sums_overruns = self.engine.sums_overruns(&backlog.point);
        self.engine.run(&backlog.point, &mut numbers, &mut |number, mut played| {
            if !sums_overruns {
                played.trial.cost.overran = 0;
            }
            let planned = backlog.chunk_of(number);
            let chunk =
                open.entry(planned.number).or_insert_with(|| OpenChunk::for_trials(planned.len()));
            chunk.add(number, played);
            if chunk.trials.len() as u64 == planned.len() {
                let finished = open.remove(&planned.number).unwrap_or_default();
                _ = sender.send(scorer.score(planned.number, finished));
            }
        })
    }
}

/// The numbers of the trials for one worker, which claims another chunk whenever it has run out.
struct ClaimedTrials<'a> {
    backlog: &'a Backlog,
    is_dismissed: &'a AtomicBool,
    /// What is left of the chunk that it claimed last.
    rest: Range<u64>,
}

impl Iterator for ClaimedTrials<'_> {
    type Item = u64;

    fn next(&mut self) -> Option<u64> {
        if self.is_dismissed.load(Relaxed) {
            return None;
        }
        if self.rest.is_empty() {
            let place = self.backlog.claimed.fetch_add(1, Relaxed);
            self.rest = self.backlog.chunks.get(place)?.trials.clone();
        }
        self.rest.next()
    }
}

/// The trials of a chunk that have ended so far.
#[derive(Default)]
struct OpenChunk {
    trials: Vec<(u64, Trial)>,
    consumption: Consumption,
}

impl OpenChunk {
    fn for_trials(count: u64) -> Self {
        Self {
            trials: Vec::with_capacity(count.min(MOST_RESERVED_TRIALS) as usize),
            ..Self::default()
        }
    }

    fn add(&mut self, number: u64, played: PlayedTrial) {
        self.trials.push((number, played.trial));
        if let Some(consumption) = &played.consumption {
            self.consumption.add(consumption);
        }
    }
}

/// Turns the trials of one point's chunks into sums.
struct ChunkScorer<'a> {
    /// The point's place in the sweep.
    place: usize,
    point: &'a Point,
    sampler: Sampler,
    baselines: Option<Baselines>,
    lists_trials: bool,
}

impl<'a> ChunkScorer<'a> {
    fn new(place: usize, point: &'a Point, lists_trials: bool) -> Result<Self> {
        let sampler = point.sampler(&point.deployment)?;
        let baselines =
            if point.has_baselines { Some(Baselines::new(&point.deployment)?) } else { None };
        Ok(Self { place, point, sampler, baselines, lists_trials })
    }

    fn score(&self, chunk: u64, played: OpenChunk) -> Result<Chunk> {
        let mut sums = Chunk::new(self.place, chunk);
        let stores_budgets = self.point.deployment.version().stores_budgets();
        sums.counts.since_format_2.radio.consumption =
            if stores_budgets { played.consumption } else { played.consumption.without_budget() };
        // Weights must be added in the order of the trials, whatever order those ended in.
        let mut in_order: Vec<(u64, &Trial)> =
            played.trials.iter().map(|(number, trial)| (*number, trial)).collect();
        in_order.sort_unstable_by_key(|&(number, _)| number);
        for (number, trial) in in_order {
            let weight = self.weight(number, trial)?;
            sums.counts.add(number, trial);
            sums.errors_mut(Scheme::Network).add(weight, trial.verdict.decision);
            sums.errors_mut(Scheme::Centralized).add(weight, Some(trial.centralized.decision));
            sums.sensor_errors.add_shares(weight, trial.wrong_shares);
            if let (Some(_), Some(truth)) = (&self.point.table, trial.truth) {
                sums.outcomes.push(RowOutcome::new(
                    truth,
                    trial.verdict.decision,
                    trial.centralized.decision,
                ));
            }
            if self.lists_trials {
                sums.trials.push(trial_row(self.place, self.point, number, trial));
            }
            if let Some(baselines) = &self.baselines {
                let deployment = self.point.deployment_for(number)?;
                let llrs = self.point.llrs_on(&deployment, number)?;
                for (index, other) in baselines.run(&deployment, &llrs)?.into_iter().enumerate() {
                    sums.errors_mut(Scheme::Baseline(index)).add(weight, other.decision);
                    sums.counts.baseline_bits[index] += u128::from(other.payload_bits);
                }
            }
        }
        if !self.point.deployment.version().counts_lost_messages() {
            sums.counts.since_format_2.lost = 0;
        }
        Ok(sums)
    }

    fn weight(&self, number: u64, trial: &Trial) -> Result<TrialWeight> {
        if let Some(truth) = trial.truth {
            return Ok(TrialWeight::Truth(truth));
        }
        let own_sampler;
        let mut sampler = &self.sampler;
        if self.point.has_new_graphs() {
            // A new graph may move the threshold, and the tilt with it.
            own_sampler = self.point.sampler(&*self.point.deployment_for(number)?)?;
            sampler = &own_sampler;
        }
        let Sampler::Tilted(proposal) = sampler else { unreachable!("plain draws have a truth") };
        let priors = self.point.deployment.detector().priors();
        Ok(TrialWeight::Tilted {
            ratios: proposal.weights(trial.centralized.mean_llr),
            priors: [priors[0], priors[1]],
        })
    }
}
