//! `sign` and `tree` give the centralized decision. The expected one is summed in integers.

use onebit::detection::{Detector, Test};
use onebit::emulator::{Builder, Deployment, Observations, Run};
use onebit::network::{Link, Network};
use onebit::protocol::{AnyProtocol, Hypothesis, Outcome};
use onebit::topology::{Generator, Topology};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::support::{on, run};
use crate::theory::detector;

const EXACT: [&str; 2] = ["sign", "tree"];
/// Every LLR here is a whole number of these, about 1e-12, so that i128 can add them up.
const UNIT: f64 = 1.0 / (1_u64 << 40) as f64;

pub fn named(protocol: &str) -> AnyProtocol {
    protocol.parse().unwrap()
}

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

#[track_caller]
fn assert_exact(builder: &Builder, llrs: &[f64], expected: Option<Hypothesis>) {
    for protocol in EXACT {
        let run = run(builder.clone().protocol(named(protocol)), llrs);
        assert_eq!(
            (run.decision, run.certified, run.observer.violation),
            (expected, true, false),
            "{protocol} {llrs:?}"
        );
        assert_eq!(Some(run.centralized.decision), expected, "{llrs:?}");
    }
}

fn random_graph(random: &mut Random) -> Topology {
    let n = random.random_range(2..16);
    let edges = (n - 1 + random.random_range(0..n)).min(n * (n - 1) / 2);
    Generator::Random(n, edges).generate(random.random()).unwrap()
}

/// Sums of 0, of one unit, and of a mean of about 1e-6, 1e-3 and 1.
const SUMS: [i128; 9] = [0, 1, -1, 1 << 22, -1 << 22, 1 << 32, -1 << 32, 1 << 42, -1 << 42];

#[test]
fn on_every_connected_graph_of_up_to_six_nodes() {
    let random = &mut Random::seed_from_u64(1);
    let mut counts = Vec::new();
    for n in 2..=6_usize {
        let pairs: Vec<(usize, usize)> = (0..n).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
        counts.push(0);
        for chosen in 1_u32..1 << pairs.len() {
            let edges = pairs.iter().enumerate().filter(|(at, _)| chosen >> at & 1 == 1);
            let topology =
                Topology::from_edges(edges.map(|(_, (a, b))| (a.to_string(), b.to_string())))
                    .unwrap();
            if topology.component_sizes() == [n] {
                counts[n - 2] += 1;
                let sum = SUMS[random.random_range(0..SUMS.len())];
                assert_exact(
                    &Deployment::builder(topology),
                    &in_nats(&adding_up_to(sum, n, random)),
                    side(sum),
                );
            }
        }
    }
    // The numbers of labelled connected graphs, OEIS A001187.
    assert_eq!(counts, [1, 4, 38, 728, 26_704]);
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
    for (sum, size) in
        SUMS.into_iter().flat_map(|sum| [1e3, 1e9, 1e40, 1e300].map(|size| (sum, size)))
    {
        let mut llrs = in_nats(&adding_up_to(sum, 5, random));
        let scaled: Vec<f64> =
            llrs.iter().map(|llr| llr * 2_f64.powi(far_exponent(size))).collect();
        assert_exact(&on("ring:5"), &scaled, side(sum));
        llrs.extend([size, -size, size.sqrt(), -size.sqrt()]);
        llrs.shuffle(random);
        assert_exact(&on("grid:3x3"), &llrs, side(sum));
    }
}

fn far_exponent(size: f64) -> i32 {
    let exponent = (0.9 * size.log2()) as i32;
    if exponent % 2 == 0 { exponent } else { -exponent }
}

#[test]
fn sign_finds_the_scale_in_a_few_floods() {
    let llrs = [3.0, -1.0, -4.0, 1.5, 5.0, -9.0, 2.0, 6.0, -3.0].map(|llr| llr / 8.0);
    let rounds = |scale: f64| {
        run(on("grid:3x3").protocol(named("sign")), &llrs.map(|llr| llr * scale)).rounds.total
    };
    assert!([1e-200, 1e-9, 1e9, 1e200].into_iter().all(|scale| rounds(scale) < rounds(1.0) + 150));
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
    let pairs = tests.map(|test| Detector::default().with_test(test).unwrap());
    let third = "poisson(3)".parse::<onebit::detection::Distribution>().unwrap();
    let three = detector("poisson(2)", "poisson(2.5)").with_hypothesis(third).unwrap();
    for detector in pairs.into_iter().chain([three]) {
        for protocol in EXACT {
            let clean = on("grid:4x3").detector(detector.clone()).protocol(named(protocol));
            let lossy = clean
                .clone()
                .network(Network::default().links(Link::default().loss(0.3)))
                .build()
                .unwrap();
            let clean = clean.build().unwrap();
            let mut decisions = std::collections::BTreeSet::new();
            for observations in (0..60).map(|trial| Observations::drawn().trial(trial)) {
                let [clean, lossy] =
                    [&clean, &lossy].map(|deployment| deployment.run(&observations).unwrap());
                assert_eq!(
                    (clean.decision, clean.certified),
                    (Some(clean.centralized.decision), true)
                );
                assert_eq!((lossy.decision, lossy.rounds), (clean.decision, clean.rounds));
                decisions.insert(clean.decision);
            }
            assert_eq!(decisions.len(), detector.priors().len());
        }
    }
}

/// A run with a few crashes and cuts, and its LLRs in units.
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
    let values = adding_up_to(SUMS[random.random_range(0..SUMS.len())], topology.nodes(), random);
    (
        run(
            Deployment::builder(topology).network(network).protocol(named(protocol)),
            &in_nats(&values),
        ),
        values,
    )
}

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
            assert!(part.certified || !is_early, "seed {seed}");
            assert!(
                !part.certified || part.decision == side(sum_of(&part.members, &values)),
                "seed {seed}"
            );
            certified += usize::from(part.certified);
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
        assert!(
            !run.observer.violation && (run.components.is_empty() || listed == alive),
            "seed {seed}"
        );
        for part in &run.components {
            let readings = part.readings.as_ref().unwrap_or(&part.members);
            assert_eq!(part.decision, side(sum_of(readings, &values)), "seed {seed}");
            assert_eq!(part.certified, part.readings.is_none(), "seed {seed}");
            on_other_readings += usize::from(part.readings.is_some());
        }
        assert_eq!(run.messages.total, run.messages.delivered + run.messages.lost);
    }
    assert!(on_other_readings > 300);
}
