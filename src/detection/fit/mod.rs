//! Models from labelled readings, and the errors to expect of them.
//!
//! Real sensors are correlated, in time and with each other, so the models' own error rates are
//! too good. The errors that a fit reports are measured on rows that were held out.

mod correlation;
mod family;
mod robustness;
mod scoring;
mod ties;
mod trainer;

use std::ops::Range;

use correlation::{Correlation, Correlations};
use family::FittedModels;
pub use family::ModelFamily;
pub use robustness::{SuggestedClip, WorstStuck};
use scoring::{HeldOutLlrs, STRETCHES, pairs_of};
use serde::Serialize;
use trainer::{TrainedTest, Trainer};

use super::under::Under;
use super::{Clip, Detector, Distribution, Habits, Pair, Test};
use crate::confusion::Confusion;
use crate::error::{ensure, quoted};
use crate::protocol::Hypothesis;
use crate::rate::Rate;
use crate::version::{FormatVersion, Mistake};
use crate::{Prose, Result};

/// The balanced error of guessing, which a sensor gets if it cannot be scored.
const ERROR_OF_GUESSING: f64 = 0.5;

/// One row of a table.
struct LabelledRow {
    /// A reading for each sensor, or `None` where that is missing.
    readings: Vec<Option<f64>>,
    /// The hypothesis that was true.
    label: Under,
}

/// How to fit models to labelled readings.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Fitting {
    /// The family of every model.
    pub family: ModelFamily,
    /// Whether all sensors share one pair.
    pub pooled: bool,
    /// The false-alarm rate to set the threshold for. Without one the test is MAP at equal priors.
    pub alpha: Option<f64>,
    /// The limit on every LLR, in nats. The held-out rows are scored with it.
    pub clip: Option<f64>,
    /// The format whose numbers it gives.
    pub(crate) version: FormatVersion,
}

/// Fitted models, and how well they do.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The rows labelled H1, and H2.
    pub rows: [usize; 2],
    /// Whether all sensors share one pair.
    pub pooled: bool,
    /// The level that was asked for.
    pub alpha: Option<f64>,
    /// The threshold on the mean LLR.
    pub threshold: f64,
    /// The errors on stretches that were held out.
    pub held_out: HeldOut,
    /// The mean size of the correlation between two sensors under one label.
    pub mean_correlation: Option<f64>,
    /// The largest, and its two sensors.
    pub largest_correlation: Option<(f64, [String; 2])>,
    /// The limit on every LLR that was asked for, in nats.
    pub clip: Option<f64>,
    /// The most harm that one stuck sensor could do.
    pub worst_stuck: WorstStuck,
    /// If no clip was asked for, one that would limit that harm.
    pub suggested_clip: Option<SuggestedClip>,
    /// Each sensor, in node order.
    pub sensors: Vec<SensorFit>,
    #[serde(skip)]
    pub(crate) version: FormatVersion,
    /// Whether it has [`Mistake::SplitScores`].
    #[serde(skip)]
    splits_scores: bool,
}

/// Errors of the centralized test, on rows that its models were not fitted to.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct HeldOut {
    /// The share of H1's rows that were taken for H2.
    pub false_alarms: Rate,
    /// The share of H2's rows that were found.
    pub detections: Rate,
    /// The mean of the two kinds of error.
    pub balanced_error: f64,
    /// The share of wrong rows in each stretch.
    pub stretch_errors: Vec<f64>,
}

/// One sensor's models, and its worth.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SensorFit {
    /// Its id.
    pub id: String,
    /// H1 and H2, unless its readings are constant or too few. It then only relays.
    pub models: Option<[Distribution; 2]>,
    /// Whether readings that hardly vary were given more spread than they have.
    pub floored: bool,
    /// The labelled rows without a reading of its own.
    pub missing: usize,
    /// The Chernoff information of its models, in nats.
    pub chernoff: f64,
    /// Its held-out balanced error, deciding alone.
    pub balanced_error: f64,
    /// What it did in these rows, by which a run can tell if it breaks.
    pub habits: Habits,
}

