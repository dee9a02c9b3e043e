//! Where a table's text comes from. A workbook or JSON is written out as text first, so that one
//! reader serves them all.

mod json;
pub(super) mod paths;
mod workbook;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use tempfile::{NamedTempFile, TempPath};
pub(super) use workbook::UnsavedFormula;

use super::options::ReadingOptions;
use super::summary::{ReadingNote, ReadingWarning};
use super::turn::SensorRows;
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
/// A Parquet file starts and ends with this. A header may start so too, for two sensors of light.
const PARQUET_SIGNATURE: [u8; 4] = *b"PAR1";

/// A file of text that holds a table.
pub(super) struct TableSource {
    /// The path that the user gave.
    pub path: PathBuf,
    text: SourceText,
    dialect: Dialect,
    pub original: Original,
    /// Set once some text has been taken for Windows-1252.
    has_guessed_encoding: Arc<AtomicBool>,
}

enum SourceText {
    /// The user's file itself.
    AsGiven,
    /// A copy of a pipe, or what was made of a workbook, of JSON or of a turned table.
    Copy(TempPath),
    /// Standard input as it comes. The first reader takes the table away.
    Live(Mutex<Option<Box<Table>>>),
}

/// What the user's file has, and its text does not show.
#[derive(Clone, Default)]
pub(super) struct Original {
    pub lines_are: LineMeaning,
    pub notes: Vec<ReadingNote>,
    pub warnings: Vec<ReadingWarning>,
    /// A workbook's formulas without a result. The text has empty cells for them.
    pub formulas: Vec<UnsavedFormula>,
    /// Whether `--value-column` has chosen among each sensor's fields, and so has done its work.
    has_chosen_value: bool,
}

/// What a line of the text is in the user's file.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum LineMeaning {
    #[default]
    Line,
    /// A JSON record. The header comes before the first.
    Record,
    /// An item of a list in a JSON record.
    Item,
    /// A column of a table with a row per sensor.
    Column,
}

impl TableSource {
    pub fn open(path: &Path, options: &ReadingOptions) -> Result<Self> {
        let copy = copy_if_pipe(path).map_err(|error| Error::io("read", path, error))?;
        let source = Self::of(path, copy.map_or(SourceText::AsGiven, SourceText::Copy), options);
        let readable = source.readable_path();
        if workbook::is_workbook(readable) {
            return source.rewritten(|file| workbook::write_sheet(readable, options, file));
        }
        refuse_parquet(readable)?;
        ensure!(
            options.sheet.is_none(),
            "⟦--sheet⟧ is for a workbook, and this is text",
            "leave it out"
        );
        if json::is_json_file(readable)? {
            let mut table = source.rewritten(|file| json::write_table(readable, options, file))?;
            table.dialect.header = Some(true);
            return Ok(table);
        }
        Ok(source)
    }

    /// Standard input, of which this `table` has the first rows.
    pub fn live(table: Table, options: &ReadingOptions) -> Self {
        let text = SourceText::Live(Mutex::new(Some(Box::new(table))));
        Self::of(Path::new(STANDARD_INPUT), text, options)
    }

    fn of(path: &Path, text: SourceText, options: &ReadingOptions) -> Self {
        Self {
            path: path.to_owned(),
            text,
            dialect: options.dialect,
            original: Original::default(),
            has_guessed_encoding: Arc::default(),
        }
    }

    fn readable_path(&self) -> &Path {
        match &self.text {
            SourceText::Copy(copy) => copy,
            SourceText::AsGiven | SourceText::Live(_) => &self.path,
        }
    }

    /// The table from its first line on.
    pub fn table(&self) -> Result<Table> {
        if let SourceText::Live(slot) = &self.text {
            let table = slot.lock().unwrap_or_else(PoisonError::into_inner).take();
            return table.map(|table| *table).ok_or_else(|| {
                Error::invalid("standard input can be read only once", "save it as a file")
            });
        }
        let mut lines = Lines::open(self.readable_path(), self.dialect.encoding, LARGEST_TABLE)?;
        lines.guessed = Arc::clone(&self.has_guessed_encoding);
        let mut table = table_of_readings(lines, self.dialect)?;
        table.has_only_header_above =
            matches!(self.original.lines_are, LineMeaning::Record | LineMeaning::Item);
        Ok(table)
    }

