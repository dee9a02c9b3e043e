//! What the first release stored, in `tests/data/format-1`, gives the numbers that it gave then.
//!
//! `commands.tsv` has the command that made each file. `half` was killed in the middle of a line,
//! resumed, and killed again. `finished.csv` and `merged.csv` are that release's own summaries.

use std::fs;
use std::path::Path;

use onebit::input::Scenario;
use serde_json::Value;

use crate::support::{Folder, assert_close, number};

fn copy_into(folder: &Folder, source: &Path, prefix: &str) {
    for entry in fs::read_dir(source).unwrap().map(Result::unwrap) {
        let name = format!("{prefix}{}", entry.file_name().display());
        if entry.path().is_dir() {
            copy_into(folder, &entry.path(), &format!("{name}/"));
        } else {
            folder.write(&name, fs::read(entry.path()).unwrap());
        }
    }
}

fn stored() -> Folder {
    let folder = Folder::new();
    copy_into(&folder, &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/format-1"), "");
    folder
}

fn command(folder: &Folder, name: &str) -> String {
    let commands = folder.read("commands.tsv");
    commands.lines().find_map(|line| line.strip_prefix(&format!("{name}\t"))).unwrap().to_owned()
}

/// Every column is there, in its old place, with its old value.
#[track_caller]
fn assert_same_summary(folder: &Folder, found: &str, expected: &str) {
    let found = folder.read(found);
    let expected = folder.read(expected);
    assert_eq!(found.lines().count(), expected.lines().count());
    for (found, expected) in found.lines().zip(expected.lines()) {
        assert!(found.starts_with(&format!("{expected},")), "{found}\n{expected}");
    }
}

/// Every key is there with its old value. Wording is no promise.
fn assert_holds(found: &Value, expected: &Value, path: &str) {
    match expected {
        Value::Object(keys) => keys
            .iter()
            .filter(|(key, _)| !["guarantee", "warnings"].contains(&key.as_str()))
            .for_each(|(key, value)| {
                assert_holds(found.get(key).expect(key), value, &format!("{path}.{key}"))
            }),
        Value::Array(items) => {
            assert_eq!(found.as_array().unwrap().len(), items.len(), "{path}");
            items.iter().enumerate().for_each(|(at, item)| assert_holds(&found[at], item, path));
        }
        _ => assert_eq!(found, expected, "{path}"),
    }
}

#[test]
fn a_half_finished_sweep_resumes_with_the_command_that_made_it() {
    let folder = stored();
    let before = folder.read("half/chunks.jsonl");
    let output = folder.onebit(&command(&folder, "half"));
    assert!(output.stderr.contains("format 1"));
    assert!(output.stderr.contains("cannot be trusted"));
    assert_same_summary(&folder, "half/summary.csv", "finished.csv");
    // All whole lines are kept. 32 chunks, an empty first line and the older torn line make 34.
    let after = folder.read("half/chunks.jsonl");
    assert!(after.starts_with(before.rsplit_once('\n').unwrap().0));
    assert_eq!(after.lines().count(), 34);
    assert_eq!(folder.table("half/summary.csv")[0]["sensor_error_rate"], "");
}

#[test]
fn a_program_resumes_it_too() {
    let folder = stored();
    let mut scenario = Scenario::default();
    for (key, value) in
        [("topology", "path:24,ring:9"), ("rho", "1e-5"), ("rare", "true"), ("trials", "16")]
    {
        scenario.set(key, [value]).unwrap();
    }
    let results = scenario.sweep().unwrap().sweep.run_in(folder.path("half"), &mut ()).unwrap();
    let expected = number(&folder.table("finished.csv")[0], "mean_rounds");
    assert_close(results.summaries[0].rounds.mean.value, expected, 0.0);
}

#[test]
fn shards_merge_and_can_be_run_again() {
    let folder = stored();
    folder.ok("merge shard-0 shard-1 --out merged");
    assert_same_summary(&folder, "merged/summary.csv", "merged.csv");
    folder.ok("sweep shard-0/scenario.toml --out whole");
    assert_same_summary(&folder, "whole/summary.csv", "merged.csv");

    let again = command(&folder, "shard-1").replace("--out shard-1", "--out");
    folder.ok(&format!("{again} corrected"));
    folder.refuses("merge shard-0 corrected --out mixed", &["--format-version"]);
    folder.ok(&format!("{again} old --format-version 1"));
    folder.ok("merge shard-0 old --out mixed");
    assert_same_summary(&folder, "mixed/summary.csv", "merged.csv");
}

#[test]
fn scenarios_replay_to_the_same_json() {
    let folder = stored();
    for name in ["printed", "replay", "k7", "faults", "theory", "topology"] {
        let name = format!("{name}.jsonl");
        let found: Value = serde_json::from_str(&folder.ok(&command(&folder, &name))).unwrap();
        assert_holds(&found, &serde_json::from_str(&folder.read(&name)).unwrap(), &name);
    }
}

#[test]
fn the_flag_gives_the_old_scenario_and_the_trace_is_as_it_was() {
    let folder = stored();
    let print = command(&folder, "printed.toml");
    assert_eq!(folder.ok(&format!("{print} --format-version 1")), folder.read("printed.toml"));
    assert!(folder.ok(&print).starts_with("format-version = 2"));
    let trace = folder.read("trace.csv");
    folder.ok(&command(&folder, "trace.csv"));
    assert_eq!(folder.read("trace.csv"), trace);
}
