//! What the numbers on an edge mean, and how each is read.

use std::str::FromStr;

use crate::error::{choose, quoted};
use crate::input::numbers::Numbers;
use crate::input::table::is_missing_marker;
use crate::input::units;
use crate::{Error, Result};

/// Names of a column or attribute, in [`Heading`](crate::input::cells::Heading)'s spelling, for
/// the share of frames that arrive. PDR and PRR are the packet delivery and reception ratios.
pub(super) const DELIVERY: [&str; 10] = [
    "pdr",
    "prr",
    "delivery",
    "deliveryprobability",
    "deliveryprob",
    "deliveryratio",
    "probability",
    "prob",
    "p",
    "reliability",
];
/// Names for the share of frames that are lost.
pub(super) const LOSS: [&str; 4] = ["loss", "lossrate", "lossprobability", "packetloss"];
/// Names for the time that a frame takes.
pub(super) const LATENCY: [&str; 2] = ["latency", "delay"];
/// Names that say nothing about what their numbers mean.
pub(super) const WEIGHT: [&str; 2] = ["weight", "value"];

pub(super) const PERCENT: f64 = 0.01;
/// In seconds.
pub(super) const MILLISECOND: f64 = 1e-3;

/// What a number on an edge means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) enum EdgeValue {
    /// Nothing that matters to a link, such as a time stamp.
    Ignored,
    /// It is ignored too, but the user may expect otherwise, and is told.
    Weight,
    /// The share of frames that arrive, once the number is multiplied by `scale`.
    Delivery { scale: f64 },
    /// The share of frames that are lost, once the number is multiplied by `scale`.
    Loss { scale: f64 },
    /// The time that a frame takes, in units of this many seconds.
    Latency { unit: f64 },
}

impl FromStr for EdgeValue {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let meanings = [
            ("ignore", Self::Ignored),
            ("delivery", Self::PROBABILITY),
            ("delivery-percent", Self::Delivery { scale: PERCENT }),
            ("loss", Self::Loss { scale: 1.0 }),
            ("latency-s", Self::Latency { unit: 1.0 }),
            ("latency-ms", Self::Latency { unit: MILLISECOND }),
            ("latency-us", Self::Latency { unit: 1e-6 }),
        ];
        choose("meaning for an edge's value", text, &meanings)
    }
}

impl EdgeValue {
    /// A delivery probability from 0 to 1.
    pub(super) const PROBABILITY: Self = Self::Delivery { scale: 1.0 };

    /// The delivery probability that a cell stands for, if it stands for one.
    pub(super) fn delivery(self, cell: &str, numbers: &mut Numbers) -> Result<Option<f64>> {
        match self {
            _ if is_missing_marker(cell) => Ok(None),
            Self::Delivery { scale } => Ok(Some(share(cell, scale, numbers)?)),
            Self::Loss { scale } => Ok(Some(1.0 - share(cell, scale, numbers)?)),
            Self::Ignored | Self::Weight | Self::Latency { .. } => Ok(None),
        }
    }

    /// The latency in seconds that a cell stands for, if it stands for one.
    pub(super) fn latency(self, cell: &str, numbers: &mut Numbers) -> Result<Option<f64>> {
        let Self::Latency { unit } = self else { return Ok(None) };
        if is_missing_marker(cell) {
            return Ok(None);
        }
        // A cell such as `2ms` has a unit of its own, which overrides the column's.
        let seconds = if cell.ends_with('s') {
            units::duration(cell)?.as_secs_f64()
        } else {
            numbers.read(cell)? * unit
        };
        if seconds >= 0.0 {
            return Ok(Some(seconds));
        }
        Err(Error::invalid(
            format!("the latency {} is negative", quoted(cell)),
            "correct it, or use ⟦--edge-value ignore⟧",
        ))
    }
}

/// A share from 0 to 1. A cell's own `%` overrides the column's `scale`.
fn share(cell: &str, scale: f64, numbers: &mut Numbers) -> Result<f64> {
    let share = match cell.strip_suffix('%') {
        Some(digits) => numbers.read(digits.trim())? * PERCENT,
        None => numbers.read(cell)? * scale,
    };
    if (0.0..=1.0).contains(&share) {
        return Ok(share);
    }
    Err(Error::invalid(
        format!("{} is not a probability", quoted(cell)),
        "use ⟦--edge-value delivery-percent⟧, or ⟦--edge-value ignore⟧",
    ))
}

#[cfg(test)]
mod tests {
    use super::{EdgeValue, Numbers, Result};

    fn delivery(meaning: &str, cell: &str) -> Result<Option<f64>> {
        meaning.parse::<EdgeValue>()?.delivery(cell, &mut Numbers::default())
    }

    fn latency(meaning: &str, cell: &str) -> Result<Option<f64>> {
        meaning.parse::<EdgeValue>()?.latency(cell, &mut Numbers::default())
    }

    #[test]
    fn a_loss_is_turned_into_a_delivery() {
        assert_eq!(delivery("loss", "0.25").unwrap(), Some(0.75));
    }

    #[test]
    fn a_cells_own_unit_overrides_the_columns() {
        assert_eq!(delivery("delivery", "50 %").unwrap(), Some(0.5));
        assert_eq!(delivery("delivery-percent", "50%").unwrap(), Some(0.5));
        assert_eq!(latency("latency-ms", "2").unwrap(), Some(0.002));
        assert_eq!(latency("latency-ms", "2s").unwrap(), Some(2.0));
    }

    #[test]
    fn a_missing_value_is_no_measurement() {
        assert_eq!(delivery("delivery", "NA").unwrap(), None);
        assert_eq!(latency("latency-s", "").unwrap(), None);
    }

    #[test]
    fn impossible_values_are_refused() {
        assert!(delivery("delivery", "50").is_err());
        assert!(latency("latency-s", "-1").is_err());
    }
}
