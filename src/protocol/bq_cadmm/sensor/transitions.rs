//! How a sensor moves from phase to phase: down the schedule, through the checks, and on to the
//! next match or its verdict.
//!
//! Under the certified rule, a match goes like this:
//!
//! 1. `WarmUp`, once for each rung of the schedule.
//! 2. A `Block` of data rounds at the final ρ.
//! 3. The `AgreementCheck`. If no flag comes, the match has converged.
//! 4. The `CycleCheck`, once there is a checkpoint. If no flag comes, the match has cycled.
//! 5. Back to 2, or to 1 with longer rungs if the budget is spent.

use super::{Sensor, SensorPhase};
use crate::protocol::bq_cadmm::step::IntegerAdmm;
use crate::protocol::plan::RhoSchedule;
use crate::protocol::{Hypothesis, Outcome, StopRule, Verdict};

/// How a match ended.
#[derive(Clone, Copy)]
enum MatchEnd {
    /// The sensor stopped on this bit.
    OnBit(bool),
    /// The network repeats without agreeing.
    InCycle,
}

impl Sensor {
    /// Does whatever is due after this round.
    #[inline(never)]
    pub(super) fn advance_phase(&mut self) {
        if self.last_round() == Some(self.rounds) {
            self.end_match(MatchEnd::OnBit(self.admm.bit()));
        } else if self.rounds == self.phase_end {
            match self.phase {
                SensorPhase::WarmUp => self.descend(),
                SensorPhase::Block => self.end_block(),
                SensorPhase::AgreementCheck => self.end_agreement_check(),
                SensorPhase::CycleCheck => self.end_cycle_check(),
                SensorPhase::Stopped(_) => {}
            }
        }
        self.enforce_limit();
    }

    /// Gives up at the round limit. This comes last, so that a verdict in that very round counts.
    fn enforce_limit(&mut self) {
        if self.rounds >= self.plan.max_rounds() && self.verdict().is_none() {
            self.phase = SensorPhase::Stopped(Verdict::UNDECIDED);
        }
    }

    /// Under `rounds:K`, the round that ends this match.
    fn last_round(&self) -> Option<u64> {
        match self.plan.rules().stop {
            // That rule has no control rounds, so a count of data rounds is also one of rounds.
            StopRule::Rounds(rounds) if self.verdict().is_none() => Some(self.began + rounds),
            StopRule::Rounds(_) | StopRule::Certified | StopRule::Quiet(_) => None,
        }
    }

    /// Begins a phase of so many rounds.
    fn enter(&mut self, phase: SensorPhase, rounds: u64) {
        self.phase = phase;
        self.phase_end = self.rounds.saturating_add(rounds);
        // With the earliest of all deadlines in one field, an ordinary round needs one comparison.
        self.next_event = self.phase_end.min(self.plan.max_rounds());
        if let Some(last_round) = self.last_round() {
            self.next_event = self.next_event.min(last_round);
        }
    }

    /// Begins the next rung, or at the final ρ the next block.
    pub(super) fn start_data_rounds(&mut self) {
        if self.height > 0 {
            self.enter(SensorPhase::WarmUp, self.schedule().rounds_per_rung);
            return;
        }
        let rounds = match self.plan.rules().stop {
            StopRule::Certified if !self.plan.is_observed() => {
                self.plan.checks().block_rounds(self.blocks)
            }
            // The quiet rule looks at the neighbours after every round.
            StopRule::Quiet(_) => 1,
            // An observer, or the count of rounds, ends these.
            StopRule::Certified | StopRule::Rounds(_) => u64::MAX,
        };
        self.enter(SensorPhase::Block, rounds);
    }

    /// The schedule of this attempt at the match.
    fn schedule(&self) -> RhoSchedule {
        self.plan.schedule_after(self.refined, self.restarts)
    }

    /// Goes down one rung.
    fn descend(&mut self) {
        self.height -= 1;
        let parameters = self.plan.parameters(self.pair, self.refined, self.height);
        self.admm.shrink_rho(parameters, self.plan.schedule(self.refined).factor);
        self.start_data_rounds();
    }

    /// Applies the stopping rule to what the sensor can see of its own neighbourhood.
    fn end_block(&mut self) {
        let is_calm = self.admm.neighbours_agree() && !self.disturbed;
        match self.plan.rules().stop {
            StopRule::Quiet(window) => self.count_quiet_round(is_calm, window),
            StopRule::Certified | StopRule::Rounds(_) => self.start_agreement_check(is_calm),
        }
    }

