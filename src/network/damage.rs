//! What faults have done so far, and what lasts from one comparison, step or period to the next.

use std::collections::BTreeSet;

use super::place::lower_first;
use crate::topology::Graph;

/// The faults that have struck. Each then holds from the first round of every later detection, and
/// a sensor that has waited one out does not wait for it again.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Damage {
    pub dead: BTreeSet<usize>,
    /// The sensors that are away for now, and will return.
    pub away: BTreeSet<usize>,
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
        self.dead.is_empty() && self.away.is_empty() && self.cut.is_empty()
    }

    /// This damage and some more.
    pub fn and(mut self, more: &Self) -> Self {
        let Self { dead, away, cut, given_up, latest_round } = more;
        self.dead.extend(dead);
        self.away.extend(away);
        self.cut.extend(cut);
        self.given_up.extend(given_up);
        self.latest_round = self.latest_round.max(*latest_round);
        self
    }

    /// The dead sensors and cut links that `earlier` does not have.
    pub fn beyond(&self, earlier: &Self) -> Self {
        Self { dead: &self.dead - &earlier.dead, cut: &self.cut - &earlier.cut, ..Self::default() }
    }

    /// The same damage, once these sensors and no others are away. Whoever returns is heard again
    /// on each link that still works.
    pub fn with_away(mut self, nodes: &BTreeSet<usize>) -> Self {
        self.away = nodes.difference(&self.dead).copied().collect();
        let mut given_up = std::mem::take(&mut self.given_up);
        given_up.retain(|&(owner, far)| self.history(owner, far) == LinkHistory::Unnoticed);
        Self { given_up, ..self }
    }

    /// The part of it that is for good.
    pub fn lasting(&self) -> Self {
        self.clone().with_away(&BTreeSet::new())
    }

    /// Whether this sensor is dead or away.
    pub fn is_silent(&self, node: usize) -> bool {
        self.dead.contains(&node) || self.away.contains(&node)
    }

    /// All the sensors that are.
    pub fn silent(&self) -> BTreeSet<usize> {
        self.dead.union(&self.away).copied().collect()
    }

    /// Whether the link between these two is whole, and so are they.
    pub fn works(&self, a: usize, b: usize) -> bool {
        self.history(a, b) == LinkHistory::Working
    }

    /// The same damage, once every sensor has given up its dead links in this graph.
    pub fn waited_out(mut self, graph: &Graph) -> Self {
        for (owner, far) in graph.directed_pairs() {
            if !self.works(owner as usize, far as usize) {
                self.given_up.insert((owner as usize, far as usize));
            }
        }
        self
    }

    /// The history of the link from `owner` to `far`.
    #[inline]
    pub fn history(&self, owner: usize, far: usize) -> LinkHistory {
        if self.is_empty() {
            return LinkHistory::Working;
        }
        let has_dead_end = self.is_silent(owner) || self.is_silent(far);
        if self.given_up.contains(&(owner, far)) {
            LinkHistory::GivenUp
        } else if has_dead_end || self.cut.contains(&lower_first(owner, far)) {
            LinkHistory::Unnoticed
        } else {
            LinkHistory::Working
        }
    }
}
