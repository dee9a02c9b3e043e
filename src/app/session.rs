//! Runs a job's detections, and hands each to the files that its scenario asks for.

use std::cell::RefCell;
use std::collections::HashSet;
use std::ops::ControlFlow;

use crate::emulator::{Run, Sequence, WarningTopic, Watcher};
use crate::input::{Detection, Job, Key, Scenario};
use crate::output::{Report, RoundCosts, RunRecord, Trace, TraceFormat};
use crate::study::Totals;
use crate::{Error, Prose, Result};

/// Whoever a [`Session`] runs for.
pub trait Audience {
    /// What can go wrong in taking a result.
    type Error: From<Error>;

    /// Takes each result in order, with those of its warnings that no earlier row has given.
    fn take(&mut self, record: RunRecord, run: &Run, warnings: &[&str]) -> Result<(), Self::Error>;

    /// Is told each of those warnings first, with its flags marked.
    fn warn(&mut self, _warning: &Prose) {}

    /// Is asked between results, and some twenty times a second. `Break` ends the session.
    fn carry_on(&mut self) -> ControlFlow<()>;

    /// What follows the progress of a detection that runs by itself, and can end it.
    fn watcher(&mut self) -> impl Watcher;
}

/// All that `onebit run` does but print.
pub struct Session<'a> {
    job: &'a Job,
    /// Under a sequential test.
    sequence: Option<Sequence>,
    per_node: bool,
    per_round: bool,
    trace: Option<Trace>,
    report: Option<Report>,
    totals: Totals,
    /// What the audience has been warned of.
    warned: HashSet<WarningTopic>,
}

impl<'a> Session<'a> {
    /// `scenario` says which details, trace and report are wanted.
    pub fn new(job: &'a Job, scenario: &Scenario) -> Result<Self> {
        let deployment = &job.deployment;
        let format: Option<TraceFormat> = scenario.value(Key::TraceFormat)?;
        let mut session = Self {
            job,
            sequence: None,
            per_node: scenario.switch(Key::PerNode),
            per_round: scenario.switch(Key::PerRound),
            trace: None,
            report: None,
            totals: Totals::default(),
            warned: HashSet::new(),
        };
        if deployment.detector().test().is_sequential() {
            session.sequence = Some(deployment.sequence()?);
        }
        if let Some(path) = scenario.file(Key::Report) {
            session.report = Some(Report::create(path, deployment)?);
        }
        if let Some(path) = scenario.file(Key::Trace) {
            let format = format.unwrap_or(TraceFormat::of_name(path));
            session.trace = Some(Trace::create(path, format, deployment)?);
        }
        Ok(session)
    }

    /// Runs the detections, side by side where nothing has to follow them.
    pub fn run<A: Audience>(&mut self, audience: &mut A) -> Result<(), A::Error> {
        let job = self.job;
        let mut detections = job.detections()?;
        // A report replays only its first rows, so the need for watching can pass.
        while self.needs_watching() || self.sequence.is_some() {
            if audience.carry_on().is_break() {
                return Ok(());
            }
            let Some(detection) = detections.next() else { return Ok(()) };
            self.run_alone(&detection?, audience)?;
        }
        let rest = detections.map(|detection| detection.map(|row| (row.label, row.observations)));
        // Both closures need the audience, and they are never called at once.
        let audience = RefCell::new(audience);
        job.deployment.run_each(
            rest,
            || audience.borrow_mut().carry_on(),
            |label, run| self.take(label.as_deref(), &run, None, *audience.borrow_mut()),
        )
    }

    /// Puts the trace and the report in their places. Until then, older files stay as they were.
    pub fn finish(self) -> Result<Totals> {
        if let Some(trace) = self.trace {
            trace.finish()?;
        }
        if let Some(report) = self.report {
            report.finish()?;
        }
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

    /// Runs one detection under every watcher that there is.
    fn run_alone<A: Audience>(
        &mut self,
        detection: &Detection,
        audience: &mut A,
    ) -> Result<(), A::Error> {
        let Detection { label, observations } = detection;
        let is_watched = self.needs_watching();
        let mut costs = RoundCosts::default();
        let mut audiences_own = audience.watcher();
        let mut watchers: Vec<&mut dyn Watcher> = vec![&mut audiences_own];
        if self.per_round {
            watchers.push(&mut costs);
        }
        if let Some(trace) = &mut self.trace {
            watchers.push(trace);
        }
        if let Some(report) = &mut self.report {
            watchers.push(report);
        }
        let run = match &mut self.sequence {
            Some(sequence) if is_watched => sequence.step_watched(observations, &mut watchers)?,
            // That spares a thread for each comparison.
            Some(sequence) => sequence.step(observations)?,
            None => self.job.deployment.run_watched(observations, &mut watchers)?,
        };
        // A live view must be gone before the result is printed.
        drop(audiences_own);
        let costs = if self.per_round { Some(&costs) } else { None };
        self.take(label.as_deref(), &run, costs, audience)
    }

    /// Hands a result to the report, the totals and the audience.
    fn take<A: Audience>(
        &mut self,
        label: Option<&str>,
        run: &Run,
        costs: Option<&RoundCosts>,
        audience: &mut A,
    ) -> Result<(), A::Error> {
        tracing::info!(
            trial = run.trial,
            outcome = %run.outcome,
            rounds = run.rounds.total,
            messages = run.messages.total,
            "finished"
        );
        if let Some(report) = &mut self.report {
            report.add(label, run);
        }
        self.totals.add(run);

        let mut record = RunRecord::new(run);
        record.label = label;
        record.per_round = costs.map(|costs| costs.0.as_slice());
        if self.per_node {
            record.nodes = Some(&run.nodes);
        }
        // The last of several rows carries the totals.
        let rows = self.totals.rows();
        if rows > 1 && rows == self.job.count() as u64 {
            record.table = Some(self.totals.record(self.per_node));
        }

        let mut new_warnings = Vec::new();
        for worded in &run.worded_warnings {
            let is_new = self.warned.insert(worded.warning.topic());
            if is_new {
                audience.warn(&worded.words);
                new_warnings.push(worded.words.as_str());
            }
        }
        audience.take(record, run, &new_warnings)
    }
}
