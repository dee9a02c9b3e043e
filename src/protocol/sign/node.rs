//! One sensor of `sign`: data rounds, the floods between them, and how the step changes.

use libm::{ilogb, ldexp};

use super::balance::{Balance, STEP_DIGITS};
use super::scale::{Scale, ScaleSearch};
use crate::protocol::{Inbox, NetworkSize, Node, Outbox, RoundKind, Setup, StopRule, Verdict};

/// The rungs, each with half the step of the last, that come before the first check.
const RUNGS: u32 = 4;
/// The first step, in units of σ·n/m.
const FIRST_STRIDE: f64 = 1.4;
/// After the first few failed checks the step is simply halved, which saves their floods.
const BLIND_CHECKS: u32 = 2;
/// Most runs end before the scale is worth a look, which it gets after this many.
const CHECKS_BEFORE_SCALE: u32 = 3;
/// A tie is looked for after every so many refinements.
const REFINEMENTS_PER_TIE_CHECK: u32 = 4;
/// A smaller step would lose digits. Sums that it cannot resolve count as ties.
const SMALLEST_STEP: f64 = 1e-320;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    /// Data rounds, after which the step halves.
    Rung,
    /// Data rounds, after which comes a check.
    Block,
    /// Floods "a neighbour differs from me".
    AgreementCheck,
    /// Floods "my own reading is above this power of two".
    ScaleCheck,
    /// Floods "my balance is not small".
    SizeCheck,
    /// Floods "my own reading has digits finer than all the balances together".
    TieCheck,
    Agreed,
    Tied,
}

#[repr(C)] // What every round touches comes first.
pub(in crate::protocol) struct SignNode {
    phase: Phase,
    /// The OR of all that was heard in this flood. After a data round, whether it is unsettled.
    flag: bool,
    /// The bit of the last data round.
    bit: bool,
    /// Whether it checks at all. Under `rounds:K` the rungs go on, ever longer.
    checks: bool,
    rungs_played: u32,
    rounds_left: u64,
    balance: Balance,
    size: NetworkSize,
    /// Until it is done.
    scale: Option<ScaleSearch>,
    failed_checks: u32,
    refinements: u32,
    /// Blocks are longer while balances stay large. Past its patience, the step doubles.
    delay: u64,
    patience: u64,
}

/// The step that moves a typical balance by about its own size in a round.
fn first_step(spread: f64, size: NetworkSize) -> f64 {
    let step = (FIRST_STRIDE * spread * size.nodes as f64 / size.edges.max(1) as f64)
        .clamp(SMALLEST_STEP, largest_step(size));
    let unit = ldexp(1.0, ilogb(step) + 1 - STEP_DIGITS);
    (step / unit).round() * unit
}

/// It keeps every sum of steps finite.
fn largest_step(size: NetworkSize) -> f64 {
    ldexp(1.0, 1018 - size.nodes.ilog2() as i32)
}

impl SignNode {
    pub(super) fn new(setup: &Setup) -> Self {
        let balance = Balance::new(setup, first_step(setup.llr_spread(), setup.size()));
        let mut node = Self {
            phase: Phase::Rung,
            flag: false,
            bit: balance.is_positive(),
            checks: setup.plan().rules().stop == StopRule::Certified,
            rungs_played: 0,
            rounds_left: 0,
            balance,
            size: setup.size(),
            scale: Some(ScaleSearch::new(setup.llr_spread())),
            failed_checks: 0,
            refinements: 0,
            delay: 0,
            patience: 1,
        };
        node.start_data_rounds();
        node
    }

    pub(super) fn has_found_tie(&self) -> bool {
        self.phase == Phase::Tied
    }

    fn diameter(&self) -> u64 {
        self.size.diameter_bound.max(1) as u64
    }

    /// L, in which imbalance crosses half of the network.
    fn rung_rounds(&self) -> u64 {
        self.diameter().div_ceil(2) + 1
    }

    fn enter(&mut self, phase: Phase, rounds: u64) {
        self.phase = phase;
        self.rounds_left = rounds;
    }

    fn flood(&mut self, phase: Phase, flag: bool) {
        self.flag = flag;
        self.enter(phase, self.diameter());
    }

    fn start_data_rounds(&mut self) {
        if self.rungs_played < RUNGS || !self.checks {
            let doublings = self.rungs_played.saturating_sub(RUNGS);
            self.enter(Phase::Rung, self.rung_rounds() << doublings);
        } else {
            self.enter(Phase::Block, self.rung_rounds() * (1 + self.delay));
        }
    }

