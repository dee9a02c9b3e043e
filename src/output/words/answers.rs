//! The sentences that a page opens with, and the settings that it ends with.

use super::facts::{Facts, counted};
use super::life::life_headline;
use super::study::brief;
use crate::emulator::{Deployment, Run, SequentialScore};
use crate::output::{Count, Lifetime, Rounded, Time};
use crate::protocol::{Hypothesis, Outcome};
use crate::study::{LifeResults, NO_DECISION, Totals};

/// What the sensors decided, whether that was right, and what it took.
pub(in crate::output) fn run_answer(run: &Run) -> String {
    let words = row_answer(run);
    match run.lifetime {
        Some(life) => {
            format!("{words} At that rate the first battery runs out after {}.", Lifetime(life))
        }
        None => words,
    }
}

/// The same without the lifetime, which a table has only as a whole.
pub(in crate::output) fn row_answer(run: &Run) -> String {
    let mut words = match run.decision {
        Some(decision) => match run.truth {
            Some(truth) if truth == decision => format!("The sensors rightly decided {decision}"),
            // A sequential test is not wrong for being slow.
            Some(_) if run.sequential.is_none() => {
                format!("The sensors wrongly decided {decision}")
            }
            Some(_) | None => format!("The sensors decided {decision}"),
        },
        None if run.outcome == Outcome::Split => "The sensors did not agree".into(),
        None if run.sequential.is_some_and(|step| !step.failed) => {
            "The sensors need more readings".into()
        }
        None => "The sensors reached no decision".into(),
    };
    match run.centralized.verdict() {
        Some(centres) if run.decision == Some(centres) => words += ", as a centre would have",
        Some(centres) => words += &format!(", where a centre would have decided {centres}"),
        None => {}
    }

    let rounds = counted(run.rounds.total, "round");
    format!("{words}, after {rounds} and {}.", Time(run.time))
}

/// How well the sensors did over a table or a stream, and how long they would last.
pub(in crate::output) fn table_answer(totals: &Totals) -> String {
    let words = match &totals.sequential {
        Some(score) => over_time(score),
        None => over_rows(totals),
    };
    match totals.first_to_run_out() {
        Some((_, life)) => format!("{words} The first battery runs out after {}.", Lifetime(life)),
        None => words,
    }
}

fn over_rows(totals: &Totals) -> String {
    let rows = counted(totals.rows, "row");
    if let Some(record) = totals.scores.record() {
        let mut rates = Vec::new();
        if let Some(detections) = record.network.detections {
            rates.push(format!(
                "detected {}% of the rows with an event",
                brief(100.0 * detections.rate)
            ));
        }
        if let Some(alarms) = record.network.false_alarms {
            rates.push(format!(
                "raised a false alarm in {}% of the normal rows",
                brief(100.0 * alarms.rate)
            ));
        }
        let labelled = counted(
            record.confusion.values().flat_map(|by_decision| by_decision.values()).sum(),
            "labelled row",
        );
        let undecided: u64 =
            record.confusion.values().filter_map(|by_decision| by_decision.get(NO_DECISION)).sum();
        if undecided > 0 {
            // The rates count such rows as false alarms and misses, which the words above would not say.
            let wrong = record.network.balanced_error.map_or(String::new(), |error| {
                format!(
                    ", and with those as errors their balanced error is {}%",
                    brief(100.0 * error)
                )
            });
            return format!(
                "In {} of {labelled} the sensors reached no common decision{wrong}.",
                Count(undecided)
            );
        }
        return format!("Over {labelled}, the sensors {}.", rates.join(" and "));
    }
    let events = totals.decisions.iter().filter(|(decision, _)| **decision != Hypothesis::H1);
    let alarms = Count(events.map(|(_, rows)| rows).sum());
    let agreeing = Count(totals.outside_band.agreeing + totals.inside_band.agreeing);
    format!(
        "The sensors reported an event in {alarms} of {rows}, and decided as a centre would have in {agreeing}."
    )
}

fn over_time(score: &SequentialScore) -> String {
    let steps = counted(score.steps, "step");
    let noun = if score.is_cusum { "alarm" } else { "decision" };
    let verb = if score.is_cusum { "raised" } else { "took" };
    let mut words = format!("In {steps}, the sensors {verb} {}", counted(score.stops, noun));
    if score.stops > 0 && score.labelled != [0, 0] {
        words += &format!(
            ", {} of them {}",
            Count(score.wrong),
            if score.is_cusum { "false" } else { "wrong" }
        );
    }
    match score.changes {
        0 => {}
        1 if score.detected == 0 => words += ", and did not notice the change",
        1 => {
            words +=
                &format!(", and noticed the change within {}", counted(score.longest_delay, "step"))
        }
        changes => {
            words +=
                &format!(", and noticed {} of {} changes", Count(score.detected), Count(changes));
            if let Some(delay) = score.mean_delay {
                words += &format!(" with a mean delay of {} steps", Rounded(delay));
            }
        }
    }
    words + "."
}

/// When a deployment starts to fail, and how often its sensors are wrong until then.
pub(in crate::output) fn life_answer(life: &LifeResults) -> String {
    let headline = life_headline(life);
    match life.stages.first().and_then(|whole| whole.sensor_error_rate) {
        Some(rate) => format!(
            "{headline}. While all sensors are alive, {}% of their decisions are wrong.",
            brief(100.0 * rate)
        ),
        None => format!("{headline}."),
    }
}

/// What was deployed.
pub(in crate::output) fn settings(deployment: &Deployment) -> Facts {
    let topology = deployment.topology();
    let size = format!(
        "{}, {}",
        counted(topology.nodes() as u64, "sensor"),
        counted(topology.edges() as u64, "link")
    );
    let rules = deployment.plan().rules();
    let mut settings = vec![
        ("topology", size),
        ("hypotheses", deployment.detector().to_string()),
        ("protocol", deployment.protocol().name().to_owned()),
    ];
    if deployment.protocol().is_bq_cadmm() {
        settings.push(("schedule", rules.schedule.to_string()));
        settings.push(("final ρ", Rounded(deployment.plan().rho().value()).to_string()));
    }
    settings.extend([
        ("stop", rules.stop.to_string()),
        ("mac", deployment.wiring.mac.to_string()),
        ("seed", deployment.settings.seed.to_string()),
    ]);
    settings
}
