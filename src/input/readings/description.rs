//! One plain description of a table, worked out from its headings and its first rows together.
//!
//! It is only a guess until every row has been checked against it.

use super::clock::Clock;
use super::column::{Column, TIME, is_fact, is_one_of, is_quantity};
use super::header::{self, Shape};
use super::options::{ReadingOptions, Window};
use super::roles::{Casting, Places, Roles};
use super::roster::{Roster, is_unit, split_unit};
use super::summary::{Arrangement, LayoutSummary, ReadingNote};
use super::times::{DateOrder, Form, Instant, has_open_order};
use crate::Result;
use crate::error::ensure;
use crate::input::cells::Row;
use crate::input::table::{Table, is_missing_marker};

/// At most this many rows of units and the like may follow the header.
const MOST_SUBHEADERS: usize = 12;

#[derive(Clone, Debug)]
pub(super) struct Description {
    pub shape: Shape,
    /// Empty if there is none.
    pub header: Row,
    /// Each column as messages name it.
    pub names: Vec<String>,
    pub roles: Roles,
    pub clock: Clock,
    pub truth: Option<usize>,
    /// (column, the values to keep)
    pub filters: Vec<(usize, Vec<String>)>,
    /// The line of the first row of data.
    pub first_line: u64,
    /// The rows above that, which come again where files were joined.
    pub top: Vec<Row>,
    /// Whether a later row that equals the header is data all the same.
    pub header_is_like_data: bool,
    /// Where blanks part the cells, the span of characters that each column takes.
    pub spans: Vec<std::ops::Range<usize>>,
    pub date_order: DateOrder,
    /// Whether the dates could be read either way round.
    pub is_order_open: bool,
    /// Whether windows are centred on the multiples of their length.
    pub is_centred: bool,
}

impl Description {
    /// Takes all that is above the data off the table.
    pub fn of(table: &mut Table, roster: &Roster, options: &ReadingOptions) -> Result<Self> {
        let mut top: Vec<Row> = table.head.iter().take(50).cloned().collect();
        let (header, shape) = header::take(table, roster, options)?;
        let width = if header.len() > 0 { header.width() } else { table.usual_width() };
        let spans = table.column_spans(&header, width);
        table.head.iter_mut().for_each(|row| _ = row.fill_gaps(width, &spans));
        let mut description = Self::cast(table, header.clone(), shape, width, roster, options)?;
        let subheaders = description.subheaders(table);
        if subheaders > 0 {
            let lines = table.head.drain(..subheaders).map(|row| row.line).collect();
            description = Self::cast(table, header, shape, width, roster, options)?;
            description.roles.notes.push(ReadingNote::Subheaders(lines));
        }
        description.first_line = table.head.front().map_or(u64::MAX, |row| row.line);
        top.retain(|row| row.line < description.first_line);
        ensure!(
            description.clock.form.is_some()
                || !matches!(options.window, Window::Of(_))
                || shape == Shape::Turned,
            "--window needs times, and the table has none that can be read",
            "name their column with --time-column, and write them as 2031-03-04 09:30 or as seconds"
        );
        Ok(Self { top, spans, ..description })
    }

    fn cast(
        table: &Table,
        header: Row,
        shape: Shape,
        width: usize,
        roster: &Roster,
        options: &ReadingOptions,
    ) -> Result<Self> {
        let mut columns = Column::all(table, &header, width);
        let mut filters: Vec<(usize, Vec<String>)> = Vec::new();
        for (name, value) in &options.filters {
            let column = Column::named(&columns, "--where", name)?;
            match filters.iter_mut().find(|filter| filter.0 == column) {
                Some(filter) => filter.1.push(value.clone()),
                None => filters.push((column, vec![value.clone()])),
            }
        }
        keep_filtered(&mut columns, &filters);
        let mut casting =
            Casting { columns: &columns, free: columns.iter().collect(), roster, options };
        let truth = casting.claim("--truth-column", options.truth_column.as_ref())?;
        // A column that is filtered on may still be the time, or the sensors.
        casting.free.retain(|column| {
            !filters.iter().any(|filter| filter.0 == column.index)
                || column.mentions_time()
                || (shape == Shape::Long && roster.count_in(column.cells.iter().copied()) > 0)
        });
        let mut roles = match shape {
            Shape::Wide => casting.wide()?,
            Shape::Positional => casting.positional()?,
            Shape::Long => casting.long()?,
            Shape::Turned => casting.turned()?,
        };
        let clock = if roles.clocks.is_empty() { Clock::default() } else { roles.clocks.remove(0) };
        let last_time = clock.columns.first().and_then(|&column| columns[column].cells.last());
        Ok(Self {
            shape,
            names: columns.iter().map(Column::shown).collect(),
            is_order_open: options.date_order.is_none()
                && matches!(clock.form, Some(Form::Local | Form::Zoned))
                && last_time.is_some_and(|time| has_open_order(time)),
            date_order: options.date_order.unwrap_or(DateOrder::DayFirst),
            header_is_like_data: header::could_be_data(&header, table),
            header,
            roles,
            clock,
            truth,
            filters,
            first_line: 0,
            top: Vec::new(),
            spans: Vec::new(),
            is_centred: false,
        })
    }

