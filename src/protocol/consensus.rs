//! Consensus ADMM on real numbers, which the baselines `admm` and `multibit` share.

use super::mail::Inbox;
use super::neighbours::NeighbourTable;
use super::setup::Setup;

/// One node of Algorithm 1, with any quantizer.
pub(super) struct Consensus {
    /// Its LLR, in the protocol's units.
    pub datum: f64,
    /// Its last message. Every node starts from 0.
    pub sent: f64,
    /// α/ρ, which is a whole number if the messages are.
    pub dual: f64,
    /// The sum of the neighbours' last messages.
    heard: f64,
    degree: f64,
    neighbours: Option<Box<NeighbourTable<f64>>>,
}

impl Consensus {
    /// `zero` is the message that stands for 0.
    pub fn new(setup: &Setup, datum: f64, zero: u64) -> Self {
        let neighbours = NeighbourTable::if_needed(setup, zero);
        Self { datum, sent: 0.0, dual: 0.0, heard: 0.0, degree: setup.degree() as f64, neighbours }
    }

    /// The x of the coming round.
    pub fn x(&self, rho: f64) -> f64 {
        let pull = self.degree * self.sent + self.heard - self.dual;
        (rho * pull + self.datum) / (1.0 + 2.0 * rho * self.degree)
    }

    /// Ends a round in which it sent `sent`.
    pub fn step(&mut self, sent: f64, inbox: &Inbox, decode: fn(u64) -> f64) {
        self.sent = sent;
        self.heard = 0.0;
        match &mut self.neighbours {
            None => self.heard = inbox.messages().map(decode).sum(),
            Some(neighbours) => neighbours.record(inbox, |message, share| {
                self.heard += decode(message);
                *share += sent - decode(message);
            }),
        }
        self.dual += self.degree * sent - self.heard;
        if let Some(neighbours) = &mut self.neighbours {
            neighbours.drop_dead(inbox, |dead| {
                self.degree -= 1.0;
                self.heard -= decode(dead.last);
                self.dual -= dead.share;
            });
        }
    }

    /// Keeps α as it is while ρ is divided by `factor`.
    pub fn shrink_rho(&mut self, factor: f64) {
        self.dual *= factor;
        for (_, neighbour) in self.neighbours.iter_mut().flat_map(|table| table.live()) {
            neighbour.share *= factor;
        }
    }
}
