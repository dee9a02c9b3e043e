//! Headings, reduced to a spelling in which they can be compared.

/// The units that are recognized without brackets, as in `latency_ms`.
const BARE_UNITS: [&str; 12] =
    ["s", "ms", "us", "µs", "ns", "m", "km", "cm", "ft", "deg", "pct", "%"];

/// A column's heading, reduced so that `Latency (ms)`, `latency_ms` and `LATENCY [ms]` are alike.
pub(in crate::input) struct Heading {
    /// Lower-case letters and digits only.
    pub name: String,
    /// In lower case. It is empty if the heading has none.
    pub unit: String,
}

impl Heading {
    pub fn of(cell: &str) -> Self {
        let cell = cell.to_lowercase();
        let (name, unit) = name_and_unit(&cell);
        Self {
            name: name.chars().filter(|character| character.is_alphanumeric()).collect(),
            unit: unit.to_owned(),
        }
    }
}

fn name_and_unit(heading: &str) -> (&str, &str) {
    if let Some((name, bracketed)) = heading.split_once(['(', '[', '（']) {
        return (name, bracketed.trim_end_matches([')', ']', '）']).trim());
    }
    match heading.rsplit_once(['_', ' ', '-', '/']) {
        Some((name, last_word)) if BARE_UNITS.contains(&last_word) => (name, last_word),
        _ => (heading, ""),
    }
}

#[cfg(test)]
mod tests {
    use super::Heading;

    #[test]
    fn a_unit_is_in_brackets_or_is_a_known_last_word() {
        for cell in ["Latency (ms)", "latency_ms", "LATENCY [ms]"] {
            assert_eq!(Heading::of(cell).name, "latency", "{cell}");
            assert_eq!(Heading::of(cell).unit, "ms", "{cell}");
        }
        assert_eq!(Heading::of("Node ID").name, "nodeid");
    }
}
