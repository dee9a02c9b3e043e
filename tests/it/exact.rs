//! `sign` and `tree` give the centralized decision. The expected one is summed in integers.

use std::collections::BTreeSet;

use onebit::detection::{Detector, Test};
use onebit::emulator::{Builder, Deployment, Observations, Run};
use onebit::network::{Link, Network};
use onebit::protocol::{AnyProtocol, Hypothesis, Outcome};
use onebit::topology::{Generator, Topology};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::support::{on, run};
use crate::theory::{detector, model};

/// The protocols that claim to be exact.
const EXACT: [&str; 2] = ["sign", "tree"];
/// Every LLR here is a whole number of these, about 1e-12, so that i128 can add them up.
const UNIT: f64 = 1.0 / (1_u64 << 40) as f64;

/// The built-in protocol with this name.
pub fn named(protocol: &str) -> AnyProtocol {
    protocol.parse().unwrap()
}

/// What a centre chooses when the LLRs less the threshold have this sum. A tie goes to H2.
fn side(sum: i128) -> Option<Hypothesis> {
    Some(if sum > 0 { Hypothesis::H1 } else { Hypothesis::H2 })
}

/// Values of about ±2 with this sum, in units.
fn adding_up_to(sum: i128, count: usize, random: &mut Random) -> Vec<i128> {
    let mut values: Vec<i128> =
        (1..count).map(|_| random.random_range(-2 << 40..2 << 40)).collect();
    values.push(sum - values.iter().sum::<i128>());
    values.shuffle(random);
    values
}

fn in_nats(units: &[i128]) -> Vec<f64> {
    units.iter().map(|&units| units as f64 * UNIT).collect()
}

/// Asserts that each exact protocol, and the centre too, is certain of the `expected` decision.
#[track_caller]
fn assert_exact(builder: &Builder, llrs: &[f64], expected: Option<Hypothesis>) {
    for protocol in EXACT {
        let run = run(builder.clone().protocol(named(protocol)), llrs);
        assert_eq!(run.decision, expected, "{protocol} {llrs:?}");
        assert!(run.certified, "{protocol} {llrs:?}");
        assert!(!run.observer.violation, "{protocol} {llrs:?}");
        assert_eq!(Some(run.centralized.decision), expected, "{llrs:?}");
    }
}

/// A sparse connected graph of 2 to 15 nodes.
fn random_graph(random: &mut Random) -> Topology {
    let n = random.random_range(2..16);
    let edges = (n - 1 + random.random_range(0..n)).min(n * (n - 1) / 2);
    Generator::Random(n, edges).generate(random.random()).unwrap()
}

/// Sums of 0, of one unit, and of a mean of about 1e-6, 1e-3 and 1.
const SUMS: [i128; 9] = [0, 1, -1, 1 << 22, -1 << 22, 1 << 32, -1 << 32, 1 << 42, -1 << 42];

fn random_sum(random: &mut Random) -> i128 {
    SUMS[random.random_range(0..SUMS.len())]
}

/// Every connected graph on the nodes 0 to `n` − 1.
fn connected_graphs(n: usize) -> Vec<Topology> {
    let pairs: Vec<(usize, usize)> = (0..n).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
    let mut graphs = Vec::new();
    // Each bit of `chosen` says whether one pair is linked.
    for chosen in 1_u32..1 << pairs.len() {
        let mut edges = Vec::new();
        for (bit, (a, b)) in pairs.iter().enumerate() {
            if (chosen >> bit) & 1 == 1 {
                edges.push((a.to_string(), b.to_string()));
            }
        }
        let topology = Topology::from_edges(edges).unwrap();
        if topology.component_sizes() == [n] {
            graphs.push(topology);
        }
    }
    graphs
}

