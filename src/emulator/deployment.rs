//! A deployment: sensors on a network, with all the constants that they are given.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::builder::{Builder, DeploymentSettings};
use super::diameter_bound::DiameterBound;
use super::observations::{ObservationKind, Observations};
use crate::Result;
use crate::detection::Detector;
use crate::link_layer::{MacPlan, Site};
use crate::network::{Damage, Mac, Wiring};
use crate::protocol::{
    AnyProtocol, Constants, Evidence, Plan, Setup, StopRule, TieMargins, TreeLinks,
};
use crate::topology::{SpanningTree, Topology};
use crate::version::{FormatVersion, Mistake};

/// Sensors on a network, ready to run any number of detections. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Deployment {
    pub(crate) settings: Arc<DeploymentSettings>,
    pub(crate) plan: Arc<Plan>,
    pub(crate) wiring: Arc<Wiring>,
    pub(crate) diameter: DiameterBound,
    /// On a shared medium.
    pub(super) mac_plan: Option<Arc<dyn MacPlan>>,
    /// Made when a protocol first asks for it.
    pub(super) tree: Arc<OnceLock<SpanningTree>>,
    /// The margins for ties between readings. The plan has them if drawn readings can tie.
    pub(super) ties: Arc<[TieMargins]>,
    /// In the later stages of a life. See [`Constants::forgotten_links`].
    pub(super) forgotten_links: Option<Arc<BTreeMap<usize, Vec<usize>>>>,
}

impl Deployment {
    /// Starts a deployment on this graph.
    pub fn builder(topology: impl Into<Arc<Topology>>) -> Builder {
        Builder { settings: DeploymentSettings::new(topology.into()) }
    }

    /// Starts a variant of this one.
    pub(crate) fn to_builder(&self) -> Builder {
        Builder { settings: DeploymentSettings::clone(&self.settings) }
    }

    /// Works out the margins for ties. A sequential test sets its own in each step.
    pub(super) fn ready_for_ties(mut self) -> Self {
        if self.settings.compares_sums {
            return self;
        }
        let margins = self.detector().tie_margins(&self.plan, self.wiring.has_faults_or_absences());
        self.ties = margins.into_iter().map(|margins| self.for_protocol(margins)).collect();
        // Other models are spared the margins, which cost an exact sum a second part.
        // A stuck sensor's reading has been written down, and so can tie under any models.
        let may_tie = self.detector().may_tie() || !self.wiring.misreading.stuck.is_empty();
        if may_tie { self.with_ties(self.ties.to_vec()) } else { self }
    }

    /// A protocol that is not exact keeps θ itself. Its band already allows it either side of a tie.
    pub(super) fn for_protocol(&self, margins: TieMargins) -> TieMargins {
        if self.protocol().is_exact(&self.plan) {
            margins
        } else {
            TieMargins { sensors: 0.0, ..margins }
        }
    }

    /// The same sensors, with these margins in their plan.
    pub(super) fn with_ties(&self, margins: Vec<TieMargins>) -> Self {
        Self { plan: Arc::new(self.plan().clone().with_ties(margins)), ..self.clone() }
    }

