//! Time, loss and cost on modelled links.

use std::time::Duration;

use onebit::emulator::Deployment;
use onebit::emulator::{Observations, Run};
use onebit::network::{Jitter, Link, Network};
use onebit::protocol::{Schedule, StopRule};
use onebit::topology::Topology;
use proptest::prelude::*;

use crate::properties::small_graph;
use crate::support::{assert_close, assert_share, on, rules, run, seeded};

fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

fn latency(count: u64) -> Link {
    Link::default().latency(ms(count))
}

fn for_rounds(graph: &str, network: Network, rounds: u64) -> Run {
    let deployment = on(graph)
        .network(network)
        .rules(rules(Schedule::Fixed, StopRule::Rounds(rounds)))
        .per_link()
        .build()
        .unwrap();
    deployment.run(&Observations::drawn()).unwrap()
}

fn times(run: &Run) -> Vec<Duration> {
    run.nodes.iter().map(|node| node.time).collect()
}

#[test]
fn with_constant_latency_time_is_rounds_times_latency() {
    let latency = Duration::from_nanos(1_234_567);
    for graph in ["star:9", "path:9", "complete:9"] {
        for stop in [StopRule::Certified, StopRule::Quiet(4), StopRule::Rounds(33)] {
            let mut rules = rules(Schedule::Halving, stop);
            rules.max_rounds = Some(3000);
            let deployment = on(graph)
                .rules(rules)
                .network(Network::default().links(Link::default().latency(latency)))
                .build()
                .unwrap();
            let run = deployment.run(&Observations::drawn()).unwrap();
            assert_eq!(run.time, latency * run.rounds.total as u32);
            assert_eq!((run.timing.round.p50, run.timing.round.max), (latency, latency));
        }
    }
}

#[test]
fn unequal_links_give_the_times_worked_out_on_paper() {
    // 0 -1ms- 1 -5ms- 2. Nodes 1 and 2 end round k at 5k. Node 0 hears 1 ms after node 1 sends.
    let run = for_rounds("path:3", Network::default().link("1", "2", latency(5)), 3);
    assert_eq!(times(&run), [ms(11), ms(15), ms(15)]);
    assert_eq!((run.timing.round.p50, run.timing.round.max), (ms(5), ms(5)));
    let slowest = &run.timing.slowest_links[0];
    assert_eq!(
        (slowest.from.as_str(), slowest.to.as_deref(), slowest.delay),
        ("1", Some("2"), ms(3 * 4))
    );

    // Node 2 computes for 10 ms and never waits. Node 1 hears it 1 ms later, and node 0 a round
    // later.
    let run = for_rounds("path:3", Network::default().node_compute("2", ms(10)), 3);
    assert_eq!(times(&run), [ms(22), ms(31), ms(30)]);
    assert_eq!(
        (
            run.nodes[2].waiting,
            run.timing.slowest_nodes.len(),
            run.timing.slowest_nodes[0].from.as_str()
        ),
        (ms(0), 1, "2")
    );

    // Frames of 10 bits at 1000 bit/s. The hub sends its three one after another.
    let run = for_rounds(
        "star:4",
        Network::default().links(latency(1).bit_rate(1000.0).overhead_bits(9)),
        1,
    );
    assert_eq!(times(&run), [ms(30), ms(11), ms(21), ms(31)]);
}

#[test]
fn the_802_15_4_preset_adds_up() {
    // A frame is 18 octets (576 µs) and an acknowledgement 11 (352 µs).
    let run = for_rounds("star:3", Network::ieee_802_15_4(), 10);
    let (unicast, broadcast) = (&run.cost.unicast, &run.cost.broadcast);
    assert_eq!(
        (unicast.payload_bits, unicast.frames, unicast.acks, unicast.bits_on_air),
        (40, 40, 40, 40 * (144 + 88))
    );
    assert_eq!(
        (broadcast.payload_bits, broadcast.frames, broadcast.bits_on_air),
        (30, 30, 30 * 144)
    );
    assert!(run.links.iter().all(|link| link.bits_on_air == 10 * (144 + 88)));
    // The hub is never idle: it sends and receives 20 frames and 20 acknowledgements.
    let energy = unicast.energy.as_ref().unwrap();
    assert_eq!(energy.worst_node, "0");
    assert_close(energy.worst, 20.0 * (576e-6 + 352e-6) * 3.0 * (17.4e-3 + 18.8e-3), 1e-12);
}

