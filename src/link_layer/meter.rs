//! What the link layer counts for each node and each link.

use crate::network::{Frame, LinkModel, Nanos};
use crate::protocol::{Payload, RoundKind};

/// A node's clock and counts.
#[derive(Default)]
pub(crate) struct Meter {
    /// The end of its last round.
    pub now: Nanos,
    /// The time between having sent and having heard everyone, summed over its rounds.
    pub waiting: Nanos,
    pub sent: Sent,
    /// The messages that it heard.
    pub received: u64,
    /// `None` if every link carried one frame each way in every round. All of it then follows from
    /// the number of rounds, and a million sensors are spared the memory.
    pub detail: Option<Box<MeterDetail>>,
}

impl Meter {
    /// The counts of its links in their order, or none if it has no [`detail`](Self::detail).
    pub fn links(&self) -> &[LinkCounts] {
        self.detail.as_ref().map_or(&[], |detail| &detail.links)
    }
}

/// Messages, by the kind of their round.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sent {
    pub data: u64,
    pub control: u64,
}

impl Sent {
    #[inline]
    pub fn add(&mut self, kind: RoundKind, messages: u64) {
        match kind {
            RoundKind::Data => self.data += messages,
            RoundKind::Control => self.control += messages,
        }
    }

    pub fn total(self) -> u64 {
        self.data + self.control
    }
}

/// What a node's links did, where they did not all do the same.
#[derive(Default)]
pub(crate) struct MeterDetail {
    pub links: Vec<LinkCounts>,
    /// On ideal links: what one broadcast per round, repeated until every neighbour has it, would
    /// have taken.
    pub broadcast: OnAir,
    pub broadcast_payload_bits: u64,
    /// On a shared medium.
    pub radio: Option<RadioLog>,
}

/// What a radio on a shared medium sent, and its time in each state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RadioLog {
    pub frames: OnAir,
    pub acks: OnAir,
    /// Under TSCH: the frames that it heard, and the slots in which it listened and heard none.
    pub heard: OnAir,
    pub slots_in_vain: u64,
    pub sending: Nanos,
    pub listening: Nanos,
    /// Awake, and doing neither.
    pub idle: Nanos,
    pub asleep: Nanos,
}

impl RadioLog {
    /// The time that it covers.
    pub fn length(&self) -> Nanos {
        self.sending + self.listening + self.idle + self.asleep
    }
}

/// One link of a node. All but the last four count the outgoing direction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct LinkCounts {
    pub messages: u64,
    pub payload_bits: u64,
    /// The messages that the far node never heard.
    pub lost: u64,
    /// Those of the lost that a live receiver was waiting for.
    pub dropped: u64,
    pub flipped: u64,
    /// The frames that carried them.
    pub on_air: OnAir,
    /// The frames beyond the first of each message.
    pub repeats: u64,
    /// The acknowledgements that came back.
    pub acks: u64,
    /// The rounds in which the incoming message was the last to arrive.
    pub times_last: u64,
    /// Its transit times in those rounds, beyond the least of any link.
    pub lateness: Nanos,
    /// Whether the link was cut, or the far node crashed.
    pub dead: bool,
    /// Whether it is dead, and this node has found that out.
    pub given_up: bool,
}

impl LinkCounts {
    /// A clean link that carried `messages` of `bits` bits, of which `heard` were heard.
    pub fn clean(model: &LinkModel, bits: u32, messages: u64, heard: u64) -> Self {
        Self {
            messages,
            payload_bits: messages.saturating_mul(bits.into()),
            lost: messages - heard,
            on_air: OnAir::frames(messages, model.frame(bits.into())),
            acks: if model.acknowledges() { heard } else { 0 },
            ..Self::default()
        }
    }

    /// Counts a message whose story is over.
    #[inline(always)]
    pub(super) fn book(&mut self, passage: &Passage) {
        self.messages += 1;
        self.payload_bits += u64::from(passage.payload.bits);
        self.on_air.add(passage.on_air);
        // On a shared medium a message may be given up before it has had any frame.
        self.repeats += passage.on_air.frames.saturating_sub(1);
        self.acks += passage.acks;
        self.lost += u64::from(passage.received.is_none());
        self.dropped += u64::from(passage.was_dropped);
        self.flipped += u64::from(passage.is_flipped());
    }

    /// Notes that this link's incoming message ended a round, and was late by so much.
    #[inline]
    pub(super) fn note_last(&mut self, lateness: Nanos) {
        self.times_last += 1;
        self.lateness = self.lateness.saturating_add(lateness);
    }
}

/// The whole story of one message on one link, whatever carried it.
#[derive(Clone, Copy)]
pub(super) struct Passage {
    pub payload: Payload,
    /// The value that the far node heard, if it heard any.
    pub received: Option<u64>,
    /// Whether it ran out of retries while the far node was waiting for it.
    pub was_dropped: bool,
    /// When its first frame went on air.
    pub departure: Nanos,
    /// When it arrived, or was given up.
    pub end: Nanos,
    pub on_air: OnAir,
    pub acks: u64,
}

impl Passage {
    #[inline]
    pub fn is_flipped(&self) -> bool {
        self.received.is_some_and(|value| value != self.payload.value)
    }
}

/// A use of the medium. Bits and time saturate, since a nearly dead link can repeat a long frame
/// billions of times.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct OnAir {
    pub frames: u64,
    pub bits: u64,
    pub time: Nanos,
}

impl OnAir {
    /// So many frames of one size.
    #[inline]
    pub fn frames(count: u64, frame: Frame) -> Self {
        Self {
            frames: count,
            bits: count.saturating_mul(frame.bits),
            time: count.saturating_mul(frame.time),
        }
    }

    #[inline]
    pub fn add(&mut self, other: Self) {
        let Self { frames, bits, time } = other;
        self.frames += frames;
        self.bits = self.bits.saturating_add(bits);
        self.time = self.time.saturating_add(time);
    }
}
