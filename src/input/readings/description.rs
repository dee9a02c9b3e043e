//! One plain description of a table, worked out from its headings and its first rows together.
//!
//! It is only a guess until every row has been checked against it.

use std::ops::Range;

use super::clock::Clock;
use super::column::TableColumn;
use super::filter::RowFilter;
use super::header::{self, FoundHeader, TableShape};
use super::options::ReadingOptions;
use super::roles::{RoleFinder, Roles, ValueColumns};
use super::roster::{Roster, is_unit, split_unit};
use super::summary::{Arrangement, LayoutSummary, ReadingNote};
use super::times::units::is_spreadsheet_day;
use super::times::{DateOrder, Nanoseconds, TimeForm, has_open_order};
use super::vocabulary::{VALUE, ZONE, is_one_of};
use super::{own_ids, subheaders};
use crate::Result;
use crate::error::{ensure, quoted};
use crate::input::cells::Row;
use crate::input::table::Table;

/// Enough rows for all that may stand above the data: titles, the header, and rows of units.
const MOST_ROWS_ABOVE_DATA: usize = 50;

/// All that is needed to read a table's rows.
#[derive(Clone, Debug)]
pub(super) struct TableDescription {
    pub shape: TableShape,
    /// It is empty if the table has none.
    pub header: Row,
    /// Each column as messages name it.
    pub names: Vec<String>,
    /// Its clocks are the spare ones, without `clock`.
    pub roles: Roles,
    pub clock: Clock,
    /// The column of labels.
    pub truth: Option<usize>,
    pub filters: Vec<RowFilter>,
    /// The line of the first row of data.
    pub first_line: u64,
    /// The rows above that, which come again where files were joined.
    pub rows_above: Vec<Row>,
    /// The lines of those rows that are below the header.
    pub subheader_lines: Vec<u64>,
    /// Whether a later row that equals the header is data all the same.
    pub header_is_like_data: bool,
    /// Where blanks separate the cells, the characters that each column takes.
    pub spans: Vec<Range<usize>>,
    pub date_order: DateOrder,
    /// Whether the dates could be read either way round, so that `date_order` is only a default.
    pub is_order_open: bool,
    /// Whether windows are centred on the multiples of their length, and do not start there.
    pub is_centred: bool,
    /// The time of the first row as it is written.
    pub first_label: String,
    /// The clock to go by if the table's column of zones varies.
    pub zoned_clock: Option<Clock>,
    /// For the copy of a table with a row per sensor, the original's columns that are no detections.
    pub turned_without: Option<Vec<String>>,
}

impl TableDescription {
    /// Describes the table, and takes all that is above the data off it. `only_node` is the sensor
    /// that all its readings are of, if it is such a file.
    pub fn of(
        table: &mut Table,
        only_node: Option<usize>,
        roster: &Roster,
        options: &ReadingOptions,
    ) -> Result<Self> {
        let mut rows_above: Vec<Row> =
            table.head.iter().take(MOST_ROWS_ABOVE_DATA).cloned().collect();
        let header = match only_node {
            Some(node) => {
                header::prepare(table)?;
                FoundHeader::new(own_ids::take_header(table), TableShape::OneSensor(node))
            }
            None => header::take(table, roster, options)?,
        };
        let mut subheader_lines = Vec::from_iter(subheaders::take_row_of_widths(table));
        let width = if header.row.len() > 0 { header.row.width() } else { table.usual_width() };
        let spans = table.column_spans(&header.row, width);
        for row in &mut table.head {
            // A gap that cannot be filled is refused later, when its row is read.
            row.fill_gaps(width, &spans);
        }

        // Telling rows of units takes the columns' roles, but those rows can also mislead about the
        // roles. So if there are any, the roles are worked out again without them.
        let mut description = Self::with_roles(table, &header, width, roster, options)?;
        let subheaders = subheaders::count(&description, table);
        if subheaders > 0 {
            subheader_lines.extend(table.head.drain(..subheaders).map(|row| row.line));
            description = Self::with_roles(table, &header, width, roster, options)?;
        }

        // A turned table has its times in the header, and is checked once it has been turned.
        let has_times = description.clock.form.is_some() || header.shape == TableShape::Turned;
        ensure!(
            has_times || options.window_length().is_none(),
            "⟦--window⟧ needs times, and the table has none that can be read",
            "name their column with ⟦--time-column⟧, \
             and write them as 2031-03-04 09:30 or as seconds"
        );
        rows_above.retain(|row| row.line < description.first_line);
        Ok(Self { rows_above, spans, subheader_lines, ..description })
    }

