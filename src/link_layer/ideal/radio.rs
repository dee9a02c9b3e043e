//! One sensor's radio on ideal links: its clock, its links and its counts.

use super::Parcel;
use super::link::{IdealLink, LinkState};
use crate::link_layer::meter::{Meter, MeterDetail, OnAir};
use crate::link_layer::transmitter::Transmitter;
use crate::link_layer::{Breakdown, Exit, Message, RoundEnd, Site};
use crate::network::{Delivery, END_OF_TIME, Envelope, Nanos, Wiring};
use crate::protocol::{Body, Heard, Inbox, Outbox, RoundKind, put_body};

/// The methods that take `post` or `read` name a link by its number in the whole graph.
pub(crate) struct IdealRadio {
    node: usize,
    /// The graph's number for the first of `links`.
    first_link: usize,
    links: Box<[IdealLink]>,
    /// By link. A link that was given up keeps the news of how it ended.
    heard: Box<[Heard]>,
    heard_bodies: Vec<Option<Body>>,
    compute: Nanos,
    crash_round: u64,
    /// As in [`Site`].
    may_fall_out_of_step: bool,
    /// The last round that it has begun.
    round: u64,
    /// `None` between rounds.
    under_way: Option<RoundUnderWay>,
    meter: Meter,
    /// As in [`MeterDetail`].
    broadcast: OnAir,
    broadcast_payload_bits: u64,
}

/// What the end of a round needs to know of its beginning.
#[derive(Clone, Copy)]
struct RoundUnderWay {
    /// When its last frame left the radio.
    sent_by: Nanos,
    /// The payload of one frame with all of its messages.
    broadcast_bits: u64,
    listens_to_all: bool,
}

/// Something that a node has waited for. The greatest is the one that ends its round.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival {
    time: Nanos,
    /// The part of the wait that was the link's doing.
    transit: Nanos,
    index: usize,
}

impl IdealRadio {
    pub fn new(site: &Site, node: usize) -> Self {
        let wiring = &site.wiring;
        let numbers = site.graph().links(node);
        let links = numbers.clone().zip(site.topology.neighbours(node)).map(|(link, neighbour)| {
            let transmitter = Transmitter::new(site, wiring.model(link), node, neighbour);
            let history = wiring.damage.history(node, neighbour);
            IdealLink::new(
                neighbour,
                wiring.faults.cut_round(node, neighbour),
                history,
                transmitter,
            )
        });
        let links: Box<[IdealLink]> = links.collect();
        let heard =
            links.iter().map(|link| if link.is_given_up() { Heard::Dead } else { Heard::Nothing });
        Self {
            node,
            first_link: numbers.start,
            heard: heard.collect(),
            heard_bodies: Vec::new(),
            links,
            compute: wiring.compute(node),
            crash_round: wiring.faults.crash_round(node),
            may_fall_out_of_step: site.may_fall_out_of_step,
            round: 0,
            under_way: None,
            meter: Meter::default(),
            broadcast: OnAir::default(),
            broadcast_payload_bits: 0,
        }
    }

    /// The end of its last round.
    #[inline]
    pub fn now(&self) -> Nanos {
        self.meter.now
    }

    /// Whether the fault script silences it before its next round.
    #[inline]
    pub fn has_crashed(&self) -> bool {
        self.round + 1 >= self.crash_round
    }

