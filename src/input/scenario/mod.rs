//! Scenarios: the settings of a run, from TOML files and from flags, resolved to one.
//!
//! A [`Scenario`] holds each setting as the text that the user wrote, with the place where they
//! wrote it. The text is parsed only when something is made of it, because its meaning depends on
//! what that is: `--loss 0,0.1` is a list to a sweep, and a mistake to a run.
//!
//! | modules | job |
//! |---|---|
//! | `settings`, `defaults` | declare the settings |
//! | `value`, `scalars`, `lists` | hold and parse their text |
//! | `file`, `print` | read and write scenario files |
//! | `topology`, `network`, `detector`, `models`, `criterion`, `readings` | make one part each |
//! | `params` | gives a protocol of the caller's own its parameters |
//! | `bad_sensors`, `absences` | add the sensors that go wrong |
//! | `deployment`, `job`, `theory`, `sweep`, `life` | put the parts together for a subcommand |
//! | `choices`, `families` | expand a sweep's lists into its points |
//! | `sweep_graphs` | reads each of a sweep's graphs once |
//! | `sweep_table` | makes a table's rows a sweep's trials |
//! | `notes`, `idle` | say what was assumed, and which settings have no effect |

mod absences;
mod bad_sensors;
mod choices;
mod criterion;
mod defaults;
mod deployment;
mod detector;
mod families;
mod file;
mod idle;
mod job;
mod life;
mod lists;
mod models;
mod network;
mod notes;
mod old_formats;
mod params;
mod print;
mod readings;
mod replay;
mod scalars;
mod settings;
mod supply;
mod sweep;
mod sweep_graphs;
mod sweep_table;
mod theory;
mod topology;
mod value;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::str::FromStr;

pub use job::{Detection, Job};
pub use life::LifeStudy;
pub(crate) use old_formats::mistakes_at;
use scalars::{count_from_zero, yes_or_no};
pub(crate) use settings::Key;
pub use settings::{Command, Kind, SETTINGS, Setting};
pub use sweep::Study;
use value::{GivenAs, Value};

use crate::error::ensure;
use crate::protocol::AnyProtocol;
use crate::version::FormatVersion;
use crate::{Error, Result};

/// Settings as text, by the keys of [`SETTINGS`]. They are checked when something is made of them,
/// and an error then points at the flag, or at the place in the file.
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    values: BTreeMap<Key, Vec<Value>>,
    /// The scenario files that it was read from, which no output may overwrite.
    files: Vec<PathBuf>,
    /// The caller's own protocols, which the key `protocol` may name.
    protocols: Vec<AnyProtocol>,
    /// Whether the file that names the table states a format in which sweeps take tables.
    offers_table_to_sweeps: bool,
}

// The first release promised these two, and only the caller's protocols keep the compiler from
// seeing them. A scenario never changes a protocol, so a panic cannot leave one half changed by it.
impl std::panic::UnwindSafe for Scenario {}
impl std::panic::RefUnwindSafe for Scenario {}

impl Scenario {
    /// Sets a key as its flag would, in place of whatever a file said. A switch takes `true`.
    pub fn set(
        &mut self,
        key: &str,
        values: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<()> {
        let key = Key::named(key)?;
        self.drop_rivals(key);
        self.values.insert(key, values.into_iter().map(Value::flag).collect());
        Ok(())
    }

    /// Sets `readings` or `llr` to several files, folders or patterns, which are read as one table.
    /// Of several values given to [`set`](Self::set), only the last would count.
    pub fn set_paths(
        &mut self,
        key: &str,
        paths: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<()> {
        self.set(key, paths)?;
        for value in self.values.entry(Key::named(key)?).or_default() {
            value.given_as = GivenAs::Listed;
        }
        Ok(())
    }

    /// Lays another scenario over this one, as flags are laid over a file.
    pub fn overlay(&mut self, other: Self) {
        for &key in other.values.keys() {
            self.drop_rivals(key);
        }
        if other.has_table() {
            self.offers_table_to_sweeps = other.offers_table_to_sweeps;
        }
        self.values.extend(other.values);
        self.files.extend(other.files);
        self.protocols.extend(other.protocols);
    }

    /// Removes the settings of a file that `key` replaces. Rivals that came as flags stay, so that
    /// two flags which contradict each other are refused later on.
    fn drop_rivals(&mut self, key: Key) {
        for rival in key.rivals() {
            if self.is_from_file(rival) {
                self.values.remove(&rival);
            }
        }
    }

    /// Records that the user gave this setting as a bare argument, so that an error about it does
    /// not name a flag which they never typed.
    pub(crate) fn treat_as_argument(&mut self, key: Key) {
        let Some(values) = self.values.get_mut(&key) else { return };
        for value in values {
            value.given_as = GivenAs::Argument;
        }
    }

    /// Lets the key `protocol` name one of your own.
    pub fn add_protocol(&mut self, protocol: impl Into<AnyProtocol>) {
        self.protocols.push(protocol.into());
    }

    /// The last value of a key, as text.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.text(Key::named(key).ok()?)
    }

    /// Every value of a key, as text. A list within one value is not cut at its commas.
    pub fn get_all(&self, key: &str) -> impl Iterator<Item = &str> + use<'_> {
        let values = match Key::named(key) {
            Ok(key) => self.all(key),
            Err(_) => &[],
        };
        values.iter().map(|value| value.text.as_str())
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
        match Key::named(key) {
            Ok(key) => self.value(key),
            Err(_) => Ok(None),
        }
    }

