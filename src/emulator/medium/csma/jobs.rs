//! What a sensor gives its MAC to send, and how it recovers from a false acknowledgement.
//!
//! An acknowledgement has no address, so a sender may take another's for its own and move on. The
//! receiver then asks for the message again: at once if a later one comes, or else when it is overdue.

use std::collections::VecDeque;

use crate::emulator::medium::exchange::Exchange;
use crate::network::Nanos;

/// `link` is the sender's own end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Job {
    Message {
        link: usize,
        round: u64,
    },
    /// Asks the far node for its message of this round.
    Request {
        link: usize,
        round: u64,
    },
}

impl Job {
    pub fn link(self) -> usize {
        let (Self::Message { link, .. } | Self::Request { link, .. }) = self;
        link
    }

    /// `None` if there is no longer any point in sending it.
    pub fn payload_bits(self, exchange: &Exchange) -> Option<u64> {
        match self {
            Self::Message { link, round } => {
                let mut queue = exchange.ends[link].queue.iter().rev();
                let pending = queue.find(|pending| pending.round == round)?;
                (!pending.is_confirmed).then_some(pending.payload.bits.into())
            }
            Self::Request { link, round } => {
                let end = &exchange.ends[link];
                (end.is_awaited && exchange.stations[end.owner as usize].round == round)
                    .then_some(0)
            }
        }
    }

    pub fn is_wanted(self, exchange: &Exchange) -> bool {
        self.payload_bits(exchange).is_some()
    }

    /// The MAC has had an acknowledgement.
    pub fn confirm(self, exchange: &mut Exchange, now: Nanos) {
        if let Self::Message { link, round } = self {
            exchange.ends[link]
                .pending(round)
                .into_iter()
                .for_each(|pending| pending.is_confirmed = true);
            if round == exchange.stations[exchange.ends[link].owner as usize].round {
                exchange.mark_sent(link, now);
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Jobs {
    /// Requests, and answers to them. They go before this round's messages.
    urgent: VecDeque<Job>,
    /// The first link that may still have a message of this round to send.
    next_link: usize,
    /// The last round that was not idle.
    last_active: u64,
    /// When what it waits for is overdue, and how long it will wait after that.
    due: Nanos,
    patience: Nanos,
    has_timer: bool,
}

impl Jobs {
    /// Returns the time for a new timer, if one is needed.
    pub fn begin_round(
        &mut self,
        exchange: &Exchange,
        node: usize,
        overdue: Nanos,
    ) -> Option<Nanos> {
        let station = &exchange.stations[node];
        if station.is_idle_round {
            return None;
        }
        self.next_link = exchange.links(node).start;
        // Idle rounds take this sensor no time, but may take others some.
        self.patience = overdue.saturating_mul(
            station.round - std::mem::replace(&mut self.last_active, station.round),
        );
        self.due = station.ready.saturating_add(self.patience);
        (!std::mem::replace(&mut self.has_timer, true)).then_some(self.due)
    }

    /// The next thing to send. A round's messages go in the order of the neighbours' ids.
    pub fn next(&mut self, exchange: &Exchange, node: usize, now: Nanos) -> Option<Job> {
        if let Some(job) =
            std::iter::from_fn(|| self.urgent.pop_front()).find(|job| job.is_wanted(exchange))
        {
            return Some(job);
        }
        let station = &exchange.stations[node];
        let mut links = (self.next_link..exchange.links(node).end)
            .take_while(|_| station.round > 0 && station.ready <= now);
        self.next_link = links.find(|&link| exchange.ends[link].is_sending)?;
        Some(Job::Message { link: self.next_link, round: station.round })
    }

    /// The MAC has given up on a job.
    pub fn put_back(&mut self, job: Job) {
        match job {
            // It is asked for again when it is next overdue.
            Job::Request { .. } => {}
            Job::Message { .. } => self.add_urgent(job),
        }
    }

    fn add_urgent(&mut self, job: Job) {
        if !self.urgent.contains(&job) {
            self.urgent.push_back(job);
        }
    }

    /// The timer has run out. Returns the time for the next, if one is needed.
    pub fn ask_for_overdue(
        &mut self,
        exchange: &Exchange,
        node: usize,
        now: Nanos,
    ) -> Option<Nanos> {
        let station = &exchange.stations[node];
        self.has_timer = station.open > 0;
        if self.has_timer && now >= self.due {
            for link in exchange
                .links(node)
                .filter(|&link| exchange.ends[link].is_awaited && exchange.ends[link].listens)
            {
                self.add_urgent(Job::Request { link, round: station.round });
            }
            self.patience = self.patience.saturating_add(self.patience / 2);
            self.due = now.saturating_add(self.patience);
        }
        self.has_timer.then_some(self.due)
    }

    /// Takes in a neighbour's frame.
    pub fn take(&mut self, exchange: &mut Exchange, theirs: Job, now: Nanos) {
        match theirs {
            Job::Message { link, round } => {
                exchange.deliver(link, round, now);
                let own = exchange.ends[link].back as usize;
                let wanted = exchange.stations[exchange.ends[own].owner as usize].round;
                if exchange.ends[own].is_awaited && wanted < round {
                    self.add_urgent(Job::Request { link: own, round: wanted });
                }
            }
            Job::Request { link, round } => {
                let own = exchange.ends[link].back as usize;
                if exchange.ends[own]
                    .pending(round)
                    .is_some_and(|pending| std::mem::take(&mut pending.is_confirmed))
                {
                    self.add_urgent(Job::Message { link: own, round });
                }
            }
        }
    }
}
