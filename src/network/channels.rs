//! One channel per directed edge, built for synchronous rounds.
//!
//! A node sends round k + 1 only after it has heard round k from every neighbour, so a sender is
//! never more than one round ahead and a channel needs just two slots, chosen by the round's
//! parity. Each node has a counter that counts the round's deliveries in, and only the last one wakes
//! it. Sending is thus one store and one atomic add, with no lock, queue or allocation.
//!
//! All the slots lie in one array for the sake of memory, but each has one writer and one reader.
//!
//! `tests/it/channels.rs` compiles this file against loom, so it may use nothing else of the crate.

use std::future::poll_fn;
use std::sync::PoisonError;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
use std::task::{Context, Poll, Waker};

use super::Nanos;
use super::sync::{AtomicBool, AtomicI32, AtomicU64, Mutex, OnceLock, fence};

/// What a channel carries in one round. Only a message is on air: the rest stands for silence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Delivery {
    /// A message, and its lowest bit.
    Message(bool),
    /// Every frame of the message was lost.
    Lost,
    /// The sender had nothing to send here.
    Silent,
    /// The sender has stopped.
    Closed,
    /// The link was cut, or the sender has crashed.
    Dead,
}

impl Delivery {
    #[inline]
    fn stamped(self, time: Nanos) -> u64 {
        let code = match self {
            Self::Message(bit) => u64::from(bit),
            Self::Lost => 2,
            Self::Silent => 3,
            Self::Closed => 4,
            Self::Dead => 5,
        };
        time << 3 | code
    }

    #[inline]
    fn opened(word: u64) -> (Self, Nanos) {
        const BY_CODE: [Delivery; 8] = {
            use Delivery::*;
            [Message(false), Message(true), Lost, Silent, Closed, Dead, Dead, Dead]
        };
        let delivery = BY_CODE[(word & 7) as usize];
        (delivery, word >> 3)
    }
}

/// What rides along with a delivery on a modelled link.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Envelope {
    /// When its sender was ready to send.
    pub ready: Nanos,
    /// Whether its sender listens on this link in this round.
    pub listens: bool,
    /// The whole message.
    pub value: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stage {
    Unborn,
    /// In its own code.
    Running,
    /// For its neighbours.
    Waiting,
    Done,
}

/// What a node shows the observer, for the progress display and for naming a stalled sensor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NodeStatus {
    pub stage: Stage,
    /// The round that it is playing.
    pub round: u64,
    pub bit: bool,
}

#[derive(Default)]
struct ArrivalCounter {
    /// By parity of round: deliveries in, less those that the owner has asked for. Back at 0, the
    /// round is complete and the counter is ready for the round after next.
    balance: [AtomicI32; 2],
    waker: WakerSlot,
    status: AtomicU64,
}

/// The waker of the latest poll. A task seldom changes its waker, so the first is read without a lock.
#[derive(Default)]
struct WakerSlot {
    first: OnceLock<Waker>,
    is_replaced: AtomicBool,
    replacement: Mutex<Option<Box<Waker>>>,
}

impl WakerSlot {
    #[inline]
    fn is_current(&self, waker: &Waker) -> bool {
        self.first.get().is_some_and(|first| first.will_wake(waker))
            && !self.is_replaced.load(Relaxed)
    }

    fn replace(&self, waker: &Waker) {
        if let Err(waker) = self.first.set(waker.clone()) {
            *self.replacement.lock().unwrap_or_else(PoisonError::into_inner) =
                Some(Box::new(waker));
            self.is_replaced.store(true, Release);
        }
    }

    #[inline]
    fn wake(&self) {
        if self.is_replaced.load(Acquire) {
            self.wake_replacement();
        } else if let Some(first) = self.first.get() {
            first.wake_by_ref();
        }
    }

    #[cold]
    fn wake_replacement(&self) {
        let waker = self.replacement.lock().unwrap_or_else(PoisonError::into_inner).take();
        waker.into_iter().for_each(|waker| waker.wake());
    }
}

/// Where a node's outgoing link ends.
#[derive(Clone, Copy)]
struct Route {
    node: u32,
    /// Channels are numbered as the receiver numbers its own links.
    channel: u32,
}

pub(crate) struct Channels {
    routes: Box<[Route]>,
    slots: Box<[[AtomicU64; 2]]>,
    /// Empty unless the links are modelled: each envelope, and its value if that is above 1.
    envelopes: Box<[[AtomicU64; 2]]>,
    values: Box<[[AtomicU64; 2]]>,
    counters: Box<[ArrivalCounter]>,
    halted: AtomicBool,
}

impl Channels {
    /// `ends` gives each link's receiver, and the number of the link that runs the other way.
    pub fn new(nodes: usize, ends: impl Iterator<Item = (u32, u32)>, has_envelopes: bool) -> Self {
        let routes: Box<[Route]> = ends.map(|(node, channel)| Route { node, channel }).collect();
        Self {
            slots: routes.iter().map(|_| Default::default()).collect(),
            envelopes: routes
                .iter()
                .filter(|_| has_envelopes)
                .map(|_| Default::default())
                .collect(),
            values: routes.iter().filter(|_| has_envelopes).map(|_| Default::default()).collect(),
            routes,
            counters: (0..nodes).map(|_| ArrivalCounter::default()).collect(),
            halted: AtomicBool::new(false),
        }
    }

