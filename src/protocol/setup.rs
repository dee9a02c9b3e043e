//! All that a sensor is told before a run.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::evidence::Evidence;
use super::plan::Plan;
use super::size::NetworkSize;
use super::verdict::Hypothesis;
use crate::random::{Purpose, Stream, stream};

/// A protocol's own parameters as text, by their names.
pub(crate) type Params = BTreeMap<String, String>;

/// What the sensors of one run have in common.
pub(crate) struct Constants {
    /// The size of the network, the threshold and the rules.
    pub plan: Arc<Plan>,
    /// The seed of the nodes' random streams.
    pub seed: u64,
    /// The trial's number, which gives each trial other streams.
    pub trial: u64,
    /// Whether every message is sure to come, so that nothing need be remembered per link. It
    /// saves the emulator time, and changes nothing that a node does.
    pub links_are_perfect: bool,
    /// Looks up one node's own part of the spanning tree. It is a function because few protocols
    /// ask, and the tree is built only when one does.
    pub tree: Arc<dyn Fn(usize) -> TreeLinks + Send + Sync>,
    /// Looks up one node's own id.
    pub ids: Arc<dyn Fn(usize) -> String + Send + Sync>,
    pub params: Arc<Params>,
    /// By node, the links that it gave up so long ago that it no longer reckons with them.
    pub forgotten_links: Option<Arc<BTreeMap<usize, Vec<usize>>>>,
}

/// A sensor's own observation, its number of links, and the constants of the deployment.
#[derive(Clone)]
pub struct Setup {
    /// What it shares with the other sensors.
    pub(crate) constants: Arc<Constants>,
    /// Its own observation.
    pub(crate) evidence: Evidence,
    /// The hypotheses that a high and a low bit stand for.
    pub(crate) pair: [Hypothesis; 2],
    /// The reading that its evidence came from.
    reading: Option<f64>,
    /// Its number in the graph. A node is not told this, since that would say something of the others.
    node: u32,
    /// Its number of links.
    degree: u32,
}

impl Setup {
    /// The setup of one sensor of a deployment, for the first match.
    pub(crate) fn new(
        constants: Arc<Constants>,
        node: usize,
        degree: usize,
        evidence: Evidence,
    ) -> Self {
        Self {
            constants,
            evidence,
            pair: Hypothesis::FIRST_MATCH,
            reading: None,
            node: node as u32,
            degree: degree as u32,
        }
    }

    pub(crate) fn with_reading(self, reading: Option<f64>) -> Self {
        Self { reading, ..self }
    }

    /// Its own id in the topology.
    pub fn id(&self) -> String {
        (self.constants.ids)(self.node as usize)
    }

    /// What it has measured. There is none if the reading is missing or LLRs were given, nor in a
    /// sequential test, whose LLR is a sum over many. A clip or a lie changes only the [`llr`](Self::llr).
    pub fn reading(&self) -> Option<f64> {
        self.reading
    }

    /// The protocol's own [parameters](super::AnyProtocol::with_param), by their names.
    pub fn params(&self) -> &BTreeMap<String, String> {
        &self.constants.params
    }

    /// Its own links that it knows to be dead before the first round.
    pub(super) fn forgotten_links(&self) -> &[usize] {
        let by_node = self.constants.forgotten_links.as_ref();
        by_node.and_then(|by_node| by_node.get(&(self.node as usize))).map_or(&[], Vec::as_slice)
    }

    /// The number of its other links.
    pub(super) fn live_degree(&self) -> usize {
        self.degree() - self.forgotten_links().len()
    }

    /// The log-likelihood ratio r of its reading, in nats. It is 0 if the reading is missing.
    pub fn llr(&self) -> f64 {
        self.evidence.llr(self.pair)
    }

    /// θ. A centre would choose H1 if the mean of all the LLRs is above it.
    ///
    /// A protocol that [is exact](super::Protocol::is_exact) gets a threshold a little off θ where
    /// that makes the same decisions, so that neither rounding nor a tie can trouble it.
    pub fn threshold(&self) -> f64 {
        self.plan().sensors_threshold(self.pair)
    }

    /// σ, the spread of an LLR under the hypotheses: its standard deviation if it is normal.
    pub fn llr_spread(&self) -> f64 {
        self.plan().llr_spread()
    }

    /// Its number of links.
    pub fn degree(&self) -> usize {
        self.degree as usize
    }

    /// The number of sensors n, the number of links m, and the bound D on the diameter.
    pub fn size(&self) -> NetworkSize {
        self.plan().size()
    }

    /// Its own links in a breadth-first tree from a central node, fixed before deployment.
    ///
    /// # Panics
    /// If the setup was made by hand, without [`SetupBuilder::tree`](super::SetupBuilder::tree).
    pub fn tree(&self) -> TreeLinks {
        (self.constants.tree)(self.node as usize)
    }

    /// A random stream of its own. Use no other, so that a seed repeats the run.
    pub fn random(&self) -> Stream {
        let Constants { seed, trial, .. } = *self.constants;
        // Each match of a tournament has another challenger, and so gets another stream.
        let [_, challenger] = self.pair;
        let item = (challenger.index() as u64) << u32::BITS | u64::from(self.node);
        stream(seed, trial, Purpose::Protocol, item)
    }

    pub(crate) fn plan(&self) -> &Arc<Plan> {
        &self.constants.plan
    }
}

/// One sensor's place in a spanning tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TreeLinks {
    /// The link to its parent, unless it is the root.
    pub parent: Option<usize>,
    /// The links to its children.
    pub children: Vec<usize>,
    /// Its hops from the root.
    pub depth: usize,
    /// The greatest depth of any sensor, R.
    pub height: usize,
}

impl TreeLinks {
    /// A place in a tree, for [`SetupBuilder::tree`](super::SetupBuilder::tree).
    pub fn new(parent: Option<usize>, children: Vec<usize>, depth: usize, height: usize) -> Self {
        Self { parent, children, depth, height }
    }
}
