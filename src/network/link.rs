//! The settings of a link.

use std::str::FromStr;
use std::time::Duration;

use super::Nanos;
use crate::error::{choose, ensure};
use crate::{Error, Result};

const DEFAULT_LATENCY: Duration = Duration::from_millis(1);
const LONGEST: Duration = Duration::from_secs(86_400);
/// By default a link is given up after this many time-outs of silence.
const TIMEOUTS_UNTIL_DEAD: u64 = 10;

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
            $($name: Option<$type>,)*
            /// Whether a payload is padded to whole octets. The overhead then holds one bit's padding.
            pub(super) pads_to_octets: bool,
        }

        impl Link {
            $($(#[$doc])* pub fn $name(self, $name: $type) -> Self {
                Self { $name: Some($name), ..self }
            })*

            /// These settings, with the gaps filled from `general`.
            pub(super) fn over(self, general: Self) -> Self {
                Self { $($name: self.$name.or(general.$name),)* pads_to_octets: self.pads_to_octets || general.pads_to_octets }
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
        LinkModel::new(self).map(|_| self)
    }

    /// The flag of a setting that differs from `standard`'s and means nothing on a shared medium,
    /// and why. The frame's size and speed count only if `has_fixed_frames`.
    pub(super) fn foreign_to(
        self,
        standard: Self,
        has_fixed_frames: bool,
    ) -> Option<(&'static str, &'static str)> {
        let link = self.over(standard);
        let timing = "the MAC decides when a frame arrives or is sent again";
        let frames = "the standard fixes the frames";
        let settings = [
            (link.latency != standard.latency, "latency", timing),
            (link.jitter.is_some_and(|jitter| !jitter.is_zero()), "jitter", timing),
            (link.timeout != standard.timeout, "timeout", timing),
            (link.retries.is_some(), "retries", "the MAC sends a message until it arrives"),
            (
                link.flip.is_some_and(|flip| flip > 0.0),
                "flip",
                "a frame with a wrong bit fails its checksum, and is lost",
            ),
            (link.ack_bits != standard.ack_bits, "ack-bits", frames),
            (has_fixed_frames && link.bit_rate != standard.bit_rate, "bit-rate", frames),
            (
                has_fixed_frames && link.overhead_bits != standard.overhead_bits,
                "overhead-bits",
                frames,
            ),
        ];
        settings.into_iter().find_map(|(differs, flag, why)| differs.then_some((flag, why)))
    }
}

pub(super) fn checked_nanos(name: &str, duration: Duration) -> Result<Nanos> {
    ensure!(duration <= LONGEST, "the {name} is {duration:?}", "give at most a day");
    Ok(duration.as_nanos() as Nanos)
}

/// The size of one frame.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Frame {
    pub bits: u64,
    pub time: Nanos,
}

fn time_on_air(bits: u64, bit_rate: f64) -> Nanos {
    (bits as f64 * 1e9 / bit_rate).round() as Nanos
}

/// One direction of a link, with every setting checked and filled in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LinkModel {
    pub latency: Nanos,
    pub jitter: Nanos,
    pub jitter_shape: Jitter,
    /// The long-run share of frames lost, which holds for the very first frame.
    pub loss: f64,
    pub loss_after_delivery: f64,
    pub loss_after_loss: f64,
    pub retries: Option<u32>,
    pub timeout: Nanos,
    pub dead_after: Nanos,
    pub has_own_dead_after: bool,
    pub flip: f64,
    /// Of a frame with one payload bit.
    pub frame_bits: u64,
    pub ack_bits: u64,
    pub frame_time: Nanos,
    pub ack_time: Nanos,
    bit_rate: f64,
    pads_to_octets: bool,
}

impl LinkModel {
    pub(super) fn new(link: Link) -> Result<Self> {
        let loss = link.loss.unwrap_or(0.0);
        let flip = link.flip.unwrap_or(0.0);
        let burst = link.burst.unwrap_or(1.0);
        let bit_rate = link.bit_rate.unwrap_or(f64::INFINITY);
        ensure!(
            (0.0..1.0).contains(&loss),
            "the loss is {loss}",
            "give a probability from 0 to below 1; for a link that never delivers, use --cut"
        );
        ensure!(
            (0.0..=1.0).contains(&flip),
            "the flip probability is {flip}",
            "give a probability from 0 to 1"
        );
        ensure!(
            (1.0..=1e6).contains(&burst),
            "the mean burst is {burst} frames",
            "give from 1 to a million frames"
        );
        ensure!(bit_rate >= 1.0, "the bit rate is {bit_rate}", "give at least 1 bit per second");

        let frame_bits = 1 + u64::from(link.overhead_bits.unwrap_or(0));
        let ack_bits = u64::from(link.ack_bits.unwrap_or(0));
        let on_air = |bits: u64| {
            checked_nanos("time on air", Duration::from_nanos(time_on_air(bits, bit_rate)))
        };
        let latency = checked_nanos("latency", link.latency.unwrap_or(DEFAULT_LATENCY))?;
        let jitter = checked_nanos("jitter", link.jitter.unwrap_or_default())?;
        let ack_time = on_air(ack_bits)?;
        let timeout = link.timeout.map_or(Ok(2 * (latency + jitter) + ack_time), |timeout| {
            checked_nanos("time-out", timeout)
        })?;
        // Gilbert's two-state model. Bursts cannot be shorter than those of independent losses.
        let loss_after_loss = loss.max(1.0 - 1.0 / burst);
        Ok(Self {
            latency,
            jitter,
            jitter_shape: link.jitter_shape.unwrap_or_default(),
            loss,
            loss_after_delivery: loss * (1.0 - loss_after_loss) / (1.0 - loss),
            loss_after_loss,
            retries: link.retries,
            timeout,
            dead_after: link.dead_after.map_or(Ok(TIMEOUTS_UNTIL_DEAD * timeout), |wait| {
                checked_nanos("wait on a dead link", wait)
            })?,
            has_own_dead_after: link.dead_after.is_some(),
            flip,
            frame_bits,
            ack_bits,
            frame_time: on_air(frame_bits)?,
            ack_time,
            bit_rate,
            pads_to_octets: link.pads_to_octets,
        })
    }

    /// A frame with this many payload bits.
    #[inline]
    pub fn frame(&self, payload_bits: u64) -> Frame {
        if payload_bits <= 1 {
            return Frame { bits: self.frame_bits, time: self.frame_time };
        }
        let more = if self.pads_to_octets { (payload_bits - 1) / 8 * 8 } else { payload_bits - 1 };
        let bits = self.frame_bits + more;
        Frame { bits, time: time_on_air(bits, self.bit_rate) }
    }

    /// Whether every message takes exactly the latency and arrives as it was sent.
    pub(super) fn is_plain(&self) -> bool {
        self.jitter == 0 && self.loss == 0.0 && self.flip == 0.0 && self.frame_time == 0
    }

    /// Whether every message arrives in the end, as it was sent.
    pub(super) fn is_reliable(&self) -> bool {
        self.flip == 0.0 && (self.loss == 0.0 || self.retries.is_none())
    }

    pub fn acknowledges(&self) -> bool {
        self.retries != Some(0)
    }
}
