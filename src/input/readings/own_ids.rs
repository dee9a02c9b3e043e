//! The sensors that a table names, for reading it without a topology.
//!
//! The rules of `header` and `roles` cannot be used for this, since their main evidence is which
//! cells are known ids. The rules here have only headings and kinds of cells to go by. They decide
//! nothing but the list of ids: with that, the table is read as if a topology had given it.

use std::cmp::Reverse;
use std::collections::HashMap;

use indexmap::IndexSet;

use super::column::{TableColumn, is_quantity};
use super::header::{self, FoundHeader, TableShape};
use super::options::ReadingOptions;
use super::roster::split_unit;
use super::times::TimeForm;
use super::vocabulary::{ID, ROW_FLAG, TIME, TRUTH, VALUE, WEAK_TIME, is_one_of};
use super::{share, subheaders};
use crate::Result;
use crate::error::ensure;
use crate::input::cells::Row;
use crate::input::table::{Table, is_missing_marker};

/// With a column per sensor, each row has a time of its own. So a table is long if its different
/// times are at most this share of its rows. The margin allows for a few repeated rows.
const MOST_TIMES_PER_ROW_WHEN_LONG: f64 = 0.8;
/// With fewer rows than this, a repeated time may be chance.
const LEAST_ROWS_TO_SEE_REPEATS: usize = 3;
/// Two sensors on their own clocks may each read twice in a row now and then.
const LEAST_SHARE_OF_TURNS: f64 = 0.75;
/// The columns of `id,value`.
const ID_AND_VALUE: usize = 2;
/// A table without times that starts with names is a list of sensors if it has at most this many
/// columns, as `name,x,y,temp` has. In a wider one, the names are taken to label detections.
const MOST_COLUMNS_IN_A_LIST: usize = 4;

/// The ids in the order in which the table first names them.
pub(super) fn own_ids(mut table: Table, options: &ReadingOptions) -> Result<Vec<String>> {
    header::prepare(&mut table)?;
    let two_rows = header::take_two_rows(&mut table, None, options)?;
    let is_wide = two_rows.is_some();
    let FoundHeader { row: header, left_out, .. } =
        two_rows.unwrap_or_else(|| FoundHeader::new(take_header(&mut table), TableShape::Long));
    subheaders::take_row_of_widths(&mut table);
    let columns = TableColumn::all(&table, &header, table.usual_width().max(header.width()));
    let mut unclaimed = UnclaimedColumns::among(&columns, options);
    unclaimed.others.retain(|column| !left_out.contains(&column.index));
    let id_column = match &options.sensor_column {
        Some(name) => Some(TableColumn::named(&columns, "sensor-column", name)?),
        None if options.by_position || is_wide => None,
        None if options.sensors_as_rows => Some(unclaimed.id_column(options).unwrap_or(0)),
        None => unclaimed.id_column(options),
    };
    if let Some(column) = id_column {
        return ids_down(table, column, header.cell(column));
    }
    ensure!(
        header.len() > 0 || options.by_position,
        "it is unclear which cells name the sensors",
        "give ⟦--topology⟧, ⟦--sensor-column⟧ or ⟦--by-position⟧"
    );
    Ok(unclaimed.ids_across())
}

/// Takes the header off the table. It is empty if there is none. A known heading is looked for in
/// all the first rows before mere words are, because a title is words too.
pub(super) fn take_header(table: &mut Table) -> Row {
    let width = table.usual_width();
    let mut header = take_full_row(table, width, has_known_heading)
        .or_else(|| {
            table.drop_titles();
            take_full_row(table, width, has_no_data)
        })
        .or_else(|| table.take_index_header());
    if header.is_none() && table.has_header == Some(true) {
        header = table.head.pop_front();
    }
    let header = header::with_lacking_headings(header.unwrap_or_default(), table);
    // Below `sensor,ash,elm`, pandas has a row with only the heading of the first column.
    match table.head.front() {
        Some(below)
            if below.width() == 1 && header.width() > 1 && is_one_of(below.cell(0), &TIME) =>
        {
            header.with_cells(below.cells().chain(header.cells().skip(1)))
        }
        _ => header,
    }
}

