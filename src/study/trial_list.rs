//! `trials.csv`: a row for each trial of a sweep.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::sums::Chunk;
use super::trial::Trial;
use crate::emulator::in_seconds;
use crate::file::write_whole;
use crate::protocol::Hypothesis;
use crate::{Error, Result};

const NAME: &str = "trials.csv";
const HEADER: &str = "point,trial,truth,decision,centralized,rounds,messages,time_s";

pub(super) fn row(point: usize, number: u64, trial: &Trial) -> String {
    let [truth, decision] =
        [trial.truth, trial.verdict.decision].map(|chosen: Option<Hypothesis>| {
            chosen.map_or(String::new(), |chosen| chosen.to_string())
        });
    let Trial { centralized, rounds, messages, time, .. } = trial;
    format!(
        "{point},{number},{truth},{decision},{},{},{messages},{}",
        centralized.decision,
        rounds.total,
        in_seconds(*time)
    )
}

/// Puts the rows of chunks that come in any order into order, without holding them in memory.
pub(super) struct TrialList {
    spool: std::fs::File,
    /// Where each chunk's rows start in the spool, and their bytes, by point and chunk.
    places: BTreeMap<(usize, u64), (u64, u64)>,
}

impl TrialList {
    pub fn new(folder: &Path) -> Result<Self> {
        let spool =
            tempfile::tempfile_in(folder).map_err(|error| Error::io("write in", folder, error))?;
        Ok(Self { spool, places: BTreeMap::new() })
    }

    pub fn add(&mut self, chunk: &Chunk) -> io::Result<()> {
        let rows = chunk.trials.join("\n") + "\n";
        self.places
            .insert((chunk.point, chunk.chunk), (self.spool.stream_position()?, rows.len() as u64));
        self.spool.write_all(rows.as_bytes())
    }

    pub fn write(mut self, folder: &Path) -> Result<()> {
        write_whole(&folder.join(NAME), |file| {
            writeln!(file, "{HEADER}")?;
            for &(start, length) in self.places.values() {
                self.spool.seek(SeekFrom::Start(start))?;
                io::copy(&mut (&self.spool).take(length), file)?;
            }
            Ok(())
        })
    }
}
