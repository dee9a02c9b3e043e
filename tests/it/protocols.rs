//! The built-in protocols side by side: their costs, their results and their sweeps.

use std::time::Duration;

use onebit::emulator::Observations;
use onebit::network::{Link, Network};
use onebit::protocol::{Hypothesis, Schedule, StopRule};
use onebit::study::{Engine, Point};

use crate::exact::named;
use crate::support::{Folder, assert_close, mean, number, on, rules, run, summary};

#[test]
fn the_tree_sends_one_sum_up_and_one_bit_down_each_link() {
    // A path of 7 has its root in the middle, at a height of 3.
    let run = run(
        on("path:7").protocol(named("tree")).network(Network::ieee_802_15_4()),
        &[1.0, -2.0, 0.5, 0.1, 3.0, -1.0, 0.3],
    );
    assert_eq!(run.rounds.total, 6);
    assert_eq!(run.messages.total, 12);
    assert_eq!(run.cost.unicast.payload_bits, 6 * 33);
    // A sum takes 17 + 4 octets, a decision 17 + 1, and an acknowledgement 11.
    assert_eq!(run.cost.unicast.bits_on_air, 8 * 6 * (21 + 18 + 2 * 11));
    // Three hops up of 672 + 192 µs, three down of 576 + 192 µs, and the root's second frame.
    assert_eq!(run.time, Duration::from_micros(3 * 864 + 3 * 768 + 576));
}

#[test]
fn a_crash_cuts_the_tree_where_sign_goes_round() {
    let llrs = [2.0, 2.0, -1.0, -1.0, 2.0, 2.0, 2.0, 2.0];
    let cut_ring = on("ring:8").network(Network::default().cut("1", "2", 1));

    let sign = run(cut_ring.clone().protocol(named("sign")), &llrs);
    assert_eq!(sign.decision, Some(Hypothesis::H1));
    assert!(sign.certified);

    let tree = run(cut_ring.protocol(named("tree")), &llrs);
    assert_eq!(tree.components.len(), 2);
    assert!(tree.warnings.iter().any(|warning| warning.contains("cut the tree into 2 parts")));
}

#[test]
fn sign_takes_fewer_rounds_than_its_targets() {
    for (graph, target) in
        [("star:100", 15.0), ("complete:100", 15.0), ("grid:10x10", 90.0), ("path:100", 900.0)]
    {
        let found = summary(Point::new(on(graph).protocol(named("sign")).build().unwrap()), 600);
        assert!(found.rounds.mean.value <= target, "{graph}: {found:?}");
        assert_eq!(found.strayed, 0, "{graph}: {found:?}");
    }
}

#[test]
fn sign_meets_its_targets_a_thousandth_from_the_threshold() {
    for (graph, target) in [("star:100", 70.0), ("grid:10x10", 800.0)] {
        let deployment = on(graph).protocol(named("sign")).build().unwrap();
        let point = Point::new(deployment.clone());
        let mut rounds = Vec::new();
        for trial in 0..100 {
            let llrs = point.llrs(trial).unwrap();
            let wanted_mean = if trial % 2 == 0 { 0.001 } else { -0.001 };
            let shift = wanted_mean - mean(llrs.iter().copied());
            let shifted = Observations::llrs(llrs.iter().map(|llr| llr + shift));
            rounds.push(deployment.run(&shifted).unwrap().rounds.total as f64);
        }
        let rounds = mean(rounds);
        assert!(rounds <= target, "{graph}: {rounds}");
    }
}

#[test]
fn admm_follows_its_recursion_by_hand() {
    // Two nodes have ρ = 1·2/4. From 0: x = r/2 = (2, −1), α/ρ = (3, −3), and then
    // x = (r + ρ·(1 − α/ρ))/2 = (1.5, 0).
    let run = run(
        on("path:2").protocol(named("admm")).rules(rules(Schedule::Halving, StopRule::Rounds(2))),
        &[4.0, -2.0],
    );
    assert_eq!([run.nodes[0].x, run.nodes[1].x], [1.5, 0.0]);
    assert_eq!((run.cost.unicast.payload_bits, run.certified), (4 * 64, false));
}

#[test]
fn admm_converges_to_the_survivors_mean_after_a_crash() {
    let crash = Network::default().crash("0", 5);
    let run = run(
        on("ring:4")
            .protocol(named("admm"))
            .network(crash)
            .rules(rules(Schedule::Halving, StopRule::Rounds(400))),
        &[50.0, 1.0, -2.0, -5.0],
    );
    for survivor in &run.nodes[1..] {
        assert_close(survivor.x, -2.0, 1e-9);
    }
}

#[test]
fn the_baselines_as_protocols_are_the_baselines() {
    let (rows, said) = Folder::new()
        .sweep("--topology grid:4x3 --protocol admm,multibit --baselines --trials 300");
    for row in &rows {
        let name = &row["protocol"];
        assert_eq!(row["error_rate"], row[&format!("{name}_error")]);
        assert_eq!(row["mean_bits"], row[&format!("{name}_bits")]);
    }
    assert!(said.contains("an observer ended the trials"));
    Folder::new().refuses("run --protocol admm", &["--stop rounds:"]);
    Folder::new().refuses("run --protocol sign --stop quiet:3", &["bq-cadmm"]);
    Folder::new().refuses("run --protocol sing", &["did you mean `sign`"]);
}

