//! The observer of BQ-CADMM. It ends each match as soon as the bits agree at the final ρ, or when a
//! cycle has gone round once. The sensors then go on to refine or to play the next match, as they
//! would after a check of their own.

use std::sync::Arc;

use crate::emulator::{Deployment, PlainLoop, Rounds, Stepped, centralized};
use crate::link_layer::{OneBitLinks, RoundEnd};
use crate::protocol::{
    CycleFinder, Evidence, Hypothesis, Outbox, Plan, RoundKind, Sensor, Verdict,
};
use crate::study::trial::Trial;

pub(super) fn run(
    deployment: &Deployment,
    evidence: Vec<Evidence>,
    truth: Option<Hypothesis>,
) -> Trial {
    // Under this plan the sensors make no checks.
    let plan = Arc::new(deployment.plan().clone().observed());
    let graph = deployment.topology().graph();
    let mut sensors = Vec::with_capacity(graph.nodes());
    for (node, own) in evidence.into_iter().enumerate() {
        sensors.push(Sensor::with_evidence(plan.clone(), graph.degree(node), own));
    }
    let links = OneBitLinks::new(graph, &deployment.wiring);
    let mut network =
        ObservedNetwork { play: PlainLoop::new(graph, sensors, links), last_discord: 0 };
    while network.is_running() {
        network.step();
        if network.is_at_final_rho() {
            network.play_match_out();
        }
    }
    network.trial(deployment, &plan, truth)
}

impl Stepped for Sensor {
    #[inline(always)]
    fn send(&mut self, outbox: &mut Outbox) {
        outbox.exchange(self.outgoing() == Some(true));
    }

    #[inline]
    fn round_kind(&self) -> RoundKind {
        RoundKind::Data
    }

    #[inline(always)]
    fn receive(&mut self, end: RoundEnd) {
        self.receive_ones(end.inbox.ones());
    }

    /// All stop in one round, and the observer then steps them no more.
    #[inline]
    fn has_stopped(&self) -> bool {
        false
    }
}

#[derive(Clone)]
struct ObservedNetwork<'a> {
    play: PlainLoop<'a, Sensor, OneBitLinks<'a>>,
    /// The last round in which the bits differed.
    last_discord: u64,
}

impl ObservedNetwork<'_> {
    /// All the sensors keep the same schedule, so any one tells where they stand.
    fn any_sensor(&self) -> &Sensor {
        &self.play.sensors[0]
    }

    fn is_running(&self) -> bool {
        self.any_sensor().verdict().is_none()
    }

    /// Whether a round of this match has been played at the final ρ.
    fn is_at_final_rho(&self) -> bool {
        self.any_sensor().data_rounds() >= self.any_sensor().first_final_round()
    }

    fn step(&mut self) {
        self.play.step_all();
        if self.play.links.common_bit().is_none() {
            self.last_discord = self.any_sensor().data_rounds();
        }
    }

    /// Each sensor's bit and dual variable, which together decide all that follows.
    fn states(&self) -> impl Iterator<Item = (bool, i64)> {
        self.play.sensors.iter().map(|sensor| sensor.admm().state())
    }

    /// Plays until the match has converged, has cycled, has to start again, or is out of rounds.
    fn play_match_out(&mut self) {
        if self.conclude_if_agreed() {
            return;
        }
        let start = self.clone();
        let mut cycles = CycleFinder::default();
        cycles.period(|| self.states());
        while self.is_running() {
            if self.any_sensor().is_overdue() {
                for sensor in &mut self.play.sensors {
                    sensor.restart();
                }
                return;
            }
            self.step();
            if let Some(period) = cycles.period(|| self.states()) {
                // Brent's method finds a cycle late. The trial ends when it first went round.
                *self = start.at_first_repeat(period);
                self.conclude(None);
                return;
            }
            if self.conclude_if_agreed() {
                return;
            }
        }
    }

    fn conclude_if_agreed(&mut self) -> bool {
        let common_bit = self.play.links.common_bit();
        if common_bit.is_some() {
            self.conclude(common_bit);
        }
        common_bit.is_some()
    }

    /// Tells the sensors the bit that they have converged on, or with `None` that they cycle.
    fn conclude(&mut self, bit: Option<bool>) {
        for sensor in &mut self.play.sensors {
            sensor.conclude(bit);
        }
    }

    /// Moves on to the first round whose state is that of `period` rounds before.
    fn at_first_repeat(mut self, period: u64) -> Self {
        let mut behind = self.clone();
        for _ in 0..period {
            self.step();
        }
        while !self.states().eq(behind.states()) {
            self.step();
            behind.step();
        }
        self
    }

    fn trial(&self, deployment: &Deployment, plan: &Plan, truth: Option<Hypothesis>) -> Trial {
        let sensors = &self.play.sensors;
        let any = self.any_sensor();
        let mut settled = None;
        if self.is_at_final_rho() && sensors.iter().all(|sensor| sensor.bit() == any.bit()) {
            settled = Some(any.first_final_round().max(self.last_discord + 1));
        }
        let rounds = Rounds { data: any.rounds(), control: 0, total: any.rounds(), settled };
        let band = plan.size().band(plan.band_rho(any.is_refined()), plan.quantizer().step());
        let centralized = centralized(plan, band, |pair| {
            sensors.iter().map(move |sensor| sensor.evidence().llr(pair))
        });
        let verdict = Verdict::of_all(sensors.iter().filter_map(Sensor::verdict));
        let mut trial = Trial::of_clean_rounds(deployment, truth, centralized, verdict, rounds);
        // A cycle counts even if a refinement or a later match then converged.
        trial.cycled = any.has_cycled();
        trial
    }
}
