//! `trials.csv`: a row for each trial of a sweep.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use crate::file::write_whole;
use crate::protocol::Hypothesis;
use crate::seconds::in_seconds;
use crate::study::sums::Chunk;
use crate::study::{Point, Trial};
use crate::{Error, Result};

const NAME: &str = "trials.csv";
const HEADER: &str = "point,trial,truth,decision,centralized,rounds,messages,time_s";

/// A sweep whose trials draw their own bad sensors has these columns too.
const DRAWN_HEADER: &str = ",liar_ids,drawn_crash_ids";

/// The line of one trial of the point at this `place`.
pub(in crate::study) fn row(place: usize, point: &Point, number: u64, trial: &Trial) -> String {
    let truth = cell(trial.truth);
    let decision = cell(trial.verdict.decision);
    let centralized = trial.centralized.decision;
    let (rounds, messages) = (trial.rounds.total, trial.messages);
    let time = in_seconds(trial.time);
    let mut row =
        format!("{place},{number},{truth},{decision},{centralized},{rounds},{messages},{time}");
    let deployment = point.deployment();
    if deployment.wiring.draws_bad_sensors() {
        let of_faults = point.trial_of_faults(number);
        for nodes in [deployment.liars(of_faults), deployment.drawn_crashes(of_faults)] {
            // An id may hold any character. As JSON the list is one line, and never a formula.
            let ids: Vec<_> = nodes.iter().map(|&node| deployment.topology().id(node)).collect();
            row += &format!(",\"{}\"", serde_json::json!(ids).to_string().replace('"', "\"\""));
        }
    }
    row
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

    pub fn write(mut self, folder: &Path, draws_bad_sensors: bool) -> Result<()> {
        write_whole(&folder.join(NAME), |file| {
            writeln!(file, "{HEADER}{}", if draws_bad_sensors { DRAWN_HEADER } else { "" })?;
            for bytes in self.places.values() {
                self.spool.seek(SeekFrom::Start(bytes.start))?;
                io::copy(&mut (&self.spool).take(bytes.end - bytes.start), file)?;
            }
            Ok(())
        })
    }
}
