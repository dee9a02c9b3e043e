//! How a built-in model is written: `normal(mean=1,var=10)`.

use std::fmt;
use std::str::FromStr;

use super::Distribution;
use super::distribution::{Family, positive};
use crate::error::{choose, quoted};
use crate::{Error, Result};

/// Each model's name, and the example that an error shows for it.
const FORMS: [(&str, &str); 7] = [
    ("normal", "normal(mean=1,var=10) or normal(mean=1,sd=3)"),
    ("gaussian", "normal(mean=1,var=10) or normal(mean=1,sd=3)"),
    ("bernoulli", "bernoulli(p=0.3)"),
    ("categorical", "categorical(0.2,0.3,0.5)"),
    ("poisson", "poisson(rate=4)"),
    ("exponential", "exponential(rate=0.5)"),
    ("laplace", "laplace(location=0,scale=2)"),
];

/// What can be wrong with the way that a known model is written.
#[derive(Clone, Copy)]
enum Misspelling {
    NoBrackets,
    NotANumber,
    /// The second number of a normal model has no name.
    VarianceOrDeviation,
    /// The number of an exponential model has no name.
    RateOrMean,
    WrongParameters,
}

impl Misspelling {
    /// The error for the user's `text`. `example` shows how that model is written.
    fn error(self, text: &str, example: &str) -> Error {
        let cause = match self {
            Self::NoBrackets => "has no parameters in brackets",
            Self::NotANumber => "has a parameter that is not a number",
            Self::VarianceOrDeviation => {
                "is ambiguous: its second number could be a variance or a standard deviation"
            }
            Self::RateOrMean => "is ambiguous: its number could be a rate or a mean",
            Self::WrongParameters => "has the wrong parameters",
        };
        Error::invalid(format!("{} {cause}", quoted(text)), format!("write it as {example}"))
    }
}

impl FromStr for Distribution {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let spelled = text.to_ascii_lowercase();
        let (name, after_bracket) = spelled.split_once('(').unwrap_or((&spelled, ""));
        let example = choose("model", name, &FORMS)?;
        let parameters = parameters(after_bracket).map_err(|why| why.error(text, example))?;
        let are_unnamed = parameters.iter().all(|(key, _)| key.is_empty());
        match (name.trim(), parameters.as_slice()) {
            ("normal" | "gaussian", &[("mean", mean), ("var" | "variance", variance)]) => {
                Self::normal(mean, variance)
            }
            ("normal" | "gaussian", &[("mean", mean), ("sd", sd)]) => {
                Self::normal(mean, positive("standard deviation", sd)?.powi(2))
            }
            ("bernoulli", &[("p" | "", p)]) => Self::bernoulli(p),
            ("categorical", _) if are_unnamed => {
                let probabilities: Vec<f64> = parameters.iter().map(|&(_, p)| p).collect();
                Self::categorical(&probabilities)
            }
            ("poisson", &[("rate" | "", rate)]) => Self::poisson(rate),
            ("exponential", &[("rate", rate)]) => Self::exponential(rate),
            ("laplace", &[("location", location), ("scale", scale)]) => {
                Self::laplace(location, scale)
            }
            // Books and libraries disagree about these two, so a guess would often be wrong.
            ("normal" | "gaussian", [_, _]) if are_unnamed => {
                Err(Misspelling::VarianceOrDeviation.error(text, example))
            }
            ("exponential", [_]) if are_unnamed => {
                Err(Misspelling::RateOrMean.error(text, example))
            }
            _ => Err(Misspelling::WrongParameters.error(text, example)),
        }
    }
}

/// The keys and values in the text after a model's opening bracket. A bare number has an empty key.
fn parameters(after_bracket: &str) -> Result<Vec<(&str, f64)>, Misspelling> {
    let inside = after_bracket.trim_end().strip_suffix(')').ok_or(Misspelling::NoBrackets)?;
    let mut parameters = Vec::new();
    for parameter in inside.split(',') {
        let (key, value) = parameter.split_once('=').unwrap_or(("", parameter));
        let value = value.trim().parse().map_err(|_| Misspelling::NotANumber)?;
        parameters.push((key.trim(), value));
    }
    // Sorting lets named parameters come in any order. It is stable, so bare numbers keep theirs.
    parameters.sort_by_key(|&(key, _)| key);
    Ok(parameters)
}

impl fmt::Display for Distribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Family::Normal { mean, variance } => write!(f, "normal(mean={mean},var={variance})"),
            Family::Bernoulli(p) => write!(f, "bernoulli(p={p})"),
            Family::Categorical(probabilities) => {
                let probabilities: Vec<String> = probabilities.iter().map(f64::to_string).collect();
                write!(f, "categorical({})", probabilities.join(","))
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

#[cfg(test)]
mod tests {
    use super::Distribution;

    #[test]
    fn case_spaces_and_the_order_of_named_parameters_do_not_matter() {
        for (text, printed) in [
            ("Gaussian( SD = 3, mean=1 ) ", "normal(mean=1,var=9)"),
            ("laplace(scale=2,location=-1)", "laplace(location=-1,scale=2)"),
            ("categorical(0.5,0.125,0.375)", "categorical(0.5,0.125,0.375)"),
            ("poisson(4)", "poisson(rate=4)"),
        ] {
            assert_eq!(text.parse::<Distribution>().unwrap().to_string(), printed);
        }
    }

    #[test]
    fn each_mistake_is_named() {
        for (text, cause) in [
            ("poisson", "has no parameters in brackets"),
            ("poisson(four)", "is not a number"),
            ("normal(1,10)", "a variance or a standard deviation"),
            ("exponential(2)", "a rate or a mean"),
            ("normal(mean=1,sd=1,var=1)", "has the wrong parameters"),
        ] {
            let error = text.parse::<Distribution>().unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
