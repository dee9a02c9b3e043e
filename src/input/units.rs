//! Quantities with units: `2ms`, `250kbps`, `52.2mW`.

use std::time::Duration;

use crate::error::quoted;
use crate::network::Draw;
use crate::seconds::{DAY, YEAR};
use crate::{Error, Result};

/// A number this large is a mistake in any unit. The bound also keeps out infinity.
const TOO_LARGE: f64 = 1e18;
const NANOS_PER_SECOND: f64 = 1e9;

/// A kind of quantity, and how it may be written.
struct Dimension {
    /// Each unit's spelling, and its size in the SI unit.
    units: &'static [(&'static str, f64)],
    /// What a refusal says that the text is not.
    wanted: &'static str,
    /// What a refusal gives as examples.
    examples: &'static str,
}

const TIME: Dimension = Dimension {
    units: &[
        ("ns", 1e-9),
        ("us", 1e-6),
        // These two look alike. One is the micro sign, and the other the Greek letter.
        ("µs", 1e-6),
        ("μs", 1e-6),
        ("ms", 1e-3),
        ("s", 1.0),
        ("min", 60.0),
        ("h", 3600.0),
        ("d", DAY),
    ],
    wanted: "a duration with a unit",
    examples: "2ms or 500us; the units are ns, us, ms, s, min, h and d",
};

const POWER: Dimension = Dimension {
    units: &[("nW", 1e-9), ("uW", 1e-6), ("µW", 1e-6), ("mW", 1e-3), ("W", 1.0)],
    wanted: "a power with a unit",
    examples: "52.2mW or 17.4mA; the units are nW, uW, mW and W, or nA, uA, mA and A",
};

/// A current is only ever given in place of a power, so it is refused in the same words.
const CURRENT: Dimension = Dimension {
    units: &[("nA", 1e-9), ("uA", 1e-6), ("µA", 1e-6), ("μA", 1e-6), ("mA", 1e-3), ("A", 1.0)],
    ..POWER
};

const SLOT_CHARGE: Dimension = Dimension {
    units: &[("nC", 1e-9), ("uC", 1e-6), ("µC", 1e-6), ("μC", 1e-6), ("mC", 1e-3)],
    wanted: "a charge with a unit",
    examples: "21.8uC; the units are nC, uC and mC",
};

const ENERGY: Dimension = Dimension {
    units: &[("mJ", 1e-3), ("J", 1.0), ("kJ", 1e3), ("mWh", 3.6), ("Wh", 3600.0)],
    wanted: "an energy, or a charge with its voltage",
    examples: "27kJ, 7.5Wh or 2500mAh@3V; or give mains",
};

/// A charge is only ever given in place of an energy, so it is refused in the same words.
const CHARGE: Dimension = Dimension { units: &[("mAh", 3.6), ("Ah", 3600.0)], ..ENERGY };

const VOLTAGE: Dimension =
    Dimension { units: &[("V", 1.0), ("mV", 1e-3)], wanted: "a voltage", examples: "3V" };

const BIT_RATE: Dimension = Dimension {
    units: &[("", 1.0), ("bps", 1.0), ("k", 1e3), ("kbps", 1e3), ("M", 1e6), ("Mbps", 1e6)],
    wanted: "a bit rate",
    examples: "9600, 250kbps or 2Mbps",
};

const PROBABILITY: Dimension =
    Dimension { units: &[("", 1.0), ("%", 0.01)], wanted: "a probability", examples: "0.1 or 10%" };

impl Dimension {
    /// Reads a number of 0 or more and its unit, and gives it in the SI unit.
    fn read(&self, text: &str) -> Result<f64> {
        let (digits, unit) = split_off_unit(text.trim());
        if let Ok(number) = digits.trim().parse::<f64>()
            && (0.0..TOO_LARGE).contains(&number)
        {
            if let Some(size) = self.size_of(unit) {
                return Ok(number * size);
            }
            // Zero is the same in every unit, so it needs none.
            if number == 0.0 && unit.is_empty() {
                return Ok(number);
            }
        }
        Err(Error::invalid(
            format!("{} is not {}", quoted(text), self.wanted),
            format!("give a number of 0 or more, such as {}", self.examples),
        ))
    }

    fn size_of(&self, unit: &str) -> Option<f64> {
        self.units.iter().find(|(spelling, _)| *spelling == unit).map(|&(_, size)| size)
    }
}