    /// The user's settings, as far as they still apply to its text.
    pub fn options<'a>(&self, given: &'a ReadingOptions) -> Cow<'a, ReadingOptions> {
        let mut options = Cow::Borrowed(given);
        if self.original.has_chosen_value {
            options.to_mut().value_column = None;
        }
        if self.original.lines_are == LineMeaning::Column {
            let options = options.to_mut();
            options.sensors_as_rows = false;
            options.sensor_column = None;
            options.time_column = None;
        }
        options
    }

    /// A line of its text, as a message names it.
    pub fn place(&self, line: u64) -> String {
        match self.original.lines_are {
            LineMeaning::Line => format!("line {line}"),
            LineMeaning::Record => format!("record {}", line.saturating_sub(1)),
            LineMeaning::Item => format!("listed item {}", line.saturating_sub(1)),
            LineMeaning::Column => format!("with rows and columns swapped: line {line}"),
        }
    }

    /// What there is to say about the file, once all of it has been read.
    pub fn notes(&self) -> Vec<ReadingNote> {
        let mut notes = self.original.notes.clone();
        if self.has_guessed_encoding.load(Ordering::Relaxed) {
            notes.push(ReadingNote::LegacyEncoding);
        }
        notes
    }

    /// A source that holds these rows of this one as a table with a column per sensor.
    pub fn turned(&self, rows: &SensorRows) -> Result<Self> {
        let mut turned = self.rewritten(|mut file| {
            rows.write_turned(&mut file).map_err(|error| Error::io("turn", &self.path, error))?;
            Ok(Original { lines_are: LineMeaning::Column, ..self.original.clone() })
        })?;
        // What the user said about a header was meant for the table before it was turned.
        turned.dialect.header = Some(true);
        Ok(turned)
    }

    /// A source whose text is what `write` writes, in UTF-8 and with commas between the cells.
    fn rewritten(
        &self,
        write: impl FnOnce(&mut BufWriter<&File>) -> Result<Original>,
    ) -> Result<Self> {
        let copy = NamedTempFile::new().map_err(|error| copy_failed(&self.path, error))?;
        let mut file = BufWriter::new(copy.as_file());
        let original = write(&mut file)?;
        file.flush().map_err(|error| copy_failed(&self.path, error))?;
        drop(file);
        Ok(Self {
            path: self.path.clone(),
            // The file is closed, since a folder may have more of them than can be open at once.
            text: SourceText::Copy(copy.into_temp_path()),
            dialect: Dialect { encoding: None, delimiter: Some(COMMA), ..self.dialect },
            original,
            has_guessed_encoding: Arc::clone(&self.has_guessed_encoding),
        })
    }
}

/// The first rows of standard input, without waiting for its end.
pub(super) fn live_table(dialect: Dialect) -> Result<Table> {
    let mut lines = Lines::live(dialect.encoding);
    ensure!(
        !json::is_json(lines.preview()?.concat().as_bytes()),
        "a sequential test reads standard input as it comes, and cannot do that with JSON",
        "turn the records into CSV on the way, or save them as a file"
    );
    table_of_readings(lines, dialect)
}

/// The table in these lines, whose refusals of a cell can advise `--missing`.
fn table_of_readings(lines: Lines, dialect: Dialect) -> Result<Table> {
    let mut table = Table::new(lines, dialect)?;
    table.numbers.are_readings = true;
    Ok(table)
}

fn copy_failed(path: &Path, error: io::Error) -> Error {
    Error::io("make a copy of", path, error)
}

fn refuse_parquet(path: &Path) -> Result<()> {
    ensure!(
        !is_parquet(path).unwrap_or(false),
        "the file is in the Parquet format, which only the Python package can take",
        "pass it through pandas, as in onebit.run(topology, readings=pandas.read_parquet(path)), \
         or save it as CSV"
    );
    Ok(())
}

fn is_parquet(path: &Path) -> io::Result<bool> {
    let mut file = File::open(path)?;
    let mut start = [0; PARQUET_SIGNATURE.len() + 1];
    file.read_exact(&mut start)?;
    let mut end = [0; PARQUET_SIGNATURE.len()];
    file.seek(SeekFrom::End(-(end.len() as i64)))?;
    file.read_exact(&mut end)?;
    // A file that was cut short still has a byte that is no text after its signature.
    let [signature @ .., next] = start;
    let is_binary = next.is_ascii_control() && !next.is_ascii_whitespace();
    Ok(signature == PARQUET_SIGNATURE && (is_binary || end == PARQUET_SIGNATURE))
}

/// A pipe can be read only once, so this saves it in a file. An ordinary file needs no copy.
fn copy_if_pipe(path: &Path) -> io::Result<Option<TempPath>> {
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
    Ok(Some(copy.into_temp_path()))
}
