//! The [`Sensor`] as a [`Node`], on links that may close, fail or lose messages.

use super::sensor::Sensor;
use crate::protocol::neighbours::NeighbourTable;
use crate::protocol::{Heard, Inbox, Node, Outbox, Protocol, RoundKind, Setup, Verdict};

/// The protocol `bq-cadmm`.
#[derive(Clone, Copy)]
pub(crate) struct BqCadmm;

impl Protocol for BqCadmm {
    type Node = BqNode;

    fn name(&self) -> &str {
        "bq-cadmm"
    }

    fn node(&self, setup: &Setup) -> BqNode {
        let sensor = Sensor::with_evidence(
            setup.plan().clone(),
            setup.live_degree(),
            setup.evidence.clone(),
        );
        // Every sensor starts from x = 0, so the neighbours' first bits are the same as its own.
        let neighbours = NeighbourTable::if_needed(setup, sensor.bit().into());
        BqNode { neighbours, sensor }
    }
}

/// A [`Sensor`], with what it must remember of each link if links can fail.
#[repr(C)] // The table's pointer shares a cache line with the sensor's busiest fields.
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

/// Ends a round on links that may fail. It stays out of line, so that the path for perfect links
/// is small enough to be inlined.
#[inline(never)]
fn receive_by_link(sensor: &mut Sensor, neighbours: &mut NeighbourTable<i64>, inbox: &Inbox) {
    let ones = match sensor.round_kind() {
        // A flag that does not arrive counts as not raised.
        RoundKind::Control => inbox.ones(),
        RoundKind::Data => record_data_round(sensor, neighbours, inbox),
    };
    sensor.absorb(ones);
    neighbours.drop_dead(inbox, |dead| sensor.drop_link(dead.last == 1, dead.share));

    let began = sensor.began();
    sensor.close_round();
    let has_begun_again = sensor.began() != began;
    if has_begun_again {
        reset_links(sensor, neighbours, inbox);
    }
}

/// Adds a data round to each link's share of A, and counts the neighbours whose latest bit is 1.
#[inline]
fn record_data_round(sensor: &Sensor, neighbours: &mut NeighbourTable<i64>, inbox: &Inbox) -> u32 {
    let own = i64::from(sensor.outgoing() == Some(true));
    let scale = sensor.scale();
    let mut ones = 0;
    neighbours.record(inbox, |bit, share| {
        ones += bit as u32;
        *share += scale * (own - bit as i64);
    });
    ones
}

/// Makes the table fit a sensor that has just gone back to x = 0 and A = 0.
fn reset_links(sensor: &Sensor, neighbours: &mut NeighbourTable<i64>, inbox: &Inbox) {
    for (link, neighbour) in neighbours.live() {
        neighbour.share = 0;
        // The neighbours go back to x = 0 too, but one that has stopped misses a restart.
        let keeps_its_bit = inbox.links()[link] == Heard::Stopped && sensor.has_restarted();
        if !keeps_its_bit {
            neighbour.last = sensor.bit().into();
        }
    }
}
