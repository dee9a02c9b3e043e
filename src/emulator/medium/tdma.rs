//! TDMA: each sensor may broadcast once a slotframe, and there are no acknowledgements.
//!
//! A frame has its sender's round, and the messages that it does not know to have arrived. Hearing
//! that a neighbour is in a later round confirms the earlier ones. A sensor that hears a message
//! which it is past answers in its next slot, even if it has nothing else to say.

use super::exchange::Exchange;
use super::plan::Slotframe;
use super::station::Life;
use crate::emulator::watch::{FrameKind, Transmission};
use crate::network::{Nanos, TURNAROUND};
use crate::protocol::Payload;

pub(super) struct Tdma {
    /// The slots that have been played.
    slots: u64,
    /// When the last of them ended.
    pub now: Nanos,
    owes_answer: Vec<bool>,
    /// The messages of the frame that is being put together.
    load: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    link: usize,
    round: u64,
    payload: Payload,
    /// How often it has been on air. Those that have had the fewest turns go first.
    turns: u32,
}

impl Tdma {
    pub fn new(nodes: usize) -> Self {
        Self { slots: 0, now: 0, owes_answer: vec![false; nodes], load: Vec::new() }
    }

    /// Plays the next slot, or gives up a link before it.
    pub fn step(&mut self, exchange: &mut Exchange, plan: &Slotframe) {
        let start = self.now;
        if exchange.next_deadline().is_some_and(|deadline| deadline <= start) {
            exchange.give_up_link(start.saturating_sub(plan.slot));
            return;
        }
        for &sender in &plan.senders[(self.slots % plan.senders.len() as u64) as usize] {
            self.play_turn(exchange, plan, sender as usize, start);
        }
        self.slots += 1;
        self.now += plan.slot;
    }

    /// A turnaround comes first, then the frame, and then the rest of the slot.
    fn play_turn(
        &mut self,
        exchange: &mut Exchange,
        plan: &Slotframe,
        sender: usize,
        start: Nanos,
    ) {
        let bits = self.load_frame(exchange, plan, sender, start);
        let answers = std::mem::take(&mut self.owes_answer[sender])
            && exchange.stations[sender].life != Life::Crashed;
        let speaks = answers || !self.load.is_empty();
        let frame = exchange.deployment.wiring.common_model().frame(bits);
        let on_air = start + TURNAROUND;
        let end = on_air + frame.time;
        if speaks {
            let station = &mut exchange.stations[sender];
            station.radio.awake.add(start, plan.slot);
            station.radio.send(on_air, frame, false);
            if exchange.steps.is_some() {
                station.log.transmissions.push(Transmission::new(
                    FrameKind::Data,
                    None,
                    on_air,
                    frame,
                    false,
                ));
            }
        }
        let mut next = 0;
        for link in exchange.links(sender) {
            let own = next..next
                + self.load[next..].iter().take_while(|entry| entry.link == link).count();
            next = own.end;
            for entry in &self.load[own.clone()] {
                if let Some(pending) = exchange.ends[link].pending(entry.round) {
                    pending.turns += 1;
                    // Once it has arrived, riding along in later frames is no repeat.
                    if pending.arrival.is_none() {
                        pending.goes_on_air(on_air, frame);
                    }
                }
            }
            if is_listening(exchange, exchange.ends[link].back as usize) {
                let radio = &mut exchange.stations[exchange.ends[link].far as usize].radio;
                radio.awake.add(start, plan.slot);
                radio.listening.add(on_air, frame.time);
                if speaks && !exchange.loses_frame(link) {
                    self.hear(exchange, link, own.clone(), end);
                }
            }
            if self.load[own].iter().any(|entry| entry.round == exchange.stations[sender].round) {
                exchange.mark_sent(link, end);
            }
        }
    }

    /// Fills `load`, in the order of the links, and returns the frame's payload bits.
    fn load_frame(
        &mut self,
        exchange: &Exchange,
        plan: &Slotframe,
        sender: usize,
        start: Nanos,
    ) -> u64 {
        let station = &exchange.stations[sender];
        self.load.clear();
        for link in exchange.links(sender) {
            let due = exchange.ends[link].queue.iter().filter(|pending| {
                !pending.is_confirmed && (pending.round < station.round || station.ready <= start)
            });
            let needed = due.filter(|pending| {
                station.life != Life::Crashed || !exchange.is_past(link, pending.round)
            });
            self.load.extend(needed.map(|pending| Entry {
                link,
                round: pending.round,
                payload: pending.payload,
                turns: pending.turns,
            }));
        }
        self.load.sort_by_key(|entry| (entry.turns, entry.round));
        let mut size = FrameSize { bits: plan.layout.header, rounds: Vec::new() };
        self.load.retain(|entry| size.try_add(entry, plan));
        self.load.sort_by_key(|entry| entry.link);
        size.bits
    }

    /// The far end of `link` gets the frame, of whose load these entries are for it.
    fn hear(
        &mut self,
        exchange: &mut Exchange,
        link: usize,
        entries: std::ops::Range<usize>,
        time: Nanos,
    ) {
        let end = &exchange.ends[link];
        let blocked_from = end.blocked_from;
        let receiver = end.far as usize;
        let back = end.back as usize;
        let sender = &exchange.stations[end.owner as usize];
        let finished_rounds =
            if sender.life == Life::Playing { sender.round - 1 } else { u64::MAX };
        for pending in &mut exchange.ends[back].queue {
            pending.is_confirmed |= pending.round <= finished_rounds && pending.turns > 0;
        }
        for entry in self.load[entries].iter().filter(|entry| entry.round < blocked_from) {
            let station = &exchange.stations[receiver];
            self.owes_answer[receiver] |=
                station.life != Life::Playing || entry.round < station.round;
            exchange.deliver(link, entry.round, time);
        }
    }
}

/// Whether the owner of this end has a reason to wake for the far node's slot.
fn is_listening(exchange: &Exchange, link: usize) -> bool {
    let end = &exchange.ends[link];
    match exchange.stations[end.owner as usize].life {
        _ if end.is_given_up() => false,
        Life::Playing => end.is_awaited || end.queue.iter().any(|pending| !pending.is_confirmed),
        Life::Stopped => end.is_used,
        Life::Crashed => false,
    }
}

/// The payload of a frame, as messages are added to it.
struct FrameSize {
    bits: u64,
    rounds: Vec<Bundle>,
}

#[derive(Clone, Copy)]
struct Bundle {
    round: u64,
    /// The one payload of all its messages, if they are the same.
    common: Option<Payload>,
    /// The bits of its messages if each has an address.
    addressed: u64,
}

impl Bundle {
    fn bits(self) -> u64 {
        self.common.map_or(self.addressed, |payload| payload.bits.into())
    }
}

impl FrameSize {
    /// Adds the message if it fits.
    fn try_add(&mut self, entry: &Entry, plan: &Slotframe) -> bool {
        let own = plan.layout.address + u64::from(entry.payload.bits);
        let at = self.rounds.iter().position(|bundle| bundle.round == entry.round);
        let old = at.map(|at| self.rounds[at]);
        let new = Bundle {
            round: entry.round,
            common: Some(entry.payload)
                .filter(|&payload| old.is_none_or(|old| old.common == Some(payload))),
            addressed: own + old.map_or(0, |old| old.addressed),
        };
        let bits = old.map_or(self.bits + plan.layout.round_tag, |old| self.bits - old.bits())
            + new.bits();
        if bits > plan.capacity {
            return false;
        }
        self.bits = bits;
        match at {
            Some(at) => self.rounds[at] = new,
            None => self.rounds.push(new),
        }
        true
    }
}
