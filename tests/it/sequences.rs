//! Detection over time: CUSUM and Wald's sequential test.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use onebit::detection::{Detector, Test};
use onebit::emulator::Observations;
use onebit::protocol::{AnyProtocol, Hypothesis};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{Folder, assert_close, number, on, seeded};

/// The textbook recursions, on the rows' totals.
fn centre(test: Test, totals: impl Iterator<Item = f64>) -> Vec<Option<Hypothesis>> {
    let mut sum = 0.0_f64;
    let mut decisions = Vec::new();
    for total in totals {
        let stop = match test {
            Test::Cusum { limit } => {
                sum = (sum - total).max(0.0);
                if sum > limit { Some(Hypothesis::H2) } else { None }
            }
            Test::Sprt { alpha, beta } => {
                sum += total;
                if sum >= ((1.0 - alpha) / beta).ln() {
                    Some(Hypothesis::H1)
                } else if sum <= (alpha / (1.0 - beta)).ln() {
                    Some(Hypothesis::H2)
                } else {
                    None
                }
            }
            _ => unreachable!(),
        };
        if stop.is_some() {
            sum = 0.0;
        }
        // Without an alarm, CUSUM says H1.
        let is_cusum = matches!(test, Test::Cusum { .. });
        decisions.push(if is_cusum { stop.or(Some(Hypothesis::H1)) } else { stop });
    }
    decisions
}

fn sequential_tests() -> impl Strategy<Value = Test> {
    let cusum = (1..6).prop_map(|limit| Test::Cusum { limit: f64::from(limit) });
    let sprt = (0.01..0.3, 0.01..0.3).prop_map(|(alpha, beta)| Test::Sprt { alpha, beta });
    prop_oneof![cusum, sprt]
}

/// Forty rows of six LLRs. They are quarters, so that sums often tie with 0 and with the limit.
fn rows_of_quarters() -> impl Strategy<Value = Vec<Vec<Option<f64>>>> {
    let llr = (-3..=3).prop_map(|quarters| f64::from(quarters) / 4.0);
    prop::collection::vec(prop::collection::vec(prop::option::weighted(0.9, llr), 6), 40)
}

