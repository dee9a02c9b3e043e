//! Real MACs and batteries, against ns-3 and hand arithmetic.

use serde_json::Value;

use crate::support::{Folder, assert_close, at, mean, number};

const FRAME: f64 = 576e-6;
const TURNAROUND: f64 = 192e-6;
const SLOT: f64 = FRAME + TURNAROUND;

/// ns-3 3.37's means over 20 seeds of 200 rounds: milliseconds a round, and frames a message.
#[test]
fn csma_takes_the_time_and_the_frames_that_ns_3_does() {
    let folder = Folder::new();
    for (graph, millis, frames) in [
        ("path:2", 5.401, 1.1393),
        ("ring:20", 16.068, 1.357),
        ("star:10", 40.058, 1.4535),
        ("complete:5", 44.792, 1.4485),
        ("grid:5x5", 41.03, 1.4361),
    ] {
        let runs: Vec<Value> = (1..=6)
            .map(|seed| {
                folder.json(&format!(
                    "run --topology {graph} --mac csma --stop rounds:200 --seed {seed} --json"
                ))
            })
            .collect();
        let time = mean(runs.iter().map(|run| 1e3 * at(run, "/time_s") / 200.0));
        let sent = mean(
            runs.iter().map(|run| at(run, "/cost/unicast/frames") / at(run, "/messages/total")),
        );
        assert_close(time / millis, 1.0, 0.03);
        assert_close(sent / frames, 1.0, 0.03);
    }
}

/// The joules of a sensor that sends in one slot and listens in `degree`, of each of 10 slotframes.
/// That is all that it spends in format 2, in which no radio lingers.
fn tdma_joules(degree: f64, slots: f64) -> f64 {
    let awake = 52.2e-3 * FRAME + degree * 56.4e-3 * FRAME + (1.0 + degree) * 1.278e-3 * TURNAROUND;
    10.0 * (awake + (slots - 1.0 - degree) * 60e-6 * SLOT)
}

#[test]
fn tdma_takes_a_slotframe_a_round_on_a_path_and_a_star() {
    let folder = Folder::new();
    for (graph, degrees) in
        [("path:3", vec![1.0, 2.0, 1.0]), ("star:5", vec![4.0, 1.0, 1.0, 1.0, 1.0])]
    {
        let run = folder.json(&format!(
            "run --topology {graph} --mac tdma --stop rounds:10 --per-node --format-version 2"
        ));
        let slots = degrees.len() as f64;
        assert_close(at(&run, "/time_s"), 10.0 * slots * SLOT, 1e-12);
        assert_eq!(at(&run, "/cost/unicast/frames"), 10.0 * slots);
        for (node, degree) in degrees.into_iter().enumerate() {
            assert_close(
                at(&run, &format!("/nodes/{node}/energy_j")),
                tdma_joules(degree, slots),
                1e-12,
            );
            assert_close(
                at(&run, &format!("/nodes/{node}/duty_cycle")),
                (1.0 + degree) / slots,
                1e-12,
            );
        }
    }
    let long = folder.json("run --topology path:30 --mac tdma --slot 10ms --stop rounds:10 --json");
    assert_eq!(long["medium"]["slots"], 3);
    assert_close(at(&long, "/time_s"), 0.29 + SLOT, 1e-12);
}

/// The two ends of a path cannot hear each other, so their frames meet at the middle.
#[test]
fn hidden_terminals_collide_at_the_sensor_between_them() {
    let folder = Folder::new();
    let run =
        folder.json("run --topology path:3 --mac csma --stop rounds:300 --trace t.csv --json");
    let events = folder.table("t.csv");
    let collisions: Vec<_> = events.iter().filter(|event| event["event"] == "collision").collect();
    assert_close(collisions.len() as f64, at(&run, "/medium/collisions"), 1.0);
    let at_the_middle = collisions.iter().filter(|event| event["peer"] == "1").count();
    assert!(2 * at_the_middle > collisions.len(), "{at_the_middle} of {}", collisions.len());
    assert!(at_the_middle > 50, "{at_the_middle} of {}", collisions.len());
}

#[test]
fn a_lifetime_counts_the_sleep_between_detections() {
    let folder = Folder::new();
    let flags = "--topology star:5 --mac tdma --stop rounds:10 --period 1min --battery 2500mAh@3V \
                 --format-version 2";
    let life =
        |degree: f64| 27e3 * 60.0 / (tdma_joules(degree, 5.0) + 60e-6 * (60.0 - 50.0 * SLOT));
    let run = folder.json(&format!("run {flags} --per-node --json"));
    assert_eq!(run["first_to_run_out"], "0");
    assert_close(at(&run, "/lifetime_s") / life(4.0), 1.0, 1e-9);
    assert_close(at(&run, "/nodes/3/lifetime_s") / life(1.0), 1.0, 1e-9);

    let (rows, _) = folder.sweep(&format!("{flags} --trials 70"));
    assert_close(number(&rows[0], "lifetime_s") / life(4.0), 1.0, 1e-9);
    assert_eq!(rows[0]["first_to_run_out"], "0");
}

