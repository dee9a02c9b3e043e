//! Running a deployment: the actors on a runtime, and the observer on a thread.

use std::ops::ControlFlow;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio::runtime::{Builder, Handle};

use super::actor;
use super::clean_port::CleanPort;
use super::context::RunContext;
use super::deployment::Deployment;
use super::medium::{Medium, MediumPort};
use super::modelled_port::ModelledPort;
use super::observations::Observations;
use super::observer::Observer;
use super::results::Run;
use super::watch::{Progress, Watcher};
use crate::error::ensure;
use crate::histogram::SharedHistogram;
use crate::network::Channels;
use crate::protocol::{Audited, StopRule, Visitor};
use crate::threads::{cannot_start, cores};
use crate::{Error, Result, memory};

/// Events that may wait for the observer. It bounds the memory of a trace.
const EVENT_BACKLOG: usize = 4096;
/// Below this many nodes, or around a node of higher degree, waking tasks across threads costs
/// more than the threads give.
const NODES_FOR_THREADS: usize = 1000;
const DEGREE_FOR_THREADS: usize = 32;

type Sensors = Pin<Box<dyn Future<Output = ()> + Send>>;

/// Halts the run when it is dropped, so that no sensor outlives a caller who gave up.
struct HaltOnDrop(Arc<RunContext>);

impl Drop for HaltOnDrop {
    fn drop(&mut self) {
        self.0.channels.halt();
    }
}

/// When the observer reads the events, and which there are.
#[derive(Clone, Copy, PartialEq)]
enum Observing {
    Records,
    EveryStep,
    Afterwards,
}

/// Makes the future that spawns the actors.
struct Spawn {
    context: Arc<RunContext>,
    is_clean: bool,
}

impl Visitor for Spawn {
    type Output = Sensors;

    fn visit<P: Audited>(self, protocol: &P) -> Sensors {
        if const { matches!(P::MESSAGE_BITS, Some(1)) } && self.is_clean {
            Box::pin(actor::run_all::<P, CleanPort>(self.context, protocol.clone()))
        } else if self.context.medium.is_some() {
            Box::pin(actor::run_all::<P, MediumPort>(self.context, protocol.clone()))
        } else {
            Box::pin(actor::run_all::<P, ModelledPort>(self.context, protocol.clone()))
        }
    }
}

impl Deployment {
    /// Runs one detection on a tokio runtime of its own, and blocks until it is over.
    pub fn run(&self, observations: &Observations) -> Result<Run> {
        self.run_watched(observations, &mut ())
    }

    /// As [`run`](Self::run), while `watcher` follows the run on the calling thread.
    pub fn run_watched(
        &self,
        observations: &Observations,
        watcher: &mut dyn Watcher,
    ) -> Result<Run> {
        self.run_on_own_runtime(observations, watcher, self.parts.threads)
    }

    /// Runs one detection with the sensors as tasks of the caller's tokio runtime. Dropping the
    /// future ends them. Real-time pacing needs the runtime's timer.
    pub async fn run_async(&self, observations: &Observations) -> Result<Run> {
        let runtime = Handle::try_current().map_err(|_| {
            Error::invalid(
                "run_async was called outside a tokio runtime",
                "call run instead, which brings its own",
            )
        })?;
        let (sensors, observer) = self.prepare(observations, Observing::Records)?;
        let _halt = HaltOnDrop(observer.context.clone());
        // Not the runtime's blocking pool: if that were full, the sensors would wait for it for ever.
        let (result, ready) = tokio::sync::oneshot::channel();
        let thread = std::thread::Builder::new().name("observer".into());
        thread
            .spawn(move || result.send(observer.observe(&mut ())).is_ok())
            .map_err(cannot_start)?;
        runtime.spawn(sensors);
        ready.await.unwrap_or(Err(Error::Interrupted))
    }

    /// Runs one detection, which ends early once `dismissed` is set. On one thread it spares the
    /// cost of starting another.
    pub(crate) fn run_until(
        &self,
        observations: &Observations,
        threads: Option<usize>,
        dismissed: &AtomicBool,
    ) -> Result<Run> {
        // A user's node may never return, and only an observer on another thread can notice that.
        if threads != Some(1)
            || self.protocol().is_foreign()
            || self.is_realtime()
            || Handle::try_current().is_ok()
        {
            return self.run_on_own_runtime(observations, &mut Dismissal(dismissed), threads);
        }
        let (mut sensors, observer) = self.prepare(observations, Observing::Afterwards)?;
        Builder::new_current_thread().build().map_err(cannot_start)?.block_on(
            std::future::poll_fn(|task| {
                if dismissed.load(Ordering::Relaxed) {
                    observer.context.channels.halt();
                }
                // The runtime comes back to this after every few dozen tasks.
                task.waker().wake_by_ref();
                sensors.as_mut().poll(task)
            }),
        );
        observer.observe(&mut ())
    }

