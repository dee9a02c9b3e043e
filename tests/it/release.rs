//! What the releases stored, in `tests/data/format-1` and `format-2`, gives the numbers that it gave
//! then.
//!
//! `commands.tsv` has the command that made each file. `half` lacks half of its trials. In format 1
//! it was killed in the middle of a line, resumed, and killed again. `finished.csv` and `merged.csv`
//! are the release's own summaries.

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

fn stored_in(format: u8) -> Folder {
    let folder = Folder::new();
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/data/format-{format}"));
    copy_into(&folder, &data, "");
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

/// Every key is there with its old value. Wording is no promise, and `lower_bound` was a wrong label.
fn assert_holds(found: &Value, expected: &Value, path: &str) {
    match expected {
        Value::Object(keys) => keys
            .iter()
            .filter(|(key, _)| !["guarantee", "warnings", "lower_bound"].contains(&key.as_str()))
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
    let folder = stored_in(1);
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
    let folder = stored_in(1);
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
    let folder = stored_in(1);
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
    let folder = stored_in(1);
    for name in ["printed", "replay", "k7", "faults", "theory", "topology"] {
        let name = format!("{name}.jsonl");
        let found: Value = serde_json::from_str(&folder.ok(&command(&folder, &name))).unwrap();
        assert_holds(&found, &serde_json::from_str(&folder.read(&name)).unwrap(), &name);
    }
}

#[test]
fn the_flag_gives_the_old_scenario_and_the_trace_is_as_it_was() {
    let folder = stored_in(1);
    let print = command(&folder, "printed.toml");
    assert_eq!(folder.ok(&format!("{print} --format-version 1")), folder.read("printed.toml"));
    assert!(folder.ok(&print).starts_with("format-version = 3"));
    let trace = folder.read("trace.csv");
    folder.ok(&command(&folder, "trace.csv"));
    assert_eq!(folder.read("trace.csv"), trace);
}

#[test]
fn a_sweep_of_format_2_on_real_radios_resumes_and_says_what_is_wrong() {
    let folder = stored_in(2);
    let said = folder.onebit(&command(&folder, "half")).stderr;
    assert_same_summary(&folder, "half/summary.csv", "finished.csv");
    for words in ["in every period", "all radios sleep", "at point 3: in format 2, an idle", "3 V"]
    {
        assert!(said.contains(words), "{words}: {said}");
    }
    folder.ok("sweep half/scenario.toml --out corrected --format-version 3");
    let lifetimes = ["corrected/summary.csv", "finished.csv"]
        .map(|name| folder.table(name)[0]["lifetime_s"].clone());
    assert_ne!(lifetimes[0], lifetimes[1]);
}

#[test]
fn shards_of_format_2_merge_with_one_that_is_run_again() {
    let folder = stored_in(2);
    let again = command(&folder, "shard-1").replace("--out shard-1", "--out again");
    folder.ok(&format!("{again} --format-version 2"));
    for shard in ["shard-1", "again"] {
        let said = folder.onebit(&format!("merge shard-0 {shard} --out with-{shard}")).stderr;
        assert_same_summary(&folder, &format!("with-{shard}/summary.csv"), "merged.csv");
        for words in
            ["rounding decides a tie", "comes back with its old sum", "averaged in as alarms"]
        {
            assert!(said.contains(words), "{words}: {said}");
        }
    }
}

#[test]
fn scenarios_and_a_fit_of_format_2_give_the_same_json() {
    let folder = stored_in(2);
    for name in ["fitted", "printed", "replay", "theory"] {
        let name = format!("{name}.jsonl");
        let output = folder.onebit(&command(&folder, &name));
        let found: Value = serde_json::from_str(&output.stdout).unwrap();
        assert_holds(&found, &serde_json::from_str(&folder.read(&name)).unwrap(), &name);
        assert!(output.stderr.contains("--format-version 3 corrects that"), "{name}");
    }

    let fit = format!("{} --format-version 2", command(&folder, "fit.jsonl"));
    let settings = |toml: String| -> Vec<String> {
        toml.lines().filter(|line| !line.starts_with('#')).map(str::to_owned).collect()
    };
    let stored = settings(folder.read("fit.toml"));
    let found: Value = serde_json::from_str(&folder.ok(&fit)).unwrap();
    let expected: Value = serde_json::from_str(&folder.read("fit.jsonl")).unwrap();
    assert_eq!(settings(folder.read("fit.toml")), stored);
    assert_eq!(found["held_out"]["balanced_error"], expected["held_out"]["balanced_error"]);
}