fn check_against_a_centre(graph: &str, protocol: &str, test: Test, rows: Vec<Vec<Option<f64>>>) {
    let deployment = on(graph)
        .protocol(protocol.parse::<AnyProtocol>().unwrap())
        .detector(Detector::default().with_test(test).unwrap());
    let mut sequence = deployment.build().unwrap().sequence().unwrap();
    let expected = centre(test, rows.iter().map(|row| row.iter().flatten().sum()));
    for (row, expected) in rows.into_iter().zip(expected) {
        let run = sequence.step(&Observations::llrs(row)).unwrap();
        assert_eq!(run.decision, expected);
        assert_eq!(run.centralized.verdict(), expected);
        assert!(run.certified);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn sign_and_tree_stop_in_the_rows_in_which_a_centre_does(
        graph in prop::sample::select(vec!["path:6", "star:6", "grid:3x2", "complete:6"]),
        protocol in prop::sample::select(vec!["sign", "tree"]),
        test in sequential_tests(),
        rows in rows_of_quarters(),
    ) {
        check_against_a_centre(graph, protocol, test, rows);
    }
}

#[test]
fn a_step_decides_when_its_last_comparison_ends() {
    // On clean links all sensors stop together, so they decide at the very end of the step.
    let rows = Folder::new()
        .json_lines("run --topology ring:6 --test cusum --limit 4 --steps 12 --change-at 6");
    assert!(rows.iter().any(|row| row["sequential"]["comparisons"] == 2));
    for row in rows {
        assert_eq!(row["timing"]["decided_s"], row["time_s"]);
        assert!(row["timing"]["settled_s"].as_f64() <= row["time_s"].as_f64());
    }
}

const UNIT_SHIFT: &str = "--topology path:4 --h1 normal(mean=0,var=1) --h2 normal(mean=0.5,var=1)";

/// The known mean run lengths of a CUSUM for a shift of one standard deviation.
#[test]
fn run_lengths_are_those_of_the_tables() {
    let (rows, _) = Folder::new()
        .sweep(&format!("{UNIT_SHIFT} --test cusum --limit 4,5 --protocol sign --trials 600"));
    for (row, [quiet, changed]) in rows.iter().zip([[335.4, 8.383], [930.9, 10.376]]) {
        // Half as much again as the 95% interval, which is three standard errors.
        let reach = |what: &str| {
            0.75 * (number(row, &format!("{what}_high")) - number(row, &format!("{what}_low")))
        };
        assert_close(number(row, "mean_run_length"), quiet, reach("run_length"));
        assert_close(number(row, "mean_delay"), changed, reach("delay"));
        assert_eq!(
            [&row["followed_centre"], &row["cut_short"], &row["error_rate"]],
            ["600", "0", ""]
        );
    }
}

#[test]
fn sprt_keeps_to_walds_bounds() {
    let (rows, _) = Folder::new().sweep(&format!(
        "{UNIT_SHIFT} --test sprt --alpha 0.05 --beta 0.1 --protocol sign --trials 8000"
    ));
    assert!((0.01..0.05 / 0.9).contains(&number(&rows[0], "type1_high")));
    assert!((0.02..0.1 / 0.95).contains(&number(&rows[0], "type2_high")));
}

#[test]
fn the_engines_and_a_replay_agree_on_a_stream() {
    let flags = format!("{UNIT_SHIFT} --test cusum --limit 3 --change-at 5 --steps 60");
    let [fast, actors] = ["auto", "actor"]
        .map(|engine| Folder::new().sweep(&format!("{flags} --trials 30 --engine {engine}")).0);
    assert_eq!(fast, actors);
    let (one, _) = Folder::new().sweep(&format!("{flags} --trials 1"));
    let rows = Folder::new().json_lines(&format!("run {flags}"));
    assert_eq!(
        number(&one[0], "mean_run_length"),
        1.0 + rows.iter().position(|row| row["decision"] == "H2").unwrap() as f64
    );
}

#[test]
fn what_the_streams_end_cuts_short_is_counted() {
    let folder = Folder::new();
    let (rows, said) =
        folder.sweep(&format!("{UNIT_SHIFT} --test cusum --limit 50 --steps 20 --trials 10"));
    assert_eq!([&rows[0]["cut_short"], &rows[0]["run_length_at_least"]], ["10", "20"]);
    assert!(said.contains("run length is not known"), "{said}");
    assert!(said.contains("nats of a limit"), "{said}");

    // The limits are ±ln 9 = ±2.197, and the rows' totals are 2, 1, −1 and −1.
    folder.write("r.csv", "time,0,1\n1,1,1\n2,1,0\n3,-1,0\n4,0,-1\n");
    let run = "run --topology path:2 --llr r.csv --test sprt --alpha 0.1 --beta 0.1";
    let rows = folder.json_lines(run);
    assert_eq!(
        rows.iter().map(|row| row["decision"].clone()).collect::<Value>(),
        json!([null, "H1", null, null])
    );
    assert_eq!(rows[3]["table"]["sequential"]["cut_short_after"], 2);
    assert!(folder.ok(run).contains("nats of a limit"));
}

#[test]
fn delays_and_false_alarms_follow_the_labels() {
    let folder = Folder::new();
    // Alarms come in rows 1 and 5. The change of row 3 takes three steps, and that of row 7 is cut
    // short.
    folder.write(
        "r.csv",
        "time,0,1,on\n1,-3,-2,0\n2,1,1,0\n3,-1,0,1\n4,-1,-1,1\n5,-1,-1,1\n6,1,0,0\n7,-1,0,1\n",
    );
    let rows = folder.json_lines(
        "run --topology path:2 --llr r.csv --truth-column on --h1-when 0 \
     --test cusum --limit 4 --mac tdma --protocol sign",
    );
    let totals = &rows[6]["table"]["sequential"];
    assert_eq!(
        json!([
            totals["stops"],
            totals["wrong"],
            totals["changes"],
            totals["mean_delay"],
            totals["cut_short_after"]
        ]),
        json!([2, 1, 2, 3.0, 1])
    );
    assert_eq!(
        json!([rows[1]["sequential"]["comparisons"], rows[2]["sequential"]["comparisons"]]),
        json!([1, 2])
    );
    assert!(
        rows.iter()
            .all(|row| row["messages"]["total"] == 2 * row["rounds"]["total"].as_u64().unwrap())
    );
}

#[test]
fn standard_input_is_decided_as_it_arrives() {
    let folder = Folder::new();
    for rows in [
        ["time,0,1\n1,-1,-1\n", "2,-2,-1\n"],
        ["time,id,value\n1,0,-1\n1,1,-1\n", "2,1,-1\n2,0,-2\n"],
    ] {
        let mut command =
            folder.command("run --topology path:2 --llr - --test cusum --limit 4 --json");
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut results = BufReader::new(child.stdout.take().unwrap()).lines();
        for (row, decision) in rows.into_iter().zip(["H1", "H2"]) {
            child.stdin.as_mut().unwrap().write_all(row.as_bytes()).unwrap();
            assert_eq!(
                serde_json::from_str::<Value>(&results.next().unwrap().unwrap()).unwrap()["decision"],
                decision
            );
        }
        assert!(child.wait().unwrap().success());
    }
}
