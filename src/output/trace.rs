//! Traces: every send, arrival, flip and stop of a run, in order of virtual time.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::trace_formats::{self, Event, TraceFormat, What};
use crate::emulator::{Deployment, Round, Step, Watcher};
use crate::file::{Draft, check_writable};
use crate::{Error, Result};

/// A watcher that streams runs to a file. Its bytes do not depend on the number of threads.
///
/// ```
/// use onebit::emulator::{Deployment, Observations};
/// use onebit::output::{Trace, TraceFormat};
/// use onebit::topology::Generator;
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("run.csv");
/// let deployment = Deployment::builder(Generator::Ring(5).generate(1)?).build()?;
/// let mut trace = Trace::create(&path, TraceFormat::Csv, &deployment)?;
/// let run = deployment.run_watched(&Observations::drawn(), &mut trace)?;
/// trace.finish()?;
///
/// let sends = std::fs::read_to_string(&path).unwrap().matches(",send,").count();
/// assert_eq!(sends as u64, run.messages.total);
/// # Ok::<(), onebit::Error>(())
/// ```
pub struct Trace {
    path: PathBuf,
    draft: Draft,
    format: TraceFormat,
    deployment: Deployment,
    /// The runs begun so far.
    runs: u64,
    /// Events that a slower sensor may yet get in front of.
    held: Vec<Event>,
    /// How many were left after the last release.
    left_over: usize,
}

impl Trace {
    /// Starts the file for any number of runs of one deployment.
    pub fn create(
        path: impl AsRef<Path>,
        format: TraceFormat,
        deployment: &Deployment,
    ) -> Result<Self> {
        let path = path.as_ref().to_owned();
        check_writable(&path)?;
        let draft = Draft::create(&path).map_err(|error| Error::io("write", &path, error))?;
        let mut trace = Self {
            path,
            draft,
            format,
            deployment: deployment.clone(),
            runs: 0,
            held: Vec::new(),
            left_over: 0,
        };
        trace_formats::open(&mut trace.draft.file, format, deployment)
            .map_err(|error| trace.failed(error))?;
        Ok(trace)
    }

    /// Writes the rest, and puts the file in its place. Until then any older file stays as it was.
    pub fn finish(mut self) -> Result<()> {
        self.release(Duration::MAX)?;
        trace_formats::close(&mut self.draft.file, self.format)
            .map_err(|error| self.failed(error))?;
        self.draft.commit().map_err(|error| Error::io("write the trace", &self.path, error))
    }

    fn failed(&self, error: io::Error) -> Error {
        Error::io("write the trace", &self.path, error)
    }

    /// Writes the held events up to this time. Those of one instant keep the order of their rounds.
    fn release(&mut self, until: Duration) -> Result<()> {
        self.held.sort_by_key(|event| (event.time, event.round, event.what.rank()));
        let due = self.held.partition_point(|event| event.time <= until);
        let run = self.runs.saturating_sub(1);
        let written = self.held.drain(..due).try_for_each(|event| {
            trace_formats::write(&mut self.draft.file, self.format, &self.deployment, run, &event)
        });
        self.left_over = self.held.len();
        written.map_err(|error| self.failed(error))
    }

    fn hold(&mut self, round: u64, step: &Step) {
        let mut hold = |time: Duration, what: What| {
            self.held.push(Event { time, round, node: step.node, kind: step.kind, what })
        };
        if self.format == TraceFormat::Chrome {
            hold(step.start, What::Round { length: step.end - step.start, first: round == 1 });
        }
        for &message in &step.messages {
            hold(message.departure, What::Send(message));
            hold(
                message.end,
                if message.delivered {
                    What::Arrive(message)
                } else {
                    What::Lost { to: message.to }
                },
            );
        }
        for frame in step.transmissions.iter().filter(|frame| frame.collided) {
            hold(frame.end, What::Collision { to: frame.to });
        }
        if step.flipped {
            hold(step.end, What::Flip { bit: step.bit, variables: step.variables });
        }
        step.dead_links.iter().for_each(|&peer| hold(step.end, What::LinkDown { peer }));
        if let Some(verdict) = step.verdict {
            hold(step.end, What::Stop(verdict));
        }
    }
}

impl Watcher for Trace {
    fn wants_rounds(&self) -> bool {
        true
    }

    fn round(&mut self, round: &Round) -> Result<()> {
        if round.number == 1 {
            self.release(Duration::MAX)?;
            trace_formats::begin_run(&mut self.draft.file, self.format, self.runs)
                .map_err(|error| self.failed(error))?;
            self.runs += 1;
        }
        round.steps.iter().for_each(|step| self.hold(round.number, step));
        // Releasing only once the backlog has doubled keeps the sorting linear when clocks drift far apart.
        if self.held.len() < 2 * self.left_over {
            return Ok(());
        }
        let still_playing = round.steps.iter().filter(|step| step.verdict.is_none());
        self.release(still_playing.map(|step| step.end).min().unwrap_or(Duration::MAX))
    }
}
