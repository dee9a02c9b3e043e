//! The sensor: a state machine that takes one step per round.

mod transitions;

use std::sync::Arc;

use super::plan::Plan;
use super::schedule::LEAST_BUDGET;
use super::step::IntegerAdmm;
use crate::Result;
use crate::error::ensure;
use crate::protocol::{Evidence, Hypothesis, RoundKind, Verdict};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    /// Data rounds above the final ρ.
    WarmUp,
    /// Data rounds at the final ρ.
    Block,
    /// Floods "a neighbour differs from me".
    AgreementCheck,
    /// Floods "I differ from my checkpoint".
    CycleCheck,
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
    phase: Phase,
    /// The OR of all that was heard in this check.
    flag: bool,
    /// A link has died since the last whole data round, so agreement may not last.
    disturbed: bool,
    rounds: u64,
    data_rounds: u64,
    /// The next round after which anything but the ADMM step or the flood happens.
    next_event: u64,
    /// The number of this match's first data round at the final ρ.
    first_final_round: u64,
    admm: IntegerAdmm,

    plan: Arc<Plan>,
    evidence: Evidence,
    /// The round in which this phase ends.
    phase_end: u64,
    /// Blocks finished at the final ρ. Under the quiet rule: rounds of agreement in a row.
    blocks: u64,
    checkpoint: Option<(bool, i64)>,
    /// The data rounds played before this match, or its refinement, began.
    began: u64,
    /// Rungs of the schedule above the final ρ.
    height: u32,
    /// The hypotheses that a high and a low bit stand for.
    pair: [Hypothesis; 2],
    refined: bool,
    /// How often this match has started again with longer rungs.
    restarts: u8,
    cycled: bool,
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

    pub(crate) fn with_evidence(plan: Arc<Plan>, degree: usize, evidence: Evidence) -> Self {
        let pair = Hypothesis::FIRST_MATCH;
        let mut sensor = Self {
            admm: IntegerAdmm::new(
                plan.parameters(pair, false, plan.schedule(false).rungs),
                evidence.llr(pair),
                degree as u32,
            ),
            height: plan.schedule(false).rungs,
            first_final_round: plan.schedule(false).warm_up_rounds() + 1,
            plan,
            evidence,
            phase: Phase::WarmUp,
            phase_end: 0,
            next_event: 0,
            rounds: 0,
            data_rounds: 0,
            blocks: 0,
            flag: false,
            disturbed: false,
            checkpoint: None,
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
            Phase::WarmUp | Phase::Block => Some(self.admm.next_bit()),
            Phase::AgreementCheck | Phase::CycleCheck => Some(self.flag),
            Phase::Stopped(_) => None,
        }
    }

    /// Ends the round with one bit from each neighbour, in any order. For a neighbour that has
    /// stopped, pass its last bit again. A sensor that has stopped ignores the call.
    pub fn receive(&mut self, bits: impl IntoIterator<Item = bool>) -> Result<()> {
        let (heard, ones) = bits
            .into_iter()
            .fold((0_u64, 0_u64), |(heard, ones), bit| (heard + 1, ones + u64::from(bit)));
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
            Phase::WarmUp | Phase::Block => {
                self.admm.step(ones);
                self.data_rounds += 1;
                self.disturbed = false;
            }
            Phase::AgreementCheck | Phase::CycleCheck => self.flag |= ones > 0,
            Phase::Stopped(_) => return,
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
        self.checkpoint = None;
    }

    #[inline]
    pub(super) fn close_round(&mut self) {
        if self.rounds == self.next_event {
            self.advance_phase();
        }
    }

    /// What the sensor concluded, once it has stopped.
    #[inline]
    pub fn verdict(&self) -> Option<Verdict> {
        if let Phase::Stopped(verdict) = self.phase { Some(verdict) } else { None }
    }

    /// What the bits of the coming round mean.
    #[inline]
    pub fn round_kind(&self) -> RoundKind {
        if matches!(self.phase, Phase::AgreementCheck | Phase::CycleCheck) {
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

    pub(crate) fn pair(&self) -> [Hypothesis; 2] {
        self.pair
    }

    pub(crate) fn is_refined(&self) -> bool {
        self.refined
    }

    /// Whether any match or refinement so far has cycled.
    pub(crate) fn has_cycled(&self) -> bool {
        self.cycled
    }

    /// Whether the final stage has used up its budget.
    pub(crate) fn is_overdue(&self) -> bool {
        let spent = (self.data_rounds + 1).saturating_sub(self.first_final_round);
        spent >= LEAST_BUDGET
            && self.plan.budget(self.refined, self.restarts).is_some_and(|budget| spent >= budget)
    }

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

    /// How many final units of A one unit is worth now.
    pub(crate) fn scale(&self) -> i64 {
        self.plan.schedule(self.refined).scale(self.height)
    }
}
