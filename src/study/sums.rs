//! Sums over trials. These are what a sweep's folder stores.
//!
//! A key that an earlier release did not write needs `#[serde(default)]`, and a way to tell which
//! trials it covers.
//!
//! Counts are whole numbers and merge in any order. Weighted errors are not, so they are kept for
//! each chunk of trials and added in the order of the chunks.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::radio::RadioCounts;
use super::trial::{StreamTrial, Trial};
use crate::histogram::bucket;
use crate::protocol::{Hypothesis, Outcome};

/// Sums of one whole-number quantity.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Sample {
    pub count: u64,
    pub sum: u128,
    pub squares: u128,
    /// (count, largest) by bucket.
    pub buckets: BTreeMap<usize, (u64, u64)>,
}

impl Sample {
    pub fn add(&mut self, value: u64) {
        self.absorb(1, value.into(), u128::from(value).pow(2), [(bucket(value), (1, value))]);
    }

    fn absorb(
        &mut self,
        count: u64,
        sum: u128,
        squares: u128,
        buckets: impl IntoIterator<Item = (usize, (u64, u64))>,
    ) {
        self.count += count;
        self.sum += sum;
        self.squares = self.squares.saturating_add(squares);
        for (bucket, (count, largest)) in buckets {
            let mine = self.buckets.entry(bucket).or_default();
            *mine = (mine.0 + count, mine.1.max(largest));
        }
    }

    fn merge(&mut self, other: Self) {
        self.absorb(other.count, other.sum, other.squares, other.buckets);
    }
}

/// How often something happened, and the first trial in which it did.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Occurrences {
    pub count: u64,
    pub first: Option<u64>,
}

impl Occurrences {
    fn note(&mut self, happened: bool, number: u64) {
        self.merge(Self { count: happened.into(), first: happened.then_some(number) });
    }

    fn merge(&mut self, other: Self) {
        *self = Self {
            count: self.count + other.count,
            first: self.first.into_iter().chain(other.first).min(),
        };
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Counts {
    /// The trials drawn from H1 and from H2.
    pub truths: [u64; 2],
    pub wrong: Occurrences,
    pub cycles: Occurrences,
    pub undecided: Occurrences,
    pub split: Occurrences,
    pub strayed: Occurrences,
    pub settled: Sample,
    pub rounds: Sample,
    pub messages: Sample,
    pub nanoseconds: Sample,
    pub nanojoules: Sample,
    pub retransmitted: u128,
    /// The most rounds, and the last trial that took them.
    pub slowest: (u64, u64),
    /// Payload bits, by baseline.
    pub baseline_bits: [u128; 5],
    #[serde(default)]
    pub more: MoreCounts,
}

/// What format 1 did not count.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct MoreCounts {
    /// The trials that these counts cover.
    pub trials: u64,
    pub certified: u64,
    pub violations: Occurrences,
    /// The trials that decided against the centralized test inside the band.
    pub differed: u64,
    /// The trials that ended before a fault of the script.
    pub outran_faults: u64,
    /// Payload bits.
    pub bits: Sample,
    pub edges: u128,
    pub diameter_bounds: u128,
    #[serde(default)]
    pub radio: RadioCounts,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stream: Option<StreamCounts>,
}

/// The trials of a sequential test.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct StreamCounts {
    pub steps: Sample,
    pub delays: Sample,
    pub cut_short: u64,
    pub failed: u64,
    pub false_alarms: u64,
    pub followed_centre: u64,
}

impl StreamCounts {
    fn add(&mut self, trial: StreamTrial) {
        self.steps.add(trial.steps);
        trial.delay.into_iter().for_each(|delay| self.delays.add(delay));
        self.cut_short += u64::from(trial.is_cut_short);
        self.failed += u64::from(trial.has_failed);
        self.false_alarms += u64::from(trial.is_false_alarm);
        self.followed_centre += u64::from(trial.follows_centre);
    }

