//! `onebit life`

use std::collections::HashMap;
use std::ops::ControlFlow;

use onebit::input::Scenario;
use onebit::study::Monitor;
use serde_json::{Value, json};

use crate::support::{Folder, assert_close, assert_share, at, number};

/// Ten rounds of frames of 10 ms, sent at 50 mW and heard at 20 mW, cost each end of a link 7 mJ in
/// 70 s. Nothing else costs anything, but a battery loses all its charge in a year.
const BY_HAND: &str = "--protocol sign --stop rounds:10 --bit-rate 10kbps --overhead-bits 99 \
                       --ack-bits 0 --tx-power 50mW --rx-power 20mW --period 70s --battery 1000J \
                       --self-discharge 1 --trials 5";
const WATTS_OF_A_LINK: f64 = 1e-4;
const YEAR: f64 = 365.25 * 86_400.0;
const MOTES: &str = "--mac tsch --period 10min --battery 2500mAh@3V";

/// The share of a battery of so many joules that so many links take in a second.
fn drain(joules: f64, links: f64) -> f64 {
    links * WATTS_OF_A_LINK / joules + 1.0 / YEAR
}

/// Each stage is given by its start, who died, and the counts of survivors and of components.
#[track_caller]
fn assert_stages(life: &Value, expected: &[(f64, &[&str], u64, u64)]) {
    let stages = life["stages"].as_array().unwrap();
    assert_eq!(stages.len(), expected.len(), "{life}");
    for (stage, &(from, died, alive, components)) in stages.iter().zip(expected) {
        assert_close(at(stage, "/from_s"), from, 1e-9 * from);
        let found = json!([stage["died"], stage["alive"], stage["components"]]);
        assert_eq!(found, json!([died, alive, components]));
    }
}

#[test]
fn a_star_loses_its_hub_and_then_all_its_leaves() {
    let life = Folder::new().json(&format!("life --topology star:4 {BY_HAND}"));
    let hub = 1.0 / drain(1000.0, 3.0);
    let leaves = hub + (1.0 - hub * drain(1000.0, 1.0)) / drain(1000.0, 0.0);
    assert_stages(
        &life,
        &[(0.0, &[], 4, 1), (hub, &["0"], 3, 3), (leaves, &["1", "2", "3"], 0, 0)],
    );
    assert_close(at(&life, "/first_death_s"), hub, 1e-3);
    assert_close(at(&life, "/first_split_s"), hub, 1e-3);
    assert_eq!(life["stages"][2]["sensor_error_rate"], Value::Null);
}

#[test]
fn on_a_path_each_death_lightens_the_neighbours_load() {
    let supplies = "--node 0:battery=100J --node 3:battery=mains";
    let life = Folder::new().json(&format!("life --topology path:4 {BY_HAND} {supplies}"));
    let [alone, end, middle] = [0.0, 1.0, 2.0].map(|links| drain(1000.0, links));
    let first = 1.0 / drain(100.0, 1.0);
    // Sensor 2 keeps both its links to the last. Sensor 1 has two, then one, and then none.
    let second = 1.0 / middle;
    let third = second + (1.0 - first * middle - (second - first) * end) / alone;
    assert_stages(
        &life,
        &[(0.0, &[], 4, 1), (first, &["0"], 3, 1), (second, &["2"], 2, 2), (third, &["1"], 1, 1)],
    );
    assert_close(at(&life, "/first_split_s"), second, 1e-3);
}

#[test]
fn survivors_err_as_a_centre_with_their_own_readings_would() {
    let flags = "--topology star:10 --protocol tree --trials 20000";
    let life = Folder::new().json(&format!("life {flags} {MOTES}"));
    // These are Φ(−√(n/10)) for ten readings and for one.
    for (stage, expected) in [(0, 0.158_655), (1, 0.375_915)] {
        let rate = at(&life["stages"][stage], "/sensor_error_rate");
        assert_share(rate * 20_000.0, 20_000.0, expected);
    }
}

#[test]
fn each_stage_drains_the_batteries_as_a_sweep_with_those_crashes_does() {
    let folder = Folder::new();
    for protocol in ["sign", "tree"] {
        let flags = format!("--topology grid:3x3 --protocol {protocol} --trials 30 {MOTES}");
        let life = folder.json(&format!("life {flags}"));
        let mut crashes = String::new();
        let mut spent: HashMap<String, f64> = HashMap::new();
        for [stage, next] in life["stages"].as_array().unwrap().array_windows() {
            let (points, _) = folder.sweep(&format!("{flags}{crashes}"));
            let error = number(&points[0], "sensor_error_rate");
            assert_close(at(stage, "/sensor_error_rate"), error, 1e-12);
            let length = at(next, "/from_s") - at(stage, "/from_s");
            for row in folder.table("swept/lifetimes.csv") {
                if let Ok(lifetime) = row["lifetime_s"].parse::<f64>() {
                    *spent.entry(row["sensor"].clone()).or_default() += length / lifetime;
                }
            }
            for id in next["died"].as_array().unwrap().iter().filter_map(Value::as_str) {
                assert_close(spent[id], 1.0, 1e-6);
                crashes += &format!(" --crash {id}@1");
            }
        }
        assert_eq!(spent.len(), 9);
    }
}

