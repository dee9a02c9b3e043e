//! One call from Python: its settings, and how it fails.

use std::path::PathBuf;

use onebit::Error;
use onebit::input::Scenario;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::message::{message, plain_message};
use crate::protocol::{PythonProtocol, SensorExceptions};
use crate::pulse::Pulse;

pyo3::create_exception!(
    _native,
    Failure,
    PyException,
    "A kind of failure, and its details. The package turns it into one of its own."
);

/// All that Python has been given for one piece of work.
#[pyclass(frozen)]
pub struct Call {
    /// A scenario file, over which the settings are laid.
    scenario: Option<PathBuf>,
    /// Each key with its values, spelled as they would be after its flag.
    settings: Vec<(String, Vec<String>)>,
    /// The subclasses of `Protocol` that the setting `protocol` may name.
    protocols: Vec<Py<PyAny>>,
    /// A function that is called with what is done and what is planned.
    progress: Py<PyAny>,
    /// One for each protocol.
    fingerprints: Vec<String>,
    /// The user's own label of each node, by its id.
    labels: Py<PyDict>,
}

#[pymethods]
impl Call {
    #[new]
    fn new(
        scenario: Option<PathBuf>,
        settings: Vec<(String, Vec<String>)>,
        protocols: Vec<Py<PyAny>>,
        progress: Py<PyAny>,
        fingerprints: Vec<String>,
        labels: Py<PyDict>,
    ) -> Self {
        Self { scenario, settings, protocols, progress, fingerprints, labels }
    }
}

impl Call {
    /// Does the work without the interpreter's lock, so that other Python threads can run. The
    /// sensors of a Python protocol need that too, since they run on threads of their own.
    pub fn detached<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Scenario, Pulse) -> onebit::Result<T> + Send,
    ) -> PyResult<T> {
        let exceptions = SensorExceptions::default();
        let mut protocols = Vec::new();
        for (class, fingerprint) in self.protocols.iter().zip(&self.fingerprints) {
            protocols.push(PythonProtocol::new(
                class.bind(py),
                fingerprint.clone(),
                self.labels.clone_ref(py),
                exceptions.clone(),
            )?);
        }

        let pulse = Pulse::new(&self.progress);
        let outcome = py.detach(|| work(&self.to_scenario(protocols)?, pulse.clone()));
        // Work that was cut short may return an error or a part of its result. Neither is wanted.
        if let Some(exception) = pulse.into_interruption() {
            return Err(exception);
        }
        outcome.map_err(|error| failure(py, error, &exceptions))
    }

    fn to_scenario(&self, protocols: Vec<PythonProtocol>) -> onebit::Result<Scenario> {
        let mut scenario = match &self.scenario {
            Some(path) => Scenario::load(path)?,
            None => Scenario::default(),
        };
        for (key, values) in &self.settings {
            if key == "readings" || key == "llr" {
                scenario.set_paths(key, values)?;
            } else {
                scenario.set(key, values)?;
            }
        }
        for protocol in protocols {
            scenario.add_protocol(protocol);
        }
        scenario.check_outputs()?;
        Ok(scenario)
    }
}

/// The library's error as a [`Failure`]. `_request.py` takes its arguments apart, which are:
///
/// - `"input"`, the cause and the remedy;
/// - `"io"`, the message and the operating system's code; or
/// - `"protocol"`, the sensor, the round, the message and the sensor's own exception.
fn failure(py: Python, error: Error, exceptions: &SensorExceptions) -> PyErr {
    if let Some((cause, remedy)) = error.cause_and_remedy() {
        return Failure::new_err(("input", message(cause), message(remedy)));
    }
    let words = error.to_string();
    match error {
        Error::Io { source, .. } => {
            Failure::new_err(("io", plain_message(words), source.raw_os_error()))
        }
        Error::SensorPanicked { sensor, round, message, .. } => {
            let exception = exceptions.take(&message).map(|error| error.into_value(py));
            Failure::new_err(("protocol", sensor, round, message, exception))
        }
        Error::SensorStalled { sensor, round, .. } => {
            Failure::new_err(("protocol", sensor, round, words, py.None()))
        }
        _ => Failure::new_err(("input", plain_message(words), plain_message("run it again"))),
    }
}
