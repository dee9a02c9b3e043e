//! Runs detections that have nothing to do with each other, one on each core.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::deployment::Deployment;
use super::observations::Observations;
use super::results::Run;
use crate::threads::{cannot_start, cores};
use crate::{Error, Result};

/// Detections under way or waiting, for each thread. Enough to hide one that is far slower.
const AHEAD: usize = 256;
/// The sensors of all of those together, which bounds their memory.
const MOST_SENSORS_AHEAD: usize = 200_000;
const TICK: Duration = Duration::from_millis(50);
/// A thread that wakes for each result takes a core from the workers, so it lets some gather.
const GATHER: Duration = Duration::from_millis(4);

type Task = (Observations, Sender<Result<Run>>);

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
        let wanted = if self.is_realtime() { 1 } else { self.parts.threads.unwrap_or_else(cores) };
        let threads = wanted.min(room);
        let dismissed = &AtomicBool::new(false);
        let (tasks, queue) = crossbeam_channel::unbounded::<Task>();
        std::thread::scope(|scope| {
            for _ in 0..threads {
                let queue = queue.clone();
                let work = move || {
                    for (observations, result) in queue {
                        // A graph too large to run twice at once spreads over the cores by itself.
                        let own_threads = if room == 1 { self.parts.threads } else { Some(1) };
                        _ = result.send(self.run_until(&observations, own_threads, dismissed));
                    }
                };
                std::thread::Builder::new()
                    .name("rows".into())
                    .spawn_scoped(scope, work)
                    .map_err(cannot_start)?;
            }
            let ahead = if self.is_realtime() { 1 } else { room.min(AHEAD * threads) };
            let outcome = feed(detections, tasks, ahead, dismissed, carry_on, take);
            dismissed.store(true, Ordering::Relaxed);
            queue.try_iter().for_each(drop);
            outcome
        })
    }
}

/// Keeps the workers supplied, and takes their results in order.
fn feed<T, E: From<Error>>(
    mut detections: impl Iterator<Item = Result<(T, Observations)>>,
    tasks: Sender<Task>,
    ahead: usize,
    dismissed: &AtomicBool,
    mut carry_on: impl FnMut() -> ControlFlow<()>,
    mut take: impl FnMut(T, Run) -> Result<(), E>,
) -> Result<(), E> {
    // A detection that cannot be read waits its turn, so that those before it are not lost.
    let mut pending: VecDeque<Result<(T, Receiver<Result<Run>>)>> = VecDeque::new();
    loop {
        while pending.len() < ahead && pending.back().is_none_or(Result::is_ok) {
            let Some(detection) = detections.next() else { break };
            pending.push_back(detection.map(|(tag, observations)| {
                let (result, ready) = crossbeam_channel::bounded(1);
                _ = tasks.send((observations, result));
                (tag, ready)
            }));
        }
        let Some((tag, ready)) = pending.pop_front().transpose()? else { return Ok(()) };
        if ready.is_empty() && pending.len() >= AHEAD / 2 {
            std::thread::sleep(GATHER);
        }
        let run = loop {
            if carry_on().is_break() {
                dismissed.store(true, Ordering::Relaxed);
            }
            match ready.recv_timeout(TICK) {
                Ok(run) => break run?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(Error::Interrupted.into()),
            }
        };
        take(tag, run)?;
        if dismissed.load(Ordering::Relaxed) {
            return Ok(());
        }
    }
}