#[test]
fn retransmissions_follow_the_loss_model() {
    for burst in [1.0, 5.0] {
        let run = for_rounds(
            "ring:10",
            Network::default().links(Link::default().loss(0.3).burst(burst)),
            5000,
        );
        let share_lost = run.messages.retransmitted as f64 / run.cost.unicast.frames as f64;
        // Bursts of 5 have six times the variance of independent losses.
        assert_close(
            share_lost,
            0.3,
            4.0 * (0.21 * (1.0 + 1.25 * (burst - 1.0)) / run.cost.unicast.frames as f64).sqrt(),
        );
        assert_eq!(run.messages.lost, 0);
    }
    let limited =
        for_rounds("ring:10", Network::default().links(Link::default().loss(0.3).retries(1)), 5000);
    assert_share(limited.messages.lost as f64, 1e5, 0.3 * 0.3);
    assert_share(limited.messages.retransmitted as f64, 1e5, 0.3);
    // In a burst of mean length 5, a lost frame's repeat is lost four times in five.
    let bursty = for_rounds(
        "ring:10",
        Network::default().links(Link::default().loss(0.3).burst(5.0).retries(1)),
        5000,
    );
    assert_share(bursty.messages.lost as f64, bursty.messages.retransmitted as f64, 0.8);
}

#[test]
fn each_jitter_distribution_has_its_mean() {
    // After one round, each leaf's clock shows the delay of the one message that it got.
    for (shape, mean) in [
        (Jitter::Uniform, 0.5),
        (Jitter::Normal, (2.0 / std::f64::consts::PI).sqrt()),
        (Jitter::Exponential, 1.0),
    ] {
        let deployment = on("star:2001")
            .network(Network::default().links(latency(0).jitter(ms(1000)).jitter_shape(shape)));
        let run = deployment
            .rules(rules(Schedule::Fixed, StopRule::Rounds(1)))
            .build()
            .unwrap()
            .run(&Observations::drawn())
            .unwrap();
        assert_close(
            crate::support::mean(run.nodes[1..].iter().map(|leaf| leaf.time.as_secs_f64())),
            mean,
            4.0 * mean / 2000_f64.sqrt(),
        );
    }
}

#[test]
fn unreliable_links_drift_and_are_never_certified() {
    for link in [Link::default().loss(0.2).retries(0), Link::default().flip(0.02)] {
        let mut rules = rules(Schedule::Halving, StopRule::Certified);
        rules.max_rounds = Some(2000);
        let deployment =
            on("grid:4x4").network(Network::default().links(link)).rules(rules).build().unwrap();
        let runs: Vec<Run> = (0..20)
            .map(|trial| deployment.run(&Observations::drawn().trial(trial)).unwrap())
            .collect();
        for run in &runs {
            assert!(!run.certified, "{}", run.guarantee);
            assert!(run.guarantee.contains("the guarantee is off"), "{}", run.guarantee);
            assert_eq!(run.messages.total, run.messages.delivered + run.messages.lost);
            assert_close(
                run.observer.alpha_sum,
                run.nodes.iter().map(|node| node.alpha).sum(),
                1e-9,
            );
        }
        assert!(runs.iter().any(|run| run.observer.alpha_sum != 0.0));
    }
}

/// All that each sensor ended with, and the messages that it counted.
fn states(run: &Run) -> Vec<impl PartialEq + std::fmt::Debug> {
    let nodes = run.nodes.iter();
    nodes
        .map(|node| (node.bit, node.x, node.alpha, node.decision, node.sent, node.received))
        .collect()
}

fn check_only_the_time_changes(topology: Topology, llrs: &[f64], link: Link) {
    let llrs = &llrs[..topology.nodes()];
    let builder = Deployment::builder(topology);
    let clean = run(builder.clone(), llrs);
    let rough = run(builder.network(Network::default().links(link)), llrs);
    assert_eq!(states(&clean), states(&rough));
    assert_eq!((clean.rounds, clean.period), (rough.rounds, rough.period));
    assert!(rough.certified);
    assert!(rough.time >= clean.time);
}

fn rough_links() -> impl Strategy<Value = Link> {
    (0.0..0.99, 1.0..9.0, 0_u64..50).prop_map(|(loss, burst, jitter)| {
        Link::default().loss(loss).burst(burst).jitter(ms(jitter)).jitter_shape(Jitter::Exponential)
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn jitter_and_retransmission_leave_the_bits_as_they_were(
        topology in small_graph(),
        llrs in prop::collection::vec(-2.0..2.0, 9),
        link in rough_links(),
    ) {
        check_only_the_time_changes(topology, &llrs, link);
    }
}
