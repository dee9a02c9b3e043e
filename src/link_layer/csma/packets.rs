//! What a sensor gives its MAC to send, and how it recovers from a false acknowledgement.
//!
//! An acknowledgement has no address, so a sender may take another's for its own and move on. The
//! receiver then asks for the message again: at once if a later one comes, or else when it is
//! overdue.

use std::collections::VecDeque;

use crate::link_layer::medium::{Exchange, tries_for};
use crate::network::Nanos;

/// A neighbour that has finished may be asleep already, and at worst lingers for longer if it is not
/// told. So it gets this many times fewer tries. Each is up to four frames.
const FEWER_TRIES_IF_FINISHED: u64 = 4;

/// The content of one frame. `link` is the sender's own end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Packet {
    /// The sender's message of this round.
    Message { link: usize, round: u64 },
    /// Asks the far node for its message of this round.
    Request { link: usize, round: u64 },
    /// Says that the sender has finished, in this round. The MAC has failed with it so many times.
    Done { link: usize, round: u64, failures: u32 },
}

impl Packet {
    pub fn link(self) -> usize {
        let (Self::Message { link, .. } | Self::Request { link, .. } | Self::Done { link, .. }) =
            self;
        link
    }

    pub fn round(self) -> u64 {
        let (Self::Message { round, .. } | Self::Request { round, .. } | Self::Done { round, .. }) =
            self;
        round
    }

    /// `None` if there is no longer any point in sending it.
    pub fn payload_bits(self, exchange: &Exchange) -> Option<u64> {
        match self {
            Self::Message { link, round } => match exchange.link(link).pending(round) {
                Some(pending) if !pending.is_confirmed => Some(pending.payload.bits.into()),
                Some(_) | None => None,
            },
            Self::Request { link, round } => {
                let link = exchange.link(link);
                let is_same_round = exchange.station(link.owner as usize).round == round;
                if link.is_awaited && is_same_round { Some(0) } else { None }
            }
            Self::Done { .. } => Some(0),
        }
    }

    pub fn is_wanted(self, exchange: &Exchange) -> bool {
        self.payload_bits(exchange).is_some()
    }

    /// Its sender has had an acknowledgement, true or false.
    pub fn confirm(self, exchange: &mut Exchange, now: Nanos) {
        let Self::Message { link, round } = self else { return };
        exchange.confirm(link, round);
        // An older message is one that was asked for again, and no round waits for that.
        if round == exchange.station(exchange.link(link).owner as usize).round {
            exchange.mark_sent(link, now);
        }
    }
}

/// The packets of one sensor that wait for its MAC.
#[derive(Default)]
pub(super) struct SendQueue {
    /// Requests, answers to them, and messages that the MAC has given back. They go first.
    urgent: VecDeque<Packet>,
    /// The first link that may still have a message of this round to send.
    next_link: usize,
    /// The last round that was not idle.
    last_active_round: u64,
    /// When what the sensor waits for is overdue.
    overdue_at: Nanos,
    /// The wait that ends then.
    patience: Nanos,
    /// Whether the event queue holds a timer for that. One is enough: if it runs out early, it is
    /// set again for the rest of the time.
    has_timer: bool,
}

impl SendQueue {
    /// `first_link` is the sensor's own first link. Older formats give 0, so that a sensor which is
    /// idle in its first round may find another's message and send frames for it.
    pub fn starting_at(first_link: usize) -> Self {
        Self { next_link: first_link, ..Self::default() }
    }

    /// Takes on the sensor's new round, whose messages are overdue after `patience`. Returns the
    /// time for a new timer, if one is needed.
    pub fn begin_round(
        &mut self,
        exchange: &Exchange,
        node: usize,
        patience: Nanos,
    ) -> Option<Nanos> {
        let station = exchange.station(node);
        if station.is_idle_round {
            return None;
        }
        self.next_link = exchange.links(node).start;
        if exchange.has_lost_anyone() {
            for link in exchange.links(node) {
                self.ask_if_finished(exchange, link);
            }
        }
        // Idle rounds take this sensor no time, but may take others some.
        let rounds_to_wait_for = station.round - self.last_active_round;
        self.last_active_round = station.round;
        self.patience = patience.saturating_mul(rounds_to_wait_for);
        self.overdue_at = station.ready.saturating_add(self.patience);
        if self.has_timer {
            return None;
        }
        self.has_timer = true;
        Some(self.overdue_at)
    }

    /// The next thing to send. A round's messages go in the order of the neighbours' ids.
    pub fn next(&mut self, exchange: &Exchange, node: usize, now: Nanos) -> Option<Packet> {
        while let Some(packet) = self.urgent.pop_front() {
            if packet.is_wanted(exchange) {
                return Some(packet);
            }
        }
        let station = exchange.station(node);
        if station.round == 0 || station.ready > now {
            return None;
        }
        let mut rest = self.next_link..exchange.links(node).end;
        self.next_link = rest.find(|&link| exchange.link(link).is_sending)?;
        Some(Packet::Message { link: self.next_link, round: station.round })
    }

    /// Queues the word that the sensor has finished, for each neighbour that it has dealt with.
    pub fn announce_done(&mut self, exchange: &Exchange, node: usize) {
        let round = exchange.station(node).round;
        for link in exchange.links(node) {
            if exchange.link(link).is_used && !exchange.link(link).is_given_up() {
                self.urgent.push_back(Packet::Done { link, round, failures: 0 });
            }
        }
    }

