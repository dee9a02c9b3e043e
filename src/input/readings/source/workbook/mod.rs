//! A sheet of an `.xlsx` workbook, as text with one line for each of its rows.
//!
//! The text then goes through the same reader as any table, and its messages give the sheet's own
//! row numbers.

mod cell_text;
mod facts;
mod merged;
mod writer;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use calamine::{DataRef, Reader, Sheet, SheetType, SheetVisible, Xlsx};
use cell_text::CellStyle;
use facts::SheetFacts;
pub(in crate::input::readings) use facts::UnsavedFormula;
use merged::MergedRanges;
use writer::SheetWriter;

use super::Original;
use crate::error::{ensure, quoted};
use crate::input::numbers::DecimalMark;
use crate::input::readings::options::ReadingOptions;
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

/// Writes the sheet that the user names, or else the only one, with commas between its cells.
pub(super) fn write_sheet(
    path: &Path,
    options: &ReadingOptions,
    file: &mut dyn Write,
) -> Result<Original> {
    check_size(path)?;
    let mut workbook: Workbook = calamine::open_workbook(path).map_err(unreadable)?;
    let name = match &options.sheet {
        Some(wanted) => named_sheet(workbook.sheets_metadata(), wanted)?,
        None => only_sheet(&mut workbook)?,
    };
    let facts = SheetFacts::of(&mut workbook, &name, is_calculated_on_opening(path))?;
    let merges = workbook.merge_cells_by_sheet_name(&name).map_err(unreadable)?;
    let has_decimal_commas =
        facts.has_decimal_commas || options.dialect.decimal == Some(DecimalMark::Comma);

    let mut cells = workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
    let styles: Vec<CellStyle> = cells
        .styles()
        .iter()
        .map(|style| {
            let code = style.number_format.as_ref().map_or("", |format| &format.format_code);
            CellStyle::new(code, facts.has_hidden_fractions, has_decimal_commas)
        })
        .collect();
    let plain = CellStyle::new("", facts.has_hidden_fractions, has_decimal_commas);
    let mut writer =
        SheetWriter::new(path, file, MergedRanges::new(merges, facts.filled_columns()));
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
        let (row, column) = cell.get_position();
        writer.move_to(row, column)?;
        if !facts.is_placeholder(row, column) {
            writer.put(
                column as usize,
                styles.get(style).unwrap_or(&plain).text_of(cell.get_value()),
            );
        }
    }
    writer.finish()?;
    Ok(Original {
        warnings: facts.warnings(),
        formulas: facts.unsaved_formulas(),
        ..Original::default()
    })
}

/// Whether the workbook says that it has yet to be calculated, as one does that a script has written.
fn is_calculated_on_opening(path: &Path) -> bool {
    let Ok(file) = File::open(path) else { return false };
    let Ok(mut archive) = zip::ZipArchive::new(BufReader::new(file)) else { return false };
    let Ok(part) = archive.by_name("xl/workbook.xml") else { return false };
    let text = io::read_to_string(part).unwrap_or_default();
    ["fullCalcOnLoad=\"1\"", "fullCalcOnLoad=\"true\"", "calcOnSave=\"0\""]
        .iter()
        .any(|flag| text.contains(flag))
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
