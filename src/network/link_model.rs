//! One direction of a link, with every setting checked and filled in.

use std::time::Duration;

use super::link::checked_nanos;
use super::{Jitter, Link, Nanos};
use crate::Result;
use crate::error::ensure;

const DEFAULT_LATENCY: Duration = Duration::from_millis(1);
/// By default a link is given up after this many time-outs of silence.
const TIMEOUTS_UNTIL_DEAD: u64 = 10;
/// The longest mean burst. Runs of losses then still fit the 32 bits that they are drawn in.
const LONGEST_BURST: f64 = 1e6;
const OCTET: u64 = 8;

/// The size of one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Frame {
    /// Headers included.
    pub bits: u64,
    /// Its time on air.
    pub time: Nanos,
}

/// The settings of [`Link`], in the form that a run uses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LinkModel {
    pub latency: Nanos,
    pub jitter: Nanos,
    pub jitter_shape: Jitter,
    /// The long-run share of frames lost, which is also the risk of the very first frame.
    pub loss: f64,
    /// The risk of a frame whose forerunner arrived.
    pub loss_after_delivery: f64,
    /// The risk of a frame whose forerunner was lost.
    pub loss_after_loss: f64,
    /// −ln of that risk.
    pub burst_rate: f64,
    /// `None` sends a message until it arrives.
    pub retries: Option<u32>,
    pub timeout: Nanos,
    pub dead_after: Nanos,
    /// Whether the user set `dead_after`. If not, a shared medium has a default of its own.
    pub has_own_dead_after: bool,
    pub flip: f64,
    /// The size of a frame with one payload bit.
    pub frame_bits: u64,
    pub frame_time: Nanos,
    /// An acknowledgement.
    pub ack: Frame,
    bit_rate: f64,
    pads_to_octets: bool,
}

