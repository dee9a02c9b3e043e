//! One sensor on a shared medium: how far it has got, and what its radio has done.

use std::collections::VecDeque;

use crate::emulator::record::{Meter, OnAir, RadioLog};
use crate::emulator::watch::{Message, Step, Transmission};
use crate::network::{Frame, Nanos};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Life {
    #[default]
    Playing,
    Stopped,
    Crashed,
}

#[derive(Default)]
pub(super) struct Station {
    pub life: Life,
    /// The last round that it has begun.
    pub round: u64,
    /// The messages that this round still waits to send or to hear.
    pub open: u32,
    /// When this round began, when it had computed, and when its last message was out.
    pub began: Nanos,
    pub ready: Nanos,
    pub sent_by: Nanos,
    /// The link whose message came last, and by how much its repeats delayed it.
    pub last_heard: Option<(usize, Nanos)>,
    pub is_idle_round: bool,
    /// Whether it found a link dead in this round.
    pub was_struck: bool,
    /// Its clock is the time of the last thing that this round waited for.
    pub meter: Meter,
    pub radio: Radio,
    pub log: StepLog,
}

#[derive(Default)]
pub(super) struct Radio {
    pub frames: OnAir,
    pub acks: OnAir,
    pub sending: TimeInState,
    pub listening: TimeInState,
    pub awake: TimeInState,
}

impl Radio {
    pub fn send(&mut self, start: Nanos, frame: Frame, is_ack: bool) {
        if is_ack { &mut self.acks } else { &mut self.frames }.add(OnAir::frames(1, frame));
        self.sending.add(start, frame.time);
    }

    pub fn until(&self, end: Nanos) -> RadioLog {
        let sending = self.sending.until(end);
        let listening = self.listening.until(end);
        let awake = self.awake.until(end);
        RadioLog {
            frames: self.frames,
            acks: self.acks,
            sending,
            listening,
            idle: awake - sending - listening,
            asleep: end - awake,
        }
    }
}

/// A sum of intervals, of which the last may reach beyond the end of the run.
#[derive(Clone, Copy, Default)]
pub(super) struct TimeInState {
    earlier: Nanos,
    start: Nanos,
    length: Nanos,
}

impl TimeInState {
    pub fn add(&mut self, start: Nanos, length: Nanos) {
        *self = Self { earlier: self.earlier + self.length, start, length };
    }

    pub fn until(self, end: Nanos) -> Nanos {
        self.earlier + self.length.min(end.saturating_sub(self.start))
    }

    pub fn last_end(self) -> Nanos {
        self.start + self.length
    }
}

/// Steps that a watcher gets only once it is known what became of their messages.
#[derive(Default)]
pub(super) struct StepLog {
    /// The frames that have ended since the last step.
    pub transmissions: Vec<Transmission>,
    held: VecDeque<HeldStep>,
}

struct HeldStep {
    round: u64,
    step: Option<Box<Step>>,
    messages: Vec<Message>,
    expected: usize,
}

impl StepLog {
    pub fn expect(&mut self, round: u64, messages: usize) {
        self.held.push_back(HeldStep {
            round,
            step: None,
            messages: Vec::new(),
            expected: messages,
        });
    }

    fn held(&mut self, round: u64) -> Option<&mut HeldStep> {
        let first = self.held.front()?.round;
        self.held.get_mut((round - first) as usize)
    }

    pub fn add_message(&mut self, round: u64, message: Message) {
        self.held(round).into_iter().for_each(|held| held.messages.push(message));
    }

    pub fn add_step(&mut self, round: u64, mut step: Step) {
        step.transmissions = std::mem::take(&mut self.transmissions);
        if self.held(round).is_none() {
            self.expect(round, 0);
        }
        if let Some(held) = self.held(round) {
            held.step = Some(Box::new(step));
        }
    }

    /// The oldest step, if it is complete.
    pub fn pop(&mut self) -> Option<(u64, Box<Step>)> {
        let held = self
            .held
            .pop_front_if(|held| held.step.is_some() && held.messages.len() == held.expected)?;
        let mut step = held.step?;
        step.messages = held.messages;
        step.messages.sort_by_key(|message| message.to);
        Some((held.round, step))
    }
}
