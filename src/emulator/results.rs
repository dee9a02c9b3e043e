//! What a run gives back. These types serialize to the JSON of `onebit run --json`.

use std::time::Duration;

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use super::DiameterBasis;
use super::lifetime::Drain;
use crate::network::Mac;
use crate::protocol::{AuditedNode, Hypothesis, NetworkSize, Outcome, Quantizer};

/// One division gives the double nearest to the exact time, so 22 ms prints as 0.022.
pub(crate) fn in_seconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e9
}

fn seconds<S: Serializer>(time: &Duration, serializer: S) -> Result<S::Ok, S::Error> {
    in_seconds(*time).serialize(serializer)
}

fn maybe_seconds<S: Serializer>(time: &Option<Duration>, serializer: S) -> Result<S::Ok, S::Error> {
    time.map(in_seconds).serialize(serializer)
}

fn digit<S: Serializer>(bit: &bool, serializer: S) -> Result<S::Ok, S::Error> {
    u8::from(*bit).serialize(serializer)
}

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

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct DualSum {
    pub alpha_sum: f64,
}

/// Those of a sensor's variables that its protocol has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Variables {
    /// Its estimate of the mean LLR.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x: Option<f64>,
    /// BQ-CADMM's dual variable.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alpha: Option<f64>,
}

impl Variables {
    pub(super) fn of(node: &dyn AuditedNode) -> Self {
        Self { x: node.estimate(), alpha: node.dual() }
    }
}

/// Counts of rounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Rounds {
    /// Rounds that carry evidence, such as the iterations of Algorithm 1.
    pub data: u64,
    /// Rounds that steer the protocol, such as the certified rule's checks.
    pub control: u64,
    /// Both together.
    pub total: u64,
    /// The observer's: the data round from which all bits agree, under BQ-CADMM at the final ρ.
    pub settled: Option<u64>,
}

/// Counts of messages. `total` is `data + control`, and also `delivered + lost`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Messages {
    /// Sent in data rounds.
    pub data: u64,
    /// Sent in control rounds.
    pub control: u64,
    /// All that were sent, each counted once.
    pub total: u64,
    /// Frames beyond the first of each message.
    pub retransmitted: u64,
    /// Those that a sensor received.
    pub delivered: u64,
    /// Those that ran out of retries, or went to a dead link or a stopped sensor.
    pub lost: u64,
    /// Those of the delivered that arrived inverted.
    pub flipped: u64,
}

/// The centralized test. With three or more hypotheses, the figures are those of the winner
/// against its closest rival, with the earlier of the two in the place of H1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Centralized {
    /// r̄
    pub mean_llr: f64,
    /// θ
    pub threshold: f64,
    /// 6ρΔ·m/n under BQ-CADMM and its baselines, and otherwise 0.
    pub band: f64,
    /// What it picks.
    pub decision: Hypothesis,
    /// Whether r̄ is nearer to θ than the band, so that the network may pick otherwise.
    pub inside_band: bool,
    /// Whether a sequential test goes on, so that `decision` is only a leaning. JSON then has null.
    pub(crate) goes_on: bool,
}

impl Centralized {
    /// Its decision, unless a sequential test goes on.
    pub fn verdict(&self) -> Option<Hypothesis> {
        (!self.goes_on).then_some(self.decision)
    }
}

impl Serialize for Centralized {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_struct("Centralized", 5)?;
        object.serialize_field("mean_llr", &self.mean_llr)?;
        object.serialize_field("threshold", &self.threshold)?;
        object.serialize_field("band", &self.band)?;
        object.serialize_field("decision", &self.verdict())?;
        object.serialize_field("inside_band", &self.inside_band)?;
        object.end()
    }
}

/// One step of a sequential test.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sequential {
    /// The total of the sensors' sums, before any clearing. No sensor knows it.
    pub sum: f64,
    /// The steps that are in that total.
    pub steps: u64,
    /// The detections that the step took: one or two.
    pub comparisons: u8,
    /// Whether the sensors cleared their sums.
    pub cleared: bool,
    /// Whether they did not reach a common answer.
    pub failed: bool,
    #[serde(skip)]
    pub(crate) is_cusum: bool,
}

