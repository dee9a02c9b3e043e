//! Makes lines of text of a sheet's cells.

use std::io::Write;
use std::path::Path;

use super::merged::MergedRanges;
use super::{MOST_COLUMNS, MOST_ROWS, MOST_UNPACKED_MIB};
use crate::error::ensure;
use crate::input::cells::write_row;
use crate::input::text::MIB;
use crate::{Error, Result};

/// A sheet stores its cells in order, and leaves out the empty ones.
pub(super) struct SheetWriter<'a> {
    /// The workbook, for messages.
    path: &'a Path,
    file: &'a mut dyn Write,
    /// The cells of the row that is being filled.
    cells: Vec<String>,
    /// The number of that row, from 0.
    row: u32,
    /// The most cells that a row has had.
    width: usize,
    /// The bytes that may still be written. Cells can share one long string, so the text may be
    /// far larger than the unpacked workbook.
    room: u64,
    merged: MergedRanges,
}

impl<'a> SheetWriter<'a> {
    pub fn new(path: &'a Path, file: &'a mut dyn Write, merged: MergedRanges) -> Self {
        Self {
            path,
            file,
            merged,
            cells: Vec::new(),
            row: 0,
            width: 0,
            room: MOST_UNPACKED_MIB * MIB,
        }
    }

    /// Writes all the rows above this cell.
    pub fn move_to(&mut self, row: u32, column: u32) -> Result<()> {
        ensure!(
            (self.row..=MOST_ROWS).contains(&row) && column < MOST_COLUMNS,
            "the sheet's cells are out of order or range",
            "save it as CSV"
        );
        while self.row < row {
            self.end_row()?;
        }
        Ok(())
    }

    pub fn put(&mut self, column: usize, text: String) {
        if text.is_empty() {
            return;
        }
        if self.cells.len() <= column {
            self.cells.resize(column + 1, String::new());
        }
        self.cells[column] = text;
    }

    fn end_row(&mut self) -> Result<()> {
        self.merged.fill(self.row, &mut self.cells, self.room);
        // The empty cells at the end of a row are put back, or it would be refused as too short.
        self.width = self.width.max(self.cells.len());
        if !self.cells.is_empty() {
            self.cells.resize(self.width, String::new());
        }
        let bytes_with_commas = self.cells.iter().map(|cell| cell.len() as u64 + 1).sum();
        self.room = self.room.saturating_sub(bytes_with_commas);
        ensure!(
            self.room > 0,
            "the sheet's text is larger than the limit of {MOST_UNPACKED_MIB} MiB",
            "save it as CSV"
        );
        write_row(self.file, self.cells.iter().map(String::as_str))
            .map_err(|error| Error::io("make a copy of", self.path, error))?;
        self.cells.clear();
        self.row += 1;
        Ok(())
    }

    /// Writes the last row.
    pub fn finish(mut self) -> Result<()> {
        self.move_to(self.row + 1, 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn empty_rows_keep_their_lines_and_short_rows_are_filled() {
        let mut text = Vec::new();
        let mut writer = SheetWriter::new(
            Path::new("test"),
            &mut text,
            MergedRanges::new(Vec::new(), Vec::new()),
        );
        for (row, column, cell) in [(0, 0, "1"), (0, 2, "3"), (2, 0, "4")] {
            writer.move_to(row, column).unwrap();
            writer.put(column as usize, cell.into());
        }
        writer.finish().unwrap();
        assert_eq!(String::from_utf8(text).unwrap(), "1,,3\n\n4,,\n");
    }
}