#[test]
fn on_every_connected_graph_of_up_to_six_nodes() {
    let random = &mut Random::seed_from_u64(1);
    // The numbers of labelled connected graphs are OEIS A001187.
    for (n, count) in [(2, 1), (3, 4), (4, 38), (5, 728), (6, 26_704)] {
        let graphs = connected_graphs(n);
        assert_eq!(graphs.len(), count);
        for topology in graphs {
            let sum = random_sum(random);
            let llrs = in_nats(&adding_up_to(sum, n, random));
            assert_exact(&Deployment::builder(topology), &llrs, side(sum));
        }
    }
    assert_exact(&on("path:1"), &[0.0], side(0));
    assert_exact(&on("path:1"), &[1e-9], side(1));
}

#[test]
fn near_any_threshold_and_on_it() {
    let random = &mut Random::seed_from_u64(2);
    for sum in SUMS.repeat(40) {
        let topology = random_graph(random);
        let threshold: i128 = random.random_range(-3 << 40..3 << 40);
        let values: Vec<i128> = adding_up_to(sum, topology.nodes(), random)
            .iter()
            .map(|value| value + threshold)
            .collect();
        let detector =
            Detector::default().with_test(Test::Threshold(threshold as f64 * UNIT)).unwrap();
        assert_exact(
            &Deployment::builder(topology).detector(detector),
            &in_nats(&values),
            side(sum),
        );
    }
    // A mean in doubles would put three times 0.1 above 0.1.
    let tenth = Detector::default().with_test(Test::Threshold(0.1)).unwrap();
    assert_exact(&on("path:3").detector(tenth), &[0.1; 3], side(0));
}

#[test]
fn among_huge_opposite_outliers_and_at_any_scale() {
    let random = &mut Random::seed_from_u64(3);
    for sum in SUMS {
        for size in [1e3, 1e9, 1e40, 1e300] {
            // Scaling by a power of two rounds nothing, so the sum keeps its sign.
            let mut llrs = in_nats(&adding_up_to(sum, 5, random));
            let scale = 2_f64.powi(far_exponent(size));
            let scaled: Vec<f64> = llrs.iter().map(|llr| llr * scale).collect();
            assert_exact(&on("ring:5"), &scaled, side(sum));

            llrs.extend([size, -size, size.sqrt(), -size.sqrt()]);
            llrs.shuffle(random);
            assert_exact(&on("grid:3x3"), &llrs, side(sum));
        }
    }
}

/// An exponent nearly as far from 0 as that of `size`. Some sizes give a negative one.
fn far_exponent(size: f64) -> i32 {
    let exponent = (0.9 * size.log2()) as i32;
    if exponent % 2 == 0 { exponent } else { -exponent }
}

/// The rounds that `sign` takes on one set of LLRs, times `scale`.
fn rounds_of_sign(scale: f64) -> u64 {
    let llrs = [3.0, -1.0, -4.0, 1.5, 5.0, -9.0, 2.0, 6.0, -3.0].map(|llr| llr / 8.0 * scale);
    run(on("grid:3x3").protocol(named("sign")), &llrs).rounds.total
}

#[test]
fn sign_finds_the_scale_in_a_few_floods() {
    let limit = rounds_of_sign(1.0) + 150;
    for scale in [1e-200, 1e-9, 1e9, 1e200] {
        assert!(rounds_of_sign(scale) < limit, "{scale:e}");
    }
}

/// Asserts that drawn trials end on the centralized decision, that losses change neither it nor the
/// rounds, and that every hypothesis is chosen at some time.
fn assert_exact_with_and_without_loss(protocol: &str, detector: &Detector) {
    let builder = on("grid:4x3").detector(detector.clone()).protocol(named(protocol));
    let clean = builder.clone().build().unwrap();
    let lossy = builder.network(Network::default().links(Link::default().loss(0.3)));
    let lossy = lossy.build().unwrap();
    let mut decisions = BTreeSet::new();
    for trial in 0..60 {
        let observations = Observations::drawn().trial(trial);
        let clean = clean.run(&observations).unwrap();
        assert_eq!(clean.decision, Some(clean.centralized.decision));
        assert!(clean.certified);

        let lossy = lossy.run(&observations).unwrap();
        assert_eq!(lossy.decision, clean.decision);
        assert_eq!(lossy.rounds, clean.rounds);
        decisions.insert(clean.decision);
    }
    assert_eq!(decisions.len(), detector.priors().len());
}

