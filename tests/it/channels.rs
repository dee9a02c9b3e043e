//! The channels under loom, which tries the interleavings and reorderings that memory allows.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Waker};

use loom::future::block_on;
use loom::thread;

#[allow(dead_code)]
#[path = "../../src/network/channels.rs"]
mod under_test;
use under_test::{Channels, Contents, Delivery, Envelope, Threads};

type Nanos = u64;

mod sync {
    use std::sync::atomic::Ordering::{Acquire, Release};

    pub use loom::sync::Mutex;
    pub use loom::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, fence};

    /// loom has none. This gives no more order than std's does.
    pub struct OnceLock<T>(AtomicBool, std::sync::OnceLock<T>);

    impl<T> Default for OnceLock<T> {
        fn default() -> Self {
            Self(AtomicBool::new(false), std::sync::OnceLock::new())
        }
    }

    impl<T> OnceLock<T> {
        pub fn get(&self) -> Option<&T> {
            self.1.get().filter(|_| self.0.load(Acquire))
        }

        pub fn set(&self, value: T) -> Result<(), T> {
            self.1.set(value).map(|()| self.0.store(true, Release))
        }
    }
}

fn check(model: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(model);
}

/// Two nodes. Each has one link, which has its own number.
fn pair() -> Arc<Channels> {
    Arc::new(Channels::new(2, [(1, 1), (0, 0)].into_iter(), Contents::Deliveries, Threads::Any))
}

fn send(channels: &Channels, link: usize, round: u64) {
    channels.post(
        Envelope::default(),
        link,
        round,
        Delivery::Message(true),
        10 * round + link as u64,
    );
}

fn arrivals(
    channels: &Channels,
    node: usize,
    links: std::ops::Range<usize>,
    round: u64,
) -> Vec<Nanos> {
    if !channels.ask(node, round, links.len() as u32) {
        block_on(channels.wait(node, round));
    }
    links.map(|link| channels.delivery(link, round).1).collect()
}

#[test]
fn a_sender_a_round_ahead_overwrites_nothing() {
    let play = |channels: &Channels, node: usize| {
        for round in 1..=3 {
            send(channels, node, round);
            assert_eq!(
                arrivals(channels, node, node..node + 1, round),
                [10 * round + 1 - node as u64]
            );
        }
    };
    check(move || {
        let channels = pair();
        let other = channels.clone();
        let neighbour = thread::spawn(move || play(&other, 1));
        play(&channels, 0);
        neighbour.join().unwrap();
    });
}

#[test]
fn a_bit_is_read_in_its_own_round() {
    // Round 3 uses the slot of round 1 again, with the other bit.
    let play = |channels: &Channels, node: usize| {
        for (round, bit) in [(1, true), (2, true), (3, false)] {
            channels.post_bit(node..node + 1, round, bit);
            if !channels.ask(node, round, 1) {
                block_on(channels.wait(node, round));
            }
            assert_eq!(channels.count_ones(node..node + 1, round), u32::from(bit));
        }
    };
    check(move || {
        let channels =
            Arc::new(Channels::new(2, [(1, 1), (0, 0)].into_iter(), Contents::Bits, Threads::Any));
        let other = channels.clone();
        let neighbour = thread::spawn(move || play(&other, 1));
        play(&channels, 0);
        neighbour.join().unwrap();
    });
}

#[test]
fn the_last_of_two_senders_wakes_the_hub_and_both_are_seen() {
    check(|| {
        let star = Arc::new(Channels::new(
            3,
            [(1, 2), (2, 3), (0, 0), (0, 1)].into_iter(),
            Contents::Deliveries,
            Threads::Any,
        ));
        for link in [2, 3] {
            let star = star.clone();
            thread::spawn(move || send(&star, link, 1));
        }
        assert_eq!(arrivals(&star, 0, 0..2, 1), [12, 13]);
    });
}

/// loom fails a model in which a thread waits for ever.
#[test]
fn the_waker_of_the_latest_poll_is_woken_by_a_message_or_a_halt() {
    for halts in [false, true] {
        check(move || {
            let channels = pair();
            let other = channels.clone();
            assert!(!channels.ask(0, 1, 1));
            thread::spawn(move || if halts { other.halt() } else { send(&other, 1, 1) });
            let mut waiting = pin!(channels.wait(0, 1));
            if waiting.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
                block_on(waiting);
            }
            assert!(halts || channels.delivery(0, 1) == (Delivery::Message(true), 11));
        });
    }
}
