//! What the links are like: delay, loss, radio cost and faults, all in virtual time.
//!
//! ```
//! use std::time::Duration;
//! use onebit::network::{Link, Network};
//!
//! let network = Network::default()
//!     .links(Link::default().latency(Duration::from_millis(2)).loss(0.1))
//!     .link("roof", "hall", Link::default().loss(0.5))
//!     .node_compute("cellar", Duration::from_millis(8))
//!     .crash("yard", 12);
//! ```

mod absences;
mod byte_channels;
mod channels;
mod damage;
mod faults;
mod link;
mod link_model;
mod mac;
mod misreading;
mod place;
mod radio;
mod supply;
mod tsch;
mod wiring;

/// What the channels synchronize with. Their test puts loom's types in this place.
mod sync {
    pub use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, fence};
    pub use std::sync::{Mutex, OnceLock};
}

use std::ops::RangeInclusive;
use std::time::Duration;

pub(crate) use absences::Absences;
pub(crate) use byte_channels::ByteChannels;
pub(crate) use channels::{Channels, Contents, Delivery, Envelope, Threads};
pub(crate) use damage::{Damage, LinkHistory};
pub(crate) use faults::Faults;
use faults::{DrawnCrashes, Fault};
pub use link::{Jitter, Link};
pub(crate) use link_model::{Frame, LinkModel};
pub use mac::Mac;
pub(crate) use mac::{FREE_CLOCKS, SYMBOL, TURNAROUND};
pub(crate) use misreading::Misreading;
use misreading::MisreadingScript;
use place::Place;
pub(crate) use radio::USUAL_VOLTS;
pub use radio::{Power, Radio};
pub use supply::SlotCharges;
use supply::SupplySettings;
pub(crate) use supply::{Batteries, Draw, Draws, Load, Loads, Source};
pub(crate) use tsch::TschTiming;
pub use tsch::Upkeep;
pub(crate) use wiring::Wiring;

/// Virtual time, in nanoseconds since the run began.
pub(crate) type Nanos = u64;
/// Virtual time stops here, at about 73 years, because a time stamp shares a word with its message.
pub(crate) const END_OF_TIME: Nanos = (1 << 61) - 1;

/// A virtual time in seconds.
pub(crate) fn seconds(time: Nanos) -> f64 {
    time as f64 / 1e9
}

/// The conditions of a deployment. By default every link takes 1 ms and loses nothing.
///
/// The most specific setting wins: one link's, then one node's, then what the topology file
/// measured, then that for all links. Rounds count from 1 and include control rounds.
#[derive(Clone, Debug, Default)]
pub struct Network {
    /// The settings of all links.
    links: Link,
    /// The settings of some links, in the order in which they were given.
    overrides: Vec<(Place, Link)>,
    compute: Duration,
    node_compute: Vec<(String, Duration)>,
    supply: SupplySettings,
    faults: Vec<Fault>,
    drawn_crashes: Option<DrawnCrashes>,
    misreading: MisreadingScript,
    absences: Vec<(String, RangeInclusive<u64>)>,
    mac: Mac,
    slot: Option<Duration>,
    linger: Option<Duration>,
    interference_range: Option<f64>,
    period: Option<Duration>,
}

impl Network {
    /// An IEEE 802.15.4 network at 2.4 GHz with CC2420 radios. `docs/hardware.md` gives the sources.
    pub fn ieee_802_15_4() -> Self {
        Self::default().radio(Radio::Ieee802154)
    }

    /// Sets how sensors share the medium. All but the ideal MAC bring a [`Radio`] with them, unless
    /// one is [set](Self::radio).
    pub fn mac(self, mac: Mac) -> Self {
        Self { mac, ..self }
    }

    /// Sets the length of a slot. Default: under TDMA the shortest that fits the protocol's frame,
    /// and under TSCH that of the [`Radio`].
    pub fn slot(self, slot: Duration) -> Self {
        Self { slot: Some(slot), ..self }
    }

    /// Sets how long a finished sensor listens to silence before it sleeps, on a shared medium.
    /// Default: long enough that a last message is missed about once in a billion.
    pub fn linger(self, linger: Duration) -> Self {
        Self { linger: Some(linger), ..self }
    }

    /// Lets sensors hear each other up to this far apart, linked or not, under TDMA and CSMA. The
    /// topology must have positions. On a path or a grid, neighbours are 1 apart.
    pub fn interference_range(self, range: f64) -> Self {
        Self { interference_range: Some(range), ..self }
    }

    /// Sets the time from the start of one detection to the start of the next.
    pub fn period(self, period: Duration) -> Self {
        Self { period: Some(period), ..self }
    }

    /// Changes every link. What `link` leaves unset stays as it was.
    pub fn links(self, link: Link) -> Self {
        Self { links: link.over(self.links), ..self }
    }

    /// Changes both directions of the link between two sensors.
    pub fn link(mut self, a: impl Into<String>, b: impl Into<String>, link: Link) -> Self {
        self.overrides.push((Place::Edge(a.into(), b.into()), link));
        self
    }

    /// Changes both directions of every link of one sensor.
    pub fn node_links(mut self, id: impl Into<String>, link: Link) -> Self {
        self.overrides.push((Place::Node(id.into()), link));
        self
    }

    /// Sets how long every sensor computes before it sends, in each round.
    pub fn compute(self, compute: Duration) -> Self {
        Self { compute, ..self }
    }

    /// Sets how long one sensor computes before it sends, in each round.
    pub fn node_compute(mut self, id: impl Into<String>, compute: Duration) -> Self {
        self.node_compute.push((id.into(), compute));
        self
    }
}
