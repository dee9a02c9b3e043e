//! What happens to each message on one direction of a link.

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use super::Site;
use crate::network::{END_OF_TIME, Frame, Jitter, LinkModel, Nanos};
use crate::random::{Purpose, Stream, stream};

/// What became of one message.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fate {
    /// How often it was put on air.
    pub frames: u64,
    /// When it arrived, or when its sender gave up.
    pub time: Nanos,
    pub delivered: bool,
    /// The bits that arrived inverted.
    pub flips: u64,
}

/// The random state of one direction of a link.
#[derive(Clone)]
pub(super) struct Transmitter {
    stream: Stream,
    /// The probability that the next frame is lost.
    risk: f64,
}

impl Transmitter {
    /// The stream is keyed by the link's two ends, so no other link's draws can move its own.
    pub fn new(site: &Site, model: &LinkModel, from: usize, to: usize) -> Self {
        let ends = (from as u64) << 32 | to as u64;
        Self { stream: stream(site.seed, site.trial, Purpose::Link, ends), risk: model.loss }
    }

    /// Plays out a message whose first frame goes on air at `departure`.
    #[inline(always)]
    pub fn transmit(
        &mut self,
        model: &LinkModel,
        departure: Nanos,
        frame: Frame,
        payload_bits: u32,
    ) -> Fate {
        let losses = self.losses_in_a_row(model);
        let allowed = model.retries.map_or(u64::MAX, |retries| u64::from(retries) + 1);
        // The sender learns of each loss only when its time-out has run out.
        let wasted = losses.min(allowed).saturating_mul(frame.time + model.timeout);
        if losses >= allowed {
            self.risk = model.loss_after_loss;
            let time = departure.saturating_add(wasted).min(END_OF_TIME);
            return Fate { frames: allowed, time, delivered: false, flips: 0 };
        }
        self.risk = model.loss_after_delivery;
        let flight = frame.time + model.latency + self.jitter(model);
        Fate {
            frames: losses + 1,
            time: (departure + flight).saturating_add(wasted).min(END_OF_TIME),
            delivered: true,
            flips: if model.flip > 0.0 { self.flips(model, payload_bits) } else { 0 },
        }
    }

    /// A mask of the payload's bits that arrive inverted.
    #[inline]
    fn flips(&mut self, model: &LinkModel, payload_bits: u32) -> u64 {
        let mut mask = 0;
        for bit in 0..payload_bits {
            if self.stream.random::<f64>() < model.flip {
                mask |= 1 << bit;
            }
        }
        mask
    }

    /// Whether the link loses this one frame.
    #[inline]
    pub fn loses_frame(&mut self, model: &LinkModel) -> bool {
        let is_lost = self.stream.random::<f64>() < self.risk;
        self.risk = if is_lost { model.loss_after_loss } else { model.loss_after_delivery };
        is_lost
    }

    /// One geometric draw stands for the whole run of losses, so a nearly dead link costs no more.
    #[inline]
    fn losses_in_a_row(&mut self, model: &LinkModel) -> u64 {
        if model.loss == 0.0 || self.stream.random::<f64>() >= self.risk {
            return 0;
        }
        // An exponential draw over the rate −ln p, rounded down, is geometric with the ratio p.
        let further = self.stream.sample::<f64, _>(Exp1) / model.burst_rate;
        1 + u64::from(further as u32)
    }

    #[inline]
    fn jitter(&mut self, model: &LinkModel) -> Nanos {
        if model.jitter == 0 {
            return 0;
        }
        let draw: f64 = match model.jitter_shape {
            Jitter::Uniform => self.stream.random(),
            Jitter::Normal => self.stream.sample::<f64, _>(StandardNormal).abs(),
            Jitter::Exponential => self.stream.sample(Exp1),
        };
        (draw * model.jitter as f64) as Nanos
    }
}
