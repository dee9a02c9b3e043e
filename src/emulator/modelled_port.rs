//! The port for everything else: any protocol, unequal links, chance, faults and traces.
//!
//! Every open link carries a delivery in every round, if only the word that there is no message.
//! That keeps the tasks in step, and takes no virtual time. The node never sees it.

use super::context::{Event, RunContext};
use super::link_end::{LinkEnd, LinkState};
use super::port::Port;
use super::record::{Detail, Meter, OnAir};
use super::watch::Step;
use crate::network::{Delivery, END_OF_TIME, Envelope, Nanos, Transmitter};
use crate::protocol::{
    Audited, AuditedNode, Heard, Inbox, Outbox, Outcome, Player, RoundKind, Verdict,
};
use crate::random::{Purpose, stream};

pub(super) struct ModelledPort {
    node: usize,
    first_link: usize,
    ends: Box<[LinkEnd]>,
    heard: Box<[Heard]>,
    outbox: Outbox,
    compute: Nanos,
    crash_round: u64,
    /// When this round's last frame left the radio. `None` between rounds.
    sent_by: Option<Nanos>,
    meter: Meter,
    detail: Detail,
}

/// The delivery that ends a round.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival {
    time: Nanos,
    transit: Nanos,
    index: usize,
}

impl Port for ModelledPort {
    fn new(context: &RunContext, node: usize) -> Self {
        let topology = context.deployment.topology();
        let wiring = &context.deployment.wiring;
        let links = topology.graph().links(node);
        let ends = links.clone().zip(topology.neighbours(node)).map(|(link, neighbour)| {
            let ends = (node as u64) << 32 | neighbour as u64;
            let stream =
                stream(context.constants.seed, context.constants.trial, Purpose::Link, ends);
            LinkEnd::new(
                neighbour,
                wiring.faults.cut_round(node, neighbour),
                Transmitter::new(wiring.model(link), stream),
            )
        });
        Self {
            node,
            first_link: links.start,
            ends: ends.collect(),
            heard: vec![Heard::Nothing; links.len()].into(),
            outbox: Outbox::new(links.len()),
            compute: wiring.compute(node),
            crash_round: wiring.faults.crash_round(node),
            sent_by: None,
            meter: Meter::default(),
            detail: Detail::default(),
        }
    }

    fn crashes_in(&self, round: u64) -> bool {
        round >= self.crash_round
    }

    fn send<N: AuditedNode>(&mut self, context: &RunContext, player: &mut Player<N>) -> u32 {
        self.outbox.clear();
        player.node.send(&mut self.outbox);
        self.post(context, player.rounds + 1, player.node.round_kind())
    }

    fn receive<P: Audited>(
        &mut self,
        context: &RunContext,
        protocol: &P,
        player: &mut Player<P::Node>,
    ) {
        let round = player.rounds + 1;
        let mut step = context.reports_steps.then(|| self.step(context, player));
        let struck = self.collect(context, round, step.as_mut());
        self.detail.note_faults(struck, player);
        player.receive(protocol, &Inbox::new(&self.heard));
        if let Some(step) = step {
            context.report(Event::Step(round, Box::new(step.ended(self.meter.now, player))));
        }
    }

    fn now(&self) -> Nanos {
        self.meter.now
    }

    fn finish(
        &mut self,
        context: &RunContext,
        player: &Player<dyn AuditedNode>,
        verdict: Verdict,
    ) -> Meter {
        let round = player.rounds + 1;
        let mut step = Step { verdict: Some(verdict), ..self.step(context, player) };
        let farewell =
            if verdict.outcome == Outcome::Crashed { Delivery::Dead } else { Delivery::Closed };
        let envelope = Envelope { ready: self.meter.now + self.compute, ..Envelope::default() };
        for (link, end) in (self.first_link..).zip(&mut self.ends) {
            let model = context.deployment.wiring.model(link);
            if self.sent_by.is_some() {
                // The run was halted with this round's messages under way.
                end.book(model, round < end.cut_round);
                step.messages.extend(end.message(model));
            } else if end.state == LinkState::Open {
                let arrival = (envelope.ready + model.latency).min(END_OF_TIME);
                context.channels.post_in(envelope, link, round, farewell, arrival);
            }
        }
        if context.reports_steps && (player.verdict().is_none() || player.rounds == 0) {
            context.report(Event::Step(round, Box::new(step)));
        }
        self.detail.links = self.ends.iter().map(|end| end.counts).collect();
        Meter { detail: Some(Box::new(std::mem::take(&mut self.detail))), ..self.meter }
    }
}