#[test]
fn a_tree_falls_apart_before_its_ring_does() {
    let life = Folder::new().json(&format!("life --topology ring:8 --protocol tree {MOTES}"));
    let stage = &life["stages"][1];
    assert_eq!(json!([stage["components"], stage["deciding_groups"]]), json!([1, 2]));
}

#[test]
fn a_sensor_of_the_tree_does_not_wake_for_a_parent_that_is_long_dead() {
    let flags = "life --topology star:4 --protocol tree --compute 1s --idle-power 10mW --period 70s \
                 --bit-rate 10kbps --tx-power 50mW --rx-power 20mW --battery 1000J \
                 --self-discharge 1 --node 0:battery=1e-6J --trials 5";
    // The hub runs out at once. From then on the leaves only lose their charge, which takes a year.
    for links in ["", "--loss 0.1", "--crash 1@1000"] {
        let life = Folder::new().json(&format!("{flags} {links}"));
        assert_eq!(life["stages"][2]["died"], json!(["1", "2", "3"]));
        assert_close(at(&life, "/stages/2/from_s"), YEAR, 1e-6 * YEAR);
    }
}

#[test]
fn a_scripted_fault_strikes_at_the_start_if_a_detection_reaches_it() {
    let folder = Folder::new();
    let life = folder.json(&format!("life --topology path:3 {BY_HAND} --crash 1@10 --crash 0@11"));
    assert_stages(&life, &[(0.0, &[], 2, 2), (YEAR, &["0", "2"], 0, 0)]);
    assert_eq!(life["stages"][0]["crashed"], json!(["1"]));
    assert_eq!(life["first_split_s"], 0.0);
}

#[test]
fn the_rows_of_a_table_can_be_the_trials() {
    let folder = Folder::new();
    folder.write("r.csv", "time,0,1,2,truth\n1,5,-1,-1,H1\n2,-5,1,-1,H2\n3,9,9,9,\n");
    let flags = format!("life --topology star:3 --protocol tree --llr r.csv {MOTES}");
    let life = folder.json(&format!("{flags} --truth-column truth"));
    // Without the hub, three of the leaves' four labelled readings mislead them.
    for (stage, rates) in [(0, [0.0, 0.0, 0.0]), (1, [0.75, 1.0, 0.5])] {
        let keys = ["/sensor_error_rate", "/sensor_type1_rate", "/sensor_type2_rate"];
        assert_eq!(keys.map(|key| at(&life["stages"][stage], key)), rates);
    }
    assert_eq!(life["trials"], 3);
}

#[test]
fn a_diameter_bound_that_a_death_breaks_is_warned_of() {
    let flags = "--topology ring:12 --protocol sign --node 0:battery=1J --trials 50";
    let output = Folder::new().onebit(&format!("life {flags} {MOTES} --diameter-bound intact"));
    assert!(output.stderr.contains("further apart than the diameter bound"), "{}", output.stderr);
}

#[test]
fn an_interrupted_life_keeps_its_finished_stages() {
    struct AfterFirstDeath;
    impl Monitor for AfterFirstDeath {
        fn progress(&mut self, done: u64, planned: u64) -> ControlFlow<()> {
            if done > planned / 4 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }
    let mut scenario = Scenario::default();
    for (key, value) in
        [("topology", "star:4"), ("mac", "tsch"), ("period", "1h"), ("battery", "9kJ")]
    {
        scenario.set(key, [value]).unwrap();
    }
    let life = scenario.life().unwrap().life;
    let (whole, part) = (life.run(&mut ()).unwrap(), life.run(&mut AfterFirstDeath).unwrap());
    assert!(part.interrupted);
    assert!(part.stages.len() < whole.stages.len());
    assert_eq!(part.stages[0], whole.stages[0]);
}

#[test]
fn what_has_no_life_is_refused_by_name() {
    let folder = Folder::new();
    folder.refuses("life", &["--battery"]);
    for (flags, word) in [
        ("--test cusum --limit 4", "sequential"),
        ("--down 1@1..2", "--down"),
        ("--steps 5", "--steps"),
        ("--rare", "--rare"),
        ("--new-graphs", "--new-graphs"),
        ("--crashes 1@1", "--crashes"),
        ("--protocol admm", "--stop rounds:"),
        ("--format-version 2", "--format-version 3"),
    ] {
        folder.refuses(&format!("life {MOTES} {flags}"), &[word]);
    }
}
