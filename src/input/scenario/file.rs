//! Scenario files: TOML whose keys are the flags.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::source::Source;
use super::{Key, Kind, SETTINGS, Scenario, Setting, Value, topology, yes_or_no};
use crate::error::ensure;
use crate::input::STANDARD_INPUT;
use crate::input::text::{Lines, MIB};
use crate::{Error, Result};

fn scalar(value: &DeValue) -> Option<String> {
    Some(match value {
        DeValue::String(text) => text.trim().to_owned(),
        DeValue::Integer(number) => {
            i128::from_str_radix(number.as_str(), number.radix()).ok()?.to_string()
        }
        DeValue::Float(number) => number.as_str().to_owned(),
        DeValue::Boolean(on) => on.to_string(),
        _ => return None,
    })
}

/// One value as its flag would spell it. A list of numbers is one value, with commas.
fn spelled(setting: &Setting, value: &DeValue, folder: &Path) -> Result<String> {
    let key = setting.id;
    let text = match value {
        DeValue::Array(parts) if setting.kind == Kind::Numbers => parts
            .iter()
            .map(|part| scalar(part.get_ref()))
            .collect::<Option<Vec<_>>>()
            .map(|parts| parts.join(",")),
        DeValue::Boolean(true) if setting.kind == Kind::Optional => Some("1".into()),
        _ => scalar(value),
    };
    let text = text.ok_or_else(|| {
        Error::invalid(
            format!("`{key}` cannot take a value of this kind"),
            "write it as you would after its flag, in quotes",
        )
    })?;
    if setting.kind == Kind::Switch {
        yes_or_no(&text)?;
    }
    let is_path = (setting.kind == Kind::Path && text != STANDARD_INPUT)
        || (key == Key::Topology && !topology::is_generator(&text, folder));
    Ok(if is_path { folder.join(text).to_string_lossy().into_owned() } else { text })
}

