//! Which columns hold the sensors, their readings and their times.
//!
//! A [`RoleFinder`] starts with all the columns free. Each rule takes the columns that it is sure
//! of, so that the later and weaker rules choose among fewer.

mod across;
mod long;
mod sensor_column;

use super::clock::Clock;
use super::column::TableColumn;
use super::header::TableShape;
use super::options::ReadingOptions;
use super::roster::Roster;
use super::vocabulary::ID;
use crate::Result;

/// The column that holds one sensor's readings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SensorColumn {
    pub column: usize,
    pub node: usize,
}

/// Where the readings stand.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum ValueColumns {
    /// Each row has a reading of every sensor. These are in the order of the columns.
    Across(Vec<SensorColumn>),
    /// Each row has one reading, in the column `value`, and its sensor's id in the column `sensor`.
    Down { sensor: usize, value: usize },
    /// Each row has one reading, in the column `value`, and all are this node's.
    Alone { node: usize, value: usize },
}

impl ValueColumns {
    pub fn is_across(&self) -> bool {
        matches!(self, Self::Across(_))
    }
}

/// What each column of a table is for.
#[derive(Clone, Debug)]
pub(super) struct Roles {
    pub values: ValueColumns,
    /// The likeliest first. The others are tried if its times do not line up.
    pub clocks: Vec<Clock>,
    /// The columns that say what a row measures, and so must be the same throughout.
    pub quantities: Vec<usize>,
    /// The columns that the summary reports as left out.
    pub left_out: Vec<usize>,
}

impl Roles {
    fn new(values: ValueColumns, clocks: Vec<Clock>) -> Self {
        Self { values, clocks, quantities: Vec::new(), left_out: Vec::new() }
    }
}

/// Gives the columns of a table their roles.
pub(super) struct RoleFinder<'a> {
    columns: &'a [TableColumn<'a>],
    /// The columns that have no role yet.
    free: Vec<&'a TableColumn<'a>>,
    roster: &'a Roster,
    options: &'a ReadingOptions,
}

impl<'a> RoleFinder<'a> {
    pub fn new(
        columns: &'a [TableColumn<'a>],
        roster: &'a Roster,
        options: &'a ReadingOptions,
    ) -> Self {
        Self { columns, free: columns.iter().collect(), roster, options }
    }

    /// Keeps this column from getting any further role.
    pub fn take(&mut self, index: usize) {
        self.free.retain(|column| column.index != index);
    }

    /// Takes the column that the setting `key` names, if the user gave a `name`.
    pub fn take_named(&mut self, key: &str, name: Option<&str>) -> Result<Option<usize>> {
        let Some(name) = name else { return Ok(None) };
        let index = TableColumn::named(self.columns, key, name)?;
        self.take(index);
        Ok(Some(index))
    }

    /// Takes the columns that `--time-column` names, if it was given.
    fn take_given_clock(&mut self) -> Result<Option<Clock>> {
        let Some(clock) = Clock::given(self.columns, self.options)? else { return Ok(None) };
        for &index in &clock.columns {
            self.take(index);
        }
        Ok(Some(clock))
    }

    /// The roles of the free columns in a table of this shape.
    pub fn roles(self, shape: TableShape) -> Result<Roles> {
        match shape {
            TableShape::Wide => self.wide(),
            TableShape::Positional => self.positional(),
            TableShape::Long => self.long(),
            TableShape::Turned => self.turned(),
            TableShape::OneSensor(node) => self.one_sensor(node),
        }
    }

    /// A row for each sensor. The table is turned before it is read, so only the ids matter.
    fn turned(mut self) -> Result<Roles> {
        let found = self.take_sensor_column();
        let sensor = match found {
            _ if self.options.sensor_column.is_some() => found?,
            Ok(index) if self.columns[index].is_called(&ID) => index,
            // Among so many columns of readings, one may equal the ids by chance. So without a
            // heading to go by, the ids are in the first.
            Ok(_) | Err(_) => 0,
        };
        Ok(Roles::new(ValueColumns::Down { sensor, value: sensor }, Vec::new()))
    }
}

#[cfg(test)]
mod tests {
    use super::super::examples::{columns, roster};
    use super::*;

    /// The roles in a table of this shape and these sensors, when no flag helps.
    pub fn roles_of(shape: TableShape, text: &str, ids: &str) -> Result<Roles> {
        RoleFinder::new(&columns(text), &roster(ids), &ReadingOptions::default()).roles(shape)
    }

    #[test]
    fn a_turned_table_has_its_ids_first_unless_a_heading_says_otherwise() {
        let named = roles_of(TableShape::Turned, "lat,sensor,Mon\n50,1,7\n51,2,8", "1 2").unwrap();
        assert!(matches!(named.values, ValueColumns::Down { sensor: 1, .. }));
        let unnamed = roles_of(TableShape::Turned, "who,Mon,Tue\n1,1,7\n9,2,8", "1 2").unwrap();
        assert!(matches!(unnamed.values, ValueColumns::Down { sensor: 0, .. }));
    }
}
