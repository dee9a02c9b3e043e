//! One rule for ties, among the sensors, the centre, `theory` and `fit`, and what a tie costs.

use onebit::detection::{Detector, Distribution};
use onebit::emulator::Observations;
use onebit::protocol::{AnyProtocol, Hypothesis};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::support::{Folder, assert_close, mean, number, on};

/// The probability of `ones` in `n` readings that are each 1 with probability `p`.
fn binomial(n: i32, ones: i32, p: f64) -> f64 {
    let ways: f64 = (0..ones).map(|k| f64::from(n - k) / f64::from(k + 1)).product();
    ways * p.powi(ones) * (1.0 - p).powi(n - ones)
}

#[test]
fn five_ones_in_ten_give_h2_in_a_run_and_in_theory() {
    let folder = Folder::new();
    folder
        .write("r.csv", "time,0,1,2,3,4,5,6,7,8,9\n1,1,1,1,1,1,0,0,0,0,0\n2,1,1,1,1,0,0,0,0,0,0\n");
    for thousandths in [1, 50, 100, 150, 200, 300, 330, 400, 499] {
        let (p, q) = (f64::from(thousandths) / 1000.0, f64::from(1000 - thousandths) / 1000.0);
        for models in [
            format!("--topology star:10 --h1 bernoulli(p={p}) --h2 bernoulli(p={q})"),
            format!("--topology star:10 --h1 categorical({q},{p}) --h2 categorical({p},{q})"),
        ] {
            for protocol in ["sign", "tree"] {
                let rows = folder
                    .json_lines(&format!("run {models} --protocol {protocol} --readings r.csv"));
                assert_eq!([&rows[0]["decision"], &rows[1]["decision"]], ["H2", "H1"], "{models}");
                assert_eq!(rows[0]["centralized"]["decision"], "H2");
            }
            let theory = folder.json(&format!("theory {models}"));
            let type1: f64 = (5..=10).map(|ones| binomial(10, ones, p)).sum();
            assert_close(theory["centralized"]["type1"].as_f64().unwrap() / type1, 1.0, 1e-9);
        }
    }
}

#[test]
fn decimal_readings_tie_but_given_llrs_are_exact() {
    let folder = Folder::new();
    // As doubles, these add up to a little more than 0.
    folder.write("r.csv", "time,0,1,2\n1,0.1,0.2,-0.3\n");
    let run = "run --topology path:3 --protocol sign";
    assert_eq!(folder.json(&format!("{run} --readings r.csv"))["decision"], "H2");
    assert_eq!(folder.json(&format!("{run} --llr r.csv"))["decision"], "H1");
}

#[test]
fn theory_does_not_split_the_ties_of_laplace_models() {
    // Two sensors' LLRs are ±1 or lie between. With a = P(−1) = 1/(2e) and P(+1) = ½ under H1, the
    // sum is at most 0 if one is −1, or if both lie between and their readings add up to 1 or more.
    // The last has the probability ∫∫ e^(−x−y)/4 over that triangle, which is 1/(4e²).
    let lowest = 0.5 / std::f64::consts::E;
    let expected = 1.0 - (1.0 - lowest).powi(2) + lowest * lowest;
    let folder = Folder::new();
    let pair = "laplace(location=0,scale=1) vs laplace(location=1,scale=1)";
    for models in [
        "--nodes 2 --h1 laplace(location=0,scale=1) --h2 laplace(location=1,scale=1)".to_owned(),
        format!("--model 'a: {pair}' --model 'b: {pair}'"),
    ] {
        let theory = folder.json(&format!("theory {models}"));
        assert_close(theory["centralized"]["type1"].as_f64().unwrap(), expected, 1e-3);
    }
}

#[test]
fn theory_does_not_split_the_ties_of_sensors_with_their_own_models() {
    // Each pair of like sensors ties if its two readings differ. The weaker pair then decides.
    let models = [("a", 0.1), ("b", 0.1), ("c", 0.4), ("d", 0.4)]
        .map(|(id, p)| format!("--model '{id}: bernoulli(p={p}) vs bernoulli(p={})'", 1.0 - p));
    let theory = Folder::new().json(&format!("theory {}", models.join(" ")));
    let expected = 0.1 * 0.1 + 2.0 * 0.1 * 0.9 * (1.0 - 0.6 * 0.6);
    assert_close(theory["centralized"]["type1"].as_f64().unwrap(), expected, 1e-9);
}

#[test]
fn binary_sensors_take_few_rounds_on_a_grid() {
    for (p, q) in [(0.3, 0.7), (0.4, 0.6)] {
        let models = format!("--h1 bernoulli(p={p}) --h2 bernoulli(p={q})");
        let (rows, _) = Folder::new()
            .sweep(&format!("--topology grid:5x4 --protocol sign {models} --trials 2000"));
        assert!(number(&rows[0], "mean_rounds") < 45.0, "{}", rows[0]["mean_rounds"]);
        assert_eq!([&rows[0]["strayed"], &rows[0]["certified"]], ["0", "2000"]);
    }
}

