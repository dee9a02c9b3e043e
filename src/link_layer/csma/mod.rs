//! Unslotted IEEE 802.15.4 CSMA/CA, with acknowledged unicast. `docs/radio.md` has the rules.
//!
//! This file is the MAC of the standard. What a sensor gives it to send is in `packets`.
//!
//! A packet's way is: [`resume`](Csma::resume), one or more [back-offs](Csma::back_off), a
//! [turnaround](Csma::turn_around), its [frame](Csma::begin_frame), and the wait for an
//! [acknowledgement](Csma::take_ack). Each step sets the event that leads to the next.

mod lingering;
mod node;
mod overhearing;
mod packets;
mod plan;
mod queue;
mod receiver;

use std::time::Duration;

use node::{Activity, CsmaNode};
use packets::{Packet, SendQueue};
pub(super) use plan::CsmaPlan;
use queue::{EventQueue, MacEvent, TimedEvent};
use rand::RngExt;
use receiver::Receiver;

use super::medium::{Exchange, Life, MediumAccess, MediumCounts, Radios};
use super::{Breakdown, FrameKind, Site};
use crate::network::{Frame, Nanos, SYMBOL, TURNAROUND};
use crate::random::{Purpose, stream};
use crate::version::Mistake;

/// The standard's aUnitBackoffPeriod.
const BACKOFF_PERIOD: Nanos = 20 * SYMBOL;
/// A clear channel assessment.
const ASSESSMENT: Nanos = 8 * SYMBOL;
/// macAckWaitDuration.
const ACK_WAIT: Nanos = 54 * SYMBOL;
/// The spacing after a frame of up to 18 octets above the physical header, and after a longer one.
const SHORT_SPACING: Nanos = 12 * SYMBOL;
const LONG_SPACING: Nanos = 40 * SYMBOL;
const LONGEST_SHORT_FRAME_BITS: u64 = 8 * (6 + 18);
/// macMinBE and macMaxBE: a back-off is fewer than 2^BE periods.
const MIN_BACKOFF_EXPONENT: u32 = 3;
const MAX_BACKOFF_EXPONENT: u32 = 5;
/// macMaxCSMABackoffs.
const MAX_BACKOFFS: u32 = 4;
/// The medium has collapsed when this many frames in a row fail, and so many more for each node. A
/// large network can have many frames fail at the same moment and still be getting on.
const FRAMES_IN_VAIN: u64 = 200_000;
const FRAMES_IN_VAIN_PER_NODE: u64 = 100;

struct Csma {
    now: Nanos,
    events: EventQueue,
    nodes: Vec<CsmaNode>,
    /// By node. They lie apart from the nodes, because every frame visits all its neighbours' ones.
    receivers: Vec<Receiver>,
    /// By node, whether its activity is [`Activity::AwaitingAck`], for the same reason.
    awaits_ack: Vec<bool>,
    /// Room for the links on which a frame that ends matters, each with whether it was followed.
    listeners: Vec<(usize, bool)>,
    plan: CsmaPlan,
    /// The frames since a packet last got through, or a link was given up.
    frames_in_vain: u64,
    counts: MediumCounts,
}

impl MediumAccess for Csma {
    fn now(&self) -> Nanos {
        self.now
    }

    fn begin_round(&mut self, exchange: &Exchange, node: usize) {
        if let Some(due) = self.nodes[node].queue.begin_round(exchange, node, self.plan.patience) {
            self.events.remind(node, MacEvent::Overdue, due);
        }
        let ready = exchange.station(node).ready;
        if ready > self.now {
            self.events.remind(node, MacEvent::Ready, ready);
        } else {
            self.resume(exchange, node);
        }
    }

