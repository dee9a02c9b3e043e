//! What a MAC counts.

use std::time::Duration;

use serde::Serialize;

use crate::seconds::maybe_seconds;

/// What happened on a shared medium.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MediumCounts {
    /// Frames, acknowledgements too, that their receiver missed because of other frames.
    pub collisions: u64,
    /// Assessments that found the channel busy.
    pub backoffs: u64,
    /// Attempts that were given up after five of those in a row.
    pub access_failures: u64,
    /// Acknowledgements that a sender mistook for its own.
    pub false_acks: u64,
    /// Frames that asked for a message again.
    pub requests: u64,
    /// Whether so many frames collided that none got through, which ended the run.
    pub collapsed: bool,
    /// Under TDMA, the slots of a slotframe.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slots: Option<usize>,
    /// The length of each.
    #[serde(
        rename = "slot_s",
        serialize_with = "maybe_seconds",
        skip_serializing_if = "Option::is_none"
    )]
    pub slot: Option<Duration>,
    /// How long a finished sensor listens to silence before it sleeps, on the worst link.
    #[serde(
        rename = "linger_s",
        serialize_with = "maybe_seconds",
        skip_serializing_if = "Option::is_none"
    )]
    pub linger: Option<Duration>,
    /// Messages that never arrived, because their sender did not linger for long enough.
    #[serde(skip_serializing_if = "is_zero")]
    pub missed: u64,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl MediumCounts {
    /// These counts, and those of a later detection on the same medium.
    pub(crate) fn then(self, later: Self) -> Self {
        let Self {
            collisions,
            backoffs,
            access_failures,
            false_acks,
            requests,
            collapsed,
            slots,
            slot,
            linger,
            missed,
        } = later;
        Self {
            collisions: self.collisions + collisions,
            backoffs: self.backoffs + backoffs,
            access_failures: self.access_failures + access_failures,
            false_acks: self.false_acks + false_acks,
            requests: self.requests + requests,
            collapsed: self.collapsed || collapsed,
            missed: self.missed + missed,
            // The schedule is fixed before deployment.
            slots,
            slot,
            linger,
        }
    }
}
