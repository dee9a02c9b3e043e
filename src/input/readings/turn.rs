//! Swaps the rows and columns of a table that has a row per sensor, so that it can be read like one
//! with a column per sensor.

use std::io::{self, Write};

use super::times::TimeForm;
use crate::Result;
use crate::error::ensure;
use crate::input::cells::{Row, write_row};
use crate::input::table::Table;

/// The heading that a turned copy gives to its first column, which was the header of the original.
pub(super) const TURNED_TIME_HEADING: &str = "time";

/// A whole table with a row per sensor, in memory.
pub(super) struct SensorRows<'a> {
    /// It is empty if the table has none.
    header: &'a Row,
    rows: Vec<Row>,
    id_column: usize,
    /// The columns that are each a detection.
    detection_columns: Vec<usize>,
    /// The headings of the other columns, such as `latitude`.
    headings_left_out: Vec<&'a str>,
}

impl<'a> SensorRows<'a> {
    /// Reads all that is left of the table, from which the `header` has been taken.
    pub fn read(table: Table, header: &'a Row, id_column: usize) -> Result<Self> {
        let rows = rows_of_one_width(table, header)?;
        let width = rows.iter().map(Row::width).fold(header.width(), usize::max);
        // Without any time in the header, there is no telling detections from other columns.
        let has_times = header.cells().any(|cell| TimeForm::of(cell).is_some());
        let mut detection_columns = Vec::new();
        let mut headings_left_out = Vec::new();
        for column in (0..width).filter(|&column| column != id_column) {
            let heading = header.cell(column);
            if has_times && TimeForm::of(heading).is_none() {
                headings_left_out.push(heading);
            } else {
                detection_columns.push(column);
            }
        }
        Ok(Self { header, rows, id_column, detection_columns, headings_left_out })
    }

    /// The headings of the columns that are neither the ids nor detections. This frees the rows.
    pub fn into_headings_left_out(self) -> Vec<&'a str> {
        self.headings_left_out
    }

    /// Writes a header of the ids, and then a row for each detection.
    pub fn write_turned(&self, file: &mut dyn Write) -> io::Result<()> {
        self.write_column(file, TURNED_TIME_HEADING, self.id_column)?;
        for &column in &self.detection_columns {
            if self.header.len() > 0 {
                self.write_column(file, self.header.cell(column), column)?;
            } else {
                self.write_column(file, &column.to_string(), column)?;
            }
        }
        Ok(())
    }

    /// Writes one column as a row that starts with this label.
    fn write_column(&self, file: &mut dyn Write, label: &str, column: usize) -> io::Result<()> {
        let cells = self.rows.iter().map(|row| row.cell(column));
        write_row(file, std::iter::once(label).chain(cells))
    }
}

/// All the rows, which must be as wide as the header, or without one as the first row.
fn rows_of_one_width(mut table: Table, header: &Row) -> Result<Vec<Row>> {
    let mut rows: Vec<Row> = Vec::new();
    table.visit_rows(|row, _| {
        let cells = row.width();
        let width = match rows.first() {
            _ if header.len() > 0 => header.len(),
            Some(first) => first.len(),
            None => cells,
        };
        // A row may be one cell short, since the header may end in a delimiter.
        ensure!(
            cells <= width && row.len() + 1 >= width,
            "the row has {cells} cells, and the table {width} columns",
            "write NA where a reading is missing"
        );
        rows.push(row.clone());
        Ok(())
    })?;
    Ok(rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_columns_under_times_become_rows() {
        let mut table = Table::of_text("id,lat,10,20\n7,50,1.5,4\n8,51,,5\n");
        let header = table.head.pop_front().unwrap();
        let rows = SensorRows::read(table, &header, 0).unwrap();
        let mut text = Vec::new();
        rows.write_turned(&mut text).unwrap();
        assert_eq!(String::from_utf8(text).unwrap(), "\"time\",7,8\n10,1.5,\n20,4,5\n");
        assert_eq!(rows.headings_left_out, ["lat"]);
    }
}
