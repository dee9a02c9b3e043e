//! What a Python node sends with, and what it receives.
//!
//! The library only lends its own outbox and inbox for the length of a call, and Python may keep
//! an object for as long as it likes. So these own their contents, which are copied across.

use onebit::protocol::{self, Heard};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;

/// One call that a node has made on its outbox.
enum OutboxCall {
    Broadcast { value: u64, bits: u32 },
    Send { link: usize, value: u64, bits: u32 },
    ListenToAll,
    Listen { link: usize },
}

/// What a node sends in a round, and where it listens.
#[pyclass(module = "onebit")]
pub struct Outbox {
    degree: usize,
    /// The most bits that a message may have.
    longest: u32,
    /// This round's, in order.
    calls: Vec<OutboxCall>,
}

impl Outbox {
    pub(super) fn new(degree: usize, longest_message: u32) -> Self {
        // A message is one `u64`, whatever the protocol claims.
        Self { degree, longest: longest_message.min(u64::BITS), calls: Vec::new() }
    }

    /// Repeats this round's calls on the library's outbox, and forgets them.
    pub(super) fn empty_into(&mut self, outbox: &mut protocol::Outbox) {
        for call in self.calls.drain(..) {
            match call {
                OutboxCall::Broadcast { value, bits } => outbox.broadcast(value, bits),
                OutboxCall::Send { link, value, bits } => outbox.send(link, value, bits),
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
    /// Sends a whole number of so many bits on every link.
    #[pyo3(signature = (value, bits = 1))]
    fn broadcast(&mut self, value: &Bound<PyAny>, bits: u32) -> PyResult<()> {
        let value = whole_number(value)?;
        self.check_message(value, bits)?;
        self.calls.push(OutboxCall::Broadcast { value, bits });
        Ok(())
    }

    /// Sends it on one link, in place of any broadcast.
    #[pyo3(signature = (link, value, bits = 1))]
    fn send(&mut self, link: usize, value: &Bound<PyAny>, bits: u32) -> PyResult<()> {
        let value = whole_number(value)?;
        self.check_link(link)?;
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
}

impl Inbox {
    pub(super) fn new(inbox: &protocol::Inbox) -> Self {
        Self { heard: inbox.links().to_vec() }
    }

    fn links_that_are(&self, wanted: Heard) -> Vec<usize> {
        (0..self.heard.len()).filter(|&link| self.heard[link] == wanted).collect()
    }
}

#[pymethods]
impl Inbox {
    /// The messages that came.
    #[getter]
    fn messages(&self) -> Vec<u64> {
        self.heard.iter().filter_map(|heard| heard.message()).collect()
    }

    /// Each link's message, or None.
    #[getter]
    fn links(&self) -> Vec<Option<u64>> {
        self.heard.iter().map(|heard| heard.message()).collect()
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
