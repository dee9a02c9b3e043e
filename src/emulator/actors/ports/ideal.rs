//! The port for any protocol on ideal links: the task owns its radio, and the radio's parcels go
//! down the channels.

use super::{Port, exit_of, owes_last_step, shown_bit};
use crate::emulator::actors::context::{ActorReport, RunContext};
use crate::emulator::record::{AnyRecord, NodeRecord};
use crate::link_layer::{Breakdown, IdealRadio, Meter, Parcel, RoundEnd};
use crate::network::{Channels, Nanos};
use crate::protocol::{Audited, AuditedNode, Outbox, RoundKind};

pub(in crate::emulator::actors) struct IdealPort {
    node: usize,
    radio: IdealRadio,
    channels: OwnChannels,
    /// It is kept from round to round for the sake of its memory.
    outbox: Outbox,
    /// Whether a round has been sent and not yet received.
    is_waiting: bool,
}

/// Finds the channel of each of one node's links.
#[derive(Clone, Copy)]
struct OwnChannels {
    first_link: usize,
    first_channel: usize,
}

impl OwnChannels {
    #[inline(always)]
    fn of(self, link: usize) -> usize {
        self.first_channel + (link - self.first_link)
    }
}

impl Port for IdealPort {
    fn new(context: &RunContext, node: usize) -> Self {
        let graph = context.deployment.topology().graph();
        Self {
            node,
            channels: OwnChannels {
                first_link: graph.links(node).start,
                first_channel: context.numbering.channels(graph, node).start,
            },
            radio: IdealRadio::new(&context.site, node),
            outbox: Outbox::new(graph.degree(node)),
            is_waiting: false,
        }
    }

    fn has_crashed(&self) -> bool {
        self.radio.has_crashed()
    }

    fn send<N: AuditedNode>(&mut self, context: &RunContext, record: &mut NodeRecord<N>) -> u32 {
        let ruled = &mut record.ruled;
        self.outbox.clear();
        ruled.node.send(&mut self.outbox);
        self.is_waiting = true;
        send(
            &mut self.radio,
            self.channels,
            context,
            &self.outbox,
            ruled.rounds + 1,
            ruled.node.round_kind(),
        )
    }

    fn receive<P: Audited>(
        &mut self,
        context: &RunContext,
        protocol: &P,
        record: &mut NodeRecord<P::Node>,
    ) -> Result<(), Breakdown> {
        let round = record.ruled.rounds + 1;
        let start = self.radio.now();
        let mut step = None;
        if context.reports_steps {
            let sent = shown_bit(&self.outbox, &record.ruled.node);
            step = Some(context.begin_step(self.node, start, &record.ruled, Some(sent)));
        }
        self.is_waiting = false;
        record.end_round(protocol, receive(&mut self.radio, self.channels, context, round)?);
        if !self.outbox.is_idle() {
            context.note_round_length(self.radio.now() - start);
        }
        if let Some(step) = step {
            let mut step = Box::new(step.ended(self.radio.now(), &record.ruled));
            step.messages = self.radio.messages(&context.deployment.wiring);
            step.dead_links = self.radio.dead_links();
            context.report(ActorReport::Step { round, step });
        }
        Ok(())
    }

    fn now(&self) -> Nanos {
        self.radio.now()
    }

    fn finish(&mut self, context: &RunContext, record: &AnyRecord) -> Option<Meter> {
        let round = record.ruled.rounds + 1;
        let wiring = &context.deployment.wiring;
        self.radio.retire(wiring, exit_of(record), |link, parcel| {
            post(&context.channels, self.channels.of(link), round, parcel);
        });
        if owes_last_step(context, record) {
            let mut step = context.begin_step(self.node, self.radio.now(), &record.ruled, None);
            step.verdict = Some(record.verdict());
            if self.is_waiting {
                step.sent = Some(shown_bit(&self.outbox, &record.ruled.node));
                step.messages = self.radio.messages(wiring);
            }
            context.report(ActorReport::Step { round, step: Box::new(step) });
        }
        Some(self.radio.meter())
    }
}

// These two take no protocol's type, so the radio's loops are compiled only once.

fn send(
    radio: &mut IdealRadio,
    own: OwnChannels,
    context: &RunContext,
    outbox: &Outbox,
    round: u64,
    kind: RoundKind,
) -> u32 {
    radio.send(&context.deployment.wiring, outbox, kind, |link, parcel, body| {
        if let Some(body) = body {
            context.byte_channels.post(context.channels.far_end(own.of(link)), round, body);
        }
        post(&context.channels, own.of(link), round, parcel);
    })
}

fn receive<'a>(
    radio: &'a mut IdealRadio,
    own: OwnChannels,
    context: &RunContext,
    round: u64,
) -> Result<RoundEnd<'a>, Breakdown> {
    let read = |link| {
        let (delivery, time) = context.channels.delivery(own.of(link), round);
        Parcel { delivery, time, envelope: context.channels.envelope(own.of(link), round) }
    };
    radio.receive(&context.deployment.wiring, read, |link| {
        context.byte_channels.take(own.of(link), round)
    })
}

#[inline(always)]
fn post(channels: &Channels, channel: usize, round: u64, parcel: Parcel) {
    channels.post(parcel.envelope, channel, round, parcel.delivery, parcel.time);
}
