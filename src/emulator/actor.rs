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
        let span = tracing::debug_span!("sensor", node = %backplane.deployment.topology().id(node));
        tokio::spawn(act::<P>(HaltOnPanic(backplane.clone()), node, observation).instrument(span))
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

async fn act<P: Port>(guard: HaltOnPanic, node: usize, observation: Observation) {
    let backplane = &*guard.0;
    let (deployment, channels) = (&backplane.deployment, &backplane.channels);
    channels.attach(node).await;
    let degree = deployment.topology().graph().degree(node);
    let mut sensor = Sensor::with_evidence(
        deployment.plan.clone(),
        degree,
        observation.evidence(deployment.detector()),
    );
    let mut port = P::new(backplane, node);
    let mut steady_since = Moment::default();

    let verdict = loop {
        let round = sensor.rounds() + 1;
        let Some(bit) = sensor.outgoing() else {
            break sensor.verdict().unwrap_or(Verdict::UNDECIDED);
        };
        if port.crashes_in(round) {
            break Verdict::CRASHED;
        }
        let expected = port.send(backplane, &sensor, bit);
        channels.show(node, Gauge { stage: Stage::Running, round, bit: sensor.bit() });
        if !channels.ask(node, round, expected) {
            channels.wait(node, round).await;
        } else if round.is_multiple_of(ROUNDS_BETWEEN_YIELDS) {
            tokio::task::yield_now().await;
        }
        if channels.is_halted() {
            break Verdict::UNDECIDED;
        }

        let data_round = sensor.data_rounds() + 1;
        let restless = sensor.round_kind() == RoundKind::Data
            && (bit != sensor.bit() || data_round == sensor.first_final_round());
        port.receive(backplane, &mut sensor);
        if restless {
            steady_since = Moment { data_round, time: port.now() };
        }
        if tracing::enabled!(tracing::Level::TRACE) {
            log_round(&sensor, bit);
        }
        if let Some(speed) = deployment.parts.speed {
            Box::pin(keep_pace(backplane, port.now(), speed)).await;
        }
    };

    tracing::debug!(round = sensor.rounds(), outcome = %verdict.outcome, "stopped");
    let meter = port.finish(backplane, &sensor, verdict);
    channels.show(node, Gauge { stage: Stage::Done, round: sensor.rounds(), bit: sensor.bit() });
    backplane
        .report(Event::Finished(node, Box::new(Record { sensor, verdict, steady_since, meter })));
}

#[cold]
fn log_round(sensor: &Sensor, sent: bool) {
    let _round = tracing::trace_span!("round", round = sensor.rounds()).entered();
    tracing::trace!(sent, x = sensor.x(), alpha = sensor.alpha());
}

/// Sleeps until the wall clock reaches this virtual time, or the run is halted.
async fn keep_pace(backplane: &Backplane, now: Nanos, speed: f64) {
    const A_YEAR: f64 = 3e7;
    let due = backplane.began + Duration::from_secs_f64((now as f64 / 1e9 / speed).min(A_YEAR));
    let mut sleep = std::pin::pin!(tokio::time::sleep_until(due));
    poll_fn(|context| {
        if backplane.channels.is_halted() { Poll::Ready(()) } else { sleep.as_mut().poll(context) }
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
