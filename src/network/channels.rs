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

use std::collections::BTreeMap;
use std::future::poll_fn;
use std::ops::Range;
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
    /// The whole message, or the first eight of its bytes.
    pub value: u64,
    /// Whether it is one of bytes, which then come beside it.
    pub has_body: bool,
}

/// An envelope's word has these flags in its lowest three bits, and `ready` above them. Most
/// messages are 0 or 1, and then need no second word.
const LISTENS: u64 = 1;
const VALUE_IS_ONE: u64 = 2;
const VALUE_IS_LARGER: u64 = 4;
/// No value is both, so the two together mark a message of bytes.
const HAS_BODY: u64 = VALUE_IS_ONE | VALUE_IS_LARGER;
const FLAG_BITS: u32 = 3;

/// By parity of round: a node's deliveries in, less those that it has asked for. Back at 0, the
/// round is complete and the counter is ready for the round after next.
type Balances = [AtomicI32; 2];

/// The waker of each node's latest poll.
struct Wakers {
    /// By node. A task all but never changes its waker, so the first is read without a lock.
    first: Box<[OnceLock<Waker>]>,
    is_any_replaced: AtomicBool,
    /// By node, for those that have changed it.
    replacements: Mutex<BTreeMap<usize, Waker>>,
}

impl Wakers {
    #[inline]
    fn is_current(&self, node: usize, waker: &Waker) -> bool {
        self.first[node].get().is_some_and(|first| first.will_wake(waker))
            && !self.is_any_replaced.load(Relaxed)
    }

    fn replace(&self, node: usize, waker: &Waker) {
        if let Err(waker) = self.first[node].set(waker.clone()) {
            self.replacements.lock().unwrap_or_else(PoisonError::into_inner).insert(node, waker);
            self.is_any_replaced.store(true, Release);
        }
    }

    #[inline]
    fn wake(&self, node: usize) {
        if self.is_any_replaced.load(Acquire) {
            self.wake_replacement(node);
        }
        if let Some(first) = self.first[node].get() {
            first.wake_by_ref();
        }
    }

    #[cold]
    fn wake_replacement(&self, node: usize) {
        let waker = self.replacements.lock().unwrap_or_else(PoisonError::into_inner).remove(&node);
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

/// What the channels of a run carry.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Contents {
    /// Bare bits, on clean links. There a message needs no time stamp, since all take one time.
    Bits,
    /// Stamped deliveries with their envelopes.
    Deliveries,
}

/// What threads do the sending, asking and waiting.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Threads {
    /// One and the same throughout. Counting then needs no locked instruction, which makes
    /// complete:100 three times as fast.
    One,
    Any,
}

impl Threads {
    /// How far apart the nodes' words of 8 bytes lie. Several threads would fight over a cache line
    /// that held those of several nodes.
    pub fn spacing(self) -> usize {
        match self {
            Self::One => 1,
            Self::Any => 8,
        }
    }
}

/// All the channels of one run.
///
/// Each kind of word has an array of its own. The counters and the bits of 100,000 sensors then
/// stay in the processor's cache.
pub(crate) struct Channels {
    /// By the sender's number for a link.
    routes: Box<[Route]>,
    /// By parity of round and then by channel, if they carry bits.
    bits: [Box<[AtomicBool]>; 2],
    /// By channel, if they carry deliveries: each stamped delivery.
    slots: Box<[Slots]>,
    /// The same for each envelope.
    envelopes: Box<[Slots]>,
    /// The same for each message whose value is above 1.
    values: Box<[Slots]>,
    /// By node, `spacing` apart.
    balances: Box<[Balances]>,
    spacing: usize,
    wakers: Wakers,
    is_on_one_thread: bool,
    halted: AtomicBool,
}

fn defaults<T: Default>(count: usize) -> Box<[T]> {
    (0..count).map(|_| T::default()).collect()
}

impl Channels {
    /// `ends` gives each link's receiver, and the number of the link that runs the other way.
    pub fn new(
        nodes: usize,
        ends: impl Iterator<Item = (u32, u32)>,
        contents: Contents,
        threads: Threads,
    ) -> Self {
        let routes: Box<[Route]> = ends.map(|(node, channel)| Route { node, channel }).collect();
        let (bits, deliveries) = match contents {
            Contents::Bits => (routes.len(), 0),
            Contents::Deliveries => (0, routes.len()),
        };
        Self {
            routes,
            bits: [defaults(bits), defaults(bits)],
            slots: defaults(deliveries),
            envelopes: defaults(deliveries),
            values: defaults(deliveries),
            balances: defaults(nodes * threads.spacing()),
            spacing: threads.spacing(),
            wakers: Wakers {
                first: defaults(nodes),
                is_any_replaced: AtomicBool::new(false),
                replacements: Mutex::default(),
            },
            is_on_one_thread: threads == Threads::One,
            halted: AtomicBool::new(false),
        }
    }

