//! The threads of a sweep. Each takes chunks of trials, and sends back their sums.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use crossbeam_channel::{Receiver, Sender};

use super::baselines::Baselines;
use super::sums::{Chunk, Counts, Errors, TrialWeight};
use super::trial_list;
use super::{Engine, Point, Trial};
use crate::Result;
use crate::emulator::{Drain, Sampler};
use crate::threads::cannot_start;

/// The chunks of one point that are still to do, each with its number and its trials.
pub(super) struct Backlog {
    pub point: Point,
    pub chunks: Vec<(u64, Range<u64>)>,
    pub taken: AtomicUsize,
}

struct Shared {
    backlogs: Vec<Backlog>,
    engine: Engine,
    lists_trials: bool,
    dismissed: AtomicBool,
}

/// Dropping this dismisses the workers without waiting for the trials that they are in.
pub(super) struct Workers {
    shared: Arc<Shared>,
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
        let (sender, results) = crossbeam_channel::bounded(4 * threads);
        let workers = Self {
            shared: Arc::new(Shared {
                backlogs,
                engine,
                lists_trials,
                dismissed: AtomicBool::new(false),
            }),
            results,
        };
        for _ in 0..threads {
            let shared = workers.shared.clone();
            let sender = sender.clone();
            let work = move || {
                if let Err(error) =
                    (0..shared.backlogs.len()).try_for_each(|index| shared.work_on(index, &sender))
                {
                    // Nobody is left to tell if the sweep has ended already.
                    let _ = sender.send(Err(error));
                }
            };
            std::thread::Builder::new().name("trials".into()).spawn(work).map_err(cannot_start)?;
        }
        Ok(workers)
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.shared.dismissed.store(true, Relaxed);
    }
}

impl Shared {
    /// The engine sees one stream of trials, so its lanes stay full from chunk to chunk.
    fn work_on(&self, index: usize, sender: &Sender<Result<Chunk>>) -> Result<()> {
        let Backlog { point, chunks, taken } = &self.backlogs[index];
        if taken.load(Relaxed) >= chunks.len() || self.dismissed.load(Relaxed) {
            return Ok(());
        }
        let scorer = Scorer {
            point,
            sampler: point.sampler(&point.deployment)?,
            baselines: point.baselines.then(|| Baselines::new(&point.deployment)).transpose()?,
            lists_trials: self.lists_trials,
        };
        // The trials that have ended, for each chunk that this thread has begun.
        let mut open: BTreeMap<usize, OpenChunk> = BTreeMap::new();
        let claimed = std::iter::repeat_with(|| taken.fetch_add(1, Relaxed))
            .map_while(|next| chunks.get(next));
        let mut numbers = claimed
            .flat_map(|(_, trials)| trials.clone())
            .take_while(|_| !self.dismissed.load(Relaxed));
        point.run(self.engine, &mut numbers, &mut |number, trial, drain| {
            let at = chunks.partition_point(|(_, trials)| trials.end <= number);
            let (chunk, numbers) = &chunks[at];
            let OpenChunk { trials, drain: total } = open.entry(at).or_default();
            drain.iter().for_each(|drain| total.add(drain));
            trials.push((number, trial));
            if trials.len() as u64 == numbers.end - numbers.start {
                let _ =
                    sender.send(scorer.score(index, *chunk, open.remove(&at).unwrap_or_default()));
            }
        })
    }
}

#[derive(Default)]
struct OpenChunk {
    trials: Vec<(u64, Trial)>,
    drain: Drain,
}

struct Scorer<'a> {
    point: &'a Point,
    sampler: Sampler,
    baselines: Option<Baselines>,
    lists_trials: bool,
}

impl Scorer<'_> {
    fn score(&self, point: usize, chunk: u64, played: OpenChunk) -> Result<Chunk> {
        let OpenChunk { mut trials, drain } = played;
        trials.sort_by_cached_key(|&(number, _)| number);
        let mut sums = Chunk {
            point,
            chunk,
            counts: Counts::default(),
            errors: vec![Errors::default(); 2],
            sensor_errors: Errors::default(),
            trials: Vec::new(),
        };
        sums.counts.more.radio.drain = drain;
        for (number, trial) in trials {
            let weight = self.weight(number, &trial)?;
            sums.counts.add(number, &trial);
            sums.trials.extend(self.lists_trials.then(|| trial_list::row(point, number, &trial)));
            sums.errors[0].add(weight, trial.verdict.decision);
            sums.sensor_errors.add_shares(weight, trial.wrong_shares);
            sums.errors[1].add(weight, Some(trial.centralized.decision));
            if let Some(baselines) = &self.baselines {
                let deployment = self.point.deployment_for(number)?;
                let attempts =
                    baselines.run(&deployment, &self.point.llrs_on(&deployment, number)?);
                sums.errors.resize(2 + attempts.len(), Errors::default());
                for (index, (decision, bits)) in attempts.into_iter().enumerate() {
                    sums.errors[2 + index].add(weight, decision);
                    sums.counts.baseline_bits[index] += u128::from(bits);
                }
            }
        }
        Ok(sums)
    }

    fn weight(&self, number: u64, trial: &Trial) -> Result<TrialWeight> {
        if let Some(truth) = trial.truth {
            return Ok(TrialWeight::Truth(truth));
        }
        // A new graph may move the threshold, and the tilt with it.
        let deployment = self.point.deployment_for(number)?;
        let own = matches!(deployment, std::borrow::Cow::Owned(_))
            .then(|| self.point.sampler(&deployment))
            .transpose()?;
        let Sampler::Tilted(tilted) = own.as_ref().unwrap_or(&self.sampler) else {
            unreachable!("plain draws have a truth")
        };
        let weights = tilted.weights(trial.centralized.mean_llr);
        let priors = deployment.detector().priors();
        Ok(TrialWeight::Tilted { weights, priors: [priors[0], priors[1]] })
    }
}
