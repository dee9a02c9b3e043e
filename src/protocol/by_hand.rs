//! Stepping a node by hand, without a deployment, as in a unit test of a protocol.
//!
//! The emulator never hands a node anything impossible, so nodes do not look for that. A person
//! can, and so everything is checked here, where it costs a run nothing.

use std::sync::Arc;

use super::outbox::fits;
use super::setup::Params;
use super::{
    AnyProtocol, Audited, Constants, Evidence, Inbox, NetworkSize, Node, Outbox, Plan, Quantizer,
    RoundKind, Rules, Setup, TreeLinks, Verdict, Visitor,
};
use crate::Result;
use crate::error::ensure;

/// The largest size of an LLR, at which a sum over the largest network is still finite.
const LARGEST_LLR: f64 = 1e300;

impl Setup {
    /// Starts the setup of a sensor that is to be stepped by hand. It has this LLR and `degree`
    /// links, in a network of this size.
    ///
    /// Make the node with [`Protocol::node`](super::Protocol::node), or with [`AnyProtocol::node`].
    /// In each round, let it fill a new [`Outbox`], and then hand it an [`Inbox`]. You play all its
    /// neighbours, and any link may lose a message or die.
    ///
    /// ```
    /// use onebit::protocol::{AnyProtocol, Heard, Inbox, NetworkSize, Outbox, Setup};
    ///
    /// // One of two sensors, with an LLR of 4 and one link.
    /// let setup = Setup::builder(4.0, 1, NetworkSize::new(2, 1, 1)).build()?;
    /// let mut node = "sign".parse::<AnyProtocol>()?.node(&setup);
    ///
    /// let mut outbox = Outbox::new(1);
    /// node.send(&mut outbox);
    /// assert_eq!(outbox.message(0), Some(1));
    /// assert!(outbox.is_listening(0));
    ///
    /// // The neighbour disagrees, so one step of 3 goes over to it.
    /// node.receive(&Inbox::new(&[Heard::Message(0)]));
    /// assert_eq!(node.estimate(), Some(1.0));
    ///
    /// // The link dies, and the node takes that step back.
    /// node.send(&mut Outbox::new(1));
    /// node.receive(&Inbox::new(&[Heard::Dead]));
    /// assert_eq!(node.estimate(), Some(4.0));
    /// # Ok::<(), onebit::Error>(())
    /// ```
    pub fn builder(llr: f64, degree: usize, size: NetworkSize) -> SetupBuilder {
        SetupBuilder {
            llr,
            degree,
            size,
            threshold: 0.0,
            llr_spread: 1.0,
            tree: None,
            seed: 1,
            id: "0".into(),
            reading: None,
            params: Params::new(),
        }
    }
}

/// Makes a [`Setup`] by hand. [`Setup::builder`] starts one.
#[derive(Clone, Debug)]
#[must_use]
pub struct SetupBuilder {
    llr: f64,
    degree: usize,
    size: NetworkSize,
    threshold: f64,
    llr_spread: f64,
    tree: Option<TreeLinks>,
    seed: u64,
    id: String,
    reading: Option<f64>,
    params: Params,
}

impl SetupBuilder {
    /// Sets the threshold θ, in nats. The default is 0.
    pub fn threshold(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }

    /// Sets σ, the spread that LLRs are expected to have. The default is 1.
    pub fn llr_spread(self, llr_spread: f64) -> Self {
        Self { llr_spread, ..self }
    }

    /// Sets the sensor's place in the spanning tree. A protocol that asks for it, as `tree` does,
    /// panics without one.
    pub fn tree(self, links: TreeLinks) -> Self {
        Self { tree: Some(links), ..self }
    }

    /// Sets the seed of [`Setup::random`]. The default is 1. Sensors with the same seed draw the
    /// same numbers, so give each its own.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the sensor's id. The default is `0`.
    pub fn id(self, id: impl Into<String>) -> Self {
        Self { id: id.into(), ..self }
    }

    /// Sets what the sensor has measured. By default it has only its LLR.
    pub fn reading(self, reading: f64) -> Self {
        Self { reading: Some(reading), ..self }
    }

    /// Adds one of the protocol's own parameters.
    pub fn param(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.params.insert(name.into(), value.into());
        self
    }

    /// The setup, or an error if no sensor of a real network could have it.
    pub fn build(self) -> Result<Setup> {
        let Self { llr, degree, size, threshold, llr_spread, tree, seed, id, reading, params } =
            self;
        ensure!(
            llr.abs() <= LARGEST_LLR,
            "the LLR is {llr:e}",
            "give a number within ±{LARGEST_LLR:e}, or 0 for a sensor that only relays"
        );
        check_links(degree, size)?;
        if let Some(tree) = &tree {
            check_tree_links(tree, degree)?;
            check_tree_depth(tree, size.nodes)?;
        }
        let rules = Rules { llr_spread: Some(llr_spread), ..Rules::default() };
        let constants = Constants {
            forgotten_links: None,
            ids: Arc::new(move |_| id.clone()),
            params: Arc::new(params),
            plan: Arc::new(Plan::new(size, Quantizer::centred(threshold)?, rules)?),
            seed,
            trial: 0,
            // The caller may report any link lost or dead, so the node must remember each one.
            links_are_perfect: false,
            tree: Arc::new(move |_| {
                tree.clone().expect("this protocol needs a tree; call SetupBuilder::tree")
            }),
        };
        Ok(Setup::new(Arc::new(constants), 0, degree, Evidence::Llr(llr)).with_reading(reading))
    }
}

