//! Numbers as people and spreadsheets write them.

use std::str::FromStr;

use crate::error::{choose, quoted};
use crate::{Error, Result};

/// The decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mark {
    Point,
    Comma,
}

impl FromStr for Mark {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("decimal mark", text, &[("point", Self::Point), ("comma", Self::Comma)])
    }
}

/// The value of `cell` if `mark` is the decimal mark, and the other one or a space groups thousands.
fn read_with(cell: &str, mark: Mark) -> Option<f64> {
    let (decimal, grouping) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let (sign, unsigned) = cell
        .strip_prefix(['-', '−'])
        .map_or(("", cell.strip_prefix('+').unwrap_or(cell)), |rest| ("-", rest));
    let (whole, fraction) = unsigned
        .split_once(decimal)
        .map_or((unsigned, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<&str> = whole.split([grouping, ' ', '\u{a0}', '\u{202f}', '\'']).collect();
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let grouped = matches!(groups[0].len(), 1..=3)
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3 && digits(group));
    let has_digits = whole.starts_with(|first: char| first.is_ascii_digit())
        || (whole.is_empty() && mark == Mark::Point);
    if !has_digits
        || !(groups.len() == 1 || grouped)
        || (fraction == Some("") && mark == Mark::Comma)
    {
        return None;
    }
    let fraction = fraction.map_or(String::new(), |fraction| format!(".{fraction}"));
    format!("{sign}{}{fraction}", groups.concat()).parse().ok()
}

/// Whether the cell is a number under either decimal mark.
pub(super) fn looks_numeric(cell: &str) -> bool {
    cell.parse::<f64>().is_ok_and(f64::is_finite)
        || read_with(cell, Mark::Point).or_else(|| read_with(cell, Mark::Comma)).is_some()
}

/// `21.5 °C` as its number and its unit.
pub(super) fn split_quantity(cell: &str) -> Option<(&str, &str)> {
    let start =
        cell.find(|character: char| character.is_alphabetic() || "°%‰℃℉".contains(character))?;
    let (number, unit) = cell.split_at(start);
    let is_unit =
        !unit.trim_end_matches(['2', '3']).contains(|character: char| character.is_ascii_digit())
            && !unit.starts_with(['e', 'E', 'x']);
    (is_unit && looks_numeric(number.trim_end())).then(|| (number.trim_end(), unit))
}

/// The `7` of `7.0`, which is what a spreadsheet may make of a whole number.
pub(super) fn without_point_zero(id: &str) -> Option<&str> {
    id.strip_suffix(".0").filter(|whole| whole.parse::<i64>().is_ok())
}

/// Reads the numbers of one file. `1,234` and `1.234` mean one thing or another by the file's
/// other numbers, and are refused where those leave a doubt.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Numbers {
    given: Option<Mark>,
    saw_point: bool,
    saw_comma: bool,
    /// Whether `--missing` applies to this file.
    pub are_readings: bool,
}

impl Numbers {
    pub fn new(given: Option<Mark>) -> Self {
        Self { given, ..Self::default() }
    }

    pub fn has_decimal_commas(&self) -> bool {
        self.given.map_or(self.saw_comma, |mark| mark == Mark::Comma)
    }

    /// Notes the decimal mark of a cell that can have only one.
    pub fn learn(&mut self, cell: &str) {
        if (!self.saw_point && cell.contains('.')) || (!self.saw_comma && cell.contains(',')) {
            let point = read_with(cell, Mark::Point);
            let comma = read_with(cell, Mark::Comma);
            self.saw_point |= point.is_some() && comma.is_none();
            self.saw_comma |= comma.is_some() && point.is_none();
        }
    }

    pub fn read(&mut self, cell: &str) -> Result<f64> {
        let commas = self.has_decimal_commas();
        let value = match cell.parse::<f64>() {
            Ok(plain) if !(commas && cell.contains('.')) => plain,
            _ => self.read_local(cell)?,
        };
        if value.is_finite() {
            return Ok(value);
        }
        Err(self.refusal(cell, "a finite number"))
    }

    fn refusal(&self, cell: &str, wanted: &str) -> Error {
        let remedy = if self.are_readings {
            "correct it; if it marks a missing reading, name it with --missing"
        } else {
            "correct it"
        };
        Error::invalid(format!("{} is not {wanted}", quoted(cell)), remedy)
    }

    fn read_local(&mut self, cell: &str) -> Result<f64> {
        self.learn(cell);
        let known = self.given.or((self.saw_comma && !self.saw_point)
            .then_some(Mark::Comma)
            .filter(|_| cell.contains(',')));
        match (read_with(cell, Mark::Point), read_with(cell, Mark::Comma), known) {
            (Some(point), Some(comma), None) if point != comma => Err(Error::invalid(
                format!("{} could be {point} or {comma}", quoted(cell)),
                "say which is the decimal mark, with --decimal point or --decimal comma",
            )),
            (_, Some(value), Some(Mark::Comma)) | (Some(value), ..) | (_, Some(value), _) => {
                Ok(value)
            }
            (None, None, _) => Err(self.refusal(cell, "a number")),
        }
    }
}
