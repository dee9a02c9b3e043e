//! What the tasks of one run are plugged into. Nodes have no access to it.

use std::sync::Arc;

use crossbeam_channel::Sender;

use super::deployment::Deployment;
use super::medium::Medium;
use super::observations::{Observation, Origin};
use super::record::Finished;
use super::watch::Step;
use crate::Error;
use crate::error::quoted;
use crate::histogram::SharedHistogram;
use crate::network::{Channels, Nanos};
use crate::protocol::{AuditedNode, Constants, Evidence, Outbox, Player, Setup};

pub(super) struct RunContext {
    pub deployment: Deployment,
    pub constants: Arc<Constants>,
    pub observations: Vec<Observation>,
    pub source: Origin,
    pub channels: Channels,
    /// Under TDMA and CSMA it carries the messages, and the channels only wake the tasks.
    pub medium: Option<Arc<Medium>>,
    /// To the observer. It has a thread of its own or room for all, so a send waits briefly at most.
    pub events: Sender<Event>,
    /// Whether each node reports every round.
    pub reports_steps: bool,
    /// Round durations on modelled links. Nodes only add to it.
    pub durations: Option<SharedHistogram>,
    pub began: tokio::time::Instant,
}

impl RunContext {
    pub fn report(&self, event: Event) {
        // The observer leaves early only after a failure, and has then halted the run.
        let _ = self.events.send(event);
    }

    /// Ends the run with this error.
    #[cold]
    pub fn fail(&self, error: Error) {
        self.report(Event::Failed(Box::new(error)));
        self.channels.halt();
    }

    #[cold]
    pub fn listened_in_vain(&self, listener: usize, sender: usize, round: u64) -> Error {
        let [listener, sender] =
            [listener, sender].map(|node| quoted(&self.deployment.topology().id(node)));
        Error::invalid(
            format!(
                "in round {round}, sensor {listener} listens to sensor {sender}, which sends it nothing"
            ),
            "a sensor cannot hear silence; make both ends of a link agree on the rounds in which it is used",
        )
    }

    /// A node's round as it stands before any message has come. `outbox` is what it has sent.
    pub fn step(
        &self,
        node: usize,
        now: Nanos,
        player: &Player<dyn AuditedNode>,
        outbox: Option<&Outbox>,
    ) -> Step {
        let sent = outbox.map(|outbox| {
            outbox.to_all().map_or(player.node.bit(), |payload| payload.value & 1 == 1)
        });
        Step::begun(
            node,
            now,
            player,
            sent,
            self.deployment.plan.quantizer_for(player.pair()).threshold(),
        )
    }

    pub fn evidence(&self, node: usize) -> Evidence {
        self.observations[node].evidence(self.deployment.detector(), node)
    }

    /// A node is told its own observation, its number of links and the constants. Nothing else.
    pub fn setup(&self, node: usize) -> Setup {
        let degree = self.deployment.topology().graph().degree(node);
        Setup::new(self.constants.clone(), node, degree, self.evidence(node))
    }
}

pub(super) enum Event {
    Step(u64, Box<Step>),
    Finished(usize, Finished),
    Panicked(usize, String),
    Failed(Box<Error>),
    /// Every task has ended.
    Over,
}
