//! Short cuts for clean links, on which every message takes one and the same time and arrives.
//!
//! Nothing is drawn or timed for each message. The clocks and the counts follow from the number of
//! rounds that each node has played. [`IdealLinks`](super::IdealLinks) gives the same results.

mod broadcasts;

pub(crate) use broadcasts::BroadcastLinks;

use super::meter::{LinkCounts, Meter, MeterDetail, OnAir, Sent};
use super::{Breakdown, Exit, LinkLayer, RoundEnd, Traffic};
use crate::network::{END_OF_TIME, Nanos, Wiring};
use crate::protocol::{Body, Heard, Inbox, Outbox, RoundKind, put_body};
use crate::topology::Graph;

/// Clean links for a protocol that sends one bit to all its neighbours in every round.
///
/// Such a node needs to know only how many of its neighbours sent 1. Few bits change from one round
/// to the next, so those numbers are updated only around the bits that do. The last bit of a node
/// that has stopped stands.
#[derive(Clone)]
pub(crate) struct OneBitLinks<'a> {
    clock: CleanClock<'a>,
    /// What each node sent last.
    bits: Vec<bool>,
    /// How many of each node's neighbours sent 1.
    ones: Vec<u32>,
    /// How many of all the nodes did.
    all_ones: usize,
    /// Room for the nodes whose bit changes in a round.
    changed: Vec<u32>,
}

impl<'a> OneBitLinks<'a> {
    pub fn new(graph: &'a Graph, wiring: &'a Wiring) -> Self {
        Self {
            clock: CleanClock::new(graph, wiring, 1),
            bits: vec![false; graph.nodes()],
            ones: vec![0; graph.nodes()],
            all_ones: 0,
            changed: vec![0; graph.nodes()],
        }
    }

    /// Plays a round in which every node takes part, and sends its one of these `bits`.
    #[inline(always)]
    pub fn send_all(&mut self, kind: RoundKind, bits: impl Iterator<Item = bool>) {
        // The processor cannot guess which bits change, so they are listed without a branch.
        let mut changes = 0;
        for (node, (bit, &last)) in bits.zip(&self.bits).enumerate() {
            self.changed[changes] = node as u32;
            changes += usize::from(bit != last);
        }
        for place in 0..changes {
            self.flip(self.changed[place] as usize);
        }
        self.clock.kind = kind;
        self.clock.tick();
    }

    /// What that round has brought to each node.
    #[inline(always)]
    pub fn receive_all(&self) -> impl Iterator<Item = RoundEnd<'_>> {
        let time = self.clock.now;
        self.ones.iter().map(move |&ones| RoundEnd {
            inbox: Inbox::counted(ones),
            time,
            link_died: false,
        })
    }

    /// The bit that all the nodes sent last, if they sent the same. Only an observer may ask.
    pub fn common_bit(&self) -> Option<bool> {
        match self.all_ones {
            0 => Some(false),
            ones if ones == self.bits.len() => Some(true),
            _ => None,
        }
    }

    #[inline(always)]
    fn flip(&mut self, node: usize) {
        self.bits[node] = !self.bits[node];
        let change = if self.bits[node] { 1 } else { -1 };
        self.all_ones = self.all_ones.wrapping_add_signed(change as isize);
        let all_counts = self.ones.as_mut_slice();
        for &neighbour in self.clock.graph.neighbours(node) {
            let ones = &mut all_counts[neighbour as usize];
            *ones = ones.wrapping_add_signed(change);
        }
    }
}

impl LinkLayer for OneBitLinks<'_> {
    #[inline]
    fn has_crashed(&self, _node: usize) -> bool {
        false
    }

    #[inline(always)]
    fn send(&mut self, node: usize, outbox: Outbox, kind: RoundKind) {
        self.clock.kind = kind;
        let bit = outbox.to_all().is_some_and(|payload| payload.value == 1);
        if bit != self.bits[node] {
            self.flip(node);
        }
    }

    fn retire(&mut self, node: usize, _exit: Exit) {
        self.clock.stop(node);
    }

    #[inline]
    fn advance(&mut self, _: &mut Vec<usize>, _: impl Fn() -> bool) -> Result<(), Breakdown> {
        self.clock.tick();
        Ok(())
    }

    #[inline(always)]
    fn receive(&mut self, node: usize) -> Result<RoundEnd<'_>, Breakdown> {
        let inbox = Inbox::counted(self.ones[node]);
        Ok(RoundEnd { inbox, time: self.clock.now, link_died: false })
    }

    fn finish(&mut self) -> Traffic {
        self.clock.traffic()
    }
}

