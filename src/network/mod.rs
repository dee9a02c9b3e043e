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

mod channels;
mod damage;
mod faults;
mod link;
mod link_model;
mod mac;
mod place;
mod radio;
mod wiring;

/// What the channels synchronize with. Their test puts loom's types in this place.
mod sync {
    pub use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, fence};
    pub use std::sync::{Mutex, OnceLock};
}

use std::time::Duration;

pub(crate) use channels::{Channels, Contents, Delivery, Envelope, Threads};
pub(crate) use damage::{Damage, LinkHistory};
use faults::Fault;
pub(crate) use faults::Faults;
pub use link::{Jitter, Link};
pub(crate) use link_model::{Frame, LinkModel};
pub use mac::Mac;
pub(crate) use mac::{SYMBOL, TURNAROUND};
use place::Place;
pub use radio::Power;
pub(crate) use radio::USUAL_VOLTS;
pub(crate) use wiring::Wiring;

use crate::version::{FormatVersion, Mistake};

/// Virtual time, in nanoseconds since the run began.
pub(crate) type Nanos = u64;
/// Virtual time stops here, at about 73 years, because a time stamp shares a word with its message.
pub(crate) const END_OF_TIME: Nanos = (1 << 61) - 1;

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
    /// What the user has set, which goes before any preset's.
    power: Option<Power>,
    /// Whether the preset's radio was asked for. A shared medium brings it anyhow.
    has_preset: bool,
    /// The supply at which that radio draws its currents, if it is not the usual one.
    volts: Option<f64>,
    /// Whether an older format has left a battery's other voltage out of account.
    ignores_voltage: bool,
    faults: Vec<Fault>,
    mac: Mac,
    slot: Option<Duration>,
    linger: Option<Duration>,
    period: Option<Duration>,
    battery: Option<f64>,
}

impl Network {
    /// An IEEE 802.15.4 network at 2.4 GHz with CC2420 radios. `docs/network.md` gives the sources.
    pub fn ieee_802_15_4() -> Self {
        Self { has_preset: true, ..Self::default() }.links(radio::ieee_802_15_4_link())
    }

    /// Sets how sensors share the medium. TDMA and CSMA bring the frames and the power of
    /// [`ieee_802_15_4`](Self::ieee_802_15_4), where those are not set.
    pub fn mac(self, mac: Mac) -> Self {
        Self { mac, ..self }
    }

    /// Sets the length of a TDMA slot. Default: the shortest that fits the protocol's frame.
    pub fn slot(self, slot: Duration) -> Self {
        Self { slot: Some(slot), ..self }
    }

    /// Sets how long a finished sensor listens to silence before it sleeps, under TDMA and CSMA.
    /// Default: long enough that a last message is missed about once in a billion.
    pub fn linger(self, linger: Duration) -> Self {
        Self { linger: Some(linger), ..self }
    }

    /// Sets the time from the start of one detection to the start of the next.
    pub fn period(self, period: Duration) -> Self {
        Self { period: Some(period), ..self }
    }

    /// Gives each sensor this many joules, so that results include lifetimes. It needs a
    /// [`period`](Self::period) and a [`power`](Self::power).
    pub fn battery(self, joules: f64) -> Self {
        Self { battery: Some(joules), ..self }
    }

    /// Sets the voltage of the supply, at which the preset's radio draws its currents. It does not
    /// change a [`power`](Self::power) that is given in watts. Default: 3 V.
    pub fn voltage(self, volts: f64) -> Self {
        Self { volts: Some(volts), ..self }
    }

    /// The same, as a scenario of this format means it.
    pub(crate) fn voltage_in(self, version: FormatVersion, volts: f64) -> Self {
        if version.corrects(Mistake::FixedVoltage) {
            return self.voltage(volts);
        }
        let uses_preset = self.has_preset || self.mac.is_shared();
        Self { ignores_voltage: uses_preset && volts != USUAL_VOLTS, ..self }
    }

    /// Whether it makes [`Mistake::FixedVoltage`].
    pub(crate) fn has_wrong_voltage(&self) -> bool {
        self.ignores_voltage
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

    /// Sets what the radios draw, so that results include energy.
    pub fn power(self, power: Power) -> Self {
        Self { power: Some(power), ..self }
    }

    /// What the radios draw. A shared medium brings a radio with it, and ideal links do not.
    pub(crate) fn radio_power(&self) -> Option<Power> {
        if self.power.is_none() && (self.has_preset || self.mac.is_shared()) {
            return Some(radio::cc2420(self.volts.unwrap_or(USUAL_VOLTS)));
        }
        self.power
    }
}