    /// Sends one delivery down each of these links.
    #[inline(always)]
    pub fn post(
        &self,
        links: std::ops::Range<usize>,
        round: u64,
        delivery: Delivery,
        arrival: Nanos,
    ) {
        let word = delivery.stamped(arrival);
        let parity = (round & 1) as usize;
        for route in &self.routes[links] {
            self.slots[route.channel as usize][parity].store(word, Relaxed);
            self.signal(route.node as usize, round);
        }
    }

    /// Counts one arrival at a node, and wakes it if that was the last.
    #[inline(always)]
    pub fn signal(&self, node: usize, round: u64) {
        let counter = &self.counters[node];
        if counter.balance[(round & 1) as usize].fetch_add(1, AcqRel) == -1 {
            counter.waker.wake();
        }
    }

    /// Sends a delivery down one modelled link.
    #[inline(always)]
    pub fn post_in(
        &self,
        envelope: Envelope,
        link: usize,
        round: u64,
        delivery: Delivery,
        arrival: Nanos,
    ) {
        let channel = self.routes[link].channel as usize;
        let parity = (round & 1) as usize;
        let word = envelope.ready << 3 | envelope.value.min(2) << 1 | u64::from(envelope.listens);
        self.envelopes[channel][parity].store(word, Relaxed);
        if envelope.value > 1 {
            self.values[channel][parity].store(envelope.value, Relaxed);
        }
        self.post(link..link + 1, round, delivery, arrival);
    }

    /// Asks for the round's `expected` deliveries, once per round, and says whether they are all in.
    /// If they are not, the last of them wakes the task.
    #[inline]
    pub fn ask(&self, node: usize, round: u64, expected: u32) -> bool {
        self.counters[node].balance[(round & 1) as usize].fetch_sub(expected as i32, AcqRel)
            == expected as i32
    }

    /// Waits for the deliveries that were asked for, or for the run to be halted.
    #[inline]
    pub fn wait(&self, node: usize, round: u64) -> impl Future<Output = ()> + '_ {
        let counter = &self.counters[node];
        let balance = &counter.balance[(round & 1) as usize];
        poll_fn(
            #[inline(always)]
            move |context| {
                if balance.load(Acquire) == 0 || self.is_halted() {
                    Poll::Ready(())
                } else if counter.waker.is_current(context.waker()) {
                    Poll::Pending
                } else {
                    self.register(node, balance, context)
                }
            },
        )
    }

    #[cold]
    fn register(&self, node: usize, balance: &AtomicI32, context: &Context) -> Poll<()> {
        let halted = self.poll_halted(node, context);
        // Either the last sender sees the new waker, or this sees its delivery.
        if balance.fetch_add(0, AcqRel) == 0 { Poll::Ready(()) } else { halted }
    }

    /// Is ready once the run is halted.
    pub fn poll_halted(&self, node: usize, context: &Context) -> Poll<()> {
        let slot = &self.counters[node].waker;
        if !slot.is_current(context.waker()) {
            slot.replace(context.waker());
        }
        // Pairs with `halt`: either that sees the waker, or this sees the halt.
        fence(SeqCst);
        if self.is_halted() { Poll::Ready(()) } else { Poll::Pending }
    }

    /// How many of the messages on these links of the receiver were 1, and when the last came.
    #[inline(always)]
    pub fn count_ones(&self, links: std::ops::Range<usize>, round: u64) -> (u32, Nanos) {
        let words = self.slots[links].iter().map(|slot| slot[(round & 1) as usize].load(Relaxed));
        words.fold((0, 0), |(ones, last), word| {
            (ones + u32::from(word & 7 == 1), last.max(word >> 3))
        })
    }

    /// The deliveries that came in on these links of the receiver, with their times of arrival.
    #[inline]
    pub fn read(
        &self,
        links: std::ops::Range<usize>,
        round: u64,
    ) -> impl Iterator<Item = (Delivery, Nanos)> + '_ {
        self.slots[links]
            .iter()
            .map(move |slot| Delivery::opened(slot[(round & 1) as usize].load(Relaxed)))
    }

    #[inline]
    pub fn envelope(&self, link: usize, round: u64) -> Envelope {
        let parity = (round & 1) as usize;
        let word = self.envelopes[link][parity].load(Relaxed);
        let value =
            if word & 4 == 0 { word >> 1 & 1 } else { self.values[link][parity].load(Relaxed) };
        Envelope { ready: word >> 3, listens: word & 1 == 1, value }
    }

    /// Wakes every node, so that each finds that the run is over.
    pub fn halt(&self) {
        if !self.halted.swap(true, SeqCst) {
            fence(SeqCst);
            self.counters.iter().for_each(|counter| counter.waker.wake());
        }
    }

    #[inline]
    pub fn is_halted(&self) -> bool {
        self.halted.load(Acquire)
    }

    #[inline]
    pub fn show(&self, node: usize, status: NodeStatus) {
        self.counters[node]
            .status
            .store(status.round << 3 | (status.stage as u64) << 1 | u64::from(status.bit), Relaxed);
    }

    pub fn statuses(&self) -> impl Iterator<Item = NodeStatus> + '_ {
        self.counters.iter().map(|counter| counter.status.load(Relaxed)).map(|word| NodeStatus {
            stage: [Stage::Unborn, Stage::Running, Stage::Waiting, Stage::Done]
                [(word >> 1 & 3) as usize],
            round: word >> 3,
            bit: word & 1 == 1,
        })
    }
}
