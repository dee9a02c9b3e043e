//! The part of each edge's channel that carries messages of bytes.

use std::sync::{Mutex, OnceLock, PoisonError};

use crate::protocol::Body;

/// For each parity of round. Neighbours are never more than one round apart.
type Slots = [Option<Body>; 2];

/// The bytes go in before their message's delivery is posted, and are taken once that has come.
pub(crate) struct ByteChannels {
    count: usize,
    /// By the receiver's channel. They are made for the first message of bytes, which most runs lack.
    slots: OnceLock<Box<[Mutex<Slots>]>>,
}

impl ByteChannels {
    pub fn new(count: usize) -> Self {
        Self { count, slots: OnceLock::new() }
    }

    pub fn post(&self, channel: usize, round: u64, body: Body) {
        self.replace(channel, round, Some(body));
    }

    pub fn take(&self, channel: usize, round: u64) -> Option<Body> {
        self.replace(channel, round, None)
    }

    fn replace(&self, channel: usize, round: u64, body: Option<Body>) -> Option<Body> {
        let all = self.slots.get_or_init(|| (0..self.count).map(|_| Mutex::default()).collect());
        let mut slots = all[channel].lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::replace(&mut slots[(round % 2) as usize], body)
    }
}
