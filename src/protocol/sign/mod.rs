//! `sign`: one bit a round, no leader and no band. It is not the paper's.
//!
//! Each sensor holds a balance y, at first its LLR less the threshold, and sends whether y is
//! positive. Where the two bits of a link differ, a step h moves from the positive end to the
//! other. Σy never changes, so bits that all agree are the centralized decision.
//! `docs/protocols.md` has the rest of the argument.

mod balance;
mod node;
mod scale;
mod together;

use super::{
    AllSensors, Audited, AuditedNode, CommonEnding, Protocol, ProtocolFindings, SensorGroup, Setup,
    Workings,
};
use node::SignNode;

/// The protocol `sign`.
#[derive(Clone, Copy)]
pub(super) struct Sign;

impl Protocol for Sign {
    type Node = SignNode;

    fn name(&self) -> &str {
        "sign"
    }

    fn node(&self, setup: &Setup) -> SignNode {
        SignNode::new(setup)
    }

    fn is_exact(&self) -> bool {
        true
    }
}

impl AuditedNode for SignNode {
    fn workings(&self) -> Option<Workings> {
        Some(Workings::Sign { h: self.step() })
    }
}

impl Audited for Sign {
    const MESSAGE_BITS: Option<u32> = Some(1);

    fn examine(&self, group: &SensorGroup) -> ProtocolFindings {
        // At an exact tie the bits need never agree, so a proven tie is an ending too.
        let is_tie = group.nodes::<SignNode>().all(SignNode::has_found_tie);
        ProtocolFindings { is_stable: group.has_settled || is_tie, ..ProtocolFindings::default() }
    }

    fn play_together(&self, sensors: &AllSensors) -> Option<CommonEnding> {
        together::play(sensors)
    }
}
