//! A node, with the rules that are the same for every protocol.
//!
//! A node knows only how to decide between two hypotheses. The [`RuledNode`] around it counts its
//! rounds, stops it under `rounds:K` or at the round limit, and plays the tournament among three or
//! more hypotheses: H1 meets H2, the winner meets H3, and so on, with a new node for each match.

use super::audit::{Audited, AuditedNode};
use super::inbox::Inbox;
use super::node::RoundKind;
use super::rules::StopRule;
use super::setup::Setup;
use super::verdict::{Hypothesis, Verdict};

/// One sensor's node, and its progress through a run.
#[repr(C)] // What every round touches stays together, which spares a large network cache misses.
pub(crate) struct RuledNode<N: ?Sized> {
    /// The setup for the nodes of later matches. It is kept only in a tournament.
    setup: Option<Box<Setup>>,
    /// The data rounds played before this match began.
    began: u64,
    /// The data round that ends this match under `rounds:K`, and otherwise `u64::MAX`.
    last_data_round: u64,
    /// The round at which the sensor gives up.
    max_rounds: u64,
    /// The rounds played in all matches, data and control together.
    pub rounds: u64,
    /// The data rounds among those.
    pub data_rounds: u64,
    /// The hypotheses that a high and a low bit stand for in this match.
    pair: [Hypothesis; 2],
    /// The verdict on the whole run, once there is one.
    verdict: Option<Verdict>,
    /// The node of this match. It comes last, so that a `RuledNode<N>` can be a `RuledNode<dyn _>`.
    pub node: N,
}

impl<N: AuditedNode> RuledNode<N> {
    /// The sensor before its first round.
    pub fn new<P: Audited<Node = N>>(protocol: &P, setup: Setup) -> Self {
        let plan = setup.plan();
        let last_data_round = match plan.rules().stop {
            StopRule::Rounds(rounds) if !P::KEEPS_OWN_RULES => rounds,
            StopRule::Rounds(_) | StopRule::Certified | StopRule::Quiet(_) => u64::MAX,
        };
        let plays_tournament = plan.hypotheses() > 2 && !P::KEEPS_OWN_RULES;
        let mut ruled = Self {
            node: protocol.node(&setup),
            began: 0,
            last_data_round,
            max_rounds: plan.max_rounds(),
            rounds: 0,
            data_rounds: 0,
            pair: Hypothesis::FIRST_MATCH,
            verdict: None,
            setup: if plays_tournament { Some(Box::new(setup)) } else { None },
        };
        // A node may have its verdict without playing a single round.
        ruled.apply_rules(protocol);
        ruled
    }

    /// Ends a round.
    #[inline(always)]
    pub fn receive<P: Audited<Node = N>>(&mut self, protocol: &P, inbox: &Inbox) {
        // Once it has received, the node would tell the kind of the next round.
        if self.node.round_kind() == RoundKind::Data {
            self.data_rounds += 1;
        }
        self.rounds += 1;
        self.node.receive(inbox);
        let is_due = self.data_rounds >= self.last_data_round || self.rounds >= self.max_rounds;
        if self.node.verdict().is_some() || (is_due && !P::KEEPS_OWN_RULES) {
            self.apply_rules(protocol);
        }
    }

    /// Ends the match if it is over, and the run if that was the last match or the last round.
    #[cold]
    fn apply_rules<P: Audited<Node = N>>(&mut self, protocol: &P) {
        // This is a loop because the node of the next match may have its verdict at once, too.
        while let Some(verdict) = self.verdict_of_match() {
            let Some(setup) = &mut self.setup else {
                self.verdict = Some(verdict);
                return;
            };
            let Some(side) = verdict.decision else {
                // A match without a winner ends the tournament.
                self.verdict = Some(verdict);
                return;
            };
            // A node calls the two sides of every match H1 and H2.
            let [holder, challenger] = self.pair;
            let winner = if side == Hypothesis::H1 { holder } else { challenger };
            let Some(pair) = winner.next_match(self.pair, setup.plan().hypotheses()) else {
                self.verdict = Some(Verdict { decision: Some(winner), ..verdict });
                return;
            };
            setup.pair = pair;
            self.node = protocol.node(setup);
            self.begin_match(pair);
        }
        if self.rounds >= self.max_rounds {
            self.verdict = Some(Verdict::UNDECIDED);
        }
    }

    /// Starts the count of a new match, which has K data rounds of its own under `rounds:K`.
    fn begin_match(&mut self, pair: [Hypothesis; 2]) {
        let played = self.data_rounds - self.began;
        self.pair = pair;
        self.last_data_round = self.last_data_round.saturating_add(played);
        self.began = self.data_rounds;
    }

    /// The node's own verdict, or else its bit if its K data rounds are over.
    fn verdict_of_match(&self) -> Option<Verdict> {
        if let Some(verdict) = self.node.verdict() {
            Some(verdict)
        } else if self.data_rounds >= self.last_data_round {
            Some(Verdict::of_bit(self.node.bit()))
        } else {
            None
        }
    }
}

