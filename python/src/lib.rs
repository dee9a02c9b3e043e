//! The native half of the Python package. Settings come in as text and results go out as JSON, so
//! every rule stays in the library.

mod call;
mod protocol;

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use call::{Call, Failure, Pulse};
use onebit::emulator::{Run, Watcher};
use onebit::input::SETTINGS;
use onebit::output::{
    Audience, RunRecord, Session, TopologyRecord, Versioned, words, write_fit, write_study,
    write_study_page, write_topology,
};
use onebit::study::Summary;
use pyo3::prelude::*;
use serde::Serialize;

/// What a call came to, beside any files.
#[pyclass(get_all, frozen)]
#[derive(Default)]
struct Answer {
    /// JSON objects.
    records: Vec<String>,
    headline: String,
    facts: words::Facts,
    notes: Vec<String>,
    warnings: Vec<String>,
}

fn json(content: impl Serialize) -> String {
    serde_json::to_string(&Versioned::new(content)).expect("results have only text for keys")
}

/// Each setting's key, kind, help and subcommands.
#[pyfunction]
fn settings() -> Vec<(&'static str, String, String, Vec<String>)> {
    let described = SETTINGS.iter().map(|setting| {
        let commands = setting.commands.iter().map(|command| format!("{command:?}").to_lowercase());
        (
            setting.key,
            format!("{:?}", setting.kind),
            format!("{}: {}", setting.value_name, setting.help),
            commands.collect(),
        )
    });
    described.collect()
}

struct Collector<'a> {
    answer: Answer,
    rows: u64,
    pulse: Pulse<'a>,
}

impl Audience for Collector<'_> {
    type Error = onebit::Error;

    fn take(&mut self, record: RunRecord, run: &Run, warnings: &[&str]) -> onebit::Result<()> {
        self.answer.records.push(json(record));
        self.answer.warnings.extend(warnings.iter().map(|&warning| warning.to_owned()));
        if self.rows == 1 {
            self.answer.headline = words::headline(run);
            self.answer.facts = words::facts(run);
        }
        Ok(())
    }

    fn carry_on(&mut self) -> ControlFlow<()> {
        self.pulse.beat(self.answer.records.len() as u64, self.rows)
    }

    fn watcher(&mut self) -> impl Watcher {
        self.pulse.clone()
    }
}

#[pyfunction]
fn run(py: Python, call: &Call) -> PyResult<Answer> {
    call.detached(py, |scenario, pulse| {
        let job = scenario.job()?;
        let answer = Answer {
            notes: job.notes.clone(),
            warnings: job.warnings.clone(),
            ..Answer::default()
        };
        let mut collector = Collector { answer, rows: job.count() as u64, pulse };
        let mut session = Session::new(&job, scenario)?;
        session.run(&mut collector)?;
        let totals = session.finish()?;
        let mut answer = collector.answer;
        answer.warnings.extend(totals.warnings(job.deployment.detector()));
        if totals.rows() > 1 {
            answer.headline = totals.headline();
            answer.facts = totals.facts();
        }
        Ok(answer)
    })
}

/// Runs a sweep in the folder `out`.
#[pyfunction]
fn sweep(py: Python, call: &Call, out: PathBuf) -> PyResult<Answer> {
    call.detached(py, |scenario, mut pulse| {
        let study = scenario.sweep()?;
        let results = study.sweep.run_in(&out, &mut pulse)?;
        if results.interrupted {
            return Err(onebit::Error::Interrupted);
        }
        finish_study(&results.summaries, &out, scenario.path("report"), study.notes)
    })
}

/// Joins the shards of this call's sweep into the folder `out`.
#[pyfunction]
fn merge(py: Python, call: &Call, shards: Vec<PathBuf>, out: PathBuf) -> PyResult<Answer> {
    call.detached(py, |scenario, _| {
        let notes = scenario.sweep()?.notes;
        finish_study(
            &onebit::study::merge(&shards, &out)?.summaries,
            &out,
            scenario.path("report"),
            notes,
        )
    })
}

fn finish_study(
    summaries: &[Summary],
    out: &Path,
    report: Option<&Path>,
    mut notes: Vec<String>,
) -> onebit::Result<Answer> {
    write_study(summaries, out)?;
    report.map_or(Ok(()), |path| write_study_page(summaries, path))?;
    notes.extend(words::study_notes(summaries).into_iter().map(str::to_owned));
    Ok(Answer { notes, warnings: words::study_warnings(summaries), ..Answer::default() })
}

/// The headline is the fitted scenario.
#[pyfunction]
fn fit(py: Python, call: &Call) -> PyResult<Answer> {
    call.detached(py, |scenario, _| {
        let mut answer = Answer::default();
        let fit = scenario.fit(|readings| {
            answer.notes.push(readings.summary.clone());
            answer.warnings.clone_from(&readings.warnings);
        })?;
        scenario.path("out").map_or(Ok(()), |path| write_fit(&fit, path))?;
        Ok(Answer {
            records: vec![json(&fit)],
            headline: words::fit_scenario(&fit),
            facts: words::fit_facts(&fit),
            ..answer
        })
    })
}

#[pyfunction]
fn theory(py: Python, call: &Call) -> PyResult<Answer> {
    call.detached(py, |scenario, _| {
        Ok(Answer { records: vec![json(scenario.theory()?)], ..Answer::default() })
    })
}

#[pyfunction]
fn topology(py: Python, call: &Call) -> PyResult<Answer> {
    call.detached(py, |scenario, _| {
        let loaded = scenario.topology()?;
        scenario.path("out").map_or(Ok(()), |path| write_topology(&loaded.topology, path))?;
        let record = TopologyRecord::new(&loaded);
        Ok(Answer {
            facts: record.facts(),
            records: vec![json(record)],
            notes: loaded.notes,
            ..Answer::default()
        })
    })
}

/// The scenario as one file.
#[pyfunction]
fn scenario(py: Python, call: &Call) -> PyResult<String> {
    call.detached(py, |scenario, _| Ok(scenario.to_toml()))
}

#[pyfunction]
fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| onebit::command_line(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::protocol::{Inbox, Outbox, Setup};
    #[pymodule_export]
    use super::{
        Answer, Call, Failure, command_line, fit, merge, run, scenario, settings, sweep, theory,
        topology,
    };
}
