//! The HTML report of a run, or of a table of runs.

use std::path::{Path, PathBuf};

use askama::Template;
use serde_json::{Value, json};

use super::airtime::Airtime;
use super::replay::Replay;
use super::thinned::Thinned;
use super::words::{self, Totals};
use crate::Result;
use crate::detection::Sums;
use crate::emulator::{Deployment, Round, Run, Watcher};
use crate::file::{check_writable, write_whole};

const MOST_ROWS: usize = 4000;
const SCRIPT: &str = concat!(
    include_str!("page/charts.js"),
    include_str!("page/network.js"),
    include_str!("page/airtime.js"),
    include_str!("page/rows.js"),
    include_str!("page/run.js")
);

#[derive(Template)]
#[template(path = "run.html", config = "src/askama.toml")]
struct Page {
    headline: String,
    guarantee: String,
    warnings: Vec<String>,
    facts: Vec<(&'static str, String)>,
    models: String,
    /// For a table of runs: the row that is replayed, and its headline.
    replayed: Option<(String, String)>,
    has_airtime: bool,
    has_roc: bool,
    thinning: Vec<String>,
    /// JSON without a `<`, so that no name can end the script element.
    data: String,
}

/// A watcher that makes one HTML file, which works offline. It replays the first run that it
/// watches, and charts the decisions of all that are added.
///
/// ```
/// use onebit::emulator::{Deployment, Observations};
/// use onebit::output::Report;
/// use onebit::topology::Generator;
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("run.html");
/// let deployment = Deployment::builder(Generator::Ring(9).generate(1)?).build()?;
/// let mut report = Report::create(&path, &deployment)?;
/// let run = deployment.run_watched(&Observations::drawn(), &mut report)?;
/// report.add(None, &run);
/// report.finish()?;
/// assert!(std::fs::read_to_string(&path).unwrap().contains(&run.guarantee));
/// # Ok::<(), onebit::Error>(())
/// ```
pub struct Report {
    path: PathBuf,
    deployment: Deployment,
    replay: Replay,
    airtime: Airtime,
    runs_watched: u32,
    first: Option<(Option<String>, Run)>,
    totals: Totals,
    rows: Thinned<Value>,
}

impl Report {
    /// Starts a report. A path that cannot be written is refused now, before any work is done.
    pub fn create(path: impl AsRef<Path>, deployment: &Deployment) -> Result<Self> {
        check_writable(path.as_ref())?;
        let path = path.as_ref().to_owned();
        let replay = Replay::new(deployment.topology());
        Ok(Self {
            path,
            deployment: deployment.clone(),
            replay,
            airtime: Airtime::new(deployment.topology()),
            runs_watched: 0,
            first: None,
            totals: Totals::default(),
            rows: Thinned::new(MOST_ROWS),
        })
    }

    /// Adds a finished run, with the time of its row.
    pub fn add(&mut self, label: Option<&str>, run: &Run) {
        let number = self.rows.seen + 1;
        let test = run.centralized;
        let name =
            || label.map_or_else(|| number.to_string(), |label| label.chars().take(40).collect());
        self.rows.offer(|| {
            let score = run.sequential.map_or(test.mean_llr - test.threshold, |step| step.sum);
            json!([name(), run.decision, test.verdict(), score, test.band, run.truth])
        });
        self.totals.add(run);
        self.first.get_or_insert_with(|| (label.map(str::to_owned), run.clone()));
    }

    /// Writes the page, unless no run was added.
    pub fn finish(self) -> Result<()> {
        let Some((label, run)) = self.first else { return Ok(()) };
        let sensors = self.totals.record(true).nodes.unwrap_or_default();
        let (mut data, mut thinning) =
            self.replay.finish(self.deployment.topology(), &run, &sensors);
        data["airtime"] = self.airtime.finish(self.deployment.topology());
        let is_table = self.rows.seen > 1;
        thinning.extend((self.rows.stride > 1).then(|| {
            format!("One row in {} is charted; the counts are of all rows.", self.rows.stride)
        }));
        let is_labelled = |truth: &str| self.rows.kept.iter().any(|row| row[5] == truth);
        let has_roc = is_labelled("H1")
            && is_labelled("H2")
            && run.sequential.is_none()
            && self.deployment.plan().hypotheses() == 2;
        data["rows"] = if is_table { self.rows.kept.into() } else { json!([]) };
        let limits = Sums::new(self.deployment.detector().test(), 0)
            .map(|sums| sums.comparisons.map(|comparison| comparison.sign * comparison.bound));
        data["limits"] = json!(limits);
        data["isCusum"] = run.sequential.is_some_and(|step| step.is_cusum).into();
        let facts = if is_table { self.totals.facts() } else { words::facts(&run) };
        let page = Page {
            headline: if is_table { self.totals.headline() } else { words::headline(&run) },
            guarantee: if is_table { self.totals.guarantee() } else { run.guarantee.clone() },
            warnings: run
                .warnings
                .iter()
                .filter(|warning| !is_table && !run.guarantee.contains(*warning))
                .cloned()
                .chain(self.totals.warnings(self.deployment.detector()))
                .collect(),
            facts: facts
                .into_iter()
                .map(|(name, words)| (name, with_units_attached(&words)))
                .collect(),
            models: self.deployment.detector().to_string(),
            replayed: is_table.then(|| {
                (
                    label.map_or("the first row".into(), |label| format!("row {label}")),
                    words::headline(&run),
                )
            }),
            has_roc,
            has_airtime: !data["airtime"].is_null(),
            thinning,
            data: data.to_string().replace('<', "\\u003c"),
        };
        write_whole(&self.path, |file| page.write_into(file))
    }
}

/// Keeps a number and its unit on one line.
fn with_units_attached(words: &str) -> String {
    let attached = |(index, word): (usize, &str)| {
        let is_unit =
            ["ns", "µs", "ms", "s", "mJ"].contains(&word.trim_end_matches([',', ';', ')']));
        let gap = if index == 0 {
            ""
        } else if is_unit {
            "\u{a0}"
        } else {
            " "
        };
        format!("{gap}{word}")
    };
    words.split(' ').enumerate().map(attached).collect()
}

impl Watcher for Report {
    fn wants_rounds(&self) -> bool {
        self.first.is_none()
    }

    fn round(&mut self, round: &Round) -> Result<()> {
        // Of a sequential test's step, only the first comparison is shown.
        self.runs_watched += u32::from(round.number == 1);
        if self.runs_watched == 1 {
            self.replay.record(round);
            self.airtime.record(round);
        }
        Ok(())
    }
}
