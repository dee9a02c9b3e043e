//! Turns the sensors' records into a [`Run`].

use std::time::Duration;

use super::audit::{Audit, Finding};
use super::context::RunContext;
use super::cost::{Accounts, Usage};
use super::deployment::Deployment;
use super::lifetime::Drain;
use super::observations::llrs_of;
use super::record::{Finished, RadioLog, Record};
use super::results::{
    BqCadmmKeys, Component, DualSum, MediumCounts, NodeResult, Observed, RadioTimes, Rounds, Run,
    Variables,
};
use super::{guarantee, timing};
use crate::protocol::{AuditedNode, Evidence, Hypothesis, Outcome, Verdict};

pub(super) fn of(
    context: &RunContext,
    records: &[Finished],
    evidence: &[Evidence],
    truth: Option<Hypothesis>,
    medium: Option<MediumCounts>,
) -> Run {
    let deployment = &context.deployment;
    let plan = &deployment.plan;
    let is_cut_short =
        records.iter().any(|record| record.player.verdict().is_none() && !record.has_crashed());
    let mut accounts = Accounts::new(deployment, records);
    let mut verdict = Verdict::of_all(records.iter().map(|record| record.verdict));
    let interrupted = is_cut_short && !medium.is_some_and(|medium| medium.collapsed);
    if is_cut_short {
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
    let end = records.iter().map(|record| record.meter.now).max().unwrap_or(0);
    let is_on_air = deployment.wiring.models().any(|model| model.frame_time > 0);
    let mut run = Run {
        sequential: None,
        is_drawn: context.source.is_drawn,
        implausible: context.source.is_readings
            && deployment
                .detector()
                .is_contradicted_by(&llrs_of(&context.observations, deployment.detector()), truth),
        mac: deployment.wiring.mac,
        medium,
        lower_bound: medium.is_none() && is_on_air,
        lifetime: None,
        first_to_run_out: None,
        drain: None,
        overran: deployment.wiring.period.is_some_and(|period| end > period),
        overloaded: medium.is_none() && accounts.usage.iter().any(|usage| usage.busy_time() > end),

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
        time: Duration::from_nanos(end),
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
        outran_fault: !is_cut_short
            && deployment.wiring.faults.last_round().is_some_and(|round| round > rounds.total),
        any_cycle: remarks.has_cycled || verdict.outcome == Outcome::Cycled,
    };
    add_lifetimes(&mut run, deployment);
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
        retransmitted: usage.repeats,
        acks: usage.acks.frames,
        bits_on_air: usage.frames.bits.saturating_add(usage.acks.bits),
        broadcast_frames: usage.broadcast.frames,
        time: Duration::from_nanos(meter.now),
        waiting: Duration::from_nanos(meter.waiting),
        energy: usage.unicast_energy(deployment, meter),
        radio: usage.radio.as_deref().map(|radio| Box::new(radio_times(radio))),
        lifetime: None,
        broadcast_energy: usage.broadcast_energy(deployment, meter),
    }
}

fn radio_times(radio: &RadioLog) -> RadioTimes {
    RadioTimes::new(
        [radio.sending, radio.listening, radio.idle, radio.asleep].map(Duration::from_nanos),
    )
}

/// A sensor sleeps from its part in one detection until the next. If a detection takes longer than
/// the period, the next follows it at once.
pub(super) fn add_lifetimes(run: &mut Run, deployment: &Deployment) {
    let wiring = &deployment.wiring;
    let (Some(battery), Some(period), Some(power)) = (wiring.battery, wiring.period, wiring.power)
    else {
        return;
    };
    let cycle = run.time.max(Duration::from_nanos(period));
    let spent = run.nodes.iter().map(|node| {
        let counted = if node.radio.is_some() { run.time } else { node.time };
        let joules = node.energy? + power.sleep * (cycle - counted).as_secs_f64();
        (node.outcome != Outcome::Crashed).then_some(joules)
    });
    let drain = Drain::of_period(battery, cycle.as_nanos() as u64, spent);
    run.nodes.iter_mut().zip(drain.lifetimes()).for_each(|(node, life)| node.lifetime = life);
    if let Some((node, life)) = drain.first_to_run_out() {
        run.lifetime = Some(life);
        run.first_to_run_out = Some(run.nodes[node].id.clone());
    }
    run.drain = Some(drain);
}
