//! Sweeps on disk: resuming, shards, merging and replaying.

use std::collections::HashMap;
use std::process::Stdio;

use crate::support::{Folder, assert_close};

const SWEEP: &str = "sweep --topology star,random --nodes 8,12 --edges 2n --schedule \
 fixed,halving --new-graphs --rare --trials 700";

fn rows(folder: &Folder, name: &str) -> Vec<HashMap<String, String>> {
    folder.table(&format!("{name}/summary.csv"))
}

#[test]
fn the_summary_has_a_row_per_point_and_the_promised_columns() {
    let folder = Folder::new();
    folder.ok("sweep --topology star,path --nodes 10,20 --priors 0.5,0.5 --trials 200 --out s");
    let rows = rows(&folder, "s");
    let points: Vec<String> =
        rows.iter().map(|row| format!("{}:{}", row["topology"], row["nodes"])).collect();
    assert_eq!(points, ["star:10", "star:20", "path:10", "path:20"]);
    let promised = "trials error_rate error_low error_high type1_rate type2_rate \
     centralized_error cycles undecided mean_settled_round mean_rounds mean_messages";
    assert!(promised.split(' ').all(|column| rows[0][column].parse::<f64>().is_ok()));
    assert!(folder.read("s/report.html").contains("<svg"));
    assert!(folder.read("s/error.svg").contains("sensors, n"));
}

#[test]
fn threads_engines_shards_and_the_stored_scenario_give_one_summary() {
    let folder = Folder::new();
    folder.ok(&format!("{SWEEP} --out one --threads 1"));
    folder.ok(&format!("{SWEEP} --out five --threads 5"));
    folder.ok(&format!("{SWEEP} --out actors --engine actor"));
    folder.ok("sweep one/scenario.toml --out again");
    for shard in 0..3 {
        folder.ok(&format!("{SWEEP} --out part{shard} --shard {shard}/3"));
    }
    folder.ok("merge part2 part0 part1 --out merged");
    // Each of these is also the folder of the same study, whichever way it is named.
    folder.ok("sweep one/scenario.toml --out merged");
    for name in ["five", "actors", "again", "merged"] {
        assert_eq!(
            folder.read(&format!("{name}/summary.csv")),
            folder.read("one/summary.csv"),
            "{name}"
        );
    }
}

