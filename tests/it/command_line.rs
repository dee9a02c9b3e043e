//! Exit statuses, messages and the shape of the JSON.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::Folder;

/// Asserts that `found` has each key of `expected`, with the same value. It may have more keys.
#[track_caller]
fn assert_has(found: &Value, expected: Value) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&found[key], value, "{key}");
    }
}

#[test]
fn the_json_has_the_promised_keys() {
    let folder = Folder::new();
    folder.write("llr.csv", "id,value\n2,2\n0,2\n1,5\n");
    let run = folder.json(
        "run --topology path:3 --llr llr.csv --schedule fixed --latency 2ms --seed 7 --per-node",
    );
    assert_has(
        &run,
        json!({
            "format": 1,
            "seed": 7,
            "outcome": "converged",
            "decision": "H1",
            "period": null,
            "time_s": 0.004,
            "topology": {"nodes": 3, "edges": 2, "diameter_bound": 2},
            "rounds": {"data": 1, "control": 1, "total": 2, "settled": 1},
            "messages": {
                "data": 4, "control": 4, "total": 8,
                "retransmitted": 0, "delivered": 8, "lost": 0, "flipped": 0,
            },
            "centralized": {
                "mean_llr": 3.0, "threshold": 0.0, "band": 1.0,
                "decision": "H1", "inside_band": false,
            },
        }),
    );
    // The first x is (r − 2ρd)/(1 + 2ρd), with ρ = 1/8.
    assert_has(
        &run["nodes"][1],
        json!({
            "id": "1", "llr": 5.0, "x": 3.0, "alpha": 0.0, "bit": 1,
            "outcome": "converged", "decision": "H1",
            "stopped_round": 2, "sent": 4, "received": 4,
        }),
    );
}

#[test]
fn the_exit_status_tells_a_decision_from_none() {
    let folder = Folder::new();
    folder.write("llr.csv", "id,value\n0,50\n1,-50\n");
    for (flags, status) in
        [("", 0), ("--max-rounds 3", 1), ("--cut 0,1@1", 1), ("--stop rounds:3", 0)]
    {
        let output = folder.onebit(&format!("run --topology path:2 --llr llr.csv {flags}"));
        assert_eq!(output.status, status, "{flags}");
    }
}

#[test]
fn bad_input_names_the_cause_and_the_remedy() {
    let folder = Folder::new();
    folder.write("apart.edges", "a b\nb c\nd e\n");
    folder.write("stranger.csv", "id,value\n0,1\n1,1\nseven,1\n");
    folder.write("short.csv", "id,value\n0,1\n");
    folder.write("inf.csv", "id,value\n0,1\n1,inf\n");
    let cases: &[(&str, &[&str])] = &[
        ("--topology apart.edges", &["disconnected", "3, 2", "--largest-component"]),
        ("--topology path:2 --llr stranger.csv", &["line 4", "`seven`", "--ignore-unknown"]),
        ("--topology path:2 --llr short.csv", &["missing sensor `1`", "--allow-absent"]),
        ("--topology path:2 --readings inf.csv", &["line 3", "`inf`"]),
        ("--topology nowhere.csv", &["cannot read nowhere.csv"]),
        ("--topology stra:5", &["did you mean `star`"]),
        ("--topology star:0", &["at least one node"]),
        ("--topology random:10,5", &["from 9 to 45"]),
        ("--topology regular:5,3", &["even"]),
        ("--topology geometric:2000,0.001", &["radius"]),
        ("--topology complete:3000000", &["limit"]),
        ("--topology grid:99999999999x99999999999", &["limit"]),
        ("--topology ring:9 --range 3", &["--range", "generated"]),
        ("--rho 0", &["--rho", "above 0"]),
        ("--rho -1/4", &["--rho", "above 0"]),
        ("--rho NaN", &["--rho"]),
        ("--rho 1e-40 --schedule decade", &["--schedule halving"]),
        ("--quantizer=-1,2,2", &["outside (0, Δ)"]),
        ("--h1 'normal(1,10)'", &["ambiguous", "var="]),
        ("--h1 'normal(mean=-1,var=10)'", &["identical"]),
        ("--h1 'poisson(rate=2)'", &["mutually absolutely continuous"]),
        ("--priors 0.5,0.9", &["add up to 1.4"]),
        ("--test np", &["--alpha"]),
        ("--test map --alpha 0.1", &["--test np"]),
        ("--test np-exponent --gamma 0.3", &["KL(P2‖P1) = 0.2"]),
        ("--truth H3", &["H1 to H2"]),
        ("--stop quiet:0", &["out of range"]),
        ("--stop observer", &["--stop certified"]),
        ("--topology path:9 --diameter-bound 7", &["8 hops"]),
        ("--latency 5", &["unit"]),
        ("--loss 1", &["--cut"]),
        ("--threads 0", &["from 1"]),
        ("--crash 99@3", &["no sensor `99`"]),
        ("--cut 0,11@3", &["share no link"]),
        ("--topology apart.edges --trace apart.edges", &["overwrite"]),
    ];
    for (flags, words) in cases {
        folder.refuses(&format!("run {flags}"), words);
    }
}

#[test]
fn logs_carry_the_node_and_the_round() {
    let output = Folder::new().onebit("run --topology path:3 -vvv --json");
    assert!(output.stderr.contains("sensor{node=2}:round{round=3}"), "{}", output.stderr);
    assert_eq!(output.stdout.lines().count(), 1);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = Folder::new();
    let mut child = folder
        .command("run --topology star:20000 --stop rounds:1 --per-node")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(0));
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
}

#[test]
#[cfg(unix)]
fn ctrl_c_ends_a_run_with_what_is_known() {
    let folder = Folder::new();
    let arguments =
        "run --topology ring:5 --stop rounds:1000000000 --realtime --json --trace t.json -vvv";
    let mut child =
        folder.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    let has_reached_round_9 = log.any(|line| line.unwrap().contains("round=9"));
    assert!(has_reached_round_9);
    let kill = format!("kill -INT {}", child.id());
    let killed = std::process::Command::new("sh").args(["-c", &kill]).status().unwrap();
    assert!(killed.success());
    // The log is read to its end, or the program would wait on a full pipe.
    for _line in log {}

    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let run: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_has(&run, json!({"interrupted": true, "outcome": "undecided"}));
    assert!(run["rounds"]["total"].as_u64().unwrap() >= 9);
    assert!(serde_json::from_str::<Value>(&folder.read("t.json")).is_ok());
}

#[test]
fn help_completions_and_the_man_page_cover_every_subcommand() {
    let folder = Folder::new();
    let man = folder.ok("man");
    let bash = folder.ok("completions bash");
    for name in "run topology readings fit theory sweep merge paper completions man".split(' ') {
        let help = folder.ok(&format!("{name} --help"));
        assert!(help.contains(&format!("\n  onebit {name}")), "{name} has no example");
        assert!(man.contains(&format!("ONEBIT {}", name.to_uppercase())), "{name} has no section");
        assert!(bash.contains(name), "{name} is not completed");
    }
}

#[test]
fn a_flag_of_another_subcommand_is_sent_there() {
    let folder = Folder::new();
    folder.refuses("run --trials 100", &["a flag of onebit sweep"]);
    folder.refuses("run --h0 x", &["--h1 and --h2"]);
    folder.refuses("run --crash 1@3,2@3", &["repeat --crash"]);
}
