//! Numbers as people and spreadsheets write them.

use std::str::FromStr;

use crate::error::{choose, quoted};
use crate::{Error, Result};

/// Thousands are grouped in threes, as in `1,234,567`.
const DIGITS_IN_A_GROUP: usize = 3;
/// What may start a unit, besides a letter.
const UNIT_SIGNS: &str = "°%‰℃℉";

/// The decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    fn character(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    /// What may group thousands beside this decimal mark: the other mark, a space, a no-break
    /// space, a narrow no-break space, or the Swiss apostrophe.
    fn group_separators(self) -> [char; 5] {
        let other = match self {
            Self::Point => ',',
            Self::Comma => '.',
        };
        [other, ' ', '\u{a0}', '\u{202f}', '\'']
    }
}

impl FromStr for DecimalMark {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("decimal mark", text, &[("point", Self::Point), ("comma", Self::Comma)])
    }
}

/// The value of `cell` if `mark` is its decimal mark. Its thousands may be grouped.
fn read_with(cell: &str, mark: DecimalMark) -> Option<f64> {
    // The second sign is the typographic minus.
    let (sign, unsigned) = match cell.strip_prefix(['-', '−']) {
        Some(unsigned) => ("-", unsigned),
        None => ("", cell.strip_prefix('+').unwrap_or(cell)),
    };
    let (whole, fraction) = match unsigned.split_once(mark.character()) {
        Some((whole, fraction)) => (whole, Some(fraction)),
        None => (unsigned, None),
    };
    // `.5` and `5.` are numbers, but a comma at either end is only punctuation.
    if mark == DecimalMark::Comma && (whole.is_empty() || fraction == Some("")) {
        return None;
    }
    // This keeps out `inf` and `NaN`, which the parser below would take.
    if !whole.is_empty() && !whole.starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    let groups: Vec<&str> = whole.split(mark.group_separators()).collect();
    if groups.len() > 1 && !are_thousands(&groups) {
        return None;
    }
    let whole = groups.concat();
    let plain = match fraction {
        Some(fraction) => format!("{sign}{whole}.{fraction}"),
        None => format!("{sign}{whole}"),
    };
    plain.parse().ok()
}

/// Whether these groups of digits are like those of `1,234,567`, and unlike `1,5` or `0,125`.
fn are_thousands(groups: &[&str]) -> bool {
    let [first, later @ ..] = groups else { return false };
    let are_later_full = later.iter().all(|group| {
        group.len() == DIGITS_IN_A_GROUP && group.bytes().all(|byte| byte.is_ascii_digit())
    });
    (1..=DIGITS_IN_A_GROUP).contains(&first.len()) && !first.starts_with('0') && are_later_full
}

/// Whether the cell is a number under either decimal mark.
pub(super) fn looks_numeric(cell: &str) -> bool {
    cell.parse::<f64>().is_ok_and(f64::is_finite)
        || read_with(cell, DecimalMark::Point).is_some()
        || read_with(cell, DecimalMark::Comma).is_some()
}

/// `21.5 °C` as its number and its unit.
pub(super) fn split_quantity(cell: &str) -> Option<(&str, &str)> {
    let unit_start =
        cell.find(|character: char| character.is_alphabetic() || UNIT_SIGNS.contains(character))?;
    let (number, unit) = cell.split_at(unit_start);
    let number = number.trim_end();
    if is_unit_like(unit) && looks_numeric(number) { Some((number, unit)) } else { None }
}

/// Whether the text after a number could be its unit.
fn is_unit_like(text: &str) -> bool {
    // A unit's only digit is a power, as in `m3`. Other digits make an id or a date: `4 Mar 2031`.
    let has_digits =
        text.trim_end_matches(['2', '3']).contains(|character: char| character.is_ascii_digit());
    // These letters belong to the number: `1e3`, `0xff`.
    let continues_number = text.starts_with(['e', 'E', 'x']);
    !has_digits && !continues_number
}

/// The `7` of `7.0`, which is what a spreadsheet may make of a whole number.
pub(super) fn without_point_zero(id: &str) -> Option<&str> {
    id.strip_suffix(".0").filter(|whole| whole.parse::<i64>().is_ok())
}

/// A number that a file stores as one, written so that it reads the same beside decimal commas.
pub(super) fn with_sure_point(number: f64) -> String {
    let mut text = number.to_string();
    // `1.234` could be a thousand and more, and `1.2340` cannot.
    if text.contains('.') && read_with(&text, DecimalMark::Comma).is_some() {
        text.push('0');
    }
    text
}

/// Reads the numbers of one file.
///
/// `1,234` is 1.234 in a file that also has `20,5`. Where the file's other numbers leave a doubt,
/// it is refused.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Numbers {
    /// The mark that the user named with `--decimal`.
    given: Option<DecimalMark>,
    /// Whether some cell could be read only with a decimal point.
    saw_point: bool,
    /// Whether some cell could be read only with a decimal comma.
    saw_comma: bool,
    /// Whether `--missing` applies to this file, so that a refusal can advise it.
    pub are_readings: bool,
}