    /// The description that follows if all the rows that are left in the table are data.
    fn with_roles(
        table: &Table,
        header: &FoundHeader,
        width: usize,
        roster: &Roster,
        options: &ReadingOptions,
    ) -> Result<Self> {
        let mut columns = TableColumn::all(table, &header.row, width);
        let filters = RowFilter::all(&columns, options)?;
        RowFilter::narrow(&filters, &mut columns);

        let mut finder = RoleFinder::new(&columns, roster, options);
        let truth = finder.take_named("truth-column", options.truth_column.as_deref())?;
        for filter in &filters {
            // A column that is filtered on may still be the time, or the sensors.
            let column = &columns[filter.column];
            let has_ids = header.shape == TableShape::Long
                && roster.count_in(column.cells.iter().copied()) > 0;
            if !has_ids && !column.mentions_time() {
                finder.take(filter.column);
            }
        }
        for &column in &header.left_out {
            finder.take(column);
        }
        let mut roles = finder.roles(header.shape)?;
        roles.left_out.extend(&header.left_out);
        roles.clocks =
            roles.clocks.into_iter().map(|clock| clock.completed(&columns, options)).collect();
        let clock = if roles.clocks.is_empty() { Clock::default() } else { roles.clocks.remove(0) };

        let zoned_clock = clock.with_zone_column(&columns, options);
        let are_times_matched = !roles.values.is_across() || options.window_length().is_some();
        let has_unread_zones = zoned_clock.is_none()
            && clock.form == Some(TimeForm::Local)
            && columns.iter().any(|column| {
                column.is_called(&ZONE) && column.is_whole_numbers() && column.distinct() > 1
            });
        ensure!(
            !(has_unread_zones && are_times_matched),
            "the rows are in different zones, whose offsets have no known unit",
            "write them as +01:00, or write all times in UTC"
        );

        Ok(Self {
            shape: header.shape,
            header: header.row.clone(),
            names: columns.iter().map(TableColumn::shown).collect(),
            is_order_open: options.date_order.is_none()
                && has_dates_in_open_order(&clock, &columns),
            date_order: options.date_order.unwrap_or(DateOrder::DayFirst),
            first_label: clock.first_label(&columns),
            zoned_clock,
            turned_without: None,
            roles,
            clock,
            truth,
            filters,
            first_line: table.head.front().map_or(u64::MAX, |row| row.line),
            rows_above: Vec::new(),
            subheader_lines: Vec::new(),
            header_is_like_data: header::could_be_data(&header.row, table),
            spans: Vec::new(),
            is_centred: false,
        })
    }

