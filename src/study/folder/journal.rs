//! `chunks.jsonl`, which grows by a line for each chunk of trials.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use serde::de::IgnoredAny;

use crate::study::sums::Chunk;
use crate::{Error, Result};

pub(super) const NAME: &str = "chunks.jsonl";

/// A journal that this process has to itself.
pub(in crate::study) struct Journal {
    path: PathBuf,
    file: File,
}

impl Journal {
    pub fn lock(folder: &Path) -> Result<Self> {
        let path = folder.join(NAME);
        let file = File::options().create(true).append(true).open(&path);
        let file = file.map_err(|error| Error::io("write", &path, error))?;
        // Some network file systems have no locks, and then there is nothing to go by.
        if matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            return Err(Error::invalid(
                format!("another sweep is running in {}", folder.display()),
                "wait for it, or give each shard its own ⟦--out⟧",
            ));
        }
        Ok(Self { path, file })
    }

    /// Drops what follows the whole lines, whose length [`read`] has given.
    pub fn truncate(&mut self, length: u64) -> Result<()> {
        self.file.set_len(length).map_err(|error| Error::io("write", &self.path, error))
    }

    /// The line break comes first, so that a line which a kill has torn never runs into the next.
    pub fn append(&mut self, chunk: &Chunk) -> Result<()> {
        let mut line = vec![b'\n'];
        serde_json::to_writer(&mut line, chunk).expect("a chunk has only numbers and text");
        self.file.write_all(&line).map_err(|error| Error::io("write", &self.path, error))
    }
}

/// A line that is not whole JSON.
struct TornLine {
    number: usize,
    text: Vec<u8>,
}

/// Hands `visit` each chunk that `fits`, and returns the bytes up to the end of the last.
///
/// A kill can tear the last line, which is skipped. Format 1 left such a line in place and wrote it
/// again further down. Any other line that cannot be read is an error, because running its chunk
/// again would hide the damage.
pub(super) fn read(
    folder: &Path,
    fits: impl Fn(&Chunk) -> bool,
    mut visit: impl FnMut(Chunk) -> Result<()>,
) -> Result<u64> {
    let path = folder.join(NAME);
    let file = File::open(&path).map_err(|error| Error::io("read", &path, error))?;
    let mut torn: Vec<TornLine> = Vec::new();
    let mut last_line = 0;
    let mut bytes_read = 0;
    let mut whole_bytes = 0;
    for (number, text) in (1..).zip(BufReader::new(file).split(b'\n')) {
        let text = text.map_err(|error| Error::io("read", &path, error))?;
        // Every line but the first has its line break in front.
        bytes_read += text.len() as u64 + u64::from(number > 1);
        if text.trim_ascii().is_empty() {
            continue;
        }
        last_line = number;
        // A torn line that was written again is no damage.
        torn.retain(|earlier| !text.starts_with(&earlier.text));
        match serde_json::from_slice::<Chunk>(&text) {
            Ok(chunk) if fits(&chunk) => {
                visit(chunk)?;
                whole_bytes = bytes_read;
            }
            Ok(_) => return Err(damaged(&path, number, "it is no chunk of this study")),
            Err(error) if is_json(&text) => return Err(damaged(&path, number, &error.to_string())),
            Err(_) => torn.push(TornLine { number, text }),
        }
    }
    match torn.iter().find(|line| line.number < last_line) {
        Some(line) => Err(damaged(&path, line.number, "it is not whole JSON")),
        None => Ok(whole_bytes),
    }
}

fn is_json(text: &[u8]) -> bool {
    serde_json::from_slice::<IgnoredAny>(text).is_ok()
}

fn damaged(path: &Path, line: usize, why: &str) -> Error {
    Error::invalid(
        format!("line {line} of {} cannot be read: {why}", path.display()),
        "restore the file, or delete that line to have its trials run again",
    )
}
