//! Keeping in touch with Python during long work.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use onebit::emulator::{Progress, Watcher};
use onebit::study::Monitor;
use pyo3::prelude::*;

/// The least time between two calls into Python. Each takes the interpreter's lock from other
/// threads, so they should be rare, but Ctrl-C should still seem to act at once.
const INTERVAL: Duration = Duration::from_millis(50);

/// What is planned, for work that cannot know how long it will take.
const UNKNOWN: u64 = 0;

/// Shows progress, and notices Ctrl-C.
#[derive(Clone)]
pub struct Pulse<'a> {
    /// A Python function, which is called with what is done and what is planned.
    progress: &'a Py<PyAny>,
    /// When Python is to be called next.
    due: Instant,
    /// The exception that has ended the work, such as `KeyboardInterrupt`. All clones share it.
    interruption: Arc<Mutex<Option<PyErr>>>,
}

impl<'a> Pulse<'a> {
    pub fn new(progress: &'a Py<PyAny>) -> Self {
        Self { progress, due: Instant::now() + INTERVAL, interruption: Arc::default() }
    }

    /// Tells Python how far the work has come, if that is due, and says whether to go on.
    pub fn beat(&mut self, done: u64, planned: u64) -> ControlFlow<()> {
        if self.interruption().is_some() {
            return ControlFlow::Break(());
        }
        if Instant::now() < self.due {
            return ControlFlow::Continue(());
        }
        let outcome = Python::attach(|py| {
            // Python only notes a signal when it comes. Its handler runs here.
            py.check_signals()?;
            self.progress.call1(py, (done, planned)).map(drop)
        });
        self.due = Instant::now() + INTERVAL;
        match outcome {
            Ok(()) => ControlFlow::Continue(()),
            Err(exception) => {
                *self.interruption() = Some(exception);
                ControlFlow::Break(())
            }
        }
    }

    /// The exception with which Python has ended the work, if it has.
    pub fn into_interruption(self) -> Option<PyErr> {
        self.interruption().take()
    }

    fn interruption(&self) -> MutexGuard<'_, Option<PyErr>> {
        self.interruption.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Monitor for Pulse<'_> {
    fn progress(&mut self, done: u64, planned: u64) -> ControlFlow<()> {
        self.beat(done, planned)
    }
}

impl Watcher for Pulse<'_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.beat(progress.round, UNKNOWN)
    }
}
