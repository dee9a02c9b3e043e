//! A protocol that is a Python class, on the library's own actors.

use std::panic::resume_unwind;
use std::sync::{Arc, Mutex, PoisonError};

use onebit::detection::Stream;
use onebit::protocol::{self, Heard, Node, Protocol, RoundKind, Verdict};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use rand::RngExt;

/// The exceptions of a call's sensors, each with the words that its task ended with.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Vec<(String, PyErr)>>>);

impl Raised {
    /// Runs Python code. An exception is kept, and ends the sensor's task without a word on stderr.
    fn guard<T>(&self, code: impl FnOnce(Python) -> PyResult<T>) -> T {
        let outcome =
            Python::try_attach(|py| code(py).map_err(|error| (error.to_string(), Some(error))));
        outcome.unwrap_or_else(|| Err(("the interpreter has ended".into(), None))).unwrap_or_else(
            |(message, error)| {
                self.0
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .extend(error.map(|error| (message.clone(), error)));
                resume_unwind(Box::new(message))
            },
        )
    }

    pub fn take(&self, message: &str) -> Option<PyErr> {
        let mut raised = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let place = raised.iter().position(|(words, _)| words == message)?;
        Some(raised.swap_remove(place).1)
    }
}

pub struct PythonProtocol {
    class: Py<PyAny>,
    name: String,
    stops_by_itself: bool,
    longest_message: u32,
    is_exact: bool,
    raised: Raised,
}

impl PythonProtocol {
    pub fn new(class: &Bound<PyAny>, raised: Raised) -> PyResult<Self> {
        Ok(Self {
            name: class.getattr("name")?.extract()?,
            stops_by_itself: class.getattr("stops_by_itself")?.is_truthy()?,
            longest_message: class.getattr("longest_message")?.extract()?,
            is_exact: class.getattr("is_exact")?.is_truthy()?,
            class: class.clone().unbind(),
            raised,
        })
    }
}

impl Protocol for PythonProtocol {
    type Node = PythonNode;

    fn name(&self) -> &str {
        &self.name
    }

    fn node(&self, setup: &protocol::Setup) -> PythonNode {
        self.raised.guard(|py| {
            let object = self
                .class
                .bind(py)
                .call1((Setup { random: setup.random(), inner: setup.clone() },))?;
            let outbox = Py::new(
                py,
                Outbox {
                    degree: setup.degree(),
                    longest: self.longest_message.min(64),
                    orders: Vec::new(),
                },
            )?;
            Ok(PythonNode {
                state: State::of(&object)?,
                object: object.unbind(),
                outbox,
                raised: self.raised.clone(),
            })
        })
    }

    fn stops_by_itself(&self) -> bool {
        self.stops_by_itself
    }

    fn longest_message(&self) -> u32 {
        self.longest_message
    }

    fn is_exact(&self) -> bool {
        self.is_exact
    }
}

/// What the emulator reads of a node. It is fetched once a round.
struct State {
    bit: bool,
    verdict: Option<Verdict>,
    is_control: bool,
    estimate: Option<f64>,
}

impl State {
    fn of(object: &Bound<PyAny>) -> PyResult<Self> {
        let py = object.py();
        let bit = object.getattr(intern!(py, "bit"))?;
        if bit.is_callable() {
            return Err(PyValueError::new_err(
                "`bit` is a method; make it an attribute or a property",
            ));
        }
        let bit = bit.is_truthy()?;
        Ok(Self {
            bit,
            verdict: object
                .getattr(intern!(py, "stopped"))?
                .is_truthy()?
                .then(|| Verdict::of_bit(bit)),
            is_control: object.getattr(intern!(py, "is_control"))?.is_truthy()?,
            estimate: object.getattr(intern!(py, "estimate"))?.extract()?,
        })
    }
}

pub struct PythonNode {
    object: Py<PyAny>,
    outbox: Py<Outbox>,
    state: State,
    raised: Raised,
}

impl Node for PythonNode {
    fn send(&mut self, outbox: &mut protocol::Outbox) {
        self.raised.guard(|py| {
            self.object.call_method1(py, intern!(py, "send"), (&self.outbox,))?;
            for order in self.outbox.try_borrow_mut(py)?.orders.drain(..) {
                match order {
                    Order::Send(None, value, bits) => outbox.broadcast(value, bits),
                    Order::Send(Some(link), value, bits) => outbox.send(link, value, bits),
                    Order::Listen(None) => outbox.listen_to_all(),
                    Order::Listen(Some(link)) => outbox.listen(link),
                }
            }
            Ok(())
        });
    }

    fn receive(&mut self, inbox: &protocol::Inbox) {
        self.state = self.raised.guard(|py| {
            self.object.call_method1(
                py,
                intern!(py, "receive"),
                (Inbox(inbox.links().to_vec()),),
            )?;
            State::of(self.object.bind(py))
        });
    }

    fn bit(&self) -> bool {
        self.state.bit
    }

    fn verdict(&self) -> Option<Verdict> {
        self.state.verdict
    }

    fn round_kind(&self) -> RoundKind {
        if self.state.is_control { RoundKind::Control } else { RoundKind::Data }
    }

