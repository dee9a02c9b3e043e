//! What each task shows the observer, for the progress display and for naming a stalled sensor.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::network::Threads;

/// How far a sensor's task has got.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::emulator) enum Stage {
    /// It has not been polled yet.
    Unborn,
    /// In its own code.
    Running,
    /// For its neighbours.
    Waiting,
    Done,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::emulator) struct NodeStatus {
    pub stage: Stage,
    /// The round that it is playing.
    pub round: u64,
    pub bit: bool,
}

impl NodeStatus {
    /// As one word: the bit lowest, then two bits for the stage, and the round above them.
    #[inline]
    fn packed(self) -> u64 {
        self.round << 3 | (self.stage as u64) << 1 | u64::from(self.bit)
    }

    fn unpacked(word: u64) -> Self {
        const STAGES: [Stage; 4] = [Stage::Unborn, Stage::Running, Stage::Waiting, Stage::Done];
        Self { stage: STAGES[(word >> 1 & 3) as usize], round: word >> 3, bit: word & 1 == 1 }
    }
}

/// A packed [`NodeStatus`] for each place in the numbering. No task reads them.
pub(super) struct StatusBoard {
    words: Box<[AtomicU64]>,
    spacing: usize,
}

impl StatusBoard {
    pub fn new(nodes: usize, threads: Threads) -> Self {
        let spacing = threads.spacing();
        Self { words: (0..nodes * spacing).map(|_| AtomicU64::new(0)).collect(), spacing }
    }

    #[inline]
    pub fn show(&self, place: usize, status: NodeStatus) {
        self.words[place * self.spacing].store(status.packed(), Relaxed);
    }

    /// What the node in this place has last shown.
    pub fn get(&self, place: usize) -> NodeStatus {
        NodeStatus::unpacked(self.words[place * self.spacing].load(Relaxed))
    }
}
