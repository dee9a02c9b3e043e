//! What a study says about each point.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::radio::RadioSummary;
use super::sampling::{Coverage, Sampling};
use super::stream::StreamHeader;
use super::sums::{PointSums, Sample, Weights};
use super::{Point, baselines};
use crate::Result;
use crate::detection::ErrorRates;
use crate::emulator::{DiameterBasis, Sampler};
use crate::histogram::percentiles;
use crate::protocol::AnyProtocol;
use crate::statistics::{Z, wilson};
use crate::version::FormatVersion;

/// A measured value and its 95% interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value: a probability of error, or a mean.
    pub value: f64,
    /// The interval's lower end.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
}

impl Estimate {
    pub(super) fn of_hits(hits: f64, trials: f64) -> Self {
        let [low, high] = wilson(hits, trials);
        Self { value: hits / trials, low, high }
    }

    /// The mean of positive values with this sum, and this root of the sum of their squares.
    fn of_sums(sum: f64, length: f64, count: f64) -> Self {
        let evenness = if length > 0.0 { (sum / length).powi(2) / count } else { 1.0 };
        let rate = sum / count;
        let reach = Z * length / count * (1.0 - evenness).max(0.0).sqrt();
        Self { value: rate, low: (rate - reach).max(0.0), high: rate + reach }
    }

    /// Weights can add up to a little more than 1, which a probability cannot.
    fn into_probability(self) -> Self {
        Self { value: self.value.min(1.0), low: self.low.min(1.0), high: self.high.min(1.0) }
    }
}

/// How a quantity is spread over the trials. Percentiles are less than 1% above the exact ones.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The mean.
    pub mean: Estimate,
    /// The median.
    pub p50: f64,
    /// The 90th percentile.
    pub p90: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The largest.
    pub max: f64,
}

impl Spread {
    fn of(sample: &Sample, unit: f64) -> Self {
        let [p50, p90, p99, max] =
            percentiles(sample.buckets.values().copied()).map(|value| value as f64 / unit);
        Self {
            mean: Estimate::of_sums(
                sample.sum as f64 / unit,
                (sample.squares as f64).sqrt() / unit,
                sample.count as f64,
            ),
            p50,
            p90,
            p99,
            max,
        }
    }
}

/// Another scheme's results on the same draws.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Baseline {
    /// `centralized`, `fusion`, `tandem`, `admm` or `multibit`.
    pub name: &'static str,
    /// Its error rate.
    pub error: Estimate,
    /// The mean payload bits that it sent.
    pub mean_bits: f64,
}

/// The results of a sequential test, whose trials are streams up to their first alarm or decision.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StreamSummary {
    /// Whether the test is CUSUM, which has run lengths and delays in place of error rates.
    pub is_cusum: bool,
    /// The steps of a trial. One that was cut short counts with the steps that it had.
    pub run_length: Spread,
    /// The steps from a change to its alarm, both included. Without a change in the trials
    /// themselves, from further streams that are drawn from H2 throughout.
    pub delay: Option<Spread>,
    /// The step of the change.
    pub change_at: Option<u64>,
    /// The most steps that a trial may take.
    pub steps: u64,
    /// The trials that reached that limit.
    pub cut_short: u64,
    /// The trials that ended because the sensors reached no common answer.
    pub failed: u64,
    /// The trials that ended in an alarm under H1.
    pub false_alarms: u64,
    /// The trials that ended where and as a centre would have.
    pub followed_centre: u64,
    /// How near a limit, in nats, a sum may count as on either side.
    pub band: f64,
}

