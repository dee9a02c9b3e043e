//! What studies find, against the reference values.

use onebit::detection::{Detector, Test};
use onebit::emulator::Observations;
use onebit::protocol::{Hypothesis, Schedule, StopRule};
use onebit::study::Point;

use crate::support::{Folder, assert_close, assert_share, on, rules, summary};
use crate::theory::{PAIRS, detector};

#[test]
fn stars_at_fixed_rho_match_the_reference_table() {
    for (nodes, error, cycles, settled) in [
        (10, 0.158655, 1009.0_f64, 19.6),
        (20, 0.0786496, 279.0, 50.9),
        (50, 0.0126737, 15.0, 153.8),
    ] {
        let deployment = on(&format!("star:{nodes}"))
            .rules(rules(Schedule::Fixed, StopRule::Certified))
            .build()
            .unwrap();
        let found = summary(Point::new(deployment).observer_stop(), 100_000);
        assert_share(found.error.value * 1e5, 1e5, error);
        assert_close(found.cycles as f64, cycles, 4.0 * (2.0 * cycles).sqrt());
        assert_close(found.settled.unwrap().mean.value, settled, 0.02 * settled);
        assert_eq!((found.undecided, found.strayed), (0, 0));
    }
}

#[test]
fn importance_sampling_measures_an_error_of_one_in_ten_to_the_23() {
    let found = summary(
        Point::new(on("star:1000").build().unwrap()).observations(Observations::tilted()),
        8000,
    );
    assert_close(found.error.value, 7.62e-24, 0.762e-24);
    assert!(found.error.low < found.error.value);
    assert!(found.error.high < 1.1 * found.error.value);
}

#[test]
fn rare_errors_track_the_centralized_ones_for_every_test_and_model() {
    let tests = [Test::Map, Test::Stein { alpha: 0.05 }, Test::Exponent { gamma: 0.02 }]
        .map(|test| Detector::default().with_test(test).unwrap());
    let mut fine = rules(Schedule::Halving, StopRule::Certified);
    fine.rho = Some("1/2000".parse().unwrap());
    for detector in tests.into_iter().chain(PAIRS[1..].iter().map(|(h1, h2, _)| detector(h1, h2))) {
        let found = summary(
            Point::new(on("star:200").detector(detector.clone()).rules(fine).build().unwrap())
                .observations(Observations::tilted()),
            3000,
        );
        for (measured, theory) in
            [(found.type1, found.theory.type1), (found.type2, found.theory.type2)]
        {
            assert_close(measured.unwrap().value / theory, 1.0, 0.2);
        }
        assert!(found.theory.type2 < 1e-3, "{detector:?}");
    }
}

#[test]
fn np_keeps_most_of_its_level_where_the_quantile_is_numerical() {
    // The first LLR has a heavy upper tail, the second a heavy lower one, and the third has atoms.
    let (laplace, normal) = ("laplace(location=0,scale=1)", "normal(mean=0,sd=1)");
    for ((h1, h2), nodes) in [(laplace, normal), (normal, laplace), (PAIRS[5].0, PAIRS[5].1)]
        .into_iter()
        .flat_map(|pair| [(pair, 10), (pair, 60)])
    {
        let detector = detector(h1, h2).with_test(Test::NeymanPearson { alpha: 0.05 }).unwrap();
        let point = Point::new(on(&format!("star:{nodes}")).detector(detector).build().unwrap());
        let found = summary(point.observations(Observations::drawn_under(Hypothesis::H1)), 30_000);
        assert!((0.04..0.052).contains(&found.error.value), "{h1} {nodes}: {}", found.error.value);
        assert_share(found.centralized_error.value * 3e4, 3e4, found.theory.type1);
    }
}

#[test]
fn the_baselines_have_their_known_errors_and_bits() {
    let found = summary(Point::new(on("star:20").build().unwrap()).baselines(), 10_000);
    let named = |name: &str| found.baselines.iter().find(|baseline| baseline.name == name).unwrap();
    // The tandem's error is that of its recursion, worked out with SciPy.
    for (name, error) in [
        ("centralized", 0.0786496),
        ("fusion", 0.132723),
        ("tandem", 0.220654),
        ("admm", 0.0786496),
        ("multibit", 0.0786496),
    ] {
        assert_share(named(name).error.value * 1e4, 1e4, error);
    }
    assert_eq!(
        ["centralized", "fusion", "tandem"].map(|name| named(name).mean_bits),
        [64.0 * 20.0, 20.0, 19.0]
    );
    assert!(named("admm").mean_bits >= 64.0 * 38.0);
    assert!(named("multibit").mean_bits >= 4.0 * 38.0);
}

#[test]
fn undecided_trials_are_counted_as_errors() {
    let mut rules = rules(Schedule::Halving, StopRule::Certified);
    rules.max_rounds = Some(2);
    let found = summary(Point::new(on("path:9").rules(rules).build().unwrap()), 100);
    assert_eq!(
        (found.trials, found.undecided, found.error.value, found.settled),
        (100, 100, 1.0, None)
    );
    // Wilson's lower limit for 100 in 100.
    assert_close(found.error.low, 0.963006, 1e-6);
}

#[test]
fn the_paper_command_writes_six_figures() {
    let folder = Folder::new();
    let listing = folder.ok("paper --quick --out figures");
    assert_eq!(listing.lines().count(), 6);
    for svg in listing.lines().map(|line| line.split(' ').next().unwrap()) {
        assert!(folder.read(svg).contains("95% intervals"));
        assert!(folder.read(&svg.replace(".svg", ".csv")).lines().count() > 15);
    }
    // Three decades of 50 rounds come before the final ρ at n = 100.
    let decades = folder.read("figures/fig4-convergence-decreasing.csv");
    let star: f64 = decades
        .lines()
        .find_map(|line| line.strip_prefix("star,100,"))
        .unwrap()
        .split(',')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!((151.0..160.0).contains(&star));
    folder.refuses("paper --quick --seed 2 --out figures", &["another study"]);
}
