//! TSCH against measured hardware, TSCH-Sim and hand arithmetic.

use serde_json::Value;

use crate::support::{Folder, assert_close, at, number};

const MICRO: f64 = 1e-6;
/// A CC2650's microcoulombs for sending, hearing and listening in vain, with ten octets in a frame.
const SEND: f64 = 13.67 + 3.99;
const HEAR: f64 = 21.82 + 2.59;
const IN_VAIN: f64 = 21.82;

/// The microcoulombs at 3 V that 32 more rounds on grid:5x5 add to this energy.
fn charge_of_32_rounds(flags: &str, path: &str) -> f64 {
    let [shorter, longer] = [32, 64].map(|rounds| {
        let command = format!(
            "run --topology grid:5x5 --mac tsch --stop rounds:{rounds} --per-node --json {flags}"
        );
        at(&Folder::new().json(&command), path)
    });
    (longer - shorter) / 3.0 / MICRO
}

#[test]
fn rounds_cost_what_tsch_sim_counts() {
    for (path, reference) in
        [("/nodes/6/energy_j", 3689.0), ("/cost/unicast/energy/total_j", 76_610.0)]
    {
        // The reference leaves sleep out.
        assert_close(charge_of_32_rounds("--sleep-power 0", path) / reference, 1.0, 1e-3);
        assert_close(charge_of_32_rounds("", path) / reference, 1.0, 0.01);
    }
}

#[test]
fn other_motes_cost_what_their_figures_come_to() {
    // In mA and ms. A sender starts up and sends. A listener starts up, waits half a guard time and
    // hears what follows the start delimiter.
    let nrf52840 = (0.25 * 4.6 + 0.576 * 4.8, (0.25 + 1.1 + 0.416) * 4.6);
    for (flags, (send, hear)) in [
        ("--radio cc2420", (13.632, 32.1104)),
        ("--radio nrf52840", nrf52840),
        ("--radio nrf52840 --tx-power 9.8mA", (nrf52840.0 + 5.0 * 0.576, nrf52840.1)),
        // The processor's share stays when the radio's current is raised from 6.1 mA.
        ("--tx-power 9.1mA", (SEND + 3.0 * 0.576, HEAR)),
        ("--tx-charge 14.2uC --rx-charge 29uC", (14.2, 29.0)),
    ] {
        let found = charge_of_32_rounds(&format!("{flags} --sleep-power 0"), "/nodes/6/energy_j");
        assert_close(found, 32.0 * (send + 4.0 * hear), 1e-6);
    }
}

#[test]
fn the_standing_draw_is_that_of_tsch_sim() {
    for (upkeep, microamperes) in [("orchestra", 204.0), ("minimal", 314.0), ("beacons", 3.5)] {
        let run = Folder::new().json(&format!(
            "run --topology grid:5x5 --mac tsch --upkeep {upkeep} --period 300d --battery 1000mAh@3V --json"
        ));
        let drawn = 3600.0 / at(&run, "/lifetime_s") / MICRO;
        assert_close(at(&run, "/budget/upkeep") * drawn / microamperes, 1.0, 0.02);
        assert_close(at(&run, "/budget/sleep") * drawn, 16.0, 1e-4);
    }
}

/// Two sensors play 10 rounds in slotframes of two slots. Both stop when the second slot of the
/// tenth is over. In the next, each says that it is done and hears the other say so.
///
/// The first to speak has then spoken and heard, and sleeps. The other listens for one slot more,
/// in vain, in case it is asked to repeat itself.
#[test]
fn a_whole_lifetime_by_hand() {
    let run = Folder::new().json(
        "run --topology path:2 --mac tsch --stop rounds:10 --period 1min --battery 220mAh@3V \
         --self-discharge 2% --per-node --json",
    );
    // The last frame starts 2,120 µs into slot 20, and takes 576 µs.
    assert_close(at(&run, "/time_s"), 0.19 + 0.002_696, 1e-12);
    assert_close(at(&run, "/timing/radios_off_s"), 0.23, 1e-12);

    let slots = 11.0 * SEND + 11.0 * HEAR + IN_VAIN;
    // With its start-up of 192 µs, the radio is on for 768, 1,708 and 2,392 µs in those slots.
    let awake = 11.0 * 0.000_768 + 11.0 * 0.001_708 + 0.002_392;
    let detection = slots + 16.0 * (0.23 - awake);
    let sleep = 16.0 * (60.0 - 0.23);
    let upkeep = (SEND + HEAR) / 12.0 * (60.0 - 0.23);
    let battery = 220.0 * 3600.0 * 1000.0;
    let leak = 0.02 * battery * 60.0 / (365.25 * 86_400.0);
    let in_a_minute = detection + sleep + upkeep + leak;

    assert_eq!(run["first_to_run_out"], "1");
    assert_eq!(run["nodes"][1]["slots_used"], 23);
    assert_close(at(&run, "/nodes/1/energy_j"), 3.0 * MICRO * detection, 1e-12);
    assert_close(at(&run, "/lifetime_s") / (60.0 * battery / in_a_minute), 1.0, 1e-9);
    for (share, part) in
        [("detections", detection), ("sleep", sleep), ("upkeep", upkeep), ("self_discharge", leak)]
    {
        assert_close(at(&run, &format!("/budget/{share}")), part / in_a_minute, 1e-9);
    }
}

