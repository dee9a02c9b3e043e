//! Reading scenario files: TOML whose keys are the flags.

use std::path::Path;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::scalars::yes_or_no;
use super::topology::is_generator;
use super::value::{GivenAs, ScenarioFile, Value};
use super::{Key, Kind, Scenario, Setting};
use crate::error::ensure;
use crate::input::STANDARD_INPUT;
use crate::input::text::{Lines, MIB};
use crate::version::{FIT_HEADING, FormatVersion};
use crate::{Error, Result};

/// A scenario is held in memory whole. This leaves room for a model for each of 100,000 sensors.
const LARGEST_FILE: u64 = 16 * MIB;

impl Scenario {
    /// Reads a scenario file. Paths in it are relative to its folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = Lines::open(path, None, LARGEST_FILE)
            .and_then(Lines::rest)
            .map_err(|error| error.at(path.display()))?;
        Self::from_toml(path, text)
    }

    /// Reads `text`, which is what the file at `path` holds.
    pub(super) fn from_toml(path: &Path, text: String) -> Result<Self> {
        let file = Arc::new(ScenarioFile { name: path.display().to_string(), text });
        let table = DeTable::parse(&file.text).map_err(|error| {
            let remedy = "a scenario is TOML with lines such as latency = \"2ms\"; \
                          a graph goes after ⟦--topology⟧";
            file.annotate(error.span().unwrap_or(0..0), Error::invalid(error.message(), remedy))
        })?;
        let name = &file.name;
        ensure!(
            !table.get_ref().is_empty(),
            "{name} sets nothing",
            "add keys such as topology = \"ring:10\", or leave the file out"
        );

        let folder = path.parent().unwrap_or(Path::new(""));
        let mut scenario = Self { files: vec![path.to_owned()], ..Self::default() };
        for (key, value) in table.get_ref() {
            scenario.add_entry(key, value, &file, folder)?;
        }
        if file.text.starts_with(FIT_HEADING) && !scenario.has(Key::FormatVersion) {
            let given_as = GivenAs::Toml { file: Arc::clone(&file), span: 0..FIT_HEADING.len() };
            let version = Value { text: FormatVersion::Two.to_string(), given_as };
            scenario.values.insert(Key::FormatVersion, vec![version]);
        }
        // A file of a newer format is refused at once, since its other keys may mean other things.
        let version = scenario.version()?;
        scenario.offers_table_to_sweeps =
            scenario.has(Key::FormatVersion) && version.sweeps_tables();
        Ok(scenario)
    }

    /// Adds one `key = value` of a file that lies in `folder`.
    fn add_entry(
        &mut self,
        key: &Spanned<impl AsRef<str>>,
        value: &Spanned<DeValue>,
        file: &Arc<ScenarioFile>,
        folder: &Path,
    ) -> Result<()> {
        let setting = setting_of(key.get_ref().as_ref(), value.get_ref())
            .map_err(|error| file.annotate(key.span(), error))?;
        let mut values = Vec::new();
        for item in separate_values(setting, value) {
            let text = as_flag_value(setting, item.get_ref(), folder)
                .map_err(|error| file.annotate(item.span(), error))?;
            let given_as = GivenAs::Toml { file: Arc::clone(file), span: item.span() };
            values.push(Value { text, given_as });
        }
        // TOML itself refuses a key that comes twice, but not `max_rounds` beside `max-rounds`.
        if self.values.contains_key(&setting.id) {
            let error = Error::invalid(format!("`{}` is set twice", setting.key), "keep one");
            return Err(file.annotate(key.span(), error));
        }
        self.values.insert(setting.id, values);
        Ok(())
    }
}

/// The setting that an entry of the file is about.
fn setting_of(key: &str, value: &DeValue) -> Result<&'static Setting> {
    ensure!(
        !value.is_table(),
        "a scenario has no sections",
        "remove this heading, and write each flag as a key at the top"
    );
    Ok(Key::named(key)?.setting())
}

/// The parts of an entry that each stand for one use of the flag.
fn separate_values<'v, 'text>(
    setting: &Setting,
    value: &'v Spanned<DeValue<'text>>,
) -> &'v [Spanned<DeValue<'text>>] {
    match (value.get_ref(), setting.kind) {
        (DeValue::Array(paths), _) if matches!(setting.id, Key::Readings | Key::Llr) => paths,
        // `realtime = false` is the same as leaving the flag out.
        (DeValue::Boolean(false), Kind::Optional) => &[],
        (DeValue::Array(items), Kind::Repeated | Kind::Axis | Kind::Phrase) => items,
        // `priors = [0.2, 0.8]` is one value, and `priors = [[0.2, 0.8], "0.5,0.5"]` is two.
        (DeValue::Array(items), Kind::Numbers) if items.iter().all(holds_several_numbers) => items,
        _ => std::slice::from_ref(value),
    }
}

