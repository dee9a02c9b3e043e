//! The actor: a short loop that pumps one node.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use tracing::Instrument;

use super::context::{Event, RunContext};
use super::port::Port;
use super::record::{Meter, Moment, Record};
use crate::network::{Nanos, NodeStatus, Stage};
use crate::protocol::{Audited, AuditedNode, Node, Player, RoundKind, Verdict};

/// A node that never has to wait still lets other tasks run this often.
const ROUNDS_BETWEEN_YIELDS: u64 = 256;

/// Spawns one task per sensor on the current runtime, and reports when they have all ended.
pub(super) async fn run_all<P: Audited, T: Port>(context: Arc<RunContext>, protocol: P) {
    let topology = context.deployment.topology();
    let tasks = (0..topology.nodes()).map(|node| {
        let span = tracing::debug_span!("sensor", node = %topology.id(node).escape_debug());
        let task = act::<P, T>(HaltOnPanic(context.clone()), protocol.clone(), node);
        if span.is_disabled() { tokio::spawn(task) } else { tokio::spawn(task.instrument(span)) }
    });
    let tasks: Vec<_> = tasks.collect();
    for (node, task) in tasks.into_iter().enumerate() {
        if let Some(payload) = task.await.err().and_then(|failure| failure.try_into_panic().ok()) {
            let text = payload
                .downcast_ref::<&str>()
                .copied()
                .or(payload.downcast_ref::<String>().map(String::as_str));
            context.report(Event::Panicked(node, text.unwrap_or("no message").to_owned()));
        }
    }
    context.report(Event::Over);
}

/// Large networks are bound by memory, so the task is kept small: the node lives in the record
/// that the observer gets in the end, and the port is never moved.
async fn act<P: Audited, T: Port>(guard: HaltOnPanic, protocol: P, node: usize) {
    let context = &*guard.0;
    context.channels.show(node, NodeStatus { stage: Stage::Running, round: 0, bit: false });
    let mut record = Box::new(Record {
        meter: Meter::default(),
        verdict: Verdict::UNDECIDED,
        steady_since: Moment::default(),
        player: Player::new(&protocol, context.setup(node)),
    });
    let mut port = T::new(context, node);

    record.verdict = loop {
        let round = record.player.rounds + 1;
        if let Some(verdict) = record.player.verdict() {
            break verdict;
        } else if port.crashes_in(round) {
            break Verdict::CRASHED;
        }
        let stage = if may_stall::<P>() { Stage::Running } else { Stage::Waiting };
        show(context, node, stage, &record.player);
        let expected = port.send(context, &mut record.player);
        if !context.channels.ask(node, round, expected) {
            if may_stall::<P>() {
                show(context, node, Stage::Waiting, &record.player);
            }
            context.channels.wait(node, round).await;
            if may_stall::<P>() {
                show(context, node, Stage::Running, &record.player);
            }
        } else if round.is_multiple_of(ROUNDS_BETWEEN_YIELDS) {
            tokio::task::yield_now().await;
        }
        if context.channels.is_halted() {
            break Verdict::UNDECIDED;
        }
        end_round(context, &protocol, &mut port, &mut record);
        if let Some(speed) = context.deployment.parts.speed {
            Box::pin(keep_pace(context, node, port.now(), speed)).await;
        }
    };

    let player = &record.player;
    tracing::debug!(round = player.rounds, outcome = %record.verdict.outcome, "stopped");
    context.channels.show(
        node,
        NodeStatus { stage: Stage::Done, round: player.rounds, bit: player.node.bit() },
    );
    record.meter = port.finish(context, player, record.verdict);
    context.report(Event::Finished(node, record));
}

/// Whether the observer must be able to tell a node that never returns from those that wait for it.
/// One-bit protocols are the crate's own, and are spared the cost.
const fn may_stall<P: Audited>() -> bool {
    !matches!(P::MESSAGE_BITS, Some(1))
}

#[inline(always)]
fn show<N: AuditedNode>(context: &RunContext, node: usize, stage: Stage, player: &Player<N>) {
    context
        .channels
        .show(node, NodeStatus { stage, round: player.rounds + 1, bit: player.node.bit() });
}

#[inline(always)]
fn end_round<P: Audited>(
    context: &RunContext,
    protocol: &P,
    port: &mut impl Port,
    record: &mut Record<P::Node>,
) {
    let player = &mut record.player;
    let is_data = player.node.round_kind() == RoundKind::Data;
    let is_first = player.data_rounds + 1 == player.settles_from();
    let before = player.node.bit();
    port.receive(context, protocol, player);
    if is_data && (is_first || player.node.bit() != before) {
        record.steady_since = Moment { data_round: player.data_rounds, time: port.now() };
    }
    if tracing::enabled!(tracing::Level::TRACE) {
        log_round(player);
    }
}

#[cold]
fn log_round(player: &Player<dyn AuditedNode>) {
    let _round = tracing::trace_span!("round", round = player.rounds).entered();
    tracing::trace!(
        bit = player.node.bit(),
        x = player.node.estimate(),
        alpha = player.node.dual()
    );
}

/// Sleeps until the wall clock reaches this virtual time, or the run is halted.
async fn keep_pace(context: &RunContext, node: usize, now: Nanos, speed: f64) {
    const A_YEAR: f64 = 3e7;
    let due = context.began + Duration::from_secs_f64((now as f64 / 1e9 / speed).min(A_YEAR));
    let mut sleep = std::pin::pin!(tokio::time::sleep_until(due));
    poll_fn(|task| {
        if context.channels.poll_halted(node, task).is_ready() {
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
