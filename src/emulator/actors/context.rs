//! What the tasks of one run are plugged into. Nodes have no access to it.

use std::any::Any;
use std::sync::Arc;

use crossbeam_channel::Sender;

use super::numbering::Numbering;
use super::ports::SharedMedium;
use super::status::{NodeStatus, StatusBoard};
use crate::Error;
use crate::emulator::driver::error_of;
use crate::emulator::inputs::Inputs;
use crate::emulator::record::AnyRecord;
use crate::emulator::{Deployment, Step};
use crate::histogram::SharedHistogram;
use crate::link_layer::{Breakdown, Meter, Site};
use crate::network::{ByteChannels, Channels, Nanos};
use crate::protocol::{AuditedNode, Constants, RuledNode, Setup};

pub(super) struct RunContext {
    pub deployment: Deployment,
    pub constants: Arc<Constants>,
    pub site: Site,
    pub inputs: Arc<Inputs>,
    pub numbering: Numbering,
    /// They know a node by its place in that numbering, and a link by its channel.
    pub channels: Channels,
    pub byte_channels: ByteChannels,
    /// Whether the scheduler is [`Turns`](super::Scheduler::Turns).
    pub takes_turns: bool,
    pub status_board: StatusBoard,
    /// Under TDMA and CSMA it carries the messages, and the channels only wake the tasks.
    pub medium: Option<Arc<SharedMedium>>,
    /// To the supervisor. It has a thread of its own or room for all, so a send waits briefly at
    /// most.
    pub reports: Sender<ActorReport>,
    /// Whether each node reports every round, for a watcher.
    pub reports_steps: bool,
    /// The lengths of rounds, unless the links are clean and all are the same. Tasks only add to
    /// it.
    pub round_lengths: Option<SharedHistogram>,
    /// When the run began on the wall clock, for pacing it.
    pub began: tokio::time::Instant,
}

/// What a task tells the supervisor.
pub(super) enum ActorReport {
    Step {
        round: u64,
        step: Box<Step>,
    },
    Finished {
        node: usize,
        record: Box<AnyRecord>,
        meter: Option<Meter>,
    },
    Panicked {
        node: usize,
        payload: Box<dyn Any + Send>,
    },
    Failed(Box<Error>),
    /// Every task has ended.
    Over,
}

impl RunContext {
    pub fn report(&self, report: ActorReport) {
        // The supervisor leaves early only after a failure, and has then halted the run.
        _ = self.reports.send(report);
    }

    /// Ends a run whose link layer cannot go on.
    #[cold]
    pub fn break_down(&self, breakdown: Breakdown) {
        if let Some(error) = error_of(breakdown, &self.deployment) {
            self.report(ActorReport::Failed(Box::new(error)));
        }
        self.channels.halt();
    }

    /// What each node has last shown, in the order of the nodes.
    pub fn statuses(&self) -> impl Iterator<Item = NodeStatus> + '_ {
        let nodes = 0..self.deployment.topology().nodes();
        nodes.map(|node| self.status_board.get(self.numbering.place_of(node)))
    }

    /// A node is told its own observation, its number of links and the constants. Nothing else.
    pub fn setup(&self, node: usize) -> Setup {
        let evidence = self.inputs.evidence(&self.deployment, node);
        self.deployment
            .setup(&self.constants, node, evidence)
            .with_reading(self.inputs.reading(&self.deployment, node))
    }

    /// Notes the length of a round in which a node sent or listened.
    #[inline]
    pub fn note_round_length(&self, length: Nanos) {
        if let Some(lengths) = &self.round_lengths {
            lengths.record(length);
        }
    }

    /// A node's round as it stands before any message has come. `sent` is as in [`Step::sent`].
    pub fn begin_step(
        &self,
        node: usize,
        now: Nanos,
        ruled: &RuledNode<dyn AuditedNode>,
        sent: Option<bool>,
    ) -> Step {
        let threshold = self.deployment.plan.quantizer_for(ruled.pair()).threshold();
        Step::begun(node, now, ruled, sent, threshold)
    }
}
