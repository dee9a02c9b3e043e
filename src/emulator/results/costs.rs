//! What a run cost: rounds, messages, air time, energy and waiting.

use std::time::Duration;

use serde::Serialize;

use crate::seconds::{maybe_seconds, seconds};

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

/// One radio's time in each state. They add up to [`Timing::radios_off`].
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
    /// Under TSCH, the slots in which it sent or listened.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slots_used: Option<u64>,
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
    /// Under TDMA and CSMA, when the last radio had lingered and went to sleep.
    #[serde(
        rename = "radios_off_s",
        serialize_with = "maybe_seconds",
        skip_serializing_if = "Option::is_none"
    )]
    pub radios_off: Option<Duration>,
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
