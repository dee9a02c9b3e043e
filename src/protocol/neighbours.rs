//! A sensor's memory of each link, for networks in which links close, fail or lose messages.
//!
//! A consensus protocol moves evidence along links, and the two ends of a link hold opposite shares
//! of what has moved. When a link dies both take theirs back, so each component keeps its own sum.

use super::mail::{Heard, Inbox};
use super::setup::Setup;

#[derive(Clone)]
pub(super) struct Neighbour<S> {
    /// Its last data message, which stands while no other comes.
    pub last: u64,
    pub share: S,
    is_dead: bool,
}

#[derive(Clone)]
pub(super) struct NeighbourTable<S>(Box<[Neighbour<S>]>);

impl<S: Clone + Default> NeighbourTable<S> {
    /// `None` where the links are perfect. Each neighbour is taken to have sent `first`.
    pub fn if_needed(setup: &Setup, first: u64) -> Option<Box<Self>> {
        let neighbour = Neighbour { last: first, share: S::default(), is_dead: false };
        (!setup.constants.links_are_perfect)
            .then(|| Box::new(Self(vec![neighbour; setup.degree()].into())))
    }

    /// The live links, each with its number.
    pub fn live(&mut self) -> impl Iterator<Item = (usize, &mut Neighbour<S>)> {
        self.0.iter_mut().enumerate().filter(|(_, neighbour)| !neighbour.is_dead)
    }

    /// Notes a data round, and calls `visit` with each live link's standing message and its share.
    #[inline]
    pub fn record(&mut self, inbox: &Inbox, mut visit: impl FnMut(u64, &mut S)) {
        for (link, neighbour) in self.live() {
            neighbour.last = inbox.links()[link].message().unwrap_or(neighbour.last);
            visit(neighbour.last, &mut neighbour.share);
        }
    }

    /// Gives up the links that died in this round, and calls `take_back` for each.
    #[inline]
    pub fn drop_dead(&mut self, inbox: &Inbox, mut take_back: impl FnMut(&Neighbour<S>)) {
        for (_, neighbour) in self.live().filter(|&(link, _)| inbox.links()[link] == Heard::Dead) {
            neighbour.is_dead = true;
            take_back(neighbour);
        }
    }
}
