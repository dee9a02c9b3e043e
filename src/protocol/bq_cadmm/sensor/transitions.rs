//! How a sensor moves from phase to phase: down the schedule, through the checks, and on to the next
//! match or its verdict.

use super::{Phase, Sensor};
use crate::protocol::bq_cadmm::schedule::RhoSchedule;
use crate::protocol::bq_cadmm::step::IntegerAdmm;
use crate::protocol::{Hypothesis, Outcome, StopRule, Verdict};

impl Sensor {
    /// Does whatever is due after this round.
    #[inline(never)]
    pub(super) fn advance_phase(&mut self) {
        if self.last_round() == Some(self.rounds) {
            self.end_match(Some(self.admm.bit()));
        } else if self.rounds == self.phase_end {
            match self.phase {
                Phase::WarmUp => self.descend(),
                Phase::Block => self.end_block(),
                Phase::AgreementCheck => self.end_agreement_check(),
                Phase::CycleCheck => self.end_cycle_check(),
                Phase::Stopped(_) => {}
            }
        }
        self.enforce_limit();
    }

    fn enforce_limit(&mut self) {
        if self.rounds >= self.plan.max_rounds() && self.verdict().is_none() {
            self.phase = Phase::Stopped(Verdict::UNDECIDED);
        }
    }

    /// Under `rounds:K`, the round that ends this match.
    fn last_round(&self) -> Option<u64> {
        match self.plan.rules().stop {
            StopRule::Rounds(rounds) => self.verdict().is_none().then_some(self.began + rounds),
            StopRule::Certified | StopRule::Quiet(_) => None,
        }
    }

    fn enter(&mut self, phase: Phase, rounds: u64) {
        self.phase = phase;
        self.phase_end = self.rounds.saturating_add(rounds);
        self.next_event =
            self.phase_end.min(self.plan.max_rounds()).min(self.last_round().unwrap_or(u64::MAX));
    }

    pub(super) fn start_data_rounds(&mut self) {
        if self.height > 0 {
            return self.enter(Phase::WarmUp, self.schedule().rounds_per_rung);
        }
        let rounds = match self.plan.rules().stop {
            StopRule::Certified if !self.plan.is_observed() => {
                self.plan.checks().block_rounds(self.blocks)
            }
            StopRule::Quiet(_) => 1,
            // An observer, or the count of rounds, ends these.
            StopRule::Certified | StopRule::Rounds(_) => u64::MAX,
        };
        self.enter(Phase::Block, rounds);
    }

    fn schedule(&self) -> RhoSchedule {
        self.plan.schedule_after(self.refined, self.restarts)
    }

    fn descend(&mut self) {
        let schedule = self.plan.schedule(self.refined);
        self.height -= 1;
        self.admm.shrink_rho(
            self.plan.parameters(self.pair, self.refined, self.height),
            schedule.factor,
        );
        self.start_data_rounds();
    }

    fn end_block(&mut self) {
        let calm = self.admm.neighbours_agree() && !self.disturbed;
        if let StopRule::Quiet(window) = self.plan.rules().stop {
            self.blocks = if calm { self.blocks + 1 } else { 0 };
            return if self.blocks == window {
                self.end_match(Some(self.admm.bit()))
            } else {
                self.start_data_rounds()
            };
        }
        self.flag = !calm;
        match self.plan.checks().agreement_rounds() {
            0 => self.end_agreement_check(),
            rounds => self.enter(Phase::AgreementCheck, rounds),
        }
    }

    fn end_agreement_check(&mut self) {
        if !self.flag {
            self.end_match(Some(self.admm.bit()));
        } else if let Some(rounds) = self.plan.checks().cycle_rounds(self.blocks) {
            self.flag = self.checkpoint != Some(self.admm.state());
            self.enter(Phase::CycleCheck, rounds);
        } else {
            self.next_block();
        }
    }

    fn end_cycle_check(&mut self) {
        if self.flag { self.next_block() } else { self.end_match(None) }
    }

    fn next_block(&mut self) {
        if self.is_overdue() {
            return self.restart();
        }
        if self.plan.checks().moves_checkpoint(self.blocks) {
            self.checkpoint = Some(self.admm.state());
        }
        self.blocks += 1;
        self.start_data_rounds();
    }

    /// Ends the match on a common bit, or on a cycle, at the word of a study's observer.
    pub(crate) fn conclude(&mut self, bit: Option<bool>) {
        // The observer may have seen the end in the very round in which the limit was reached.
        self.phase = Phase::Block;
        self.end_match(bit);
        self.enforce_limit();
    }

    /// Ends the match on a common bit, or on a cycle, and moves on to the next if there is one.
    fn end_match(&mut self, bit: Option<bool>) {
        self.cycled |= bit.is_none();
        if bit.is_none() && self.plan.can_refine() && !self.refined {
            return self.start_match(self.pair, true);
        }
        let [holder, challenger] = self.pair;
        let winner = if bit.unwrap_or(self.plan.cycle_bit()) { holder } else { challenger };
        if let Some(pair) = winner.next_match(self.pair, self.plan.hypotheses()) {
            return self.start_match(pair, false);
        }
        let outcome = if bit.is_some() { Outcome::Converged } else { Outcome::Cycled };
        self.phase = Phase::Stopped(Verdict { outcome, decision: Some(winner) });
    }

    fn start_match(&mut self, pair: [Hypothesis; 2], refined: bool) {
        self.pair = pair;
        self.refined = refined;
        self.restarts = 0;
        self.start_warm_up();
    }

    /// Plays this match again, with longer rungs.
    pub(crate) fn restart(&mut self) {
        if self.verdict().is_none() {
            self.restarts += 1;
            self.start_warm_up();
        }
    }

    fn start_warm_up(&mut self) {
        let schedule = self.schedule();
        self.admm = IntegerAdmm::new(
            self.plan.parameters(self.pair, self.refined, schedule.rungs),
            self.evidence.llr(self.pair),
            self.admm.degree(),
        );
        self.began = self.data_rounds;
        self.height = schedule.rungs;
        self.blocks = 0;
        self.checkpoint = None;
        self.first_final_round = self.began + schedule.warm_up_rounds() + 1;
        self.phase = Phase::WarmUp;
        self.start_data_rounds();
    }
}
