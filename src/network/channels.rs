//! One channel per directed edge, built for synchronous rounds.
//!
//! A node sends round k + 1 only after it has heard round k from every neighbour, so a sender is
//! never more than one round ahead and a channel needs just two slots, chosen by the round's
//! parity. Each node has a counter that counts the round's deliveries in, and only the last one
//! wakes it. Sending is thus one store and one atomic add, with no lock, queue or allocation.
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

/// A slot's word has the delivery's code in its lowest bits, and its time above them.
const CODE_BITS: u32 = 3;
const CODE_MASK: u64 = (1 << CODE_BITS) - 1;
/// The code of a message whose lowest bit is 1.
const CODE_OF_ONE: u64 = 1;

impl Delivery {
    /// The word for a slot. One atomic store then carries both the delivery and its time.
    #[inline]
    fn stamped(self, time: Nanos) -> u64 {
        let code = match self {
            Self::Message(bit) => u64::from(bit),
            Self::Lost => 2,
            Self::Silent => 3,
            Self::Closed => 4,
            Self::Dead => 5,
        };
        time << CODE_BITS | code
    }

    /// Undoes [`stamped`](Self::stamped).
    #[inline]
    fn opened(word: u64) -> (Self, Nanos) {
        // Codes 6 and 7 never occur. Listing them spares the lookup a bounds check.
        const BY_CODE: [Delivery; 8] = {
            use Delivery::*;
            [Message(false), Message(true), Lost, Silent, Closed, Dead, Dead, Dead]
        };
        (BY_CODE[(word & CODE_MASK) as usize], word >> CODE_BITS)
    }
}

/// Which of a channel's two slots a round uses.
#[inline(always)]
fn parity(round: u64) -> usize {
    (round & 1) as usize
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

/// An envelope's word has these flags in its lowest three bits, and `ready` above them. Most
/// messages are 0 or 1, and then need no second word.
const LISTENS: u64 = 1;
const VALUE_IS_ONE: u64 = 2;
const VALUE_IS_LARGER: u64 = 4;
const FLAG_BITS: u32 = 3;

/// How far a sensor's task has got.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stage {
    /// It has not been polled yet.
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

/// What one node's senders need in order to wake it.
#[derive(Default)]
struct ArrivalCounter {
    /// By parity of round: deliveries in, less those that the owner has asked for. Back at 0, the
    /// round is complete and the counter is ready for the round after next.
    balance: [AtomicI32; 2],
    waker: WakerSlot,
    /// A packed [`NodeStatus`]. It lies here because its node touches this cache line anyway.
    status: AtomicU64,
}

/// The waker of the latest poll. A task seldom changes its waker, so the first is read without a
/// lock.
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
        if let Some(waker) = waker {
            waker.wake();
        }
    }
}

/// Where a node's outgoing link ends.
#[derive(Clone, Copy)]
struct Route {
    node: u32,
    /// Channels are numbered as the receiver numbers its own links.
    channel: u32,
}

/// A word for each parity of round.
type Slots = [AtomicU64; 2];

/// All the channels of one run.
pub(crate) struct Channels {
    /// By the sender's number for a link.
    routes: Box<[Route]>,
    /// By channel: each stamped delivery.
    slots: Box<[Slots]>,
    /// By channel, and empty unless the links are modelled: each envelope.
    envelopes: Box<[Slots]>,
    /// The same for each message whose value is above 1.
    values: Box<[Slots]>,
    /// By node.
    counters: Box<[ArrivalCounter]>,
    halted: AtomicBool,
}

fn empty_slots(count: usize) -> Box<[Slots]> {
    (0..count).map(|_| Slots::default()).collect()
}

