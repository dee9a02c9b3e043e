//! `tree`: partial sums go up a spanning tree, and the root's decision comes down.
//!
//! A partial sum is rounded to 32 bits, and its sender keeps the remainder. Nearly always the root
//! can tell that no remainders could change its decision. If they could, it asks for another pass,
//! in which they come up too. A sensor whose parent is dead decides for its own subtree.

use libm::{ilogb, ldexp};

use super::{
    Audited, AuditedNode, Group, Heard, Inbox, Node, Outbox, Part, Plan, Protocol, Referee,
    Remarks, Setup, TreeLinks, Verdict,
};
use crate::exact_sum::ExactSum;

/// What comes down, in two bits, in place of a one-bit decision.
const AGAIN: u64 = 2;

/// `mantissa`·2^`exponent`, which is less than 2^`exponent` from every sum that went into it.
#[derive(Clone, Copy, Debug, PartialEq)]
struct PartialSum {
    mantissa: i64,
    /// `None` if nothing at all is left to send in the subtree.
    exponent: Option<i32>,
}

impl PartialSum {
    const BITS: u32 = 32;
    const MANTISSA_BITS: u32 = 20;
    const LARGEST: i64 = (1 << (Self::MANTISSA_BITS - 1)) - 1;
    const EXPONENTS: std::ops::RangeInclusive<i32> = -1074..=1003;

    /// `coarsest` is the largest exponent that came from below.
    fn of(sum: &ExactSum, coarsest: Option<i32>) -> Self {
        let own = (!sum.is_zero())
            .then(|| ilogb(sum.value()).saturating_add(2 - Self::MANTISSA_BITS as i32));
        let exponent = own.max(coarsest).map(Self::in_range);
        let mantissa = exponent.map_or(0, |exponent| ldexp(sum.value(), -exponent).round() as i64);
        Self { mantissa: mantissa.clamp(-Self::LARGEST, Self::LARGEST), exponent }
    }

    fn in_range(exponent: i32) -> i32 {
        exponent.clamp(*Self::EXPONENTS.start(), *Self::EXPONENTS.end())
    }

    fn value(self) -> f64 {
        self.exponent.map_or(0.0, |exponent| ldexp(self.mantissa as f64, exponent))
    }

    fn encode(self) -> u64 {
        let code = self.exponent.map_or(0, |exponent| exponent + 1 - Self::EXPONENTS.start());
        (code as u64) << Self::MANTISSA_BITS | (self.mantissa + Self::LARGEST) as u64
    }

