//! Models for each sensor, fitting them, and decisions against labels.

use std::ops::Range;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use serde_json::{Value, json};

use crate::support::{Folder, assert_close, assert_share, number};

/// Two sensors whose models are of different families.
const MIXED: &str = "--topology path:2 \
                     --model '0: normal(mean=0,var=1) vs normal(mean=1,var=4)' \
                     --model '1: exponential(rate=1) vs exponential(rate=3)'";

/// Their type-I and type-II errors, by SciPy's quadrature of one sensor's density against the
/// other's distribution function.
const MIXED_ERRORS: [f64; 2] = [0.254558, 0.248481];

#[test]
fn each_sensor_has_its_own_models_in_theory_and_in_draws() {
    let folder = Folder::new();
    let theory = folder.json(&format!("theory {MIXED}"));
    let (rows, _) = folder.sweep(&format!("{MIXED} --protocol sign --trials 40000"));
    for (kind, expected) in ["type1", "type2"].into_iter().zip(MIXED_ERRORS) {
        assert_close(theory["centralized"][kind].as_f64().unwrap(), expected, 1e-3);
        assert_share(20_000.0 * number(&rows[0], &format!("{kind}_rate")), 20_000.0, expected);
    }
    folder.write("r.csv", "id,value\n0,1\n1,2\n");
    let run = folder.json(&format!("run {MIXED} --readings r.csv --per-node"));
    assert_close(run["nodes"][0]["llr"].as_f64().unwrap(), 2_f64.ln() - 0.5, 1e-12);
    assert_close(run["nodes"][1]["llr"].as_f64().unwrap(), 4.0 - 3_f64.ln(), 1e-12);
}

#[test]
fn every_test_works_with_them_or_says_why_not() {
    let (rows, _) = Folder::new()
        .sweep(&format!("{MIXED} --test np --alpha 0.1 --truth H1 --protocol sign --trials 30000"));
    assert!((0.08..0.107).contains(&number(&rows[0], "type1_rate")));
    let folder = Folder::new();
    for test in [
        "stein --alpha 0.1",
        "np-exponent --gamma 0.05",
        "threshold --threshold 0.1",
        "cusum --limit 2 --steps 5",
    ] {
        assert_eq!(folder.json(&format!("run {MIXED} --test {test}"))["certified"], true);
    }
    folder.refuses(&format!("sweep {MIXED} --rare --out s"), &["one pair of models"]);
    folder.refuses(
        "run --topology path:3 --model '0: relay' --model '1: poisson(1) vs poisson(2)'",
        &["`2` has no models"],
    );
}

/// The numbers in two fitted models, in the order in which they are written.
fn parameters(models: &Value) -> Vec<f64> {
    let text = format!("{}{}", models[0].as_str().unwrap(), models[1].as_str().unwrap());
    text.split('=')
        .skip(1)
        .map(|rest| rest.split([',', ')']).next().unwrap().parse().unwrap())
        .collect()
}

#[test]
fn fitted_parameters_are_scipys() {
    let folder = Folder::new();
    let pairs = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3].into_iter().zip([12, 7, 11, 8, 12, 8, 21, 8, 12, 9]);
    let rows: String = pairs.map(|(quiet, busy)| format!("{quiet},7,H1\n{busy},7,H2\n")).collect();
    folder.write("r.csv", format!("a,still,label\n{rows}NA,7,H1\n99,7,NA\n"));
    for (family, expected) in [
        ("normal", vec![3.9, 5.49, 10.8, 14.96]),
        ("laplace", vec![3.5, 1.9, 10.0, 2.8]),
        ("exponential", vec![0.25641, 0.092593]),
        ("poisson", vec![3.900003, 10.799997]),
    ] {
        let fit =
            folder.json(&format!("fit --readings r.csv --truth-column label --family {family}"));
        let found = parameters(&fit["sensors"][0]["models"]);
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.into_iter().zip(expected) {
            assert_close(found, expected, 1e-4);
        }
        // The row without a label is left out, and the sensor that never moves only relays.
        assert_eq!(fit["rows"], json!([11, 10]));
        assert_eq!(fit["sensors"][0]["missing"], 1);
        assert_eq!(fit["sensors"][1]["models"], Value::Null);
    }
    folder.refuses("fit --readings r.csv --truth-column label --alpha 0.01", &["too few", "300"]);
    folder.refuses("fit --readings r.csv --truth-column label --family bernoulli", &["--family"]);
    folder.refuses("fit --readings r.csv", &["--truth-column"]);
}

