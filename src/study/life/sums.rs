//! What the trials of a stage add up to. All sums are whole numbers, so their order does not matter.

use std::collections::BTreeSet;

use super::StageCaveat;
use crate::emulator::{Consumption, Part, PartsDetection};
use crate::protocol::Hypothesis;

/// Over the trials of one [`Part`].
pub(super) struct PartSums {
    /// The part's nodes, by their numbers in the whole network.
    nodes: Vec<u32>,
    consumption: Consumption,
    pub decisions: DecisionSums,
    /// The latest round of the script whose faults have struck, or 0.
    pub struck_round: u64,
}

/// The sensors' decisions, and what went wrong in making them.
#[derive(Clone, Default)]
pub(super) struct DecisionSums {
    /// Of the trials whose truth is known.
    pub all: WrongCount,
    pub under_h1: WrongCount,
    pub under_h2: WrongCount,
    pub has_uncertified: bool,
    pub caveats: BTreeSet<StageCaveat>,
}

/// One decision of one sensor counts as one. Having none is wrong.
#[derive(Clone, Copy, Default)]
pub(super) struct WrongCount {
    decisions: u64,
    wrong: u64,
}

impl WrongCount {
    fn add(&mut self, other: Self) {
        self.decisions += other.decisions;
        self.wrong += other.wrong;
    }

    pub fn rate(self) -> Option<f64> {
        if self.decisions == 0 { None } else { Some(self.wrong as f64 / self.decisions as f64) }
    }
}

impl DecisionSums {
    fn add_detection(&mut self, truth: Option<Hypothesis>, detection: &PartsDetection) {
        let PartsDetection { decisions, cost, .. } = detection;
        if truth.is_some() {
            let wrong = decisions.iter().filter(|&&decision| decision != truth).count() as u64;
            let count = WrongCount { decisions: decisions.len() as u64, wrong };
            self.all.add(count);
            if truth == Some(Hypothesis::H1) {
                self.under_h1.add(count);
            } else if truth == Some(Hypothesis::H2) {
                self.under_h2.add(count);
            }
        }
        self.has_uncertified |= !detection.certified;
        let medium = cost.medium.unwrap_or_default();
        for (caveat, holds) in [
            (StageCaveat::Undecided, decisions.contains(&None)),
            (StageCaveat::Overran, cost.overran > 0),
            (StageCaveat::Collapsed, medium.collapsed),
            (StageCaveat::Overloaded, cost.overloaded),
            (StageCaveat::SleptTooSoon, medium.missed > 0),
            (StageCaveat::Violation, detection.violation),
        ] {
            if holds {
                self.caveats.insert(caveat);
            }
        }
    }

    pub fn add(&mut self, other: &Self) {
        let Self { all, under_h1, under_h2, has_uncertified, caveats } = other;
        self.all.add(*all);
        self.under_h1.add(*under_h1);
        self.under_h2.add(*under_h2);
        self.has_uncertified |= has_uncertified;
        self.caveats.extend(caveats);
    }
}

impl PartSums {
    pub fn new(part: &Part) -> Self {
        Self {
            nodes: part.nodes.clone(),
            consumption: Consumption::default(),
            decisions: DecisionSums::default(),
            struck_round: 0,
        }
    }

    pub fn add_detection(&mut self, truth: Option<Hypothesis>, detection: &PartsDetection) {
        self.decisions.add_detection(truth, detection);
        if let Some(consumption) = &detection.consumption {
            self.consumption.add(consumption);
        }
        self.struck_round = self.struck_round.max(detection.struck_round);
    }

    /// Adds other trials of the same part.
    pub fn add(&mut self, other: &Self) {
        let Self { nodes: _, consumption, decisions, struck_round } = other;
        self.consumption.add(consumption);
        self.decisions.add(decisions);
        self.struck_round = self.struck_round.max(*struck_round);
    }

    /// Each node whose battery would run out, with the seconds that a full one would last.
    pub fn lifetimes(&self) -> impl Iterator<Item = (usize, f64)> {
        let by_place = self.nodes.iter().enumerate();
        by_place
            .filter_map(|(place, &node)| Some((node as usize, self.consumption.lifetime(place)?)))
    }
}
