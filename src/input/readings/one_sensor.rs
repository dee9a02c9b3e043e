//! Whether one of several files is a single sensor's, which is then named by the file's stem.

use super::column::TableColumn;
use super::header;
use super::options::ReadingOptions;
use super::own_ids::{UnclaimedColumns, take_header};
use super::roster::Roster;
use super::vocabulary::VALUE;
use crate::Result;
use crate::input::cells::Row;
use crate::input::table::Table;

/// A header may have a title or two above it.
const ROWS_SEARCHED: usize = 3;

/// Whether the table names no sensors itself. `roster` has the topology's ids, if there is one.
pub(super) fn is_one_sensors(
    mut table: Table,
    stem: &str,
    roster: Option<&Roster>,
    options: &ReadingOptions,
) -> Result<bool> {
    if options.sensor_column.is_some() || options.by_position || options.sensors_as_rows {
        return Ok(false);
    }
    header::prepare(&mut table)?;
    if header::take_two_rows(&mut table, roster, options)?.is_some() {
        return Ok(false);
    }
    // A header of numbered sensors need not look like a header to those who do not know the ids.
    let names_all = |row: &Row| {
        roster.is_some_and(|roster| {
            roster.len() > 1
                && roster.resembling(stem).is_none()
                && roster.count_in(row.cells()) == roster.len()
        })
    };
    if table.head.iter().take(ROWS_SEARCHED).any(names_all) {
        return Ok(false);
    }
    let header = take_header(&mut table);
    let columns = TableColumn::all(&table, &header, table.usual_width().max(header.width()));
    let unclaimed = UnclaimedColumns::among(&columns, options);
    let id_column = unclaimed.evident_id_column(options);

    if let Some(roster) = roster {
        // Readings may equal ids that are numbers, so those count only in an evident column of ids.
        let has_ids = |column: &TableColumn| roster.count_in(column.cells.iter().copied()) > 0;
        let names_sensors = roster.count_in(header.cells()) > 0
            || id_column.is_some_and(has_ids)
            || columns.iter().any(|column| !column.could_be_readings() && has_ids(column));
        if names_sensors {
            return Ok(false);
        }
        if roster.resembling(stem).is_some() {
            return Ok(true);
        }
    }
    // Several columns of readings are as many sensors, unless one of them is known to be the value.
    let readings = unclaimed.readings();
    let has_one_value = readings.len() == 1
        || header.len() == 0
        || options.value_column.is_some()
        || readings.iter().any(|column| column.is_called(&VALUE));
    Ok(id_column.is_none() && has_one_value)
}

#[cfg(test)]
mod tests {
    use super::super::examples::roster;
    use super::*;

    fn is_alone(text: &str, stem: &str, ids: Option<&str>) -> bool {
        is_one_sensors(
            Table::of_text(text),
            stem,
            ids.map(roster).as_ref(),
            &ReadingOptions::default(),
        )
        .unwrap()
    }

    #[test]
    fn one_column_of_readings_without_ids_is_one_sensors() {
        assert!(is_alone("time,temp,status\n09:00,5,ok\n10:00,6,low\n", "ash", None));
        assert!(!is_alone("time,ash,elm\n09:00,5,6\n", "monday", None));
        assert!(!is_alone("time,sensor,temp\n09:00,ash,5\n", "monday", None));
    }

    #[test]
    fn words_that_take_turns_are_sensors() {
        assert!(!is_alone("time,room,value\n1,x,5\n2,y,6\n3,x,7\n", "monday", None));
    }

    #[test]
    fn a_stem_that_the_topology_has_settles_it() {
        assert!(is_alone("time,temp,rh\n09:00,5,60\n", "ash", Some("ash elm")));
    }

    #[test]
    fn numbered_records_are_not_numbered_sensors() {
        assert!(is_alone("id,time,value\n1,09:00,5\n2,10:00,6\n", "1", Some("1 2")));
    }
}
