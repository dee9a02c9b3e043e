//! What is left of a deployment long after some of its sensors have died.
//!
//! The survivors play as they do after `--crash` in round 1, once they have waited that out, except
//! that they begin each detection without their dead links. They keep their slots, their places in
//! the tree and the constants that they were deployed with.
//!
//! Where a study would play the intact network in two passes, the survivors are cut into groups that
//! have nothing to do with each other. Each is a deployment without faults, and so is played in two
//! passes too.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::builder::DeploymentSettings;
use super::cost::{Consumption, CostRecord};
use super::diameter_bound::DiameterBound;
use super::{Deployment, DiameterBasis, Inputs, Observations, TwoPass, plain_loop};
use crate::Result;
use crate::network::Damage;
use crate::protocol::{Hypothesis, Outcome};
use crate::topology::{Graph, Topology};

/// The sensors that are alive after some damage.
pub(crate) struct Survivors {
    /// The whole deployment, with that damage.
    deployment: Deployment,
    may_be_cut_up: bool,
}

/// Sensors that can be played without the others.
pub(crate) struct Part {
    deployment: Deployment,
    /// For each of its nodes, the number in the whole network. Some of them may be dead.
    pub nodes: Vec<u32>,
}

/// One detection of a [`Part`].
pub(crate) struct PartsDetection {
    /// Those of the sensors that lived through it.
    pub decisions: Vec<Option<Hypothesis>>,
    pub certified: bool,
    pub violation: bool,
    pub cost: CostRecord,
    /// By the part's own numbers.
    pub consumption: Option<Consumption>,
    /// The latest round of the script whose faults have struck, or 0.
    pub struck_round: u64,
}

impl Survivors {
    /// `observations` are of the kind that they will be given.
    pub fn new(
        deployed: &Deployment,
        damage: &Damage,
        observations: &Observations,
    ) -> Result<Self> {
        let mut deployment = deployed.after(damage);
        if deployed.settings.diameter_basis == DiameterBasis::Script && !damage.is_empty() {
            let needed = deployment.wiring.faults.diameter(deployed.topology()).at_most as usize;
            let hops = needed.max(deployed.diameter.hops);
            deployment.diameter =
                DiameterBound { hops, basis: DiameterBasis::Script, is_proven: true };
        }
        deployment.plan =
            Arc::new(deployed.settings.plan(&deployment.wiring, deployment.diameter)?);
        deployment.forgotten_links = Some(Arc::new(dead_links(deployed.topology(), damage)));
        // A user's node is shown its dead links, as it is after a crash.
        let may_be_cut_up = TwoPass::new(deployed, true).is_some()
            && !deployed.protocol().is_foreign()
            && (deployment.diameter.is_proven || !deployed.protocol().floods);
        let deployment = deployment.ready_for_ties().suited_to(observations).into_owned();
        Ok(Self { deployment, may_be_cut_up })
    }

    /// The D that they go by.
    pub fn diameter_bound(&self) -> usize {
        self.deployment.diameter.hops
    }

    /// Whether their protocol needs a D that is not sure to be large enough.
    pub fn may_outgrow_their_bound(&self) -> bool {
        self.deployment.protocol().floods && !self.deployment.diameter.is_proven
    }

    /// Whether every message arrives as it was sent.
    pub fn have_reliable_links(&self) -> bool {
        self.deployment.wiring.is_reliable()
    }

    /// The groups of them that can reach each other.
    pub fn components(&self) -> Vec<Vec<u32>> {
        self.joined_by(|_, _| true)
    }

    /// The groups that decide together. A tree falls apart before the graph does.
    pub fn deciding_groups(&self) -> Vec<Vec<u32>> {
        if !self.deployment.protocol().is_tree() {
            return self.components();
        }
        let parents = &self.deployment.spanning_tree().parents;
        self.joined_by(|a, b| parents[a as usize] == b || parents[b as usize] == a)
    }

