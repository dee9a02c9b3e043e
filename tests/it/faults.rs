//! Crashes, cuts and partitions.

use std::time::Duration;

use onebit::emulator::{Deployment, Run};
use onebit::network::{Link, Network};
use onebit::protocol::{Hypothesis, OnCycle, Outcome, Schedule, StopRule};
use onebit::topology::{Generator, Topology};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{mean, on, rules, run};

#[test]
fn survivors_decide_on_their_own_readings() {
    let llrs = [-1.0, -1.0, 30.0, -1.0, -1.0, -1.0];
    assert_eq!(run(on("ring:6"), &llrs).decision, Some(Hypothesis::H1));
    let run = run(on("ring:6").network(Network::default().crash("2", 7)), &llrs);
    assert_eq!(
        (run.outcome, run.decision, run.certified),
        (Outcome::Converged, Some(Hypothesis::H2), true)
    );
    assert_eq!(
        (run.nodes[2].outcome, run.nodes[2].stopped_round, run.messages.lost),
        (Outcome::Crashed, 6, 2)
    );
    // The ring has become a path of five, and two neighbours waited ten time-outs of 2 ms.
    assert!(run.topology.diameter_bound >= 4);
    assert_eq!(run.timing.round.max, Duration::from_millis(20));
}

#[test]
fn a_partition_splits_the_decision() {
    let run = run(
        on("ring:6").network(Network::default().partition(["0", "1", "2"], 4)),
        &[2.0, -1.0, 2.0, -2.0, 1.0, -2.0],
    );
    assert_eq!((run.outcome, run.decision), (Outcome::Split, None));
    let parts: Vec<_> = run
        .components
        .iter()
        .map(|part| (part.members.join(""), part.decision, part.certified))
        .collect();
    assert_eq!(
        parts,
        [("012".into(), Some(Hypothesis::H1), true), ("345".into(), Some(Hypothesis::H2), true)]
    );
}

#[test]
fn a_fault_in_the_final_check_is_reported_and_not_certified() {
    let llrs = [-1.0, -1.0, -1.0, 9.0];
    let with_crash = |round| run(on("path:4").network(Network::default().crash("3", round)), &llrs);
    let late = with_crash(with_crash(1_000_000).rounds.total);
    assert_eq!(
        (late.decision, late.centralized.decision, late.certified),
        (Some(Hypothesis::H1), Hypothesis::H2, false)
    );
    assert!(late.warnings[0].contains("defeated the stopping rule"));
}

/// A fault: its round, and the edge or, if both ends are one node, the crash.
type Fault = (u64, usize, usize);

/// The groups of survivors once the faults that came in time are applied, worked out afresh.
fn groups(topology: &Topology, script: &[Fault], run: &Run) -> Vec<(Vec<usize>, usize)> {
    let struck = |a: usize, b: usize| {
        script.iter().any(|&(round, x, y)| {
            (x, y) == (a, b)
                && round
                    <= run.nodes[a].stopped_round
                        + u64::from(run.nodes[a].outcome == Outcome::Crashed)
        })
    };
    let alive = |node: usize| run.nodes[node].outcome != Outcome::Crashed;
    let edges: Vec<_> =
        topology.links().filter(|&(a, b)| alive(a) && alive(b) && !struck(a, b)).collect();
    let mut label: Vec<usize> = (0..topology.nodes()).collect();
    for &(a, b) in edges.iter().cycle().take(edges.len() * topology.nodes()) {
        let least = label[a].min(label[b]);
        (label[a], label[b]) = (least, least);
    }
    let roots = (0..topology.nodes()).filter(|&node| alive(node) && label[node] == node);
    roots
        .map(|root| {
            (
                (0..topology.nodes()).filter(|&node| label[node] == root).collect(),
                edges.iter().filter(|edge| label[edge.0] == root).count(),
            )
        })
        .collect()
}