    #[inline(always)]
    fn step(&mut self, exchange: &mut Exchange, radios: &mut Radios) -> Result<(), Breakdown> {
        if self.frames_in_vain > FRAMES_IN_VAIN + FRAMES_IN_VAIN_PER_NODE * self.nodes.len() as u64
        {
            self.counts.collapsed = true;
            return Err(Breakdown::Collapse);
        }
        let first = self.events.first();
        if let Some(deadline) = exchange.next_deadline()
            && first.is_none_or(|first| deadline < first.time)
        {
            self.now = self.now.max(deadline);
            self.frames_in_vain = 0;
            exchange.give_up_link(self.now);
            return Ok(());
        }
        let TimedEvent { time, kind, node } = first.expect("a sensor that waits has a timer");
        self.now = time;
        // Each step of a MAC sets its next event, or leaves it idle and without one.
        match kind {
            MacEvent::FrameEnds => self.end_frame(exchange, radios, node),
            MacEvent::FrameBegins => self.begin_frame(exchange, radios, node),
            MacEvent::Timer => self.time_out(exchange, node),
            MacEvent::Ready => {
                self.events.forget_reminder();
                self.resume(exchange, node);
            }
            MacEvent::Overdue => {
                self.events.forget_reminder();
                if let Some(due) = self.nodes[node].queue.ask_for_overdue(exchange, node, time) {
                    self.events.remind(node, MacEvent::Overdue, due);
                }
                self.resume(exchange, node);
            }
        }
        if radios.is_lingering(node) {
            self.sleep_if_done(exchange, radios, node);
        }
        Ok(())
    }

    fn begin_lingering(&mut self, exchange: &mut Exchange, radios: &mut Radios, node: usize) {
        self.announce_done(exchange, radios, node);
    }

    fn is_always_listening(&self) -> bool {
        true
    }

    fn counts(&self) -> MediumCounts {
        MediumCounts { linger: self.plan.linger.map(Duration::from_nanos), ..self.counts }
    }
}

impl Csma {
    fn new(site: &Site, plan: CsmaPlan) -> Self {
        let count = site.graph().nodes();
        let nodes = (0..count).map(|node| {
            let has_own_start = site.version.corrects(Mistake::PhantomFrames);
            let first_link = if has_own_start { site.graph().links(node).start } else { 0 };
            let random = stream(site.seed, site.trial, Purpose::Medium, node as u64);
            CsmaNode::new(random, SendQueue::starting_at(first_link))
        });
        Self {
            now: 0,
            events: EventQueue::new(count),
            nodes: nodes.collect(),
            receivers: vec![Receiver::default(); count],
            awaits_ack: vec![false; count],
            listeners: vec![(0, false); count],
            plan,
            frames_in_vain: 0,
            counts: MediumCounts::default(),
        }
    }

    #[inline(always)]
    fn begin(&mut self, node: usize, activity: Activity) {
        self.nodes[node].activity = activity;
        self.awaits_ack[node] = matches!(activity, Activity::AwaitingAck);
    }

    /// Starts an activity that a timer ends after this long.
    #[inline(always)]
    fn wait(&mut self, node: usize, activity: Activity, time: Nanos) {
        self.begin(node, activity);
        self.events.set(node, MacEvent::Timer, self.now, time);
    }

    /// Starts a new attempt, if the MAC is idle and has anything to send.
    fn resume(&mut self, exchange: &Exchange, node: usize) {
        let mac = &mut self.nodes[node];
        if !matches!(mac.activity, Activity::Idle) {
            return;
        }
        if mac.wanted_packet(exchange).is_none() {
            let next = mac.queue.next(exchange, node, self.now);
            mac.take_up(next, exchange);
        }
        if mac.packet.is_some() {
            mac.backoffs = 0;
            self.back_off(node);
        }
    }

    /// Ends the MAC's activity, and lets it start a new attempt.
    fn start_afresh(&mut self, exchange: &Exchange, node: usize) {
        self.begin(node, Activity::Idle);
        self.resume(exchange, node);
        if matches!(self.nodes[node].activity, Activity::Idle) {
            self.events.cancel(node);
        }
    }

    /// Waits a random number of periods, and then assesses the channel.
    #[inline(always)]
    fn back_off(&mut self, node: usize) {
        let mac = &mut self.nodes[node];
        let exponent = (MIN_BACKOFF_EXPONENT + mac.backoffs).min(MAX_BACKOFF_EXPONENT);
        let periods = mac.random.random_range(0..1 << exponent);
        self.wait(node, Activity::Contending, periods * BACKOFF_PERIOD + ASSESSMENT);
    }

