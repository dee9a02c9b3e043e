//! Looks for the header of a table whose sensors are known.
//!
//! The search has two stages. First, a row is recognized by what it says: the sensors' ids, or
//! headings such as `sensor` and `value`. If no row does, the shape is guessed from the data.

use foldhash::HashSet;

use super::{
    FoundHeader, MOST_LACKING_HEADINGS, TableShape, could_be_data, has_times_across,
    is_all_numbers, is_word,
};
use crate::Result;
use crate::error::ensure;
use crate::input::cells::{Heading, Row};
use crate::input::numbers::looks_numeric;
use crate::input::readings::options::ReadingOptions;
use crate::input::readings::roster::Roster;
use crate::input::readings::share;
use crate::input::readings::times::TimeForm;
use crate::input::readings::vocabulary::{ID, TIME, VALUE, is_one_of};
use crate::input::table::{Table, is_missing_marker};

/// A header has at least this share of the table's width. A shorter row is a title.
const LEAST_SHARE_OF_WIDTH: f64 = 0.5;

/// The widths of the two bare long tables, `id value` and `time id value`.
const ID_VALUE_WIDTH: usize = 2;
const TIME_ID_VALUE_WIDTH: usize = 3;

/// Without a known header, ids are looked for in this many first columns. That leaves room for a
/// row number, a date and a time before them.
const COLUMNS_SEARCHED_FOR_IDS: usize = 4;
/// A column holds ids if more than this share of its cells are ids. The rest may be a header, or
/// sensors that the topology lacks.
const SHARE_OF_IDS_IN_ID_COLUMN: f64 = 0.5;
/// Beside a column per sensor, a table often has up to two more: a date and a time.
const MOST_LABEL_COLUMNS: usize = 2;
/// A header may have a few levels above its row of ids.
const ROWS_ABOVE_IDS: usize = 8;

pub(super) struct HeaderSearch<'a> {
    table: &'a mut Table,
    roster: &'a Roster,
    options: &'a ReadingOptions,
    /// The usual width of the table's rows.
    width: usize,
}

impl<'a> HeaderSearch<'a> {
    pub fn new(table: &'a mut Table, roster: &'a Roster, options: &'a ReadingOptions) -> Self {
        Self { width: table.usual_width(), table, roster, options }
    }

    /// Takes the header off the table, with all that is above it.
    pub fn run(mut self) -> Result<FoundHeader> {
        let rules = HeaderRules {
            roster: self.roster,
            options: self.options,
            width: self.width,
            is_bare_long: self.is_bare_long(),
            first_full_line: self.first_full_line(),
            line_of_ids: self.line_of_ids(),
        };
        let Some((row, shape)) = self.table.take_header(|row| rules.shape_shown_by(row)) else {
            return self.guess_from_the_data();
        };
        if shape == TableShape::Wide {
            self.refuse_ids_that_could_be_readings(&row)?;
            self.refuse_ids_along_both_sides(&row)?;
        }
        Ok(FoundHeader::new(row, shape))
    }

    /// The number of rows that have a sensor's id in this column.
    fn ids_in(&self, column: usize) -> usize {
        let cells = self.table.head.iter().map(|row| row.cell(column));
        cells.filter(|cell| self.roster.resembling(cell).is_some()).count()
    }

    /// The number of different sensors that the first row names.
    fn sensors_in_first_row(&self) -> usize {
        self.table.head.front().map_or(0, |row| self.roster.count_in(row.cells()))
    }

    /// Whether the rows are `id value`, one for each sensor, or else `time id value`.
    fn is_bare_long(&self) -> bool {
        let rows = &self.table.head;
        let wordy_rows = rows.iter().take_while(|row| !row.cells().any(looks_numeric)).count();
        // If the user says that there is a header and no row is all words, numbers must be it.
        if wordy_rows == 0 && self.table.has_header == Some(true) {
            return false;
        }
        match self.width {
            ID_VALUE_WIDTH => rows.len() == self.roster.len() && self.ids_in(0) == rows.len(),
            TIME_ID_VALUE_WIDTH => self.ids_in(1) >= rows.len() - wordy_rows,
            _ => false,
        }
    }

