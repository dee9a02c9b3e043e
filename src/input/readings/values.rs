//! From a cell to a reading, or to a label of the truth.

use super::description::is_same;
use super::options::ReadingOptions;
use crate::error::{ensure, quoted};
use crate::input::numbers::{Numbers, looks_numeric, split_quantity};
use crate::input::table::is_missing_marker;
use crate::protocol::Hypothesis;
use crate::{Error, Result};

/// Reads the cells of one table, and checks that their units stay the same.
pub(super) struct Values {
    markers: Vec<String>,
    codes: Vec<f64>,
    /// The first reading's unit: of each sensor, or of all.
    units: Vec<Option<Box<str>>>,
}

impl Values {
    /// `scales` is the number of sensors if each may have a unit of its own, and otherwise 1.
    pub fn new(options: &ReadingOptions, numbers: &Numbers, scales: usize) -> Self {
        let mut markers = Vec::new();
        for list in &options.missing {
            let is_one_number =
                numbers.has_decimal_commas() && looks_numeric(list) && !list.contains(",-");
            markers.push(list.clone());
            markers.extend(
                list.split(',').filter(|_| !is_one_number).map(|marker| marker.trim().to_owned()),
            );
        }
        let codes = markers.iter().filter_map(|marker| marker.parse().ok()).collect();
        Self { markers, codes, units: vec![None; scales] }
    }

    fn is_missing(&self, cell: &str) -> bool {
        is_missing_marker(cell)
            || self.markers.iter().any(|marker| marker.eq_ignore_ascii_case(cell))
    }

    pub fn read(&mut self, cell: &str, node: usize, numbers: &mut Numbers) -> Result<Option<f64>> {
        if self.is_missing(cell) {
            return Ok(None);
        }
        let is_plain = cell.ends_with(|last: char| last.is_ascii_digit()) && !cell.contains(' ');
        let (digits, unit) =
            (!is_plain).then(|| split_quantity(cell)).flatten().unwrap_or((cell, ""));
        let value = numbers.read(digits)?;
        if self.codes.contains(&value) {
            return Ok(None);
        }
        let scale = node % self.units.len();
        let first = self.units[scale].get_or_insert_with(|| unit.into());
        if **first != *unit {
            let earlier = if first.is_empty() {
                "no unit".into()
            } else {
                format!("the unit {}", quoted(first))
            };
            return Err(Error::invalid(
                format!("{} comes after readings with {earlier}", quoted(cell)),
                "convert them to one unit; if it marks a missing reading, name it with --missing",
            ));
        }
        Ok(Some(value))
    }

    /// `None` for a row without a label.
    pub fn truth(&self, cell: &str, options: &ReadingOptions) -> Result<Option<Hypothesis>> {
        if self.is_missing(cell) && !options.h1_when.iter().any(|label| is_same(cell, label)) {
            return Ok(None);
        }
        if options.h1_when.is_empty() {
            let shown = quoted(cell);
            ensure!(
                cell.starts_with(['H', 'h']) && cell.parse::<Hypothesis>().is_ok(),
                "the label {shown} is not H1, H2, …",
                "say which labels mean H1, with --h1-when"
            );
            return cell.parse().map(Some);
        }
        let is_h1 = options.h1_when.iter().any(|list| {
            is_same(cell, list) || list.split(',').any(|label| is_same(cell, label.trim()))
        });
        Ok(Some(if is_h1 { Hypothesis::H1 } else { Hypothesis::H2 }))
    }
}
