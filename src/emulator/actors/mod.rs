//! The driver for `onebit run`: a tokio task for each sensor, and a channel for each directed edge.
//!
//! This file starts the tasks on a runtime, and their [`Supervisor`] on a thread.

mod actor;
mod context;
mod numbering;
mod parallel;
mod ports;
mod round_queue;
mod scheduler;
mod status;
mod supervisor;

use std::future::poll_fn;
use std::ops::ControlFlow;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::task::{Context, Waker};

use context::RunContext;
use numbering::Numbering;
use ports::{CleanPort, IdealPort, MediumPort, SharedMedium};
use scheduler::Scheduler;
use status::StatusBoard;
pub(super) use status::{NodeStatus, Stage};
use supervisor::Supervisor;
use tokio::runtime::Handle;

use super::assessment::Assessment;
use super::inputs::Inputs;
use super::{Deployment, Observations, Progress, Run, Watcher};
use crate::error::ensure;
use crate::histogram::SharedHistogram;
use crate::link_layer::Medium;
use crate::network::{ByteChannels, Channels, Contents, Threads};
use crate::protocol::{Audited, StopRule, Visitor};
use crate::threads::cannot_start;
use crate::{Error, Result, memory};

/// Reports that may wait for the supervisor. It bounds the memory of a trace.
const REPORT_BACKLOG: usize = 4096;

/// The future that spawns the actors, and ends when they all have.
type Actors = Pin<Box<dyn Future<Output = ()> + Send>>;

