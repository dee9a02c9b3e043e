//! What the observer finds in a finished run of `tree`: who decided, and on whose readings.

use super::node::{Child, TreeNode};
use super::{Tree, together};
use crate::protocol::audit::give_up_at;
use crate::protocol::{
    AllSensors, Audited, AuditedNode, CommonEnding, DecidingPart, Node, Plan, ProtocolFindings,
    Referee, SensorGroup, Verdict,
};

impl AuditedNode for TreeNode {}

impl Audited for Tree {
    const FLOODS: bool = false;
    // All passes but the last end in a request for another.
    const ROUNDS_TELL_MESSAGES: bool = true;

    fn examine(&self, group: &SensorGroup) -> ProtocolFindings {
        let is_stable = group.nodes::<TreeNode>().all(|node| node.decision.is_some());
        ProtocolFindings { is_stable, ..ProtocolFindings::default() }
    }

    /// A part is the survivors whose decision came from one sensor, which may since have crashed.
    fn parts(&self, survivors: &SensorGroup) -> Option<Vec<DecidingPart>> {
        let mut parts = Vec::new();
        for decider in 0..survivors.deployed.nodes() as u32 {
            let node: &TreeNode = survivors.node(decider);
            if node.follows_parent {
                continue;
            }
            let mut members = subtree(survivors, decider, |_, below| below.follows_parent);
            members.retain(|member| survivors.members.binary_search(member).is_ok());
            if members.is_empty() {
                continue;
            }
            // A reading counts if every link on its way up was heard in the deciding pass.
            let readings = subtree(survivors, decider, |child, _| child.last_pass >= node.pass);
            parts.push(DecidingPart { members, readings });
        }
        parts.sort_by_key(|part| part.members[0]);
        Some(parts)
    }

    fn play_together(&self, sensors: &AllSensors) -> Option<CommonEnding> {
        together::play(sensors)
    }

    fn referee(&self, plan: &Plan, _nodes: &[TreeNode]) -> impl Referee<TreeNode> + use<> {
        OwnEnd { limit: plan.max_rounds() }
    }
}

/// `top` and the sensors below it, in rising order.
///
/// The walk goes down a link only if `descends` says so. That is given the parent's record of the
/// child, and the child's own node.
fn subtree(run: &SensorGroup, top: u32, descends: impl Fn(&Child, &TreeNode) -> bool) -> Vec<u32> {
    // The list is also the queue of a breadth-first walk.
    let mut found = vec![top];
    let mut visited = 0;
    while let Some(&node) = found.get(visited) {
        visited += 1;
        for child in &run.node::<TreeNode>(node).children {
            let below = run.deployed.neighbours(node as usize)[child.link];
            if descends(child, run.node(below)) {
                found.push(below);
            }
        }
    }
    found.sort_unstable();
    found
}

/// Lets a trial run to its own end. The tree spends nothing on finding out that it is done, so an
/// observer can spare it nothing.
struct OwnEnd {
    /// The data round at which it gives up.
    limit: u64,
}

impl Referee<TreeNode> for OwnEnd {
    fn judge(&mut self, nodes: &[TreeNode], round: u64) -> Option<Verdict> {
        nodes[0].verdict().or(give_up_at(self.limit, round))
    }
}
