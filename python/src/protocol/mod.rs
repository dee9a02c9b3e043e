//! A protocol that is a Python class, on the library's own actors.
//!
//! [`PythonProtocol`] and [`PythonNode`] implement the library's traits by calling the class and
//! its instances. [`Setup`], [`Outbox`] and [`Inbox`] are what those calls are given.

mod exceptions;
mod mailboxes;
mod message_format;
mod setup;

use std::sync::Arc;

use onebit::protocol::{self, Node, Protocol, RoundKind, Verdict};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

pub use exceptions::SensorExceptions;
pub use mailboxes::{Inbox, Outbox};
use message_format::MessageFormat;
pub use setup::Setup;

/// A subclass of `onebit.Protocol`. Its class attributes are read once, so that the library can
/// ask for them without the interpreter's lock.
pub struct PythonProtocol {
    class: Py<PyAny>,
    name: String,
    stops_by_itself: bool,
    longest_message: u32,
    /// What packs its messages, if they have fields.
    format: Option<Arc<MessageFormat>>,
    is_exact: bool,
    fingerprint: String,
    /// The user's own label of each node, by its id.
    labels: Arc<Py<PyDict>>,
    exceptions: SensorExceptions,
}

impl PythonProtocol {
    /// Whatever the class or its instances raise during a run goes to `exceptions`.
    pub fn new(
        class: &Bound<PyAny>,
        fingerprint: String,
        labels: Py<PyDict>,
        exceptions: SensorExceptions,
    ) -> PyResult<Self> {
        Ok(Self {
            name: class.getattr("name")?.extract()?,
            stops_by_itself: class.getattr("stops_by_itself")?.is_truthy()?,
            longest_message: class.getattr("longest_message")?.extract()?,
            is_exact: class.getattr("is_exact")?.is_truthy()?,
            format: MessageFormat::of(class)?.map(Arc::new),
            fingerprint,
            labels: Arc::new(labels),
            class: class.clone().unbind(),
            exceptions,
        })
    }
}

impl Protocol for PythonProtocol {
    type Node = PythonNode;

    fn name(&self) -> &str {
        &self.name
    }

    fn node(&self, setup: &protocol::Setup) -> PythonNode {
        self.exceptions.guard(|py| {
            let instance = self.class.bind(py).call1((Setup::new(setup, self.labels.clone()),))?;
            let outbox = Py::new(
                py,
                Outbox::new(setup.degree(), self.longest_message, self.format.clone()),
            )?;
            Ok(PythonNode {
                attributes: NodeAttributes::of(&instance)?,
                instance: instance.unbind(),
                outbox,
                format: self.format.clone(),
                exceptions: self.exceptions.clone(),
            })
        })
    }

    fn stops_by_itself(&self) -> bool {
        self.stops_by_itself
    }

    fn longest_message(&self) -> u32 {
        self.longest_message
    }

    fn longest_bytes(&self) -> Option<usize> {
        self.format.as_ref().map(|format| format.size)
    }

    fn fingerprint(&self) -> Option<String> {
        Some(self.fingerprint.clone())
    }

    fn is_exact(&self) -> bool {
        self.is_exact
    }
}

/// What the emulator reads of a node. It is fetched once a round, while the interpreter's lock is
/// held anyway.
struct NodeAttributes {
    bit: bool,
    stopped: bool,
    is_control: bool,
    estimate: Option<f64>,
}

impl NodeAttributes {
    fn of(instance: &Bound<PyAny>) -> PyResult<Self> {
        let py = instance.py();
        let bit = instance.getattr(intern!(py, "bit"))?;
        // A method counts as true, so the sensor would silently say H1 for ever.
        if bit.is_callable() {
            return Err(PyValueError::new_err(
                "`bit` is a method; make it an attribute or a property",
            ));
        }
        Ok(Self {
            bit: bit.is_truthy()?,
            stopped: instance.getattr(intern!(py, "stopped"))?.is_truthy()?,
            is_control: instance.getattr(intern!(py, "is_control"))?.is_truthy()?,
            estimate: instance.getattr(intern!(py, "estimate"))?.extract()?,
        })
    }
}

/// One sensor's instance of the class.
pub struct PythonNode {
    instance: Py<PyAny>,
    /// The same one is handed to `send` in every round, and emptied afterwards.
    outbox: Py<Outbox>,
    format: Option<Arc<MessageFormat>>,
    /// As they were after the last `receive`.
    attributes: NodeAttributes,
    exceptions: SensorExceptions,
}

impl Node for PythonNode {
    fn send(&mut self, outbox: &mut protocol::Outbox) {
        self.exceptions.guard(|py| {
            self.instance.call_method1(py, intern!(py, "send"), (&self.outbox,))?;
            self.outbox.try_borrow_mut(py)?.empty_into(outbox);
            Ok(())
        });
    }

    fn receive(&mut self, inbox: &protocol::Inbox) {
        self.attributes = self.exceptions.guard(|py| {
            self.instance.call_method1(
                py,
                intern!(py, "receive"),
                (Inbox::new(inbox, self.format.clone()),),
            )?;
            NodeAttributes::of(self.instance.bind(py))
        });
    }

    fn bit(&self) -> bool {
        self.attributes.bit
    }

    fn verdict(&self) -> Option<Verdict> {
        if self.attributes.stopped { Some(Verdict::of_bit(self.attributes.bit)) } else { None }
    }

    fn round_kind(&self) -> RoundKind {
        if self.attributes.is_control { RoundKind::Control } else { RoundKind::Data }
    }

    fn estimate(&self) -> Option<f64> {
        self.attributes.estimate
    }
}
