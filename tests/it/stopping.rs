//! The stopping rules on star, path and complete graphs.

use onebit::detection::{Detector, Test};
use onebit::emulator::{Builder, Observations};
use onebit::protocol::{Hypothesis, OnCycle, Outcome, Schedule, StopRule};

use crate::support::{Folder, mean, on, rules, run};
use crate::vectors;

const H1: Option<Hypothesis> = Some(Hypothesis::H1);
const H2: Option<Hypothesis> = Some(Hypothesis::H2);

/// Cases that the exact-fraction vectors show to cycle, with their periods.
const CYCLES: [(&str, &[f64], u64); 2] = [
    ("path:6", &[1.296875, 0.203125, -1.546875, -0.109375, 0.6875, -0.453125], 2),
    ("complete:5", &[0.515625, -0.5, -0.421875, 0.375, 0.0625], 5),
];

#[test]
fn one_strong_sensor_outweighs_the_rest_either_way() {
    for (graph, degrees) in
        [("star:5", [4, 1, 1, 1, 1]), ("path:5", [1, 2, 2, 2, 1]), ("complete:5", [4; 5])]
    {
        for (sign, decision) in [(1.0, H1), (-1.0, H2)] {
            let run = run(on(graph), &[-0.5, -0.5, -0.5, -0.5, 7.0].map(|llr| sign * llr));
            assert_eq!(
                (run.outcome, run.decision, run.certified),
                (Outcome::Converged, decision, true)
            );
            for (node, degree) in run.nodes.iter().zip(degrees) {
                assert_eq!(
                    (node.outcome, node.decision, node.stopped_round),
                    (Outcome::Converged, decision, run.rounds.total)
                );
                assert_eq!(node.sent, degree * run.rounds.total);
                assert_eq!(node.received, degree * run.rounds.total);
                assert_eq!(node.sent_control, degree * run.rounds.control);
            }
        }
    }
}

#[test]
fn agreement_from_the_start_costs_one_block_and_one_check() {
    // ⌈D/2⌉ data rounds and D − 1 control rounds, with two messages on each edge in each.
    for (graph, data, control, data_messages, control_messages) in
        [("star:5", 1, 1, 8, 8), ("path:5", 2, 3, 16, 24), ("complete:5", 1, 0, 20, 0)]
    {
        let run = run(on(graph).rules(rules(Schedule::Fixed, StopRule::Certified)), &[2.0; 5]);
        assert_eq!(
            (run.rounds.data, run.rounds.control, run.rounds.settled),
            (data, control, Some(1))
        );
        assert_eq!((run.messages.data, run.messages.control), (data_messages, control_messages));
        assert_eq!(run.messages.delivered, data_messages + control_messages);
    }
}

#[test]
fn every_sensor_finds_a_cycle_and_follows_the_policy() {
    // This one of the exact-fraction vectors is a cycle on a star.
    let star = vectors::numbers(&vectors::cases()[38]["llr"]);
    for (graph, llrs, period) in CYCLES.into_iter().chain([("star:12", star.as_slice(), 2)]) {
        for (policy, decision) in [(OnCycle::Accept, H1), (OnCycle::Reject, H2)] {
            let mut rules = rules(Schedule::Fixed, StopRule::Certified);
            rules.on_cycle = policy;
            let run = run(on(graph).rules(rules), llrs);
            assert_eq!(
                (run.outcome, run.period, run.rounds.settled),
                (Outcome::Cycled, Some(period), None)
            );
            for node in &run.nodes {
                assert_eq!((node.outcome, node.decision), (Outcome::Cycled, decision));
            }
            assert_eq!(run.messages.total, 2 * run.topology.edges as u64 * run.rounds.total);
        }
    }
}

#[test]
fn refining_a_cycle_runs_again_at_the_proven_rho() {
    for (graph, llrs, _) in CYCLES {
        let plain = rules(Schedule::Fixed, StopRule::Certified);
        let mut refining = plain;
        refining.on_cycle = OnCycle::Refine;
        let mut fine = plain;
        fine.rho = Some(format!("1/{}", 12 * llrs.len() * llrs.len()).parse().unwrap());
        let first = run(on(graph).rules(plain), llrs);
        let second = run(on(graph).rules(fine), llrs);
        let both = run(on(graph).rules(refining), llrs);
        assert!(both.refined);
        assert!(both.certified);
        assert_eq!(
            (both.outcome, both.decision, both.rho),
            (second.outcome, second.decision, second.rho)
        );
        assert_eq!(both.rounds.total, first.rounds.total + second.rounds.total);
    }
}

#[test]
fn the_round_limit_gives_undecided_and_never_a_guess() {
    let mut rules = rules(Schedule::Halving, StopRule::Certified);
    rules.max_rounds = Some(500);
    let run = run(on("path:2").rules(rules), &[1e300, -1e299]);
    assert_eq!(
        (run.outcome, run.decision, run.rounds.total, run.certified),
        (Outcome::Undecided, None, 500, false)
    );
    assert!(run.guarantee.contains("--max-rounds"));
}

#[test]
fn a_quiet_neighbourhood_goes_wrong_and_the_output_says_so() {
    let folder = Folder::new();
    let rows: String =
        (0..12).map(|id| format!("{id},{}\n", if id < 11 { -0.5 } else { 12.0 })).collect();
    folder.write("llr.csv", rows);
    let flags = "run --topology path:12 --llr llr.csv --schedule fixed";
    assert_eq!(folder.json(flags)["decision"], "H1");

    let quiet = folder.json(&format!("{flags} --stop quiet:5 --max-rounds 2000 --per-node"));
    assert_eq!(quiet["nodes"][0]["decision"], "H2");
    assert_eq!(quiet["nodes"][0]["stopped_round"], 5);
    assert_eq!(quiet["certified"], false);
    assert_eq!(quiet["observer"]["premature"], true);
    let text = folder.onebit(&format!("{flags} --stop quiet:5 --max-rounds 2000"));
    assert!(text.stderr.contains("stopped on the wrong decision"), "{}", text.stderr);
    assert!(text.stdout.contains("No guarantee"), "{}", text.stdout);
}

/// The mean total rounds of 60 drawn trials.
fn mean_rounds(builder: Builder) -> f64 {
    let deployment = builder.build().unwrap();
    let runs = (0..60).map(|trial| deployment.run(&Observations::drawn().trial(trial)).unwrap());
    mean(runs.map(|run| run.rounds.total as f64))
}

#[test]
fn an_off_centre_quantizer_does_not_slow_halving() {
    // Both have the threshold 0.02, but Stein's levels are 0 and 0.2.
    let off_centre = Detector::default().with_test(Test::SteinMargin { delta: 0.18 }).unwrap();
    let centred = Detector::default().with_test(Test::Threshold(0.02)).unwrap();
    let limit = 1.5 * mean_rounds(on("star:100").detector(centred));
    assert!(mean_rounds(on("star:100").detector(off_centre)) < limit);
}

#[test]
fn the_defaults_meet_the_round_budgets() {
    for (graph, budget) in
        [("star:100", 45.0), ("complete:100", 45.0), ("grid:10x10", 164.0), ("path:100", 1450.0)]
    {
        let rounds = mean_rounds(on(graph));
        assert!(rounds <= budget, "{graph}: {rounds}");
    }
}
