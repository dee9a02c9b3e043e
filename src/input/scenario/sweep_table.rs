//! From a table of readings to the trials of a sweep.

use std::collections::HashSet;
use std::path::PathBuf;

use super::absences::Timeline;
use super::job::Detection;
use super::notes::ScenarioNote;
use super::topology::short_name;
use super::{Key, Scenario};
use crate::emulator::{Deployment, Observations};
use crate::error::ensure;
use crate::input::Readings;
use crate::protocol::Hypothesis;
use crate::random::digest;
use crate::study::{LabelledRows, Point, TableHeader, Totals};
use crate::{Error, Prose, Result};

/// The settings that can be swept, and that change how much say a sensor has.
const EVIDENCE_KEYS: [Key; 7] =
    [Key::Topology, Key::H1, Key::H2, Key::Clip, Key::Threshold, Key::Alpha, Key::Priors];

/// A table, as the sensors of one graph have read it.
pub(super) struct SweptTable {
    pub readings: Readings,
    pub labelled: LabelledRows,
}

impl Scenario {
    /// The settings that a sweep goes by. A sweep leaves out the table that a scenario file names,
    /// unless that file states `format-version = 3`.
    #[must_use]
    pub fn for_sweep(&self) -> Self {
        let mut scenario = self.clone();
        for key in [Key::Llr, Key::Readings] {
            if self.is_from_file(key) && !self.offers_table_to_sweeps {
                scenario.values.remove(&key);
            }
        }
        scenario
    }

    /// The files that `readings` or `llr` stands for, with any folder or pattern expanded.
    pub fn table_files(&self) -> Result<Vec<PathBuf>> {
        Ok(self.table_paths()?.unwrap_or_default().files)
    }

    /// Reads the whole table into memory, since every point goes through it.
    pub(super) fn swept_table(
        &self,
        deployment: &Deployment,
        uncut_ids: Option<Vec<String>>,
    ) -> Result<Option<SweptTable>> {
        let Some(readings) = self.table_for(deployment, uncut_ids)? else { return Ok(None) };
        self.check_sweepable(&readings).map_err(|error| self.blame(self.table_key(), error))?;
        let mut rows = Vec::new();
        for (sample, index) in readings.samples()?.zip(0..) {
            let row = Detection::of_row(sample?, self.has(Key::Llr), 0, index).observations;
            if row.label.is_some() {
                rows.push(row);
            }
        }
        ensure!(
            !rows.is_empty(),
            "no row of the table has a label",
            "give ⟦--truth-column⟧ the column that says what was true"
        );
        let header = TableHeader {
            name: short_name(self.text(self.table_key()).unwrap_or_default()),
            digest: digest(rows.iter().flat_map(Observations::words)),
        };
        Ok(Some(SweptTable { readings, labelled: LabelledRows { rows: rows.into(), header } }))
    }

    fn check_sweepable(&self, readings: &Readings) -> Result<()> {
        let version = self.version()?;
        ensure!(
            version.sweeps_tables(),
            "a sweep of format {version} draws its own readings",
            "add ⟦--format-version 3⟧, and give ⟦--out⟧ a new folder"
        );
        ensure!(
            readings.count().is_some(),
            "a sweep may need its readings again, and standard input cannot be repeated",
            "save them in a file, and name that"
        );
        if !readings.has_truth() {
            return Err(Error::invalid(
                "a sweep measures errors, so it needs to know what was true in each row",
                "name the column of labels with ⟦--truth-column⟧, or leave the table out to draw \
                 readings from the models",
            ));
        }
        Ok(())
    }
}

impl SweptTable {
    pub fn timeline(&self) -> Timeline<'_> {
        Timeline::Table(&self.readings)
    }

    /// What was read. It is shorter than a run's note, so that the results stay in view.
    pub fn note(&self) -> Prose {
        let rows = &self.labelled.rows;
        let normal = rows.iter().filter(|row| row.label == Some(Hypothesis::H1)).count();
        let counts = ScenarioNote::SweptRows {
            name: self.labelled.header.name.clone(),
            normal,
            events: rows.len() - normal,
            unlabelled: self.readings.count().unwrap_or(0) - rows.len(),
        };
        let mut words = counts.in_words();
        for aside in self.readings.asides() {
            words = words.followed_by(&Prose::verbatim("; ")).followed_by(&aside);
        }
        words
    }
}

/// The warnings of the first point whose table shows a broken sensor. A clip may hide one at others.
pub(super) fn broken_sensors(points: &[Point]) -> Result<Vec<Prose>> {
    let mut tried = HashSet::new();
    for point in points {
        let Some(rows) = point.rows() else { continue };
        let deployment = point.deployment();
        // Points that differ only in their protocol or their radio have the same evidence.
        let evidence: Vec<_> = EVIDENCE_KEYS.iter().map(|key| point.label_of(key.name())).collect();
        if tried.insert(evidence) {
            let warnings =
                Totals::of_signs(deployment, rows)?.marked_warnings(deployment.detector());
            if !warnings.is_empty() {
                return Ok(warnings);
            }
        }
    }
    Ok(Vec::new())
}
