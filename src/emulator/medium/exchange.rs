//! Rounds on a shared medium, whatever the MAC: what each sensor has to send and to hear, and when
//! its round is over.
//!
//! Faults are the emulator's to play. A crash or a cut in round R stops the messages of R and later,
//! and lets earlier ones through, so that sensors hear exactly what they would on ideal links.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::hint::black_box;
use std::ops::Range;

use super::link::{LinkEnd, Pending};
use super::station::{Life, Station};
use crate::emulator::deployment::Deployment;
use crate::emulator::record::LinkCounts;
use crate::emulator::results::MediumCounts;
use crate::emulator::watch::Step;
use crate::network::{Nanos, Transmitter};
use crate::protocol::{Heard, Outbox, RoundKind};
use crate::random::{Purpose, stream};

pub(super) struct Exchange {
    pub deployment: Deployment,
    pub stations: Vec<Station>,
    pub ends: Vec<LinkEnd>,
    /// For each end. They are apart from it, so that what every frame needs stays small.
    pub link_counts: Vec<LinkCounts>,
    losses: Vec<Transmitter>,
    /// Whether a sensor has left or a link has been given up. Until then, no message is dropped.
    pub may_drop_messages: bool,
    pub counts: MediumCounts,
    /// The nodes whose round is over, and whose tasks have yet to be woken.
    pub released: Vec<usize>,
    /// Complete steps, if a watcher wants them.
    pub steps: Option<Vec<(u64, Box<Step>)>>,
    /// A link on which a node listens in vain.
    pub silence: Option<usize>,
    /// When each silent link will be given up.
    deadlines: BinaryHeap<Reverse<(Nanos, usize)>>,
}

impl Exchange {
    pub fn new(deployment: &Deployment, trial: u64, reports_steps: bool) -> Self {
        let graph = deployment.topology().graph();
        let faults = &deployment.wiring.faults;
        let ends =
            graph.directed_pairs().zip(graph.link_ends()).map(|((owner, far), (_, back))| {
                let cut_round = faults.cut_round(owner as usize, far as usize);
                LinkEnd {
                    owner,
                    far,
                    back,
                    is_awaited: false,
                    is_sending: false,
                    listens: false,
                    is_used: false,
                    has_deadline: false,
                    heard: Heard::Nothing,
                    blocked_from: cut_round.min(faults.crash_round(far as usize)),
                    cut_round,
                    given_up_in: 0,
                    queue: VecDeque::with_capacity(2),
                }
            });
        let losses = graph.directed_pairs().enumerate().map(|(link, (owner, far))| {
            let key = u64::from(owner) << 32 | u64::from(far);
            Transmitter::new(
                deployment.wiring.model(link),
                stream(deployment.parts.seed, trial, Purpose::Link, key),
            )
        });
        Self {
            losses: losses.collect(),
            link_counts: vec![LinkCounts::default(); 2 * graph.edges()],
            may_drop_messages: false,
            deployment: deployment.clone(),
            stations: (0..graph.nodes()).map(|_| Station::default()).collect(),
            ends: ends.collect(),
            counts: MediumCounts::default(),
            released: Vec::new(),
            steps: reports_steps.then(Vec::new),
            silence: None,
            deadlines: BinaryHeap::new(),
        }
    }

    pub fn links(&self, node: usize) -> Range<usize> {
        self.deployment.topology().graph().links(node)
    }

    /// Whether the link loses this one frame of its owner's.
    pub fn loses_frame(&mut self, link: usize) -> bool {
        let model = self.deployment.wiring.model(link);
        model.loss > 0.0 && self.losses[link].loses_frame(model)
    }

    /// Reads what frames on these links will touch, to bring it into the processor's cache.
    pub fn read_ahead(&self, links: &[usize]) {
        let ends = || links.iter().map(|&link| &self.ends[link]);
        black_box(ends().fold(0, |sum, end| sum ^ end.blocked_from ^ u64::from(end.back)));
        let backs = ends().map(|end| {
            (
                &self.ends[end.back as usize],
                &self.stations[end.far as usize],
                &self.stations[end.owner as usize],
            )
        });
        black_box(backs.fold(0, |sum, (back, far, own)| {
            sum ^ back.blocked_from ^ far.round ^ far.meter.now ^ own.round ^ own.meter.now
        }));
        black_box(
            ends().filter_map(|end| end.queue.back()).fold(0, |sum, pending| sum ^ pending.round),
        );
    }

