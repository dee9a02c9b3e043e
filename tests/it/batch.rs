//! The batch engine against the actors, trial by trial.

use onebit::detection::{Detector, Distribution, Test};
use onebit::emulator::{Builder, Deployment, Observations};
use onebit::protocol::{OnCycle, Quantizer, Rho, Rules, Schedule, StopRule};
use onebit::study::{Engine, Point, Simd, Trial};
use onebit::topology::Generator;
use proptest::prelude::*;

use crate::properties::small_graph;
use crate::support::{on, rules, seeded};

fn any_rules() -> impl Strategy<Value = Rules> {
    let schedule = prop::sample::select(vec![Schedule::Fixed, Schedule::Decade, Schedule::Halving]);
    let quiet = (1_u64..6).prop_map(StopRule::Quiet);
    let counted = (1_u64..200).prop_map(StopRule::Rounds);
    let stop = prop_oneof![6 => Just(StopRule::Certified), 1 => quiet, 1 => counted];
    let on_cycle = prop::sample::select(vec![OnCycle::Accept, OnCycle::Reject, OnCycle::Refine]);
    let limit = prop_oneof![3 => Just(3000), 1 => 1_u64..150];
    // The tiny ρ overflows a lane under halving.
    let rho = prop_oneof![4 => Just(None), 2 => (2.0..40.0).prop_map(Some), 1 => Just(Some(1e9))];
    (schedule, stop, on_cycle, limit, rho).prop_map(|(schedule, stop, on_cycle, limit, per_rho)| {
        let mut rules = rules(schedule, stop);
        (rules.on_cycle, rules.max_rounds, rules.rho) =
            (on_cycle, Some(limit), per_rho.map(|per_rho| Rho::new(1.0, per_rho).unwrap()));
        rules
    })
}

fn any_detector() -> impl Strategy<Value = Detector> {
    let normal = |mean, variance| Distribution::normal(mean, variance).unwrap();
    prop::sample::select(vec![
        Detector::default(),
        Detector::default()
            .with_test(Test::Quantizer(Quantizer::new(-0.9, 1.0, 0.25).unwrap()))
            .unwrap(),
        Detector::new(Distribution::bernoulli(0.6).unwrap(), Distribution::bernoulli(0.4).unwrap())
            .unwrap(),
        Detector::new(normal(0.0, 1e12), normal(0.0, 1.0)).unwrap(),
        Detector::new(normal(0.0, 9.0), normal(1.0, 9.0))
            .unwrap()
            .with_hypothesis(normal(-1.0, 9.0))
            .unwrap(),
    ])
}

fn assert_engines_agree(point: &Point, trials: u64) -> Vec<Trial> {
    let by_actors = point.trials(5..5 + trials, Engine::Actor).unwrap();
    for simd in Simd::available() {
        for (batch, actors) in
            point.trials(5..5 + trials, Engine::Batch(simd)).unwrap().iter().zip(&by_actors)
        {
            assert_eq!(batch, actors, "{simd:?}");
        }
    }
    by_actors
}

/// Under `Engine::Actor` too it is the plain loop that an observer watches. So that engine can
/// vouch only for the cost of an observed trial. Its outcome is set against actors that nobody
/// watches, and that stop by their own checks.
fn assert_observer_sees_what_the_actors_prove(point: Point, is_tournament: bool) {
    let proven = point.trials(5..45, Engine::Actor).unwrap();
    let observed = assert_engines_agree(&point.observer_stop(), 40);
    for (proven, observed) in proven.iter().zip(observed) {
        // Checks take rounds, so the actors may reach the round limit where an observer does not.
        if proven.verdict.decision.is_none() {
            continue;
        }
        assert_eq!(observed.verdict, proven.verdict);
        assert_eq!(observed.cycled, proven.cycled);
        assert!(observed.rounds.total <= proven.rounds.data);
        // A later match or a refinement begins later for the actors, who finish their block first.
        if !is_tournament && !proven.cycled {
            assert_eq!(observed.rounds.settled, proven.rounds.settled);
            assert_eq!(Some(observed.rounds.total), proven.rounds.settled);
        }
    }
}

fn check_engines(builder: Builder, rules: Rules, detector: Detector, is_observed: bool) {
    let is_tournament = detector.priors().len() > 2;
    if is_tournament && matches!(rules.stop, StopRule::Quiet(_)) {
        // That combination is refused.
        return;
    }
    let point = Point::new(builder.detector(detector).rules(rules).build().unwrap());
    if is_observed && rules.stop == StopRule::Certified {
        assert_observer_sees_what_the_actors_prove(point, is_tournament);
    } else {
        assert_engines_agree(&point, 40);
    }
}

proptest! {
    #![proptest_config(seeded(280))]

    #[test]
    fn every_simd_level_gives_the_actors_result(
        topology in small_graph(),
        rules in any_rules(),
        detector in any_detector(),
        seed: u64,
        is_observed: bool,
    ) {
        check_engines(Deployment::builder(topology).seed(seed), rules, detector, is_observed);
    }
}

#[test]
fn cycles_and_their_control_rounds_are_the_actors_too() {
    for graph in ["ring:8", "star:9", "complete:6", "path:6"] {
        let point = Point::new(
            on(graph).rules(rules(Schedule::Fixed, StopRule::Certified)).build().unwrap(),
        )
        .observations(Observations::tilted());
        assert!(assert_engines_agree(&point, 600).iter().any(|trial| trial.cycled), "{graph}");
    }
}

#[test]
fn new_graphs_are_the_actors_too() {
    let trials = assert_engines_agree(
        &Point::new(on("geometric:15,0.4").build().unwrap())
            .new_graphs(Generator::Geometric(15, 0.4)),
        50,
    );
    assert!(
        trials.iter().any(|trial| trial.messages / trial.rounds.total
            != trials[0].messages / trials[0].rounds.total)
    );
}

#[test]
fn an_observer_sees_the_settling_round_of_the_certified_run() {
    let point = Point::new(on("star:6").build().unwrap()).observations(Observations::tilted());
    let (certified, observed) = (
        point.trials(0..500, Engine::Auto).unwrap(),
        point.observer_stop().trials(0..500, Engine::Auto).unwrap(),
    );
    for (certified, observed) in certified.iter().zip(observed) {
        assert_eq!(
            (certified.verdict, certified.rounds.settled, observed.rounds.control),
            (observed.verdict, observed.rounds.settled, 0)
        );
        assert!(
            observed
                .rounds
                .settled
                .map_or(observed.rounds.total < certified.rounds.data, |settled| settled
                    == observed.rounds.total)
        );
    }
}
