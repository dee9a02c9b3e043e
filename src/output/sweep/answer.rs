//! The sentences that a sweep's output opens with.

use std::time::Duration;

use super::judgement::{Doubt, Finding, Judgement, LIFETIME};
use super::short_table::label_heading;
use crate::input::{Key, Measure, Relation, Requirement, measure_of};
use crate::output::tables::label_names;
use crate::output::words::{ABSENT, brief, counted};
use crate::output::{Lifetime, Rounded, Time};
use crate::study::Summary;

/// The labels whose values need no name before them.
const SELF_EXPLAINING: [&str; 5] = ["topology", "protocol", "schedule", "mac", "radio"];
/// Smaller rates are not written as percentages.
const LEAST_PERCENTAGE: f64 = 1e-5;
/// A time from this many seconds on is written as a lifetime is.
const LONG_TIME: f64 = 120.0;

/// The answer to a sweep's question, or without one the gist of its results.
pub(super) fn answer(judgement: &Judgement) -> String {
    match judgement.choice() {
        Some(choice) if judgement.verdicts[choice].meets() => best(judgement, choice),
        Some(choice) => nearest(judgement, choice),
        None => match judgement.empty_column() {
            Some(column) => format!(
                "The question has no answer, because no set-up has a figure for {column}. The manual's page on sweeps says which settings give one."
            ),
            None => gist(judgement),
        },
    }
}

/// The sentences that must be read with that answer.
pub(super) fn reservations(judgement: &Judgement) -> Vec<String> {
    let mut sentences = Vec::new();
    let has_left_out_table = |summary: &Summary| {
        summary.table.is_none() && summary.settings.contains_key(Key::TruthColumn.name())
    };
    if judgement.summaries.iter().any(has_left_out_table) {
        sentences.push("These are simulated readings, and not your table's.".into());
    }
    let Some(choice) = judgement.choice() else { return sentences };
    let verdict = &judgement.verdicts[choice];
    if verdict.is_in_doubt() {
        sentences.push(doubt(judgement, choice));
        if let Some(sure) = judgement.best_that(|place| !judgement.verdicts[place].is_in_doubt()) {
            sentences.push(format!("Point {} is the best that is sure.", sure.point));
        }
    } else if judgement.verdicts.iter().any(|verdict| verdict.is_in_doubt()) {
        sentences.push("A ? marks a verdict that more trials could change.".into());
    }
    if warns_of_free_clocks(judgement) {
        sentences.push(
            "TDMA's lifetimes are overestimates, as it keeps clocks in step for free.".into(),
        );
        let is_real = |place: usize| !judgement.summaries[place].mac().has_free_clocks();
        if let Some(other) = judgement.best_that(is_real) {
            sentences.push(format!("Without it, point {} is best.", other.point));
        }
    }
    let overran = judgement.summaries[choice].radio.overran;
    if overran > 0 {
        sentences.push(format!("In {} it took longer than the period.", counted(overran, "trial")));
    } else if let Some(late) = judgement
        .best_first()
        .into_iter()
        .take_while(|&place| place != choice)
        .find(|&place| judgement.verdicts[place].meets())
    {
        sentences
            .push(format!("Point {} is too slow for its period.", judgement.summaries[late].point));
    }
    sentences
}

/// Whether the answer rests on a lifetime that leaves out the cost of staying in step.
pub(super) fn warns_of_free_clocks(judgement: &Judgement) -> bool {
    let Some(choice) = judgement.choice() else { return false };
    let summary = &judgement.summaries[choice];
    summary.radio.lifetime.is_some()
        && summary.mac().has_free_clocks()
        && judgement.asked_columns().any(|column| column == LIFETIME)
}

fn best(judgement: &Judgement, place: usize) -> String {
    let mut figures: Vec<String> = Vec::new();
    // Few false alarms are easy to have by missing every event, so the two are told together.
    let has_misses = !judgement.text(place, "type2_rate").is_empty();
    let counterpart = judgement
        .asked_columns()
        .find(|&column| column == "type1_rate" && has_misses)
        .map(|_| "type2_rate");
    for column in judgement.asked_columns().chain(counterpart) {
        let words = phrase(judgement, place, column);
        // A swept setting is part of the set-up's name already.
        if !judgement.is_setting(place, column) && !figures.contains(&words) {
            figures.push(words);
        }
    }
    let figures =
        if figures.is_empty() { String::new() } else { format!(", with {}", listed(&figures)) };
    let all = judgement.summaries.len();
    if all == 1 && !judgement.question.requirements.is_empty() {
        return format!("The set-up meets the requirements{figures}.");
    }
    let name = set_up(judgement.summaries, place);
    match judgement.verdicts.iter().filter(|verdict| verdict.meets()).count() {
        _ if judgement.question.requirements.is_empty() => {
            format!("First in rank is {name}{figures}.")
        }
        1 => format!("Only {name} meets the requirements{figures}."),
        meeting => format!(
            "{meeting} of {all} set-ups meet the requirements. The best is {name}{figures}."
        ),
    }
}