#[test]
fn a_tables_lifetime_is_at_the_mean_power_of_its_rows() {
    let folder = Folder::new();
    folder.write("t.csv", "time,0,1,2\n1,5,5,5\n2,3,-2.9,0.2\n3,-4,1,1\n");
    let rows = folder.json_lines(
        "run --topology path:3 --llr t.csv --mac csma --period 10s \
     --battery 1kJ --sleep-power 1mW --per-node --json",
    );
    let joules =
        mean(rows.iter().map(|row| {
            at(row, "/nodes/0/energy_j") + 1e-3 * (10.0 - at(row, "/timing/radios_off_s"))
        }));
    assert_close(at(&rows[2], "/table/nodes/0/lifetime_s") * joules / 1e4, 1.0, 1e-9);
    assert!(at(&rows[0], "/lifetime_s") > at(&rows[2], "/table/lifetime_s"));
}

#[test]
fn broken_assumptions_are_named() {
    let folder = Folder::new();
    let said = |flags: &str| {
        let output = folder.onebit(flags);
        output.stdout + &output.stderr
    };
    let ideal = said("run --topology star:100 --radio 802.15.4");
    assert!(ideal.contains("no contention"), "{ideal}");
    assert!(ideal.contains("busy for longer"), "{ideal}");
    assert!(ideal.contains("--mac"), "{ideal}");
    assert!(!said("run --topology star:100").contains("no contention"));
    assert!(said("run --mac csma --period 10ms").contains("longer than the period"));
    assert!(
        said("sweep --topology ring:5 --mac csma --period 10ms --trials 3 --out a")
            .contains("3 trials took longer than the period")
    );
    assert!(
        said("sweep --topology star:50 --radio 802.15.4 --trials 3 --out b")
            .contains("busy for longer")
    );
}

#[test]
fn settings_without_a_meaning_are_refused() {
    let folder = Folder::new();
    for (flags, words) in [
        ("--mac csma --latency 2ms", "--latency has no meaning"),
        ("--mac tdma --jitter 1ms", "--jitter has no meaning"),
        ("--mac csma --retries 3", "--retries has no meaning"),
        ("--mac csma --link 0,1:flip=0.1", "--flip has no meaning"),
        ("--mac csma --bit-rate 1Mbps", "--bit-rate has no meaning"),
        ("--mac csma --slot 1ms", "--slot has no meaning"),
        ("--mac tdma --slot 500us", "768us or more"),
        ("--mac tdma --battery 27kJ", "--period"),
        ("--period 1s --battery 27kJ", "--mac"),
        ("--mac tdma --period 1s --battery 2500mAh", "2500mAh@3V"),
        ("--mac csma --loss 0.999", "--min-quality"),
    ] {
        folder.refuses(&format!("run {flags}"), &[words]);
    }
}

#[test]
fn macs_are_swept_on_the_same_draws_and_a_printed_scenario_takes_one() {
    let folder = Folder::new();
    let (rows, _) =
        folder.sweep("--topology grid:3x3 --mac ideal,tdma,csma --slot 1ms,2ms --trials 40");
    assert_eq!(
        rows.iter().map(|row| row["mac"].as_str()).collect::<Vec<_>>(),
        ["ideal", "tdma", "tdma", "csma"]
    );
    assert!(rows.iter().all(|row| row["error_rate"] == rows[0]["error_rate"]
        && row["mean_rounds"] == rows[0]["mean_rounds"]));
    assert!(number(&rows[3], "mean_collisions") > 0.0);
    assert!(number(&rows[1], "mean_collisions") == 0.0);

    folder.write("s.toml", folder.ok("run --print-scenario"));
    assert_eq!(folder.json("run s.toml --mac csma --json")["mac"], "csma");
}

#[test]
fn false_acknowledgements_are_recovered_from() {
    let run = Folder::new().json("run --topology complete:6 --mac csma --stop rounds:6000 --json");
    assert!(at(&run, "/medium/false_acks") >= 3.0, "{run}");
    assert!(at(&run, "/medium/requests") >= 3.0, "{run}");
    assert_eq!([at(&run, "/rounds/total"), at(&run, "/messages/lost")], [6000.0, 0.0]);
}

#[test]
fn a_collapsed_medium_ends_the_run_and_says_so() {
    let output = Folder::new().onebit("run --topology star:400 --mac csma");
    assert_eq!(output.status, 1);
    assert!(output.stdout.contains("collapsed"), "{}", output.stdout);
    assert!(output.stdout.contains("--mac tdma"), "{}", output.stdout);
}

#[test]
fn a_shared_medium_gives_the_same_bytes_on_any_thread_count() {
    let folder = Folder::new();
    for mac in ["csma", "tdma"] {
        let [one, four] = [1, 4].map(|threads| {
            let flags = "--topology grid:5x4 --loss 0.2 --crash 6@4 --per-node --per-link \
             --per-round --json --trace t.jsonl";
            folder.ok(&format!("run {flags} --mac {mac} --threads {threads}"))
                + &folder.read("t.jsonl")
        });
        assert!(one == four);
    }
}
