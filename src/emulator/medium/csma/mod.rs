//! Unslotted IEEE 802.15.4 CSMA/CA, with acknowledged unicast. `docs/radio.md` has the rules.
//!
//! This file is the MAC of the standard. What a sensor gives it to send is in `jobs`.

mod jobs;
mod queue;
mod radio;

use std::hint::black_box;

use rand::RngExt;

use super::air::Receiver;
use super::exchange::Exchange;
use super::station::Life;
use crate::emulator::watch::{FrameKind, Transmission};
use crate::network::{Frame, Nanos, SYMBOL, TURNAROUND};
use crate::random::{Purpose, stream};
use jobs::Job;
use queue::{Event, EventQueue};
use radio::{Radio, State};

const BACKOFF_PERIOD: Nanos = 20 * SYMBOL;
const ASSESSMENT: Nanos = 8 * SYMBOL;
const ACK_WAIT: Nanos = 54 * SYMBOL;
/// The spacing after a frame of up to 18 octets above the physical header, and after a longer one.
const SHORT_SPACING: Nanos = 12 * SYMBOL;
const LONG_SPACING: Nanos = 40 * SYMBOL;
const LONGEST_SHORT_FRAME_BITS: u64 = 8 * (6 + 18);
const MIN_BE: u32 = 3;
const MAX_BE: u32 = 5;
const MAX_CSMA_BACKOFFS: u32 = 4;
/// The round modulo 4, and whether the frame is a request.
const HEADER_BITS: u64 = 3;
/// The medium has collapsed when this many frames in a row, and more for a large network, fail.
const FRAMES_IN_VAIN: u64 = 200_000;
const WORTH_READING_AHEAD: usize = 16;

pub(super) struct Csma {
    pub now: Nanos,
    queue: EventQueue,
    radios: Vec<Radio>,
    receivers: Vec<Receiver>,
    overdue: Nanos,
    frames_in_vain: u64,
    ahead: Vec<usize>,
}

impl Csma {
    pub fn new(nodes: usize, overdue: Nanos, seed: u64, trial: u64) -> Self {
        let radios =
            (0..nodes as u64).map(|node| Radio::new(stream(seed, trial, Purpose::Medium, node)));
        Self {
            now: 0,
            queue: EventQueue::new(),
            radios: radios.collect(),
            receivers: vec![Receiver::default(); nodes],
            overdue,
            frames_in_vain: 0,
            ahead: Vec::new(),
        }
    }

    pub fn has_collapsed(&self) -> bool {
        self.frames_in_vain > FRAMES_IN_VAIN + 100 * self.radios.len() as u64
    }

    pub fn begin_round(&mut self, exchange: &mut Exchange, node: usize) {
        let station = &exchange.stations[node];
        if let Some(due) = self.radios[node].jobs.begin_round(exchange, node, self.overdue) {
            self.queue.push(due, node, Event::Overdue);
        }
        if station.ready > self.now {
            self.queue.push(station.ready, node, Event::Ready);
        } else {
            self.resume(exchange, node);
        }
    }

    /// Plays the next event.
    pub fn step(&mut self, exchange: &mut Exchange) {
        self.read_ahead(exchange);
        if let Some(deadline) = exchange
            .next_deadline()
            .filter(|&time| self.queue.next_time().is_none_or(|next| time < next))
        {
            self.now = self.now.max(deadline);
            self.frames_in_vain = 0;
            exchange.give_up_link(self.now);
            return;
        }
        let (time, node, event) = self.queue.pop().expect("a sensor that waits has a timer");
        self.now = time;
        match event {
            Event::FrameEnds => self.end_frame(exchange, node),
            Event::FrameBegins => self.begin_frame(exchange, node),
            Event::Timer(timer) if timer == self.radios[node].timer => {
                self.handle_timeout(exchange, node)
            }
            Event::Timer(_) => {}
            Event::Ready => self.resume(exchange, node),
            Event::Overdue => {
                if let Some(due) = self.radios[node].jobs.ask_for_overdue(exchange, node, self.now)
                {
                    self.queue.push(due, node, Event::Overdue);
                }
                self.resume(exchange, node);
            }
        }
    }