fn nearest(judgement: &Judgement, place: usize) -> String {
    let mut lacks = Vec::new();
    for (requirement, finding) in findings(judgement, place) {
        if !finding.is_met {
            let wanted = match requirement.relation {
                Relation::AtMost => "at most ",
                Relation::AtLeast => "at least ",
                Relation::Below => "under ",
                Relation::Above => "over ",
                Relation::Equal => "",
                Relation::Unequal => "anything but ",
            };
            let mut has = phrase(judgement, place, &requirement.column);
            if figure(judgement, place, &requirement.column) == limit(requirement) {
                has += " after rounding";
            }
            lacks.push(format!("{has} where {wanted}{} is required", limit(requirement)));
        }
    }
    let lacks = lacks.join(", and ");
    if judgement.summaries.len() == 1 {
        return format!("The set-up does not meet the requirements: it has {lacks}.");
    }
    format!(
        "No set-up meets the requirements. The nearest is {}, which has {lacks}.",
        set_up(judgement.summaries, place)
    )
}

fn doubt(judgement: &Judgement, place: usize) -> String {
    let meets = judgement.verdicts[place].meets();
    let mut reasons = Vec::new();
    for (Requirement { column, .. }, finding) in findings(judgement, place) {
        reasons.push(match finding.doubt {
            _ if finding.is_met != meets => continue,
            Some(Doubt::Interval(end)) => {
                format!("the 95% interval reaches {}", phrase_of(column, &in_units(column, end)))
            }
            Some(Doubt::Untrusted) => format!("its {column} cannot be trusted"),
            Some(Doubt::CutShort) => "some of its streams were cut short".into(),
            None => continue,
        });
    }
    format!("This is not sure, because {}.", listed(&reasons))
}

fn findings<'a>(
    judgement: &'a Judgement,
    place: usize,
) -> impl Iterator<Item = (&'a Requirement, &'a Finding)> {
    judgement.question.requirements.iter().zip(&judgement.verdicts[place].0)
}

/// How often the points err or how soon they notice, and which of them costs least.
fn gist(judgement: &Judgement) -> String {
    let summaries = judgement.summaries;
    let Some(first) = summaries.first() else { return "No trial has been run yet.".into() };
    let qualities: &[&str] =
        if first.has_error_rates() { &["error_rate"] } else { &["mean_delay", "mean_run_length"] };
    let costs: &[&str] = if first.stream.is_some() {
        &[LIFETIME, "energy_j_per_step", "rounds_per_step"]
    } else if first.sampling.is_some() {
        // The costs of tilted trials are not those of real ones.
        &[]
    } else {
        &[LIFETIME, "mean_energy_j", "mean_rounds"]
    };
    let all_have =
        |column: &&str| (0..summaries.len()).all(|place| judgement.value(place, column).is_some());
    let quality = qualities.iter().copied().find(all_have);
    let cost = costs.iter().copied().find(all_have);
    if summaries.len() == 1 {
        let figures: Vec<String> =
            quality.iter().chain(&cost).map(|column| phrase(judgement, 0, column)).collect();
        return format!("The set-up has {}.", listed(&figures));
    }

    let mut sentences = Vec::new();
    let mut differ = None;
    if let Some(column) = quality {
        let places = extremes(judgement, column);
        let [least, most] = places.map(|place| figure(judgement, place, column));
        if least == most {
            sentences.push(format!("Every set-up has {}.", phrase_of(column, &least)));
        } else {
            let [first, last] = places.map(|place| summaries[place].point);
            let range =
                phrase_of(column, &format!("{least} (point {first}) to {most} (point {last})"));
            sentences.push(format!("The set-ups have {range}."));
            differ = Some(column);
        }
    }
    if let Some(column) = cost
        && let [least, most] = extremes(judgement, column)
        && least != most
    {
        let (place, which) =
            if column == LIFETIME { (most, "longest-lived") } else { (least, "cheapest") };
        let figures: Vec<String> =
            [column].iter().chain(&differ).map(|column| phrase(judgement, place, column)).collect();
        sentences.push(format!(
            "The {which} is {}, with {}.",
            set_up(summaries, place),
            listed(&figures)
        ));
    }
    sentences.join(" ")
}