    /// The number of rows below the header that are more of it: units, or facts about the sensors.
    fn subheaders(&self, table: &Table) -> usize {
        let values: Vec<usize> = match &self.roles.places {
            Places::Across(sensors) => sensors.iter().map(|&(column, _)| column).collect(),
            Places::Down { value, .. } => vec![*value],
        };
        let mut label = String::new();
        let is_subheader = |row: &&Row| {
            self.clock.label(row, &mut label);
            let cells = || values.iter().map(|&column| row.cell(column));
            let has_words =
                !cells().any(is_quantity) && cells().any(|cell| !is_missing_marker(cell));
            let is_timed = [DateOrder::DayFirst, DateOrder::MonthFirst]
                .iter()
                .any(|&order| self.clock.read(&label, order).is_some());
            match (&self.roles.places, self.clock.form) {
                _ if is_timed || self.header.len() == 0 => false,
                (Places::Across(_), Some(_)) => {
                    Form::of(&label).is_none()
                        && (label.trim().is_empty()
                            || !label.starts_with(|first: char| first.is_ascii_digit()))
                }
                (Places::Across(_), None) => {
                    has_words
                        || is_fact(&label)
                        || (is_one_of(&label, &TIME) && cells().all(str::is_empty))
                }
                (Places::Down { .. }, Some(_)) => !cells().any(is_quantity),
                (Places::Down { sensor, .. }, None) => {
                    has_words
                        && row.cell(*sensor).trim_matches(['-', '[', ']', '(', ')']).is_empty()
                }
            }
        };
        let count = table.head.iter().take(MOST_SUBHEADERS).take_while(is_subheader).count();
        if count < table.head.len() { count } else { 0 }
    }

    /// Two different units that the header gives to the sensors' columns.
    pub fn rival_units(&self) -> Option<[&str; 2]> {
        let Places::Across(sensors) = &self.roles.places else { return None };
        self.top.iter().filter(|row| row.line >= self.header.line).find_map(|row| {
            let unit = |cell| if row.line == self.header.line { split_unit(cell).1 } else { cell };
            let mut units = sensors
                .iter()
                .map(|&(column, _)| unit(row.cell(column)))
                .filter(|unit| is_unit(unit));
            let first = units.next()?;
            Some([first, units.find(|unit| !unit.eq_ignore_ascii_case(first))?])
        })
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// The window that a time falls in, by the time that labels it.
    pub fn window_of(&self, time: Instant, length: Instant) -> Instant {
        let shifted = time + if self.is_centred { length / 2 } else { 0 };
        shifted - shifted.rem_euclid(length)
    }

    /// Its shape and the roles of its columns, for the summary.
    pub fn summary(&self) -> LayoutSummary {
        let arrangement = match self.roles.places {
            Places::Across(_) if self.shape == Shape::Positional => {
                Arrangement::ColumnPerSensorByPosition
            }
            Places::Across(_) => Arrangement::ColumnPerSensor,
            Places::Down { sensor, value } => Arrangement::RowPerReading {
                sensor_column: self.names[sensor].clone(),
                value_column: self.names[value].clone(),
            },
        };
        LayoutSummary {
            arrangement,
            time_columns: self
                .clock
                .columns
                .iter()
                .map(|&column| self.names[column].clone())
                .collect(),
            truth_column: self.truth.map(|column| self.names[column].clone()),
        }
    }
}

/// Whether a cell is this value, as text in any letter case or as a number.
pub(super) fn is_same(cell: &str, value: &str) -> bool {
    cell.eq_ignore_ascii_case(value)
        || cell.parse::<f64>().is_ok_and(|number| value.parse() == Ok(number))
}

/// Leaves the columns only the rows that `--where` keeps, if there are any among the first.
fn keep_filtered(columns: &mut [Column], filters: &[(usize, Vec<String>)]) {
    let is_kept = |row: usize| {
        filters.iter().all(|(column, values)| {
            values.iter().any(|value| is_same(columns[*column].cells[row], value))
        })
    };
    let kept: Vec<usize> = (0..columns.first().map_or(0, |column| column.cells.len()))
        .filter(|&row| is_kept(row))
        .collect();
    if !filters.is_empty() && !kept.is_empty() {
        columns
            .iter_mut()
            .for_each(|column| column.cells = kept.iter().map(|&row| column.cells[row]).collect());
    }
}