    /// Stops after `window` calm rounds in a row.
    fn count_quiet_round(&mut self, is_calm: bool, window: u64) {
        self.blocks = if is_calm { self.blocks + 1 } else { 0 };
        if self.blocks == window {
            self.end_match(MatchEnd::OnBit(self.admm.bit()));
        } else {
            self.start_data_rounds();
        }
    }

    fn start_agreement_check(&mut self, is_calm: bool) {
        self.flag = !is_calm;
        match self.plan.checks().agreement_rounds() {
            // With D = 1 the neighbourhood is the whole network, and there is nothing to flood.
            0 => self.end_agreement_check(),
            rounds => self.enter(SensorPhase::AgreementCheck, rounds),
        }
    }

    fn end_agreement_check(&mut self) {
        if !self.flag {
            // No link has ends that differ, and bits that all agree do so for ever.
            self.end_match(MatchEnd::OnBit(self.admm.bit()));
        } else if let Some(rounds) = self.plan.checks().cycle_rounds(self.blocks) {
            let (bit, dual) = self.admm.state();
            self.flag = self.checkpoint_bit != Some(bit) || self.checkpoint_dual != dual;
            self.enter(SensorPhase::CycleCheck, rounds);
        } else {
            self.next_block();
        }
    }

    fn end_cycle_check(&mut self) {
        if self.flag {
            self.next_block();
        } else {
            // Every sensor is back at its checkpoint, and those states determine the future.
            self.end_match(MatchEnd::InCycle);
        }
    }

    /// Goes on after checks that have failed.
    fn next_block(&mut self) {
        if self.is_overdue() {
            self.restart();
            return;
        }
        if self.plan.checks().moves_checkpoint(self.blocks) {
            let (bit, dual) = self.admm.state();
            self.checkpoint_bit = Some(bit);
            self.checkpoint_dual = dual;
        }
        self.blocks += 1;
        self.start_data_rounds();
    }

    /// Ends the match at the word of a study's observer: on a common bit, or on a cycle if `None`.
    pub(crate) fn conclude(&mut self, bit: Option<bool>) {
        // The observer may have seen the end in the very round in which the limit was reached.
        self.phase = SensorPhase::Block;
        self.end_match(match bit {
            Some(bit) => MatchEnd::OnBit(bit),
            None => MatchEnd::InCycle,
        });
        self.enforce_limit();
    }

    /// Ends the match, and moves on to its refinement, to the next match or to the verdict.
    fn end_match(&mut self, end: MatchEnd) {
        let (bit, outcome) = match end {
            MatchEnd::OnBit(bit) => (self.side_of_a_lone_tie().unwrap_or(bit), Outcome::Converged),
            MatchEnd::InCycle => (self.plan.cycle_bit(), Outcome::Cycled),
        };
        if outcome == Outcome::Cycled {
            self.cycled = true;
            if self.plan.can_refine() && !self.refined {
                self.start_match(self.pair, true);
                return;
            }
        }
        let [holder, challenger] = self.pair;
        let winner = if bit { holder } else { challenger };
        match winner.next_match(self.pair, self.plan.hypotheses()) {
            Some(pair) => self.start_match(pair, false),
            None => self.phase = SensorPhase::Stopped(Verdict { outcome, decision: Some(winner) }),
        }
    }

    /// A sensor without links has no band, so at a tie it must decide as a centre does. This is that
    /// decision, if rounding has put its LLR on the other side of θ.
    fn side_of_a_lone_tie(&self) -> Option<bool> {
        if self.admm.degree() > 0 {
            return None;
        }
        let llr = self.evidence.llr(self.pair);
        let centres_bit = llr > self.plan.centres_threshold(self.pair);
        let own_bit = llr > self.plan.quantizer_for(self.pair).threshold();
        if own_bit == centres_bit { None } else { Some(centres_bit) }
    }

    /// Begins a match between these two, or its refinement, with rungs of the usual length.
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

    /// Goes back to x = 0 and A = 0, on the top rung. Links that have died stay dropped.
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
        self.checkpoint_bit = None;
        self.first_final_round = self.began + schedule.warm_up_rounds() + 1;
        self.phase = SensorPhase::WarmUp;
        self.start_data_rounds();
    }
}