#[test]
fn with_every_test_a_tournament_and_loss() {
    let tests = [
        Test::Map,
        Test::NeymanPearson { alpha: 0.2 },
        Test::Stein { alpha: 0.2 },
        Test::SteinMargin { delta: 0.1 },
        Test::Exponent { gamma: 0.02 },
    ];
    let three =
        detector("poisson(2)", "poisson(2.5)").with_hypothesis(model("poisson(3)")).unwrap();
    for protocol in EXACT {
        for test in tests {
            let two = Detector::default().with_test(test).unwrap();
            assert_exact_with_and_without_loss(protocol, &two);
        }
        assert_exact_with_and_without_loss(protocol, &three);
    }
}

/// A run with a few crashes and cuts in its first `horizon` rounds, and its LLRs in units.
fn with_faults(protocol: &str, seed: u64, horizon: u64) -> (Run, Vec<i128>) {
    let random = &mut Random::seed_from_u64(seed);
    let topology = random_graph(random);
    let links: Vec<_> = topology.links().collect();
    let mut network = Network::default();
    for _ in 0..random.random_range(1..4) {
        let round = random.random_range(1..=horizon);
        let (a, b) = links[random.random_range(0..links.len())];
        network = if random.random_bool(0.4) {
            network.crash(a.to_string(), round)
        } else {
            network.cut(a.to_string(), b.to_string(), round)
        };
    }
    let values = adding_up_to(random_sum(random), topology.nodes(), random);
    let builder = Deployment::builder(topology).network(network).protocol(named(protocol));
    (run(builder, &in_nats(&values)), values)
}

/// The sum of the values of the sensors with these ids.
fn sum_of(ids: &[String], values: &[i128]) -> i128 {
    ids.iter().map(|id| values[id.parse::<usize>().unwrap()]).sum()
}

#[test]
fn after_faults_sign_decides_on_each_components_own_readings() {
    let mut certified = 0;
    for seed in 0..2000 {
        // The first check comes after five stages of at least two rounds.
        let is_early = seed % 2 == 0;
        let (run, values) = with_faults("sign", seed, if is_early { 8 } else { 150 });
        assert!(!run.observer.violation, "seed {seed}");
        for part in &run.components {
            if is_early {
                assert!(part.certified, "seed {seed}");
            }
            if part.certified {
                assert_eq!(part.decision, side(sum_of(&part.members, &values)), "seed {seed}");
                certified += 1;
            }
        }
    }
    assert!(certified > 2000);
}

#[test]
fn after_faults_the_tree_says_who_decided_on_what() {
    let mut on_other_readings = 0;
    for seed in 0..4000 {
        let (run, values) = with_faults("tree", seed, 12);
        let alive = run.nodes.iter().filter(|node| node.outcome != Outcome::Crashed).count();
        let listed: usize = run.components.iter().map(|part| part.members.len()).sum();
        assert!(!run.observer.violation, "seed {seed}");
        if !run.components.is_empty() {
            assert_eq!(listed, alive, "seed {seed}");
        }
        for part in &run.components {
            let readings = part.readings.as_ref().unwrap_or(&part.members);
            assert_eq!(part.decision, side(sum_of(readings, &values)), "seed {seed}");
            assert_eq!(part.certified, part.readings.is_none(), "seed {seed}");
            if part.readings.is_some() {
                on_other_readings += 1;
            }
        }
        assert_eq!(run.messages.total, run.messages.delivered + run.messages.lost);
    }
    assert!(on_other_readings > 300);
}
