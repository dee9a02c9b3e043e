//! What the observer may learn from a protocol that is written inside the crate.
//!
//! The observer sees every node at once. It checks a finished run against the protocol's claims,
//! and in a study it may end a trial early. Nothing here ever reaches a node. Every method has a
//! default, so a new protocol can start with empty `impl` blocks.

use std::any::Any;

use serde::Serialize;

use super::node::{Node, Protocol};
use super::plan::Plan;
use super::verdict::{Hypothesis, Verdict};
use crate::topology::{Graph, SpanningTree};

/// A protocol as the emulator and the observer see it.
pub(crate) trait Audited: Protocol<Node: AuditedNode> + Clone {
    /// The size of every message, if in every round each node sends one message to all its
    /// neighbours and listens to them all. Such a protocol takes the fast paths.
    ///
    /// With `Some(1)`, its nodes may be handed an [`Inbox::counted`](super::Inbox::counted).
    const MESSAGE_BITS: Option<u32> = None;
    /// Whether its nodes apply the stopping rules and play the tournament themselves. Otherwise
    /// [`RuledNode`](super::RuledNode) does that for them.
    const KEEPS_OWN_RULES: bool = false;
    /// Whether its proof rests on floods of D rounds, and so fails if D is below the diameter.
    const FLOODS: bool = true;
    /// Whether the rounds that it took to decide between two hypotheses by its own rule say who sent
    /// how many bits to whom, if no message was lost.
    const ROUNDS_TELL_MESSAGES: bool = false;

    /// Whether a run is certified when the premises hold, such as that every message arrives.
    fn has_guarantee(&self) -> bool {
        self.is_exact()
    }

    /// The band: if nothing fails, the protocol decides as a centre would whenever the mean LLR is
    /// at least this far from the threshold.
    fn band(&self, _plan: &Plan) -> f64 {
        0.0
    }

    /// What the observer finds in a group of survivors at the end of a run.
    fn examine(&self, group: &SensorGroup) -> ProtocolFindings {
        let is_stable = group.has_settled || self.is_exact();
        ProtocolFindings { band: self.band(group.plan), is_stable, ..ProtocolFindings::default() }
    }

    /// After a fault, the groups of sensors that decided together. `None` means that they are
    /// simply the components of the graph that is left.
    fn parts(&self, _survivors: &SensorGroup) -> Option<Vec<DecidingPart>> {
        None
    }

    /// For a study: plays all the sensors at once, if the protocol is exact and has a faster way to
    /// do that than node by node. The links are perfect, and D is at least the diameter.
    fn play_together(&self, _sensors: &AllSensors) -> Option<CommonEnding> {
        None
    }

    /// The observer that ends a study's trial on these nodes, without the cost of control rounds.
    fn referee(&self, plan: &Plan, _nodes: &[Self::Node]) -> impl Referee<Self::Node> + use<Self> {
        Unanimity { limit: plan.max_rounds() }
    }
}

/// A node as the observer sees it.
pub(crate) trait AuditedNode: Node + Any {
    /// The dual variable α, if the node keeps one.
    fn dual(&self) -> Option<f64> {
        None
    }

    /// The first data round from which agreement lasts. Bits that agree earlier may part again.
    #[inline]
    fn settles_from(&self) -> u64 {
        0
    }

    /// The match that it is playing, if it plays the tournament itself.
    fn own_match(&self) -> Option<OwnMatch> {
        None
    }

    /// What goes into its next data round, if a replay can work that round out for its reader.
    fn workings(&self) -> Option<Workings> {
        None
    }
}

/// The numbers from which a node gets the bit of its next data round.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(tag = "rule", rename_all = "lowercase")]
pub(crate) enum Workings {
    /// Algorithm 1, in the symbols of `docs/bq-cadmm.md`.
    Admm {
        r: f64,
        rho: f64,
        a: f64,
        delta: f64,
        d: u32,
        b: u32,
        s: u32,
        /// The estimate that these give.
        next: f64,
        /// It changes when the node starts again from x = 0.
        #[serde(skip)]
        began: u64,
    },
    /// The step h that `sign` moves over each link whose bits differ.
    Sign { h: f64 },
}

