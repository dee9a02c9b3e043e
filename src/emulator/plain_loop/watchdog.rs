//! Guards the plain loop against a user's node that panics or never returns.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;

use crate::emulator::Deployment;
use crate::emulator::driver::{StallWatch, panicked};
use crate::protocol::Audited;
use crate::threads::cannot_start;
use crate::{Error, Result};

/// How often the watchdog looks.
const TICK: Duration = Duration::from_millis(50);

/// The node whose code the loop is in, so that an error can name it.
#[derive(Default)]
pub(crate) struct Whereabouts {
    node: AtomicU64,
    round: AtomicU64,
}

impl Whereabouts {
    /// The loop is about to call this node. Protocols with messages of one fixed size are all the
    /// crate's own, and are spared the two stores.
    #[inline(always)]
    pub fn note<P: Audited>(&self, node: usize, round: u64) {
        if const { P::MESSAGE_BITS.is_none() } {
            self.node.store(node as u64, Relaxed);
            self.round.store(round, Relaxed);
        }
    }

    fn node(&self) -> usize {
        self.node.load(Relaxed) as usize
    }

    fn round(&self) -> u64 {
        self.round.load(Relaxed)
    }
}

/// Calls `play`. For a user's protocol it does so on a thread of its own, from which the caller can
/// walk away if a node never returns.
pub(crate) fn guarded<T: Send + 'static>(
    deployment: &Deployment,
    play: impl FnOnce(&Deployment, &Whereabouts) -> Result<T> + Send + 'static,
) -> Result<T> {
    if !deployment.protocol().is_foreign() {
        return play(deployment, &Whereabouts::default());
    }
    let whereabouts = Arc::new(Whereabouts::default());
    let (sender, outcome) = crossbeam_channel::bounded(1);
    let (own_deployment, own_whereabouts) = (deployment.clone(), whereabouts.clone());
    std::thread::Builder::new()
        .name("sensors".into())
        .spawn(move || {
            let played = catch_unwind(AssertUnwindSafe(|| play(&own_deployment, &own_whereabouts)));
            // Nobody is left to tell if the watchdog has given up.
            _ = sender.send(played);
        })
        .map_err(cannot_start)?;

    let topology = deployment.topology();
    let mut watch = StallWatch::new(deployment.settings.stall_timeout);
    loop {
        let waited = outcome.recv_timeout(TICK);
        let (node, round) = (whereabouts.node(), whereabouts.round());
        match waited {
            Ok(Ok(result)) => return result,
            Ok(Err(payload)) => return Err(panicked(topology, node, round, &*payload)),
            Err(RecvTimeoutError::Disconnected) => return Err(Error::Interrupted),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let heartbeat = round.wrapping_mul(topology.nodes() as u64).wrapping_add(node as u64);
        if watch.has_stalled(heartbeat, TICK) {
            return Err(watch.error(topology, node, round));
        }
    }
}
