//! The JSON that the command line prints.

use serde::Serialize;

use super::words::TableRecord;
use crate::Result;
use crate::emulator::{FrameKind, NodeResult, Round, Run, Step, Watcher, in_seconds};
use crate::protocol::RoundKind;

/// The value of the key `format`.
const VERSION: u32 = 1;

/// An object with the key `format` in front. The version changes only if a key changes its meaning.
#[derive(Debug, Serialize)]
pub struct Versioned<T> {
    format: u32,
    #[serde(flatten)]
    content: T,
}

impl<T: Serialize> Versioned<T> {
    /// Marks `content`, which must serialize as an object.
    pub fn new(content: T) -> Self {
        Self { format: VERSION, content }
    }
}

/// One line of `onebit run --json`, when wrapped in [`Versioned`].
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct RunRecord<'a> {
    /// The time of the table's row.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<&'a str>,
    #[serde(flatten)]
    run: &'a Run,
    /// Each sensor, if wanted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nodes: Option<&'a [NodeResult]>,
    /// Each round, if wanted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_round: Option<&'a [RoundCost]>,
    /// In a table's last row, the whole table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub table: Option<TableRecord>,
}

impl<'a> RunRecord<'a> {
    /// The run alone.
    pub fn new(run: &'a Run) -> Self {
        Self { label: None, run, nodes: None, per_round: None, table: None }
    }
}

/// What one round cost, over the whole network.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RoundCost {
    /// Counted from 1.
    pub round: u64,
    /// Data or control.
    pub kind: RoundKind,
    /// When the last sensor finished it, in seconds.
    pub end_s: f64,
    /// Messages.
    pub messages: u64,
    /// Those that never arrived.
    pub lost: u64,
    /// Frames beyond the first of each message.
    pub retransmitted: u64,
    /// Frames, repeats included.
    pub frames: u64,
    /// Acknowledgements.
    pub acks: u64,
    /// The bits of all frames and acknowledgements.
    pub bits_on_air: u64,
    /// The frames that one broadcast per sensor would have taken.
    pub broadcast_frames: u64,
}

impl RoundCost {
    fn of(round: &Round, kind: RoundKind) -> Self {
        let mut cost = Self {
            round: round.number,
            kind,
            end_s: in_seconds(round.end()),
            messages: 0,
            lost: 0,
            retransmitted: 0,
            frames: 0,
            acks: 0,
            bits_on_air: 0,
            broadcast_frames: 0,
        };
        for step in &round.steps {
            cost.add_messages(step);
        }
        // Where the MAC broadcasts, one frame carries the messages of several links, which would
        // each count it. So the frames themselves are counted there.
        let frames = round.steps.iter().flat_map(|step| &step.transmissions);
        let has_broadcasts = frames.clone().any(|frame| frame.to.is_none());
        if has_broadcasts {
            cost.frames = frames.clone().count() as u64;
            cost.broadcast_frames = cost.frames;
            cost.bits_on_air = frames.map(|frame| frame.bits).sum();
        }
        cost
    }

    /// Adds what one sensor sent.
    fn add_messages(&mut self, step: &Step) {
        for message in &step.messages {
            self.messages += 1;
            if !message.delivered {
                self.lost += 1;
            }
            self.retransmitted += message.frames.saturating_sub(1);
            self.frames += message.frames;
            self.acks += message.acks;
            self.bits_on_air = self.bits_on_air.saturating_add(message.bits_on_air);
        }
        for frame in step.transmissions.iter().filter(|frame| frame.is_overhead) {
            if frame.kind == FrameKind::Ack {
                self.acks += 1;
            } else {
                self.frames += 1;
            }
            self.bits_on_air += frame.bits;
        }
        // One broadcast would have been repeated until the unluckiest neighbour had it.
        let most_frames = step.messages.iter().map(|message| message.frames).max();
        self.broadcast_frames += most_frames.unwrap_or(0);
    }
}

/// A watcher that adds up each round.
#[derive(Clone, Debug, Default)]
pub struct RoundCosts(pub Vec<RoundCost>);

impl Watcher for RoundCosts {
    fn wants_rounds(&self) -> bool {
        true
    }

    fn round(&mut self, round: &Round) -> Result<()> {
        // A round in which sensors only crashed has sent nothing, and is not listed.
        if let Some(sender) = round.steps.iter().find(|step| step.sent.is_some()) {
            self.0.push(RoundCost::of(round, sender.kind));
        }
        Ok(())
    }
}
