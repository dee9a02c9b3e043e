//! Battery life, from what sensors spend in and between detections.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Budget;
use super::spending::{PICOJOULES_PER_JOULE, PeriodsEnergy, Spending};
use crate::network::Batteries;
use crate::seconds::YEAR;

const NANOS_PER_SECOND: f64 = 1e9;

/// What each sensor spent over one or more periods. A sweep's folder stores it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Consumption {
    /// These three are the fields of [`Batteries`].
    #[serde(rename = "joules")]
    battery_joules: f64,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    own_joules: BTreeMap<usize, f64>,
    #[serde(default, skip_serializing_if = "is_zero")]
    self_discharge: f64,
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
    for (own, more) in sum.iter_mut().zip(more) {
        own.add(more);
    }
}

fn is_zero(share: &f64) -> bool {
    *share == 0.0
}

/// How one sensor's battery runs down.
struct Discharge<'a> {
    full_joules: f64,
    /// What it spends once in its life, on waiting a fault out.
    waiting_joules: f64,
    spending: &'a Spending,
    /// The time that this spending covers, and what the battery has lost by itself in that time.
    seconds: f64,
    leaked_joules: f64,
}

impl Discharge<'_> {
    /// All that the battery has lost in those seconds.
    fn joules(&self) -> f64 {
        self.spending.picojoules as f64 / PICOJOULES_PER_JOULE + self.leaked_joules
    }

    /// How many times it can afford that.
    fn repeats(&self) -> f64 {
        (self.full_joules - self.waiting_joules).max(0.0) / self.joules()
    }
}

impl Consumption {
    /// One period, with what each sensor spent in it, unless it crashed.
    pub(super) fn of_period(
        batteries: &Batteries,
        period: Duration,
        spent: impl Iterator<Item = Option<PeriodsEnergy>>,
    ) -> Self {
        let sensors = spent.map(|energy| match energy {
            Some(energy) => Spending::of_period(energy, period),
            None => Spending::default(),
        });
        Self {
            battery_joules: batteries.common,
            own_joules: batteries.own.clone(),
            self_discharge: batteries.self_discharge,
            sensors: sensors.collect(),
            after_faults: None,
        }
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
        let Self { battery_joules, own_joules, self_discharge, sensors, after_faults } = other;
        self.battery_joules = self.battery_joules.max(*battery_joules);
        self.self_discharge = self.self_discharge.max(*self_discharge);
        if self.own_joules.is_empty() {
            self.own_joules.clone_from(own_joules);
        }
        add_spending(&mut self.sensors, sensors);
        if let Some(after) = after_faults {
            self.after_faults.get_or_insert_default().add(after);
        }
    }

    /// The same without what a budget needs, as the folders of older formats store it.
    pub fn without_budget(mut self) -> Self {
        let stages = self.after_faults.iter_mut().flat_map(|after| after.stages.values_mut());
        for spending in stages.flat_map(|stage| &mut stage.sensors).chain(&mut self.sensors) {
            spending.standing = None;
        }
        self
    }

    /// Each sensor's spending in the network as it stays.
    fn lasting(&self) -> &[Spending] {
        match self.after_faults.as_deref().and_then(AfterFaults::last_stage) {
            Some(stage) => &stage.sensors,
            None => &self.sensors,
        }
    }

