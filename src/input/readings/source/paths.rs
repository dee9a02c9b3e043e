//! The files that a folder, a pattern or a list of paths stands for.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::error::{ensure, quoted};
use crate::input::STANDARD_INPUT;
use crate::topology::NaturalKey;
use crate::{Error, Result};

/// The description of each file stays in memory. This is a file a day for 27 years.
const MOST_FILES: usize = 10_000;
/// The files of a folder that are taken for tables, with or without `.gz` after these.
const TABLE_ENDINGS: [&str; 11] =
    ["", "csv", "tsv", "txt", "dat", "log", "json", "jsonl", "ndjson", "xlsx", "parquet"];
const WILDCARDS: [char; 3] = ['*', '?', '['];

/// The files of one table.
#[derive(Debug, Default)]
pub(in crate::input) struct TablePaths {
    pub files: Vec<PathBuf>,
    /// Whether the user asked for any number of files, even if there is only one.
    pub is_set: bool,
    /// What a folder holds besides, as messages show it.
    pub(in crate::input::readings) passed_over: Vec<String>,
    /// What the user gave, as messages name it.
    pub(in crate::input::readings) name: String,
}

impl TablePaths {
    /// A folder or a pattern does not take in the command's `other_inputs`, such as the topology.
    pub fn of(given: &[&Path], other_inputs: &[&Path]) -> Result<Self> {
        let mut paths = Self { is_set: given.len() > 1, name: name_of(given), ..Self::default() };
        for &path in given {
            if path.is_dir() {
                paths.add_folder(path)?;
            } else if !path.exists() && path.to_string_lossy().contains(WILDCARDS) {
                paths.add_matches(path)?;
            } else {
                paths.add(path.to_owned())?;
            }
        }
        if paths.is_set {
            // A file that is named twice is read once.
            let mut taken: HashSet<PathBuf> =
                other_inputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
            paths
                .files
                .retain(|file| file.canonicalize().ok().is_none_or(|real| taken.insert(real)));
            let name = &paths.name;
            ensure!(
                !paths.files.is_empty(),
                "{name} has no table of readings",
                "check the path; a folder's tables end in .csv, .tsv, .txt, .dat, .log, .json, .jsonl or .xlsx, and a pattern such as 'logs/*' takes any"
            );
        }
        Ok(paths)
    }

    fn add(&mut self, file: PathBuf) -> Result<()> {
        let name = &self.name;
        ensure!(
            self.files.len() < MOST_FILES,
            "{name} has more than the limit of {MOST_FILES} files",
            "choose some with a pattern such as 'logs/2031-*.csv', or join them"
        );
        self.files.push(file);
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let start = self.files.len();
        for entry in folder.read_dir().map_err(|error| Error::io("read", folder, error))? {
            let path = entry.map_err(|error| Error::io("read", folder, error))?.path();
            let name = file_name(&path);
            if is_hidden(&name) {
                continue;
            }
            let (_, ending) = stem_and_ending(&name);
            let is_table = TABLE_ENDINGS.iter().any(|known| known.eq_ignore_ascii_case(ending))
                && !name.to_lowercase().starts_with("readme");
            if is_table && path.is_file() {
                self.add(path)?;
            } else {
                self.passed_over.push(quoted(&name));
            }
        }
        self.passed_over.sort();
        self.end_set(start);
        Ok(())
    }

    fn add_matches(&mut self, pattern: &Path) -> Result<()> {
        let start = self.files.len();
        let matches = glob::glob(&with_folders_escaped(pattern)).map_err(|error| {
            Error::invalid(
                format!(
                    "{} is neither a file nor a pattern: {}",
                    quoted(&pattern.to_string_lossy()),
                    error.msg
                ),
                "write a pattern as 'logs/*.csv'",
            )
        })?;
        for found in matches {
            let path = found.map_err(|error| Error::io("read", pattern, error.into()))?;
            if path.is_file() && !is_hidden(&file_name(&path)) {
                self.add(path)?;
            }
        }
        let shown = quoted(&pattern.to_string_lossy());
        ensure!(
            self.files.len() > start,
            "no file matches {shown}",
            "check the spelling of the pattern, and that its folder exists"
        );
        self.end_set(start);
        Ok(())
    }

    /// Puts the files from `start` on in their natural order, with `day2` before `day10`.
    fn end_set(&mut self, start: usize) {
        self.is_set = true;
        self.files[start..].sort_by(|a, b| {
            let by_stem = || NaturalKey::of(&stem(a)).cmp(&NaturalKey::of(&stem(b)));
            a.parent().cmp(&b.parent()).then_with(by_stem).then_with(|| a.cmp(b))
        });
    }
}

fn name_of(given: &[&Path]) -> String {
    match given {
        [] => String::new(),
        [only] if *only == Path::new(STANDARD_INPUT) => "standard input".into(),
        [only] => only.display().to_string(),
        [first, others @ ..] => format!("{} and {} more", first.display(), others.len()),
    }
}

/// A pattern may lie in a folder such as `data [old]`, whose brackets are no wildcard.
fn with_folders_escaped(pattern: &Path) -> String {
    let folder = pattern.ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new(""));
    let rest = pattern.strip_prefix(folder).unwrap_or(pattern);
    Path::new(&glob::Pattern::escape(&folder.to_string_lossy()))
        .join(rest)
        .to_string_lossy()
        .into_owned()
}

/// Excel keeps a file such as `~$log.xlsx` beside one that is open.
fn is_hidden(name: &str) -> bool {
    name.starts_with('.') || name.starts_with("~$")
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// The `roof` of `logs/roof.csv.gz`, with its accents composed as they are in a table's text.
pub(in crate::input::readings) fn stem(path: &Path) -> String {
    unicode_normalization::UnicodeNormalization::nfc(stem_and_ending(&file_name(path)).0).collect()
}

fn stem_and_ending(name: &str) -> (&str, &str) {
    let unpacked = name.strip_suffix(".gz").unwrap_or(name);
    unpacked.rsplit_once('.').unwrap_or((unpacked, ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names_in(files: &[&str], given: &str) -> Vec<String> {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("logs [old]");
        std::fs::create_dir(&folder).unwrap();
        for file in files {
            std::fs::write(folder.join(file), "").unwrap();
        }
        let paths = TablePaths::of(&[&folder.join(given)], &[&folder.join("net.csv")]).unwrap();
        paths.files.iter().map(|path| file_name(path)).collect()
    }

    #[test]
    fn a_folder_gives_its_tables_in_natural_order() {
        let files = ["day10.csv", "day2.csv.gz", "net.csv", "README.txt", "map.png", ".lock.csv"];
        assert_eq!(names_in(&files, ""), ["day2.csv.gz", "day10.csv"]);
    }

    #[test]
    fn a_pattern_takes_any_ending() {
        assert_eq!(names_in(&["a.raw", "b.csv"], "*.raw"), ["a.raw"]);
    }
}
