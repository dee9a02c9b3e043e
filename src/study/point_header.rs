//! What is known of a point before any trial, and how that and its sums make its summary.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::rows::{TableHeader, rate_by_rows};
use super::sampling::{Coverage, Sampling};
use super::stream::StreamHeader;
use super::sums::{PointSums, Scheme, StreamCounts, Weights};
use super::{Baseline, Estimate, Point, Spread, StreamSummary, Summary, baselines};
use crate::Result;
use crate::detection::{ErrorRates, Method};
use crate::emulator::Deployment;
use crate::emulator::{DiameterBasis, Sampler};
use crate::network::Mac;
use crate::protocol::{AnyProtocol, Hypothesis};
use crate::random::digest;
use crate::version::{FormatVersion, Mistake};

/// Time and energy are summed in nanoseconds and nanojoules.
const NANO: f64 = 1e9;

/// A folder stores it under these names, so that merging needs no inputs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PointHeader {
    labels: Vec<(String, String)>,
    pub nodes: usize,
    edges: usize,
    /// Tells two graphs of one size apart.
    fingerprint: u64,
    /// Whether its draws are tilted.
    rare: bool,
    baselines: bool,
    theory: ErrorRates,
    #[serde(default)]
    diameter_basis: Option<DiameterBasis>,
    /// Format 1 had only the default.
    #[serde(default = "default_protocol")]
    protocol: String,
    /// The [fingerprint](crate::protocol::Protocol::fingerprint) of a protocol of the user's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    code: Option<String>,
    /// Whether some of its trials were stored without that fingerprint.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    has_unchecked_code: bool,
    #[serde(default)]
    observed: bool,
    /// The sensors' ids, if they have batteries.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ids: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    stream: Option<StreamHeader>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    crashes: bool,
    /// Whether messages can run out of retries, or arrive changed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    unreliable: bool,
    /// Formats 1 and 2 have it only among the settings.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    mac: Option<Mac>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    unread_medium: Option<String>,
    /// Only an older format has one, and its folders do not store it.
    #[serde(skip)]
    misread_graph: Option<Mistake>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bad_sensors: Option<BadSensorsOfPoint>,
    /// If its trials are the rows of one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    table: Option<TableHeader>,
}

/// The sensors that are bad in all of a point's trials, and how many more each trial draws.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct BadSensorsOfPoint {
    pub stuck: Vec<String>,
    pub liars: Vec<String>,
    /// Those that are away for some steps.
    pub away: Vec<String>,
    pub drawn_liars: Option<usize>,
    pub drawn_crashes: Option<usize>,
}

impl BadSensorsOfPoint {
    fn of(deployment: &Deployment) -> Option<Self> {
        let wiring = &deployment.wiring;
        if !wiring.has_bad_sensors() {
            return None;
        }
        let id = |&node: &usize| deployment.topology().id(node).into_owned();
        Some(Self {
            stuck: wiring.misreading.stuck.keys().map(id).collect(),
            liars: wiring.misreading.named_liars.iter().map(id).collect(),
            away: wiring.absences.nodes().iter().map(id).collect(),
            drawn_liars: wiring.misreading.drawn_liars,
            drawn_crashes: wiring.faults.drawn_crashes(),
        })
    }

    /// Whether any sensor goes by wrong evidence.
    pub fn misread(&self) -> bool {
        !self.stuck.is_empty() || !self.liars.is_empty() || self.drawn_liars.unwrap_or(0) > 0
    }

    /// Whether its trials draw their own.
    pub fn are_drawn(&self) -> bool {
        self.drawn_liars.is_some() || self.drawn_crashes.is_some()
    }
}

fn default_protocol() -> String {
    AnyProtocol::default().name().to_owned()
}

/// That of the topology, and of who else hears whom, which older formats never have.
fn fingerprint(deployment: &Deployment) -> u64 {
    let of_topology = deployment.topology().fingerprint();
    let Some(others) = &deployment.wiring.overhearing else { return of_topology };
    digest(others.pairs().flat_map(|(a, b)| [a.into(), b.into()]).chain([of_topology]))
}

