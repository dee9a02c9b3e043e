//! Models from labelled readings, and the errors to expect of them.
//!
//! Real sensors are correlated, in time and with each other, so the models' own error rates are
//! too good. The rows are cut into stretches of time, and each is scored by models fitted without it.

mod correlation;
mod family;

use family::Estimate;
pub use family::ModelFamily;
use serde::Serialize;

use super::{Detector, Distribution, Pair, Test};
use crate::confusion::{Confusion, Rate};
use crate::error::{ensure, quoted};
use crate::protocol::Hypothesis;
use crate::{Error, Result};

const STRETCHES: usize = 5;
/// A level needs so many rows of H1 that about this many would be false alarms.
const LEAST_FALSE_ALARMS: f64 = 3.0;

/// A row's readings, and whether it is labelled H2.
type Row = (Vec<Option<f64>>, bool);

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
    /// Each sensor, in node order.
    pub sensors: Vec<SensorFit>,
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
}

impl Fitting {
    /// Fits to rows in order of time, each with a reading per sensor and its label.
    pub fn fit(
        self,
        ids: &[String],
        rows: impl IntoIterator<Item = (Vec<Option<f64>>, Hypothesis)>,
    ) -> Result<Fit> {
        let rows: Vec<Row> = rows
            .into_iter()
            .map(|(readings, truth)| self.checked(ids, readings, truth))
            .collect::<Result<_>>()?;
        let counts = [false, true].map(|label| rows.iter().filter(|row| row.1 == label).count());
        let [first, second] = counts;
        ensure!(
            first.min(second) >= STRETCHES,
            "{first} rows are labelled H1 and {second} H2",
            "give at least {STRETCHES} of each, and check --h1-when"
        );
        let stretches = stretches(&rows);
        let mut scores = vec![0.0; rows.len()];
        let mut alone = vec![Confusion::default(); ids.len()];
        for stretch in 0..STRETCHES {
            let pairs: Vec<Option<Pair>> =
                self.estimates(&rows, |row| stretches[row] != stretch)?.iter().map(pair).collect();
            for (index, (readings, is_h2)) in
                rows.iter().enumerate().filter(|&(row, _)| stretches[row] == stretch)
            {
                for (node, reading) in readings.iter().enumerate() {
                    let llr = pairs[node % pairs.len()]
                        .as_ref()
                        .zip(*reading)
                        .map_or(0.0, |(pair, reading)| pair.llr_unchecked(reading));
                    scores[index] += llr / ids.len() as f64;
                    alone[node].add(*is_h2, Some(llr < 0.0));
                }
            }
        }
        let threshold = self.alpha.map_or(Ok(0.0), |alpha| calibrated(&rows, &scores, alpha))?;
        let estimates = self.estimates(&rows, |_| true)?;
        let sensor = |(node, id): (usize, &String)| {
            let estimate = &estimates[node % estimates.len()];
            let pair = pair(estimate);
            SensorFit {
                id: id.clone(),
                models: estimate
                    .as_ref()
                    .filter(|_| pair.is_some())
                    .map(|estimate| estimate.models.clone()),
                floored: estimate.as_ref().is_some_and(|estimate| estimate.is_floored),
                missing: rows.iter().filter(|row| row.0[node].is_none()).count(),
                chernoff: pair.map_or(0.0, |pair| pair.chernoff()),
                balanced_error: alone[node].balanced_error().unwrap_or(0.5),
            }
        };
        let sensors: Vec<SensorFit> = ids.iter().enumerate().map(sensor).collect();
        ensure!(
            sensors.iter().any(|sensor| sensor.models.is_some()),
            "no sensor reads differently under the two labels",
            "check the readings, and --truth-column"
        );
        let correlation = correlation::correlation(&rows);
        Ok(Fit {
            rows: counts,
            pooled: self.pooled,
            alpha: self.alpha,
            threshold,
            held_out: held_out(&rows, &stretches, &scores, threshold),
            mean_correlation: correlation.map(|(mean, _)| mean),
            largest_correlation: correlation
                .map(|(_, (largest, nodes))| (largest, nodes.map(|node| ids[node].clone()))),
            sensors,
        })
    }

    fn checked(self, ids: &[String], readings: Vec<Option<f64>>, truth: Hypothesis) -> Result<Row> {
        ensure!(
            readings.len() == ids.len(),
            "a row does not have one reading for each sensor",
            "give None where one is missing"
        );
        ensure!(
            truth.index() < 2,
            "a row is labelled {truth}, and a fit has two hypotheses",
            "say which labels mean H1 with --h1-when"
        );
        for (id, reading) in ids.iter().zip(&readings) {
            reading
                .map_or(Ok(()), |reading| self.family.check(reading))
                .map_err(|error| error.at(format_args!("sensor {}", quoted(id))))?;
        }
        Ok((readings, truth == Hypothesis::H2))
    }

