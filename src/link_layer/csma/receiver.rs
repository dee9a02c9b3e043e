//! What each radio hears while frames overlap: carrier sense, capture and bit errors.
//!
//! Neighbours hear each other at one power, and others hear nothing.

use std::sync::LazyLock;

use libm::{exp, log1p};

use crate::network::{Nanos, SYMBOL};

/// A receiver locks on a frame above −5 dB, which is over at most three others.
const MOST_UNDER_A_LOCK: u32 = 3;
/// The time of one bit, in nanoseconds. A symbol carries four.
const BIT: f64 = SYMBOL as f64 / 4.0;

/// Under this many other frames a bit is nearly a coin toss, and more make no difference.
const MOST_INTERFERERS: usize = 63;

/// ln of the chance that a bit survives, by the number of other frames on air.
static BIT_SURVIVAL: LazyLock<[f64; MOST_INTERFERERS + 1]> = LazyLock::new(|| {
    let mut table = [0.0; MOST_INTERFERERS + 1];
    for (others, survival) in table.iter_mut().enumerate().skip(1) {
        // All frames are equally strong, so the signal is one part in `others`.
        *survival = log1p(-bit_error_rate(1.0 / others as f64));
    }
    table
});

/// For O-QPSK at this ratio of signal to interference, from annex E of IEEE 802.15.4-2006.
fn bit_error_rate(ratio: f64) -> f64 {
    // The sum is over k = 2..16 of (−1)ᵏ·C(16, k)·exp(20·ratio·(1/k − 1)).
    let mut binomial = 16.0;
    let mut sum = 0.0;
    for k in (2..=16).map(f64::from) {
        binomial *= (17.0 - k) / k;
        let sign = if k % 2.0 == 0.0 { 1.0 } else { -1.0 };
        sum += binomial * exp(20.0 * ratio * (1.0 / k - 1.0)) * sign;
    }
    sum * 8.0 / 15.0 / 16.0
}

/// The frame that a receiver follows. It misses any other that begins meanwhile.
#[derive(Clone, Copy)]
struct Lock {
    sender: u32,
    /// ln of the chance that the frame is whole so far.
    survival: f64,
}

/// The receiving side of one radio.
#[derive(Clone, Copy, Default)]
pub(super) struct Receiver {
    /// The neighbours that are on air.
    on_air: u32,
    /// When that number last changed.
    changed: Nanos,
    /// Until then it sends, or turns around.
    deaf_until: Nanos,
    lock: Option<Lock>,
}

impl Receiver {
    /// Whether no neighbour has been on air since `start`.
    pub fn is_clear_since(&self, start: Nanos) -> bool {
        self.on_air == 0 && self.changed <= start
    }

    /// When it last sent a frame or sensed one.
    pub fn silent_since(&self, now: Nanos) -> Nanos {
        if self.on_air > 0 { now } else { self.changed.max(self.deaf_until).min(now) }
    }

    /// The radio starts to send, and so loses any frame that it was following.
    pub fn go_deaf(&mut self, until: Nanos) {
        self.deaf_until = until;
        self.lock = None;
    }

    pub fn frame_begins(&mut self, sender: u32, now: Nanos) {
        self.charge_interference(now);
        if self.lock.is_none() && now >= self.deaf_until && self.on_air <= MOST_UNDER_A_LOCK {
            self.lock = Some(Lock { sender, survival: 0.0 });
        }
        self.on_air += 1;
    }

    /// Returns ln of the chance that it got the frame, unless it was not following that one.
    #[inline]
    pub fn frame_ends(&mut self, sender: u32, now: Nanos) -> Option<f64> {
        self.charge_interference(now);
        self.on_air -= 1;
        self.lock.take_if(|lock| lock.sender == sender).map(|lock| lock.survival)
    }

    /// Accounts for the bits since the number of frames on air last changed.
    fn charge_interference(&mut self, now: Nanos) {
        if let Some(lock) = &mut self.lock
            && self.on_air > 1
        {
            let others = (self.on_air as usize - 1).min(MOST_INTERFERERS);
            lock.survival += BIT_SURVIVAL[others] * (now - self.changed) as f64 / BIT;
        }
        self.changed = now;
    }
}

#[cfg(test)]
mod tests {
    use super::{Receiver, bit_error_rate};

    #[test]
    fn a_hidden_terminal_costs_the_bits_that_it_overlaps() {
        assert!((bit_error_rate(1.0) - 1.615e-4).abs() < 1e-6);
        // Two frames of 576 µs overlap by 256 µs, which is 64 bits.
        let mut receiver = Receiver::default();
        receiver.frame_begins(1, 0);
        receiver.frame_begins(2, 320_000);
        assert!(
            (receiver.frame_ends(1, 576_000).unwrap().exp() - (1.0 - 1.615e-4_f64).powi(64)).abs()
                < 1e-4
        );
        assert!(!receiver.is_clear_since(576_000));
        assert_eq!(receiver.frame_ends(2, 896_000), None);
        assert!(receiver.is_clear_since(896_000));
        assert!(!receiver.is_clear_since(895_999));
    }

    #[test]
    fn a_deaf_or_swamped_receiver_locks_on_nothing() {
        let mut receiver = Receiver::default();
        receiver.go_deaf(10);
        for sender in 1..=4 {
            receiver.frame_begins(sender, 5);
        }
        receiver.frame_begins(5, 10);
        assert!((1..=5).all(|sender| receiver.frame_ends(sender, 20).is_none()));
    }
}
