//! One call from Python: its settings, its progress, and how it fails.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use onebit::Error;
use onebit::emulator::{Progress, Watcher};
use onebit::input::Scenario;
use onebit::study::Monitor;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::protocol::{PythonProtocol, Raised};

pyo3::create_exception!(
    _native,
    Failure,
    PyException,
    "A kind of failure, and its details. The package turns it into one of its own."
);

/// The interpreter's lock is taken this seldom.
const BEAT: Duration = Duration::from_millis(50);

#[pyclass(frozen)]
pub struct Call {
    scenario: Option<PathBuf>,
    settings: Vec<(String, Vec<String>)>,
    protocols: Vec<Py<PyAny>>,
    /// Is called with what is done and what is planned.
    progress: Py<PyAny>,
}

#[pymethods]
impl Call {
    #[new]
    fn new(
        scenario: Option<PathBuf>,
        settings: Vec<(String, Vec<String>)>,
        protocols: Vec<Py<PyAny>>,
        progress: Py<PyAny>,
    ) -> Self {
        Self { scenario, settings, protocols, progress }
    }
}

impl Call {
    /// Does the work without the interpreter's lock.
    pub fn detached<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Scenario, Pulse) -> onebit::Result<T> + Send,
    ) -> PyResult<T> {
        let raised = Raised::default();
        let protocols: Vec<PythonProtocol> = self
            .protocols
            .iter()
            .map(|class| PythonProtocol::new(class.bind(py), raised.clone()))
            .collect::<PyResult<_>>()?;
        let stop = Arc::new(Mutex::new(None));
        let pulse =
            Pulse { progress: &self.progress, due: Instant::now() + BEAT, stop: stop.clone() };
        let outcome = py.detach(|| work(&self.to_scenario(protocols)?, pulse));
        let stop = stop.lock().unwrap_or_else(PoisonError::into_inner).take();
        stop.map_or_else(|| outcome.map_err(|error| failure(py, error, &raised)), Err)
    }

    fn to_scenario(&self, protocols: Vec<PythonProtocol>) -> onebit::Result<Scenario> {
        let mut scenario =
            self.scenario.as_ref().map_or_else(|| Ok(Scenario::default()), Scenario::load)?;
        self.settings.iter().try_for_each(|(key, values)| scenario.set(key, values))?;
        protocols.into_iter().for_each(|protocol| scenario.add_protocol(protocol));
        scenario.check_outputs().map(|()| scenario)
    }
}

fn failure(py: Python, error: Error, raised: &Raised) -> PyErr {
    match error {
        Error::Invalid { cause, remedy, .. } => Failure::new_err(("input", cause, remedy)),
        Error::Io { ref source, .. } => {
            Failure::new_err(("io", error.to_string(), source.raw_os_error()))
        }
        Error::SensorPanicked { sensor, round, message, .. } => {
            let cause = raised.take(&message).map(|error| error.into_value(py));
            Failure::new_err(("protocol", sensor, round, message, cause))
        }
        Error::SensorStalled { ref sensor, round, .. } => {
            Failure::new_err(("protocol", sensor.clone(), round, error.to_string(), None::<u8>))
        }
        other => Failure::new_err(("input", other.to_string(), "run it again")),
    }
}

/// Shows progress, and notices Ctrl-C.
#[derive(Clone)]
pub struct Pulse<'a> {
    progress: &'a Py<PyAny>,
    due: Instant,
    /// The exception that has ended the work.
    stop: Arc<Mutex<Option<PyErr>>>,
}

impl Pulse<'_> {
    pub fn beat(&mut self, done: u64, planned: u64) -> ControlFlow<()> {
        let mut stop = self.stop.lock().unwrap_or_else(PoisonError::into_inner);
        if stop.is_none() && Instant::now() >= self.due {
            *stop = Python::attach(|py| {
                py.check_signals().and_then(|()| self.progress.call1(py, (done, planned))).err()
            });
            self.due = Instant::now() + BEAT;
        }
        if stop.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Monitor for Pulse<'_> {
    fn progress(&mut self, done: u64, planned: u64) -> ControlFlow<()> {
        self.beat(done, planned)
    }
}

/// A single detection does not know how many rounds it will take.
impl Watcher for Pulse<'_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.beat(progress.round, 0)
    }
}