fn holds_several_numbers(item: &Spanned<DeValue>) -> bool {
    let item = item.get_ref();
    item.is_array() || item.as_str().is_some_and(|text| text.contains(','))
}

/// One value as it would be spelled after its flag. A path is joined to the file's `folder`.
fn as_flag_value(setting: &Setting, value: &DeValue, folder: &Path) -> Result<String> {
    let text = match value {
        DeValue::Array(numbers) if setting.kind == Kind::Numbers => joined_by_commas(numbers),
        // `realtime = true` is the flag without a value, which means 1.
        DeValue::Boolean(true) if setting.kind == Kind::Optional => Some("1".into()),
        _ => scalar_text(value),
    };
    let Some(text) = text else {
        return Err(Error::invalid(
            format!("`{}` cannot take a value of this kind", setting.key),
            "write it as you would after its flag, in quotes",
        ));
    };
    // Later on, a switch that is neither yes nor no would silently read as off.
    if setting.kind == Kind::Switch {
        yes_or_no(&text)?;
    }
    if is_path(setting, &text, folder) {
        return Ok(folder.join(text).to_string_lossy().into_owned());
    }
    Ok(text)
}

/// Whether this value of a setting names a file or a folder, as seen from `folder`.
pub(super) fn is_path(setting: &Setting, text: &str, folder: &Path) -> bool {
    if setting.id == Key::Topology {
        return !is_generator(text, folder);
    }
    setting.kind == Kind::Path && text != STANDARD_INPUT
}

fn joined_by_commas(items: &[Spanned<DeValue>]) -> Option<String> {
    let texts: Option<Vec<String>> = items.iter().map(|item| scalar_text(item.get_ref())).collect();
    Some(texts?.join(","))
}

/// The text of a string, a number or a boolean. Dates, arrays and tables have none.
fn scalar_text(value: &DeValue) -> Option<String> {
    match value {
        DeValue::String(text) => Some(text.trim().to_owned()),
        DeValue::Integer(number) => {
            // TOML also has hexadecimal, octal and binary numbers, which flags do not.
            let number = i128::from_str_radix(number.as_str(), number.radix()).ok()?;
            Some(number.to_string())
        }
        DeValue::Float(number) => Some(number.as_str().to_owned()),
        DeValue::Boolean(on) => Some(on.to_string()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::{Key, Scenario};

    fn values(toml: &str, key: Key) -> Vec<String> {
        let scenario = Scenario::from_toml(Path::new("site/s.toml"), toml.into()).unwrap();
        scenario.all(key).iter().map(|value| value.text.clone()).collect()
    }

    #[test]
    fn an_array_of_numbers_is_one_value_unless_its_items_are_lists() {
        assert_eq!(values("priors = [0.2, 0.8]", Key::Priors), ["0.2,0.8"]);
        assert_eq!(values("priors = [[0.2, 0.8], '1,1']", Key::Priors), ["0.2,0.8", "1,1"]);
        assert_eq!(values("loss = [0.2, 0.8]", Key::Loss), ["0.2", "0.8"]);
    }

    #[test]
    fn values_are_spelled_as_flags_spell_them() {
        assert_eq!(values("seed = 0xff", Key::Seed), ["255"]);
        assert_eq!(values("realtime = true", Key::Realtime), ["1"]);
        assert!(values("realtime = false", Key::Realtime).is_empty());
    }

    #[test]
    fn only_paths_are_joined_to_the_files_folder() {
        let joined = Path::new("site").join("net.edges");
        assert_eq!(values("topology = 'net.edges'", Key::Topology), [joined.to_str().unwrap()]);
        assert_eq!(values("topology = 'ring:5'", Key::Topology), ["ring:5"]);
        assert_eq!(values("readings = '-'", Key::Readings), ["-"]);
    }

    #[test]
    fn two_spellings_of_one_key_are_refused() {
        let toml = "max-rounds = 1\nmax_rounds = 2\n";
        let error = Scenario::from_toml(Path::new("s.toml"), toml.into()).unwrap_err();
        assert!(error.to_string().starts_with("`max-rounds` is set twice"));
    }
}
