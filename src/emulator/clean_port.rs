//! The port for one-bit protocols on clean links, where nothing is lost and all stop together.

use std::ops::Range;

use super::context::RunContext;
use super::port::Port;
use super::record::{Meter, Sent};
use crate::network::{Delivery, END_OF_TIME, Nanos};
use crate::protocol::{Audited, AuditedNode, Inbox, Outbox, Player, RoundKind, Verdict};

pub(super) struct CleanPort {
    links: Range<u32>,
    /// Compute time and latency together.
    delay: Nanos,
    now: Nanos,
    /// The kind of the round whose messages are under way.
    under_way: Option<RoundKind>,
}

impl CleanPort {
    #[inline]
    fn links(&self) -> Range<usize> {
        self.links.start as usize..self.links.end as usize
    }
}

impl Port for CleanPort {
    fn new(context: &RunContext, node: usize) -> Self {
        let links = context.deployment.topology().graph().links(node);
        let delay = context.deployment.wiring.clean_round().unwrap_or_default();
        Self { links: links.start as u32..links.end as u32, delay, now: 0, under_way: None }
    }

    #[inline]
    fn crashes_in(&self, _round: u64) -> bool {
        false
    }

    #[inline(always)]
    fn send<N: AuditedNode>(&mut self, context: &RunContext, player: &mut Player<N>) -> u32 {
        let mut outbox = Outbox::new(self.links.len());
        player.node.send(&mut outbox);
        let bit = outbox.to_all().is_some_and(|payload| payload.value == 1);
        self.now = (self.now + self.delay).min(END_OF_TIME);
        self.under_way = Some(player.node.round_kind());
        context.channels.post(self.links(), player.rounds + 1, Delivery::Message(bit), self.now);
        self.links.len() as u32
    }

    #[inline(always)]
    fn receive<P: Audited>(
        &mut self,
        context: &RunContext,
        protocol: &P,
        player: &mut Player<P::Node>,
    ) {
        let (ones, arrival) = context.channels.count_ones(self.links(), player.rounds + 1);
        self.now = self.now.max(arrival);
        self.under_way = None;
        player.receive(protocol, &Inbox::counted(ones));
    }

    #[inline]
    fn now(&self) -> Nanos {
        self.now
    }

    fn finish(
        &mut self,
        context: &RunContext,
        player: &Player<dyn AuditedNode>,
        _verdict: Verdict,
    ) -> Meter {
        let degree = self.links.len() as u64;
        let mut sent = Sent {
            data: player.data_rounds * degree,
            control: (player.rounds - player.data_rounds) * degree,
        };
        self.under_way.into_iter().for_each(|kind| sent.add(kind, degree));
        let latency = context.deployment.wiring.common_model().latency;
        let waiting = player.rounds.saturating_mul(latency).min(self.now);
        Meter { now: self.now, waiting, sent, received: player.rounds * degree, detail: None }
    }
}
