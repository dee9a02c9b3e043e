//! One medium that all the sensors share.
//!
//! A frame's fate depends on other senders, so the medium has one clock. It moves only when every
//! sensor waits, and stops as soon as some sensor's round is over. Nothing then depends on the
//! order in which a driver steps the sensors.
//!
//! The work has three owners. The [`Exchange`] knows what each sensor has to send and to hear. The
//! [`Radios`] keep the accounts of time on air, and the trace. The MAC decides which frame goes on
//! air when, and tells the other two what came of it.

mod counts;
mod exchange;
mod linger;
mod link;
mod radios;
mod station;

use std::fmt::Debug;
use std::sync::Arc;

pub use counts::MediumCounts;
pub(super) use exchange::Exchange;
pub(super) use linger::{MOST_TRIES, most_tries, tries_for};
pub(super) use radios::Radios;
pub(super) use station::Life;

use super::meter::{Meter, MeterDetail};
use super::{Breakdown, Exit, InStep, LinkLayer, Message, RoundEnd, Site, Traffic, Transmission};
use crate::network::Nanos;
use crate::protocol::{Heard, Inbox, Outbox, RoundKind};
use crate::version::Mistake;

/// The steps that a MAC plays before it looks again whether the run was halted.
const STEPS_BETWEEN_LOOKS: usize = 256;

/// The constants of a MAC, worked out once before deployment.
pub(crate) trait MacPlan: Debug + Send + Sync {
    /// Starts the MAC of one detection.
    fn start(self: Arc<Self>, site: &Site) -> Box<dyn MediumAccess>;

    /// How long a sensor waits on a silent link before it gives it up, unless the user has set
    /// that.
    fn dead_after(&self) -> Nanos;

    /// Whether it draws nothing at random, apart from the links' losses.
    fn is_scheduled(&self) -> bool {
        false
    }

    /// A faster way to its times and counts, if it has one.
    fn in_step(&self) -> Option<&dyn InStep> {
        None
    }

    /// The same constants for the `kept` nodes alone, which are in rising order and are numbered
    /// anew. It is `None` if sensors that they have no link to could still disturb them.
    fn restricted_to(&self, _kept: &[u32]) -> Option<Arc<dyn MacPlan>> {
        None
    }
}

/// A MAC during one detection.
pub(crate) trait MediumAccess: Send {
    /// The medium's clock.
    fn now(&self) -> Nanos;

    /// Learns that the exchange has a new round of this node's.
    fn begin_round(&mut self, exchange: &Exchange, node: usize);

    /// Plays the next thing that happens, such as a slot or an event. If the exchange has an
    /// earlier [deadline](Exchange::next_deadline), it gives that link up instead.
    fn step(&mut self, exchange: &mut Exchange, radios: &mut Radios) -> Result<(), Breakdown>;

    /// Steps until the round of some node is over, or until `is_halted` says so.
    ///
    /// No MAC replaces this. It is here so that `step` is inlined, and not called through a pointer.
    fn advance(
        &mut self,
        exchange: &mut Exchange,
        radios: &mut Radios,
        is_halted: &dyn Fn() -> bool,
    ) -> Result<(), Breakdown> {
        while !is_halted() {
            for _ in 0..STEPS_BETWEEN_LOOKS {
                if exchange.has_released() {
                    return Ok(());
                }
                exchange.check_for_silence()?;
                self.step(exchange, radios)?;
            }
        }
        Ok(())
    }

    /// Learns that this node has its verdict. Its radio then [lingers](linger), until the MAC tells
    /// the [`Radios`] that it is switched off.
    fn begin_lingering(&mut self, exchange: &mut Exchange, radios: &mut Radios, node: usize);

    /// Whether a receiver is on whenever it does not send. If not, the MAC tells the [`Radios`]
    /// when each wakes and listens.
    fn is_always_listening(&self) -> bool;

    /// What it has counted so far.
    fn counts(&self) -> MediumCounts;
}

/// A shared medium under one MAC, for one detection.
pub(crate) struct Medium {
    exchange: Exchange,
    radios: Radios,
    mac: Box<dyn MediumAccess>,
    /// The bits of the longest message that the protocol has declared, which the MAC is made for.
    longest_message: u32,
    /// The first message that was longer. Time does not move on from there.
    too_long: Option<Breakdown>,
    /// The sensors that have yet to send or to retire. Time stands still until there are none.
    computing: usize,
    /// The sensors that have not retired.
    playing: usize,
    /// Whether radios linger. In older formats they all sleep when the last sensor stops.
    lingers: bool,
    /// Whether a sensor has retired in the middle of a round, which ends the run there and then.
    is_halted: bool,
    /// The inbox that was handed out last.
    heard: Vec<Heard>,
}

impl Medium {
    /// If `is_traced`, it keeps each message and frame until a watcher takes it.
    pub fn new(site: Site, plan: Arc<dyn MacPlan>, longest_message: u32, is_traced: bool) -> Self {
        let nodes = site.graph().nodes();
        let dead_after = plan.dead_after();
        Self {
            lingers: site.version.corrects(Mistake::SleepsTogether),
            is_halted: false,
            mac: plan.start(&site),
            radios: Radios::new(&site, is_traced),
            exchange: Exchange::new(site, dead_after, longest_message, is_traced),
            longest_message,
            too_long: None,
            computing: nodes,
            playing: nodes,
            heard: Vec::new(),
        }
    }

    /// The last round that this node has begun.
    pub fn round(&self, node: usize) -> u64 {
        self.exchange.station(node).round
    }

    /// The messages that this node has handed over, in all its rounds.
    pub fn messages_sent(&self, node: usize) -> u64 {
        self.exchange.station(node).meter.sent.total()
    }

