//! The planner's plot: error against lifetime, with the requirements drawn in.

use super::answer::limit;
use super::judgement::{Judgement, LIFETIME};
use crate::output::figures::{
    AxisScale, Bound, Dot, Figure, FigureAxis, Highlight, Series, Stroke, curves_along,
};
use crate::seconds::{DAY, YEAR};
use crate::study::Estimate;

/// Lifetimes are in years if the longest has at least so many, and else in days.
const LEAST_YEARS: f64 = 2.0;
/// The long lives are those of interest, and a log scale would crowd them. So it takes a wide range.
const LOG_SCALE_RATIO: f64 = 200.0;
/// A planner turns these to trade life for something else, so their points share a colour.
const DIALS: [&str; 4] = ["period", "battery", "threshold", "alpha"];

/// What can go up the plot: a column of `summary.csv`, the file's name, the title and the axis.
const QUALITIES: [[&str; 4]; 5] = [
    ["error_rate", "error-lifetime", "Error against lifetime", "error rate"],
    ["type1_rate", "false-alarms-lifetime", "False alarms against lifetime", "false-alarm rate"],
    ["type2_rate", "misses-lifetime", "Misses against lifetime", "miss rate"],
    [
        "balanced_error",
        "balanced-error-lifetime",
        "Balanced error against lifetime",
        "balanced error",
    ],
    ["mean_delay", "delay-lifetime", "Delay against lifetime", "mean delay (steps)"],
];

/// A plot for each kind of error that is asked for, and then that of the error rate or the delay.
pub(super) fn figures(judgement: &Judgement) -> Vec<Figure> {
    let mut figures: Vec<Figure> = Vec::new();
    for column in judgement.asked_columns().chain(["error_rate", "mean_delay"]) {
        if let Some(quality) = QUALITIES.iter().find(|[own, ..]| *own == column)
            && let Some(figure) = figure(judgement, quality)
            && !figures.contains(&figure)
        {
            figures.push(figure);
        }
    }
    figures
}

/// `None` if no point has both a lifetime and this quality.
fn figure(
    judgement: &Judgement,
    &[column, name, title, axis]: &[&'static str; 4],
) -> Option<Figure> {
    let summaries = judgement.summaries;
    let longest = summaries.iter().filter_map(|summary| summary.radio.lifetime).reduce(f64::max)?;
    let (unit, unit_name) =
        if longest >= LEAST_YEARS * YEAR { (YEAR, "years") } else { (DAY, "days") };
    let dot_at = |place: usize| {
        let y: Estimate = judgement.table.rows[place].cell(column)?.estimate?;
        Some(Dot { x: summaries[place].radio.lifetime? / unit, y })
    };
    let mut series: Vec<Series> = curves_along(&DIALS, summaries, dot_at);
    if series.is_empty() {
        return None;
    }
    for curve in &mut series {
        curve.stroke = Stroke::Markers;
    }

    let lifetimes = summaries.iter().filter_map(|summary| summary.radio.lifetime);
    let mut x = FigureAxis::new(
        &format!("lifetime in {unit_name}"),
        AxisScale::for_values(lifetimes, LOG_SCALE_RATIO),
    );
    let mut y = FigureAxis::new(axis, AxisScale::for_y(&series));
    for requirement in &judgement.question.requirements {
        let (Some(quantity), Some(is_least)) =
            (requirement.limit, requirement.relation.wants_large())
        else {
            continue;
        };
        let words = format!("{} {}", if is_least { "≥" } else { "≤" }, limit(requirement));
        if requirement.column == LIFETIME {
            x.bounds.push(Bound { value: quantity.value / unit, is_least, words });
        } else if requirement.column == column {
            y.bounds.push(Bound { value: quantity.value, is_least, words });
        }
    }
    let highlight = judgement.choice().and_then(|place| {
        let role = if judgement.verdicts[place].meets() { "best" } else { "nearest" };
        Some(Highlight {
            dot: dot_at(place)?,
            words: format!("The ring is the {role}, point {}.", summaries[place].point),
        })
    });
    Some(Figure { name, title: title.into(), x, y, series, highlight })
}
