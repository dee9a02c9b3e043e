//! What a Python node is made from.

use std::sync::Arc;

use onebit::detection::Stream;
use onebit::protocol;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rand::RngExt;

/// All that a sensor is told before a run.
#[pyclass(module = "onebit")]
pub struct Setup {
    inner: protocol::Setup,
    /// The sensor's own stream, which goes on from one call of `random` to the next.
    random: Stream,
    /// The user's own label of each node, by its id. A sensor is shown only its own.
    labels: Arc<Py<PyDict>>,
}

impl Setup {
    pub(super) fn new(setup: &protocol::Setup, labels: Arc<Py<PyDict>>) -> Self {
        Self { random: setup.random(), inner: setup.clone(), labels }
    }
}

#[pymethods]
impl Setup {
    /// Its own label in the graph. For a file or a generator, that is its id as text.
    #[getter]
    fn id<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let id = self.inner.id().into_pyobject(py)?.into_any();
        Ok(self.labels.bind(py).get_item(&id)?.unwrap_or(id))
    }

    /// What it has measured. It is None if the reading is missing or LLRs were given, and in a
    /// sequential test. A clip or a lie changes only `llr`.
    #[getter]
    fn reading(&self) -> Option<f64> {
        self.inner.reading()
    }

    /// The `params` of the call. In a sweep, these are the values of this point.
    #[getter]
    fn params<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let value_of = py.import("onebit._params")?.getattr("value_of")?;
        // Each sensor gets a copy, so that none can pass anything to another through it.
        let params = PyDict::new(py);
        for (name, text) in self.inner.params() {
            params.set_item(name, value_of.call1((text,))?)?;
        }
        Ok(params)
    }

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

    /// Its place in a spanning tree: the link to its parent, those to its children, its depth,
    /// and the tree's height.
    fn tree(&self) -> (Option<usize>, Vec<usize>, usize, usize) {
        let tree = self.inner.tree();
        (tree.parent, tree.children, tree.depth, tree.height)
    }

    /// The next of its own random numbers, from 0 up to 1. A seed repeats the run only if the
    /// protocol draws from nothing else.
    fn random(&mut self) -> f64 {
        self.random.random()
    }
}
