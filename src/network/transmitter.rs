//! What happens to each message on one direction of a link.

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use super::{END_OF_TIME, Frame, Jitter, LinkModel, Nanos};
use crate::random::Stream;

/// What became of one message.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fate {
    /// How often it was put on air.
    pub frames: u64,
    /// When it arrived, or when its sender gave up.
    pub time: Nanos,
    pub delivered: bool,
    /// The bits that arrived inverted.
    pub flips: u64,
}

/// The random state of one direction of a link.
pub(crate) struct Transmitter {
    stream: Stream,
    /// The probability that the next frame is lost.
    risk: f64,
}

impl Transmitter {
    pub fn new(model: &LinkModel, stream: Stream) -> Self {
        Self { stream, risk: model.loss }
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
        let delivered = losses < allowed;
        self.risk = if delivered { model.loss_after_delivery } else { model.loss_after_loss };
        let wasted = losses.min(allowed).saturating_mul(frame.time + model.timeout);
        let flight = if delivered { frame.time + model.latency + self.jitter(model) } else { 0 };
        Fate {
            frames: losses.min(allowed - 1) + 1,
            time: (departure + flight).saturating_add(wasted).min(END_OF_TIME),
            delivered,
            flips: if delivered && model.flip > 0.0 { self.flips(model, payload_bits) } else { 0 },
        }
    }

    #[cold]
    fn flips(&mut self, model: &LinkModel, payload_bits: u32) -> u64 {
        (0..payload_bits)
            .map(|bit| u64::from(self.stream.random::<f64>() < model.flip) << bit)
            .sum()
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
        1 + (self.stream.sample::<f64, _>(Exp1) / -libm::log(model.loss_after_loss)) as u32 as u64
    }

    #[inline]
    fn jitter(&mut self, model: &LinkModel) -> Nanos {
        let draw: f64 = match model.jitter_shape {
            _ if model.jitter == 0 => return 0,
            Jitter::Uniform => self.stream.random(),
            Jitter::Normal => self.stream.sample::<f64, _>(StandardNormal).abs(),
            Jitter::Exponential => self.stream.sample(Exp1),
        };
        (draw * model.jitter as f64) as Nanos
    }
}
