//! A node, with the rules that are the same for every protocol: counting rounds, `rounds:K`, the
//! round limit and the tournament.

use super::audit::{Audited, AuditedNode};
use super::mail::Inbox;
use super::node::RoundKind;
use super::rules::StopRule;
use super::setup::Setup;
use super::verdict::{Hypothesis, Verdict};

#[repr(C)] // What every round touches stays together, which spares a large network cache misses.
pub(crate) struct Player<N: ?Sized> {
    /// Kept only for a tournament, whose matches each need a new node.
    setup: Option<Box<Setup>>,
    /// The data rounds played before this match began.
    began: u64,
    /// The data round that ends this match, and the round that ends the run.
    last_data_round: u64,
    max_rounds: u64,
    pub rounds: u64,
    pub data_rounds: u64,
    pair: [Hypothesis; 2],
    verdict: Option<Verdict>,
    pub node: N,
}

impl<N: AuditedNode> Player<N> {
    pub fn new<P: Audited<Node = N>>(protocol: &P, setup: Setup) -> Self {
        let plan = setup.plan();
        let last_data_round = match plan.rules().stop {
            StopRule::Rounds(rounds) if !P::KEEPS_OWN_RULES => rounds,
            StopRule::Rounds(_) | StopRule::Certified | StopRule::Quiet(_) => u64::MAX,
        };
        let mut player = Self {
            node: protocol.node(&setup),
            began: 0,
            last_data_round,
            max_rounds: plan.max_rounds(),
            rounds: 0,
            data_rounds: 0,
            pair: Hypothesis::FIRST_MATCH,
            verdict: None,
            setup: (plan.hypotheses() > 2 && !P::KEEPS_OWN_RULES).then(|| Box::new(setup)),
        };
        player.apply_rules(protocol);
        player
    }

    /// Ends a round.
    #[inline(always)]
    pub fn receive<P: Audited<Node = N>>(&mut self, protocol: &P, inbox: &Inbox) {
        self.data_rounds += u64::from(self.node.round_kind() == RoundKind::Data);
        self.rounds += 1;
        self.node.receive(inbox);
        let is_due = self.data_rounds >= self.last_data_round || self.rounds >= self.max_rounds;
        if self.node.verdict().is_some() || (is_due && !P::KEEPS_OWN_RULES) {
            self.apply_rules(protocol);
        }
    }

    #[cold]
    fn apply_rules<P: Audited<Node = N>>(&mut self, protocol: &P) {
        while let Some(verdict) = self.verdict_of_match() {
            let Some(setup) = &mut self.setup else {
                self.verdict = Some(verdict);
                return;
            };
            let winner =
                verdict.decision.map(|side| self.pair[usize::from(side != Hypothesis::H1)]);
            let hypotheses = setup.plan().hypotheses();
            let Some(pair) = winner.and_then(|winner| winner.next_match(self.pair, hypotheses))
            else {
                self.verdict = Some(Verdict { decision: winner, ..verdict });
                return;
            };
            self.pair = pair;
            setup.pair = pair;
            self.node = protocol.node(setup);
            self.last_data_round =
                self.last_data_round.saturating_add(self.data_rounds - self.began);
            self.began = self.data_rounds;
        }
        if self.rounds >= self.max_rounds {
            self.verdict = Some(Verdict::UNDECIDED);
        }
    }

    fn verdict_of_match(&self) -> Option<Verdict> {
        let by_count = self.data_rounds >= self.last_data_round;
        self.node.verdict().or_else(|| by_count.then(|| Verdict::of_bit(self.node.bit())))
    }
}

impl<N: AuditedNode + ?Sized> Player<N> {
    #[inline]
    pub fn verdict(&self) -> Option<Verdict> {
        self.verdict
    }

    /// The hypotheses that a high and a low bit stand for.
    pub fn pair(&self) -> [Hypothesis; 2] {
        self.node.own_match().map_or(self.pair, |(pair, _)| pair)
    }

    /// The data rounds played before this match began.
    pub fn began(&self) -> u64 {
        self.node.own_match().map_or(self.began, |(_, began)| began)
    }

    /// The first data round of this match from which agreement counts.
    #[inline]
    pub fn settles_from(&self) -> u64 {
        self.node.settles_from().max(self.began + 1)
    }
}