/// The observer's findings.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Observed {
    /// Σα over the survivors. Any drift from 0 moves the threshold by Σα/n. It is 0 under
    /// protocols other than BQ-CADMM.
    #[serde(skip)]
    pub alpha_sum: f64,
    #[serde(flatten)]
    pub(super) dual_sum: Option<DualSum>,
    /// The sensors whose decision is not the centralized one of their component.
    pub mistaken: usize,
    /// Whether some sensor stopped although the network had neither converged nor cycled.
    pub premature: bool,
    /// Whether the guarantee failed although its premises held. That is a bug in the protocol.
    pub violation: bool,
}

/// Sensors that faults have left connected to each other: under `tree`, by the tree's links.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Component {
    /// Their ids.
    pub members: Vec<String>,
    /// The sensors whose readings they decided on, if those are not the members.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub readings: Option<Vec<String>>,
    /// How it ended for them.
    pub outcome: Outcome,
    /// What they all chose.
    pub decision: Option<Hypothesis>,
    /// As [`Run::certified`], for them.
    pub certified: bool,
    /// The centralized test on their readings alone.
    pub centralized: Centralized,
}

impl Run {
    /// The mean of the radios' duty cycles, under TDMA and CSMA.
    pub(crate) fn mean_duty_cycle(&self) -> Option<f64> {
        let duties = self.nodes.iter().map(|node| Some(node.radio.as_ref()?.duty_cycle));
        duties.sum::<Option<f64>>().map(|sum| sum / self.nodes.len() as f64)
    }
}

impl MediumCounts {
    pub(crate) fn add(&mut self, other: &Self) {
        *self = Self {
            collisions: self.collisions + other.collisions,
            backoffs: self.backoffs + other.backoffs,
            access_failures: self.access_failures + other.access_failures,
            false_acks: self.false_acks + other.false_acks,
            requests: self.requests + other.requests,
            collapsed: self.collapsed || other.collapsed,
            ..*other
        };
    }
}

/// What happened on a shared medium.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MediumCounts {
    /// Frames, acknowledgements too, that their receiver missed because of other frames.
    pub collisions: u64,
    /// Assessments that found the channel busy.
    pub backoffs: u64,
    /// Attempts that were given up after five of those in a row.
    pub access_failures: u64,
    /// Acknowledgements that a sender mistook for its own.
    pub false_acks: u64,
    /// Frames that asked for a message again.
    pub requests: u64,
    /// Whether so many frames collided that none got through, which ended the run.
    pub collapsed: bool,
    /// Under TDMA, the slots of a slotframe.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slots: Option<usize>,
    /// The length of each.
    #[serde(
        rename = "slot_s",
        serialize_with = "maybe_seconds",
        skip_serializing_if = "Option::is_none"
    )]
    pub slot: Option<Duration>,
}

/// One radio's time in each state. They add up to the run's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RadioTimes {
    /// Sending.
    #[serde(rename = "sending_s", serialize_with = "seconds")]
    pub sending: Duration,
    /// Receiving, or listening for a frame.
    #[serde(rename = "listening_s", serialize_with = "seconds")]
    pub listening: Duration,
    /// Awake, and doing neither.
    #[serde(rename = "idle_s", serialize_with = "seconds")]
    pub idle: Duration,
    /// Asleep, or crashed.
    #[serde(rename = "asleep_s", serialize_with = "seconds")]
    pub asleep: Duration,
    /// The share of the run in which it was not asleep.
    pub duty_cycle: f64,
}

/// The load on the radios, counted in two ways. Under TDMA and CSMA both are what the run did.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cost {
    /// With a frame per link, which is how the run was timed.
    pub unicast: RadioCost,
    /// With one frame per sensor and round, repeated until every neighbour has it.
    pub broadcast: RadioCost,
}

/// The load on the radios under one way of sending.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RadioCost {
    /// The bits that the protocol asked to send.
    pub payload_bits: u64,
    /// Frames, repeats included.
    pub frames: u64,
    /// Acknowledgements.
    pub acks: u64,
    /// The bits of all frames and acknowledgements.
    pub bits_on_air: u64,
    /// Energy, if the radios' power is set.
    pub energy: Option<Energy>,
}

/// Energy in joules.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Energy {
    /// Over all sensors.
    #[serde(rename = "total_j")]
    pub total: f64,
    /// Of the worst-off sensor.
    #[serde(rename = "worst_j")]
    pub worst: f64,
    /// That sensor's id.
    pub worst_node: String,
}

