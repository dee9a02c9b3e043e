//! The sensors that a table names, for reading it without a topology.

use indexmap::IndexSet;

use super::column::{COUNTER, Column, QUANTITY, TIME, is_one_of, is_quantity};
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
    table.split_header_alike();
    let width = table.usual_width();
    let is_known = |row: &Row| {
        row.width() + 1 >= width
            && row.cells().any(|cell| is_one_of(cell, &TIME) || is_one_of(cell, &ID))
    };
    let is_wordy = |row: &Row| row.width() + 1 >= width && !row.cells().any(is_quantity);
    let header = table
        .take_header(|row| is_known(row).then_some(()))
        .or_else(|| table.take_header(|row| is_wordy(row).then_some(())));
    let header = header.map(|(header, ())| header).or_else(|| table.take_index_header());
    let header = fitted(header.unwrap_or_default(), &table);
    let columns = Column::all(&table, &header, width.max(header.width()));
    let is_label = |column: &Column| {
        labels_rows(column) && (column.form().is_some() || column.is_called(&TIME))
    };
    let is_taken = |column: &Column| {
        let flags = [&options.truth_column, &options.time_column]
            .into_iter()
            .flatten()
            .chain(options.filters.iter().map(|filter| &filter.0));
        flags
            .filter_map(|name| Column::named(&columns, "", name).ok())
            .any(|index| index == column.index)
    };
    let free: Vec<&Column> =
        columns.iter().filter(|column| !is_label(column) && !is_taken(column)).collect();
    let is_serial =
        |column: &Column| column.is_called(&COUNTER) && column.is_counter() && free.len() > 2;
    let named = free
        .iter()
        .filter(|column| column.is_called(&ID) && !is_serial(column))
        .max_by_key(|column| column.distinct());
    let worded = free.iter().find(|column| {
        free.len() <= 4
            && !column.could_be_readings()
            && !column.is_called(&QUANTITY)
            && (column.index == 0 || free.len() == 2)
    });
    let sensor = match &options.sensor_column {
        Some(name) => Some(Column::named(&columns, "--sensor-column", name)?),
        None => {
            named.or(worded).map(|column| column.index).or(options.sensors_as_rows.then_some(0))
        }
    };
    let is_facts = |column: usize| {
        column == 0 && columns[column].form().is_some_and(|form| form != Form::Number)
    };
    let Some(sensor) = sensor.filter(|&column| !is_facts(column) && !options.by_position) else {
        let sensors = free.iter().filter(|column| column.could_be_readings() && !is_serial(column));
        ensure!(
            header.len() > 0 || options.by_position,
            "it is unclear which cells name the sensors",
            "give --topology, --sensor-column or --by-position"
        );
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
