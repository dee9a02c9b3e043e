//! A sensor's memory of each link, for networks in which links close, fail or lose messages.
//!
//! A consensus protocol moves evidence along links, and the two ends of a link hold opposite shares
//! of what has moved. When a link dies both take theirs back, so each component keeps its own sum.

use super::inbox::{Heard, Inbox};
use super::setup::Setup;

/// What a sensor remembers of one link. `S` is the protocol's way to count a share.
#[derive(Clone)]
pub(super) struct Neighbour<S> {
    /// The neighbour's last data message, which is used again whenever no new one comes.
    pub last: u64,
    /// The evidence that has left along this link so far. It is negative if more has come in.
    pub share: S,
    /// Whether the link has died, and its share has been taken back.
    is_dead: bool,
}

/// One [`Neighbour`] for each link, by the link's number.
#[derive(Clone)]
pub(super) struct NeighbourTable<S>(Box<[Neighbour<S>]>);

impl<S: Clone + Default> NeighbourTable<S> {
    /// A table in which each neighbour is taken to have sent `first`, or `None` if the links are
    /// perfect. It is boxed so that a node without one spends only a pointer on it.
    pub fn if_needed(setup: &Setup, first: u64) -> Option<Box<Self>> {
        if setup.constants.links_are_perfect {
            return None;
        }
        let neighbour = Neighbour { last: first, share: S::default(), is_dead: false };
        let mut neighbours = vec![neighbour; setup.degree()];
        for &link in setup.forgotten_links() {
            neighbours[link].is_dead = true;
        }
        Some(Box::new(Self(neighbours.into())))
    }

    /// The live links, each with its number.
    pub fn live(&mut self) -> impl Iterator<Item = (usize, &mut Neighbour<S>)> {
        self.0.iter_mut().enumerate().filter(|(_, neighbour)| !neighbour.is_dead)
    }

    /// The shares of the live links.
    pub fn live_shares(&mut self) -> impl Iterator<Item = &mut S> {
        self.live().map(|(_, neighbour)| &mut neighbour.share)
    }

    /// Notes a data round, and calls `visit` with each live link's latest message and its share.
    #[inline]
    pub fn record(&mut self, inbox: &Inbox, mut visit: impl FnMut(u64, &mut S)) {
        let heard = inbox.links();
        for (link, neighbour) in self.live() {
            if let Heard::Message(message) = heard[link] {
                neighbour.last = message;
            }
            visit(neighbour.last, &mut neighbour.share);
        }
    }

    /// Gives up the links that died in this round, and calls `take_back` for each.
    #[inline]
    pub fn drop_dead(&mut self, inbox: &Inbox, mut take_back: impl FnMut(&Neighbour<S>)) {
        let heard = inbox.links();
        for (link, neighbour) in self.live() {
            if heard[link] == Heard::Dead {
                neighbour.is_dead = true;
                take_back(neighbour);
            }
        }
    }
}
