//! Puts steps, which come in whatever order the threads make them, into whole sorted rounds.

use std::collections::VecDeque;

use crate::Result;
use crate::emulator::{Round, Step, Watcher};

/// Connected nodes are at most a diameter apart, so few rounds wait at a time.
pub(super) struct RoundQueue {
    /// The round that the watcher gets next.
    next: u64,
    /// The nodes that play that round.
    playing: usize,
    /// The steps so far of that round and of those after it.
    waiting: VecDeque<Vec<Step>>,
}

impl RoundQueue {
    pub fn new(nodes: usize) -> Self {
        Self { next: 1, playing: nodes, waiting: VecDeque::new() }
    }

    /// Takes a step, and hands the watcher each round that is then complete.
    pub fn add(&mut self, round: u64, step: Step, watcher: &mut dyn Watcher) -> Result<()> {
        let ahead = (round - self.next) as usize;
        if self.waiting.len() <= ahead {
            self.waiting.resize_with(ahead + 1, Vec::new);
        }
        self.waiting[ahead].push(step);
        while self.waiting.front().is_some_and(|steps| steps.len() == self.playing) {
            self.release(watcher)?;
        }
        Ok(())
    }

    /// Hands over the rounds that a halted run has left incomplete.
    pub fn flush(&mut self, watcher: &mut dyn Watcher) -> Result<()> {
        while !self.waiting.is_empty() {
            self.release(watcher)?;
        }
        Ok(())
    }

    fn release(&mut self, watcher: &mut dyn Watcher) -> Result<()> {
        let mut steps = self.waiting.pop_front().unwrap_or_default();
        steps.sort_unstable_by_key(|step| step.node);
        // A step with a verdict is its node's last.
        self.playing -= steps.iter().filter(|step| step.verdict.is_some()).count();
        let round = Round { number: self.next, steps };
        self.next += 1;
        watcher.round(&round)
    }
}