/// Returns how many components the faults came in time for.
fn check_script(seed: u64) -> usize {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let n = random.random_range(2..14);
    let topology = Generator::Random(n, (n - 1 + random.random_range(0..n)).min(n * (n - 1) / 2))
        .generate(seed)
        .unwrap();
    let links: Vec<_> = topology.links().collect();
    let mut network =
        Network::default().links(Link::default().loss([0.0, 0.3][random.random_range(0..2)]));
    let mut script: Vec<Fault> = Vec::new();
    let horizon = [10, 40, 150][random.random_range(0..3)];
    for _ in 0..random.random_range(1..6) {
        let (round, (a, b)) =
            (random.random_range(1..horizon), links[random.random_range(0..links.len())]);
        let crash = random.random_bool(0.3);
        network = if crash {
            network.crash(a.to_string(), round)
        } else {
            network.cut(a.to_string(), b.to_string(), round)
        };
        script.push((round, a, if crash { a } else { b }));
    }
    let mut rules = rules(
        [Schedule::Fixed, Schedule::Halving, Schedule::Decade][random.random_range(0..3)],
        StopRule::Certified,
    );
    rules.on_cycle = [OnCycle::Accept, OnCycle::Refine][random.random_range(0..2)];
    let llrs: Vec<f64> = (0..n).map(|_| random.random_range(-2.0..2.0)).collect();
    let deployment = Deployment::builder(topology.clone()).network(network).rules(rules).seed(seed);
    let rho = deployment.clone().build().unwrap().plan().rho().value();
    let run = run(deployment, &llrs);
    assert_eq!(run.messages.total, run.messages.delivered + run.messages.lost, "seed {seed}");

    let mut in_time = 0;
    for (index, (members, edges)) in groups(&topology, &script, &run).into_iter().enumerate() {
        let first = &run.nodes[members[0]];
        assert!(
            members.iter().all(|&node| (run.nodes[node].stopped_round, run.nodes[node].decision)
                == (first.stopped_round, first.decision)),
            "seed {seed}"
        );
        let (mean, band) = (
            mean(members.iter().map(|&node| llrs[node])),
            12.0 * rho * edges as f64 / members.len() as f64,
        );
        let right = mean.abs() < band
            || first.decision == Some(if mean > 0.0 { Hypothesis::H1 } else { Hypothesis::H2 });
        let certified = run.components.get(index).map_or(run.certified, |part| part.certified);
        let hops = run.topology.diameter_bound as u64;
        let final_check = first.stopped_round + 1
            - if first.outcome == Outcome::Cycled { hops } else { hops - 1 }
            ..=first.stopped_round;
        assert!(right || !certified, "seed {seed}: a wrong result is called certified");
        assert!(!run.observer.violation, "seed {seed}");
        if !script.iter().any(|fault| final_check.contains(&fault.0)) {
            assert!(right && certified, "seed {seed}: {script:?} {run:?}");
            in_time += 1;
        }
    }
    in_time
}

#[test]
fn certified_follows_from_the_premises_and_not_from_the_decision() {
    // The same late crash, with readings for which it does no harm.
    let with_crash =
        |round| run(on("path:4").network(Network::default().crash("3", round)), &[9.0; 4]);
    let late = with_crash(with_crash(1_000_000).rounds.total);
    assert_eq!(
        (late.decision, late.observer.mistaken, late.certified),
        (Some(Hypothesis::H1), 0, false)
    );
}

#[test]
fn a_wrong_component_is_warned_of_beside_a_certified_one() {
    let llrs = [-1.0, -1.0, -1.0, 9.0, 5.0, 5.0];
    let with_crash = |round| {
        run(on("path:6").network(Network::default().cut("3", "4", 1).crash("3", round)), &llrs)
    };
    let late = with_crash(with_crash(1_000_000).nodes[0].stopped_round);
    assert_eq!(
        late.components.iter().map(|part| part.certified).collect::<Vec<_>>(),
        [false, true]
    );
    assert!(
        late.warnings
            .iter()
            .any(|warning| warning.starts_with("3 of 6 sensors stopped on the wrong"))
    );
}

#[test]
fn random_fault_scripts_end_well() {
    assert!((0..1500).map(check_script).sum::<usize>() > 1500);
}

#[test]
#[ignore = "the long form of the test above"]
fn fifty_thousand_random_fault_scripts_end_well() {
    assert!((0..50_000).map(check_script).sum::<usize>() > 50_000);
}
