//! Clean links for sensors that broadcast in every round, which check that they do.

use std::cell::Cell;

use super::CleanClock;
use crate::link_layer::{Breakdown, Exit, LinkLayer, RoundEnd, Traffic};
use crate::network::Wiring;
use crate::protocol::{Body, Heard, Inbox, Outbox, RoundKind, put_body};
use crate::topology::Graph;

/// Every node must send one message to all and listen to all, the messages must be of one size, and
/// all nodes must stop in one round. Anything else is [`Breakdown::NoBroadcast`].
pub(crate) struct BroadcastLinks<'a> {
    clock: CleanClock<'a>,
    /// By node, what it sends in this round.
    values: Vec<u64>,
    bodies: Vec<Option<Body>>,
    /// The size of the latest message, once there has been one.
    bits: &'a Cell<Option<u32>>,
    has_any_retired: bool,
    are_all_broadcasts: bool,
    /// The inbox that was handed out last.
    heard: Vec<Heard>,
    heard_bodies: Vec<Option<Body>>,
}

impl<'a> BroadcastLinks<'a> {
    /// It leaves the size of the messages in `bits`.
    pub fn new(graph: &'a Graph, wiring: &'a Wiring, bits: &'a Cell<Option<u32>>) -> Self {
        Self {
            // The clock needs the size only for nodes that stop in different rounds.
            clock: CleanClock::new(graph, wiring, 0),
            values: vec![0; graph.nodes()],
            bits,
            has_any_retired: false,
            are_all_broadcasts: true,
            heard: Vec::new(),
            bodies: Vec::new(),
            heard_bodies: Vec::new(),
        }
    }
}

impl LinkLayer for BroadcastLinks<'_> {
    #[inline]
    fn has_crashed(&self, _node: usize) -> bool {
        false
    }

    #[inline(always)]
    fn send(&mut self, node: usize, outbox: Outbox, kind: RoundKind) {
        self.clock.kind = kind;
        let Some(payload) = outbox.plain_broadcast() else {
            self.are_all_broadcasts = false;
            return;
        };
        self.values[node] = payload.value;
        put_body(&mut self.bodies, node, outbox.body(payload).cloned());
        if let Some(bits) = self.bits.replace(Some(payload.bits)) {
            self.are_all_broadcasts &= bits == payload.bits;
        }
    }

    fn retire(&mut self, node: usize, _exit: Exit) {
        self.has_any_retired = true;
        self.clock.stop(node);
    }

    fn advance(&mut self, _: &mut Vec<usize>, _: impl Fn() -> bool) -> Result<(), Breakdown> {
        if self.has_any_retired || !self.are_all_broadcasts {
            return Err(Breakdown::NoBroadcast);
        }
        self.clock.tick();
        Ok(())
    }

    #[inline(always)]
    fn receive(&mut self, node: usize) -> Result<RoundEnd<'_>, Breakdown> {
        let senders = self.clock.graph.neighbours(node).iter();
        self.heard.clear();
        self.heard
            .extend(senders.clone().map(|&sender| Heard::Message(self.values[sender as usize])));
        if !self.bodies.is_empty() {
            self.heard_bodies.clear();
            self.heard_bodies
                .extend(senders.map(|&sender| self.bodies.get(sender as usize).cloned().flatten()));
        }
        Ok(RoundEnd {
            inbox: Inbox::with_bytes(&self.heard, &self.heard_bodies),
            time: self.clock.now,
            link_died: false,
        })
    }

    fn finish(&mut self) -> Traffic {
        self.clock.traffic()
    }
}
