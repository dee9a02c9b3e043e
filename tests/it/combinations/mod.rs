//! Seeded combinations of all the features, against a plain model that is written here.
//!
//! A new feature joins by being drawn in `case`, and by adding what must hold of it to `model` or
//! `accounts`. For a long run: `ONEBIT_CASES=100000 cargo test --release combinations`.

mod accounts;
mod case;
mod life;
mod model;
mod table_sweep;

use std::panic::catch_unwind;

use case::{Case, Shape};
use onebit::emulator::{Observations, Run};
use onebit::output::words::Totals;
use onebit::protocol::{Hypothesis, Outcome};
use onebit::study::Summary;

use crate::support::{assert_close, mean};

const CASES: u64 = 600;
const TRIALS: u64 = 3;
/// Cases of a kind that comes up once in 50,000: a lone sensor of BQ-CADMM at a tie, a part of a
/// network whose first comparison is inside the band, and the life of a tree that takes time to compute.
const RARE_CASES: [u64; 5] = [27_796, 99_587, 32_567, 85_655, 27_213];

#[test]
fn what_must_hold_does_in_every_combination() {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = number("ONEBIT_FIRST_CASE").unwrap_or(0);
    let cases = number("ONEBIT_CASES").unwrap_or(CASES);
    let mut failures = Vec::new();
    for seed in (first..first + cases).chain(RARE_CASES) {
        let case = Case::new(seed);
        if cases == 1 {
            eprintln!("case {seed}: {case}");
        }
        if catch_unwind(|| check(&case)).is_err() {
            eprintln!("case {seed} failed: {case}");
            failures.push(seed);
        }
    }
    assert!(failures.is_empty(), "{} cases failed: {failures:?}", failures.len());
}

fn check(case: &Case) {
    match case.shape {
        Shape::Table => check_table(case),
        Shape::Stream => check_stream(case),
        Shape::Sweep => check_sweep(case),
    }
}

/// The case's rows, as separate detections or as the steps of one stream.
fn play_rows(case: &Case, more: &[(&str, &str)]) -> Vec<Run> {
    // An absence needs rows to be in.
    let scenario = case.scenario(&[more, &[("steps", "7")]].concat());
    let deployment = scenario.job().unwrap().deployment;
    let mut sequence = deployment.sequence().ok();
    let mut runs = Vec::new();
    for (trial, row) in (0..).zip(&case.rows) {
        let readings = Observations::readings(row.readings.clone());
        let observations = readings.labelled(Some(row.truth)).trial(trial).row(trial + 1);
        runs.push(match &mut sequence {
            Some(sequence) => sequence.step(&observations).unwrap(),
            None => deployment.run(&observations).unwrap(),
        });
        model::check_bad_sensors(case, runs.last().unwrap(), runs.len());
    }
    runs
}

fn check_table(case: &Case) {
    let runs = play_rows(case, &[]);
    let mut totals = Totals::default();
    for (run, row) in runs.iter().zip(&case.rows) {
        accounts::check(case, run);
        model::check_detection(case, run, &row.readings);
        totals.add(run);
    }
    let record = serde_json::to_value(totals.record(false)).unwrap();
    let found = record["scores"]["network"]["balanced_error"].as_f64();
    match model::balanced_error(&runs) {
        Some(expected) => assert_close(found.unwrap(), expected, 1e-12),
        None => assert_eq!(found, None),
    }
    check_that_a_life_waits_once(case, &runs);
    table_sweep::check(case, &runs);
}

fn check_stream(case: &Case) {
    let runs = play_rows(case, &[]);
    let mut sums = model::Sums::new(case);
    for (run, row) in runs.iter().zip(&case.rows) {
        accounts::check(case, run);
        sums.check_step(run, &row.readings);
    }
    for (earlier, later) in runs.iter().zip(&runs[1..]) {
        for (before, after) in earlier.nodes.iter().zip(&later.nodes) {
            if before.outcome == Outcome::Crashed {
                assert_eq!((after.outcome, after.sent), (Outcome::Crashed, 0));
            }
        }
    }
    // Where every link is used in every round, a message is lost only in finding a fault.
    if case.protocol != "tree" && runs.iter().all(|run| run.certified) {
        // A sensor that returns has yet to find the faults that struck while it was away.
        let returns = usize::from(case.down.is_some() && case.faults > 1);
        assert!(runs.iter().filter(|run| run.messages.lost > 0).count() <= case.faults + returns);
    }
}

/// A wait that is paid for once is lost in a life of years, however long that wait is.
fn check_that_a_life_waits_once(case: &Case, runs: &[Run]) {
    // The wait for an absence comes again with each one.
    if case.down.is_some() {
        return;
    }
    if case.faults == 0 || case.volts.is_none() || !case.is_reliable || case.value("stop").is_some()
    {
        return;
    }
    for (run, patient) in runs.iter().zip(play_rows(case, &[("dead-after", "2s")])) {
        if let (Some(life), Some(patient_life)) = (run.lifetime, patient.lifetime)
            && case.value("diameter-bound").is_none()
        {
            assert_close(patient_life / life, 1.0, 1e-3);
        }
    }
}

