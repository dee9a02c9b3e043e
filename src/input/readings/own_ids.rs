//! The sensors that a table names, for reading it without a topology.

use indexmap::IndexSet;

use super::column::{COUNTER, Column, TIME, VALUE, WEAK_TIME, is_one_of, is_quantity};
use super::header::fitted;
use super::options::ReadingOptions;
use super::roles::labels_rows;
use super::roster::split_unit;
use super::times::Form;
use crate::Result;
use crate::error::ensure;
use crate::input::cells::Row;
use crate::input::graph::ID;
use crate::input::table::Table;

pub(super) fn own_ids(mut table: Table, options: &ReadingOptions) -> Result<Vec<String>> {
    ensure!(
        !table.head.is_empty(),
        "the file is empty",
        "give id,value rows, or a column per sensor"
    );
    table.split_header_alike();
    let header = take_header(&mut table);
    let columns = Column::all(&table, &header, table.usual_width().max(header.width()));
    let flags = [&options.truth_column, &options.time_column]
        .into_iter()
        .flatten()
        .chain(options.filters.iter().map(|filter| &filter.0));
    let named: Vec<usize> =
        flags.filter_map(|name| Column::named(&columns, "", name).ok()).collect();
    let (times, free): (Vec<&Column>, Vec<&Column>) = columns
        .iter()
        .filter(|column| !named.contains(&column.index))
        .partition(|column| is_time(column));
    let sensor = match &options.sensor_column {
        Some(name) => Some(Column::named(&columns, "--sensor-column", name)?),
        None if options.by_position => None,
        None => id_column(&free, &times, options).or(options.sensors_as_rows.then_some(0)),
    };
    let Some(sensor) = sensor else {
        ensure!(
            header.len() > 0 || options.by_position,
            "it is unclear which cells name the sensors",
            "give --topology, --sensor-column or --by-position"
        );
        let sensors = free.iter().filter(|column| column.could_be_readings() && !is_serial(column));
        let id = |(place, column): (usize, &&Column)| {
            column.heading.map_or(place.to_string(), |heading| split_unit(heading).0.to_owned())
        };
        return Ok(sensors.enumerate().map(id).collect::<IndexSet<_>>().into_iter().collect());
    };
    let mut ids = IndexSet::new();
    table.for_each(|row, _| {
        let id = row.cell(sensor);
        if !id.is_empty() && id != header.cell(sensor) && !ids.contains(id) {
            ids.insert(id.to_owned());
        }
        Ok(())
    })?;
    Ok(ids.into_iter().collect())
}

fn take_header(table: &mut Table) -> Row {
    let width = table.usual_width();
    let is_full = |row: &Row| {
        row.width() + 1 >= width && row.cells().collect::<IndexSet<_>>().len() == row.width()
    };
    let is_known = |row: &Row| {
        is_full(row) && row.cells().any(|cell| is_one_of(cell, &TIME) || is_one_of(cell, &ID))
    };
    let is_wordy = |row: &Row| is_full(row) && !row.cells().any(is_quantity);
    let header = table
        .take_header(|row| is_known(row).then_some(()))
        .or_else(|| table.take_header(|row| is_wordy(row).then_some(())));
    let header = header.map(|(header, ())| header).or_else(|| table.take_index_header());
    fitted(header.unwrap_or_default(), table)
}

fn is_time(column: &Column) -> bool {
    let form = column.form();
    labels_rows(column)
        && (column.is_called(&TIME)
            || form.is_some_and(|form| form != Form::Number || !column.is_called(&ID)))
}

fn is_serial(column: &Column) -> bool {
    column.is_called(&COUNTER) && column.is_counter()
}

/// The column of ids, if the table has a row per reading.
fn id_column(free: &[&Column], times: &[&Column], options: &ReadingOptions) -> Option<usize> {
    let is_named = |column: &Column| {
        column.is_called(&ID)
            && !column.is_called(&["label"])
            && (!is_serial(column) || free.len() <= 2)
    };
    let is_text = |column: &Column| !column.could_be_readings();
    let candidates = free.iter().filter(|column| {
        !column.is_called(&VALUE)
            && !column.names_quantities()
            && (is_text(column) || column.is_whole_numbers())
    });
    let best = candidates.max_by_key(|column| {
        (column.distinct() > 1, is_named(column), is_text(column), std::cmp::Reverse(column.index))
    })?;
    let rows = best.cells.len();
    // Beside another time, `t` may be a temperature.
    let sure: Vec<_> =
        times.iter().filter(|column| times.len() == 1 || !column.is_called(&WEAK_TIME)).collect();
    let moments: IndexSet<Vec<&str>> =
        (0..rows).map(|row| sure.iter().map(|column| column.cells[row]).collect()).collect();
    let repeats_times = !times.is_empty() && rows > 2 && 5 * moments.len() <= 4 * rows;
    let has_value =
        options.value_column.is_some() || free.iter().any(|column| column.is_called(&VALUE));
    let is_pair = is_text(best)
        && (free.len() == 2 || (best.index == 0 && times.is_empty() && free.len() <= 4));
    (is_named(best) || has_value || repeats_times || is_pair).then_some(best.index)
}
