//! A sensor's radio: the emulator's side of a node, which keeps its clock and its counts.

use super::context::RunContext;
use super::record::Meter;
use crate::network::Nanos;
use crate::protocol::{Audited, AuditedNode, Player, Verdict};

/// Carries one node's messages to and from its channels.
pub(super) trait Port: Send + 'static {
    fn new(context: &RunContext, node: usize) -> Self;

    /// Whether the node crashes before it can send in `round`.
    fn crashes_in(&self, round: u64) -> bool;

    /// Sends what the node has to send, and returns the number of deliveries that will come back.
    fn send<N: AuditedNode>(&mut self, context: &RunContext, player: &mut Player<N>) -> u32;

    /// Hands the round's messages to the node, and moves the clock to the last arrival.
    fn receive<P: Audited>(
        &mut self,
        context: &RunContext,
        protocol: &P,
        player: &mut Player<P::Node>,
    );

    fn now(&self) -> Nanos;

    /// Closes the links.
    fn finish(
        &mut self,
        context: &RunContext,
        player: &Player<dyn AuditedNode>,
        verdict: Verdict,
    ) -> Meter;
}
