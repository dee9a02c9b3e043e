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
use super::subheaders;
use super::summary::{Arrangement, LayoutSummary, ReadingNote, ReadingWarning};
use super::times::{DateOrder, Nanoseconds, TimeForm, has_open_order};
use crate::Result;
use crate::error::ensure;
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
}

impl TableDescription {
    /// Describes the table, and takes all that is above the data off it.
    pub fn of(table: &mut Table, roster: &Roster, options: &ReadingOptions) -> Result<Self> {
        let mut rows_above: Vec<Row> =
            table.head.iter().take(MOST_ROWS_ABOVE_DATA).cloned().collect();
        let header = header::take(table, roster, options)?;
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
            let lines = table.head.drain(..subheaders).map(|row| row.line).collect();
            description = Self::with_roles(table, &header, width, roster, options)?;
            description.subheader_lines = lines;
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
        Ok(Self { rows_above, spans, ..description })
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
        let mut roles = finder.roles(header.shape)?;
        let clock = if roles.clocks.is_empty() { Clock::default() } else { roles.clocks.remove(0) };

        Ok(Self {
            shape: header.shape,
            header: header.row.clone(),
            names: columns.iter().map(TableColumn::shown).collect(),
            is_order_open: options.date_order.is_none()
                && has_dates_in_open_order(&clock, &columns),
            date_order: options.date_order.unwrap_or(DateOrder::DayFirst),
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

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// The window of this `length` that a time falls in, by the time that labels it.
    pub fn window_of(&self, time: Nanoseconds, length: Nanoseconds) -> Nanoseconds {
        let shifted = if self.is_centred { time + length / 2 } else { time };
        shifted - shifted.rem_euclid(length)
    }

    /// A warning if the header, or a row below it, gives the sensors' columns different units.
    pub fn differing_units(&self) -> Option<ReadingWarning> {
        let ValueColumns::Across(sensors) = &self.roles.values else { return None };
        for row in self.rows_above.iter().filter(|row| row.line >= self.header.line) {
            let mut units = Vec::new();
            for sensor in sensors {
                let cell = row.cell(sensor.column);
                let unit = if row.line == self.header.line { split_unit(cell).unit } else { cell };
                if is_unit(unit) {
                    units.push(unit);
                }
            }
            if let Some(first) = units.first()
                && let Some(second) = units.iter().find(|unit| !unit.eq_ignore_ascii_case(first))
            {
                let first = first.to_string();
                return Some(ReadingWarning::UnitsDiffer { first, second: second.to_string() });
            }
        }
        None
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
        };
        LayoutSummary {
            arrangement,
            time_columns: self.names_of(&self.clock.columns),
            truth_column: self.truth.map(|column| self.names[column].clone()),
        }
    }

    /// The columns and the rows that it leaves out, for the summary.
    pub fn notes(&self) -> Vec<ReadingNote> {
        let mut notes = Vec::new();
        if !self.roles.left_out.is_empty() {
            notes.push(ReadingNote::ColumnsLeftOut(self.names_of(&self.roles.left_out)));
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
    use super::*;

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
    fn units_may_differ_in_the_header_or_in_a_row_below_it() {
        let expected = ReadingWarning::UnitsDiffer { first: "°C".into(), second: "K".into() };
        for text in ["time,ash (°C),elm (K)\n1,5,278\n", "time,ash,elm\ns,°C,K\n1,5,278\n"] {
            let warning = describe(text, "ash elm").unwrap().differing_units();
            assert_eq!(warning.as_ref(), Some(&expected), "{text}");
        }
    }
}