/// The runs of one trial as the manual replays it, up to the step that ends it.
fn replay(case: &Case, trial: u64) -> Vec<Run> {
    let scenario = case.scenario(&[("point", "0"), ("trial", &trial.to_string())]);
    let job = scenario.job().unwrap();
    let mut sequence = job.deployment.sequence().ok();
    let mut runs = Vec::new();
    for detection in job.detections().unwrap() {
        let observations = detection.unwrap().observations;
        runs.push(match &mut sequence {
            Some(sequence) => sequence.step(&observations).unwrap(),
            None => job.deployment.run(&observations).unwrap(),
        });
        model::check_bad_sensors(case, runs.last().unwrap(), runs.len());
        if ends_its_trial(case, runs.last().unwrap()) {
            break;
        }
    }
    runs
}

fn is_stop(case: &Case, run: &Run) -> bool {
    if case.is_cusum() { run.decision == Some(Hypothesis::H2) } else { run.decision.is_some() }
}

/// A stream goes on after a split only if it is CUSUM's, in one piece, and nobody raised an alarm.
fn ends_its_trial(case: &Case, run: &Run) -> bool {
    let Some(step) = run.sequential else { return true };
    let survivors: Vec<_> =
        run.nodes.iter().filter(|node| !model::is_silent(node.outcome)).collect();
    let are_quiet = survivors.iter().all(|node| node.decision == Some(Hypothesis::H1));
    let passes = case.is_cusum() && run.components.len() <= 1 && !survivors.is_empty() && are_quiet;
    is_stop(case, run) || (step.failed && !passes)
}

fn check_sweep(case: &Case) {
    let study = case.scenario(&[("trials", &TRIALS.to_string())]).sweep().unwrap();
    let summary = study.sweep.run(&mut ()).unwrap().summaries.remove(0);
    let trials: Vec<Vec<Run>> = (0..TRIALS).map(|trial| replay(case, trial)).collect();
    for run in trials.iter().flatten() {
        accounts::check(case, run);
    }
    let mean_of = |figure: fn(&Run) -> f64| {
        mean(trials.iter().map(|runs| runs.iter().map(figure).sum::<f64>()))
    };
    assert_close(summary.rounds.mean.value, mean_of(|run| run.rounds.total as f64), 1e-9);
    assert_close(summary.messages.mean.value, mean_of(|run| run.messages.total as f64), 1e-6);
    // A long stream adds up thousands of rounded times.
    let seconds = mean_of(|run| run.time.as_secs_f64());
    assert_close(summary.seconds.mean.value, seconds, 1e-9 + 1e-11 * seconds);
    if let Some(joules) = summary.joules {
        let replayed = mean_of(|run| run.cost.unicast.energy.as_ref().unwrap().total);
        assert_close(joules.mean.value, replayed, 1e-8);
    }
    assert_eq!(summary.first_violation, None);
    life::check(case, &summary);
    if !summary.observed {
        let certified = trials.iter().filter(|runs| runs.iter().all(|run| run.certified)).count();
        assert_eq!(summary.certified, Some(certified as u64));
    }
    if summary.stream.is_some() {
        check_streams_of_sweep(case, &summary, &trials);
    } else if !summary.observed {
        let wrong = trials.iter().filter(|runs| runs[0].decision != runs[0].truth).count();
        assert_close(summary.error.value, wrong as f64 / TRIALS as f64, 1e-12);
    }
}

fn check_streams_of_sweep(case: &Case, summary: &Summary, trials: &[Vec<Run>]) {
    let stream = summary.stream.as_ref().unwrap();
    let have_all_ended = trials.iter().all(|runs| is_stop(case, runs.last().unwrap()));
    let lengths = trials.iter().map(|runs| runs.len() as f64);
    assert_eq!(stream.mean_run_length.is_some(), have_all_ended);
    assert_close(stream.run_length.mean.value, mean(lengths), 1e-9);
    let Some(change) = stream.change_at else { return };
    if case.is_cusum() {
        let changed: Vec<_> = trials.iter().filter(|runs| runs.len() as u64 >= change).collect();
        let have_alarms = changed.iter().all(|runs| is_stop(case, runs.last().unwrap()));
        assert_eq!(stream.delay.is_some(), have_alarms && !changed.is_empty());
        if let Some(delay) = stream.delay {
            let delays = changed.iter().map(|runs| (runs.len() as u64 + 1 - change) as f64);
            assert_close(delay.mean.value, mean(delays), 1e-9);
        }
    }
}