    /// One for each sensor, or one for all, from the rows that are used.
    fn estimates(
        self,
        rows: &[Row],
        is_used: impl Fn(usize) -> bool,
    ) -> Result<Vec<Option<Estimate>>> {
        let nodes = rows[0].0.len();
        let estimate = |group: std::ops::Range<usize>| {
            let mut readings = [Vec::new(), Vec::new()];
            let mut largest = 0.0_f64;
            for (index, (row, is_h2)) in rows.iter().enumerate() {
                let own = row[group.clone()].iter().flatten();
                largest = own.clone().fold(largest, |largest, &reading| largest.max(reading));
                readings[usize::from(*is_h2)].extend(own.filter(|_| is_used(index)));
            }
            self.family.estimate(readings, largest)
        };
        if self.pooled {
            Ok(vec![estimate(0..nodes)?])
        } else {
            (0..nodes).map(|node| estimate(node..node + 1)).collect()
        }
    }
}

impl Fit {
    /// The detector with these models and this threshold.
    pub fn detector(&self) -> Result<Detector> {
        let detector = match self
            .sensors
            .first()
            .and_then(|sensor| sensor.models.clone())
            .filter(|_| self.pooled)
        {
            Some([h1, h2]) => Detector::new(h1, h2)?,
            None => {
                let pairs = self.sensors.iter().map(|sensor| {
                    sensor.models.clone().map(|[h1, h2]| Pair::new(h1, h2)).transpose()
                });
                Detector::per_sensor(pairs.collect::<Result<Vec<_>>>()?)?
            }
        };
        detector.with_test(if self.alpha.is_some() {
            Test::Threshold(self.threshold)
        } else {
            Test::Map
        })
    }
}

/// `None` if the two models are the same.
fn pair(estimate: &Option<Estimate>) -> Option<Pair> {
    let [h1, h2] = estimate.as_ref()?.models.clone();
    Pair::new(h1, h2).ok()
}

/// Each row's stretch of time. If one would hold nearly all of a label, each label is cut by itself.
fn stretches(rows: &[Row]) -> Vec<usize> {
    let totals = [false, true].map(|label| rows.iter().filter(|row| row.1 == label).count());
    let by_time: Vec<usize> = (0..rows.len()).map(|row| row * STRETCHES / rows.len()).collect();
    let mut shares = [[0; STRETCHES]; 2];
    rows.iter().zip(&by_time).for_each(|(row, &stretch)| shares[usize::from(row.1)][stretch] += 1);
    if (0..2).all(|label| {
        shares[label].iter().all(|&count| totals[label] - count >= (totals[label] / 10).max(2))
    }) {
        return by_time;
    }
    let mut seen = [0; 2];
    let stretch = |row: &Row| {
        let label = usize::from(row.1);
        seen[label] += 1;
        (seen[label] - 1) * STRETCHES / totals[label]
    };
    rows.iter().map(stretch).collect()
}

/// A threshold just below the ⌊α(n + 1)⌋-th lowest of H1's n scores.
fn calibrated(rows: &[Row], scores: &[f64], alpha: f64) -> Result<f64> {
    ensure!(
        alpha > 0.0 && alpha < 1.0,
        "the level is {alpha}",
        "give an --alpha above 0 and below 1"
    );
    let mut own: Vec<f64> =
        rows.iter().zip(scores).filter(|(row, _)| !row.1).map(|(_, &score)| score).collect();
    let count = own.len();
    if alpha * (count as f64) < LEAST_FALSE_ALARMS - 1e-9 {
        let least = (LEAST_FALSE_ALARMS / count as f64 * 1e4).ceil() / 1e4;
        return Err(Error::invalid(
            format!("{count} rows of H1 are too few to support a false-alarm rate of {alpha}"),
            format!(
                "label {:.0} or more, or give an --alpha of at least {least}",
                (LEAST_FALSE_ALARMS / alpha).ceil()
            ),
        ));
    }
    own.sort_by(f64::total_cmp);
    let kept = own[((alpha * (count + 1) as f64) as usize).clamp(1, count) - 1];
    // Halfway to the next score down, so that rows which tie are clear of the threshold.
    let below = scores
        .iter()
        .copied()
        .filter(|&score| score < kept - 1e-9 * kept.abs())
        .max_by(f64::total_cmp);
    Ok(below.map_or(kept - 0.01 * kept.abs().max(1.0), |below| 0.5 * (below + kept)))
}

fn held_out(rows: &[Row], stretches: &[usize], scores: &[f64], threshold: f64) -> HeldOut {
    let mut confusion = Confusion::default();
    let mut wrong = [(0.0, 0.0_f64); STRETCHES];
    for ((row, &score), &stretch) in rows.iter().zip(scores).zip(stretches) {
        confusion.add(row.1, Some(score <= threshold));
        wrong[stretch] =
            (wrong[stretch].0 + f64::from(row.1 != (score <= threshold)), wrong[stretch].1 + 1.0);
    }
    HeldOut {
        false_alarms: confusion.alarm_rate(false).unwrap_or_default(),
        detections: confusion.alarm_rate(true).unwrap_or_default(),
        balanced_error: confusion.balanced_error().unwrap_or_default(),
        stretch_errors: wrong.map(|(wrong, all)| wrong / all.max(1.0)).into(),
    }
}
