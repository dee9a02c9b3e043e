//! What a MAC may ask of the exchange, and what it may report about its frames.
//!
//! A message is named by its sender's link and its round. A report about one that has left the
//! queue is ignored, since a frame can outlast the need for it.

use std::cmp::Reverse;

use super::Exchange;
use crate::link_layer::OnAir;
use crate::link_layer::medium::Life;
use crate::network::{Frame, Nanos};
use crate::protocol::Heard;

impl Exchange {
    /// Whether a sensor has retired or a link has been given up. Until then every message that has
    /// not been confirmed is still wanted, and a MAC need not look.
    #[inline]
    pub fn has_lost_anyone(&self) -> bool {
        self.has_lost_anyone
    }

    /// Whether the far node has no more use for the owner's message of this round.
    pub fn is_past(&self, link: usize, round: u64) -> bool {
        let link = &self.links[link];
        let far = &self.stations[link.far as usize];
        let reverse = &self.links[link.reverse as usize];
        far.life != Life::Playing
            || reverse.is_given_up()
            || far.round > round
            || (far.round == round && !reverse.is_awaited)
    }

    /// A frame that exists for the sake of this message goes on air. Returns whether the message is
    /// still in the queue.
    #[inline]
    pub fn note_frame(&mut self, link: usize, round: u64, start: Nanos, frame: Frame) -> bool {
        let Some(pending) = self.links[link].pending_mut(round) else { return false };
        pending.carried += 1;
        pending.departure.get_or_insert(start);
        pending.frames += 1;
        pending.bits_on_air += frame.bits;
        true
    }

    /// A broadcast goes on air with this message among others. Once the message has arrived,
    /// riding along in later ones does not count as a repeat.
    pub fn note_broadcast(&mut self, link: usize, round: u64, start: Nanos, frame: Frame) {
        match self.links[link].pending_mut(round) {
            Some(pending) if pending.arrival.is_some() => pending.carried += 1,
            Some(_) => _ = self.note_frame(link, round, start, frame),
            None => {}
        }
    }

    /// A frame that belongs to no message goes out on this link, or its acknowledgement comes back.
    pub fn note_overhead(&mut self, link: usize, is_ack: bool, frame: Frame) {
        let counts = &mut self.counts[link];
        if is_ack {
            counts.acks += 1;
        } else {
            counts.on_air.add(OnAir { frames: 1, bits: frame.bits, time: 0 });
        }
    }

    /// The far radio sends an acknowledgement of this message. Returns the same.
    #[inline]
    pub fn note_ack(&mut self, link: usize, round: u64) -> bool {
        let Some(pending) = self.links[link].pending_mut(round) else { return false };
        pending.acks += 1;
        true
    }

    /// A frame with this message has reached the far radio.
    pub fn deliver(&mut self, link: usize, round: u64, time: Nanos) {
        if let Some(pending) = self.links[link].pending_mut(round) {
            pending.arrival.get_or_insert(time);
        }
        self.look_for_message(self.links[link].reverse as usize);
    }

    /// The owner's message of its present round is out, so that round need wait no longer for it.
    pub fn mark_sent(&mut self, link: usize, time: Nanos) {
        let link = &mut self.links[link];
        if !link.is_sending {
            return;
        }
        link.is_sending = false;
        let owner = link.owner as usize;
        self.stations[owner].sent_by = self.stations[owner].sent_by.max(time);
        self.settle_one(owner, time);
    }

    /// The sender now believes that this message has arrived.
    pub fn confirm(&mut self, link: usize, round: u64) {
        if let Some(pending) = self.links[link].pending_mut(round) {
            pending.is_confirmed = true;
        }
    }

    /// The sender believes the same of every message up to this round that has been on air.
    pub fn confirm_through(&mut self, link: usize, round: u64) {
        for pending in &mut self.links[link].queue {
            if pending.round <= round && pending.carried > 0 {
                pending.is_confirmed = true;
            }
        }
    }

    /// The sender learns that this message has not arrived. Returns whether it had believed
    /// otherwise.
    pub fn unconfirm(&mut self, link: usize, round: u64) -> bool {
        match self.links[link].pending_mut(round) {
            Some(pending) => std::mem::replace(&mut pending.is_confirmed, false),
            None => false,
        }
    }

    /// The far radio has heard that the owner of this link has finished.
    pub fn deliver_done(&mut self, link: usize) {
        let reverse = self.links[link].reverse as usize;
        self.links[reverse].has_heard_done = true;
    }

    /// The owner has finished, and its radio gives this link no more time. If the far node still
    /// waits for one of its messages, that will never come.
    pub fn close(&mut self, link: usize) {
        self.links[link].is_closed = true;
        for pending in &mut self.links[link].queue {
            pending.is_confirmed = true;
        }
        self.look_for_message(self.links[link].reverse as usize);
    }

    /// When the next silent link is to be given up.
    #[inline]
    pub fn next_deadline(&self) -> Option<Nanos> {
        self.deadlines.peek().map(|&Reverse((time, _))| time)
    }

    /// Gives up the link whose deadline is next, no earlier than `now`.
    pub fn give_up_link(&mut self, now: Nanos) {
        let Some(Reverse((deadline, number))) = self.deadlines.pop() else { return };
        let time = deadline.max(now);
        let owner = self.links[number].owner as usize;
        let round = self.stations[owner].round;
        let ending = self.ending_of(number, round);
        let reverse = self.links[number].reverse as usize;
        let reverse = &mut self.links[reverse];
        if ending.is_none()
            && reverse.is_closed
            && let Some(pending) = reverse.pending_mut(round)
        {
            pending.was_missed = true;
        }
        // A neighbour that has gone to sleep too soon cannot be told from a dead one.
        let ending = ending.unwrap_or(Heard::Dead);
        self.stations[owner].link_died |= ending == Heard::Dead;
        // It is the wait that ends this round, so no link is to blame for being slow.
        self.stations[owner].last_heard = None;
        self.has_lost_anyone = true;

        let link = &mut self.links[number];
        link.heard = ending;
        link.given_up_in = round;
        link.is_awaited = false;
        for pending in &mut link.queue {
            pending.is_confirmed = true;
        }
        self.mark_sent(number, time);
        self.settle_one(owner, time);
    }
}
