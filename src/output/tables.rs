//! Studies as CSV.

use std::io::{self, Write};

use indexmap::IndexSet;

use super::escape;
use crate::detection::Method;
use crate::study::{Estimate, Figure, Scale, Spread, StreamSummary, Summary};

const FORMAT: &str = "1";

/// Every digit that it takes to read the number back, and an exponent where that is shorter.
fn number(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e16 {
        value.to_string()
    } else {
        format!("{value:?}")
    }
}

/// A summary's cells with their headings, apart from its labels.
fn measures(summary: &Summary) -> Vec<(String, String)> {
    let mut cells: Vec<(String, String)> = Vec::new();
    let mut put = |heading: &str, value: Option<f64>| {
        let is_rate = ["error_", "type"].iter().any(|start| heading.starts_with(start));
        let is_fixed_size = heading.starts_with("theory_") || heading == "centralized_error";
        let value = value.filter(|_| {
            (!is_rate || summary.has_error_rates()) && (!is_fixed_size || summary.stream.is_none())
        });
        cells.push((heading.to_owned(), value.map_or(String::new(), number)))
    };
    put("edges", Some(summary.edges as f64));
    put("trials", Some(summary.trials as f64));
    let parts = |estimate: Option<Estimate>| {
        [
            ("rate", estimate.map(|e| e.value)),
            ("low", estimate.map(|e| e.low)),
            ("high", estimate.map(|e| e.high)),
        ]
    };
    for (name, estimate) in
        [("error", Some(summary.error)), ("type1", summary.type1), ("type2", summary.type2)]
    {
        parts(estimate).into_iter().for_each(|(part, value)| put(&format!("{name}_{part}"), value));
    }
    put("centralized_error", Some(summary.centralized_error.value));
    ["theory_error", "theory_type1", "theory_type2"]
        .into_iter()
        .zip([summary.theory.error, summary.theory.type1, summary.theory.type2])
        .for_each(|(heading, value)| put(heading, Some(value)));
    for (heading, count) in [
        ("cycles", summary.cycles),
        ("undecided", summary.undecided),
        ("split", summary.split),
        ("strayed", summary.strayed),
    ] {
        put(heading, Some(count as f64));
    }
    let spreads: [(&str, Option<Spread>); 5] = [
        ("settled_round", summary.settled),
        ("rounds", Some(summary.rounds)),
        ("messages", Some(summary.messages)),
        ("time_s", Some(summary.seconds)),
        ("energy_j", summary.joules),
    ];
    for (name, spread) in spreads {
        put(&format!("mean_{name}"), spread.map(|spread| spread.mean.value));
        (0..4).for_each(|index| {
            put(
                &format!("{}_{name}", ["p50", "p90", "p99", "max"][index]),
                spread.map(|spread| [spread.p50, spread.p90, spread.p99, spread.max][index]),
            )
        });
    }
    put("mean_retransmitted", Some(summary.mean_retransmitted));
    for (heading, trial) in [
        ("first_error_trial", summary.first_error),
        ("first_cycle_trial", summary.first_cycle),
        ("first_undecided_trial", summary.first_undecided),
        ("slowest_trial", Some(summary.slowest)),
    ] {
        put(heading, trial.map(|trial| trial as f64));
    }
    for baseline in &summary.baselines {
        if baseline.name != "centralized" {
            put(&format!("{}_error", baseline.name), Some(baseline.error.value));
        }
        put(&format!("{}_bits", baseline.name), Some(baseline.mean_bits));
    }
    cells
}

/// The cells that come after `format`, so that no earlier column has moved.
fn later_measures(summary: &Summary) -> Vec<(String, String)> {
    let number = |value: Option<f64>| value.map(number);
    let count = |count: Option<u64>| count.map(|count| count.to_string());
    let effective =
        |kind: usize| number(summary.sampling.map(|sampling| sampling[kind].effective_errors));
    let trusted =
        |kind: usize| summary.sampling.map(|sampling| sampling[kind].doubt.is_none().to_string());
    let method = match summary.theory.method {
        Method::Exact => "exact",
        Method::Numerical => "numerical",
        Method::UnionBound => "union_bound",
    };
    let cells = [
        ("protocol", Some(summary.protocol.clone())),
        ("mean_bits", number(Some(summary.bits.mean.value))),
        (
            "sensor_error_rate",
            number(
                summary.sensor_error.filter(|_| summary.has_error_rates()).map(|error| error.value),
            ),
        ),
        ("theory_method", Some(method.to_owned())),
        ("mean_edges", number(summary.mean_edges)),
        ("mean_diameter_bound", number(summary.diameter_bound)),
        ("diameter_basis", summary.diameter_basis.map(|basis| basis.to_string())),
        ("certified", count(summary.certified)),
        ("differed", count(summary.differed)),
        ("outran_faults", count(summary.outran_faults)),
        ("first_violation_trial", count(summary.first_violation)),
        ("effective_sample_size", effective(0)),
        ("type1_effective_sample_size", effective(1)),
        ("type2_effective_sample_size", effective(2)),
        ("trusted", trusted(0)),
        ("type1_trusted", trusted(1)),
        ("type2_trusted", trusted(2)),
        ("mean_collisions", number(summary.radio.mean_collisions)),
        ("mean_backoffs", number(summary.radio.mean_backoffs)),
        ("mean_access_failures", number(summary.radio.mean_access_failures)),
        ("mean_duty_cycle", number(summary.radio.mean_duty_cycle)),
        ("lower_bound", Some(summary.radio.lower_bound.to_string())),
        ("overran", count(Some(summary.radio.overran))),
        ("lifetime_s", number(summary.radio.lifetime)),
        ("first_to_run_out", summary.radio.first_to_run_out.clone()),
    ];
    let cells = cells
        .into_iter()
        .chain(summary.stream.iter().flat_map(|stream| stream_measures(summary, stream)));
    cells.map(|(heading, cell)| (heading.to_owned(), cell.unwrap_or_default())).collect()
}

