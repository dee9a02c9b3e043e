//! Importance sampling, against plain trials.

use onebit::emulator::Observations;
use onebit::protocol::{Schedule, StopRule};
use onebit::study::{Estimate, Point};

use crate::support::{Folder, assert_close, number, on, rules, summary};

#[test]
fn errors_far_from_the_threshold_are_measured() {
    let folder = Folder::new();
    // Plain trials give 0.356 and 1.
    let (rows, said) = folder.sweep("--topology star:300 --rho 0.25 --trials 20000 --rare");
    assert_close(number(&rows[0], "error_rate"), 0.356, 0.03);
    assert!(number(&rows[0], "effective_sample_size") > 500.0, "{rows:?}");
    assert!(rows[0]["trusted"] == "true", "{said}");
    assert!(!said.contains("error rate cannot"), "{said}");
    let (rows, _) = folder.sweep("--topology ring:300 --schedule fixed --stop rounds:20 --rare");
    assert!(number(&rows[0], "error_low") > 0.8);
    assert!(number(&rows[0], "error_high") == 1.0);
}

#[test]
fn an_estimate_that_rests_on_a_few_trials_is_marked() {
    let folder = Folder::new();
    for flags in
        ["--topology star:300 --trials 40", "--topology star:400 --stop rounds:40 --trials 2000"]
    {
        let (rows, said) = folder.sweep(&format!("--rare {flags}"));
        assert!(rows[0]["trusted"] == "false", "{flags}");
        assert!(said.contains("cannot be trusted"), "{flags}");
        assert!(folder.read("swept/report.html").contains("cannot be trusted"));
    }
}

/// The reference has an interval of its own, so a miss is a gap between the two that is wider
/// than their joint 95% reach.
fn covers(weighted: Estimate, plain: Estimate) -> bool {
    let reach =
        |estimate: Estimate| (estimate.high - estimate.value).max(estimate.value - estimate.low);
    (weighted.value - plain.value).abs() <= reach(weighted).hypot(reach(plain))
}

#[test]
fn trusted_intervals_cover_the_plain_estimate_at_their_stated_rate() {
    let stops =
        [StopRule::Certified, StopRule::Rounds(4), StopRule::Rounds(25), StopRule::Quiet(3)];
    let mut trusted = 0.0;
    let mut covered = 0.0;
    for graph in ["star:40", "grid:5x5"] {
        for rho in ["1/2", "1/16", "1/200"] {
            for stop in stops {
                let mut rules = rules(Schedule::Halving, stop);
                rules.rho = Some(rho.parse().unwrap());
                rules.max_rounds = Some(300);
                let point = |seed| Point::new(on(graph).rules(rules).seed(seed).build().unwrap());
                let plain = summary(point(0), 12_000).error;
                for seed in 1..=10 {
                    let found = summary(point(seed).observations(Observations::tilted()), 800);
                    if found.sampling.unwrap()[0].doubt.is_none() {
                        trusted += 1.0;
                        covered += f64::from(covers(found.error, plain));
                    }
                }
            }
        }
    }
    println!("{covered} of {trusted} trusted intervals cover, of 240 in all");
    assert!(trusted >= 120.0, "{covered} of {trusted}");
    assert!((0.9..0.99).contains(&(covered / trusted)), "{covered} of {trusted}");
}
