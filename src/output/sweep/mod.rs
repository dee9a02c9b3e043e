//! What a sweep has to show: its answer, its table, its plots and its page.

mod answer;
mod judgement;
mod lifetime_plot;
mod page;
mod short_table;

use std::path::Path;

use judgement::Judgement;
pub use short_table::ShortTable;

use super::figures::{Figure, write_svg};
use super::tables::{self, VERDICT_HEADINGS};
use super::words;
use crate::file::write_whole;
use crate::input::{Question, Study};
use crate::study::{StudyNote, Summary};
use crate::{Error, Prose, Result};

/// A sweep's results, judged by its requirements.
///
/// ```
/// use onebit::input::Scenario;
/// use onebit::output::SweepReport;
///
/// let mut scenario = Scenario::default();
/// scenario.set("topology", ["star:9"])?;
/// scenario.set("protocol", ["sign,tree"])?;
/// scenario.set("require", ["mean_rounds<3"])?;
/// let study = scenario.sweep()?;
/// let results = study.sweep.run(&mut ())?;
///
/// // The tree takes one round to the hub and one back.
/// let report = SweepReport::new(&results.summaries, &study.question);
/// assert_eq!(report.meets(), [false, true]);
/// # Ok::<(), onebit::Error>(())
/// ```
pub struct SweepReport<'a> {
    judgement: Judgement<'a>,
    /// Those about the readings, which the summaries know nothing of.
    earlier_warnings: &'a [Prose],
}

impl<'a> SweepReport<'a> {
    /// Judges the points.
    pub fn new(summaries: &'a [Summary], question: &'a Question) -> Self {
        let mut judgement = Judgement::new(summaries, question);
        if !question.requirements.is_empty() {
            let [meets, within_interval] = VERDICT_HEADINGS;
            for (row, verdict) in judgement.table.rows.iter_mut().zip(&judgement.verdicts) {
                row.text(meets, Some(verdict.meets()));
                row.text(within_interval, Some(verdict.is_in_doubt()));
            }
        }
        Self { judgement, earlier_warnings: &[] }
    }

    /// Puts these warnings on its page too.
    #[must_use]
    pub fn with_warnings(self, warnings: &'a [Prose]) -> Self {
        Self { earlier_warnings: warnings, ..self }
    }

    /// Refuses a question that the study could never answer, before any trial is run.
    pub fn check_question(study: &Study) -> Result<()> {
        if study.question == Question::default() {
            return Ok(());
        }
        Judgement::new(&study.sweep.blank_summaries()?, &study.question).check()
    }

    /// For each point, whether its measured values meet all the requirements.
    pub fn meets(&self) -> Vec<bool> {
        self.judgement.verdicts.iter().map(|verdict| verdict.meets()).collect()
    }

    /// The best point that meets the requirements, or the nearest and what it lacks. Without a
    /// question, this is the gist of the results.
    pub fn answer(&self) -> String {
        let mut sentences = vec![answer::answer(&self.judgement)];
        sentences.extend(answer::reservations(&self.judgement));
        sentences.join(" ")
    }

    /// The results in so many characters a line.
    pub fn table(&self, width: usize) -> ShortTable {
        short_table::short_table(&self.judgement, width)
    }

    /// The headings and the rows of the baselines' table, if they were run.
    pub fn baselines(&self) -> Option<Vec<Vec<String>>> {
        let summaries = self.judgement.summaries;
        let were_run = summaries.iter().any(|summary| !summary.baselines.is_empty());
        if were_run { Some(words::baseline_table(summaries)) } else { None }
    }

    /// What the figures mean, where the [`answer`](Self::answer) has not said so.
    pub fn notes(&self) -> Vec<Prose> {
        let mut notes = words::marked_study_notes(self.judgement.summaries);
        if answer::warns_of_free_clocks(&self.judgement) {
            notes.retain(|note| note != words::word_note(StudyNote::FreeClocks));
        }
        notes
    }

    /// Writes `summary.csv`, the plots and `report.html` into `folder`.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = folder.as_ref();
        let Judgement { summaries, table, .. } = &self.judgement;
        std::fs::create_dir_all(folder)
            .map_err(|error| Error::io("make the folder", folder, error))?;
        write_whole(&folder.join("summary.csv"), |file| {
            table.write(file, &self.judgement.order())
        })?;
        if summaries.iter().any(|summary| summary.radio.lifetime.is_some()) {
            write_whole(&folder.join("lifetimes.csv"), |file| {
                tables::write_lifetimes(file, summaries)
            })?;
        }
        for figure in self.figures() {
            write_svg(folder, &figure)?;
        }
        self.write_page(folder.join("report.html"))
    }

    /// Writes the answer, the plots and the table as one HTML file that works offline.
    pub fn write_page(&self, path: impl AsRef<Path>) -> Result<()> {
        page::write(self, path.as_ref())
    }

    /// The one that shows the answer comes first.
    fn figures(&self) -> Vec<Figure> {
        let mut figures = lifetime_plot::figures(&self.judgement);
        figures.extend(Figure::of_sweep(self.judgement.summaries));
        figures
    }
}

/// Writes a sweep's `summary.csv`, its plots and `report.html` into `folder`.
pub fn write_study(summaries: &[Summary], folder: impl AsRef<Path>) -> Result<()> {
    SweepReport::new(summaries, &Question::default()).write(folder)
}

/// Writes a sweep's plots and table as one HTML file that works offline.
pub fn write_study_page(summaries: &[Summary], path: impl AsRef<Path>) -> Result<()> {
    SweepReport::new(summaries, &Question::default()).write_page(path)
}
