//! The port for one-bit protocols on clean links, where nothing is lost and all stop together.
//!
//! There is no state for a link to keep, so the bits go straight down the channels.

use std::ops::Range;

use super::Port;
use crate::emulator::actors::context::RunContext;
use crate::emulator::record::{AnyRecord, NodeRecord};
use crate::link_layer::{Breakdown, Meter, RoundEnd};
use crate::network::{END_OF_TIME, Nanos};
use crate::protocol::{Audited, AuditedNode, Inbox, Outbox, RoundKind};

pub(in crate::emulator::actors) struct CleanPort {
    /// Their channels, in 32 bits, to keep the task small.
    links: Range<u32>,
    /// Compute time and latency together.
    round_time: Nanos,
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
        let links = context.numbering.channels(context.deployment.topology().graph(), node);
        let round_time = context.deployment.wiring.clean_round().unwrap_or_default();
        Self { links: links.start as u32..links.end as u32, round_time, now: 0, under_way: None }
    }

    #[inline]
    fn has_crashed(&self) -> bool {
        false
    }

    #[inline(always)]
    fn send<N: AuditedNode>(&mut self, context: &RunContext, record: &mut NodeRecord<N>) -> u32 {
        let ruled = &mut record.ruled;
        let mut outbox = Outbox::new(self.links.len());
        ruled.node.send(&mut outbox);
        let bit = outbox.to_all().is_some_and(|payload| payload.value == 1);
        self.now = (self.now + self.round_time).min(END_OF_TIME);
        self.under_way = Some(ruled.node.round_kind());
        context.channels.post_bit(self.links(), ruled.rounds + 1, bit);
        self.links.len() as u32
    }

    #[inline(always)]
    fn receive<P: Audited>(
        &mut self,
        context: &RunContext,
        protocol: &P,
        record: &mut NodeRecord<P::Node>,
    ) -> Result<(), Breakdown> {
        let ones = context.channels.count_ones(self.links(), record.ruled.rounds + 1);
        self.under_way = None;
        let end = RoundEnd { inbox: Inbox::counted(ones), time: self.now, link_died: false };
        record.end_round(protocol, end);
        Ok(())
    }

    #[inline]
    fn now(&self) -> Nanos {
        self.now
    }

    fn finish(&mut self, context: &RunContext, record: &AnyRecord) -> Option<Meter> {
        let degree = self.links.len();
        let mut meter =
            Meter::clean(&context.deployment.wiring, self.round_time, record.rounds(), degree);
        if meter.now == self.now && self.under_way.is_none() {
            return None;
        }
        meter.now = self.now;
        if let Some(kind) = self.under_way {
            // The run was halted after this round's messages had left.
            meter.sent.add(kind, degree as u64);
        }
        Some(meter)
    }
}
