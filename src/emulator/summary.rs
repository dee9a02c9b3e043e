//! Turns the sensors' records into a [`Run`].

use std::time::Duration;

use super::audit::{Audit, Finding};
use super::context::RunContext;
use super::cost::{Accounts, Usage};
use super::deployment::Deployment;
use super::record::{Finished, Record};
use super::results::{
    BqCadmmKeys, Component, DualSum, NodeResult, Observed, Rounds, Run, Variables,
};
use super::{guarantee, timing};
use crate::protocol::{AuditedNode, Evidence, Hypothesis, Outcome, Verdict};

pub(super) fn of(
    context: &RunContext,
    records: &[Finished],
    evidence: &[Evidence],
    truth: Option<Hypothesis>,
) -> Run {
    let deployment = &context.deployment;
    let plan = &deployment.plan;
    let interrupted =
        records.iter().any(|record| record.player.verdict().is_none() && !record.has_crashed());
    let mut accounts = Accounts::new(deployment, records);
    let mut verdict = Verdict::of_all(records.iter().map(|record| record.verdict));
    if interrupted {
        // What was still under way never arrived.
        accounts.messages.lost = accounts.messages.total - accounts.messages.delivered;
        verdict = Verdict::UNDECIDED;
    }
    let audit = Audit::new(
        deployment,
        records,
        evidence,
        accounts.dropped + accounts.messages.flipped == 0,
    );
    let findings = audit.findings();
    let (remarks, centralized) = match findings.as_slice() {
        [only] => (only.remarks, only.centralized),
        _ => {
            let remarks = audit.remarks(&audit.alive);
            (remarks, audit.centralized(&audit.alive, remarks.band))
        }
    };
    let settled = audit.settled(&audit.alive);
    let rounds = rounds(records, settled.map(|moment| moment.data_round));
    let bq_cadmm = deployment.protocol().is_bq_cadmm().then(|| BqCadmmKeys {
        quantizer: plan.quantizer(),
        rho: plan.schedule(remarks.is_refined).last.value(),
        refined: remarks.is_refined,
    });
    let nodes = records.iter().zip(&accounts.usage).enumerate();
    let mut run = Run {
        seed: context.constants.seed,
        trial: context.constants.trial,
        protocol: deployment.protocol().name().to_owned(),
        topology: plan.size(),
        diameter_basis: deployment.diameter.basis,
        outcome: verdict.outcome,
        decision: verdict.decision,
        period: findings
            .iter()
            .find_map(|finding| finding.remarks.period)
            .filter(|_| verdict.outcome == Outcome::Cycled),
        certified: verdict.decision.is_some() && findings.iter().all(Finding::is_certified),
        guarantee: String::new(),
        warnings: Vec::new(),
        interrupted,
        truth,
        missing: context.observations.iter().filter(|observation| observation.is_missing()).count(),
        quantizer: plan.quantizer(),
        rho: bq_cadmm.map_or(0.0, |keys| keys.rho),
        refined: remarks.is_refined,
        bq_cadmm,
        rounds,
        messages: accounts.messages,
        time: Duration::from_nanos(
            records.iter().map(|record| record.meter.now).max().unwrap_or(0),
        ),
        centralized,
        observer: observed(&findings, remarks.dual_sum),
        cost: accounts.cost(deployment, records),
        timing: timing::of(context, records, settled.map(|moment| moment.time)),
        components: findings
            .iter()
            .filter(|_| audit.struck)
            .map(|finding| component(deployment, finding))
            .collect(),
        nodes: nodes
            .map(|(node, (record, usage))| {
                node_result(deployment, node, record, &evidence[node], usage)
            })
            .collect(),
        links: accounts.links,
        outran_fault: !interrupted
            && deployment.wiring.faults.last_round().is_some_and(|round| round > rounds.total),
        any_cycle: remarks.has_cycled || verdict.outcome == Outcome::Cycled,
    };
    guarantee::explain(&mut run, deployment, &audit, &findings, accounts.dropped);
    run
}

/// By the sensor that played the most.
fn rounds(records: &[Finished], settled: Option<u64>) -> Rounds {
    let played = records.iter().map(|record| (record.player.rounds, record.player.data_rounds));
    let (total, data) = played.max().unwrap_or_default();
    Rounds { data, control: total - data, total, settled }
}

fn observed(findings: &[Finding], dual_sum: Option<f64>) -> Observed {
    Observed {
        alpha_sum: dual_sum.unwrap_or(0.0),
        dual_sum: dual_sum.map(|alpha_sum| DualSum { alpha_sum }),
        mistaken: findings.iter().map(|finding| finding.mistaken).sum(),
        premature: findings
            .iter()
            .any(|finding| !finding.remarks.is_stable && finding.verdict != Verdict::UNDECIDED),
        violation: findings.iter().any(|finding| finding.violation),
    }
}

fn component(deployment: &Deployment, finding: &Finding) -> Component {
    let ids = |nodes: &Vec<u32>| {
        nodes.iter().map(|&node| deployment.topology().id(node as usize).into()).collect()
    };
    Component {
        members: ids(&finding.members),
        readings: finding.readings.as_ref().map(ids),
        outcome: finding.verdict.outcome,
        decision: finding.verdict.decision,
        certified: finding.is_certified(),
        centralized: finding.centralized,
    }
}

fn node_result(
    deployment: &Deployment,
    node: usize,
    record: &Record<dyn AuditedNode>,
    evidence: &Evidence,
    usage: &Usage,
) -> NodeResult {
    let Record { player, verdict, meter, .. } = record;
    let variables = Variables::of(&player.node);
    NodeResult {
        id: deployment.topology().id(node).into(),
        llr: evidence.llr(player.pair()),
        x: variables.x.unwrap_or(0.0),
        alpha: variables.alpha.unwrap_or(0.0),
        variables,
        bit: player.node.bit(),
        outcome: verdict.outcome,
        decision: verdict.decision,
        stopped_round: player.rounds,
        data_rounds: player.data_rounds,
        sent: meter.sent.total(),
        sent_control: meter.sent.control,
        received: meter.received,
        retransmitted: usage.frames.frames - meter.sent.total(),
        acks: usage.acks.frames,
        bits_on_air: usage.frames.bits.saturating_add(usage.acks.bits),
        broadcast_frames: usage.broadcast.frames,
        time: Duration::from_nanos(meter.now),
        waiting: Duration::from_nanos(meter.waiting),
        energy: usage.unicast_energy(deployment, meter),
    }
}
