//! What `onebit life` finds.

use std::collections::BTreeSet;

use serde::Serialize;

use super::{Life, MeasuredStage};
use crate::emulator::DiameterBasis;
use crate::study::StudyNote;
use crate::topology::Topology;

/// A deployment's life. Times are in seconds since deployment.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LifeResults {
    /// When the first battery runs out, if any does.
    pub first_death_s: Option<f64>,
    /// When the survivors first cannot all reach each other, if that ever happens.
    pub first_split_s: Option<f64>,
    /// The trials that each stage played.
    pub trials: u64,
    /// Whether it was ended early, so that later stages are missing.
    pub interrupted: bool,
    /// The first is the whole network. The last lasts for ever, and may have nobody left in it.
    pub stages: Vec<Stage>,
    /// The first round of a script of faults that no trial has reached.
    #[serde(skip)]
    pub(crate) unreached_round: Option<u64>,
    #[serde(skip)]
    pub(crate) notes: Vec<StudyNote>,
}

/// The time from one flat battery to the next.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stage {
    /// When it begins.
    pub from_s: f64,
    /// The ids of the sensors that ran out at that time.
    pub died: Vec<String>,
    /// The ids of those that the fault script crashed at that time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub crashed: Vec<String>,
    /// The links that it cut at that time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cut: Vec<[String; 2]>,
    /// The sensors that are left.
    pub alive: usize,
    /// The groups of them that can reach each other.
    pub components: usize,
    /// The sensors of the largest such group.
    pub largest_component: usize,
    /// The groups that decide together. Only `tree` can have more of these than components.
    pub deciding_groups: usize,
    /// The D that the sensors go by.
    pub diameter_bound: usize,
    /// The share of the survivors' decisions that were wrong or missing. It is `None` without
    /// survivors, or if no trial's truth is known.
    pub sensor_error_rate: Option<f64>,
    /// The same over the trials under H1.
    pub sensor_type1_rate: Option<f64>,
    /// The same over those under H2.
    pub sensor_type2_rate: Option<f64>,
    /// Whether each group's decision was certified in every trial. That compares it with a centre
    /// which sees only the group's own readings.
    /// It is `None` without survivors.
    pub certified: Option<bool>,
    #[serde(skip)]
    pub(crate) caveats: BTreeSet<StageCaveat>,
}

/// A reason to doubt a stage's figures. It holds if it does in any trial.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum StageCaveat {
    Undecided,
    ShortDiameterBound,
    Overran,
    Collapsed,
    Overloaded,
    SleptTooSoon,
    UnreliableLinks,
    Violation,
}

impl Stage {
    pub(super) fn new(
        topology: &Topology,
        from_s: f64,
        died: &[usize],
        measured: &MeasuredStage,
    ) -> Self {
        let MeasuredStage { survivors, struck, sums, lifetimes: _ } = measured;
        let id = |node: &usize| topology.id(*node).into_owned();
        let sizes: Vec<usize> = survivors.components().iter().map(Vec::len).collect();
        let mut caveats = sums.caveats.clone();
        if survivors.may_outgrow_their_bound() && sums.has_uncertified {
            caveats.insert(StageCaveat::ShortDiameterBound);
        }
        if !survivors.have_reliable_links() && sums.has_uncertified {
            caveats.insert(StageCaveat::UnreliableLinks);
        }
        Self {
            from_s,
            died: died.iter().map(id).collect(),
            crashed: struck.dead.iter().map(id).collect(),
            cut: struck.cut.iter().map(|(a, b)| [id(a), id(b)]).collect(),
            alive: sizes.iter().sum(),
            components: sizes.len(),
            largest_component: sizes.iter().copied().max().unwrap_or(0),
            deciding_groups: survivors.deciding_groups().len(),
            diameter_bound: survivors.diameter_bound(),
            sensor_error_rate: sums.all.rate(),
            sensor_type1_rate: sums.under_h1.rate(),
            sensor_type2_rate: sums.under_h2.rate(),
            certified: if sizes.is_empty() { None } else { Some(!sums.has_uncertified) },
            caveats,
        }
    }
}

impl LifeResults {
    pub(super) fn new(life: &Life, stages: Vec<Stage>, interrupted: bool) -> Self {
        let deployment = &life.deployment;
        let wiring = &deployment.wiring;
        let is_foreseen = deployment.settings.diameter_basis == DiameterBasis::Script
            && deployment.protocol().floods;
        let notes = [
            (StudyNote::ContentionFree, !wiring.mac.is_shared()),
            (StudyNote::FreeClocks, wiring.mac.has_free_clocks()),
            (StudyNote::ForeseenDeaths, is_foreseen),
            (StudyNote::Misreadings, !wiring.misreading.is_empty()),
        ];
        let has_struck =
            stages.iter().any(|stage| !stage.crashed.is_empty() || !stage.cut.is_empty());
        Self {
            unreached_round: if has_struck {
                None
            } else {
                wiring.faults.distinct_rounds().first().copied()
            },
            first_death_s: stages.get(1).map(|stage| stage.from_s),
            first_split_s: stages
                .iter()
                .find(|stage| stage.components > 1)
                .map(|stage| stage.from_s),
            trials: life.trials.count(),
            interrupted,
            stages,
            notes: notes.into_iter().filter(|&(_, holds)| holds).map(|(note, _)| note).collect(),
        }
    }
}
