//! Which of tokio's schedulers runs the tasks. It changes no result.

use std::future::poll_fn;
use std::task::Poll;

use tokio::runtime::{Builder, Runtime};

use crate::Result;
use crate::emulator::Deployment;
use crate::network::Threads;
use crate::threads::{cannot_start, cores};

/// Below this many nodes, or around a node of higher degree, waking tasks across threads costs
/// more than the threads give.
const NODES_FOR_THREADS: usize = 1000;
const DEGREE_FOR_THREADS: usize = 32;
/// With fewer nodes all tasks stay in the cache, in any order.
const NODES_FOR_TURNS: usize = 2000;
/// Along a ring or a path, a few neighbours can play many rounds while they are in the cache. Turns
/// would prevent that, and make ring:100000 take 1.4 times as long.
const MEAN_DEGREE_FOR_TURNS: f64 = 2.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scheduler {
    /// One thread runs the tasks in the order in which they are woken.
    Queue,
    /// The same, and each task goes to the back of the queue when it has sent. So they run in the
    /// order of their memory, which the processor reads ahead, and find their messages waiting.
    /// That makes geometric:100000,0.0075 and torus:316x316 a little over twice as fast.
    Turns,
    /// So many workers. Even one is faster than a queue on a large graph, since it runs a woken
    /// neighbour next, while its memory is still in the cache.
    Workers(usize),
}

impl Scheduler {
    /// `threads` is the number that the user asked for.
    pub fn of(deployment: &Deployment, threads: Option<usize>) -> Self {
        // A shared medium lets few sensors run at a time, so more threads would only wait.
        if deployment.mac_plan.is_some() {
            return Self::Queue;
        }
        let graph = deployment.topology().graph();
        let size = deployment.plan.size();
        let is_large = size.nodes >= NODES_FOR_THREADS;
        let threads = threads.unwrap_or_else(|| {
            let mut degrees = (0..size.nodes).map(|node| graph.degree(node));
            if is_large && degrees.all(|degree| degree <= DEGREE_FOR_THREADS) { cores() } else { 1 }
        });
        let mean_degree = 2.0 * size.edges as f64 / size.nodes as f64;
        if threads == 1 && size.nodes >= NODES_FOR_TURNS && mean_degree >= MEAN_DEGREE_FOR_TURNS {
            Self::Turns
        } else if threads > 1 || is_large {
            Self::Workers(threads)
        } else {
            Self::Queue
        }
    }

    pub fn threads(self) -> Threads {
        match self {
            Self::Queue | Self::Turns | Self::Workers(1) => Threads::One,
            Self::Workers(_) => Threads::Any,
        }
    }

    pub fn runtime(self, needs_timer: bool) -> Result<Runtime> {
        let mut builder = Builder::new_current_thread();
        if let Self::Workers(threads) = self {
            builder = Builder::new_multi_thread();
            builder.worker_threads(threads);
        } else if self == Self::Turns {
            // Tasks that were spawned from outside all have their first turn before any has a second.
            builder.global_queue_interval(1);
        }
        if needs_timer {
            builder.enable_time();
        }
        builder.build().map_err(cannot_start)
    }
}

/// Goes to the back of the queue. tokio's own `yield_now` does not keep the tasks in their order.
pub(super) fn end_turn() -> impl Future<Output = ()> {
    let mut has_yielded = false;
    poll_fn(move |task| {
        if has_yielded {
            return Poll::Ready(());
        }
        has_yielded = true;
        task.waker().wake_by_ref();
        Poll::Pending
    })
}
