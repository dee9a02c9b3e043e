//! Where a table's text comes from. It can be read any number of times.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::options::ReadingOptions;
use super::times::Form;
use super::workbook;
use crate::error::ensure;
use crate::input::cells::{Row, write_row};
use crate::input::delimiter::COMMA;
use crate::input::table::Table;
use crate::input::text::{GIB, Lines};
use crate::input::{Dialect, STANDARD_INPUT};
use crate::{Error, Result};

/// The heading that a turned copy gives to its first column, which was the header of the original.
pub(super) const TURNED_TIME_HEADING: &str = "time";

pub(super) struct Source {
    path: PathBuf,
    /// A copy of a pipe, a sheet as text, or a table that has been turned.
    copy: Option<NamedTempFile>,
    dialect: Dialect,
}

impl Source {
    pub fn open(path: &Path, options: &ReadingOptions) -> Result<Self> {
        let copy = spool(path).map_err(|error| Error::io("read", path, error))?;
        let source = Self { path: path.to_owned(), copy, dialect: options.dialect };
        if !workbook::is_workbook(source.path()) {
            ensure!(
                options.sheet.is_none(),
                "--sheet is for a workbook, and this is text",
                "leave it out"
            );
            return Ok(source);
        }
        source
            .rewritten(|file| workbook::write_sheet(source.path(), options.sheet.as_deref(), file))
    }

    fn path(&self) -> &Path {
        self.copy.as_ref().map_or(&self.path, NamedTempFile::path)
    }

    pub fn table(&self) -> Result<Table> {
        let mut table =
            Table::new(Lines::open(self.path(), self.dialect.encoding, 64 * GIB)?, self.dialect)?;
        table.numbers.are_readings = true;
        Ok(table)
    }

    /// The table with a row per sensor as one with a column per sensor, and the columns left out.
    pub fn turned(
        &self,
        mut table: Table,
        header: &Row,
        sensor: usize,
    ) -> Result<(Self, Vec<String>)> {
        let mut rows = Vec::new();
        table.for_each(|row, _| {
            let cells = row.width();
            let width =
                if header.len() > 0 { header.len() } else { rows.first().map_or(cells, Row::len) };
            ensure!(
                cells <= width && row.len() + 1 >= width,
                "the row has {cells} cells, and the table {width} columns",
                "write NA where a reading is missing"
            );
            rows.push(row.clone());
            Ok(())
        })?;
        let width = rows.iter().map(Row::width).max().unwrap_or(0).max(header.width());
        let has_times = header.cells().any(|cell| Form::of(cell).is_some());
        let (kept, others): (Vec<usize>, Vec<usize>) = (0..width)
            .filter(|&column| column != sensor)
            .partition(|&column| !has_times || Form::of(header.cell(column)).is_some());
        let mut turned = self.rewritten(|file| {
            let mut write = |first: &str, column: usize| {
                write_row(file, [first].into_iter().chain(rows.iter().map(|row| row.cell(column))))
            };
            let written = write(TURNED_TIME_HEADING, sensor).and_then(|()| {
                kept.iter().try_for_each(|&column| {
                    write(
                        &if header.len() > 0 {
                            header.cell(column).to_owned()
                        } else {
                            column.to_string()
                        },
                        column,
                    )
                })
            });
            written.map_err(|error| Error::io("turn", &self.path, error))
        })?;
        turned.dialect.header = Some(true);
        Ok((turned, others.into_iter().map(|column| header.cell(column).to_owned()).collect()))
    }

    fn rewritten(&self, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Self> {
        let failed = |error| Error::io("make a copy of", &self.path, error);
        let copy = NamedTempFile::new().map_err(failed)?;
        let mut file = BufWriter::new(copy.as_file());
        write(&mut file)?;
        file.flush().map_err(failed)?;
        drop(file);
        Ok(Self {
            path: self.path.clone(),
            copy: Some(copy),
            dialect: Dialect { encoding: None, delimiter: Some(COMMA), ..self.dialect },
        })
    }
}

fn spool(path: &Path) -> io::Result<Option<NamedTempFile>> {
    let pipe: Box<dyn Read> = if path == Path::new(STANDARD_INPUT) {
        Box::new(io::stdin())
    } else if path.metadata()?.is_file() {
        return Ok(None);
    } else {
        Box::new(File::open(path)?)
    };
    let mut copy = NamedTempFile::new()?;
    if io::copy(&mut pipe.take(GIB + 1), &mut copy)? > GIB {
        return Err(io::Error::other("a pipe may bring at most 1 GiB; save it as a file"));
    }
    Ok(Some(copy))
}
