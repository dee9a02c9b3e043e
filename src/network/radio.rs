//! Radio power, and the IEEE 802.15.4 preset. `docs/network.md` gives the source of each figure.

use std::time::Duration;

use super::Link;
use super::mac::SYMBOL;
use crate::Result;
use crate::error::ensure;

/// What a radio draws in each state, in watts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Power {
    /// While it sends a frame or an acknowledgement.
    pub transmit: f64,
    /// While it receives or listens. Under the ideal MAC, only while a frame for it is on air.
    pub receive: f64,
    /// While it is awake and does neither.
    pub idle: f64,
    /// Between detections, and under TDMA outside the slots that concern it.
    pub sleep: f64,
}

impl Power {
    /// Transmit, receive and idle power in watts. Sleep takes none.
    pub fn new(transmit: f64, receive: f64, idle: f64) -> Result<Self> {
        Ok(Self {
            transmit: checked(transmit)?,
            receive: checked(receive)?,
            idle: checked(idle)?,
            sleep: 0.0,
        })
    }

    /// The same, with this many watts while it sleeps.
    pub fn with_sleep(self, sleep: f64) -> Result<Self> {
        Ok(Self { sleep: checked(sleep)?, ..self })
    }

    /// Joules over a life of `alive` seconds, of which these were spent sending and receiving.
    pub(crate) fn energy(&self, sending: f64, receiving: f64, alive: f64) -> f64 {
        self.transmit * sending
            + self.receive * receiving
            + self.idle * (alive - sending - receiving).max(0.0)
    }
}

fn checked(watts: f64) -> Result<f64> {
    ensure!(
        (0.0..1e12).contains(&watts),
        "a radio cannot draw {watts} W",
        "give a power of 0 or more"
    );
    Ok(watts)
}

/// The supply, unless a battery says otherwise.
pub(crate) const USUAL_VOLTS: f64 = 3.0;

/// The radio of the TelosB and MICAz motes. Its data sheet gives currents, which its regulator
/// keeps the same at any supply.
pub(super) fn cc2420(volts: f64) -> Power {
    Power {
        transmit: 17.4e-3 * volts,
        receive: 18.8e-3 * volts,
        idle: 426e-6 * volts,
        sleep: 20e-6 * volts,
    }
}

/// The frames and the timing of IEEE 802.15.4 at 2.4 GHz.
pub(super) fn ieee_802_15_4_link() -> Link {
    // Preamble, start delimiter and length.
    const PHY_OCTETS: u32 = 4 + 1 + 1;
    // Frame control, sequence number, PAN id, two short addresses and checksum.
    const MAC_OCTETS: u32 = 2 + 1 + 2 + 2 + 2 + 2;
    const ACK_OCTETS: u32 = 5;
    Link { pads_to_octets: true, ..Link::default() }
        .bit_rate(250_000.0)
        // One payload bit is padded to an octet.
        .overhead_bits(8 * (PHY_OCTETS + MAC_OCTETS) + 7)
        .ack_bits(8 * (PHY_OCTETS + ACK_OCTETS))
        // The short interframe spacing.
        .latency(Duration::from_nanos(12 * SYMBOL))
        // macAckWaitDuration.
        .timeout(Duration::from_nanos(54 * SYMBOL))
}
