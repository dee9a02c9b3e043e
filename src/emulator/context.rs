//! What the tasks of one run are plugged into. Nodes have no access to it.

use std::sync::Arc;

use crossbeam_channel::Sender;

use super::deployment::Deployment;
use super::observations::Observation;
use super::record::Finished;
use super::watch::Step;
use crate::Error;
use crate::histogram::SharedHistogram;
use crate::network::Channels;
use crate::protocol::{Constants, Evidence, Setup};

pub(super) struct RunContext {
    pub deployment: Deployment,
    pub constants: Arc<Constants>,
    pub observations: Vec<Observation>,
    pub channels: Channels,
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

    pub fn evidence(&self, node: usize) -> Evidence {
        self.observations[node].evidence(self.deployment.detector())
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
