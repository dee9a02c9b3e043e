//! The two ways to play a detection, and how either can fail.

use std::any::Any;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::assessment::Assessment;
use super::{Deployment, Observations, plain_loop};
use crate::error::quoted;
use crate::link_layer::Breakdown;
use crate::topology::Topology;
use crate::{Error, Result};

/// Both step the same nodes over the same link layer, and give the same results.
/// `study/engine.rs` has the one exception, which is in older formats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Driver {
    /// A tokio task for each sensor, and a channel for each edge.
    Actors,
    /// One loop over the sensors, which is several times as fast.
    PlainLoop,
}

impl Driver {
    /// Plays one detection on one core. A study has a detection on each core already.
    pub fn run(self, deployment: &Deployment, observations: &Observations) -> Result<Assessment> {
        match self {
            Self::Actors => deployment.run_until(observations, Some(1), &AtomicBool::new(false)),
            Self::PlainLoop => plain_loop::run(deployment, observations),
        }
    }
}

/// The error for a breakdown. A collapse is none: it is a result, which the medium's counts tell of.
/// Nor is a first pass that has to be given up.
#[cold]
pub(crate) fn error_of(breakdown: Breakdown, deployment: &Deployment) -> Option<Error> {
    match breakdown {
        Breakdown::Collapse | Breakdown::NoBroadcast => None,
        Breakdown::Silence { listener, sender, round } => {
            Some(listened_in_vain(deployment.topology(), listener, sender, round))
        }
        Breakdown::TooLong { sender, round, bits } => {
            let sender = quoted(&deployment.topology().id(sender));
            let declared = deployment.protocol().longest_message;
            Some(Error::invalid(
                format!(
                    "in round {round}, sensor {sender} sends a message of {bits} bits, which is \
                     longer than the {declared} bits of its protocol's longest_message"
                ),
                format!("the MAC's frames are made for that length; declare {bits} or more"),
            ))
        }
    }
}

fn listened_in_vain(topology: &Topology, listener: usize, sender: usize, round: u64) -> Error {
    let listener = quoted(&topology.id(listener));
    let sender = quoted(&topology.id(sender));
    Error::invalid(
        format!(
            "in round {round}, sensor {listener} listens to sensor {sender}, which sends it nothing"
        ),
        "a sensor cannot hear silence; make both ends of a link agree on the rounds in which it \
         is used",
    )
}

/// The error for a node that panicked with this payload. Making the node counts as round 1.
pub(super) fn panicked(topology: &Topology, node: usize, round: u64, payload: &dyn Any) -> Error {
    // `panic!` gives a `&str` for a plain message, and a `String` for a formatted one.
    let message = if let Some(text) = payload.downcast_ref::<&str>() {
        text
    } else if let Some(text) = payload.downcast_ref::<String>() {
        text.as_str()
    } else {
        "no message"
    };
    Error::SensorPanicked {
        sensor: topology.id(node).into(),
        round: round.max(1),
        message: message.to_owned(),
    }
}

/// Notices that a run has stopped moving.
pub(super) struct StallWatch {
    timeout: Duration,
    /// A number that changes whenever any node moves on, as it was last seen.
    heartbeat: u64,
    silence: Duration,
}

impl StallWatch {
    pub fn new(timeout: Duration) -> Self {
        Self { timeout, heartbeat: 0, silence: Duration::ZERO }
    }

    /// Takes the heartbeat one `interval` after the last, and says whether the run has stalled.
    ///
    /// Intervals are counted and not timed, so that a process that was suspended is no stall.
    pub fn has_stalled(&mut self, heartbeat: u64, interval: Duration) -> bool {
        if heartbeat == self.heartbeat {
            self.silence += interval;
        } else {
            self.heartbeat = heartbeat;
            self.silence = Duration::ZERO;
        }
        self.silence >= self.timeout.max(interval)
    }

    /// The error that names the node for which the others wait.
    pub fn error(&self, topology: &Topology, node: usize, round: u64) -> Error {
        Error::SensorStalled {
            sensor: topology.id(node).into(),
            round: round.max(1),
            waited: self.silence,
        }
    }
}
