//! When a radio sleeps, and what it costs to stay on until then.

use serde_json::Value;

use crate::support::{Folder, assert_close, number};

const SLOT: f64 = 768e-6;

fn at(run: &Value, path: &str) -> f64 {
    run.pointer(path).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {path} in {run}"))
}

#[test]
fn under_tdma_each_says_that_it_is_done_and_hears_the_same() {
    // After 10 rounds in 20 slots, sensor 0 speaks in slot 21 and sensor 1 in slot 22. Sensor 0 has
    // then heard an answer to its word. Sensor 1 has not, and listens to slot 23 for a repeat.
    let run = Folder::new().json("run --topology path:2 --mac tdma --stop rounds:10 --per-node");
    assert_close(at(&run, "/time_s"), 20.0 * SLOT, 1e-12);
    assert_close(at(&run, "/timing/radios_off_s"), 23.0 * SLOT, 1e-12);
    assert_eq!(run["cost"]["unicast"]["frames"], 22);
    assert_close(at(&run, "/nodes/0/asleep_s"), SLOT, 1e-12);
    assert_close(at(&run, "/nodes/1/listening_s"), 12.0 * 576e-6, 1e-12);
}

#[test]
fn a_radio_does_not_wait_for_a_sensor_that_it_cannot_hear() {
    // The cut leaves two pairs, of which one computes slowly. The other's energy cannot depend on it.
    let folder = Folder::new();
    for mac in ["tdma", "csma"] {
        let [quick, slow] = ["100ms", "1s"].map(|compute| {
            let run = folder.json(&format!(
                "run --topology path:5 --mac {mac} --stop rounds:5 --crash 2@1 --sleep-power 0W \
                 --node 4:compute={compute} --per-node"
            ));
            at(&run, "/nodes/0/energy_j")
        });
        assert_close(slow, quick, 1e-12);
    }
}

#[test]
fn lingering_is_paid_for_and_grows_with_the_loss() {
    let folder = Folder::new();
    let tree = "run --topology grid:5x5 --protocol tree --mac tdma";
    let energy =
        |flags: &str| at(&folder.json(&format!("{tree} {flags}")), "/cost/unicast/energy/total_j");
    assert!(energy("") > 1.1 * energy("--format-version 2"));
    // All of 9 tries are lost once in a billion at a loss of 0.1, and all of 30 at 0.5.
    let linger = |flags: &str| at(&folder.json(&format!("{tree} {flags}")), "/medium/linger_s");
    assert_close(linger("--loss 0.5") / linger(""), 30.0 / 9.0, 1e-9);
}

#[test]
fn too_short_a_lingering_loses_messages_and_says_so() {
    let folder = Folder::new();
    let lossy = "--topology ring:6 --protocol sign --mac tdma --loss 0.4";
    let (rows, said) = folder.sweep(&format!("{lossy} --trials 200"));
    assert_eq!(rows[0]["certified"], "200");
    assert!(!said.contains("--linger"), "{said}");

    let (rows, said) = folder.sweep(&format!("{lossy} --trials 200 --linger 0"));
    // Each of 12 last messages has had one try or two.
    assert!(number(&rows[0], "certified") < 50.0);
    assert!(said.contains("give a longer --linger"), "{said}");
    let run = folder.json(&format!("run {lossy} --linger 0"));
    assert_eq!(run["certified"], false);
    assert_eq!(run["medium"]["missed"], run["messages"]["lost"]);
    assert!(run["guarantee"].as_str().unwrap().contains("--linger"));
    folder.refuses("run --linger 1s", &["--mac tdma"]);
}

#[test]
fn a_charge_lasts_as_long_at_any_voltage_unless_the_power_is_in_watts() {
    let folder = Folder::new();
    let life = |flags: &str| {
        at(&folder.json(&format!("run --mac tdma --period 1min {flags}")), "/lifetime_s")
    };
    assert_close(life("--battery 2500mAh@3.6V") / life("--battery 2500mAh@3V"), 1.0, 1e-9);
    assert_close(life("--battery 27kJ") / life("--battery 2500mAh@3V"), 1.0, 1e-9);
    let watts =
        "--tx-power 50mW --rx-power 50mW --idle-power 1mW --sleep-power 1uW --battery 2500mAh";
    assert_close(life(&format!("{watts}@3.6V")) / life(&format!("{watts}@3V")), 1.2, 1e-9);
}

#[test]
fn the_ideal_mac_is_not_called_a_bound_since_tdma_can_spend_less() {
    let folder = Folder::new();
    let run = "run --topology grid:5x5 --protocol sign --radio 802.15.4";
    let (ideal, tdma) = (folder.json(run), folder.json(&format!("{run} --mac tdma")));
    let energy = "/cost/unicast/energy/total_j";
    assert!(at(&tdma, energy) < at(&ideal, energy));
    assert_eq!([&ideal["lower_bound"], &ideal["contention_free"]], [false, true]);
    assert!(!folder.ok(run).contains("bound"));
}

#[test]
fn the_frames_of_lingering_are_in_the_links_and_in_the_last_round() {
    let run = Folder::new()
        .json("run --topology path:4 --protocol tree --mac csma --loss 0.3 --per-link --per-round");
    for count in ["frames", "acks", "bits_on_air"] {
        for parts in ["links", "per_round"] {
            let sum: u64 = run[parts]
                .as_array()
                .unwrap()
                .iter()
                .map(|part| part[count].as_u64().unwrap())
                .sum();
            assert_eq!(run["cost"]["unicast"][count], sum, "{count} of {parts}");
        }
    }
}
