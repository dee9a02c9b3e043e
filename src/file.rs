//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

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

/// Writes beside `path` and then renames, so that a failure leaves any old file as it was.
pub(crate) fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    // Renaming over a device, a pipe or a link would replace it.
    let in_place = fs::symlink_metadata(path).is_ok_and(|metadata| !metadata.is_file());
    let draft = if in_place {
        path.to_owned()
    } else {
        path.with_added_extension(format!("{}.part", std::process::id()))
    };
    let attempt = || {
        let mut file = BufWriter::new(File::create(&draft)?);
        write(&mut file)?;
        file.flush()?;
        if in_place { Ok(()) } else { fs::rename(&draft, path) }
    };
    attempt().map_err(|error| {
        if !in_place {
            _ = fs::remove_file(&draft);
        }
        Error::io("write", path, error)
    })
}
