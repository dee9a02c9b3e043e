//! Radio power, and the presets of hardware. `docs/hardware.md` gives the source of each figure.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use super::Link;
use super::Nanos;
use super::mac::SYMBOL;
use super::tsch::{SLOT, SlotCosts};
use crate::error::{choose, ensure};
use crate::{Error, Result};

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
    /// Between detections, and under TDMA and TSCH outside the slots that concern it.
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

pub(super) fn checked(watts: f64) -> Result<f64> {
    ensure!(
        (0.0..1e12).contains(&watts),
        "a radio cannot draw {watts} W",
        "give a power of 0 or more"
    );
    Ok(watts)
}

/// The supply, unless a battery says otherwise.
pub(crate) const USUAL_VOLTS: f64 = 3.0;

/// A preset of hardware. All of them send the frames of IEEE 802.15.4 at 2.4 GHz.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Radio {
    /// A CC2420 chip by its data sheet alone. TDMA and CSMA have it by default.
    Ieee802154,
    /// A CC2420 on a Telos board, which sleeps more deeply and has longer TSCH slots.
    Cc2420,
    /// A CC2650 board with its processor, as measured under TSCH, which has it by default.
    Cc2650,
    /// The radio of an nRF52840, without its processor.
    Nrf52840,
}

/// What is known of a preset. A regulator keeps its currents the same at any supply.
pub(super) struct Hardware {
    /// In amperes, in the place of watts.
    currents: Power,
    /// The length of its TSCH slots.
    pub slot: Nanos,
    /// The time from sleep to sending or receiving, at the current of receiving.
    pub start_up: Nanos,
    /// In coulombs, if whole TSCH slots have been measured.
    pub measured: Option<SlotCosts>,
}

const CC2420_CHIP: Hardware = Hardware {
    currents: Power { transmit: 17.4e-3, receive: 18.8e-3, idle: 426e-6, sleep: 20e-6 },
    slot: SLOT,
    start_up: 12 * SYMBOL,
    measured: None,
};

const CC2420_BOARD: Hardware = Hardware {
    currents: Power { sleep: 7e-6, ..CC2420_CHIP.currents },
    slot: 15_000_000,
    ..CC2420_CHIP
};

/// The measurements are lines in the octets of a frame, without its physical header and checksum.
/// A frame with one octet of payload has so many.
const MEASURED_OCTETS: f64 = 10.0;

const CC2650_BOARD: Hardware = Hardware {
    currents: Power { transmit: 6.1e-3, receive: 7.0e-3, idle: 1.335e-3, sleep: 16e-6 },
    slot: SLOT,
    start_up: 12 * SYMBOL,
    measured: Some(SlotCosts {
        send: 13.67e-6 + 0.399e-6 * MEASURED_OCTETS,
        send_per_octet: 0.399e-6,
        hear: 21.82e-6 + 0.259e-6 * MEASURED_OCTETS,
        hear_per_octet: 0.259e-6,
        in_vain: 21.82e-6,
    }),
};

const NRF52840_CHIP: Hardware = Hardware {
    // Its radio has no idle state of its own, so it is taken to be receiving.
    currents: Power { transmit: 4.8e-3, receive: 4.6e-3, idle: 4.6e-3, sleep: 1.5e-6 },
    slot: SLOT,
    start_up: 250_000,
    measured: None,
};

impl Hardware {
    pub fn power_at(&self, volts: f64) -> Power {
        let Power { transmit, receive, idle, sleep } = self.currents;
        Power {
            transmit: transmit * volts,
            receive: receive * volts,
            idle: idle * volts,
            sleep: sleep * volts,
        }
    }
}

impl Radio {
    const BY_NAME: &[(&str, Self)] = &[
        ("802.15.4", Self::Ieee802154),
        ("cc2420", Self::Cc2420),
        ("cc2650", Self::Cc2650),
        ("nrf52840", Self::Nrf52840),
    ];

    pub(super) fn hardware(self) -> &'static Hardware {
        match self {
            Self::Ieee802154 => &CC2420_CHIP,
            Self::Cc2420 => &CC2420_BOARD,
            Self::Cc2650 => &CC2650_BOARD,
            Self::Nrf52840 => &NRF52840_CHIP,
        }
    }
}

impl FromStr for Radio {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("radio preset", text, Self::BY_NAME)
    }
}

impl fmt::Display for Radio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, _) =
            Self::BY_NAME.iter().find(|(_, radio)| radio == self).expect("all have names");
        f.pad(name)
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
