//! The link layer: what happens to messages between one node's outbox and another's inbox.
//!
//! Like a node, it is a state machine without threads, wall clock or I/O, which a driver pumps.
//! It takes outboxes, moves virtual time on, and gives back inboxes and counts.
//!
//! | [`LinkLayer`] | what it plays |
//! |---|---|
//! | [`IdealLinks`] | a medium for each link, with any delay, loss and faults |
//! | [`Medium`] | one medium for all, which a MAC shares out: TDMA, TSCH or CSMA |
//! | [`CleanLinks`], [`BroadcastLinks`], [`OneBitLinks`] | short cuts for ideal links on which nothing can go wrong |
//!
//! A study can often do without the messages themselves, and asks an [`InStep`] for the counts.

mod clean;
mod csma;
mod ideal;
mod in_step;
mod medium;
mod meter;
mod tdma;
mod trace;
mod transmitter;

use std::sync::Arc;

pub(crate) use clean::{BroadcastLinks, CleanLinks, OneBitLinks};
pub(crate) use ideal::{IdealLinks, IdealRadio, Parcel};
pub(crate) use in_step::{Broadcasts, CleanInStep, IdealInStep, InStep};
pub use medium::MediumCounts;
pub(crate) use medium::{MacPlan, Medium};
pub(crate) use meter::{LinkCounts, Meter, OnAir, RadioLog, Sent};
pub use trace::{FrameKind, Message, Transmission};

use crate::Result;
use crate::error::ensure;
use crate::network::{Mac, Nanos, Wiring};
use crate::protocol::{AnyProtocol, Inbox, Outbox, RoundKind};
use crate::topology::{Graph, Topology};
use crate::version::{FormatVersion, Mistake};

/// The links of a whole network, for one detection.
///
/// A driver calls [`send`](Self::send) or [`retire`](Self::retire) for every node, and then
/// [`advance`](Self::advance). For each node whose round is over it calls
/// [`receive`](Self::receive), and starts again with those nodes.
pub(crate) trait LinkLayer {
    /// Whether the fault script silences this node before its next round.
    fn has_crashed(&self, node: usize) -> bool;

    /// Begins a node's next round.
    fn send(&mut self, node: usize, outbox: Outbox, kind: RoundKind);

    /// Notes that a node plays no more rounds.
    fn retire(&mut self, node: usize, exit: Exit);

    /// Moves time on until the round of some node is over, or until `is_halted` says so.
    ///
    /// `nodes` comes in with those that have sent since the last call, and goes out with those
    /// whose round is over. Where all nodes keep in step, these are the same.
    fn advance(
        &mut self,
        nodes: &mut Vec<usize>,
        is_halted: impl Fn() -> bool,
    ) -> Result<(), Breakdown>;

    /// Ends the round of a node that `advance` has named.
    fn receive(&mut self, node: usize) -> Result<RoundEnd<'_>, Breakdown>;

    /// Gives the counts, once every node has retired.
    fn finish(&mut self) -> Traffic;
}

/// What a round has brought to one node.
#[derive(Clone, Copy)]
pub(crate) struct RoundEnd<'a> {
    pub inbox: Inbox<'a>,
    /// When it ended for this node.
    pub time: Nanos,
    /// Whether one of the node's links died in it.
    pub link_died: bool,
}

/// Why a node plays no more.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Exit {
    /// It has its verdict, or the run was halted.
    Stopped,
    Crashed,
}

/// Why the link layer cannot go on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Breakdown {
    /// So many frames collide that none gets through. The run ends undecided.
    Collapse,
    /// The links were made for broadcasts alone, and a node has done something else. The run is
    /// given up, and can be played again on other links.
    NoBroadcast,
    /// A node listens where nothing is sent, which is a bug in its protocol.
    Silence { listener: usize, sender: usize, round: u64 },
    /// A node has sent a longer message than its protocol declared, and the MAC was made for.
    TooLong { sender: usize, round: u64, bits: u32 },
}

/// All that a link layer has counted.
pub(crate) struct Traffic {
    /// By node.
    pub meters: Vec<Meter>,
    /// On a shared medium.
    pub medium: Option<MediumCounts>,
}

/// What every link layer is made from.
#[derive(Clone)]
pub(crate) struct Site {
    pub topology: Arc<Topology>,
    pub wiring: Arc<Wiring>,
    /// With `trial`, it keys the random streams of the links and the MAC.
    pub seed: u64,
    pub trial: u64,
    pub version: FormatVersion,
    /// Whether a lost message can put sensors into different rounds of their protocol. One that
    /// then listens where nothing is sent has no bug, and only waits in vain.
    pub may_fall_out_of_step: bool,
}

impl Site {
    #[inline]
    fn graph(&self) -> &Graph {
        self.topology.graph()
    }
}

/// Works out the constants of the deployment's MAC. Ideal links have none.
pub(crate) fn plan_mac(
    wiring: &Wiring,
    graph: &Graph,
    protocol: &AnyProtocol,
    version: FormatVersion,
) -> Result<Option<Arc<dyn MacPlan>>> {
    let lingers = version.corrects(Mistake::SleepsTogether);
    ensure!(
        lingers || wiring.linger.is_none(),
        "no radio lingers in format {version}",
        "leave out ⟦--linger⟧, or give ⟦--format-version 3⟧"
    );
    Ok(match wiring.mac {
        Mac::Ideal => None,
        Mac::Tdma | Mac::Tsch => {
            Some(Arc::new(tdma::Slotframe::new(wiring, graph, protocol, lingers)?))
        }
        Mac::Csma => Some(Arc::new(csma::CsmaPlan::new(wiring, graph, lingers))),
    })
}

/// A site for unit tests.
#[cfg(test)]
fn site(graph: &str, network: &crate::network::Network) -> Site {
    let topology = graph.parse::<crate::topology::Generator>().unwrap().generate(1).unwrap();
    let wiring = Arc::new(Wiring::new(network, &topology).unwrap());
    Site {
        topology: Arc::new(topology),
        wiring,
        seed: 1,
        trial: 0,
        version: FormatVersion::default(),
        may_fall_out_of_step: false,
    }
}
