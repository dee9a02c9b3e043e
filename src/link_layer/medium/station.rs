//! One sensor on a shared medium, and how far it has got.

use crate::link_layer::Meter;
use crate::network::Nanos;

/// Whether a sensor still plays rounds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Life {
    #[default]
    Playing,
    /// It has its verdict, but its radio still answers.
    Stopped,
    /// Its radio sends what it still owes from earlier rounds, and then nothing.
    Crashed,
}

/// A MAC may read this. Only the [`Exchange`](super::Exchange) changes it.
#[derive(Default)]
pub(crate) struct Station {
    pub life: Life,
    /// The last round that it has begun.
    pub round: u64,
    /// The messages that this round still waits to send or to hear. At 0 the round is over.
    pub outstanding: u32,
    /// Whether it neither sends nor listens in this round.
    pub is_idle_round: bool,
    /// When it has computed, so that this round's messages can go on air.
    pub ready: Nanos,
    /// When this round began.
    pub(super) began: Nanos,
    /// When this round's last message was out.
    pub(super) sent_by: Nanos,
    pub(super) last_heard: Option<LastHeard>,
    /// Whether it found a link dead in this round.
    pub(super) link_died: bool,
    /// Its clock is the time of the last thing that this round has waited for.
    pub(super) meter: Meter,
}

/// The message that has kept a sensor waiting the longest in this round.
#[derive(Clone, Copy)]
pub(super) struct LastHeard {
    pub link: usize,
    /// From the start of its first frame to its arrival.
    pub transit: Nanos,
}