    /// The line of the first row that is as wide as the table, and is either numbers or could be
    /// the header itself, since its cells are all different.
    fn first_full_line(&self) -> Option<u64> {
        let mut full_rows = self.table.head.iter().filter(|row| row.width() == self.width);
        let first = full_rows.find(|row| {
            is_all_numbers(row) || row.cells().collect::<HashSet<_>>().len() == row.width()
        })?;
        Some(first.line)
    }

    /// The line of a row such as `time,ash,elm`, with a known corner and then just all the sensors.
    fn line_of_ids(&self) -> Option<u64> {
        let sensors = self.roster.len();
        let mut rows = self.table.head.iter().take(ROWS_ABOVE_IDS);
        let row = rows.find(|row| {
            let corner = row.cell(0);
            let is_corner = corner.is_empty() || is_one_of(corner, &TIME) || is_one_of(corner, &ID);
            is_corner
                && sensors > 1
                && row.width() == sensors + 1
                && self.roster.count_in(row.cells().skip(1)) == sensors
        })?;
        Some(row.line)
    }

    /// `1,0,2` names the sensors 0, 1 and 2, but above other small counts it may be readings.
    fn refuse_ids_that_could_be_readings(&self, header: &Row) -> Result<()> {
        // Readings would hardly list all the ids in their order.
        let nodes = header.cells().map(|cell| self.roster.find(cell));
        let is_in_order = nodes.eq((0..self.roster.len()).map(Some));
        ensure!(
            self.table.has_header.is_some() || is_in_order || !could_be_data(header, self.table),
            "the first row could name the sensors, or be their first readings",
            "give ⟦--header yes⟧ if it names them, \
             or ⟦--by-position⟧ ⟦--header no⟧ if it is readings"
        );
        Ok(())
    }

    /// With `id,1,2` above the rows `1,…` and `2,…`, either side could be the sensors.
    fn refuse_ids_along_both_sides(&self, header: &Row) -> Result<()> {
        let rows = &self.table.head;
        let first_column_lists_sensors = is_one_of(header.cell(0), &ID)
            && rows.len() == self.roster.len()
            && self.roster.count_in(rows.iter().map(|row| row.cell(0))) == rows.len();
        let is_settled = self.options.time_column.is_some() || self.options.sensors_as_rows;
        ensure!(
            is_settled || !first_column_lists_sensors,
            "both the first row and the first column could name the sensors",
            "give ⟦--sensors-as-rows⟧ if each row is a sensor, \
             or ⟦--time-column 1⟧ if each row is a detection"
        );
        Ok(())
    }

    /// The second stage. Its rules are tried in this order:
    ///
    /// 1. A bare matrix has a column per sensor, by position. This comes first, since small whole
    ///    readings would pass for ids under the later rules.
    /// 2. A column of ids makes a long table, whatever the first row holds.
    /// 3. A first row with some of the ids is the header of a wide table that lacks the others.
    /// 4. A table without any ids, but about as wide as a column per sensor, is refused with advice
    ///    that fits such a table.
    /// 5. Anything else is long. The search for its column of ids has the last word.
    fn guess_from_the_data(&mut self) -> Result<FoundHeader> {
        self.table.drop_titles();
        let flags_say_rows = self.options.names_long_columns() || self.options.sensors_as_rows;
        if !flags_say_rows && self.is_bare_matrix() {
            return Ok(FoundHeader::new(Row::default(), TableShape::Positional));
        }
        if !flags_say_rows && !self.has_id_column() {
            if self.first_row_heads_some_sensors() {
                let row = self.table.head.pop_front().unwrap_or_default();
                return Ok(FoundHeader::new(row, TableShape::Wide));
            }
            ensure!(
                self.options.ignore_unknown || !self.is_about_a_column_per_sensor(),
                "neither the first row nor a column names the topology's sensors",
                "add a header of their ids, \
                 or give ⟦--by-position⟧ if the columns are in the order of the ids"
            );
        }
        let row = self.take_long_header().unwrap_or_default();
        Ok(FoundHeader::new(row, TableShape::Long))
    }

