//! The files of one table, each with its description.

use std::sync::Arc;

use super::description::TableDescription;
use super::source::TableSource;
use crate::input::cells::Row;
use crate::{Error, Result};

/// The bits of a [`RowPlace`] that hold the line. No file within the limit has more lines.
const LINE_BITS: u32 = 40;

/// Where a row is: its file and its line. Places are in the order in which the rows are read.
///
/// One is kept with every reading that waits for its detection, so it is packed into a word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RowPlace(u64);

impl RowPlace {
    pub fn new(file: usize, line: u64) -> Self {
        Self((file as u64) << LINE_BITS | line)
    }

    fn file(self) -> usize {
        (self.0 >> LINE_BITS) as usize
    }

    pub fn line(self) -> u64 {
        self.0 & ((1 << LINE_BITS) - 1)
    }
}

#[derive(Clone)]
pub(super) struct DescribedFile {
    pub source: Arc<TableSource>,
    pub description: Arc<TableDescription>,
}

/// At least one file, in the order in which they are read.
#[derive(Clone)]
pub(super) struct TableFiles {
    pub all: Arc<[DescribedFile]>,
    /// Whether they came from a folder, a pattern or a list.
    pub is_set: bool,
}

impl TableFiles {
    /// The description of the first file. All have times of one kind, and the same windows.
    pub fn first(&self) -> &TableDescription {
        &self.all[0].description
    }

    pub fn descriptions(&self) -> impl Iterator<Item = &TableDescription> {
        self.all.iter().map(|file| &*file.description)
    }

    /// The same files, with this change to each description.
    pub fn changed(&self, change: impl Fn(&mut TableDescription)) -> Self {
        let mut all = self.all.to_vec();
        for file in &mut all {
            change(Arc::make_mut(&mut file.description));
        }
        Self { all: all.into(), is_set: self.is_set }
    }

    /// A row as a message names it.
    pub fn name_of(&self, place: RowPlace) -> String {
        let source = &self.all[place.file()].source;
        let line = source.place(place.line());
        if self.is_set { format!("{}: {line}", source.path.display()) } else { line }
    }

    /// Names the file in an error, unless it is the only one and so is named anyway.
    pub fn blame(&self, file: usize, error: Error) -> Error {
        if self.is_set { error.at(self.all[file].source.path.display()) } else { error }
    }

    /// The first answer that `look` gives, for any row of data in any file.
    pub fn find_in_rows<T>(
        &self,
        mut look: impl FnMut(&TableDescription, &Row) -> Option<T>,
    ) -> Result<Option<T>> {
        let mut row = Row::default();
        for (index, DescribedFile { source, description }) in self.all.iter().enumerate() {
            let mut table = source.table().map_err(|error| self.blame(index, error))?;
            while table.take(&mut row).map_err(|error| self.blame(index, error))? {
                if row.line >= description.first_line
                    && let Some(found) = look(description, &row)
                {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }
}