/// How far a node that keeps its own rules has got in a tournament.
pub(crate) struct OwnMatch {
    /// The hypotheses that a high and a low bit stand for.
    pub pair: [Hypothesis; 2],
    /// The data rounds that it played before this match began.
    pub began: u64,
}

/// Some of the sensors of a finished run, such as one component of the survivors.
pub(crate) struct SensorGroup<'a> {
    /// The constants that the sensors were given.
    pub plan: &'a Plan,
    /// The graph as it was deployed. Nodes number their links by this one.
    pub deployed: &'a Graph,
    /// The edges that still work.
    pub working: &'a Graph,
    /// The sensors of the group, in rising order.
    pub members: &'a [u32],
    /// Whether all their bits agree, and each has played the round from which agreement lasts.
    pub has_settled: bool,
    /// Gives the node of any sensor of the run. Only the protocol knows the node's type.
    pub lookup: &'a dyn Fn(u32) -> &'a dyn Any,
}

impl<'a> SensorGroup<'a> {
    /// Any node of the run, a member or not.
    pub fn node<N: Any>(&self, node: u32) -> &'a N {
        (self.lookup)(node).downcast_ref().expect("a run's nodes are its protocol's")
    }

    /// The nodes of the members.
    pub fn nodes<N: Any>(&self) -> impl Iterator<Item = &'a N> + Clone {
        self.members.iter().map(|&node| self.node(node))
    }
}

/// What the observer found in one [`SensorGroup`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ProtocolFindings {
    /// The band that applies to the group, in nats.
    pub band: f64,
    /// Whether the state that they stopped in is a true ending, which more rounds would not change.
    pub is_stable: bool,
    /// The least period of the cycle that they stopped in, in data rounds.
    pub period: Option<u64>,
    /// Σα, which must be 0.
    pub dual_sum: Option<f64>,
    /// Whether the last match was run again at a smaller ρ.
    pub is_refined: bool,
    /// Whether any match or refinement cycled.
    pub has_cycled: bool,
}

/// What all the sensors of a detection between two hypotheses are told, under the certified rule.
pub(crate) struct AllSensors<'a> {
    pub plan: &'a Plan,
    pub graph: &'a Graph,
    /// It is built only when a protocol asks.
    pub tree: &'a dyn Fn() -> &'a SpanningTree,
    /// By node.
    pub llrs: &'a [f64],
}

/// How a run ended in which all the sensors stopped together, by the certified rule.
pub(crate) struct CommonEnding {
    pub verdict: Verdict,
    pub data_rounds: u64,
    pub control_rounds: u64,
    /// The data round from which all their bits agreed.
    pub settled: Option<u64>,
}

/// Sensors that took one decision together.
pub(crate) struct DecidingPart {
    /// The sensors that took the decision, in rising order.
    pub members: Vec<u32>,
    /// The sensors whose readings went into it, in rising order. Some may have crashed since.
    pub readings: Vec<u32>,
}

/// An all-seeing observer of a study.
pub(crate) trait Referee<N> {
    /// Looks at the nodes after a data round, and gives the trial's verdict if it is over.
    fn judge(&mut self, nodes: &[N], round: u64) -> Option<Verdict>;
}

/// Ends a trial as soon as all the bits agree.
pub(super) struct Unanimity {
    /// The data round at which it gives up.
    pub limit: u64,
}

impl<N: Node> Referee<N> for Unanimity {
    fn judge(&mut self, nodes: &[N], round: u64) -> Option<Verdict> {
        let bit = nodes[0].bit();
        if nodes.iter().all(|node| node.bit() == bit) {
            return Some(Verdict::of_bit(bit));
        }
        give_up_at(self.limit, round)
    }
}

/// A referee's ruling on a trial that has no decision yet: it goes on until `round` is `limit`.
pub(super) fn give_up_at(limit: u64, round: u64) -> Option<Verdict> {
    if round >= limit { Some(Verdict::UNDECIDED) } else { None }
}