    /// Begins a node's next round.
    pub fn begin_round(&mut self, node: usize, outbox: &Outbox, kind: RoundKind) {
        let links = self.links(node);
        let station = &mut self.stations[node];
        station.round += 1;
        station.is_idle_round = outbox.is_idle();
        station.began = station.meter.now;
        station.meter.now +=
            if outbox.is_idle() { 0 } else { self.deployment.wiring.compute(node) };
        station.ready = station.meter.now;
        station.sent_by = station.meter.now;
        station.last_heard = None;
        station.was_struck = false;
        // One more, so that the round cannot end while it is being set up.
        station.open = 1;
        let mut messages = 0;
        for (index, end) in
            self.ends[links].iter_mut().enumerate().filter(|(_, end)| !end.is_given_up())
        {
            let payload = outbox.message_on(index);
            end.queue.extend(payload.map(|payload| Pending::new(station.round, payload)));
            end.heard = Heard::Nothing;
            end.listens = outbox.listens_on(index);
            end.is_sending = payload.is_some();
            end.is_awaited = end.listens || (end.is_sending && station.round >= end.blocked_from);
            end.is_used |= end.listens || end.is_sending;
            station.open += u32::from(end.is_sending) + u32::from(end.is_awaited);
            messages += usize::from(end.is_sending);
        }
        station.meter.sent.add(kind, messages as u64);
        if self.steps.is_some() {
            station.log.expect(station.round, messages);
        }
        self.review_links(node);
        self.close_one(node, 0);
    }

    /// Notes that a node plays no more.
    pub fn retire(&mut self, node: usize, life: Life) {
        self.stations[node].life = life;
        self.may_drop_messages = true;
        self.review_links(node);
    }

    /// Sees what a node's new round, or its end, means for both ends of each of its links.
    fn review_links(&mut self, node: usize) {
        for link in self.links(node) {
            for link in [link, self.ends[link].back as usize] {
                self.look_for_message(link);
                self.clear_out(link);
            }
        }
    }

    /// Ends the owner's wait on this link if the message is there, or if none will ever come.
    fn look_for_message(&mut self, link: usize) {
        let LinkEnd { owner, far, back, is_awaited, listens, has_deadline, .. } = self.ends[link];
        if !is_awaited || has_deadline {
            return;
        }
        let round = self.stations[owner as usize].round;
        if self.fate(link, round).is_some() {
            let plan = self.deployment.medium.as_deref();
            let wait = plan.map_or(0, |plan| plan.dead_after(self.deployment.wiring.model(link)));
            let deadline =
                (self.stations[owner as usize].ready + wait).max(self.stations[far as usize].began);
            self.ends[link].has_deadline = true;
            self.deadlines.push(Reverse((deadline, link)));
            return;
        }
        match self.ends[back as usize].pending(round) {
            Some(pending) if listens => {
                if let Some(arrival) = pending.arrival {
                    pending.was_heard = true;
                    let value = pending.payload.value;
                    let delay = arrival - pending.departure.unwrap_or(arrival);
                    self.hear(link, value, arrival, delay);
                }
            }
            None if listens && self.stations[far as usize].round >= round => {
                self.silence = Some(link)
            }
            Some(_) | None => {}
        }
    }

    fn hear(&mut self, link: usize, value: u64, arrival: Nanos, delay: Nanos) {
        let end = &mut self.ends[link];
        end.heard = Heard::Message(value);
        end.is_awaited = false;
        let owner = end.owner as usize;
        let station = &mut self.stations[owner];
        station.meter.received += 1;
        if arrival > station.meter.now {
            station.last_heard = Some((link, delay));
        }
        self.close_one(owner, arrival);
    }

    /// What a perfect failure detector would say of this link in this round, once that is settled.
    pub fn fate(&self, link: usize, round: u64) -> Option<Heard> {
        let end = &self.ends[link];
        let far = &self.stations[end.far as usize];
        match far.life {
            _ if round.min(far.round) >= end.cut_round => Some(Heard::Dead),
            Life::Crashed if far.round < round => Some(Heard::Dead),
            Life::Stopped if far.round < round => Some(Heard::Stopped),
            Life::Playing | Life::Stopped | Life::Crashed => None,
        }
    }

