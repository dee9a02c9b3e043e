//! From a cell to a reading.

use super::options::ReadingOptions;
use super::vocabulary::state_of;
use crate::error::{ensure, quoted};
use crate::input::numbers::{Numbers, looks_numeric, split_quantity};
use crate::input::table::is_missing_marker;
use crate::{Error, Result};

/// Reads the cells of one table, and checks that their units stay the same.
pub(super) struct ValueReader {
    /// The markers that `--missing` names.
    markers: Vec<String>,
    /// Those of them that are numbers, so that `-999` also covers `-999.0`.
    codes: Vec<f64>,
    /// The unit of the first reading under each pair of models.
    units: Vec<Option<Box<str>>>,
    /// By node. It grows as sensors come.
    kinds: Vec<ReadingKinds>,
}

/// What a sensor's readings have been so far.
#[derive(Clone, Copy, Default)]
struct ReadingKinds {
    /// A word such as `off`.
    has_states: bool,
    /// A number other than 0 and 1.
    has_measurements: bool,
}

impl ValueReader {
    /// `model_pairs` is the number of sensors if each has its own models, and otherwise 1.
    pub fn new(model_pairs: usize) -> Self {
        Self {
            markers: Vec::new(),
            codes: Vec::new(),
            units: vec![None; model_pairs],
            kinds: Vec::new(),
        }
    }

    /// Gets ready for a file that writes its `numbers` in this way.
    pub fn start_file(&mut self, options: &ReadingOptions, numbers: &Numbers) {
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
        self.codes = markers.iter().filter_map(|marker| marker.parse().ok()).collect();
        self.markers = markers;
    }

    pub fn is_missing(&self, cell: &str) -> bool {
        is_missing_marker(cell)
            || self.markers.iter().any(|marker| marker.eq_ignore_ascii_case(cell))
    }

    /// The reading of this sensor, or `None` if it is missing.
    pub fn read(&mut self, cell: &str, node: usize, numbers: &mut Numbers) -> Result<Option<f64>> {
        if self.is_missing(cell) {
            return Ok(None);
        }
        if let Some(state) = state_of(cell) {
            self.check_kind(node, ReadingKinds { has_states: true, has_measurements: false })?;
            return Ok(Some(state));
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
        self.check_kind(
            node,
            ReadingKinds { has_states: false, has_measurements: value != 0.0 && value != 1.0 },
        )?;
        Ok(Some(value))
    }

    /// Among temperatures, `off` is not 0. So a sensor may have states only if it is binary.
    fn check_kind(&mut self, node: usize, new: ReadingKinds) -> Result<()> {
        if self.kinds.len() <= node {
            self.kinds.resize(node + 1, ReadingKinds::default());
        }
        let kinds = &mut self.kinds[node];
        kinds.has_states |= new.has_states;
        kinds.has_measurements |= new.has_measurements;
        ensure!(
            !(kinds.has_states && kinds.has_measurements),
            "it has states such as on and off, and also numbers other than 0 and 1",
            "if a word or a number marks a missing reading, name it, as in ⟦--missing off⟧"
        );
        Ok(())
    }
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
        let mut reader = ValueReader::new(1);
        reader.start_file(&options, &numbers);
        reader.read(cell, 0, &mut numbers).unwrap()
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
        let mut reader = ValueReader::new(2);
        assert_eq!(reader.read("20 °C", 0, &mut numbers).unwrap(), Some(20.0));
        assert_eq!(reader.read("80%", 1, &mut numbers).unwrap(), Some(80.0));
        assert_refused(reader.read("68 °F", 0, &mut numbers), "the unit `°C`");
    }

    #[test]
    fn on_and_off_are_readings_of_a_binary_sensor_only() {
        let mut numbers = Numbers::new(None);
        let mut reader = ValueReader::new(1);
        assert_eq!(reader.read("ON", 0, &mut numbers).unwrap(), Some(1.0));
        assert_eq!(reader.read("0", 0, &mut numbers).unwrap(), Some(0.0));
        assert_eq!(reader.read("20.5", 1, &mut numbers).unwrap(), Some(20.5));
        assert_refused(reader.read("off", 1, &mut numbers), "--missing off");
    }
}
