//! A node, with the few notes that the observer needs of its past. Both drivers step this.

use std::hint::select_unpredictable;

use crate::link_layer::{RoundEnd, Sent};
use crate::network::Nanos;
use crate::protocol::{Audited, AuditedNode, RoundKind, RuledNode, Setup, Verdict};

/// The notes take constant memory however long the run is, and the node never reads them.
#[repr(C)] // What every round touches stays together, at the start of the ruled node.
pub(super) struct NodeRecord<N: ?Sized> {
    /// The last change of bit, or the first round in which agreement counts if that is later. The
    /// latest of these over all nodes is when the network settled.
    pub steady_since: DataRoundEnd,
    /// Whether a link died in or after its last data round, too late for a check to notice.
    pub has_late_fault: bool,
    /// Whether a link died after it had finished a match of a tournament.
    pub has_stale_match: bool,
    /// Whether one died in or after its last data round of the first match, which then ended.
    pub has_stale_first_match: bool,
    pub has_crashed: bool,
    pub ruled: RuledNode<N>,
}

/// A record of any protocol's node.
pub(super) type AnyRecord = NodeRecord<dyn AuditedNode>;

/// A data round, and the time at which it ended for one node.
#[derive(Clone, Copy, Default)]
pub(super) struct DataRoundEnd {
    pub data_round: u64,
    pub time: Nanos,
}

impl<N: AuditedNode> NodeRecord<N> {
    pub fn new<P: Audited<Node = N>>(protocol: &P, setup: Setup) -> Self {
        Self {
            steady_since: DataRoundEnd::default(),
            has_late_fault: false,
            has_stale_match: false,
            has_stale_first_match: false,
            has_crashed: false,
            ruled: RuledNode::new(protocol, setup),
        }
    }

    /// Hands the node what the round has brought.
    #[inline(always)]
    pub fn end_round<P: Audited<Node = N>>(&mut self, protocol: &P, end: RoundEnd) {
        let ruled = &mut self.ruled;
        let is_data = ruled.node.round_kind() == RoundKind::Data;
        let is_first_that_counts = ruled.data_rounds + 1 == ruled.settles_from();
        let bit_before = ruled.node.bit();
        if is_data && self.has_late_fault {
            // This is the first data round since the fault. If it is of a later match, the one
            // before has ended without taking the fault in.
            self.has_stale_first_match |= is_past_first_match(ruled);
            self.has_late_fault = false;
        }
        if end.link_died {
            self.has_stale_match |= is_past_first_match(ruled);
            self.has_late_fault = true;
        }
        ruled.receive(protocol, &end.inbox);
        if is_data {
            let is_new = is_first_that_counts | (ruled.node.bit() != bit_before);
            // Choosing the whole struct at once would go through memory, and stall.
            let DataRoundEnd { data_round, time } = &mut self.steady_since;
            *data_round = select_unpredictable(is_new, ruled.data_rounds, *data_round);
            *time = select_unpredictable(is_new, end.time, *time);
        }
    }
}

/// H1 and H2 play the first match, and each later hypothesis challenges in its turn.
#[cold]
fn is_past_first_match(ruled: &RuledNode<impl AuditedNode>) -> bool {
    let [_, challenger] = ruled.pair();
    challenger.index() > 1
}

impl<N: AuditedNode + ?Sized> NodeRecord<N> {
    /// How it ended. A node that was halted before it had a verdict is undecided.
    pub fn verdict(&self) -> Verdict {
        if self.has_crashed {
            return Verdict::CRASHED;
        }
        self.ruled.verdict().unwrap_or(Verdict::UNDECIDED)
    }

    /// The rounds that it has played, by their kind.
    pub fn rounds(&self) -> Sent {
        Sent { data: self.ruled.data_rounds, control: self.ruled.rounds - self.ruled.data_rounds }
    }

    /// Whether the run was halted while it still played.
    pub fn was_cut_short(&self) -> bool {
        self.ruled.verdict().is_none() && !self.has_crashed
    }
}
