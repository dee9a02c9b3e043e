//! Finds the sensor that a cell names.

use foldhash::{HashMap, HashSet};

use crate::Error;
use crate::error::quoted;
use crate::input::numbers::without_point_zero;

pub(super) struct Roster {
    pub ids: Vec<String>,
    exact: HashMap<String, usize>,
    /// By [`loose`] spelling. `None` where two sensors share one.
    loose: HashMap<String, Option<usize>>,
    /// By that spelling without leading zeros.
    unpadded: HashMap<String, usize>,
}

/// An id without what a spreadsheet may have done to it: its letter case, or `.0` after a number.
fn loose(id: &str) -> String {
    without_point_zero(id).unwrap_or(id).to_lowercase()
}

/// `s007` as `s7`.
fn unpadded(id: &str) -> String {
    let id = loose(id);
    let (prefix, number) =
        id.split_at(id.trim_end_matches(|digit: char| digit.is_ascii_digit()).len());
    format!(
        "{prefix}{}",
        &number[(number.len() - number.trim_start_matches('0').len())
            .min(number.len().saturating_sub(1))..]
    )
}

/// A heading such as `roof (°C)` as its name and its unit.
pub(super) fn split_unit(heading: &str) -> (&str, &str) {
    match heading.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '['])) {
        Some((name, unit)) if !name.trim().is_empty() => {
            (name.trim_end_matches([' ', '_']), unit.trim())
        }
        _ => match heading.rsplit_once([' ', '_', '/']).filter(|(_, unit)| is_unit(unit)) {
            Some((name, unit)) => (name.trim_end_matches([' ', '/']), unit),
            None => (heading, ""),
        },
    }
}

pub(super) fn is_unit(text: &str) -> bool {
    const UNITS: [&str; 20] = [
        "C", "F", "K", "degC", "degF", "deg C", "deg F", "%", "%RH", "Pa", "hPa", "kPa", "ppm",
        "ppb", "lux", "dB", "mm", "mV", "V", "m/s",
    ];
    UNITS.iter().any(|unit| unit.eq_ignore_ascii_case(text.trim_start_matches('°')))
}

impl Roster {
    pub fn new(ids: Vec<String>) -> Self {
        let mut roster = Self {
            ids: Vec::new(),
            exact: HashMap::default(),
            loose: HashMap::default(),
            unpadded: HashMap::default(),
        };
        for (node, id) in ids.iter().enumerate() {
            roster.loose.entry(loose(id)).and_modify(|shared| *shared = None).or_insert(Some(node));
            roster.unpadded.insert(unpadded(id), node);
            roster.exact.insert(id.clone(), node);
        }
        Self { ids, ..roster }
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn find(&self, cell: &str) -> Option<usize> {
        self.exact.get(cell).copied().or_else(|| *self.loose.get(&loose(cell))?)
    }

    /// A heading may have a unit, or the X that R puts before a number.
    pub fn find_heading(&self, heading: &str) -> Option<usize> {
        let numbered = heading.strip_prefix('X').filter(|rest| rest.parse::<u64>().is_ok());
        self.find(heading)
            .or_else(|| self.find(split_unit(heading).0))
            .or_else(|| self.find(numbered?))
    }

    /// The sensor that a cell or heading names, or would but for leading zeros.
    pub fn resembling(&self, cell: &str) -> Option<usize> {
        self.find_heading(cell)
            .or_else(|| self.unpadded.get(&unpadded(split_unit(cell).0)).copied())
    }

    /// The number of different sensors that these cells resemble.
    pub fn count_in<'a>(&self, cells: impl Iterator<Item = &'a str>) -> usize {
        cells.filter_map(|cell| self.resembling(cell)).collect::<HashSet<usize>>().len()
    }

    /// The error for an unknown id that differs from a sensor's only in leading zeros.
    pub fn zeros_error(&self, cell: &str) -> Option<Error> {
        let id = &self.ids[*self.unpadded.get(&unpadded(split_unit(cell).0))?];
        Some(Error::invalid(
            format!(
                "the id {} differs from the topology's {} only in leading zeros",
                quoted(cell),
                quoted(id)
            ),
            "ids are text, so write them alike in both files; a spreadsheet keeps zeros in a column of text",
        ))
    }
}