/// Clean links for any protocol whose nodes all stop in one round.
pub(crate) struct CleanLinks<'a> {
    clock: CleanClock<'a>,
    /// By node, what it sends in this round.
    outboxes: Vec<Outbox>,
    /// By link, its number among the links of its far node.
    far_links: Vec<usize>,
    /// The inbox that was handed out last.
    heard: Vec<Heard>,
    heard_bodies: Vec<Option<Body>>,
}

impl<'a> CleanLinks<'a> {
    /// The counts of [`finish`](LinkLayer::finish) take it that every node sends `message_bits`
    /// to all its neighbours in every round. For any other protocol they mean nothing.
    pub fn new(graph: &'a Graph, wiring: &'a Wiring, message_bits: u32) -> Self {
        let far_links = graph
            .link_ends()
            .map(|(far_node, far_link)| far_link as usize - graph.links(far_node as usize).start);
        Self {
            clock: CleanClock::new(graph, wiring, message_bits),
            outboxes: vec![Outbox::new(0); graph.nodes()],
            far_links: far_links.collect(),
            heard: Vec::new(),
            heard_bodies: Vec::new(),
        }
    }
}

impl LinkLayer for CleanLinks<'_> {
    #[inline]
    fn has_crashed(&self, _node: usize) -> bool {
        false
    }

    #[inline]
    fn send(&mut self, node: usize, outbox: Outbox, kind: RoundKind) {
        self.clock.kind = kind;
        self.outboxes[node] = outbox;
    }

    fn retire(&mut self, node: usize, _exit: Exit) {
        self.clock.stop(node);
    }

    fn advance(&mut self, _: &mut Vec<usize>, _: impl Fn() -> bool) -> Result<(), Breakdown> {
        self.clock.tick();
        Ok(())
    }

    #[inline]
    fn receive(&mut self, node: usize) -> Result<RoundEnd<'_>, Breakdown> {
        let graph = self.clock.graph;
        let far_ends = graph.neighbours(node).iter().zip(&self.far_links[graph.links(node)]);
        self.heard.clear();
        for (link, (&sender, &far_link)) in far_ends.enumerate() {
            if !self.outboxes[node].listens_on(link) {
                self.heard.push(Heard::Nothing);
                continue;
            }
            let sender = sender as usize;
            let Some(payload) = self.outboxes[sender].message_on(far_link) else {
                let round = self.clock.played.total();
                return Err(Breakdown::Silence { listener: node, sender, round });
            };
            self.heard.push(Heard::Message(payload.value));
            put_body(&mut self.heard_bodies, link, self.outboxes[sender].body(payload).cloned());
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

/// Counts the rounds that all nodes play together, and works out their meters from those.
#[derive(Clone)]
struct CleanClock<'a> {
    graph: &'a Graph,
    wiring: &'a Wiring,
    message_bits: u32,
    round_time: Nanos,
    now: Nanos,
    /// The kind of the round that is under way.
    kind: RoundKind,
    /// The rounds so far. That is also what one link has sent.
    played: Sent,
    /// By node, the rounds that it had played when it stopped.
    played_by: Vec<Sent>,
}

impl<'a> CleanClock<'a> {
    fn new(graph: &'a Graph, wiring: &'a Wiring, message_bits: u32) -> Self {
        Self {
            graph,
            wiring,
            message_bits,
            // An observer's stop plays even lossy links as if they were clean, and reads no clock.
            round_time: wiring.clean_round().unwrap_or(0),
            now: 0,
            kind: RoundKind::Data,
            played: Sent::default(),
            played_by: vec![Sent::default(); graph.nodes()],
        }
    }

    #[inline]
    fn tick(&mut self) {
        self.played.add(self.kind, 1);
        self.now = (self.now + self.round_time).min(END_OF_TIME);
    }

    fn stop(&mut self, node: usize) {
        self.played_by[node] = self.played;
    }

