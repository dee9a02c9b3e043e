//! Finds a table's header, and with it the table's shape.

use foldhash::HashSet;

use super::column::{Column, TIME, VALUE, is_one_of, is_quantity};
use super::options::ReadingOptions;
use super::roster::Roster;
use super::times::Form;
use crate::error::ensure;
use crate::input::cells::{Heading, Row};
use crate::input::graph::ID;
use crate::input::numbers::looks_numeric;
use crate::input::table::{Table, is_missing_marker};
use crate::{Error, Result};

/// A header may lack the headings of row names, a time of day, and AM or PM.
const MOST_LACKING: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    /// A row per detection, and a column per sensor.
    Wide,
    /// The same, with the sensors told by their place.
    Positional,
    /// A row per reading.
    Long,
    /// A row per sensor, and a column per detection.
    Turned,
}

/// Takes the header off the table, with all above it. It is empty if there is none.
pub(super) fn take(
    table: &mut Table,
    roster: &Roster,
    options: &ReadingOptions,
) -> Result<(Row, Shape)> {
    ensure!(
        !table.head.is_empty(),
        "the file is empty",
        "give id,value rows, or a column per sensor"
    );
    table.split_header_alike();
    let (header, shape) = if options.by_position {
        (take_unknown(table)?, Shape::Positional)
    } else {
        Search { table, roster, options }.run()?
    };
    let header = fitted(header, table);
    let is_turned =
        options.sensors_as_rows || (shape == Shape::Long && has_times_across(&header, options));
    Ok((header, if is_turned { Shape::Turned } else { shape }))
}

struct Search<'a> {
    table: &'a mut Table,
    roster: &'a Roster,
    options: &'a ReadingOptions,
}

impl Search<'_> {
    fn run(mut self) -> Result<(Row, Shape)> {
        let width = self.table.usual_width();
        // Rows such as `0,1` name every sensor of a very small network without being a header.
        let is_bare = self.is_bare_long(width);
        let is_distinct = |row: &Row| row.cells().collect::<HashSet<_>>().len() == row.width();
        // Numbers are no header below other numbers, or below a row that could be the header itself.
        let first_full = self
            .table
            .head
            .iter()
            .find(|row| row.width() == width && (is_numbers(row) || is_distinct(row)))
            .map(|row| row.line);
        let Self { roster, options, .. } = self;
        let found = self.table.take_header(|row| {
            let is_wordless = row.cells().all(|cell| !is_word(cell));
            let may_be_header =
                !is_wordless || (!is_bare && first_full.is_none_or(|line| row.line <= line));
            shape_shown(row, width, roster, options).filter(|_| may_be_header)
        });
        match found {
            Some((header, Shape::Wide)) => self.check_wide(&header).map(|()| (header, Shape::Wide)),
            Some(found) => Ok(found),
            None => self.without_known_header(width),
        }
    }

    fn ids_in(&self, column: usize) -> usize {
        self.table
            .head
            .iter()
            .filter(|row| self.roster.resembling(row.cell(column)).is_some())
            .count()
    }

    /// Whether the rows are `id value` or `time id value`.
    fn is_bare_long(&self, width: usize) -> bool {
        let rows = self.table.head.len();
        let titles =
            self.table.head.iter().take_while(|row| !row.cells().any(looks_numeric)).count();
        let pairs = width == 2 && rows == self.roster.len() && self.ids_in(0) == rows;
        let triples = width == 3 && self.ids_in(1) >= rows - titles;
        (pairs || triples) && (titles > 0 || self.table.has_header != Some(true))
    }

    /// Refuses a header of ids that could as well be something else.
    fn check_wide(&self, header: &Row) -> Result<()> {
        let rows = &self.table.head;
        let is_in_order =
            header.cells().map(|cell| self.roster.find(cell)).eq((0..self.roster.len()).map(Some));
        ensure!(
            self.table.has_header.is_some() || is_in_order || !could_be_data(header, self.table),
            "the first row could name the sensors, or be their first readings",
            "give --header yes if it names them, or --by-position --header no if it is readings"
        );
        let lists_sensors = rows.len() == self.roster.len()
            && self.roster.count_in(rows.iter().map(|row| row.cell(0))) == rows.len();
        ensure!(
            !(lists_sensors && is_one_of(header.cell(0), &ID))
                || self.options.time_column.is_some()
                || self.options.sensors_as_rows,
            "both the first row and the first column could name the sensors",
            "give --sensors-as-rows if each row is a sensor, or --time-column 1 if each row is a detection"
        );
        Ok(())
    }

    fn without_known_header(&mut self, width: usize) -> Result<(Row, Shape)> {
        self.table.drop_titles();
        let rows = self.table.head.len();
        let has_id_column = (0..width.min(4)).any(|column| 2 * self.ids_in(column) > rows);
        let in_first = self.table.head.front().map_or(0, |row| self.roster.count_in(row.cells()));
        let is_matrix = self.table.head.iter().all(is_numbers) && width > 1;
        let is_free = !self.options.names_long_columns() && !self.options.sensors_as_rows;
        if is_free
            && self.table.has_header == Some(false)
            && width == self.roster.len()
            && is_matrix
            && !self.is_bare_long(width)
        {
            return Ok((Row::default(), Shape::Positional));
        }
        let first_is_data =
            self.table.head.front().is_some_and(|row| is_numbers(row) && in_first < row.width());
        let may_be_header = self.table.has_header.unwrap_or(!first_is_data);
        if is_free
            && !has_id_column
            && may_be_header
            && (in_first > 1 || (in_first == 1 && width > 3))
        {
            return Ok((self.table.head.pop_front().unwrap_or_default(), Shape::Wide));
        }
        if is_free
            && (self.roster.len()..=self.roster.len() + 2).contains(&width)
            && width > 1
            && !has_id_column
            && !self.options.ignore_unknown
        {
            return Err(Error::invalid(
                "neither the first row nor a column names the topology's sensors",
                "add a header of their ids, or give --by-position if the columns are in the order of the ids",
            ));
        }
        let has_times =
            self.table.head.front().is_some_and(|row| has_times_across(row, self.options));
        let is_data = in_first > 0 && self.table.has_header != Some(true);
        let header = match self.table.take_index_header() {
            None if has_times && !is_data => self.table.head.pop_front(),
            None if !is_data && self.table.has_header.is_none() && is_above_data(self.table) => {
                self.table.head.pop_front()
            }
            None if !is_data => self.table.take_wordy_header(0..width),
            header => header,
        };
        Ok((header.unwrap_or_default(), Shape::Long))
    }
}