/// Takes the first row that `is_header` accepts, and that has a different heading for each column.
fn take_full_row(table: &mut Table, width: usize, is_header: fn(&Row) -> bool) -> Option<Row> {
    let (header, ()) = table.take_header(|row| {
        // R leaves out the heading of its row names.
        let is_full = row.width() + 1 >= width;
        let is_all_different = row.cells().collect::<IndexSet<_>>().len() == row.width();
        if is_full && is_all_different && is_header(row) { Some(()) } else { None }
    })?;
    Some(header)
}

fn has_known_heading(row: &Row) -> bool {
    row.cells().any(|cell| is_one_of(cell, &TIME) || is_one_of(cell, &ID))
}

/// Whether the row has no reading and no time, and is more than missing readings.
fn has_no_data(row: &Row) -> bool {
    !row.cells().any(|cell| is_quantity(cell) || TimeForm::of(cell).is_some())
        && !row.cells().all(is_missing_marker)
}

/// The different cells of this column, over the whole table.
fn ids_down(mut table: Table, column: usize, heading: &str) -> Result<Vec<String>> {
    let mut ids = IndexSet::new();
    table.visit_rows(|row, _| {
        let id = row.cell(column);
        // The heading comes again where files were joined.
        if !id.is_empty() && id != heading && !ids.contains(id) && !is_more_of_the_header(row) {
            ids.insert(id.to_owned());
        }
        Ok(())
    })?;
    Ok(ids.into_iter().collect())
}

/// A header, or a row of units or types, has neither a reading nor a missing one.
pub(super) fn is_more_of_the_header(row: &Row) -> bool {
    has_no_data(row) && !(0..row.len()).any(|column| is_missing_marker(row.cell(column)))
}

/// The columns that no flag names as the truth, the time or a filter.
pub(super) struct UnclaimedColumns<'a> {
    times: Vec<&'a TableColumn<'a>>,
    others: Vec<&'a TableColumn<'a>>,
    /// Whether `--time-column` names one.
    has_named_time: bool,
}

