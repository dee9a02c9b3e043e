//! What a study says about each point.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::point_header::BadSensorsOfPoint;
use super::sampling::Sampling;
use super::sums::QuantitySums;
use crate::detection::ErrorRates;
use crate::emulator::DiameterBasis;
use crate::histogram::percentiles;
use crate::network::Mac;
use crate::statistics::{Z, wilson};
use crate::version::{FormatVersion, Mistake};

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
    /// The share of trials that were hits.
    pub(crate) fn of_hits(hits: f64, trials: f64) -> Self {
        let [low, high] = wilson(hits, trials);
        Self { value: hits / trials, low, high }
    }

    /// The mean of positive values with this sum, and this root of the sum of their squares.
    pub(super) fn of_sums(sum: f64, length: f64, count: f64) -> Self {
        // The variance is (length² / count)·(1 − evenness). In this form no tiny weight is squared.
        let evenness = if length > 0.0 { (sum / length).powi(2) / count } else { 1.0 };
        let mean = sum / count;
        let reach = Z * length / count * (1.0 - evenness).max(0.0).sqrt();
        Self { value: mean, low: (mean - reach).max(0.0), high: mean + reach }
    }

    /// The chance of the opposite.
    pub(crate) fn complement(self) -> Self {
        Self { value: 1.0 - self.value, low: 1.0 - self.high, high: 1.0 - self.low }
    }

    /// Weights can add up to a little more than 1, which a probability cannot.
    pub(super) fn into_probability(self) -> Self {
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
    /// `per_unit` of the whole numbers that were summed make one unit of the result.
    pub(super) fn of(sums: &QuantitySums, per_unit: f64) -> Self {
        let buckets = sums.buckets.values().copied();
        let [p50, p90, p99, max] = percentiles(buckets).map(|value| value as f64 / per_unit);
        let sum = sums.sum as f64 / per_unit;
        let length = (sums.squares as f64).sqrt() / per_unit;
        Self { mean: Estimate::of_sums(sum, length, sums.count as f64), p50, p90, p99, max }
    }

    /// The same for a quantity that no trial may have had.
    pub(super) fn if_any(sums: &QuantitySums, per_unit: f64) -> Option<Self> {
        if sums.count == 0 { None } else { Some(Self::of(sums, per_unit)) }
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
    /// The steps that the trials took, however they ended. For the steps to an alarm or a decision,
    /// use [`mean_run_length`](Self::mean_run_length).
    pub run_length: Spread,
    /// The mean steps to an alarm or a decision. It is unknown if any trial ended without one.
    pub mean_run_length: Option<Estimate>,
    /// The steps from a change to its alarm, both included. Without a change in the trials
    /// themselves, from further streams that are drawn from H2 throughout. It is unknown if any of
    /// those streams ended without an alarm.
    pub delay: Option<Spread>,
    /// In that case, the mean steps from the change to the streams' ends, which is less than the
    /// mean delay.
    pub delay_at_least: Option<f64>,
    /// The steps in which only some of CUSUM's sensors cleared their sums, and all went on.
    pub split_steps: u64,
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

impl StreamSummary {
    /// If the mean run length is unknown, the mean steps that the trials took, which is less.
    pub fn run_length_at_least(&self) -> Option<f64> {
        if self.mean_run_length.is_none() { Some(self.run_length.mean.value) } else { None }
    }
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
    /// The mean of the error rates under each truth. With three or more, only a table's rows give it.
    pub balanced_error: Option<f64>,
    /// The name of the table whose rows are its trials, if they are not drawn.
    pub(crate) table: Option<String>,
    /// The mean share of the surviving sensors that were wrong, or had no decision.
    pub sensor_error: Option<Estimate>,
    /// The quality of `error`, `type1` and `type2`, if they come from importance sampling.
    pub sampling: Option<[Sampling; 3]>,
    /// The centralized test's error rate on the same draws.
    pub centralized_error: Estimate,
    /// The centralized test's error probabilities in theory, with a true reading from every sensor.
    pub theory: ErrorRates,
    /// Whether the script crashes sensors, which `theory` knows nothing of.
    pub(crate) has_crashes: bool,
    /// Whether messages can run out of retries, or arrive changed.
    pub(crate) has_unreliable_links: bool,
    /// If it has any. `theory` knows nothing of them either.
    pub(crate) bad_sensors: Option<BadSensorsOfPoint>,
    /// Whether some trials were stored without a fingerprint of its protocol's code.
    pub(crate) has_unchecked_code: bool,
    /// The MAC, if its folder records that for each point.
    pub(super) recorded_mac: Option<Mac>,
    /// The radio medium of its topology's file, if that is not modelled.
    pub(crate) unread_medium: Option<String>,
    /// How its format has misread that file. A merge does not know that.
    pub(crate) misread_graph: Option<Mistake>,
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
    pub(crate) settings: Arc<BTreeMap<String, Vec<String>>>,
    /// The format whose numbers it has.
    pub(crate) version: FormatVersion,
    /// The mean number of frames that were sent again.
    pub mean_retransmitted: f64,
    /// On links that are unreliable, the mean number of messages that never arrived.
    pub mean_lost: Option<f64>,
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

/// The radios at one point of a study. The means are over its trials, under TDMA and CSMA.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RadioSummary {
    /// Frames that collided.
    pub mean_collisions: Option<f64>,
    /// Assessments that found the channel busy.
    pub mean_backoffs: Option<f64>,
    /// Attempts that never got the channel.
    pub mean_access_failures: Option<f64>,
    /// The share of a detection in which a radio is awake.
    pub mean_duty_cycle: Option<f64>,
    /// As [`Run::contention_free`](crate::emulator::Run::contention_free).
    pub contention_free: bool,
    /// Always false, as [`Run::lower_bound`](crate::emulator::Run::lower_bound) is.
    pub lower_bound: bool,
    /// The trials in which the medium collapsed.
    pub collapsed: u64,
    /// The trials that took longer than the period.
    pub overran: u64,
    /// The trials in which an ideal radio would have been busy for longer than the run.
    pub overloaded: u64,
    /// The trials in which a radio went to sleep before its last message had arrived.
    pub slept_too_soon: u64,
    /// With a battery: the seconds until the first sensor runs out, if the trials followed each
    /// other.
    pub lifetime: Option<f64>,
    /// That sensor's id.
    pub first_to_run_out: Option<String>,
    /// Where its battery goes. A sweep of format 2 does not store that.
    pub budget: Option<crate::emulator::Budget>,
    /// Each sensor's id and lifetime.
    pub lifetimes: Vec<(String, Option<f64>)>,
}

/// Which of a summary's three error rates is meant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ErrorKind {
    Any,
    /// Under H1.
    Type1,
    /// Under H2.
    Type2,
}

impl Summary {
    /// How its sensors shared the medium.
    pub(crate) fn mac(&self) -> Mac {
        let named = self.setting("mac");
        self.recorded_mac.or(named.and_then(|name| name.parse().ok())).unwrap_or_default()
    }

    /// Whether its trials end in decisions that can be right or wrong. CUSUM's all end in an alarm.
    pub(crate) fn has_error_rates(&self) -> bool {
        self.stream.as_ref().is_none_or(|stream| !stream.is_cusum)
    }

    /// Whether any sensors stick or lie.
    pub(crate) fn has_misreadings(&self) -> bool {
        self.bad_sensors.as_ref().is_some_and(BadSensorsOfPoint::misread)
    }

    /// Whether `theory` says anything of its trials. It is that of one detection by sound sensors,
    /// whose readings follow the models.
    pub(crate) fn has_theory(&self) -> bool {
        self.stream.is_none() && self.table.is_none() && !self.has_misreadings()
    }

    /// The quality of one error rate, if it comes from importance sampling.
    pub(crate) fn sampling_of(&self, kind: ErrorKind) -> Option<Sampling> {
        let [any, type1, type2] = self.sampling?;
        Some(match kind {
            ErrorKind::Any => any,
            ErrorKind::Type1 => type1,
            ErrorKind::Type2 => type2,
        })
    }

    /// What a setting is at this point, whether it is swept or not.
    pub(crate) fn setting(&self, key: &str) -> Option<&str> {
        self.label(key).or_else(|| Some(self.settings.get(key)?.first()?))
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
