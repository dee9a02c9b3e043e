//! Following a run while it goes on.

use std::ops::ControlFlow;
use std::time::Duration;

use crate::Result;
use crate::network::{Gauge, Stage};
use crate::protocol::{RoundKind, Verdict};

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
        self.iter_mut()
            .filter(|watcher| watcher.wants_rounds())
            .try_for_each(|watcher| watcher.round(round))
    }

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.iter_mut().try_for_each(|watcher| watcher.progress(progress))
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
    pub(super) fn of(gauges: impl Iterator<Item = Gauge>) -> Self {
        gauges.fold(Self::default(), |mut progress, gauge| {
            progress.round = progress.round.max(gauge.round);
            progress.stopped += usize::from(gauge.stage == Stage::Done);
            progress.bits.push(gauge.bit);
            progress
        })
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
    /// The bit that it sent, unless it crashed first.
    pub sent: Option<bool>,
    /// What became of that bit on each link.
    pub messages: Vec<Message>,
    /// The neighbours whose links it gave up in this round.
    pub dead_links: Vec<usize>,
    /// Its data bit after the round.
    pub bit: bool,
    /// Whether that differs from its data bit before.
    pub flipped: bool,
    /// x_i after the round.
    pub x: f64,
    /// α_i after the round.
    pub alpha: f64,
    /// The threshold that x_i was compared with.
    pub threshold: f64,
    /// What it concluded, if this was its last round.
    pub verdict: Option<Verdict>,
}

impl Step {
    pub(crate) fn is_crash(&self) -> bool {
        self.verdict == Some(Verdict::CRASHED)
    }
}

/// One bit on one link.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Message {
    /// The receiver.
    pub to: usize,
    /// When its first frame went on air.
    pub departure: Duration,
    /// When it arrived, or was given up.
    pub end: Duration,
    /// Whether it arrived.
    pub delivered: bool,
    /// Whether it arrived inverted.
    pub flipped: bool,
    /// How often it went on air.
    pub frames: u64,
    /// Whether the receiver sent an acknowledgement.
    pub acknowledged: bool,
    /// The bits of its frames and its acknowledgement.
    pub bits_on_air: u64,
}