impl<'a> UnclaimedColumns<'a> {
    pub fn among(columns: &'a [TableColumn<'a>], options: &ReadingOptions) -> Self {
        let mut names = vec![options.truth_column.as_ref(), options.time_column.as_ref()];
        names.extend(options.filters.iter().map(|(column, _)| Some(column)));
        // A name that fits no column is refused later, when the table is described.
        let claimed: Vec<usize> =
            names.into_iter().filter_map(|name| TableColumn::find(columns, name?)).collect();
        let unclaimed = columns.iter().filter(|column| !claimed.contains(&column.index));
        let (times, others) = unclaimed.partition(|column| is_time(column));
        Self {
            times,
            others,
            has_named_time: options.time_column.is_some() && !options.is_timeless(),
        }
    }

    /// The columns that hold readings, if the table has a column per sensor.
    pub fn readings(&self) -> Vec<&'a TableColumn<'a>> {
        let mut columns = self.others.clone();
        columns.retain(|column| {
            let speaks_of_row =
                column.has_states() && (column.is_called(&TRUTH) || column.is_called(&ROW_FLAG));
            column.could_be_readings() && !column.is_record_number() && !speaks_of_row
        });
        let has_other_time =
            self.has_named_time || self.times.iter().any(|column| !column.is_called(&WEAK_TIME));
        columns.extend(
            self.times.iter().filter(|column| column.is_sensor_called_like_a_time(has_other_time)),
        );
        columns.sort_by_key(|column| column.index);
        columns
    }

    /// The ids of a table with a column per sensor: its headings, or else numbers from 0.
    fn ids_across(&self) -> Vec<String> {
        let readings = self.readings();
        let mut uses: HashMap<&str, usize> = HashMap::new();
        for heading in readings.iter().filter_map(|column| column.heading) {
            *uses.entry(split_unit(heading).name).or_default() += 1;
        }
        let mut ids = IndexSet::new();
        for (place, column) in readings.iter().enumerate() {
            ids.insert(match column.heading {
                // In `Temp (north),Temp (south)` the brackets hold no unit.
                Some(heading) if uses[split_unit(heading).name] > 1 => heading.to_owned(),
                Some(heading) => split_unit(heading).name.to_owned(),
                None => place.to_string(),
            });
        }
        ids.into_iter().collect()
    }

    /// The same as [`id_column`](Self::id_column) for one of several files. That may well be a single
    /// sensor's, so a column of values is no sign.
    pub fn evident_id_column(&self, options: &ReadingOptions) -> Option<&'a TableColumn<'a>> {
        let index = self.id_column(options)?;
        let column = self.others.iter().copied().find(|column| column.index == index)?;
        let has_times = self.has_named_time || !self.times.is_empty();
        let counts_records = has_times
            && column.is_record_number()
            && !self.times_repeat()
            && column.cells.len() > 1;
        let is_evident = (self.is_called_id(column) && !counts_records)
            || self.times_repeat()
            || (is_text(column) && (!has_times || takes_turns(column)));
        if is_evident { Some(column) } else { None }
    }

    /// The column of ids, if the table has a row per reading. Whole readings in a table with a
    /// column per sensor could be ids too, so the likeliest column needs one more sign.
    fn id_column(&self, options: &ReadingOptions) -> Option<usize> {
        let candidates = self.others.iter().filter(|column| could_hold_ids(column));
        let best = candidates.max_by_key(|column| self.rank(column))?;
        let has_value_column = options.value_column.is_some()
            || self.others.iter().any(|column| column.is_called(&VALUE));
        let is_long = self.is_called_id(best)
            || has_value_column
            || self.times_repeat()
            || self.is_list_of_names(best);
        if is_long { Some(best.index) } else { None }
    }

    fn rank(&self, column: &TableColumn) -> OwnIdRank {
        OwnIdRank {
            varies: column.distinct() > 1,
            is_called_id: self.is_called_id(column),
            is_text: is_text(column),
            place: Reverse(column.index),
        }
    }

    fn is_called_id(&self, column: &TableColumn) -> bool {
        // An `id` that counts the rows is a database's key, unless it has only values beside it.
        let is_key = column.is_record_number() && self.others.len() > ID_AND_VALUE;
        // Beside readings, `label` usually heads the truth.
        let is_called_so = column.is_called(&ID) && !column.is_called(&["label"]) && !is_key;
        // Under a heading such as `logger_id`, words that come again are ids. A message's id never does.
        let ends_in_id =
            column.heading.is_some_and(|heading| heading.to_lowercase().ends_with("_id"));
        let has_repeated_words =
            is_text(column) && column.distinct() > 1 && !column.is_all_different();
        is_called_so || column.is_called(&["entityid"]) || (ends_in_id && has_repeated_words)
    }

    /// Whether several rows have the same time.
    fn times_repeat(&self) -> bool {
        let Some(first) = self.times.first() else { return false };
        let rows = first.cells.len();
        let mut clock = self.times.clone();
        if clock.iter().any(|column| !column.is_called(&WEAK_TIME)) {
            // Beside another time, `t` may be a temperature.
            clock.retain(|column| !column.is_called(&WEAK_TIME));
        }
        let mut different_times = IndexSet::new();
        for row in 0..rows {
            let time: Vec<&str> = clock.iter().map(|column| column.cells[row]).collect();
            different_times.insert(time);
        }
        rows >= LEAST_ROWS_TO_SEE_REPEATS
            && share(different_times.len(), rows) <= MOST_TIMES_PER_ROW_WHEN_LONG
    }

    /// Whether this column is text with one column of values beside it, or starts a short list.
    fn is_list_of_names(&self, column: &TableColumn) -> bool {
        let starts_a_list = column.index == 0
            && self.times.is_empty()
            && self.others.len() <= MOST_COLUMNS_IN_A_LIST;
        is_text(column) && (self.others.len() == ID_AND_VALUE || starts_a_list)
    }
}

/// How likely a column is to hold ids, when none are known. The fields are compared in order, and
/// greater is likelier.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct OwnIdRank {
    /// A constant column names the whole table, whatever its heading is.
    varies: bool,
    is_called_id: bool,
    /// Whole numbers could be readings, and text could not.
    is_text: bool,
    /// Further left is likelier.
    place: Reverse<usize>,
}

/// Whether the column labels the rows with times, and not with what may be ids.
fn is_time(column: &TableColumn) -> bool {
    if !column.labels_rows() {
        return false;
    }
    match column.form() {
        _ if column.is_called(&TIME) => true,
        Some(TimeForm::Number) => !column.is_called(&ID),
        Some(_) => true,
        None => false,
    }
}

