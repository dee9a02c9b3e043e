//! What lasts from one match, comparison or period to the next.

use serde_json::Value;

use crate::support::{Folder, assert_close, number};

const SHIFT: &str = "--h1 normal(mean=0,var=1) --h2 normal(mean=1,var=1)";
const THREE: &str = "--hypothesis normal(mean=0,var=1) --hypothesis normal(mean=1,var=1) \
                     --hypothesis normal(mean=2,var=1)";

#[test]
fn a_crashed_sensor_stays_dead_and_its_sum_goes_with_it() {
    let folder = Folder::new();
    let stream =
        format!("--topology star:5 --protocol tree --test cusum --limit 8 --change-at 100 {SHIFT}");
    let [late, early] = [2, 1].map(|round| {
        let (rows, _) = folder.sweep(&format!("{stream} --trials 40 --crash 3@{round}"));
        number(&rows[0], "mean_delay")
    });
    // Four sensors bring 2 nats a step, against a limit of 8·4/5.
    assert_close(early, 4.0, 0.5);
    assert_close(late, early, 0.1);
}

#[test]
fn a_dead_link_is_waited_out_in_one_step_alone() {
    let folder = Folder::new();
    for mac in ["ideal", "tdma", "csma"] {
        let steps = folder.json_lines(&format!(
            "run --topology ring:5 --protocol sign --test cusum --limit 4 --steps 8 --crash 3@2 \
             --dead-after 100s --mac {mac}"
        ));
        let times: Vec<f64> = steps.iter().map(|step| step["time_s"].as_f64().unwrap()).collect();
        assert!((100.0..150.0).contains(&times[0]), "{times:?}");
        assert!(times[1..].iter().all(|&time| time < 50.0), "{times:?}");
    }
}

#[test]
fn each_part_of_a_split_network_finishes_its_own_step() {
    let folder = Folder::new();
    // Sensors 0 and 1 clear their sums at once. The other two need the second comparison.
    folder.write("r.csv", "time,0,1,2,3\n1,1,1,-0.5,-0.5\n2,1,1,-2,-2\n");
    let steps = folder.json_lines(
        "run --topology path:4 --protocol sign --llr r.csv --test cusum --limit 4 --cut 1,2@1 --per-node",
    );
    let decisions = |step: &Value, key: &str| -> Vec<Value> {
        step[key].as_array().unwrap().iter().map(|one| one["decision"].clone()).collect()
    };
    assert_eq!(decisions(&steps[0], "nodes"), ["H1"; 4]);
    assert_eq!(steps[0]["decision"], "H1");
    assert_eq!(decisions(&steps[1], "nodes"), ["H1", "H1", "H2", "H2"]);
    assert_eq!(decisions(&steps[1], "components"), ["H1", "H2"]);
    assert_eq!(steps[1]["outcome"], "split");
}

#[test]
fn a_fault_in_the_last_check_of_a_first_match_voids_the_certificate() {
    let folder = Folder::new();
    // Sensor 0 wins the first match for H1, and the survivors would have chosen H2.
    folder.write("v.csv", "time,0,1,2\n0,-3,0.8,0.9\n");
    let run =
        format!("run --topology path:3 --protocol sign --readings v.csv --crash 0@16 {THREE}");
    let now = folder.json(&run);
    assert_eq!([&now["decision"], &now["centralized"]["decision"]], ["H1", "H2"]);
    assert_eq!(now["certified"], false);
    let old = folder.json(&format!("{run} --format-version 2"));
    assert!(old["warnings"].to_string().contains("first match is forgotten"));
}

#[test]
fn a_lifetime_pays_for_the_wait_once() {
    let folder = Folder::new();
    let radio = "--protocol tree --period 1min --battery 2500mAh@3V --trials 50";
    for mac in ["csma", "tdma"] {
        let life = |network: &str| {
            let (rows, _) = folder.sweep(&format!("{network} --mac {mac} {radio}"));
            number(&rows[0], "lifetime_s")
        };
        let intact = life("--topology star:11");
        assert_close(life("--topology star:12 --crash 5@1 --dead-after 5s") / intact, 1.0, 0.03);
    }

    // Two sensors idle at 1 W. The survivor waits for 10 s once, and then plays 2 rounds of 1 ms in
    // each period, which leaves it 90 J for 45,000 periods.
    let run = folder.json(
        "run --topology path:2 --stop rounds:2 --crash 1@1 --dead-after 10s --idle-power 1W \
         --period 1min --battery 100J",
    );
    assert_close(run["lifetime_s"].as_f64().unwrap() / 60.0, 45_000.0, 1.0);
}

#[test]
fn a_fault_that_strikes_in_any_trial_shapes_the_whole_life() {
    let folder = Folder::new();
    let ring = "--topology ring:6 --protocol sign --mac tdma --period 1min --battery 2500mAh@3V \
                --diameter-bound any --trials 200";
    let (rare, _) = folder.sweep(&format!("{ring} --crash 3@40"));
    assert!((100.0..200.0).contains(&number(&rare[0], "outran_faults")));
    let (early, _) = folder.sweep(&format!("{ring} --crash 3@1"));
    assert_close(number(&rare[0], "lifetime_s") / number(&early[0], "lifetime_s"), 1.0, 1e-5);
}

#[test]
fn a_stream_has_outrun_a_fault_only_if_no_comparison_met_it() {
    let folder = Folder::new();
    let (rows, _) = folder.sweep(&format!(
        "--topology ring:5 --protocol sign --test cusum --limit 3 --crash 3@25 {SHIFT} --trials 30"
    ));
    let is_spared = |trial: &u32| {
        let steps =
            folder.json_lines(&format!("run swept/scenario.toml --point 0 --trial {trial}"));
        assert_eq!(steps.last().unwrap()["decision"], "H2");
        steps.iter().all(|step| step["messages"]["lost"] == 0)
    };
    let spared = (0..30).filter(is_spared).count();
    assert!(spared > 0);
    assert_eq!(rows[0]["outran_faults"], spared.to_string());
}

#[test]
fn sensors_that_a_lost_message_has_put_out_of_step_do_not_abort() {
    let steps = Folder::new().json_lines(
        "run --topology star:4 --protocol tree --seed 950 --steps 6 --hypothesis bernoulli(p=0.25) \
         --hypothesis bernoulli(p=0.75) --hypothesis bernoulli(p=0.5) --loss 0.3 --retries 0 \
         --stop rounds:3 --format-version 2",
    );
    assert_eq!(steps.len(), 6);
}