    /// The timer of the MAC's activity has run out.
    fn time_out(&mut self, exchange: &mut Exchange, node: usize) {
        match self.nodes[node].activity {
            Activity::Contending => self.end_assessment(exchange, node),
            Activity::AwaitingAck => {
                if exchange.has_lost_anyone() {
                    self.give_up_on_sleeper(exchange, node);
                }
                self.nodes[node].count_retry(exchange);
                self.start_afresh(exchange, node);
            }
            Activity::Pausing => self.start_afresh(exchange, node),
            Activity::Idle | Activity::Sending(_) | Activity::Acknowledging { .. } => {
                unreachable!("these activities have no timer")
            }
        }
    }

    fn end_assessment(&mut self, exchange: &Exchange, node: usize) {
        let mac = &mut self.nodes[node];
        if !self.receivers[node].is_clear_since(self.now - ASSESSMENT) {
            self.counts.backoffs += 1;
            mac.backoffs += 1;
            if mac.backoffs <= MAX_BACKOFFS {
                self.back_off(node);
            } else {
                self.counts.access_failures += 1;
                mac.give_packet_back(exchange);
                self.start_afresh(exchange, node);
            }
        } else if let Some(packet) = mac.wanted_packet(exchange) {
            let frame = mac.packet_frame;
            self.turn_around(node, Activity::Sending(packet), frame);
        } else {
            // The need for the packet has passed during the back-off.
            mac.packet = None;
            self.start_afresh(exchange, node);
        }
    }

    /// The radio is deaf from now until it has sent the frame, and has turned back.
    fn turn_around(&mut self, node: usize, activity: Activity, frame: Frame) {
        self.begin(node, activity);
        self.nodes[node].frame = frame;
        self.receivers[node].go_deaf(self.now + 2 * TURNAROUND + frame.time);
        self.events.set(node, MacEvent::FrameBegins, self.now, TURNAROUND);
    }

    fn begin_frame(&mut self, exchange: &mut Exchange, radios: &mut Radios, node: usize) {
        let CsmaNode { activity, frame, .. } = self.nodes[node];
        let kind = activity.frame_kind().expect("a radio that has turned around sends");
        radios.begin_frame(node, kind, self.now, frame);
        let (Activity::Sending(packet) | Activity::Acknowledging { theirs: packet, .. }) = activity
        else {
            unreachable!("only these two send a frame")
        };
        let is_ack = kind == FrameKind::Ack;
        self.counts.requests += u64::from(kind == FrameKind::Request);
        let has_message = match packet {
            Packet::Message { link, round } if is_ack => exchange.note_ack(link, round),
            Packet::Message { link, round } => exchange.note_frame(link, round, self.now, frame),
            Packet::Request { .. } | Packet::Done { .. } => false,
        };
        // Formats without lingering count the other frames only for their radio.
        if !has_message && self.plan.linger.is_some() {
            exchange.note_overhead(packet.link(), is_ack, frame);
            radios.mark_overhead(node);
        }
        self.frames_in_vain += 1;
        for &neighbour in exchange.graph().neighbours(node) {
            self.receivers[neighbour as usize].frame_begins(node as u32, self.now);
        }
        if let Some(others) = &exchange.wiring().overhearing {
            self.begin_overhearing(others, node);
        }
        self.events.set(node, MacEvent::FrameEnds, self.now, frame.time);
    }