impl PointHeader {
    pub fn of(point: &Point) -> Result<Self> {
        let deployment = &point.deployment;
        let topology = deployment.topology();
        let sampler = point.sampler(deployment)?;
        let mut theory = deployment.detector().theory_of(deployment.plan()).centralized;
        // If all trials have one truth, every error is of its type.
        match sampler {
            Sampler::Plain(Some(Hypothesis::H1)) => theory.error = theory.type1,
            Sampler::Plain(Some(Hypothesis::H2)) => theory.error = theory.type2,
            Sampler::Plain(Some(truth))
                if deployment.version().corrects(Mistake::TheoryOfAllTruths) =>
            {
                let (errors, _) = deployment.detector().errors_by_truth(deployment.plan());
                theory.error = errors[truth.index()];
            }
            Sampler::Plain(_) | Sampler::Tilted(_) => {}
        }
        let mut ids = Vec::new();
        if deployment.wiring.batteries.is_some() {
            ids = topology.ids();
        }
        Ok(Self {
            labels: point.labels.clone(),
            nodes: topology.nodes(),
            edges: topology.edges(),
            fingerprint: fingerprint(deployment),
            rare: matches!(sampler, Sampler::Tilted(_)),
            baselines: point.has_baselines,
            theory,
            diameter_basis: Some(deployment.diameter.basis),
            protocol: deployment.protocol().name().to_owned(),
            code: deployment.protocol().fingerprint.as_deref().map(str::to_owned),
            has_unchecked_code: false,
            observed: point.is_observed,
            ids,
            stream: StreamHeader::of(point),
            crashes: deployment.wiring.faults.has_crashes(),
            unreliable: !deployment.wiring.is_reliable(),
            mac: Some(deployment.wiring.mac),
            unread_medium: topology.earshot().unread_medium.clone(),
            misread_graph: topology.earshot().misread,
            bad_sensors: BadSensorsOfPoint::of(deployment),
            table: point.table.as_ref().map(|table| table.header.clone()),
        })
    }

    /// What must be equal in two folders of one study. Worked-out figures may differ by release.
    pub fn identity(&self) -> impl PartialEq {
        (&self.labels, self.nodes, self.edges, self.fingerprint, self.rare, self.baselines)
    }

    /// It differs between two tables of readings, and is `None` if the readings are drawn.
    pub fn table_digest(&self) -> Option<u64> {
        self.table.as_ref().map(|table| table.digest)
    }

    /// The name of its protocol, if that had other code for the `other` header of the same point.
    pub fn changed_protocol(&self, other: &Self) -> Option<&str> {
        match (&self.code, &other.code) {
            (Some(own), Some(theirs)) if own != theirs => Some(&self.protocol),
            _ => None,
        }
    }

    /// Notes whether the trials that are `stored` can be checked against its protocol's code.
    pub fn continue_from(&mut self, stored: &Self) {
        self.has_unchecked_code =
            stored.has_unchecked_code || self.code.is_some() != stored.code.is_some();
    }

    /// The summary of the point at this place, from sums of at least one trial.
    pub fn summary(&self, point: usize, sums: &PointSums, version: FormatVersion) -> Summary {
        let counts = &sums.counts;
        let trials = counts.trials();
        let errors = sums.errors(Scheme::Network);
        let [under_h1, under_h2] = counts.truths;
        // A figure is given only if it covers every trial, and not if format 1 ran some.
        let later = &counts.since_format_2;
        let complete = if later.trials == trials { Some(later) } else { None };
        let mut summary = Summary {
            point,
            table: self.table.as_ref().map(|table| table.name.clone()),
            balanced_error: None,
            labels: self.labels.clone(),
            protocol: self.protocol.clone(),
            has_unchecked_code: self.has_unchecked_code,
            observed: self.observed,
            nodes: self.nodes,
            edges: self.edges,
            mean_edges: complete.map(|later| later.edges as f64 / trials as f64),
            diameter_bound: complete.map(|later| later.diameter_bounds as f64 / trials as f64),
            diameter_basis: self.diameter_basis,
            settings: Arc::default(),
            version,
            trials,

            error: self.rate(errors.any, trials),
            type1: self.rate_of_type(errors.type1, under_h1, trials),
            type2: self.rate_of_type(errors.type2, under_h2, trials),
            sensor_error: complete.map(|_| self.rate(sums.sensor_errors().any, trials)),
            sampling: self.sampling(sums, version),
            centralized_error: self.rate(sums.errors(Scheme::Centralized).any, trials),
            theory: self.theory,
            has_crashes: self.crashes,
            has_unreliable_links: self.unreliable,
            bad_sensors: self.bad_sensors.clone(),
            recorded_mac: self.mac,
            unread_medium: self.unread_medium.clone(),
            misread_graph: self.misread_graph,
            baselines: self.baseline_results(sums),

            cycles: counts.cycles.count,
            undecided: counts.undecided.count,
            split: counts.split.count,
            strayed: counts.strayed.count,
            differed: complete.map(|later| later.differed),
            certified: complete.map(|later| later.certified),
            outran_faults: complete.map(|later| later.outran_faults),
            first_violation: later.violations.first,
            first_error: counts.wrong.first,
            first_cycle: counts.cycles.first,
            first_undecided: counts.undecided.first,
            slowest: counts.slowest_trial(),

            settled: Spread::if_any(&counts.settled, 1.0),
            rounds: Spread::of(&counts.rounds, 1.0),
            messages: Spread::of(&counts.messages, 1.0),
            // Format 1 knew only messages of one bit.
            bits: Spread::of(complete.map_or(&counts.messages, |later| &later.bits), 1.0),
            seconds: Spread::of(&counts.nanoseconds, NANO),
            joules: Spread::if_any(&counts.nanojoules, NANO),
            mean_retransmitted: counts.retransmitted as f64 / trials as f64,
            mean_lost: if self.unreliable && version.counts_lost_messages() {
                Some(later.lost as f64 / trials as f64)
            } else {
                None
            },
            radio: later.radio.summary(&self.ids),
            stream: self.stream_summary(later.stream.as_ref(), version),
        };
        if let (Some(type1), Some(type2)) = (summary.type1, summary.type2)
            && summary.has_error_rates()
            && self.theory.method != Method::UnionBound
        {
            summary.balanced_error = Some(type1.value.midpoint(type2.value));
        }
        rate_by_rows(&mut summary, sums.outcomes());
        summary
    }