/// A leaf uses 2 slots of 100, and keeps listening in the other cells while the detection goes on.
#[test]
fn detecting_more_often_never_lengthens_a_life() {
    let (rows, _) = Folder::new().sweep(
        "--topology star:100 --protocol sign --mac tsch --upkeep minimal --battery 2500mAh@3V \
         --node 0:battery=mains --period 1h,1min,20s,1s --trials 3",
    );
    let lives: Vec<f64> = rows.iter().map(|row| number(row, "lifetime_s")).collect();
    assert!(lives.is_sorted_by(|rarer, oftener| rarer >= oftener), "{lives:?}");
    // The standing draw alone is 315.2 + 16 µA.
    assert!(lives[0] < 9000.0 / 331.2e-6);
}

#[test]
fn a_longer_frame_costs_its_further_octets() {
    // `admm` sends 64 bits. With its header that is nine octets of payload, or eight more.
    let found = charge_of_32_rounds("--protocol admm --sleep-power 0", "/nodes/6/energy_j");
    let frames = Folder::new().json(
        "run --topology grid:5x5 --mac tsch --protocol admm --stop rounds:64 --per-node --json",
    );
    let sooner = Folder::new().json(
        "run --topology grid:5x5 --mac tsch --protocol admm --stop rounds:32 --per-node --json",
    );
    let further_octets = |node: usize| {
        let bits = |run: &Value| at(run, &format!("/nodes/{node}/bits_on_air"));
        (bits(&frames) - bits(&sooner)) / 8.0 - 32.0 * 18.0
    };
    assert!(further_octets(6) >= 32.0 * 8.0);
    let heard: f64 = [1, 5, 7, 11].map(further_octets).iter().sum();
    assert_close(
        found,
        32.0 * (SEND + 4.0 * HEAR) + 0.399 * further_octets(6) + 0.259 * heard,
        1e-6,
    );
}

#[test]
fn a_lost_frame_is_listened_for_in_vain() {
    let flags = "run --topology ring:6 --mac tsch --loss 0.3 --stop rounds:300 --json --tx-charge 0 --rx-charge 0 \
                 --listen-charge 1uC --sleep-power 0 --per-node";
    let run = Folder::new().json(flags);
    // Only those slots cost anything. Every frame has one length, so the times give their number too.
    let node = &run["nodes"][0];
    let in_vain = at(node, "/energy_j") / 3.0 / MICRO;
    let sent = at(node, "/sending_s") / 576e-6;
    let heard = (at(node, "/listening_s") - sent * 192e-6 - in_vain * 2392e-6) / 1708e-6;
    assert_close(heard, heard.round(), 1e-6);
    // Its 600 messages each took 0.3/0.7 lost frames on average, and it also waited on silent slots.
    assert!(heard >= 600.0 && in_vain > 200.0, "{heard} {in_vain}");
}

#[test]
fn a_sweep_varies_the_upkeep_only_where_there_is_any() {
    let (rows, said) = Folder::new().sweep(
        "--topology grid:3x3 --protocol sign --mac tdma,tsch --upkeep beacons,minimal --period 1min \
         --battery 220mAh@3V --trials 20",
    );
    let upkeeps: Vec<&str> = rows.iter().map(|row| row["upkeep"].as_str()).collect();
    assert_eq!(upkeeps, ["", "beacons", "minimal"]);
    assert_eq!(number(&rows[0], "budget_upkeep"), 0.0);
    assert!(number(&rows[2], "budget_upkeep") > 0.7);
    assert!(said.contains("--mac tsch counts them"), "{said}");
}

#[test]
fn what_has_no_meaning_under_tsch_is_refused_or_noted() {
    let folder = Folder::new();
    folder.refuses("run --mac tsch --slot 3ms", &["guard time", "--slot 3380us"]);
    folder.refuses("run --mac tsch --bit-rate 9600", &["--bit-rate", "tsch"]);
    folder.refuses("run --mac tsch --upkeep beacon", &["beacons"]);
    folder.refuses("run --mac tsch --tx-charge 20", &["21.8uC"]);
    for (flags, words) in [
        ("--mac tsch --interference-range 2", "different channels"),
        ("--mac tdma --upkeep minimal", "it is for --mac tsch"),
        ("--mac tsch --upkeep minimal", "no sensor has a --battery"),
        ("--mac tsch --upkeep none --period 1h --battery 9kJ", "staying in step costs nothing"),
    ] {
        let said = folder.onebit(&format!("run {flags}")).stderr;
        assert!(said.contains(words), "{flags}: {said}");
    }
}
