//! One sensor's energy over some periods, in whole numbers, so that sums do not depend on their order.

use std::time::Duration;

use serde::{Deserialize, Serialize};

pub(super) const PICOJOULES_PER_JOULE: f64 = 1e12;

/// The joules that one sensor spent in one period.
#[derive(Clone, Copy)]
pub(super) struct PeriodsEnergy {
    pub detection: f64,
    pub sleep: f64,
    pub upkeep: f64,
}

/// It covers the periods that the sensor lived through, and is stored as a list of its numbers.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<u128>", into = "Vec<u128>")]
pub(super) struct Spending {
    pub picojoules: u128,
    pub nanoseconds: u128,
    /// The folders of formats 1 and 2 do not store it.
    pub standing: Option<StandingCosts>,
}

/// The parts of a [`Spending`] that were not for detections, in picojoules.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct StandingCosts {
    pub sleep: u128,
    pub upkeep: u128,
}

impl Default for Spending {
    fn default() -> Self {
        Self { picojoules: 0, nanoseconds: 0, standing: Some(StandingCosts::default()) }
    }
}

impl Spending {
    pub fn of_period(energy: PeriodsEnergy, period: Duration) -> Self {
        let PeriodsEnergy { detection, sleep, upkeep } = energy;
        Self {
            picojoules: picojoules(detection + sleep + upkeep),
            nanoseconds: period.as_nanos(),
            standing: Some(StandingCosts { sleep: picojoules(sleep), upkeep: picojoules(upkeep) }),
        }
    }

    #[inline]
    pub fn add(&mut self, other: &Self) {
        let Self { picojoules, nanoseconds, standing } = *other;
        self.picojoules = self.picojoules.saturating_add(picojoules);
        self.nanoseconds += nanoseconds;
        self.standing = self.standing.zip(standing).map(|(own, more)| StandingCosts {
            sleep: own.sleep.saturating_add(more.sleep),
            upkeep: own.upkeep.saturating_add(more.upkeep),
        });
    }
}

fn picojoules(joules: f64) -> u128 {
    (joules * PICOJOULES_PER_JOULE).round() as u128
}

impl TryFrom<Vec<u128>> for Spending {
    type Error = &'static str;

    fn try_from(numbers: Vec<u128>) -> Result<Self, Self::Error> {
        match numbers[..] {
            [picojoules, nanoseconds] => Ok(Self { picojoules, nanoseconds, standing: None }),
            [picojoules, nanoseconds, sleep, upkeep] => {
                let standing = Some(StandingCosts { sleep, upkeep });
                Ok(Self { picojoules, nanoseconds, standing })
            }
            _ => Err("a sensor's spending has two numbers or four"),
        }
    }
}

impl From<Spending> for Vec<u128> {
    fn from(spending: Spending) -> Self {
        let mut numbers = vec![spending.picojoules, spending.nanoseconds];
        if let Some(StandingCosts { sleep, upkeep }) = spending.standing {
            numbers.extend([sleep, upkeep]);
        }
        numbers
    }
}
