//! What a run gives back. These types serialize to the JSON of `onebit run --json`.

mod costs;
mod decisions;
mod json;
mod parts;

use std::time::Duration;

pub use costs::{
    Cost, Delay, Durations, Energy, MediumCounts, Messages, RadioCost, RadioTimes, Rounds, Timing,
};
pub(super) use decisions::DualSum;
pub use decisions::{Centralized, Component, Observed, Sequential};
pub(crate) use json::in_seconds;
use json::seconds;
pub use parts::{LinkResult, NodeResult, Variables};
use serde::Serialize;

use super::diameter_bound::DiameterBasis;
use super::lifetime::Drain;
use crate::network::Mac;
use crate::protocol::{Hypothesis, NetworkSize, Outcome, Quantizer};

/// One detection. All times are virtual.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Run {
    /// The seed.
    pub seed: u64,
    /// The trial number.
    pub trial: u64,
    /// The protocol's name.
    pub protocol: String,
    /// n, m and D as the sensors knew them.
    pub topology: NetworkSize,
    /// Where that D came from.
    pub diameter_basis: DiameterBasis,
    /// How it ended, over the sensors that did not crash.
    pub outcome: Outcome,
    /// The hypothesis that they all chose.
    pub decision: Option<Hypothesis>,
    /// A cycle's least period, in data rounds.
    pub period: Option<u64>,
    /// Whether the premises of the guarantee held: the certified rule ended the run on one decision,
    /// every message arrived, D was large enough, and no fault came too late to be noticed.
    /// It does not depend on what was decided.
    pub certified: bool,
    /// What is and is not guaranteed, in words.
    pub guarantee: String,
    /// What the user should know besides.
    pub warnings: Vec<String>,
    /// Whether the run was ended from outside.
    pub interrupted: bool,
    /// The hypothesis that the readings were drawn from, or are labelled with.
    pub truth: Option<Hypothesis>,
    /// Whether the given readings are such as the models would give less than once in a thousand.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub implausible: bool,
    /// Where a sequential test stands after this step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sequential: Option<Sequential>,
    /// The sensors that had no reading and only relayed.
    pub missing: usize,
    /// BQ-CADMM's quantizer. Other protocols use only its threshold.
    #[serde(skip)]
    pub quantizer: Quantizer,
    /// BQ-CADMM's final ρ, and 0 under other protocols.
    #[serde(skip)]
    pub rho: f64,
    /// Whether the last match cycled and was run again at a smaller ρ.
    #[serde(skip)]
    pub refined: bool,
    #[serde(flatten)]
    pub(super) bq_cadmm: Option<BqCadmmKeys>,
    /// Rounds, by the sensor that played the most.
    pub rounds: Rounds,
    /// Messages over all links.
    pub messages: Messages,
    /// When the last sensor stopped.
    #[serde(rename = "time_s", serialize_with = "seconds")]
    pub time: Duration,
    /// The test of a centre that sees the reading of every sensor that did not crash.
    pub centralized: Centralized,
    /// What the observer saw that no sensor could.
    pub observer: Observed,
    /// The load on the radios.
    pub cost: Cost,
    /// How the sensors shared the medium.
    pub mac: Mac,
    /// What happened on it, under TDMA and CSMA.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub medium: Option<MediumCounts>,
    /// Whether frames took time on air and never had to share it. The time and the unicast energy
    /// are then less than any real radio's.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub lower_bound: bool,
    /// With a battery: the seconds until the first sensor runs out, if every detection is like this.
    #[serde(rename = "lifetime_s", skip_serializing_if = "Option::is_none")]
    pub lifetime: Option<f64>,
    /// That sensor's id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_to_run_out: Option<String>,
    /// Where the time went.
    pub timing: Timing,
    /// The groups of surviving sensors that can still reach each other, if a fault struck.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub components: Vec<Component>,
    /// Every sensor, in node order.
    #[serde(skip)]
    pub nodes: Vec<NodeResult>,
    /// Every directed link, if [`Builder::per_link`](super::Builder::per_link) asked for them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<LinkResult>,
    /// Whether any match or refinement cycled.
    #[serde(skip)]
    pub(crate) any_cycle: bool,
    /// Whether it ended before a fault of the script.
    #[serde(skip)]
    pub(crate) outran_fault: bool,
    /// Whether it took longer than the period.
    #[serde(skip)]
    pub(crate) overran: bool,
    #[serde(skip)]
    pub(crate) is_drawn: bool,
    /// Whether some radio would have been busy for longer than the run.
    #[serde(skip)]
    pub(crate) overloaded: bool,
    /// With a battery, what each sensor spent until the next detection.
    #[serde(skip)]
    pub(crate) drain: Option<Drain>,
}

/// The keys that the JSON has only under BQ-CADMM.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct BqCadmmKeys {
    pub quantizer: Quantizer,
    pub rho: f64,
    pub refined: bool,
}

impl Run {
    /// The mean of the radios' duty cycles, under TDMA and CSMA.
    pub(crate) fn mean_duty_cycle(&self) -> Option<f64> {
        let duties = self.nodes.iter().map(|node| Some(node.radio.as_ref()?.duty_cycle));
        duties.sum::<Option<f64>>().map(|sum| sum / self.nodes.len() as f64)
    }
}
