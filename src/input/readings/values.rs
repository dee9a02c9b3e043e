//! From a cell to a reading, or to a label of the truth.

use super::filter::is_same;
use super::options::ReadingOptions;
use crate::error::{ensure, quoted};
use crate::input::numbers::{Numbers, looks_numeric, split_quantity};
use crate::input::table::is_missing_marker;
use crate::protocol::Hypothesis;
use crate::{Error, Result};

/// Reads the cells of one table, and checks that their units stay the same.
pub(super) struct ValueReader {
    /// The markers that `--missing` names.
    markers: Vec<String>,
    /// Those of them that are numbers, so that `-999` also covers `-999.0`.
    codes: Vec<f64>,
    /// The unit of the first reading under each pair of models.
    units: Vec<Option<Box<str>>>,
}

impl ValueReader {
    /// `model_pairs` is the number of sensors if each has its own models, and otherwise 1.
    pub fn new(options: &ReadingOptions, numbers: &Numbers, model_pairs: usize) -> Self {
        let mut markers = Vec::new();
        for list in &options.missing {
            // A marker may itself hold a comma, so the whole text is always one.
            markers.push(list.clone());
            // In a file with decimal commas, `-99,9` is only that one, but `-99,-999` is two.
            let is_one_number =
                numbers.has_decimal_commas() && looks_numeric(list) && !list.contains(",-");
            if !is_one_number {
                markers.extend(list.split(',').map(|marker| marker.trim().to_owned()));
            }
        }
        let codes = markers.iter().filter_map(|marker| marker.parse().ok()).collect();
        Self { markers, codes, units: vec![None; model_pairs] }
    }

    fn is_missing(&self, cell: &str) -> bool {
        is_missing_marker(cell)
            || self.markers.iter().any(|marker| marker.eq_ignore_ascii_case(cell))
    }

    /// The reading of this sensor, or `None` if it is missing.
    pub fn read(&mut self, cell: &str, node: usize, numbers: &mut Numbers) -> Result<Option<f64>> {
        if self.is_missing(cell) {
            return Ok(None);
        }
        // Most cells are plain numbers, and are spared the search for a unit.
        let is_plain = cell.ends_with(|last: char| last.is_ascii_digit()) && !cell.contains(' ');
        let quantity = if is_plain { None } else { split_quantity(cell) };
        let (digits, unit) = quantity.unwrap_or((cell, ""));
        let value = numbers.read(digits)?;
        // A code is often written without the unit, so it is let through before that is checked.
        if self.codes.contains(&value) {
            return Ok(None);
        }
        // There is one pair of models for all the sensors, or one for each.
        let pair = node % self.units.len();
        let first_unit = self.units[pair].get_or_insert_with(|| unit.into());
        if **first_unit != *unit {
            return Err(unit_changed(cell, first_unit));
        }
        Ok(Some(value))
    }

    /// The hypothesis that a cell of the truth column names, or `None` for a row without a label.
    pub fn truth(&self, cell: &str, options: &ReadingOptions) -> Result<Option<Hypothesis>> {
        // A label such as `none` marks a missing cell too, unless the user has named it.
        let is_named = options.h1_when.iter().any(|label| is_same(cell, label));
        if self.is_missing(cell) && !is_named {
            return Ok(None);
        }
        if options.h1_when.is_empty() {
            return spelled_hypothesis(cell).map(Some);
        }
        let mut listed = options.h1_when.iter().flat_map(|list| list.split(','));
        let is_h1 = is_named || listed.any(|label| is_same(cell, label.trim()));
        Ok(Some(if is_h1 { Hypothesis::H1 } else { Hypothesis::H2 }))
    }
}

/// Reads `H1`, `H2` and so on. A bare number is refused, since `1` often means that there was an
/// event, which is H2.
fn spelled_hypothesis(cell: &str) -> Result<Hypothesis> {
    let shown = quoted(cell);
    ensure!(
        cell.starts_with(['H', 'h']) && cell.parse::<Hypothesis>().is_ok(),
        "the label {shown} is not H1, H2, …",
        "say which labels mean H1, with ⟦--h1-when⟧"
    );
    cell.parse()
}

fn unit_changed(cell: &str, first_unit: &str) -> Error {
    let earlier = match first_unit {
        "" => "no unit".to_owned(),
        unit => format!("the unit {}", quoted(unit)),
    };
    Error::invalid(
        format!("{} comes after readings with {earlier}", quoted(cell)),
        "convert them to one unit; if it marks a missing reading, name it with ⟦--missing⟧",
    )
}

#[cfg(test)]
mod tests {
    use super::super::examples::assert_refused;
    use super::*;
    use crate::input::numbers::DecimalMark;

    fn read_with_missing(list: &str, mark: DecimalMark, cell: &str) -> Option<f64> {
        let options = ReadingOptions { missing: vec![list.into()], ..Default::default() };
        let mut numbers = Numbers::new(Some(mark));
        ValueReader::new(&options, &numbers, 1).read(cell, 0, &mut numbers).unwrap()
    }

    #[test]
    fn a_comma_in_the_markers_makes_a_list_unless_it_is_the_files_decimal_mark() {
        assert_eq!(read_with_missing("-99,9", DecimalMark::Point, "9.0"), None);
        assert_eq!(read_with_missing("-99,9", DecimalMark::Comma, "9"), Some(9.0));
        assert_eq!(read_with_missing("-99,9", DecimalMark::Comma, "-99,9"), None);
    }

    #[test]
    fn units_may_differ_only_between_pairs_of_models() {
        let mut numbers = Numbers::new(None);
        let mut reader = ValueReader::new(&ReadingOptions::default(), &numbers, 2);
        assert_eq!(reader.read("20 °C", 0, &mut numbers).unwrap(), Some(20.0));
        assert_eq!(reader.read("80%", 1, &mut numbers).unwrap(), Some(80.0));
        assert_refused(reader.read("68 °F", 0, &mut numbers), "the unit `°C`");
    }

    #[test]
    fn a_named_label_means_h1_even_if_it_looks_missing() {
        let options = ReadingOptions { h1_when: vec!["none".into()], ..Default::default() };
        let reader = ValueReader::new(&options, &Numbers::new(None), 1);
        assert_eq!(reader.truth("None", &options).unwrap(), Some(Hypothesis::H1));
        assert_eq!(reader.truth("fire", &options).unwrap(), Some(Hypothesis::H2));
        assert_eq!(reader.truth("NA", &options).unwrap(), None);
    }
}