    fn decode(message: u64) -> Self {
        let code = (message >> Self::MANTISSA_BITS) as i32;
        Self {
            mantissa: (message % (1 << Self::MANTISSA_BITS)) as i64 - Self::LARGEST,
            exponent: (code > 0).then(|| Self::in_range(code - 1 + Self::EXPONENTS.start())),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Tree;

impl Protocol for Tree {
    type Node = TreeNode;

    fn name(&self) -> &str {
        "tree"
    }

    fn node(&self, setup: &Setup) -> TreeNode {
        let TreeLinks { parent, children, depth, height } = setup.tree();
        let sum = ExactSum::of([setup.llr(), -setup.threshold()]);
        TreeNode {
            parent,
            children: children
                .into_iter()
                .map(|link| Child { link, sum: ExactSum::default(), passes: 0 })
                .collect(),
            depth,
            height,
            nodes: setup.size().nodes as f64,
            round: 1,
            pass: 1,
            unsent: sum.clone(),
            sum,
            coarsest: None,
            decision: None,
            follows_parent: false,
            is_done: false,
        }
    }

    fn longest_message(&self) -> u32 {
        PartialSum::BITS
    }

    fn is_exact(&self) -> bool {
        true
    }
}

struct Child {
    link: usize,
    /// All that it has sent.
    sum: ExactSum,
    /// The last pass in which it was heard.
    passes: u64,
}

pub(super) struct TreeNode {
    parent: Option<usize>,
    children: Vec<Child>,
    depth: usize,
    height: usize,
    nodes: f64,
    /// The round within the pass, from 1 to 2R.
    round: usize,
    pass: u64,
    /// The subtree's LLRs less their thresholds, as far as they have come up.
    sum: ExactSum,
    /// The part of that which has not gone up.
    unsent: ExactSum,
    /// The largest exponent that came from below in this pass.
    coarsest: Option<i32>,
    decision: Option<bool>,
    follows_parent: bool,
    is_done: bool,
}

/// What a sensor does in one round of a pass.
#[derive(PartialEq)]
enum Turn {
    HearChildren,
    TellParent,
    HearParent,
    TellChildren,
    Rest,
}

impl TreeNode {
    /// The deepest sensors begin. The root hears its children in round R, and answers in the next.
    fn turn(&self) -> Turn {
        let up = self.height - self.depth;
        let down = self.height + self.depth;
        match self.round {
            round if round == up => Turn::HearChildren,
            round if round == down + 1 => Turn::TellChildren,
            round if round == up + 1 => Turn::TellParent,
            round if round == down => Turn::HearParent,
            _ => Turn::Rest,
        }
    }

    fn hear_children(&mut self, inbox: &Inbox) {
        self.coarsest = None;
        for child in &mut self.children {
            match inbox.links()[child.link] {
                Heard::Message(message) => {
                    let partial = PartialSum::decode(message);
                    [&mut child.sum, &mut self.sum, &mut self.unsent]
                        .into_iter()
                        .for_each(|sum| sum.add(partial.value()));
                    self.coarsest = self.coarsest.max(partial.exponent);
                    child.passes = self.pass;
                }
                // Half of a subtree's sum would mean nothing.
                Heard::Dead | Heard::Stopped => {
                    let sent = std::mem::take(&mut child.sum);
                    self.sum.subtract(&sent);
                    self.unsent.subtract(&sent);
                }
                Heard::Lost | Heard::Nothing => {}
            }
        }
    }

    fn hear_parent(&mut self, heard: Heard) {
        match heard {
            Heard::Message(message) => {
                self.decision = (message < AGAIN).then_some(message == 1);
                self.follows_parent = self.decision.is_some();
            }
            Heard::Lost => self.decision = Some(self.sum.is_positive()),
            Heard::Dead | Heard::Stopped | Heard::Nothing => self.decide_if_sure(),
        }
    }

    /// Each of the other sensors has kept less than one unit of the coarsest exponent.
    fn decide_if_sure(&mut self) {
        let is_sure = self
            .coarsest
            .is_none_or(|exponent| self.sum.value().abs() > ldexp(self.nodes, exponent));
        // Only flipped bits can make a sum overflow.
        self.decision = (is_sure || !self.sum.value().is_finite()).then(|| self.sum.is_positive());
    }
}

impl Node for TreeNode {
    fn send(&mut self, outbox: &mut Outbox) {
        let children = self.children.iter().map(|child| child.link);
        match (self.turn(), self.parent) {
            (Turn::HearChildren, _) => children.for_each(|link| outbox.listen(link)),
            (Turn::TellParent, Some(parent)) => {
                let partial = PartialSum::of(&self.unsent, self.coarsest);
                self.unsent.add(-partial.value());
                outbox.send(parent, partial.encode(), PartialSum::BITS);
            }
            (Turn::HearParent, Some(parent)) => outbox.listen(parent),
            (Turn::TellChildren, _) => {
                let (message, bits) = self.decision.map_or((AGAIN, 2), |bit| (bit.into(), 1));
                children.for_each(|link| outbox.send(link, message, bits));
            }
            (Turn::TellParent | Turn::HearParent, None) | (Turn::Rest, _) => {}
        }
    }

    fn receive(&mut self, inbox: &Inbox) {
        match (self.turn(), self.parent) {
            (Turn::HearChildren, Some(_)) => self.hear_children(inbox),
            (Turn::HearParent, Some(parent)) => self.hear_parent(inbox.links()[parent]),
            (Turn::HearChildren, None) => {
                self.hear_children(inbox);
                self.decide_if_sure();
            }
            _ if self.height == 0 => self.decide_if_sure(),
            (Turn::TellParent | Turn::TellChildren | Turn::Rest, _) | (Turn::HearParent, None) => {}
        }
        if self.round < 2 * self.height {
            self.round += 1;
        } else if self.decision.is_some() {
            self.is_done = true;
        } else {
            self.round = 1;
            self.pass += 1;
        }
    }

    fn bit(&self) -> bool {
        self.decision.unwrap_or(self.sum.is_positive())
    }

    fn verdict(&self) -> Option<Verdict> {
        self.is_done.then(|| Verdict::of_bit(self.bit()))
    }
}

impl AuditedNode for TreeNode {}

impl Audited for Tree {
    const FLOODS: bool = false;

    fn examine(&self, group: &Group) -> Remarks {
        Remarks {
            is_stable: group.nodes().all(|node: &TreeNode| node.decision.is_some()),
            ..Remarks::default()
        }
    }

    /// A part is the survivors whose decision came from one sensor, which may since have crashed.
    fn parts(&self, survivors: &Group) -> Option<Vec<Part>> {
        let deciders = (0..survivors.deployed.nodes() as u32)
            .filter(|&node| !survivors.node::<TreeNode>(node).follows_parent);
        let part = |decider: u32| {
            let pass = survivors.node::<TreeNode>(decider).pass;
            let mut members = subtree(survivors, decider, |_, below| below.follows_parent);
            members.retain(|node| survivors.members.binary_search(node).is_ok());
            (!members.is_empty()).then(|| Part {
                members,
                readings: subtree(survivors, decider, |child, _| child.passes >= pass),
            })
        };
        let mut parts: Vec<Part> = deciders.filter_map(part).collect();
        parts.sort_by_key(|part| part.members[0]);
        Some(parts)
    }

    fn referee(&self, plan: &Plan, _nodes: &[TreeNode]) -> impl Referee<TreeNode> + use<> {
        OwnEnd { limit: plan.max_rounds() }
    }
}

/// The nodes from `top` down, as far as the links that `reaches`, in rising order.
fn subtree(run: &Group, top: u32, reaches: impl Fn(&Child, &TreeNode) -> bool) -> Vec<u32> {
    let mut found = vec![top];
    let mut visited = 0;
    while let Some(&node) = found.get(visited) {
        visited += 1;
        for child in &run.node::<TreeNode>(node).children {
            let below = run.deployed.neighbours(node as usize)[child.link];
            found.extend(reaches(child, run.node(below)).then_some(below));
        }
    }
    found.sort_unstable();
    found
}

/// The tree spends nothing on finding out that it is done, so an observer can spare it nothing.
struct OwnEnd {
    limit: u64,
}

impl Referee<TreeNode> for OwnEnd {
    fn judge(&mut self, nodes: &[TreeNode], round: u64) -> Option<Verdict> {
        nodes[0].verdict().or((round >= self.limit).then_some(Verdict::UNDECIDED))
    }
}

#[cfg(test)]
mod tests {
    use super::{ExactSum, PartialSum};

    #[test]
    fn a_partial_sum_fits_32_bits_and_leaves_less_than_a_unit() {
        for value in [0.0, 5e-324, -0.1, 1.0 - f64::EPSILON, 3.0, -2e307] {
            let partial = PartialSum::of(&ExactSum::of([value]), None);
            assert!(partial.encode() < 1 << 32);
            assert_eq!(PartialSum::decode(partial.encode()), partial);
            let unit = partial.exponent.map_or(0.0, |exponent| libm::ldexp(1.0, exponent));
            assert!((value - partial.value()).abs() <= unit && unit <= value.abs(), "{value}");
        }
    }
}