    /// Begins a round, and posts a parcel on each open link. As many will come back, and that
    /// number is returned.
    #[inline]
    pub fn send(
        &mut self,
        wiring: &Wiring,
        outbox: &Outbox,
        kind: RoundKind,
        mut post: impl FnMut(usize, Parcel, Option<Body>),
    ) -> u32 {
        self.round += 1;
        // A node sleeps through a round in which it neither sends nor listens.
        let compute = if outbox.is_idle() { 0 } else { self.compute };
        let ready = (self.meter.now + compute).min(END_OF_TIME);
        // The one radio sends its frames one after another, in the order of the neighbours' ids.
        let mut radio_free = ready;
        let mut messages = 0;
        let mut open_links = 0;
        for (index, link) in self.links.iter_mut().enumerate() {
            link.listens = outbox.listens_on(index);
            link.outgoing = None;
            if let Some(payload) = outbox.message_on(index)
                && !link.is_given_up()
            {
                let model = wiring.model(self.first_link + index);
                let outgoing = link.transmit(model, payload, radio_free);
                radio_free = (radio_free + outgoing.frame.time).min(END_OF_TIME);
                link.outgoing = Some(outgoing);
                messages += 1;
            }
            if link.is_open() {
                let body = link.outgoing.as_ref().and_then(|outgoing| outgoing.body(outbox));
                post(self.first_link + index, link.parcel(self.round, ready), body);
                open_links += 1;
            }
        }
        self.meter.sent.add(kind, messages);
        self.under_way = Some(RoundUnderWay {
            sent_by: radio_free,
            broadcast_bits: outbox.bits_in_one_frame(),
            listens_to_all: outbox.listens_to_all(),
        });
        open_links
    }