#[test]
fn a_tie_on_a_long_path_is_found_in_time() {
    let [h1, h2] = [0.3, 0.7].map(|p| Distribution::bernoulli(p).unwrap());
    let sign: AnyProtocol = "sign".parse().unwrap();
    let path =
        on("path:100").detector(Detector::new(h1, h2).unwrap()).protocol(sign).build().unwrap();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut readings = [[0.0; 50], [1.0; 50]].concat();
    let mut rounds = Vec::new();
    for _ in 0..6 {
        readings.shuffle(&mut random);
        let run = path.run(&Observations::readings(readings.clone())).unwrap();
        assert_eq!((run.decision, run.certified), (Some(Hypothesis::H2), true));
        rounds.push(run.rounds.total as f64);
    }
    assert!(mean(rounds.clone()) < 20_000.0, "{rounds:?}");
}

#[test]
fn a_fit_to_binary_readings_gives_the_false_alarms_of_its_own_detector() {
    let folder = Folder::new();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut table = String::from("time,0,1,2,truth\n");
    for row in 0..2000 {
        let (chance, truth) = if random.random_bool(0.5) { (0.6, "H2") } else { (0.05, "H1") };
        let [a, b, c] = [0; 3].map(|_| u8::from(random.random_bool(chance)));
        table += &format!("{row},{a},{b},{c},{truth}\n");
    }
    folder.write("a.csv", table);
    let data = "--topology path:3 --readings a.csv --truth-column truth";
    for family in ["--family bernoulli --pooled", "--family bernoulli", "--family normal --pooled"]
    {
        let fit = folder.json(&format!("fit {data} {family} --alpha 0.08 --out f.toml"));
        let held_out = fit["held_out"]["false_alarms"]["rate"].as_f64().unwrap();
        let rows = folder.json_lines(&format!("run f.toml {data} --protocol tree"));
        let scores = &rows[1999]["table"]["scores"]["network"];
        assert_close(held_out, scores["false_alarms"]["rate"].as_f64().unwrap(), 1e-12);
        assert!(held_out <= 0.08);
    }
    let old = folder
        .onebit(&format!("fit {data} --family bernoulli --pooled --alpha 0.08 --format-version 2"));
    assert!(old.stderr.contains("split rows with equal readings"), "{}", old.stderr);
}

#[test]
fn theory_does_not_split_the_ties_of_counts() {
    // The two LLRs cancel if the counts are equal, so H1 needs the second to be the larger.
    let poisson = |rate: f64, count: i32| {
        (-rate).exp() * (1..=count).map(|k| rate / f64::from(k)).product::<f64>()
    };
    let at_most = |count| (0..=count).map(|lower| poisson(2.0, lower)).sum::<f64>();
    let expected: f64 = (0..40).map(|count| poisson(1.0, count) * at_most(count)).sum();
    let models = "--model 'a: poisson(1) vs poisson(2)' --model 'b: poisson(2) vs poisson(1)'";
    let theory = Folder::new().json(&format!("theory {models}"));
    assert_close(theory["centralized"]["type1"].as_f64().unwrap(), expected, 1e-9);
}

#[test]
fn format_2_warns_wherever_a_tie_can_happen_and_nowhere_else() {
    let folder = Folder::new();
    for (models, can_tie) in [
        // ln 2 + ln 3 − ln 6
        ("--topology path:3 --h1 categorical(.6,.3,.1) --h2 categorical(.3,.1,.6)", true),
        // ln ¼ + ln 1.5 is the log odds, ln ⅜.
        (
            "--topology path:2 --h1 bernoulli(0.1) --h2 bernoulli(0.4) --priors 0.7272727272727273,0.2727272727272727",
            true,
        ),
        (
            "--topology path:2 --model '0: poisson(1) vs poisson(2)' --model '1: poisson(2) vs poisson(1)'",
            true,
        ),
        ("--topology path:3 --h1 bernoulli(0.1) --h2 bernoulli(0.9)", false),
        ("--topology path:4 --h1 bernoulli(0.1) --h2 bernoulli(0.4)", false),
        ("--topology path:4", false),
    ] {
        let flags = format!("{models} --format-version 2");
        let of_theory = folder.onebit(&format!("theory {flags}")).stderr;
        let (_, of_sweep) = folder.sweep(&format!("{flags} --protocol sign --trials 5"));
        for said in [of_theory, of_sweep] {
            assert_eq!(said.contains("rounding decides a tie"), can_tie, "{flags}: {said}");
        }
    }
}