/// Eight sensors that share most of their noise, with H2 one unit up in every other stretch of 50.
fn correlated(rows: Range<u32>) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(rows.start.into());
    let mut table = String::from("time,0,1,2,3,4,5,6,7,on\n");
    for row in rows {
        // 0.9² + 0.436² is 1, so each sensor alone follows its model.
        let on = row / 50 % 2;
        let shared = f64::from(on) + 0.9 * random.sample::<f64, _>(StandardNormal);
        table += &format!("{row},");
        for _ in 0..8 {
            let reading = shared + 0.436 * random.sample::<f64, _>(StandardNormal);
            table += &format!("{reading:.3},");
        }
        table += &format!("{on}\n");
    }
    table
}

#[test]
fn correlated_sensors_break_the_models_level_and_a_fit_restores_it() {
    let folder = Folder::new();
    folder.write("train.csv", correlated(0..6000));
    folder.write("test.csv", correlated(6000..9000));
    let labels = "--topology ring:8 --truth-column on --h1-when 0";
    let models = "--h1 normal(mean=0,var=1) --h2 normal(mean=1,var=1) \
                  --test np --alpha 0.05 --protocol sign";
    let naive = folder
        .onebit(&format!("run --topology ring:8 --ignore-unknown --readings test.csv {models}"))
        .stderr;
    assert!(naive.contains("the level does not hold"), "{naive}");
    assert!(naive.contains("onebit fit"), "{naive}");

    let fit =
        folder.json(&format!("fit {labels} --readings train.csv --alpha 0.05 --out fit.toml"));
    assert_close(fit["mean_correlation"].as_f64().unwrap(), 0.81, 0.02);
    let rows =
        folder.json_lines(&format!("run fit.toml {labels} --readings test.csv --protocol sign"));
    let false_alarms =
        rows.iter().filter(|row| row["truth"] == "H1" && row["decision"] == "H2").count();
    assert_share(false_alarms as f64, 1500.0, 0.05);
    let scores = &rows[2999]["table"]["scores"];
    assert_eq!(scores["confusion"]["H1"]["H2"], false_alarms);
    // The mean reading has a standard deviation of 0.913, so the power is Φ(1/0.913 − 1.645).
    assert_share(1500.0 * scores["network"]["detections"]["rate"].as_f64().unwrap(), 1500.0, 0.291);
}

#[test]
fn readings_that_follow_the_models_get_no_warning() {
    let folder = Folder::new();
    let mut table = String::from("0,1,2,3,4,5,6,7\n");
    for row in folder.json_lines("run --topology ring:8 --steps 3000 --per-node --protocol tree") {
        // In the Gaussian example, a reading is five times its LLR.
        let nodes = row["nodes"].as_array().unwrap();
        let readings: Vec<String> =
            nodes.iter().map(|node| (5.0 * node["llr"].as_f64().unwrap()).to_string()).collect();
        table += &format!("{}\n", readings.join(","));
    }
    folder.write("r.csv", table);
    let output = folder
        .onebit("run --topology ring:8 --readings r.csv --test np --alpha 0.05 --protocol tree");
    assert_eq!(output.status, 0, "{}", output.stderr);
    assert!(!output.stderr.contains("warning"), "{}", output.stderr);
}

/// The width of the interval for the false alarms among 400 rows of H1, of which 40 raise one.
fn interval_width(is_alarm: fn(u32) -> bool) -> f64 {
    let mut table = String::from("time,0,1,truth\n");
    for row in 0..400 {
        let llr = if is_alarm(row) { -5 } else { 5 };
        table += &format!("{row},{llr},{llr},H1\n");
    }
    let folder = Folder::new();
    folder.write("r.csv", table);
    let rows = folder.json_lines("run --topology path:2 --llr r.csv --truth-column truth");
    let rate = &rows[399]["table"]["scores"]["network"]["false_alarms"];
    assert_eq!(rate["rate"], 0.1);
    rate["high"].as_f64().unwrap() - rate["low"].as_f64().unwrap()
}

#[test]
fn errors_in_runs_widen_the_interval() {
    // Wilson's interval for 40 of 400 is 0.0743 to 0.1333.
    assert_close(interval_width(|row| row % 10 == 0), 0.059, 1e-3);
    assert!(interval_width(|row| (100..140).contains(&row)) > 0.3);
}

#[test]
fn a_range_of_thresholds_draws_an_roc() {
    let folder = Folder::new();
    folder.ok("sweep --topology star --nodes 5,10 --threshold -0.4:0.4:0.2 --protocol sign \
               --trials 100 --out s");
    let rows = folder.table("s/summary.csv");
    let thresholds: Vec<&str> = rows[..5].iter().map(|row| row["threshold"].as_str()).collect();
    assert_eq!(thresholds, ["-0.4", "-0.2", "0", "0.2", "0.4"]);
    let plot = folder.read("s/roc.svg");
    for words in ["false-alarm rate", "n = 5", "n = 10"] {
        assert!(plot.contains(words), "{words}");
    }
}
