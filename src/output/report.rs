//! The HTML report of a run, or of a table of runs.
//!
//! The words go into the template `page/run.html`. The figures go into the page as JSON, from which
//! its script draws the charts.

use std::path::{Path, PathBuf};

use askama::Template;
use serde_json::{Value, json};

use super::airtime::Airtime;
use super::budget_bars::BudgetBar;
use super::escape;
use super::replay::Replay;
use super::thinned::{Thinned, Thinning};
use super::words::{self, Facts, Totals};
use crate::Result;
use crate::detection::Sums;
use crate::emulator::{Deployment, Round, Run, Watcher};
use crate::file::{check_writable, write_whole};
use crate::protocol::Hypothesis;

/// The most rows of a table that are charted, which is more than a chart is pixels wide.
const MOST_ROWS: usize = 4000;
/// A row's time is cut to this many characters, since it labels an axis.
const LONGEST_LABEL: usize = 40;
/// The units that are kept on one line with their number.
const UNITS: [&str; 5] = ["ns", "µs", "ms", "s", "mJ"];

/// The page's script, which the template includes.
const SCRIPT: &str = concat!(
    include_str!("page/charts.js"),
    include_str!("page/network.js"),
    include_str!("page/airtime.js"),
    include_str!("page/rows.js"),
    include_str!("page/update.js"),
    include_str!("page/run.js")
);

/// What the template is filled with.
#[derive(Template)]
#[template(path = "run.html", config = "src/askama.toml")]
struct RunPage {
    answer: String,
    headline: String,
    guarantee: String,
    warnings: Vec<String>,
    facts: Facts,
    settings: Facts,
    /// One, if there are batteries.
    budgets: Vec<BudgetBar>,
    /// For a table of runs: the row that is replayed, and what came of it.
    replayed: Option<(String, String)>,
    has_band: bool,
    /// Whether a 1 always speaks for H1, as it does not in a tournament or a sequential test.
    is_plain_test: bool,
    has_airtime: bool,
    has_roc: bool,
    thinning: Vec<Thinning>,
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
    /// How many times the rounds that are watched have begun from 1.
    starts_watched: u32,
    first: Option<ReplayedRun>,
    totals: Totals,
    rows: Thinned<ChartedRow>,
}

/// The first run, whose rounds the page replays.
struct ReplayedRun {
    /// The time of its row.
    label: Option<String>,
    run: Run,
}

impl Report {
    /// Starts a report. A path that cannot be written is refused now, before any work is done.
    pub fn create(path: impl AsRef<Path>, deployment: &Deployment) -> Result<Self> {
        check_writable(path.as_ref())?;
        Ok(Self {
            path: path.as_ref().to_owned(),
            deployment: deployment.clone(),
            replay: Replay::new(deployment.topology()),
            airtime: Airtime::new(deployment.topology()),
            starts_watched: 0,
            first: None,
            totals: Totals::default(),
            rows: Thinned::new(MOST_ROWS),
        })
    }

    /// Adds a finished run, with the time of its row.
    pub fn add(&mut self, label: Option<&str>, run: &Run) {
        let number = self.rows.offered() + 1;
        self.rows.offer(|| ChartedRow::of(run, label, number));
        self.totals.add(run);
        if self.first.is_none() {
            self.first = Some(ReplayedRun { label: label.map(str::to_owned), run: run.clone() });
        }
    }

    /// Writes the page, unless no run was added.
    pub fn finish(self) -> Result<()> {
        let Self { path, deployment, replay, airtime, first, totals, rows, .. } = self;
        let Some(first) = first else { return Ok(()) };
        let run = &first.run;
        let is_table = rows.offered() > 1;

        let sensors = totals.record(true).nodes.unwrap_or_default();
        let (mut data, mut thinning) = replay.finish(deployment.topology(), run, &sensors);
        thinning.push(Thinning::Rows { one_in: rows.stride() });
        thinning.retain(Thinning::leaves_some_out);
        let rows = if is_table { rows.into_kept() } else { Vec::new() };
        let airtime = airtime.finish(deployment.topology());
        let has_airtime = !airtime.is_null();
        data["airtime"] = airtime;
        data["rows"] = rows.iter().map(ChartedRow::to_json).collect();
        let is_plain_test = run.sequential.is_none() && deployment.plan().hypotheses() == 2;
        data["isPlainTest"] = is_plain_test.into();
        data["limits"] = sequential_limits(&deployment);
        data["isCusum"] = run.sequential.is_some_and(|step| step.is_cusum).into();

        let mut opening =
            if is_table { PageOpening::of_table(&totals) } else { PageOpening::of_run(run) };
        opening.warnings.extend(totals.warnings(deployment.detector()));
        for (_, words) in &mut opening.facts {
            *words = with_units_attached(words);
        }
        let mut budgets = Vec::new();
        if let (Some((id, life)), Some(budget)) = (totals.first_to_run_out(), totals.budget()) {
            budgets.push(BudgetBar::new("", id, life, budget));
        }
        let page = RunPage {
            budgets,
            headline: opening.headline,
            guarantee: opening.guarantee,
            warnings: opening.warnings,
            facts: opening.facts,
            settings: words::settings(&deployment),
            answer: opening.answer,
            replayed: if is_table {
                Some((first.row_name(), words::row_answer(run)))
            } else {
                None
            },
            has_roc: has_roc(&rows, run, &deployment),
            has_band: totals.has_band && run.sequential.is_none(),
            is_plain_test,
            has_airtime,
            thinning,
            data: escape::script_data(&data),
        };
        write_whole(&path, |file| page.write_into(file))
    }
}