    pub fn next_deadline(&self) -> Option<Nanos> {
        self.deadlines.peek().map(|&Reverse((time, _))| time)
    }

    /// Gives up the link whose deadline is next, no earlier than `now`.
    pub fn give_up_link(&mut self, now: Nanos) {
        let Some(Reverse((deadline, link))) = self.deadlines.pop() else { return };
        let owner = self.ends[link].owner as usize;
        let fate = self.fate(link, self.stations[owner].round).unwrap_or(Heard::Dead);
        self.stations[owner].was_struck |= fate == Heard::Dead;
        self.stations[owner].last_heard = None;
        self.may_drop_messages = true;
        let end = &mut self.ends[link];
        end.heard = fate;
        end.given_up_in = self.stations[owner].round;
        end.is_awaited = false;
        end.queue.iter_mut().for_each(|pending| pending.is_confirmed = true);
        self.mark_sent(link, deadline.max(now));
        self.close_one(owner, deadline.max(now));
    }

    /// The owner's message of this round is out, as far as its round is concerned.
    pub fn mark_sent(&mut self, link: usize, time: Nanos) {
        let end = &mut self.ends[link];
        if std::mem::take(&mut end.is_sending) {
            let owner = end.owner as usize;
            self.stations[owner].sent_by = time.max(self.stations[owner].sent_by);
            self.close_one(owner, time);
        }
    }

    /// A frame with the owner's message of this round has reached the far radio.
    pub fn deliver(&mut self, link: usize, round: u64, time: Nanos) {
        if let Some(pending) = self.ends[link].pending(round) {
            pending.arrival.get_or_insert(time);
        }
        self.look_for_message(self.ends[link].back as usize);
    }

    fn close_one(&mut self, node: usize, time: Nanos) {
        let station = &mut self.stations[node];
        station.meter.now = station.meter.now.max(time);
        station.open -= 1;
        if station.open == 0 {
            self.released.push(node);
        }
    }

    /// Whether the far node has no more use for the owner's message of this round.
    pub fn is_past(&self, link: usize, round: u64) -> bool {
        let end = &self.ends[link];
        let far = &self.stations[end.far as usize];
        let back = &self.ends[end.back as usize];
        far.life != Life::Playing
            || back.is_given_up()
            || far.round > round
            || (far.round == round && !back.is_awaited)
    }

    /// Books the messages that neither end needs any more.
    fn clear_out(&mut self, link: usize) {
        let has_crashed = self.stations[self.ends[link].owner as usize].life == Life::Crashed;
        while self.ends[link].queue.front().is_some_and(|pending| {
            (pending.is_confirmed || has_crashed) && self.is_past(link, pending.round)
        }) {
            self.book_oldest(link);
        }
    }

    /// Books all that are left, at the end of the run.
    pub fn clear_all(&mut self) {
        for link in 0..self.ends.len() {
            while !self.ends[link].queue.is_empty() {
                self.book_oldest(link);
            }
        }
    }

    fn book_oldest(&mut self, link: usize) {
        let end = &mut self.ends[link];
        let Some(pending) = end.queue.pop_front() else { return };
        pending.book(&mut self.link_counts[link]);
        if let Some(steps) = &mut self.steps {
            let station = &mut self.stations[end.owner as usize];
            station.log.add_message(
                pending.round,
                pending.message(
                    end.far as usize,
                    station.began,
                    self.deployment.wiring.common_model().ack.bits,
                ),
            );
            steps.extend(std::iter::from_fn(|| station.log.pop()));
        }
    }

    pub fn final_counts(&self, link: usize) -> LinkCounts {
        let end = &self.ends[link];
        let fate = self.fate(link, self.stations[end.owner as usize].round);
        LinkCounts { dead: fate == Some(Heard::Dead), ..self.link_counts[link] }
    }

    /// Keeps a node's step until its messages are booked.
    pub fn add_step(&mut self, round: u64, step: Step) {
        let log = &mut self.stations[step.node].log;
        log.add_step(round, step);
        self.steps.iter_mut().for_each(|steps| steps.extend(std::iter::from_fn(|| log.pop())));
    }
}
