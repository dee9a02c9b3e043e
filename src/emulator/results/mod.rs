//! What a run gives back. These types serialize to the JSON of `onebit run --json`.

mod build;
mod costs;
mod decisions;
mod parts;
mod wording;

use std::time::Duration;

pub use costs::{Cost, Delay, Durations, Energy, Messages, RadioCost, RadioTimes, Rounds, Timing};
pub(super) use decisions::DualSum;
pub use decisions::{Centralized, Component, Observed, Sequential};
pub use parts::{BadSensors, LinkResult, NodeResult, Variables};
use serde::Serialize;
pub(crate) use wording::BAD_SENSORS;

use super::DiameterBasis;
use super::assessment::Overview;
use super::observer::{Guarantee, Warning};
use crate::Prose;
use crate::link_layer::MediumCounts;
use crate::network::Mac;
use crate::protocol::{Hypothesis, NetworkSize, Outcome, Quantizer};
use crate::seconds::seconds;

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
    /// Whether the premises of the guarantee held: the certified rule ended the run on one
    /// decision, every message arrived, D was large enough, and no fault came too late to be
    /// noticed. It does not depend on what was decided.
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
    /// Which sensors were bad, if the network has any that stick, lie, go away or are drawn to crash.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bad_sensors: Option<BadSensors>,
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
    /// Whether frames took time on air and never had to share it. A real MAC may take more time and
    /// energy than that, or less, since it can broadcast and sleep.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub contention_free: bool,
    /// Whether the time and the energy are less than any real radio's. No MAC can promise that, so
    /// it is always false. See [`contention_free`](Self::contention_free).
    #[serde(skip)]
    pub lower_bound: bool,
    /// The JSON keeps that key wherever it has had it, which is in a run without contention.
    #[serde(rename = "lower_bound", skip_serializing_if = "Option::is_none")]
    pub(super) lower_bound_key: Option<bool>,
    /// With a battery: the seconds until the first sensor runs out, if every detection is like
    /// this.
    #[serde(rename = "lifetime_s", skip_serializing_if = "Option::is_none")]
    pub lifetime: Option<f64>,
    /// That sensor's id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_to_run_out: Option<String>,
    /// Where that sensor's battery goes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budget: Option<super::Budget>,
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
    /// The data that it was made from, for tables and studies to add up.
    #[serde(skip)]
    pub(crate) overview: Overview,
    /// `warnings`, each with what it is about.
    #[serde(skip)]
    pub(crate) worded_warnings: Vec<WordedWarning>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct WordedWarning {
    pub warning: Warning,
    pub words: Prose,
}

/// The keys that the JSON has only under BQ-CADMM.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct BqCadmmKeys {
    pub quantizer: Quantizer,
    pub rho: f64,
    pub refined: bool,
}

impl Run {
    /// The warnings, but for the one that [`guarantee`](Self::guarantee) gives as its reason.
    pub(crate) fn further_warnings(&self) -> impl Iterator<Item = &str> {
        let reason = match self.overview.guarantee {
            Guarantee::None(premise) => Some(Warning::NoGuarantee(premise)),
            Guarantee::Whole(_) | Guarantee::ByComponent { .. } | Guarantee::Sums { .. } => None,
        };
        let further = self.worded_warnings.iter().filter(move |own| Some(own.warning) != reason);
        further.map(|own| own.words.as_str())
    }
}