    /// Whether the user said that there is no header, and each row is one number per sensor.
    fn is_bare_matrix(&self) -> bool {
        self.table.has_header == Some(false)
            && self.width > 1
            && self.width == self.roster.len()
            && self.table.head.iter().all(is_all_numbers)
            && !self.is_bare_long()
    }

    fn has_id_column(&self) -> bool {
        let rows = self.table.head.len();
        (0..self.width.min(COLUMNS_SEARCHED_FOR_IDS))
            .any(|column| share(self.ids_in(column), rows) > SHARE_OF_IDS_IN_ID_COLUMN)
    }

    fn first_row_heads_some_sensors(&self) -> bool {
        let Some(first) = self.table.head.front() else { return false };
        let sensors = self.sensors_in_first_row();
        // Numbers of which only some are ids are readings that happen to equal those.
        let is_readings = is_all_numbers(first) && sensors < first.width();
        let may_be_header = self.table.has_header.unwrap_or(!is_readings);
        // In a narrow table, a row with one id is more likely that sensor's reading.
        let is_enough = sensors > 1 || (sensors == 1 && self.width > TIME_ID_VALUE_WIDTH);
        may_be_header && is_enough
    }

    fn is_about_a_column_per_sensor(&self) -> bool {
        let sensors = self.roster.len();
        self.width > 1 && (sensors..=sensors + MOST_LABEL_COLUMNS).contains(&self.width)
    }

    /// Takes the header of a long or turned table whose headings are all unknown, if it has one.
    fn take_long_header(&mut self) -> Option<Row> {
        // This comes before the test for ids, since pandas numbers its columns as sensors may be.
        if let Some(header) = self.table.take_index_header() {
            return Some(header);
        }
        let starts_with_reading =
            self.sensors_in_first_row() > 0 && self.table.has_header != Some(true);
        if starts_with_reading {
            return None;
        }
        let heads_times = has_times_across(self.table.head.front()?, self.options);
        if heads_times || (self.table.has_header.is_none() && self.has_words_above_data()) {
            return self.table.head.pop_front();
        }
        self.table.take_wordy_header(0..self.width)
    }

    /// Whether the second row has a number or a time, and the first has none.
    fn has_words_above_data(&self) -> bool {
        match (self.table.head.front(), self.table.head.get(1)) {
            (Some(first), Some(second)) => !has_data(first) && has_data(second),
            _ => false,
        }
    }
}

/// Whether the row has a number or a time.
fn has_data(row: &Row) -> bool {
    row.cells().any(|cell| !is_word(cell) && !is_missing_marker(cell))
}

/// The first stage: the rules by which a single row is recognized as the header.
struct HeaderRules<'a> {
    roster: &'a Roster,
    options: &'a ReadingOptions,
    /// The usual width of the table's rows.
    width: usize,
    /// See [`HeaderSearch::is_bare_long`].
    is_bare_long: bool,
    /// See [`HeaderSearch::first_full_line`].
    first_full_line: Option<u64>,
    /// See [`HeaderSearch::line_of_ids`].
    line_of_ids: Option<u64>,
}