    /// An error rate among so many trials.
    fn rate(&self, errors: Weights, trials: u64) -> Estimate {
        if self.rare {
            Estimate::of_sums(errors.sum, errors.length, trials as f64).into_probability()
        } else {
            Estimate::of_hits(errors.sum, trials as f64)
        }
    }

    /// The rate under one hypothesis, from which `drawn` of all the trials came.
    fn rate_of_type(&self, errors: Weights, drawn: u64, trials: u64) -> Option<Estimate> {
        // A tilted trial counts under both.
        let among = if self.rare { trials } else { drawn };
        if among == 0 { None } else { Some(self.rate(errors, among)) }
    }

    fn sampling(&self, sums: &PointSums, version: FormatVersion) -> Option<[Sampling; 3]> {
        if !self.rare {
            return None;
        }
        let trials = sums.counts.trials();
        let coverage = Coverage {
            is_mixture: version.mixes_tilts(),
            is_bounded: sums.counts.since_format_2.certified == trials,
        };
        Some(Sampling::of(sums.errors(Scheme::Network), trials, coverage))
    }

    fn baseline_results(&self, sums: &PointSums) -> Vec<Baseline> {
        if !self.baselines {
            return Vec::new();
        }
        let trials = sums.counts.trials();
        let results = baselines::NAMES.into_iter().enumerate().map(|(index, name)| Baseline {
            name,
            error: self.rate(sums.errors(Scheme::Baseline(index)).any, trials),
            mean_bits: sums.counts.baseline_bits[index] as f64 / trials as f64,
        });
        results.collect()
    }

    fn stream_summary(
        &self,
        counts: Option<&StreamCounts>,
        version: FormatVersion,
    ) -> Option<StreamSummary> {
        let (header, counts) = (self.stream?, counts?);
        // Leaving the unfinished streams out would be no better, since they are the longest.
        let lacks_ends =
            counts.cut_short + counts.failed > 0 && version.corrects(Mistake::UnfinishedStreams);
        let run_length = Spread::of(&counts.steps, 1.0);
        let mut delay = Spread::if_any(&counts.delays, 1.0);
        let unfinished_delay = delay.take_if(|_| counts.unfinished_delays > 0);
        Some(StreamSummary {
            is_cusum: header.is_cusum,
            run_length,
            mean_run_length: if lacks_ends { None } else { Some(run_length.mean) },
            delay,
            delay_at_least: unfinished_delay.map(|delay| delay.mean.value),
            split_steps: counts.split_steps,
            change_at: header.change_at,
            steps: header.steps,
            cut_short: counts.cut_short,
            failed: counts.failed,
            false_alarms: counts.false_alarms,
            followed_centre: counts.followed_centre,
            band: header.band,
        })
    }
}
