//! Battery life, from what sensors spend in and between detections.

use std::collections::BTreeMap;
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
    /// In the network as it was deployed.
    sensors: Vec<Spending>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    after_faults: Option<Box<AfterFaults>>,
}

/// A battery outlasts many thousands of periods, so a fault that strikes at all strikes early in its
/// life. Nearly all of that life is then spent in the damaged network.
///
/// Which faults strike is known only when all trials are in. So this has the spending in each
/// *stage* that the network could end in, named by the round of its latest fault.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct AfterFaults {
    /// The latest stage that any period has reached.
    reached: u64,
    stages: BTreeMap<u64, StageSpending>,
    /// The periods in which a fault was waited out.
    waits: u64,
    /// By node, the picojoules that those waits cost.
    waiting: Vec<u128>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct StageSpending {
    sensors: Vec<Spending>,
    /// The latest stage that a period of this one has reached.
    leads_to: u64,
}

impl AfterFaults {
    /// The spending in the stage that the network stays in, unless no fault has struck.
    fn last_stage(&self) -> Option<&StageSpending> {
        let mut round = self.reached;
        loop {
            let stage = self.stages.get(&round)?;
            if stage.leads_to <= round {
                return Some(stage);
            }
            round = stage.leads_to;
        }
    }

    fn add(&mut self, other: &Self) {
        let Self { reached, stages, waits, waiting } = other;
        self.reached = self.reached.max(*reached);
        for (&round, StageSpending { sensors, leads_to }) in stages {
            let own = self.stages.entry(round).or_default();
            add_spending(&mut own.sensors, sensors);
            own.leads_to = own.leads_to.max(*leads_to);
        }
        self.waits += waits;
        self.waiting.resize(self.waiting.len().max(waiting.len()), 0);
        for (own, more) in self.waiting.iter_mut().zip(waiting) {
            *own = own.saturating_add(*more);
        }
    }

    /// The joules that a sensor spends once in its life, on waiting a fault out.
    fn joules_of_waiting(&self, node: usize) -> f64 {
        let picojoules = self.waiting.get(node).copied().unwrap_or(0);
        picojoules as f64 / PICOJOULES_PER_JOULE / self.waits.max(1) as f64
    }
}

fn add_spending(sum: &mut Vec<Spending>, more: &[Spending]) {
    if sum.len() < more.len() {
        sum.resize(more.len(), Spending::default());
    }
    for (own, Spending { picojoules, nanoseconds }) in sum.iter_mut().zip(more) {
        own.picojoules = own.picojoules.saturating_add(*picojoules);
        own.nanoseconds += nanoseconds;
    }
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
        Self { battery_joules, sensors: sensors.collect(), after_faults: None }
    }

    /// The same period, as one of the stage after the faults of `round`. In it, the faults up to
    /// `leads_to` had struck by its end.
    pub fn in_stage(self, round: u64, leads_to: u64) -> Self {
        let stage = StageSpending { sensors: self.sensors, leads_to };
        let after = AfterFaults { stages: [(round, stage)].into(), ..AfterFaults::default() };
        Self { sensors: Vec::new(), after_faults: Some(Box::new(after)), ..self }
    }

    /// Notes that the faults up to this round have really struck.
    pub fn note_struck(&mut self, round: u64) {
        let after = self.after_faults.get_or_insert_default();
        after.reached = after.reached.max(round);
    }

    /// Notes a period in which a fault was waited out, and the same period without that wait.
    pub fn note_wait(&mut self, with_wait: &Self, without: &Self) {
        let pairs = with_wait.sensors.iter().zip(&without.sensors);
        let waiting =
            pairs.map(|(with, without)| with.picojoules.saturating_sub(without.picojoules));
        let wait = AfterFaults { waits: 1, waiting: waiting.collect(), ..AfterFaults::default() };
        self.after_faults.get_or_insert_default().add(&wait);
    }

    /// Adds further periods of the same network. The default has none, and takes on any network.
    pub fn add(&mut self, other: &Self) {
        let Self { battery_joules, sensors, after_faults } = other;
        self.battery_joules = self.battery_joules.max(*battery_joules);
        add_spending(&mut self.sensors, sensors);
        if let Some(after) = after_faults {
            self.after_faults.get_or_insert_default().add(after);
        }
    }

    /// Each sensor's spending in the network as it stays.
    fn lasting(&self) -> &[Spending] {
        match self.after_faults.as_deref().and_then(AfterFaults::last_stage) {
            Some(stage) => &stage.sensors,
            None => &self.sensors,
        }
    }

    /// A sensor's life in seconds, at its mean power. `None` if it drew nothing.
    pub fn lifetime(&self, node: usize) -> Option<f64> {
        let spending = self.lasting().get(node)?;
        if spending.picojoules == 0 {
            return None;
        }
        let mut battery_joules = self.battery_joules;
        if let Some(after) = &self.after_faults {
            battery_joules = (battery_joules - after.joules_of_waiting(node)).max(0.0);
        }
        let joules = spending.picojoules as f64 / PICOJOULES_PER_JOULE;
        let seconds = spending.nanoseconds as f64 / NANOS_PER_SECOND;
        Some(battery_joules / joules * seconds)
    }

    /// The first sensor to run out, and its life in seconds. Of equals, it is the lowest node.
    pub fn first_to_run_out(&self) -> Option<(usize, f64)> {
        let lives = (0..self.lasting().len()).filter_map(|node| Some((node, self.lifetime(node)?)));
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

    #[test]
    fn a_life_is_spent_in_the_last_stage_that_any_period_leads_to() {
        let period =
            |joules| Consumption::of_period(100.0, Duration::from_secs(1), &[Some(joules)]);
        let mut life = period(1.0);
        life.add(&period(2.0).in_stage(5, 9));
        life.add(&period(4.0).in_stage(9, 9));
        life.add(&period(8.0).in_stage(70, 70));
        assert_eq!(life.lifetime(0), Some(100.0));

        // The fault of round 5 makes detections long enough to meet that of round 9. Waiting for
        // it takes 20 J, once.
        life.note_struck(5);
        life.note_wait(&period(22.0), &period(2.0));
        assert_eq!(life.lifetime(0), Some(80.0 / 4.0));
    }
}
