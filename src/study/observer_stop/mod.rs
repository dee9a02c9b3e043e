//! Trials that an all-seeing observer ends at no cost, as in the paper's simulations.
//!
//! The nodes play on the plain loop, as if their links were clean. The observer looks at them
//! between its steps.

mod bq_cadmm;

use std::sync::Arc;

use super::trial::Trial;
use crate::Result;
use crate::emulator::{
    Deployment, Inputs, Observations, PlainLoop, Rounds, Whereabouts, centralized, error_of,
    guarded,
};
use crate::link_layer::{CleanLinks, LinkLayer, OneBitLinks};
use crate::protocol::{AnyProtocol, Audited, Evidence, Node, Referee, RoundKind, Verdict, Visitor};

/// One trial. Its cost is that of its data rounds on clean links.
pub(super) fn run(deployment: &Deployment, observations: &Observations) -> Result<Trial> {
    let inputs = Inputs::new(deployment, observations)?;
    let evidence = inputs.all_evidence(deployment);
    if deployment.protocol().is_bq_cadmm() {
        return Ok(bq_cadmm::run(deployment, evidence, inputs.truth));
    }
    guarded(deployment, move |deployment, whereabouts| {
        let protocol = deployment.protocol();
        let trial = inputs.trial;
        let Ending { verdict, rounds } = protocol.visit(ObservedRun {
            deployment,
            evidence: &evidence,
            inputs: Some(&inputs),
            trial,
            whereabouts,
        })?;
        let plan = deployment.plan();
        let centralized = centralized(plan, protocol.band(plan), |pair| {
            evidence.iter().map(move |own| own.llr(pair))
        });
        Ok(Trial::of_clean_rounds(deployment, inputs.truth, centralized, verdict, rounds))
    })
}

/// Plays one of the crate's protocols in place of the deployment's own, as a baseline.
pub(super) fn run_instead(
    protocol: &AnyProtocol,
    deployment: &Deployment,
    evidence: &[Evidence],
) -> Result<Ending> {
    let whereabouts = &Whereabouts::default();
    protocol.visit(ObservedRun { deployment, evidence, inputs: None, trial: 0, whereabouts })
}

/// How a trial ended.
pub(super) struct Ending {
    pub verdict: Verdict,
    pub rounds: Rounds,
}

/// One trial, for whichever type its protocol has.
struct ObservedRun<'a> {
    deployment: &'a Deployment,
    evidence: &'a [Evidence],
    /// What that came from, unless it is a baseline's.
    inputs: Option<&'a Inputs>,
    trial: u64,
    whereabouts: &'a Whereabouts,
}

impl Visitor for ObservedRun<'_> {
    type Output = Result<Ending>;

    fn visit<P: Audited>(self, protocol: &P) -> Result<Ending> {
        let (graph, wiring) = (self.deployment.topology().graph(), &*self.deployment.wiring);
        if const { matches!(P::MESSAGE_BITS, Some(1)) } {
            self.until_judged(protocol, OneBitLinks::new(graph, wiring))
        } else {
            self.until_judged(protocol, CleanLinks::new(graph, wiring, protocol.longest_message()))
        }
    }
}

impl ObservedRun<'_> {
    fn make_nodes<P: Audited>(&self, protocol: &P) -> Vec<P::Node> {
        // A plan of its own spares the threads of a study from fighting over one reference count.
        let plan = Arc::new(self.deployment.plan().clone());
        let constants = self.deployment.constants(plan, self.trial, true);
        let mut nodes = Vec::with_capacity(self.evidence.len());
        for (node, own) in self.evidence.iter().enumerate() {
            self.whereabouts.note::<P>(node, 1);
            let setup = self.deployment.setup(&constants, node, own.clone());
            nodes.push(protocol.node(&setup.with_reading(
                self.inputs.and_then(|inputs| inputs.reading(self.deployment, node)),
            )));
        }
        nodes
    }

    /// Plays rounds until the protocol's referee gives a verdict. Control rounds are free.
    fn until_judged<P: Audited>(&self, protocol: &P, links: impl LinkLayer) -> Result<Ending> {
        let (plan, topology) = (self.deployment.plan(), self.deployment.topology());
        let mut network = PlainLoop::new(topology.graph(), self.make_nodes(protocol), links);
        let mut referee = protocol.referee(plan, &network.sensors);
        let mut agreement = Agreement::default();
        let mut data_rounds = 0;
        let mut control_rounds = 0;
        let verdict = loop {
            let kind = network.sensors[0].round_kind();
            let round = data_rounds + control_rounds + 1;
            let stepped = network.step(|node, _| self.whereabouts.note::<P>(node, round));
            if let Err(breakdown) = stepped
                && let Some(error) = error_of(breakdown, self.deployment)
            {
                return Err(error);
            }
            let mut judged = None;
            if kind == RoundKind::Data {
                data_rounds += 1;
                agreement.note(&network.sensors, data_rounds);
                judged = referee.judge(&network.sensors, data_rounds);
            } else {
                control_rounds += 1;
            }
            // The nodes themselves may get there first.
            if let Some(verdict) = own_verdict(&network.sensors).or(judged) {
                break verdict;
            }
            // The referee limits the data rounds. This ends a protocol that only ever checks.
            if control_rounds >= plan.max_rounds() {
                break Verdict::UNDECIDED;
            }
        };
        let settled = agreement.since_round;
        let rounds = Rounds { data: data_rounds, control: 0, total: data_rounds, settled };
        Ok(Ending { verdict, rounds })
    }
}

/// Once any node has stopped: the verdict of all, with the others taken at their present bits.
fn own_verdict(nodes: &[impl Node]) -> Option<Verdict> {
    if nodes.iter().all(|node| node.verdict().is_none()) {
        return None;
    }
    let verdicts = nodes.iter().map(|node| node.verdict().unwrap_or(Verdict::of_bit(node.bit())));
    Some(Verdict::of_all(verdicts))
}

/// Follows whether all the bits are one and the same.
#[derive(Default)]
struct Agreement {
    /// The data round since which they have all been `bit`.
    since_round: Option<u64>,
    bit: bool,
}

impl Agreement {
    fn note(&mut self, nodes: &[impl Node], data_round: u64) {
        let bit = nodes[0].bit();
        if nodes.iter().any(|node| node.bit() != bit) {
            self.since_round = None;
        } else if self.since_round.is_none() || self.bit != bit {
            self.since_round = Some(data_round);
            self.bit = bit;
        }
    }
}
