//! What must hold of a deployment's life.

use onebit::study::{LifeResults, Summary};

use super::TRIALS;
use super::case::Case;
use super::model::Family;
use crate::support::assert_close;

fn life(case: &Case, more: &[(&str, &str)]) -> onebit::Result<LifeResults> {
    let trials = TRIALS.to_string();
    case.scenario(&[more, &[("trials", &trials)]].concat()).life()?.life.run(&mut ())
}

/// `summary` is the sweep of the same trials.
pub fn check(case: &Case, summary: &Summary) {
    if case.volts.is_none() || case.is_sequential() || summary.observed {
        assert!(life(case, &[]).unwrap_err().cause_and_remedy().is_some());
        return;
    }
    let found = life(case, &[]).unwrap();
    assert_eq!(life(case, &[("threads", "2")]).unwrap(), found);

    let mut lost = Vec::new();
    for stage in &found.stages {
        lost.extend(stage.died.iter().chain(&stage.crashed).cloned());
        assert_eq!(stage.alive + lost.len(), case.nodes);
        assert_eq!(stage.sensor_error_rate.is_some(), stage.alive > 0);
    }
    assert!(found.stages.is_sorted_by(|earlier, later| earlier.from_s < later.from_s));
    let is_on_mains = case.value("node") == Some("1:battery=mains") && !lost.contains(&"1".into());
    assert_eq!(found.stages.last().unwrap().alive, usize::from(is_on_mains));

    if case.faults == 0 {
        assert_close(found.first_death_s.unwrap() / summary.radio.lifetime.unwrap(), 1.0, 1e-12);
        let error = summary.sensor_error.unwrap().value;
        assert_close(found.stages[0].sensor_error_rate.unwrap(), error, 1e-12);
        check_short_cuts(case, &found);
    }
}

/// A fault that no detection reaches changes nothing, but has all the survivors played in full.
fn check_short_cuts(case: &Case, found: &LifeResults) {
    let draws_losses = case.value("loss").is_some() || case.value("propagation").is_some();
    // With any fault, binary sensors whose threshold is not 0 lose the one halfway between two sums.
    // That changes no certified decision, but it can change their bits and their number of rounds.
    let has_equal_priors = case.priors.iter().all(|&prior| prior == case.priors[0]);
    let is_at_zero = has_equal_priors && case.value("test").is_none();
    let moves_threshold = matches!(case.family, Family::Bernoulli) && !is_at_zero;
    if draws_losses || moves_threshold || found.stages.len() < 2 {
        return;
    }
    let any = ("diameter-bound", "any");
    let by_groups = life(case, &[any]).unwrap();
    let in_full = life(case, &[any, ("crash", "0@1000000")]).unwrap();
    assert_eq!(by_groups.stages.len(), in_full.stages.len());
    for (short, full) in by_groups.stages.iter().zip(&in_full.stages) {
        assert_close(short.from_s, full.from_s, 1e-8 * full.from_s);
        assert_eq!((&short.died, short.certified), (&full.died, full.certified));
        assert_eq!(short.sensor_error_rate, full.sensor_error_rate);
    }
}