impl<N: AuditedNode + ?Sized> RuledNode<N> {
    /// What the sensor concluded, once it has stopped.
    #[inline]
    pub fn verdict(&self) -> Option<Verdict> {
        self.verdict
    }

    /// The hypotheses that a high and a low bit stand for.
    pub fn pair(&self) -> [Hypothesis; 2] {
        match self.node.own_match() {
            Some(own) => own.pair,
            None => self.pair,
        }
    }

    /// The data rounds played before this match began.
    pub fn began(&self) -> u64 {
        match self.node.own_match() {
            Some(own) => own.began,
            None => self.began,
        }
    }

    /// The first data round of this match from which agreement counts.
    #[inline]
    pub fn settles_from(&self) -> u64 {
        self.node.settles_from().max(self.began + 1)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::RuledNode;
    use crate::protocol::foreign::{Foreign, ForeignNode};
    use crate::protocol::{
        Constants, Evidence, Hypothesis, Inbox, NetworkSize, Node, Outbox, Plan, Protocol,
        Quantizer, RoundKind, Rules, Setup, StopRule, Verdict,
    };

    /// Plays control and data rounds in turn, and stops on its own LLR after so many.
    #[derive(Clone, Copy)]
    struct Timer {
        stops_after: u64,
    }

    struct TimerNode {
        stops_after: u64,
        rounds: u64,
        bit: bool,
    }

    impl Protocol for Timer {
        type Node = TimerNode;

        fn name(&self) -> &str {
            "timer"
        }

        fn node(&self, setup: &Setup) -> TimerNode {
            let bit = setup.llr() > setup.threshold();
            TimerNode { stops_after: self.stops_after, rounds: 0, bit }
        }
    }

    impl Node for TimerNode {
        fn send(&mut self, _: &mut Outbox) {}

        fn receive(&mut self, _: &Inbox) {
            self.rounds += 1;
        }

        fn bit(&self) -> bool {
            self.bit
        }

        fn verdict(&self) -> Option<Verdict> {
            if self.rounds >= self.stops_after { Some(Verdict::of_bit(self.bit)) } else { None }
        }

        fn round_kind(&self) -> RoundKind {
            if self.rounds.is_multiple_of(2) { RoundKind::Control } else { RoundKind::Data }
        }
    }

    /// Plays a lone sensor to its end, among four equally likely hypotheses of which H3 fits best.
    fn tournament(stops_after: u64, rules: Rules) -> RuledNode<ForeignNode> {
        let plan = Plan::new(NetworkSize::new(1, 0, 0), Quantizer::centred(0.0).unwrap(), rules);
        let constants = Constants {
            forgotten_links: None,
            ids: Arc::new(|node| node.to_string()),
            params: Arc::default(),
            plan: Arc::new(plan.unwrap().with_tournament(&[0.25; 4]).unwrap()),
            seed: 1,
            trial: 0,
            links_are_perfect: true,
            tree: Arc::new(|_| unreachable!("a timer needs no tree")),
        };
        let evidence = Evidence::of_log_likelihoods(vec![-2.0, -3.0, -1.0, -4.0], f64::INFINITY);
        let protocol = Foreign::new(Timer { stops_after });
        let mut ruled = RuledNode::new(&protocol, Setup::new(Arc::new(constants), 0, 0, evidence));
        while ruled.verdict().is_none() {
            ruled.receive(&protocol, &Inbox::new(&[]));
        }
        ruled
    }

    fn winner(ruled: &RuledNode<ForeignNode>) -> String {
        ruled.verdict().unwrap().decision.unwrap().to_string()
    }

    #[test]
    fn the_winner_of_each_match_meets_the_next_hypothesis() {
        // H1 beats H2, H3 beats H1 and H3 beats H4, in three matches of two data rounds each.
        let ruled = tournament(4, Rules::default());
        assert_eq!(winner(&ruled), "H3");
        assert_eq!(ruled.pair(), [Hypothesis::from_index(2), Hypothesis::from_index(3)]);
        assert_eq!(ruled.rounds, 12);
        assert_eq!(ruled.began(), 4);
        assert_eq!(ruled.settles_from(), 5);
    }

    #[test]
    fn nodes_that_decide_at_once_play_no_round() {
        let ruled = tournament(0, Rules::default());
        assert_eq!(winner(&ruled), "H3");
        assert_eq!(ruled.rounds, 0);
    }

    #[test]
    fn each_match_gets_k_data_rounds_and_control_rounds_do_not_count() {
        let ruled = tournament(u64::MAX, Rules { stop: StopRule::Rounds(5), ..Rules::default() });
        assert_eq!(winner(&ruled), "H3");
        assert_eq!(ruled.data_rounds, 15);
        assert_eq!(ruled.rounds, 30);
    }

    #[test]
    fn a_verdict_in_the_last_round_beats_the_limit() {
        let in_time = tournament(4, Rules { max_rounds: Some(12), ..Rules::default() });
        assert_eq!(winner(&in_time), "H3");

        let too_late = tournament(4, Rules { max_rounds: Some(11), ..Rules::default() });
        assert_eq!(too_late.verdict(), Some(Verdict::UNDECIDED));
        assert_eq!(too_late.rounds, 11);
    }
}
