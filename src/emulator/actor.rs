//! The actor: a short loop that pumps one sensor.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use tracing::Instrument;

use super::observations::Observation;
use super::port::{Backplane, Event, Moment, Port, Record};
use crate::network::{Gauge, Nanos, Stage};
use crate::protocol::{RoundKind, Sensor, Verdict};

/// A node that never has to wait still lets other tasks run this often.
const ROUNDS_BETWEEN_YIELDS: u64 = 256;

/// Spawns one task per sensor on the current runtime, and reports when they have all ended.
pub(super) async fn run_all<P: Port>(backplane: Arc<Backplane>, observations: Vec<Observation>) {
    let spawn = |(node, observation): (usize, Observation)| {
        let span = tracing::debug_span!("sensor", node = %backplane.deployment.topology().id(node).escape_debug());
        let task = act::<P>(HaltOnPanic(backplane.clone()), node, observation);
        if span.is_disabled() { tokio::spawn(task) } else { tokio::spawn(task.instrument(span)) }
    };
    let tasks: Vec<_> = observations.into_iter().enumerate().map(spawn).collect();
    for (node, task) in tasks.into_iter().enumerate() {
        if let Some(payload) = task.await.err().and_then(|failure| failure.try_into_panic().ok()) {
            let text = payload
                .downcast_ref::<&str>()
                .copied()
                .or(payload.downcast_ref::<String>().map(String::as_str));
            backplane.report(Event::Panicked(node, text.unwrap_or("no message").to_owned()));
        }
    }
    backplane.report(Event::Over);
}

/// Large networks are bound by memory, so the task is kept small: the sensor lives in the record
/// that the observer gets in the end, and the port is never moved.
async fn act<P: Port>(guard: HaltOnPanic, node: usize, observation: Observation) {
    let backplane = &*guard.0;
    backplane.channels.show(node, Gauge { stage: Stage::Running, round: 0, bit: false });
    let mut record = Record::new(&backplane.deployment, node, observation);
    let mut port = P::new(backplane, node);

    record.verdict = loop {
        let (sensor, channels) = (&mut record.sensor, &backplane.channels);
        let round = sensor.rounds() + 1;
        let Some(bit) = sensor.outgoing() else {
            break sensor.verdict().unwrap_or(Verdict::UNDECIDED);
        };
        if port.crashes_in(round) {
            break Verdict::CRASHED;
        }
        let expected = port.send(backplane, sensor, bit);
        channels.show(node, Gauge { stage: Stage::Running, round, bit: sensor.bit() });
        if !channels.ask(node, round, expected) {
            channels.wait(node, round).await;
        } else if round.is_multiple_of(ROUNDS_BETWEEN_YIELDS) {
            tokio::task::yield_now().await;
        }
        if channels.is_halted() {
            break Verdict::UNDECIDED;
        }
        end_round(backplane, &mut port, &mut record, bit);
        if let Some(speed) = backplane.deployment.parts.speed {
            Box::pin(keep_pace(backplane, node, port.now(), speed)).await;
        }
    };

    let sensor = &record.sensor;
    tracing::debug!(round = sensor.rounds(), outcome = %record.verdict.outcome, "stopped");
    backplane
        .channels
        .show(node, Gauge { stage: Stage::Done, round: sensor.rounds(), bit: sensor.bit() });
    record.meter = port.finish(backplane, sensor, record.verdict);
    backplane.report(Event::Finished(node, record));
}

#[inline]
fn end_round(backplane: &Backplane, port: &mut impl Port, record: &mut Record, sent: bool) {
    let sensor = &mut record.sensor;
    let data_round = sensor.data_rounds() + 1;
    let restless = sensor.round_kind() == RoundKind::Data
        && (sent != sensor.bit() || data_round == sensor.first_final_round());
    port.receive(backplane, sensor);
    if restless {
        record.steady_since = Moment { data_round, time: port.now() };
    }
    if tracing::enabled!(tracing::Level::TRACE) {
        log_round(sensor, sent);
    }
}

#[cold]
fn log_round(sensor: &Sensor, sent: bool) {
    let _round = tracing::trace_span!("round", round = sensor.rounds()).entered();
    tracing::trace!(sent, x = sensor.x(), alpha = sensor.alpha());
}

/// Sleeps until the wall clock reaches this virtual time, or the run is halted.
async fn keep_pace(backplane: &Backplane, node: usize, now: Nanos, speed: f64) {
    const A_YEAR: f64 = 3e7;
    let due = backplane.began + Duration::from_secs_f64((now as f64 / 1e9 / speed).min(A_YEAR));
    let mut sleep = std::pin::pin!(tokio::time::sleep_until(due));
    poll_fn(|context| {
        if backplane.channels.poll_halted(node, context).is_ready() {
            Poll::Ready(())
        } else {
            sleep.as_mut().poll(context)
        }
    })
    .await;
}

/// Frees the neighbours of a sensor that panics, which would otherwise wait for ever.
struct HaltOnPanic(Arc<Backplane>);

impl Drop for HaltOnPanic {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.channels.halt();
        }
    }
}