/// The shape of the table whose header this row is, if it is one. `width` is that of the rows.
fn shape_shown(
    row: &Row,
    width: usize,
    roster: &Roster,
    options: &ReadingOptions,
) -> Option<Shape> {
    let sensors = roster.count_in(row.cells());
    let is_full = row.width() + MOST_LACKING >= width && 2 * row.width() >= width;
    let mut flags = [&options.sensor_column, &options.value_column]
        .into_iter()
        .flatten()
        .map(|name| Heading::of(name).name);
    let is_flagged = flags.any(|name| !looks_numeric(&name) && row.column(&[&name]).is_some());
    if is_flagged
        || (is_full
            && row.width() >= 2
            && sensors == 0
            && row.column(&ID).or(row.column(&VALUE)).is_some()
            && (row.width() >= width || row.is_quoted() || row.column(&TIME).is_some()))
    {
        return Some(Shape::Long);
    }
    let has_data = row.cells().any(|cell| {
        roster.find(cell).is_none()
            && Form::of(cell)
                .is_some_and(|form| matches!(form, Form::Clock | Form::Local | Form::Zoned))
    });
    // A header that lacks some sensors still has a word for its time.
    let is_wide =
        (sensors == roster.len() && is_full) || (sensors > 0 && row.column(&TIME).is_some());
    (is_wide && !has_data && !options.names_long_columns()).then_some(Shape::Wide)
}

fn is_word(cell: &str) -> bool {
    !is_quantity(cell) && !is_missing_marker(cell) && Form::of(cell).is_none()
}

/// Whether the first row is all words, and the second is not.
fn is_above_data(table: &Table) -> bool {
    let has_data = |row: &Row| row.cells().any(|cell| !is_word(cell) && !is_missing_marker(cell));
    table.head.front().is_some_and(|row| !has_data(row)) && table.head.get(1).is_some_and(has_data)
}

fn is_numbers(row: &Row) -> bool {
    row.cells().any(looks_numeric)
        && row
            .cells()
            .all(|cell| looks_numeric(cell) || (is_missing_marker(cell) && !cell.is_empty()))
}

