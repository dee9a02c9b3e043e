//! TDMA and TSCH: each sensor may broadcast once a slotframe, and there are no acknowledgements.
//!
//! A frame has its sender's round, and the messages that it does not know to have arrived. Hearing
//! that a neighbour is in a later round confirms the earlier ones. A sensor that hears a message
//! which it is past answers in its next slot, even if it has nothing else to say.

mod frame;
mod in_step;
mod lingering;
mod slotframe;
mod timing;

use std::ops::Range;
use std::sync::Arc;

use frame::FrameSize;
use lingering::FarNode;
pub(super) use slotframe::Slotframe;

use super::medium::{Exchange, Life, MediumAccess, MediumCounts, Radios};
use super::{Breakdown, Site};
use crate::network::Nanos;
use crate::protocol::Payload;

struct Tdma {
    plan: Arc<Slotframe>,
    /// The place in the slotframe of the slot that comes next.
    next_slot: usize,
    /// When the last slot ended.
    now: Nanos,
    /// By node: whether it has heard a message that it is past, or has stopped, since it last spoke.
    owes_answer: Vec<bool>,
    /// By link.
    far_nodes: Vec<FarNode>,
    /// The messages of the frame that is on air, in the order of their links.
    load: Vec<LoadedMessage>,
    size: FrameSize,
    /// Whether any link gives its messages up after some retries.
    has_limits: bool,
}

#[derive(Clone, Copy)]
struct LoadedMessage {
    link: usize,
    round: u64,
    payload: Payload,
    /// How often it has been on air before.
    carried: u32,
}

impl MediumAccess for Tdma {
    fn now(&self) -> Nanos {
        self.now
    }

    /// A sensor looks at what it has to send only when its slot comes.
    fn begin_round(&mut self, _exchange: &Exchange, _node: usize) {}

    fn step(&mut self, exchange: &mut Exchange, radios: &mut Radios) -> Result<(), Breakdown> {
        if exchange.next_deadline().is_some_and(|deadline| deadline <= self.now) {
            // Deadlines are looked at between slots, so this one fell during the last.
            exchange.give_up_link(self.now.saturating_sub(self.plan.slot));
            return Ok(());
        }
        for turn in 0..self.plan.senders[self.next_slot].len() {
            let sender = self.plan.senders[self.next_slot][turn] as usize;
            self.play_turn(exchange, radios, sender);
        }
        self.next_slot = (self.next_slot + 1) % self.plan.senders.len();
        self.now += self.plan.slot;
        Ok(())
    }

    fn begin_lingering(&mut self, exchange: &mut Exchange, radios: &mut Radios, node: usize) {
        self.announce_done(exchange, radios, node);
    }

    fn is_always_listening(&self) -> bool {
        false
    }

    fn counts(&self) -> MediumCounts {
        self.plan.counts()
    }
}

impl Tdma {
    fn new(plan: Arc<Slotframe>, site: &Site) -> Self {
        let graph = site.graph();
        Self {
            has_limits: !site.wiring.is_reliable(),
            size: FrameSize::new(plan.layout, plan.capacity),
            plan,
            next_slot: 0,
            now: 0,
            owes_answer: vec![false; graph.nodes()],
            far_nodes: vec![FarNode::default(); 2 * graph.edges()],
            load: Vec::new(),
        }
    }

