//! Holds one sensor's steps back from the watcher until it is known what became of their messages.
//!
//! On a shared medium a sensor may be rounds ahead of a message that its radio is still repeating.

use std::collections::VecDeque;

use crate::emulator::{Message, Step, Transmission};

#[derive(Default)]
pub(super) struct StepLog {
    /// Rounds in a row, the oldest first.
    held: VecDeque<HeldRound>,
}

struct HeldRound {
    round: u64,
    /// `None` until the round is over.
    step: Option<Box<Step>>,
    messages: Vec<Message>,
    expected_messages: usize,
}

impl HeldRound {
    fn is_complete(&self) -> bool {
        self.step.is_some() && self.messages.len() == self.expected_messages
    }
}

impl StepLog {
    /// The sensor has begun a round with so many messages.
    pub fn begin_round(&mut self, round: u64, expected_messages: usize) {
        self.held.push_back(HeldRound {
            round,
            step: None,
            messages: Vec::new(),
            expected_messages,
        });
    }

    pub fn add_message(&mut self, round: u64, message: Message) {
        if let Some(held) = self.find(round) {
            held.messages.push(message);
        }
    }

    pub fn add_step(&mut self, round: u64, step: Step) {
        if self.find(round).is_none() {
            // A sensor that crashes has a last step, for a round that it never began.
            self.begin_round(round, 0);
        }
        if let Some(held) = self.find(round) {
            held.step = Some(Box::new(step));
        }
    }

    /// Adds the frames that the radio sent after the sensor's last round.
    pub fn add_last_frames(&mut self, frames: Vec<Transmission>) {
        if let Some(HeldRound { step: Some(step), .. }) = self.held.back_mut() {
            step.transmissions.extend(frames);
        }
    }

    /// The oldest step and its round, if it is complete. The sensor's last step is not, for as long
    /// as its radio `may_linger`.
    pub fn pop_complete(&mut self, may_linger: bool) -> Option<(u64, Box<Step>)> {
        if may_linger && self.held.front()?.step.as_ref()?.verdict.is_some() {
            return None;
        }
        let held = self.held.pop_front_if(|held| held.is_complete())?;
        let mut step = held.step?;
        step.messages = held.messages;
        step.messages.sort_by_key(|message| message.to);
        Some((held.round, step))
    }

    fn find(&mut self, round: u64) -> Option<&mut HeldRound> {
        let oldest = self.held.front()?.round;
        self.held.get_mut((round - oldest) as usize)
    }
}