fn stream_measures(
    summary: &Summary,
    stream: &StreamSummary,
) -> Vec<(&'static str, Option<String>)> {
    let length = stream.run_length.mean;
    let delay = stream.delay.map(|delay| delay.mean);
    let cells = [
        ("mean_run_length", Some(length.value)),
        ("run_length_low", Some(length.low)),
        ("run_length_high", Some(length.high)),
        ("mean_delay", delay.map(|delay| delay.value)),
        ("delay_low", delay.map(|delay| delay.low)),
        ("delay_high", delay.map(|delay| delay.high)),
        ("false_alarms", stream.is_cusum.then_some(stream.false_alarms as f64)),
        ("cut_short", Some(stream.cut_short as f64)),
        ("followed_centre", Some(stream.followed_centre as f64)),
        ("rounds_per_step", Some(summary.rounds.mean.value / length.value)),
        ("messages_per_step", Some(summary.messages.mean.value / length.value)),
        ("energy_j_per_step", summary.joules.map(|joules| joules.mean.value / length.value)),
    ];
    cells.map(|(heading, value)| (heading, value.map(number))).into()
}

/// The names of the labels that any summary has, the topology first.
pub(super) fn label_names(summaries: &[Summary]) -> IndexSet<&str> {
    ["topology"]
        .into_iter()
        .chain(summaries.iter().flat_map(|summary| &summary.labels).map(|(name, _)| name.as_str()))
        .collect()
}

pub(super) fn write_summaries(file: &mut dyn Write, summaries: &[Summary]) -> io::Result<()> {
    let labels = label_names(summaries);
    let rows: Vec<Vec<(String, String)>> =
        summaries.iter().map(|summary| row(summary, &labels)).collect();
    let headings: IndexSet<&str> =
        rows.iter().flatten().map(|(heading, _)| heading.as_str()).collect();
    writeln!(
        file,
        "{}",
        headings.iter().map(|heading| escape::csv(heading)).collect::<Vec<_>>().join(",")
    )?;
    rows.iter().try_for_each(|row| {
        let cell = |heading: &&str| {
            row.iter()
                .find(|cell| cell.0 == *heading)
                .map_or("".into(), |cell| escape::csv(&cell.1))
        };
        writeln!(file, "{}", headings.iter().map(cell).collect::<Vec<_>>().join(","))
    })
}

/// A row for each sensor of each point.
pub(super) fn write_lifetimes(file: &mut dyn Write, summaries: &[Summary]) -> io::Result<()> {
    writeln!(file, "point,sensor,lifetime_s")?;
    for summary in summaries {
        for (id, life) in &summary.radio.lifetimes {
            writeln!(
                file,
                "{},{},{}",
                summary.point,
                escape::csv(id),
                life.map_or(String::new(), number)
            )?;
        }
    }
    Ok(())
}

/// A row for each dot.
pub(super) fn write_figure(file: &mut dyn Write, figure: &Figure) -> io::Result<()> {
    writeln!(file, "series,x,y,y_low,y_high,format")?;
    for series in &figure.series {
        for dot in &series.dots {
            let x = if let Scale::Named(places) = &figure.x.1 {
                places[dot.x as usize].clone()
            } else {
                number(dot.x)
            };
            let [y, low, high] = [dot.y.value, dot.y.low, dot.y.high].map(number);
            writeln!(
                file,
                "{},{},{y},{low},{high},{FORMAT}",
                escape::csv(&series.name),
                escape::csv(&x)
            )?;
        }
    }
    Ok(())
}

fn row(summary: &Summary, labels: &IndexSet<&str>) -> Vec<(String, String)> {
    let mut cells: Vec<(String, String)> = labels
        .iter()
        .map(|name| (name.replace('-', "_"), summary.label(name).unwrap_or("").to_owned()))
        .collect();
    cells.insert(1, ("nodes".into(), summary.nodes.to_string()));
    cells.extend(measures(summary));
    cells.extend([("point".into(), summary.point.to_string()), ("format".into(), FORMAT.into())]);
    cells.extend(later_measures(summary));
    cells
}
