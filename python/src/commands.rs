//! The work behind the package's functions. Each does what its subcommand does, but hands
//! back an [`Answer`] and prints nothing.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use onebit::Prose;
use onebit::emulator::{Run, Watcher};
use onebit::input::{Question, Scenario, Study};
use onebit::output::{
    Audience, RunRecord, Session, SweepReport, TopologyRecord, Versioned, life_page, words,
    write_fit, write_life_page, write_topology,
};
use onebit::study::Summary;
use pyo3::prelude::*;
use serde::Serialize;

use crate::call::Call;
use crate::message::{Message, message, messages};
use crate::pulse::Pulse;

/// What a call came to, apart from any files that it wrote.
#[pyclass(get_all, frozen)]
#[derive(Default)]
pub struct Answer {
    /// The lines that `--json` would print.
    records: Vec<String>,
    /// The result in one line, for its `repr`.
    headline: String,
    /// The lines below the headline.
    facts: words::Facts,
    /// The scenario file with the models of a fit.
    toml: String,
    /// The HTML page of a life.
    page: String,
    notes: Vec<Message>,
    warnings: Vec<Message>,
}

fn json(content: impl Serialize) -> String {
    serde_json::to_string(&Versioned::new(content)).expect("results have only text for keys")
}

/// Gathers the results of a session into an answer.
struct Collector<'a> {
    answer: Answer,
    /// The number of detections that are planned.
    rows: u64,
    pulse: Pulse<'a>,
}

impl Audience for Collector<'_> {
    type Error = onebit::Error;

    // The warnings have come through `warn` already, with their flags marked.
    fn take(&mut self, record: RunRecord, run: &Run, _warnings: &[&str]) -> onebit::Result<()> {
        self.answer.records.push(json(record));
        if self.rows == 1 {
            self.answer.headline = words::headline(run);
            self.answer.facts = words::facts(run);
        }
        Ok(())
    }

    fn warn(&mut self, warning: &Prose) {
        self.answer.warnings.push(message(warning));
    }

    fn carry_on(&mut self) -> ControlFlow<()> {
        self.pulse.beat(self.answer.records.len() as u64, self.rows)
    }

    fn watcher(&mut self) -> impl Watcher {
        self.pulse.clone()
    }
}

/// Runs one detection, or one for each row or step.
#[pyfunction]
pub fn run(py: Python, call: &Call) -> PyResult<Answer> {
    call.detached(py, |scenario, pulse| {
        let job = scenario.job()?;
        let answer = Answer {
            notes: messages(&job.marked_notes()),
            warnings: messages(&job.marked_warnings()),
            ..Answer::default()
        };
        let mut collector = Collector { answer, rows: job.count() as u64, pulse };
        let mut session = Session::new(&job, scenario)?;
        session.run(&mut collector)?;
        let totals = session.finish()?;

        let mut answer = collector.answer;
        answer.warnings.extend(messages(&totals.marked_warnings(job.deployment.detector())));
        if totals.rows() > 1 {
            answer.headline = totals.headline();
            answer.facts = totals.facts();
        }
        Ok(answer)
    })
}

/// Runs a sweep in the folder `out`.
#[pyfunction]
pub fn sweep(py: Python, call: &Call, out: PathBuf) -> PyResult<Answer> {
    call.detached(py, |scenario, mut pulse| {
        let study = scenario.sweep()?;
        SweepReport::check_question(&study)?;
        let results = study.sweep.run_in(&out, &mut pulse)?;
        if results.interrupted {
            return Err(onebit::Error::Interrupted);
        }
        finish_study(scenario, &study, &results.summaries, &out)
    })
}

/// Joins the shards of this call's sweep into the folder `out`.
#[pyfunction]
pub fn merge(py: Python, call: &Call, shards: Vec<PathBuf>, out: PathBuf) -> PyResult<Answer> {
    call.detached(py, |scenario, _| {
        // The shards do not store the sweep's notes, so it is planned again for them.
        let study = scenario.sweep()?;
        let results = onebit::study::merge(&shards, &out)?;
        finish_study(scenario, &study, &results.summaries, &out)
    })
}

/// Writes a sweep's tables, figures and report. Python reads the results from those files.
fn finish_study(
    scenario: &Scenario,
    study: &Study,
    summaries: &[Summary],
    out: &Path,
) -> onebit::Result<Answer> {
    // A part of the trials must not pass for the answer.
    let question = if study.sweep.is_shard() { &Question::default() } else { &study.question };
    let report = SweepReport::new(summaries, question).with_warnings(&study.warnings);
    report.write(out)?;
    if let Some(path) = scenario.path("report") {
        report.write_page(path)?;
    }
    Ok(Answer {
        headline: report.answer(),
        notes: messages(&[study.marked_notes(), words::marked_study_notes(summaries)].concat()),
        warnings: messages(
            &[study.warnings.clone(), words::marked_study_warnings(summaries)].concat(),
        ),
        ..Answer::default()
    })
}

/// Follows a deployment as its batteries run out.
#[pyfunction]
pub fn life(py: Python, call: &Call) -> PyResult<Answer> {
    call.detached(py, |scenario, mut pulse| {
        let study = scenario.life()?;
        let results = study.life.run(&mut pulse)?;
        if results.interrupted {
            return Err(onebit::Error::Interrupted);
        }
        if let Some(path) = scenario.path("report") {
            write_life_page(&study, &results, path)?;
        }
        Ok(Answer {
            records: vec![json(&results)],
            headline: words::life_headline(&results),
            facts: words::life_facts(&results),
            page: life_page(&study, &results),
            notes: messages(&[study.notes, words::life_notes(&results)].concat()),
            warnings: messages(&[study.warnings, words::life_warnings(&results)].concat()),
            ..Answer::default()
        })
    })
}

/// Fits models to labelled readings.
#[pyfunction]
pub fn fit(py: Python, call: &Call) -> PyResult<Answer> {
    call.detached(py, |scenario, _| {
        let mut answer = Answer::default();
        let fit = scenario.fit(|readings| {
            answer.notes.push(message(&readings.marked_summary()));
            answer.warnings = messages(&readings.marked_warnings());
        })?;
        if let Some(path) = scenario.path("out") {
            write_fit(&fit, path)?;
        }
        answer.warnings.extend(messages(&fit.warnings()));
        answer.notes.extend(words::fit_advice(&fit).as_ref().map(message));
        answer.records.push(json(&fit));
        answer.facts = words::fit_facts(&fit);
        answer.toml = words::fit_scenario(&fit);
        Ok(answer)
    })
}

/// Works out what theory says of the detector.
#[pyfunction]
pub fn theory(py: Python, call: &Call) -> PyResult<Answer> {
    call.detached(py, |scenario, _| {
        let theory = scenario.theory()?;
        let warnings = messages(&theory.warnings());
        Ok(Answer { records: vec![json(theory)], warnings, ..Answer::default() })
    })
}

/// Describes a graph, and converts it if `out` is set.
#[pyfunction]
pub fn topology(py: Python, call: &Call) -> PyResult<Answer> {
    call.detached(py, |scenario, _| {
        let loaded = scenario.topology()?;
        if let Some(path) = scenario.path("out") {
            write_topology(&loaded.topology, path)?;
        }
        let record = TopologyRecord::new(&loaded);
        Ok(Answer {
            facts: record.facts(),
            records: vec![json(record)],
            notes: messages(&loaded.marked_notes()),
            ..Answer::default()
        })
    })
}
