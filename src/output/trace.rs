//! Traces: every send, arrival, flip and stop of a run, in order of virtual time.
//!
//! A watcher is shown one round at a time, but each sensor has its own clock, so a fast sensor's
//! next round may begin before a slow one's has ended. Events are therefore held back until no
//! sensor can still come up with an earlier one.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::trace_formats::{Happening, TraceEvent, TraceFormat};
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
    runs_begun: u64,
    /// Events that a slower sensor may yet get in front of.
    held: Vec<TraceEvent>,
    /// How many events were still held after the last release.
    held_after_release: usize,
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
        let mut draft = Draft::create(&path).map_err(|error| Error::io("write", &path, error))?;
        format.open(&mut draft.file, deployment).map_err(|error| write_failed(&path, error))?;
        Ok(Self {
            path,
            draft,
            format,
            deployment: deployment.clone(),
            runs_begun: 0,
            held: Vec::new(),
            held_after_release: 0,
        })
    }

    /// Writes the rest, and puts the file in its place. Until then any older file stays as it was.
    pub fn finish(mut self) -> Result<()> {
        self.release(Duration::MAX)?;
        self.format.close(&mut self.draft.file).map_err(|error| write_failed(&self.path, error))?;
        self.draft.commit().map_err(|error| write_failed(&self.path, error))
    }

    /// Writes out the rest of any earlier run, since the clocks are about to start again from 0.
    fn begin_run(&mut self) -> Result<()> {
        self.release(Duration::MAX)?;
        self.format
            .begin_run(&mut self.draft.file, self.runs_begun)
            .map_err(|error| write_failed(&self.path, error))?;
        self.runs_begun += 1;
        Ok(())
    }

    /// Writes the held events up to this time.
    fn release(&mut self, until: Duration) -> Result<()> {
        // The sort is stable, so events that tie stay in the order of their sensors.
        self.held.sort_by_key(TraceEvent::order);
        let due = self.held.partition_point(|event| event.time <= until);
        self.held_after_release = self.held.len() - due;
        let run = self.runs_begun.saturating_sub(1);
        for event in self.held.drain(..due) {
            self.format
                .write_event(&mut self.draft.file, &event, run, &self.deployment)
                .map_err(|error| write_failed(&self.path, error))?;
        }
        Ok(())
    }

    /// Holds every event of one sensor's round.
    fn hold_step(&mut self, round: u64, step: &Step) {
        if self.format == TraceFormat::Chrome {
            self.hold(round, step, step.start, Happening::Round { length: step.end - step.start });
        }
        for &message in &step.messages {
            self.hold(round, step, message.departure, Happening::Send(message));
            let fate = if message.delivered {
                Happening::Arrive(message)
            } else {
                Happening::Lost { to: message.to }
            };
            self.hold(round, step, message.end, fate);
        }
        for frame in step.transmissions.iter().filter(|frame| frame.collided) {
            self.hold(round, step, frame.end, Happening::Collision { to: frame.to });
        }
        if step.flipped {
            let flip = Happening::Flip { bit: step.bit, variables: step.variables };
            self.hold(round, step, step.end, flip);
        }
        for &peer in &step.dead_links {
            self.hold(round, step, step.end, Happening::LinkDown { peer });
        }
        if let Some(verdict) = step.verdict {
            self.hold(round, step, step.end, Happening::Stop(verdict));
        }
    }

    fn hold(&mut self, round: u64, step: &Step, time: Duration, what: Happening) {
        self.held.push(TraceEvent { time, round, node: step.node, kind: step.kind, what });
    }
}

fn write_failed(path: &Path, error: io::Error) -> Error {
    Error::io("write the trace", path, error)
}

impl Watcher for Trace {
    fn wants_rounds(&self) -> bool {
        true
    }

    fn round(&mut self, round: &Round) -> Result<()> {
        if round.number == 1 {
            self.begin_run()?;
        }
        for step in &round.steps {
            self.hold_step(round.number, step);
        }
        // When clocks drift far apart, few events are due and many stay held. Sorting those again
        // in every round would take quadratic time, so it waits until their number has doubled.
        if self.held.len() < 2 * self.held_after_release {
            return Ok(());
        }
        // No sensor that plays on will do anything before the end of this round of its own.
        let still_playing = round.steps.iter().filter(|step| step.verdict.is_none());
        let slowest_clock = still_playing.map(|step| step.end).min();
        self.release(slowest_clock.unwrap_or(Duration::MAX))
    }
}
