//! The events of the medium, in order of time, kind and node.
//!
//! A MAC waits for one thing at a time, so it has one place in a tournament tree, and a new event
//! takes the place of its last. A path to the root is brought up to date without any branch.
//! Together with receivers that have none either, that saves a third of the time at 100 sensors,
//! against a timing wheel. At 10,000 the wheel is about a fifth faster.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::network::Nanos;

/// Within one instant they come in this order, so a frame does not overlap one that ends as it
/// begins, nor an assessment that does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum MacEvent {
    FrameEnds,
    /// The timer of the MAC's activity runs out.
    Timer,
    /// The sensor has computed, or its radio may have lingered for long enough.
    Ready,
    /// What the sensor waits for should have come by now.
    Overdue,
    FrameBegins,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TimedEvent {
    pub time: Nanos,
    pub kind: MacEvent,
    pub node: usize,
}

/// In the tree an event is one word. From the highest bit down, that has 29 bits of time since the
/// queue's `epoch`, 3 of kind and 32 of node.
const TIME_SHIFT: u32 = 35;
const KIND_SHIFT: u32 = 32;
/// Half a second, which is far more than a MAC ever waits.
const REACH: Nanos = 1 << (u64::BITS - TIME_SHIFT);
const NO_EVENT: u64 = u64::MAX;

pub(super) struct EventQueue {
    /// Entry i is the earlier of the entries 2i and 2i + 1. The second half has each MAC's event.
    tree: Vec<u64>,
    /// It is never later than an event in the tree.
    epoch: Nanos,
    /// The events of the sensors, which may have several each, and far ahead.
    reminders: BinaryHeap<Reverse<TimedEvent>>,
}

impl EventQueue {
    pub fn new(nodes: usize) -> Self {
        Self {
            tree: vec![NO_EVENT; 2 * nodes.next_power_of_two()],
            epoch: 0,
            reminders: BinaryHeap::new(),
        }
    }

    /// Gives a MAC its next event, `delay` after `now`, in place of any other.
    #[inline]
    pub fn set(&mut self, node: usize, kind: MacEvent, now: Nanos, delay: Nanos) {
        if now + delay - self.epoch >= REACH {
            self.move_epoch(now);
        }
        let time = now + delay - self.epoch;
        self.replace(node, time << TIME_SHIFT | (kind as u64) << KIND_SHIFT | node as u64);
    }

    /// Leaves a MAC without an event.
    pub fn cancel(&mut self, node: usize) {
        self.replace(node, NO_EVENT);
    }

    /// Adds an event that nothing replaces.
    pub fn remind(&mut self, node: usize, kind: MacEvent, time: Nanos) {
        self.reminders.push(Reverse(TimedEvent { time, kind, node }));
    }

    /// The first event. A MAC's stays until it is replaced or cancelled, and a reminder until
    /// [`forget_reminder`](Self::forget_reminder).
    #[inline]
    pub fn first(&self) -> Option<TimedEvent> {
        // Codes 5 to 7 never occur. Listing them spares the lookup a bounds check.
        const BY_CODE: [MacEvent; 8] = {
            use MacEvent::*;
            [FrameEnds, Timer, Ready, Overdue, FrameBegins, Timer, Timer, Timer]
        };
        let reminder = self.reminders.peek().map(|&Reverse(reminder)| reminder);
        let word = self.tree[1];
        if word == NO_EVENT {
            return reminder;
        }
        let event = TimedEvent {
            time: self.epoch + (word >> TIME_SHIFT),
            kind: BY_CODE[(word >> KIND_SHIFT) as usize % BY_CODE.len()],
            node: word as u32 as usize,
        };
        match reminder {
            Some(reminder) if reminder.time <= event.time => Some(reminder.min(event)),
            Some(_) | None => Some(event),
        }
    }

    /// Takes out the first of the reminders.
    pub fn forget_reminder(&mut self) {
        self.reminders.pop();
    }

    #[inline]
    fn replace(&mut self, node: usize, word: u64) {
        let tree = self.tree.as_mut_slice();
        let mut place = tree.len() / 2 + node;
        let mut earliest = word;
        tree[place] = word;
        while place > 1 {
            earliest = earliest.min(tree[place ^ 1]);
            place /= 2;
            tree[place] = earliest;
        }
    }

    #[cold]
    fn move_epoch(&mut self, now: Nanos) {
        for word in self.tree.iter_mut().filter(|word| **word != NO_EVENT) {
            *word -= (now - self.epoch) << TIME_SHIFT;
        }
        self.epoch = now;
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::{EventQueue, MacEvent, TimedEvent};
    use crate::random::{Purpose, stream};

    fn is_reminder(kind: MacEvent) -> bool {
        matches!(kind, MacEvent::Ready | MacEvent::Overdue)
    }

    fn pop(queue: &mut EventQueue) -> Option<TimedEvent> {
        let first = queue.first()?;
        if is_reminder(first.kind) {
            queue.forget_reminder()
        } else {
            queue.cancel(first.node)
        }
        Some(first)
    }

    #[test]
    fn within_an_instant_a_frame_ends_before_another_begins() {
        let in_order = [
            (9, MacEvent::FrameEnds),
            (2, MacEvent::Timer),
            (3, MacEvent::Timer),
            (1, MacEvent::Ready),
            (1, MacEvent::Overdue),
            (0, MacEvent::FrameBegins),
        ];
        let mut queue = EventQueue::new(10);
        for &(node, kind) in in_order.iter().rev() {
            if is_reminder(kind) {
                queue.remind(node, kind, 320)
            } else {
                queue.set(node, kind, 0, 320)
            }
        }
        for (node, kind) in in_order {
            assert_eq!(pop(&mut queue), Some(TimedEvent { time: 320, kind, node }));
        }
        assert_eq!(pop(&mut queue), None);
    }

    #[test]
    fn events_come_out_as_from_a_sorted_list_over_many_epochs() {
        let mut random = stream(1, 0, Purpose::Medium, 0);
        let mut queue = EventQueue::new(5);
        let mut list: Vec<TimedEvent> = Vec::new();
        let mut now = 0;
        for turn in 0..5000 {
            let node = random.random_range(0..5);
            if turn % 50 == 0 {
                let time = now + random.random_range(0..3_000_000_000);
                queue.remind(node, MacEvent::Ready, time);
                list.push(TimedEvent { time, kind: MacEvent::Ready, node });
            } else {
                let delay = random.random_range(0..16_000_000);
                queue.set(node, MacEvent::Timer, now, delay);
                list.retain(|event| event.node != node || is_reminder(event.kind));
                list.push(TimedEvent { time: now + delay, kind: MacEvent::Timer, node });
            }
            while !list.is_empty() && random.random_bool(0.4) {
                list.sort_unstable();
                now = list[0].time;
                assert_eq!(pop(&mut queue), Some(list.remove(0)));
            }
        }
        assert!(now > 20 * super::REACH);
    }
}
