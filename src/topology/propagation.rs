//! How the share of frames that arrive falls with distance. The two models are Cooja's.

use std::str::FromStr;

use libm::{exp, log10};

use crate::error::{choose, ensure, quoted};
use crate::{Error, Result};

/// Cooja puts radios that are in one place this far apart, since 0 has no logarithm.
const LEAST_DISTANCE: f64 = 0.01;
/// Noise is followed out to this many standard deviations.
const DEVIATIONS: f64 = 8.0;
/// The steps of that integral are at most this many dB, and this many standard deviations. The
/// trapezoid rule is then right to about ten digits.
const LONGEST_STEP_DB: f64 = 0.75;
const LONGEST_STEP: f64 = 0.5;
/// Far above any measured noise, in dB. More would make that integral slow.
const MOST_NOISE: f64 = 100.0;

/// A model of delivery within a range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Propagation {
    /// Cooja's UDGM. A frame leaves with chance `tx`. It arrives for certain from close by, and with
    /// chance `rx` from the edge of the range.
    Disk {
        tx: f64,
        rx: f64,
    },
    Logistic(LogisticLoss),
}

/// Cooja's medium of that name. Strengths are in dBm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LogisticLoss {
    /// The chance that a frame leaves at all.
    pub tx: f64,
    /// The mean strength at the edge of the range.
    pub sensitivity: f64,
    /// The strength at which half of the frames arrive.
    pub midpoint: f64,
    /// Of the path loss.
    pub exponent: f64,
    /// The standard deviation of each frame's strength, in dB.
    pub sd: f64,
}

impl Propagation {
    pub const PERFECT: Self = Self::Disk { tx: 1.0, rx: 1.0 };
    pub const LOGISTIC: Self = Self::Logistic(LogisticLoss {
        tx: 1.0,
        sensitivity: -100.0,
        midpoint: -92.0,
        exponent: 3.0,
        sd: 3.0,
    });

    /// Its constants, by the names that a user gives them.
    pub fn constants(&mut self) -> Vec<(&'static str, &mut f64)> {
        match self {
            Self::Disk { tx, rx } => vec![("tx", tx), ("rx", rx)],
            Self::Logistic(LogisticLoss { tx, sensitivity, midpoint, exponent, sd }) => vec![
                ("tx", tx),
                ("sensitivity", sensitivity),
                ("midpoint", midpoint),
                ("exponent", exponent),
                ("sd", sd),
            ],
        }
    }

    /// The same, if its constants are in range.
    pub fn checked(mut self) -> Result<Self> {
        for (name, &mut value) in self.constants() {
            let (is_in_range, wanted) = match name {
                "tx" | "rx" => ((0.0..=1.0).contains(&value), "a probability from 0 to 1"),
                "exponent" => (value > 0.0 && value.is_finite(), "a number above 0"),
                "sd" => ((0.0..=MOST_NOISE).contains(&value), "from 0 to 100 dB"),
                _ => (value.is_finite(), "a strength in dBm"),
            };
            ensure!(is_in_range, "the propagation's `{name}` is {value}", "give {wanted}");
        }
        Ok(self)
    }

    /// The chance that a frame crosses this distance, which is within the range.
    pub fn delivery(self, distance: f64, range: f64) -> f64 {
        match self {
            // A pair at the very edge may be a rounding error beyond it.
            Self::Disk { tx, rx } => tx * (1.0 - (distance / range).min(1.0).powi(2) * (1.0 - rx)),
            Self::Logistic(model) => {
                let distance = if distance > 0.0 { distance } else { LEAST_DISTANCE };
                let strength = model.sensitivity - 10.0 * model.exponent * log10(distance / range);
                model.tx * mean_of_logistic(strength - model.midpoint, model.sd)
            }
        }
    }
}

/// The mean of the logistic function of a normal variable. Cooja draws the noise anew for each
/// frame, so its frames arrive independently with just this chance.
fn mean_of_logistic(mean: f64, sd: f64) -> f64 {
    let step = LONGEST_STEP.min(LONGEST_STEP_DB / sd);
    let steps = (DEVIATIONS / step) as i32;
    let mut sum = 0.0;
    let mut weights = 0.0;
    for z in (-steps..=steps).map(|index| f64::from(index) * step) {
        let weight = exp(-z * z / 2.0);
        sum += weight / (1.0 + exp(-(mean + sd * z)));
        weights += weight;
    }
    sum / weights
}

/// `disk` or `logistic`, with any constants in brackets: `disk(tx=0.9,rx=0.5)`.
impl FromStr for Propagation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, rest) = text.trim().split_once('(').unwrap_or((text, ")"));
        let models = [("disk", Self::PERFECT), ("logistic", Self::LOGISTIC)];
        let mut model = choose("propagation model", name, &models)?;
        let misspelt = || {
            Error::invalid(
                format!("the constants of {} cannot be read", quoted(text)),
                "write them as disk(tx=0.9,rx=0.5) or logistic(exponent=3,sd=3)",
            )
        };
        let inside = rest.strip_suffix(')').ok_or_else(misspelt)?;
        for assignment in inside.split(',').filter(|assignment| !assignment.trim().is_empty()) {
            let (key, value) = assignment.split_once('=').ok_or_else(misspelt)?;
            let mut constants = model.constants();
            let places: Vec<(&str, usize)> =
                constants.iter().map(|&(name, _)| name).zip(0..).collect();
            let place = choose("constant", key, &places)?;
            *constants[place].1 = value.trim().parse().map_err(|_| misspelt())?;
        }
        model.checked()
    }
}

#[cfg(test)]
mod tests {
    use super::Propagation;

    #[test]
    fn logistic_loss_is_the_integral_that_scipy_gives() {
        // quad(lambda z: norm.pdf(z) * expit(-8 - 30 * log10(share) + 3 * z), -12, 12)
        for (share, expected) in [
            (0.1, 0.99999997489),
            (0.3, 0.98542506075),
            (0.5, 0.61664522244),
            (0.75, 0.11143109394),
            (0.95, 0.01859484692),
        ] {
            let delivery = Propagation::LOGISTIC.delivery(40.0 * share, 40.0);
            assert!((delivery - expected).abs() < 1e-9, "{share}: {delivery}");
        }
    }

    #[test]
    fn constants_go_by_their_names_and_others_are_refused() {
        let disk: Propagation = "disk( rx = 0.3, tx=0.5)".parse().unwrap();
        // 0.5·(1 − 0.81·0.7)
        assert!((disk.delivery(45.0, 50.0) - 0.2165).abs() < 1e-12);
        // Without noise, the midpoint is 10 dB above the sensitivity at a tenth of the range.
        let steady: Propagation = "logistic(sd=0,exponent=1,midpoint=-90)".parse().unwrap();
        assert!((steady.delivery(1.0, 10.0) - 0.5).abs() < 1e-12);
        for text in
            ["disk(sd=1)", "disk(rx=2)", "disk(0.5)", "disk(rx=0.5", "logistic(sd=nan)", "dsik"]
        {
            assert!(text.parse::<Propagation>().is_err(), "{text}");
        }
    }
}
