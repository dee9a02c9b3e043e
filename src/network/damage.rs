//! What faults have done so far, and what lasts from one comparison, step or period to the next.

use std::collections::BTreeSet;

use super::place::lower_first;

/// The faults that have struck. Each then holds from the first round of every later detection, and
/// a sensor that has waited one out does not wait for it again.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Damage {
    pub dead: BTreeSet<usize>,
    /// By edge, with the lower node first.
    pub cut: BTreeSet<(usize, usize)>,
    /// The dead links that their owners have given up, as (owner, far node). Each sensor knows only
    /// its own.
    pub given_up: BTreeSet<(usize, usize)>,
    /// The latest round for which the script had set any of these faults, or 0 if there are none.
    pub latest_round: u64,
}

/// How one end of a link begins a detection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LinkHistory {
    Working,
    /// It is dead, and its owner has not used it since.
    Unnoticed,
    GivenUp,
}

impl Damage {
    pub fn is_empty(&self) -> bool {
        self.dead.is_empty() && self.cut.is_empty()
    }

    /// This damage and some more.
    pub fn and(mut self, more: &Self) -> Self {
        let Self { dead, cut, given_up, latest_round } = more;
        self.dead.extend(dead);
        self.cut.extend(cut);
        self.given_up.extend(given_up);
        self.latest_round = self.latest_round.max(*latest_round);
        self
    }

    /// The history of the link from `owner` to `far`.
    #[inline]
    pub fn history(&self, owner: usize, far: usize) -> LinkHistory {
        if self.is_empty() {
            return LinkHistory::Working;
        }
        let has_dead_end = self.dead.contains(&owner) || self.dead.contains(&far);
        if self.given_up.contains(&(owner, far)) {
            LinkHistory::GivenUp
        } else if has_dead_end || self.cut.contains(&lower_first(owner, far)) {
            LinkHistory::Unnoticed
        } else {
            LinkHistory::Working
        }
    }
}
