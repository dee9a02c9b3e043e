//! The size of a TDMA frame's payload, as messages are added to it.
//!
//! A payload is a header, and then a bundle for each round that it has messages of. If all the
//! messages of a round are the same, its bundle holds that one message. If not, it holds each with
//! its receiver's address.

use crate::protocol::Payload;

/// What a frame spends, in bits, on saying what its messages are.
#[derive(Clone, Copy, Debug)]
pub(super) struct FrameLayout {
    /// The sender's round, and whether it has finished.
    header: u64,
    /// For each bundle.
    round_tag: u64,
    /// For each message that needs an address.
    address: u64,
}

impl FrameLayout {
    /// For protocols that broadcast in every round. Neighbours are then never more than one round
    /// apart, so the round modulo 4 says all that there is to say.
    pub const IN_STEP: Self = Self { header: 3, round_tag: 0, address: 0 };
    /// For any other protocol. The address is the standard's short one.
    pub const GENERAL: Self = Self { header: 16, round_tag: 4, address: 16 };

    /// A payload with the broadcasts of so many rounds.
    pub fn broadcasts(self, rounds: u64, message_bits: u64) -> u64 {
        self.header + rounds * (self.round_tag + message_bits)
    }

    /// Room for the broadcasts of two rounds, or for one message with its address.
    pub fn least_capacity(self, message_bits: u64) -> u64 {
        let broadcast = self.round_tag + message_bits;
        self.header + broadcast + self.address.max(broadcast)
    }
}

/// A payload that is being filled.
pub(super) struct FrameSize {
    layout: FrameLayout,
    capacity: u64,
    bits: u64,
    bundles: Vec<Bundle>,
}

/// The messages of one round in one frame.
#[derive(Clone, Copy)]
struct Bundle {
    round: u64,
    /// The one payload of all its messages, if they are the same.
    common: Option<Payload>,
    /// The bits of its messages if each has an address.
    addressed_bits: u64,
}

impl Bundle {
    fn bits(self) -> u64 {
        match self.common {
            Some(payload) => payload.bits.into(),
            None => self.addressed_bits,
        }
    }
}

impl FrameSize {
    /// An empty payload that may grow to `capacity` bits.
    pub fn new(layout: FrameLayout, capacity: u64) -> Self {
        Self { layout, capacity, bits: layout.header, bundles: Vec::new() }
    }

    pub fn bits(&self) -> u64 {
        self.bits
    }

    /// Empties it, for the next frame.
    pub fn clear(&mut self) {
        self.bits = self.layout.header;
        self.bundles.clear();
    }

    /// Adds a message if it fits, and says whether it did.
    pub fn try_add(&mut self, round: u64, payload: Payload) -> bool {
        let addressed_bits = self.layout.address + u64::from(payload.bits);
        let Some(bundle) = self.bundles.iter_mut().find(|bundle| bundle.round == round) else {
            let bits = self.bits + self.layout.round_tag + u64::from(payload.bits);
            if bits > self.capacity {
                return false;
            }
            self.bits = bits;
            self.bundles.push(Bundle { round, common: Some(payload), addressed_bits });
            return true;
        };
        let mut grown = *bundle;
        grown.addressed_bits += addressed_bits;
        if grown.common != Some(payload) {
            grown.common = None;
        }
        let bits = self.bits - bundle.bits() + grown.bits();
        if bits > self.capacity {
            return false;
        }
        self.bits = bits;
        *bundle = grown;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::{FrameLayout, FrameSize};
    use crate::protocol::Payload;

    fn octet(value: u64) -> Payload {
        Payload { value, bits: 8, body: 0 }
    }

    #[test]
    fn equal_messages_share_their_bits_and_unequal_ones_need_addresses() {
        let mut size = FrameSize::new(FrameLayout::GENERAL, 1000);
        assert!(size.try_add(5, octet(1)));
        assert!(size.try_add(5, octet(1)));
        assert_eq!(size.bits(), 16 + 4 + 8);
        assert!(size.try_add(5, octet(2)));
        assert_eq!(size.bits(), 16 + 4 + 3 * (16 + 8));
        assert!(size.try_add(6, octet(2)));
        assert_eq!(size.bits(), 16 + 4 + 3 * (16 + 8) + 4 + 8);
    }

    #[test]
    fn a_message_that_does_not_fit_leaves_the_frame_as_it_was() {
        // The least capacity is 16 + 4 + 8 + 16 = 44 bits, and two addressed octets would take 68.
        let capacity = FrameLayout::GENERAL.least_capacity(8);
        let mut size = FrameSize::new(FrameLayout::GENERAL, capacity);
        assert!(size.try_add(1, octet(1)));
        assert!(!size.try_add(1, octet(2)));
        assert!(size.try_add(1, octet(1)));
        assert!(size.try_add(2, octet(3)));
        assert_eq!(size.bits(), 40);
        assert!(!size.try_add(3, octet(4)));
    }

    #[test]
    fn two_rounds_of_one_bit_take_five_bits() {
        assert_eq!(FrameLayout::IN_STEP.least_capacity(1), 5);
    }
}
