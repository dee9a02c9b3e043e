//! Sensors that stick, lie and go away, the clip, and the warning about a broken sensor.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::{Folder, assert_close, assert_share, at, number};

#[test]
fn the_error_with_liars_is_that_of_the_formula() {
    // Φ(−0.2·(100 − 2K)/√40), by SciPy.
    let expected = [0.000_782_701, 0.005_706_018, 0.056_923_149, 0.263_544_628];
    for protocol in ["sign", "tree", "bq-cadmm"] {
        let flags = format!("--topology star:100 --protocol {protocol} --liars 0,10,25,40");
        let (points, _) = Folder::new().sweep(&format!("{flags} --trials 20000"));
        assert_eq!(points.len(), expected.len());
        for (point, expected) in points.iter().zip(expected) {
            assert_share(20_000.0 * number(point, "error_rate"), 20_000.0, expected);
        }
    }
}

#[test]
fn a_stuck_sensor_overrules_the_others_unless_it_is_clipped() {
    let folder = Folder::new();
    folder.write("r.csv", "time,0,1,2,3\n1,2,2,2,-1\n");
    let flags = "run --topology path:4 --protocol sign --llr r.csv --stuck 0=-50 --liar 3";
    let run = folder.json(flags);
    assert_eq!(json!([run["decision"], run["certified"]]), json!(["H2", true]));
    assert_eq!(at(&run, "/centralized/mean_llr"), (-50.0 + 2.0 + 2.0 + 1.0) / 4.0);
    assert_eq!(
        run["bad_sensors"],
        json!({"stuck": ["0"], "liars": ["3"], "crashed": [], "away": []})
    );
    assert!(run["guarantee"].as_str().unwrap().contains("not modelled"));

    let clipped = folder.json(&format!("{flags} --clip 1.5"));
    assert_eq!(clipped["decision"], "H1");
    assert_eq!(at(&clipped, "/centralized/mean_llr"), (-1.5 + 1.5 + 1.5 + 1.0) / 4.0);
}

#[test]
fn drawn_sensors_differ_by_trial_and_are_those_of_the_replay() {
    let folder = Folder::new();
    folder.sweep("--topology complete:9 --liars 2 --crashes 3@1 --trials 20 --per-trial");
    let trials = folder.table("swept/trials.csv");
    for column in ["liar_ids", "drawn_crash_ids"] {
        assert!(trials.iter().any(|trial| trial[column] != trials[0][column]));
    }
    let run = folder.json("run swept/scenario.toml --point 0 --trial 7");
    for (column, key, count) in [("liar_ids", "liars", 2), ("drawn_crash_ids", "crashed", 3)] {
        let listed: Value = serde_json::from_str(&trials[7][column].replace("\"\"", "\"")).unwrap();
        assert_eq!(listed, run["bad_sensors"][key]);
        assert_eq!(listed.as_array().unwrap().len(), count);
    }
}

#[test]
fn theory_with_a_clip_is_the_sign_tests_when_the_clip_is_tiny() {
    // Nearly every LLR is then ±C, and each is wrong with p = Φ(−1/√10) = 0.375915. Three or more of
    // five are so with probability 10p³q² + 5p⁴q + p⁵.
    let theory = Folder::new().json("theory --nodes 5 --clip 0.001");
    assert_close(at(&theory, "/centralized/error"), 0.276_717, 2e-4);
}

#[test]
fn a_level_holds_under_a_clip() {
    let flags = "--topology star:12 --protocol tree --clip 0.4 --test np --alpha 0.1 --truth H1";
    let (points, _) = Folder::new().sweep(&format!("{flags} --trials 50000"));
    assert_share(50_000.0 * number(&points[0], "type1_rate"), 50_000.0, 0.1);
}

#[test]
fn a_sensor_is_away_in_the_named_rows_and_returns() {
    let folder = Folder::new();
    let rows: String = (1..=4).map(|hour| format!("2031-03-03T0{hour}:00,1,1,-5\n")).collect();
    folder.write("r.csv", format!("time,0,1,2\n{rows}"));
    for span in ["2..3", "2031-03-03T02:00..2031-03-03T03:30"] {
        let flags = "run --topology path:3 --protocol sign --llr r.csv";
        let runs = folder.json_lines(&format!("{flags} --down 2@{span}"));
        let decisions: Value = runs.iter().map(|run| run["decision"].clone()).collect();
        assert_eq!(decisions, json!(["H2", "H1", "H1", "H2"]));
        assert_eq!(runs[1]["bad_sensors"]["away"], json!(["2"]));
        // Its neighbour waits for it in the first of those rows only.
        assert!(at(&runs[1], "/time_s") > at(&runs[2], "/time_s"));
    }
}

#[test]
fn a_sensor_returns_to_a_sequential_test_with_an_empty_sum() {
    let folder = Folder::new();
    folder.write("r.csv", "time,0,1\n1,-1,-3\n2,-1,-3\n3,-1,-3\n");
    let flags = "--topology path:2 --protocol sign --llr r.csv --test cusum --limit 50";
    let runs = folder.json_lines(&format!("run {flags} --down 1@2..2"));
    let sums: Vec<f64> = runs.iter().map(|run| at(run, "/sequential/sum")).collect();
    assert_eq!(sums, [-4.0, -2.0, -6.0]);
}

