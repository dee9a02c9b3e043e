//! An event as named fields, which all three formats share.

use std::borrow::Cow;

use serde::Serialize;

use super::{Happening, TraceEvent};
use crate::emulator::{Deployment, Variables};
use crate::protocol::{Hypothesis, Outcome, RoundKind, Verdict};

/// The keys of an event in JSON, and its cells in CSV. What an event does not have is left out.
#[derive(Default, Serialize)]
pub(super) struct EventFields<'a> {
    /// Counted from 0.
    pub run: u64,
    pub time_ns: u64,
    pub round: u64,
    pub kind: &'static str,
    pub event: &'static str,
    /// The id of the sensor at which it happened.
    pub node: Cow<'a, str>,
    /// The id of the sensor at the other end of the link.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peer: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bit: Option<u8>,
    #[serde(flatten)]
    pub cost: Option<MessageCost>,
    #[serde(flatten)]
    pub variables: Variables,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outcome: Option<Outcome>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decision: Option<Hypothesis>,
    #[serde(flatten)]
    pub payload: Option<MessagePayload>,
}

/// What it took to send one message, repeats included.
#[derive(Serialize)]
pub(super) struct MessageCost {
    pub frames: u64,
    pub acks: u64,
    pub bits_on_air: u64,
}

/// What a message holds, under a protocol whose messages are not all one bit.
#[derive(Serialize)]
pub(super) struct MessagePayload {
    pub value: u64,
    pub payload_bits: u32,
}

/// Whether every message is one bit, so that the field `bit` says all there is to say.
pub(super) fn has_one_bit_messages(deployment: &Deployment) -> bool {
    deployment.protocol().message_bits == Some(1)
}

impl<'a> EventFields<'a> {
    pub fn of(event: &TraceEvent, run: u64, deployment: &'a Deployment) -> Self {
        let topology = deployment.topology();
        let kind = if event.kind == RoundKind::Data { "data" } else { "control" };
        let mut fields = Self {
            run,
            time_ns: event.time.as_nanos() as u64,
            round: event.round,
            kind,
            event: name_of(&event.what, kind),
            node: topology.id(event.site()),
            peer: peer_of(event).map(|peer| topology.id(peer)),
            ..Self::default()
        };
        match event.what {
            Happening::Send(message) => {
                fields.cost = Some(MessageCost {
                    frames: message.frames,
                    acks: message.acks,
                    bits_on_air: message.bits_on_air,
                });
                fields.set_payload(message.value, message.payload_bits, deployment);
            }
            Happening::Arrive(message) => {
                // The link may have flipped bits, so this can differ from what was sent.
                let received = message.received.unwrap_or(0);
                fields.set_payload(received, message.payload_bits, deployment);
            }
            Happening::Flip { bit, variables } => {
                fields.bit = Some(bit.into());
                fields.variables = variables;
            }
            Happening::Stop(Verdict { outcome, decision }) => {
                fields.outcome = Some(outcome);
                fields.decision = decision;
            }
            Happening::Round { .. }
            | Happening::Lost { .. }
            | Happening::Collision { .. }
            | Happening::LinkDown { .. } => {}
        }
        fields
    }

    fn set_payload(&mut self, value: u64, payload_bits: u32, deployment: &Deployment) {
        if payload_bits == 1 {
            self.bit = Some(value as u8);
        }
        if !has_one_bit_messages(deployment) {
            self.payload = Some(MessagePayload { value, payload_bits });
        }
    }
}

/// The field `event`. A whole round goes by its kind, so that Perfetto colours the two kinds apart.
fn name_of(what: &Happening, kind_of_round: &'static str) -> &'static str {
    match what {
        Happening::Round { .. } => kind_of_round,
        Happening::Send(_) => "send",
        Happening::Arrive(_) => "arrive",
        Happening::Lost { .. } => "lost",
        Happening::Collision { .. } => "collision",
        Happening::Flip { .. } => "flip",
        Happening::LinkDown { .. } => "link_down",
        Happening::Stop(_) => "stop",
    }
}

/// The sensor at the other end, if the event is about one link.
fn peer_of(event: &TraceEvent) -> Option<usize> {
    match event.what {
        Happening::Send(message) => Some(message.to),
        Happening::Arrive(_) => Some(event.node),
        Happening::Lost { to } => Some(to),
        Happening::Collision { to } => to,
        Happening::LinkDown { peer } => Some(peer),
        Happening::Round { .. } | Happening::Flip { .. } | Happening::Stop(_) => None,
    }
}
