//! One sensor's end of one link on a shared medium, and its messages under way.

use std::cmp::Ordering;
use std::collections::VecDeque;

use crate::link_layer::meter::{OnAir, Passage};
use crate::network::Nanos;
use crate::protocol::{Heard, Payload};

/// A message, from when it is handed to the radio until neither end needs it.
pub(crate) struct Pending {
    pub round: u64,
    pub payload: Payload,
    /// What its sender believes: that the far end has it, or does not want it.
    pub is_confirmed: bool,
    /// The frames that have carried it, even after it had arrived.
    pub carried: u32,
    /// When it first went on air.
    pub(super) departure: Option<Nanos>,
    /// When it first reached the far radio.
    pub(super) arrival: Option<Nanos>,
    /// Whether the far node listened for it, and got it.
    pub(super) was_heard: bool,
    /// Whether it listened and got nothing, because the message expired or its sender went to sleep.
    pub(super) was_missed: bool,
    /// Whether its sender has run out of retries.
    pub(super) has_expired: bool,
    /// The frames that count as its own, and their bits.
    pub(super) frames: u32,
    pub(super) bits_on_air: u64,
    pub(super) acks: u32,
}

impl Pending {
    pub(super) fn new(round: u64, payload: Payload) -> Self {
        Self {
            round,
            payload,
            is_confirmed: false,
            carried: 0,
            departure: None,
            arrival: None,
            was_heard: false,
            was_missed: false,
            has_expired: false,
            frames: 0,
            bits_on_air: 0,
            acks: 0,
        }
    }

    /// Its story, once that is over. What never happened is given the time `otherwise`.
    pub(super) fn passage(&self, otherwise: Nanos) -> Passage {
        let departure = self.departure.unwrap_or(otherwise);
        Passage {
            payload: self.payload,
            received: if self.was_heard { Some(self.payload.value) } else { None },
            was_dropped: self.was_missed,
            departure,
            end: self.arrival.unwrap_or(departure.max(otherwise)),
            // One frame can carry many links' messages, so its time is the radio's and no link's.
            on_air: OnAir { frames: self.frames.into(), bits: self.bits_on_air, time: 0 },
            acks: self.acks.into(),
        }
    }
}

/// A MAC may read this. Only the [`Exchange`](super::Exchange) changes it.
pub(crate) struct SharedLink {
    /// The node whose end this is.
    pub owner: u32,
    /// The node at the other end.
    pub far: u32,
    /// The far node's end of this link.
    pub reverse: u32,
    /// Whether the owner's round cannot end before a message comes in here, or the link is given
    /// up.
    pub is_awaited: bool,
    /// Whether the owner's round cannot end before its message here is out.
    pub is_sending: bool,
    /// Whether the owner listens here in this round.
    pub listens: bool,
    /// Whether the owner has ever sent or listened here.
    pub is_used: bool,
    /// Whether the owner has heard that the far node has finished.
    pub has_heard_done: bool,
    /// Whether the owner has finished, and its radio sends nothing more here.
    pub is_closed: bool,
    /// The round from which no message of the owner's gets through, by a cut or the far node's
    /// crash.
    pub blocked_from: u64,
    /// The owner's messages, oldest first.
    pub queue: VecDeque<Pending>,
    /// Whether a time has been set for giving it up.
    pub(super) has_deadline: bool,
    /// What it has brought in this round. Once it is given up, how it ended.
    pub(super) heard: Heard,
    pub(super) cut_round: u64,
    pub(super) given_up_in: u64,
    /// Under a limit on retries, the slots in which the owner has waited for this round's message.
    pub(super) slots_waited: u32,
}

impl SharedLink {
    pub fn is_given_up(&self) -> bool {
        matches!(self.heard, Heard::Dead | Heard::Stopped)
    }

    /// The owner's message of this round, while it is in the queue.
    #[inline]
    pub fn pending(&self, round: u64) -> Option<&Pending> {
        self.position(round).map(|at| &self.queue[at])
    }

    #[inline]
    pub(super) fn pending_mut(&mut self, round: u64) -> Option<&mut Pending> {
        self.position(round).map(|at| &mut self.queue[at])
    }

    /// A protocol that only sends can run far ahead of its receiver, so the queue may be long.
    /// Nearly always it is the newest message that is wanted.
    #[inline]
    fn position(&self, round: u64) -> Option<usize> {
        match self.queue.back()?.round.cmp(&round) {
            Ordering::Equal => Some(self.queue.len() - 1),
            Ordering::Less => None,
            Ordering::Greater => self.search(round),
        }
    }

    #[inline(never)]
    fn search(&self, round: u64) -> Option<usize> {
        self.queue.binary_search_by_key(&round, |pending| pending.round).ok()
    }
}
