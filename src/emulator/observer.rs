//! The observer: takes in the sensors' events, and notices a run that has failed.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

use super::context::{Event, RunContext};
use super::record::Finished;
use super::{Progress, Round, Run, Step, Watcher, summary};
use crate::error::quoted;
use crate::network::{NodeStatus, Stage};
use crate::protocol::{Evidence, Hypothesis};
use crate::{Error, Result};

const TICK: Duration = Duration::from_millis(50);

pub(super) struct Observer {
    pub context: Arc<RunContext>,
    pub inbox: Receiver<Event>,
    pub truth: Option<Hypothesis>,
}

impl Observer {
    pub fn observe(self, watcher: &mut dyn Watcher) -> Result<Run> {
        let topology = self.context.deployment.topology();
        let mut records: Vec<Option<Finished>> = (0..topology.nodes()).map(|_| None).collect();
        let mut rounds =
            RoundQueue { next: 1, playing: topology.nodes(), waiting: VecDeque::new() };
        let mut heartbeat = Heartbeat::default();
        let mut next_tick = Instant::now() + TICK;
        loop {
            match self.inbox.recv_deadline(next_tick) {
                Ok(Event::Step(round, step)) => rounds.add(round, *step, watcher)?,
                Ok(Event::Finished(node, record)) => records[node] = Some(record),
                Ok(Event::Panicked(node, message)) => {
                    let round = self
                        .context
                        .channels
                        .statuses()
                        .nth(node)
                        .map_or(1, |status| status.round.max(1));
                    return Err(Error::SensorPanicked {
                        sensor: topology.id(node).into(),
                        round,
                        message,
                    });
                }
                Ok(Event::Failed(error)) => return Err(*error),
                Ok(Event::Over) => break,
                Err(_) => {}
            }
            if Instant::now() >= next_tick {
                next_tick = Instant::now() + self.tick(watcher, &mut heartbeat)?;
            }
        }
        rounds.flush(watcher)?;
        // A record is missing only if the caller's runtime shut down under the run.
        let mut records: Vec<Finished> =
            records.into_iter().collect::<Option<_>>().ok_or(Error::Interrupted)?;
        let medium = self.context.medium.as_ref().map(|medium| medium.settle(&mut records));
        let evidence: Vec<Evidence> =
            (0..records.len()).map(|node| self.context.evidence(node)).collect();
        if let Some(node) = (0..records.len())
            .find(|&node| evidence[node].llr(records[node].player.pair()).is_nan())
        {
            return Err(Error::invalid(
                format!("the LLR of sensor {} is NaN", quoted(&topology.id(node))),
                "make each model's log_density finite on its support",
            ));
        }
        Ok(summary::of(&self.context, &records, &evidence, self.truth, medium))
    }

    /// Shows the progress and checks for a stall. Returns the time until the next look, which is
    /// longer for a network so large that looking takes a while.
    fn tick(&self, watcher: &mut dyn Watcher, heartbeat: &mut Heartbeat) -> Result<Duration> {
        let deployment = &self.context.deployment;
        let channels = &self.context.channels;
        let interval = TICK * (1 + deployment.topology().nodes() as u32 / 200_000);
        if watcher.progress(&Progress::of(channels.statuses())).is_break() {
            channels.halt();
        }
        let beats = channels
            .statuses()
            .map(|status| 4 * status.round + status.stage as u64)
            .fold(0, u64::wrapping_add);
        // Ticks are counted rather than timed, so that a suspended process is no stall.
        heartbeat.silence = if std::mem::replace(&mut heartbeat.beats, beats) == beats {
            heartbeat.silence + interval
        } else {
            Duration::ZERO
        };
        let sleeping = deployment.is_realtime() && !channels.is_halted();
        if heartbeat.silence >= deployment.parts.stall_timeout.max(interval) && !sleeping {
            let lag = |(_, status): &(usize, NodeStatus)| {
                (status.stage != Stage::Running, status.stage == Stage::Done, status.round)
            };
            let (node, round) = channels
                .statuses()
                .enumerate()
                .min_by_key(lag)
                .map_or((0, 1), |(node, status)| (node, status.round.max(1)));
            return Err(Error::SensorStalled {
                sensor: deployment.topology().id(node).into(),
                round,
                waited: heartbeat.silence,
            });
        }
        Ok(interval)
    }
}

#[derive(Default)]
struct Heartbeat {
    /// A sum that changes whenever any node moves on.
    beats: u64,
    silence: Duration,
}

/// Puts steps, which come in whatever order the threads make them, into whole sorted rounds.
/// Connected nodes are at most a diameter apart, so few rounds wait at a time.
struct RoundQueue {
    next: u64,
    /// The nodes that play round `next`.
    playing: usize,
    waiting: VecDeque<Vec<Step>>,
}

impl RoundQueue {
    fn add(&mut self, round: u64, step: Step, watcher: &mut dyn Watcher) -> Result<()> {
        let ahead = (round - self.next) as usize;
        self.waiting.resize_with(self.waiting.len().max(ahead + 1), Vec::new);
        self.waiting[ahead].push(step);
        while self.waiting.front().is_some_and(|steps| steps.len() == self.playing) {
            self.release(watcher)?;
        }
        Ok(())
    }

    fn release(&mut self, watcher: &mut dyn Watcher) -> Result<()> {
        let mut steps = self.waiting.pop_front().unwrap_or_default();
        steps.sort_unstable_by_key(|step| step.node);
        self.playing -= steps.iter().filter(|step| step.verdict.is_some()).count();
        self.next += 1;
        watcher.round(&Round { number: self.next - 1, steps })
    }

    fn flush(&mut self, watcher: &mut dyn Watcher) -> Result<()> {
        (0..self.waiting.len()).try_for_each(|_| self.release(watcher))
    }
}
