//! What a planner asks of a sweep: `--require 'lifetime_s>=5y'` and `--rank mean_energy_j`.

use std::str::FromStr;

use super::units::{Measure, Quantity};
use crate::error::{choose, ensure, quoted};
use crate::{Error, Result};

/// Values that differ by less than this share are equal, so that `7%` is `0.07`.
const ROUNDING: f64 = 1e-12;

/// The requirements that a sweep's points are judged by, and the order to put them in.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Question {
    pub(crate) requirements: Vec<Requirement>,
    pub(crate) rank: Option<Rank>,
}

/// A condition on one column of `summary.csv`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Requirement {
    pub column: String,
    pub relation: Relation,
    /// The right-hand side as it was written.
    pub text: String,
    /// The same as a number, if it is one.
    pub limit: Option<Quantity>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Relation {
    AtMost,
    AtLeast,
    Below,
    Above,
    Equal,
    Unequal,
}

/// Each longer spelling comes before any that it starts with.
const RELATIONS: [(&str, Relation); 11] = [
    ("<=", Relation::AtMost),
    (">=", Relation::AtLeast),
    ("=<", Relation::AtMost),
    ("=>", Relation::AtLeast),
    ("==", Relation::Equal),
    ("!=", Relation::Unequal),
    ("≤", Relation::AtMost),
    ("≥", Relation::AtLeast),
    ("<", Relation::Below),
    (">", Relation::Above),
    ("=", Relation::Equal),
];

impl Relation {
    /// Whether larger values are better, unless it asks for one value.
    pub fn wants_large(self) -> Option<bool> {
        match self {
            Self::AtLeast | Self::Above => Some(true),
            Self::AtMost | Self::Below => Some(false),
            Self::Equal | Self::Unequal => None,
        }
    }

    pub fn holds(self, value: f64, limit: f64) -> bool {
        let are_equal = (value - limit).abs() <= ROUNDING * limit.abs();
        match self {
            Self::AtMost => value < limit || are_equal,
            Self::AtLeast => value > limit || are_equal,
            Self::Below => value < limit && !are_equal,
            Self::Above => value > limit && !are_equal,
            Self::Equal => are_equal,
            Self::Unequal => !are_equal,
        }
    }
}

impl FromStr for Requirement {
    type Err = Error;

    fn from_str(whole: &str) -> Result<Self> {
        let start = whole.find(['<', '>', '=', '!', '≤', '≥']).unwrap_or(whole.len());
        let (column, rest) = whole.split_at(start);
        let found = RELATIONS.iter().find(|(sign, _)| rest.starts_with(sign));
        let Some(&(sign, relation)) = found else {
            return Err(Error::invalid(
                format!("{} compares nothing", quoted(whole)),
                "write it as in 'lifetime_s>=5y'; a shell needs the quotes, or it takes > for a file",
            ));
        };
        let text = rest[sign.len()..].trim();
        let limit = Quantity::read(text);
        ensure!(
            !text.is_empty() && (limit.is_some() || relation.wants_large().is_none()),
            "the limit is not a number with a unit that is known",
            "give one such as 0.01, 1%, 5y, 30min or 20mJ, and repeat the flag for each requirement"
        );
        let requirement = Self { column: column_name(column), relation, text: text.into(), limit };
        requirement.check_unit()?;
        Ok(requirement)
    }
}

/// What a column of `summary.csv` holds, if its name tells.
pub(crate) fn measure_of(column: &str) -> Option<Measure> {
    let name = column.strip_suffix("_per_step").unwrap_or(column);
    if name.ends_with("_s") {
        Some(Measure::Time)
    } else if name.ends_with("_j") {
        Some(Measure::Energy)
    } else if is_share(name) {
        Some(Measure::Share)
    } else {
        None
    }
}

fn is_share(column: &str) -> bool {
    let starts = ["error_", "type1_", "type2_", "theory_type", "budget_", "mean_duty"];
    let is_about_sampling = column.ends_with("_size") || column.ends_with("_trusted");
    (starts.iter().any(|start| column.starts_with(start)) && !is_about_sampling)
        || column.ends_with("_error")
        || column.ends_with("_error_rate")
}

impl Requirement {
    fn check_unit(&self) -> Result<()> {
        let (Some(limit), Some(measure)) = (self.limit, measure_of(&self.column)) else {
            return Ok(());
        };
        let (column, text) = (&self.column, &self.text);
        let (kind, example) = match measure {
            Measure::Time => ("a time", "5y, 90d or 200ms"),
            Measure::Energy => ("an energy", "20mJ"),
            _ => ("a share from 0 to 1", "0.05 or 5%"),
        };
        let is_in_range = measure != Measure::Share || limit.value <= 1.0;
        ensure!(
            limit.measure.is_none_or(|own| own == measure) && is_in_range,
            "{column} is {kind}, and {text} is not",
            "give one such as {example}"
        );
        Ok(())
    }
}

/// The column to sort by.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rank {
    pub column: String,
    pub is_descending: bool,
}

impl FromStr for Rank {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (column, order) = text.split_once(':').unwrap_or((text, "asc"));
        let is_descending = choose("order", order.trim(), &[("asc", false), ("desc", true)])?;
        Ok(Self { column: column_name(column), is_descending })
    }
}

/// The column of a setting has `_` where its flag has `-`.
fn column_name(text: &str) -> String {
    text.trim().replace('-', "_")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(text: &str) -> Option<f64> {
        Some(text.parse::<Requirement>().ok()?.limit?.value)
    }

    #[test]
    fn a_limit_may_have_a_unit_that_suits_its_column() {
        assert_eq!(limit("lifetime_s >= 5y"), Some(157_788_000.0));
        assert_eq!(limit("mean_energy_j<20 mJ"), Some(0.02));
        assert_eq!(limit("type1_rate≤1%"), Some(0.01));
        assert_eq!(limit("threshold>-0.5"), Some(-0.5));
    }

    #[test]
    fn a_unit_of_another_kind_is_refused_and_so_is_a_rate_above_one() {
        for text in [
            "lifetime_s>=5J",
            "lifetime_s>=5m",
            "type1_rate<=5",
            "type1_high<=5",
            "lifetime_s",
            "mac=",
        ] {
            assert!(text.parse::<Requirement>().is_err(), "{text}");
        }
    }

    #[test]
    fn rounding_does_not_decide_a_value_at_its_limit() {
        let seven_percent = limit("error_rate<7%").unwrap();
        assert!(Relation::AtLeast.holds(0.07, seven_percent));
        assert!(!Relation::Below.holds(0.07, seven_percent));
    }
}
