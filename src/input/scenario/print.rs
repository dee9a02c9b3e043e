//! Writing a scenario as a file, for `--print-scenario` and for a sweep's folder.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::file::is_path;
use super::{Key, Kind, SETTINGS, Scenario, Setting};

impl Scenario {
    /// The scenario as a file that repeats it from any folder: paths are absolute, and the main
    /// defaults are written out.
    pub fn to_toml(&self) -> String {
        self.written(None)
    }

    /// The same for a file that is to lie in `folder`. Paths inside that folder are relative, so
    /// that the folder can be moved.
    pub fn to_toml_in(&self, folder: &Path) -> String {
        self.written(Some(&absolute(folder)))
    }

    /// Paths inside `home` are written relative to it.
    fn written(&self, home: Option<&Path>) -> String {
        let mut toml = format!("{} = {}\n", Key::FormatVersion, self.version().unwrap_or_default());
        let mut current_group = "";
        for setting in SETTINGS.iter().filter(|setting| setting.id != Key::FormatVersion) {
            let Some(value) = self.toml_value(setting, home) else { continue };
            if setting.group != current_group {
                current_group = setting.group;
                _ = writeln!(toml, "\n# {current_group}");
            }
            _ = writeln!(toml, "{} = {value}", setting.key);
        }
        toml
    }

    /// What stands to the right of a setting's `=`, if it has a value or a default.
    fn toml_value(&self, setting: &Setting, home: Option<&Path>) -> Option<String> {
        let literals: Vec<String> = match self.default_of(setting.id) {
            Some(default) => vec![literal(setting, default, home)],
            None => {
                let values = if setting.kind == Kind::Path {
                    self.paths_that_count(setting.id)
                } else {
                    self.all(setting.id)
                };
                values.iter().map(|value| literal(setting, &value.text, home)).collect()
            }
        };
        match literals.as_slice() {
            [] => None,
            [only] if setting.kind != Kind::Repeated => Some(only.clone()),
            _ => Some(format!("[{}]", literals.join(", "))),
        }
    }
}

/// One value in TOML.
fn literal(setting: &Setting, text: &str, home: Option<&Path>) -> String {
    if is_path(setting, text, Path::new("")) {
        let path = absolute(Path::new(text));
        let relative = home.and_then(|home| path.strip_prefix(home).ok());
        return toml_string(&relative.unwrap_or(&path).to_string_lossy());
    }
    let is_boolean = setting.kind == Kind::Switch && text.parse::<bool>().is_ok();
    if is_boolean || is_plain_number(text) { text.to_owned() } else { toml_string(text) }
}

fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.into())
}

/// Whether this is a number that TOML is sure to read back as the same text. Others, such as the
/// id `007` or a seed beyond TOML's 63 bits, need quotes.
fn is_plain_number(text: &str) -> bool {
    if text.contains('.') {
        text.parse::<f64>().is_ok_and(|number| number.to_string() == text)
    } else {
        text.parse::<i64>().is_ok_and(|whole| whole.to_string() == text)
    }
}

fn toml_string(text: &str) -> String {
    toml::Value::from(text).to_string()
}

#[cfg(test)]
mod tests {
    use super::{Key, Scenario, literal};

    #[test]
    fn a_value_goes_without_quotes_only_if_it_reads_back_the_same() {
        let setting = Key::Seed.setting();
        for bare in ["7", "-7", "0.25"] {
            assert_eq!(literal(setting, bare, None), bare);
        }
        for text in ["007", "0.10", "1e3", "inf", "true", "18446744073709551615"] {
            assert_eq!(literal(setting, text, None), format!("\"{text}\""));
        }
        assert_eq!(literal(Key::Rare.setting(), "true", None), "true");
    }

    #[test]
    #[cfg(unix)]
    fn only_a_path_inside_the_files_folder_is_relative() {
        let scenario = Scenario::of_flags("topology=/lab/in/a.edges llr=/lab-2/b.csv");
        let toml = scenario.to_toml_in("/lab".as_ref());
        assert!(toml.contains("topology = \"in/a.edges\""), "{toml}");
        assert!(toml.contains("llr = \"/lab-2/b.csv\""), "{toml}");
    }

    #[test]
    fn a_setting_that_can_be_repeated_is_always_an_array() {
        let toml = Scenario::of_flags("crash=1@2").to_toml();
        assert!(toml.contains("\n# Faults\ncrash = [\"1@2\"]\n"), "{toml}");
    }
}
