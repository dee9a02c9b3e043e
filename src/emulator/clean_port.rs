//! The port for clean links, where nothing is lost and all sensors stop together.

use std::ops::Range;

use super::port::{Backplane, Meter, Port};
use crate::network::{END_OF_TIME, Letter, Nanos};
use crate::protocol::{Sensor, Verdict};

pub(super) struct CleanPort {
    links: Range<usize>,
    /// Compute time and latency together.
    delay: Nanos,
    now: Nanos,
    sent: [u64; 2],
    received: u64,
}

impl Port for CleanPort {
    fn new(backplane: &Backplane, node: usize) -> Self {
        let deployment = &backplane.deployment;
        let delay = deployment.wiring.clean_round().unwrap_or_default();
        Self {
            links: deployment.topology().graph().links(node),
            delay,
            now: 0,
            sent: [0; 2],
            received: 0,
        }
    }

    #[inline]
    fn crashes_in(&self, _round: u64) -> bool {
        false
    }

    #[inline]
    fn send(&mut self, backplane: &Backplane, sensor: &Sensor, bit: bool) -> u32 {
        self.now = (self.now + self.delay).min(END_OF_TIME);
        backplane.channels.post(
            self.links.clone(),
            sensor.rounds() + 1,
            Letter::Bit(bit),
            self.now,
        );
        self.sent[sensor.round_kind() as usize] += self.links.len() as u64;
        self.links.len() as u32
    }

    #[inline]
    fn receive(&mut self, backplane: &Backplane, sensor: &mut Sensor) {
        let mut ones = 0;
        for (letter, arrival) in backplane.channels.read(self.links.clone(), sensor.rounds() + 1) {
            ones += u32::from(letter == Letter::Bit(true));
            self.now = self.now.max(arrival);
        }
        self.received += self.links.len() as u64;
        sensor.receive_ones(ones);
    }

    #[inline]
    fn now(&self) -> Nanos {
        self.now
    }

    fn finish(&mut self, backplane: &Backplane, sensor: &Sensor, _verdict: Verdict) -> Meter {
        let waiting = sensor
            .rounds()
            .saturating_mul(backplane.deployment.wiring.common_model().latency)
            .min(self.now);
        Meter { now: self.now, waiting, sent: self.sent, received: self.received, detail: None }
    }
}
