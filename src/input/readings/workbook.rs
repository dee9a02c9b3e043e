//! A sheet of an `.xlsx` workbook, as text with one line for each of its rows.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use crate::error::{ensure, quoted};
use crate::input::cells::write_row;
use crate::input::text::MIB;
use crate::{Error, Result};

const MOST_MIB: u64 = 50;
const MOST_UNPACKED_MIB: u64 = 500;
/// Excel's own limits.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

type Workbook = Xlsx<BufReader<File>>;

pub(super) fn is_workbook(path: &Path) -> bool {
    let mut start = [0; 4];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"PK\x03\x04"
}

fn unreadable(error: impl Display) -> Error {
    Error::invalid(
        format!("the file is a zip archive, and not an .xlsx workbook that can be read: {error}"),
        "unpack it, or save the sheet as CSV",
    )
}

pub(super) fn write_sheet(path: &Path, sheet: Option<&str>, file: &mut dyn Write) -> Result<()> {
    check_size(path)?;
    let mut workbook: Workbook = calamine::open_workbook(path).map_err(unreadable)?;
    let name = choose_sheet(&mut workbook, sheet)?;
    let mut cells = workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
    let failed = |error| Error::io("make a copy of", path, error);
    let mut row: Vec<String> = Vec::new();
    let mut written = 0;
    let mut width = 0;
    let mut room = MOST_UNPACKED_MIB * MIB;
    loop {
        let cell = cells.next_cell().map_err(unreadable)?;
        let (line, column) = cell.as_ref().map_or((written + 1, 0), calamine::Cell::get_position);
        ensure!(
            (written..=MOST_ROWS).contains(&line) && column < MOST_COLUMNS,
            "the sheet's cells are out of order or range",
            "save it as CSV"
        );
        for _ in written..line {
            // A sheet does not store the empty cells at the end of a row.
            width = width.max(row.len());
            row.resize(if row.is_empty() { 0 } else { width }, String::new());
            room = room.saturating_sub(row.iter().map(|cell| cell.len() as u64 + 1).sum());
            ensure!(
                room > 0,
                "the sheet's text is larger than the limit of {MOST_UNPACKED_MIB} MiB",
                "save it as CSV"
            );
            write_row(file, row.iter().map(String::as_str)).map_err(failed)?;
            row.clear();
        }
        written = line;
        let Some(cell) = cell else { return Ok(()) };
        let text = text(cell.get_value());
        if !text.is_empty() {
            row.resize(row.len().max(column as usize + 1), String::new());
            row[column as usize] = text;
        }
    }
}

/// A part may be larger than the archive says, so each is measured as well.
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
        let size = if part.size() < room {
            io::copy(&mut part.take(room), &mut io::sink()).map_err(unreadable)?
        } else {
            room
        };
        room -= size;
        ensure!(
            room > 0,
            "the workbook unpacks to more than the limit of {MOST_UNPACKED_MIB} MiB",
            "save the sheet as CSV, which may be far larger"
        );
    }
    Ok(())
}

/// The sheet with this name or number, or else the only one that holds anything.
fn choose_sheet(workbook: &mut Workbook, wanted: Option<&str>) -> Result<String> {
    let mut sheets = workbook.sheets_metadata().to_vec();
    let found = match wanted {
        Some(wanted) => {
            let by_number = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            sheets.iter().find(|sheet| sheet.name.eq_ignore_ascii_case(wanted)).or_else(by_number)
        }
        None => {
            sheets.retain(|sheet| {
                sheet.typ == SheetType::WorkSheet
                    && sheet.visible == SheetVisible::Visible
                    && has_cells(workbook, &sheet.name)
            });
            ensure!(
                !sheets.is_empty(),
                "the workbook is empty",
                "give one with a sheet of readings"
            );
            sheets.first().filter(|_| sheets.len() == 1)
        }
    };
    found.map(|sheet| sheet.name.clone()).ok_or_else(|| {
        let names: Vec<String> = sheets.iter().take(12).map(|sheet| quoted(&sheet.name)).collect();
        Error::invalid(
            format!("the workbook's sheets are {}", names.join(", ")),
            "choose one of them with --sheet",
        )
    })
}

fn has_cells(workbook: &mut Workbook, name: &str) -> bool {
    let Ok(mut cells) = workbook.worksheet_cells_reader(name) else { return true };
    std::iter::from_fn(|| cells.next_cell().transpose())
        .any(|cell| !cell.is_ok_and(|cell| *cell.get_value() == DataRef::Empty))
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(on) => on.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::SharedString(text) => text.replace(['\n', '\r'], " "),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.replace(['\n', '\r'], " ")
        }
        // Days beyond the year 9999 are no date.
        DataRef::DateTime(time) if !(0.0..2_958_465.0).contains(&time.as_f64()) => {
            time.as_f64().to_string()
        }
        DataRef::DateTime(time) => {
            // A sheet keeps times as fractions of a day, so they are rounded to the millisecond.
            let millis = (time.as_f64() * 86_400_000.0).round() as u64;
            let is_dated = time.is_datetime() && millis >= 86_400_000;
            let of_day = if is_dated { millis % 86_400_000 } else { millis };
            let fraction =
                if of_day % 1000 == 0 { String::new() } else { format!(".{:03}", of_day % 1000) };
            let clock = format!(
                "{:02}:{:02}:{:02}{fraction}",
                of_day / 3_600_000,
                of_day / 60_000 % 60,
                of_day / 1000 % 60
            );
            let (year, month, day, hour, ..) = time.to_ymd_hms_milli();
            let date =
                jiff::civil::Date::new(year as i16, month as i8, day as i8).and_then(|date| {
                    if hour == 23 && of_day == 0 { date.tomorrow() } else { Ok(date) }
                });
            match date.ok().filter(|_| is_dated) {
                Some(date) if of_day == 0 => date.to_string(),
                Some(date) => format!("{date} {clock}"),
                None => clock,
            }
        }
    }
}
