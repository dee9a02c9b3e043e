//! The events of the medium, in order of time, kind and node.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::network::Nanos;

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

/// An event is one number, which is quick to compare.
#[derive(Default)]
pub(super) struct EventQueue(BinaryHeap<Reverse<u128>>);

impl EventQueue {
    pub fn push(&mut self, time: Nanos, node: usize, event: Event) {
        let (kind, timer) = match event {
            Event::FrameEnds => (0, 0),
            Event::Timer(timer) => (1, timer),
            Event::Ready => (2, 0),
            Event::Overdue => (3, 0),
            Event::FrameBegins => (4, 0),
        };
        self.0.push(Reverse(
            u128::from(time) << 64 | kind << 56 | (node as u128) << 24 | u128::from(timer),
        ));
    }

    pub fn next_time(&self) -> Option<Nanos> {
        self.0.peek().map(|Reverse(key)| (key >> 64) as Nanos)
    }

    pub fn pop(&mut self) -> Option<(Nanos, usize, Event)> {
        let Reverse(key) = self.0.pop()?;
        let timer = Event::Timer(key as u32 % TIMERS);
        let event = [Event::FrameEnds, timer, Event::Ready, Event::Overdue, Event::FrameBegins]
            [usize::from((key >> 56) as u8)];
        Some(((key >> 64) as Nanos, (key >> 24) as u32 as usize, event))
    }
}
