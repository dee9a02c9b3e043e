//! Traces, and one result for one seed.

use serde_json::Value;

use crate::support::Folder;

/// A run in which the sensors' clocks drift apart, and that has nearly every kind of event.
const ROUGH: &str = "run --topology random:30,60 --seed 9 --jitter 2ms --loss 0.2 \
                     --radio 802.15.4 --crash 4@9 --node 7:compute=3ms";
const CLEAN: &str = "run --topology grid:3x3";
const UNRELIABLE: &str =
    "run --topology ring:9 --loss 0.2 --retries 1 --flip 0.02 --max-rounds 300";
const QUIET_STOP: &str = "run --topology path:9 --stop quiet:2 --max-rounds 300";
const MODES: [&str; 4] = [ROUGH, CLEAN, UNRELIABLE, QUIET_STOP];

const BREAKDOWNS: &str = "--per-node --per-link --per-round";

/// The JSON of a run on this many threads, and its trace.
fn json_and_trace(mode: &str, trace: &str, threads: usize) -> (String, String) {
    let folder = Folder::new();
    let command = format!("{mode} --json {BREAKDOWNS} --trace {trace} --threads {threads}");
    (folder.onebit(&command).stdout, folder.read(trace))
}

#[test]
fn json_and_traces_are_the_same_bytes_on_any_thread_count() {
    let cases = [
        (ROUGH, "t.jsonl"),
        (ROUGH, "t.csv"),
        (ROUGH, "t.json"),
        (CLEAN, "t.csv"),
        (UNRELIABLE, "t.json"),
        (QUIET_STOP, "t.jsonl"),
    ];
    for (mode, name) in cases {
        let (json, trace) = json_and_trace(mode, name, 1);
        assert!(json.len() > 1000, "{mode}");
        for threads in [2, 8] {
            let (other_json, other_trace) = json_and_trace(mode, name, threads);
            // `assert_eq!` would print megabytes.
            assert!(other_json == json, "{mode}: the JSON on {threads} threads");
            assert!(other_trace == trace, "{mode}: {name} on {threads} threads");
        }
    }
}

fn events_called(name: &str, events: &[Value]) -> Vec<Value> {
    events.iter().filter(|event| event["event"] == name).cloned().collect()
}

fn sum_of(key: &str, rows: &[Value]) -> u64 {
    rows.iter().map(|row| row[key].as_u64().unwrap()).sum()
}

#[test]
fn the_trace_and_the_breakdowns_add_up_to_the_summary() {
    let folder = Folder::new();
    for mode in MODES {
        let run = folder.json(&format!("{mode} {BREAKDOWNS} --trace t.jsonl"));
        let trace = folder.read("t.jsonl");
        let events: Vec<Value> =
            trace.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let sends = events_called("send", &events);
        let arrivals = events_called("arrive", &events);
        let losses = events_called("lost", &events);
        let stops = events_called("stop", &events);

        let messages = &run["messages"];
        assert_eq!(messages["total"], sends.len(), "{mode}");
        assert_eq!(messages["delivered"], arrivals.len(), "{mode}");
        assert_eq!(messages["lost"], losses.len(), "{mode}");
        assert_eq!(messages["total"], arrivals.len() + losses.len(), "{mode}");
        assert_eq!(run["topology"]["nodes"], stops.len(), "{mode}");

        let nodes = run["nodes"].as_array().unwrap();
        let links = run["links"].as_array().unwrap();
        let rounds = run["per_round"].as_array().unwrap();
        let unicast = &run["cost"]["unicast"];
        assert_eq!(unicast["frames"], sum_of("frames", &sends), "{mode}");
        for rows in [&sends, nodes, links, rounds] {
            assert_eq!(unicast["bits_on_air"], sum_of("bits_on_air", rows), "{mode}");
            assert_eq!(unicast["acks"], sum_of("acks", rows), "{mode}");
        }
        assert_eq!(run["cost"]["broadcast"]["frames"], sum_of("broadcast_frames", rounds));

        assert!(events.is_sorted_by_key(|event| event["time_ns"].as_u64().unwrap()), "{mode}");
        let last_stop_ns = stops.last().unwrap()["time_ns"].as_f64().unwrap();
        assert_eq!(last_stop_ns / 1e9, run["time_s"], "{mode}");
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
    // Each round takes the default latency of 1 ms, and the format counts microseconds.
    assert!(slices.iter().all(|slice| slice["dur"] == 1000));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    // The small trace fails only when it is flushed at the end, and the large one during the run.
    for graph in ["path:2", "grid:9x9"] {
        Folder::new().refuses(
            &format!("run --topology {graph} --trace /dev/full"),
            &["cannot write the trace", "free some space"],
        );
    }
}
