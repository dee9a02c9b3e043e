//! The sensor: a state machine that takes one step per round.
//!
//! This file has what happens in every round. What happens when a phase ends is in `transitions`.

mod transitions;

use std::sync::Arc;

use super::step::IntegerAdmm;
use crate::Result;
use crate::error::ensure;
use crate::protocol::plan::LEAST_BUDGET;
use crate::protocol::{Evidence, Hypothesis, Plan, RoundKind, Verdict};

/// What a sensor is doing. Under the certified rule, all sensors are in the same phase.
#[derive(Clone, Copy, Debug, PartialEq)]
enum SensorPhase {
    /// Data rounds above the final ρ.
    WarmUp,
    /// Data rounds at the final ρ.
    Block,
    /// Floods "a neighbour differs from me".
    AgreementCheck,
    /// Floods "I differ from my checkpoint".
    CycleCheck,
    /// It has its verdict, and plays no more.
    Stopped(Verdict),
}

/// One node of BQ-CADMM.
///
/// In each round, send [`outgoing`](Self::outgoing) on every link and hand the neighbours' bits
/// to [`receive`](Self::receive), until there is a [`verdict`](Self::verdict).
///
/// ```
/// use std::sync::Arc;
/// use onebit::protocol::{NetworkSize, Plan, Quantizer, Rules, Sensor};
///
/// let size = NetworkSize::new(2, 1, 1);
/// let plan = Arc::new(Plan::new(size, Quantizer::centred(0.0)?, Rules::default())?);
/// let mut left = Sensor::new(plan.clone(), 1, 3.0)?;
/// let mut right = Sensor::new(plan, 1, -1.0)?;
///
/// while let (Some(from_left), Some(from_right)) = (left.outgoing(), right.outgoing()) {
///     left.receive([from_right])?;
///     right.receive([from_left])?;
/// }
/// // The mean LLR is positive, so both choose H1, although one of them saw evidence against it.
/// assert_eq!(left.verdict(), right.verdict());
/// assert_eq!(right.verdict().unwrap().decision.unwrap().to_string(), "H1");
/// # Ok::<(), onebit::Error>(())
/// ```
#[derive(Clone, Debug)]
#[repr(C)] // What every round touches comes first, which spares a large network cache misses.
pub struct Sensor {
    phase: SensorPhase,
    /// In a check, whether its own flag or any that it has heard is raised.
    flag: bool,
    /// Whether a link has died since the last whole data round, so that agreement may not last.
    disturbed: bool,
    /// The rounds played in all matches, data and control together.
    rounds: u64,
    /// The data rounds among those.
    data_rounds: u64,
    /// The next round after which anything but the ADMM step or the flood happens.
    next_event: u64,
    /// The number of this match's first data round at the final ρ.
    first_final_round: u64,
    /// The variables of Algorithm 1.
    admm: IntegerAdmm,

    plan: Arc<Plan>,
    /// Its observation, from which each match takes its LLR.
    evidence: Evidence,
    /// The round in which this phase ends.
    phase_end: u64,
    /// The blocks finished at the final ρ. The quiet rule, whose blocks are single rounds, counts
    /// only those since a neighbour last differed.
    blocks: u64,
    /// The A of the state (b, A) that the cycle check compares with.
    checkpoint_dual: i64,
    /// The data rounds played before this match, or its refinement, began.
    began: u64,
    /// How many rungs it is above the final ρ.
    height: u32,
    /// The hypotheses that a high and a low bit stand for.
    pair: [Hypothesis; 2],
    /// Whether this match is being played again at a smaller ρ, after a cycle.
    refined: bool,
    /// How often this match has started again with longer rungs.
    restarts: u8,
    /// Whether any match or refinement so far has cycled.
    cycled: bool,
    /// The b of that state, if there is one. Apart from its A, it fits in the padding.
    checkpoint_bit: Option<bool>,
}

impl Sensor {
    /// A sensor with `degree` links whose observation has the log-likelihood ratio `llr`, in nats.
    pub fn new(plan: Arc<Plan>, degree: usize, llr: f64) -> Result<Self> {
        let nodes = plan.size().nodes;
        ensure!(
            llr.is_finite(),
            "the LLR is {llr}",
            "give a finite number, or 0 for a sensor that only relays"
        );
        ensure!(
            degree < nodes,
            "a sensor has {degree} links in a network of {nodes} nodes",
            "check the degree and the plan's size"
        );
        ensure!(
            plan.hypotheses() == 2,
            "one LLR cannot tell more than two hypotheses apart",
            "use a plan for two hypotheses"
        );
        Ok(Self::with_evidence(plan, degree, Evidence::Llr(llr)))
    }

    /// A sensor of a deployment, which has checked the arguments already.
    pub(crate) fn with_evidence(plan: Arc<Plan>, degree: usize, evidence: Evidence) -> Self {
        let pair = Hypothesis::FIRST_MATCH;
        let schedule = plan.schedule(false);
        let parameters = plan.parameters(pair, false, schedule.rungs);
        let mut sensor = Self {
            admm: IntegerAdmm::new(parameters, evidence.llr(pair), degree as u32),
            height: schedule.rungs,
            first_final_round: schedule.warm_up_rounds() + 1,
            plan,
            evidence,
            phase: SensorPhase::WarmUp,
            phase_end: 0,
            next_event: 0,
            rounds: 0,
            data_rounds: 0,
            blocks: 0,
            flag: false,
            disturbed: false,
            checkpoint_dual: 0,
            checkpoint_bit: None,
            pair,
            refined: false,
            restarts: 0,
            cycled: false,
            began: 0,
        };
        sensor.start_data_rounds();
        sensor
    }

