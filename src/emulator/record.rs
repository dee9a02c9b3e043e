//! All that a node leaves behind: its state, its clock and its counts.

use crate::network::{Frame, LinkModel, Nanos};
use crate::protocol::{AuditedNode, Player, RoundKind, Verdict};

pub(super) type Finished = Box<Record<dyn AuditedNode>>;

#[repr(C)] // What every round touches stays together.
pub(super) struct Record<N: ?Sized> {
    pub meter: Meter,
    pub verdict: Verdict,
    /// The last change of bit, or the first round in which agreement counts if that is later. It
    /// gives the observer the settling round in constant memory.
    pub steady_since: Moment,
    pub player: Player<N>,
}

impl<N: AuditedNode + ?Sized> Record<N> {
    pub fn has_crashed(&self) -> bool {
        self.verdict == Verdict::CRASHED
    }
}

/// A data round, and the time at which it ended for one node.
#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    pub data_round: u64,
    pub time: Nanos,
}

/// A node's clock and counts.
#[derive(Default)]
pub(super) struct Meter {
    pub now: Nanos,
    pub waiting: Nanos,
    pub sent: Sent,
    pub received: u64,
    /// `None` on clean links, where all of it follows from the number of rounds.
    pub detail: Option<Box<Detail>>,
}

/// Messages, by the kind of their round.
#[derive(Clone, Copy, Default)]
pub(super) struct Sent {
    pub data: u64,
    pub control: u64,
}

impl Sent {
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

#[derive(Default)]
pub(super) struct Detail {
    pub links: Vec<LinkCounts>,
    /// What one broadcast per round, repeated until every neighbour has it, would have taken.
    pub broadcast: OnAir,
    pub broadcast_payload_bits: u64,
    /// A link died after this node had finished a match of a tournament.
    pub stale_match: bool,
    /// A link died in or after this node's last data round.
    pub late_fault: bool,
    /// On a shared medium.
    pub radio: Option<RadioLog>,
}

impl Detail {
    /// Call it at the end of each round, before the node takes its messages.
    #[inline]
    pub fn note_faults<N: AuditedNode>(&mut self, link_died: bool, player: &Player<N>) {
        self.stale_match |= link_died && player.pair()[1].index() > 1;
        self.late_fault =
            link_died || (self.late_fault && player.node.round_kind() == RoundKind::Control);
    }
}

/// What a radio on a shared medium sent, and its time in each state.
#[derive(Clone, Copy)]
pub(super) struct RadioLog {
    pub frames: OnAir,
    pub acks: OnAir,
    pub sending: Nanos,
    pub listening: Nanos,
    pub idle: Nanos,
    pub asleep: Nanos,
}

/// One link of a node. All but the last three count the outgoing direction.
#[derive(Clone, Copy, Default)]
pub(super) struct LinkCounts {
    pub messages: u64,
    pub payload_bits: u64,
    pub lost: u64,
    /// Those of the lost that a live receiver was waiting for.
    pub dropped: u64,
    pub flipped: u64,
    /// The frames that carried them, and those beyond the first of each.
    pub on_air: OnAir,
    pub repeats: u64,
    pub acks: u64,
    /// The rounds in which the incoming message was the last to arrive.
    pub times_last: u64,
    /// Its transit times in those rounds, beyond the least of any link.
    pub lateness: Nanos,
    pub dead: bool,
}

/// A use of the medium.
#[derive(Clone, Copy, Default)]
pub(super) struct OnAir {
    pub frames: u64,
    pub bits: u64,
    pub time: Nanos,
}

impl OnAir {
    #[inline]
    pub fn frames(count: u64, frame: Frame) -> Self {
        Self {
            frames: count,
            bits: count.saturating_mul(frame.bits),
            time: count.saturating_mul(frame.time),
        }
    }

    pub fn acks(count: u64, model: &LinkModel) -> Self {
        Self::frames(count, model.ack)
    }

    #[inline]
    pub fn add(&mut self, other: Self) {
        self.frames += other.frames;
        self.bits = self.bits.saturating_add(other.bits);
        self.time = self.time.saturating_add(other.time);
    }
}
