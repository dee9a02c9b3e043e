//! Where a run's virtual time went.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::port::{Backplane, Record};
use super::{Delay, Deployment, Durations, Timing};
use crate::histogram::{bucket, percentiles};
use crate::network::Nanos;

/// How many sensors and links are named.
const NAMED: usize = 3;

/// Round durations, which any thread can add to: a count and a largest value for each bucket.
pub(super) struct Histogram(Box<[[AtomicU64; 2]]>);

impl Histogram {
    pub fn new() -> Self {
        Self((0..=bucket(Nanos::MAX)).map(|_| Default::default()).collect())
    }

    pub fn record(&self, time: Nanos) {
        let [count, largest] = &self.0[bucket(time)];
        count.fetch_add(1, Relaxed);
        if largest.load(Relaxed) < time {
            largest.fetch_max(time, Relaxed);
        }
    }

    fn percentiles(&self) -> Durations {
        let buckets =
            self.0.iter().map(|[count, largest]| (count.load(Relaxed), largest.load(Relaxed)));
        let [p50, p90, p99, max] = percentiles(buckets).map(Duration::from_nanos);
        Durations { p50, p90, p99, max }
    }
}

pub(super) fn of(backplane: &Backplane, records: &[Box<Record>], settled: Option<Nanos>) -> Timing {
    let deployment = &backplane.deployment;
    let constant = Duration::from_nanos(deployment.wiring.clean_round().unwrap_or(0));
    let deciders = records.iter().filter(|record| record.verdict.decision.is_some());
    let waiting: u128 = records.iter().map(|record| u128::from(record.meter.waiting)).sum();
    let (slowest_nodes, slowest_links) = culprits(deployment, records);
    Timing {
        settled: settled.map(Duration::from_nanos),
        decided: deciders.map(|record| record.meter.now).max().map(Duration::from_nanos),
        round: backplane.durations.as_ref().map_or(
            Durations { p50: constant, p90: constant, p99: constant, max: constant },
            Histogram::percentiles,
        ),
        mean_waiting: Duration::from_nanos((waiting / records.len() as u128) as Nanos),
        slowest_nodes,
        slowest_links,
    }
}

/// Blame goes only to delay that a sender or its link added. A node that is late because it was
/// itself kept waiting gets none.
fn culprits(deployment: &Deployment, records: &[Box<Record>]) -> (Vec<Delay>, Vec<Delay>) {
    let (topology, wiring) = (deployment.topology(), &deployment.wiring);
    let mut by_node: Vec<Nanos> = vec![0; records.len()];
    let mut links = Vec::new();
    for (to, record) in records.iter().enumerate() {
        for (from, tally) in
            topology.neighbours(to).zip(record.meter.detail.iter().flat_map(|detail| &detail.links))
        {
            let computing =
                tally.times_last.saturating_mul(wiring.compute(from) - wiring.least_compute);
            by_node[from] = by_node[from].saturating_add(computing).saturating_add(tally.lateness);
            links.push((tally.lateness, from, Some(to)));
        }
    }
    let worst = |mut delays: Vec<(Nanos, usize, Option<usize>)>| {
        delays.sort_unstable_by_key(|&(delay, from, to)| (std::cmp::Reverse(delay), from, to));
        let named = |(delay, from, to): (Nanos, usize, Option<usize>)| Delay {
            from: topology.id(from).into(),
            to: to.map(|to| topology.id(to).into()),
            delay: Duration::from_nanos(delay),
        };
        delays.into_iter().take_while(|delay| delay.0 > 0).take(NAMED).map(named).collect()
    };
    let nodes = by_node
        .into_iter()
        .enumerate()
        .filter(|&(_, delay)| delay > 0)
        .map(|(from, delay)| (delay, from, None));
    (worst(nodes.collect()), worst(links))
}
