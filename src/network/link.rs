//! The settings of a link.

use std::str::FromStr;
use std::time::Duration;

use super::{LinkModel, Mac, Nanos};
use crate::error::{choose, ensure};
use crate::{Error, Result};

/// The longest that any one delay may be. Sums of many then still fit virtual time.
const LONGEST: Duration = Duration::from_secs(86_400);

/// The distribution of the delay that jitter adds to a link's latency.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Jitter {
    /// Anything from 0 to the jitter.
    #[default]
    Uniform,
    /// The size of a normal draw whose standard deviation is the jitter.
    Normal,
    /// An exponential draw whose mean is the jitter.
    Exponential,
}

impl FromStr for Jitter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose(
            "jitter distribution",
            text,
            &[
                ("uniform", Self::Uniform),
                ("normal", Self::Normal),
                ("exponential", Self::Exponential),
            ],
        )
    }
}

/// Declares each setting once: as an optional field, a builder method and a step of `over`.
macro_rules! link_settings {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)*) => {
        /// Settings for one link or many. What is not set is inherited.
        #[derive(Clone, Copy, Debug, Default, PartialEq)]
        pub struct Link {
            $(pub(super) $name: Option<$type>,)*
            /// Whether a payload is padded to whole octets. The overhead then includes the seven
            /// bits that pad a payload of one.
            pub(super) pads_to_octets: bool,
        }

        impl Link {
            $($(#[$doc])* pub fn $name(self, $name: $type) -> Self {
                Self { $name: Some($name), ..self }
            })*

            /// These settings, with the gaps filled from `general`.
            pub(super) fn over(self, general: Self) -> Self {
                Self {
                    $($name: self.$name.or(general.$name),)*
                    pads_to_octets: self.pads_to_octets || general.pads_to_octets,
                }
            }
        }
    };
}

link_settings! {
    /// The time from a frame's last bit leaving to its arrival. Default: 1 ms.
    latency: Duration,
    /// The scale of a random delay on top of the latency. Default: none.
    jitter: Duration,
    /// The distribution of that delay. Default: uniform.
    jitter_shape: Jitter,
    /// The long-run share of frames that are lost. Default: 0.
    loss: f64,
    /// The mean number of frames lost in a row. Default: losses are independent.
    burst: f64,
    /// How often a lost frame is sent again. Default: until it arrives. With a limit, messages
    /// can be lost for good, which voids the guarantee. With 0 there are no acknowledgements.
    retries: u32,
    /// How long a sender waits for an acknowledgement. Default: 2·(latency + jitter), plus the
    /// acknowledgement's time on air.
    timeout: Duration,
    /// How long a sensor waits on a dead link before it carries on. Default: 10 time-outs.
    dead_after: Duration,
    /// The probability that a bit arrives inverted, which voids the guarantee. Default: 0.
    flip: f64,
    /// Bits per second. Default: frames take no time on air.
    bit_rate: f64,
    /// The bits of a frame besides its payload. Default: 0.
    overhead_bits: u32,
    /// The bits of an acknowledgement. Default: 0.
    ack_bits: u32,
}

impl Link {
    /// These settings, if they are in range.
    pub(crate) fn checked(self) -> Result<Self> {
        LinkModel::new(self)?;
        Ok(self)
    }

    /// Refuses settings that differ from the `standard`'s and that a shared medium's MAC decides
    /// by itself.
    pub(super) fn check_timing(self, standard: Self, mac: Mac) -> Result<()> {
        const DECIDED: &str = "the MAC decides when a frame arrives or is sent again";
        let link = self.over(standard);
        if link.latency != standard.latency {
            return Err(meaningless("latency", mac, DECIDED));
        }
        if link.jitter.is_some_and(|jitter| !jitter.is_zero()) {
            return Err(meaningless("jitter", mac, DECIDED));
        }
        if link.timeout != standard.timeout {
            return Err(meaningless("timeout", mac, DECIDED));
        }
        if link.retries.is_some() && !mac.has_slots() {
            return Err(Error::invalid(
                format!(
                    "⟦--retries⟧ has no meaning under ⟦--mac {mac}⟧: the MAC sends a message until it arrives"
                ),
                "leave it out, or use ⟦--mac tsch⟧, ⟦--mac tdma⟧ or ⟦--mac ideal⟧",
            ));
        }
        if link.flip.is_some_and(|flip| flip > 0.0) {
            let why = "a frame with a wrong bit fails its checksum, and is lost";
            return Err(meaningless("flip", mac, why));
        }
        if link.ack_bits != standard.ack_bits {
            return Err(meaningless("ack-bits", mac, FIXED_FRAMES));
        }
        Ok(())
    }

    /// Refuses frames of another speed or size than the `standard`'s.
    pub(super) fn check_frames(self, standard: Self, mac: Mac) -> Result<()> {
        let link = self.over(standard);
        if link.bit_rate != standard.bit_rate {
            return Err(meaningless("bit-rate", mac, FIXED_FRAMES));
        }
        if link.overhead_bits != standard.overhead_bits {
            return Err(meaningless("overhead-bits", mac, FIXED_FRAMES));
        }
        Ok(())
    }
}

const FIXED_FRAMES: &str = "the standard fixes the frames";

fn meaningless(flag: &str, mac: Mac, why: &str) -> Error {
    Error::invalid(
        format!("⟦--{flag}⟧ has no meaning under ⟦--mac {mac}⟧: {why}"),
        "leave it out, or use ⟦--mac ideal⟧",
    )
}

/// A delay in nanoseconds, unless it is too long. `name` says which delay it is.
pub(super) fn checked_nanos(name: &str, duration: Duration) -> Result<Nanos> {
    ensure!(duration <= LONGEST, "the {name} is {duration:?}", "give at most a day");
    Ok(duration.as_nanos() as Nanos)
}
