//! Messages and frames, as a watcher of a run sees them.

use std::time::Duration;

use super::meter::Passage;
use crate::network::Frame;

/// One message on one link.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Message {
    /// The receiver.
    pub to: usize,
    /// What was sent.
    pub value: u64,
    /// The bits that it was sent in.
    pub payload_bits: u32,
    /// What arrived, if anything did.
    pub received: Option<u64>,
    /// When its first frame went on air.
    pub departure: Duration,
    /// When it arrived, or was given up.
    pub end: Duration,
    /// Whether it arrived.
    pub delivered: bool,
    /// Whether any of its bits arrived inverted.
    pub flipped: bool,
    /// How often it went on air.
    pub frames: u64,
    /// Whether the receiver sent an acknowledgement.
    pub acknowledged: bool,
    /// How many it sent. Under CSMA one can be lost, and the message come again.
    pub acks: u64,
    /// The bits of its frames and its acknowledgements.
    pub bits_on_air: u64,
}

impl Message {
    /// `ack` is the frame that acknowledges on its link.
    pub(super) fn new(to: usize, passage: &Passage, ack: Frame) -> Self {
        Self {
            to,
            value: passage.payload.value,
            payload_bits: passage.payload.bits,
            received: passage.received,
            departure: Duration::from_nanos(passage.departure),
            end: Duration::from_nanos(passage.end),
            delivered: passage.received.is_some(),
            flipped: passage.is_flipped(),
            frames: passage.on_air.frames,
            acknowledged: passage.acks > 0,
            acks: passage.acks,
            bits_on_air: passage.on_air.bits.saturating_add(passage.acks * ack.bits),
        }
    }
}

/// One frame on a shared medium.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Transmission {
    /// What it is for.
    pub kind: FrameKind,
    /// Whom it is for, unless it is a broadcast.
    pub to: Option<usize>,
    /// When it went on air.
    pub start: Duration,
    /// When it ended.
    pub end: Duration,
    /// Its bits, headers included.
    pub bits: u64,
    /// Whether that node missed it because of other frames, its own among them.
    pub collided: bool,
    /// Whether no [`Message`] counts it, as none does a request or its acknowledgement.
    pub(crate) is_overhead: bool,
}

/// What a frame is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrameKind {
    /// It carries messages.
    Data,
    /// It acknowledges a frame.
    Ack,
    /// It asks for a message again.
    Request,
    /// Under CSMA, it tells a neighbour that its sender has finished.
    Done,
}
