//! Rounds on a shared medium, whatever the MAC: what each sensor has to send and to hear, and when
//! its round is over.
//!
//! This file is the sensors' side. What a MAC may report is in `frames`.
//!
//! Faults are the emulator's to play. A crash or a cut in round R stops the messages of R and
//! later, and lets earlier ones through, so that sensors hear exactly what they would on ideal
//! links.

mod frames;
mod retries;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, VecDeque};
use std::ops::Range;

use super::TracedMessage;
use super::link::{Pending, SharedLink};
use super::station::{LastHeard, Life, Station};
use crate::link_layer::{Breakdown, Exit, LinkCounts, Message, Site};
use crate::network::{LinkHistory, Nanos, Wiring};
use crate::protocol::{Body, Heard, MOST_BITS, Outbox, RoundKind};
use crate::topology::Graph;

/// A frame of TDMA may hold the messages of two rounds, and so many bits that say which they are.
const BITS_BESIDE_TWO_MESSAGES: u64 = 24;

pub(crate) struct Exchange {
    site: Site,
    /// The MAC's default wait on a silent link.
    dead_after: Nanos,
    /// By node.
    stations: Vec<Station>,
    /// By the graph's numbers, so there is one for each direction of an edge.
    links: Vec<SharedLink>,
    /// By link. They lie apart from the links, so that what every frame needs stays small.
    counts: Vec<LinkCounts>,
    /// Whether a sensor has retired or a link has been given up.
    has_lost_anyone: bool,
    /// The nodes whose round is over, and of which the driver has yet to be told.
    released: Vec<usize>,
    /// A link on which a node listens in vain.
    silence: Option<usize>,
    /// When each silent link will be given up, the earliest first.
    deadlines: BinaryHeap<Reverse<(Nanos, usize)>>,
    /// If the run is traced, the messages that have been booked.
    traced: Option<Vec<TracedMessage>>,
    /// The bytes of the messages that are under way, by their link and their round.
    bodies: HashMap<(usize, u64), Body>,
    /// By link, the bytes of the message that came in last. It is empty until any have.
    heard_bodies: Vec<Option<Body>>,
    /// The messages that never arrived because their sender's radio had gone to sleep.
    missed: u64,
    /// A link is blamed only for a transit that is longer than this, which a full frame takes.
    one_frame: Nanos,
}

impl Exchange {
    pub(super) fn new(
        site: Site,
        dead_after: Nanos,
        longest_message: u32,
        is_traced: bool,
    ) -> Self {
        let full_payload = match longest_message {
            ..=MOST_BITS => MOST_BITS.into(),
            bits => 2 * u64::from(bits) + BITS_BESIDE_TWO_MESSAGES,
        };
        let graph = site.graph();
        let faults = &site.wiring.faults;
        let mut links = Vec::with_capacity(2 * graph.edges());
        for ((owner, far), (_, reverse)) in graph.directed_pairs().zip(graph.link_ends()) {
            let cut_round = faults.cut_round(owner as usize, far as usize);
            let history = site.wiring.damage.history(owner as usize, far as usize);
            links.push(SharedLink {
                owner,
                far,
                reverse,
                is_awaited: false,
                is_sending: false,
                listens: false,
                is_used: false,
                has_heard_done: false,
                is_closed: false,
                blocked_from: cut_round.min(faults.crash_round(far as usize)),
                // Neighbours that hear each other in every round are at most one round apart.
                queue: VecDeque::with_capacity(2),
                has_deadline: false,
                heard: if history == LinkHistory::GivenUp { Heard::Dead } else { Heard::Nothing },
                cut_round,
                given_up_in: 0,
                slots_waited: 0,
            });
        }
        Self {
            bodies: HashMap::new(),
            heard_bodies: Vec::new(),
            missed: 0,
            one_frame: site.wiring.common_model().frame(full_payload).time,
            dead_after,
            stations: (0..graph.nodes()).map(|_| Station::default()).collect(),
            counts: vec![LinkCounts::default(); links.len()],
            links,
            has_lost_anyone: !site.wiring.damage.is_empty(),
            released: Vec::new(),
            silence: None,
            deadlines: BinaryHeap::new(),
            traced: if is_traced { Some(Vec::new()) } else { None },
            site,
        }
    }

    #[inline]
    pub fn graph(&self) -> &Graph {
        self.site.graph()
    }

    #[inline]
    pub fn wiring(&self) -> &Wiring {
        &self.site.wiring
    }

    #[inline]
    pub fn station(&self, node: usize) -> &Station {
        &self.stations[node]
    }

    /// The time of the last thing that this node has waited for.
    pub fn clock(&self, node: usize) -> Nanos {
        self.stations[node].meter.now
    }

    #[inline]
    pub fn link(&self, link: usize) -> &SharedLink {
        &self.links[link]
    }

    /// The numbers of a node's own links.
    #[inline]
    pub fn links(&self, node: usize) -> Range<usize> {
        self.graph().links(node)
    }

