//! What a finished sensor's radio does under CSMA.
//!
//! It sends each neighbour a packet which says that it is done. It stays on, to acknowledge and to
//! answer requests, until it has had the same from each of them, or until the channel has been
//! silent for a set time.

use super::Csma;
use super::node::Activity;
use super::packets::Packet;
use super::queue::MacEvent;
use crate::link_layer::medium::{Exchange, Radios};

impl Csma {
    /// The sensor has just stopped.
    pub(super) fn announce_done(
        &mut self,
        exchange: &mut Exchange,
        radios: &mut Radios,
        node: usize,
    ) {
        self.nodes[node].queue.announce_done(exchange, node);
        self.resume(exchange, node);
        self.sleep_if_done(exchange, radios, node);
    }

    /// Switches a lingering radio off if it may, and otherwise sees that it is asked again.
    pub(super) fn sleep_if_done(
        &mut self,
        exchange: &mut Exchange,
        radios: &mut Radios,
        node: usize,
    ) {
        let stopped = exchange.clock(node);
        // A MAC that is busy comes back here when its timer runs out.
        if !matches!(self.nodes[node].activity, Activity::Idle) {
            return;
        }
        let is_needed = exchange.links(node).any(|link| {
            let link = exchange.link(link);
            link.is_used && !link.is_given_up() && !link.has_heard_done
        });
        let mut sleeps_at = stopped;
        if is_needed {
            let silent_since = self.receivers[node].silent_since(self.now).max(stopped);
            sleeps_at = silent_since + self.plan.linger.unwrap_or(0);
        }
        if sleeps_at <= self.now {
            radios.switch_off(node, self.now);
            for link in exchange.links(node) {
                exchange.close(link);
            }
        } else if self.nodes[node].looks_again_at <= self.now {
            self.nodes[node].looks_again_at = sleeps_at;
            self.events.remind(node, MacEvent::Ready, sleeps_at);
        }
    }

    /// A radio that has gone to sleep acknowledges nothing. Its neighbour stops sending to it after
    /// the wait that it gives any silent link.
    pub(super) fn give_up_on_sleeper(&mut self, exchange: &mut Exchange, node: usize) {
        let Some(packet @ Packet::Message { link, .. }) = self.nodes[node].packet else { return };
        let is_asleep = exchange.link(exchange.link(link).reverse as usize).is_closed;
        if is_asleep && self.now >= exchange.station(node).ready + exchange.dead_after(link) {
            self.nodes[node].packet = None;
            packet.confirm(exchange, self.now);
        }
    }
}