    /// For a watcher: the messages whose story has ended since the last call.
    pub fn take_messages(&mut self) -> Vec<TracedMessage> {
        self.exchange.take_traced()
    }

    /// For a watcher: this node's frames that have ended since the last call.
    pub fn take_transmissions(&mut self, node: usize) -> Vec<Transmission> {
        self.radios.take_transmissions(node)
    }

    /// For a watcher: the neighbours whose links this node gave up for dead in this round.
    pub fn dead_links(&self, node: usize, round: u64) -> Vec<usize> {
        let links = self.exchange.links(node).map(|link| self.exchange.link(link));
        links
            .filter(|link| link.heard == Heard::Dead && link.given_up_in == round)
            .map(|link| link.far as usize)
            .collect()
    }

    /// For a watcher: whether this node's radio lingers, or may yet begin to.
    pub fn may_linger(&self, node: usize) -> bool {
        let is_playing = self.exchange.station(node).life == Life::Playing;
        self.lingers && (is_playing || self.radios.is_lingering(node))
    }

    /// For a watcher: the nodes whose radios have been switched off since the last call.
    pub fn take_switched_off(&mut self) -> Vec<usize> {
        self.radios.take_switched_off()
    }

    /// Plays on after the last sensor has stopped, until every radio is switched off.
    fn linger_to_the_end(&mut self) {
        while self.radios.any_lingers() && !self.is_halted {
            // Every sensor has its verdict, so even a collapse only ends the lingering.
            self.is_halted = self.mac.step(&mut self.exchange, &mut self.radios).is_err();
        }
        self.radios.end_all_lingering();
    }

    /// Books a radio that was on until it was switched off, until the `end` of the run, or until it
    /// had crashed and sent its last.
    fn book_constant_listening(&mut self, node: usize, end: Nanos) {
        let station = self.exchange.station(node);
        let mut switched_off = self.radios.switched_off(node).unwrap_or(end);
        if station.life == Life::Crashed {
            switched_off = station.meter.now.max(self.radios.last_frame_end(node)).min(end);
        }
        self.radios.listen_throughout(node, switched_off, end);
    }
}

/// A message, with whose it was.
pub(crate) struct TracedMessage {
    pub sender: usize,
    pub round: u64,
    pub message: Message,
}

impl LinkLayer for Medium {
    fn has_crashed(&self, node: usize) -> bool {
        self.round(node) + 1 >= self.exchange.wiring().faults.crash_round(node)
    }

    fn send(&mut self, node: usize, outbox: Outbox, kind: RoundKind) {
        let bits = outbox.longest_message();
        if bits > self.longest_message && self.too_long.is_none() {
            let round = self.round(node) + 1;
            self.too_long = Some(Breakdown::TooLong { sender: node, round, bits });
        }
        self.exchange.begin_round(node, &outbox, kind);
        self.mac.begin_round(&self.exchange, node);
        self.computing -= 1;
    }

    /// The radio of a sensor that has stopped stays on for a while, and may still answer for it.
    fn retire(&mut self, node: usize, exit: Exit) {
        self.is_halted |= self.exchange.station(node).outstanding > 0 || self.too_long.is_some();
        self.exchange.retire(node, exit, self.mac.now());
        if self.lingers && exit == Exit::Stopped && !self.is_halted {
            self.radios.begin_lingering(node);
            self.mac.begin_lingering(&mut self.exchange, &mut self.radios, node);
        }
        // In a run that is halted, sensors retire while they wait and not while they compute.
        self.computing = self.computing.saturating_sub(1);
        self.playing -= 1;
        if self.playing == 0 {
            self.linger_to_the_end();
            self.exchange.book_all();
        }
    }

    /// While some sensor still computes, this only names those whose round took no time.
    fn advance(
        &mut self,
        nodes: &mut Vec<usize>,
        is_halted: impl Fn() -> bool,
    ) -> Result<(), Breakdown> {
        nodes.clear();
        if let Some(breakdown) = self.too_long {
            return Err(breakdown);
        }
        if self.computing == 0 && self.playing > 0 {
            self.mac.advance(&mut self.exchange, &mut self.radios, &is_halted)?;
        }
        self.exchange.take_released(nodes);
        self.computing += nodes.len();
        Ok(())
    }

    fn receive(&mut self, node: usize) -> Result<RoundEnd<'_>, Breakdown> {
        self.exchange.end_round(node, &mut self.heard);
        let station = self.exchange.station(node);
        Ok(RoundEnd {
            inbox: Inbox::with_bytes(&self.heard, self.exchange.heard_bodies(node)),
            time: station.meter.now,
            link_died: station.link_died,
        })
    }

    fn finish(&mut self) -> Traffic {
        let nodes = 0..self.exchange.graph().nodes();
        let clocks = nodes.clone().map(|node| self.exchange.station(node).meter.now);
        let switched_off = nodes.clone().filter_map(|node| self.radios.switched_off(node));
        let end = clocks.chain(switched_off).max().unwrap_or(0);
        let mut meters = Vec::with_capacity(nodes.len());
        for node in nodes {
            if self.mac.is_always_listening() {
                self.book_constant_listening(node, end);
            }
            let detail = MeterDetail {
                links: self.exchange.link_counts(node),
                radio: Some(self.radios.log(node, end)),
                ..MeterDetail::default()
            };
            let meter = &self.exchange.station(node).meter;
            meters.push(Meter { detail: Some(Box::new(detail)), ..*meter });
        }
        let missed = self.exchange.missed();
        Traffic { meters, medium: Some(MediumCounts { missed, ..self.mac.counts() }) }
    }
}