    /// The same sensors, with the margins that suit this kind of observation. Readings that were
    /// written down can tie under any models. LLRs that the user has worked out are taken as exact.
    pub(crate) fn suited_to(&self, observations: &Observations) -> Cow<'_, Self> {
        let has_ties = self.plan.has_ties();
        match observations.kind {
            ObservationKind::Readings(_) if !has_ties && !self.ties.is_empty() => {
                Cow::Owned(self.with_ties(self.ties.to_vec()))
            }
            ObservationKind::Llrs(_) if has_ties && !self.settings.compares_sums => {
                Cow::Owned(self.with_ties(Vec::new()))
            }
            _ => Cow::Borrowed(self),
        }
    }

    /// The same sensors, for a detection that comes after this damage.
    pub(super) fn after(&self, damage: &Damage) -> Self {
        let wiring = self.wiring.after(damage);
        // The faults that are left may now meet a flood at other moments than D was worked out for.
        let diameter = self.diameter.under(self.topology(), &wiring.faults);
        Self { wiring: Arc::new(wiring), diameter, ..self.clone() }
    }

    /// The same sensors, once it has been drawn which of them crash in this trial.
    pub(crate) fn in_trial(&self, trial: u64) -> Result<Cow<'_, Self>> {
        if !self.wiring.faults.await_a_draw() {
            return Ok(Cow::Borrowed(self));
        }
        // D and all that follows from it depend on who crashes, so the deployment is built anew.
        let network = self.settings.network.clone().with_crashes_drawn(self.drawn_crashes(trial));
        Ok(Cow::Owned(self.to_builder().network(network).build()?))
    }

    /// The sensors that are drawn to crash in this trial.
    pub(crate) fn drawn_crashes(&self, trial: u64) -> Vec<usize> {
        self.wiring.faults.draw_crashes(self.settings.seed, trial, self.topology().nodes())
    }

    /// The sensors that lie in this trial.
    pub(crate) fn liars(&self, trial: u64) -> Vec<usize> {
        self.wiring.misreading.liars_in(self.settings.seed, trial, self.topology().nodes())
    }

    /// The same sensors, with the crashes of this detection's trial and the absences of its row.
    pub(crate) fn for_detection(&self, observations: &Observations) -> Result<Cow<'_, Self>> {
        let deployment = self.in_trial(observations.trial)?;
        let away = self.wiring.absences.in_row(observations.row);
        if away.is_empty() {
            return Ok(deployment);
        }
        // The neighbours wait for a sensor only in the first row of its absence.
        let mut damage = Damage::default().with_away(&away);
        let already_away = self.wiring.absences.in_row(observations.row - 1);
        for &node in away.intersection(&already_away) {
            damage.given_up.extend(self.topology().neighbours(node).map(|owner| (owner, node)));
        }
        Ok(Cow::Owned(deployment.after(&damage)))
    }

    /// The format whose numbers it gives.
    pub(crate) fn version(&self) -> FormatVersion {
        self.plan.rules().version
    }

    /// Whether it makes [`Mistake::PhantomFrames`].
    pub(crate) fn has_phantom_frames(&self) -> bool {
        let may_be_idle = self.protocol().message_bits.is_none();
        may_be_idle
            && self.wiring.mac == Mac::Csma
            && !self.version().corrects(Mistake::PhantomFrames)
    }

    /// Whether every link carries every message for as long as any sensor plays.
    pub(super) fn has_perfect_links(&self) -> bool {
        let is_quiet_rule = matches!(self.plan.rules().stop, StopRule::Quiet(_));
        let stop_together = self.diameter.is_proven && !is_quiet_rule;
        stop_together && self.wiring.faults.is_empty() && self.wiring.is_reliable()
    }

    /// Whether all that a detection costs follows from its rounds: the links are clean, and every
    /// node sends to all in every round of the same kind as the others.
    pub(crate) fn has_clean_rounds(&self) -> bool {
        let Some(bits) = self.protocol().message_bits else { return false };
        self.wiring.clean_round().is_some()
            && self.mac_plan.is_none()
            && self.wiring.common_model().frame(bits.into()).time == 0
            && self.diameter.is_proven
    }

    /// What the link layer of one trial is made from.
    pub(super) fn site(&self, trial: u64) -> Site {
        Site {
            topology: self.settings.topology.clone(),
            wiring: self.wiring.clone(),
            seed: self.settings.seed,
            trial,
            version: self.version(),
            // Sensors that end a match at different times begin the next one apart.
            may_fall_out_of_step: self.plan.hypotheses() > 2 && !self.wiring.is_reliable(),
        }
    }

    /// What all the sensors of one trial are told.
    pub(crate) fn constants(
        &self,
        plan: Arc<Plan>,
        trial: u64,
        links_are_perfect: bool,
    ) -> Arc<Constants> {
        let topology = self.settings.topology.clone();
        let tree = self.tree.clone();
        let named = topology.clone();
        Arc::new(Constants {
            plan,
            ids: Arc::new(move |node| named.id(node).into_owned()),
            params: self.protocol().params.clone(),
            seed: self.settings.seed,
            trial,
            links_are_perfect,
            forgotten_links: self.forgotten_links.clone(),
            tree: Arc::new(move |node| {
                tree_links(&topology, tree.get_or_init(|| SpanningTree::of(topology.graph())), node)
            }),
        })
    }

    pub(super) fn spanning_tree(&self) -> &SpanningTree {
        self.tree.get_or_init(|| SpanningTree::of(self.topology().graph()))
    }

    /// All that one sensor is told.
    pub(crate) fn setup(
        &self,
        constants: &Arc<Constants>,
        node: usize,
        evidence: Evidence,
    ) -> Setup {
        Setup::new(constants.clone(), node, self.topology().graph().degree(node), evidence)
    }

    /// The protocol.
    pub fn protocol(&self) -> &AnyProtocol {
        &self.settings.protocol
    }

    /// The graph.
    pub fn topology(&self) -> &Topology {
        &self.settings.topology
    }

    /// The hypotheses and the test.
    pub fn detector(&self) -> &Detector {
        &self.settings.detector
    }

    /// The constants that every sensor is given.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Whether the run is paced against the wall clock.
    pub fn is_realtime(&self) -> bool {
        self.settings.speed.is_some()
    }
}

/// One node's own part of the tree, by the numbers of its links.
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