    /// Sends a bit down each of these links.
    #[inline(always)]
    pub fn post_bit(&self, links: Range<usize>, round: u64, bit: bool) {
        let bits = &self.bits[parity(round)];
        for route in &self.routes[links] {
            // Relaxed is enough, since the counter's release below publishes the store.
            bits[route.channel as usize].store(bit, Relaxed);
            self.signal(route.node as usize, round);
        }
    }

    /// Sends a delivery down one modelled link.
    #[inline(always)]
    pub fn post(
        &self,
        envelope: Envelope,
        link: usize,
        round: u64,
        delivery: Delivery,
        arrival: Nanos,
    ) {
        let route = self.routes[link];
        let channel = route.channel as usize;
        // 0, 1 and "larger", shifted by one place, are the flags for the value.
        let of_value = if envelope.has_body { HAS_BODY } else { envelope.value.min(2) << 1 };
        let flags = of_value | u64::from(envelope.listens);
        self.envelopes[channel][parity(round)].store(envelope.ready << FLAG_BITS | flags, Relaxed);
        if of_value & VALUE_IS_LARGER != 0 {
            self.values[channel][parity(round)].store(envelope.value, Relaxed);
        }
        self.slots[channel][parity(round)].store(delivery.stamped(arrival), Relaxed);
        self.signal(route.node as usize, round);
    }

    /// The channel in which this link of a sender ends.
    pub fn far_end(&self, link: usize) -> usize {
        self.routes[link].channel as usize
    }

    /// Counts one arrival at a node, and wakes it if that was the last.
    #[inline(always)]
    pub fn signal(&self, node: usize, round: u64) {
        // The balance is negative only once the owner has asked, and so is waiting.
        if self.add_to_balance(node, round, 1) == 0 {
            self.wakers.wake(node);
        }
    }

    /// Returns the new balance.
    #[inline(always)]
    fn add_to_balance(&self, node: usize, round: u64, change: i32) -> i32 {
        let balance = &self.balances[node * self.spacing][parity(round)];
        if self.is_on_one_thread {
            let sum = balance.load(Relaxed) + change;
            balance.store(sum, Relaxed);
            sum
        } else {
            balance.fetch_add(change, AcqRel) + change
        }
    }

    /// Asks for the round's `expected` deliveries, once per round, and says whether they are all
    /// in. If they are not, the last of them wakes the task.
    #[inline]
    pub fn ask(&self, node: usize, round: u64, expected: u32) -> bool {
        self.add_to_balance(node, round, -(expected as i32)) == 0
    }

    /// Waits for the deliveries that were asked for, or for the run to be halted.
    #[inline]
    pub fn wait(&self, node: usize, round: u64) -> impl Future<Output = ()> + '_ {
        let balance = &self.balances[node * self.spacing][parity(round)];
        poll_fn(
            #[inline(always)]
            move |context| {
                if balance.load(Acquire) == 0 || self.is_halted() {
                    Poll::Ready(())
                } else if self.wakers.is_current(node, context.waker()) {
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
        if !self.wakers.is_current(node, context.waker()) {
            self.wakers.replace(node, context.waker());
        }
        // Pairs with `halt`: either that sees the waker, or this sees the halt.
        fence(SeqCst);
        if self.is_halted() { Poll::Ready(()) } else { Poll::Pending }
    }

    /// How many of the bits on these links of the receiver were 1.
    #[inline(always)]
    pub fn count_ones(&self, links: Range<usize>, round: u64) -> u32 {
        self.bits[parity(round)][links].iter().map(|bit| u32::from(bit.load(Relaxed))).sum()
    }

    /// The delivery that came in on this link of the receiver, with its time of arrival.
    #[inline]
    pub fn delivery(&self, link: usize, round: u64) -> (Delivery, Nanos) {
        Delivery::opened(self.slots[link][parity(round)].load(Relaxed))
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
        Envelope {
            ready: word >> FLAG_BITS,
            listens: word & LISTENS != 0,
            value,
            has_body: word & HAS_BODY == HAS_BODY,
        }
    }

    /// Wakes every node, so that each finds that the run is over.
    pub fn halt(&self) {
        if !self.halted.swap(true, SeqCst) {
            fence(SeqCst);
            for node in 0..self.wakers.first.len() {
                self.wakers.wake(node);
            }
        }
    }

    #[inline]
    pub fn is_halted(&self) -> bool {
        self.halted.load(Acquire)
    }
}