#[test]
fn the_plain_loop_gives_the_actors_trials() {
    let cases = [
        ("sign", StopRule::Certified),
        ("sign", StopRule::Rounds(9)),
        ("admm", StopRule::Rounds(9)),
        ("multibit", StopRule::Rounds(30)),
        ("multibit", StopRule::Certified),
    ];
    for (protocol, stop) in cases {
        let point = Point::new(
            on("random:9,12")
                .protocol(named(protocol))
                .rules(rules(Schedule::Halving, stop))
                .build()
                .unwrap(),
        );
        let point = point.observations(Observations::tilted());
        assert_eq!(
            point.trials(0..150, Engine::Auto).unwrap(),
            point.trials(0..150, Engine::Actor).unwrap(),
            "{protocol} {stop}"
        );
    }
}

#[test]
fn unreliable_links_end_every_protocol_without_a_certificate() {
    let bad = Network::default().links(Link::default().loss(0.2).retries(0).flip(0.05));
    for (protocol, stop) in [
        ("sign", StopRule::Certified),
        ("tree", StopRule::Certified),
        ("admm", StopRule::Rounds(50)),
        ("multibit", StopRule::Rounds(50)),
    ] {
        let mut rules = rules(Schedule::Halving, stop);
        rules.max_rounds = Some(3000);
        let deployment = on("grid:4x4")
            .protocol(named(protocol))
            .network(bad.clone())
            .rules(rules)
            .build()
            .unwrap();
        for trial in 0..40 {
            let run = deployment.run(&Observations::drawn().trial(trial)).unwrap();
            assert!(!run.certified, "{protocol}");
            assert!(!run.observer.violation, "{protocol}");
            assert_eq!(run.messages.total, run.messages.delivered + run.messages.lost);
        }
    }
}

#[test]
fn results_have_only_what_the_protocol_has() {
    let folder = Folder::new();
    for (protocol, has_admm_variables, has_estimate) in
        [("bq-cadmm", true, true), ("sign", false, true), ("tree", false, false)]
    {
        let run = folder
            .json(&format!("run --protocol {protocol} --per-node --trace t.csv --report r.html"));
        assert_eq!(run["protocol"], protocol);
        assert_eq!(run.get("rho").is_some(), has_admm_variables, "{protocol}");
        assert_eq!(run["observer"].get("alpha_sum").is_some(), has_admm_variables, "{protocol}");
        assert_eq!(run["nodes"][0].get("alpha").is_some(), has_admm_variables, "{protocol}");
        assert_eq!(run["nodes"][0].get("x").is_some(), has_estimate, "{protocol}");
    }
    // The last trace is the tree's, which joins the default grid's 12 sensors by 11 links.
    let sends = folder.table("t.csv").into_iter().filter(|row| row["event"] == "send");
    assert_eq!(sends.map(|row| number(&row, "payload_bits")).sum::<f64>(), 11.0 * 33.0);
}

#[test]
fn a_sweep_of_protocols_lists_each_trial_and_plots_error_against_cost() {
    let folder = Folder::new();
    let sweep = "sweep --topology ring:6 --protocol bq-cadmm,sign,tree --radio 802.15.4 \
                 --baselines --per-trial --trials 70";
    let table = folder.ok(&format!("{sweep} --out s"));
    for word in ["protocol", "bits", "mJ", "tandem"] {
        assert!(table.contains(word), "no `{word}` in {table}");
    }
    for plot in ["rounds", "bits", "energy"] {
        let svg = folder.read(&format!("s/error-{plot}.svg"));
        for name in ["bq-cadmm", "sign", "tree"] {
            assert!(svg.contains(name), "no `{name}` in the plot of {plot}");
        }
    }
    assert!(folder.read("s/report.html").contains("<td>fusion</td>"));

    assert!(
        folder
            .read("s/trials.csv")
            .starts_with("point,trial,truth,decision,centralized,rounds,messages,time_s\n0,0,")
    );
    let trials = folder.table("s/trials.csv");
    assert_eq!(trials.len(), 210);
    for row in trials.iter().step_by(41) {
        let run = folder.json(&format!(
            "run s/scenario.toml --point {} --trial {}",
            row["point"], row["trial"]
        ));
        assert_eq!(run["decision"], row["decision"]);
        assert_eq!(run["time_s"], number(row, "time_s"));
    }
    folder.ok(&format!("{sweep} --shard 0/2 --out a"));
    folder.ok(&format!("{sweep} --shard 1/2 --out b"));
    folder.ok("merge b a --out merged");
    assert_eq!(folder.read("merged/trials.csv"), folder.read("s/trials.csv"));
}

#[test]
fn rows_in_parallel_give_the_bytes_of_rows_in_turn() {
    let folder = Folder::new();
    let rows = (0..700).map(|row| {
        format!("{row},{},{},{}\n", row % 7 - 3, 2 - row % 5, f64::from(row % 3) - 0.99)
    });
    folder.write("rows.csv", format!("time,0,1,2\n{}", rows.collect::<String>()));
    let command = "run --topology path:3 --llr rows.csv --loss 0.2 --json";
    // A trace makes the rows run in turn.
    let in_turn = folder.ok(&format!("{command} --threads 1 --trace t.jsonl"));
    assert_eq!(in_turn.lines().count(), 700);
    for flags in ["--threads 1", "--threads 4", "--report r.html"] {
        assert!(folder.ok(&format!("{command} {flags}")) == in_turn, "{flags}");
    }
}
