//! The events of a trace.

use std::time::Duration;

use crate::emulator::{Message, Variables};
use crate::protocol::{RoundKind, Verdict};

/// Something that happened in one sensor's round.
pub(in crate::output) struct TraceEvent {
    pub time: Duration,
    pub round: u64,
    /// The sensor whose round it was part of. For a message, that is the sender.
    pub node: usize,
    pub kind: RoundKind,
    pub what: Happening,
}

/// What happened. `docs/formats.md` describes each for users.
pub(in crate::output) enum Happening {
    /// The sensor began a round that lasted this long. Only Chrome's format shows that.
    Round { length: Duration },
    /// A message's first frame went on air.
    Send(Message),
    /// A message reached its receiver.
    Arrive(Message),
    /// The sender gave a message up.
    Lost { to: usize },
    /// A frame was lost to other frames. A broadcast is for nobody in particular.
    Collision { to: Option<usize> },
    /// The sensor's data bit changed to this.
    Flip { bit: bool, variables: Variables },
    /// The sensor gave up its link to a silent neighbour.
    LinkDown { peer: usize },
    /// The sensor stopped or crashed.
    Stop(Verdict),
}

/// The stages of a round, in the order of cause and effect.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum RoundStage {
    Sending,
    Receiving,
    Concluding,
}

impl TraceEvent {
    /// The order of a trace. Links may take no time, so that several rounds fall on one instant.
    /// Even then no message arrives before it is sent.
    pub fn order(&self) -> impl Ord + use<> {
        let stage = match self.what {
            Happening::Round { .. } | Happening::Send(_) => RoundStage::Sending,
            Happening::Arrive(_) | Happening::Lost { .. } | Happening::Collision { .. } => {
                RoundStage::Receiving
            }
            Happening::Flip { .. } | Happening::LinkDown { .. } | Happening::Stop(_) => {
                RoundStage::Concluding
            }
        };
        (self.time, self.round, stage)
    }

    /// The sensor at which it happened. For an arrival, that is the receiver.
    pub(super) fn site(&self) -> usize {
        match self.what {
            Happening::Arrive(message) => message.to,
            _ => self.node,
        }
    }
}