impl Fitting {
    /// Fits to rows in order of time, each with a reading per sensor and its label.
    pub fn fit(
        self,
        ids: &[String],
        rows: impl IntoIterator<Item = (Vec<Option<f64>>, Hypothesis)>,
    ) -> Result<Fit> {
        let rows: Vec<LabelledRow> = rows
            .into_iter()
            .map(|(readings, truth)| self.checked_row(ids, readings, truth))
            .collect::<Result<_>>()?;
        let [h1_rows, h2_rows] = count_labels(&rows);
        ensure!(
            h1_rows.min(h2_rows) >= STRETCHES,
            "{h1_rows} rows are labelled H1 and {h2_rows} H2",
            "give at least {STRETCHES} of each, and check ⟦--h1-when⟧"
        );
        let clip = self.clip.map_or(Ok(Clip::NONE), Clip::new)?;
        let llrs = HeldOutLlrs::new(self, &rows)?;
        let estimates = self.estimates(&rows, |_| true)?;
        let trainer = Trainer::new(self, ids, llrs, pairs_of(&estimates));
        let TrainedTest { threshold, cutoff, held_out, splits_scores } = trainer.test_with(clip)?;
        let mut sensors = sensor_fits(ids, &rows, &estimates, &trainer.llrs.alone())?;
        for (sensor, habits) in sensors.iter_mut().zip(trainer.habits(clip, cutoff)) {
            sensor.habits = habits;
        }
        let worst_stuck = trainer.worst_stuck(clip, cutoff);
        let mut suggested_clip = None;
        if self.clip.is_none() {
            suggested_clip =
                trainer.suggest_clip(held_out.balanced_error, worst_stuck.balanced_error)?;
        }
        let correlations = Correlations::of(&rows);
        Ok(Fit {
            rows: [h1_rows, h2_rows],
            pooled: self.pooled,
            alpha: self.alpha,
            threshold,
            held_out,
            mean_correlation: correlations.map(|correlations| correlations.mean_size),
            largest_correlation: correlations.map(|correlations| {
                let Correlation { coefficient, nodes } = correlations.largest;
                (coefficient, nodes.map(|node| ids[node].clone()))
            }),
            clip: self.clip,
            worst_stuck,
            suggested_clip,
            sensors,
            version: self.version,
            splits_scores,
        })
    }

    /// Refuses a row that does not fit the sensors, the two hypotheses or the family.
    fn checked_row(
        self,
        ids: &[String],
        readings: Vec<Option<f64>>,
        truth: Hypothesis,
    ) -> Result<LabelledRow> {
        ensure!(
            readings.len() == ids.len(),
            "a row does not have one reading for each sensor",
            "give None where one is missing"
        );
        ensure!(
            truth.index() < 2,
            "a row is labelled {truth}, and a fit has two hypotheses",
            "say which labels mean H1 with ⟦--h1-when⟧"
        );
        for (id, &reading) in ids.iter().zip(&readings) {
            if let Some(reading) = reading {
                let checked = self.family.check(reading);
                checked.map_err(|error| error.at(format_args!("sensor {}", quoted(id))))?;
            }
        }
        Ok(LabelledRow { readings, label: Under::BOTH[truth.index()] })
    }

    /// Models for each sensor, or if pooled a single pair for all, from the rows whose index
    /// `is_used`. A sensor whose readings tell nothing gets `None`.
    fn estimates(
        self,
        rows: &[LabelledRow],
        is_used: impl Fn(usize) -> bool,
    ) -> Result<Vec<Option<FittedModels>>> {
        let nodes = rows[0].readings.len();
        if self.pooled {
            return Ok(vec![self.estimate(rows, 0..nodes, &is_used)?]);
        }
        (0..nodes).map(|node| self.estimate(rows, node..node + 1, &is_used)).collect()
    }

