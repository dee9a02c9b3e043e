//! Crashes, cuts and partitions.

use std::ops::Range;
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

#[derive(Clone, Copy, Debug)]
enum Fault {
    Crash { round: u64 },
    Cut { edge: (usize, usize), round: u64 },
}

impl Fault {
    fn round(self) -> u64 {
        let (Self::Crash { round } | Self::Cut { round, .. }) = self;
        round
    }
}

/// A random network with a random fault script, and its run.
struct ScriptedRun {
    topology: Topology,
    script: Vec<Fault>,
    llrs: Vec<f64>,
    rho: f64,
    run: Run,
}

/// Survivors that can still reach each other.
struct Survivors {
    members: Vec<usize>,
    edges: usize,
}

impl ScriptedRun {
    fn new(seed: u64) -> Self {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let n = random.random_range(2..14);
        let edges = (n - 1 + random.random_range(0..n)).min(n * (n - 1) / 2);
        let topology = Generator::Random(n, edges).generate(seed).unwrap();
        let links: Vec<_> = topology.links().collect();
        let loss = [0.0, 0.3][random.random_range(0..2)];
        let mut network = Network::default().links(Link::default().loss(loss));
        let mut script = Vec::new();
        let horizon = [10, 40, 150][random.random_range(0..3)];
        for _ in 0..random.random_range(1..6) {
            let round = random.random_range(1..horizon);
            let (a, b) = links[random.random_range(0..links.len())];
            if random.random_bool(0.3) {
                network = network.crash(a.to_string(), round);
                script.push(Fault::Crash { round });
            } else {
                network = network.cut(a.to_string(), b.to_string(), round);
                script.push(Fault::Cut { edge: (a, b), round });
            }
        }
        let schedule =
            [Schedule::Fixed, Schedule::Halving, Schedule::Decade][random.random_range(0..3)];
        let mut rules = rules(schedule, StopRule::Certified);
        rules.on_cycle = [OnCycle::Accept, OnCycle::Refine][random.random_range(0..2)];
        let llrs: Vec<f64> = (0..n).map(|_| random.random_range(-2.0..2.0)).collect();
        let builder =
            Deployment::builder(topology.clone()).network(network).rules(rules).seed(seed);
        let rho = builder.clone().build().unwrap().plan().rho().value();
        Self { run: run(builder, &llrs), topology, script, llrs, rho }
    }

    fn is_alive(&self, node: usize) -> bool {
        self.run.nodes[node].outcome != Outcome::Crashed
    }

    /// Whether both ends survived, and no cut came before they stopped.
    fn still_works(&self, (a, b): (usize, usize)) -> bool {
        let last_round = self.run.nodes[a].stopped_round;
        let was_cut = self.script.iter().any(|fault| match *fault {
            Fault::Cut { edge, round } => edge == (a, b) && round <= last_round,
            Fault::Crash { .. } => false,
        });
        self.is_alive(a) && self.is_alive(b) && !was_cut
    }

    /// The groups of survivors, worked out afresh: each takes the label of its least member.
    fn groups(&self) -> Vec<Survivors> {
        let nodes = 0..self.topology.nodes();
        let edges: Vec<_> = self.topology.links().filter(|&edge| self.still_works(edge)).collect();
        let mut label: Vec<usize> = nodes.clone().collect();
        for _ in nodes.clone() {
            for &(a, b) in &edges {
                label[a] = label[a].min(label[b]);
                label[b] = label[a];
            }
        }
        let roots = nodes.clone().filter(|&node| self.is_alive(node) && label[node] == node);
        let groups = roots.map(|root| Survivors {
            members: nodes.clone().filter(|&node| label[node] == root).collect(),
            edges: edges.iter().filter(|&&(a, _)| label[a] == root).count(),
        });
        groups.collect()
    }

    /// Whether the group decided as a centre would, or its mean LLR is inside the band 12ρm/n.
    fn is_right(&self, group: &Survivors) -> bool {
        let mean = mean(group.members.iter().map(|&node| self.llrs[node]));
        let band = 12.0 * self.rho * group.edges as f64 / group.members.len() as f64;
        let centralized = if mean > 0.0 { Hypothesis::H1 } else { Hypothesis::H2 };
        mean.abs() < band || self.run.nodes[group.members[0]].decision == Some(centralized)
    }

    /// Whether any fault is set for a round of the group's last check, which may be too late.
    fn has_fault_in_final_check(&self, group: &Survivors) -> bool {
        let member = &self.run.nodes[group.members[0]];
        let hops = self.run.topology.diameter_bound as u64;
        let length = if member.outcome == Outcome::Cycled { hops } else { hops - 1 };
        let final_check = member.stopped_round + 1 - length..=member.stopped_round;
        self.script.iter().any(|fault| final_check.contains(&fault.round()))
    }
}

/// Plays the scripts of these seeds. Each group of survivors must stop together and never be
/// certified wrongly. If the faults came in time, it must be certified.
fn check_scripts(seeds: Range<u64>) {
    let mut groups_in_time = 0;
    for seed in seeds.clone() {
        let scripted = ScriptedRun::new(seed);
        let run = &scripted.run;
        assert_eq!(run.messages.total, run.messages.delivered + run.messages.lost, "seed {seed}");
        assert!(!run.observer.violation, "seed {seed}");
        for (index, group) in scripted.groups().iter().enumerate() {
            let first = &run.nodes[group.members[0]];
            for &node in &group.members {
                assert_eq!(run.nodes[node].stopped_round, first.stopped_round, "seed {seed}");
                assert_eq!(run.nodes[node].decision, first.decision, "seed {seed}");
            }
            let is_certified =
                run.components.get(index).map_or(run.certified, |part| part.certified);
            if is_certified {
                assert!(scripted.is_right(group), "seed {seed}: a wrong result is certified");
            }
            if !scripted.has_fault_in_final_check(group) {
                assert!(is_certified, "seed {seed}: {:?} {run:?}", scripted.script);
                groups_in_time += 1;
            }
        }
    }
    assert!(groups_in_time > seeds.count(), "too few faults came in time for this to test much");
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
    check_scripts(0..1500);
}

#[test]
#[ignore = "the long form of the test above"]
fn fifty_thousand_random_fault_scripts_end_well() {
    check_scripts(0..50_000);
}
