//! The JSON that the command line prints.

use serde::Serialize;

use super::words::TableRecord;
use crate::Result;
use crate::emulator::{NodeResult, Round, Run, Watcher, in_seconds};
use crate::protocol::RoundKind;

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
        Self { format: 1, content }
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

/// A watcher that adds up each round.
#[derive(Clone, Debug, Default)]
pub struct RoundCosts(pub Vec<RoundCost>);

impl Watcher for RoundCosts {
    fn wants_rounds(&self) -> bool {
        true
    }

    fn round(&mut self, round: &Round) -> Result<()> {
        let Some(first) = round.steps.iter().find(|step| step.sent.is_some()) else {
            return Ok(());
        };
        let messages = || round.steps.iter().flat_map(|step| &step.messages);
        let mut cost = RoundCost {
            round: round.number,
            kind: first.kind,
            end_s: in_seconds(round.end()),
            messages: messages().count() as u64,
            lost: messages().filter(|message| !message.delivered).count() as u64,
            retransmitted: messages().map(|message| message.frames.saturating_sub(1)).sum(),
            frames: messages().map(|message| message.frames).sum(),
            acks: messages().map(|message| message.acks).sum(),
            bits_on_air: messages()
                .fold(0, |bits, message| bits.saturating_add(message.bits_on_air)),
            broadcast_frames: round
                .steps
                .iter()
                .filter_map(|step| step.messages.iter().map(|message| message.frames).max())
                .sum(),
        };
        // A TDMA frame is for several links at once, so its messages would count it several times.
        let frames = round.steps.iter().flat_map(|step| &step.transmissions);
        if frames.clone().any(|frame| frame.to.is_none()) {
            cost.frames = frames.clone().count() as u64;
            cost.broadcast_frames = cost.frames;
            cost.bits_on_air = frames.map(|frame| frame.bits).sum();
        }
        self.0.push(cost);
        Ok(())
    }
}