    /// A neighbour that has finished believes that all its messages have arrived, and will soon
    /// sleep. So one that is still awaited is asked for at once.
    fn ask_if_finished(&mut self, exchange: &Exchange, link: usize) {
        let own = exchange.link(link);
        if own.has_heard_done && own.is_awaited && own.listens {
            let round = exchange.station(own.owner as usize).round;
            self.add_urgent(Packet::Request { link, round });
        }
    }

    /// The MAC has given up on a packet.
    pub fn put_back(&mut self, exchange: &Exchange, packet: Packet) {
        match packet {
            // Otherwise it is asked for again when it is next overdue.
            Packet::Request { link, .. } => self.ask_if_finished(exchange, link),
            Packet::Message { .. } => self.add_urgent(packet),
            Packet::Done { link, round, failures } => {
                let failures = failures + 1;
                let mut allowed = tries_for(exchange.wiring().model(link));
                if exchange.link(link).has_heard_done {
                    allowed = allowed.div_ceil(FEWER_TRIES_IF_FINISHED);
                }
                if u64::from(failures) < allowed {
                    self.add_urgent(Packet::Done { link, round, failures });
                }
            }
        }
    }

    fn add_urgent(&mut self, packet: Packet) {
        if !self.urgent.contains(&packet) {
            self.urgent.push_back(packet);
        }
    }

    /// The timer has run out. Returns the time for the next, if one is needed.
    pub fn ask_for_overdue(
        &mut self,
        exchange: &Exchange,
        node: usize,
        now: Nanos,
    ) -> Option<Nanos> {
        let station = exchange.station(node);
        if station.outstanding == 0 {
            self.has_timer = false;
            return None;
        }
        if now >= self.overdue_at {
            for link in exchange.links(node) {
                if exchange.link(link).is_awaited && exchange.link(link).listens {
                    self.add_urgent(Packet::Request { link, round: station.round });
                }
            }
            // Each wait is half as long again, so that requests do not crowd a busy medium.
            self.patience = self.patience.saturating_add(self.patience / 2);
            self.overdue_at = now.saturating_add(self.patience);
        }
        Some(self.overdue_at)
    }

    /// Takes in a neighbour's packet.
    pub fn take(&mut self, exchange: &mut Exchange, theirs: Packet, now: Nanos) {
        let own_link = exchange.link(theirs.link()).reverse as usize;
        match theirs {
            Packet::Message { link, round } => {
                exchange.deliver(link, round, now);
                let own_round = exchange.station(exchange.link(own_link).owner as usize).round;
                // The neighbour has moved on, so it believes that the awaited message has arrived.
                if exchange.link(own_link).is_awaited && own_round < round {
                    self.add_urgent(Packet::Request { link: own_link, round: own_round });
                }
            }
            Packet::Done { link, .. } => {
                exchange.deliver_done(link);
                self.ask_if_finished(exchange, own_link);
            }
            Packet::Request { round, .. } => {
                // A message that was never confirmed is on its way anyhow.
                let was_confirmed = exchange.unconfirm(own_link, round);
                if was_confirmed {
                    self.add_urgent(Packet::Message { link: own_link, round });
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Packet, SendQueue};
    use crate::link_layer::medium::Exchange;
    use crate::link_layer::site;
    use crate::network::{Mac, Network};

    /// On the path 0–1–2, the links are 0→1, 1→0, 1→2 and 2→1, in this order.
    fn first_round_on_a_path() -> Exchange {
        Exchange::in_first_round(site("path:3", &Network::default().mac(Mac::Csma)))
    }

    #[test]
    fn messages_go_in_the_order_of_the_links_and_each_until_it_is_confirmed() {
        let mut exchange = first_round_on_a_path();
        let mut queue = SendQueue::default();
        queue.begin_round(&exchange, 1, 1000);
        for link in [1, 2] {
            let message = Packet::Message { link, round: 1 };
            assert_eq!(queue.next(&exchange, 1, 0), Some(message));
            assert_eq!(queue.next(&exchange, 1, 0), Some(message));
            message.confirm(&mut exchange, 5);
        }
        assert_eq!(queue.next(&exchange, 1, 5), None);
    }

    #[test]
    fn a_falsely_acknowledged_message_is_asked_for_and_sent_again() {
        let mut exchange = first_round_on_a_path();
        let (mut sender, mut receiver) = (SendQueue::default(), SendQueue::default());
        sender.begin_round(&exchange, 1, 1000);
        assert_eq!(receiver.begin_round(&exchange, 0, 1000), Some(1000));
        let lost = Packet::Message { link: 1, round: 1 };
        lost.confirm(&mut exchange, 5);

        // The second wait is 1,500.
        assert_eq!(receiver.ask_for_overdue(&exchange, 0, 1000), Some(2500));
        let request = receiver.next(&exchange, 0, 1000).unwrap();
        assert_eq!(request, Packet::Request { link: 0, round: 1 });
        sender.take(&mut exchange, request, 1100);
        assert_eq!(sender.next(&exchange, 1, 1100), Some(lost));
        receiver.take(&mut exchange, lost, 1200);
        assert!(!request.is_wanted(&exchange));
    }
}
