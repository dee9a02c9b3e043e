//! Where a table's text comes from. It can be read any number of times.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::options::ReadingOptions;
use super::turn::SensorRows;
use super::workbook;
use crate::error::ensure;
use crate::input::delimiter::COMMA;
use crate::input::table::Table;
use crate::input::text::{GIB, Lines};
use crate::input::{Dialect, STANDARD_INPUT};
use crate::{Error, Result};

/// A table is never held in memory, so this only stops a packed file that unpacks without end.
const LARGEST_TABLE: u64 = 64 * GIB;
/// A pipe is copied to the temporary folder, which it must not fill.
const LARGEST_PIPE: u64 = GIB;

/// A file of text that holds a table.
pub(super) struct TableSource {
    /// The path that the user gave.
    path: PathBuf,
    /// What is read in its place: a copy of a pipe, a sheet as text, or a turned table.
    copy: Option<NamedTempFile>,
    dialect: Dialect,
}

impl TableSource {
    pub fn open(path: &Path, options: &ReadingOptions) -> Result<Self> {
        let copy = copy_if_pipe(path).map_err(|error| Error::io("read", path, error))?;
        let source = Self { path: path.to_owned(), copy, dialect: options.dialect };
        let sheet = options.sheet.as_deref();
        if workbook::is_workbook(source.readable_path()) {
            return source
                .rewritten(|file| workbook::write_sheet(source.readable_path(), sheet, file));
        }
        ensure!(sheet.is_none(), "⟦--sheet⟧ is for a workbook, and this is text", "leave it out");
        Ok(source)
    }

    fn readable_path(&self) -> &Path {
        match &self.copy {
            Some(copy) => copy.path(),
            None => &self.path,
        }
    }

    /// The table from its first line on.
    pub fn table(&self) -> Result<Table> {
        let lines = Lines::open(self.readable_path(), self.dialect.encoding, LARGEST_TABLE)?;
        table_of_readings(lines, self.dialect)
    }

    /// A source that holds these rows of this one as a table with a column per sensor.
    pub fn turned(&self, rows: &SensorRows) -> Result<Self> {
        let mut turned = self.rewritten(|file| {
            rows.write_turned(file).map_err(|error| Error::io("turn", &self.path, error))
        })?;
        // What the user said about a header was meant for the table before it was turned.
        turned.dialect.header = Some(true);
        Ok(turned)
    }

    /// A source whose text is what `write` writes, in UTF-8 and with commas between the cells.
    fn rewritten(&self, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Self> {
        let copy = NamedTempFile::new().map_err(|error| copy_failed(&self.path, error))?;
        let mut file = BufWriter::new(copy.as_file());
        write(&mut file)?;
        file.flush().map_err(|error| copy_failed(&self.path, error))?;
        drop(file);
        Ok(Self {
            path: self.path.clone(),
            copy: Some(copy),
            dialect: Dialect { encoding: None, delimiter: Some(COMMA), ..self.dialect },
        })
    }
}

/// The table in these lines, whose refusals of a cell can advise `--missing`.
pub(super) fn table_of_readings(lines: Lines, dialect: Dialect) -> Result<Table> {
    let mut table = Table::new(lines, dialect)?;
    table.numbers.are_readings = true;
    Ok(table)
}

fn copy_failed(path: &Path, error: io::Error) -> Error {
    Error::io("make a copy of", path, error)
}

/// A pipe can be read only once, so this saves it in a file. An ordinary file needs no copy.
fn copy_if_pipe(path: &Path) -> io::Result<Option<NamedTempFile>> {
    let pipe: Box<dyn Read> = if path == Path::new(STANDARD_INPUT) {
        Box::new(io::stdin())
    } else if path.metadata()?.is_file() {
        return Ok(None);
    } else {
        Box::new(File::open(path)?)
    };
    let mut copy = NamedTempFile::new()?;
    // One byte more than the limit tells a pipe that is too long from one that just fits.
    let copied = io::copy(&mut pipe.take(LARGEST_PIPE + 1), &mut copy)?;
    if copied > LARGEST_PIPE {
        let gibibytes = LARGEST_PIPE / GIB;
        let message = format!("a pipe may bring at most {gibibytes} GiB; save it as a file");
        return Err(io::Error::other(message));
    }
    Ok(Some(copy))
}