    fn estimate(&self) -> Option<f64> {
        self.state.estimate
    }
}

/// All that a sensor is told before a run.
#[pyclass(module = "onebit")]
pub struct Setup {
    inner: protocol::Setup,
    random: Stream,
}

#[pymethods]
impl Setup {
    /// Its own log-likelihood ratio.
    #[getter]
    fn llr(&self) -> f64 {
        self.inner.llr()
    }

    /// H1 is right if the mean LLR is above this.
    #[getter]
    fn threshold(&self) -> f64 {
        self.inner.threshold()
    }

    /// How widely LLRs are expected to scatter.
    #[getter]
    fn llr_spread(&self) -> f64 {
        self.inner.llr_spread()
    }

    /// Its number of links.
    #[getter]
    fn degree(&self) -> usize {
        self.inner.degree()
    }

    /// The number of sensors.
    #[getter]
    fn nodes(&self) -> usize {
        self.inner.size().nodes
    }

    /// The number of links in the network.
    #[getter]
    fn edges(&self) -> usize {
        self.inner.size().edges
    }

    /// A bound on the network's diameter.
    #[getter]
    fn diameter_bound(&self) -> usize {
        self.inner.size().diameter_bound
    }

    /// Its place in a spanning tree: the link to its parent, those to its children, its depth, and the tree's height.
    fn tree(&self) -> (Option<usize>, Vec<usize>, usize, usize) {
        let tree = self.inner.tree();
        (tree.parent, tree.children, tree.depth, tree.height)
    }

    /// The next of its own random numbers, from 0 up to 1. With no others, a seed repeats the run.
    fn random(&mut self) -> f64 {
        self.random.random()
    }
}

/// `None` stands for every link.
enum Order {
    Send(Option<usize>, u64, u32),
    Listen(Option<usize>),
}

/// What a node sends in a round, and where it listens.
#[pyclass(module = "onebit")]
pub struct Outbox {
    degree: usize,
    longest: u32,
    orders: Vec<Order>,
}

impl Outbox {
    /// Mistakes are raised here, where the traceback leads to them.
    fn order(&mut self, order: Order) -> PyResult<()> {
        let Self { degree, longest, .. } = *self;
        match order {
            Order::Send(Some(link), ..) | Order::Listen(Some(link)) if link >= degree => Err(
                PyIndexError::new_err(format!("there is no link {link}: this sensor has {degree}")),
            ),
            Order::Send(_, _, bits) if !(1..=longest).contains(&bits) => {
                Err(PyValueError::new_err(format!(
                    "a message has {bits} bits; give from 1 to longest_message, which is {longest}"
                )))
            }
            Order::Send(_, value, bits) if value.checked_shr(bits).unwrap_or(0) > 0 => {
                Err(PyValueError::new_err(format!("{value} does not fit in {bits} bits")))
            }
            Order::Send(..) | Order::Listen(_) => {
                self.orders.push(order);
                Ok(())
            }
        }
    }
}

/// NumPy's truth values are no integers.
fn whole(value: &Bound<PyAny>) -> PyResult<u64> {
    value.extract().or_else(|error| value.extract::<bool>().map(u64::from).map_err(|_| error))
}

#[pymethods]
impl Outbox {
    /// Sends a whole number of so many bits on every link.
    #[pyo3(signature = (value, bits = 1))]
    fn broadcast(&mut self, value: &Bound<PyAny>, bits: u32) -> PyResult<()> {
        self.order(Order::Send(None, whole(value)?, bits))
    }

    /// Sends it on one link, in place of any broadcast.
    #[pyo3(signature = (link, value, bits = 1))]
    fn send(&mut self, link: usize, value: &Bound<PyAny>, bits: u32) -> PyResult<()> {
        self.order(Order::Send(Some(link), whole(value)?, bits))
    }

    /// Waits for a message on every link.
    fn listen_to_all(&mut self) -> PyResult<()> {
        self.order(Order::Listen(None))
    }

    /// Waits for a message on one link.
    fn listen(&mut self, link: usize) -> PyResult<()> {
        self.order(Order::Listen(Some(link)))
    }
}

/// What a node's links brought in a round.
#[pyclass(frozen, module = "onebit")]
pub struct Inbox(Vec<Heard>);

#[pymethods]
impl Inbox {
    /// The messages that came.
    #[getter]
    fn messages(&self) -> Vec<u64> {
        self.0.iter().filter_map(|heard| heard.message()).collect()
    }

    /// Each link's message, or None.
    #[getter]
    fn links(&self) -> Vec<Option<u64>> {
        self.0.iter().map(|heard| heard.message()).collect()
    }

    /// The links that are cut, or whose neighbour has crashed.
    #[getter]
    fn dead(&self) -> Vec<usize> {
        (0..self.0.len()).filter(|&link| self.0[link] == Heard::Dead).collect()
    }

    /// The links whose neighbour has stopped.
    #[getter]
    fn stopped(&self) -> Vec<usize> {
        (0..self.0.len()).filter(|&link| self.0[link] == Heard::Stopped).collect()
    }
}
