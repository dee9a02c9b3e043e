//! The times and counts of TDMA and TSCH without faults, for sensors that broadcast in every round.
//!
//! It follows the same rules as [`Tdma`](super::Tdma), and makes the same draws. But here a link
//! carries one message in each round, and both its ends deal with those in order. So two round
//! numbers say all that its queue would.

use super::Slotframe;
use crate::link_layer::medium::Radios;
use crate::link_layer::meter::{LinkCounts, MeterDetail, OnAir};
use crate::link_layer::{Broadcasts, Site, Traffic};
use crate::network::{Frame, Nanos};

/// One direction of a link, which belongs to its sender.
#[derive(Clone, Copy, Default)]
struct CountedLink {
    far: u32,
    reverse: u32,
    /// The last round whose message has reached the far radio.
    arrived: u64,
    /// The last round of which the sender knows that.
    confirmed: u64,
    /// The frames that carried a message which had not arrived before.
    on_air: OnAir,
    /// Whether the sender has heard that the far node has finished.
    has_heard_done: bool,
    /// Whether the sender has finished, and gives this link no more time.
    is_closed: bool,
    /// The slotframes in a row in which the far node was not heard, since the sender finished.
    silent_slotframes: u64,
}

#[derive(Clone, Copy, Default)]
struct Sensor {
    /// The last round that it has begun.
    round: u64,
    /// The last round whose message it has put on air.
    sent: u64,
    has_stopped: bool,
    owes_answer: bool,
    /// Its own frame and the messages that its round still waits for.
    outstanding: usize,
    /// When it has computed this round's message.
    ready: Nanos,
    /// When that message was first out.
    sent_by: Nanos,
    /// The end of its last round.
    now: Nanos,
    waiting: Nanos,
}

struct CountedMedium<'a> {
    plan: &'a Slotframe,
    site: &'a Site,
    last_round: u64,
    /// The frames that hold the messages of no round, of one and of two.
    frames: [Frame; 3],
    sensors: Vec<Sensor>,
    links: Vec<CountedLink>,
    radios: Radios,
    /// When the slot that is under way began.
    now: Nanos,
    /// The sensors whose round has ended in that slot.
    released: Vec<usize>,
    /// Whether a radio has gone to sleep on a message that had not arrived.
    has_missed: bool,
}

/// Every sensor must have a link, and radios must linger. It gives `None` if a message is missed,
/// since that changes what the sensors do.
pub(super) fn traffic(plan: &Slotframe, site: &Site, broadcasts: Broadcasts) -> Option<Traffic> {
    let mut medium = CountedMedium::new(plan, site, broadcasts);
    let mut playing = medium.sensors.len();
    for node in 0..playing {
        medium.begin_round(node);
    }
    for senders in plan.senders.iter().cycle() {
        for &sender in senders {
            medium.play_turn(sender as usize);
        }
        medium.now += plan.slot;
        while let Some(node) = medium.released.pop() {
            if medium.sensors[node].round < medium.last_round {
                medium.begin_round(node);
            } else {
                medium.stop(node);
                playing -= 1;
            }
        }
        if medium.has_missed {
            return None;
        }
        if playing == 0 && !medium.radios.any_lingers() {
            break;
        }
    }
    Some(medium.finish(broadcasts))
}

impl<'a> CountedMedium<'a> {
    fn new(plan: &'a Slotframe, site: &'a Site, broadcasts: Broadcasts) -> Self {
        let graph = site.graph();
        let link = |(far, reverse)| CountedLink { far, reverse, ..CountedLink::default() };
        let model = site.wiring.common_model();
        Self {
            plan,
            site,
            last_round: broadcasts.rounds.total(),
            frames: [0, 1, 2]
                .map(|rounds| model.frame(plan.layout.broadcasts(rounds, broadcasts.bits.into()))),
            sensors: vec![Sensor::default(); graph.nodes()],
            links: graph.link_ends().map(link).collect(),
            radios: Radios::new(site, false),
            now: 0,
            released: Vec::new(),
            has_missed: false,
        }
    }

    fn begin_round(&mut self, node: usize) {
        let sensor = &mut self.sensors[node];
        sensor.round += 1;
        sensor.ready = sensor.now + self.site.wiring.compute(node);
        sensor.outstanding = 1;
        for link in self.site.graph().links(node) {
            // A neighbour that is ahead may have sent this round's message already.
            let incoming = &self.links[self.links[link].reverse as usize];
            sensor.outstanding += usize::from(incoming.arrived < sensor.round);
        }
    }

