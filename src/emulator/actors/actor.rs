//! The actor: a short loop that pumps one node.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use tracing::Instrument;

use super::context::{ActorReport, RunContext};
use super::ports::Port;
use super::scheduler::end_turn;
use super::status::{NodeStatus, Stage};
use crate::emulator::record::NodeRecord;
use crate::network::Nanos;
use crate::protocol::{Audited, AuditedNode, Node, RuledNode};

/// A node that never has to wait still lets other tasks run this often.
const ROUNDS_BETWEEN_YIELDS: u64 = 256;

/// Spawns one task per sensor on the current runtime, and reports when they have all ended.
pub(super) async fn run_all<P: Audited, T: Port>(context: Arc<RunContext>, protocol: P) {
    let topology = context.deployment.topology();
    let mut tasks = Vec::with_capacity(topology.nodes());
    for place in 0..topology.nodes() {
        let node = context.numbering.node_at(place);
        let span = tracing::debug_span!("sensor", node = %topology.id(node).escape_debug());
        let task = act::<P, T>(HaltOnPanic(context.clone()), protocol.clone(), place);
        // A span makes the task larger, even if nothing is logged.
        if span.is_disabled() {
            tasks.push(tokio::spawn(task));
        } else {
            tasks.push(tokio::spawn(task.instrument(span)));
        }
    }
    for (place, task) in tasks.into_iter().enumerate() {
        if let Err(failure) = task.await
            && let Ok(payload) = failure.try_into_panic()
        {
            let node = context.numbering.node_at(place);
            context.report(ActorReport::Panicked { node, payload });
        }
    }
    // The supervisor is to be the last that holds the context, so that it can free the channels.
    let reports = context.reports.clone();
    drop(context);
    _ = reports.send(ActorReport::Over);
}

/// Large networks are bound by memory, so the task is kept small: the node lives in the record
/// that the observer gets in the end, and the port is never moved.
async fn act<P: Audited, T: Port>(guard: HaltOnPanic, protocol: P, place: usize) {
    let context = &*guard.0;
    context.status_board.show(place, NodeStatus { stage: Stage::Running, round: 0, bit: false });
    let mut record =
        Box::new(NodeRecord::new(&protocol, context.setup(context.numbering.node_at(place))));
    let mut port = T::new(context, context.numbering.node_at(place));

    while record.ruled.verdict().is_none() {
        if port.has_crashed() {
            record.has_crashed = true;
            break;
        }
        let round = record.ruled.rounds + 1;
        let stage = if may_stall::<P>() { Stage::Running } else { Stage::Waiting };
        show(context, place, stage, &record.ruled);
        let expected = port.send(context, &mut record);
        if may_stall::<P>() {
            show(context, place, Stage::Waiting, &record.ruled);
        }
        let ends_turn = context.takes_turns && expected > 0;
        if ends_turn {
            end_turn().await;
        }
        if !context.channels.ask(place, round, expected) {
            context.channels.wait(place, round).await;
        } else if round.is_multiple_of(ROUNDS_BETWEEN_YIELDS) && !ends_turn {
            tokio::task::yield_now().await;
        }
        if may_stall::<P>() {
            show(context, place, Stage::Running, &record.ruled);
        }
        if context.channels.is_halted() {
            break;
        }
        if let Err(breakdown) = port.receive(context, &protocol, &mut record) {
            context.break_down(breakdown);
            break;
        }
        if tracing::enabled!(tracing::Level::TRACE) {
            log_round(&record.ruled);
        }
        if let Some(speed) = context.deployment.settings.speed {
            // The box keeps the timer out of the tasks of runs that are not paced.
            Box::pin(keep_pace(context, place, port.now(), speed)).await;
        }
    }

    let ruled = &record.ruled;
    tracing::debug!(round = ruled.rounds, outcome = %record.verdict().outcome, "stopped");
    let status = NodeStatus { stage: Stage::Done, round: ruled.rounds, bit: ruled.node.bit() };
    context.status_board.show(place, status);
    let meter = port.finish(context, &*record);
    context.report(ActorReport::Finished { node: context.numbering.node_at(place), record, meter });
}

/// Whether the supervisor must be able to tell a node that never returns from those that wait for
/// it. One-bit protocols are the crate's own, and are spared the cost.
const fn may_stall<P: Audited>() -> bool {
    !matches!(P::MESSAGE_BITS, Some(1))
}

#[inline(always)]
fn show<N: AuditedNode>(context: &RunContext, place: usize, stage: Stage, ruled: &RuledNode<N>) {
    context
        .status_board
        .show(place, NodeStatus { stage, round: ruled.rounds + 1, bit: ruled.node.bit() });
}

#[cold]
fn log_round(ruled: &RuledNode<dyn AuditedNode>) {
    let _round = tracing::trace_span!("round", round = ruled.rounds).entered();
    tracing::trace!(bit = ruled.node.bit(), x = ruled.node.estimate(), alpha = ruled.node.dual());
}

/// Sleeps until the wall clock reaches this virtual time, or the run is halted.
async fn keep_pace(context: &RunContext, place: usize, now: Nanos, speed: f64) {
    // In seconds. A longer sleep might not fit an `Instant`, and nobody would sit it out.
    const A_YEAR: f64 = 3e7;
    let due = context.began + Duration::from_secs_f64((now as f64 / 1e9 / speed).min(A_YEAR));
    let mut sleep = std::pin::pin!(tokio::time::sleep_until(due));
    poll_fn(|task| {
        if context.channels.poll_halted(place, task).is_ready() {
            Poll::Ready(())
        } else {
            sleep.as_mut().poll(task)
        }
    })
    .await;
}

/// Frees the neighbours of a sensor that panics, which would otherwise wait for ever.
struct HaltOnPanic(Arc<RunContext>);

impl Drop for HaltOnPanic {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.channels.halt();
        }
    }
}