    fn merge(&mut self, other: Self) {
        self.steps.merge(other.steps);
        self.delays.merge(other.delays);
        self.cut_short += other.cut_short;
        self.failed += other.failed;
        self.false_alarms += other.false_alarms;
        self.followed_centre += other.followed_centre;
    }
}

impl MoreCounts {
    fn add(&mut self, number: u64, trial: &Trial) {
        let centralized = trial.centralized;
        let differs =
            trial.verdict.decision.is_some_and(|decision| decision != centralized.decision);
        self.trials += 1;
        self.certified += u64::from(trial.certified);
        self.violations.note(trial.violation, number);
        self.differed += u64::from(differs && centralized.inside_band && trial.stream.is_none());
        self.outran_faults += u64::from(trial.outran_fault);
        self.bits.add(trial.bits);
        self.radio.add(&trial.radio);
        trial.stream.into_iter().for_each(|stream| self.stream.get_or_insert_default().add(stream));
        self.edges += trial.size.edges as u128;
        self.diameter_bounds += trial.size.diameter_bound as u128;
    }

    fn merge(&mut self, other: Self) {
        self.trials += other.trials;
        self.certified += other.certified;
        self.violations.merge(other.violations);
        self.differed += other.differed;
        self.outran_faults += other.outran_faults;
        self.bits.merge(other.bits);
        self.radio.merge(&other.radio);
        other
            .stream
            .into_iter()
            .for_each(|stream| self.stream.get_or_insert_default().merge(stream));
        self.edges += other.edges;
        self.diameter_bounds += other.diameter_bounds;
    }
}

impl Counts {
    pub fn add(&mut self, number: u64, trial: &Trial) {
        let decision = trial.verdict.decision;
        let centralized = trial.centralized;
        if let Some(count) = trial.truth.and_then(|truth| self.truths.get_mut(truth.index())) {
            *count += 1;
        }
        self.wrong.note(trial.truth.is_some() && decision != trial.truth, number);
        self.cycles.note(trial.cycled, number);
        self.undecided.note(decision.is_none(), number);
        self.split.note(trial.verdict.outcome == Outcome::Split, number);
        self.strayed.note(
            decision.is_some_and(|decision| decision != centralized.decision)
                && !centralized.inside_band
                && trial.stream.is_none(),
            number,
        );
        trial.rounds.settled.into_iter().for_each(|round| self.settled.add(round));
        self.rounds.add(trial.rounds.total);
        self.messages.add(trial.messages);
        self.nanoseconds.add(trial.time.as_nanos() as u64);
        trial
            .joules
            .into_iter()
            .for_each(|joules| self.nanojoules.add((joules * 1e9).round() as u64));
        self.retransmitted += u128::from(trial.retransmitted);
        self.more.add(number, trial);
        self.slowest = self.slowest.max((trial.rounds.total, number));
    }

    fn merge(&mut self, other: Self) {
        self.truths = [0, 1].map(|under| self.truths[under] + other.truths[under]);
        self.wrong.merge(other.wrong);
        self.cycles.merge(other.cycles);
        self.undecided.merge(other.undecided);
        self.split.merge(other.split);
        self.strayed.merge(other.strayed);
        self.settled.merge(other.settled);
        self.rounds.merge(other.rounds);
        self.messages.merge(other.messages);
        self.nanoseconds.merge(other.nanoseconds);
        self.nanojoules.merge(other.nanojoules);
        self.retransmitted += other.retransmitted;
        self.more.merge(other.more);
        self.slowest = self.slowest.max(other.slowest);
        self.baseline_bits
            .iter_mut()
            .zip(other.baseline_bits)
            .for_each(|(mine, theirs)| *mine += theirs);
    }
}

/// A sum of weights. Their squares are kept as a length, since squares of tiny weights underflow.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Weights {
    pub sum: f64,
    pub length: f64,
}

