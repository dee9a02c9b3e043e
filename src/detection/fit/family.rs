//! Maximum-likelihood estimates in each family.
//!
//! A plain estimate can be sure of itself: a variance of 0, or an outcome that never happens. One
//! such reading would then outvote every other sensor, so each estimate has a floor.

use std::str::FromStr;

use crate::detection::Distribution;
use crate::detection::under::Under;
use crate::error::{choose, ensure};
use crate::{Error, Result};

/// A variance is at least this share of the other hypothesis's.
const LEAST_VARIANCE_RATIO: f64 = 1e-4;
/// No variance is below this, which is safely above the least that a model accepts.
const LEAST_VARIANCE: f64 = 1e-28;
/// An outcome that was never seen counts as seen this many times.
const UNSEEN: f64 = 0.5;
/// A sensor needs this many readings under each label. One alone shows no spread.
const FEWEST_READINGS: usize = 2;
/// The largest size of a reading for a normal or a Laplace fit. Its square is the largest variance
/// that a model accepts.
const LARGEST_READING: f64 = 1e15;
/// A parameter is rounded to this many digits after its leading one, so that a person can read the
/// file of models.
const DIGITS: usize = 6;
/// No parameter is written with more decimal places than this.
const MOST_PLACES: f64 = 60.0;
/// A categorical model has a probability for each reading up to the largest, and at most so many.
const MOST_CATEGORIES: f64 = 1000.0;

/// A family of [`Distribution`]s to fit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelFamily {
    /// Any readings.
    #[default]
    Normal,
    /// Any readings, with outliers.
    Laplace,
    /// Readings of 0 or more.
    Exponential,
    /// Counts.
    Poisson,
    /// Readings of 0 or 1.
    Bernoulli,
    /// Readings of 0, 1, 2, …, each with its own probability.
    Categorical,
}

impl FromStr for ModelFamily {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("family", text, &Self::NAMES)
    }
}

/// The two models that were fitted to one sensor's readings.
pub(super) struct FittedModels {
    /// H1 and H2.
    pub models: [Distribution; 2],
    /// Whether readings that hardly vary were given more spread than they have.
    pub is_floored: bool,
}

/// A sensor's readings under one label, with what the families need to know of them.
struct LabelReadings {
    /// The readings, in rising order.
    sorted: Vec<f64>,
    /// Their mean, or for a Laplace model their median.
    centre: f64,
    /// The variance of the model that fits them best, before any floor.
    variance: f64,
}

impl LabelReadings {
    fn new(sorted: Vec<f64>, family: ModelFamily) -> Self {
        if family == ModelFamily::Laplace {
            // The best scale b is the mean distance from the median, and the variance is 2b².
            let centre = median(&sorted);
            let scale = mean(&sorted, |reading| (reading - centre).abs());
            Self { sorted, centre, variance: 2.0 * scale.powi(2) }
        } else {
            let centre = mean(&sorted, |reading| reading);
            let variance = mean(&sorted, |reading| (reading - centre).powi(2));
            Self { sorted, centre, variance }
        }
    }
}

/// What a sensor's readings under both labels together tell of the sensor itself.
#[derive(Clone, Copy)]
struct SensorRange {
    /// The least gap between two of its readings.
    step: f64,
    /// Its largest reading in any row, which the models must allow.
    largest: f64,
}

impl ModelFamily {
    /// Each family's name, in the order of the variants.
    const NAMES: [(&str, Self); 6] = [
        ("normal", Self::Normal),
        ("laplace", Self::Laplace),
        ("exponential", Self::Exponential),
        ("poisson", Self::Poisson),
        ("bernoulli", Self::Bernoulli),
        ("categorical", Self::Categorical),
    ];

    /// Refuses a reading that no model of this family can give.
    pub(super) fn check(self, reading: f64) -> Result<()> {
        let is_count = reading >= 0.0 && reading.fract() == 0.0;
        let fits = match self {
            Self::Normal | Self::Laplace => reading.abs() <= LARGEST_READING,
            Self::Exponential => reading >= 0.0,
            Self::Poisson => is_count,
            Self::Bernoulli => is_count && reading <= 1.0,
            Self::Categorical => is_count && reading < MOST_CATEGORIES,
        };
        let (name, _) = Self::NAMES[self as usize];
        ensure!(
            fits,
            "the {name} family cannot give the reading {reading}",
            "choose another ⟦--family⟧, or name it with ⟦--missing⟧ if it means no data"
        );
        Ok(())
    }

    /// Fits models to one sensor's readings under H1 and under H2. Gives `None` if the readings are
    /// too few, or all the same.
    ///
    /// `largest` is its largest reading in any row, held out or not, which the models must allow.
    pub(super) fn estimate(
        self,
        mut readings: [Vec<f64>; 2],
        largest: f64,
    ) -> Result<Option<FittedModels>> {
        if readings.iter().any(|readings| readings.len() < FEWEST_READINGS) {
            return Ok(None);
        }
        for readings in &mut readings {
            readings.sort_by(f64::total_cmp);
        }
        let Some(step) = resolution(&readings) else { return Ok(None) };
        let range = SensorRange { step, largest };
        let labels = readings.map(|sorted| LabelReadings::new(sorted, self));
        let floors = Under::BOTH.map(|under| variance_floor(step, labels[under.other()].variance));

        let h1 = self.model(&labels[Under::H1], floors[Under::H1], range)?;
        let h2 = self.model(&labels[Under::H2], floors[Under::H2], range)?;
        let has_own_variance = matches!(self, Self::Normal | Self::Laplace);
        let is_below_floor =
            Under::BOTH.iter().any(|&under| labels[under].variance < floors[under]);
        Ok(Some(FittedModels { models: [h1, h2], is_floored: has_own_variance && is_below_floor }))
    }

