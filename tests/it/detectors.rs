//! Each test on the actors, against the centralized decision.

use onebit::detection::{Detector, Distribution, Test};
use onebit::emulator::{Deployment, Observations, Run};
use onebit::protocol::{Hypothesis, Rules};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{Folder, assert_close, assert_share, mean, on};
use crate::theory::{PAIRS, detector};

const GRAPHS: [&str; 3] = ["star:12", "path:12", "complete:12"];

fn trials(
    deployment: &Deployment,
    observations: Observations,
    count: u64,
) -> impl Iterator<Item = Run> {
    (0..count).map(move |trial| deployment.run(&observations.clone().trial(trial)).unwrap())
}

fn share_of_h2(deployment: &Deployment, count: u64) -> f64 {
    mean(
        trials(deployment, Observations::drawn_under(Hypothesis::H1), count)
            .map(|run| f64::from(run.decision != Some(Hypothesis::H1))),
    )
}

#[test]
fn every_test_decides_as_the_centre_would_outside_the_band() {
    let quantile = 0.2 - 1.2815515655 * (0.4_f64 / 12.0).sqrt();
    let tests = [
        (Test::Map, 4_f64.ln() / 12.0, 0.0),
        (Test::NeymanPearson { alpha: 0.1 }, quantile, 0.006),
        (Test::Stein { alpha: 0.1 }, quantile, 0.09),
        (Test::SteinMargin { delta: 0.05 }, 0.15, 0.0),
        (Test::Exponent { gamma: 0.02 }, 0.073508894, 0.0),
        (Test::Threshold(-0.1), -0.1, 0.0),
    ];
    for (graph, (test, threshold, allowance)) in
        GRAPHS.into_iter().flat_map(|graph| tests.map(|test| (graph, test)))
    {
        let detector =
            Detector::default().with_priors(&[0.2, 0.8]).unwrap().with_test(test).unwrap();
        let detector = if allowance == 0.006 { detector } else { detector.with_proven_rho() };
        let mut chosen = [0, 0];
        for run in trials(&on(graph).detector(detector).build().unwrap(), Observations::drawn(), 40)
        {
            assert_close(
                run.centralized.threshold,
                threshold - allowance / 2.0,
                allowance / 2.0 + 1e-8,
            );
            let excess = mean(run.nodes.iter().map(|node| node.llr)) - run.centralized.threshold;
            assert!(run.certified);
            assert_eq!(
                run.guarantee.contains("fell inside the band"),
                excess.abs() < run.centralized.band
            );
            if excess.abs() >= run.centralized.band {
                assert_eq!(
                    run.decision.unwrap().index(),
                    usize::from(excess < 0.0),
                    "{graph} {test:?}"
                );
                chosen[usize::from(excess < 0.0)] += 1;
            }
        }
        assert!(chosen[0] > 0 && chosen[1] > 0, "{graph} {test:?}");
    }
}

#[test]
fn each_models_samples_have_the_mean_llr_that_theory_gives() {
    for (h1, h2, [kl_12, kl_21, _]) in PAIRS {
        let mut rules = Rules::default();
        rules.max_rounds = Some(1);
        let deployment = on("star:20000").detector(detector(h1, h2)).rules(rules).build().unwrap();
        for (truth, expected) in [(Hypothesis::H1, kl_12), (Hypothesis::H2, -kl_21)] {
            let run = deployment.run(&Observations::drawn_under(truth)).unwrap();
            let variance = mean(run.nodes.iter().map(|node| (node.llr - expected).powi(2)));
            assert_close(run.centralized.mean_llr, expected, 4.0 * (variance / 20000.0).sqrt());
        }
    }
}

