//! Consensus ADMM on real numbers, which the baselines `admm` and `multibit` share.
//!
//! With r the node's datum, d its degree, q its last message and s the sum of its neighbours' last
//! messages, a round of the paper's Algorithm 1 is:
//!
//! ```text
//! x  = (ρ·(d·q + s) − α + r) / (1 + 2ρd)      quantize x to q', send it, and hear s'
//! α' = α + ρ·(d·q' − s')
//! ```

use super::inbox::Inbox;
use super::neighbours::NeighbourTable;
use super::setup::Setup;

/// One node of Algorithm 1. The caller does the quantizing, and so may use any quantizer.
pub(super) struct Consensus {
    /// Its LLR, in the protocol's units.
    pub datum: f64,
    /// Its last message. Every node starts from 0.
    pub sent: f64,
    /// α/ρ, which is a whole number if the messages are.
    pub dual: f64,
    /// The sum of the neighbours' last messages.
    heard: f64,
    /// Its live links.
    degree: f64,
    /// Each link's last message and its share of `dual`, unless the links are perfect.
    neighbours: Option<Box<NeighbourTable<f64>>>,
}

impl Consensus {
    /// A node that starts from 0. `zero` is the message that stands for 0, which is assumed of a
    /// neighbour until it is first heard.
    pub fn new(setup: &Setup, datum: f64, zero: u64) -> Self {
        let neighbours = NeighbourTable::if_needed(setup, zero);
        Self {
            datum,
            sent: 0.0,
            dual: 0.0,
            heard: 0.0,
            degree: setup.live_degree() as f64,
            neighbours,
        }
    }

    /// The x of the coming round.
    pub fn x(&self, rho: f64) -> f64 {
        let pull = self.degree * self.sent + self.heard - self.dual;
        (rho * pull + self.datum) / (1.0 + 2.0 * rho * self.degree)
    }

    /// Ends a round in which it sent `sent`. `decode` gives the value that a message stands for.
    pub fn step(&mut self, sent: f64, inbox: &Inbox, decode: fn(u64) -> f64) {
        self.sent = sent;
        let Some(neighbours) = &mut self.neighbours else {
            self.heard = inbox.messages().map(decode).sum();
            self.dual += self.degree * sent - self.heard;
            return;
        };
        self.heard = 0.0;
        neighbours.record(inbox, |message, share| {
            self.heard += decode(message);
            *share += sent - decode(message);
        });
        self.dual += self.degree * sent - self.heard;
        // A link that died in this round was counted above, so its whole share comes back here.
        neighbours.drop_dead(inbox, |dead| {
            self.degree -= 1.0;
            self.heard -= decode(dead.last);
            self.dual -= dead.share;
        });
    }

    /// Keeps α as it is while ρ is divided by `factor`.
    pub fn shrink_rho(&mut self, factor: f64) {
        self.dual *= factor;
        if let Some(neighbours) = &mut self.neighbours {
            for share in neighbours.live_shares() {
                *share *= factor;
            }
        }
    }
}
