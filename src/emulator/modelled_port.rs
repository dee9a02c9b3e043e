//! The port for everything else: unequal links, chance, faults, early stops and traces.

use std::time::Duration;

use super::port::{Backplane, Detail, Event, Meter, OnAir, Port, Tally};
use super::{Message, Step};
use crate::network::{END_OF_TIME, Fate, Letter, LinkModel, Nanos, Transmitter};
use crate::protocol::{Heard, Ledger, Outcome, RoundKind, Sensor, Verdict};
use crate::random::{Purpose, stream};

/// This node's end of one link.
struct End {
    neighbour: usize,
    transmitter: Transmitter,
    cut_round: u64,
    open: bool,
    /// When this round's message went on air, and what became of it.
    departure: Nanos,
    fate: Fate,
    tally: Tally,
}

impl End {
    /// Books this round's message. Only now is it known whether anyone was listening.
    #[inline]
    fn book(&mut self, model: &LinkModel, listened: bool) {
        if !listened {
            self.fate = Fate {
                frames: 1,
                time: (self.departure + model.frame_time).min(END_OF_TIME),
                delivered: false,
                flipped: false,
            };
        }
        let (tally, fate) = (&mut self.tally, self.fate);
        tally.messages += 1;
        tally.frames += fate.frames;
        tally.lost += u64::from(!fate.delivered);
        tally.dropped += u64::from(!fate.delivered && listened);
        tally.flipped += u64::from(fate.flipped);
        tally.acks += u64::from(fate.delivered && model.acknowledges());
    }

    fn message(&self, model: &LinkModel) -> Message {
        let acknowledged = self.fate.delivered && model.acknowledges();
        Message {
            to: self.neighbour,
            departure: Duration::from_nanos(self.departure),
            end: Duration::from_nanos(self.fate.time),
            delivered: self.fate.delivered,
            flipped: self.fate.flipped,
            frames: self.fate.frames,
            acknowledged,
            bits_on_air: OnAir::frames(self.fate.frames, model)
                .bits
                .saturating_add(u64::from(acknowledged) * model.ack_bits),
        }
    }
}

pub(super) struct ModelledPort {
    node: usize,
    first_link: usize,
    ends: Box<[End]>,
    heard: Box<[Heard]>,
    ledger: Ledger,
    compute: Nanos,
    crash_round: u64,
    /// When this round's last frame left the radio. `None` between rounds.
    sent_by: Option<Nanos>,
    meter: Meter,
    detail: Detail,
}

impl Port for ModelledPort {
    fn new(backplane: &Backplane, node: usize) -> Self {
        let deployment = &backplane.deployment;
        let (topology, wiring) = (deployment.topology(), &deployment.wiring);
        let links = topology.graph().links(node);
        let end = |(link, neighbour): (usize, usize)| {
            let stream = stream(
                deployment.parts.seed,
                backplane.trial,
                Purpose::Link,
                (node as u64) << 32 | neighbour as u64,
            );
            End {
                neighbour,
                transmitter: Transmitter::new(wiring.model(link), stream),
                cut_round: wiring.faults.cut_round(node, neighbour),
                open: true,
                departure: 0,
                fate: Fate::default(),
                tally: Tally::default(),
            }
        };
        Self {
            node,
            first_link: links.start,
            heard: vec![Heard::Nothing; links.len()].into(),
            ledger: Ledger::new(links.len()),
            ends: links.zip(topology.neighbours(node)).map(end).collect(),
            compute: wiring.compute(node),
            crash_round: wiring.faults.crash_round(node),
            sent_by: None,
            meter: Meter::default(),
            detail: Detail::default(),
        }
    }

    fn crashes_in(&self, round: u64) -> bool {
        round >= self.crash_round
    }

    /// The one radio sends its frames one after another, in the order of the neighbours' ids.
    fn send(&mut self, backplane: &Backplane, sensor: &Sensor, bit: bool) -> u32 {
        let round = sensor.rounds() + 1;
        let ready = (self.meter.now + self.compute).min(END_OF_TIME);
        let (mut free, mut open) = (ready, 0);
        for (link, end) in (self.first_link..).zip(&mut self.ends).filter(|(_, end)| end.open) {
            let model = backplane.deployment.wiring.model(link);
            end.departure = free;
            end.fate = end.transmitter.transmit(model, free);
            let (letter, time) = match end.fate {
                _ if round >= end.cut_round => (Letter::Dead, ready),
                Fate { delivered: true, flipped, time, .. } => (Letter::Bit(bit != flipped), time),
                Fate { time, .. } => (Letter::Lost, time),
            };
            backplane.channels.post_marked(link, round, letter, ready, time);
            free = (free + model.frame_time).min(END_OF_TIME);
            open += 1;
        }
        self.sent_by = Some(free);
        self.meter.sent[sensor.round_kind() as usize] += u64::from(open);
        open
    }

