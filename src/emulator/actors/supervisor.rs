//! The observer's side of a run on the actors: takes in their reports, feeds the watcher, and
//! notices a run that has failed. It can halt the sensors, and tells them nothing else.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

use super::context::{ActorReport, RunContext};
use super::round_queue::RoundQueue;
use super::status::{NodeStatus, Stage};
use crate::emulator::assessment::Assessment;
use crate::emulator::driver::{StallWatch, panicked};
use crate::emulator::observer::{self, FinishedRun, Pace};
use crate::emulator::record::AnyRecord;
use crate::emulator::{Deployment, Progress, Watcher};
use crate::link_layer::{Meter, Traffic};
use crate::{Error, Result};

/// How often it shows the progress and looks for a stall.
const TICK: Duration = Duration::from_millis(50);
/// A look visits every node, so each so many nodes add a tick to the time between looks.
const NODES_PER_TICK: usize = 200_000;

pub(super) struct Supervisor {
    pub context: Arc<RunContext>,
    pub reports: Receiver<ActorReport>,
}

impl Supervisor {
    /// Follows the run to its end.
    pub fn supervise(self, watcher: &mut dyn Watcher) -> Result<Assessment> {
        let deployment = &self.context.deployment;
        let nodes = deployment.topology().nodes();
        let mut records: Vec<Option<Box<AnyRecord>>> = (0..nodes).map(|_| None).collect();
        let mut meters = Vec::new();
        let mut rounds = RoundQueue::new(nodes);
        let mut stall_watch = StallWatch::new(deployment.settings.stall_timeout);
        let interval = TICK * (1 + nodes / NODES_PER_TICK) as u32;
        let mut next_look = Instant::now() + TICK;
        loop {
            match self.reports.recv_deadline(next_look) {
                Ok(ActorReport::Step { round, step }) => rounds.add(round, *step, watcher)?,
                Ok(ActorReport::Finished { node, record, meter }) => {
                    records[node] = Some(record);
                    meters.extend(meter.map(|meter| (node, meter)));
                }
                Ok(ActorReport::Panicked { node, payload }) => {
                    let status = self.context.statuses().nth(node);
                    let round = status.map_or(0, |status| status.round);
                    return Err(panicked(deployment.topology(), node, round, &*payload));
                }
                Ok(ActorReport::Failed(error)) => return Err(*error),
                Ok(ActorReport::Over) => break,
                // It is time for a look. The context holds a sender, so the channel never closes.
                Err(_) => {}
            }
            if Instant::now() >= next_look {
                self.look(watcher, &mut stall_watch, interval)?;
                next_look = Instant::now() + interval;
            }
        }
        rounds.flush(watcher)?;
        // A record is missing only if the caller's runtime shut down under the run.
        let records: Option<Vec<&AnyRecord>> = records.iter().map(Option::as_deref).collect();
        self.assess(&records.ok_or(Error::Interrupted)?, meters)
    }

    /// `own_meters` are those that the nodes have sent, with their numbers.
    fn assess(self, records: &[&AnyRecord], own_meters: Vec<(usize, Meter)>) -> Result<Assessment> {
        let RunContext { deployment, inputs, medium, round_lengths, .. } = &*self.context;
        let percentiles = match round_lengths {
            Some(lengths) => lengths.percentiles(),
            None => [deployment.wiring.clean_round().unwrap_or(0); 4],
        };
        let (deployment, inputs, medium) = (&deployment.clone(), &*inputs.clone(), medium.clone());
        // The channels' wakers keep the ended tasks' memory, which the results can now have.
        drop(self);
        let traffic = &match medium {
            Some(medium) => medium.finish(),
            None => ideal_traffic(deployment, records, own_meters),
        };
        let evidence = &inputs.all_evidence(deployment);
        let mut assessment =
            observer::assess(&FinishedRun { deployment, inputs, evidence, records, traffic })?;
        assessment.pace = Pace::new(deployment, &traffic.meters, percentiles);
        deployment.charge_life(&mut assessment, inputs)?;
        Ok(assessment)
    }

    /// Shows the progress, and fails if the run has stalled.
    fn look(
        &self,
        watcher: &mut dyn Watcher,
        stall_watch: &mut StallWatch,
        interval: Duration,
    ) -> Result<()> {
        let RunContext { deployment, channels, status_board, .. } = &*self.context;
        if watcher.progress(&Progress::of(self.context.statuses())).is_break() {
            channels.halt();
        }
        // Any order will do for a sum, and this one spares the cache.
        let places = 0..deployment.topology().nodes();
        let heartbeat =
            places.map(|place| steps_taken(status_board.get(place))).fold(0, u64::wrapping_add);
        // A paced run may sleep through any length of wall time.
        let may_sleep = deployment.is_realtime() && !channels.is_halted();
        if stall_watch.has_stalled(heartbeat, interval) && !may_sleep {
            let statuses = self.context.statuses().enumerate();
            let (node, status) =
                statuses.min_by_key(|&(_, status)| innocence(status)).expect("there are nodes");
            return Err(stall_watch.error(deployment.topology(), node, status.round));
        }
        Ok(())
    }
}

/// A node that has sent no meter has one that follows from its rounds.
fn ideal_traffic(
    deployment: &Deployment,
    records: &[&AnyRecord],
    own_meters: Vec<(usize, Meter)>,
) -> Traffic {
    let (graph, wiring) = (deployment.topology().graph(), &*deployment.wiring);
    let round_time = wiring.clean_round().unwrap_or(0);
    let mut traffic = Traffic::clean(graph, wiring, round_time, |node| records[node].rounds());
    for (node, meter) in own_meters {
        traffic.meters[node] = meter;
    }
    traffic
}

/// A number that changes whenever the node moves on, by a round or by one of the four stages.
fn steps_taken(status: NodeStatus) -> u64 {
    4 * status.round + status.stage as u64
}

/// The node to blame for a stall has the least of this. One that is in its own code comes first,
/// and one that is done comes last. Among equals, the one that is furthest behind comes first.
fn innocence(status: NodeStatus) -> (u8, u64) {
    let rank = match status.stage {
        Stage::Running => 0,
        Stage::Unborn | Stage::Waiting => 1,
        Stage::Done => 2,
    };
    (rank, status.round)
}
