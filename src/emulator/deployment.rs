//! Setting a deployment up.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::diameter_bound::DiameterBasis;
use super::diameter_bound::Hops;
use super::medium::MediumPlan;
use crate::Result;
use crate::detection::Detector;
use crate::error::ensure;
use crate::network::{Network, Wiring};
use crate::protocol::{AnyProtocol, Constants, NetworkSize, Plan, Rules, StopRule, TreeLinks};
use crate::threads::MOST_THREADS;
use crate::topology::{SpanningTree, Topology};

/// Collects the parts of a [`Deployment`]. All but the topology have defaults.
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    pub(crate) topology: Arc<Topology>,
    pub(crate) detector: Arc<Detector>,
    pub(crate) protocol: AnyProtocol,
    pub(crate) rules: Rules,
    pub(crate) network: Network,
    pub(crate) seed: u64,
    pub(crate) threads: Option<usize>,
    pub(super) diameter_bound: Option<usize>,
    pub(super) diameter_basis: DiameterBasis,
    pub(super) speed: Option<f64>,
    pub(super) stall_timeout: Duration,
    pub(super) per_link: bool,
    /// Whether the sensors compare a sequential test's sums, and not single LLRs.
    pub(super) compares_sums: bool,
}

impl Builder {
    /// Sets the hypotheses and the test. Default: the paper's Gaussian example.
    pub fn detector(self, detector: Detector) -> Self {
        Self { detector: Arc::new(detector), ..self }
    }

    /// Sets the protocol: a [`Protocol`](crate::protocol::Protocol) of your own, or one that was
    /// parsed from its name. Default: BQ-CADMM.
    pub fn protocol(self, protocol: impl Into<AnyProtocol>) -> Self {
        Self { protocol: protocol.into(), ..self }
    }

    /// Sets ρ, its schedule and the stopping rule.
    pub fn rules(self, rules: Rules) -> Self {
        Self { rules, ..self }
    }

    /// Sets the links and the faults.
    pub fn network(self, network: Network) -> Self {
        Self { network, ..self }
    }

    /// Sets the seed of every random draw. Default: 1.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the number of worker threads, which changes no result. Default: one, or every core
    /// for a graph so large that they help.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Gives the sensors this D in place of the one worked out from the graph and the faults.
    pub fn diameter_bound(self, hops: usize) -> Self {
        Self { diameter_bound: Some(hops), diameter_basis: DiameterBasis::Given, ..self }
    }

    /// Sets where D comes from. Default: the graph and its fault script.
    pub fn diameter_basis(self, diameter_basis: DiameterBasis) -> Self {
        Self { diameter_basis, ..self }
    }

    /// Paces the sensors so that `speed` seconds of virtual time pass per second on the wall.
    pub fn realtime(self, speed: f64) -> Self {
        Self { speed: Some(speed), ..self }
    }

    /// Sets the wall time without any progress after which a run fails. Default: a minute.
    pub fn stall_timeout(self, stall_timeout: Duration) -> Self {
        Self { stall_timeout, ..self }
    }

    /// Makes each run list its [`links`](crate::emulator::Run::links).
    pub fn per_link(self) -> Self {
        Self { per_link: true, ..self }
    }

    /// The same settings on another graph.
    pub(crate) fn on(self, topology: Arc<Topology>) -> Self {
        Self { topology, ..self }
    }

    /// Checks everything, and works out the constants that the sensors are given.
    pub fn build(self) -> Result<Deployment> {
        if let Some(threads) = self.threads {
            ensure!(
                (1..=MOST_THREADS).contains(&threads),
                "{threads} threads are out of range",
                "give from 1 to {MOST_THREADS}"
            );
        }
        if let Some(speed) = self.speed {
            ensure!(
                (1e-9..1e18).contains(&speed),
                "the real-time speed is {speed}",
                "give a factor above 0, such as 0.01 for slow motion"
            );
        }
        let topology = &self.topology;
        topology.require_connected()?;
        let wiring = Wiring::new(&self.network, topology)?;
        let diameter =
            self.diameter_basis.resolve(self.diameter_bound, topology, &wiring.faults)?;
        let size = NetworkSize::new(topology.nodes(), topology.edges(), diameter.hops);
        let mut rules = self.rules;
        rules.max_rounds.get_or_insert(Plan::default_max_rounds(
            size,
            rules.stop,
            wiring.is_reliable() && (diameter.is_proven || wiring.faults.is_empty()),
        ));
        let plan = self.detector.plan(size, rules)?;
        self.protocol.check(&plan)?;
        let medium = MediumPlan::new(&wiring, topology.graph(), &self.protocol)?.map(Arc::new);
        Ok(Deployment {
            plan: Arc::new(plan),
            wiring: Arc::new(wiring),
            diameter,
            medium,
            tree: Arc::default(),
            parts: Arc::new(self),
        })
    }
}

/// Sensors on a network, ready to run any number of detections. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Deployment {
    pub(crate) parts: Arc<Builder>,
    pub(crate) plan: Arc<Plan>,
    pub(crate) wiring: Arc<Wiring>,
    pub(crate) diameter: Hops,
    pub(crate) medium: Option<Arc<MediumPlan>>,
    /// Made when a protocol first asks for it.
    tree: Arc<OnceLock<SpanningTree>>,
}

impl Deployment {
    /// Starts a deployment on this graph.
    pub fn builder(topology: impl Into<Arc<Topology>>) -> Builder {
        Builder {
            topology: topology.into(),
            detector: Arc::default(),
            protocol: AnyProtocol::default(),
            rules: Rules::default(),
            network: Network::default(),
            seed: 1,
            threads: None,
            diameter_bound: None,
            diameter_basis: DiameterBasis::default(),
            speed: None,
            stall_timeout: Duration::from_secs(60),
            per_link: false,
            compares_sums: false,
        }
    }

    /// Whether every link carries every message for as long as any sensor plays.
    pub(crate) fn has_perfect_links(&self) -> bool {
        let stop_together = !matches!(self.plan.rules().stop, StopRule::Quiet(_));
        stop_together
            && self.wiring.faults.is_empty()
            && self.wiring.is_reliable()
            && self.diameter.is_proven
    }

    /// What all the sensors of one trial are told.
    pub(crate) fn constants(&self, plan: Arc<Plan>, trial: u64) -> Constants {
        let topology = self.parts.topology.clone();
        let tree = self.tree.clone();
        let tree = Arc::new(move |node| {
            tree_links(&topology, tree.get_or_init(|| SpanningTree::of(topology.graph())), node)
        });
        Constants {
            plan,
            seed: self.parts.seed,
            trial,
            links_are_perfect: self.has_perfect_links(),
            tree,
        }
    }

    /// The protocol.
    pub fn protocol(&self) -> &AnyProtocol {
        &self.parts.protocol
    }

    /// The graph.
    pub fn topology(&self) -> &Topology {
        &self.parts.topology
    }

    /// The hypotheses and the test.
    pub fn detector(&self) -> &Detector {
        &self.parts.detector
    }

    /// The constants that every sensor is given.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Whether the run is paced against the wall clock.
    pub fn is_realtime(&self) -> bool {
        self.parts.speed.is_some()
    }
}

fn tree_links(topology: &Topology, tree: &SpanningTree, node: usize) -> TreeLinks {
    let neighbours = topology.graph().neighbours(node);
    TreeLinks {
        parent: neighbours.binary_search(&tree.parents[node]).ok(),
        children: (0..neighbours.len())
            .filter(|&link| tree.parents[neighbours[link] as usize] as usize == node)
            .collect(),
        depth: tree.depths[node] as usize,
        height: tree.height as usize,
    }
}
