//! Figures that were plausible and wrong, each against a value from outside the code.

use onebit::detection::{Detector, Distribution, Test};
use onebit::emulator::Observations;
use onebit::protocol::{Hypothesis, NetworkSize, Rules, Schedule, StopRule};
use onebit::study::{Engine, Point};

use crate::support::{Folder, assert_close, assert_share, mean, number, on, rules, summary};
use crate::theory::detector;

#[test]
fn a_slow_final_stage_starts_again_and_the_level_holds() {
    let folder = Folder::new();
    let np = "--topology path:100 --test np --alpha 0.001";
    let run = folder.json(&format!("run {np} --trial 464"));
    assert_eq!(
        (&run["certified"], &run["decision"]),
        (&true.into(), &run["centralized"]["decision"])
    );
    assert!(run["rounds"]["total"].as_u64().unwrap() < 100_000);

    let weaker = "--h1 normal(mean=0.5,var=10) --h2 normal(mean=-0.5,var=10)";
    let (rows, _) = folder.sweep(&format!("{np} {weaker} --truth H1 --trials 2000"));
    assert_eq!((rows[0]["undecided"].as_str(), rows[0]["strayed"].as_str()), ("0", "0"));
    assert!(number(&rows[0], "type1_low") <= 0.001);
}

#[test]
fn every_engine_starts_again_in_the_same_round() {
    let mut fine = rules(Schedule::Halving, StopRule::Certified);
    fine.rho = Some("1e-6".parse().unwrap());
    let point =
        Point::new(on("path:10").rules(fine).build().unwrap()).observations(Observations::tilted());
    let by_actors = point.trials(0..150, Engine::Actor).unwrap();
    assert_eq!(by_actors, point.trials(0..150, Engine::Auto).unwrap());
    // The first budget is 1,000 rounds.
    assert!(by_actors.iter().filter(|trial| trial.rounds.data > 1200).count() > 5);
    let observed = point.observer_stop().trials(0..150, Engine::Auto).unwrap();
    assert!(
        by_actors.iter().zip(observed).all(|(own, seen)| own.rounds.settled == seen.rounds.settled)
    );
}

fn means(mean: f64) -> Detector {
    let normal = |mean| Distribution::normal(mean, 10.0).unwrap();
    Detector::new(normal(mean), normal(-mean)).unwrap()
}

#[test]
fn weak_and_strong_signals_err_as_the_centre_does() {
    for (graph, nodes, trials) in
        [("ring:10", 10.0, 20_000), ("ring:100", 100.0, 600), ("star:100", 100.0, 2000)]
    {
        for mean in [0.001, 0.01, 0.3, 100.0] {
            let centre = 0.5 * libm::erfc(mean * f64::sqrt(nodes / 20.0));
            let found =
                summary(Point::new(on(graph).detector(means(mean)).build().unwrap()), 2 * trials);
            for error in [found.type1, found.type2] {
                assert_share(error.unwrap().value * trials as f64, trials as f64, centre);
            }
        }
    }
    let laplace = detector("laplace(location=0,scale=1)", "laplace(location=0.1,scale=1)");
    let found = summary(Point::new(on("ring:10").detector(laplace).build().unwrap()), 20_000);
    // NumPy, from four million draws: 0.364 are on the wrong side, and 0.150 are exact ties.
    assert_share(found.error.value * 2e4, 2e4, 0.439);
    assert!(
        [found.type1, found.type2].iter().all(|error| (0.35..0.53).contains(&error.unwrap().value))
    );
}

#[test]
fn half_the_examples_spread_keeps_the_band_of_three_over_n() {
    let band =
        |mean| means(mean).theory(NetworkSize::new(10, 10, 5), Rules::default()).unwrap().band;
    for (mean, expected) in [(100.0, 0.3), (0.5, 0.3), (0.01, 0.003)] {
        assert_close(band(mean), expected, 1e-12);
    }
}

#[test]
fn a_skewed_llr_gets_its_quantile() {
    let theory = Folder::new().json(
        "theory --h1 laplace(location=0,scale=3) --h2 normal(mean=0,sd=1) --nodes 2 --test np \
         --alpha 0.05",
    );
    assert_close(theory["threshold"].as_f64().unwrap(), -0.874, 0.006);

    let pairs = [
        ("laplace(location=0,scale=3)", "normal(mean=0,sd=1)"),
        ("laplace(location=0,scale=30)", "normal(mean=0,sd=1)"),
    ];
    for (h1, h2) in pairs {
        for (nodes, alpha) in [(2, 0.05), (2, 0.001), (5, 0.001)] {
            let detector = detector(h1, h2).with_test(Test::NeymanPearson { alpha }).unwrap();
            let deployment = on(&format!("path:{nodes}")).detector(detector).build().unwrap();
            let highest = deployment.plan().quantizer().threshold() + deployment.plan().band();
            let point =
                Point::new(deployment).observations(Observations::drawn_under(Hypothesis::H1));
            let below = (0..200_000).filter(|&trial| mean(point.llrs(trial).unwrap()) <= highest);
            assert_share(below.count() as f64, 2e5, 0.97 * alpha);
        }
    }
}

#[test]
fn a_k7_link_is_averaged_over_every_channel() {
    let folder = Folder::new();
    folder.write("links.k7", include_str!("../data/format-1/links.k7"));
    let run = folder.json("run --topology links.k7 --stop rounds:20000 --per-link");
    // Of four channels, 0→1 has one at a mean of 0.9 and one at 0.6, 1→0 one at 0.8, 1↔2 one at
    // 0.9.
    for (link, delivery) in run["links"].as_array().unwrap().iter().zip([0.375, 0.2, 0.225, 0.225])
    {
        assert_share(2e4, link["frames"].as_f64().unwrap(), delivery);
    }
    assert_eq!(folder.json("topology links.k7 --min-quality 0.21")["edges"], 1);
}

#[test]
fn a_sweep_gives_the_share_of_wrong_sensors() {
    // After one round at a tiny ρ each sensor holds the sign of its own LLR: wrong with Φ(−1/√10).
    let (rows, _) = Folder::new()
        .sweep("--topology ring:30 --schedule fixed --rho 1e-9 --stop rounds:1 --trials 2000");
    assert!(number(&rows[0], "error_rate") > 0.99);
    assert_share(number(&rows[0], "sensor_error_rate") * 6e4, 6e4, 0.375915);
}

#[test]
fn a_sweep_labels_a_union_bound_and_gives_the_mean_edges() {
    let folder = Folder::new();
    let three = "--hypothesis poisson(2) --hypothesis poisson(3) --hypothesis poisson(4)";
    let (rows, said) = folder.sweep(&format!("--topology ring:5 --trials 20 {three}"));
    assert!(rows[0]["theory_method"] == "union_bound");
    assert!(said.contains("union bound"));
    assert!(folder.read("swept/error.svg").contains("union bound"));

    let graphs = "--topology geometric:12,0.5 --new-graphs";
    let (rows, _) = folder.sweep(&format!("{graphs} --trials 6"));
    let edges = (0..6).map(|trial| {
        folder.json(&format!("run {graphs} --trial {trial}"))["topology"]["edges"].as_f64().unwrap()
    });
    assert_close(number(&rows[0], "mean_edges"), mean(edges), 1e-12);
}
