//! Any protocol's nodes, stepped together in one loop on perfect links.
//!
//! It is several times faster than the actors, and lets an observer end a trial.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::emulator::{Deployment, Rounds};
use crate::protocol::{
    Audited, Constants, Evidence, Heard, Hypothesis, Inbox, Node, Outbox, Player, Referee,
    RoundKind, Setup, Verdict, Visitor,
};
use crate::topology::Graph;

/// How a trial ended.
pub(super) struct Ending {
    pub verdict: Verdict,
    /// Each sensor's, or the one that the observer gave them all.
    pub decisions: Vec<Option<Hypothesis>>,
    pub rounds: Rounds,
}

/// One trial.
pub(super) struct Lockstep<'a> {
    pub deployment: &'a Deployment,
    pub evidence: &'a [Evidence],
    pub trial: u64,
    /// Whether an observer ends it, and control rounds are free.
    pub observed: bool,
}

impl Visitor for Lockstep<'_> {
    /// The error is the round in which the protocol panicked or listened in vain. The actors can
    /// tell more.
    type Output = Result<Ending, u64>;

    fn visit<P: Audited>(self, protocol: &P) -> Result<Ending, u64> {
        // A plan of its own spares threads from fighting over one reference count.
        let constants = Arc::new(Constants {
            links_are_perfect: true,
            ..self.deployment.constants(Arc::new(self.deployment.plan().clone()), self.trial)
        });
        let graph = self.deployment.topology().graph();
        let setups = self.evidence.iter().enumerate().map(|(node, evidence)| {
            Setup::new(constants.clone(), node, graph.degree(node), evidence.clone())
        });
        let mut links = Links::new::<P>(graph);
        let played = catch_unwind(AssertUnwindSafe(|| {
            if self.observed {
                let nodes: Vec<P::Node> = setups.map(|setup| protocol.node(&setup)).collect();
                until_judged(
                    protocol.referee(&constants.plan, &nodes),
                    nodes,
                    &mut links,
                    constants.plan.max_rounds(),
                )
            } else {
                until_stopped(
                    protocol,
                    setups.map(|setup| Player::new(protocol, setup)).collect(),
                    &mut links,
                )
            }
        }));
        played.ok().flatten().ok_or(links.round.max(1))
    }
}

/// For protocols whose nodes all stop in one round.
fn until_stopped<P: Audited>(
    protocol: &P,
    mut players: Vec<Player<P::Node>>,
    links: &mut Links,
) -> Option<Ending> {
    let mut agreement = Agreement::default();
    while players[0].verdict().is_none() {
        let is_data = players[0].node.round_kind() == RoundKind::Data;
        links.exchange(
            &mut players,
            |player, outbox| player.node.send(outbox),
            |player, inbox| player.receive(protocol, inbox),
        )?;
        if is_data {
            agreement.note(players.iter().map(|player| player.node.bit()), players[0].data_rounds);
        }
    }
    let lead = &players[0];
    let settled = agreement.since.map(|(round, _)| round.max(lead.settles_from()));
    Some(Ending {
        verdict: Verdict::of_all(players.iter().filter_map(Player::verdict)),
        decisions: players.iter().map(|player| player.verdict()?.decision).collect(),
        rounds: Rounds {
            data: lead.data_rounds,
            control: lead.rounds - lead.data_rounds,
            total: lead.rounds,
            settled,
        },
    })
}

fn until_judged<N: Node>(
    mut referee: impl Referee<N>,
    mut nodes: Vec<N>,
    links: &mut Links,
    limit: u64,
) -> Option<Ending> {
    let mut agreement = Agreement::default();
    let mut data = 0;
    loop {
        let is_data = nodes[0].round_kind() == RoundKind::Data;
        links.exchange(&mut nodes, N::send, N::receive)?;
        let mut verdict = None;
        if is_data {
            data += 1;
            agreement.note(nodes.iter().map(N::bit), data);
            verdict = referee.judge(&nodes, data);
        }
        // The nodes themselves may get there first.
        let has_stopped = nodes.iter().any(|node| node.verdict().is_some());
        let own = has_stopped.then(|| {
            Verdict::of_all(
                nodes.iter().map(|node| node.verdict().unwrap_or(Verdict::of_bit(node.bit()))),
            )
        });
        if let Some(verdict) =
            own.or(verdict).or((links.round - data >= limit).then_some(Verdict::UNDECIDED))
        {
            let settled = agreement.since.map(|(round, _)| round);
            return Some(Ending {
                verdict,
                decisions: vec![verdict.decision],
                rounds: Rounds { data, control: 0, total: data, settled },
            });
        }
    }
}

