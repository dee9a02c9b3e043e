//! Quantities with units: `2ms`, `250kbps`, `52.2mW`.

use std::time::Duration;

use crate::error::quoted;
use crate::{Error, Result};

const TIME: [(&str, f64); 9] = [
    ("ns", 1e-9),
    ("us", 1e-6),
    ("µs", 1e-6),
    ("μs", 1e-6),
    ("ms", 1e-3),
    ("s", 1.0),
    ("min", 60.0),
    ("h", 3600.0),
    ("d", 86_400.0),
];

/// A number of 0 or more times its unit's factor. Zero needs no unit.
fn quantity(text: &str, units: &[(&str, f64)], what: &str, example: &str) -> Result<f64> {
    let number = text
        .trim()
        .trim_end_matches(|character: char| character.is_alphabetic() || "%/".contains(character));
    let unit = &text.trim()[number.len()..];
    let number = number.trim().parse::<f64>().ok().filter(|number| (0.0..1e18).contains(number));
    let factor = units
        .iter()
        .find(|(name, _)| *name == unit)
        .map(|&(_, factor)| factor)
        .or((number == Some(0.0) && unit.is_empty()).then_some(1.0));
    let value = number.zip(factor).map(|(number, factor)| number * factor);
    value.ok_or_else(|| {
        Error::invalid(
            format!("{} is not {what}", quoted(text)),
            format!("give a number of 0 or more, such as {example}"),
        )
    })
}

/// Seconds in a unit of time.
pub(super) fn seconds_in(unit: &str) -> Option<f64> {
    TIME.iter().find(|(name, _)| *name == unit).map(|&(_, seconds)| seconds)
}

/// To the nearest nanosecond.
pub(super) fn from_seconds(seconds: f64) -> Duration {
    Duration::from_nanos((seconds * 1e9).round() as u64)
}

pub(super) fn duration(text: &str) -> Result<Duration> {
    quantity(
        text,
        &TIME,
        "a duration with a unit",
        "2ms or 500us; the units are ns, us, ms, s, min, h and d",
    )
    .map(from_seconds)
}

pub(super) fn watts(text: &str) -> Result<f64> {
    quantity(
        text,
        &[("nW", 1e-9), ("uW", 1e-6), ("µW", 1e-6), ("mW", 1e-3), ("W", 1.0)],
        "a power with a unit",
        "52.2mW; the units are nW, uW, mW and W",
    )
}

/// An energy, or a charge at a voltage.
pub(super) fn joules(text: &str) -> Result<f64> {
    let what = "an energy, or a charge with its voltage";
    let example = "27kJ, 7.5Wh or 2500mAh@3V";
    match text.split_once('@') {
        Some((charge, volts)) => {
            Ok(quantity(charge, &[("mAh", 3.6), ("Ah", 3600.0)], what, example)?
                * quantity(volts, &[("V", 1.0), ("mV", 1e-3)], "a voltage", "3V")?)
        }
        None => quantity(
            text,
            &[("mJ", 1e-3), ("J", 1.0), ("kJ", 1e3), ("mWh", 3.6), ("Wh", 3600.0)],
            what,
            example,
        ),
    }
}

pub(super) fn bit_rate(text: &str) -> Result<f64> {
    let units = [("", 1.0), ("bps", 1.0), ("k", 1e3), ("kbps", 1e3), ("M", 1e6), ("Mbps", 1e6)];
    quantity(text, &units, "a bit rate", "9600, 250kbps or 2Mbps")
}

pub(super) fn probability(text: &str) -> Result<f64> {
    quantity(text, &[("", 1.0), ("%", 0.01)], "a probability", "0.1 or 10%")
}