/// The first points with the least and with the largest value in a column.
fn extremes(judgement: &Judgement, column: &str) -> [usize; 2] {
    let [mut least, mut most] = [0, 0];
    for place in 1..judgement.summaries.len() {
        if judgement.value(place, column) < judgement.value(least, column) {
            least = place;
        }
        if judgement.value(place, column) > judgement.value(most, column) {
            most = place;
        }
    }
    [least, most]
}

/// Such as `point 7 (tree, tsch, period 30min)`.
fn set_up(summaries: &[Summary], place: usize) -> String {
    let own = &summaries[place];
    let mut parts = Vec::new();
    for name in label_names(summaries) {
        if let Some(value) = own.label(name)
            && summaries.iter().any(|other| other.label(name) != Some(value))
        {
            parts.push(if SELF_EXPLAINING.contains(&name) {
                value.to_owned()
            } else {
                format!("{} {value}", label_heading(name))
            });
        }
        if name == "topology" && summaries.iter().any(|other| other.nodes != own.nodes) {
            parts.push(counted(own.nodes as u64, "sensor"));
        }
    }
    if parts.is_empty() {
        format!("point {}", own.point)
    } else {
        format!("point {} ({})", own.point, parts.join(", "))
    }
}

/// Such as `a lifetime of 6.2 years`.
fn phrase(judgement: &Judgement, place: usize, column: &str) -> String {
    if column == LIFETIME && judgement.value(place, column) == Some(f64::INFINITY) {
        return "no battery that runs out".into();
    }
    if judgement.text(place, column).is_empty() && judgement.lower_bound(place, column).is_none() {
        return format!("no figure for {column}");
    }
    phrase_of(column, &figure(judgement, place, column))
}

fn phrase_of(column: &str, figure: &str) -> String {
    match column {
        LIFETIME => format!("a lifetime of {figure}"),
        "error_rate" => format!("an error rate of {figure}"),
        "balanced_error" => format!("a balanced error of {figure}"),
        "type1_rate" => format!("{figure} false alarms"),
        "type2_rate" => format!("{figure} misses"),
        "mean_energy_j" => format!("a mean energy of {figure}"),
        "mean_time_s" => format!("a mean time of {figure}"),
        "mean_rounds" => format!("a mean of {figure} rounds"),
        "mean_delay" => format!("a mean delay of {figure} steps"),
        "mean_run_length" => format!("a mean run length of {figure} steps"),
        "energy_j_per_step" => format!("{figure} a step"),
        "rounds_per_step" => format!("{figure} rounds a step"),
        _ => format!("{column} {figure}"),
    }
}

/// A point's cell in any column, for people to read.
pub(super) fn figure(judgement: &Judgement, place: usize, column: &str) -> String {
    if let Some(bound) = judgement.lower_bound(place, column) {
        return format!("over {}", Rounded(bound));
    }
    let text = judgement.text(place, column);
    match text.parse() {
        Ok(value) => in_units(column, value),
        Err(_) if text.is_empty() && judgement.value(place, column).is_some() => "mains".into(),
        Err(_) if text.is_empty() => ABSENT.into(),
        Err(_) => text.to_owned(),
    }
}

/// A requirement's limit, in the units that its figures are shown in.
pub(super) fn limit(requirement: &Requirement) -> String {
    match (requirement.limit, measure_of(&requirement.column)) {
        (Some(limit), Some(_)) => in_units(&requirement.column, limit.value),
        _ => requirement.text.clone(),
    }
}

fn in_units(column: &str, value: f64) -> String {
    match measure_of(column) {
        Some(Measure::Time) if value >= LONG_TIME => Lifetime(value).to_string(),
        Some(Measure::Time) => {
            Time(Duration::try_from_secs_f64(value).unwrap_or_default()).to_string()
        }
        Some(Measure::Energy) => format!("{} mJ", Rounded(1e3 * value)),
        Some(Measure::Share) if value >= LEAST_PERCENTAGE || value == 0.0 => {
            format!("{}%", brief(100.0 * value))
        }
        Some(Measure::Share) => brief(value),
        _ => Rounded(value).to_string(),
    }
}

/// `a, b and c`
fn listed(items: &[String]) -> String {
    match items {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}
