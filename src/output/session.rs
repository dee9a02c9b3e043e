//! Runs a job's detections, and hands each to the files that its scenario asks for.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::json::{RoundCosts, RunRecord};
use super::report::Report;
use super::trace::Trace;
use super::trace_formats::TraceFormat;
use super::words::Totals;
use crate::emulator::{Run, Sequence, Watcher};
use crate::input::{Detection, Job, Scenario};
use crate::{Error, Result};

/// Whoever a [`Session`] runs for.
pub trait Audience {
    /// What can go wrong in taking a result.
    type Error: From<Error>;

    /// Takes each result in order, with those of its warnings that no earlier row has given.
    fn take(&mut self, record: RunRecord, run: &Run, warnings: &[&str]) -> Result<(), Self::Error>;

    /// Is asked between results, and some twenty times a second. `Break` ends the session.
    fn carry_on(&mut self) -> ControlFlow<()>;

    /// What follows the progress of a detection that runs by itself, and can end it.
    fn watcher(&mut self) -> impl Watcher;
}

/// All that `onebit run` does but print.
pub struct Session<'a> {
    job: &'a Job,
    sequence: Option<Sequence>,
    per_node: bool,
    per_round: bool,
    trace: Option<Trace>,
    report: Option<Report>,
    totals: Totals,
    /// The warnings so far, without their numbers.
    warned: BTreeSet<String>,
}

impl<'a> Session<'a> {
    /// `scenario` says which details, trace and report are wanted.
    pub fn new(job: &'a Job, scenario: &Scenario) -> Result<Self> {
        let deployment = &job.deployment;
        let format = scenario.parsed("trace-format")?;
        let report = scenario.path("report").map(|path| Report::create(path, deployment));
        let trace = scenario.path("trace").map(|path| {
            Trace::create(path, format.unwrap_or(TraceFormat::of_name(path)), deployment)
        });
        Ok(Self {
            job,
            sequence: deployment
                .detector()
                .test()
                .is_sequential()
                .then(|| deployment.sequence())
                .transpose()?,
            per_node: scenario.is_on("per-node"),
            per_round: scenario.is_on("per-round"),
            report: report.transpose()?,
            trace: trace.transpose()?,
            totals: Totals::default(),
            warned: BTreeSet::new(),
        })
    }

    /// Runs the detections, side by side where nothing has to follow them.
    pub fn run<A: Audience>(&mut self, audience: &mut A) -> Result<(), A::Error> {
        let job = self.job;
        let mut detections = job.detections()?;
        while self.needs_watching() || self.sequence.is_some() {
            let next = audience.carry_on().is_continue().then(|| detections.next()).flatten();
            let Some(detection) = next.transpose()? else { return Ok(()) };
            self.run_alone(&detection, audience)?;
        }
        let rest = detections.map(|detection| detection.map(|row| (row.label, row.observations)));
        let audience = std::cell::RefCell::new(audience);
        job.deployment.run_each(
            rest,
            || audience.borrow_mut().carry_on(),
            |label, run| self.take(label.as_deref(), &run, None, *audience.borrow_mut()),
        )
    }

    /// Puts the trace and the report in their places. Until then, older files stay as they were.
    pub fn finish(self) -> Result<Totals> {
        self.trace.map_or(Ok(()), Trace::finish)?;
        self.report.map_or(Ok(()), Report::finish)?;
        Ok(self.totals)
    }

    /// Whether the next detection must run by itself, and not beside others.
    fn needs_watching(&self) -> bool {
        self.job.count() == 1
            || self.job.deployment.is_realtime()
            || self.per_round
            || self.trace.is_some()
            || self.report.as_ref().is_some_and(Watcher::wants_rounds)
    }

    fn run_alone<A: Audience>(
        &mut self,
        detection: &Detection,
        audience: &mut A,
    ) -> Result<(), A::Error> {
        let Detection { label, observations } = detection;
        let is_watched = self.needs_watching();
        let mut costs = self.per_round.then(RoundCosts::default);
        let mut own = audience.watcher();
        let mut watchers: Vec<&mut dyn Watcher> = vec![&mut own];
        watchers.extend(costs.as_mut().map(|costs| costs as &mut dyn Watcher));
        watchers.extend(self.trace.as_mut().map(|trace| trace as &mut dyn Watcher));
        watchers.extend(self.report.as_mut().map(|report| report as &mut dyn Watcher));
        let run = match &mut self.sequence {
            Some(sequence) if is_watched => sequence.step_watched(observations, &mut watchers)?,
            Some(sequence) => sequence.step(observations)?,
            None => self.job.deployment.run_watched(observations, &mut watchers)?,
        };
        drop(own);
        self.take(label.as_deref(), &run, costs.as_ref(), audience)
    }

    fn take<A: Audience>(
        &mut self,
        label: Option<&str>,
        run: &Run,
        costs: Option<&RoundCosts>,
        audience: &mut A,
    ) -> Result<(), A::Error> {
        tracing::info!(trial = run.trial, outcome = %run.outcome, rounds = run.rounds.total, messages = run.messages.total, "finished");
        self.report.iter_mut().for_each(|report| report.add(label, run));
        self.totals.add(run);
        let is_last = self.totals.rows() > 1 && self.totals.rows() == self.job.count() as u64;
        let mut record = RunRecord::new(run);
        record.label = label;
        record.nodes = self.per_node.then_some(&run.nodes);
        record.per_round = costs.map(|costs| costs.0.as_slice());
        record.table = is_last.then(|| self.totals.record(self.per_node));
        let without_numbers = |warning: &str| {
            warning
                .split(' ')
                .filter(|word| !word.contains(|letter: char| letter.is_ascii_digit()))
                .collect()
        };
        let warnings: Vec<&str> = run
            .warnings
            .iter()
            .map(String::as_str)
            .filter(|warning| self.warned.insert(without_numbers(warning)))
            .collect();
        audience.take(record, run, &warnings)
    }
}
