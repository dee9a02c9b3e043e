//! What a study keeps of the radios: the medium's counts, and the batteries' drain.

use serde::{Deserialize, Serialize};

use crate::emulator::{Drain, MediumCounts, Run};

/// The radios in one trial.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct RadioTrial {
    medium: Option<MediumCounts>,
    duty_cycle: f64,
    lower_bound: bool,
    overran: bool,
    overloaded: bool,
}

impl From<&Run> for RadioTrial {
    fn from(run: &Run) -> Self {
        Self {
            medium: run.medium,
            duty_cycle: run.mean_duty_cycle().unwrap_or(0.0),
            lower_bound: run.lower_bound,
            overran: run.overran,
            overloaded: run.overloaded,
        }
    }
}

impl RadioTrial {
    /// Together with the detections before it. `share` is its own of their time.
    pub fn after(mut self, earlier: &Self, share: f64) -> Self {
        self.medium.iter_mut().zip(&earlier.medium).for_each(|(counts, before)| counts.add(before));
        Self {
            duty_cycle: share * self.duty_cycle + (1.0 - share) * earlier.duty_cycle,
            overran: self.overran || earlier.overran,
            overloaded: self.overloaded || earlier.overloaded,
            ..self
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct RadioCounts {
    /// The trials on a shared medium.
    shared: u64,
    collisions: u64,
    backoffs: u64,
    access_failures: u64,
    /// In billionths.
    duty_cycles: u128,
    lower_bound: bool,
    collapsed: u64,
    overran: u64,
    overloaded: u64,
    pub drain: Drain,
}

impl RadioCounts {
    pub fn add(&mut self, trial: &RadioTrial) {
        let medium = trial.medium.unwrap_or_default();
        self.merge(&Self {
            shared: trial.medium.is_some().into(),
            collisions: medium.collisions,
            backoffs: medium.backoffs,
            access_failures: medium.access_failures,
            duty_cycles: ((trial.duty_cycle * 1e9).round() as u64).into(),
            lower_bound: trial.lower_bound,
            collapsed: medium.collapsed.into(),
            overran: trial.overran.into(),
            overloaded: trial.overloaded.into(),
            drain: Drain::default(),
        });
    }

    pub fn merge(&mut self, other: &Self) {
        self.shared += other.shared;
        self.collisions += other.collisions;
        self.backoffs += other.backoffs;
        self.access_failures += other.access_failures;
        self.duty_cycles += other.duty_cycles;
        self.lower_bound |= other.lower_bound;
        self.collapsed += other.collapsed;
        self.overran += other.overran;
        self.overloaded += other.overloaded;
        self.drain.add(&other.drain);
    }

    pub fn summary(&self, ids: &[String]) -> RadioSummary {
        let mean = |sum: f64| (self.shared > 0).then(|| sum / self.shared as f64);
        let first = self.drain.first_to_run_out();
        RadioSummary {
            mean_collisions: mean(self.collisions as f64),
            mean_backoffs: mean(self.backoffs as f64),
            mean_access_failures: mean(self.access_failures as f64),
            mean_duty_cycle: mean(self.duty_cycles as f64 / 1e9),
            lower_bound: self.lower_bound,
            collapsed: self.collapsed,
            overran: self.overran,
            overloaded: self.overloaded,
            lifetime: first.map(|(_, life)| life),
            first_to_run_out: first.and_then(|(node, _)| ids.get(node).cloned()),
            lifetimes: ids.iter().cloned().zip(self.drain.lifetimes()).collect(),
        }
    }
}

/// The radios at one point of a study. The means are over its trials, under TDMA and CSMA.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RadioSummary {
    /// Frames that collided.
    pub mean_collisions: Option<f64>,
    /// Assessments that found the channel busy.
    pub mean_backoffs: Option<f64>,
    /// Attempts that never got the channel.
    pub mean_access_failures: Option<f64>,
    /// The share of a detection in which a radio is awake.
    pub mean_duty_cycle: Option<f64>,
    /// As [`Run::lower_bound`].
    pub lower_bound: bool,
    /// The trials in which the medium collapsed.
    pub collapsed: u64,
    /// The trials that took longer than the period.
    pub overran: u64,
    /// The trials in which an ideal radio would have been busy for longer than the run.
    pub overloaded: u64,
    /// With a battery: the seconds until the first sensor runs out, if the trials followed each other.
    pub lifetime: Option<f64>,
    /// That sensor's id.
    pub first_to_run_out: Option<String>,
    /// Each sensor's id and lifetime.
    pub lifetimes: Vec<(String, Option<f64>)>,
}