    fn receive(&mut self, backplane: &Backplane, sensor: &mut Sensor) {
        let (round, start) = (sensor.rounds() + 1, self.meter.now);
        let mut step = backplane.reports_steps.then(|| self.step(sensor));
        let sent_by = self.sent_by.take().unwrap_or(start);
        let end = self.collect(backplane, round, sent_by, step.as_mut());
        self.meter.waiting += end - sent_by;
        self.meter.now = end;
        if let Some(durations) = &backplane.durations {
            durations.record(end - start);
        }
        let struck = self.heard.contains(&Heard::Dead);
        self.detail.stale_match |= struck && sensor.pair()[1].index() > 1;
        self.detail.late_fault =
            struck || (self.detail.late_fault && sensor.round_kind() == RoundKind::Control);
        let before = sensor.bit();
        self.ledger.deliver(sensor, &self.heard);
        if let Some(step) = step {
            let after = Step {
                end: Duration::from_nanos(end),
                bit: sensor.bit(),
                flipped: sensor.bit() != before,
                x: sensor.x(),
                alpha: sensor.alpha(),
                verdict: sensor.verdict(),
                ..step
            };
            backplane.report(Event::Step(round, Box::new(after)));
        }
    }

    fn now(&self) -> Nanos {
        self.meter.now
    }

    fn finish(&mut self, backplane: &Backplane, sensor: &Sensor, verdict: Verdict) -> Meter {
        let round = sensor.rounds() + 1;
        let mut step = Step { verdict: Some(verdict), ..self.step(sensor) };
        for (link, end) in (self.first_link..).zip(&mut self.ends).filter(|(_, end)| end.open) {
            let model = backplane.deployment.wiring.model(link);
            if self.sent_by.is_some() {
                // The run was halted with this round's messages under way.
                end.book(model, round < end.cut_round);
                step.messages.push(end.message(model));
            } else {
                let letter =
                    if verdict.outcome == Outcome::Crashed { Letter::Dead } else { Letter::Closed };
                let (now, delay) = (self.meter.now, self.compute + model.latency);
                backplane.channels.post_marked(
                    link,
                    round,
                    letter,
                    now + self.compute,
                    (now + delay).min(END_OF_TIME),
                );
            }
        }
        if backplane.reports_steps && sensor.verdict().is_none() {
            backplane.report(Event::Step(round, Box::new(step)));
        }
        self.detail.links = self.ends.iter().map(|end| end.tally).collect();
        Meter { detail: Some(Box::new(std::mem::take(&mut self.detail))), ..self.meter }
    }
}

impl ModelledPort {
    /// Reads the round's letters into `heard`, books the round's messages, and returns its end.
    fn collect(
        &mut self,
        backplane: &Backplane,
        round: u64,
        sent_by: Nanos,
        mut step: Option<&mut Step>,
    ) -> Nanos {
        let (channels, wiring) = (&backplane.channels, &backplane.deployment.wiring);
        let letters = channels.read(self.first_link..self.first_link + self.ends.len(), round);
        // (arrival, transit time, index) of the letter that ends the round.
        let mut last = None;
        let mut broadcast = OnAir::default();
        for (index, ((letter, stamp), end)) in letters.zip(&mut self.ends).enumerate() {
            if !end.open {
                self.heard[index] = Heard::Stopped;
                continue;
            }
            let (link, model) = (self.first_link + index, wiring.model(self.first_link + index));
            let (mut arrival, mut since) = (stamp, channels.postmark(link, round));
            match letter {
                Letter::Bit(bit) => {
                    self.heard[index] = Heard::Bit(bit);
                    self.meter.received += 1;
                }
                Letter::Lost => self.heard[index] = Heard::Nothing,
                Letter::Closed => (self.heard[index], end.open) = (Heard::Stopped, false),
                Letter::Dead => {
                    (self.heard[index], end.open, end.tally.dead) = (Heard::Dead, false, true);
                    (arrival, since) =
                        ((sent_by + model.dead_after).max(stamp).min(END_OF_TIME), sent_by);
                }
            }
            end.book(model, end.open);
            last = last.max(Some((arrival, arrival.saturating_sub(since), index)));
            if end.fate.frames > broadcast.frames {
                broadcast = OnAir::frames(end.fate.frames, model);
            }
            if let Some(step) = step.as_deref_mut() {
                step.messages.push(end.message(model));
                step.dead_links.extend(end.tally.dead.then_some(end.neighbour));
            }
        }
        self.detail.broadcast.add(broadcast);
        match last {
            Some((arrival, transit, index)) if arrival > sent_by => {
                let tally = &mut self.ends[index].tally;
                tally.times_last += 1;
                tally.lateness =
                    tally.lateness.saturating_add(transit.saturating_sub(wiring.least_transit));
                arrival
            }
            Some(_) => sent_by,
            // A node that is left alone keeps the pace of a common link.
            None => (sent_by + wiring.common_model().latency).min(END_OF_TIME),
        }
    }

    /// The round as it stands before any letter has come.
    fn step(&self, sensor: &Sensor) -> Step {
        let now = Duration::from_nanos(self.meter.now);
        Step {
            node: self.node,
            kind: sensor.round_kind(),
            start: now,
            end: now,
            sent: sensor.outgoing().filter(|_| self.sent_by.is_some()),
            messages: Vec::new(),
            dead_links: Vec::new(),
            bit: sensor.bit(),
            flipped: false,
            x: sensor.x(),
            alpha: sensor.alpha(),
            threshold: sensor.admm().drive().quantizer.threshold(),
            verdict: None,
        }
    }
}