    fn traffic(&self) -> Traffic {
        let stopped_together = self.played_by.iter().all(|&rounds| rounds == self.played);
        let mut traffic =
            Traffic::clean(self.graph, self.wiring, self.round_time, |node| self.played_by[node]);
        if !stopped_together {
            for (node, meter) in traffic.meters.iter_mut().enumerate() {
                self.count_by_link(node, meter);
            }
        }
        traffic
    }

    /// Corrects a meter for neighbours that stopped earlier, as they may under the quiet rule.
    fn count_by_link(&self, node: usize, meter: &mut Meter) {
        let model = self.wiring.common_model();
        let own_rounds = self.played_by[node].total();
        let mut links = Vec::new();
        meter.received = 0;
        for &neighbour in self.graph.neighbours(node) {
            let their_rounds = self.played_by[neighbour as usize].total();
            let heard = own_rounds.min(their_rounds);
            // A node learns that a neighbour has stopped only by sending to it once more.
            let messages = own_rounds.min(their_rounds + 1);
            meter.received += heard;
            links.push(LinkCounts::clean(model, self.message_bits, messages, heard));
        }
        // That rule has no control rounds, so all that goes unsent is data.
        meter.sent.data = links.iter().map(|link| link.messages).sum::<u64>() - meter.sent.control;
        let broadcasts = links.iter().map(|link| link.messages).max().unwrap_or(0);
        meter.detail = Some(Box::new(MeterDetail {
            links,
            broadcast: OnAir::frames(broadcasts, model.frame(self.message_bits.into())),
            broadcast_payload_bits: broadcasts * u64::from(self.message_bits),
            radio: None,
        }));
    }
}

impl Traffic {
    /// The counts of clean links, on which each node has played the rounds that `rounds_of` gives.
    pub fn clean(
        graph: &Graph,
        wiring: &Wiring,
        round_time: Nanos,
        rounds_of: impl Fn(usize) -> Sent,
    ) -> Self {
        let meters = (0..graph.nodes())
            .map(|node| Meter::clean(wiring, round_time, rounds_of(node), graph.degree(node)));
        Self { meters: meters.collect(), medium: None }
    }
}

impl Meter {
    /// The meter of a node that has sent and heard on each of its clean links in these rounds.
    pub fn clean(wiring: &Wiring, round_time: Nanos, rounds: Sent, degree: usize) -> Self {
        let degree = degree as u64;
        let now = rounds.total().saturating_mul(round_time).min(END_OF_TIME);
        Self {
            now,
            // The rest of a round is computing.
            waiting: rounds.total().saturating_mul(wiring.common_model().latency).min(now),
            sent: Sent { data: rounds.data * degree, control: rounds.control * degree },
            received: rounds.total() * degree,
            detail: None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::OneBitLinks;
    use crate::link_layer::{Exit, LinkLayer, site};
    use crate::network::Network;
    use crate::protocol::{Outbox, RoundKind};

    /// Plays a round in which these nodes send these bits, and returns the ones that each hears.
    fn round(links: &mut OneBitLinks, bits: &[(usize, bool)]) -> Vec<u32> {
        for &(node, bit) in bits {
            let mut outbox = Outbox::new(0);
            outbox.exchange(bit);
            links.send(node, outbox, RoundKind::Data);
        }
        links.advance(&mut Vec::new(), || false).unwrap();
        bits.iter().map(|&(node, _)| links.receive(node).unwrap().inbox.ones()).collect()
    }

    #[test]
    fn the_last_bit_of_a_stopped_node_stands_and_one_more_message_goes_to_it() {
        let path = site("path:3", &Network::default());
        let mut links = OneBitLinks::new(path.graph(), &path.wiring);
        assert_eq!(round(&mut links, &[(0, true), (1, false), (2, true)]), [0, 2, 0]);
        links.retire(0, Exit::Stopped);
        assert_eq!(round(&mut links, &[(1, true), (2, false)]), [1, 1]);
        assert_eq!(round(&mut links, &[(1, true), (2, true)]), [2, 1]);
        assert_eq!(links.common_bit(), Some(true));
        links.retire(1, Exit::Stopped);
        links.retire(2, Exit::Stopped);

        let middle = &links.finish().meters[1];
        // It sent to node 0 in rounds 1 and 2, and to node 2 in all three.
        assert_eq!(middle.sent.total(), 2 + 3);
        assert_eq!(middle.received, 1 + 3);
        assert_eq!(middle.links()[0].lost, 1);
        assert_eq!(middle.now, 3_000_000);
    }
}