    /// `None` if the sensor has crashed, is on the mains, or loses no energy.
    fn discharge(&self, node: usize) -> Option<Discharge<'_>> {
        let spending = self.lasting().get(node)?;
        let full_joules = self.own_joules.get(&node).copied().unwrap_or(self.battery_joules);
        let seconds = spending.nanoseconds as f64 / NANOS_PER_SECOND;
        let discharge = Discharge {
            full_joules,
            waiting_joules: self
                .after_faults
                .as_ref()
                .map_or(0.0, |after| after.joules_of_waiting(node)),
            spending,
            seconds,
            leaked_joules: self.self_discharge * full_joules * seconds / YEAR,
        };
        if full_joules > 0.0 && discharge.joules() > 0.0 { Some(discharge) } else { None }
    }

    /// A sensor's life in seconds, at its mean power. `None` if its battery never runs out.
    pub fn lifetime(&self, node: usize) -> Option<f64> {
        let discharge = self.discharge(node)?;
        Some(discharge.repeats() * discharge.seconds)
    }

    /// Where the battery of the first sensor to run out goes, if that is known.
    pub fn budget(&self) -> Option<Budget> {
        let (node, _) = self.first_to_run_out()?;
        let discharge = self.discharge(node)?;
        let standing = discharge.spending.standing?;
        let share_of = |joules: f64| joules * discharge.repeats() / discharge.full_joules;
        let sleep = share_of(standing.sleep as f64 / PICOJOULES_PER_JOULE);
        let upkeep = share_of(standing.upkeep as f64 / PICOJOULES_PER_JOULE);
        let self_discharge = share_of(discharge.leaked_joules);
        // The rest includes the wait for a fault.
        let detections = (1.0 - sleep - upkeep - self_discharge).max(0.0);
        Some(Budget { detections, upkeep, sleep, self_discharge })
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

    use super::{Batteries, Consumption, PeriodsEnergy};

    /// A period of so many seconds, in which batteries of 100 J gave these joules to a detection.
    fn period_of(seconds: u64, joules: &[Option<f64>]) -> Consumption {
        let batteries = Batteries { common: 100.0, ..Batteries::default() };
        let energy = |detection| PeriodsEnergy { detection, sleep: 0.0, upkeep: 0.0 };
        let spent = joules.iter().map(|joules| joules.map(energy));
        Consumption::of_period(&batteries, Duration::from_secs(seconds), spent)
    }

    #[test]
    fn a_budget_is_that_of_the_first_battery_to_run_out() {
        // Sensor 0 is on the mains. In a year, sensor 2 spends 8 J and loses 2 J of its 20.
        let own = [(0, 0.0), (2, 20.0)].into();
        let batteries = Batteries { common: 100.0, own, self_discharge: 0.1 };
        let energy = PeriodsEnergy { detection: 1.0, sleep: 4.0, upkeep: 3.0 };
        let year = Duration::from_secs(31_557_600);
        let life = Consumption::of_period(&batteries, year, [Some(energy); 3].into_iter());
        assert_eq!(life.lifetime(0), None);
        assert_eq!(life.first_to_run_out(), Some((2, 2.0 * year.as_secs_f64())));
        for ((_, share), expected) in
            life.budget().unwrap().shares().into_iter().zip([0.1, 0.3, 0.4, 0.2])
        {
            assert!((share - expected).abs() < 1e-12);
        }
    }

    #[test]
    fn periods_that_were_stored_without_their_parts_have_a_lifetime_and_no_budget() {
        let mut life: Consumption =
            serde_json::from_str(r#"{"joules":100,"sensors":[[1000000000000,1000000000]]}"#)
                .unwrap();
        life.add(&period_of(1, &[Some(3.0)]));
        assert_eq!(life.lifetime(0), Some(50.0));
        assert_eq!(life.budget(), None);
    }

    #[test]
    fn a_period_in_which_a_sensor_crashed_does_not_count_for_it() {
        let mut sum = Consumption::default();
        sum.add(&period_of(60, &[Some(1.0), Some(4.0), Some(0.0)]));
        sum.add(&period_of(60, &[Some(3.0), None, Some(0.0)]));
        // 4 J in two minutes, and 4 J in one.
        assert_eq!(sum.lifetime(0), Some(50.0 * 60.0));
        assert_eq!(sum.first_to_run_out(), Some((1, 25.0 * 60.0)));
        assert_eq!(sum.lifetime(2), None);
    }

    #[test]
    fn a_life_is_spent_in_the_last_stage_that_any_period_leads_to() {
        let period = |joules| period_of(1, &[Some(joules)]);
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
