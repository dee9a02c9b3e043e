//! One sensor, and one link, after a run.

use std::time::Duration;

use serde::{Serialize, Serializer};

use super::costs::RadioTimes;
use crate::protocol::{AuditedNode, Hypothesis, Outcome};
use crate::seconds::seconds;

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
    pub(in crate::emulator) fn of(node: &dyn AuditedNode) -> Self {
        Self { x: node.estimate(), alpha: node.dual() }
    }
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
}

/// JSON has a bit as 0 or 1.
fn digit<S: Serializer>(bit: &bool, serializer: S) -> Result<S::Ok, S::Error> {
    u8::from(*bit).serialize(serializer)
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

/// The ids of the sensors that were bad in one detection, each list in node order.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BadSensors {
    /// They read one fixed value.
    pub stuck: Vec<String>,
    /// They took minus their LLR.
    pub liars: Vec<String>,
    /// They crashed, in this detection or in an earlier step.
    pub crashed: Vec<String>,
    /// They were away.
    pub away: Vec<String>,
}
