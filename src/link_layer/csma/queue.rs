//! The events of the medium, in order of time, kind and node.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::network::{Nanos, SYMBOL};

/// Timers are numbered below this.
pub(super) const TIMERS: u32 = 1 << NODE_SHIFT;

/// Within one instant they come in this order, so a frame does not overlap one that ends as it
/// begins, nor an assessment that does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum MacEvent {
    FrameEnds,
    /// The timer with this number runs out.
    Timer(u32),
    /// The sensor has computed, or its radio may have lingered for long enough.
    Ready,
    /// What the sensor waits for should have come by now.
    Overdue,
    FrameBegins,
}

/// An event with its time and its node, as one number that is quick to compare.
///
/// From the highest bit down, it has 64 bits of time, 8 of kind, 32 of node and 24 of timer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PackedEvent(u128);

const TIME_SHIFT: u32 = 64;
const KIND_SHIFT: u32 = 56;
const NODE_SHIFT: u32 = 24;

impl PackedEvent {
    fn new(time: Nanos, node: usize, event: MacEvent) -> Self {
        let (kind, timer): (u128, u32) = match event {
            MacEvent::FrameEnds => (0, 0),
            MacEvent::Timer(timer) => (1, timer),
            MacEvent::Ready => (2, 0),
            MacEvent::Overdue => (3, 0),
            MacEvent::FrameBegins => (4, 0),
        };
        let time = u128::from(time) << TIME_SHIFT;
        Self(time | kind << KIND_SHIFT | (node as u128) << NODE_SHIFT | u128::from(timer))
    }

    fn time(self) -> Nanos {
        (self.0 >> TIME_SHIFT) as Nanos
    }

    fn node(self) -> usize {
        (self.0 >> NODE_SHIFT) as u32 as usize
    }

    fn event(self) -> MacEvent {
        match (self.0 >> KIND_SHIFT) as u8 {
            0 => MacEvent::FrameEnds,
            1 => MacEvent::Timer(self.0 as u32 % TIMERS),
            2 => MacEvent::Ready,
            3 => MacEvent::Overdue,
            _ => MacEvent::FrameBegins,
        }
    }
}

/// The wheel's reach. The longest back-off is 31 periods of 20 symbols, and an assessment.
const WHEEL_SYMBOLS: u64 = 1024;
const WORD_BITS: usize = u64::BITS as usize;
const WHEEL_WORDS: usize = WHEEL_SYMBOLS as usize / WORD_BITS;

/// A timing wheel with a bucket for each symbol, so that an event costs the same in any network.
pub(super) struct EventQueue {
    /// The symbol at which the wheel stands.
    symbol: u64,
    /// That symbol's events, sorted with the first at the end.
    due: Vec<PackedEvent>,
    /// The events of the symbols after it, unsorted, by symbol modulo the wheel's reach.
    wheel: Box<[Vec<PackedEvent>; WHEEL_SYMBOLS as usize]>,
    /// A bit for each bucket that has any, so that a turn need not look at the empty ones.
    filled: [u64; WHEEL_WORDS],
    /// The number of events on the wheel.
    on_wheel: usize,
    /// Empty lists for the buckets. The one that was used last is still in the processor's cache.
    spare: Vec<Vec<PackedEvent>>,
    /// The events that were too near or too far for the wheel.
    others: BinaryHeap<Reverse<PackedEvent>>,
}

