//! Runs detections that have nothing to do with each other, one on each core.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use crate::emulator::{Deployment, Observations, Run};
use crate::threads::{cannot_start, cores};
use crate::{Error, Result};

/// Detections under way or waiting, for each thread. Enough to hide one that is far slower.
const AHEAD_PER_THREAD: usize = 256;
/// The sensors of all of those together, which bounds their memory.
const MOST_SENSORS_AHEAD: usize = 200_000;
/// How often the caller is asked whether to carry on.
const TICK: Duration = Duration::from_millis(50);
/// A thread that wakes for each result takes a core from the workers, so it lets some gather.
const GATHER: Duration = Duration::from_millis(4);

/// A detection for a worker, and where its result goes.
struct WorkOrder {
    observations: Observations,
    result: Sender<Result<Run>>,
}

/// A detection that has been ordered.
struct Awaited<T> {
    tag: T,
    result: Receiver<Result<Run>>,
}

impl Deployment {
    /// Runs many detections, several at a time, and hands each to `take` in order, with its tag.
    /// The results are those of [`run`](Self::run).
    ///
    /// `carry_on` is asked between results, and some twenty times a second. After a `Break` the
    /// next result is the last, and is an interrupted run unless it was complete.
    pub fn run_each<T, E: From<Error>>(
        &self,
        detections: impl Iterator<Item = Result<(T, Observations)>>,
        carry_on: impl FnMut() -> ControlFlow<()>,
        take: impl FnMut(T, Run) -> Result<(), E>,
    ) -> Result<(), E> {
        let room = (MOST_SENSORS_AHEAD / self.topology().nodes()).max(1);
        let mut workers = self.settings.threads.unwrap_or_else(cores).min(room);
        let mut ahead = room.min(AHEAD_PER_THREAD * workers);
        if self.is_realtime() {
            // Paced detections must follow each other.
            workers = 1;
            ahead = 1;
        }
        // A graph too large to run twice at once spreads over the cores by itself.
        let threads_each = if room == 1 { self.settings.threads } else { Some(1) };

        let dismissed = &AtomicBool::new(false);
        let (orders, queue) = crossbeam_channel::unbounded();
        std::thread::scope(|scope| {
            for _ in 0..workers {
                std::thread::Builder::new()
                    .name("rows".into())
                    .spawn_scoped(scope, || self.work_off(&queue, threads_each, dismissed))
                    .map_err(cannot_start)?;
            }
            let outcome = feed(detections, orders, ahead, dismissed, carry_on, take);
            // The scope waits for the workers, so they are spared what nobody will read.
            dismissed.store(true, Ordering::Relaxed);
            while queue.try_recv().is_ok() {}
            outcome
        })
    }

    /// One worker. It ends when the feeder has hung up.
    fn work_off(
        &self,
        queue: &Receiver<WorkOrder>,
        threads: Option<usize>,
        dismissed: &AtomicBool,
    ) {
        for WorkOrder { observations, result } in queue {
            let run = self.for_detection(&observations).and_then(|deployment| {
                let assessment = deployment.run_until(&observations, threads, dismissed)?;
                Ok(Run::new(assessment, &deployment))
            });
            _ = result.send(run);
        }
    }
}

/// Keeps the workers supplied with `ahead` detections, and takes their results in order.
fn feed<T, E: From<Error>>(
    mut detections: impl Iterator<Item = Result<(T, Observations)>>,
    orders: Sender<WorkOrder>,
    ahead: usize,
    dismissed: &AtomicBool,
    mut carry_on: impl FnMut() -> ControlFlow<()>,
    mut take: impl FnMut(T, Run) -> Result<(), E>,
) -> Result<(), E> {
    // A detection that cannot be read waits its turn, so that those before it are not lost.
    let mut pending: VecDeque<Result<Awaited<T>>> = VecDeque::new();
    while !dismissed.load(Ordering::Relaxed) {
        while pending.len() < ahead && pending.back().is_none_or(Result::is_ok) {
            let Some(detection) = detections.next() else { break };
            pending
                .push_back(detection.map(|(tag, observations)| order(&orders, tag, observations)));
        }
        let Some(next) = pending.pop_front() else { break };
        let Awaited { tag, result } = next?;
        // Only with plenty of work queued can the workers be left alone for a while.
        if result.is_empty() && pending.len() >= AHEAD_PER_THREAD / 2 {
            std::thread::sleep(GATHER);
        }
        take(tag, wait_for(&result, dismissed, &mut carry_on)?)?;
    }
    Ok(())
}

fn order<T>(orders: &Sender<WorkOrder>, tag: T, observations: Observations) -> Awaited<T> {
    let (sender, result) = crossbeam_channel::bounded(1);
    // If no worker is left, the result's channel closes, and the wait for it says so.
    _ = orders.send(WorkOrder { observations, result: sender });
    Awaited { tag, result }
}

/// A run that is dismissed meanwhile still comes back, with what was known so far.
fn wait_for(
    result: &Receiver<Result<Run>>,
    dismissed: &AtomicBool,
    carry_on: &mut impl FnMut() -> ControlFlow<()>,
) -> Result<Run> {
    loop {
        if carry_on().is_break() {
            dismissed.store(true, Ordering::Relaxed);
        }
        match result.recv_timeout(TICK) {
            Ok(run) => return run,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Err(Error::Interrupted),
        }
    }
}
