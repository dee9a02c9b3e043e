//! What a Python node sends with, and what it receives.
//!
//! The library only lends its own outbox and inbox for the length of a call, and Python may keep
//! an object for as long as it likes. So these own their contents, which are copied across.

use std::sync::Arc;

use onebit::protocol::{self, Heard};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;

use super::message_format::MessageFormat;

/// One call that a node has made on its outbox.
enum OutboxCall {
    Broadcast { value: u64, bits: u32 },
    Send { link: usize, value: u64, bits: u32 },
    BroadcastBytes(Vec<u8>),
    SendBytes { link: usize, bytes: Vec<u8> },
    ListenToAll,
    Listen { link: usize },
}

/// What a node sends in a round, and where it listens.
#[pyclass(module = "onebit")]
pub struct Outbox {
    degree: usize,
    /// The most bits that a message may have.
    longest: u32,
    format: Option<Arc<MessageFormat>>,
    /// This round's, in order.
    calls: Vec<OutboxCall>,
}

impl Outbox {
    pub(super) fn new(
        degree: usize,
        longest_message: u32,
        format: Option<Arc<MessageFormat>>,
    ) -> Self {
        // A message without fields is one `u64`, whatever the protocol claims.
        Self { degree, longest: longest_message.min(u64::BITS), format, calls: Vec::new() }
    }

    /// Repeats this round's calls on the library's outbox, and forgets them.
    pub(super) fn empty_into(&mut self, outbox: &mut protocol::Outbox) {
        for call in self.calls.drain(..) {
            match call {
                OutboxCall::Broadcast { value, bits } => outbox.broadcast(value, bits),
                OutboxCall::Send { link, value, bits } => outbox.send(link, value, bits),
                OutboxCall::BroadcastBytes(bytes) => outbox.broadcast_bytes(&bytes),
                OutboxCall::SendBytes { link, bytes } => outbox.send_bytes(link, &bytes),
                OutboxCall::ListenToAll => outbox.listen_to_all(),
                OutboxCall::Listen { link } => outbox.listen(link),
            }
        }
    }

    // Each call is checked as it is made, so that the traceback leads to the user's own line.

    fn check_link(&self, link: usize) -> PyResult<()> {
        let degree = self.degree;
        if link >= degree {
            return Err(PyIndexError::new_err(format!(
                "there is no link {link}: this sensor has {degree}"
            )));
        }
        Ok(())
    }

    /// The bytes of a message, if the protocol's have fields.
    fn packed(&self, value: &Bound<PyAny>, bits: u32) -> PyResult<Option<Vec<u8>>> {
        let Some(format) = &self.format else { return Ok(None) };
        if bits != 1 && bits as usize != 8 * format.size {
            return Err(PyValueError::new_err(
                "the message_format sets the length, so leave out `bits`",
            ));
        }
        format.pack(value).map(Some)
    }

    fn check_message(&self, value: u64, bits: u32) -> PyResult<()> {
        let longest = self.longest;
        if !(1..=longest).contains(&bits) {
            return Err(PyValueError::new_err(format!(
                "a message has {bits} bits; give from 1 to longest_message, which is {longest}"
            )));
        }
        let bits_needed = u64::BITS - value.leading_zeros();
        if bits_needed > bits {
            return Err(PyValueError::new_err(format!("{value} does not fit in {bits} bits")));
        }
        Ok(())
    }
}

/// A message's value. It may be one of NumPy's booleans, which unlike Python's are not integers.
fn whole_number(value: &Bound<PyAny>) -> PyResult<u64> {
    match value.extract::<u64>() {
        Ok(number) => Ok(number),
        Err(not_an_integer) => value.extract::<bool>().map(u64::from).map_err(|_| not_an_integer),
    }
}

#[pymethods]
impl Outbox {
    /// Sends a whole number of so many bits on every link, or under a `message_format` a tuple.
    #[pyo3(signature = (value, bits = 1))]
    fn broadcast(&mut self, value: &Bound<PyAny>, bits: u32) -> PyResult<()> {
        if let Some(bytes) = self.packed(value, bits)? {
            self.calls.push(OutboxCall::BroadcastBytes(bytes));
            return Ok(());
        }
        let value = whole_number(value)?;
        self.check_message(value, bits)?;
        self.calls.push(OutboxCall::Broadcast { value, bits });
        Ok(())
    }

    /// Sends it on one link, in place of any broadcast.
    #[pyo3(signature = (link, value, bits = 1))]
    fn send(&mut self, link: usize, value: &Bound<PyAny>, bits: u32) -> PyResult<()> {
        self.check_link(link)?;
        if let Some(bytes) = self.packed(value, bits)? {
            self.calls.push(OutboxCall::SendBytes { link, bytes });
            return Ok(());
        }
        let value = whole_number(value)?;
        self.check_message(value, bits)?;
        self.calls.push(OutboxCall::Send { link, value, bits });
        Ok(())
    }

    /// Waits for a message on every link.
    fn listen_to_all(&mut self) {
        self.calls.push(OutboxCall::ListenToAll);
    }

    /// Waits for a message on one link.
    fn listen(&mut self, link: usize) -> PyResult<()> {
        self.check_link(link)?;
        self.calls.push(OutboxCall::Listen { link });
        Ok(())
    }
}

/// What a node's links brought in a round.
#[pyclass(frozen, module = "onebit")]
pub struct Inbox {
    /// By the number of the link.
    heard: Vec<Heard>,
    /// The same for the bytes of the messages, if they have fields.
    bytes: Vec<Vec<u8>>,
    format: Option<Arc<MessageFormat>>,
}

impl Inbox {
    pub(super) fn new(inbox: &protocol::Inbox, format: Option<Arc<MessageFormat>>) -> Self {
        let heard = inbox.links().to_vec();
        let mut bytes = Vec::new();
        if format.is_some() {
            bytes.extend(
                (0..heard.len()).map(|link| inbox.bytes(link).unwrap_or_default().to_vec()),
            );
        }
        Self { heard, bytes, format }
    }

    fn message<'py>(&self, py: Python<'py>, link: usize) -> PyResult<Option<Bound<'py, PyAny>>> {
        let Some(value) = self.heard[link].message() else { return Ok(None) };
        match &self.format {
            Some(format) => format.unpack(py, &self.bytes[link]).map(Some),
            None => Ok(Some(value.into_pyobject(py)?.into_any())),
        }
    }

    fn links_that_are(&self, wanted: Heard) -> Vec<usize> {
        (0..self.heard.len()).filter(|&link| self.heard[link] == wanted).collect()
    }
}

#[pymethods]
impl Inbox {
    /// The messages that came.
    #[getter]
    fn messages<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        Ok(self.links(py)?.into_iter().flatten().collect())
    }

    /// Each link's message, or None.
    #[getter]
    fn links<'py>(&self, py: Python<'py>) -> PyResult<Vec<Option<Bound<'py, PyAny>>>> {
        (0..self.heard.len()).map(|link| self.message(py, link)).collect()
    }

    /// The links whose message ran out of retries.
    #[getter]
    fn lost(&self) -> Vec<usize> {
        self.links_that_are(Heard::Lost)
    }

    /// The links that are cut, or whose neighbour has crashed.
    #[getter]
    fn dead(&self) -> Vec<usize> {
        self.links_that_are(Heard::Dead)
    }

    /// The links whose neighbour has stopped.
    #[getter]
    fn stopped(&self) -> Vec<usize> {
        self.links_that_are(Heard::Stopped)
    }
}
