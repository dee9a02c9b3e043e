//! One sensor's MAC, between events.

use rand::RngExt;

use super::packets::{Packet, SendQueue};
use crate::link_layer::FrameKind;
use crate::link_layer::medium::Exchange;
use crate::network::{Frame, Nanos};
use crate::random::Stream;

/// The standard's macMaxFrameRetries.
const MAX_FRAME_RETRIES: u32 = 3;
/// The round modulo 4, and whether the frame is a request.
const HEADER_BITS: u64 = 3;

/// What a MAC is doing.
#[derive(Clone, Copy, Debug)]
pub(super) enum Activity {
    Idle,
    /// Until the end of a back-off and the assessment after it.
    Contending,
    /// From the turnaround before the frame of a packet to that frame's end.
    Sending(Packet),
    AwaitingAck,
    /// From the turnaround before the acknowledgement of a neighbour's packet, to its end.
    Acknowledging {
        theirs: Packet,
        sequence: u8,
    },
    /// Until the spacing or the turnaround after a frame is over.
    Pausing,
}

impl Activity {
    /// The kind of frame that it sends, if it sends one.
    pub fn frame_kind(self) -> Option<FrameKind> {
        match self {
            Self::Sending(Packet::Message { .. }) => Some(FrameKind::Data),
            Self::Sending(Packet::Request { .. }) => Some(FrameKind::Request),
            Self::Sending(Packet::Done { .. }) => Some(FrameKind::Done),
            Self::Acknowledging { .. } => Some(FrameKind::Ack),
            Self::Idle | Self::Contending | Self::AwaitingAck | Self::Pausing => None,
        }
    }
}

pub(super) struct CsmaNode {
    pub activity: Activity,
    /// The packet that it is trying to get through.
    pub packet: Option<Packet>,
    /// That packet's frame.
    pub packet_frame: Frame,
    /// The payload bits for which that was worked out. Most packets are of the same size.
    payload_bits: Option<u64>,
    /// That packet's sequence number, which is all that an acknowledgement names.
    pub sequence: u8,
    /// The assessments that have found the channel busy in this attempt: the standard's NB.
    pub backoffs: u32,
    /// The attempts of this packet that have had no acknowledgement.
    retries: u32,
    /// The frame that is on air, or was last.
    pub frame: Frame,
    pub queue: SendQueue,
    pub random: Stream,
    /// While it lingers, the time of the event at which it will next see whether it may sleep.
    pub looks_again_at: Nanos,
}

impl CsmaNode {
    pub fn new(mut random: Stream, queue: SendQueue) -> Self {
        Self {
            activity: Activity::Idle,
            packet: None,
            packet_frame: Frame::default(),
            payload_bits: None,
            // The standard starts it at random, which makes false acknowledgements rarer.
            sequence: random.random(),
            backoffs: 0,
            retries: 0,
            frame: Frame::default(),
            queue,
            random,
            looks_again_at: 0,
        }
    }

    /// Its packet, if there is still any point in sending that.
    pub fn wanted_packet(&self, exchange: &Exchange) -> Option<Packet> {
        let packet = self.packet?;
        // Looking a message up costs cache misses, and in most runs the answer is known.
        let is_surely_wanted =
            matches!(packet, Packet::Message { .. }) && !exchange.has_lost_anyone();
        if is_surely_wanted || packet.is_wanted(exchange) { Some(packet) } else { None }
    }

    /// Starts on this packet, or on none.
    pub fn take_up(&mut self, packet: Option<Packet>, exchange: &Exchange) {
        self.packet = packet;
        self.retries = 0;
        if let Some(packet) = packet {
            self.sequence = self.sequence.wrapping_add(1);
            let bits = packet.payload_bits(exchange).unwrap_or(0);
            if self.payload_bits != Some(bits) {
                self.payload_bits = Some(bits);
                self.packet_frame = exchange.wiring().common_model().frame(bits + HEADER_BITS);
            }
        }
    }

    /// An attempt has had no acknowledgement.
    pub fn count_retry(&mut self, exchange: &Exchange) {
        self.retries += 1;
        if self.retries > MAX_FRAME_RETRIES {
            self.give_packet_back(exchange);
        }
    }

    /// The MAC fails. The sensor submits the packet again at once, after anything more urgent.
    pub fn give_packet_back(&mut self, exchange: &Exchange) {
        if let Some(packet) = self.packet.take() {
            self.queue.put_back(exchange, packet);
        }
    }
}
