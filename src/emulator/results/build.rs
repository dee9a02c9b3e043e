//! Makes a [`Run`] of an assessment, by adding the sensors' ids and the words.

use super::{
    BadSensors, Component, Cost, Energy, LinkResult, NodeResult, RadioCost, Run, Timing,
    WordedWarning, wording,
};
use crate::emulator::Deployment;
use crate::emulator::assessment::{Assessment, Overview, SensorAssessment};
use crate::emulator::cost::{CostRecord, FrameCounts, LinkCost, SensorCost};
use crate::emulator::observer::{Finding, Pace, Warning};
use crate::network::Damage;
use crate::protocol::Outcome;
use crate::topology::Topology;

const SENSORS_BETWEEN_SHRINKS: usize = 1 << 16;

impl Run {
    pub(in crate::emulator) fn new(assessment: Assessment, deployment: &Deployment) -> Self {
        let Assessment { overview, sensors, links, components, damage, pace } = assessment;
        let topology = deployment.topology();
        let CostRecord { rounds, messages, time, medium, contention_free, .. } = overview.cost;
        let first_flat = overview.consumption.as_ref().and_then(|spent| spent.first_to_run_out());
        let warnings = in_words(&overview.warnings, deployment);
        let cost = radio_costs(&overview.cost, &sensors, topology);
        let mut nodes = node_results(sensors, &overview, topology);
        // To the drivers, a sensor that is away is one that crashes before the first round.
        for &node in &damage.away {
            nodes[node].outcome = Outcome::Away;
        }
        Self {
            seed: deployment.settings.seed,
            trial: overview.trial,
            protocol: deployment.protocol().name().to_owned(),
            topology: overview.size,
            diameter_basis: deployment.diameter.basis,
            outcome: overview.verdict.outcome,
            decision: overview.verdict.decision,
            period: overview.period,
            certified: overview.certified,
            guarantee: wording::guarantee(overview.guarantee, deployment).to_string(),
            warnings: warnings.iter().map(|warning| warning.words.to_string()).collect(),
            interrupted: overview.interrupted,
            truth: overview.truth,
            implausible: overview.implausible,
            sequential: overview.sequential,
            missing: overview.missing,
            bad_sensors: bad_sensors(&overview, &damage, deployment),
            quantizer: overview.quantizer,
            rho: overview.bq_cadmm.map_or(0.0, |keys| keys.rho),
            refined: overview.bq_cadmm.is_some_and(|keys| keys.refined),
            bq_cadmm: overview.bq_cadmm,
            rounds,
            messages,
            time,
            centralized: overview.centralized,
            observer: overview.observed,
            cost,
            mac: deployment.wiring.mac,
            medium,
            contention_free,
            lower_bound: false,
            lower_bound_key: if contention_free { Some(false) } else { None },
            lifetime: first_flat.map(|(_, life)| life),
            first_to_run_out: first_flat.map(|(node, _)| topology.id(node).into()),
            budget: overview.consumption.as_ref().and_then(|spent| spent.budget()),
            timing: timing(&overview, pace),
            components: components.iter().map(|finding| component(finding, topology)).collect(),
            nodes,
            links: link_results(links, topology),
            worded_warnings: warnings,
            overview,
        }
    }
}

fn bad_sensors(
    overview: &Overview,
    damage: &Damage,
    deployment: &Deployment,
) -> Option<BadSensors> {
    let wiring = &deployment.wiring;
    if !wiring.has_bad_sensors() {
        return None;
    }
    let id = |&node: &usize| deployment.topology().id(node).into_owned();
    Some(BadSensors {
        stuck: wiring.misreading.stuck.keys().map(id).collect(),
        liars: overview.liars.iter().map(id).collect(),
        crashed: damage.dead.iter().map(id).collect(),
        away: damage.away.iter().map(id).collect(),
    })
}

/// The two comparisons of a step may give the same sentence, which is then said only the last time.
fn in_words(warnings: &[Warning], deployment: &Deployment) -> Vec<WordedWarning> {
    let mut worded: Vec<WordedWarning> = Vec::new();
    for &warning in warnings {
        let words = wording::warning(warning, deployment);
        worded.retain(|earlier| earlier.words != words);
        worded.push(WordedWarning { warning, words });
    }
    worded
}