impl LinkModel {
    pub(crate) fn new(link: Link) -> Result<Self> {
        let loss = link.loss.unwrap_or(0.0);
        let flip = link.flip.unwrap_or(0.0);
        let burst = link.burst.unwrap_or(1.0);
        let bit_rate = link.bit_rate.unwrap_or(f64::INFINITY);
        check_chances(loss, flip, burst)?;
        ensure!(bit_rate >= 1.0, "the bit rate is {bit_rate}", "give at least 1 bit per second");

        let latency = checked_nanos("latency", link.latency.unwrap_or(DEFAULT_LATENCY))?;
        let jitter = checked_nanos("jitter", link.jitter.unwrap_or_default())?;
        let ack = checked_frame(link.ack_bits.unwrap_or(0).into(), bit_rate)?;
        let timeout = match link.timeout {
            Some(timeout) => checked_nanos("time-out", timeout)?,
            None => 2 * (latency + jitter) + ack.time,
        };
        let dead_after = match link.dead_after {
            Some(wait) => checked_nanos("wait on a dead link", wait)?,
            None => TIMEOUTS_UNTIL_DEAD * timeout,
        };
        let one_bit = checked_frame(1 + u64::from(link.overhead_bits.unwrap_or(0)), bit_rate)?;
        // Gilbert's two-state model. Bursts cannot be shorter than those of independent losses.
        let loss_after_loss = loss.max(1.0 - 1.0 / burst);
        Ok(Self {
            latency,
            jitter,
            jitter_shape: link.jitter_shape.unwrap_or_default(),
            loss,
            // As many bursts must begin as end, or the long-run share would not be `loss`.
            loss_after_delivery: loss * (1.0 - loss_after_loss) / (1.0 - loss),
            loss_after_loss,
            burst_rate: -libm::log(loss_after_loss),
            retries: link.retries,
            timeout,
            dead_after,
            has_own_dead_after: link.dead_after.is_some(),
            flip,
            frame_bits: one_bit.bits,
            frame_time: one_bit.time,
            ack,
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
        let mut further_bits = payload_bits - 1;
        if self.pads_to_octets {
            // The one-bit frame has a whole octet already, so the next seven bits are free.
            further_bits = further_bits / OCTET * OCTET;
        }
        let bits = self.frame_bits + further_bits;
        Frame { bits, time: time_on_air(bits, self.bit_rate) }
    }

    /// Whether every message takes exactly the latency and arrives as it was sent.
    pub(super) fn is_plain(&self) -> bool {
        !self.draws_at_random() && self.frame_time == 0
    }

    pub(super) fn draws_at_random(&self) -> bool {
        self.jitter > 0 || self.loss > 0.0 || self.flip > 0.0
    }

    /// Whether every message arrives in the end, as it was sent.
    pub(super) fn is_reliable(&self) -> bool {
        self.flip == 0.0 && (self.loss == 0.0 || self.retries.is_none())
    }

    /// The most frames that a message gets, if it can run out of them.
    pub fn most_tries(&self) -> Option<u32> {
        if self.loss == 0.0 {
            return None;
        }
        self.retries.map(|retries| retries.saturating_add(1))
    }

    /// Whether a receiver acknowledges. A sender that never repeats has no use for that.
    pub fn acknowledges(&self) -> bool {
        self.retries != Some(0)
    }
}

fn check_chances(loss: f64, flip: f64, burst: f64) -> Result<()> {
    ensure!(
        (0.0..1.0).contains(&loss),
        "the loss is {loss}",
        "give a probability from 0 to below 1; for a link that never delivers, use ⟦--cut⟧"
    );
    ensure!(
        (0.0..=1.0).contains(&flip),
        "the flip probability is {flip}",
        "give a probability from 0 to 1"
    );
    ensure!(
        (1.0..=LONGEST_BURST).contains(&burst),
        "the mean burst is {burst} frames",
        "give from 1 to a million frames"
    );
    Ok(())
}

fn checked_frame(bits: u64, bit_rate: f64) -> Result<Frame> {
    let time = checked_nanos("time on air", Duration::from_nanos(time_on_air(bits, bit_rate)))?;
    Ok(Frame { bits, time })
}

fn time_on_air(bits: u64, bit_rate: f64) -> Nanos {
    (bits as f64 * 1e9 / bit_rate).round() as Nanos
}

#[cfg(test)]
mod tests {
    use super::{Frame, LinkModel};
    use crate::network::Link;
    use crate::network::radio::ieee_802_15_4_link;

    #[test]
    fn a_standard_frame_grows_by_whole_octets() {
        // There are 17 octets of headers, and an octet takes 32 µs at 250 kbit/s.
        let model = LinkModel::new(ieee_802_15_4_link()).unwrap();
        assert_eq!(model.frame(1), Frame { bits: 8 * 18, time: 576_000 });
        assert_eq!(model.frame(8), Frame { bits: 8 * 18, time: 576_000 });
        assert_eq!(model.frame(9), Frame { bits: 8 * 19, time: 608_000 });
        assert_eq!(model.frame(64), Frame { bits: 8 * 25, time: 800_000 });
        assert_eq!(model.ack, Frame { bits: 8 * 11, time: 352_000 });
    }

    #[test]
    fn any_other_frame_grows_bit_by_bit() {
        let model = LinkModel::new(Link::default().bit_rate(1000.0).overhead_bits(10)).unwrap();
        assert_eq!(model.frame(3), Frame { bits: 13, time: 13_000_000 });
    }

    #[test]
    fn bursts_keep_the_long_run_loss() {
        // A burst of mean 4 goes on with chance 3/4. To lose a fifth of the frames, bursts of 4
        // must alternate with gaps of 16.
        let model = LinkModel::new(Link::default().loss(0.2).burst(4.0)).unwrap();
        assert_eq!(model.loss_after_loss, 0.75);
        assert!((model.loss_after_delivery - 1.0 / 16.0).abs() < 1e-15);
    }
}
