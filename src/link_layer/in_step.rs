//! Times and counts without the nodes, for sensors that broadcast in every round.
//!
//! If every message arrives and nothing fails, what such sensors say has no effect on the link
//! layer. Its whole work then follows from the number of rounds, and from its own draws.

use super::meter::{Meter, MeterDetail, Sent};
use super::{Site, Traffic, ideal};
use crate::network::Nanos;

/// What every sensor does: in each of these rounds it sends so many bits to all, and hears all.
#[derive(Clone, Copy)]
pub(crate) struct Broadcasts {
    pub rounds: Sent,
    pub bits: u32,
}

/// A link layer that can do this. Each sensor must have a link, and must play a round.
pub(crate) trait InStep {
    /// What the link layer would have counted, apart from who kept whom waiting. It is `None` if
    /// some message would not have arrived.
    fn traffic(&self, site: &Site, broadcasts: Broadcasts) -> Option<Traffic>;
}

/// Ideal links, which must be reliable.
pub(crate) struct IdealInStep;

impl InStep for IdealInStep {
    fn traffic(&self, site: &Site, broadcasts: Broadcasts) -> Option<Traffic> {
        Some(ideal::in_step::traffic(site, broadcasts))
    }
}

/// Clean links, on which these broadcasts take no time on air.
pub(crate) struct CleanInStep;

impl InStep for CleanInStep {
    fn traffic(&self, site: &Site, broadcasts: Broadcasts) -> Option<Traffic> {
        let round_time = site.wiring.clean_round()?;
        Some(Traffic::clean(site.graph(), &site.wiring, round_time, |_| broadcasts.rounds))
    }
}

impl Broadcasts {
    /// The meter of a sensor that has sent and heard all of them.
    pub(super) fn meter(self, now: Nanos, waiting: Nanos, detail: MeterDetail) -> Meter {
        let degree = detail.links.len() as u64;
        Meter {
            now,
            waiting,
            sent: Sent { data: self.rounds.data * degree, control: self.rounds.control * degree },
            received: self.rounds.total() * degree,
            detail: Some(Box::new(detail)),
        }
    }
}
