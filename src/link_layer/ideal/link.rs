//! One sensor's end of one ideal link.

use super::Parcel;
use crate::link_layer::meter::{LinkCounts, OnAir, Passage};
use crate::link_layer::transmitter::{Fate, Transmitter};
use crate::network::{Delivery, END_OF_TIME, Envelope, Frame, LinkHistory, LinkModel, Nanos};
use crate::protocol::{Body, Outbox, Payload};

/// What one end knows of the other.
#[derive(Clone, Copy)]
pub(super) enum LinkState {
    Open,
    /// The far end has said this farewell, at this time. The node has not used the link since, so
    /// it has had no way to notice.
    Gone(Delivery, Nanos),
    /// The node noticed in this round, and sends nothing here any more.
    GivenUp(u64),
}

pub(super) struct IdealLink {
    pub neighbour: u32,
    /// The first round in which the fault script has it cut.
    pub cut_round: u64,
    pub state: LinkState,
    pub counts: LinkCounts,
    /// This round's message.
    pub outgoing: Option<Outgoing>,
    /// Whether the node listens here in this round.
    pub listens: bool,
    transmitter: Transmitter,
}

/// A message whose frames have been played out.
#[derive(Clone, Copy)]
pub(super) struct Outgoing {
    payload: Payload,
    pub frame: Frame,
    departure: Nanos,
    pub fate: Fate,
}

impl IdealLink {
    pub fn new(
        neighbour: usize,
        cut_round: u64,
        history: LinkHistory,
        transmitter: Transmitter,
    ) -> Self {
        let state = match history {
            LinkHistory::Working => LinkState::Open,
            LinkHistory::Unnoticed => LinkState::Gone(Delivery::Dead, 0),
            LinkHistory::GivenUp => LinkState::GivenUp(0),
        };
        Self {
            neighbour: neighbour as u32,
            cut_round,
            state,
            counts: LinkCounts { dead: history != LinkHistory::Working, ..LinkCounts::default() },
            outgoing: None,
            listens: false,
            transmitter,
        }
    }

    #[inline]
    pub fn is_open(&self) -> bool {
        matches!(self.state, LinkState::Open)
    }

    #[inline]
    pub fn is_given_up(&self) -> bool {
        matches!(self.state, LinkState::GivenUp(_))
    }

    /// Its counts so far.
    pub fn counts(&self) -> LinkCounts {
        LinkCounts { given_up: self.counts.dead && self.is_given_up(), ..self.counts }
    }

    /// Plays out a message whose first frame goes on air at `departure`.
    #[inline(always)]
    pub fn transmit(&mut self, model: &LinkModel, payload: Payload, departure: Nanos) -> Outgoing {
        let frame = model.frame(payload.bits.into());
        let fate = self.transmitter.transmit(model, departure, frame, payload.bits);
        Outgoing { payload, frame, departure, fate }
    }

    /// What the far end gets in this round, from a node that had computed by the time `ready`.
    #[inline(always)]
    pub fn parcel(&self, round: u64, ready: Nanos) -> Parcel {
        let mut envelope = Envelope { ready, listens: self.listens, ..Envelope::default() };
        if round >= self.cut_round {
            return Parcel { delivery: Delivery::Dead, time: ready, envelope };
        }
        let Some(Outgoing { payload, fate, .. }) = &self.outgoing else {
            return Parcel { delivery: Delivery::Silent, time: ready, envelope };
        };
        envelope.value = payload.value ^ fate.flips;
        envelope.has_body = payload.body != 0;
        let delivery = if fate.delivered {
            Delivery::Message(envelope.value & 1 == 1)
        } else {
            Delivery::Lost
        };
        Parcel { delivery, time: fate.time, envelope }
    }

    /// Books this round's message. Only now is it known whether anyone was listening.
    #[inline(always)]
    pub fn book(&mut self, model: &LinkModel, was_heeded: bool) {
        let Some(outgoing) = &mut self.outgoing else { return };
        if !was_heeded {
            // Nobody asks for it again, so it has one frame, whatever was drawn for it.
            let time = (outgoing.departure + outgoing.frame.time).min(END_OF_TIME);
            outgoing.fate = Fate { frames: 1, time, delivered: false, flips: 0 };
        }
        let was_dropped = was_heeded && !outgoing.fate.delivered;
        self.counts.book(&Passage { was_dropped, ..outgoing.passage(model) });
    }
}

impl Outgoing {
    /// Its bytes as they arrive, if it has any. Links that flip bits carry at most eight.
    #[inline(always)]
    pub fn body(&self, outbox: &Outbox) -> Option<Body> {
        let body = outbox.body(self.payload)?;
        if self.fate.flips == 0 {
            return Some(body.clone());
        }
        Some(
            body.iter()
                .zip(self.fate.flips.to_le_bytes())
                .map(|(byte, flips)| byte ^ flips)
                .collect(),
        )
    }

    #[inline(always)]
    pub fn passage(&self, model: &LinkModel) -> Passage {
        let Self { payload, frame, departure, fate } = *self;
        Passage {
            payload,
            received: if fate.delivered { Some(payload.value ^ fate.flips) } else { None },
            was_dropped: false,
            departure,
            end: fate.time,
            on_air: OnAir::frames(fate.frames, frame),
            acks: u64::from(fate.delivered && model.acknowledges()),
        }
    }
}