impl Numbers {
    pub fn new(given: Option<DecimalMark>) -> Self {
        Self { given, ..Self::default() }
    }

    /// Whether the user has said so, or else some cell has shown it.
    pub fn has_decimal_commas(&self) -> bool {
        match self.given {
            Some(mark) => mark == DecimalMark::Comma,
            None => self.saw_comma,
        }
    }

    /// Notes the decimal mark of a cell that can have only one.
    pub fn learn(&mut self, cell: &str) {
        let may_be_news =
            (!self.saw_point && cell.contains('.')) || (!self.saw_comma && cell.contains(','));
        if !may_be_news {
            return;
        }
        match (read_with(cell, DecimalMark::Point), read_with(cell, DecimalMark::Comma)) {
            (Some(_), None) => self.saw_point = true,
            (None, Some(_)) => self.saw_comma = true,
            (Some(_), Some(_)) | (None, None) => {}
        }
    }

    /// The cell's value, which must be finite.
    pub fn read(&mut self, cell: &str) -> Result<f64> {
        // Beside decimal commas, the point of `1.234` may group thousands.
        let is_point_in_doubt = self.has_decimal_commas() && cell.contains('.');
        let value = match cell.parse::<f64>() {
            Ok(plain) if !is_point_in_doubt => plain,
            _ => self.read_localized(cell)?,
        };
        if value.is_finite() { Ok(value) } else { Err(self.refusal(cell, "a finite number")) }
    }

    /// The slow path, for a cell that is not written as a program would write it.
    fn read_localized(&mut self, cell: &str) -> Result<f64> {
        self.learn(cell);
        let (point, comma) =
            match (read_with(cell, DecimalMark::Point), read_with(cell, DecimalMark::Comma)) {
                (Some(point), Some(comma)) => (point, comma),
                (Some(only), None) | (None, Some(only)) => return Ok(only),
                (None, None) => return Err(self.refusal(cell, "a number")),
            };
        match self.settled_mark(cell) {
            Some(DecimalMark::Point) => Ok(point),
            Some(DecimalMark::Comma) => Ok(comma),
            None if point == comma => Ok(point),
            None => Err(Error::invalid(
                format!("{} could be {point} or {comma}", quoted(cell)),
                "say which is the decimal mark, with ⟦--decimal point⟧ or ⟦--decimal comma⟧",
            )),
        }
    }

    /// The decimal mark of a cell that reads both ways, if the user or the file settles it. The
    /// file does so only for a cell with a comma, and only if all its other marks are commas.
    fn settled_mark(&self, cell: &str) -> Option<DecimalMark> {
        let has_only_commas = self.saw_comma && !self.saw_point;
        match self.given {
            None if has_only_commas && cell.contains(',') => Some(DecimalMark::Comma),
            given => given,
        }
    }

    fn refusal(&self, cell: &str, wanted: &str) -> Error {
        let remedy = if self.are_readings {
            "correct it; if it marks a missing reading, name it with ⟦--missing⟧"
        } else {
            "correct it"
        };
        Error::invalid(format!("{} is not {wanted}", quoted(cell)), remedy)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The value of `cell` in a file that has the `others` too.
    fn read_beside(others: &[&str], cell: &str) -> Option<f64> {
        let mut numbers = Numbers::new(None);
        for other in others {
            numbers.learn(other);
        }
        numbers.read(cell).ok()
    }

    #[test]
    fn a_cell_that_reads_one_way_needs_no_help() {
        assert_eq!(read_beside(&[], "1,5"), Some(1.5));
        assert_eq!(read_beside(&[], "0,125"), Some(0.125));
        assert_eq!(read_beside(&[], "−1,234.5"), Some(-1234.5));
        assert_eq!(read_beside(&[], "1.234,5"), Some(1234.5));
        assert_eq!(read_beside(&[], "1'234"), Some(1234.0));
    }

    #[test]
    fn a_comma_before_three_digits_is_settled_only_by_other_decimal_commas() {
        assert_eq!(read_beside(&["20,5"], "1,234"), Some(1.234));
        assert_eq!(read_beside(&[], "1,234"), None);
        assert_eq!(read_beside(&["20,5", "20.5"], "1,234"), None);
        assert_eq!(Numbers::new(Some(DecimalMark::Point)).read("1,234").unwrap(), 1234.0);
    }

    #[test]
    fn a_point_before_three_digits_is_in_doubt_only_beside_decimal_commas() {
        assert_eq!(read_beside(&[], "1.234"), Some(1.234));
        assert_eq!(read_beside(&["20,5"], "1.234"), None);
    }

    #[test]
    fn words_and_stray_commas_are_no_numbers() {
        for cell in ["inf", "NaN", "5,", ",5", "1,23,4", ""] {
            assert!(!looks_numeric(cell), "{cell}");
        }
    }

    #[test]
    fn a_unit_has_no_digit_but_a_power() {
        assert_eq!(split_quantity("21.5 °C"), Some(("21.5", "°C")));
        assert_eq!(split_quantity("8 µg/m3"), Some(("8", "µg/m3")));
        assert_eq!(split_quantity("4 Mar 2031"), None);
        assert_eq!(split_quantity("1e3"), None);
    }
}
