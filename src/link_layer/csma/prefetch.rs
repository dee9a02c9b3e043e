//! Brings what the coming events will touch into the processor's cache. It changes no result.
//!
//! In a large network each event misses the cache several times, one miss after another. Short
//! loops over a whole symbol's events let the processor wait for many misses at once. That saves
//! 7 to 10% of the time at 10,000 nodes. `black_box` keeps the compiler from dropping the reads.

use std::hint::black_box;

use super::Csma;
use super::node::{Activity, CsmaNode};
use super::queue::MacEvent;
use crate::link_layer::medium::Exchange;

/// With fewer events in a symbol than this, the network is small enough to stay in the cache.
const FEWEST_EVENTS: usize = 16;

impl Csma {
    /// Does its work once for each symbol, before that symbol's first event.
    pub(super) fn prefetch(&mut self, exchange: &Exchange) {
        let events = self.events.next_symbol();
        if events.len() < FEWEST_EVENTS {
            return;
        }
        for (node, _) in events.clone() {
            touch(&self.nodes[node]);
        }

        // The end of a frame touches the most: both ends of a link, and both their nodes.
        let mut links = Vec::with_capacity(events.len());
        for (node, event) in events {
            if event == MacEvent::FrameEnds
                && let Activity::Sending(packet) | Activity::Acknowledging { theirs: packet, .. } =
                    self.nodes[node].activity
            {
                links.push(exchange.link(packet.link()));
            }
        }
        for link in &links {
            black_box((link.reverse, link.blocked_from));
        }
        for link in &links {
            black_box(exchange.link(link.reverse as usize).blocked_from);
            black_box(link.queue.back().map(|pending| pending.round));
            for node in [link.owner as usize, link.far as usize] {
                let station = exchange.station(node);
                black_box((station.round, station.outstanding));
                touch(&self.nodes[node]);
            }
        }
    }
}

/// A node spans several cache lines, so this reads several of its fields.
fn touch(node: &CsmaNode) {
    black_box((node.timer, node.frame.time, node.activity));
}