/// What the actors report, and when the supervisor reads it.
#[derive(Clone, Copy, PartialEq)]
enum Reporting {
    /// Each one's record, read while the run goes on.
    Records,
    /// Each one's every round too.
    EveryStep,
    /// Each one's record, read only when the run is over.
    RecordsAfterwards,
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
        let deployment = self.for_detection(observations)?;
        let threads = self.settings.threads;
        let assessment = deployment.run_on_own_runtime(observations, watcher, threads)?;
        Ok(Run::new(assessment, &deployment))
    }

    /// Runs one detection with the sensors as tasks of the caller's tokio runtime. Dropping the
    /// future ends them. Real-time pacing needs the runtime's timer.
    pub async fn run_async(&self, observations: &Observations) -> Result<Run> {
        let Ok(runtime) = Handle::try_current() else {
            return Err(Error::invalid(
                "run_async was called outside a tokio runtime",
                "call run instead, which brings its own",
            ));
        };
        let deployment = self.for_detection(observations)?.into_owned();
        let (actors, supervisor) = deployment.prepare(observations, Reporting::Records, None)?;
        let _halt = HaltOnDrop(Arc::downgrade(&supervisor.context));
        let (sender, result) = tokio::sync::oneshot::channel();
        // Not the runtime's blocking pool: if that were full, the sensors would wait for it for
        // ever.
        spawn_thread("observer", move || {
            let assessed = supervisor.supervise(&mut ());
            _ = sender.send(assessed.map(|assessment| Run::new(assessment, &deployment)));
        })?;
        runtime.spawn(actors);
        result.await.unwrap_or(Err(Error::Interrupted))
    }

    /// Runs one detection, which ends early once `dismissed` is set. On one thread it spares the
    /// cost of starting another.
    pub(super) fn run_until(
        &self,
        observations: &Observations,
        threads: Option<usize>,
        dismissed: &AtomicBool,
    ) -> Result<Assessment> {
        // A user's node may never return, and only another thread can notice that. Pacing needs a
        // timer, and tokio refuses to block inside another runtime.
        let needs_own_thread =
            self.protocol().is_foreign() || self.is_realtime() || Handle::try_current().is_ok();
        if threads != Some(1) || needs_own_thread {
            return self.run_on_own_runtime(observations, &mut Dismissal(dismissed), threads);
        }
        let scheduler = Scheduler::Queue;
        let (mut actors, supervisor) =
            self.prepare(observations, Reporting::RecordsAfterwards, Some(scheduler))?;
        let runtime = scheduler.runtime(false)?;
        runtime.block_on(poll_fn(|task| {
            if dismissed.load(Ordering::Relaxed) {
                supervisor.context.channels.halt();
            }
            // Waking itself brings the runtime back to look at `dismissed` every few dozen tasks.
            task.waker().wake_by_ref();
            actors.as_mut().poll(task)
        }));
        supervisor.supervise(&mut ())
    }

    /// The runtime lives on a thread of its own. That lets a caller who is inside another runtime
    /// block here, and lets the supervisor walk away from a sensor that never returns.
    pub(super) fn run_on_own_runtime(
        &self,
        observations: &Observations,
        watcher: &mut dyn Watcher,
        threads: Option<usize>,
    ) -> Result<Assessment> {
        let reporting =
            if watcher.wants_rounds() { Reporting::EveryStep } else { Reporting::Records };
        let scheduler = Scheduler::of(self, threads);
        let (mut actors, supervisor) = self.prepare(observations, reporting, Some(scheduler))?;
        let runtime = scheduler.runtime(self.is_realtime())?;
        let _halt = HaltOnDrop(Arc::downgrade(&supervisor.context));
        if scheduler == Scheduler::Turns {
            // The first poll spawns the tasks. If this thread allocates them, it can use their
            // memory again for the results. On geometric:100000,0.0075 that lowers the peak by a fifth.
            let _entered = runtime.enter();
            let is_over = actors.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_ready();
            debug_assert!(!is_over, "no task has run yet");
        }
        spawn_thread("sensors", move || runtime.block_on(actors))?;
        supervisor.supervise(watcher)
    }

    /// Whether its actors can do with a [`CleanPort`].
    fn uses_clean_ports(&self, reports_steps: bool) -> bool {
        self.has_clean_rounds()
            && self.has_perfect_links()
            && self.protocol().message_bits == Some(1)
            && !reports_steps
    }

    /// The peak memory of one run, fitted to measurements on rings and complete graphs.
    pub(crate) fn bytes_needed(&self, reports_steps: bool) -> u64 {
        let (per_node, mut per_edge) = if self.uses_clean_ports(reports_steps) {
            (900, 100)
        } else if reports_steps {
            (3000, 2000)
        } else {
            (2400, 1000)
        };
        if self.settings.per_link {
            per_edge += 500;
        }
        let size = self.plan.size();
        size.nodes as u64 * per_node + size.edges as u64 * per_edge
    }

    /// Refuses a run that would never end, or that cannot fit in memory.
    fn check_run(&self, reports_steps: bool) -> Result<()> {
        let name = self.protocol().name();
        ensure!(
            self.protocol().stops_by_itself || self.plan.rules().stop != StopRule::Certified,
            "the sensors of {name} never stop by themselves",
            "give them a number of rounds, such as ⟦--stop rounds:100⟧"
        );
        ensure!(
            !self.detector().test().is_sequential(),
            "a sequential test takes more than one detection",
            "give the steps to Deployment::sequence"
        );
        let size = self.plan.size();
        memory::check(self.bytes_needed(reports_steps), || {
            format!("a run of {} sensors and {} links", size.nodes, size.edges)
        })
    }

    /// Wires a run up. Nothing runs until the actors are polled. There is no `scheduler` on a
    /// caller's runtime.
    fn prepare(
        &self,
        observations: &Observations,
        reporting: Reporting,
        scheduler: Option<Scheduler>,
    ) -> Result<(Actors, Supervisor)> {
        let reports_steps = reporting == Reporting::EveryStep;
        self.check_run(reports_steps)?;
        let inputs = Inputs::new(self, observations)?;
        let graph = self.topology().graph();
        let (sender, reports) = match reporting {
            // A bounded channel takes its memory at once, and a small run needs little.
            Reporting::Records => crossbeam_channel::bounded(REPORT_BACKLOG.min(graph.nodes() + 1)),
            Reporting::EveryStep => crossbeam_channel::bounded(REPORT_BACKLOG),
            Reporting::RecordsAfterwards => crossbeam_channel::unbounded(),
        };
        let is_clean = self.uses_clean_ports(reports_steps);
        let medium = self.shared_medium(inputs.trial, reports_steps);
        let contents = if is_clean { Contents::Bits } else { Contents::Deliveries };
        let mut numbering = Numbering::default();
        let mut link_ends = Vec::new();
        // A shared medium carries the messages itself.
        if medium.is_none() {
            numbering = Numbering::of(graph);
            link_ends = numbering.link_ends(graph);
        }
        let threads = scheduler.map_or(Threads::Any, Scheduler::threads);
        let channels = Channels::new(graph.nodes(), link_ends.into_iter(), contents, threads);
        let deployment = self.suited_to(observations).into_owned();
        let plan = deployment.plan.clone();
        let context = Arc::new(RunContext {
            deployment,
            constants: self.constants(plan, inputs.trial, self.has_perfect_links()),
            site: self.site(inputs.trial),
            inputs: Arc::new(inputs),
            numbering,
            channels,
            byte_channels: ByteChannels::new(2 * graph.edges()),
            takes_turns: scheduler == Some(Scheduler::Turns),
            status_board: StatusBoard::new(graph.nodes(), threads),
            medium,
            reports: sender,
            reports_steps,
            round_lengths: if is_clean { None } else { Some(SharedHistogram::new()) },
            began: tokio::time::Instant::now(),
        });
        let actors = self.protocol().visit(SpawnActors { context: context.clone(), is_clean });
        Ok((actors, Supervisor { context, reports }))
    }

    fn shared_medium(&self, trial: u64, reports_steps: bool) -> Option<Arc<SharedMedium>> {
        let plan = self.mac_plan.clone()?;
        let longest_message = self.protocol().longest_message;
        let medium = Medium::new(self.site(trial), plan, longest_message, reports_steps);
        let logged_nodes = if reports_steps { self.topology().nodes() } else { 0 };
        Some(Arc::new(SharedMedium::new(medium, logged_nodes)))
    }
}

fn spawn_thread(name: &str, work: impl FnOnce() + Send + 'static) -> Result<()> {
    std::thread::Builder::new().name(name.into()).spawn(work).map_err(cannot_start)?;
    Ok(())
}

/// Makes the [`Actors`], for whichever type the protocol has.
struct SpawnActors {
    context: Arc<RunContext>,
    is_clean: bool,
}

impl Visitor for SpawnActors {
    type Output = Actors;

    fn visit<P: Audited>(self, protocol: &P) -> Actors {
        // The constant lets the compiler leave out a port that the protocol never takes.
        if const { matches!(P::MESSAGE_BITS, Some(1)) } && self.is_clean {
            Box::pin(actor::run_all::<P, CleanPort>(self.context, protocol.clone()))
        } else if self.context.medium.is_some() {
            Box::pin(actor::run_all::<P, MediumPort>(self.context, protocol.clone()))
        } else {
            Box::pin(actor::run_all::<P, IdealPort>(self.context, protocol.clone()))
        }
    }
}

/// Halts the run when it is dropped, so that no sensor outlives a caller who gave up.
struct HaltOnDrop(Weak<RunContext>);

impl Drop for HaltOnDrop {
    fn drop(&mut self) {
        if let Some(context) = self.0.upgrade() {
            context.channels.halt();
        }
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
