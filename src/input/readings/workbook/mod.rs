//! A sheet of an `.xlsx` workbook, as text with one line for each of its rows.
//!
//! The text then goes through the same reader as any table, and its messages give the sheet's own
//! row numbers.

mod cell_text;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use calamine::{DataRef, Reader, Sheet, SheetType, SheetVisible, Xlsx};
use cell_text::cell_text;

use crate::error::{ensure, quoted};
use crate::input::cells::write_row;
use crate::input::text::MIB;
use crate::{Error, Result};

/// A workbook's strings are all held in memory, so its limits are far below those of text.
const MOST_MIB: u64 = 50;
const MOST_UNPACKED_MIB: u64 = 500;
/// Excel's own limits.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;
/// A refusal lists at most this many sheets to choose from.
const MOST_SHEETS_LISTED: usize = 12;
/// A workbook is a zip archive.
const ZIP_SIGNATURE: [u8; 4] = *b"PK\x03\x04";

type Workbook = Xlsx<BufReader<File>>;

/// Whether the file starts as a workbook does. One that cannot be read is left to the reader of
/// text, which reports why.
pub(super) fn is_workbook(path: &Path) -> bool {
    let Ok(mut file) = File::open(path) else { return false };
    let mut start = [0; ZIP_SIGNATURE.len()];
    let is_read = file.read_exact(&mut start).is_ok();
    is_read && start == ZIP_SIGNATURE
}

/// Writes the `sheet` of this name or number, or else the only one, with commas between its cells.
pub(super) fn write_sheet(path: &Path, sheet: Option<&str>, file: &mut dyn Write) -> Result<()> {
    check_size(path)?;
    let mut workbook: Workbook = calamine::open_workbook(path).map_err(unreadable)?;
    let name = match sheet {
        Some(wanted) => named_sheet(workbook.sheets_metadata(), wanted)?,
        None => only_sheet(&mut workbook)?,
    };
    let mut cells = workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
    let mut writer = SheetWriter::new(path, file);
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let (row, column) = cell.get_position();
        writer.move_to(row, column)?;
        writer.put(column as usize, cell_text(cell.get_value()));
    }
    writer.finish()
}

/// Makes lines of a sheet's cells. A sheet stores them in order, and leaves out the empty ones.
struct SheetWriter<'a> {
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
}

impl<'a> SheetWriter<'a> {
    fn new(path: &'a Path, file: &'a mut dyn Write) -> Self {
        Self { path, file, cells: Vec::new(), row: 0, width: 0, room: MOST_UNPACKED_MIB * MIB }
    }

    /// Writes all the rows above this cell.
    fn move_to(&mut self, row: u32, column: u32) -> Result<()> {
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

    fn put(&mut self, column: usize, text: String) {
        if text.is_empty() {
            return;
        }
        if self.cells.len() <= column {
            self.cells.resize(column + 1, String::new());
        }
        self.cells[column] = text;
    }

    fn end_row(&mut self) -> Result<()> {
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
    fn finish(mut self) -> Result<()> {
        self.move_to(self.row + 1, 0)
    }
}

/// Refuses a workbook that is too large, packed or unpacked.
fn check_size(path: &Path) -> Result<()> {
    let file = File::open(path).map_err(|error| Error::io("read", path, error))?;
    let size = file.metadata().map_or(0, |file| file.len());
    ensure!(
        size <= MOST_MIB * MIB,
        "the workbook is larger than the limit of {MOST_MIB} MiB",
        "save the sheet as CSV, which may be far larger"
    );
    let mut archive = zip::ZipArchive::new(BufReader::new(file)).map_err(unreadable)?;
    let mut room = MOST_UNPACKED_MIB * MIB;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(unreadable)?;
        if part.size() >= room {
            room = 0;
        } else {
            // A part may be larger than the archive says, so it is unpacked to measure it.
            room -= io::copy(&mut part.take(room), &mut io::sink()).map_err(unreadable)?;
        }
        ensure!(
            room > 0,
            "the workbook unpacks to more than the limit of {MOST_UNPACKED_MIB} MiB",
            "save the sheet as CSV, which may be far larger"
        );
    }
    Ok(())
}

/// The name of the sheet that `--sheet` means. A name goes before a number, since it may be one.
fn named_sheet(sheets: &[Sheet], wanted: &str) -> Result<String> {
    if let Some(sheet) = sheets.iter().find(|sheet| sheet.name.eq_ignore_ascii_case(wanted)) {
        return Ok(sheet.name.clone());
    }
    match wanted.parse::<usize>() {
        Ok(number) if (1..=sheets.len()).contains(&number) => Ok(sheets[number - 1].name.clone()),
        _ => Err(choice_needed(sheets)),
    }
}

/// The name of the only visible worksheet that holds anything.
fn only_sheet(workbook: &mut Workbook) -> Result<String> {
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| {
        sheet.typ == SheetType::WorkSheet
            && sheet.visible == SheetVisible::Visible
            && !is_empty(workbook, &sheet.name)
    });
    match &sheets[..] {
        [] => Err(Error::invalid("the workbook is empty", "give one with a sheet of readings")),
        [only] => Ok(only.name.clone()),
        several => Err(choice_needed(several)),
    }
}

/// A sheet that cannot be read does not count as empty, so that its error is not lost.
fn is_empty(workbook: &mut Workbook, name: &str) -> bool {
    let Ok(mut cells) = workbook.worksheet_cells_reader(name) else { return false };
    loop {
        match cells.next_cell() {
            Ok(None) => return true,
            Ok(Some(cell)) if *cell.get_value() == DataRef::Empty => {}
            Ok(Some(_)) | Err(_) => return false,
        }
    }
}

fn choice_needed(sheets: &[Sheet]) -> Error {
    let names: Vec<String> =
        sheets.iter().take(MOST_SHEETS_LISTED).map(|sheet| quoted(&sheet.name)).collect();
    Error::invalid(
        format!("the workbook's sheets are {}", names.join(", ")),
        "choose one of them with ⟦--sheet⟧",
    )
}

fn unreadable(error: impl Display) -> Error {
    Error::invalid(
        format!("the file is a zip archive, and not an .xlsx workbook that can be read: {error}"),
        "unpack it, or save the sheet as CSV",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn empty_rows_keep_their_lines_and_short_rows_are_filled() {
        let mut text = Vec::new();
        let mut writer = SheetWriter::new(Path::new("test"), &mut text);
        for (row, column, cell) in [(0, 0, "1"), (0, 2, "3"), (2, 0, "4")] {
            writer.move_to(row, column).unwrap();
            writer.put(column as usize, cell.into());
        }
        writer.finish().unwrap();
        assert_eq!(String::from_utf8(text).unwrap(), "1,,3\n\n4,,\n");
    }
}