    fn play_turn(&mut self, sender: usize) {
        let own_links = self.site.graph().links(sender);
        let sensor = &mut self.sensors[sender];
        let answers = std::mem::take(&mut sensor.owes_answer);
        let newest = if sensor.ready <= self.now { sensor.round } else { sensor.round - 1 };
        let confirmed = self.links[own_links.clone()].iter().map(|link| link.confirmed);
        let rounds_on_air = newest.saturating_sub(confirmed.min().unwrap_or(newest));
        let speaks = answers || rounds_on_air > 0;
        let frame = self.frames[rounds_on_air as usize];
        let timing = self.plan.timing;
        let frame_end = self.now + timing.frame_start() + frame.time;
        if speaks {
            timing.send(&mut self.radios, sender, self.now, frame);
        }
        if newest > sensor.sent {
            sensor.sent = newest;
            sensor.sent_by = frame_end;
            self.settle_one(sender, frame_end);
        }
        for link in own_links {
            let outgoing = &mut self.links[link];
            let news = newest.saturating_sub(outgoing.arrived);
            outgoing.on_air.frames += news;
            outgoing.on_air.bits += news * frame.bits;
            let (listener, reverse) = (outgoing.far as usize, outgoing.reverse as usize);
            let Sensor { round, has_stopped, .. } = self.sensors[listener];
            // Whoever confirms a round has sent its own message of it, so that needs no wait.
            let incoming = &self.links[reverse];
            let listens =
                if has_stopped { !incoming.is_closed } else { incoming.confirmed < round };
            if !listens {
                continue;
            }
            let is_heard = speaks && !self.radios.loses_frame(link);
            timing.listen(&mut self.radios, listener, self.now, frame, is_heard);
            if is_heard {
                self.hear(sender, link, newest, frame_end);
            }
            if has_stopped {
                let silent = &mut self.links[reverse].silent_slotframes;
                *silent = if is_heard { 0 } else { *silent + 1 };
                self.close_if_done(listener, reverse);
                self.sleep_if_done(listener);
            }
        }
        if answers && self.radios.is_lingering(sender) {
            self.sleep_if_done(sender);
        }
    }

    /// The far end of `link` gets the frame, whose latest round is `newest`.
    #[inline]
    fn hear(&mut self, sender: usize, link: usize, newest: u64, time: Nanos) {
        let CountedLink { far, reverse, arrived, confirmed, .. } = self.links[link];
        let Sensor { round, has_stopped, .. } = self.sensors[sender];
        let finished_rounds = if has_stopped { round } else { round - 1 };
        let listener = &mut self.sensors[far as usize];
        let incoming = &mut self.links[reverse as usize];
        incoming.has_heard_done |= has_stopped;
        incoming.confirmed = incoming.confirmed.max(finished_rounds.min(listener.sent));
        if confirmed >= newest {
            return;
        }
        listener.owes_answer |= listener.has_stopped || confirmed + 1 < listener.round;
        self.links[link].arrived = newest;
        if arrived < listener.round && listener.round <= newest {
            self.settle_one(far as usize, time);
        }
    }

    /// One of the things that a sensor's round waits for has happened.
    #[inline]
    fn settle_one(&mut self, node: usize, time: Nanos) {
        let sensor = &mut self.sensors[node];
        sensor.outstanding -= 1;
        if sensor.outstanding == 0 {
            sensor.now = time;
            sensor.waiting += time - sensor.sent_by;
            self.released.push(node);
        }
    }

    fn stop(&mut self, node: usize) {
        self.sensors[node].has_stopped = true;
        self.sensors[node].owes_answer = true;
        self.radios.begin_lingering(node);
        for link in self.site.graph().links(node) {
            self.close_if_done(node, link);
        }
    }

    /// Closes a link of a finished sensor, if that has lingered on it for long enough.
    fn close_if_done(&mut self, node: usize, number: usize) {
        let link = &mut self.links[number];
        let have_both_spoken = link.has_heard_done && !self.sensors[node].owes_answer;
        if have_both_spoken
            || link.silent_slotframes >= self.plan.silent_slotframes(self.site.wiring.model(number))
        {
            link.is_closed = true;
            link.confirmed = self.last_round;
            self.has_missed |= link.arrived < self.last_round;
        }
    }

    fn sleep_if_done(&mut self, node: usize) {
        let links = &self.links[self.site.graph().links(node)];
        if links.iter().all(|link| link.is_closed) && !self.sensors[node].owes_answer {
            self.radios.switch_off(node, self.now + self.plan.slot);
        }
    }

    fn finish(&self, broadcasts: Broadcasts) -> Traffic {
        let switched_off =
            (0..self.sensors.len()).filter_map(|node| self.radios.switched_off(node));
        let end = switched_off.max().unwrap_or(0);
        let mut meters = Vec::with_capacity(self.sensors.len());
        for (node, sensor) in self.sensors.iter().enumerate() {
            let counts = self.links[self.site.graph().links(node)].iter().map(|link| LinkCounts {
                messages: self.last_round,
                payload_bits: self.last_round * u64::from(broadcasts.bits),
                on_air: link.on_air,
                repeats: link.on_air.frames - self.last_round,
                ..LinkCounts::default()
            });
            let detail = MeterDetail {
                links: counts.collect(),
                radio: Some(self.radios.log(node, end)),
                ..MeterDetail::default()
            };
            meters.push(broadcasts.meter(sensor.now, sensor.waiting, detail));
        }
        Traffic { meters, medium: Some(self.plan.counts()) }
    }
}