impl HeaderRules<'_> {
    /// The shape of the table whose header this row is, if it is one. A column that a flag names
    /// goes first, because what the user says outweighs any guess.
    fn shape_shown_by(&self, row: &Row) -> Option<TableShape> {
        if self.is_numbers_in_the_data(row) {
            return None;
        }
        let sensors = self.roster.count_in(row.cells());
        // `site,north,south` above the ids is a level of their header.
        let is_above_ids = self.line_of_ids.is_some_and(|line| row.line < line);
        if self.has_flagged_heading(row)
            || (sensors == 0 && !is_above_ids && self.has_long_headings(row))
        {
            Some(TableShape::Long)
        } else if sensors > 0 && self.heads_sensors(row, sensors) {
            Some(TableShape::Wide)
        } else {
            None
        }
    }

    /// A row without words, such as `0,1`, may name every sensor of a small network by chance. So
    /// it is no header in a bare long table, or below a row that fills the table's width.
    fn is_numbers_in_the_data(&self, row: &Row) -> bool {
        let is_below_full_row = self.first_full_line.is_some_and(|line| row.line > line);
        (self.is_bare_long || is_below_full_row) && !row.cells().any(is_word)
    }

    /// Whether the row has the heading that `--sensor-column` or `--value-column` names.
    fn has_flagged_heading(&self, row: &Row) -> bool {
        let flags = [&self.options.sensor_column, &self.options.value_column];
        flags.into_iter().flatten().any(|flag| {
            let name = Heading::of(flag).name;
            // A flag's number is the place of a column, and any reading might equal it.
            !looks_numeric(&name) && row.column(&[&name]).is_some()
        })
    }

    /// Whether the row is like `time,sensor,value`.
    fn has_long_headings(&self, row: &Row) -> bool {
        // A word that is all the row says is a level above the header, as in `,value,value,value`.
        let mut filled = row.cells().filter(|cell| !cell.is_empty());
        let first = filled.next();
        let is_one_word = filled.all(|cell| Some(cell) == first) && row.width() > ID_VALUE_WIDTH;
        let has_known_heading =
            !is_one_word && (row.column(&ID).is_some() || row.column(&VALUE).is_some());
        if !has_known_heading || row.width() < ID_VALUE_WIDTH || !self.is_wide_enough(row) {
            return false;
        }
        // A short row such as `Station,North` may be a title. It passes only if it could lack a
        // heading for a known reason: R's quoted header, or a time that blanks have cut apart.
        row.width() >= self.width || row.is_quoted() || row.column(&TIME).is_some()
    }

    /// Whether the row, which names so many `sensors`, is like `time,ash,elm,oak`.
    fn heads_sensors(&self, row: &Row, sensors: usize) -> bool {
        let names_all = sensors == self.roster.len() && self.is_wide_enough(row);
        // A header that lacks some sensors still has a word for its time.
        let is_header = names_all || row.column(&TIME).is_some();
        is_header && !self.has_a_time_in_it(row) && !self.options.names_long_columns()
    }

    /// A row with a date or a time of day is data, unless that is some sensor's id.
    fn has_a_time_in_it(&self, row: &Row) -> bool {
        row.cells().any(|cell| {
            self.roster.find(cell).is_none()
                && TimeForm::of(cell).is_some_and(TimeForm::is_written_out)
        })
    }

    fn is_wide_enough(&self, row: &Row) -> bool {
        row.width() + MOST_LACKING_HEADINGS >= self.width
            && share(row.width(), self.width) >= LEAST_SHARE_OF_WIDTH
    }
}

#[cfg(test)]
mod tests {
    use super::TableShape::{Long, Positional, Wide};
    use super::*;
    use crate::input::readings::examples::{TREES, assert_refused, roster};

    /// The line of a table without a header.
    const NO_HEADER: u64 = 0;

    /// The table's shape, and the line of its header.
    fn search_in(
        mut table: Table,
        ids: &str,
        options: ReadingOptions,
    ) -> Result<(TableShape, u64)> {
        let found = HeaderSearch::new(&mut table, &roster(ids), &options).run()?;
        Ok((found.shape, found.row.line))
    }

    fn search(text: &str, ids: &str) -> Result<(TableShape, u64)> {
        search_in(Table::of_text(text), ids, ReadingOptions::default())
    }

