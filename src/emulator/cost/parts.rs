//! One sensor's share of the cost, and one link's.

use std::time::Duration;

use super::combine;
use crate::emulator::results::RadioTimes;
use crate::link_layer::Sent;

/// [`NodeResult`](crate::emulator::NodeResult) explains the fields that it shares.
#[derive(Clone)]
pub(in crate::emulator) struct SensorCost {
    pub rounds: u64,
    pub data_rounds: u64,
    pub sent: Sent,
    pub received: u64,
    pub retransmitted: u64,
    pub acks: u64,
    pub bits_on_air: u64,
    pub broadcast_frames: u64,
    /// When it stopped.
    pub time: Duration,
    pub waiting: Duration,
    pub joules: Option<f64>,
    /// What it would have spent with broadcasts.
    pub broadcast_joules: Option<f64>,
    /// On a shared medium. The box keeps the others small.
    pub radio: Option<Box<RadioTimes>>,
}

impl SensorCost {
    /// This cost, and that of a detection which began at `later_start`. That is when the last of
    /// all the sensors had stopped, and may be after this one had.
    pub fn then(&self, later: &Self, later_start: Duration) -> Self {
        let Self {
            rounds,
            data_rounds,
            sent: Sent { data, control },
            received,
            retransmitted,
            acks,
            bits_on_air,
            broadcast_frames,
            time,
            waiting,
            joules,
            broadcast_joules,
            ref radio,
        } = *later;
        Self {
            rounds: self.rounds + rounds,
            data_rounds: self.data_rounds + data_rounds,
            sent: Sent { data: self.sent.data + data, control: self.sent.control + control },
            received: self.received + received,
            retransmitted: self.retransmitted + retransmitted,
            acks: self.acks + acks,
            bits_on_air: self.bits_on_air.saturating_add(bits_on_air),
            broadcast_frames: self.broadcast_frames + broadcast_frames,
            time: later_start + time,
            waiting: self.waiting + waiting,
            joules: combine(self.joules, joules, |earlier, later| earlier + later),
            broadcast_joules: combine(self.broadcast_joules, broadcast_joules, |earlier, later| {
                earlier + later
            }),
            radio: combine(self.radio.clone(), radio.clone(), |earlier, later| {
                Box::new(earlier.then(*later))
            }),
        }
    }
}

impl RadioTimes {
    pub(in crate::emulator) fn new(
        sending: Duration,
        listening: Duration,
        idle: Duration,
        asleep: Duration,
        slots_used: Option<u64>,
    ) -> Self {
        let awake = (sending + listening + idle).as_nanos();
        // A run of no length has a duty cycle of 0.
        let duty_cycle = awake as f64 / (awake + asleep.as_nanos()).max(1) as f64;
        Self { sending, listening, idle, asleep, duty_cycle, slots_used }
    }

    fn then(self, later: Self) -> Self {
        let Self { sending, listening, idle, asleep, duty_cycle: _, slots_used } = later;
        Self::new(
            self.sending + sending,
            self.listening + listening,
            self.idle + idle,
            self.asleep + asleep,
            combine(self.slots_used, slots_used, |earlier, later| earlier + later),
        )
    }
}

/// [`LinkResult`](crate::emulator::LinkResult) explains the fields.
#[derive(Clone, Copy)]
pub(in crate::emulator) struct LinkCost {
    pub sent: u64,
    pub lost: u64,
    pub retransmitted: u64,
    pub frames: u64,
    pub acks: u64,
    pub bits_on_air: u64,
}

impl LinkCost {
    /// This cost, and that of a later detection.
    pub fn then(self, later: Self) -> Self {
        let Self { sent, lost, retransmitted, frames, acks, bits_on_air } = later;
        Self {
            sent: self.sent + sent,
            lost: self.lost + lost,
            retransmitted: self.retransmitted + retransmitted,
            frames: self.frames + frames,
            acks: self.acks + acks,
            bits_on_air: self.bits_on_air.saturating_add(bits_on_air),
        }
    }
}