/// Whether its cells come again, and yet change from nearly each row to the next. Sensors do that,
/// and a status does not.
fn takes_turns(column: &TableColumn) -> bool {
    let changes = column.cells.windows(2).filter(|pair| pair[0] != pair[1]).count();
    !column.is_all_different() && share(changes, column.cells.len() - 1) >= LEAST_SHARE_OF_TURNS
}

fn could_hold_ids(column: &TableColumn) -> bool {
    !column.is_called(&VALUE)
        && !column.names_quantities()
        && (is_text(column) || column.is_whole_numbers())
}

fn is_text(column: &TableColumn) -> bool {
    !column.could_be_readings()
}

#[cfg(test)]
mod tests {
    use super::super::examples::assert_refused;
    use super::*;

    fn ids(text: &str) -> Result<String> {
        Ok(own_ids(Table::of_text(text), &ReadingOptions::default())?.join(" "))
    }

    #[test]
    fn headings_are_the_ids_of_a_wide_table() {
        assert_eq!(ids("time,record,ash (°C),elm\n09:00,1,5,6\n10:00,2,7,8\n").unwrap(), "ash elm");
    }

    #[test]
    fn a_known_heading_goes_before_a_title_of_words() {
        assert_eq!(ids("North,field\ntime,ash\n09:00,5\n10:00,6\n").unwrap(), "ash");
    }

    #[test]
    fn a_heading_of_ids_or_of_values_makes_a_table_long() {
        assert_eq!(ids("node,temp\n4,20.5\n9,21.5\n").unwrap(), "4 9");
        assert_eq!(ids("who,value\n4,20.5\n9,21.5\n").unwrap(), "4 9");
        assert_eq!(ids("who,temp\n4,20.5\n9,21.5\n").unwrap(), "who temp");
    }

    #[test]
    fn four_times_in_five_rows_make_a_table_long_and_five_in_six_do_not() {
        let five_rows = "time,who,temp\n1,4,0.5\n1,9,0.5\n2,4,0.5\n3,4,0.5\n4,4,0.5\n";
        assert_eq!(ids(five_rows).unwrap(), "4 9");
        assert_eq!(ids(&format!("{five_rows}5,4,0.5\n")).unwrap(), "who temp");
    }

    #[test]
    fn names_start_a_list_of_sensors_only_in_a_narrow_table() {
        assert_eq!(ids("who,x,y,z\nash,1,2,3\nelm,4,5,6\n").unwrap(), "ash elm");
        assert_eq!(ids("who,w,x,y,z\nMon,0,1,2,3\nTue,7,4,5,6\n").unwrap(), "w x y z");
    }

    #[test]
    fn a_column_that_varies_goes_before_a_heading_of_ids() {
        assert_eq!(ids("site,room,value\nlab,dock,1\nlab,kiln,2\n").unwrap(), "dock kiln");
    }

    #[test]
    fn bare_numbers_are_refused() {
        assert_refused(ids("1.5,2.5\n3.5,4.5\n"), "unclear which cells");
    }

    #[test]
    fn brackets_that_tell_headings_apart_hold_no_unit() {
        assert_eq!(ids("time,Value (N),Value (S)\n09:00,5,6\n").unwrap(), "Value (N) Value (S)");
    }

    #[test]
    fn true_and_false_are_a_sensors_unless_they_speak_of_the_row() {
        assert_eq!(ids("time,door,valid,T\n09:00,on,true,20.5\n").unwrap(), "door T");
    }

    #[test]
    fn words_that_come_again_under_a_heading_that_ends_in_id_are_ids() {
        assert_eq!(ids("time,box_id,temp,rh\n1,x,5,6\n2,y,5,6\n3,x,5,6\n").unwrap(), "x y");
        assert_eq!(ids("time,packet_id,temp,rh\n1,x,5,6\n2,y,5,6\n3,z,5,6\n").unwrap(), "temp rh");
    }

    #[test]
    fn pandas_names_the_first_column_below_the_header() {
        assert_eq!(ids("sensor,ash,elm\ntime,,\n1,5,6\n2,7,8\n").unwrap(), "ash elm");
    }
}
