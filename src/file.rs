//! Writes a file whole or not at all.
//!
//! The content goes to a temporary file in the same folder, which is then renamed. A rename within
//! a folder is atomic, so a reader sees either the old file or the new one.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// The bytes that are gathered for each write. A trace can have many millions of short lines.
const BUFFER_BYTES: usize = 1 << 16;

/// Refuses a path that cannot be written, before work is spent on what goes there.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    let Err(kind) = probe(path) else { return Ok(()) };
    let error = match kind {
        io::ErrorKind::NotFound => io::Error::new(kind, "its folder does not exist"),
        _ => kind.into(),
    };
    Err(Error::io("write", path, error))
}

/// Finds out whether a file could be made at `path`, and leaves nothing behind.
///
/// Only the kind of an error is kept, because its words would name a temporary file.
fn probe(path: &Path) -> Result<(), io::ErrorKind> {
    if let Ok(metadata) = fs::metadata(path) {
        return if metadata.is_dir() { Err(io::ErrorKind::IsADirectory) } else { Ok(()) };
    }
    // The parent of a bare file name is the empty path.
    let folder = match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    match tempfile::tempfile_in(folder) {
        Ok(_) => Ok(()),
        Err(error) => Err(error.kind()),
    }
}

/// A file that is written beside its place, and moves there only when it is whole. If it is
/// dropped before that, any old file stays as it was.
pub(crate) struct Draft {
    /// Where to write.
    pub file: BufWriter<File>,
    /// The move that is still to be made. There is none for a device or a pipe.
    rename: Option<PendingRename>,
}

/// Where a draft is, and where it belongs.
struct PendingRename {
    from: PathBuf,
    to: PathBuf,
}

impl Draft {
    /// Starts a file that is meant for `path`.
    pub fn create(path: &Path) -> io::Result<Self> {
        // Renaming over a symbolic link would replace the link, so it is followed first.
        let place = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        // Renaming over a device or a pipe would replace that too, so those are written directly.
        // `/dev/stdout` counts even if it leads to an ordinary file.
        let is_special = path.starts_with("/dev")
            || fs::symlink_metadata(&place).is_ok_and(|metadata| !metadata.is_file());
        if is_special {
            return Ok(Self { file: create_buffered(path)?, rename: None });
        }
        // With the id of the process in its name, two programs cannot share a draft.
        let own = place.with_added_extension(format!("{}.part", std::process::id()));
        let file = create_buffered(&own)?;
        Ok(Self { file, rename: Some(PendingRename { from: own, to: place }) })
    }

    /// Finishes the file, and puts it in its place.
    pub fn commit(mut self) -> io::Result<()> {
        self.file.flush()?;
        if let Some(PendingRename { from, to }) = &self.rename {
            fs::rename(from, to)?;
        }
        // After a failure above, dropping the draft removes it. Now there is nothing to remove.
        self.rename = None;
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(rename) = &self.rename {
            // Something has failed already, and that is the error worth reporting.
            _ = fs::remove_file(&rename.from);
        }
    }
}

fn create_buffered(path: &Path) -> io::Result<BufWriter<File>> {
    Ok(BufWriter::with_capacity(BUFFER_BYTES, File::create(path)?))
}

/// Writes a file so that a failure leaves any old one as it was.
pub(crate) fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    write_draft(path, write).map_err(|error| Error::io("write", path, error))
}

fn write_draft(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut draft = Draft::create(path)?;
    write(&mut draft.file)?;
    draft.commit()
}

#[cfg(test)]
mod tests {
    use std::{fs, io};

    use super::{check_writable, write_whole};

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result.csv");
        write_whole(&path, |file| file.write_all(b"old")).unwrap();
        let failed = write_whole(&path, |file| {
            file.write_all(b"new")?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(failed.is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_missing_folder_is_named_and_a_probe_leaves_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let error = check_writable(&folder.path().join("missing/result.csv")).unwrap_err();
        assert!(error.to_string().contains("its folder does not exist"), "{error}");
        assert!(check_writable(folder.path()).is_err());
        assert!(check_writable(&folder.path().join("result.csv")).is_ok());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
