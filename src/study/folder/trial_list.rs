//! `trials.csv`: a row for each trial of a sweep.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use crate::file::write_whole;
use crate::protocol::Hypothesis;
use crate::seconds::in_seconds;
use crate::study::Trial;
use crate::study::sums::Chunk;
use crate::{Error, Result};

const NAME: &str = "trials.csv";
const HEADER: &str = "point,trial,truth,decision,centralized,rounds,messages,time_s";

/// One trial's line.
pub(in crate::study) fn row(point: usize, number: u64, trial: &Trial) -> String {
    let truth = cell(trial.truth);
    let decision = cell(trial.verdict.decision);
    let centralized = trial.centralized.decision;
    let (rounds, messages) = (trial.rounds.total, trial.messages);
    let time = in_seconds(trial.time);
    format!("{point},{number},{truth},{decision},{centralized},{rounds},{messages},{time}")
}

fn cell(hypothesis: Option<Hypothesis>) -> String {
    hypothesis.map(|hypothesis| hypothesis.to_string()).unwrap_or_default()
}

/// Puts the rows of chunks that come in any order into order, without holding them in memory.
pub(super) struct TrialList {
    /// A temporary file with the rows in the order in which they came.
    spool: std::fs::File,
    /// By point and chunk, the bytes of the spool that hold its rows.
    places: BTreeMap<(usize, u64), Range<u64>>,
}

impl TrialList {
    pub fn new(folder: &Path) -> Result<Self> {
        let spool =
            tempfile::tempfile_in(folder).map_err(|error| Error::io("write in", folder, error))?;
        Ok(Self { spool, places: BTreeMap::new() })
    }

    pub fn add(&mut self, chunk: &Chunk) -> io::Result<()> {
        let rows = chunk.trials.join("\n") + "\n";
        let start = self.spool.stream_position()?;
        self.places.insert((chunk.point, chunk.chunk), start..start + rows.len() as u64);
        self.spool.write_all(rows.as_bytes())
    }

    pub fn write(mut self, folder: &Path) -> Result<()> {
        write_whole(&folder.join(NAME), |file| {
            writeln!(file, "{HEADER}")?;
            for bytes in self.places.values() {
                self.spool.seek(SeekFrom::Start(bytes.start))?;
                io::copy(&mut (&self.spool).take(bytes.end - bytes.start), file)?;
            }
            Ok(())
        })
    }
}
