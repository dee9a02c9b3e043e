//! Joining the shards of a sweep.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use super::{Manifest, SCENARIO, open};
use crate::error::ensure;
use crate::study::{Results, Shard};
use crate::{Error, Result};

/// Joins all the shards of one sweep into the folder `out`, which is then as if the whole sweep
/// had run there. It refuses shards that are missing, repeated, unfinished or of another study.
pub fn merge(shards: &[impl AsRef<Path>], out: impl AsRef<Path>) -> Result<Results> {
    let folders: Vec<&Path> = shards.iter().map(AsRef::as_ref).collect();
    ensure!(!folders.is_empty(), "there is nothing to merge", "name the shards' folders");
    let whole = check_shards(&folders)?;

    let scenario_path = folders[0].join(SCENARIO);
    let scenario = fs::read_to_string(&scenario_path)
        .map_err(|error| Error::io("read", &scenario_path, error))?;
    let (mut journal, mut totals) = open(out.as_ref(), &whole, &scenario)?;
    for folder in folders {
        whole.read_chunks(folder, |chunk| {
            // A merge that was interrupted has left some chunks there already.
            if !totals[chunk.point].has(chunk.chunk) {
                journal.append(&chunk)?;
                totals[chunk.point].add(chunk);
            }
            Ok(())
        })?;
    }
    whole.list_trials(out.as_ref())?;
    Ok(Results { summaries: whole.summaries(&totals), interrupted: false })
}

/// Returns the manifest of the whole sweep, if these folders are exactly its shards.
fn check_shards(folders: &[&Path]) -> Result<Manifest> {
    let manifests: Vec<Manifest> =
        folders.iter().map(|folder| Manifest::read(folder)).collect::<Result<_>>()?;
    let first = &manifests[0];
    let mut folder_of_shard = BTreeMap::new();
    for (folder, manifest) in folders.iter().zip(&manifests) {
        let name = folder.display();
        let Shard { index, count } = manifest.shard;
        if let Some(difference) = first.difference_on_merging(manifest) {
            let first_name = folders[0].display();
            return Err(Error::invalid(
                format!("{name} does not match {first_name}: it differs in {}", difference.words()),
                "merge only the shards of one sweep, run with the same settings",
            ));
        }
        if let Some(twin) = folder_of_shard.insert(index, folder) {
            return Err(Error::invalid(
                format!("shard {index}/{count} is repeated, in {} and {name}", twin.display()),
                "name each shard once",
            ));
        }
        ensure!(
            is_finished(folder, manifest)?,
            "shard {index}/{count} in {name} is unfinished",
            "run its command again, and it resumes"
        );
    }
    let count = first.shard.count;
    for index in 0..count {
        ensure!(
            folder_of_shard.contains_key(&index),
            "shard {index}/{count} is missing",
            "run the sweep with ⟦--shard {index}/{count}⟧, and name its folder too"
        );
    }
    Ok(first.whole())
}

/// Whether a shard's journal has every chunk that is the shard's to run.
fn is_finished(folder: &Path, manifest: &Manifest) -> Result<bool> {
    let mut lacking = BTreeSet::new();
    for point in 0..manifest.points.len() {
        lacking.extend(manifest.chunks(point).iter().map(|chunk| (point, chunk.number)));
    }
    manifest.read_chunks(folder, |chunk| {
        lacking.remove(&(chunk.point, chunk.chunk));
        Ok(())
    })?;
    Ok(lacking.is_empty())
}
