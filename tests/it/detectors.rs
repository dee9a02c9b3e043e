//! Each test on the actors, against the centralized decision.

use onebit::detection::{Detector, Distribution, Test};
use onebit::emulator::{Deployment, Observations, Run};
use onebit::protocol::{Hypothesis, Rules};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{Folder, assert_close, assert_share, mean, on};
use crate::theory::{PAIRS, detector};

const GRAPHS: [&str; 3] = ["star:12", "path:12", "complete:12"];

/// The runs of so many trials, numbered from 0.
fn trials(
    deployment: &Deployment,
    observations: Observations,
    count: u64,
) -> impl Iterator<Item = Run> {
    (0..count).map(move |trial| deployment.run(&observations.clone().trial(trial)).unwrap())
}

/// The share of so many trials under H1 that do not end on H1.
fn type1_rate(deployment: &Deployment, count: u64) -> f64 {
    let runs = trials(deployment, Observations::drawn_under(Hypothesis::H1), count);
    mean(runs.map(|run| f64::from(run.decision != Some(Hypothesis::H1))))
}

/// The Gaussian example with the priors 0.2 and 0.8, under this test.
fn skewed(test: Test) -> Detector {
    Detector::default().with_priors(&[0.2, 0.8]).unwrap().with_test(test).unwrap()
}

/// Asserts that the detector's threshold is at most `allowance` below the expected one, and that
/// the network takes the centre's side whenever the mean LLR is outside the band.
fn assert_decides_as_the_centre(graph: &str, detector: Detector, threshold: f64, allowance: f64) {
    let case = format!("{graph} {:?}", detector.test());
    let deployment = on(graph).detector(detector).build().unwrap();
    let mut chosen = Vec::new();
    for run in trials(&deployment, Observations::drawn(), 40) {
        let centre = &run.centralized;
        assert_close(centre.threshold, threshold - allowance / 2.0, allowance / 2.0 + 1e-8);
        assert!(run.certified, "{case}");

        let excess = mean(run.nodes.iter().map(|node| node.llr)) - centre.threshold;
        let is_inside = excess.abs() < centre.band;
        assert_eq!(run.guarantee.contains("fell inside the band"), is_inside, "{case}");
        if !is_inside {
            let expected = if excess < 0.0 { Hypothesis::H2 } else { Hypothesis::H1 };
            assert_eq!(run.decision, Some(expected), "{case}");
            chosen.push(expected);
        }
    }
    assert!(chosen.contains(&Hypothesis::H1), "{case}");
    assert!(chosen.contains(&Hypothesis::H2), "{case}");
}

#[test]
fn every_test_decides_as_the_centre_would_outside_the_band() {
    // Under H1 the mean LLR of 12 sensors is N(0.2, 0.4/12), and this is its 10% quantile.
    let quantile = 0.2 - 1.2815515655 * (0.4_f64 / 12.0).sqrt();
    for graph in GRAPHS {
        // A test with a level lowers its threshold to make room for the band.
        for (detector, threshold, allowance) in [
            (skewed(Test::Map).with_proven_rho(), 4_f64.ln() / 12.0, 0.0),
            (skewed(Test::NeymanPearson { alpha: 0.1 }), quantile, 0.006),
            (skewed(Test::Stein { alpha: 0.1 }).with_proven_rho(), quantile, 0.09),
            (skewed(Test::SteinMargin { delta: 0.05 }).with_proven_rho(), 0.15, 0.0),
            (skewed(Test::Exponent { gamma: 0.02 }).with_proven_rho(), 0.073508894, 0.0),
            (skewed(Test::Threshold(-0.1)).with_proven_rho(), -0.1, 0.0),
        ] {
            assert_decides_as_the_centre(graph, detector, threshold, allowance);
        }
    }
}

