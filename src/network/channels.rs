//! One channel per directed edge, built for synchronous rounds.
//!
//! A node sends round k + 1 only after it has heard round k from every neighbour, so a sender is
//! never more than one round ahead and a channel needs just two slots, chosen by the round's
//! parity. Each node has a bell that counts the round's letters in, and only the last one wakes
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

/// What a channel carries in one round. Only the bit is payload: the rest stands for silence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Letter {
    Bit(bool),
    /// Every frame of the message was lost.
    Lost,
    /// The sender has stopped.
    Closed,
    /// The link was cut, or the sender has crashed.
    Dead,
}

impl Letter {
    #[inline]
    fn stamped(self, time: Nanos) -> u64 {
        let code = match self {
            Self::Bit(bit) => u64::from(bit),
            Self::Lost => 2,
            Self::Closed => 4,
            Self::Dead => 6,
        };
        time << 3 | code
    }

    #[inline]
    fn opened(word: u64) -> (Self, Nanos) {
        let letter = match word & 6 {
            0 => Self::Bit(word & 1 == 1),
            2 => Self::Lost,
            4 => Self::Closed,
            _ => Self::Dead,
        };
        (letter, word >> 3)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stage {
    Unborn,
    Running,
    Done,
}

/// What a node shows the observer, for the progress display and for naming a stalled sensor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gauge {
    pub stage: Stage,
    /// The last round in which it sent.
    pub round: u64,
    pub bit: bool,
}

#[derive(Default)]
struct Bell {
    /// By parity of round: letters in, less those that the owner has asked for. Back at 0, the
    /// round is complete and the counter is ready for the round after next.
    balance: [AtomicI32; 2],
    waker: WakerSlot,
    gauge: AtomicU64,
}

/// The waker of the latest poll. A task seldom changes its waker, so the first is read without a lock.
#[derive(Default)]
struct WakerSlot {
    first: OnceLock<Waker>,
    is_replaced: AtomicBool,
    replacement: Mutex<Option<Box<Waker>>>,
}

impl WakerSlot {
    /// Stores the waker, and says whether that changed anything.
    #[inline]
    fn register(&self, waker: &Waker) -> bool {
        let is_first = self.first.get().is_some_and(|first| first.will_wake(waker));
        if is_first && !self.is_replaced.load(Relaxed) {
            return false;
        }
        self.replace(waker);
        true
    }

    #[cold]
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

type Slots = Box<[[AtomicU64; 2]]>;

pub(crate) struct Channels {
    routes: Box<[Route]>,
    slots: Slots,
    /// When each letter's sender was ready to send. Empty unless the links are modelled.
    postmarks: Slots,
    bells: Box<[Bell]>,
    halted: AtomicBool,
}

impl Channels {
    /// `ends` gives each link's receiver, and the number of the link that runs the other way.
    pub fn new(nodes: usize, ends: impl Iterator<Item = (u32, u32)>, postmarked: bool) -> Self {
        let slots = |count: usize| (0..count).map(|_| Default::default()).collect();
        let routes: Box<[Route]> = ends.map(|(node, channel)| Route { node, channel }).collect();
        Self {
            slots: slots(routes.len()),
            postmarks: slots(if postmarked { routes.len() } else { 0 }),
            routes,
            bells: (0..nodes).map(|_| Bell::default()).collect(),
            halted: AtomicBool::new(false),
        }
    }

    /// Sends one letter down each of these links.
    #[inline]
    pub fn post(&self, links: std::ops::Range<usize>, round: u64, letter: Letter, arrival: Nanos) {
        let (word, parity) = (letter.stamped(arrival), (round & 1) as usize);
        for route in &self.routes[links] {
            self.slots[route.channel as usize][parity].store(word, Relaxed);
            let bell = &self.bells[route.node as usize];
            if bell.balance[parity].fetch_add(1, AcqRel) == -1 {
                bell.waker.wake();
            }
        }
    }

    /// Sends a letter down one link, marked with the time at which its sender was ready.
    #[inline]
    pub fn post_marked(
        &self,
        link: usize,
        round: u64,
        letter: Letter,
        ready: Nanos,
        arrival: Nanos,
    ) {
        self.postmarks[self.routes[link].channel as usize][(round & 1) as usize]
            .store(ready, Relaxed);
        self.post(link..link + 1, round, letter, arrival);
    }

    /// Asks for the round's `expected` letters, once per round, and says whether they are all in.
    /// If they are not, the last of them wakes the task.
    #[inline]
    pub fn ask(&self, node: usize, round: u64, expected: u32) -> bool {
        self.bells[node].balance[(round & 1) as usize].fetch_sub(expected as i32, AcqRel)
            == expected as i32
    }

    /// Waits for the letters that were asked for, or for the run to be halted.
    #[inline]
    pub fn wait(&self, node: usize, round: u64) -> impl Future<Output = ()> + '_ {
        let bell = &self.bells[node];
        let balance = &bell.balance[(round & 1) as usize];
        poll_fn(move |context| {
            if balance.load(Acquire) == 0 || self.is_halted() {
                return Poll::Ready(());
            }
            if !bell.waker.register(context.waker()) {
                return Poll::Pending;
            }
            // Either the last sender sees the new waker, or this sees its letter.
            if balance.fetch_add(0, AcqRel) == 0 {
                Poll::Ready(())
            } else {
                self.poll_halted(node, context)
            }
        })
    }

    /// Is ready once the run is halted.
    pub fn poll_halted(&self, node: usize, context: &Context) -> Poll<()> {
        self.bells[node].waker.register(context.waker());
        // Pairs with `halt`: either that sees the waker, or this sees the halt.
        fence(SeqCst);
        if self.is_halted() { Poll::Ready(()) } else { Poll::Pending }
    }

    /// The letters that came in on these links of the receiver, with their times of arrival.
    #[inline]
    pub fn read(
        &self,
        links: std::ops::Range<usize>,
        round: u64,
    ) -> impl Iterator<Item = (Letter, Nanos)> + '_ {
        self.slots[links]
            .iter()
            .map(move |slot| Letter::opened(slot[(round & 1) as usize].load(Relaxed)))
    }

    pub fn postmark(&self, link: usize, round: u64) -> Nanos {
        self.postmarks[link][(round & 1) as usize].load(Relaxed)
    }

    /// Wakes every node, so that each finds that the run is over.
    pub fn halt(&self) {
        if !self.halted.swap(true, SeqCst) {
            fence(SeqCst);
            self.bells.iter().for_each(|bell| bell.waker.wake());
        }
    }

    #[inline]
    pub fn is_halted(&self) -> bool {
        self.halted.load(Acquire)
    }

    #[inline]
    pub fn show(&self, node: usize, gauge: Gauge) {
        self.bells[node]
            .gauge
            .store(gauge.round << 3 | (gauge.stage as u64) << 1 | u64::from(gauge.bit), Relaxed);
    }

    pub fn gauges(&self) -> impl Iterator<Item = Gauge> + '_ {
        self.bells.iter().map(|bell| bell.gauge.load(Relaxed)).map(|word| Gauge {
            stage: [Stage::Unborn, Stage::Running, Stage::Done][(word >> 1 & 3) as usize],
            round: word >> 3,
            bit: word & 1 == 1,
        })
    }
}