#[test]
fn a_killed_sweep_resumes_to_the_same_numbers() {
    let folder = Folder::new();
    let sweep = "sweep --topology grid:4x4 --loss 0.1 --trials 3000";
    folder.ok(&format!("{sweep} --out whole"));
    let mut child = folder
        .command(&format!("{sweep} --out killed"))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while std::fs::read_to_string(folder.path("killed/chunks.jsonl"))
        .map_or(0, |journal| journal.lines().count())
        < 4
    {
        assert!(child.try_wait().unwrap().is_none_or(|status| status.success()));
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let journal = folder.read("killed/chunks.jsonl");
    folder.write("killed/chunks.jsonl", &journal[..journal.len() - 20]);

    folder.ok(&format!("{sweep} --out killed"));
    assert_eq!(folder.read("killed/summary.csv"), folder.read("whole/summary.csv"));
    // The torn line is gone, and no other chunk was run twice.
    assert_eq!(
        folder.read("killed/chunks.jsonl").lines().count(),
        folder.read("whole/chunks.jsonl").lines().count()
    );
}

#[test]
fn a_journal_line_that_cannot_be_read_is_never_run_again_in_silence() {
    let folder = Folder::new();
    let sweep = "sweep --topology ring:5 --trials 4 --threads 1 --out s";
    folder.ok(sweep);
    let journal = folder.read("s/chunks.jsonl");
    let lines: Vec<&str> = journal.lines().collect();
    let damages = [
        journal.replace("\"truths\"", "\"renamed\""),
        journal.replace(lines[4], &lines[4].replace("\"truths\"", "\"renamed\"")),
        journal.replace(lines[2], &lines[2][..100]),
        journal.replace(lines[2], "noise"),
        journal.replace("\"point\":0", "\"point\":7"),
    ];
    for damaged in damages {
        folder.write("s/chunks.jsonl", &damaged);
        folder.refuses(sweep, &["chunks.jsonl cannot be read", "delete that line"]);
        folder.refuses("merge s --out m", &["chunks.jsonl cannot be read"]);
        assert_eq!(folder.read("s/chunks.jsonl"), damaged);
    }
    // A key of a later release is no damage.
    let later = journal.replace("\"truths\"", "\"later\":1,\"truths\"");
    folder.write("s/chunks.jsonl", &later);
    folder.ok(sweep);
    assert_eq!(folder.read("s/chunks.jsonl"), later);
}

#[test]
fn another_studys_folder_is_left_alone() {
    let folder = Folder::new();
    folder.write("net.edges", "a b\nb c\n");
    folder.ok("sweep --topology net.edges --trials 50 --out s");
    let before = folder.read("s/summary.csv");
    folder.refuses(
        "sweep --topology net.edges --trials 50 --seed 2 --out s",
        &["another study", "--seed"],
    );
    folder.refuses("sweep --topology net.edges --trials 40 --out s", &["--trials"]);
    folder.write("net.edges", "a b\na c\n");
    folder.refuses("sweep --topology net.edges --trials 50 --out s", &["its graphs"]);
    folder.refuses("paper --quick --out s", &["another study"]);
    folder.refuses("sweep --trials 5 --out .", &["other files"]);
    assert_eq!(folder.read("s/summary.csv"), before);

    folder.write(
        "s/study.json",
        folder.read("s/study.json").replace("\"format\": 3", "\"format\": 4"),
    );
    folder.refuses("merge s --out m", &["format 4"]);
}

#[test]
fn merge_refuses_missing_repeated_unfinished_and_mismatched_shards() {
    let folder = Folder::new();
    for (name, flags) in [
        ("a", "--shard 0/2"),
        ("b", "--shard 1/2"),
        ("other", "--shard 1/2 --schedule fixed"),
        ("third", "--shard 1/3"),
    ] {
        folder.ok(&format!("sweep --topology ring:6 --trials 200 --out {name} {flags}"));
    }
    folder.refuses("merge a --out m", &["shard 1/2 is missing"]);
    folder.refuses("merge a b a --out m", &["repeated"]);
    folder.refuses("merge a other --out m", &["does not match", "--schedule"]);
    folder.refuses("merge a third --out m", &["number of shards"]);
    folder.refuses("merge a b --out a", &["another study"]);
    folder.write(
        "b/chunks.jsonl",
        folder.read("b/chunks.jsonl").lines().take(5).collect::<Vec<_>>().join("\n"),
    );
    folder.refuses("merge a b --out m", &["unfinished"]);
    assert!(!folder.path("m").exists());
}

#[test]
fn any_trial_replays_with_run() {
    let folder = Folder::new();
    folder.ok(&format!("{SWEEP} --out s"));
    for row in rows(&folder, "s") {
        let replay = |column: &str| {
            folder.json(&format!(
                "run s/scenario.toml --point {} --trial {}",
                row["point"], row[column]
            ))
        };
        assert_eq!(replay("slowest_trial")["rounds"]["total"].to_string(), row["max_rounds"]);
        assert!(
            row["first_cycle_trial"].is_empty()
                || replay("first_cycle_trial")["outcome"] == "cycled"
        );
    }
}

#[test]
fn sweeps_that_cannot_be_run_are_refused() {
    let cases: [(&str, &[&str]); 6] = [
        ("--topology star", &["--nodes"]),
        ("--topology star:5 --nodes 7", &["no topology takes this"]),
        ("--loss 0.1 --engine batch", &["clean links"]),
        ("--crash 1@3 --stop observer", &["--stop certified"]),
        ("--shard 2/2", &["from 0"]),
        ("--trials 0", &["--trials"]),
    ];
    for (flags, words) in cases {
        Folder::new().refuses(&format!("sweep --out s {flags}"), words);
    }
}

#[test]
fn a_sweep_measures_energy_where_a_power_is_set() {
    let folder = Folder::new();
    folder
        .ok("sweep --topology ring:4 --stop rounds:5 --latency 1ms,3ms --idle-power 2W --trials \
     9 --out s");
    let table = folder.read("s/summary.csv");
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    let column = rows[0].iter().position(|&heading| heading == "mean_energy_j").unwrap();
    // Four sensors idle at 2 W for five rounds.
    assert_close(rows[1][column].parse().unwrap(), 0.04, 1e-12);
    assert_close(rows[2][column].parse().unwrap(), 0.12, 1e-12);
    assert!(folder.read("s/energy.svg").contains("Energy of a trial, decided or not"));
    folder.refuses("run s/scenario.toml --trial 3", &["--point"]);
}

#[test]
fn a_repeated_flag_is_swept_or_refused() {
    let folder = Folder::new();
    let sweep = "sweep --topology ring:4 --trials 9 --out s";
    folder.refuses(&format!("{sweep} --seed 1 --seed 2"), &["--seed", "multiple times"]);
    folder.ok(&format!("{sweep} --h1 normal(mean=1,var=10) --h1 normal(mean=5,var=10)"));
    assert_eq!(folder.read("s/summary.csv").lines().count(), 3);
    assert_eq!(
        folder.json("run s/scenario.toml --point 1 --trial 2"),
        folder.json("run --topology ring:4 --h1 normal(mean=5,var=10) --trial 2")
    );
}

#[test]
fn a_scenario_with_readings_can_be_swept() {
    let folder = Folder::new();
    folder.write("run.toml", "topology = \"ring:4\"\nreadings = \"r.csv\"\n");
    let output = folder.onebit("sweep run.toml --trials 9 --out s");
    assert!(output.status == 0);
    assert!(output.stderr.contains("`readings` is left out"));
}
