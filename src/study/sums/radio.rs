//! What a study keeps of the radios: the medium's counts, and what the batteries have given.

use serde::{Deserialize, Serialize};

use crate::emulator::{Consumption, MediumCounts};
use crate::study::RadioSummary;

/// Duty cycles are summed as whole numbers of this many parts.
const DUTY_CYCLE_PARTS: f64 = 1e9;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::study) struct RadioCounts {
    /// The trials on a shared medium.
    shared: u64,
    collisions: u64,
    backoffs: u64,
    access_failures: u64,
    duty_cycles: u128,
    #[serde(rename = "lower_bound")]
    pub(super) contention_free: bool,
    /// These three count trials.
    collapsed: u64,
    pub(super) overran: u64,
    pub(super) overloaded: u64,
    /// The trials in which a radio slept before its last message had arrived.
    #[serde(skip_serializing_if = "super::is_zero")]
    slept_too_soon: u64,
    #[serde(rename = "drain")]
    pub consumption: Consumption,
}

impl RadioCounts {
    /// Adds a trial on a shared medium. A count that is bound to `_` has no column in a sweep.
    pub(super) fn add_medium(&mut self, medium: MediumCounts, duty_cycle: f64) {
        let MediumCounts {
            collisions,
            backoffs,
            access_failures,
            false_acks: _,
            requests: _,
            collapsed,
            slots: _,
            slot: _,
            linger: _,
            missed,
        } = medium;
        self.shared += 1;
        self.collisions += collisions;
        self.backoffs += backoffs;
        self.access_failures += access_failures;
        self.duty_cycles += (duty_cycle * DUTY_CYCLE_PARTS).round() as u128;
        self.collapsed += u64::from(collapsed);
        self.slept_too_soon += u64::from(missed > 0);
    }

    pub(super) fn merge(&mut self, other: Self) {
        let Self {
            shared,
            collisions,
            backoffs,
            access_failures,
            duty_cycles,
            contention_free,
            collapsed,
            overran,
            overloaded,
            slept_too_soon,
            consumption,
        } = other;
        self.shared += shared;
        self.collisions += collisions;
        self.backoffs += backoffs;
        self.access_failures += access_failures;
        self.duty_cycles += duty_cycles;
        self.contention_free |= contention_free;
        self.collapsed += collapsed;
        self.overran += overran;
        self.overloaded += overloaded;
        self.slept_too_soon += slept_too_soon;
        self.consumption.add(&consumption);
    }

    /// `ids` are those of the sensors, if they have batteries.
    pub fn summary(&self, ids: &[String]) -> RadioSummary {
        let first_flat = self.consumption.first_to_run_out();
        let lifetimes =
            ids.iter().enumerate().map(|(node, id)| (id.clone(), self.consumption.lifetime(node)));
        RadioSummary {
            mean_collisions: self.mean(self.collisions as f64),
            mean_backoffs: self.mean(self.backoffs as f64),
            mean_access_failures: self.mean(self.access_failures as f64),
            mean_duty_cycle: self.mean(self.duty_cycles as f64 / DUTY_CYCLE_PARTS),
            contention_free: self.contention_free,
            lower_bound: false,
            collapsed: self.collapsed,
            overran: self.overran,
            overloaded: self.overloaded,
            slept_too_soon: self.slept_too_soon,
            lifetime: first_flat.map(|(_, life)| life),
            first_to_run_out: first_flat.and_then(|(node, _)| ids.get(node).cloned()),
            budget: self.consumption.budget(),
            lifetimes: lifetimes.collect(),
        }
    }

    /// The mean over the trials on a shared medium, if there were any.
    fn mean(&self, sum: f64) -> Option<f64> {
        if self.shared == 0 { None } else { Some(sum / self.shared as f64) }
    }
}
