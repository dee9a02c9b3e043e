//! What a protocol must provide.

use serde::Serialize;

use super::inbox::Inbox;
use super::outbox::{MOST_BITS, Outbox};
use super::setup::Setup;
use super::verdict::Verdict;

/// An algorithm by which sensors decide whether their mean LLR is above a threshold.
///
/// The emulator adds the rest: links, faults, costs, `rounds:K` and the round limit. With three or
/// more hypotheses it makes a new node for each match. `examples/own_protocol.rs` has a whole one.
pub trait Protocol: Send + Sync + 'static {
    /// One sensor's state machine.
    type Node: Node;

    /// What results call it.
    fn name(&self) -> &str;

    /// Makes one sensor's node. Nodes must share nothing, and learn the rest from messages.
    fn node(&self, setup: &Setup) -> Self::Node;

    /// Whether its nodes ever give a [`verdict`](Node::verdict). If not, a run needs `rounds:K`,
    /// and in a sweep an observer may end each trial once all the [`bit`](Node::bit)s agree.
    fn stops_by_itself(&self) -> bool {
        true
    }

    /// The bits of its longest message, up to 64. A TDMA slot is made to fit that.
    fn longest_message(&self) -> u32 {
        MOST_BITS
    }

    /// The length of its longest message, if it [sends bytes](Outbox::broadcast_bytes). That then
    /// takes the place of [`longest_message`](Self::longest_message).
    fn longest_bytes(&self) -> Option<usize> {
        None
    }

    /// Text that changes whenever its behaviour does, such as a version or a digest of its code. A
    /// sweep's folder stores it, and is not resumed with another.
    fn fingerprint(&self) -> Option<String> {
        None
    }

    /// Whether it claims that all nodes stop in one round, on the centralized decision, whenever
    /// every message arrives. Such runs are then certified, and a run that contradicts the claim
    /// is reported as a bug.
    fn is_exact(&self) -> bool {
        false
    }
}

/// One sensor. Its links are numbered from 0 to its degree − 1.
///
/// Each round is a call of [`send`](Self::send) and then of [`receive`](Self::receive). All nodes
/// play the same round, until each has a verdict.
pub trait Node: Send + 'static {
    /// Says what it sends in this round, and where it listens.
    fn send(&mut self, outbox: &mut Outbox);

    /// Takes what the round brought, which includes the news of a dead link.
    fn receive(&mut self, inbox: &Inbox);

    /// Whether it leans to H1 now. That is its decision under `rounds:K`.
    fn bit(&self) -> bool;

    /// What it concluded, once it has stopped.
    fn verdict(&self) -> Option<Verdict> {
        None
    }

    /// What the coming round is for.
    fn round_kind(&self) -> RoundKind {
        RoundKind::Data
    }

    /// Its estimate x of the mean LLR, if it keeps one. Only results and traces use it.
    fn estimate(&self) -> Option<f64> {
        None
    }
}

/// What the messages of a round mean. Every sensor knows this without being told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RoundKind {
    /// They carry evidence, such as quantized values of x.
    Data,
    /// They steer the protocol, as the flags of a check do.
    Control,
}
