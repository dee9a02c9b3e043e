//! What each radio hears while frames overlap: carrier sense, capture and bit errors.
//!
//! Radios that hear each other do so at one power, and others hear nothing.

use std::hint::select_unpredictable;
use std::sync::LazyLock;

use libm::{exp, log1p};

use crate::network::{Nanos, SYMBOL};

/// A receiver locks on a frame above −5 dB, which is over at most three others.
const MOST_UNDER_A_LOCK: u32 = 3;
/// The time of one bit, in nanoseconds. A symbol carries four.
const BIT: f64 = SYMBOL as f64 / 4.0;

/// Under this many other frames a bit is nearly a coin toss, and more make no difference.
const MOST_INTERFERERS: usize = 63;

/// ln of the chance that a frame survives a nanosecond, by the number of other frames on air.
static SURVIVAL_RATES: LazyLock<[f64; MOST_INTERFERERS + 1]> = LazyLock::new(|| {
    let mut table = [0.0; MOST_INTERFERERS + 1];
    for (others, survival) in table.iter_mut().enumerate().skip(1) {
        // All frames are equally strong, so the signal is one part in `others`.
        *survival = log1p(-bit_error_rate(1.0 / others as f64)) / BIT;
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

/// In place of a sender's number.
const NOBODY: u32 = u32::MAX;

/// The receiving side of one radio. Every frame visits all its sender's neighbours, each in a state
/// that the processor cannot guess, so those visits have no branches.
#[derive(Clone, Copy)]
pub(super) struct Receiver {
    /// The neighbours that are on air.
    on_air: u32,
    /// When that number last changed.
    changed: Nanos,
    /// Until then it sends, or turns around.
    deaf_until: Nanos,
    /// The sender of the frame that it follows. It misses any other that begins meanwhile.
    locked_on: u32,
    /// ln of the chance that this frame is whole so far. Without one it means nothing.
    survival: f64,
    /// Holding [`SURVIVAL_RATES`] spares each visit the check that it has been filled.
    survival_rates: &'static [f64; MOST_INTERFERERS + 1],
}

impl Default for Receiver {
    fn default() -> Self {
        Self {
            on_air: 0,
            changed: 0,
            deaf_until: 0,
            locked_on: NOBODY,
            survival: 0.0,
            survival_rates: &SURVIVAL_RATES,
        }
    }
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
        self.locked_on = NOBODY;
    }

    #[inline]
    pub fn frame_begins(&mut self, sender: u32, now: Nanos) {
        self.charge_interference(now);
        let locks = (self.locked_on == NOBODY)
            & (now >= self.deaf_until)
            & (self.on_air <= MOST_UNDER_A_LOCK);
        self.locked_on = select_unpredictable(locks, sender, self.locked_on);
        // Choosing between two doubles would take a branch.
        self.survival *= f64::from(u8::from(!locks));
        self.on_air += 1;
    }

    /// Returns whether it was following that frame.
    #[inline]
    pub fn frame_ends(&mut self, sender: u32, now: Nanos) -> bool {
        self.charge_interference(now);
        self.on_air -= 1;
        let has_followed = self.locked_on == sender;
        self.locked_on = select_unpredictable(has_followed, NOBODY, self.locked_on);
        has_followed
    }

    /// The chance that it got the frame which it has just followed to its end.
    pub fn chance(&self) -> f64 {
        // Most frames meet no other, and are spared the exponential.
        if self.survival == 0.0 { 1.0 } else { exp(self.survival) }
    }

    /// Accounts for the bits since the number of frames on air last changed.
    #[inline]
    fn charge_interference(&mut self, now: Nanos) {
        let others = (self.on_air.saturating_sub(1) as usize).min(MOST_INTERFERERS);
        // Virtual time fits 63 bits, and a signed number is much faster to convert.
        self.survival += self.survival_rates[others] * (now - self.changed) as i64 as f64;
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
        assert!(receiver.frame_ends(1, 576_000));
        assert!((receiver.chance() - (1.0 - 1.615e-4_f64).powi(64)).abs() < 1e-4);
        assert!(!receiver.is_clear_since(576_000));
        assert!(!receiver.frame_ends(2, 896_000));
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
        assert!((1..=5).all(|sender| !receiver.frame_ends(sender, 20)));
    }
}
