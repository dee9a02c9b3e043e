//! A protocol from outside the crate, behind a pointer.
//!
//! The emulator is compiled once for each protocol's types. All users' protocols share the one type
//! here, and pay for that with a dynamic call of each method of a node.

use std::sync::Arc;

use super::audit::{Audited, AuditedNode};
use super::mail::{Inbox, MOST_BITS, Outbox};
use super::node::{Node, Protocol, RoundKind};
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
    factory: Arc<Factory>,
}

impl Foreign {
    pub fn new(protocol: impl Protocol) -> Self {
        Self {
            name: protocol.name().into(),
            stops_by_itself: protocol.stops_by_itself(),
            is_exact: protocol.is_exact(),
            longest_message: protocol.longest_message().clamp(1, MOST_BITS),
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
        ForeignNode((self.factory)(setup))
    }

    fn stops_by_itself(&self) -> bool {
        self.stops_by_itself
    }

    fn longest_message(&self) -> u32 {
        self.longest_message
    }

    fn is_exact(&self) -> bool {
        self.is_exact
    }
}

impl Audited for Foreign {}

/// A user's node, to which every call is passed on.
pub(super) struct ForeignNode(Box<dyn Node>);

impl Node for ForeignNode {
    fn send(&mut self, outbox: &mut Outbox) {
        self.0.send(outbox);
    }

    fn receive(&mut self, inbox: &Inbox) {
        self.0.receive(inbox);
    }

    fn bit(&self) -> bool {
        self.0.bit()
    }

    fn verdict(&self) -> Option<Verdict> {
        self.0.verdict()
    }

    fn round_kind(&self) -> RoundKind {
        self.0.round_kind()
    }

    fn estimate(&self) -> Option<f64> {
        self.0.estimate()
    }
}

impl AuditedNode for ForeignNode {}
