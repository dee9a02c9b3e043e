//! A sweep's folder: `study.json` says what it is, and its journal holds the sums so far.

mod journal;
mod manifest;
mod merge;
mod trial_list;

use std::fs;
use std::path::Path;

use journal::Journal;
pub(super) use manifest::{Manifest, PlannedChunk};
pub use merge::merge;
pub(super) use trial_list::row as trial_row;

use super::sums::PointSums;
use crate::error::ensure;
use crate::file::write_whole;
use crate::version::FormatVersion;
use crate::{Error, Result};

/// The scenario that repeats the sweep. Resuming does not read it, and `onebit merge` takes only the
/// requirements from it.
const SCENARIO: &str = "scenario.toml";

/// The format of the sweep in this folder, if it holds one.
pub(crate) fn stored_version(folder: &Path) -> Option<FormatVersion> {
    Manifest::read(folder).ok().map(|manifest| manifest.format)
}

/// Makes `folder` if need be, and refuses it if it holds any file but the `ours` and drafts of
/// them.
pub(crate) fn claim_empty(folder: &Path, ours: &[&str]) -> Result<()> {
    let entries = fs::create_dir_all(folder)
        .and_then(|()| fs::read_dir(folder))
        .map_err(|error| Error::io("make the folder", folder, error))?;
    let name = folder.display();
    for entry in entries.flatten() {
        // A draft is named after its file, with an ending added.
        let file_name = entry.file_name();
        let is_ours = ours.iter().any(|own| file_name.to_string_lossy().starts_with(own));
        ensure!(
            is_ours,
            "{name} already holds other files or another study",
            "give ⟦--out⟧ a new or empty folder"
        );
    }
    Ok(())
}

/// Opens the folder of this study, new or not, and returns what it holds already, by point.
pub(super) fn open(
    folder: &Path,
    manifest: &Manifest,
    scenario: &str,
) -> Result<(Journal, Vec<PointSums>)> {
    if !Manifest::is_in(folder) {
        // A start that was killed early leaves an empty journal, and perhaps a draft.
        let was_begun = fs::metadata(folder.join(journal::NAME)).is_ok_and(|file| file.len() == 0);
        claim_empty(folder, if was_begun { &[journal::NAME, manifest::NAME] } else { &[] })?;
    }
    let mut journal = Journal::lock(folder)?;
    // Another process may have begun the study between the first look and the lock.
    let mut needs_writing = true;
    if Manifest::is_in(folder) {
        let stored = Manifest::read(folder)?;
        needs_writing = manifest.extends(&stored);
        if let Some(difference) = manifest.difference_on_resuming(stored) {
            let name = folder.display();
            let remedy = match difference {
                manifest::Difference::Code(_) => {
                    "give ⟦--out⟧ a new folder, or put the protocol back as it was to resume this one"
                }
                _ => "give ⟦--out⟧ a new folder, or repeat that study's settings to resume it",
            };
            return Err(Error::invalid(
                format!("{name} holds another study, which differs in {}", difference.words()),
                remedy,
            ));
        }
    }
    if needs_writing {
        manifest.write(folder)?;
    }
    if needs_writing || !folder.join(SCENARIO).exists() {
        write_whole(&folder.join(SCENARIO), |file| file.write_all(scenario.as_bytes()))?;
    }

    let mut totals = vec![PointSums::default(); manifest.points.len()];
    let whole_bytes = manifest.read_chunks(folder, |chunk| {
        totals[chunk.point].add(chunk);
        Ok(())
    })?;
    journal.truncate(whole_bytes)?;
    Ok((journal, totals))
}