    #[test]
    fn all_the_ids_or_some_and_a_time_make_a_wide_header() {
        assert_eq!(search("Export\noak,ash,elm\n1,2,3\n", TREES).unwrap(), (Wide, 2));
        assert_eq!(search("Export\ntime,ash\n1,2\n", TREES).unwrap(), (Wide, 2));
    }

    #[test]
    fn a_short_row_with_a_known_heading_is_a_title() {
        let text = "Station,North\nwhen,sensor,temp\n1,ash,2\n1,elm,3\n";
        assert_eq!(search(text, TREES).unwrap(), (Long, 2));
    }

    #[test]
    fn a_heading_that_a_flag_names_marks_the_header() {
        let table = Table::of_text("run,7\nwho,heat\nash,2\nelm,3\n");
        let options = ReadingOptions { value_column: Some("Heat".into()), ..Default::default() };
        assert_eq!(search_in(table, TREES, options).unwrap(), (Long, 2));
    }

    #[test]
    fn a_bare_long_table_has_no_header_of_numbers() {
        assert_eq!(search("0,1\n1,0\n", "0 1").unwrap(), (Long, NO_HEADER));
    }

    #[test]
    fn numbers_below_other_numbers_are_no_header() {
        assert_refused(search("5.5,6,7\n0,1,2\n4,8,9\n", "0 1 2"), "neither the first row");
    }

    #[test]
    fn a_row_with_a_time_of_day_is_no_header() {
        assert_eq!(search("09:00,x,ash,2\n10:00,x,ash,3\n", "ash").unwrap(), (Long, NO_HEADER));
    }

    #[test]
    fn ids_like_the_readings_are_a_header_only_in_their_order() {
        assert_eq!(search("0,1,2\n3,5,4\n", "0 1 2").unwrap(), (Wide, 1));
        assert_refused(search("1,0,2\n3,5,4\n", "0 1 2"), "or be their first readings");
    }

    #[test]
    fn ids_along_both_sides_are_refused() {
        assert_refused(search("id,1,2\n1,0.5,7\n2,1.5,8\n", "1 2"), "--sensors-as-rows");
    }

    #[test]
    fn a_bare_matrix_needs_the_user_to_say_that_it_has_no_header() {
        let text = "1.5,0.5,-1\n5,4.5,6.5\n";
        assert_refused(search(text, TREES), "--by-position");
        let mut table = Table::of_text(text);
        table.has_header = Some(false);
        let found = search_in(table, TREES, ReadingOptions::default());
        assert_eq!(found.unwrap(), (Positional, NO_HEADER));
    }

    #[test]
    fn one_id_heads_a_wide_table_only_if_that_has_more_than_three_columns() {
        assert_eq!(search("ash,b,c,d\n1,2,3,4\n", TREES).unwrap(), (Wide, 1));
        assert_refused(search("ash,b,c\n1,2,3\n", TREES), "neither the first row");
    }

    #[test]
    fn unknown_words_above_a_column_of_ids_are_its_header() {
        assert_eq!(search("who,what\nash,1\nelm,2\noak,3\n", TREES).unwrap(), (Long, 1));
        assert_eq!(search("ash,warm\nelm,2\noak,3\n", TREES).unwrap(), (Long, NO_HEADER));
    }

    #[test]
    fn a_word_above_all_the_sensors_is_not_the_header() {
        let table = ",value,value\nsensor,ash,elm\ntime,,\n09:00,5,6\n";
        let described = crate::input::readings::examples::describe(table, "ash elm").unwrap();
        assert_eq!(described.header.line, 2);
    }

    #[test]
    fn a_row_of_sites_above_the_ids_is_not_the_header() {
        let table = "site,north,south\ntime,ash,elm\n09:00,5,6\n";
        let described = crate::input::readings::examples::describe(table, "ash elm").unwrap();
        assert_eq!(described.header.line, 2);
    }
}