impl ModelledPort {
    /// The one radio sends its frames one after another, in the order of the neighbours' ids.
    fn post(&mut self, context: &RunContext, round: u64, kind: RoundKind) -> u32 {
        let compute = if self.outbox.is_idle() { 0 } else { self.compute };
        let ready = (self.meter.now + compute).min(END_OF_TIME);
        let mut free = ready;
        let mut open = 0;
        let wiring = &*context.deployment.wiring;
        let mut messages = 0;
        for (index, end) in self.ends.iter_mut().enumerate() {
            let link = self.first_link + index;
            let model = wiring.model(link);
            let payload = self.outbox.message_on(index).filter(|_| end.state != LinkState::GivenUp);
            end.listens = self.outbox.listens_on(index);
            end.outgoing = payload.map(|payload| end.transmit(model, payload, free));
            let mut envelope = Envelope { ready, listens: end.listens, value: 0 };
            let mut delivery = (Delivery::Silent, ready);
            if let Some(outgoing) = &end.outgoing {
                free = (free + outgoing.frame.time).min(END_OF_TIME);
                messages += 1;
                envelope.value = outgoing.payload.value ^ outgoing.fate.flips;
                let message = Delivery::Message(envelope.value & 1 == 1);
                delivery = (
                    if outgoing.fate.delivered { message } else { Delivery::Lost },
                    outgoing.fate.time,
                );
            }
            if end.state == LinkState::Open {
                let (delivery, time) =
                    if round >= end.cut_round { (Delivery::Dead, ready) } else { delivery };
                context.channels.post_in(envelope, link, round, delivery, time);
                open += 1;
            }
        }
        self.meter.sent.add(kind, messages);
        self.sent_by = Some(free);
        open
    }

    /// Reads the round's deliveries into `heard`, books its messages, and moves the clock to its
    /// end. Says whether a link died.
    fn collect(&mut self, context: &RunContext, round: u64, mut step: Option<&mut Step>) -> bool {
        let sent_by = self.sent_by.take().unwrap_or(self.meter.now);
        let mut last = None;
        let mut struck = false;
        let mut unluckiest = (0, 0);
        let deliveries =
            context.channels.read(self.first_link..self.first_link + self.ends.len(), round);
        for (index, posted) in deliveries.enumerate() {
            let was = self.ends[index].state;
            if was == LinkState::GivenUp {
                continue;
            }
            last = last.max(self.hear(context, round, index, posted, sent_by));
            let end = &self.ends[index];
            struck |= end.counts.dead && was == LinkState::Open;
            let frames = end.outgoing.map_or(0, |outgoing| outgoing.fate.frames);
            if frames > unluckiest.0 {
                unluckiest = (frames, self.first_link + index);
            }
            if let Some(step) = step.as_deref_mut() {
                step.messages
                    .extend(end.message(context.deployment.wiring.model(self.first_link + index)));
                step.dead_links
                    .extend((self.heard[index] == Heard::Dead).then_some(end.neighbour as usize));
            }
        }
        if let (frames @ 1.., link) = unluckiest {
            let bits = self.outbox.bits_in_one_frame();
            self.detail
                .broadcast
                .add(OnAir::frames(frames, context.deployment.wiring.model(link).frame(bits)));
            self.detail.broadcast_payload_bits += bits;
        }
        self.end_round(context, sent_by, last);
        struck
    }

    /// Takes what one link brought. Returns its arrival, if the node waited for it.
    #[inline(always)]
    fn hear(
        &mut self,
        context: &RunContext,
        round: u64,
        index: usize,
        posted: (Delivery, Nanos),
        sent_by: Nanos,
    ) -> Option<Arrival> {
        let link = self.first_link + index;
        let model = context.deployment.wiring.model(link);
        let end = &mut self.ends[index];
        let envelope = context.channels.envelope(link, round);
        let (delivery, mut time) =
            if let LinkState::Gone(delivery, time) = end.state { (delivery, time) } else { posted };
        let is_gone = matches!(delivery, Delivery::Closed | Delivery::Dead);
        let is_heeded = end.listens || (is_gone && end.outgoing.is_some());
        end.book(model, envelope.listens && !is_gone);
        if is_gone {
            end.state =
                if is_heeded { LinkState::GivenUp } else { LinkState::Gone(delivery, time) };
            end.counts.dead = delivery == Delivery::Dead;
        }
        let mut since = envelope.ready;
        self.heard[index] = match delivery {
            _ if !is_heeded => Heard::Nothing,
            Delivery::Message(_) => {
                self.meter.received += 1;
                Heard::Message(envelope.value)
            }
            Delivery::Lost => Heard::Lost,
            Delivery::Closed => Heard::Stopped,
            Delivery::Dead => {
                time = (sent_by + model.dead_after).max(time).min(END_OF_TIME);
                since = sent_by;
                Heard::Dead
            }
            Delivery::Silent => {
                context.fail(context.listened_in_vain(self.node, end.neighbour as usize, round));
                Heard::Nothing
            }
        };
        is_heeded.then_some(Arrival { time, transit: time.saturating_sub(since), index })
    }

    fn end_round(&mut self, context: &RunContext, sent_by: Nanos, last: Option<Arrival>) {
        let wiring = &context.deployment.wiring;
        let end = match last {
            Some(Arrival { time, transit, index }) if time > sent_by => {
                let counts = &mut self.ends[index].counts;
                counts.times_last += 1;
                counts.lateness =
                    counts.lateness.saturating_add(transit.saturating_sub(wiring.least_transit));
                time
            }
            // A node that is left alone keeps the pace of a common link.
            None if self.outbox.listens_to_all() => {
                (sent_by + wiring.common_model().latency).min(END_OF_TIME)
            }
            Some(_) | None => sent_by,
        };
        if let Some(durations) = context.durations.as_ref().filter(|_| !self.outbox.is_idle()) {
            durations.record(end - self.meter.now);
        }
        self.meter.waiting += end - sent_by;
        self.meter.now = end;
    }

    /// The round as it stands before any message has come.
    fn step(&self, context: &RunContext, player: &Player<dyn AuditedNode>) -> Step {
        context.step(self.node, self.meter.now, player, self.sent_by.map(|_| &self.outbox))
    }
}