/// The results of one point. A trial without a common decision counts as an error.
///
/// Figures that format 1 did not store are `None` in a folder that holds any of its trials.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The point's place in the sweep, from 0.
    pub point: usize,
    /// Its labels, as (name, value).
    pub labels: Vec<(String, String)>,
    /// The protocol's name.
    pub protocol: String,
    /// Whether an observer ended the trials, at no cost.
    pub observed: bool,
    /// n
    pub nodes: usize,
    /// m. With new graphs, that of the first.
    pub edges: usize,
    /// The mean of m over the trials.
    pub mean_edges: Option<f64>,
    /// The D that the sensors were given. With new graphs, its mean.
    pub diameter_bound: Option<f64>,
    /// Where that D came from.
    pub diameter_basis: Option<DiameterBasis>,
    /// The trials that were run.
    pub trials: u64,
    /// The rate of errors of any kind.
    pub error: Estimate,
    /// The rate of errors under H1, if there were such trials.
    pub type1: Option<Estimate>,
    /// The rate of errors under H2, if there were such trials.
    pub type2: Option<Estimate>,
    /// The mean share of the surviving sensors that were wrong, or had no decision.
    pub sensor_error: Option<Estimate>,
    /// The quality of `error`, `type1` and `type2`, if they come from importance sampling.
    pub sampling: Option<[Sampling; 3]>,
    /// The centralized test's error rate on the same draws.
    pub centralized_error: Estimate,
    /// The centralized test's error probabilities in theory.
    pub theory: ErrorRates,
    /// The trials that cycled, even if they then refined.
    pub cycles: u64,
    /// The trials that ended without a common decision.
    pub undecided: u64,
    /// Those of them in which the sensors differed.
    pub split: u64,
    /// The trials that decided against the centralized test outside the band.
    pub strayed: u64,
    /// The trials that did so inside the band.
    pub differed: Option<u64>,
    /// The trials in which the premises of the guarantee held.
    pub certified: Option<u64>,
    /// The number of the first trial in which the guarantee failed all the same, which is a bug.
    pub first_violation: Option<u64>,
    /// The trials that ended before a fault of the script.
    pub outran_faults: Option<u64>,
    /// The settling round, over the trials that settled.
    pub settled: Option<Spread>,
    /// Total rounds.
    pub rounds: Spread,
    /// Messages.
    pub messages: Spread,
    /// Their payload bits.
    pub bits: Spread,
    /// Virtual time in seconds.
    pub seconds: Spread,
    /// The energy of all sensors with unicast, in joules, if the power is set.
    pub joules: Option<Spread>,
    /// The medium and the batteries.
    pub radio: RadioSummary,
    /// Run lengths and delays, under a sequential test. The costs above are then of whole trials.
    pub stream: Option<StreamSummary>,
    /// The sweep's settings, as flags and their values, if it came from a scenario.
    pub(crate) settings: Arc<Vec<(String, String)>>,
    /// The mean number of frames that were sent again.
    pub mean_retransmitted: f64,
    /// The number of the first trial that erred.
    pub first_error: Option<u64>,
    /// The number of the first trial that cycled.
    pub first_cycle: Option<u64>,
    /// The number of the first trial that ended without a common decision.
    pub first_undecided: Option<u64>,
    /// The number of a trial that took the most rounds.
    pub slowest: u64,
    /// The baselines, if they were run.
    pub baselines: Vec<Baseline>,
}

/// What is known of a point before any trial. A folder stores it, so merging needs no inputs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PointHeader {
    pub labels: Vec<(String, String)>,
    pub nodes: usize,
    edges: usize,
    /// Tells two graphs of one size apart.
    fingerprint: u64,
    rare: bool,
    pub baselines: bool,
    theory: ErrorRates,
    #[serde(default)]
    diameter_basis: Option<DiameterBasis>,
    #[serde(default = "default_protocol")]
    protocol: String,
    #[serde(default)]
    observed: bool,
    /// The sensors' ids, if they have batteries.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ids: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    stream: Option<StreamHeader>,
}

fn default_protocol() -> String {
    AnyProtocol::default().name().to_owned()
}

impl PointHeader {
    /// What must be equal in two folders of one study. Worked-out figures may differ by release.
    pub fn identity(&self) -> impl PartialEq {
        (&self.labels, self.nodes, self.edges, self.fingerprint, self.rare, self.baselines)
    }

    pub fn of(point: &Point) -> Result<Self> {
        let deployment = &point.deployment;
        let topology = point.deployment.topology();
        let errors = deployment.detector().theory_of(deployment.plan()).centralized;
        let sampler = point.sampler(deployment)?;
        let any = match sampler {
            Sampler::Plain(Some(truth)) if truth.index() < 2 => {
                [errors.type1, errors.type2][truth.index()]
            }
            Sampler::Plain(_) | Sampler::Tilted(_) => errors.error,
        };
        Ok(Self {
            labels: point.labels.clone(),
            nodes: topology.nodes(),
            edges: topology.edges(),
            fingerprint: topology.fingerprint(),
            rare: matches!(sampler, Sampler::Tilted(_)),
            baselines: point.baselines,
            theory: ErrorRates { error: any, ..errors },
            diameter_basis: Some(deployment.diameter.basis),
            protocol: deployment.protocol().name().to_owned(),
            observed: point.observed,
            stream: point.streams(deployment, false).map(|streams| streams.header()),
            ids: deployment
                .wiring
                .battery
                .iter()
                .flat_map(|_| 0..topology.nodes())
                .map(|node| topology.id(node).into_owned())
                .collect(),
        })
    }

