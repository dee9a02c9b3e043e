//! One sensor of `sign`: data rounds, the floods between them, and how the step changes.
//!
//! After a few rungs, blocks of data rounds alternate with checks for agreement. While the bits
//! differ, either some balance is still large, and needs more time to spread, or all are small, and
//! need a finer step. A second flood tells which. `docs/protocols.md` lists the steps.

use libm::{ilogb, ldexp};

use super::balance::{Balance, Balances, STEP_DIGITS};
use super::scale::{ScaleSearch, ScaleStep};
use super::together::AllBalances;
use crate::protocol::{
    CommonEnding, Inbox, NetworkSize, Node, Outbox, Plan, RoundKind, Setup, StopRule, Verdict,
};

/// The rungs, each with half the step of the last, that come before the first check.
const RUNGS: u32 = 4;
/// The first step, in units of σ·n/m.
const FIRST_STRIDE: f64 = 1.4;
/// After this many first failed checks the step is simply halved, which saves their floods.
const BLIND_CHECKS: u32 = 2;
/// The blocks that follow such a check are longer by this many rungs.
const DELAY_AFTER_BLIND_CHECK: u64 = 2;
/// When all balances are small, the step is divided by this.
const REFINEMENT: f64 = 4.0;
/// The scale of the LLRs is looked for only after this many failed checks. Most runs end sooner.
const CHECKS_BEFORE_SCALE: u32 = 3;
/// A tie is looked for after every so many refinements.
const REFINEMENTS_PER_TIE_CHECK: u32 = 4;
/// A smaller step would lose digits. Sums that it cannot resolve count as ties.
const SMALLEST_STEP: f64 = 1e-320;
/// n steps together stay near 2 to this power, which leaves room below the largest double, 2¹⁰²⁴.
const LARGEST_TOTAL_EXPONENT: i32 = 1018;

/// What a sensor is doing. All the sensors of a component are in the same phase.
#[derive(Clone, Copy, Debug, PartialEq)]
enum SignPhase {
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
    /// It has stopped, because all the bits agree.
    Agreed,
    /// It has stopped, because Σy is 0 or too small to tell from 0.
    Tied,
}

/// One sensor of `sign`. With other [`Balances`] than its own, it stands for a whole network.
#[repr(C)] // What every round touches comes first.
pub(in crate::protocol) struct SignNode<B = Balance> {
    phase: SignPhase,
    /// In a flood, whether its own flag or any that it has heard is raised. After a data round,
    /// whether a neighbour differed or a link died, which is its flag for the agreement check.
    flag: bool,
    /// The bit of the last data round.
    bit: bool,
    /// Whether it checks at all. Under `rounds:K` the rungs go on, ever longer.
    checks: bool,
    /// The rungs played since the start, or since the scale was found.
    rungs_played: u32,
    /// The rounds until this phase ends.
    rounds_left: u64,
    balance: B,
    size: NetworkSize,
    /// The search for the scale of the LLRs. It is made only once, and is `None` after that.
    scale: Option<ScaleSearch>,
    /// The agreement checks that have failed.
    failed_checks: u32,
    /// How often all the balances have been found small.
    refinements: u32,
    /// How many rungs' worth of extra rounds a block has. It grows while balances stay large.
    delay: u64,
    /// Whenever the delay passes this, the step doubles and this grows by one.
    patience: u64,
}

/// The step that moves a typical balance by about its own size in a round.
fn first_step(spread: f64, size: NetworkSize) -> f64 {
    let step = (FIRST_STRIDE * spread * size.nodes as f64 / size.edges.max(1) as f64)
        .clamp(SMALLEST_STEP, largest_step(size));
    // The step is rounded to a few binary digits, so that its multiples are exact.
    let unit = ldexp(1.0, ilogb(step) + 1 - STEP_DIGITS);
    (step / unit).round() * unit
}

/// The largest step with which every sum of steps stays finite.
fn largest_step(size: NetworkSize) -> f64 {
    ldexp(1.0, LARGEST_TOTAL_EXPONENT - size.nodes.ilog2() as i32)
}

impl SignNode {
    pub(super) fn new(setup: &Setup) -> Self {
        let mut node = Self::starting(setup.plan(), |step| Balance::new(setup, step));
        node.bit = node.balance.is_positive();
        node
    }
}

