//! One medium that all the sensors share.
//!
//! A frame's fate depends on other senders, so the medium has one clock. It moves only when every
//! sensor's task waits, and stops as soon as some sensor's round is over. Nothing then depends on
//! threads.

mod air;
mod csma;
mod exchange;
mod link;
mod plan;
mod port;
mod shared;
mod station;
mod tdma;

pub(crate) use plan::MediumPlan;
pub(super) use port::MediumPort;
pub(super) use shared::Medium;