    /// One sender's slot.
    fn play_turn(&mut self, exchange: &mut Exchange, radios: &mut Radios, sender: usize) {
        self.load_frame(exchange, sender);
        let answers = self.owes_answer[sender] && exchange.station(sender).life != Life::Crashed;
        self.owes_answer[sender] = false;
        let speaks = answers || !self.load.is_empty();
        let frame = exchange.wiring().common_model().frame(self.size.bits());
        let timing = self.plan.timing;
        let frame_start = self.now + timing.frame_start();
        let frame_end = frame_start + frame.time;
        if speaks {
            timing.send(radios, sender, self.now, frame);
            radios.end_frame(sender, None, false);
        }
        let mut own_messages = 0..0;
        for link in exchange.links(sender) {
            own_messages = self.messages_for(link, own_messages.end);
            let mut has_present_round = false;
            for message in &self.load[own_messages.clone()] {
                exchange.note_broadcast(link, message.round, frame_start, frame);
                has_present_round |= message.round == exchange.station(sender).round;
            }
            // A neighbour cannot know whether the sender will speak, and pays for listening anyway.
            let reverse = exchange.link(link).reverse as usize;
            let tries =
                if self.has_limits { exchange.wiring().model(link).most_tries() } else { None };
            if let Some(tries) = tries {
                exchange.expire(link, tries);
            }
            if is_listening(exchange, reverse, tries.is_some()) {
                let listener = exchange.link(link).far as usize;
                let is_heard = speaks && !radios.loses_frame(link);
                timing.listen(radios, listener, self.now, frame, is_heard);
                if is_heard {
                    self.hear(exchange, link, own_messages.clone(), frame_end);
                }
                if let Some(tries) = tries {
                    let time = if is_heard { frame_end } else { self.now + self.plan.slot };
                    exchange.note_listening(reverse, tries, is_heard, time);
                }
                if radios.is_lingering(listener) {
                    self.note_lingering_slot(exchange, radios, reverse, is_heard);
                }
            }
            // The sender does not wait to learn whether its message has arrived.
            if has_present_round {
                exchange.mark_sent(link, frame_end);
            }
            if exchange.link(link).has_heard_done {
                // A neighbour that has finished needs nothing, and will confirm nothing.
                exchange.confirm_through(link, u64::MAX);
            }
        }
        if answers && radios.is_lingering(sender) {
            self.sleep_if_done(exchange, radios, sender, self.now + self.plan.slot);
        }
    }

    /// The stretch of `load`, from `start` on, that is for this link.
    fn messages_for(&self, link: usize, start: usize) -> Range<usize> {
        let count = self.load[start..].iter().take_while(|message| message.link == link).count();
        start..start + count
    }

    /// Fills `load` and `size` with as many of the sender's due messages as fit in its slot.
    fn load_frame(&mut self, exchange: &Exchange, sender: usize) {
        let station = exchange.station(sender);
        self.load.clear();
        for link in exchange.links(sender) {
            for pending in &exchange.link(link).queue {
                let is_computed = pending.round < station.round || station.ready <= self.now;
                if pending.is_confirmed || !is_computed {
                    continue;
                }
                // A crashed sensor hears no confirmation, and would otherwise repeat for ever.
                if station.life == Life::Crashed && exchange.is_past(link, pending.round) {
                    continue;
                }
                self.load.push(LoadedMessage {
                    link,
                    round: pending.round,
                    payload: pending.payload,
                    carried: pending.carried,
                });
            }
        }
        // Those that have had the fewest turns go first, so that none is crowded out for ever.
        self.load.sort_by_key(|message| (message.carried, message.round));
        self.size.clear();
        self.load.retain(|message| self.size.try_add(message.round, message.payload));
        self.load.sort_by_key(|message| message.link);
    }

    /// The far end of `link` gets the frame, of whose load these messages are for it.
    fn hear(&mut self, exchange: &mut Exchange, link: usize, messages: Range<usize>, time: Nanos) {
        let blocked_from = exchange.link(link).blocked_from;
        let receiver = exchange.link(link).far as usize;
        let sender = exchange.station(exchange.link(link).owner as usize);
        // The header says which rounds the sender has finished, and so needs no messages of.
        let finished_rounds = match sender.life {
            Life::Playing => sender.round - 1,
            Life::Stopped | Life::Crashed => u64::MAX,
        };
        if sender.life == Life::Stopped && self.plan.longest_linger.is_some() {
            exchange.deliver_done(link);
        }
        let reverse = exchange.link(link).reverse as usize;
        self.far_nodes[reverse].finished_rounds = finished_rounds;
        exchange.confirm_through(reverse, finished_rounds);
        for message in &self.load[messages] {
            if message.round >= blocked_from {
                continue;
            }
            let station = exchange.station(receiver);
            if station.life != Life::Playing || message.round < station.round {
                self.owes_answer[receiver] = true;
            }
            exchange.deliver(link, message.round, time);
        }
    }
}

/// Whether the owner of this link has a reason to wake for the far node's slot.
fn is_listening(exchange: &Exchange, link: usize, messages_expire: bool) -> bool {
    let link = exchange.link(link);
    if link.is_given_up() {
        return false;
    }
    match exchange.station(link.owner as usize).life {
        // A neighbour may be ahead, and would use up its tries on a radio that is asleep.
        Life::Playing if messages_expire => true,
        // It waits for a message, or for the confirmation of one of its own.
        Life::Playing => link.is_awaited || link.queue.iter().any(|pending| !pending.is_confirmed),
        // The neighbour may still be repeating itself, and need an answer.
        Life::Stopped => link.is_used && !link.is_closed,
        Life::Crashed => false,
    }
}