    /// One pair of models for the readings of these `nodes` together.
    fn estimate(
        self,
        rows: &[LabelledRow],
        nodes: Range<usize>,
        is_used: impl Fn(usize) -> bool,
    ) -> Result<Option<FittedModels>> {
        let mut readings = [Vec::new(), Vec::new()];
        let mut largest = 0.0_f64;
        for (index, row) in rows.iter().enumerate() {
            for &reading in row.readings[nodes.clone()].iter().flatten() {
                // Rows that are held out count here too, because the models must score them.
                largest = largest.max(reading);
                if is_used(index) {
                    readings[row.label].push(reading);
                }
            }
        }
        self.family.estimate(readings, largest)
    }
}

impl Fit {
    /// What is known to be wrong with its figures, in an older format.
    pub fn warnings(&self) -> Vec<Prose> {
        if self.splits_scores {
            vec![Mistake::SplitScores.warning(self.version)]
        } else {
            Vec::new()
        }
    }

    /// The detector with these models, this threshold and this clip.
    pub fn detector(&self) -> Result<Detector> {
        let test = if self.alpha.is_some() { Test::Threshold(self.threshold) } else { Test::Map };
        let habits = self.sensors.iter().map(|sensor| sensor.habits).enumerate().collect();
        let detector = self.models()?.with_test(test)?.with_habits(habits);
        match self.clip {
            Some(nats) => detector.with_clip(nats),
            None => Ok(detector),
        }
    }

    fn models(&self) -> Result<Detector> {
        if self.pooled
            && let Some(SensorFit { models: Some([h1, h2]), .. }) = self.sensors.first()
        {
            return Detector::new(h1.clone(), h2.clone());
        }
        let mut pairs = Vec::new();
        for sensor in &self.sensors {
            pairs.push(match sensor.models.clone() {
                Some([h1, h2]) => Some(Pair::new(h1, h2)?),
                None => None,
            });
        }
        Detector::per_sensor(pairs)
    }
}

/// Each sensor's final models, from the `estimates` on all the rows. `alone` has how each sensor did
/// by itself on the rows that were held out.
fn sensor_fits(
    ids: &[String],
    rows: &[LabelledRow],
    estimates: &[Option<FittedModels>],
    alone: &[Confusion],
) -> Result<Vec<SensorFit>> {
    let mut sensors = Vec::new();
    // A pooled fit has a single estimate, which the cycle repeats for every sensor.
    for (node, (id, fitted)) in ids.iter().zip(estimates.iter().cycle()).enumerate() {
        let mut sensor = SensorFit {
            id: id.clone(),
            models: None,
            floored: fitted.as_ref().is_some_and(|fitted| fitted.is_floored),
            missing: rows.iter().filter(|row| row.readings[node].is_none()).count(),
            chernoff: 0.0,
            balanced_error: alone[node].balanced_error().unwrap_or(ERROR_OF_GUESSING),
            habits: Habits::default(),
        };
        if let Some(fitted) = fitted
            && let Some(pair) = pair_of(fitted)
        {
            sensor.models = Some(fitted.models.clone());
            sensor.chernoff = pair.chernoff();
        }
        sensors.push(sensor);
    }
    ensure!(
        sensors.iter().any(|sensor| sensor.models.is_some()),
        "no sensor reads differently under the two labels",
        "check the readings, and ⟦--truth-column⟧"
    );
    Ok(sensors)
}

/// The pair of two fitted models, or `None` if they came out the same.
fn pair_of(fitted: &FittedModels) -> Option<Pair> {
    let [h1, h2] = fitted.models.clone();
    Pair::new(h1, h2).ok()
}

/// How many rows are labelled H1, and how many H2.
fn count_labels(rows: &[LabelledRow]) -> [usize; 2] {
    Under::BOTH.map(|label| rows.iter().filter(|row| row.label == label).count())
}