    /// Queues a node's messages for its next round, and notes where it listens.
    pub(super) fn begin_round(&mut self, node: usize, outbox: &Outbox, kind: RoundKind) {
        let own_links = self.links(node);
        let station = &mut self.stations[node];
        station.round += 1;
        station.is_idle_round = outbox.is_idle();
        station.began = station.meter.now;
        if !station.is_idle_round {
            station.meter.now += self.site.wiring.compute(node);
        }
        station.ready = station.meter.now;
        station.sent_by = station.meter.now;
        station.last_heard = None;
        station.link_died = false;
        // One more than it waits for, so that the round cannot end while it is being set up.
        station.outstanding = 1;
        for (index, link) in self.links[own_links.clone()].iter_mut().enumerate() {
            if link.is_given_up() {
                continue;
            }
            link.heard = Heard::Nothing;
            link.listens = outbox.listens_on(index);
            link.is_sending = false;
            link.slots_waited = 0;
            if let Some(payload) = outbox.message_on(index) {
                link.queue.push_back(Pending::new(station.round, payload));
                link.is_sending = true;
                if let Some(body) = outbox.body(payload) {
                    self.bodies.insert((own_links.start + index, station.round), body.clone());
                }
                station.meter.sent.add(kind, 1);
            }
            // A sender finds a link dead just as a listener does, by waiting on it in vain.
            let sends_in_vain = link.is_sending && station.round >= link.blocked_from;
            link.is_awaited = link.listens || sends_in_vain;
            link.is_used |= link.listens || link.is_sending;
            station.outstanding += u32::from(link.is_sending) + u32::from(link.is_awaited);
        }
        self.review_links(node);
        self.settle_one(node, 0);
    }

    /// Fills `heard` with what each link has brought to a node whose round is over.
    pub(super) fn end_round(&mut self, node: usize, heard: &mut Vec<Heard>) {
        heard.clear();
        heard.extend(self.links[self.links(node)].iter().map(|link| link.heard));
        let station = &mut self.stations[node];
        let waited = station.meter.now - station.sent_by;
        station.meter.waiting += waited;
        if let Some(LastHeard { link, transit }) = station.last_heard
            && waited > 0
        {
            self.counts[link].note_last(transit.saturating_sub(self.one_frame));
        }
    }

    /// The bytes of the messages that have come to a node, by its links.
    pub(super) fn heard_bodies(&self, node: usize) -> &[Option<Body>] {
        self.heard_bodies.get(self.links(node)).unwrap_or_default()
    }

    pub(super) fn missed(&self) -> u64 {
        self.missed
    }

    /// Notes that a node plays no more. `now` is the medium's clock.
    pub(super) fn retire(&mut self, node: usize, exit: Exit, now: Nanos) {
        let station = &mut self.stations[node];
        if station.outstanding > 0 {
            // A round that is cut short ends where the medium stands.
            station.meter.now = station.meter.now.max(now);
        }
        station.life = match exit {
            Exit::Stopped => Life::Stopped,
            Exit::Crashed => Life::Crashed,
        };
        self.has_lost_anyone = true;
        self.review_links(node);
    }

    pub(super) fn has_released(&self) -> bool {
        !self.released.is_empty()
    }

    /// Moves the nodes whose round is over into `nodes`.
    pub(super) fn take_released(&mut self, nodes: &mut Vec<usize>) {
        nodes.append(&mut self.released);
    }

    /// Fails if some node listens for a message that its neighbour has not sent and never will.
    pub(super) fn check_for_silence(&self) -> Result<(), Breakdown> {
        let Some(link) = self.silence else { return Ok(()) };
        let listener = self.links[link].owner as usize;
        let sender = self.links[link].far as usize;
        Err(Breakdown::Silence { listener, sender, round: self.stations[listener].round })
    }

    /// Sees what a node's new round, or its end, means for both ends of each of its links.
    fn review_links(&mut self, node: usize) {
        for own in self.links(node) {
            let theirs = self.links[own].reverse as usize;
            for link in [own, theirs] {
                self.look_for_message(link);
                self.book_finished(link);
            }
        }
    }

    /// Ends the owner's wait on this link if the message is there, or if none will ever come.
    fn look_for_message(&mut self, link: usize) {
        let SharedLink { owner, far, reverse, is_awaited, listens, has_deadline, .. } =
            self.links[link];
        if !is_awaited || has_deadline {
            return;
        }
        let round = self.stations[owner as usize].round;
        if self.ending_of(link, round).is_some() {
            self.set_deadline(link);
            return;
        }
        if !listens {
            return;
        }
        let Some(pending) = self.links[reverse as usize].pending_mut(round) else {
            if self.stations[far as usize].round >= round && !self.site.may_fall_out_of_step {
                self.silence = Some(link);
            }
            return;
        };
        if let Some(arrival) = pending.arrival {
            pending.was_heard = true;
            let payload = pending.payload;
            let transit = arrival - pending.departure.unwrap_or(arrival);
            if payload.body != 0 || !self.heard_bodies.is_empty() {
                self.heard_bodies.resize(self.links.len(), None);
                self.heard_bodies[link] = self.bodies.get(&(reverse as usize, round)).cloned();
            }
            self.hear(link, payload.value, arrival, transit);
        } else if !pending.has_expired && self.links[reverse as usize].is_closed {
            self.set_deadline(link);
        }
    }

