//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Refuses a path that cannot be written, before work is spent on what goes there.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let probe = match fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(_) => Ok(()),
        Err(_) => tempfile::tempfile_in(folder).map(drop),
    };
    // The probe's own error names a temporary file.
    probe
        .map_err(|error| match error.kind() {
            kind @ io::ErrorKind::NotFound => io::Error::new(kind, "its folder does not exist"),
            kind => kind.into(),
        })
        .map_err(|error| Error::io("write", path, error))
}

/// A file that is written beside its place, and moves there only when it is whole. If it is
/// dropped before that, any old file stays as it was.
pub(crate) struct Draft {
    pub file: BufWriter<File>,
    /// Its own path and its place, unless it is written in place.
    paths: Option<(PathBuf, PathBuf)>,
}

impl Draft {
    pub fn create(path: &Path) -> io::Result<Self> {
        // Renaming over a link would replace the link, and over a device or a pipe the device.
        let place = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let in_place = path.starts_with("/dev")
            || fs::symlink_metadata(&place).is_ok_and(|metadata| !metadata.is_file());
        let own = place.with_added_extension(format!("{}.part", std::process::id()));
        let file = File::create(if in_place { path } else { &own })?;
        Ok(Self {
            file: BufWriter::with_capacity(1 << 16, file),
            paths: (!in_place).then_some((own, place)),
        })
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.file.flush()?;
        if let Some((own, place)) = &self.paths {
            fs::rename(own, place)?;
        }
        self.paths = None;
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some((own, _)) = &self.paths {
            _ = fs::remove_file(own);
        }
    }
}

/// Writes a file so that a failure leaves any old one as it was.
pub(crate) fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let written = Draft::create(path).and_then(|mut draft| {
        write(&mut draft.file)?;
        draft.commit()
    });
    written.map_err(|error| Error::io("write", path, error))
}