    /// The runtime lives on a thread of its own. That lets a caller who is inside another runtime
    /// block here, and lets the observer walk away from a sensor that never returns.
    fn run_on_own_runtime(
        &self,
        observations: &Observations,
        watcher: &mut dyn Watcher,
        threads: Option<usize>,
    ) -> Result<Run> {
        let observing =
            if watcher.wants_rounds() { Observing::EveryStep } else { Observing::Records };
        let (sensors, observer) = self.prepare(observations, observing)?;
        let runtime = self.runtime(threads).build().map_err(cannot_start)?;
        let _halt = HaltOnDrop(observer.context.clone());
        let thread = std::thread::Builder::new().name("sensors".into());
        thread.spawn(move || runtime.block_on(sensors)).map_err(cannot_start)?;
        observer.observe(watcher)
    }

    fn is_clean(&self, reports_steps: bool) -> bool {
        self.has_perfect_links()
            && self.wiring.clean_round().is_some()
            && self.protocol().message_bits == Some(1)
            && !reports_steps
    }

    /// The peak memory of one run, fitted to measurements on rings and complete graphs.
    pub(crate) fn bytes_needed(&self, reports_steps: bool) -> u64 {
        let (per_node, per_edge) = match (self.is_clean(reports_steps), reports_steps) {
            (true, _) => (1300, 100),
            (false, false) => (2400, 1000),
            (false, true) => (3000, 2000),
        };
        let size = self.plan.size();
        let listed = if self.parts.per_link { 500 } else { 0 };
        size.nodes as u64 * per_node + size.edges as u64 * (per_edge + listed)
    }

    fn prepare(
        &self,
        observations: &Observations,
        observing: Observing,
    ) -> Result<(Sensors, Observer)> {
        let name = self.protocol().name();
        ensure!(
            self.protocol().stops_by_itself || self.plan.rules().stop != StopRule::Certified,
            "the sensors of {name} never stop by themselves",
            "give them a number of rounds, such as --stop rounds:100"
        );
        ensure!(
            !self.detector().test().is_sequential(),
            "a sequential test takes more than one detection",
            "give the steps to Deployment::sequence"
        );
        let reports_steps = observing == Observing::EveryStep;
        let size = self.plan.size();
        memory::check(self.bytes_needed(reports_steps), || {
            format!("a run of {} sensors and {} links", size.nodes, size.edges)
        })?;
        let (each, truth) = observations.resolve(self)?;
        let (events, inbox) = match observing {
            Observing::Records => crossbeam_channel::bounded(EVENT_BACKLOG.min(size.nodes + 1)),
            Observing::EveryStep => crossbeam_channel::bounded(EVENT_BACKLOG),
            Observing::Afterwards => crossbeam_channel::unbounded(),
        };
        let is_clean = self.is_clean(reports_steps);
        let context = Arc::new(RunContext {
            deployment: self.clone(),
            constants: Arc::new(self.constants(self.plan.clone(), observations.trial)),
            observations: each,
            source: observations.origin(),
            channels: Channels::new(
                size.nodes,
                self.topology().graph().link_ends().take_while(|_| self.medium.is_none()),
                !is_clean,
            ),
            medium: self
                .medium
                .clone()
                .map(|plan| Arc::new(Medium::new(self, plan, observations.trial, reports_steps))),
            events,
            reports_steps,
            durations: (!is_clean).then(SharedHistogram::new),
            began: tokio::time::Instant::now(),
        });
        let sensors = self.protocol().visit(Spawn { context: context.clone(), is_clean });
        Ok((sensors, Observer { context, inbox, truth }))
    }

    fn runtime(&self, threads: Option<usize>) -> Builder {
        let graph = self.topology().graph();
        // A shared medium lets few sensors run at a time, so more threads would only wait.
        let is_large = graph.nodes() >= NODES_FOR_THREADS && self.medium.is_none();
        let threads = threads.filter(|_| self.medium.is_none());
        let threads = threads.unwrap_or_else(|| {
            let gains =
                is_large && (0..graph.nodes()).all(|node| graph.degree(node) <= DEGREE_FOR_THREADS);
            if gains { cores() } else { 1 }
        });
        // Even with one worker, the multi-thread scheduler runs a woken neighbour next, while its
        // memory is still in the cache.
        let mut builder = if threads > 1 || is_large {
            Builder::new_multi_thread()
        } else {
            Builder::new_current_thread()
        };
        builder.worker_threads(threads);
        if self.is_realtime() {
            builder.enable_time();
        }
        builder
    }
}

/// Ends a run once the flag is set.
struct Dismissal<'a>(&'a AtomicBool);

impl Watcher for Dismissal<'_> {
    fn progress(&mut self, _progress: &Progress) -> ControlFlow<()> {
        if self.0.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}