/// The data round since which all bits have been one and the same, and that bit.
#[derive(Default)]
struct Agreement {
    since: Option<(u64, bool)>,
}

impl Agreement {
    fn note(&mut self, mut bits: impl Iterator<Item = bool>, round: u64) {
        let common = bits.next().filter(|&first| bits.all(|bit| bit == first));
        self.since = common
            .map(|bit| self.since.filter(|&(_, earlier)| earlier == bit).unwrap_or((round, bit)));
    }
}

struct Links<'a> {
    graph: &'a Graph,
    round: u64,
    is_one_bit: bool,
    outboxes: Vec<Outbox>,
    /// For one-bit protocols: what each node sent, and how many of its neighbours sent 1.
    bits: Vec<bool>,
    ones: Vec<u32>,
    /// For others: each link's number among the links of its far end.
    far_links: Vec<usize>,
    heard: Vec<Heard>,
}

impl<'a> Links<'a> {
    fn new<P: Audited>(graph: &'a Graph) -> Self {
        let is_one_bit = P::MESSAGE_BITS == Some(1);
        let ends = graph.link_ends().take_while(|_| !is_one_bit);
        Self {
            graph,
            round: 0,
            is_one_bit,
            outboxes: (0..graph.nodes()).map(|node| Outbox::new(graph.degree(node))).collect(),
            bits: vec![false; graph.nodes()],
            ones: vec![0; graph.nodes()],
            far_links: ends
                .map(|(node, link)| link as usize - graph.links(node as usize).start)
                .collect(),
            heard: Vec::new(),
        }
    }

    /// Plays one round. `None` if a node listens where nothing is sent.
    #[inline]
    fn exchange<T>(
        &mut self,
        nodes: &mut [T],
        send: impl Fn(&mut T, &mut Outbox),
        receive: impl Fn(&mut T, &Inbox),
    ) -> Option<()> {
        self.round += 1;
        if self.is_one_bit {
            self.count_ones(nodes, send);
            nodes
                .iter_mut()
                .zip(&self.ones)
                .for_each(|(node, &ones)| receive(node, &Inbox::counted(ones)));
            return Some(());
        }
        for (node, outbox) in nodes.iter_mut().zip(&mut self.outboxes) {
            outbox.clear();
            send(node, outbox);
        }
        for (index, node) in nodes.iter_mut().enumerate() {
            self.heard.clear();
            for (link, (&sender, &far_link)) in self
                .graph
                .neighbours(index)
                .iter()
                .zip(&self.far_links[self.graph.links(index)])
                .enumerate()
            {
                self.heard.push(if self.outboxes[index].listens_on(link) {
                    Heard::Message(self.outboxes[sender as usize].message_on(far_link)?.value)
                } else {
                    Heard::Nothing
                });
            }
            receive(node, &Inbox::new(&self.heard));
        }
        Some(())
    }

    #[inline]
    fn count_ones<T>(&mut self, nodes: &mut [T], send: impl Fn(&mut T, &mut Outbox)) {
        for (index, node) in nodes.iter_mut().enumerate() {
            let mut outbox = Outbox::new(0);
            send(node, &mut outbox);
            self.bits[index] = outbox.to_all().is_some_and(|payload| payload.value == 1);
        }
        for (index, ones) in self.ones.iter_mut().enumerate() {
            *ones = self
                .graph
                .neighbours(index)
                .iter()
                .map(|&other| u32::from(self.bits[other as usize]))
                .sum();
        }
    }
}