    fn hear(&mut self, link: usize, value: u64, arrival: Nanos, transit: Nanos) {
        self.links[link].heard = Heard::Message(value);
        self.links[link].is_awaited = false;
        let owner = self.links[link].owner as usize;
        let station = &mut self.stations[owner];
        station.meter.received += 1;
        if arrival > station.meter.now {
            station.last_heard = Some(LastHeard { link, transit });
        }
        self.settle_one(owner, arrival);
    }

    /// What a perfect failure detector would say of this link in this round: that it is dead, or
    /// that the far node has stopped. `None` while a message may still come.
    fn ending_of(&self, link: usize, round: u64) -> Option<Heard> {
        let link = &self.links[link];
        let far = &self.stations[link.far as usize];
        // A cut counts only once both ends have got that far. The far one may yet stop earlier.
        if round.min(far.round) >= link.cut_round {
            return Some(Heard::Dead);
        }
        match far.life {
            Life::Crashed if far.round < round => Some(Heard::Dead),
            Life::Stopped if far.round < round => Some(Heard::Stopped),
            Life::Playing | Life::Stopped | Life::Crashed => None,
        }
    }

    /// How long the owner waits on this link when it is silent.
    pub fn dead_after(&self, link: usize) -> Nanos {
        let model = self.wiring().model(link);
        if model.has_own_dead_after { model.dead_after } else { self.dead_after }
    }

    /// No message will come on this link, but its owner finds that out only by waiting.
    fn set_deadline(&mut self, link: usize) {
        let wait = self.dead_after(link);
        let owner = &self.stations[self.links[link].owner as usize];
        let far = &self.stations[self.links[link].far as usize];
        // The link cannot be found dead before the far node has begun its last round.
        let deadline = (owner.ready + wait).max(far.began);
        self.links[link].has_deadline = true;
        self.deadlines.push(Reverse((deadline, link)));
    }

    /// One of the things that a node's round waits for has happened, at this time.
    fn settle_one(&mut self, node: usize, time: Nanos) {
        let station = &mut self.stations[node];
        station.meter.now = station.meter.now.max(time);
        station.outstanding -= 1;
        if station.outstanding == 0 {
            self.released.push(node);
        }
    }

    /// Books the messages that neither end needs any more.
    fn book_finished(&mut self, link: usize) {
        let has_crashed = self.stations[self.links[link].owner as usize].life == Life::Crashed;
        while let Some(oldest) = self.links[link].queue.front() {
            let sender_is_done = oldest.is_confirmed || has_crashed;
            if !sender_is_done || !self.is_past(link, oldest.round) {
                return;
            }
            self.book_oldest(link);
        }
    }

    /// Books all the messages that are left, at the end of the run.
    pub(super) fn book_all(&mut self) {
        for link in 0..self.links.len() {
            while !self.links[link].queue.is_empty() {
                self.book_oldest(link);
            }
        }
    }

    fn book_oldest(&mut self, link: usize) {
        let Some(pending) = self.links[link].queue.pop_front() else { return };
        if pending.payload.body != 0 {
            self.bodies.remove(&(link, pending.round));
        }
        self.missed += u64::from(pending.was_missed && !pending.has_expired);
        let sender = self.links[link].owner as usize;
        let passage = pending.passage(self.stations[sender].began);
        self.counts[link].book(&passage);
        if let Some(traced) = &mut self.traced {
            let to = self.links[link].far as usize;
            let message = Message::new(to, &passage, self.site.wiring.common_model().ack);
            traced.push(TracedMessage { sender, round: pending.round, message });
        }
    }

    pub(super) fn take_traced(&mut self) -> Vec<TracedMessage> {
        self.traced.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// The counts of a node's links, at the end of the run.
    pub(super) fn link_counts(&self, node: usize) -> Vec<LinkCounts> {
        let last_round = self.stations[node].round;
        self.links(node)
            .map(|link| {
                let dead = self.ending_of(link, last_round) == Some(Heard::Dead);
                let given_up = dead && self.links[link].heard == Heard::Dead;
                LinkCounts { dead, given_up, ..self.counts[link] }
            })
            .collect()
    }
}

#[cfg(test)]
impl Exchange {
    /// For the tests of a MAC: every node has begun to send one bit to all, and listens to all.
    pub fn in_first_round(site: Site) -> Self {
        let mut exchange = Self::new(site, Nanos::MAX / 2, 1, false);
        for node in 0..exchange.graph().nodes() {
            let mut outbox = Outbox::new(exchange.graph().degree(node));
            outbox.exchange(true);
            exchange.begin_round(node, &outbox, RoundKind::Data);
        }
        exchange
    }
}
