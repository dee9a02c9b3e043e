//! The lists that a sweep takes: `0,0.1,0.5`, `0:1:0.25` and `0..1`.

use std::path::Path;

use super::{Key, Kind, Scenario, Value};
use crate::digits::significant;

/// The most points in one sweep. Each is built and checked before the first trial runs, so a slip
/// such as `0:1:1e-9` must be refused, and not expanded.
pub(super) const MOST_POINTS: usize = 10_000;
/// `FROM..TO` has no step of its own, and is cut into this many.
const DEFAULT_STEPS: f64 = 10.0;
/// A rounding error of up to this share of a step is forgiven.
const STEP_TOLERANCE: f64 = 1e-9;

impl Scenario {
    /// Every value of a setting, with lists cut up and the default filled in.
    pub(super) fn listed(&self, key: Key) -> Vec<Value> {
        if let Some(default) = self.default_of(key) {
            return vec![Value::flag(default)];
        }
        let mut listed = Vec::new();
        for value in self.all(key) {
            for item in items(key, &value.text) {
                listed.push(value.derived(item));
            }
        }
        listed
    }
}

/// The items that one value of `key` stands for.
fn items(key: Key, text: &str) -> Vec<String> {
    if key.setting().kind != Kind::Axis {
        // The commas of any other kind, as in `normal(mean=0,sd=1)`, are part of its value.
        return vec![text.to_owned()];
    }
    if key == Key::Topology {
        return topologies(text);
    }
    let mut items = Vec::new();
    for item in split_outside_brackets(text).map(str::trim) {
        match expanded_range(item) {
            Some(values) => items.extend(values),
            None => items.push(item.to_owned()),
        }
    }
    items
}

/// Cuts a list at its commas, but not at the one within `disk(tx=1,rx=0.5)`.
fn split_outside_brackets(text: &str) -> impl Iterator<Item = &str> {
    let mut is_inside = false;
    text.split(move |letter| {
        if letter == '(' || letter == ')' {
            is_inside = letter == '(';
        }
        letter == ',' && !is_inside
    })
}

/// Cuts a list of topologies at its commas, but not at the one within `random:20,40`.
fn topologies(text: &str) -> Vec<String> {
    // A file's name may hold commas.
    if Path::new(text).is_file() {
        return vec![text.to_owned()];
    }
    let mut topologies: Vec<String> = Vec::new();
    for piece in text.split(',').map(str::trim) {
        let is_number = piece.parse::<f64>().is_ok();
        match topologies.last_mut() {
            Some(generator) if is_number && generator.contains(':') => {
                generator.push(',');
                generator.push_str(piece);
            }
            _ => topologies.push(piece.to_owned()),
        }
    }
    topologies
}

/// The values of `FROM:TO:STEP` or `FROM..TO`. Anything else gives `None`, and so does a range
/// without a whole step or with too many. The setting's own parser then refuses it.
fn expanded_range(text: &str) -> Option<Vec<String>> {
    let mut numbers: Vec<f64> = Vec::new();
    for part in text.replacen("..", ":", 1).split(':') {
        numbers.push(part.trim().parse().ok()?);
    }
    let (from, to, step) = match numbers[..] {
        [from, to] => (from, to, (to - from) / DEFAULT_STEPS),
        [from, to, step] => (from, to, step),
        _ => return None,
    };
    // 0.3 / 0.1 is just under 3, so without the tolerance `0:0.3:0.1` would lose its last value.
    let steps = (to - from) / step + STEP_TOLERANCE;
    if !(1.0..=MOST_POINTS as f64).contains(&steps) {
        return None;
    }
    let values = (0..=steps as u32).map(|index| from + f64::from(index) * step);
    Some(values.map(|value| without_rounding_error(value, step).to_string()).collect())
}

/// The number that the user would have typed: 0.3, and not 0.30000000000000004.
fn without_rounding_error(value: f64, step: f64) -> f64 {
    let twelve_digits = significant(value, 12);
    // Where a range passes through 0 the error is all that is left, so rounding would keep it.
    if twelve_digits.abs() < STEP_TOLERANCE * step.abs() { 0.0 } else { twelve_digits }
}

#[cfg(test)]
mod tests {
    use super::{Key, items};

    #[test]
    fn a_range_includes_its_end_and_shows_no_rounding_error() {
        assert_eq!(items(Key::Loss, "0:0.3:0.1"), ["0", "0.1", "0.2", "0.3"]);
        assert_eq!(items(Key::Threshold, "-0.3:0.1:0.1"), ["-0.3", "-0.2", "-0.1", "0", "0.1"]);
    }

    #[test]
    fn a_range_may_fall_and_may_stand_in_a_list() {
        assert_eq!(items(Key::Limit, "9, 3:1:-1"), ["9", "3", "2", "1"]);
    }

    #[test]
    fn a_range_without_a_step_has_eleven_values() {
        let even = ["0", "2", "4", "6", "8", "10", "12", "14", "16", "18", "20"];
        assert_eq!(items(Key::Threshold, "0..20"), even);
    }

    #[test]
    fn what_is_no_usable_range_is_left_for_the_settings_parser() {
        for text in ["rounds:5", "0:1:0", "0:1:2", "1:0:0.5", "0:1:1e-9", "1:2:3:4"] {
            assert_eq!(items(Key::Stop, text), [text]);
        }
    }

    #[test]
    fn a_generator_keeps_its_own_comma() {
        let listed = items(Key::Topology, "star,random:20,40, ring:5");
        assert_eq!(listed, ["star", "random:20,40", "ring:5"]);
    }

    #[test]
    fn priors_are_one_value() {
        assert_eq!(items(Key::Priors, "0.2,0.8"), ["0.2,0.8"]);
    }
}