    /// The groups that are joined by working links for which `is_used` holds.
    fn joined_by(&self, is_used: impl Fn(u32, u32) -> bool) -> Vec<Vec<u32>> {
        let (graph, damage) = (self.deployment.topology().graph(), &self.deployment.wiring.damage);
        let pairs: Vec<(u32, u32)> = graph
            .pairs()
            .filter(|&(a, b)| damage.works(a as usize, b as usize) && is_used(a, b))
            .collect();
        let mut groups = Graph::from_pairs(graph.nodes(), &pairs).components();
        groups.retain(|group| !damage.is_silent(group[0] as usize));
        groups
    }

    /// The parts to play, each with the survivors in it.
    pub fn parts(&self) -> Vec<(Vec<u32>, Part)> {
        let groups = self.deciding_groups();
        if self.may_be_cut_up {
            let parts = groups.iter().map(|group| Some((group.clone(), self.part(group)?)));
            if let Some(parts) = parts.collect() {
                return parts;
            }
        }
        let nodes = (0..self.deployment.topology().nodes() as u32).collect();
        vec![(groups.concat(), Part { deployment: self.deployment.clone(), nodes })]
    }

    /// These sensors as a deployment of their own, if their MAC keeps them apart from the others.
    fn part(&self, members: &[u32]) -> Option<Part> {
        let whole = &self.deployment;
        let mac_plan = match &whole.mac_plan {
            Some(plan) => Some(plan.restricted_to(members)?),
            None => None,
        };
        let tree = OnceLock::new();
        if whole.protocol().is_tree() {
            _ = tree.set(whole.spanning_tree().restricted_to(members));
        }
        let topology = Arc::new(whole.topology().restricted_to(members));
        let deployment = Deployment {
            settings: Arc::new(DeploymentSettings { topology, ..(*whole.settings).clone() }),
            wiring: Arc::new(whole.wiring.restricted_to(whole.topology().graph(), members)),
            diameter: DiameterBound { is_proven: true, ..whole.diameter },
            mac_plan,
            forgotten_links: None,
            tree: Arc::new(tree),
            ..whole.clone()
        };
        Some(Part { deployment, nodes: members.to_vec() })
    }
}

/// By node, the numbers of its own links that this damage has killed.
fn dead_links(topology: &Topology, damage: &Damage) -> BTreeMap<usize, Vec<usize>> {
    let mut by_node: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for node in 0..topology.nodes() {
        for (link, far) in topology.neighbours(node).enumerate() {
            if !damage.works(node, far) {
                by_node.entry(node).or_default().push(link);
            }
        }
    }
    by_node
}

impl Part {
    /// What one thread keeps from detection to detection, if they can be played in two passes.
    pub fn two_pass(&self) -> Option<TwoPass<'_>> {
        TwoPass::new(&self.deployment, true)
    }

    /// Plays one detection. `inputs` are those of all the sensors that were `deployed`.
    pub fn play(
        &self,
        two_pass: Option<&mut TwoPass>,
        deployed: &Deployment,
        inputs: &Inputs,
    ) -> Result<PartsDetection> {
        if let Some(two_pass) = two_pass
            && let Some((course, bill)) =
                two_pass.play(inputs.restricted_to(deployed, &self.nodes))?
        {
            return Ok(PartsDetection {
                decisions: course.decisions,
                certified: course.certified,
                violation: course.violation,
                cost: bill.cost,
                consumption: bill.consumption,
                struck_round: 0,
            });
        }
        let played =
            plain_loop::play(&self.deployment, inputs.restricted_to(deployed, &self.nodes))?;
        let verdicts = played.sensors.iter().map(|sensor| sensor.verdict);
        let of_the_living = verdicts.filter(|verdict| verdict.outcome != Outcome::Crashed);
        Ok(PartsDetection {
            decisions: of_the_living.map(|verdict| verdict.decision).collect(),
            // Groups that decide differently leave the whole without a certificate, though each has one.
            certified: match played.components.as_slice() {
                [] => played.overview.certified,
                groups => groups.iter().all(|group| group.certified),
            },
            violation: played.overview.observed.violation,
            cost: played.overview.cost,
            consumption: played.overview.consumption,
            struck_round: played.damage.latest_round,
        })
    }
}
