//! A study in a table short enough to read.

use std::time::Duration;

use crate::emulator::DiameterBasis;
use crate::output::quantities::Lifetime;
use crate::output::tables::label_names;
use crate::output::{Count, Rounded, Time};
use crate::study::{Estimate, Spread, Summary};

/// A heading, whether a point calls for the column, and the point's cell.
type Column = (&'static str, fn(&Summary) -> bool, fn(&Summary) -> String);

const COLUMNS: &[Column] = &[
    ("nodes", always, |point| count(point.nodes as u64)),
    (
        "mean edges",
        |point| point.mean_edges.is_some_and(|mean| mean != point.edges as f64),
        |point| rounded(point.mean_edges),
    ),
    (
        "D",
        |point| point.diameter_basis.is_some_and(|basis| basis != DiameterBasis::Intact),
        |point| rounded(point.diameter_bound),
    ),
    ("trials", always, |point| count(point.trials)),
    ("run length", is_sequential, |point| {
        mean(point.stream.as_ref().map(|stream| stream.run_length), 1.0)
    }),
    ("±", is_sequential, |point| {
        point.stream.as_ref().map_or("-".into(), |stream| {
            brief(stream.run_length.mean.high - stream.run_length.mean.value)
        })
    }),
    (
        "delay",
        |point| !point.has_error_rates(),
        |point| mean(point.stream.as_ref().and_then(|stream| stream.delay), 1.0),
    ),
    (
        "false alarms",
        |point| !point.has_error_rates(),
        |point| count(point.stream.as_ref().map_or(0, |stream| stream.false_alarms)),
    ),
    ("cut short", is_sequential, |point| {
        count(point.stream.as_ref().map_or(0, |stream| stream.cut_short))
    }),
    ("error", Summary::has_error_rates, |point| brief(point.error.value) + mark(point, 0)),
    ("95% interval", Summary::has_error_rates, |point| interval(point.error)),
    (
        "effective",
        |point| point.sampling.is_some(),
        |point| {
            point.sampling.map_or("-".into(), |sampling| count(sampling[0].effective_errors as u64))
        },
    ),
    ("sensors wrong", |point| point.split > 0, |point| rate(point.sensor_error)),
    ("centralized", is_fixed_size, |point| brief(point.centralized_error.value)),
    ("type I", is_lopsided, |point| rate(point.type1) + mark(point, 1)),
    ("type II", is_lopsided, |point| rate(point.type2) + mark(point, 2)),
    ("cycles", is_fixed_size, |point| count(point.cycles)),
    (
        "undecided",
        |point| point.undecided > 0 && is_fixed_size(point),
        |point| count(point.undecided),
    ),
    ("settled", is_fixed_size, |point| mean(point.settled, 1.0)),
    ("rounds", is_fixed_size, |point| mean(Some(point.rounds), 1.0)),
    ("rounds a step", is_sequential, |point| mean(Some(point.rounds), per_step(point))),
    ("messages a step", is_sequential, |point| mean(Some(point.messages), per_step(point))),
    (
        "mJ a step",
        |point| is_sequential(point) && point.joules.is_some(),
        |point| mean(point.joules, 1e3 * per_step(point)),
    ),
    ("messages", is_fixed_size, |point| count(point.messages.mean.value.round() as u64)),
    (
        "bits",
        |point| point.bits != point.messages && is_fixed_size(point),
        |point| count(point.bits.mean.value.round() as u64),
    ),
    ("time", is_fixed_size, |point| {
        Time(Duration::try_from_secs_f64(point.seconds.mean.value).unwrap_or_default()).to_string()
    }),
    ("mJ", |point| point.joules.is_some() && is_fixed_size(point), |point| mean(point.joules, 1e3)),
    (
        "collisions",
        |point| point.radio.mean_collisions.is_some_and(|mean| mean > 0.0),
        |point| rounded(point.radio.mean_collisions),
    ),
    (
        "lifetime",
        |point| point.radio.lifetime.is_some(),
        |point| point.radio.lifetime.map_or("-".into(), |life| Lifetime(life).to_string()),
    ),
];

/// The [`study_table`], and then one of the baselines if they were run.
pub fn study_tables(summaries: &[Summary]) -> Vec<Vec<Vec<String>>> {
    let mut rows =
        vec![["baseline", "error", "95% interval", "bits", "point"].map(str::to_owned).to_vec()];
    for (index, summary) in summaries.iter().enumerate() {
        // Points that differ only in their protocol or their links have the same baselines.
        if summaries[..index].iter().any(|earlier| earlier.baselines == summary.baselines) {
            continue;
        }
        rows.extend(summary.baselines.iter().map(|baseline| {
            let bits = count(baseline.mean_bits.round() as u64);
            vec![
                baseline.name.to_owned(),
                brief(baseline.error.value),
                interval(baseline.error),
                bits,
                summary.point.to_string(),
            ]
        }));
    }
    [study_table(summaries)].into_iter().chain((rows.len() > 1).then_some(rows)).collect()
}

/// A row of headings, and then a row for each point. `summary.csv` has the rest.
pub fn study_table(summaries: &[Summary]) -> Vec<Vec<String>> {
    let varies = |name: &&str| {
        (*name == "topology" && summaries.iter().any(|summary| summary.label(name).is_some()))
            || summaries.iter().any(|summary| summary.label(name) != summaries[0].label(name))
    };
    let labels: Vec<&str> = label_names(summaries).into_iter().filter(varies).collect();
    let columns = || COLUMNS.iter().filter(|(_, wanted, _)| summaries.iter().any(wanted));
    let headings = labels.iter().copied().chain(columns().map(|column| column.0)).chain(["point"]);
    let row = |summary: &Summary| {
        let named = labels.iter().map(|name| summary.label(name).unwrap_or("-").to_owned());
        let measured = columns().map(|(.., cell)| cell(summary));
        named.chain(measured).chain([summary.point.to_string()]).collect()
    };
    [headings.map(str::to_owned).collect()].into_iter().chain(summaries.iter().map(row)).collect()
}

fn always(_: &Summary) -> bool {
    true
}

fn is_sequential(point: &Summary) -> bool {
    point.stream.is_some()
}

fn is_fixed_size(point: &Summary) -> bool {
    point.stream.is_none()
}

fn per_step(point: &Summary) -> f64 {
    point.stream.as_ref().map_or(1.0, |stream| 1.0 / stream.run_length.mean.value)
}

/// Whether the two kinds of error differ, by design or in fact, so that their mean hides something.
fn is_lopsided(point: &Summary) -> bool {
    let are_apart = |(a, b): (Estimate, Estimate)| a.low > 1.5 * b.high || b.low > 1.5 * a.high;
    if is_sequential(point) {
        return point.has_error_rates();
    }
    (point.theory.type1 - point.theory.type2).abs() > 0.01 * point.theory.type1
        || point.type1.zip(point.type2).is_some_and(are_apart)
}

/// A question mark for a rate of [`Summary::sampling`] that cannot be trusted.
fn mark(point: &Summary, kind: usize) -> &'static str {
    if point.sampling.is_some_and(|sampling| sampling[kind].doubt.is_some()) { "?" } else { "" }
}

fn count(count: u64) -> String {
    Count(count).to_string()
}

fn mean(spread: Option<Spread>, unit: f64) -> String {
    spread.map_or("-".into(), |spread| Rounded(unit * spread.mean.value).to_string())
}

fn rounded(value: Option<f64>) -> String {
    value.map_or("-".into(), |value| Rounded(value).to_string())
}

fn interval(estimate: Estimate) -> String {
    format!("{} to {}", brief(estimate.low), brief(estimate.high))
}

fn rate(estimate: Option<Estimate>) -> String {
    estimate.map_or("-".into(), |estimate| brief(estimate.value))
}

/// Three significant digits.
fn brief(rate: f64) -> String {
    Rounded(format!("{rate:.2e}").parse().unwrap_or(rate)).to_string()
}
