//! Where a run's virtual time went.

use std::cmp::Reverse;
use std::time::Duration;

use crate::emulator::{Delay, Deployment, Durations};
use crate::link_layer::Meter;
use crate::network::Nanos;
use crate::topology::Topology;

/// How many sensors and links are named.
const MOST_NAMED: usize = 3;

/// The part of [`Timing`](crate::emulator::Timing) that says how fast the rounds went.
#[derive(Default)]
pub(in crate::emulator) struct Pace {
    pub round: Durations,
    pub mean_waiting: Duration,
    pub slowest_nodes: Vec<Delay>,
    pub slowest_links: Vec<Delay>,
}

/// The waiting that a sensor, or its link to one neighbour, has caused.
#[derive(Clone, Copy)]
struct Blame {
    delay: Nanos,
    from: usize,
    to: Option<usize>,
}

impl Pace {
    /// `percentiles` are the 50th, 90th, 99th and 100th of a round's length.
    ///
    /// Blame goes only to delay that a sender or its link added. A node that is late because it was
    /// itself kept waiting gets none.
    pub fn new(deployment: &Deployment, meters: &[Meter], percentiles: [Nanos; 4]) -> Self {
        let topology = deployment.topology();
        let wiring = &deployment.wiring;
        let mut by_node: Vec<Nanos> = vec![0; meters.len()];
        let mut by_link = Vec::new();
        for (to, meter) in meters.iter().enumerate() {
            for (from, counts) in topology.neighbours(to).zip(meter.links()) {
                let extra_compute = wiring.compute(from) - wiring.least_compute;
                let computing = counts.times_last.saturating_mul(extra_compute);
                by_node[from] =
                    by_node[from].saturating_add(computing).saturating_add(counts.lateness);
                by_link.push(Blame { delay: counts.lateness, from, to: Some(to) });
            }
        }
        let by_node =
            by_node.into_iter().enumerate().map(|(from, delay)| Blame { delay, from, to: None });

        let [p50, p90, p99, max] = percentiles.map(Duration::from_nanos);
        let waiting: u128 = meters.iter().map(|meter| u128::from(meter.waiting)).sum();
        Self {
            round: Durations { p50, p90, p99, max },
            mean_waiting: Duration::from_nanos((waiting / meters.len() as u128) as Nanos),
            slowest_nodes: worst(topology, by_node),
            slowest_links: worst(topology, by_link),
        }
    }
}

/// The few that caused the most delay. Equals go in the order of the nodes.
fn worst(topology: &Topology, all: impl IntoIterator<Item = Blame>) -> Vec<Delay> {
    let mut culprits: Vec<Blame> = all.into_iter().filter(|blame| blame.delay > 0).collect();
    culprits.sort_unstable_by_key(|blame| (Reverse(blame.delay), blame.from, blame.to));
    culprits.truncate(MOST_NAMED);
    let named = culprits.into_iter().map(|blame| Delay {
        from: topology.id(blame.from).into(),
        to: blame.to.map(|to| topology.id(to).into()),
        delay: Duration::from_nanos(blame.delay),
    });
    named.collect()
}