    /// Ends the round: reads each link's parcel, books the messages, and moves the clock on.
    #[inline]
    pub fn receive(
        &mut self,
        wiring: &Wiring,
        read: impl Fn(usize) -> Parcel,
        mut take_body: impl FnMut(usize) -> Option<Body>,
    ) -> Result<RoundEnd<'_>, Breakdown> {
        let round = self.under_way.take().expect("a driver sends before it receives");
        let mut last_arrival = None;
        let mut link_died = false;
        // A broadcast is repeated until all have it, so it takes the frames of the unluckiest link.
        let mut most_frames = 0;
        let mut unluckiest_link = 0;
        for index in 0..self.links.len() {
            if self.links[index].is_given_up() {
                continue;
            }
            let was_open = self.links[index].is_open();
            let parcel = read(self.first_link + index);
            let body = if parcel.envelope.has_body && was_open {
                take_body(self.first_link + index)
            } else {
                None
            };
            put_body(&mut self.heard_bodies, index, body);
            last_arrival = last_arrival.max(self.hear(wiring, index, parcel, round.sent_by)?);
            let link = &self.links[index];
            link_died |= was_open && link.counts.dead;
            if let Some(outgoing) = &link.outgoing
                && outgoing.fate.frames > most_frames
            {
                most_frames = outgoing.fate.frames;
                unluckiest_link = self.first_link + index;
            }
        }
        if most_frames > 0 {
            let frame = wiring.model(unluckiest_link).frame(round.broadcast_bits);
            self.broadcast.add(OnAir::frames(most_frames, frame));
            self.broadcast_payload_bits += round.broadcast_bits;
        }
        self.move_clock(wiring, round, last_arrival);
        Ok(RoundEnd {
            inbox: Inbox::with_bytes(&self.heard, &self.heard_bodies),
            time: self.meter.now,
            link_died,
        })
    }

    /// Takes what one link brought. Returns its arrival, if the node waited for it.
    #[inline(always)]
    fn hear(
        &mut self,
        wiring: &Wiring,
        index: usize,
        mut parcel: Parcel,
        sent_by: Nanos,
    ) -> Result<Option<Arrival>, Breakdown> {
        let model = wiring.model(self.first_link + index);
        let link = &mut self.links[index];
        if let LinkState::Gone(farewell, time) = link.state {
            // Nothing new has come, and the farewell is still to be noticed.
            parcel.delivery = farewell;
            parcel.time = time;
        }
        let is_gone = matches!(parcel.delivery, Delivery::Closed | Delivery::Dead);
        // A sender notices too, since its acknowledgement fails to come.
        let is_waited_for = link.listens || (is_gone && link.outgoing.is_some());
        link.book(model, parcel.envelope.listens && !is_gone);
        if is_gone {
            link.counts.dead = parcel.delivery == Delivery::Dead;
            link.state = if is_waited_for {
                LinkState::GivenUp(self.round)
            } else {
                LinkState::Gone(parcel.delivery, parcel.time)
            };
        }
        if !is_waited_for {
            self.heard[index] = Heard::Nothing;
            return Ok(None);
        }
        let mut time = parcel.time;
        let mut waiting_since = parcel.envelope.ready;
        self.heard[index] = match parcel.delivery {
            Delivery::Message(_) => {
                self.meter.received += 1;
                Heard::Message(parcel.envelope.value)
            }
            Delivery::Lost => Heard::Lost,
            Delivery::Closed => Heard::Stopped,
            Delivery::Dead => {
                // Silence cannot be heard, so the node waits out its patience.
                time = (sent_by + model.dead_after).max(time).min(END_OF_TIME);
                waiting_since = sent_by;
                Heard::Dead
            }
            Delivery::Silent if self.may_fall_out_of_step => {
                time = (sent_by + model.dead_after).max(time).min(END_OF_TIME);
                waiting_since = sent_by;
                Heard::Lost
            }
            Delivery::Silent => {
                let sender = link.neighbour as usize;
                return Err(Breakdown::Silence { listener: self.node, sender, round: self.round });
            }
        };
        Ok(Some(Arrival { time, transit: time.saturating_sub(waiting_since), index }))
    }

    /// A round ends when the node has sent its last frame, and has heard all that it waits for.
    fn move_clock(&mut self, wiring: &Wiring, round: RoundUnderWay, last: Option<Arrival>) {
        let end = match last {
            Some(Arrival { time, transit, index }) if time > round.sent_by => {
                self.links[index].counts.note_last(transit.saturating_sub(wiring.least_transit));
                time
            }
            // A node that is left alone keeps the pace of a common link.
            None if round.listens_to_all => {
                (round.sent_by + wiring.common_model().latency).min(END_OF_TIME)
            }
            Some(_) | None => round.sent_by,
        };
        self.meter.waiting += end - round.sent_by;
        self.meter.now = end;
    }

    /// Plays no more. Each neighbour that still expects a parcel gets a farewell for the next
    /// round.
    pub fn retire(&mut self, wiring: &Wiring, exit: Exit, mut post: impl FnMut(usize, Parcel)) {
        if self.under_way.take().is_some() {
            // The run was halted with this round's messages under way, and nobody waits any more.
            for (number, link) in (self.first_link..).zip(&mut self.links) {
                link.book(wiring.model(number), self.round < link.cut_round);
            }
            return;
        }
        let delivery = match exit {
            Exit::Stopped => Delivery::Closed,
            Exit::Crashed => Delivery::Dead,
        };
        let envelope = Envelope { ready: self.meter.now + self.compute, ..Envelope::default() };
        for (number, link) in (self.first_link..).zip(&self.links) {
            if link.is_open() {
                let time = (envelope.ready + wiring.model(number).latency).min(END_OF_TIME);
                post(number, Parcel { delivery, time, envelope });
            }
        }
    }

    /// Its clock and counts so far.
    pub fn meter(&self) -> Meter {
        let detail = MeterDetail {
            links: self.links.iter().map(IdealLink::counts).collect(),
            broadcast: self.broadcast,
            broadcast_payload_bits: self.broadcast_payload_bits,
            radio: None,
        };
        Meter { detail: Some(Box::new(detail)), ..self.meter }
    }

    /// For a watcher: the messages of its last round.
    pub fn messages(&self, wiring: &Wiring) -> Vec<Message> {
        let mut messages = Vec::new();
        for (number, link) in (self.first_link..).zip(&self.links) {
            if let Some(outgoing) = &link.outgoing {
                let model = wiring.model(number);
                let to = link.neighbour as usize;
                messages.push(Message::new(to, &outgoing.passage(model), model.ack));
            }
        }
        messages
    }

    /// For a watcher: the neighbours whose links it gave up for dead in its last round.
    pub fn dead_links(&self) -> Vec<usize> {
        let mut neighbours = Vec::new();
        for link in &self.links {
            let is_new = matches!(link.state, LinkState::GivenUp(round) if round == self.round);
            if is_new && link.counts.dead && self.round > 0 {
                neighbours.push(link.neighbour as usize);
            }
        }
        neighbours
    }
}