/// Cuts from the end, so that the `e` of `1e-3s` stays with the number.
fn split_off_unit(text: &str) -> (&str, &str) {
    let digits =
        text.trim_end_matches(|letter: char| letter.is_alphabetic() || "%/".contains(letter));
    text.split_at(digits.len())
}

/// Only a lifetime is this long, so these are for requirements alone.
const LONG_TIME: Dimension = Dimension {
    units: &[
        ("day", DAY),
        ("days", DAY),
        ("w", 7.0 * DAY),
        ("week", 7.0 * DAY),
        ("weeks", 7.0 * DAY),
        ("month", YEAR / 12.0),
        ("months", YEAR / 12.0),
        ("y", YEAR),
        ("yr", YEAR),
        ("year", YEAR),
        ("years", YEAR),
    ],
    ..TIME
};

/// What a unit measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    Time,
    Energy,
    Share,
    Power,
    Current,
    BitRate,
}

/// A number with any unit or none, in the SI unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Quantity {
    pub value: f64,
    pub measure: Option<Measure>,
}

impl Quantity {
    pub fn read(text: &str) -> Option<Self> {
        let (above, below) = text.split_once('/').unwrap_or((text, "1"));
        if let (Ok(above), Ok(below)) = (above.trim().parse::<f64>(), below.trim().parse::<f64>()) {
            let value = above / below;
            return if value.is_finite() { Some(Self { value, measure: None }) } else { None };
        }
        let readings = [
            (TIME.read(text), Measure::Time),
            (LONG_TIME.read(text), Measure::Time),
            (joules(text), Measure::Energy),
            (PROBABILITY.read(text), Measure::Share),
            (POWER.read(text), Measure::Power),
            (CURRENT.read(text), Measure::Current),
            (BIT_RATE.read(text), Measure::BitRate),
        ];
        readings
            .into_iter()
            .find_map(|(value, measure)| Some(Self { value: value.ok()?, measure: Some(measure) }))
    }
}

/// Seconds in a unit of time.
pub(super) fn seconds_in(unit: &str) -> Option<f64> {
    TIME.size_of(unit)
}

/// To the nearest nanosecond.
pub(super) fn from_seconds(seconds: f64) -> Duration {
    Duration::from_nanos((seconds * NANOS_PER_SECOND).round() as u64)
}

pub(super) fn duration(text: &str) -> Result<Duration> {
    TIME.read(text).map(from_seconds)
}

/// A power, or a current.
pub(super) fn draw(text: &str) -> Result<Draw> {
    POWER.read(text).map(Draw::Watts).or_else(|_| CURRENT.read(text).map(Draw::Amperes))
}

pub(super) fn coulombs(text: &str) -> Result<f64> {
    SLOT_CHARGE.read(text)
}

/// An energy, or a charge at a voltage such as `2500mAh@3V`.
pub(super) fn joules(text: &str) -> Result<f64> {
    match text.split_once('@') {
        Some((charge, voltage)) => Ok(CHARGE.read(charge)? * VOLTAGE.read(voltage)?),
        None => ENERGY.read(text),
    }
}

/// The voltage of such a battery, if it is given as a charge.
pub(super) fn volts(text: &str) -> Result<Option<f64>> {
    text.split_once('@').map(|(_, voltage)| VOLTAGE.read(voltage)).transpose()
}

/// In bits a second.
pub(super) fn bit_rate(text: &str) -> Result<f64> {
    BIT_RATE.read(text)
}

/// A share or a percentage. The caller checks that it is at most 1.
pub(super) fn probability(text: &str) -> Result<f64> {
    PROBABILITY.read(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_scaled_by_its_unit() {
        assert_eq!(duration(" 1.5 min ").unwrap(), Duration::from_secs(90));
        assert_eq!(duration("1e-3s").unwrap(), Duration::from_millis(1));
        assert_eq!(bit_rate("250kbps").unwrap(), 250_000.0);
        assert_eq!(probability("50%").unwrap(), 0.5);
    }

    #[test]
    fn only_zero_may_lack_a_unit() {
        assert_eq!(duration("0").unwrap(), Duration::ZERO);
        assert!(duration("5").is_err());
        assert!(duration("0W").is_err());
    }

    #[test]
    fn negative_and_huge_numbers_are_refused() {
        assert!(super::draw("-1W").is_err());
        assert!(super::draw("1e18W").is_err());
    }

    #[test]
    fn a_charge_times_its_voltage_is_an_energy() {
        // 2.5 Ah × 3600 s/h × 3 V
        assert_eq!(joules("2500mAh@3V").unwrap(), 27_000.0);
    }
}
