//! The events of the medium, in order of time, kind and node.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::network::{Nanos, SYMBOL};

/// Timers are numbered below this.
pub(super) const TIMERS: u32 = 1 << 24;

/// Within one instant they come in this order, so a frame does not overlap one that ends as it
/// begins, nor an assessment that does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Event {
    FrameEnds,
    Timer(u32),
    /// The sensor has computed.
    Ready,
    Overdue,
    FrameBegins,
}

/// The wheel reaches beyond the longest back-off.
const SYMBOLS_AHEAD: u64 = 1024;

/// A timing wheel with a bucket for each symbol, so that an event costs the same in any network.
/// An event is one number, which is quick to compare.
pub(super) struct EventQueue {
    /// The symbol that is being played, and its events with the first last.
    symbol: u64,
    due: Vec<u128>,
    wheel: Vec<Vec<u128>>,
    on_wheel: usize,
    /// The events that were too near or too far for the wheel.
    others: BinaryHeap<Reverse<u128>>,
}

impl EventQueue {
    pub fn new() -> Self {
        Self {
            symbol: 0,
            due: Vec::new(),
            wheel: vec![Vec::new(); SYMBOLS_AHEAD as usize],
            on_wheel: 0,
            others: BinaryHeap::new(),
        }
    }

    pub fn push(&mut self, time: Nanos, node: usize, event: Event) {
        let (kind, timer) = match event {
            Event::FrameEnds => (0, 0),
            Event::Timer(timer) => (1, timer),
            Event::Ready => (2, 0),
            Event::Overdue => (3, 0),
            Event::FrameBegins => (4, 0),
        };
        let key = u128::from(time) << 64 | kind << 56 | (node as u128) << 24 | u128::from(timer);
        let symbol = time / SYMBOL;
        if (self.symbol + 1..self.symbol + SYMBOLS_AHEAD).contains(&symbol) {
            self.wheel[(symbol % SYMBOLS_AHEAD) as usize].push(key);
            self.on_wheel += 1;
        } else {
            self.others.push(Reverse(key));
        }
    }

    /// Turns the wheel if its symbol has been played, and returns the new one's events, as
    /// their node and whether they end a frame.
    pub fn turn(&mut self) -> impl ExactSizeIterator<Item = (usize, bool)> + Clone {
        let played = self.due.len();
        while self.due.is_empty() && self.on_wheel > 0 {
            self.symbol += 1;
            self.due.append(&mut self.wheel[(self.symbol % SYMBOLS_AHEAD) as usize]);
            self.due.sort_unstable_by_key(|&key| Reverse(key));
            self.on_wheel -= self.due.len();
        }
        self.due[played..].iter().map(|key| ((key >> 24) as u32 as usize, (key >> 56) as u8 == 0))
    }

    fn first(&self) -> Option<u128> {
        self.due.last().into_iter().chain(self.others.peek().map(|Reverse(key)| key)).min().copied()
    }

    /// This and `pop` need a [`turn`](Self::turn) before them.
    pub fn next_time(&self) -> Option<Nanos> {
        self.first().map(|key| (key >> 64) as Nanos)
    }

    pub fn pop(&mut self) -> Option<(Nanos, usize, Event)> {
        let key = self.first()?;
        if self.due.pop_if(|last| *last == key).is_none() {
            self.others.pop();
        }
        if self.on_wheel == 0 && self.due.is_empty() {
            self.symbol = (key >> 64) as Nanos / SYMBOL;
        }
        let timer = Event::Timer(key as u32 % TIMERS);
        let event = [Event::FrameEnds, timer, Event::Ready, Event::Overdue, Event::FrameBegins]
            [usize::from((key >> 56) as u8)];
        Some(((key >> 64) as Nanos, (key >> 24) as u32 as usize, event))
    }
}