impl Weights {
    /// Kish's effective sample size: as many equal weights would give as sure a sum.
    pub fn effective_count(self) -> f64 {
        if self.length > 0.0 { (self.sum / self.length).powi(2) } else { 0.0 }
    }

    fn add(&mut self, weight: f64) {
        if weight > 0.0 {
            self.merge(Self { sum: weight, length: weight });
        }
    }

    fn merge(&mut self, other: Self) {
        *self = Self { sum: self.sum + other.sum, length: libm::hypot(self.length, other.length) };
    }
}

/// One scheme's errors: of any kind, under H1 and under H2. Having no decision is an error.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Errors(pub [Weights; 3]);

/// What a trial counts for.
#[derive(Clone, Copy)]
pub(super) enum TrialWeight {
    /// One trial under this hypothesis.
    Truth(Hypothesis),
    /// A tilted trial counts under both hypotheses, by its likelihood ratio for each.
    Tilted { weights: [f64; 2], priors: [f64; 2] },
}

impl Errors {
    pub fn add(&mut self, weight: TrialWeight, decision: Option<Hypothesis>) {
        let truths = match weight {
            TrialWeight::Truth(truth) => [truth; 2],
            TrialWeight::Tilted { .. } => [Hypothesis::H1, Hypothesis::H2],
        };
        self.add_shares(weight, truths.map(|truth| f64::from(decision != Some(truth))));
    }

    /// Adds a trial that was wrong in part, by shares such as [`Trial::wrong_shares`].
    pub fn add_shares(&mut self, weight: TrialWeight, wrong: [f64; 2]) {
        let weights = match weight {
            TrialWeight::Truth(truth) => [true, truth == Hypothesis::H1, truth == Hypothesis::H2]
                .map(|counts| f64::from(counts) * wrong[0]),
            TrialWeight::Tilted { weights, priors } => {
                let type1 = weights[0] * wrong[0];
                let type2 = weights[1] * wrong[1];
                [priors[0] * type1 + priors[1] * type2, type1, type2]
            }
        };
        self.0.iter_mut().zip(weights).for_each(|(sum, weight)| sum.add(weight));
    }
}

/// The sums over one chunk of one point's trials.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Chunk {
    pub point: usize,
    pub chunk: u64,
    pub counts: Counts,
    /// Of the network, of the centralized test, and then of any baselines.
    pub errors: Vec<Errors>,
    /// Of single sensors. It covers the same trials as [`Counts::more`].
    #[serde(default)]
    pub sensor_errors: Errors,
    /// The rows of `trials.csv`, if it is wanted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trials: Vec<String>,
}

/// The sums over the chunks of one point that are done.
#[derive(Clone, Default)]
pub(super) struct PointSums {
    pub counts: Counts,
    errors: BTreeMap<u64, Vec<Errors>>,
    sensor_errors: BTreeMap<u64, Errors>,
}

impl PointSums {
    pub fn has(&self, chunk: u64) -> bool {
        self.errors.contains_key(&chunk)
    }

    /// Adds a chunk, unless it is in already.
    pub fn add(&mut self, chunk: Chunk) {
        if self.errors.insert(chunk.chunk, chunk.errors).is_none() {
            self.counts.merge(chunk.counts);
            self.sensor_errors.insert(chunk.chunk, chunk.sensor_errors);
        }
    }

    /// The errors of the scheme at this place of [`Chunk::errors`].
    pub fn errors(&self, scheme: usize) -> [Weights; 3] {
        total(self.errors.values().filter_map(|errors| errors.get(scheme)))
    }

    pub fn sensor_errors(&self) -> [Weights; 3] {
        total(self.sensor_errors.values())
    }
}

fn total<'a>(chunks: impl Iterator<Item = &'a Errors>) -> [Weights; 3] {
    let mut total = [Weights::default(); 3];
    for errors in chunks {
        total.iter_mut().zip(errors.0).for_each(|(total, weights)| total.merge(weights));
    }
    total
}
