//! Messages of several fields, which Python's `struct` turns into bytes and back.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString, PyTuple};

/// A class's `message_format`.
pub(super) struct MessageFormat {
    /// The bytes of one message.
    pub size: usize,
    /// As the class spells it.
    fields: String,
    /// The two methods of its `struct.Struct`.
    pack: Py<PyAny>,
    unpack: Py<PyAny>,
}

impl MessageFormat {
    pub fn of(class: &Bound<PyAny>) -> PyResult<Option<Self>> {
        let packer =
            class.py().import("onebit._protocol")?.call_method1("message_struct", (class,))?;
        if packer.is_none() {
            return Ok(None);
        }
        Ok(Some(Self {
            size: packer.getattr("size")?.extract()?,
            fields: class.getattr("message_format")?.extract()?,
            pack: packer.getattr("pack")?.unbind(),
            unpack: packer.getattr("unpack")?.unbind(),
        }))
    }

    /// The bytes of a tuple, a list or an array of the fields. A single field may come by itself.
    pub fn pack(&self, message: &Bound<PyAny>) -> PyResult<Vec<u8>> {
        let py = message.py();
        let is_text = message.is_instance_of::<PyBytes>() || message.is_instance_of::<PyString>();
        let fields = match message.try_iter() {
            Ok(fields) if !is_text => fields.collect::<PyResult<Vec<_>>>()?,
            Ok(_) | Err(_) => vec![message.clone()],
        };
        match self.pack.bind(py).call1(PyTuple::new(py, fields)?) {
            Ok(bytes) => Ok(bytes.cast::<PyBytes>()?.as_bytes().to_vec()),
            Err(error) => Err(PyValueError::new_err(format!(
                "{message} does not fit the message_format {:?}: {}",
                self.fields,
                error.value(py)
            ))),
        }
    }

    /// The tuple of a message's fields.
    pub fn unpack<'py>(&self, py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyAny>> {
        self.unpack.bind(py).call1((PyBytes::new(py, bytes),))
    }
}