impl Watcher for Report {
    fn wants_rounds(&self) -> bool {
        self.first.is_none()
    }

    fn round(&mut self, round: &Round) -> Result<()> {
        if round.number == 1 {
            self.starts_watched += 1;
        }
        // One step of a sequential test may make two comparisons, and only the first is shown.
        if self.starts_watched == 1 {
            self.replay.record(round);
            self.airtime.record(round);
        }
        Ok(())
    }
}

impl ReplayedRun {
    fn row_name(&self) -> String {
        match &self.label {
            Some(label) => format!("row {label}"),
            None => "the first row".into(),
        }
    }
}

/// The words at the top of the page, which are about the one run or about the whole table.
struct PageOpening {
    answer: String,
    headline: String,
    guarantee: String,
    warnings: Vec<String>,
    facts: Facts,
}

impl PageOpening {
    fn of_run(run: &Run) -> Self {
        Self {
            answer: words::run_answer(run),
            headline: words::headline(run),
            guarantee: run.guarantee.clone(),
            warnings: run.further_warnings().map(str::to_owned).collect(),
            facts: words::facts(run),
        }
    }

    fn of_table(totals: &Totals) -> Self {
        Self {
            answer: words::table_answer(totals),
            headline: totals.headline(),
            guarantee: totals.guarantee(),
            warnings: Vec::new(),
            facts: totals.facts(),
        }
    }
}

/// What the charts of a table show of one row.
struct ChartedRow {
    label: String,
    network: Option<Hypothesis>,
    centralized: Option<Hypothesis>,
    /// A sequential test's sum, or else how far the mean LLR lies above the threshold.
    score: f64,
    band: f64,
    truth: Option<Hypothesis>,
}

impl ChartedRow {
    /// A row without a time is labelled with its `number`.
    fn of(run: &Run, time: Option<&str>, number: u64) -> Self {
        let test = run.centralized;
        Self {
            label: match time {
                Some(time) => time.chars().take(LONGEST_LABEL).collect(),
                None => number.to_string(),
            },
            network: run.decision,
            centralized: test.verdict(),
            score: match run.sequential {
                Some(step) => step.sum,
                None => test.mean_llr - test.threshold,
            },
            band: test.band,
            truth: run.truth,
        }
    }

    /// An array, to keep the page small. `drawRows` in `page/rows.js` names its places.
    fn to_json(&self) -> Value {
        json!([self.label, self.network, self.centralized, self.score, self.band, self.truth])
    }
}

/// Whether the rows give a receiver operating characteristic. That takes one threshold between two
/// hypotheses, and rows in which each of them was true.
fn has_roc(rows: &[ChartedRow], first: &Run, deployment: &Deployment) -> bool {
    let has_one_threshold = first.sequential.is_none() && deployment.plan().hypotheses() == 2;
    has_one_threshold
        && rows.iter().any(|row| row.truth == Some(Hypothesis::H1))
        && rows.iter().any(|row| row.truth == Some(Hypothesis::H2))
}

/// The two values that a sequential test's sum is compared with, or null for any other test.
fn sequential_limits(deployment: &Deployment) -> Value {
    // Only the limits are wanted, so the sums are made for no sensors.
    let Some(sums) = Sums::new(deployment.detector().test(), 0) else { return Value::Null };
    sums.comparisons.iter().map(|comparison| comparison.sign * comparison.bound).collect()
}

/// Puts a no-break space between each number and its unit.
fn with_units_attached(text: &str) -> String {
    let mut words = text.split(' ');
    let mut attached = words.next().unwrap_or_default().to_owned();
    for word in words {
        let is_unit = UNITS.contains(&word.trim_end_matches([',', ';', ')']));
        attached.push(if is_unit { '\u{a0}' } else { ' ' });
        attached.push_str(word);
    }
    attached
}

#[cfg(test)]
mod tests {
    use super::with_units_attached;

    #[test]
    fn only_a_unit_is_tied_to_the_word_before_it() {
        assert_eq!(
            with_units_attached("31 ms, of 9 sensors (2 mJ)"),
            "31\u{a0}ms, of 9 sensors (2\u{a0}mJ)"
        );
    }
}
