//! The wide path: the actors' own sensors, stepped together in one loop on clean links.
//!
//! It takes every trial that does not fit a SIMD lane. Few bits change in a round, so each node's
//! count of ones is updated only around those that do.

use std::sync::Arc;

use crate::emulator::{Deployment, Rounds, centralized};
use crate::protocol::{CycleFinder, Evidence, Hypothesis, Plan, RoundKind, Sensor, Verdict};
use crate::study::trial::{Trial, wrong_shares};
use crate::topology::Graph;

#[derive(Clone)]
struct Lockstep<'a> {
    graph: &'a Graph,
    sensors: Vec<Sensor>,
    /// What each node sent last, how many of its neighbours sent 1, and how many nodes did.
    sent: Vec<bool>,
    ones: Vec<u32>,
    high: usize,
    /// A sensor that has not stopped, if any has not.
    lead: usize,
    /// The last data round in which the bits differed.
    last_discord: u64,
}

/// Runs one trial. If `observed`, an all-seeing observer ends each match at no cost: as soon as
/// the bits agree, or when a cycle has gone round once.
pub(in crate::study) fn run(
    deployment: &Deployment,
    evidence: Vec<Evidence>,
    truth: Option<Hypothesis>,
    observed: bool,
) -> Trial {
    // A plan of its own spares threads from fighting over one reference count.
    let plan = Arc::new(if observed {
        deployment.plan().clone().observed()
    } else {
        deployment.plan().clone()
    });
    let graph = deployment.topology().graph();
    let sensors = evidence
        .into_iter()
        .enumerate()
        .map(|(node, own)| Sensor::with_evidence(plan.clone(), graph.degree(node), own))
        .collect();
    let mut network = Lockstep {
        graph,
        sensors,
        sent: vec![false; graph.nodes()],
        ones: vec![0; graph.nodes()],
        high: 0,
        lead: 0,
        last_discord: 0,
    };
    while network.is_running() {
        network.step();
        if observed && network.is_final() {
            network.observe_match();
        }
    }
    network.trial(deployment, &plan, truth)
}

impl Lockstep<'_> {
    fn is_running(&mut self) -> bool {
        while self.sensors[self.lead].verdict().is_some() && self.lead + 1 < self.sensors.len() {
            self.lead += 1;
        }
        self.sensors[self.lead].verdict().is_none()
    }

    /// Whether a round has been played at the final ρ.
    fn is_final(&self) -> bool {
        self.sensors[self.lead].data_rounds() >= self.sensors[self.lead].first_final_round()
    }

    fn agrees(&self) -> bool {
        self.high == 0 || self.high == self.sensors.len()
    }

    fn step(&mut self) {
        for (node, (sensor, sent)) in self.sensors.iter().zip(&mut self.sent).enumerate() {
            if sensor.outgoing().is_some_and(|bit| bit != *sent) {
                *sent = !*sent;
                let change = if *sent { 1 } else { -1 };
                self.high = self.high.wrapping_add_signed(change as isize);
                for &other in self.graph.neighbours(node) {
                    self.ones[other as usize] =
                        self.ones[other as usize].wrapping_add_signed(change);
                }
            }
        }
        let lead = &self.sensors[self.lead];
        if lead.round_kind() == RoundKind::Data && !self.agrees() {
            self.last_discord = lead.data_rounds() + 1;
        }
        self.sensors
            .iter_mut()
            .zip(&self.ones)
            .for_each(|(sensor, &ones)| sensor.receive_ones(ones));
    }

    fn states(&self) -> impl Iterator<Item = (bool, i64)> {
        self.sensors.iter().map(|sensor| sensor.admm().state())
    }

    /// Plays the final stage out.
    fn observe_match(&mut self) {
        let start = (!self.agrees()).then(|| self.clone());
        let mut cycles = CycleFinder::default();
        cycles.period(|| self.states());
        while let Some(start) = start.as_ref().filter(|_| !self.agrees()) {
            if !self.is_running() {
                return;
            }
            if self.sensors[self.lead].is_overdue() {
                return self.sensors.iter_mut().for_each(Sensor::restart);
            }
            self.step();
            if let Some(period) = cycles.period(|| self.states()) {
                *self = start.clone().at_first_repeat(period);
                return self.sensors.iter_mut().for_each(|sensor| sensor.conclude(None));
            }
        }
        let bit = self.high > 0;
        self.sensors.iter_mut().for_each(|sensor| sensor.conclude(Some(bit)));
    }

    /// Moves on to the first round whose state is that of `period` rounds before.
    fn at_first_repeat(mut self, period: u64) -> Self {
        let mut behind = self.clone();
        (0..period).for_each(|_| self.step());
        while !self.states().eq(behind.states()) {
            self.step();
            behind.step();
        }
        self
    }

    fn trial(&self, deployment: &Deployment, plan: &Plan, truth: Option<Hypothesis>) -> Trial {
        let sensors = &self.sensors;
        let last = sensors.iter().max_by_key(|sensor| sensor.rounds()).unwrap_or(&sensors[0]);
        let agreed = sensors.iter().all(|sensor| sensor.bit() == last.bit())
            && last.data_rounds() >= last.first_final_round();
        let settled = agreed.then(|| last.first_final_round().max(self.last_discord + 1));
        let rounds = Rounds {
            data: last.data_rounds(),
            control: last.rounds() - last.data_rounds(),
            total: last.rounds(),
            settled,
        };
        let band = plan.size().band(plan.band_rho(last.is_refined()), plan.quantizer().step());
        let centralized = centralized(plan, band, |pair| {
            sensors.iter().map(move |sensor| sensor.evidence().llr(pair))
        });
        let verdict = Verdict::of_all(sensors.iter().filter_map(Sensor::verdict));
        // A node learns that a neighbour has stopped only by sending to it once more.
        let carried = |(from, to): (u32, u32)| {
            sensors[from as usize].rounds().min(sensors[to as usize].rounds() + 1)
        };
        let trial = Trial {
            cycled: last.has_cycled(),
            wrong_shares: wrong_shares(
                truth,
                sensors.iter().map(|sensor| sensor.verdict()?.decision),
            ),
            ..Trial::clean(deployment, truth, centralized, verdict, rounds)
        };
        if sensors.iter().all(|sensor| sensor.rounds() == last.rounds()) {
            trial
        } else {
            let messages = self.graph.directed_pairs().map(carried).sum();
            Trial { messages, bits: messages, ..trial }
        }
    }
}