#[test]
fn each_models_samples_have_the_mean_llr_that_theory_gives() {
    for (h1, h2, [kl_12, kl_21, _]) in PAIRS {
        // Only the readings matter here, so one round is enough.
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

/// The level of the Neyman-Pearson tests below.
const ALPHA: f64 = 0.1;

fn neyman_pearson(graph: &str, detector: Detector) -> Deployment {
    let detector = detector.with_test(Test::NeymanPearson { alpha: ALPHA }).unwrap();
    on(graph).detector(detector).build().unwrap()
}

#[test]
fn np_holds_its_level() {
    let allowed = 0.8 * ALPHA..ALPHA + 2.0 * (ALPHA / 4000.0).sqrt();
    for graph in ["star:10", "star:100"] {
        let rate = type1_rate(&neyman_pearson(graph, Detector::default()), 4000);
        assert!(allowed.contains(&rate), "{graph}: {rate}");
    }
}

#[test]
fn np_on_bernoulli_readings_takes_the_last_binomial_step_below_its_level() {
    for (graph, step) in [("star:10", 0.0282475), ("star:100", 0.0755308)] {
        let coins = detector("bernoulli(p=0.3)", "bernoulli(p=0.1)");
        let rate = type1_rate(&neyman_pearson(graph, coins), 4000);
        assert_share(rate * 4000.0, 4000.0, step);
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

/// The means of three normal hypotheses of variance 1.
const MEANS: [f64; 3] = [0.0, 1.0, -1.0];
/// Their priors.
const PRIORS: [f64; 3] = [0.5, 0.2, 0.3];

/// The log-posterior of each of those for each reading, up to a constant that they share.
fn posterior_scores(readings: &[f64]) -> [f64; 3] {
    std::array::from_fn(|index| {
        let misfit = mean(readings.iter().map(|reading| 0.5 * (reading - MEANS[index]).powi(2)));
        PRIORS[index].ln() / readings.len() as f64 - misfit
    })
}

#[test]
fn a_tournament_picks_the_most_probable_of_three() {
    const BAND: f64 = 3.0 / 12.0;
    let [h1, h2, h3] = MEANS.map(|mean| Distribution::normal(mean, 1.0).unwrap());
    let detector =
        Detector::new(h1, h2).unwrap().with_hypothesis(h3).unwrap().with_priors(&PRIORS).unwrap();
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(3);
    for graph in GRAPHS {
        let deployment = on(graph).detector(detector.clone()).build().unwrap();
        let mut wins = [0; 3];
        for _ in 0..150 {
            let level: f64 = random.random_range(-1.5..1.5);
            let readings: Vec<f64> =
                (0..12).map(|_| level + random.random_range(-2.0..2.0)).collect();
            let scores = posterior_scores(&readings);
            let best = (0..3).max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap();

            let run = deployment.run(&Observations::readings(readings)).unwrap();
            assert_eq!(run.centralized.decision.index(), best);
            // Every round of every match takes a millisecond, and two messages on each edge.
            assert_eq!(run.messages.total, 2 * run.topology.edges as u64 * run.rounds.total);
            assert_eq!(run.time.as_millis() as u64, run.rounds.total);
            if (0..3).all(|rival| rival == best || scores[best] - scores[rival] >= BAND) {
                assert!(run.certified);
                assert_eq!(run.decision.unwrap().index(), best);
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

/// The mean rounds that a deployment takes on the Gaussian example's LLRs, times `scale`.
fn mean_rounds_on_scaled_llrs(deployment: &Deployment, scale: f64) -> f64 {
    let example = on("star:100").build().unwrap();
    mean(trials(&example, Observations::drawn(), 50).map(|run| {
        let scaled = Observations::llrs(run.nodes.iter().map(|node| scale * node.llr));
        deployment.run(&scaled).unwrap().rounds.total as f64
    }))
}

#[test]
fn llrs_a_hundred_times_as_spread_take_at_most_three_times_the_rounds() {
    let far_apart = detector("normal(mean=100,var=10)", "normal(mean=-100,var=10)");
    let spread = on("star:100").detector(far_apart).build().unwrap();
    let usual = on("star:100").build().unwrap();
    let limit = 3.0 * mean_rounds_on_scaled_llrs(&usual, 1.0);
    assert!(mean_rounds_on_scaled_llrs(&spread, 100.0) <= limit);
}
