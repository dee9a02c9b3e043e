//! Starts the actors on a runtime and the observer on a thread.

use std::pin::Pin;
use std::sync::Arc;

use super::clean_port::CleanPort;
use super::modelled_port::ModelledPort;
use super::observer::Observer;
use super::port::Backplane;
use super::timing::Histogram;
use super::{Deployment, Observations, Run, Watcher, actor};
use crate::network::Channels;
use crate::protocol::StopRule;
use crate::{Error, Result, memory};

/// Events that may wait for the observer. It bounds the memory of a trace.
const EVENT_BACKLOG: usize = 4096;
/// Below this many nodes, or around a node of higher degree, waking tasks across threads costs
/// more than the threads give.
const NODES_FOR_THREADS: usize = 1000;
const DEGREE_FOR_THREADS: usize = 32;

type Sensors = Pin<Box<dyn Future<Output = ()> + Send>>;

/// Halts the run when it is dropped, so that no sensor outlives a caller who gave up.
struct HaltOnDrop(Arc<Backplane>);

impl Drop for HaltOnDrop {
    fn drop(&mut self) {
        self.0.channels.halt();
    }
}

fn is_clean(deployment: &Deployment, reports_steps: bool) -> bool {
    let stops_together = !matches!(deployment.plan.rules().stop, StopRule::Quiet(_));
    deployment.wiring.clean_round().is_some() && stops_together && !reports_steps
}

/// The peak memory of one run, fitted to measurements on rings and complete graphs.
pub(crate) fn bytes_needed(deployment: &Deployment, reports_steps: bool) -> u64 {
    let (per_node, per_edge) = match (is_clean(deployment, reports_steps), reports_steps) {
        (true, _) => (1300, 100),
        (false, false) => (1900, 700),
        (false, true) => (3000, 2000),
    };
    let size = deployment.plan.size();
    let listed = if deployment.parts.per_link { 500 } else { 0 };
    size.nodes as u64 * per_node + size.edges as u64 * (per_edge + listed)
}

fn prepare(
    deployment: &Deployment,
    observations: &Observations,
    reports_steps: bool,
) -> Result<(Sensors, Observer)> {
    let clean = is_clean(deployment, reports_steps);
    let size = deployment.plan.size();
    memory::check(bytes_needed(deployment, reports_steps), || {
        format!("a run of {} sensors and {} links", size.nodes, size.edges)
    })?;
    let (each, truth) = observations.resolve(deployment)?;
    let (events, inbox) = crossbeam_channel::bounded(if reports_steps {
        EVENT_BACKLOG
    } else {
        EVENT_BACKLOG.min(each.len() + 1)
    });
    let backplane = Arc::new(Backplane {
        deployment: deployment.clone(),
        trial: observations.trial,
        channels: Channels::new(each.len(), deployment.topology().graph().link_ends(), !clean),
        events,
        reports_steps,
        durations: (!clean).then(Histogram::new),
        began: tokio::time::Instant::now(),
    });
    let relays = each.iter().filter(|observation| observation.is_missing()).count();
    let observer = Observer { backplane: backplane.clone(), inbox, truth, relays };
    let sensors: Sensors = if clean {
        Box::pin(actor::run_all::<CleanPort>(backplane, each))
    } else {
        Box::pin(actor::run_all::<ModelledPort>(backplane, each))
    };
    Ok((sensors, observer))
}

fn runtime_for(deployment: &Deployment, threads: Option<usize>) -> tokio::runtime::Builder {
    let graph = deployment.topology().graph();
    let large = graph.nodes() >= NODES_FOR_THREADS;
    let threads = threads.unwrap_or_else(|| {
        let sparse = || (0..graph.nodes()).all(|node| graph.degree(node) <= DEGREE_FOR_THREADS);
        if large && sparse() {
            std::thread::available_parallelism().map_or(1, usize::from)
        } else {
            1
        }
    });
    // Even with one worker, the multi-thread scheduler runs a woken neighbour next, while its
    // memory is still in the cache.
    let mut builder = if threads > 1 || large {
        tokio::runtime::Builder::new_multi_thread()
    } else {
        tokio::runtime::Builder::new_current_thread()
    };
    builder.worker_threads(threads);
    builder
}

/// The runtime lives on a thread of its own. That lets a caller who is inside another runtime
/// block here, and lets the observer walk away from a sensor that never returns.
pub(super) fn on_own_runtime(
    deployment: &Deployment,
    observations: &Observations,
    watcher: &mut dyn Watcher,
    threads: Option<usize>,
) -> Result<Run> {
    let (sensors, observer) = prepare(deployment, observations, watcher.wants_rounds())?;
    let mut builder = runtime_for(deployment, threads);
    if deployment.is_realtime() {
        builder.enable_time();
    }
    let cannot_start = |source| Error::Io { action: "start the sensors' threads".into(), source };
    let runtime = builder.build().map_err(cannot_start)?;
    let _halt = HaltOnDrop(observer.backplane.clone());
    std::thread::Builder::new()
        .name("sensors".into())
        .spawn(move || runtime.block_on(sensors))
        .map_err(cannot_start)?;
    observer.observe(watcher)
}

pub(super) async fn on_current_runtime(
    deployment: &Deployment,
    observations: &Observations,
) -> Result<Run> {
    let outside = |_| {
        Error::invalid(
            "run_async was called outside a tokio runtime",
            "call run instead, which brings its own",
        )
    };
    let runtime = tokio::runtime::Handle::try_current().map_err(outside)?;
    let (sensors, observer) = prepare(deployment, observations, false)?;
    let _halt = HaltOnDrop(observer.backplane.clone());
    // Not the runtime's blocking pool: if that were full, the sensors would wait for it for ever.
    let (result, ready) = tokio::sync::oneshot::channel();
    let spawned = std::thread::Builder::new()
        .name("observer".into())
        .spawn(move || result.send(observer.observe(&mut ())).is_ok());
    spawned.map_err(|source| Error::Io { action: "start the observer's thread".into(), source })?;
    runtime.spawn(sensors);
    ready.await.unwrap_or(Err(Error::Interrupted))
}
