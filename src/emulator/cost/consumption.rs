//! Battery life, from what sensors spend in and between detections.

use std::time::Duration;

use serde::{Deserialize, Serialize};

const PICOJOULES_PER_JOULE: f64 = 1e12;
const NANOS_PER_SECOND: f64 = 1e9;

/// What each sensor spent over one or more periods. A sweep's folder stores it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Consumption {
    /// What a battery holds.
    #[serde(rename = "joules")]
    battery_joules: f64,
    sensors: Vec<Spending>,
}

/// One sensor's energy, over the periods that it lived through. Both are whole numbers, so that
/// sums do not depend on their order. It is stored as a pair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "(u128, u128)", into = "(u128, u128)")]
struct Spending {
    picojoules: u128,
    nanoseconds: u128,
}

impl From<(u128, u128)> for Spending {
    fn from((picojoules, nanoseconds): (u128, u128)) -> Self {
        Self { picojoules, nanoseconds }
    }
}

impl From<Spending> for (u128, u128) {
    fn from(spending: Spending) -> Self {
        (spending.picojoules, spending.nanoseconds)
    }
}

impl Consumption {
    /// One period, in which each sensor spent these joules, unless it crashed.
    pub fn of_period(battery_joules: f64, period: Duration, spent: &[Option<f64>]) -> Self {
        let sensors = spent.iter().map(|joules| match joules {
            Some(joules) => Spending {
                picojoules: (joules * PICOJOULES_PER_JOULE).round() as u128,
                nanoseconds: period.as_nanos(),
            },
            None => Spending::default(),
        });
        Self { battery_joules, sensors: sensors.collect() }
    }

    /// Adds further periods of the same network. The default has none, and takes on any network.
    pub fn add(&mut self, other: &Self) {
        let Self { battery_joules, sensors } = other;
        self.battery_joules = self.battery_joules.max(*battery_joules);
        if self.sensors.len() < sensors.len() {
            self.sensors.resize(sensors.len(), Spending::default());
        }
        for (own, Spending { picojoules, nanoseconds }) in self.sensors.iter_mut().zip(sensors) {
            own.picojoules = own.picojoules.saturating_add(*picojoules);
            own.nanoseconds += nanoseconds;
        }
    }

    /// A sensor's life in seconds, at its mean power. `None` if it drew nothing.
    pub fn lifetime(&self, node: usize) -> Option<f64> {
        let spending = self.sensors.get(node)?;
        if spending.picojoules == 0 {
            return None;
        }
        let joules = spending.picojoules as f64 / PICOJOULES_PER_JOULE;
        let seconds = spending.nanoseconds as f64 / NANOS_PER_SECOND;
        Some(self.battery_joules / joules * seconds)
    }

    /// The first sensor to run out, and its life in seconds. Of equals, it is the lowest node.
    pub fn first_to_run_out(&self) -> Option<(usize, f64)> {
        let lives = (0..self.sensors.len()).filter_map(|node| Some((node, self.lifetime(node)?)));
        lives.min_by(|(_, a), (_, b)| a.total_cmp(b))
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::Consumption;

    #[test]
    fn a_period_in_which_a_sensor_crashed_does_not_count_for_it() {
        let minute = Duration::from_secs(60);
        let mut sum = Consumption::default();
        sum.add(&Consumption::of_period(100.0, minute, &[Some(1.0), Some(4.0), Some(0.0)]));
        sum.add(&Consumption::of_period(100.0, minute, &[Some(3.0), None, Some(0.0)]));
        // 4 J in two minutes, and 4 J in one.
        assert_eq!(sum.lifetime(0), Some(50.0 * 60.0));
        assert_eq!(sum.first_to_run_out(), Some((1, 25.0 * 60.0)));
        assert_eq!(sum.lifetime(2), None);
    }
}
