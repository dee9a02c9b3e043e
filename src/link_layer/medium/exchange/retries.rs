//! A limit on retries under TDMA and TSCH: a message is sent in so many slotframes, and is then lost.
//!
//! Its receiver listens in as many slots of the sender before it takes the message as lost, or until
//! it hears a frame without it. As with a dead link, the emulator never lets it give up on a
//! neighbour that is only late. So a message is lost just if all its frames are.

use super::Exchange;
use crate::network::Nanos;
use crate::protocol::Heard;

impl Exchange {
    /// The owner sends no more of those messages on this link that have had their `tries`.
    pub fn expire(&mut self, link: usize, tries: u32) {
        for pending in &mut self.links[link].queue {
            if pending.carried >= tries && !pending.is_confirmed {
                pending.is_confirmed = true;
                pending.has_expired = true;
            }
        }
    }

    /// The owner of this link has listened in the far node's slot, which ended at this `time`.
    pub fn note_listening(
        &mut self,
        link: usize,
        tries: u32,
        has_heard_a_frame: bool,
        time: Nanos,
    ) {
        let own = &mut self.links[link];
        if !own.is_awaited || !own.listens || own.has_deadline {
            return;
        }
        own.slots_waited = own.slots_waited.saturating_add(1);
        if own.slots_waited < tries && !has_heard_a_frame {
            return;
        }
        let (owner, far, reverse) = (own.owner as usize, own.far as usize, own.reverse as usize);
        let round = self.stations[owner].round;
        match self.links[reverse].pending_mut(round) {
            Some(pending) if pending.has_expired => pending.was_missed = true,
            // Sensors that losses have put out of step may listen where nothing is sent.
            None if self.stations[far].round >= round => {}
            Some(_) | None => return,
        }
        self.links[link].heard = Heard::Lost;
        self.links[link].is_awaited = false;
        self.stations[owner].last_heard = None;
        self.settle_one(owner, time);
    }
}
