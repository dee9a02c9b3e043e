//! The [`Sensor`] as a [`Node`], on links that may close, fail or lose messages.

use super::sensor::Sensor;
use crate::protocol::neighbours::NeighbourTable;
use crate::protocol::{Heard, Inbox, Node, Outbox, Protocol, RoundKind, Setup, Verdict};

#[derive(Clone, Copy)]
pub(crate) struct BqCadmm;

impl Protocol for BqCadmm {
    type Node = BqNode;

    fn name(&self) -> &str {
        "bq-cadmm"
    }

    fn node(&self, setup: &Setup) -> BqNode {
        let sensor =
            Sensor::with_evidence(setup.plan().clone(), setup.degree(), setup.evidence.clone());
        BqNode { neighbours: NeighbourTable::if_needed(setup, sensor.bit().into()), sensor }
    }
}

#[repr(C)]
pub(crate) struct BqNode {
    /// A is a sum over links of Σ(own bit − neighbour's bit). Each link's share of it is counted in
    /// units of the final ρ, so that it needs no rescaling.
    neighbours: Option<Box<NeighbourTable<i64>>>,
    pub(super) sensor: Sensor,
}

impl Node for BqNode {
    #[inline]
    fn send(&mut self, outbox: &mut Outbox) {
        outbox.exchange(self.sensor.outgoing() == Some(true));
    }

    #[inline(always)]
    fn receive(&mut self, inbox: &Inbox) {
        match &mut self.neighbours {
            None => self.sensor.receive_ones(inbox.ones()),
            Some(neighbours) => receive_by_link(&mut self.sensor, neighbours, inbox),
        }
    }

    #[inline]
    fn bit(&self) -> bool {
        self.sensor.bit()
    }

    #[inline]
    fn verdict(&self) -> Option<Verdict> {
        self.sensor.verdict()
    }

    #[inline]
    fn round_kind(&self) -> RoundKind {
        self.sensor.round_kind()
    }

    fn estimate(&self) -> Option<f64> {
        Some(self.sensor.x())
    }
}

#[inline(never)]
fn receive_by_link(sensor: &mut Sensor, neighbours: &mut NeighbourTable<i64>, inbox: &Inbox) {
    let mut ones = 0;
    match sensor.round_kind() {
        RoundKind::Control => ones = inbox.ones(),
        RoundKind::Data => {
            let own = i64::from(sensor.outgoing() == Some(true));
            let scale = sensor.scale();
            neighbours.record(inbox, |bit, share| {
                ones += bit as u32;
                *share += scale * (own - bit as i64);
            });
        }
    }
    sensor.absorb(ones);
    neighbours.drop_dead(inbox, |dead| sensor.drop_link(dead.last == 1, dead.share));
    let began = sensor.began();
    sensor.close_round();
    if sensor.began() != began {
        // All start from x = 0 again, but a neighbour that has stopped keeps its bit.
        for (link, neighbour) in neighbours.live() {
            neighbour.share = 0;
            if !(inbox.links()[link] == Heard::Stopped && sensor.has_restarted()) {
                neighbour.last = sensor.bit().into();
            }
        }
    }
}
