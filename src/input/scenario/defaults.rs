//! The main defaults, as text.
//!
//! A printed scenario and a sweep's folder write these out, so that they say in full what ran.
//! The other defaults belong to the types that the settings are parsed into.

use super::{Key, Scenario};

pub(super) const TOPOLOGY: &str = "grid:4x3";
/// H1 of the paper's Gaussian example.
pub(super) const H1: &str = "normal(mean=1,var=10)";
/// H2 of the paper's Gaussian example.
pub(super) const H2: &str = "normal(mean=-1,var=10)";
pub(super) const SEED: u64 = 1;

/// A setting's default.
struct DefaultValue {
    key: Key,
    text: &'static str,
    /// The other settings that settle the same matter. If one is given, the default does not hold.
    unless: &'static [Key],
}

const DEFAULTS: [DefaultValue; 9] = [
    DefaultValue { key: Key::Topology, text: TOPOLOGY, unless: &[Key::Nodes] },
    DefaultValue { key: Key::H1, text: H1, unless: &[Key::Hypothesis, Key::Model] },
    DefaultValue { key: Key::H2, text: H2, unless: &[Key::Hypothesis, Key::Model] },
    DefaultValue {
        key: Key::Test,
        text: "map",
        unless: &[Key::Quantizer, Key::Alpha, Key::Delta, Key::Gamma, Key::Threshold, Key::Limit],
    },
    DefaultValue { key: Key::Schedule, text: "halving", unless: &[] },
    DefaultValue { key: Key::Stop, text: "certified", unless: &[] },
    DefaultValue { key: Key::OnCycle, text: "accept", unless: &[] },
    DefaultValue { key: Key::Latency, text: "1ms", unless: &[Key::Radio, Key::Mac] },
    DefaultValue { key: Key::Seed, text: "1", unless: &[] },
];

impl Key {
    fn default_value(self) -> Option<&'static DefaultValue> {
        DEFAULTS.iter().find(|default| default.key == self)
    }
}

impl Scenario {
    /// The default of a setting, if the user has given neither it nor another in its place.
    pub(super) fn default_of(&self, key: Key) -> Option<&'static str> {
        let default = key.default_value()?;
        let is_settled = self.has(key) || default.unless.iter().any(|&other| self.has(other));
        if is_settled { None } else { Some(default.text) }
    }

    /// Whether a file gives this setting its default. A printed scenario does so without anybody
    /// having asked, so such a value is not taken as the user's wish.
    pub(super) fn is_printed_default(&self, key: Key) -> bool {
        self.is_from_file(key) && self.text(key) == key.default_value().map(|default| default.text)
    }
}

#[cfg(test)]
mod tests {
    use super::{Key, Scenario};

    #[test]
    fn a_default_gives_way_to_a_setting_that_stands_in_for_it() {
        assert_eq!(Scenario::default().default_of(Key::Test), Some("map"));
        assert_eq!(Scenario::of_flags("alpha=0.1").default_of(Key::Test), None);
    }

    #[test]
    fn only_a_file_can_hold_a_printed_default() {
        assert!(Scenario::of_toml("latency = '1ms'").is_printed_default(Key::Latency));
        assert!(!Scenario::of_toml("latency = '2ms'").is_printed_default(Key::Latency));
        assert!(!Scenario::of_flags("latency=1ms").is_printed_default(Key::Latency));
    }
}
