//! Finds the sensor that a cell names.

use foldhash::{HashMap, HashSet};

use crate::error::quoted;
use crate::input::numbers::without_point_zero;
use crate::{Error, Result};

/// The units that are recognized without brackets, in any letter case and after any degree sign.
const UNITS: [&str; 20] = [
    "C", "F", "K", "degC", "degF", "deg C", "deg F", "%", "%RH", "Pa", "hPa", "kPa", "ppm", "ppb",
    "lux", "dB", "mm", "mV", "V", "m/s",
];

/// The sensors' ids, and the spellings by which a table may refer to them.
pub(super) struct Roster {
    /// Each node's id.
    pub ids: Vec<String>,
    /// Whether the table itself has named them, and no topology.
    pub is_from_table: bool,
    exact: HashMap<String, usize>,
    /// By [`loose`] spelling. It is `None` where two sensors share one, which then names neither.
    loose: HashMap<String, Option<usize>>,
    /// By [`unpadded`] spelling. This only serves to recognize a mistake, and never to match.
    unpadded: HashMap<String, usize>,
}

impl Roster {
    pub fn new(ids: Vec<String>) -> Self {
        let mut roster = Self {
            ids: Vec::new(),
            is_from_table: false,
            exact: HashMap::default(),
            loose: HashMap::default(),
            unpadded: HashMap::default(),
        };
        for (node, id) in ids.iter().enumerate() {
            roster.exact.insert(id.clone(), node);
            roster.loose.entry(loose(id)).and_modify(|shared| *shared = None).or_insert(Some(node));
            roster.unpadded.insert(unpadded(id), node);
        }
        Self { ids, ..roster }
    }

    /// The number of sensors.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn find_exactly(&self, id: &str) -> Option<usize> {
        self.exact.get(id).copied()
    }

    /// The sensor that a cell names, exactly or else loosely.
    pub fn find(&self, cell: &str) -> Option<usize> {
        match self.exact.get(cell) {
            Some(&node) => Some(node),
            None => *self.loose.get(&loose(cell))?,
        }
    }

    /// The same for a heading, which may have a unit, or the X that R puts before a number.
    pub fn find_heading(&self, heading: &str) -> Option<usize> {
        if let Some(node) = self.find(heading).or_else(|| self.find(split_unit(heading).name)) {
            return Some(node);
        }
        let number = heading.strip_prefix('X').filter(|rest| rest.parse::<u64>().is_ok())?;
        self.find(number)
    }

    /// The sensor that a cell or heading names, or would name but for leading zeros.
    pub fn resembling(&self, cell: &str) -> Option<usize> {
        self.find_heading(cell).or_else(|| self.find_without_zeros(cell))
    }

    fn find_without_zeros(&self, cell: &str) -> Option<usize> {
        self.unpadded.get(&unpadded(split_unit(cell).name)).copied()
    }

    /// The number of different sensors that these cells resemble.
    pub fn count_in<'a>(&self, cells: impl Iterator<Item = &'a str>) -> usize {
        cells.filter_map(|cell| self.resembling(cell)).collect::<HashSet<usize>>().len()
    }

    /// Refuses an `unknown` id that differs from a sensor's only in its leading zeros.
    pub fn refuse_other_zeros(&self, unknown: &str) -> Result<()> {
        let Some(node) = self.find_without_zeros(unknown) else { return Ok(()) };
        Err(Error::invalid(
            format!(
                "the id {} differs from the topology's {} only in leading zeros",
                quoted(unknown),
                quoted(&self.ids[node])
            ),
            "ids are text, so write them alike in both files; \
             a spreadsheet keeps zeros in a column of text",
        ))
    }
}

/// An id without what a spreadsheet may have done to it: its letter case, or `.0` after a number.
fn loose(id: &str) -> String {
    without_point_zero(id).unwrap_or(id).to_lowercase()
}

/// The loose spelling without the leading zeros of a number at its end: `S007` becomes `s7`.
fn unpadded(id: &str) -> String {
    let id = loose(id);
    let prefix = id.trim_end_matches(|digit: char| digit.is_ascii_digit());
    let mut number = &id[prefix.len()..];
    while number.len() > 1 && number.starts_with('0') {
        number = &number[1..];
    }
    format!("{prefix}{number}")
}

/// The two parts of a heading such as `roof (°C)`. Unlike those of a `Heading`, they keep their
/// spelling, because the name may be an id.
#[derive(Debug, PartialEq)]
pub(super) struct NameAndUnit<'a> {
    pub name: &'a str,
    /// It is empty if the heading has none.
    pub unit: &'a str,
}

/// A unit is anything in brackets at the end, or else a last word that is one of [`UNITS`].
pub(super) fn split_unit(heading: &str) -> NameAndUnit<'_> {
    if let Some(unclosed) = heading.strip_suffix([')', ']'])
        && let Some((name, unit)) = unclosed.rsplit_once(['(', '['])
        && !name.trim().is_empty()
    {
        return NameAndUnit { name: name.trim_end_matches([' ', '_']), unit: unit.trim() };
    }
    if let Some((name, unit)) = heading.rsplit_once([' ', '_', '/'])
        && is_unit(unit)
    {
        return NameAndUnit { name: name.trim_end_matches([' ', '/']), unit };
    }
    NameAndUnit { name: heading, unit: "" }
}

pub(super) fn is_unit(text: &str) -> bool {
    let text = text.trim_start_matches('°');
    UNITS.iter().any(|unit| unit.eq_ignore_ascii_case(text))
}

#[cfg(test)]
mod tests {
    use super::super::examples::{assert_refused, roster};
    use super::*;

    #[test]
    fn letter_case_matters_only_where_it_tells_two_sensors_apart() {
        let roster = roster("ash ab AB");
        assert_eq!(roster.find("ASH"), Some(0));
        assert_eq!(roster.find("AB"), Some(2));
        assert_eq!(roster.find("Ab"), None);
    }

    #[test]
    fn a_heading_may_have_what_spreadsheets_and_r_add() {
        for heading in ["7.0", "X7", "7 (°C)", "7_degC"] {
            assert_eq!(roster("6 7").find_heading(heading), Some(1), "{heading}");
        }
    }

    #[test]
    fn other_leading_zeros_resemble_an_id_but_never_match_it() {
        let roster = roster("s007 s000");
        assert_eq!(roster.find("s7"), None);
        assert_eq!(roster.resembling("s0"), Some(1));
        assert_eq!(roster.resembling("s"), None);
        assert_refused(roster.refuse_other_zeros("s7"), "the topology's `s007`");
    }

    #[test]
    fn a_tuple_or_an_unknown_last_word_is_no_unit() {
        assert_eq!(split_unit("(0, 1)"), NameAndUnit { name: "(0, 1)", unit: "" });
        assert_eq!(split_unit("roof_west"), NameAndUnit { name: "roof_west", unit: "" });
    }
}