/// Whether a row of whole numbers is just like the rows below it.
pub(super) fn could_be_data(header: &Row, table: &Table) -> bool {
    let whole = |cell: &str| cell.parse::<i64>().ok().map(i64::unsigned_abs);
    let largest = |row: &Row| {
        row.cells()
            .filter(|cell| !is_missing_marker(cell))
            .try_fold(0, |most, cell| Some(whole(cell)?.max(most)))
    };
    let others = table.head.iter().filter(|row| !row.cells().eq(header.cells()));
    let data = others.map(largest).try_fold(0, |most, row| Some(row?.max(most)));
    is_numbers(header)
        && largest(header).zip(data).is_some_and(|(ids, data)| ids <= data.saturating_mul(3))
}

/// The header of a table whose headings do not matter.
fn take_unknown(table: &mut Table) -> Result<Row> {
    table.drop_titles();
    let Some(first) = table.head.pop_front() else { return Ok(Row::default()) };

    let numbers: Vec<i64> = first.cells().filter_map(|cell| cell.parse().ok()).collect();
    let are_whole = numbers.len() + 1 >= first.width() && numbers.len() > 1;
    let counts_up = are_whole
        && numbers[0].unsigned_abs() <= 1
        && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
    let readings =
        table.head.iter().flat_map(Row::cells).filter_map(|cell| cell.parse::<f64>().ok());
    let largest = readings.fold(0.0, |most, reading| reading.abs().max(most));
    let are_ids = are_whole
        && !table.head.is_empty()
        && numbers.iter().all(|&number| number as f64 > 10.0 * largest);
    ensure!(
        table.has_header.is_some() || !counts_up || !could_be_data(&first, table),
        "the first row could number the columns, or be the first readings",
        "say whether it is a header, with --header yes or --header no"
    );
    if table.has_header.unwrap_or(first.cells().skip(1).any(is_word) || counts_up || are_ids) {
        return Ok(first);
    }
    table.head.push_front(first);
    Ok(Row::default())
}

/// Whether the headings after the first are mostly times or numbers.
fn has_times_across(header: &Row, options: &ReadingOptions) -> bool {
    let times = header.cells().skip(1).filter(|cell| Form::of(cell).is_some()).count();
    let is_label = is_one_of(header.cell(0), &ID) || header.cell(0).is_empty();
    let are_dates = header.cells().skip(1).filter_map(Form::of).all(|form| form != Form::Number);
    times >= 2
        && 2 * times >= header.width()
        && (is_label || are_dates)
        && options.value_column.is_none()
}

/// Adds the headings that a header lacks: over the row names of R and pandas, and over the parts of
/// a time that blanks have cut apart.
pub(super) fn fitted(mut header: Row, table: &Table) -> Row {
    let Some(last) = table.head.back().filter(|row| row.width() == row.len()) else {
        return header;
    };
    let lacks = |header: &Row| {
        header.len() > 0 && (1..=MOST_LACKING).contains(&last.len().saturating_sub(header.len()))
    };
    let is_split = |&column: &usize| {
        Form::of(last.cell(column - 1)) == Some(Form::Local)
            && Form::of(last.cell(column)) == Some(Form::Clock)
    };
    let mut parts =
        Vec::from_iter((1..last.len()).find(is_split).filter(|&column| {
            !is_one_of(header.cell(column), &TIME) || last.len() > header.len() + 1
        }));
    parts.extend(
        parts
            .first()
            .map(|column| column + 1)
            .filter(|&column| ["am", "pm"].contains(&last.cell(column).to_lowercase().as_str())),
    );
    if lacks(&header)
        && last.len() - header.len() > parts.len()
        && has_row_names(&header, table, !parts.is_empty())
    {
        header = header.with_cell(0, "");
    }
    for column in parts {
        if lacks(&header) {
            header = header.with_cell(column, "time");
        }
    }
    header
}

fn has_row_names(header: &Row, table: &Table, has_split_time: bool) -> bool {
    let bare = Row::default();
    let names = Column::all(table, &bare, 1).remove(0);
    let are_names = has_split_time
        || (names.distinct() == names.cells.len()
            && table.head.iter().all(|row| row.len() == table.head[0].len()));
    let is_plain = header.is_quoted()
        || !names.has_numbers()
        || (names.is_counter() && names.cells[0] == "1" && names.cells.len() > 1);
    let is_taken =
        is_one_of(header.cell(0), &TIME) && names.form().is_some_and(|form| form != Form::Number);
    are_names && is_plain && !is_taken
}
