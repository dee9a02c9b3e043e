//! Traces, and one result for one seed.

use serde_json::Value;

use crate::support::Folder;

const ROUGH: &str = "run --topology random:30,60 --seed 9 --jitter 2ms --loss 0.2 --radio 802.15.4 --crash 4@9 --node 7:compute=3ms";
const MODES: [&str; 4] = [
    ROUGH,
    "run --topology grid:3x3",
    "run --topology ring:9 --loss 0.2 --retries 1 --flip 0.02 --max-rounds 300",
    "run --topology path:9 --stop quiet:2 --max-rounds 300",
];

#[test]
fn json_and_traces_are_the_same_bytes_on_any_thread_count() {
    let folder = Folder::new();
    for (mode, name) in MODES
        .iter()
        .zip(["t.jsonl", "t.csv", "t.json", "t.jsonl"])
        .chain([(&ROUGH, "t.csv"), (&ROUGH, "t.json")])
    {
        let output = |threads| {
            (folder.onebit(&format!("{mode} --json --per-node --per-link --per-round --trace {name} --threads {threads}")).stdout, folder.read(name))
        };
        let one = output(1);
        assert!(one.0.len() > 1000 && one == output(2) && one == output(8), "{mode}");
    }
}

#[test]
fn the_trace_and_the_breakdowns_add_up_to_the_summary() {
    let folder = Folder::new();
    for mode in MODES {
        let run = folder.json(&format!("{mode} --per-node --per-link --per-round --trace t.jsonl"));
        let events: Vec<Value> = folder
            .read("t.jsonl")
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect();
        let of_kind = |kind: &str| {
            events.iter().filter(|event| event["event"] == kind).cloned().collect::<Vec<_>>()
        };
        let sum = |rows: &[Value], key: &str| {
            rows.iter().map(|row| row[key].as_u64().unwrap()).sum::<u64>()
        };
        let (messages, unicast) = (&run["messages"], &run["cost"]["unicast"]);
        for (kind, total) in [("send", "total"), ("arrive", "delivered"), ("lost", "lost")] {
            assert_eq!(messages[total], of_kind(kind).len(), "{mode}: {kind}");
        }
        assert_eq!(messages["total"], of_kind("arrive").len() + of_kind("lost").len());
        assert_eq!(run["topology"]["nodes"], of_kind("stop").len());
        assert_eq!(unicast["frames"], sum(&of_kind("send"), "frames"));
        for rows in [
            &of_kind("send"),
            run["nodes"].as_array().unwrap(),
            run["links"].as_array().unwrap(),
            run["per_round"].as_array().unwrap(),
        ] {
            assert_eq!(
                (&unicast["bits_on_air"], &unicast["acks"]),
                (&sum(rows, "bits_on_air").into(), &sum(rows, "acks").into())
            );
        }
        assert_eq!(
            run["cost"]["broadcast"]["frames"],
            sum(run["per_round"].as_array().unwrap(), "broadcast_frames")
        );
        assert!(events.is_sorted_by_key(|event| event["time_ns"].as_u64().unwrap()), "{mode}");
        assert_eq!(
            of_kind("stop").last().unwrap()["time_ns"].as_f64().unwrap() / 1e9,
            run["time_s"]
        );
    }
}

#[test]
fn tracing_changes_no_result() {
    let folder = Folder::new();
    for mode in MODES {
        assert_eq!(
            folder.json(&format!("{mode} --per-node --per-link --trace t.csv")),
            folder.json(&format!("{mode} --per-node --per-link"))
        );
    }
}

#[test]
fn the_chrome_trace_has_a_slice_for_each_sensor_and_round() {
    let folder = Folder::new();
    let run = folder.json("run --topology ring:5 --trace t.json");
    let trace: Value = serde_json::from_str(&folder.read("t.json")).unwrap();
    let slices: Vec<&Value> = trace["traceEvents"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|event| event["ph"] == "X")
        .collect();
    assert_eq!(slices.len() as u64, 5 * run["rounds"]["total"].as_u64().unwrap());
    assert!(slices.iter().all(|slice| slice["dur"] == 1000));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    for graph in ["path:2", "grid:9x9"] {
        Folder::new().refuses(
            &format!("run --topology {graph} --trace /dev/full"),
            &["cannot write the trace", "free some space"],
        );
    }
}
