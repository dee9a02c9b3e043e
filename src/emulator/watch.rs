//! Following a run while it goes on.

use std::ops::ControlFlow;
use std::time::Duration;

use super::actors::{NodeStatus, Stage};
use super::results::Variables;
use crate::Result;
use crate::link_layer::{Message, Transmission};
use crate::network::Nanos;
use crate::protocol::{AuditedNode, Hypothesis, RoundKind, RuledNode, Verdict, Workings};

/// Follows a run from the observer's side. It can end the run, but cannot change it.
pub trait Watcher {
    /// Whether to call [`round`](Self::round). That slows the run, and changes no result.
    fn wants_rounds(&self) -> bool {
        false
    }

    /// Takes each round once it is complete, in order. An error ends the run with that error.
    fn round(&mut self, _round: &Round) -> Result<()> {
        Ok(())
    }

    /// Called some twenty times a second. `Break` ends the run with what is known so far.
    fn progress(&mut self, _progress: &Progress) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// Watches nothing.
impl Watcher for () {}

/// Several watchers of one run.
impl Watcher for Vec<&mut dyn Watcher> {
    fn wants_rounds(&self) -> bool {
        self.iter().any(|watcher| watcher.wants_rounds())
    }

    fn round(&mut self, round: &Round) -> Result<()> {
        for watcher in self {
            if watcher.wants_rounds() {
                watcher.round(round)?;
            }
        }
        Ok(())
    }

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        for watcher in self {
            watcher.progress(progress)?;
        }
        ControlFlow::Continue(())
    }
}

/// A glance at a running network. It depends on the wall clock.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The furthest round that any sensor has reached.
    pub round: u64,
    /// The sensors that have stopped or crashed.
    pub stopped: usize,
    /// Each sensor's latest data bit.
    pub bits: Vec<bool>,
}

impl Progress {
    pub(super) fn of(statuses: impl Iterator<Item = NodeStatus>) -> Self {
        let mut progress = Self::default();
        for status in statuses {
            progress.round = progress.round.max(status.round);
            progress.stopped += usize::from(status.stage == Stage::Done);
            progress.bits.push(status.bit);
        }
        progress
    }
}

/// One round, as every sensor that took part played it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Round {
    /// Counted from 1, over data and control rounds.
    pub number: u64,
    /// In node order.
    pub steps: Vec<Step>,
}

impl Round {
    /// When the last sensor finished it.
    pub(crate) fn end(&self) -> Duration {
        self.steps.iter().map(|step| step.end).max().unwrap_or_default()
    }
}

/// One sensor's round. Times are virtual.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The sensor.
    pub node: usize,
    /// What the round's bits mean.
    pub kind: RoundKind,
    /// When the round began for this sensor.
    pub start: Duration,
    /// When its last message came in.
    pub end: Duration,
    /// The lowest bit of its broadcast, or else its data bit. `None` if it crashed first.
    pub sent: Option<bool>,
    /// What it sent on each link, and what became of that.
    pub messages: Vec<Message>,
    /// On a shared medium, its frames that ended during the round.
    pub transmissions: Vec<Transmission>,
    /// The neighbours whose links it gave up in this round.
    pub dead_links: Vec<usize>,
    /// Its data bit after the round.
    pub bit: bool,
    /// Whether that differs from its data bit before.
    pub flipped: bool,
    /// x_i after the round, or 0 under a protocol that has none.
    pub x: f64,
    /// α_i after the round, or 0 under a protocol that has none.
    pub alpha: f64,
    /// Those of x_i and α_i that its protocol has.
    pub variables: Variables,
    /// The threshold that x_i was compared with.
    pub threshold: f64,
    /// What it concluded, if this was its last round.
    pub verdict: Option<Verdict>,
    /// The hypotheses that a 1 and a 0 stood for in this round.
    pub(crate) pair: [Hypothesis; 2],
    /// Its variables when the round began.
    pub(crate) before: Variables,
    /// What went into this round, and what will go into the next.
    pub(crate) workings: [Option<Workings>; 2],
}

impl Step {
    /// A node's round as it stands at the time `now`, before any message has come.
    pub(super) fn begun(
        node: usize,
        now: Nanos,
        ruled: &RuledNode<dyn AuditedNode>,
        sent: Option<bool>,
        threshold: f64,
    ) -> Self {
        let variables = Variables::of(&ruled.node);
        Self {
            node,
            kind: ruled.node.round_kind(),
            start: Duration::from_nanos(now),
            end: Duration::from_nanos(now),
            sent,
            messages: Vec::new(),
            transmissions: Vec::new(),
            dead_links: Vec::new(),
            bit: ruled.node.bit(),
            flipped: false,
            x: variables.x.unwrap_or(0.0),
            alpha: variables.alpha.unwrap_or(0.0),
            variables,
            threshold,
            verdict: None,
            pair: ruled.pair(),
            before: variables,
            workings: [ruled.node.workings(); 2],
        }
    }

    /// The same step, once the node has taken the round's messages.
    pub(super) fn ended(self, now: Nanos, ruled: &RuledNode<dyn AuditedNode>) -> Self {
        let after = Self::begun(self.node, now, ruled, self.sent, self.threshold);
        Self {
            kind: self.kind,
            start: self.start,
            flipped: after.bit != self.bit,
            verdict: ruled.verdict(),
            pair: self.pair,
            before: self.before,
            workings: [self.workings[0], after.workings[1]],
            ..after
        }
    }

    pub(crate) fn is_crash(&self) -> bool {
        self.verdict == Some(Verdict::CRASHED)
    }
}
