//! From settings to what `onebit life` does.

use super::notes::ScenarioNote;
use super::scalars::count_from_one;
use super::sweep::DEFAULT_TRIALS;
use super::{Key, Scenario};
use crate::file::check_writable;
use crate::study::Life;
use crate::{Prose, Result};

/// The settings of a run that a life cannot have, each with the reason.
const REFUSED: [(Key, &str); 5] = [
    (Key::Down, "an absence is for some rows, and a life repeats its trials for years"),
    (Key::Steps, "a life's trials are separate detections, and not a stream"),
    (Key::ChangeAt, "a life's trials are separate detections, and not a stream"),
    (Key::NewGraphs, "a life is that of one network"),
    (Key::Trial, "a life plays all its trials"),
];

/// What `onebit life` does.
#[derive(Debug)]
#[non_exhaustive]
pub struct LifeStudy {
    /// The deployment and its trials.
    pub life: Life,
    /// What was assumed or left out in reading the files.
    pub notes: Vec<Prose>,
    /// What looks wrong in the readings.
    pub warnings: Vec<Prose>,
}

impl Scenario {
    /// Reads and checks everything that a life needs.
    pub fn life(&self) -> Result<LifeStudy> {
        if self.has(Key::Point) || self.has(Key::Nodes) {
            let (point, which) = self.chosen_point()?;
            return point.life_after_notes(vec![which.in_words()]);
        }
        self.life_after_notes(Vec::new())
    }

    /// The life of a scenario without lists. Its own notes come after `notes`.
    fn life_after_notes(&self, notes: Vec<Prose>) -> Result<LifeStudy> {
        for (key, reason) in REFUSED {
            if self.is_wanted(key) {
                return Err(self.refusal(key, reason, "leave it out"));
            }
        }
        if self.test()?.is_some_and(|stated| stated.test.is_sequential()) {
            return Err(self.blame(Key::Test, Life::refusal_of_sequential_tests()));
        }
        if let Some(path) = self.file(Key::Report) {
            check_writable(path)?;
        }
        let trials = self.read(Key::Trials, count_from_one)?;
        // A run has a note for its JSON which a life's results give anyway.
        let mut run = self.clone();
        run.values.remove(&Key::Json);
        let job = run.job_after_notes(notes)?;
        let mut notes = job.marked_notes();
        let deployment = job.deployment.clone();
        let life = if self.has_table() {
            if trials.is_some() {
                notes.push(ScenarioNote::RowsAreTrials.in_words());
            }
            let rows = job.detections()?.map(|row| Ok(row?.observations));
            Life::of_rows(deployment, rows.collect::<Result<_>>()?)
        } else {
            Life::drawn(deployment, self.drawn()?, trials.unwrap_or(DEFAULT_TRIALS))
        };
        life.check()?;
        Ok(LifeStudy { life, notes, warnings: job.marked_warnings() })
    }
}
