//! How sensors share the medium, as a setting. The state machines are in `link_layer`.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Nanos, Radio};
use crate::error::choose;
use crate::{Error, Result};

/// A symbol of IEEE 802.15.4 at 2.4 GHz.
pub(crate) const SYMBOL: Nanos = 16_000;
/// The time that a radio takes to switch between sending and receiving.
pub(crate) const TURNAROUND: Nanos = 12 * SYMBOL;

/// What is said of a lifetime under a MAC that [has free clocks](Mac::has_free_clocks).
pub(crate) const FREE_CLOCKS: &str = "a lifetime under TDMA leaves out the guard times and the cost of \
    staying in step, so it is too long for its radio; ⟦--mac tsch⟧ counts them";

/// The medium access control. It changes time, frames and energy, and never a decision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mac {
    /// Every link is a medium of its own, so nothing collides or waits.
    #[default]
    Ideal,
    /// Each sensor broadcasts in a slot that no other within two hops has.
    Tdma,
    /// Unslotted IEEE 802.15.4 CSMA/CA, with acknowledged unicast.
    Csma,
    /// Time-slotted channel hopping: TDMA with the standard's slots and guard times, and with the
    /// cost of staying in step.
    Tsch,
}

/// The rest of the crate asks these questions and does not name a MAC, so that a new one has to
/// answer them only here.
impl Mac {
    const BY_NAME: &[(&str, Self)] =
        &[("ideal", Self::Ideal), ("tdma", Self::Tdma), ("csma", Self::Csma), ("tsch", Self::Tsch)];

    /// Whether the sensors share one medium, so that a frame's fate depends on other senders.
    pub(crate) fn is_shared(self) -> bool {
        self != Self::Ideal
    }

    /// Whether time is divided into slots, whose length `--slot` sets.
    pub(crate) fn has_slots(self) -> bool {
        match self {
            Self::Tdma | Self::Tsch => true,
            Self::Ideal | Self::Csma => false,
        }
    }

    /// Whether a radio sleeps during a detection, and not only between two of them.
    pub(crate) fn sleeps_within_a_detection(self) -> bool {
        match self {
            Self::Tdma | Self::Tsch => true,
            Self::Ideal | Self::Csma => false,
        }
    }

    /// Whether it has the slots of TSCH, and pays for staying in step.
    pub(crate) fn is_tsch(self) -> bool {
        self == Self::Tsch
    }

    /// Whether it needs clocks that stay in step, and takes those to cost nothing.
    pub(crate) fn has_free_clocks(self) -> bool {
        self.has_slots() && !self.is_tsch()
    }

    /// Whether all radios use one channel, so that any two which hear each other can interfere.
    pub(crate) fn has_one_channel(self) -> bool {
        match self {
            Self::Tdma | Self::Csma => true,
            Self::Ideal | Self::Tsch => false,
        }
    }

    /// The hardware that it brings with it.
    pub(super) fn usual_radio(self) -> Option<Radio> {
        match self {
            Self::Ideal => None,
            Self::Tdma | Self::Csma => Some(Radio::Ieee802154),
            Self::Tsch => Some(Radio::Cc2650),
        }
    }

    /// Whether its timing rests on the standard's bit rate and headers, which a user then cannot
    /// change.
    pub(super) fn has_fixed_frames(self) -> bool {
        match self {
            Self::Csma | Self::Tsch => true,
            Self::Ideal | Self::Tdma => false,
        }
    }
}

impl FromStr for Mac {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("MAC", text, Self::BY_NAME)
    }
}

impl fmt::Display for Mac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
