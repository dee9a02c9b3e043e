//! Scenarios: the settings of a run, from a TOML file and from flags, resolved to one.

mod choices;
mod detector;
mod file;
mod idle;
mod job;
mod models;
mod network;
mod readings;
mod scalars;
mod settings;
mod source;
mod sweep;
mod topology;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::str::FromStr;

pub use job::{Detection, Job};
use scalars::{count, number, positive, yes_or_no};
use settings::Key;
pub use settings::{Command, Kind, SETTINGS, Setting};
use source::Source;
pub use sweep::Study;

use crate::protocol::AnyProtocol;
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
    values: BTreeMap<Key, Vec<Value>>,
    /// The files that it was read from.
    origins: Vec<PathBuf>,
    protocols: Vec<AnyProtocol>,
}

impl Scenario {
    /// Sets a key as its flag would, in place of whatever a file said. A switch takes `true`.
    pub fn set(
        &mut self,
        key: &str,
        values: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<()> {
        let key = Key::named(key)?;
        self.drop_rivals(key);
        self.values.insert(
            key,
            values.into_iter().map(|text| Value { text: text.into(), place: None }).collect(),
        );
        Ok(())
    }

    /// Lays another scenario over this one, as flags are laid over a file.
    pub fn overlay(&mut self, other: Self) {
        other.values.keys().for_each(|&key| self.drop_rivals(key));
        self.values.extend(other.values);
        self.origins.extend(other.origins);
        self.protocols.extend(other.protocols);
    }

    /// Removes what a file has said that this key replaces.
    fn drop_rivals(&mut self, key: Key) {
        for rival in settings::RIVALS
            .iter()
            .filter(|(flags, _)| flags.contains(&key))
            .flat_map(|(_, rivals)| *rivals)
        {
            if self.is_from_file(*rival) {
                self.values.remove(rival);
            }
        }
    }

    /// Lets the key `protocol` name one of your own.
    pub fn add_protocol(&mut self, protocol: impl Into<AnyProtocol>) {
        self.protocols.push(protocol.into());
    }

    fn protocol(&self) -> Result<AnyProtocol> {
        let own =
            |name: &str| self.protocols.iter().find(|protocol| protocol.name() == name).cloned();
        Ok(self
            .read(Key::Protocol, |name| own(name).map_or_else(|| name.parse(), Ok))?
            .unwrap_or_default())
    }

    /// The last value of a key, as text.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.text(Key::named(key).ok()?)
    }

    /// The value of a key that names a file or folder.
    pub fn path(&self, key: &str) -> Option<&Path> {
        self.file(Key::named(key).ok()?)
    }

    /// Whether a switch is on.
    pub fn is_on(&self, key: &str) -> bool {
        Key::named(key).is_ok_and(|key| self.switch(key))
    }

    /// The value of a key, parsed.
    pub fn parsed<T: FromStr<Err = Error>>(&self, key: &str) -> Result<Option<T>> {
        Key::named(key).map_or(Ok(None), |key| self.value(key))
    }

    fn text(&self, key: Key) -> Option<&str> {
        self.all(key).last().map(|value| value.text.as_str())
    }

    fn file(&self, key: Key) -> Option<&Path> {
        self.text(key).map(Path::new)
    }

    fn switch(&self, key: Key) -> bool {
        self.text(key).is_some_and(|text| yes_or_no(text).unwrap_or(false))
    }

    fn value<T: FromStr<Err = Error>>(&self, key: Key) -> Result<Option<T>> {
        self.read(key, str::parse)
    }

    fn all(&self, key: Key) -> &[Value] {
        self.values.get(&key).map_or(&[], Vec::as_slice)
    }

    fn has(&self, key: Key) -> bool {
        !self.all(key).is_empty()
    }

    fn is_from_file(&self, key: Key) -> bool {
        self.all(key).iter().any(|value| value.place.is_some())
    }

    /// The one value of a key, through `parse`.
    fn read<T>(&self, key: Key, parse: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
        if self.is_from_file(key) && self.listed(key).len() > 1 {
            return Err(self.blame(
                key,
                Error::invalid(
                    "only a sweep takes a list here",
                    "use onebit sweep, or choose one of its points with onebit run --point",
                ),
            ));
        }
        self.text(key).map(parse).transpose().map_err(|error| self.blame(key, error))
    }

    /// Folds each value of a key into `state`.
    fn fold<T>(&self, key: Key, state: T, mut step: impl FnMut(T, &str) -> Result<T>) -> Result<T> {
        self.all(key).iter().try_fold(state, |state, value| {
            step(state, &value.text).map_err(|error| value.blame(key, error))
        })
    }

    /// Points an error at the key's flag or place.
    fn blame(&self, key: Key, error: Error) -> Error {
        match self.all(key).last() {
            Some(value) => value.blame(key, error),
            None => error,
        }
    }

    fn version(&self) -> Result<FormatVersion> {
        Ok(self.value(Key::FormatVersion)?.unwrap_or_default())
    }

    fn seed(&self) -> Result<u64> {
        Ok(self.read(Key::Seed, count::<_, 0>)?.unwrap_or(1))
    }
}

impl Value {
    fn blame(&self, key: Key, error: Error) -> Error {
        match &self.place {
            Some((source, span)) => source.annotate(span.clone(), error),
            None => error.at(format_args!("--{key}")),
        }
    }
}
