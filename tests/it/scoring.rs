//! What is averaged into a rate, a delay or a run length, and what is not.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use onebit::detection::Fitting;
use onebit::protocol::Hypothesis;

use crate::support::{Folder, assert_close, number};

/// The share of 200 fits whose interval holds the true false-alarm rate, and the interval's median
/// width. Half of the readings' variance drifts with this correlation from row to row.
fn coverage_and_width(correlation: f64) -> (f64, f64) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    let fresh: Vec<f64> = (0..20_000).map(|_| normal()).collect();
    let mut covered = 0.0;
    let mut widths = Vec::new();
    for _ in 0..200 {
        let mut drift = normal();
        let rows = (0..2000).map(|row| {
            drift = correlation * drift + (1.0 - correlation * correlation).sqrt() * normal();
            let reading = (drift + normal()) / 2_f64.sqrt();
            if row % 20 < 10 {
                (vec![Some(reading)], Hypothesis::H1)
            } else {
                (vec![Some(reading + 2.0)], Hypothesis::H2)
            }
        });
        let fit = Fitting::default().fit(&["a".into()], rows).unwrap();
        let detector = fit.detector().unwrap();
        let alarms = fresh.iter().filter(|&&reading| detector.pair().llr(reading).unwrap() <= 0.0);
        let truth = alarms.count() as f64 / fresh.len() as f64;
        let rate = fit.held_out.false_alarms;
        covered += f64::from((rate.low..=rate.high).contains(&truth));
        widths.push(rate.high - rate.low);
    }
    widths.sort_by(f64::total_cmp);
    (covered / 200.0, widths[100])
}

#[test]
fn an_interval_holds_under_slow_drift_and_stays_narrow_without() {
    for correlation in [0.9, 0.99, 0.997] {
        let (coverage, _) = coverage_and_width(correlation);
        assert!(coverage >= 0.88, "{correlation}: {coverage}");
    }
    // For 1,000 independent rows at a rate of 0.159, Wilson's interval is 0.045 wide.
    let (coverage, width) = coverage_and_width(0.0);
    assert!(coverage >= 0.92 && width < 1.1 * 0.045, "{coverage}, {width}");
}

#[test]
fn one_event_that_is_taken_for_another_is_an_error() {
    let folder = Folder::new();
    // H1 is always right, H2 once in two, and H3 once in four.
    folder.write(
        "t.csv",
        "time,0,truth\n1,0,H1\n2,10,H2\n3,20,H2\n4,20,H3\n5,10,H3\n6,10,H3\n7,0,H3\n",
    );
    let run = "run --topology path:1 --protocol sign --readings t.csv --truth-column truth \
               --hypothesis normal(mean=0,sd=1) --hypothesis normal(mean=10,sd=1) \
               --hypothesis normal(mean=20,sd=1)";
    let scores = &folder.json_lines(run)[6]["table"]["scores"];
    for decider in ["network", "centralized"] {
        assert_close(
            scores[decider]["balanced_error"].as_f64().unwrap(),
            (0.5 + 0.75) / 3.0,
            1e-12,
        );
        assert_close(scores[decider]["detections"]["rate"].as_f64().unwrap(), 2.0 / 6.0, 1e-12);
    }
    let old = folder.onebit(&format!("{run} --format-version 2"));
    assert!(old.stdout.contains("balanced error 0.0833"), "{}", old.stdout);
    assert!(old.stderr.contains("taken for another"), "{}", old.stderr);
}

#[test]
fn the_theory_of_a_sweep_under_one_truth_is_that_truths() {
    // One sensor errs under H3 if it reads below 1.5, or by the union bound below 1: Φ(−½) + Φ(−1).
    let (rows, _) = Folder::new().sweep(
        "--topology path:1 --truth H3 --trials 5 --hypothesis normal(mean=0,sd=1) \
         --hypothesis normal(mean=1,sd=1) --hypothesis normal(mean=2,sd=1)",
    );
    assert_close(number(&rows[0], "theory_error"), 0.308_537_5 + 0.158_655_3, 1e-6);
}

#[test]
fn streams_that_were_cut_short_give_no_delay() {
    let folder = Folder::new();
    let slow = "--topology star:4 --protocol tree --test cusum --limit 8 --change-at 50 \
                --h1 normal(mean=0,var=1) --h2 normal(mean=0.2,var=1) --trials 60";
    let (whole, _) = folder.sweep(slow);
    assert_eq!(whole[0]["delay_at_least"], "");
    let (cut, said) = folder.sweep(&format!("{slow} --steps 100"));
    assert_eq!([&cut[0]["mean_delay"], &cut[0]["delay_low"], &cut[0]["mean_run_length"]], [""; 3]);
    assert!(number(&cut[0], "delay_at_least") <= 51.0);
    assert!(number(&whole[0], "mean_delay") > 70.0);
    assert!(said.contains("delay"), "{said}");
}

#[test]
fn a_step_without_agreement_is_no_alarm() {
    let (rows, said) = Folder::new().sweep(
        "--topology grid:3x3 --protocol sign --test cusum --limit 4 --stop rounds:10 \
         --h1 normal(mean=0,var=1) --h2 normal(mean=0.3,var=1) --trials 60",
    );
    assert_eq!([&rows[0]["mean_delay"], &rows[0]["mean_run_length"]], [""; 2]);
    // The first sensors to raise an alarm do so sooner than the certified rule's 10.9 steps.
    assert!((1.0..10.9).contains(&number(&rows[0], "delay_at_least")));
    assert!(said.contains("split"), "{said}");
}

#[test]
fn a_sweep_on_clean_links_counts_its_overruns() {
    let folder = Folder::new();
    let flags = "--topology ring:6 --period 1ms --trials 7";
    assert_eq!(folder.sweep(flags).0[0]["overran"], "7");
    let (rows, said) = folder.sweep(&format!("{flags} --format-version 2"));
    assert_eq!(rows[0]["overran"], "0");
    assert!(said.contains("`overran` is too low"), "{said}");
}

#[test]
fn any_trial_of_any_sweep_can_be_replayed() {
    let folder = Folder::new();
    for flags in [
        "--protocol sign --test cusum --limit 2",
        "--protocol tree --test sprt --alpha 0.05 --beta 0.05 --mac csma",
        "--protocol sign --test cusum --limit 2 --steps 500",
        "--protocol admm",
        "--protocol multibit --stop observer --loss 0.1",
        "--protocol admm --topology random:8,12 --new-graphs",
    ] {
        folder.sweep(&format!("{flags} --trials 3 --per-trial"));
        for trial in folder.table("swept/trials.csv") {
            let replay = format!("run swept/scenario.toml --point 0 --trial {}", trial["trial"]);
            let runs = folder.json_lines(&replay);
            let messages: u64 =
                runs.iter().map(|run| run["messages"]["total"].as_u64().unwrap()).sum();
            assert_eq!(messages.to_string(), trial["messages"], "{flags}");
            assert_eq!(runs.last().unwrap()["decision"], trial["decision"], "{flags}");
        }
    }
}
