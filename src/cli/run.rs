//! `onebit run`

use std::process::ExitCode;

use clap::{ArgMatches, Command};
use onebit::emulator::{Run, Sequence, Watcher};
use onebit::input::{self, Detection, Job};
use onebit::output::{Report, RoundCosts, Trace, TraceFormat};
use onebit::protocol::StopRule;

use super::live::Live;
use super::outputs::Outputs;
use super::printer::Printer;
use super::{Failure, Status, flags, terminal};

pub fn command() -> Command {
    let command = Command::new("run").about("Run one deployment on the actors").after_help(
        "--help lists every flag. Examples:\n  onebit run --topology ring:20 --mac csma --loss 0.1 --report run.html\n  \
         onebit run fit.toml --topology stations.csv --range 60 --readings log.csv",
    );
    flags::with_scenario(flags::with_settings(command, input::Command::Run))
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    let job = scenario.job()?;
    if flags::print_if_asked(matches, &scenario)? {
        return Ok(ExitCode::SUCCESS);
    }
    job.notes.iter().for_each(|note| terminal::tell("note", note));
    job.warnings.iter().for_each(|warning| terminal::tell("warning", warning));
    let mut session = Session::new(&job, Outputs::of(&scenario)?)?;
    // A read that waits for standard input cannot be wound up, so there Ctrl-C ends the program.
    if job.count() < usize::MAX {
        terminal::catch_interrupts();
    }
    let played = session.run_all();
    // A run that failed leaves earlier files as they were. Results that found no reader do not.
    if let Err(failure @ Failure::Library(_)) = played {
        return Err(failure);
    }
    session.trace.map_or(Ok(()), Trace::finish)?;
    session.report.map_or(Ok(()), Report::finish)?;
    played?;
    let totals = session.printer.totals;
    let by_count = matches!(job.deployment.plan().rules().stop, StopRule::Rounds(_));
    let is_open = totals.without_decision() > 0 && !by_count;
    Ok(ExitCode::from(u8::from(is_open || totals.violations() > 0 || terminal::interrupted())))
}

/// A job's detections, and where their results go.
struct Session<'a> {
    job: &'a Job,
    sequence: Option<Sequence>,
    per_round: bool,
    trace: Option<Trace>,
    report: Option<Report>,
    printer: Printer,
}

impl<'a> Session<'a> {
    fn new(job: &'a Job, outputs: Outputs) -> onebit::Result<Self> {
        let report = outputs.report.as_ref().map(|path| Report::create(path, &job.deployment));
        let trace = outputs.trace.as_ref().map(|path| {
            Trace::create(
                path,
                outputs.trace_format.unwrap_or(TraceFormat::of_name(path)),
                &job.deployment,
            )
        });
        Ok(Self {
            job,
            sequence: job
                .deployment
                .detector()
                .test()
                .is_sequential()
                .then(|| job.deployment.sequence())
                .transpose()?,
            per_round: outputs.per_round,
            report: report.transpose()?,
            trace: trace.transpose()?,
            printer: Printer::new(&outputs, job.count()),
        })
    }

    fn run_all(&mut self) -> Result<(), Failure> {
        let mut detections = self.job.detections()?.take_while(|_| !terminal::interrupted());
        while self.needs_watching() || self.sequence.is_some() {
            let Some(detection) = detections.next().transpose()? else { break };
            self.run_alone(&detection)?;
        }
        if !self.needs_watching() && self.sequence.is_none() {
            let rest =
                detections.map(|detection| detection.map(|row| (row.label, row.observations)));
            let job = self.job;
            job.deployment.run_each(rest, terminal::carry_on, |label, run| {
                self.take(label.as_deref(), &run, None)
            })?;
        }
        Ok(self.printer.finish(self.job.deployment.detector())?)
    }

    /// Whether the next detection must run by itself, and not beside others.
    fn needs_watching(&self) -> bool {
        self.job.count() == 1
            || self.job.deployment.is_realtime()
            || self.per_round
            || self.trace.is_some()
            || self.report.as_ref().is_some_and(Watcher::wants_rounds)
    }

    fn run_alone(&mut self, detection: &Detection) -> Result<(), Failure> {
        let is_watched = self.needs_watching();
        if let Some(sequence) = self.sequence.as_mut().filter(|_| !is_watched) {
            let run = sequence.step(&detection.observations)?;
            return self.take(detection.label.as_deref(), &run, None);
        }
        let deployment = &self.job.deployment;
        let mut live = Live::new(deployment.is_realtime(), self.printer.has_bar());
        let mut costs = self.per_round.then(RoundCosts::default);
        let mut watchers: Vec<&mut dyn Watcher> = vec![&mut live];
        watchers.extend(costs.as_mut().map(|costs| costs as &mut dyn Watcher));
        watchers.extend(self.trace.as_mut().map(|trace| trace as &mut dyn Watcher));
        watchers.extend(self.report.as_mut().map(|report| report as &mut dyn Watcher));
        let run = match &mut self.sequence {
            Some(sequence) => sequence.step_watched(&detection.observations, &mut watchers)?,
            None => deployment.run_watched(&detection.observations, &mut watchers)?,
        };
        drop(live);
        self.take(detection.label.as_deref(), &run, costs.as_ref())
    }

    fn take(
        &mut self,
        label: Option<&str>,
        run: &Run,
        costs: Option<&RoundCosts>,
    ) -> Result<(), Failure> {
        self.report.iter_mut().for_each(|report| report.add(label, run));
        tracing::info!(trial = run.trial, outcome = %run.outcome, rounds = run.rounds.total, messages = run.messages.total, "finished");
        Ok(self.printer.print(label, run, costs)?)
    }
}
