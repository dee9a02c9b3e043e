//! What a finished sensor's radio does under TDMA.
//!
//! It says in its next slot that it is done. It goes on listening in a neighbour's slot, and
//! repeating what that neighbour has not confirmed, until it has heard that the neighbour is done
//! too and needs no answer, or until that slot has been silent for a set number of slotframes.

use super::Tdma;
use crate::link_layer::medium::{Exchange, Radios};
use crate::network::Nanos;

/// What the owner of a link knows of the far node.
#[derive(Clone, Copy, Default)]
pub(super) struct FarNode {
    /// The rounds that it had finished when it was last heard.
    pub finished_rounds: u64,
    /// The slotframes in a row in which it was not heard, since the owner stopped.
    silent_slotframes: u64,
}

impl Tdma {
    /// The sensor has just stopped.
    pub(super) fn announce_done(
        &mut self,
        exchange: &mut Exchange,
        radios: &mut Radios,
        node: usize,
    ) {
        for link in exchange.links(node) {
            let own = exchange.link(link);
            let is_in_use = own.is_used && !own.is_given_up();
            self.owes_answer[node] |= is_in_use;
            if !is_in_use || self.has_lingered_enough(exchange, link) {
                exchange.close(link);
            }
        }
        self.sleep_if_done(exchange, radios, node, self.now);
    }

    /// The owner of this link, who lingers, has listened to the slot that is under way.
    pub(super) fn note_lingering_slot(
        &mut self,
        exchange: &mut Exchange,
        radios: &mut Radios,
        link: usize,
        has_heard: bool,
    ) {
        let silent = &mut self.far_nodes[link].silent_slotframes;
        *silent = if has_heard { 0 } else { *silent + 1 };
        if self.has_lingered_enough(exchange, link) {
            exchange.close(link);
            let owner = exchange.link(link).owner as usize;
            self.sleep_if_done(exchange, radios, owner, self.now + self.plan.slot);
        }
    }

    fn has_lingered_enough(&self, exchange: &Exchange, link: usize) -> bool {
        let own = exchange.link(link);
        let far_node = self.far_nodes[link];
        let mut slotframes = self.plan.silent_slotframes(exchange.wiring().model(link));
        if own.queue.iter().any(|pending| !pending.is_confirmed) {
            // A neighbour that is several rounds behind may not be listening for the message yet.
            let own_round = exchange.station(own.owner as usize).round;
            let rounds_behind = own_round.saturating_sub(far_node.finished_rounds).max(1);
            slotframes = slotframes.saturating_mul(rounds_behind);
        }
        // A neighbour that has missed this sensor's word repeats itself. So its slot is worth one
        // more look after that word has gone out.
        let have_both_spoken = own.has_heard_done && !self.owes_answer[own.owner as usize];
        have_both_spoken || far_node.silent_slotframes >= slotframes
    }

    /// Switches a lingering radio off at `time`, if it has nothing left to say or to listen for.
    pub(super) fn sleep_if_done(
        &self,
        exchange: &Exchange,
        radios: &mut Radios,
        node: usize,
        time: Nanos,
    ) {
        let are_all_closed = exchange.links(node).all(|link| exchange.link(link).is_closed);
        if are_all_closed && !self.owes_answer[node] {
            radios.switch_off(node, time);
        }
    }
}
