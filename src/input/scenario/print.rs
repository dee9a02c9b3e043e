//! Writing a scenario as a file, for `--print-scenario` and for a sweep's folder.

use std::fmt::Write;
use std::path::Path;

use super::file::is_path;
use super::{Key, Kind, SETTINGS, Scenario, Setting};

impl Scenario {
    /// The scenario as a file that repeats it from any folder: paths are absolute, and the main
    /// defaults are written out.
    pub fn to_toml(&self) -> String {
        let mut toml = format!("{} = {}\n", Key::FormatVersion, self.version().unwrap_or_default());
        let mut current_group = "";
        for setting in SETTINGS.iter().filter(|setting| setting.id != Key::FormatVersion) {
            let Some(value) = self.toml_value(setting) else { continue };
            if setting.group != current_group {
                current_group = setting.group;
                _ = writeln!(toml, "\n# {current_group}");
            }
            _ = writeln!(toml, "{} = {value}", setting.key);
        }
        toml
    }

    /// What stands to the right of a setting's `=`, if it has a value or a default.
    fn toml_value(&self, setting: &Setting) -> Option<String> {
        let literals: Vec<String> = match self.default_of(setting.id) {
            Some(default) => vec![literal(setting, default)],
            None => {
                self.all(setting.id).iter().map(|value| literal(setting, &value.text)).collect()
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
fn literal(setting: &Setting, text: &str) -> String {
    if is_path(setting, text, Path::new("")) {
        let absolute = std::path::absolute(text).unwrap_or_else(|_| text.into());
        return toml_string(&absolute.to_string_lossy());
    }
    let is_boolean = setting.kind == Kind::Switch && text.parse::<bool>().is_ok();
    if is_boolean || is_plain_number(text) { text.to_owned() } else { toml_string(text) }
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
            assert_eq!(literal(setting, bare), bare);
        }
        for text in ["007", "0.10", "1e3", "inf", "true", "18446744073709551615"] {
            assert_eq!(literal(setting, text), format!("\"{text}\""));
        }
        assert_eq!(literal(Key::Rare.setting(), "true"), "true");
    }

    #[test]
    fn a_setting_that_can_be_repeated_is_always_an_array() {
        let toml = Scenario::of_flags("crash=1@2").to_toml();
        assert!(toml.contains("\n# Faults\ncrash = [\"1@2\"]\n"), "{toml}");
    }
}
