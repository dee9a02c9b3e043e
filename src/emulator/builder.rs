//! Setting a deployment up.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::diameter_bound::DiameterBound;
use super::{Deployment, DiameterBasis};
use crate::Result;
use crate::detection::Detector;
use crate::error::ensure;
use crate::link_layer::plan_mac;
use crate::network::{Network, Wiring};
use crate::protocol::{AnyProtocol, NetworkSize, Plan, Rules};
use crate::threads::MOST_THREADS;
use crate::topology::Topology;
use crate::version::Mistake;

/// The speeds of a paced run: from a nanosecond for each second on the wall, to no waiting at all.
const SPEEDS: Range<f64> = 1e-9..1e18;

/// Collects the parts of a [`Deployment`]. All but the topology have defaults.
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    pub(super) settings: DeploymentSettings,
}

/// What the user has chosen. A deployment keeps it, so that a variant can be built from it.
#[derive(Clone, Debug)]
pub(crate) struct DeploymentSettings {
    pub topology: Arc<Topology>,
    pub detector: Arc<Detector>,
    pub protocol: AnyProtocol,
    pub rules: Rules,
    pub network: Network,
    pub seed: u64,
    pub threads: Option<usize>,
    pub diameter_bound: Option<usize>,
    pub diameter_basis: DiameterBasis,
    /// Seconds of virtual time for each second on the wall, if the run is paced.
    pub speed: Option<f64>,
    pub stall_timeout: Duration,
    pub per_link: bool,
    /// Whether the sensors compare a sequential test's sums, and not single LLRs.
    pub compares_sums: bool,
}

impl Builder {
    /// Sets the hypotheses and the test. Default: the paper's Gaussian example.
    pub fn detector(mut self, detector: Detector) -> Self {
        self.settings.detector = Arc::new(detector);
        self
    }

    /// Sets the protocol: a [`Protocol`](crate::protocol::Protocol) of your own, or one that was
    /// parsed from its name. Default: BQ-CADMM.
    pub fn protocol(mut self, protocol: impl Into<AnyProtocol>) -> Self {
        self.settings.protocol = protocol.into();
        self
    }

    /// Sets ρ, its schedule and the stopping rule.
    pub fn rules(mut self, rules: Rules) -> Self {
        self.settings.rules = rules;
        self
    }

    /// Sets the links and the faults.
    pub fn network(mut self, network: Network) -> Self {
        self.settings.network = network;
        self
    }

    /// Sets the seed of every random draw. Default: 1.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Sets the number of worker threads, which changes no result. Default: one, or every core
    /// for a graph so large that they help.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = Some(threads);
        self
    }

    /// Gives the sensors this D in place of the one worked out from the graph and the faults.
    pub fn diameter_bound(mut self, hops: usize) -> Self {
        self.settings.diameter_bound = Some(hops);
        self.settings.diameter_basis = DiameterBasis::Given;
        self
    }

    /// Sets where D comes from. Default: the graph and its fault script.
    pub fn diameter_basis(mut self, diameter_basis: DiameterBasis) -> Self {
        self.settings.diameter_basis = diameter_basis;
        self
    }

    /// Paces the sensors so that `speed` seconds of virtual time pass per second on the wall.
    pub fn realtime(mut self, speed: f64) -> Self {
        self.settings.speed = Some(speed);
        self
    }

    /// Sets the wall time without any progress after which a run fails. Default: a minute.
    pub fn stall_timeout(mut self, stall_timeout: Duration) -> Self {
        self.settings.stall_timeout = stall_timeout;
        self
    }

    /// Makes each run list its [`links`](crate::emulator::Run::links).
    pub fn per_link(mut self) -> Self {
        self.settings.per_link = true;
        self
    }

    /// The network as it has been set, for a caller who adds to it.
    pub(crate) fn network_so_far(&self) -> Network {
        self.settings.network.clone()
    }

    /// The same settings on another graph.
    pub(crate) fn on(mut self, topology: Arc<Topology>) -> Self {
        self.settings.topology = topology;
        self
    }

    /// Checks everything, and works out the constants that the sensors are given.
    pub fn build(self) -> Result<Deployment> {
        let settings = self.settings;
        settings.check_ranges()?;
        let topology = &settings.topology;
        topology.require_connected()?;
        let wiring = Wiring::new(&settings.network, topology)?;
        settings.check_bad_sensors(&wiring)?;
        let diameter =
            settings.diameter_basis.resolve(settings.diameter_bound, topology, &wiring)?;
        let plan = settings.plan(&wiring, diameter)?;
        settings.protocol.check(&plan)?;
        settings.protocol.check_messages(wiring.models().any(|link| link.flip > 0.0))?;
        let version = settings.rules.version;
        let deployment = Deployment {
            mac_plan: plan_mac(&wiring, topology.graph(), &settings.protocol, version)?,
            plan: Arc::new(plan),
            wiring: Arc::new(wiring),
            diameter,
            tree: Arc::default(),
            settings: Arc::new(settings),
            ties: Arc::default(),
            forgotten_links: None,
        };
        Ok(deployment.ready_for_ties())
    }
}

impl DeploymentSettings {
    /// The defaults, on this graph.
    pub(super) fn new(topology: Arc<Topology>) -> Self {
        Self {
            topology,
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

    /// The sensors' constants, with this D.
    pub(super) fn plan(&self, wiring: &Wiring, diameter: DiameterBound) -> Result<Plan> {
        let size = NetworkSize::new(self.topology.nodes(), self.topology.edges(), diameter.hops);
        let mut rules = self.rules;
        if rules.max_rounds.is_none() {
            // A run that may never stop gets a lower limit, so that it fails sooner.
            let is_sure_to_stop =
                wiring.is_reliable() && (diameter.is_proven || !wiring.has_faults_or_absences());
            rules.max_rounds = Some(Plan::default_max_rounds(size, rules.stop, is_sure_to_stop));
        }
        self.detector.plan(size, rules)
    }

    fn check_bad_sensors(&self, wiring: &Wiring) -> Result<()> {
        let version = self.rules.version;
        ensure!(
            wiring.absences.is_empty() || version.corrects(Mistake::FaultsReturn),
            "nothing lasts from one row to the next in format {version}, so no sensor can be away",
            "leave out ⟦--down⟧, or give ⟦--format-version 3⟧"
        );
        Ok(())
    }

    fn check_ranges(&self) -> Result<()> {
        if let Some(threads) = self.threads {
            ensure!(
                (1..=MOST_THREADS).contains(&threads),
                "{threads} threads are out of range",
                "give from 1 to {MOST_THREADS}"
            );
        }
        if let Some(speed) = self.speed {
            ensure!(
                SPEEDS.contains(&speed),
                "the real-time speed is {speed}",
                "give a factor above 0, such as 0.01 for slow motion"
            );
        }
        Ok(())
    }
}
