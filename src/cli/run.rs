//! `onebit run`

use std::collections::BTreeSet;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;

use clap::{ArgMatches, Command};
use onebit::emulator::{Run, Watcher};
use onebit::input::{self, Job, Scenario};
use onebit::output::words::{self, Totals};
use onebit::output::{Report, RoundCosts, RunRecord, Trace, TraceFormat};
use onebit::protocol::StopRule;

use super::live::Live;
use super::{Failure, Status, flags, run_tables, terminal};

pub fn command() -> Command {
    let command = Command::new("run").about("Run one deployment on the actors").after_help(
        "Examples:\n  onebit run --topology star:100 --truth H1\n  \
         onebit run --topology ring:20 --loss 0.1 --crash 3@10 --report run.html\n  \
         onebit run --topology stations.csv --range 60 --readings temperature.csv \\\n      \
         --h1 'normal(mean=4,var=9)' --h2 'normal(mean=9,var=9)'",
    );
    flags::with_scenario(flags::with_settings(command, input::Command::Run))
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    let job = scenario.job()?;
    if matches.get_flag("print-scenario") {
        write!(io::stdout(), "{}", scenario.to_toml())?;
        return Ok(ExitCode::SUCCESS);
    }
    job.notes.iter().for_each(|note| terminal::tell("note", note));
    let mut report =
        scenario.path("report").map(|path| Report::create(path, &job.deployment)).transpose()?;
    let format = scenario.parsed("trace-format")?;
    let create =
        |path| Trace::create(path, format.unwrap_or(TraceFormat::of_name(path)), &job.deployment);
    let mut trace = scenario.path("trace").map(create).transpose()?;
    terminal::catch_interrupts();
    let totals = match run_all(&scenario, &job, &mut trace, &mut report) {
        // A run that failed leaves earlier files as they were.
        Err(failure @ Failure::Library(_)) => return Err(failure),
        // The files are finished even if the results found no reader.
        totals => totals,
    };
    trace.map_or(Ok(()), Trace::finish)?;
    report.map_or(Ok(()), Report::finish)?;
    let by_count = matches!(job.deployment.plan().rules().stop, StopRule::Rounds(_));
    let totals = totals?;
    let is_open = totals.without_decision() > 0 && !by_count;
    Ok(ExitCode::from(u8::from(is_open || totals.violations() > 0 || terminal::interrupted())))
}

fn run_all(
    scenario: &Scenario,
    job: &Job,
    trace: &mut Option<Trace>,
    report: &mut Option<Report>,
) -> Result<Totals, Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    let is_table = job.count() > 1;
    // Rows that scroll by on a terminal are progress enough.
    let bar = (is_table && !io::stdout().is_terminal())
        .then(|| terminal::progress_bar(job.count() as u64, "rows"));
    let (mut totals, mut warned) = (Totals::default(), BTreeSet::new());
    for detection in job.detections()?.take_while(|_| !terminal::interrupted()) {
        let detection = detection?;
        let mut live = Live::new(job.deployment.is_realtime(), bar.is_some());
        let mut costs = scenario.is_on("per-round").then(RoundCosts::default);
        let mut watchers: Vec<&mut dyn Watcher> = vec![&mut live];
        watchers.extend(costs.as_mut().map(|costs| costs as &mut dyn Watcher));
        watchers.extend(trace.as_mut().map(|trace| trace as &mut dyn Watcher));
        watchers.extend(report.as_mut().map(|report| report as &mut dyn Watcher));
        let run = job.deployment.run_watched(&detection.observations, &mut watchers)?;
        drop(live);
        report.iter_mut().for_each(|report| report.add(detection.label.as_deref(), &run));
        tracing::info!(trial = run.trial, outcome = %run.outcome, rounds = run.rounds.total, messages = run.messages.total, "finished");
        write_run(
            &mut out,
            scenario,
            is_table.then_some(&totals),
            detection.label.as_deref(),
            &run,
            costs.as_ref(),
        )?;
        out.flush()?;
        totals.add(&run);
        for warning in &run.warnings {
            let printed = !is_table && !scenario.is_on("json") && run.guarantee.contains(warning);
            // Of the rows that warn alike but for the numbers, only the first is heard.
            let words = warning
                .split(' ')
                .filter(|word| !word.contains(|letter: char| letter.is_ascii_digit()));
            if !printed && warned.insert(words.collect::<String>()) {
                terminal::tell("warning", warning);
            }
        }
        bar.iter().for_each(|bar| bar.inc(1));
    }
    if is_table && !scenario.is_on("json") {
        writeln!(out)?;
        terminal::write_facts(&mut out, &totals.headline(), &totals.facts())?;
    }
    out.flush()?;
    if totals.rows() < job.count() as u64 {
        terminal::tell(
            "warning",
            &format!("interrupted after {} of {} rows", totals.rows(), job.count()),
        );
    }
    Ok(totals)
}

/// `so_far` is given for a row of a table.
fn write_run(
    out: &mut impl Write,
    scenario: &Scenario,
    so_far: Option<&Totals>,
    label: Option<&str>,
    run: &Run,
    costs: Option<&RoundCosts>,
) -> io::Result<()> {
    let mut record = RunRecord::new(run);
    record.label = label;
    record.nodes = scenario.is_on("per-node").then_some(&run.nodes);
    record.per_round = costs.map(|costs| costs.0.as_slice());
    if scenario.is_on("json") {
        return terminal::write_json(out, record);
    }
    match so_far {
        Some(totals) => run_tables::write_row(totals.rows(), out, label, run)?,
        None => {
            terminal::write_facts(out, &words::headline(run), &words::facts(run))?;
            writeln!(out, "{}", run.guarantee)?;
        }
    }
    run_tables::write_details(out, &record, run)
}
