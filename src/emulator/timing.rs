//! Where a run's virtual time went.

use std::time::Duration;

use super::context::RunContext;
use super::record::Finished;
use super::{Delay, Deployment, Durations, Timing};
use crate::histogram::SharedHistogram;
use crate::network::Nanos;
use crate::topology::Topology;

/// How many sensors and links are named.
const NAMED: usize = 3;

pub(super) fn of(context: &RunContext, records: &[Finished], settled: Option<Nanos>) -> Timing {
    let deployment = &context.deployment;
    let constant = deployment.wiring.clean_round().unwrap_or(0);
    let percentiles =
        context.durations.as_ref().map_or([constant; 4], SharedHistogram::percentiles);
    let [p50, p90, p99, max] = percentiles.map(Duration::from_nanos);
    let deciders = records.iter().filter(|record| record.verdict.decision.is_some());
    let waiting: u128 = records.iter().map(|record| u128::from(record.meter.waiting)).sum();
    let (slowest_nodes, slowest_links) = culprits(deployment, records);
    Timing {
        settled: settled.map(Duration::from_nanos),
        decided: deciders.map(|record| record.meter.now).max().map(Duration::from_nanos),
        round: Durations { p50, p90, p99, max },
        mean_waiting: Duration::from_nanos((waiting / records.len() as u128) as Nanos),
        slowest_nodes,
        slowest_links,
    }
}

/// Blame goes only to delay that a sender or its link added. A node that is late because it was
/// itself kept waiting gets none.
fn culprits(deployment: &Deployment, records: &[Finished]) -> (Vec<Delay>, Vec<Delay>) {
    let topology = deployment.topology();
    let wiring = &deployment.wiring;
    let mut by_node: Vec<Nanos> = vec![0; records.len()];
    let mut links = Vec::new();
    for (to, record) in records.iter().enumerate() {
        for (from, counts) in
            topology.neighbours(to).zip(record.meter.detail.iter().flat_map(|detail| &detail.links))
        {
            let computing =
                counts.times_last.saturating_mul(wiring.compute(from) - wiring.least_compute);
            by_node[from] = by_node[from].saturating_add(computing).saturating_add(counts.lateness);
            links.push((counts.lateness, from, Some(to)));
        }
    }
    let nodes = by_node
        .into_iter()
        .enumerate()
        .filter(|&(_, delay)| delay > 0)
        .map(|(from, delay)| (delay, from, None));
    (worst(topology, nodes.collect()), worst(topology, links))
}

fn worst(topology: &Topology, mut delays: Vec<(Nanos, usize, Option<usize>)>) -> Vec<Delay> {
    delays.sort_unstable_by_key(|&(delay, from, to)| (std::cmp::Reverse(delay), from, to));
    let named = |(delay, from, to): (Nanos, usize, Option<usize>)| Delay {
        from: topology.id(from).into(),
        to: to.map(|to| topology.id(to).into()),
        delay: Duration::from_nanos(delay),
    };
    delays.into_iter().take_while(|delay| delay.0 > 0).take(NAMED).map(named).collect()
}
