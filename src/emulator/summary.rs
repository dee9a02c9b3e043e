//! Turns the sensors' records into a [`Run`].

use std::time::Duration;

use super::audit::{Audit, Finding};
use super::cost::{Books, Usage};
use super::port::{Backplane, Record};
use super::{Component, Deployment, NodeResult, Observed, Rounds, Run, guarantee, timing};
use crate::protocol::{Hypothesis, Outcome, Verdict};

pub(super) fn of(
    backplane: &Backplane,
    records: &[Box<Record>],
    truth: Option<Hypothesis>,
    missing: usize,
) -> Run {
    let (deployment, plan) = (&backplane.deployment, &backplane.deployment.plan);
    let interrupted = records
        .iter()
        .any(|record| record.sensor.verdict().is_none() && record.verdict != Verdict::CRASHED);
    let mut books = Books::new(deployment, records);
    if interrupted {
        // What was still under way never arrived.
        books.messages.lost = books.messages.total - books.messages.delivered;
    }
    let audit = Audit::new(deployment, records, books.dropped + books.messages.flipped == 0);
    let (alive, findings) = (audit.alive(), audit.findings());

    let verdict = if interrupted {
        Verdict::UNDECIDED
    } else {
        Verdict::of_all(records.iter().map(|record| record.verdict))
    };
    let settled = audit.settled(&alive);
    let total = records.iter().map(|record| record.sensor.rounds()).max().unwrap_or(0);
    let data = records
        .iter()
        .filter(|record| record.sensor.rounds() == total)
        .map(|record| record.sensor.data_rounds())
        .max()
        .unwrap_or(0);
    let refined = records.iter().any(|record| record.sensor.is_refined());
    let stopped_early =
        |finding: &Finding| !finding.stable && finding.verdict != Verdict::UNDECIDED;
    let component = |finding: &Finding| Component {
        members: finding
            .members
            .iter()
            .map(|&node| deployment.topology().id(node as usize).into())
            .collect(),
        outcome: finding.verdict.outcome,
        decision: finding.verdict.decision,
        certified: finding.is_certified(),
        centralized: finding.centralized,
    };

    let mut run = Run {
        seed: deployment.parts.seed,
        trial: backplane.trial,
        topology: plan.size(),
        diameter_basis: deployment.diameter.basis,
        outcome: verdict.outcome,
        decision: verdict.decision,
        period: findings
            .iter()
            .find_map(|finding| finding.period)
            .filter(|_| verdict.outcome == Outcome::Cycled),
        certified: verdict.decision.is_some() && findings.iter().all(Finding::is_certified),
        guarantee: String::new(),
        warnings: Vec::new(),
        interrupted,
        truth,
        missing,
        quantizer: plan.quantizer(),
        rho: plan.ladder(refined).last.value(),
        refined,
        rounds: Rounds {
            data,
            control: total - data,
            total,
            settled: settled.map(|moment| moment.data_round),
        },
        messages: books.messages,
        time: Duration::from_nanos(
            records.iter().map(|record| record.meter.now).max().unwrap_or(0),
        ),
        centralized: audit.centralized(&alive),
        observer: Observed {
            alpha_sum: audit.alpha_sum(&alive),
            mistaken: findings.iter().map(|finding| finding.mistaken).sum(),
            premature: findings.iter().any(stopped_early),
            violation: findings.iter().any(|finding| finding.violation),
        },
        cost: books.cost(deployment, records),
        timing: timing::of(backplane, records, settled.map(|moment| moment.time)),
        components: findings.iter().filter(|_| audit.struck).map(component).collect(),
        nodes: records
            .iter()
            .zip(&books.usage)
            .enumerate()
            .map(|(node, (record, usage))| node_result(deployment, node, record, usage))
            .collect(),
        links: books.links,
        outran_fault: !interrupted
            && deployment.wiring.faults.last_round().is_some_and(|round| round > total),
        any_cycle: records.iter().any(|record| record.sensor.has_cycled()),
    };
    guarantee::explain(&mut run, deployment, &findings, books.dropped);
    run
}

fn node_result(deployment: &Deployment, node: usize, record: &Record, usage: &Usage) -> NodeResult {
    let Record { sensor, verdict, meter, .. } = record;
    let sent = meter.sent[0] + meter.sent[1];
    NodeResult {
        id: deployment.topology().id(node).into(),
        llr: sensor.llr(),
        x: sensor.x(),
        alpha: sensor.alpha(),
        bit: sensor.bit(),
        outcome: verdict.outcome,
        decision: verdict.decision,
        stopped_round: sensor.rounds(),
        data_rounds: sensor.data_rounds(),
        sent,
        sent_control: meter.sent[1],
        received: meter.received,
        retransmitted: usage.frames.frames - sent,
        acks: usage.acks.frames,
        bits_on_air: usage.frames.bits.saturating_add(usage.acks.bits),
        broadcast_frames: usage.broadcast.frames,
        time: Duration::from_nanos(meter.now),
        waiting: Duration::from_nanos(meter.waiting),
        energy: usage.energy(deployment, record).map(|[unicast, _]| unicast),
    }
}