    /// `None` if no trial has been run.
    pub fn summary(
        &self,
        point: usize,
        sums: &PointSums,
        version: FormatVersion,
    ) -> Option<Summary> {
        let counts = &sums.counts;
        let trials = Some(counts.rounds.count).filter(|&trials| trials > 0)?;
        let estimate = |weights: Weights, among: u64| {
            if self.rare {
                Estimate::of_sums(weights.sum, weights.length, trials as f64).into_probability()
            } else {
                Estimate::of_hits(weights.sum, among as f64)
            }
        };
        let error_of = |scheme: usize| estimate(sums.errors(scheme)[0], trials);
        let error_under = |under: usize| {
            (self.rare || counts.truths[under] > 0)
                .then(|| estimate(sums.errors(0)[1 + under], counts.truths[under]))
        };
        let baseline = |(index, &name): (usize, &&'static str)| Baseline {
            name,
            error: error_of(2 + index),
            mean_bits: counts.baseline_bits[index] as f64 / trials as f64,
        };
        let more = Some(&counts.more).filter(|more| more.trials == trials);
        let coverage = Coverage {
            is_mixture: version.mixes_tilts(),
            is_bounded: more.is_some_and(|more| more.certified == trials),
        };
        let [by_sensor, ..] = sums.sensor_errors();
        Some(Summary {
            mean_edges: more.map(|more| more.edges as f64 / trials as f64),
            diameter_bound: more.map(|more| more.diameter_bounds as f64 / trials as f64),
            diameter_basis: self.diameter_basis,
            sensor_error: more.map(|_| estimate(by_sensor, trials)),
            sampling: self.rare.then(|| Sampling::of(sums.errors(0), trials, coverage)),
            differed: more.map(|more| more.differed),
            certified: more.map(|more| more.certified),
            first_violation: counts.more.violations.first,
            outran_faults: more.map(|more| more.outran_faults),
            point,
            labels: self.labels.clone(),
            nodes: self.nodes,
            edges: self.edges,
            trials,
            error: error_of(0),
            type1: error_under(0),
            type2: error_under(1),
            centralized_error: error_of(1),
            theory: self.theory,
            cycles: counts.cycles.count,
            undecided: counts.undecided.count,
            split: counts.split.count,
            strayed: counts.strayed.count,
            settled: (counts.settled.count > 0).then(|| Spread::of(&counts.settled, 1.0)),
            rounds: Spread::of(&counts.rounds, 1.0),
            messages: Spread::of(&counts.messages, 1.0),
            // Format 1 knew only messages of one bit.
            bits: Spread::of(more.map_or(&counts.messages, |more| &more.bits), 1.0),
            protocol: self.protocol.clone(),
            observed: self.observed,
            seconds: Spread::of(&counts.nanoseconds, 1e9),
            joules: (counts.nanojoules.count > 0).then(|| Spread::of(&counts.nanojoules, 1e9)),
            settings: Arc::default(),
            stream: self.stream.zip(counts.more.stream.as_ref()).map(|(header, counts)| {
                StreamSummary {
                    is_cusum: header.is_cusum,
                    run_length: Spread::of(&counts.steps, 1.0),
                    delay: (counts.delays.count > 0).then(|| Spread::of(&counts.delays, 1.0)),
                    change_at: header.change_at,
                    steps: header.steps,
                    cut_short: counts.cut_short,
                    failed: counts.failed,
                    false_alarms: counts.false_alarms,
                    followed_centre: counts.followed_centre,
                    band: header.band,
                }
            }),
            radio: counts.more.radio.summary(&self.ids),
            mean_retransmitted: counts.retransmitted as f64 / trials as f64,
            first_error: counts.wrong.first,
            first_cycle: counts.cycles.first,
            first_undecided: counts.undecided.first,
            slowest: counts.slowest.1,
            baselines: baselines::NAMES
                .iter()
                .enumerate()
                .filter(|_| self.baselines)
                .map(baseline)
                .collect(),
        })
    }
}

impl Summary {
    /// Whether its trials end in decisions that can be right or wrong. CUSUM's all end in an alarm.
    pub(crate) fn has_error_rates(&self) -> bool {
        self.stream.as_ref().is_none_or(|stream| !stream.is_cusum)
    }

    /// The value of a label.
    pub fn label(&self, name: &str) -> Option<&str> {
        self.labels.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }
}

/// What a sweep found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Results {
    /// One for each point at which any trial was run.
    pub summaries: Vec<Summary>,
    /// Whether the monitor ended the sweep early.
    pub interrupted: bool,
}