impl Scenario {
    /// Reads a scenario file. Paths in it are relative to its folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = Lines::open(path, None, 16 * MIB)
            .and_then(Lines::rest)
            .map_err(|error| error.at(path.display()))?;
        let source = Arc::new(Source { name: path.display().to_string(), text });
        let table = DeTable::parse(&source.text).map_err(|error| {
            let remedy = "a scenario is TOML with lines such as latency = \"2ms\"; a graph goes after --topology";
            source.annotate(error.span().unwrap_or(0..0), Error::invalid(error.message(), remedy))
        })?;
        let name = &source.name;
        ensure!(
            !table.get_ref().is_empty(),
            "{name} sets nothing",
            "add keys such as topology = \"ring:10\", or leave the file out"
        );
        let mut scenario = Self { origins: vec![path.to_owned()], ..Self::default() };
        for (key, value) in table.get_ref() {
            scenario.add(key, value, &source, path.parent().unwrap_or(Path::new("")))?;
        }
        scenario.version()?;
        Ok(scenario)
    }

    fn add(
        &mut self,
        key: &Spanned<impl AsRef<str>>,
        value: &Spanned<DeValue>,
        source: &Arc<Source>,
        folder: &Path,
    ) -> Result<()> {
        let name = key.get_ref().as_ref();
        let at_key = |error| source.annotate(key.span(), error);

        if value.get_ref().is_table() {
            return Err(at_key(Error::invalid(
                "a scenario has no sections",
                "remove this heading, and write each flag as a key at the top",
            )));
        }
        let setting = Key::named(name).map_err(at_key)?.setting();
        let items = match (value.get_ref(), setting.kind) {
            (DeValue::Boolean(false), Kind::Optional) => &[],
            (DeValue::Array(items), Kind::Repeated | Kind::Axis | Kind::Phrase) => &items[..],
            (DeValue::Array(items), Kind::Numbers)
                if items.iter().all(|item| {
                    item.get_ref().is_array()
                        || item.get_ref().as_str().is_some_and(|text| text.contains(','))
                }) =>
            {
                &items[..]
            }
            _ => std::slice::from_ref(value),
        };
        let located = |item: &Spanned<DeValue>| {
            let text = spelled(setting, item.get_ref(), folder)
                .map_err(|error| source.annotate(item.span(), error))?;
            Ok(Value { text, place: Some((source.clone(), item.span())) })
        };
        match self.values.insert(setting.id, items.iter().map(located).collect::<Result<_>>()?) {
            Some(_) => {
                Err(at_key(Error::invalid(format!("`{}` is set twice", setting.key), "keep one")))
            }
            None => Ok(()),
        }
    }

    /// The scenario as a file that repeats it from any folder: paths are absolute, and the main
    /// defaults are written out.
    pub fn to_toml(&self) -> String {
        let mut toml = format!("{} = {}\n", Key::FormatVersion, self.version().unwrap_or_default());
        let mut group = "";
        for setting in SETTINGS.iter().filter(|setting| setting.id != Key::FormatVersion) {
            let mut values: Vec<String> =
                self.all(setting.id).iter().map(|value| literal(setting, &value.text)).collect();
            values.extend(self.default_of(setting.id).map(|text| literal(setting, text)));
            if values.is_empty() {
                continue;
            }
            if std::mem::replace(&mut group, setting.group) != group {
                _ = writeln!(toml, "\n# {group}");
            }
            let listed = if values.len() == 1 && setting.kind != Kind::Repeated {
                values.concat()
            } else {
                format!("[{}]", values.join(", "))
            };
            _ = writeln!(toml, "{} = {listed}", setting.key);
        }
        toml
    }

    /// Refuses an output that would land on an input or on another output.
    pub fn check_outputs(&self) -> Result<()> {
        let identity =
            |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
        let inputs = [Key::Topology, Key::Readings, Key::Llr]
            .into_iter()
            .filter_map(|key| self.file(key))
            .chain(self.origins.iter().map(PathBuf::as_path));
        let mut taken: Vec<PathBuf> =
            inputs.filter(|path| path.is_file()).filter_map(identity).collect();
        for key in [Key::Trace, Key::Report, Key::Out] {
            let Some(path) = self.file(key).and_then(identity) else { continue };
            let name = path.display();
            ensure!(
                !taken.contains(&path),
                "--{key} would overwrite {name}, which this command also uses",
                "choose another name"
            );
            taken.push(path);
        }
        Ok(())
    }

    /// The default of a key that is unset and that nothing else stands in for.
    pub(super) fn default_of(&self, key: Key) -> Option<&'static str> {
        let (default, unless): (&str, &[Key]) = match key {
            Key::Topology => (topology::DEFAULT, &[Key::Nodes]),
            Key::H1 => (super::detector::EXAMPLE[0], &[Key::Hypothesis, Key::Model]),
            Key::H2 => (super::detector::EXAMPLE[1], &[Key::Hypothesis, Key::Model]),
            Key::Test => (
                "map",
                &[Key::Quantizer, Key::Alpha, Key::Delta, Key::Gamma, Key::Threshold, Key::Limit],
            ),
            Key::Schedule => ("halving", &[]),
            Key::Stop => ("certified", &[]),
            Key::OnCycle => ("accept", &[]),
            Key::Latency => ("1ms", &[Key::Radio, Key::Mac]),
            Key::Seed => ("1", &[]),
            _ => return None,
        };
        (!self.has(key) && !unless.iter().any(|other| self.has(*other))).then_some(default)
    }
}

fn literal(setting: &Setting, text: &str) -> String {
    if (setting.kind == Kind::Path && text != STANDARD_INPUT)
        || (setting.id == Key::Topology && !topology::is_generator(text, Path::new("")))
    {
        let absolute = std::path::absolute(text).unwrap_or_else(|_| text.into());
        return toml::Value::from(absolute.to_string_lossy().as_ref()).to_string();
    }
    let is_bare = text.parse::<i64>().is_ok_and(|whole| whole.to_string() == text)
        || text.parse::<f64>().is_ok_and(|number| number.to_string() == text && text.contains('.'))
        || (setting.kind == Kind::Switch && text.parse::<bool>().is_ok());
    if is_bare { text.to_owned() } else { toml::Value::from(text).to_string() }
}