fn radio_costs(cost: &CostRecord, sensors: &[SensorAssessment], topology: &Topology) -> Cost {
    let unicast = sensors.iter().map(|sensor| sensor.cost.joules);
    let broadcast = sensors.iter().map(|sensor| sensor.cost.broadcast_joules);
    Cost {
        unicast: radio_cost(cost.unicast, energy(unicast, topology)),
        broadcast: radio_cost(cost.broadcast, energy(broadcast, topology)),
    }
}

fn radio_cost(counts: FrameCounts, energy: Option<Energy>) -> RadioCost {
    let FrameCounts { payload_bits, frames, acks, bits_on_air } = counts;
    RadioCost { payload_bits, frames, acks, bits_on_air, energy }
}

/// From each sensor's joules, if all have a figure. Of equals, the first is the worst.
fn energy(each: impl Iterator<Item = Option<f64>>, topology: &Topology) -> Option<Energy> {
    let mut total = 0.0;
    let mut worst = f64::NEG_INFINITY;
    let mut worst_node = 0;
    for (node, joules) in each.enumerate() {
        let joules = joules?;
        total += joules;
        if joules > worst {
            worst = joules;
            worst_node = node;
        }
    }
    Some(Energy { total, worst, worst_node: topology.id(worst_node).into() })
}

fn timing(overview: &Overview, pace: Pace) -> Timing {
    let Pace { round, mean_waiting, slowest_nodes, slowest_links } = pace;
    let lingers = overview.cost.medium.is_some_and(|medium| medium.linger.is_some());
    Timing {
        radios_off: if lingers { Some(overview.cost.span()) } else { None },
        settled: overview.settled_at,
        decided: overview.decided_at,
        round,
        mean_waiting,
        slowest_nodes,
        slowest_links,
    }
}

fn component(finding: &Finding, topology: &Topology) -> Component {
    Component {
        members: ids(&finding.members, topology),
        readings: finding.readings.as_ref().map(|nodes| ids(nodes, topology)),
        outcome: finding.verdict.outcome,
        decision: finding.verdict.decision,
        certified: finding.certified,
        centralized: finding.centralized,
    }
}

fn ids(nodes: &[u32], topology: &Topology) -> Vec<String> {
    nodes.iter().map(|&node| topology.id(node as usize).into()).collect()
}

fn node_results(
    mut sensors: Vec<SensorAssessment>,
    overview: &Overview,
    topology: &Topology,
) -> Vec<NodeResult> {
    let mut results = Vec::with_capacity(sensors.len());
    // Going from the end lets one list shrink as the other grows, which lowers the peak.
    while let Some(sensor) = sensors.pop() {
        let node = sensors.len();
        if node.is_multiple_of(SENSORS_BETWEEN_SHRINKS) {
            sensors.shrink_to_fit();
        }
        let lifetime = overview.consumption.as_ref().and_then(|spent| spent.lifetime(node));
        results.push(node_result(topology.id(node).into(), sensor, lifetime));
    }
    results.reverse();
    results
}

fn node_result(id: String, sensor: SensorAssessment, lifetime: Option<f64>) -> NodeResult {
    let SensorAssessment { verdict, llr, bit, variables, cost } = sensor;
    let SensorCost {
        rounds,
        data_rounds,
        sent,
        received,
        retransmitted,
        acks,
        bits_on_air,
        broadcast_frames,
        time,
        waiting,
        joules,
        // Only the network's total is reported.
        broadcast_joules: _,
        radio,
    } = cost;
    NodeResult {
        id,
        llr,
        x: variables.x.unwrap_or(0.0),
        alpha: variables.alpha.unwrap_or(0.0),
        variables,
        bit,
        outcome: verdict.outcome,
        decision: verdict.decision,
        stopped_round: rounds,
        data_rounds,
        sent: sent.total(),
        sent_control: sent.control,
        received,
        retransmitted,
        acks,
        bits_on_air,
        broadcast_frames,
        time,
        waiting,
        energy: joules,
        radio,
        lifetime,
    }
}

fn link_results(links: Vec<LinkCost>, topology: &Topology) -> Vec<LinkResult> {
    let mut results = Vec::with_capacity(links.len());
    for (cost, (from, to)) in links.into_iter().zip(topology.graph().directed_pairs()) {
        let LinkCost { sent, lost, retransmitted, frames, acks, bits_on_air } = cost;
        results.push(LinkResult {
            from: topology.id(from as usize).into(),
            to: topology.id(to as usize).into(),
            sent,
            lost,
            retransmitted,
            frames,
            acks,
            bits_on_air,
        });
    }
    results
}
