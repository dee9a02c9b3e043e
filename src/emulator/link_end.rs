//! One node's end of one modelled link.

use std::time::Duration;

use super::record::{LinkCounts, OnAir};
use super::watch::Message;
use crate::network::{Delivery, END_OF_TIME, Fate, Frame, LinkModel, Nanos, Transmitter};
use crate::protocol::Payload;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LinkState {
    Open,
    /// The far end has gone since this time, and the node has not used the link since.
    Gone(Delivery, Nanos),
    /// The node knows.
    GivenUp,
}

pub(super) struct LinkEnd {
    pub neighbour: u32,
    pub cut_round: u64,
    pub state: LinkState,
    pub counts: LinkCounts,
    /// This round's message, and whether the node listens here.
    pub outgoing: Option<Outgoing>,
    pub listens: bool,
    transmitter: Transmitter,
}

#[derive(Clone, Copy)]
pub(super) struct Outgoing {
    pub payload: Payload,
    pub frame: Frame,
    pub departure: Nanos,
    pub fate: Fate,
}

impl LinkEnd {
    pub fn new(neighbour: usize, cut_round: u64, transmitter: Transmitter) -> Self {
        Self {
            neighbour: neighbour as u32,
            cut_round,
            state: LinkState::Open,
            counts: LinkCounts::default(),
            outgoing: None,
            listens: false,
            transmitter,
        }
    }

    /// Plays out a message whose first frame goes on air at `departure`.
    #[inline(always)]
    pub fn transmit(&mut self, model: &LinkModel, payload: Payload, departure: Nanos) -> Outgoing {
        let frame = model.frame(payload.bits.into());
        let fate = self.transmitter.transmit(model, departure, frame, payload.bits);
        Outgoing { payload, frame, departure, fate }
    }

    /// Books this round's message. Only now is it known whether anyone was listening.
    #[inline(always)]
    pub fn book(&mut self, model: &LinkModel, was_heeded: bool) {
        let Some(Outgoing { payload, frame, departure, fate }) = &mut self.outgoing else { return };
        if !was_heeded {
            let time = (*departure + frame.time).min(END_OF_TIME);
            *fate = Fate { frames: 1, time, delivered: false, flips: 0 };
        }
        let counts = &mut self.counts;
        counts.messages += 1;
        counts.payload_bits += u64::from(payload.bits);
        counts.on_air.add(OnAir::frames(fate.frames, *frame));
        counts.repeats += fate.frames - 1;
        counts.lost += u64::from(!fate.delivered);
        counts.dropped += u64::from(!fate.delivered && was_heeded);
        counts.flipped += u64::from(fate.flips != 0);
        counts.acks += u64::from(fate.delivered && model.acknowledges());
    }

    /// This round's message, for a watcher.
    pub fn message(&self, model: &LinkModel) -> Option<Message> {
        let Outgoing { payload, frame, departure, fate } = self.outgoing?;
        let acknowledged = fate.delivered && model.acknowledges();
        Some(Message {
            to: self.neighbour as usize,
            value: payload.value,
            payload_bits: payload.bits,
            received: fate.delivered.then_some(payload.value ^ fate.flips),
            departure: Duration::from_nanos(departure),
            end: Duration::from_nanos(fate.time),
            delivered: fate.delivered,
            flipped: fate.flips != 0,
            frames: fate.frames,
            acknowledged,
            acks: acknowledged.into(),
            bits_on_air: OnAir::frames(fate.frames, frame)
                .bits
                .saturating_add(u64::from(acknowledged) * model.ack.bits),
        })
    }
}
