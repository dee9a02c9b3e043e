//! Battery life, from what sensors spend in and between detections.

use serde::{Deserialize, Serialize};

/// What each sensor spent over one or more periods. Sums are whole numbers, and so add in any order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Drain {
    /// What a battery holds.
    joules: f64,
    /// For each sensor, over the periods that it lived through: picojoules, and nanoseconds.
    sensors: Vec<(u128, u128)>,
}

impl Drain {
    /// One period of `nanos`, in which each sensor spent these joules, unless it crashed.
    pub fn of_period(battery: f64, nanos: u64, spent: impl Iterator<Item = Option<f64>>) -> Self {
        let sensors = spent.map(|joules| {
            joules.map_or((0, 0), |joules| ((joules * 1e12).round() as u128, nanos.into()))
        });
        Self { joules: battery, sensors: sensors.collect() }
    }

    pub fn add(&mut self, other: &Self) {
        self.joules = self.joules.max(other.joules);
        self.sensors.resize(self.sensors.len().max(other.sensors.len()), (0, 0));
        for (own, (energy, time)) in self.sensors.iter_mut().zip(&other.sensors) {
            *own = (own.0.saturating_add(*energy), own.1 + time);
        }
    }

    /// Each sensor's life in seconds, at its mean power. `None` if it drew nothing.
    pub fn lifetimes(&self) -> impl Iterator<Item = Option<f64>> {
        self.sensors.iter().map(|&(energy, time)| {
            (energy > 0).then(|| self.joules / (energy as f64 / 1e12) * (time as f64 / 1e9))
        })
    }

    /// The first sensor to run out, and when.
    pub fn first_to_run_out(&self) -> Option<(usize, f64)> {
        let lives = self.lifetimes().enumerate().filter_map(|(node, life)| Some((node, life?)));
        lives.min_by(|a, b| a.1.total_cmp(&b.1))
    }
}
