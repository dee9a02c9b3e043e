//! How a built-in model is written: `normal(mean=1,var=10)`.

use std::fmt;
use std::str::FromStr;

use super::Distribution;
use super::distribution::{Family, positive};
use crate::error::{choose, quoted};
use crate::{Error, Result};

const FORMS: [(&str, &str); 7] = [
    ("normal", "normal(mean=1,var=10) or normal(mean=1,sd=3)"),
    ("gaussian", "normal(mean=1,var=10) or normal(mean=1,sd=3)"),
    ("bernoulli", "bernoulli(p=0.3)"),
    ("categorical", "categorical(0.2,0.3,0.5)"),
    ("poisson", "poisson(rate=4)"),
    ("exponential", "exponential(rate=0.5)"),
    ("laplace", "laplace(location=0,scale=2)"),
];

impl FromStr for Distribution {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let spelled = text.to_ascii_lowercase();
        let (name, inside) = spelled.split_once('(').unwrap_or((&spelled, ""));
        let form = choose("model", name, &FORMS)?;
        let refuse = |cause: &str| {
            Error::invalid(format!("{} {cause}", quoted(text)), format!("write it as {form}"))
        };
        let inside = inside
            .trim_end()
            .strip_suffix(')')
            .ok_or_else(|| refuse("has no parameters in brackets"))?;
        let mut parameters = Vec::new();
        for parameter in inside.split(',') {
            let (key, value) = parameter.split_once('=').unwrap_or(("", parameter));
            let value: f64 =
                value.trim().parse().map_err(|_| refuse("has a parameter that is not a number"))?;
            parameters.push((key.trim(), value));
        }
        parameters.sort_by_key(|&(key, _)| key);
        let unnamed = parameters.iter().all(|(key, _)| key.is_empty());
        match (name.trim(), parameters.as_slice()) {
            ("normal" | "gaussian", &[("mean", mean), ("var" | "variance", variance)]) => {
                Self::normal(mean, variance)
            }
            ("normal" | "gaussian", &[("mean", mean), ("sd", sd)]) => {
                Self::normal(mean, positive("standard deviation", sd)?.powi(2))
            }
            ("normal" | "gaussian", [_, _]) if unnamed => Err(refuse(
                "is ambiguous: its second number could be a variance or a standard deviation",
            )),
            ("exponential", [_]) if unnamed => {
                Err(refuse("is ambiguous: its number could be a rate or a mean"))
            }
            ("bernoulli", &[("p" | "", p)]) => Self::bernoulli(p),
            ("categorical", _) if unnamed => {
                Self::categorical(&parameters.iter().map(|&(_, p)| p).collect::<Vec<_>>())
            }
            ("poisson", &[("rate" | "", rate)]) => Self::poisson(rate),
            ("exponential", &[("rate", rate)]) => Self::exponential(rate),
            ("laplace", &[("location", location), ("scale", scale)]) => {
                Self::laplace(location, scale)
            }
            _ => Err(refuse("has the wrong parameters")),
        }
    }
}

impl fmt::Display for Distribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Family::Normal { mean, variance } => write!(f, "normal(mean={mean},var={variance})"),
            Family::Bernoulli(p) => write!(f, "bernoulli(p={p})"),
            Family::Categorical(probabilities) => {
                write!(
                    f,
                    "categorical({})",
                    probabilities.iter().map(f64::to_string).collect::<Vec<_>>().join(",")
                )
            }
            Family::Poisson(rate) => write!(f, "poisson(rate={rate})"),
            Family::Exponential(rate) => write!(f, "exponential(rate={rate})"),
            Family::Laplace { location, scale } => {
                write!(f, "laplace(location={location},scale={scale})")
            }
        }
    }
}

impl serde::Serialize for Distribution {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