    /// Turns the queue, and reads what its next events will need. In a network beyond the
    /// processor's cache, these short loops fetch it all at once and not one miss after another.
    fn read_ahead(&mut self, exchange: &Exchange) {
        let nodes = self.queue.turn();
        if nodes.len() < WORTH_READING_AHEAD {
            return;
        }
        let radios = nodes.clone().map(|(node, _)| &self.radios[node]);
        black_box(radios.fold(0, |sum, radio| {
            sum ^ u64::from(radio.timer) ^ radio.frame.time ^ radio.link as u64
        }));
        let senders = nodes.filter(|&(_, ends_frame)| ends_frame).map(|(node, _)| node);
        self.ahead.clear();
        self.ahead.extend(senders.map(|node| self.radios[node].link));
        exchange.read_ahead(&self.ahead);
        let far = self.ahead.iter().map(|&link| &self.radios[exchange.ends[link].far as usize]);
        black_box(far.fold(0, |sum, radio| {
            sum ^ u64::from(radio.timer) ^ radio.frame.time ^ radio.link as u64
        }));
    }

    fn wait(&mut self, node: usize, state: State, time: Nanos) {
        let radio = &mut self.radios[node];
        radio.state = state;
        radio.cancel_timer();
        self.queue.push(self.now + time, node, Event::Timer(radio.timer));
    }

    /// Starts CSMA afresh, if the radio is idle and has anything to send.
    fn resume(&mut self, exchange: &Exchange, node: usize) {
        let radio = &mut self.radios[node];
        if radio.state != State::Idle {
            return;
        }
        if !radio.has_wanted_job(exchange) {
            radio.job = radio.jobs.next(exchange, node, self.now);
            radio.sequence = radio.sequence.wrapping_add(radio.job.is_some().into());
            radio.retries = 0;
            radio.bits = radio.job.and_then(|job| job.payload_bits(exchange)).unwrap_or(0);
        }
        if radio.job.is_some() {
            radio.backoffs = 0;
            self.back_off(node);
        }
    }

    fn back_off(&mut self, node: usize) {
        let radio = &mut self.radios[node];
        let periods = radio.random.random_range(0..1 << (MIN_BE + radio.backoffs).min(MAX_BE));
        self.wait(node, State::Contending, periods * BACKOFF_PERIOD + ASSESSMENT);
    }

    fn handle_timeout(&mut self, exchange: &mut Exchange, node: usize) {
        let radio = &mut self.radios[node];
        match radio.state {
            State::Contending if self.receivers[node].is_clear_since(self.now - ASSESSMENT) => {
                return self.turn_to_send(exchange, node);
            }
            State::Contending => {
                exchange.counts.backoffs += 1;
                radio.backoffs += 1;
                if radio.backoffs <= MAX_CSMA_BACKOFFS {
                    return self.back_off(node);
                }
                exchange.counts.access_failures += 1;
                radio.fail_job();
            }
            State::AwaitingAck => radio.count_retry(),
            State::Idle | State::Sending | State::Acknowledging { .. } | State::Pausing => {}
        }
        radio.state = State::Idle;
        self.resume(exchange, node);
    }

    fn turn_to_send(&mut self, exchange: &mut Exchange, node: usize) {
        if !self.radios[node].has_wanted_job(exchange) {
            self.radios[node].job = None;
            self.radios[node].state = State::Idle;
            return self.resume(exchange, node);
        }
        let bits = self.radios[node].bits;
        self.turn_around(
            node,
            State::Sending,
            exchange.deployment.wiring.common_model().frame(bits + HEADER_BITS),
        );
    }

    /// The radio is deaf from now until it has sent the frame, and turned back.
    fn turn_around(&mut self, node: usize, state: State, frame: Frame) {
        let radio = &mut self.radios[node];
        radio.state = state;
        radio.frame = frame;
        radio.link = match state {
            State::Acknowledging { link, .. } => link,
            _ => radio.job.map_or(0, Job::link),
        };
        radio.cancel_timer();
        self.receivers[node].go_deaf(self.now + 2 * TURNAROUND + frame.time);
        self.queue.push(self.now + TURNAROUND, node, Event::FrameBegins);
    }

    fn begin_frame(&mut self, exchange: &mut Exchange, node: usize) {
        let Radio { state, job, frame, .. } = self.radios[node];
        exchange.stations[node].radio.send(self.now, frame, state != State::Sending);
        match (state, job) {
            (State::Acknowledging { link, round, .. }, _) => {
                if let Some(pending) = round.and_then(|round| exchange.ends[link].pending(round)) {
                    pending.acks += 1;
                }
            }
            (_, Some(Job::Message { link, round })) => {
                exchange.ends[link]
                    .pending(round)
                    .into_iter()
                    .for_each(|pending| pending.goes_on_air(self.now, frame));
            }
            (_, Some(Job::Request { .. }) | None) => exchange.counts.requests += 1,
        }
        self.frames_in_vain += 1;
        for &other in exchange.deployment.topology().graph().neighbours(node) {
            self.receivers[other as usize].frame_begins(node as u32, self.now);
        }
        self.queue.push(self.now + frame.time, node, Event::FrameEnds);
    }