impl EventQueue {
    pub fn new() -> Self {
        Self {
            symbol: 0,
            due: Vec::new(),
            wheel: Box::new([const { Vec::new() }; WHEEL_SYMBOLS as usize]),
            filled: [0; WHEEL_WORDS],
            spare: Vec::new(),
            on_wheel: 0,
            others: BinaryHeap::new(),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, time: Nanos, node: usize, event: MacEvent) {
        let packed = PackedEvent::new(time, node, event);
        let symbol = time / SYMBOL;
        if (self.symbol + 1..self.symbol + WHEEL_SYMBOLS).contains(&symbol) {
            let bucket = (symbol % WHEEL_SYMBOLS) as usize;
            if self.wheel[bucket].is_empty() {
                self.wheel[bucket] = self.spare.pop().unwrap_or_default();
            }
            self.wheel[bucket].push(packed);
            self.filled[bucket / WORD_BITS] |= 1 << (bucket % WORD_BITS);
            self.on_wheel += 1;
        } else {
            self.others.push(Reverse(packed));
        }
    }

    /// The time of the first event.
    pub fn next_time(&mut self) -> Option<Nanos> {
        self.first().map(PackedEvent::time)
    }

    /// Takes out the first event, with its time and its node.
    pub fn pop(&mut self) -> Option<(Nanos, usize, MacEvent)> {
        let first = self.first()?;
        if self.due.last() == Some(&first) {
            self.due.pop();
        } else {
            self.others.pop();
        }
        if self.on_wheel == 0 && self.due.is_empty() {
            // An empty wheel jumps to the present, so that the coming events are within its reach.
            self.symbol = first.time() / SYMBOL;
        }
        Some((first.time(), first.node(), first.event()))
    }

    /// If a symbol's events are used up, the next symbol's, with their nodes. Otherwise none. They
    /// stay in the queue.
    pub fn next_symbol(&mut self) -> impl ExactSizeIterator<Item = (usize, MacEvent)> + Clone {
        let mut events: &[PackedEvent] = &[];
        if self.due.is_empty() {
            self.turn();
            events = &self.due;
        }
        events.iter().map(|packed| (packed.node(), packed.event()))
    }

    fn first(&mut self) -> Option<PackedEvent> {
        if self.due.is_empty() {
            self.turn();
        }
        match (self.due.last(), self.others.peek()) {
            (Some(&due), Some(&Reverse(other))) => Some(due.min(other)),
            (Some(&only), None) | (None, Some(&Reverse(only))) => Some(only),
            (None, None) => None,
        }
    }

    /// Turns the wheel to the next symbol that has events, if any has.
    fn turn(&mut self) {
        if self.on_wheel == 0 {
            return;
        }
        let bucket = loop {
            let next = ((self.symbol + 1) % WHEEL_SYMBOLS) as usize;
            let ahead = self.filled[next / WORD_BITS] >> (next % WORD_BITS);
            if ahead != 0 {
                self.symbol += 1 + u64::from(ahead.trailing_zeros());
                break (self.symbol % WHEEL_SYMBOLS) as usize;
            }
            self.symbol += (WORD_BITS - next % WORD_BITS) as u64;
        };
        self.filled[bucket / WORD_BITS] &= !(1 << (bucket % WORD_BITS));
        let events = std::mem::take(&mut self.wheel[bucket]);
        self.spare.push(std::mem::replace(&mut self.due, events));
        self.on_wheel -= self.due.len();
        self.due.sort_unstable_by_key(|&event| Reverse(event));
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::{EventQueue, MacEvent, TIMERS};
    use crate::random::{Purpose, stream};

    #[test]
    fn within_an_instant_a_frame_ends_before_another_begins() {
        let in_order = [
            (9, MacEvent::FrameEnds),
            (2, MacEvent::Timer(TIMERS - 1)),
            (3, MacEvent::Timer(0)),
            (1, MacEvent::Ready),
            (1, MacEvent::Overdue),
            (0, MacEvent::FrameBegins),
        ];
        let mut queue = EventQueue::new();
        for &(node, event) in in_order.iter().rev() {
            queue.push(320_000, node, event);
        }
        for (node, event) in in_order {
            assert_eq!(queue.pop(), Some((320_000, node, event)));
        }
        assert_eq!(queue.pop(), None);
    }

    #[test]
    fn near_and_far_events_come_out_as_from_a_sorted_list() {
        let mut random = stream(1, 0, Purpose::Medium, 0);
        let mut queue = EventQueue::new();
        let mut list = Vec::new();
        let mut now = 0;
        for node in 0..5000 {
            // Within this symbol, within the wheel's 16 ms, or beyond it.
            let reach = [10_000, 16_000_000, 90_000_000][node % 3];
            let time = now + random.random_range(0..reach);
            queue.push(time, node, MacEvent::Ready);
            list.push((time, node));
            while !list.is_empty() && random.random_bool(0.49) {
                list.sort_unstable();
                let (time, node) = list.remove(0);
                assert_eq!(queue.next_time(), Some(time));
                assert_eq!(queue.pop(), Some((time, node, MacEvent::Ready)));
                now = time;
            }
        }
    }
}