    /// The bit to send on every link in the coming round, or `None` once the sensor has stopped.
    #[inline]
    pub fn outgoing(&self) -> Option<bool> {
        match self.phase {
            SensorPhase::WarmUp | SensorPhase::Block => Some(self.admm.next_bit()),
            SensorPhase::AgreementCheck | SensorPhase::CycleCheck => Some(self.flag),
            SensorPhase::Stopped(_) => None,
        }
    }

    /// Ends the round with one bit from each neighbour, in any order. For a neighbour that has
    /// stopped, pass its last bit again. A sensor that has stopped ignores the call.
    pub fn receive(&mut self, bits: impl IntoIterator<Item = bool>) -> Result<()> {
        let mut heard = 0_u64;
        let mut ones = 0_u64;
        for bit in bits {
            heard += 1;
            ones += u64::from(bit);
        }
        let degree = self.admm.degree();
        ensure!(
            heard == u64::from(degree),
            "a sensor with {degree} links was given {heard} bits",
            "pass one bit per link"
        );
        self.receive_ones(ones as u32);
        Ok(())
    }

    /// Ends a round in which `ones` neighbours sent 1.
    #[inline]
    pub(crate) fn receive_ones(&mut self, ones: u32) {
        self.absorb(ones);
        self.close_round();
    }

    /// The first half of ending a round. Links that died in it are dropped before the second.
    #[inline]
    pub(super) fn absorb(&mut self, ones: u32) {
        match self.phase {
            SensorPhase::WarmUp | SensorPhase::Block => {
                self.admm.step(ones);
                self.data_rounds += 1;
                self.disturbed = false;
            }
            SensorPhase::AgreementCheck | SensorPhase::CycleCheck => self.flag |= ones > 0,
            SensorPhase::Stopped(_) => return,
        }
        self.rounds += 1;
    }

    /// Takes back a dead link's `share` of A, given in the units of the final ρ.
    ///
    /// A check that is under way goes on as it began: a flag raised now might reach only some
    /// of the nodes, and the rest would stop alone.
    pub(super) fn drop_link(&mut self, last_bit: bool, share: i64) {
        self.admm.drop_link(last_bit, share / self.scale());
        self.disturbed = true;
        // The checkpoint is a state of another graph, so meeting it again would prove no cycle.
        self.checkpoint_bit = None;
    }

    /// The second half of ending a round, which moves on to the next phase if that is due.
    #[inline]
    pub(super) fn close_round(&mut self) {
        if self.rounds == self.next_event {
            self.advance_phase();
        }
    }

    /// What the sensor concluded, once it has stopped.
    #[inline]
    pub fn verdict(&self) -> Option<Verdict> {
        if let SensorPhase::Stopped(verdict) = self.phase { Some(verdict) } else { None }
    }

    /// What the bits of the coming round mean.
    #[inline]
    pub fn round_kind(&self) -> RoundKind {
        if matches!(self.phase, SensorPhase::AgreementCheck | SensorPhase::CycleCheck) {
            RoundKind::Control
        } else {
            RoundKind::Data
        }
    }

    /// The rounds played, data and control together.
    #[inline]
    pub fn rounds(&self) -> u64 {
        self.rounds
    }

    /// The data rounds played.
    #[inline]
    pub fn data_rounds(&self) -> u64 {
        self.data_rounds
    }

    /// The sensor's own log-likelihood ratio, r_i.
    pub fn llr(&self) -> f64 {
        self.admm.llr()
    }

    /// The local estimate x_i of the last data round.
    pub fn x(&self) -> f64 {
        self.admm.x()
    }

    /// The dual variable α_i.
    pub fn alpha(&self) -> f64 {
        self.admm.alpha()
    }

    /// The bit of the last data round: whether x_i is above the threshold.
    #[inline]
    pub fn bit(&self) -> bool {
        self.admm.bit()
    }

    pub(crate) fn admm(&self) -> &IntegerAdmm {
        &self.admm
    }

    pub(crate) fn evidence(&self) -> &Evidence {
        &self.evidence
    }

    /// The hypotheses that a high and a low bit stand for.
    pub(crate) fn pair(&self) -> [Hypothesis; 2] {
        self.pair
    }

    /// Whether this match is being played again at a smaller ρ, after a cycle.
    pub(crate) fn is_refined(&self) -> bool {
        self.refined
    }

    /// Whether any match or refinement so far has cycled.
    pub(crate) fn has_cycled(&self) -> bool {
        self.cycled
    }

    /// Whether the final stage has used up its budget, so that a failed check restarts the match.
    pub(crate) fn is_overdue(&self) -> bool {
        let spent = (self.data_rounds + 1).saturating_sub(self.first_final_round);
        // An observer asks in every round, and this spares it working the budget out.
        if spent < LEAST_BUDGET {
            return false;
        }
        self.plan.budget(self.refined, self.restarts).is_some_and(|budget| spent >= budget)
    }

    /// Whether this match has started again with longer rungs.
    pub(super) fn has_restarted(&self) -> bool {
        self.restarts > 0
    }

    /// The data rounds played before this match last began.
    pub(crate) fn began(&self) -> u64 {
        self.began
    }

    /// The number of this match's first data round at the final ρ.
    #[inline]
    pub(crate) fn first_final_round(&self) -> u64 {
        self.first_final_round
    }

    /// How many units of A at the final ρ make one unit at the present rung.
    pub(crate) fn scale(&self) -> i64 {
        self.plan.schedule(self.refined).scale(self.height)
    }
}
