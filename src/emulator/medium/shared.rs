//! The medium of one run, which the sensors' tasks take turns to move on.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::csma::Csma;
use super::exchange::Exchange;
use super::plan::MediumPlan;
use super::station::Life;
use super::tdma::Tdma;
use crate::emulator::deployment::Deployment;
use crate::emulator::record::{Finished, Meter};
use crate::emulator::results::MediumCounts;
use crate::emulator::watch::Step;
use crate::network::Nanos;
use crate::protocol::{Heard, Outbox, RoundKind};

pub(in crate::emulator) struct Medium(Mutex<State>);

pub(super) struct State {
    exchange: Exchange,
    access: Access,
    plan: Arc<MediumPlan>,
    /// The tasks that are not waiting for the medium, and those that have not ended.
    running: usize,
    playing: usize,
}

enum Access {
    Csma(Csma),
    Tdma(Tdma),
}

impl Access {
    fn now(&self) -> Nanos {
        match self {
            Self::Csma(csma) => csma.now,
            Self::Tdma(tdma) => tdma.now,
        }
    }
}

pub(super) enum Trouble {
    /// So many frames collide that none gets through.
    Collapse,
    Silence {
        listener: usize,
        sender: usize,
        round: u64,
    },
}

pub(super) struct RoundEnd {
    pub time: Nanos,
    pub was_struck: bool,
}

impl Medium {
    pub fn new(
        deployment: &Deployment,
        plan: Arc<MediumPlan>,
        trial: u64,
        reports_steps: bool,
    ) -> Self {
        let nodes = deployment.topology().nodes();
        let mut exchange = Exchange::new(deployment, trial, reports_steps);
        let access = match &*plan {
            MediumPlan::Csma { overdue } => {
                Access::Csma(Csma::new(nodes, *overdue, deployment.parts.seed, trial))
            }
            MediumPlan::Tdma(frame) => {
                exchange.counts.slots = Some(frame.senders.len());
                exchange.counts.slot = Some(Duration::from_nanos(frame.slot));
                Access::Tdma(Tdma::new(nodes))
            }
        };
        Self(Mutex::new(State { exchange, access, plan, running: nodes, playing: nodes }))
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Puts each sensor's clock and counts into its record, once all have ended.
    pub fn settle(&self, records: &mut [Finished]) -> MediumCounts {
        let State { exchange, access, .. } = &mut *self.lock();
        let end = exchange.stations.iter().map(|station| station.meter.now).max().unwrap_or(0);
        if let Access::Csma(csma) = access {
            csma.finish(exchange, end);
        }
        for (node, record) in records.iter_mut().enumerate() {
            let station = &exchange.stations[node];
            let mut detail = record.meter.detail.take().unwrap_or_default();
            detail.links = exchange.links(node).map(|link| exchange.final_counts(link)).collect();
            detail.radio = Some(station.radio.until(end));
            record.meter = Meter { detail: Some(detail), ..station.meter };
        }
        exchange.counts
    }
}

impl State {
    pub fn begin_round(&mut self, node: usize, outbox: &Outbox, kind: RoundKind) {
        self.exchange.begin_round(node, outbox, kind);
        if let Access::Csma(csma) = &mut self.access {
            csma.begin_round(&mut self.exchange, node);
        }
        self.running -= 1;
    }

    pub fn retire(&mut self, node: usize, life: Life) {
        // A run that is cut short ends where the medium stands.
        let station = &mut self.exchange.stations[node];
        if station.open > 0 {
            station.meter.now = station.meter.now.max(self.access.now());
        }
        self.exchange.retire(node, life);
        self.running = self.running.saturating_sub(1);
        self.playing -= 1;
        if self.playing == 0 {
            self.exchange.clear_all();
        }
    }

    /// If every sensor waits, plays on until some sensor's round is over.
    pub fn advance(&mut self, is_halted: impl Fn() -> bool) -> Result<(), Trouble> {
        while self.running == 0
            && self.playing > 0
            && self.exchange.released.is_empty()
            && !is_halted()
        {
            if let Some(link) = self.exchange.silence {
                let end = &self.exchange.ends[link];
                let listener = end.owner as usize;
                return Err(Trouble::Silence {
                    listener,
                    sender: end.far as usize,
                    round: self.exchange.stations[listener].round,
                });
            }
            match (&mut self.access, &*self.plan) {
                (Access::Tdma(tdma), MediumPlan::Tdma(frame)) => {
                    tdma.step(&mut self.exchange, frame)
                }
                (Access::Csma(csma), _) if !csma.has_collapsed() => csma.step(&mut self.exchange),
                (Access::Csma(_) | Access::Tdma(_), _) => {
                    self.exchange.counts.collapsed = true;
                    return Err(Trouble::Collapse);
                }
            }
        }
        Ok(())
    }

    /// Calls `signal` with each node whose round is over, and that round.
    pub fn wake(&mut self, signal: impl Fn(usize, u64)) {
        self.running += self.exchange.released.len();
        self.exchange
            .released
            .drain(..)
            .for_each(|node| signal(node, self.exchange.stations[node].round));
    }

    pub fn end_round(&mut self, node: usize, heard: &mut Vec<Heard>) -> RoundEnd {
        let exchange = &mut self.exchange;
        heard.clear();
        heard.extend(exchange.ends[exchange.links(node)].iter().map(|end| end.heard));
        let station = &mut exchange.stations[node];
        station.meter.waiting += station.meter.now - station.sent_by;
        if let Some((link, delay)) =
            station.last_heard.filter(|_| station.meter.now > station.sent_by)
        {
            let counts = &mut exchange.link_counts[link];
            counts.times_last += 1;
            counts.lateness +=
                delay.saturating_sub(exchange.deployment.wiring.common_model().frame(64).time);
        }
        RoundEnd { time: station.meter.now, was_struck: station.was_struck }
    }

    pub fn add_step(&mut self, round: u64, mut step: Step) {
        let exchange = &mut self.exchange;
        if exchange.stations[step.node].was_struck {
            let ends = exchange.ends[exchange.links(step.node)].iter();
            step.dead_links = ends
                .filter(|end| end.heard == Heard::Dead && end.given_up_in == round)
                .map(|end| end.far as usize)
                .collect();
        }
        exchange.add_step(round, step);
    }

    pub fn take_steps(&mut self) -> impl Iterator<Item = (u64, Box<Step>)> {
        self.exchange.steps.iter_mut().flat_map(|steps| steps.drain(..))
    }
}
