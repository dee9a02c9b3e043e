//! A protocol from outside the crate, behind a pointer.
//!
//! The emulator is compiled once for each protocol's types. All users' protocols share the one type
//! here, and pay for that with a dynamic call of each method of a node.

use std::sync::Arc;

use super::audit::{Audited, AuditedNode};
use super::inbox::Inbox;
use super::node::{Node, Protocol, RoundKind};
use super::outbox::{MOST_BITS, Outbox};
use super::setup::Setup;
use super::verdict::Verdict;

/// Makes one sensor's node.
type Factory = dyn Fn(&Setup) -> Box<dyn Node> + Send + Sync;

/// A user's protocol. What it says of itself is asked once and kept here, so that the answers
/// cannot change during a run.
#[derive(Clone)]
pub(super) struct Foreign {
    name: Arc<str>,
    stops_by_itself: bool,
    is_exact: bool,
    longest_message: u32,
    longest_bytes: Option<usize>,
    fingerprint: Option<String>,
    factory: Arc<Factory>,
}

impl Foreign {
    pub fn new(protocol: impl Protocol) -> Self {
        let longest_bytes = protocol.longest_bytes();
        let longest_message = match longest_bytes {
            // A length that no frame has is refused when the deployment is built.
            Some(bytes) => u32::try_from(bytes.max(1)).unwrap_or(u32::MAX).saturating_mul(u8::BITS),
            None => protocol.longest_message().clamp(1, MOST_BITS),
        };
        Self {
            name: protocol.name().into(),
            stops_by_itself: protocol.stops_by_itself(),
            is_exact: protocol.is_exact(),
            longest_message,
            longest_bytes,
            fingerprint: protocol.fingerprint(),
            factory: Arc::new(move |setup| Box::new(protocol.node(setup))),
        }
    }
}

impl Protocol for Foreign {
    type Node = ForeignNode;

    fn name(&self) -> &str {
        &self.name
    }

    fn node(&self, setup: &Setup) -> ForeignNode {
        ForeignNode { node: (self.factory)(setup), longest_bytes: self.longest_bytes.unwrap_or(0) }
    }

    fn stops_by_itself(&self) -> bool {
        self.stops_by_itself
    }

    fn longest_message(&self) -> u32 {
        self.longest_message
    }

    fn longest_bytes(&self) -> Option<usize> {
        self.longest_bytes
    }

    fn fingerprint(&self) -> Option<String> {
        self.fingerprint.clone()
    }

    fn is_exact(&self) -> bool {
        self.is_exact
    }
}

impl Audited for Foreign {}

/// A user's node, to which every call is passed on.
pub(super) struct ForeignNode {
    node: Box<dyn Node>,
    /// What its protocol has declared.
    longest_bytes: usize,
}

impl Node for ForeignNode {
    fn send(&mut self, outbox: &mut Outbox) {
        self.node.send(outbox);
        let (length, declared) = (outbox.longest_bytes(), self.longest_bytes);
        assert!(
            length <= declared,
            "a message has {length} bytes, and its protocol's longest_bytes allows {declared}"
        );
    }

    fn receive(&mut self, inbox: &Inbox) {
        self.node.receive(inbox);
    }

    fn bit(&self) -> bool {
        self.node.bit()
    }

    fn verdict(&self) -> Option<Verdict> {
        self.node.verdict()
    }

    fn round_kind(&self) -> RoundKind {
        self.node.round_kind()
    }

    fn estimate(&self) -> Option<f64> {
        self.node.estimate()
    }
}

impl AuditedNode for ForeignNode {}
