//! Scenarios: the settings of a run, from a TOML file and from flags, resolved to one.

mod detector;
mod file;
mod idle;
mod job;
mod network;
mod settings;
mod sweep;
mod topology;

use std::collections::BTreeMap;
use std::path::Path;
use std::str::FromStr;

use file::Source;
pub use job::Job;
pub use settings::{Command, Kind, SETTINGS, Setting};
pub use sweep::Study;

use crate::error::{choose, nearest, quoted};
use crate::version::FormatVersion;
use crate::{Error, Result};

/// Where a value stands in a scenario file.
type Place = (std::sync::Arc<Source>, std::ops::Range<usize>);

#[derive(Clone, Debug)]
struct Value {
    text: String,
    /// `None` for a flag.
    place: Option<Place>,
}

/// Settings as text, by the keys of [`SETTINGS`]. They are checked when something is made of them,
/// and an error then points at the flag, or at the place in the file.
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    values: BTreeMap<&'static str, Vec<Value>>,
}

fn setting(key: &str) -> Result<&'static Setting> {
    let spelled = key.to_lowercase().replace('_', "-");
    SETTINGS.iter().find(|setting| setting.key == spelled).ok_or_else(|| {
        let guess = nearest(&spelled, SETTINGS.iter().map(|setting| setting.key));
        let remedy = guess.map_or(
            "the keys are the flags of `onebit run --help`, without their dashes".into(),
            |key| format!("did you mean `{key}`?"),
        );
        Error::invalid(format!("unknown key {}", quoted(key)), remedy)
    })
}

fn yes_or_no(text: &str) -> Result<bool> {
    choose("answer", text, &[("yes", true), ("no", false), ("true", true), ("false", false)])
}

fn number(text: &str) -> Result<f64> {
    let finite = text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    finite.ok_or_else(|| {
        Error::invalid(
            format!("{} is not a finite number", quoted(text)),
            "give one such as 0.25 or 1e-3",
        )
    })
}

fn positive(text: &str) -> Result<f64> {
    number(text).ok().filter(|&number| number > 0.0).ok_or_else(|| {
        Error::invalid(format!("{} is not a number above 0", quoted(text)), "give one such as 2.5")
    })
}

/// A whole number of at least `LEAST`. `1e5` and `100_000` are whole numbers too.
fn count<T: TryFrom<u64>, const LEAST: u64>(text: &str) -> Result<T> {
    let digits = text.trim().replace('_', "");
    let exact = |number: f64| {
        (number.fract() == 0.0 && (0.0..9e15).contains(&number)).then_some(number as u64)
    };
    let whole = digits.parse().ok().or_else(|| exact(digits.parse().ok()?));
    let fitting = whole.filter(|&whole| whole >= LEAST).and_then(|whole| T::try_from(whole).ok());
    fitting.ok_or_else(|| {
        Error::invalid(
            format!("{} is not a whole number in range", quoted(text)),
            format!("give a whole number from {LEAST} up"),
        )
    })
}

impl Scenario {
    /// Sets a key as its flag would, in place of whatever a file said. A switch takes `true`.
    pub fn set(
        &mut self,
        key: &str,
        values: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<()> {
        let key = setting(key)?.key;
        for rival in settings::RIVALS
            .iter()
            .filter(|(flags, _)| flags.contains(&key))
            .flat_map(|(_, rivals)| *rivals)
        {
            if self.is_from_file(rival) {
                self.values.remove(rival);
            }
        }
        self.values.insert(
            key,
            values.into_iter().map(|text| Value { text: text.into(), place: None }).collect(),
        );
        Ok(())
    }

    /// The last value of a key, as text.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.all(key).last().map(|value| value.text.as_str())
    }

    /// The value of a key that names a file or folder.
    pub fn path(&self, key: &str) -> Option<&Path> {
        self.get(key).map(Path::new)
    }

    /// Whether a switch is on.
    pub fn is_on(&self, key: &str) -> bool {
        self.get(key).is_some_and(|text| yes_or_no(text).unwrap_or(false))
    }

    /// The value of a key, parsed.
    pub fn parsed<T: FromStr<Err = Error>>(&self, key: &str) -> Result<Option<T>> {
        self.read(key, str::parse)
    }

    fn all(&self, key: &str) -> &[Value] {
        self.values.get(key).map_or(&[], Vec::as_slice)
    }

    fn has(&self, key: &str) -> bool {
        !self.all(key).is_empty()
    }

    fn is_from_file(&self, key: &str) -> bool {
        self.all(key).iter().any(|value| value.place.is_some())
    }

    /// The one value of a key, through `parse`.
    fn read<T>(&self, key: &str, parse: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
        if self.is_from_file(key) && self.listed(key, setting(key)?.kind).len() > 1 {
            return Err(self.blame(
                key,
                Error::invalid(
                    "only a sweep takes a list here",
                    "use onebit sweep, or choose one of its points with onebit run --point",
                ),
            ));
        }
        self.get(key).map(parse).transpose().map_err(|error| self.blame(key, error))
    }

    /// Folds each value of a key into `state`.
    fn fold<T>(
        &self,
        key: &str,
        state: T,
        mut step: impl FnMut(T, &str) -> Result<T>,
    ) -> Result<T> {
        self.all(key).iter().try_fold(state, |state, value| {
            step(state, &value.text).map_err(|error| value.blame(key, error))
        })
    }

    /// Points an error at the key's flag or place.
    fn blame(&self, key: &str, error: Error) -> Error {
        match self.all(key).last() {
            Some(value) => value.blame(key, error),
            None => error,
        }
    }

    fn version(&self) -> Result<FormatVersion> {
        Ok(self.parsed("format-version")?.unwrap_or_default())
    }

    fn seed(&self) -> Result<u64> {
        Ok(self.read("seed", count::<_, 0>)?.unwrap_or(1))
    }
}

impl Value {
    fn blame(&self, key: &str, error: Error) -> Error {
        match &self.place {
            Some((source, span)) => source.annotate(span.clone(), error),
            None => error.at(format_args!("--{key}")),
        }
    }
}
