//! One sensor's end of one link on a shared medium, and its messages under way.

use std::collections::VecDeque;
use std::time::Duration;

use crate::emulator::record::LinkCounts;
use crate::emulator::watch::Message;
use crate::network::{Frame, Nanos};
use crate::protocol::{Heard, Payload};

/// A message, from when it is handed to the radio until neither end needs it.
pub(super) struct Pending {
    pub round: u64,
    pub payload: Payload,
    /// What its sender believes: that the far end has it, or does not want it.
    pub is_confirmed: bool,
    /// When it first went on air, and when it reached the far radio.
    pub departure: Option<Nanos>,
    pub arrival: Option<Nanos>,
    /// Whether the far node listened for it, and got it.
    pub was_heard: bool,
    /// Under TDMA, the frames that have carried it, needed or not.
    pub turns: u32,
    pub frames: u32,
    pub acks: u32,
    pub bits_on_air: u64,
}

impl Pending {
    pub fn new(round: u64, payload: Payload) -> Self {
        Self {
            round,
            payload,
            is_confirmed: false,
            departure: None,
            arrival: None,
            was_heard: false,
            turns: 0,
            frames: 0,
            acks: 0,
            bits_on_air: 0,
        }
    }

    /// Notes a frame that carries it.
    pub fn goes_on_air(&mut self, start: Nanos, frame: Frame) {
        self.departure.get_or_insert(start);
        self.frames += 1;
        self.bits_on_air += frame.bits;
    }

    /// Books it, once it has left the queue.
    pub fn book(&self, counts: &mut LinkCounts) {
        counts.messages += 1;
        counts.payload_bits += u64::from(self.payload.bits);
        counts.on_air.frames += u64::from(self.frames);
        counts.on_air.bits += self.bits_on_air;
        counts.repeats += u64::from(self.frames.saturating_sub(1));
        counts.acks += u64::from(self.acks);
        counts.lost += u64::from(!self.was_heard);
    }

    /// For a watcher. One that never went on air is given the time `otherwise`.
    pub fn message(&self, to: usize, otherwise: Nanos, ack_bits: u64) -> Message {
        let departure = self.departure.unwrap_or(otherwise);
        Message {
            to,
            value: self.payload.value,
            payload_bits: self.payload.bits,
            received: self.was_heard.then_some(self.payload.value),
            departure: Duration::from_nanos(departure),
            end: Duration::from_nanos(self.arrival.unwrap_or(departure.max(otherwise))),
            delivered: self.was_heard,
            flipped: false,
            frames: self.frames.into(),
            acknowledged: self.acks > 0,
            bits_on_air: self.bits_on_air + u64::from(self.acks) * ack_bits,
            acks: self.acks.into(),
        }
    }
}

pub(super) struct LinkEnd {
    pub owner: u32,
    pub far: u32,
    /// The far node's end of this link.
    pub back: u32,
    /// Whether this round cannot end before something comes in here, or before its message is out.
    pub is_awaited: bool,
    pub is_sending: bool,
    pub listens: bool,
    /// Whether the owner has ever sent or listened here.
    pub is_used: bool,
    pub has_deadline: bool,
    pub heard: Heard,
    /// The round from which no message of the owner's gets through.
    pub blocked_from: u64,
    pub cut_round: u64,
    pub given_up_in: u64,
    /// Oldest first.
    pub queue: VecDeque<Pending>,
}

impl LinkEnd {
    pub fn is_given_up(&self) -> bool {
        matches!(self.heard, Heard::Dead | Heard::Stopped)
    }

    pub fn pending(&mut self, round: u64) -> Option<&mut Pending> {
        let at = self.queue.partition_point(|pending| pending.round < round);
        self.queue.get_mut(at).filter(|pending| pending.round == round)
    }
}
