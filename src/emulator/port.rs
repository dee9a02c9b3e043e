//! A sensor's radio: the emulator's side of a node, which keeps its clock and its counts.

use crossbeam_channel::Sender;

use super::observations::Observation;
use super::timing::Histogram;
use super::{Deployment, Step};
use crate::network::{Channels, LinkModel, Nanos};
use crate::protocol::{Sensor, Verdict};

/// What the tasks of one run are plugged into. Sensors have no access to it.
pub(super) struct Backplane {
    pub deployment: Deployment,
    pub trial: u64,
    pub channels: Channels,
    /// To the observer. It has a thread of its own, so a full channel is only a short wait.
    pub events: Sender<Event>,
    /// Whether each node reports every round.
    pub reports_steps: bool,
    /// Round durations on modelled links. Nodes only add to it.
    pub durations: Option<Histogram>,
    pub began: tokio::time::Instant,
}

impl Backplane {
    pub fn report(&self, event: Event) {
        // The observer leaves early only after a failure, and has then halted the run.
        let _ = self.events.send(event);
    }
}

pub(super) enum Event {
    Step(u64, Box<Step>),
    Finished(usize, Box<Record>),
    Panicked(usize, String),
    /// Every task has ended.
    Over,
}

/// All that a node leaves behind.
pub(super) struct Record {
    pub sensor: Sensor,
    pub verdict: Verdict,
    /// The last change of bit, or the first round at the final ρ if that is later. It gives the
    /// observer the settling round in constant memory.
    pub steady_since: Moment,
    pub meter: Meter,
}

impl Record {
    /// The sensor is told its own observation, its number of links and the plan. Nothing else.
    pub fn new(deployment: &Deployment, node: usize, observation: Observation) -> Box<Self> {
        let degree = deployment.topology().graph().degree(node);
        let sensor = Sensor::with_evidence(
            deployment.plan.clone(),
            degree,
            observation.evidence(deployment.detector()),
        );
        Box::new(Self {
            sensor,
            verdict: Verdict::UNDECIDED,
            steady_since: Moment::default(),
            meter: Meter::default(),
        })
    }
}

/// A data round, and the time at which it ended for one node.
#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    pub data_round: u64,
    pub time: Nanos,
}

/// A node's clock and counts.
#[derive(Default)]
pub(super) struct Meter {
    pub now: Nanos,
    pub waiting: Nanos,
    /// By [`RoundKind`](crate::protocol::RoundKind).
    pub sent: [u64; 2],
    pub received: u64,
    /// `None` on clean links, where all of it follows from the number of rounds.
    pub detail: Option<Box<Detail>>,
}

#[derive(Default)]
pub(super) struct Detail {
    pub links: Vec<Tally>,
    /// What one broadcast per round, repeated until every neighbour has it, would have taken.
    pub broadcast: OnAir,
    /// A link died after this node had finished a match of a tournament.
    pub stale_match: bool,
    /// A link died in or after this node's last data round.
    pub late_fault: bool,
}

/// One link of a node. All but the last three count the outgoing direction.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub messages: u64,
    pub lost: u64,
    /// Those of the lost that a live receiver was waiting for.
    pub dropped: u64,
    pub flipped: u64,
    pub frames: u64,
    pub acks: u64,
    /// The rounds in which the incoming letter was the last to arrive.
    pub times_last: u64,
    /// Its transit times in those rounds, beyond the least of any link.
    pub lateness: Nanos,
    pub dead: bool,
}

/// A use of the medium.
#[derive(Clone, Copy, Default)]
pub(super) struct OnAir {
    pub frames: u64,
    pub bits: u64,
    pub time: Nanos,
}

impl OnAir {
    pub fn frames(count: u64, model: &LinkModel) -> Self {
        Self {
            frames: count,
            bits: count.saturating_mul(model.frame_bits),
            time: count.saturating_mul(model.frame_time),
        }
    }

    pub fn acks(count: u64, model: &LinkModel) -> Self {
        Self {
            frames: count,
            bits: count.saturating_mul(model.ack_bits),
            time: count.saturating_mul(model.ack_time),
        }
    }

    pub fn add(&mut self, other: Self) {
        self.frames += other.frames;
        self.bits = self.bits.saturating_add(other.bits);
        self.time = self.time.saturating_add(other.time);
    }
}

/// Carries one sensor's bits to and from its channels.
pub(super) trait Port: Send + 'static {
    fn new(backplane: &Backplane, node: usize) -> Self;

    /// Whether the node crashes before it can send in `round`.
    fn crashes_in(&self, round: u64) -> bool;

    /// Sends `bit` on every open link, and returns the number of letters that will come back.
    fn send(&mut self, backplane: &Backplane, sensor: &Sensor, bit: bool) -> u32;

    /// Hands the round's letters to the sensor, and moves the clock to the last arrival.
    fn receive(&mut self, backplane: &Backplane, sensor: &mut Sensor);

    fn now(&self) -> Nanos;

    /// Closes the links.
    fn finish(&mut self, backplane: &Backplane, sensor: &Sensor, verdict: Verdict) -> Meter;
}