    fn end_frame(&mut self, exchange: &mut Exchange, node: usize) {
        let Radio { state, job, frame, sequence, .. } = self.radios[node];
        let (kind, addressed) = match (state, job) {
            (State::Acknowledging { link, .. }, _) => {
                (FrameKind::Ack, exchange.ends[link].back as usize)
            }
            (_, Some(Job::Request { link, .. })) => (FrameKind::Request, link),
            (_, Some(Job::Message { link, .. })) => (FrameKind::Data, link),
            (_, None) => unreachable!("a job stays while its frame is on air"),
        };
        if kind == FrameKind::Ack {
            self.wait(node, State::Pausing, TURNAROUND);
        } else {
            self.wait(node, State::AwaitingAck, ACK_WAIT);
        }
        let mut collided = false;
        for link in exchange.links(node) {
            let other = exchange.deployment.topology().graph().far_end(link);
            let chance = self.receivers[other].frame_ends(node as u32, self.now);
            // An acknowledgement has no address, so anyone who waits for one takes it.
            let is_heeded = link == addressed
                || (kind == FrameKind::Ack && self.radios[other].state == State::AwaitingAck);
            if !is_heeded {
                continue;
            }
            let is_whole = chance == 1.0
                || (chance > 0.0 && self.radios[other].random.random::<f64>() < chance);
            collided |= link == addressed && !is_whole;
            if !is_whole || exchange.loses_frame(link) {
                continue;
            }
            match (state, job) {
                (State::Acknowledging { sequence, .. }, _) => {
                    self.take_ack(exchange, other, sequence, link == addressed)
                }
                (_, job) => {
                    job.into_iter().for_each(|job| self.take_frame(exchange, other, job, sequence))
                }
            }
        }
        exchange.counts.collisions += u64::from(collided);
        if exchange.steps.is_some() {
            let to = Some(exchange.ends[addressed].far as usize);
            exchange.stations[node].log.transmissions.push(Transmission::new(
                kind,
                to,
                self.now - frame.time,
                frame,
                collided,
            ));
        }
    }

    /// A frame has come for this node. That ends its own back-off, or its wait at the cost of a retry.
    fn take_frame(&mut self, exchange: &mut Exchange, node: usize, job: Job, sequence: u8) {
        let (Job::Message { link, round } | Job::Request { link, round }) = job;
        if round >= exchange.ends[link].blocked_from {
            return;
        }
        let radio = &mut self.radios[node];
        if radio.state == State::AwaitingAck {
            radio.count_retry();
        }
        radio.jobs.take(exchange, job, self.now);
        self.frames_in_vain = 0;
        let model = exchange.deployment.wiring.common_model();
        let round = matches!(job, Job::Message { .. }).then_some(round);
        self.turn_around(node, State::Acknowledging { link, round, sequence }, model.ack);
    }

    /// `is_own` is for the counts alone. The radio cannot tell.
    fn take_ack(&mut self, exchange: &mut Exchange, node: usize, sequence: u8, is_own: bool) {
        let radio = &mut self.radios[node];
        if radio.state != State::AwaitingAck {
            return;
        }
        if sequence != radio.sequence {
            radio.count_retry();
            radio.cancel_timer();
            radio.state = State::Idle;
            return self.resume(exchange, node);
        }
        exchange.counts.false_acks += u64::from(!is_own);
        radio.job.take().into_iter().for_each(|job| job.confirm(exchange, self.now));
        let spacing =
            if radio.frame.bits <= LONGEST_SHORT_FRAME_BITS { SHORT_SPACING } else { LONG_SPACING };
        self.wait(node, State::Pausing, spacing);
    }

    /// Receivers are always on, until a sensor has crashed and sent its last.
    pub fn finish(&self, exchange: &mut Exchange, end: Nanos) {
        for station in &mut exchange.stations {
            let last = station.meter.now.max(station.radio.sending.last_end());
            let awake = if station.life == Life::Crashed { last.min(end) } else { end };
            station.radio.awake.add(0, awake);
            station.radio.listening.add(0, awake - station.radio.sending.until(end));
        }
    }
}
