//! What a Python node is made from.

use onebit::detection::Stream;
use onebit::protocol;
use pyo3::prelude::*;
use rand::RngExt;

/// All that a sensor is told before a run.
#[pyclass(module = "onebit")]
pub struct Setup {
    inner: protocol::Setup,
    /// The sensor's own stream, which goes on from one call of `random` to the next.
    random: Stream,
}

impl Setup {
    pub(super) fn new(setup: &protocol::Setup) -> Self {
        Self { random: setup.random(), inner: setup.clone() }
    }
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
