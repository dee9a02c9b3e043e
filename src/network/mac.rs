//! How sensors share the medium.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Nanos;
use crate::error::choose;
use crate::{Error, Result};

/// A symbol of IEEE 802.15.4 at 2.4 GHz.
pub(crate) const SYMBOL: Nanos = 16_000;
/// The time that a radio takes to switch between sending and receiving.
pub(crate) const TURNAROUND: Nanos = 12 * SYMBOL;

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
}

impl Mac {
    /// Whether the sensors share one medium, so that a frame's fate depends on other senders.
    pub(crate) fn is_shared(self) -> bool {
        self != Self::Ideal
    }

    /// Whether time is divided into slots, whose length `--slot` sets.
    pub(crate) fn has_slots(self) -> bool {
        self == Self::Tdma
    }

    /// Whether a radio sleeps during a detection, and not only between two of them.
    pub(crate) fn sleeps_within_a_detection(self) -> bool {
        self == Self::Tdma
    }
}

impl FromStr for Mac {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("MAC", text, &[("ideal", Self::Ideal), ("tdma", Self::Tdma), ("csma", Self::Csma)])
    }
}

impl fmt::Display for Mac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
