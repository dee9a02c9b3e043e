//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::{Error, Result};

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