    /// Refuses an output that would land on an input or on another output.
    pub fn check_outputs(&self) -> Result<()> {
        // A table that cannot be found is refused when it is read, which a sweep may never do.
        let tables = self.table_paths().ok().flatten().unwrap_or_default().files;
        let inputs = self
            .file(Key::Topology)
            .into_iter()
            .chain(tables.iter().chain(&self.files).map(PathBuf::as_path));
        // A generator's name and `-` stand where an input's path does, and are no files.
        let mut taken: Vec<PathBuf> =
            inputs.filter(|path| path.is_file()).filter_map(resolved).collect();
        for key in [Key::Trace, Key::Report, Key::Out] {
            let Some(path) = self.file(key).and_then(resolved) else { continue };
            let name = path.display();
            ensure!(
                !taken.contains(&path),
                "⟦--{key}⟧ would overwrite {name}, which this command also uses",
                "choose another name"
            );
            taken.push(path);
        }
        Ok(())
    }
}

/// A path in a spelling that can be compared. Only one that exists can have its links followed.
fn resolved(path: &Path) -> Option<PathBuf> {
    path.canonicalize().or_else(|_| std::path::absolute(path)).ok()
}

// The crate itself looks settings up by `Key`, so that a misspelt one does not compile.
impl Scenario {
    /// Whether the user has given this setting. A default does not count.
    pub(crate) fn has(&self, key: Key) -> bool {
        !self.all(key).is_empty()
    }

    /// The last value of a setting, as the user wrote it.
    pub(crate) fn text(&self, key: Key) -> Option<&str> {
        self.all(key).last().map(|value| value.text.as_str())
    }

    /// The value of a setting that names a file or folder.
    pub(crate) fn file(&self, key: Key) -> Option<&Path> {
        self.text(key).map(Path::new)
    }

    /// Whether a switch is on.
    pub(crate) fn switch(&self, key: Key) -> bool {
        self.text(key).is_some_and(|text| yes_or_no(text).unwrap_or(false))
    }

    /// The one value of a setting, parsed by its type.
    pub(crate) fn value<T: FromStr<Err = Error>>(&self, key: Key) -> Result<Option<T>> {
        self.read(key, str::parse)
    }

    /// The one value of a setting, parsed by `parse`, whose error is pointed at the setting.
    fn read<T>(&self, key: Key, parse: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
        // Of a flag that is repeated the last counts, but a list in a file was written for a sweep.
        if self.is_from_file(key) && self.listed(key).len() > 1 {
            return Err(self.refusal(
                key,
                "only a sweep takes a list here",
                "use ⟦onebit sweep⟧, or choose one of its points with ⟦onebit run⟧ ⟦--point⟧",
            ));
        }
        let Some(value) = self.all(key).last() else { return Ok(None) };
        value.parse(key, parse).map(Some)
    }

    /// Every value of a setting that may be repeated, each parsed by `parse`.
    fn read_all<T>(&self, key: Key, parse: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
        self.all(key).iter().map(|value| value.parse(key, &parse)).collect()
    }

    /// Every value that the user has given for a setting. Lists are not cut at their commas.
    fn all(&self, key: Key) -> &[Value] {
        self.values.get(&key).map_or(&[], Vec::as_slice)
    }

    fn is_from_file(&self, key: Key) -> bool {
        self.all(key).iter().any(Value::is_from_file)
    }

    fn is_from_flag(&self, key: Key) -> bool {
        self.has(key) && !self.is_from_file(key)
    }

    /// Points an error at the setting's flag, or at its place in a file.
    fn blame(&self, key: Key, error: Error) -> Error {
        match self.all(key).last() {
            Some(value) => value.blame(key, error),
            None => error,
        }
    }

    /// An error that points at this setting.
    fn refusal(&self, key: Key, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.blame(key, Error::invalid(cause, remedy))
    }

    fn has_table(&self) -> bool {
        self.has(Key::Readings) || self.has(Key::Llr)
    }

    fn version(&self) -> Result<FormatVersion> {
        Ok(self.value(Key::FormatVersion)?.unwrap_or_default())
    }

    fn seed(&self) -> Result<u64> {
        Ok(self.read(Key::Seed, count_from_zero)?.unwrap_or(defaults::SEED))
    }

    /// The number of the trial to replay, which picks the random draws.
    fn trial(&self) -> Result<u64> {
        Ok(self.read(Key::Trial, count_from_zero)?.unwrap_or(0))
    }
}

#[cfg(test)]
impl Scenario {
    /// The settings of this TOML, as if it were the file `s.toml`.
    fn of_toml(toml: &str) -> Self {
        Self::from_toml(Path::new("s.toml"), toml.to_owned()).unwrap()
    }

    /// The settings of these flags, each written as `key=value`, with blanks between them.
    fn of_flags(flags: &str) -> Self {
        Self::default().with_flags(flags)
    }

    fn with_flags(mut self, flags: &str) -> Self {
        for flag in flags.split_whitespace() {
            let (key, value) = flag.split_once('=').unwrap();
            self.set(key, [value]).unwrap();
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::{Key, Scenario};

    #[test]
    fn a_flag_drops_its_rival_from_a_file_but_not_another_flag() {
        let over_file = Scenario::of_toml("truth = 'H1'").with_flags("llr=a.csv");
        assert!(!over_file.has(Key::Truth));
        assert!(Scenario::of_flags("truth=H1 llr=a.csv").has(Key::Truth));
    }

    #[test]
    fn an_error_names_no_flag_for_a_bare_argument() {
        let mut scenario = Scenario::of_flags("topology=ring20");
        let as_flag = scenario.topology().unwrap_err().to_string();
        assert_eq!(as_flag, "--topology: there is no such file\nhelp: did you mean `ring:20`?");

        scenario.treat_as_argument(Key::Topology);
        let as_argument = scenario.topology().unwrap_err().to_string();
        assert_eq!(as_argument, "there is no such file\nhelp: did you mean `ring:20`?");
    }
}
