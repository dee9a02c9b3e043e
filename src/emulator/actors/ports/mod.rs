//! Ports: where one sensor's task meets the link layer.
//!
//! A port holds no rule about links. It hands the node's outbox to the link layer, moves what that
//! gives over the channels, and reports steps to a watcher.

mod clean;
mod ideal;
mod medium;
mod step_log;

pub(super) use clean::CleanPort;
pub(super) use ideal::IdealPort;
pub(super) use medium::{MediumPort, SharedMedium};

use super::context::RunContext;
use crate::emulator::record::{AnyRecord, NodeRecord};
use crate::link_layer::{Breakdown, Exit, Meter};
use crate::network::Nanos;
use crate::protocol::{Audited, AuditedNode, Outbox};

pub(super) trait Port: Send + 'static {
    fn new(context: &RunContext, node: usize) -> Self;

    /// Whether the fault script silences the node before its next round.
    fn has_crashed(&self) -> bool;

    /// Sends what the node has to send, and returns the number of deliveries that will come back.
    fn send<N: AuditedNode>(&mut self, context: &RunContext, record: &mut NodeRecord<N>) -> u32;

    /// Ends the node's round, once those deliveries are in.
    fn receive<P: Audited>(
        &mut self,
        context: &RunContext,
        protocol: &P,
        record: &mut NodeRecord<P::Node>,
    ) -> Result<(), Breakdown>;

    /// The node's virtual time.
    fn now(&self) -> Nanos;

    /// Closes the links of a node that has stopped, has crashed or was halted.
    ///
    /// It gives no meter if that follows from the node's rounds, nor on a shared medium, where a
    /// radio goes on after its sensor has stopped.
    fn finish(&mut self, context: &RunContext, record: &AnyRecord) -> Option<Meter>;
}

fn exit_of(record: &AnyRecord) -> Exit {
    if record.has_crashed { Exit::Crashed } else { Exit::Stopped }
}

/// Whether a watcher has yet to be told how this node ended. A verdict goes with the step of the
/// round that brought it, if there was such a round.
fn owes_last_step(context: &RunContext, record: &AnyRecord) -> bool {
    context.reports_steps && (record.ruled.verdict().is_none() || record.ruled.rounds == 0)
}

/// The bit that a watcher is shown as sent: the lowest of a broadcast number, or else the data bit.
fn shown_bit(outbox: &Outbox, node: &dyn AuditedNode) -> bool {
    match outbox.to_all() {
        Some(payload) if payload.body == 0 => payload.value & 1 == 1,
        Some(_) | None => node.bit(),
    }
}