#[test]
fn np_holds_its_level() {
    const ALPHA: f64 = 0.1;
    // For Bernoulli readings the best level is the last binomial step below α.
    for (pair, graph, expected) in [
        (0, "star:10", None),
        (0, "star:100", None),
        (2, "star:10", Some(0.0282475)),
        (2, "star:100", Some(0.0755308)),
    ] {
        let detector = detector(PAIRS[pair].0, PAIRS[pair].1)
            .with_test(Test::NeymanPearson { alpha: ALPHA })
            .unwrap();
        let rate = share_of_h2(&on(graph).detector(detector).build().unwrap(), 4000);
        match expected {
            Some(step) => assert_share(rate * 4000.0, 4000.0, step),
            None => assert!(
                (0.8 * ALPHA..ALPHA + 2.0 * (ALPHA / 4000.0).sqrt()).contains(&rate),
                "{graph}: {rate}"
            ),
        }
    }
}

#[test]
fn map_with_unequal_priors_matches_the_closed_form() {
    // At n = 2 the threshold ln 9 / 2 lies outside the paper's quantizer.
    for (graph, expected) in [("path:2", 0.0994341), ("star:10", 0.0700607)] {
        let deployment = on(graph)
            .detector(Detector::default().with_priors(&[0.1, 0.9]).unwrap().with_proven_rho())
            .build()
            .unwrap();
        let errors = trials(&deployment, Observations::drawn(), 6000)
            .filter(|run| run.decision != run.truth)
            .count();
        assert_share(errors as f64, 6000.0, expected);
    }
}

#[test]
fn a_tournament_picks_the_most_probable_of_three() {
    let (means, priors) = ([0.0, 1.0, -1.0], [0.5, 0.2, 0.3_f64]);
    let [h1, h2, h3] = means.map(|mean| Distribution::normal(mean, 1.0).unwrap());
    let detector =
        Detector::new(h1, h2).unwrap().with_hypothesis(h3).unwrap().with_priors(&priors).unwrap();
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(3);
    for graph in GRAPHS {
        let deployment = on(graph).detector(detector.clone()).build().unwrap();
        let mut wins = [0; 3];
        for _ in 0..150 {
            let level: f64 = random.random_range(-1.5..1.5);
            let readings: Vec<f64> =
                (0..12).map(|_| level + random.random_range(-2.0..2.0)).collect();
            let score = |w: usize| {
                priors[w].ln() / 12.0 - mean(readings.iter().map(|y| 0.5 * (y - means[w]).powi(2)))
            };
            let best = (0..3).max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap();
            let run = deployment.run(&Observations::readings(readings.iter().copied())).unwrap();
            assert_eq!(run.centralized.decision.index(), best);
            assert_eq!(
                (run.messages.total, run.time.as_millis() as u64),
                (2 * run.topology.edges as u64 * run.rounds.total, run.rounds.total)
            );
            if (0..3).all(|rival| rival == best || score(best) - score(rival) >= 3.0 / 12.0) {
                assert!(run.certified && run.decision.unwrap().index() == best);
                wins[best] += 1;
            }
        }
        assert!(wins.iter().all(|&count| count > 5), "{wins:?}");
    }
}

#[test]
fn the_rounds_of_a_tournament_add_up() {
    let models: String =
        (0..4).map(|mean| format!(" --hypothesis 'normal(mean={mean},var=1)'")).collect();
    assert_eq!(
        Folder::new().json(&format!("run --stop rounds:25{models}"))["rounds"]["data"],
        3 * 25
    );
}

#[test]
fn llrs_a_hundred_times_as_spread_take_at_most_three_times_the_rounds() {
    let rounds = |deployment: Deployment, scale: f64| {
        let example = on("star:100").build().unwrap();
        let scaled = |run: Run| Observations::llrs(run.nodes.iter().map(|node| scale * node.llr));
        mean(
            trials(&example, Observations::drawn(), 50)
                .map(|run| deployment.run(&scaled(run)).unwrap().rounds.total as f64),
        )
    };
    let spread = detector("normal(mean=100,var=10)", "normal(mean=-100,var=10)");
    assert!(
        rounds(on("star:100").detector(spread).build().unwrap(), 100.0)
            <= 3.0 * rounds(on("star:100").build().unwrap(), 1.0)
    );
}