/// The office's second week, in which the light sensor reads `stuck` throughout, if that is given.
fn office(stuck: Option<f64>) -> Folder {
    let folder = Folder::new();
    folder.write("office.toml", include_str!("../../topologies/office.toml"));
    folder.write("office.edges", include_str!("../../topologies/office.edges"));
    folder.write("office-week1.csv", include_str!("../../topologies/office-week1.csv"));
    let mut week = String::new();
    for line in include_str!("../../topologies/office-week2.csv").lines() {
        let mut cells: Vec<String> = line.split(',').map(str::to_owned).collect();
        if let (Some(value), Some(device)) = (stuck, cells.iter().position(|cell| cell == "light"))
        {
            cells[device + 1] = value.to_string();
        }
        writeln!(week, "{}", cells.join(",")).unwrap();
    }
    folder.write("week.csv", week);
    folder.ok("fit office.toml --out fit.toml");
    folder
}

#[test]
fn a_sensor_that_is_stuck_in_the_file_is_named_and_sound_ones_are_not() {
    let command = "run office.toml fit.toml --readings week.csv --protocol tree";
    assert!(!office(None).onebit(command).stderr.contains("broken"));
    // The first reading overrules the others. The second is harmless, and only never changes.
    for (value, decides_alone) in [(600.0, true), (200.0, false)] {
        let stderr = office(Some(value)).onebit(command).stderr;
        assert_eq!(stderr.matches("may be broken").count(), 1, "{stderr}");
        assert!(stderr.contains("sensor `light` may be broken"), "{stderr}");
        assert!(stderr.contains("--clip"));
        assert_eq!(stderr.contains("rows alone"), decides_alone);
    }
}

#[test]
fn what_cannot_be_made_right_is_refused_by_name() {
    let folder = Folder::new();
    for (command, words) in [
        ("sweep --out o --clip 1 --rare", ["--clip", "--rare"]),
        ("sweep --out o --clip 1 --baselines", ["--clip", "--baselines"]),
        ("sweep --out o --liars 1 --rare", ["--liars", "--rare"]),
        ("run --crashes 1@1 --mac tsch --period 1h --battery 1kJ", ["--crashes", "--crash"]),
        ("run --down 1@1..2", ["--down", "--readings"]),
        ("run --liars 13", ["13 liars", "--liars"]),
        ("run --stuck 99=1", ["no sensor", "99"]),
        ("run --clip 0", ["--clip", "0"]),
    ] {
        folder.refuses(command, &words);
    }
}

#[test]
fn a_clip_that_never_bites_leaves_the_exponent_as_it_is() {
    // The Chernoff information of N(±1, 10) is 2²/(8·10).
    for clip in ["3e4", "1e9"] {
        let text = Folder::new().ok(&format!("theory --topology star:2000 --clip {clip}"));
        let line = text.lines().find(|line| line.contains("exponent")).unwrap();
        assert!(line.contains("0.05"), "{text}");
    }
}

#[test]
fn a_fit_tries_each_sensor_stuck_at_zero() {
    // Twelve sensors tell 50 from 52 without fail, and none can mislead the rest within its range.
    let mut table = String::from("step,0,1,2,3,4,5,6,7,8,9,10,11,truth\n");
    for step in 0..200 {
        write!(table, "{step}").unwrap();
        for node in 0..12 {
            write!(table, ",{}", 49 + 2 * (step % 2) + (step / 2 + node) % 3).unwrap();
        }
        writeln!(table, ",H{}", 1 + step % 2).unwrap();
    }
    let folder = Folder::new();
    folder.write("r.csv", table);
    let fit = folder.json("fit --topology star:12 --readings r.csv --truth-column truth");
    assert_eq!(at(&fit, "/worst_stuck/value"), 0.0);
    assert_eq!(at(&fit, "/worst_stuck/balanced_error"), 0.5);
    assert_eq!(at(&fit, "/suggested_clip/worst_stuck/balanced_error"), 0.0);
}

#[test]
fn a_sensor_that_is_away_is_not_the_best_one() {
    let folder = Folder::new();
    folder.write("r.csv", "time,0,1,2,truth\n1,1,1,1,H1\n2,-1,-1,1,H2\n3,1,-1,1,H1\n");
    let flags = "run --topology ring:3 --protocol sign --llr r.csv --truth-column truth";
    assert!(folder.ok(flags).contains("(0, picked in hindsight)"));
    assert!(folder.ok(&format!("{flags} --down 0@1..3")).contains("(1, picked in hindsight)"));
}

#[test]
fn the_cost_of_foreseeing_an_absence_is_told() {
    let run =
        Folder::new().onebit("run --topology ring:8 --protocol sign --steps 6 --down 0@20..40");
    // A ring of 8 is 4 hops across.
    assert!(run.stderr.contains("in place of 4"), "{}", run.stderr);
    assert!(run.stderr.contains("begins after the last of the 6 steps"), "{}", run.stderr);
}
