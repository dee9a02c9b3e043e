//! A supply for each sensor, self-discharge, and the budget of a lifetime.

use serde_json::Value;

use crate::support::{Folder, assert_close, at, number};

const STAR: &str = "--topology star:5 --protocol sign --mac tsch --period 10s";
const YEAR: f64 = 365.25 * 86_400.0;

#[test]
fn a_hub_on_the_mains_never_runs_out_and_changes_no_other_life() {
    let folder = Folder::new();
    let run = |flags| folder.json(&format!("run {STAR} {flags} --per-node --json"));
    let plain = run("--battery 220mAh@3V");
    assert_eq!(plain["first_to_run_out"], "0");
    let on_mains = run("--battery 220mAh@3V --node 0:battery=mains");
    assert_ne!(on_mains["first_to_run_out"], "0");
    assert!(on_mains["nodes"][0].get("lifetime_s").is_none());
    assert_eq!(on_mains["nodes"][3], plain["nodes"][3]);

    let one_cell = run("--battery mains --node 3:battery=110mAh@3V");
    assert_eq!(one_cell["first_to_run_out"], "3");
    assert_close(at(&one_cell, "/lifetime_s"), at(&plain, "/nodes/3/lifetime_s") / 2.0, 1e-3);
    assert!(run("--battery mains").get("budget").is_none());
}

#[test]
fn a_sensor_draws_its_currents_at_its_own_batterys_voltage() {
    let folder = Folder::new();
    let run =
        |flags| folder.json(&format!("run {STAR} --battery 220mAh@3V {flags} --per-node --json"));
    let (plain, higher) = (run(""), run("--node 0:battery=220mAh@3.6V"));
    assert_close(at(&higher, "/nodes/0/energy_j") / at(&plain, "/nodes/0/energy_j"), 1.2, 1e-9);
    assert_close(at(&higher, "/lifetime_s") / at(&plain, "/lifetime_s"), 1.0, 1e-8);
    assert_eq!(higher["nodes"][1], plain["nodes"][1]);
    let replaced = run("--node 0:battery=10mAh@1.5V --node 0:battery=500J");
    assert_eq!(replaced["nodes"], run("--node 0:battery=500J")["nodes"]);
}

#[test]
fn self_discharge_adds_to_the_rate_at_which_any_battery_empties() {
    let folder = Folder::new();
    for mac in ["ideal --radio cc2420", "tdma", "csma", "tsch --crash 2@3"] {
        let flags =
            format!("--topology ring:5 --mac {mac} --period 1h --battery 2500mAh@3V --trials 9");
        let (rows, _) = Folder::new().sweep(&format!("{flags} --self-discharge 0,5%"));
        let [without, with] = [0, 1].map(|point| number(&rows[point], "lifetime_s"));
        assert_close(with * (1.0 / without + 0.05 / YEAR), 1.0, 1e-5);
        assert_close(number(&rows[1], "budget_self_discharge"), 0.05 * with / YEAR, 1e-9);
    }
    folder.refuses(&format!("run {STAR} --battery 1kJ --self-discharge 2"), &["1.5%"]);
    folder.refuses(&format!("run {STAR} --node 0:battery=1kJ"), &["--battery mains"]);
}

#[test]
fn a_folder_of_format_2_stores_a_pair_for_each_sensor_as_the_release_does() {
    let folder = Folder::new();
    let flags = "--topology ring:5 --mac tdma --period 1h --battery 5kJ --trials 1";
    folder.ok(&format!("sweep {flags} --format-version 2 --out old"));
    let chunk: Value = serde_json::from_str(&folder.read("old/chunks.jsonl")).unwrap();
    let spending = chunk.pointer("/counts/more/radio/drain/sensors/0").unwrap();
    assert_eq!(spending.as_array().unwrap().len(), 2);
}

#[test]
fn every_lifetime_names_its_largest_share_and_tdma_what_it_leaves_out() {
    let folder = Folder::new();
    let flags = "--topology ring:5 --period 2h --battery 220mAh@3V";
    for steps in ["", "--steps 3", "--steps 3 --test cusum --limit 9"] {
        let tdma = folder.ok(&format!("run {flags} {steps} --mac tdma --report run.html"));
        assert!(tdma.contains("spends most on sleep (") && tdma.contains("--mac tsch"), "{tdma}");
        assert!(folder.read("run.html").contains("Where the battery goes"));
        let tsch = folder.ok(&format!("run {flags} {steps} --mac tsch --upkeep minimal"));
        assert!(tsch.contains("spends most on upkeep (") && !tsch.contains("leaves out"), "{tsch}");
    }
    let as_json = folder.onebit(&format!("run {flags} --mac tdma --json"));
    assert!(as_json.stderr.contains("--mac tsch"));
    let rows = folder.json_lines(&format!("run {flags} --steps 3 --mac tdma --json"));
    assert!(at(rows.last().unwrap(), "/table/budget/sleep") > 0.9);
}