impl Channels {
    /// `ends` gives each link's receiver, and the number of the link that runs the other way.
    pub fn new(nodes: usize, ends: impl Iterator<Item = (u32, u32)>, has_envelopes: bool) -> Self {
        let routes: Box<[Route]> = ends.map(|(node, channel)| Route { node, channel }).collect();
        let envelopes = if has_envelopes { routes.len() } else { 0 };
        Self {
            slots: empty_slots(routes.len()),
            envelopes: empty_slots(envelopes),
            values: empty_slots(envelopes),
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
        for route in &self.routes[links] {
            // Relaxed is enough, since the counter's release below publishes the store.
            self.slots[route.channel as usize][parity(round)].store(word, Relaxed);
            self.signal(route.node as usize, round);
        }
    }

    /// Counts one arrival at a node, and wakes it if that was the last.
    #[inline(always)]
    pub fn signal(&self, node: usize, round: u64) {
        let counter = &self.counters[node];
        // The balance is negative only once the owner has asked, and so is waiting.
        if counter.balance[parity(round)].fetch_add(1, AcqRel) == -1 {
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
        // 0, 1 and "larger", shifted by one place, are the flags for the value.
        let flags = envelope.value.min(2) << 1 | u64::from(envelope.listens);
        self.envelopes[channel][parity(round)].store(envelope.ready << FLAG_BITS | flags, Relaxed);
        if envelope.value > 1 {
            self.values[channel][parity(round)].store(envelope.value, Relaxed);
        }
        self.post(link..link + 1, round, delivery, arrival);
    }

    /// Asks for the round's `expected` deliveries, once per round, and says whether they are all
    /// in. If they are not, the last of them wakes the task.
    #[inline]
    pub fn ask(&self, node: usize, round: u64, expected: u32) -> bool {
        self.counters[node].balance[parity(round)].fetch_sub(expected as i32, AcqRel)
            == expected as i32
    }

    /// Waits for the deliveries that were asked for, or for the run to be halted.
    #[inline]
    pub fn wait(&self, node: usize, round: u64) -> impl Future<Output = ()> + '_ {
        let counter = &self.counters[node];
        let balance = &counter.balance[parity(round)];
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

    /// Stores a waker that the counter does not have yet.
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
        let mut ones = 0;
        let mut last_arrival = 0;
        for slots in &self.slots[links] {
            let word = slots[parity(round)].load(Relaxed);
            ones += u32::from(word & CODE_MASK == CODE_OF_ONE);
            last_arrival = last_arrival.max(word >> CODE_BITS);
        }
        (ones, last_arrival)
    }

    /// The delivery that came in on this link of the receiver, with its time of arrival.
    #[inline]
    pub fn delivery(&self, link: usize, round: u64) -> (Delivery, Nanos) {
        Delivery::opened(self.slots[link][parity(round)].load(Relaxed))
    }

    /// The same for several links.
    #[cfg(test)]
    #[allow(dead_code, reason = "only the test under loom calls it")]
    pub fn read(
        &self,
        links: std::ops::Range<usize>,
        round: u64,
    ) -> impl Iterator<Item = (Delivery, Nanos)> + '_ {
        links.map(move |link| self.delivery(link, round))
    }

    /// What came with the delivery on this link of the receiver.
    #[inline]
    pub fn envelope(&self, link: usize, round: u64) -> Envelope {
        let word = self.envelopes[link][parity(round)].load(Relaxed);
        let value = if word & VALUE_IS_LARGER == 0 {
            u64::from(word & VALUE_IS_ONE != 0)
        } else {
            self.values[link][parity(round)].load(Relaxed)
        };
        Envelope { ready: word >> FLAG_BITS, listens: word & LISTENS != 0, value }
    }

    /// Wakes every node, so that each finds that the run is over.
    pub fn halt(&self) {
        if !self.halted.swap(true, SeqCst) {
            fence(SeqCst);
            for counter in &self.counters {
                counter.waker.wake();
            }
        }
    }

    #[inline]
    pub fn is_halted(&self) -> bool {
        self.halted.load(Acquire)
    }

    /// Lets the observer see how far a node has got.
    #[inline]
    pub fn show(&self, node: usize, status: NodeStatus) {
        self.counters[node].status.store(status.packed(), Relaxed);
    }

    /// What a node has last shown.
    pub fn status(&self, node: usize) -> NodeStatus {
        NodeStatus::unpacked(self.counters[node].status.load(Relaxed))
    }
}