/// Refuses counts of links that no connected network has.
fn check_links(degree: usize, size: NetworkSize) -> Result<()> {
    let NetworkSize { nodes, edges, .. } = size;
    let others = nodes.saturating_sub(1);
    let pairs = nodes.saturating_mul(others) / 2;
    ensure!(
        (others..=pairs).contains(&edges),
        "no connected network of {nodes} nodes has {edges} links",
        "give from {others} to {pairs} links"
    );
    // Only a lone sensor has no link.
    let fewest = others.min(1);
    ensure!(
        (fewest..=others).contains(&degree),
        "a sensor has {degree} links in a network of {nodes} nodes",
        "give a degree from {fewest} to {others}"
    );
    Ok(())
}

/// Refuses a parent or a child on a link that the sensor does not have, or that is taken.
fn check_tree_links(tree: &TreeLinks, degree: usize) -> Result<()> {
    let mut links = tree.children.clone();
    if let Some(parent) = tree.parent {
        links.push(parent);
    }
    links.sort_unstable();
    if let Some(last) = links.last() {
        ensure!(
            *last < degree,
            "the tree uses link {last}, and the sensor has {degree} links",
            "number the links from 0"
        );
    }
    ensure!(
        links.windows(2).all(|pair| pair[0] != pair[1]),
        "the tree uses a link twice",
        "give the parent and each child a link of its own"
    );
    Ok(())
}

/// Refuses a depth and a height that do not fit the sensor's parent and children.
fn check_tree_depth(tree: &TreeLinks, nodes: usize) -> Result<()> {
    let TreeLinks { parent, children, depth, height } = tree;
    ensure!(
        parent.is_none() == (*depth == 0),
        "the sensor's depth of {depth} does not fit its parent",
        "give the root no parent and a depth of 0, and any other sensor a parent and more depth"
    );
    ensure!(
        parent.is_some() || !children.is_empty() || nodes == 1,
        "the root of a tree of {nodes} nodes has no children",
        "give the links to its children"
    );
    let deepest_known = if children.is_empty() { *depth } else { depth.saturating_add(1) };
    ensure!(
        (deepest_known..nodes).contains(height),
        "a tree of {nodes} nodes that reaches depth {deepest_known} cannot have height {height}",
        "give the greatest depth of any sensor"
    );
    Ok(())
}

impl AnyProtocol {
    /// Makes one sensor's node, to be stepped by hand. [`Setup::builder`] has an example.
    ///
    /// Once the node has its verdict, it sends nothing and ignores what it is handed.
    ///
    /// # Panics
    /// If the protocol needs a tree and the setup has none. The node itself panics if:
    ///
    /// - its rounds are not each one call of `send` and then one of `receive`;
    /// - an outbox or an inbox does not have the setup's number of links;
    /// - it is handed a message that is longer than any of this protocol's.
    pub fn node(&self, setup: &Setup) -> Box<dyn Node> {
        Box::new(CheckedNode {
            node: self.visit(MakeNode(setup)),
            degree: setup.degree(),
            longest_message: self.longest_message,
            has_sent: false,
        })
    }
}

/// Makes the node of whichever protocol it visits.
struct MakeNode<'a>(&'a Setup);

impl Visitor for MakeNode<'_> {
    type Output = Box<dyn Node>;

    fn visit<P: Audited>(self, protocol: &P) -> Box<dyn Node> {
        Box::new(protocol.node(self.0))
    }
}

/// A node that is shielded from calls that the emulator would never make.
struct CheckedNode {
    node: Box<dyn Node>,
    /// The links that every outbox and inbox must have.
    degree: usize,
    /// The bits that every message must fit in.
    longest_message: u32,
    /// Whether it has sent in this round, and is yet to receive.
    has_sent: bool,
}

impl CheckedNode {
    /// Whether its last round is over. A node that finds its verdict while it sends still gets to
    /// receive, as it does in the emulator.
    fn has_stopped(&self) -> bool {
        !self.has_sent && self.node.verdict().is_some()
    }
}

impl Node for CheckedNode {
    fn send(&mut self, outbox: &mut Outbox) {
        if self.has_stopped() {
            return;
        }
        let degree = self.degree;
        let links = outbox.degree();
        assert!(!self.has_sent, "a node must receive before it sends again");
        assert!(links == degree, "a node with {degree} links was given an outbox for {links}");
        self.has_sent = true;
        self.node.send(outbox);
    }

    fn receive(&mut self, inbox: &Inbox) {
        if self.has_stopped() {
            return;
        }
        let degree = self.degree;
        let links = inbox.links().len();
        assert!(self.has_sent, "a node must send before it receives");
        assert!(links == degree, "a node with {degree} links was given an inbox for {links}");
        let bits = self.longest_message;
        for message in inbox.messages() {
            assert!(fits(message, bits), "{message} does not fit in this protocol's {bits} bits");
        }
        self.has_sent = false;
        self.node.receive(inbox);
    }

    fn bit(&self) -> bool {
        self.node.bit()
    }

    fn verdict(&self) -> Option<Verdict> {
        self.node.verdict()
    }

    fn round_kind(&self) -> RoundKind {
        self.node.round_kind()
    }

    fn estimate(&self) -> Option<f64> {
        self.node.estimate()
    }
}
