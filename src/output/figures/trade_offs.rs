//! Figures of one result against another: error against cost, the ROC, and delay against false
//! alarms.

use indexmap::IndexMap;

use super::sweep::has_other_sizes;
use super::{AxisScale, Dot, Figure, FigureAxis, Series, Stroke};
use crate::study::Summary;

/// The labels along which one scheme's cost and error trade off, so that a line may join them.
const DIALS: [&str; 6] = ["stop", "rho", "alpha", "threshold", "beta", "limit"];

/// Each curve's dots, by its name.
type DotsByCurve = IndexMap<String, Vec<Dot>>;

/// Error against rounds, bits and energy, if there is more than one protocol or any baseline.
pub(super) fn trade_offs(summaries: &[Summary]) -> Vec<Figure> {
    let compares_schemes = summaries
        .iter()
        .any(|summary| summary.protocol != summaries[0].protocol || !summary.baselines.is_empty());
    if !compares_schemes || !summaries.iter().all(Summary::has_error_rates) {
        return Vec::new();
    }
    let rounds =
        curves(summaries, |point| Some(Dot { x: point.rounds.mean.value, y: point.error }));
    let mut bits =
        curves(summaries, |point| Some(Dot { x: point.bits.mean.value, y: point.error }));
    add_baselines(&mut bits, summaries);
    let energy =
        curves(summaries, |point| Some(Dot { x: point.joules?.mean.value, y: point.error }));

    // Under importance sampling only the errors are weighted.
    let is_tilted = summaries.iter().any(|summary| summary.sampling.is_some());
    let of = if is_tilted { " in tilted trials" } else { "" };
    let mut figures = vec![
        error_against("error-rounds", "Error against rounds", &format!("mean rounds{of}"), rounds),
        error_against("error-bits", "Error against bits", &format!("mean payload bits{of}"), bits),
    ];
    if !energy.is_empty() {
        let label = &format!("mean energy of all sensors{of} (J)");
        figures.push(error_against("error-energy", "Error against energy", label, energy));
    }
    figures
}

fn error_against(name: &'static str, title: &str, cost: &str, curves: DotsByCurve) -> Figure {
    let series = into_series(curves);
    Figure {
        highlight: None,
        name,
        title: title.into(),
        x: FigureAxis::new(cost, AxisScale::for_x(&series)),
        y: FigureAxis::new("probability of error", AxisScale::for_y(&series)),
        series,
    }
}

/// Detections against false alarms, if the test's level or threshold is swept.
pub(super) fn roc(summaries: &[Summary]) -> Option<Figure> {
    if !varies("alpha", summaries) && !varies("threshold", summaries) {
        return None;
    }
    let curves = curves(summaries, operating_point);
    if curves.is_empty() {
        return None;
    }
    Some(Figure {
        highlight: None,
        name: "roc",
        title: "Receiver operating characteristic".into(),
        x: FigureAxis::new("false-alarm rate (type I)", AxisScale::Linear),
        y: FigureAxis::new("detection rate (1 − type II)", AxisScale::Linear),
        series: into_series(curves),
    })
}

/// `None` unless the point had trials under both hypotheses.
fn operating_point(summary: &Summary) -> Option<Dot> {
    // Every CUSUM trial ends in an alarm, so it has no such rates.
    if !summary.has_error_rates() {
        return None;
    }
    Some(Dot { x: summary.type1?.value, y: summary.type2?.complement() })
}

/// CUSUM's delay against its run length to a false alarm.
pub(super) fn delays(summaries: &[Summary]) -> Option<Figure> {
    let series = into_series(curves(summaries, delay_and_run_length));
    if series.is_empty() {
        return None;
    }
    Some(Figure {
        highlight: None,
        name: "delay",
        title: "Delay against false alarms".into(),
        x: FigureAxis::new("mean steps to a false alarm", AxisScale::for_x(&series)),
        y: FigureAxis::new("mean delay (steps)", AxisScale::Linear),
        series,
    })
}

fn delay_and_run_length(summary: &Summary) -> Option<Dot> {
    let stream = summary.stream.as_ref()?;
    // Only in a stream that never changes is the run length one to a false alarm.
    if stream.change_at.is_some() || stream.false_alarms == 0 {
        return None;
    }
    Some(Dot { x: stream.mean_run_length?.value, y: stream.delay?.mean })
}

fn varies(key: &str, summaries: &[Summary]) -> bool {
    summaries.iter().any(|summary| summary.label(key) != summaries[0].label(key))
}

/// The scheme's name, and the settings besides that set the point apart.
fn curve_name(scheme: &str, dials: &[&str], summary: &Summary, summaries: &[Summary]) -> String {
    let mut parts = vec![scheme.to_owned()];
    for (key, value) in &summary.labels {
        if key == "protocol" || dials.contains(&key.as_str()) || !varies(key, summaries) {
            continue;
        }
        parts.push(if matches!(key.as_str(), "topology" | "mac") {
            value.clone()
        } else {
            format!("{key} {value}")
        });
    }
    // Where a dial is turned, each size has a curve of its own. Otherwise the sizes make the curve.
    if dials.iter().any(|dial| varies(dial, summaries)) && has_other_sizes(summary, summaries) {
        parts.push(format!("n = {}", summary.nodes));
    }
    parts.join(", ")
}

/// Sorts the points that have a dot into curves.
fn curves(summaries: &[Summary], dot_of: fn(&Summary) -> Option<Dot>) -> DotsByCurve {
    curves_by_name(&DIALS, summaries, |place| dot_of(&summaries[place]))
}

/// The same as series, with other dials. `dot_at` is given a point's place.
pub(in crate::output) fn curves_along(
    dials: &[&str],
    summaries: &[Summary],
    dot_at: impl Fn(usize) -> Option<Dot>,
) -> Vec<Series> {
    into_series(curves_by_name(dials, summaries, dot_at))
}

fn curves_by_name(
    dials: &[&str],
    summaries: &[Summary],
    dot_at: impl Fn(usize) -> Option<Dot>,
) -> DotsByCurve {
    let mut curves = DotsByCurve::new();
    for (place, summary) in summaries.iter().enumerate() {
        if let Some(dot) = dot_at(place) {
            curves
                .entry(curve_name(&summary.protocol, dials, summary, summaries))
                .or_default()
                .push(dot);
        }
    }
    curves
}

fn add_baselines(curves: &mut DotsByCurve, summaries: &[Summary]) {
    for summary in summaries {
        for baseline in &summary.baselines {
            let name =
                curve_name(&format!("{} baseline", baseline.name), &DIALS, summary, summaries);
            let dots = curves.entry(name).or_default();
            let dot = Dot { x: baseline.mean_bits, y: baseline.error };
            // Points that differ only in their protocol have the same baselines.
            if !dots.contains(&dot) {
                dots.push(dot);
            }
        }
    }
}

fn into_series(curves: DotsByCurve) -> Vec<Series> {
    let mut all = Vec::new();
    for (family, (name, mut dots)) in curves.into_iter().enumerate() {
        dots.sort_by(|a, b| a.x.total_cmp(&b.x));
        all.push(Series { name, family, stroke: Stroke::Measured, dots });
    }
    all
}