/// Where the virtual time went.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// When the last sensor's bit became final.
    #[serde(rename = "settled_s", serialize_with = "maybe_seconds")]
    pub settled: Option<Duration>,
    /// When the last sensor decided, if any did.
    #[serde(rename = "decided_s", serialize_with = "maybe_seconds")]
    pub decided: Option<Duration>,
    /// The length of a round, over every sensor's every round.
    pub round: Durations,
    /// The time between having sent and having heard everyone, summed over rounds, per sensor.
    #[serde(rename = "mean_waiting_s", serialize_with = "seconds")]
    pub mean_waiting: Duration,
    /// The sensors that held their neighbours up the most, worst first.
    pub slowest_nodes: Vec<Delay>,
    /// The directed links that did, worst first.
    pub slowest_links: Vec<Delay>,
}

/// Percentiles, each an observed value and less than 1% above the exact one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Durations {
    /// The median.
    #[serde(rename = "p50_s", serialize_with = "seconds")]
    pub p50: Duration,
    /// The 90th percentile.
    #[serde(rename = "p90_s", serialize_with = "seconds")]
    pub p90: Duration,
    /// The 99th percentile.
    #[serde(rename = "p99_s", serialize_with = "seconds")]
    pub p99: Duration,
    /// The longest.
    #[serde(rename = "max_s", serialize_with = "seconds")]
    pub max: Duration,
}

/// The time by which a sensor or a link was slower than the fastest, summed over the rounds in
/// which its message was the last that some neighbour waited for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Delay {
    /// The sender.
    pub from: String,
    /// The receiver, for a link.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// The summed time.
    #[serde(rename = "delay_s", serialize_with = "seconds")]
    pub delay: Duration,
}

/// One sensor at the end of a run.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NodeResult {
    /// Its id.
    pub id: String,
    /// r_i, in the last match.
    pub llr: f64,
    /// x_i, or 0 under a protocol that has none.
    #[serde(skip)]
    pub x: f64,
    /// α_i, or 0 under a protocol that has none.
    #[serde(skip)]
    pub alpha: f64,
    /// Those of x_i and α_i that its protocol has.
    #[serde(flatten)]
    pub variables: Variables,
    /// Its last data bit.
    #[serde(serialize_with = "digit")]
    pub bit: bool,
    /// How it ended.
    pub outcome: Outcome,
    /// What it chose.
    pub decision: Option<Hypothesis>,
    /// The last round that it played.
    pub stopped_round: u64,
    /// The data rounds among them.
    pub data_rounds: u64,
    /// The messages that it sent.
    pub sent: u64,
    /// Those that it sent in control rounds.
    pub sent_control: u64,
    /// The messages that it received.
    pub received: u64,
    /// The frames that it sent beyond the first of each message.
    pub retransmitted: u64,
    /// The acknowledgements that it sent.
    pub acks: u64,
    /// The bits of its frames and acknowledgements.
    pub bits_on_air: u64,
    /// The frames that it would have sent as broadcasts.
    pub broadcast_frames: u64,
    /// When it stopped.
    #[serde(rename = "time_s", serialize_with = "seconds")]
    pub time: Duration,
    /// How long it waited for neighbours.
    #[serde(rename = "waiting_s", serialize_with = "seconds")]
    pub waiting: Duration,
    /// Its energy in joules, if the radios' power is set.
    #[serde(rename = "energy_j")]
    pub energy: Option<f64>,
    /// Its radio's time in each state, under TDMA and CSMA.
    #[serde(flatten)]
    pub radio: Option<Box<RadioTimes>>,
    /// With a battery: its life in seconds, unless it crashed or draws nothing.
    #[serde(rename = "lifetime_s", skip_serializing_if = "Option::is_none")]
    pub lifetime: Option<f64>,
    #[serde(skip)]
    pub(super) broadcast_energy: Option<f64>,
}

/// One direction of a link at the end of a run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LinkResult {
    /// The sender.
    pub from: String,
    /// The receiver.
    pub to: String,
    /// Messages sent.
    pub sent: u64,
    /// Those that were lost for good.
    pub lost: u64,
    /// Frames beyond the first of each message.
    pub retransmitted: u64,
    /// Frames, repeats included.
    pub frames: u64,
    /// Acknowledgements that came back.
    pub acks: u64,
    /// The bits of these frames and acknowledgements.
    pub bits_on_air: u64,
}