impl SignNode<AllBalances<'_>> {
    /// Plays the whole network to its end, a phase at a time, unless that takes too many rounds.
    pub(super) fn play_to_the_end(mut self, max_rounds: u64) -> Option<CommonEnding> {
        let mut control_rounds = 0;
        while self.own_verdict().is_none() {
            if self.rounds_left > max_rounds - (self.balance.data_rounds + control_rounds) {
                return None;
            }
            match self.kind_of_round() {
                RoundKind::Data => {
                    self.balance.exchange(self.rounds_left);
                    self.flag = self.balance.agreed_since.is_none();
                    self.bit = self.balance.first_bit();
                }
                // The flag is that of all the sensors already, as a flood would leave it.
                RoundKind::Control => control_rounds += self.rounds_left,
            }
            self.advance_phase();
        }
        Some(CommonEnding {
            verdict: self.own_verdict()?,
            data_rounds: self.balance.data_rounds,
            control_rounds,
            settled: self.balance.agreed_since,
        })
    }
}

impl<B: Balances> SignNode<B> {
    /// `balance` makes its balance, given the first step.
    pub(super) fn starting(plan: &Plan, balance: impl FnOnce(f64) -> B) -> Self {
        let mut node = Self {
            phase: SignPhase::Rung,
            flag: false,
            bit: false,
            checks: plan.rules().stop == StopRule::Certified,
            rungs_played: 0,
            rounds_left: 0,
            balance: balance(first_step(plan.llr_spread(), plan.size())),
            size: plan.size(),
            scale: Some(ScaleSearch::new(plan.llr_spread())),
            failed_checks: 0,
            refinements: 0,
            delay: 0,
            patience: 1,
        };
        node.start_data_rounds();
        node
    }

    /// h
    pub(super) fn step(&self) -> f64 {
        self.balance.step()
    }

    /// Whether it stopped on a tie, and not on agreement.
    pub(super) fn has_found_tie(&self) -> bool {
        self.phase == SignPhase::Tied
    }

    #[inline]
    fn own_verdict(&self) -> Option<Verdict> {
        match self.phase {
            SignPhase::Agreed => Some(Verdict::of_bit(self.bit)),
            // A tie goes to H2, as it does at a centre.
            SignPhase::Tied => Some(Verdict::of_bit(false)),
            SignPhase::Rung
            | SignPhase::Block
            | SignPhase::AgreementCheck
            | SignPhase::ScaleCheck
            | SignPhase::SizeCheck
            | SignPhase::TieCheck => None,
        }
    }

    #[inline]
    fn kind_of_round(&self) -> RoundKind {
        if matches!(self.phase, SignPhase::Rung | SignPhase::Block) {
            RoundKind::Data
        } else {
            RoundKind::Control
        }
    }

    /// D, and at least 1, so that every phase has a round.
    fn diameter(&self) -> u64 {
        self.size.diameter_bound.max(1) as u64
    }

    /// L, the rounds of a rung, in which imbalance crosses half of the network.
    fn rung_rounds(&self) -> u64 {
        self.diameter().div_ceil(2) + 1
    }

    /// Begins a phase of so many rounds.
    fn enter(&mut self, phase: SignPhase, rounds: u64) {
        self.phase = phase;
        self.rounds_left = rounds;
    }

    /// Begins a flood, after which every sensor knows whether any had its `flag` raised.
    fn flood(&mut self, phase: SignPhase, flag: bool) {
        self.flag = flag;
        self.enter(phase, self.diameter());
    }

    /// Begins the next rung, or the next block once the rungs are over.
    fn start_data_rounds(&mut self) {
        if self.rungs_played < RUNGS || !self.checks {
            // Only `rounds:K` gets past the first rungs. Each later one is twice as long as the
            // last, so that the halved step can still carry as much.
            let doublings = self.rungs_played.saturating_sub(RUNGS);
            self.enter(SignPhase::Rung, self.rung_rounds() << doublings);
        } else {
            self.enter(SignPhase::Block, self.rung_rounds() * (1 + self.delay));
        }
    }

    /// Does whatever follows the phase that has just ended. It stays out of line, so that an
    /// ordinary round is small enough to be inlined.
    #[inline(never)]
    fn advance_phase(&mut self) {
        match self.phase {
            SignPhase::Rung => {
                self.rungs_played += 1;
                self.halve_step();
                self.start_data_rounds();
            }
            // Both ends of a link see that they differ, which saves a round.
            SignPhase::Block if self.diameter() > 1 => {
                self.enter(SignPhase::AgreementCheck, self.diameter() - 1)
            }
            SignPhase::Block | SignPhase::AgreementCheck => self.end_agreement_check(),
            SignPhase::ScaleCheck => {
                if let Some(search) = &mut self.scale {
                    search.answer(self.flag);
                }
                self.look_for_scale();
            }
            SignPhase::SizeCheck if self.flag => self.wait_longer(),
            SignPhase::SizeCheck => self.end_size_check(),
            // A reading with finer digits leaves room for a sum that is not 0.
            SignPhase::TieCheck if self.flag => self.refine(),
            SignPhase::TieCheck => self.phase = SignPhase::Tied,
            SignPhase::Agreed | SignPhase::Tied => {}
        }
    }

