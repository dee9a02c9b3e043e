//! One sensor of `tree`.
//!
//! In a tree of height R, a pass takes 2R rounds. The deepest sensors send their sums in round 1,
//! and each level follows a round later, so the root has heard everything in round R. Its answer
//! then goes down one level a round. Every sensor knows its turns from its own depth.

use super::partial_sum::{PartialSum, is_sign_sure};
use crate::exact_sum::ExactSum;
use crate::protocol::{Heard, Inbox, Node, Outbox, Setup, TreeLinks, Verdict};

/// The message that asks for another pass. It comes down in place of a decision, which is 0 or 1.
const AGAIN: u64 = 2;
/// The size of that message.
const AGAIN_BITS: u32 = 2;

/// What a sensor remembers of one child.
pub(super) struct Child {
    /// The link that leads to it.
    pub link: usize,
    /// All that it has sent, in all passes together.
    sum: ExactSum,
    /// The last pass in which it was heard, or 0.
    pub last_pass: u64,
}

/// One sensor of `tree`.
pub(in crate::protocol) struct TreeNode {
    /// The link to its parent, unless it is the root or has given that link up.
    parent: Option<usize>,
    pub(super) children: Vec<Child>,
    /// Its hops from the root.
    depth: usize,
    /// The greatest depth of any sensor, R.
    height: usize,
    /// n, which bounds how many remainders there can be.
    nodes: f64,
    /// The coming round of this pass, from 1 to 2R.
    round: usize,
    /// The number of this pass, from 1.
    pub(super) pass: u64,
    /// The sum of LLR less threshold over its subtree, as far as that has come up.
    sum: ExactSum,
    /// The part of `sum` that has not gone up to the parent.
    unsent: ExactSum,
    /// The largest exponent that came from below in this pass.
    coarsest: Option<i32>,
    /// Whether it has chosen H1, once it has chosen.
    pub(super) decision: Option<bool>,
    /// Whether that decision came from its parent, and is not its own.
    pub(super) follows_parent: bool,
    /// Whether the pass that brought the decision is over. It waits for that, so that all sensors
    /// stop in one round.
    is_done: bool,
}

/// What a sensor does in one round of a pass.
enum Turn {
    HearChildren,
    /// It sends its sum up this link.
    TellParent(usize),
    /// It waits for the answer on this link.
    HearParent(usize),
    TellChildren,
    Rest,
}

impl TreeNode {
    pub(super) fn new(setup: &Setup) -> Self {
        let TreeLinks { parent, children, depth, height } = setup.tree();
        // It does not wake for a link that it gave up in an earlier detection.
        let is_alive = |link: &usize| !setup.forgotten_links().contains(link);
        let parent = parent.filter(is_alive);
        let children = children
            .into_iter()
            .filter(is_alive)
            .map(|link| Child { link, sum: ExactSum::default(), last_pass: 0 })
            .collect();
        let sum = ExactSum::of([setup.llr(), -setup.threshold()]);
        Self {
            parent,
            children,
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

    /// What it does in the coming round.
    fn turn(&self) -> Turn {
        let sums_arrive = self.height - self.depth;
        let answer_arrives = self.height + self.depth;
        match self.parent {
            _ if self.round == sums_arrive => Turn::HearChildren,
            _ if self.round == answer_arrives + 1 => Turn::TellChildren,
            Some(parent) if self.round == sums_arrive + 1 => Turn::TellParent(parent),
            Some(parent) if self.round == answer_arrives => Turn::HearParent(parent),
            _ => Turn::Rest,
        }
    }

    fn tell_parent(&mut self, parent: usize, outbox: &mut Outbox) {
        let partial = PartialSum::of(&self.unsent, self.coarsest);
        // What the rounding leaves over stays here, for a later pass.
        self.unsent.add(-partial.value());
        outbox.send(parent, partial.encode(), PartialSum::BITS);
    }

    fn tell_children(&self, outbox: &mut Outbox) {
        for child in &self.children {
            match self.decision {
                Some(bit) => outbox.send(child.link, bit.into(), 1),
                None => outbox.send(child.link, AGAIN, AGAIN_BITS),
            }
        }
    }

    fn hear_children(&mut self, inbox: &Inbox) {
        self.coarsest = None;
        for child in &mut self.children {
            match inbox.links()[child.link] {
                Heard::Message(message) => {
                    let partial = PartialSum::decode(message);
                    let value = partial.value();
                    child.sum.add(value);
                    self.sum.add(value);
                    self.unsent.add(value);
                    self.coarsest = self.coarsest.max(partial.exponent);
                    child.last_pass = self.pass;
                }
                // The child's remainders will never come. A part of its subtree's sum would mean
                // nothing, so what it sent in earlier passes is taken out again.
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
            Heard::Message(bit @ (0 | 1)) => {
                self.decision = Some(bit == 1);
                self.follows_parent = true;
            }
            // This is `AGAIN`, perhaps with a flipped bit.
            Heard::Message(_) => {
                self.decision = None;
                self.follows_parent = false;
            }
            // The answer is not sent twice, so its own subtree is all that it can go by.
            Heard::Lost => self.decision = Some(self.sum.is_positive()),
            // Without a parent, it is the root of its own subtree.
            Heard::Dead | Heard::Stopped | Heard::Nothing => self.decide_if_sure(),
        }
    }

    /// Decides as a root, unless the remainders below could change the sign of the sum.
    fn decide_if_sure(&mut self) {
        if is_sign_sure(&self.sum, self.coarsest, self.nodes) {
            self.decision = Some(self.sum.is_positive());
        } else {
            self.decision = None;
        }
    }

    /// Moves on to the next round, to the next pass, or to the end.
    fn advance(&mut self) {
        if self.round < 2 * self.height {
            self.round += 1;
        } else if self.decision.is_some() {
            self.is_done = true;
        } else {
            self.round = 1;
            self.pass += 1;
        }
    }
}

impl Node for TreeNode {
    fn send(&mut self, outbox: &mut Outbox) {
        match self.turn() {
            Turn::HearChildren => {
                for child in &self.children {
                    outbox.listen(child.link);
                }
            }
            Turn::TellParent(parent) => self.tell_parent(parent, outbox),
            Turn::HearParent(parent) => outbox.listen(parent),
            Turn::TellChildren => self.tell_children(outbox),
            Turn::Rest => {}
        }
    }

    fn receive(&mut self, inbox: &Inbox) {
        match self.turn() {
            Turn::HearChildren => {
                self.hear_children(inbox);
                if self.parent.is_none() {
                    self.decide_if_sure();
                }
            }
            Turn::HearParent(parent) => self.hear_parent(inbox.links()[parent]),
            // A lone sensor at the deepest level has no round in which to hear children.
            _ if self.parent.is_none() && self.depth == self.height => self.decide_if_sure(),
            Turn::TellParent(_) | Turn::TellChildren | Turn::Rest => {}
        }
        self.advance();
    }

    fn bit(&self) -> bool {
        self.decision.unwrap_or(self.sum.is_positive())
    }

    fn verdict(&self) -> Option<Verdict> {
        if self.is_done { Some(Verdict::of_bit(self.bit())) } else { None }
    }
}