    /// Whether its first time has no unit, and is like `47910.375`, as a spreadsheet stores a date.
    pub fn starts_like_day_numbers(&self) -> bool {
        let first = self.clock.read(&self.first_label, self.date_order);
        self.clock.has_bare_numbers()
            && self.first_label.contains(['.', ','])
            && first.is_some_and(is_spreadsheet_day)
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// The window of this `length` that a time falls in, by the time that labels it.
    pub fn window_of(&self, time: Nanoseconds, length: Nanoseconds) -> Nanoseconds {
        let shifted = if self.is_centred { time + length / 2 } else { time };
        shifted - shifted.rem_euclid(length)
    }

    /// The columns that hold readings.
    fn value_columns(&self) -> Vec<usize> {
        match &self.roles.values {
            ValueColumns::Across(sensors) => sensors.iter().map(|sensor| sensor.column).collect(),
            &(ValueColumns::Down { value, .. } | ValueColumns::Alone { value, .. }) => vec![value],
        }
    }

    /// The units that the header, or else a row below it, gives to the columns of readings.
    pub fn units(&self) -> Vec<&str> {
        let columns = self.value_columns();
        let mut units = Vec::new();
        for row in self.rows_above.iter().filter(|row| row.line >= self.header.line) {
            for &column in &columns {
                let cell = row.cell(column);
                let unit = if row.line == self.header.line { split_unit(cell).unit } else { cell };
                if is_unit(unit) {
                    units.push(unit);
                }
            }
            if !units.is_empty() {
                break;
            }
        }
        units
    }

    /// Whether a cell of the file can have no bearing on the readings, whatever it holds.
    pub fn ignores(&self, line: u64, column: usize) -> bool {
        if self.turned_without.is_some() {
            return false;
        }
        if line < self.header.line || self.roles.left_out.contains(&column) {
            return true;
        }
        let (ValueColumns::Down { value, .. } | ValueColumns::Alone { value, .. }) =
            self.roles.values
        else {
            return false;
        };
        // Unless both the time and the value show by their headings, this column might have been one.
        let are_roles_sure =
            self.clock.form.is_some() && is_one_of(self.header.cell(value), &VALUE);
        let is_used = self.roles.values == ValueColumns::Down { sensor: column, value }
            || column == value
            || self.clock.columns.contains(&column)
            || self.truth == Some(column)
            || self.filters.iter().any(|filter| filter.column == column);
        are_roles_sure && !is_used
    }

    /// Its shape and the roles of its columns, for the summary.
    pub fn summary(&self) -> LayoutSummary {
        let arrangement = match self.roles.values {
            ValueColumns::Across(_) if self.shape == TableShape::Positional => {
                Arrangement::ColumnPerSensorByPosition
            }
            ValueColumns::Across(_) => Arrangement::ColumnPerSensor,
            ValueColumns::Down { sensor, value } => Arrangement::RowPerReading {
                sensor_column: self.names[sensor].clone(),
                value_column: self.names[value].clone(),
            },
            ValueColumns::Alone { value, .. } => {
                Arrangement::FilePerSensor { value_column: self.names[value].clone() }
            }
        };
        let mut layout = LayoutSummary {
            arrangement,
            time_columns: self.names_of(&self.clock.columns),
            truth_column: self.truth.map(|column| self.names[column].clone()),
        };
        if self.turned_without.is_some() {
            layout.turn_back();
        }
        layout
    }

    /// The columns and the rows that it leaves out, for the summary.
    pub fn notes(&self) -> Vec<ReadingNote> {
        let mut notes = Vec::new();
        if !self.roles.left_out.is_empty() {
            notes.push(ReadingNote::ColumnsLeftOut(self.names_of(&self.roles.left_out)));
        }
        for heading in self.turned_without.iter().flatten() {
            notes.push(ReadingNote::ColumnsLeftOut(vec![quoted(heading)]));
        }
        if !self.subheader_lines.is_empty() {
            notes.push(ReadingNote::Subheaders(self.subheader_lines.clone()));
        }
        notes
    }

    fn names_of(&self, columns: &[usize]) -> Vec<String> {
        columns.iter().map(|&column| self.names[column].clone()).collect()
    }
}

/// Whether the clock's dates are like `3/4/2031`.
fn has_dates_in_open_order(clock: &Clock, columns: &[TableColumn]) -> bool {
    let Some(&date_column) = clock.columns.first() else { return false };
    // The last cell is the surest to be data.
    let last_date = columns[date_column].cells.last();
    matches!(clock.form, Some(TimeForm::Local | TimeForm::Zoned))
        && last_date.is_some_and(|date| has_open_order(date))
}

#[cfg(test)]
mod tests {
    use super::super::examples::describe;

    #[test]
    fn a_window_starts_at_its_label_or_is_centred_there() {
        let mut description = describe("time,ash\n1,5\n", "ash").unwrap();
        assert_eq!(description.window_of(119, 60), 60);
        assert_eq!(description.window_of(-1, 60), -60);
        description.is_centred = true;
        assert_eq!(description.window_of(89, 60), 60);
        assert_eq!(description.window_of(90, 60), 120);
    }

    #[test]
    fn units_may_stand_in_the_header_or_in_a_row_below_it() {
        for text in ["time,ash (°C),elm (K)\n1,5,278\n", "time,ash,elm\ns,°C,K\n1,5,278\n"] {
            assert_eq!(describe(text, "ash elm").unwrap().units(), ["°C", "K"], "{text}");
        }
    }
}