    #[inline(never)]
    fn advance_phase(&mut self) {
        match self.phase {
            Phase::Rung => {
                self.rungs_played += 1;
                self.halve_step();
                self.start_data_rounds();
            }
            // Both ends of a link see that they differ, which saves a round.
            Phase::Block if self.diameter() > 1 => {
                self.enter(Phase::AgreementCheck, self.diameter() - 1)
            }
            Phase::Block | Phase::AgreementCheck => self.end_agreement_check(),
            Phase::ScaleCheck => {
                self.scale.iter_mut().for_each(|search| search.answer(self.flag));
                self.look_for_scale();
            }
            Phase::SizeCheck if self.flag => self.wait_longer(),
            Phase::SizeCheck => self.end_size_check(),
            Phase::TieCheck if self.flag => self.refine(),
            Phase::TieCheck => self.phase = Phase::Tied,
            Phase::Agreed | Phase::Tied => {}
        }
    }

    fn end_agreement_check(&mut self) {
        if !self.flag {
            self.phase = Phase::Agreed;
            return;
        }
        self.failed_checks += 1;
        if self.failed_checks <= BLIND_CHECKS {
            self.halve_step();
            self.delay = 2;
            self.start_data_rounds();
        } else if self.failed_checks <= CHECKS_BEFORE_SCALE {
            self.check_size();
        } else {
            self.look_for_scale();
        }
    }

    fn halve_step(&mut self) {
        let step = self.balance.step();
        self.balance.set_step(if step < 2.0 * SMALLEST_STEP { step } else { step / 2.0 });
    }

    fn look_for_scale(&mut self) {
        match self.scale.map(|search| search.next()) {
            Some(Scale::Ask(exponent)) => {
                let is_above = self.balance.own().value().abs() > ldexp(1.0, exponent);
                self.flood(Phase::ScaleCheck, is_above);
            }
            Some(Scale::Found(exponent)) => {
                self.scale = None;
                self.balance.reset(first_step(ldexp(0.5, exponent), self.size));
                self.rungs_played = 0;
                self.failed_checks = 0;
                self.refinements = 0;
                self.delay = 0;
                self.start_data_rounds();
            }
            Some(Scale::AsExpected) | None => {
                self.scale = None;
                self.check_size();
            }
        }
    }

    fn check_size(&mut self) {
        self.flood(Phase::SizeCheck, !self.balance.is_small());
    }

    fn wait_longer(&mut self) {
        self.delay += 1;
        if self.delay > self.patience {
            self.patience += 1;
            self.balance.set_step((2.0 * self.balance.step()).min(largest_step(self.size)));
        }
        self.start_data_rounds();
    }

    /// Every balance is small, so |Σy| ≤ 2mh. If Σy is also a multiple of something larger, it is 0.
    fn end_size_check(&mut self) {
        self.refinements += 1;
        if self.balance.step() < 4.0 * SMALLEST_STEP {
            self.phase = Phase::Tied;
        } else if self.refinements.is_multiple_of(REFINEMENTS_PER_TIE_CHECK) {
            let most = 2.0 * self.size.edges as f64 * self.balance.step();
            let grain = ldexp(2.0, ilogb(most));
            self.flood(Phase::TieCheck, !self.balance.own().is_multiple_of(grain));
        } else {
            self.refine();
        }
    }

    fn refine(&mut self) {
        self.balance.set_step(self.balance.step() / 4.0);
        self.delay /= 2;
        self.start_data_rounds();
    }
}

impl Node for SignNode {
    #[inline]
    fn send(&mut self, outbox: &mut Outbox) {
        outbox.exchange(match self.round_kind() {
            RoundKind::Data => self.balance.is_positive(),
            RoundKind::Control => self.flag,
        });
    }

    #[inline(always)]
    fn receive(&mut self, inbox: &Inbox) {
        match self.round_kind() {
            RoundKind::Data => {
                self.bit = self.balance.is_positive();
                let is_calm = self.balance.exchange(inbox);
                self.flag = self.balance.drop_dead_links(inbox) || !is_calm;
            }
            RoundKind::Control => {
                self.flag |= inbox.ones() > 0;
                // A flag raised now might reach only some of the nodes. The next check will tell.
                self.balance.drop_dead_links(inbox);
            }
        }
        self.rounds_left -= 1;
        if self.rounds_left == 0 {
            self.advance_phase();
        }
    }

    #[inline]
    fn bit(&self) -> bool {
        self.bit
    }

    #[inline]
    fn verdict(&self) -> Option<Verdict> {
        match self.phase {
            Phase::Agreed => Some(Verdict::of_bit(self.bit)),
            Phase::Tied => Some(Verdict::of_bit(false)),
            Phase::Rung
            | Phase::Block
            | Phase::AgreementCheck
            | Phase::ScaleCheck
            | Phase::SizeCheck
            | Phase::TieCheck => None,
        }
    }

    #[inline]
    fn round_kind(&self) -> RoundKind {
        if matches!(self.phase, Phase::Rung | Phase::Block) {
            RoundKind::Data
        } else {
            RoundKind::Control
        }
    }

    fn estimate(&self) -> Option<f64> {
        Some(self.balance.estimate())
    }
}
