//! How a Python exception gets from a sensor back to the caller.
//!
//! A node's methods cannot return an error, but the library turns a sensor's panic into an error
//! that has the sensor, the round and the panic's message. So an exception is put aside, and the
//! sensor panics with its text. That text then finds the exception again, with its traceback.

use std::panic::resume_unwind;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;

/// The exceptions that the sensors of one call have raised. All clones share them.
#[derive(Clone, Default)]
pub struct SensorExceptions(Arc<Mutex<Vec<KeptException>>>);

/// An exception, and the message that its sensor panicked with.
struct KeptException {
    message: String,
    exception: PyErr,
}

impl SensorExceptions {
    /// Runs Python code for a sensor. If that raises an exception, the sensor panics.
    pub(super) fn guard<T>(&self, code: impl FnOnce(Python) -> PyResult<T>) -> T {
        let outcome = Python::try_attach(|py| code(py).map_err(|exception| self.keep(exception)));
        let message = match outcome {
            Some(Ok(value)) => return value,
            Some(Err(message)) => message,
            None => "the interpreter has ended".to_owned(),
        };
        // Unlike `panic!`, this does not call the panic hook, which would print to stderr.
        resume_unwind(Box::new(message))
    }

    /// Puts an exception aside, and returns the message by which to find it.
    fn keep(&self, exception: PyErr) -> String {
        let message = exception.to_string();
        self.locked().push(KeptException { message: message.clone(), exception });
        message
    }

    /// The exception behind a sensor's panic, if Python raised one.
    pub fn take(&self, message: &str) -> Option<PyErr> {
        let mut kept = self.locked();
        let place = kept.iter().position(|each| each.message == message)?;
        Some(kept.swap_remove(place).exception)
    }

    fn locked(&self) -> MutexGuard<'_, Vec<KeptException>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