    /// The model of one label's readings, with a variance of at least `floor` if it has its own.
    fn model(self, label: &LabelReadings, floor: f64, range: SensorRange) -> Result<Distribution> {
        let centre = label.centre;
        let deviation = label.variance.max(floor).sqrt();
        // The share of the readings that an outcome gets if it was never seen.
        let unseen_share = UNSEEN / label.sorted.len() as f64;
        match self {
            Self::Normal => {
                Distribution::normal(rounded(centre, deviation), brief(deviation * deviation))
            }
            Self::Laplace => {
                Distribution::laplace(rounded(centre, deviation), brief(deviation / 2_f64.sqrt()))
            }
            Self::Exponential => {
                Distribution::exponential(brief(1.0 / centre.max(unseen_share * range.step)))
            }
            Self::Poisson => Distribution::poisson(brief(centre.max(unseen_share))),
            Self::Bernoulli => {
                let chance = centre.clamp(unseen_share, 1.0 - unseen_share);
                Distribution::bernoulli(rounded(chance, unseen_share))
            }
            Self::Categorical => Distribution::categorical(&shares(&label.sorted, range.largest)),
        }
    }
}

/// The least variance for one label, given the sensor's `step` and the other label's variance.
fn variance_floor(step: f64, other_variance: f64) -> f64 {
    // Rounding to the step adds an error that is uniform across it, with this variance.
    let from_rounding = step * step / 12.0;
    from_rounding.max(LEAST_VARIANCE_RATIO * other_variance).max(LEAST_VARIANCE)
}

/// The least gap between two different readings, or `None` if all are the same.
fn resolution(readings: &[Vec<f64>; 2]) -> Option<f64> {
    let mut all = readings.concat();
    all.sort_by(f64::total_cmp);
    all.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).min_by(f64::total_cmp)
}

/// The mean of a function of the readings.
fn mean(readings: &[f64], of: impl Fn(f64) -> f64) -> f64 {
    readings.iter().map(|&reading| of(reading)).sum::<f64>() / readings.len() as f64
}

/// The middle reading, or halfway between the middle two.
fn median(sorted: &[f64]) -> f64 {
    0.5 * (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2])
}

/// The share of the readings that each count from 0 to `largest` has. None of them is 0.
fn shares(readings: &[f64], largest: f64) -> Vec<f64> {
    let mut counts = vec![0.0_f64; largest as usize + 1];
    for &reading in readings {
        counts[reading as usize] += 1.0;
    }
    let total: f64 = counts.iter().map(|count| count.max(UNSEEN)).sum();
    counts.iter().map(|count| count.max(UNSEEN) / total).collect()
}

/// Rounds to seven significant digits. Going through text gives the double that prints shortest.
fn brief(value: f64) -> f64 {
    format!("{value:.DIGITS$e}").parse().unwrap_or(value)
}

/// Rounds to a millionth of `scale`, or finer. A large mean with a small spread needs more than
/// seven digits.
fn rounded(value: f64, scale: f64) -> f64 {
    let places = (DIGITS as f64 - scale.log10().floor()).clamp(0.0, MOST_PLACES) as usize;
    format!("{value:.places$}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::ModelFamily::{self, Bernoulli, Categorical, Laplace, Normal, Poisson};
    use super::rounded;

    /// The two models in words, and whether a floor was used. Categories go up to 2.
    fn fit(family: ModelFamily, h1: &[f64], h2: &[f64]) -> Option<(String, bool)> {
        let fitted = family.estimate([h1.to_vec(), h2.to_vec()], 2.0).unwrap()?;
        let [h1, h2] = fitted.models;
        Some((format!("{h1} {h2}"), fitted.is_floored))
    }

    #[test]
    fn a_constant_label_gets_the_variance_of_rounding() {
        // The step is 3, and 3²/12 is 0.75.
        let (models, is_floored) = fit(Normal, &[5.0, 5.0], &[2.0, 8.0]).unwrap();
        assert_eq!(models, "normal(mean=5,var=0.75) normal(mean=5,var=9)");
        assert!(is_floored);
    }

    #[test]
    fn an_outlier_does_not_move_a_laplace_location() {
        let (models, is_floored) = fit(Laplace, &[91.0, 1.0, 2.0], &[0.0, 4.0]).unwrap();
        assert_eq!(models, "laplace(location=2,scale=30) laplace(location=2,scale=2)");
        assert!(!is_floored);
    }

    #[test]
    fn an_outcome_that_was_never_seen_counts_as_half_of_one() {
        for (family, expected) in [
            (Bernoulli, "bernoulli(p=0.125) bernoulli(p=0.875)"),
            (Poisson, "poisson(rate=0.125) poisson(rate=1)"),
            (Categorical, "categorical(0.8,0.1,0.1) categorical(0.1,0.8,0.1)"),
        ] {
            assert_eq!(fit(family, &[0.0; 4], &[1.0; 4]).unwrap().0, expected);
        }
    }

    #[test]
    fn too_few_or_constant_readings_give_no_models() {
        assert_eq!(fit(Normal, &[1.0], &[2.0, 3.0]), None);
        assert_eq!(fit(Normal, &[1.0, 1.0], &[1.0, 1.0]), None);
    }

    #[test]
    fn a_mean_keeps_the_digits_that_its_spread_needs() {
        assert_eq!(rounded(101_325.123_456_789, 0.5), 101_325.123_456_8);
    }
}
