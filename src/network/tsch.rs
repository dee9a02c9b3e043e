//! The timing of a TSCH slot, what a slot costs, and what it costs to stay in step.
//!
//! ```text
//!            0                 2,120 µs                                    10 ms
//! sender     |         start up |██ frame ██|                                  |
//! listener   |   start up |·····|██ frame ██|                                  |
//! in vain    |   start up |······ guard time ······|                           |
//! ```
//!
//! The times are those of Contiki-NG. `link_layer/tdma` plays the slots.

use std::fmt;
use std::str::FromStr;

use super::radio::Hardware;
use super::{Nanos, Power, SYMBOL, seconds};
use crate::error::choose;
use crate::{Error, Result};

/// The standard's slot.
pub(super) const SLOT: Nanos = 10_000_000;
/// A frame starts this far into its slot.
const FRAME_OFFSET: Nanos = 2_120_000;
/// A listener is on for this long if nothing comes. It expects a frame in the middle.
const GUARD: Nanos = 2_200_000;
const OCTET: Nanos = 2 * SYMBOL;
/// The preamble and the start delimiter. A listener knows of a frame only when these have passed.
const SYNC_HEADER: Nanos = 5 * OCTET;
/// A frame with one octet of payload. Costs are stated for this one, and beacons are as long.
const SHORTEST_FRAME: Nanos = 18 * OCTET;
/// Beacons this many seconds apart keep clocks of ±40 ppm within the guard time.
const BEACON_PERIOD: f64 = 12.0;

/// What a sensor does to stay in step under TSCH.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Upkeep {
    /// It sends one frame and hears one, every 12 s.
    #[default]
    Beacons,
    /// It also listens in one cell of each of Orchestra's slotframes, of 397, 31 and 17 slots.
    Orchestra,
    /// It also listens in one cell of 7, as in the minimal schedule of 6TiSCH.
    Minimal,
    /// Nothing, as if its clock were perfect.
    None,
}

impl Upkeep {
    const BY_NAME: &[(&str, Self)] = &[
        ("beacons", Self::Beacons),
        ("orchestra", Self::Orchestra),
        ("minimal", Self::Minimal),
        ("none", Self::None),
    ];

    /// The lengths of the slotframes in each of which it listens once.
    fn slotframes(self) -> &'static [f64] {
        match self {
            Self::Beacons | Self::None => &[],
            Self::Orchestra => &[397.0, 31.0, 17.0],
            Self::Minimal => &[7.0],
        }
    }

    /// Its mean power in watts, if slots are so long and cost these `joules`.
    pub(super) fn power(self, slot: Nanos, joules: &SlotCosts) -> f64 {
        if self == Self::None {
            return 0.0;
        }
        let cells_per_slot: f64 = self.slotframes().iter().map(|length| 1.0 / length).sum();
        (joules.send + joules.hear) / BEACON_PERIOD
            + joules.in_vain * cells_per_slot / seconds(slot)
    }
}

impl FromStr for Upkeep {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("kind of upkeep", text, Self::BY_NAME)
    }
}

impl fmt::Display for Upkeep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// When a radio is on within a slot. All times count from the start of the slot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TschTiming {
    pub slot: Nanos,
    start_up: Nanos,
}

impl TschTiming {
    pub const FRAME_START: Nanos = FRAME_OFFSET;
    /// When a listener gives up.
    pub const GUARD_END: Nanos = FRAME_OFFSET + SYNC_HEADER + GUARD / 2;

    /// `slot` is the length that the user has set.
    pub(super) fn new(hardware: &Hardware, slot: Option<Nanos>) -> Self {
        Self { slot: slot.unwrap_or(hardware.slot), start_up: hardware.start_up }
    }

    #[inline]
    pub fn sender_wakes(self) -> Nanos {
        Self::FRAME_START - self.start_up
    }

    #[inline]
    pub fn listener_wakes(self) -> Nanos {
        Self::GUARD_END - GUARD - self.start_up
    }

    /// What the radio alone spends in each kind of slot, in joules.
    pub(super) fn radio_costs(self, power: Power) -> SlotCosts {
        let frame_end = Self::FRAME_START + SHORTEST_FRAME;
        SlotCosts {
            send: power.receive * seconds(self.start_up) + power.transmit * seconds(SHORTEST_FRAME),
            send_per_octet: power.transmit * seconds(OCTET),
            hear: power.receive * seconds(frame_end - self.listener_wakes()),
            hear_per_octet: power.receive * seconds(OCTET),
            in_vain: power.receive * seconds(Self::GUARD_END - self.listener_wakes()),
        }
    }
}

/// What each kind of slot costs, in joules or in coulombs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SlotCosts {
    /// With one octet of payload.
    pub send: f64,
    /// For each further octet.
    pub send_per_octet: f64,
    pub hear: f64,
    pub hear_per_octet: f64,
    /// Listening when no frame comes through.
    pub in_vain: f64,
}

impl SlotCosts {
    /// These costs, and `factor` times the others.
    pub(super) fn plus(self, factor: f64, others: Self) -> Self {
        let Self { send, send_per_octet, hear, hear_per_octet, in_vain } = others;
        Self {
            send: self.send + factor * send,
            send_per_octet: self.send_per_octet + factor * send_per_octet,
            hear: self.hear + factor * hear,
            hear_per_octet: self.hear_per_octet + factor * hear_per_octet,
            in_vain: self.in_vain + factor * in_vain,
        }
    }

    /// The cost of sending so many frames, which take this long on air together.
    pub fn of_sending(&self, frames: u64, on_air: Nanos) -> f64 {
        self.send * frames as f64 + self.send_per_octet * further_octets(frames, on_air)
    }

    /// The same for hearing them.
    pub fn of_hearing(&self, frames: u64, on_air: Nanos) -> f64 {
        self.hear * frames as f64 + self.hear_per_octet * further_octets(frames, on_air)
    }
}

/// The octets of these frames beyond those of the shortest.
fn further_octets(frames: u64, on_air: Nanos) -> f64 {
    ((on_air - frames * SHORTEST_FRAME) / OCTET) as f64
}

#[cfg(test)]
mod tests {
    use super::TschTiming;
    use crate::network::Radio;

    #[test]
    fn a_cc2420s_slots_cost_what_its_currents_and_the_guard_time_come_to() {
        // At 1 V a joule is a coulomb. Sending is 192 µs at 18.8 mA and 576 µs at 17.4 mA. Hearing
        // is 192 + 1,100 + 416 µs at 18.8 mA, and listening in vain is 192 + 2,200 µs.
        let hardware = Radio::Cc2420.hardware();
        let costs = TschTiming::new(hardware, None).radio_costs(hardware.power_at(1.0));
        for (coulombs, expected) in
            [(costs.send, 13.632), (costs.hear, 32.1104), (costs.in_vain, 44.9696)]
        {
            assert!((1e6 * coulombs - expected).abs() < 1e-9, "{coulombs}");
        }
    }
}
