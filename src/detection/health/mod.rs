//! Signs, in the rows of a table, that a sensor has broken.
//!
//! There are two. A sensor may decide far more rows alone than it should, and it may have stopped
//! changing. Both are the observer's findings, and change no decision.

mod alone;
mod still;

use std::sync::Arc;

pub(crate) use alone::RowVote;
pub(super) use alone::lone_deciders;
pub(crate) use still::StillStretch;
use still::Stillness;

use super::Detector;
use super::under::Under;
use crate::protocol::{Hypothesis, Plan};

/// What a sensor does when it is sound, as a fit has seen it.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Habits {
    /// The share of rows whose decision would turn without it, under the label with the larger one.
    pub alone: f64,
    /// The most rows on end in which it had one and the same reading, other than 0.
    pub same: u64,
    /// The most rows on end in which it read 0.
    pub zero: u64,
}

/// What one row of a table shows of its sensors.
#[derive(Clone, Debug)]
pub(crate) struct RowSigns {
    /// By node, the reading or LLR that it went by. It is `None` for one that had no say.
    pub values: Vec<Option<f64>>,
    pub are_llrs: bool,
    pub vote: RowVote,
    pub plan: Arc<Plan>,
}

/// The plan is the same for all the rows of a table.
impl PartialEq for RowSigns {
    fn eq(&self, other: &Self) -> bool {
        self.values == other.values && self.vote == other.vote
    }
}

/// The signs of all the rows so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Health {
    /// By node.
    sensors: Vec<SensorHealth>,
    /// The most sensors that have had a say in one row.
    most_voters: usize,
    are_llrs: bool,
    plan: Option<Arc<Plan>>,
}

#[derive(Clone, Debug, Default)]
struct SensorHealth {
    alone: alone::Record,
    stillness: Stillness,
}

/// A sensor that seems to have broken. It shows at least one of the two signs.
#[derive(Clone, Debug)]
pub(crate) struct Suspect {
    pub node: usize,
    pub decides_alone: Option<LoneShare>,
    pub still: Option<StillStretch>,
}

/// A sensor decided so many of its `rows` alone, where that share was to be `expected`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LoneShare {
    pub decided: u64,
    pub rows: u64,
    pub expected: f64,
}

impl Health {
    /// Adds the row with this `number`, counted from 1.
    pub fn add(&mut self, number: u64, signs: &RowSigns, truth: Option<Hypothesis>) {
        self.sensors.resize_with(signs.values.len(), SensorHealth::default);
        self.are_llrs = signs.are_llrs;
        self.plan.get_or_insert_with(|| signs.plan.clone());
        let RowVote { decision, lone_deciders } = &signs.vote;
        let voters = signs.values.iter().flatten().count();
        self.most_voters = self.most_voters.max(voters);
        let is_fair = alone::is_fair_test(voters, self.most_voters);
        for (node, (sensor, value)) in self.sensors.iter_mut().zip(&signs.values).enumerate() {
            let Some(value) = *value else { continue };
            let is_alone = lone_deciders.binary_search(&node).is_ok();
            if is_fair {
                sensor.alone.add(is_alone, truth.map(|truth| truth == *decision));
            }
            let others_say_h1 = (*decision == Hypothesis::H1) != is_alone;
            sensor.stillness.add(number, value, others_say_h1);
        }
    }

    /// In node order.
    pub fn suspects(&self, detector: &Detector) -> Vec<Suspect> {
        let Some(plan) = &self.plan else { return Vec::new() };
        // LLRs that the user has worked out have nothing to do with the detector's models.
        let models = if self.are_llrs { None } else { Some(detector) };
        let records: Vec<&alone::Record> =
            self.sensors.iter().map(|sensor| &sensor.alone).collect();
        let lone_shares = alone::excessive_shares(&records, models, plan);
        let usual_stillness =
            still::median_longest(self.sensors.iter().map(|sensor| &sensor.stillness));
        let mut suspects = Vec::new();
        for (node, (sensor, decides_alone)) in self.sensors.iter().zip(lone_shares).enumerate() {
            let still = sensor.stillness.suspicious_stretch(&still::Expectation {
                pair: models.and_then(|detector| detector.pair_of(node)),
                habits: models.and_then(|detector| detector.habits_of(node)),
                usual_stillness,
            });
            if decides_alone.is_some() || still.is_some() {
                suspects.push(Suspect { node, decides_alone, still });
            }
        }
        suspects
    }
}

/// The habits of each sensor, from rows that are taken to be sound. Each row has its readings, the
/// sensors that decided it alone, and its label.
pub(super) fn habits_in<'a>(
    nodes: usize,
    rows: impl Iterator<Item = (&'a [Option<f64>], Vec<usize>, Under)>,
) -> Vec<Habits> {
    let mut stillness = vec![Stillness::default(); nodes];
    let mut alone = vec![[0_u64; 2]; nodes];
    let mut rows_by_label = [0_u64; 2];
    for (number, (readings, lone_deciders, label)) in (1..).zip(rows) {
        rows_by_label[label] += 1;
        for node in lone_deciders {
            alone[node][label] += 1;
        }
        for (own, reading) in stillness.iter_mut().zip(readings) {
            if let Some(reading) = *reading {
                own.add(number, reading, label == Under::H1);
            }
        }
    }
    let habits = stillness.iter().zip(alone).map(|(stillness, alone)| {
        let [under_h1, under_h2] =
            Under::BOTH.map(|label| alone[label] as f64 / rows_by_label[label].max(1) as f64);
        let [same, zero] = stillness.longest_by_kind();
        Habits { alone: under_h1.max(under_h2), same, zero }
    });
    habits.collect()
}