    /// Lets each neighbour that cares for the frame take it, if it came through.
    fn end_frame(&mut self, exchange: &mut Exchange, radios: &mut Radios, node: usize) {
        let CsmaNode { activity, sequence: own_sequence, .. } = self.nodes[node];
        let is_ack = activity.frame_kind() == Some(FrameKind::Ack);
        let addressed_link = match activity {
            Activity::Sending(packet) => {
                self.wait(node, Activity::AwaitingAck, ACK_WAIT);
                packet.link()
            }
            Activity::Acknowledging { theirs, .. } => {
                self.wait(node, Activity::Pausing, TURNAROUND);
                exchange.link(theirs.link()).reverse as usize
            }
            _ => unreachable!("a radio is deaf, and so undisturbed, while its frame is on air"),
        };
        // Few neighbours care, and the processor cannot guess which. So they are listed without a
        // branch.
        let mut listeners = 0;
        for (link, &neighbour) in exchange.links(node).zip(exchange.graph().neighbours(node)) {
            let has_followed = self.receivers[neighbour as usize].frame_ends(node as u32, self.now);
            self.listeners[listeners] = (link, has_followed);
            // An acknowledgement has no address, so anyone who waits for one takes it.
            let is_waiting = self.awaits_ack[neighbour as usize];
            listeners +=
                usize::from((link == addressed_link) | (is_ack & is_waiting & has_followed));
        }
        let mut collided = false;
        for place in 0..listeners {
            let (link, has_followed) = self.listeners[place];
            let neighbour = exchange.graph().far_end(link);
            let is_addressed = link == addressed_link;
            if radios.switched_off(neighbour).is_some() {
                continue;
            }
            if !has_followed || !self.survives(neighbour) {
                collided |= is_addressed;
                continue;
            }
            if radios.loses_frame(link) {
                continue;
            }
            if let Activity::Acknowledging { sequence, .. } = activity {
                self.hear_ack(exchange, radios, neighbour, sequence, is_addressed);
            } else if let Activity::Sending(packet) = activity {
                self.take_packet(exchange, neighbour, packet, own_sequence);
            }
        }
        if let Some(others) = exchange.wiring().overhearing.clone() {
            self.end_overhearing(&others, exchange, radios, node, activity);
        }
        self.counts.collisions += u64::from(collided);
        radios.end_frame(node, Some(exchange.graph().far_end(addressed_link)), collided);
    }

    /// Whether the frame that this node has followed has reached it whole. A sure thing takes no draw.
    fn survives(&mut self, node: usize) -> bool {
        let chance = self.receivers[node].chance();
        chance == 1.0 || (chance > 0.0 && self.nodes[node].random.random::<f64>() < chance)
    }

    /// A packet has come for this node. That ends its own back-off, or its wait at the cost of a
    /// retry.
    fn take_packet(&mut self, exchange: &mut Exchange, node: usize, theirs: Packet, sequence: u8) {
        if theirs.round() >= exchange.link(theirs.link()).blocked_from {
            return;
        }
        // A crashed radio still takes the messages of the rounds that its sensor played.
        if matches!(theirs, Packet::Done { .. }) && exchange.station(node).life == Life::Crashed {
            return;
        }
        let mac = &mut self.nodes[node];
        if matches!(mac.activity, Activity::AwaitingAck) {
            mac.count_retry(exchange);
        }
        mac.queue.take(exchange, theirs, self.now);
        self.frames_in_vain = 0;
        let ack = exchange.wiring().common_model().ack;
        self.turn_around(node, Activity::Acknowledging { theirs, sequence }, ack);
    }

    /// An acknowledgement has come through to this node, which may have lingered only for that.
    fn hear_ack(
        &mut self,
        exchange: &mut Exchange,
        radios: &mut Radios,
        node: usize,
        sequence: u8,
        is_own: bool,
    ) {
        self.take_ack(exchange, node, sequence, is_own);
        if radios.is_lingering(node) {
            self.sleep_if_done(exchange, radios, node);
        }
    }

    /// `is_own` says whether it was meant for this node. That is for the counts alone, since the
    /// radio cannot tell.
    fn take_ack(&mut self, exchange: &mut Exchange, node: usize, sequence: u8, is_own: bool) {
        let mac = &mut self.nodes[node];
        if !matches!(mac.activity, Activity::AwaitingAck) {
            return;
        }
        if sequence != mac.sequence {
            // By the standard, an acknowledgement with another number fails the attempt.
            mac.count_retry(exchange);
            self.start_afresh(exchange, node);
            return;
        }
        self.counts.false_acks += u64::from(!is_own);
        if let Some(packet) = mac.packet.take() {
            packet.confirm(exchange, self.now);
        }
        let is_short = mac.frame.bits <= LONGEST_SHORT_FRAME_BITS;
        self.wait(node, Activity::Pausing, if is_short { SHORT_SPACING } else { LONG_SPACING });
    }
}
