//! One channel per directed edge, built for synchronous rounds.
//!
//! A node sends round k + 1 only after it has heard round k from every neighbour, so a sender is
//! never more than one round ahead and a channel needs just two slots, chosen by the round's
//! parity. Each node has a bell that counts the round's letters in, and only the last one wakes
//! it. Sending is thus one store and one atomic add, with no lock, queue or allocation.
//!
//! All the slots lie in one array for the sake of memory, but each has one writer and one reader.

use std::future::poll_fn;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, fence};
use std::task::{Poll, Waker};

use super::Nanos;
use crate::topology::Graph;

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
    /// A tokio task keeps one waker for life, so it is set once.
    waker: OnceLock<Waker>,
    gauge: AtomicU64,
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
    pub fn new(graph: &Graph, postmarked: bool) -> Self {
        let slots = |count: usize| (0..count).map(|_| Default::default()).collect();
        let ends = graph.directed_pairs().zip(graph.reverse_links());
        Self {
            routes: ends.map(|((_, node), channel)| Route { node, channel }).collect(),
            slots: slots(2 * graph.edges()),
            postmarks: slots(if postmarked { 2 * graph.edges() } else { 0 }),
            bells: (0..graph.nodes()).map(|_| Bell::default()).collect(),
            halted: AtomicBool::new(false),
        }
    }

    /// Ties a node's bell to the calling task. Call it before anything else.
    pub async fn attach(&self, node: usize) {
        let waker = poll_fn(|context| Poll::Ready(context.waker().clone())).await;
        self.bells[node].waker.get_or_init(|| waker);
        // Pairs with `halt`: either that sees the waker, or this task sees the halt.
        fence(SeqCst);
        self.show(node, Gauge { stage: Stage::Running, round: 0, bit: false });
    }

    /// Sends one letter down each of these links.
    #[inline]
    pub fn post(&self, links: std::ops::Range<usize>, round: u64, letter: Letter, arrival: Nanos) {
        let (word, parity) = (letter.stamped(arrival), (round & 1) as usize);
        for route in &self.routes[links] {
            self.slots[route.channel as usize][parity].store(word, Relaxed);
            let bell = &self.bells[route.node as usize];
            if bell.balance[parity].fetch_add(1, AcqRel) == -1
                && let Some(waker) = bell.waker.get()
            {
                waker.wake_by_ref();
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
        let balance = &self.bells[node].balance[(round & 1) as usize];
        poll_fn(move |_| {
            if balance.load(Acquire) == 0 || self.is_halted() {
                Poll::Ready(())
            } else {
                Poll::Pending
            }
        })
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
            self.bells.iter().filter_map(|bell| bell.waker.get()).for_each(Waker::wake_by_ref);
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