    /// Stops if no flag came, and otherwise takes the next measure against the disagreement.
    fn end_agreement_check(&mut self) {
        if !self.flag {
            self.phase = SignPhase::Agreed;
            return;
        }
        self.failed_checks += 1;
        if self.failed_checks <= BLIND_CHECKS {
            self.halve_step();
            self.delay = DELAY_AFTER_BLIND_CHECK;
            self.start_data_rounds();
        } else if self.failed_checks <= CHECKS_BEFORE_SCALE {
            self.check_size();
        } else {
            self.look_for_scale();
        }
    }

    /// Halves the step, unless that would take it below the smallest.
    fn halve_step(&mut self) {
        let step = self.balance.step();
        self.balance.set_step(if step < 2.0 * SMALLEST_STEP { step } else { step / 2.0 });
    }

    /// Takes the next step of the search for the scale. Once that is over, it checks the size.
    fn look_for_scale(&mut self) {
        match self.scale.map(|search| search.next()) {
            Some(ScaleStep::Ask(exponent)) => {
                let power = ldexp(1.0, exponent);
                let is_above = self.balance.is_any_own(|own| own.value().abs() > power);
                self.flood(SignPhase::ScaleCheck, is_above);
            }
            Some(ScaleStep::Found(exponent)) => {
                self.scale = None;
                // Half of the largest LLR stands in for the spread.
                self.start_again(ldexp(0.5, exponent));
            }
            Some(ScaleStep::AsExpected) | None => {
                self.scale = None;
                self.check_size();
            }
        }
    }

    /// Goes back to its own reading and the first rung, with a step that suits this spread.
    fn start_again(&mut self, spread: f64) {
        self.balance.reset(first_step(spread, self.size));
        self.rungs_played = 0;
        self.failed_checks = 0;
        self.refinements = 0;
        self.delay = 0;
        self.start_data_rounds();
    }

    /// Begins the flood that tells whether any balance is still large.
    fn check_size(&mut self) {
        self.flood(SignPhase::SizeCheck, self.balance.is_any_large());
    }

    /// Gives a large balance more rounds to spread, and now and then a larger step.
    fn wait_longer(&mut self) {
        self.delay += 1;
        if self.delay > self.patience {
            self.patience += 1;
            self.balance.set_step((2.0 * self.balance.step()).min(largest_step(self.size)));
        }
        self.start_data_rounds();
    }

    /// Goes on after every balance was found small, which only a finer step or a tie can follow.
    fn end_size_check(&mut self) {
        self.refinements += 1;
        if self.balance.step() < REFINEMENT * SMALLEST_STEP {
            self.phase = SignPhase::Tied;
        } else if self.refinements.is_multiple_of(REFINEMENTS_PER_TIE_CHECK) {
            self.check_for_tie();
        } else {
            self.refine();
        }
    }

    /// Every balance is small, so |Σy| ≤ 2mh. If every reading is a multiple of a power of two
    /// above that, then so is Σy, and it can only be 0.
    fn check_for_tie(&mut self) {
        let largest_sum = 2.0 * self.size.edges as f64 * self.balance.step();
        let next_power_of_two = ldexp(2.0, ilogb(largest_sum));
        let is_finer = self.balance.is_any_own(|own| !own.is_multiple_of(next_power_of_two));
        self.flood(SignPhase::TieCheck, is_finer);
    }

    /// Goes on with a finer step, and with shorter blocks, since no balance is large.
    fn refine(&mut self) {
        self.balance.set_step(self.balance.step() / REFINEMENT);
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
                // Taking back a dead link's flow may change the sign, so agreement may not last.
                let has_lost_links = self.balance.drop_dead_links(inbox);
                self.flag = has_lost_links || !is_calm;
            }
            RoundKind::Control => {
                self.flag |= inbox.ones() > 0;
                // A dead link raises no flag in mid-flood, where that might reach only some of
                // the nodes. The next check will tell.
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
        self.own_verdict()
    }

    #[inline]
    fn round_kind(&self) -> RoundKind {
        self.kind_of_round()
    }

    fn estimate(&self) -> Option<f64> {
        Some(self.balance.estimate())
    }
}
