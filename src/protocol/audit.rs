//! What a protocol inside the crate may add for the observer. All of it has defaults, and no node
//! ever sees any of it.

use std::any::Any;

use super::bq_cadmm::Plan;
use super::node::{Node, Protocol};
use super::verdict::{Hypothesis, Verdict};
use crate::topology::Graph;

pub(crate) trait Audited: Protocol<Node: AuditedNode> + Clone {
    /// The bits of every message, if in every round each node sends one to all and listens to all.
    /// Such a protocol takes the fast paths.
    const MESSAGE_BITS: Option<u32> = None;
    /// Whether its nodes apply the stopping rules and play the tournament themselves.
    const KEEPS_OWN_RULES: bool = false;
    /// Whether its proof rests on floods of D rounds.
    const FLOODS: bool = true;

    /// Whether a run that keeps the premises is certified.
    fn has_guarantee(&self) -> bool {
        self.is_exact()
    }

    /// How far from the threshold it may differ from the centralized test, if nothing fails.
    fn band(&self, _plan: &Plan) -> f64 {
        0.0
    }

    /// What the observer finds in a group of survivors at the end of a run.
    fn examine(&self, group: &Group) -> Remarks {
        let is_stable = group.has_settled || self.is_exact();
        Remarks { band: self.band(group.plan), is_stable, ..Remarks::default() }
    }

    /// After a fault: the groups that decided together, if they are not the graph's components.
    fn parts(&self, _survivors: &Group) -> Option<Vec<Part>> {
        None
    }

    /// What ends a trial of a study at no cost.
    fn referee(&self, plan: &Plan, _nodes: &[Self::Node]) -> impl Referee<Self::Node> + use<Self> {
        Unanimity { limit: plan.max_rounds() }
    }
}

pub(crate) trait AuditedNode: Node + Any {
    /// The dual variable α.
    fn dual(&self) -> Option<f64> {
        None
    }

    /// The first data round from which agreement lasts.
    #[inline]
    fn settles_from(&self) -> u64 {
        0
    }

    /// If it keeps its own rules: the pair of its match, and the data rounds before that began.
    fn own_match(&self) -> Option<([Hypothesis; 2], u64)> {
        None
    }
}

/// Some of the sensors of a finished run.
pub(crate) struct Group<'a> {
    pub plan: &'a Plan,
    /// The graph as it was deployed, whose links are those that the nodes count.
    pub deployed: &'a Graph,
    /// The edges that still work.
    pub working: &'a Graph,
    pub members: &'a [u32],
    /// Whether all their bits agree, and each has played the round from which they do.
    pub has_settled: bool,
    pub lookup: &'a dyn Fn(u32) -> &'a dyn Any,
}

impl<'a> Group<'a> {
    /// Any node of the run, a member or not.
    pub fn node<N: Any>(&self, node: u32) -> &'a N {
        (self.lookup)(node).downcast_ref().expect("a run's nodes are its protocol's")
    }

    pub fn nodes<N: Any>(&self) -> impl Iterator<Item = &'a N> + Clone {
        self.members.iter().map(|&node| self.node(node))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Remarks {
    pub band: f64,
    /// Whether the state that they stopped in is a true ending.
    pub is_stable: bool,
    /// The least period of a cycle.
    pub period: Option<u64>,
    /// Σα, which must be 0.
    pub dual_sum: Option<f64>,
    /// Whether the last match was run again at a smaller ρ.
    pub is_refined: bool,
    /// Whether any match or refinement cycled.
    pub has_cycled: bool,
}

/// Sensors that took one decision, and the sensors whose readings it rested on.
pub(crate) struct Part {
    pub members: Vec<u32>,
    pub readings: Vec<u32>,
}

/// An all-seeing observer of a study.
pub(crate) trait Referee<N> {
    /// Looks at the nodes after a data round, and gives the trial's verdict if it is over.
    fn judge(&mut self, nodes: &[N], round: u64) -> Option<Verdict>;
}

/// Ends a trial as soon as all the bits agree.
pub(super) struct Unanimity {
    pub limit: u64,
}

impl<N: Node> Referee<N> for Unanimity {
    fn judge(&mut self, nodes: &[N], round: u64) -> Option<Verdict> {
        let bit = nodes[0].bit();
        if nodes.iter().all(|node| node.bit() == bit) {
            Some(Verdict::of_bit(bit))
        } else {
            (round >= self.limit).then_some(Verdict::UNDECIDED)
        }
    }
}
