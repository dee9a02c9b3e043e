//! The figures that every sweep gets: each result against the setting that was swept.

use indexmap::{IndexMap, IndexSet};

use super::trade_offs::{delays, roc, trade_offs};
use super::{AxisScale, Dot, Figure, FigureAxis, Series, Stroke};
use crate::detection::Method;
use crate::study::{Baseline, Estimate, Summary};

/// A swept setting gets a log scale beyond this ratio of its ends. It is wider than for results,
/// since users list values such as 1, 2, …, 40 evenly.
const SWEPT_LOG_SCALE_RATIO: f64 = 50.0;
/// The labels whose values speak for themselves in a legend.
const SELF_EXPLAINING: [&str; 3] = ["topology", "protocol", "schedule"];

impl Figure {
    /// A sweep's plots, with those that answer its question first.
    pub(in crate::output) fn of_sweep(summaries: &[Summary]) -> Vec<Self> {
        let sweep = SweepCurves::of(summaries);
        let mut figures = Vec::new();
        if let Some(figure) = roc(summaries) {
            figures.push(figure);
        }
        if let Some(figure) = delays(summaries) {
            figures.push(figure);
        }
        if summaries.iter().all(|summary| summary.stream.is_some()) {
            let series = sweep.measured(|point| point.stream.as_ref()?.mean_run_length);
            let title = "Steps to an alarm or a decision";
            if !series.is_empty() {
                figures.push(sweep.figure("run-length", title, "mean run length", series));
            }
        }
        if summaries.iter().all(Summary::has_error_rates) {
            let mut series = sweep.measured(|point| Some(point.error));
            series.extend(sweep.baselines(|x, baseline| Dot { x, y: baseline.error }));
            series.extend(sweep.theory());
            figures.push(sweep.figure("error", "Error rate", "probability of error", series));
        }

        let until = cost_scope(summaries);
        let series = sweep.measured(|point| Some(point.rounds.mean));
        figures.push(sweep.figure("rounds", &format!("Rounds {until}"), "mean rounds", series));
        let mut series = sweep.measured(|point| Some(point.bits.mean));
        series.extend(sweep.baselines(|x, baseline| Dot::exact(x, baseline.mean_bits)));
        let title = format!("Bits {until}");
        figures.push(sweep.figure("messages", &title, "mean payload bits", series));
        let series = sweep.measured(|point| Some(point.seconds.mean));
        let title = format!("Time {until}");
        figures.push(sweep.figure("time", &title, "mean virtual time (s)", series));
        if summaries.iter().any(|summary| summary.joules.is_some()) {
            let series = sweep.measured(|point| Some(point.joules?.mean));
            let label = "mean energy of all sensors (J)";
            figures.push(sweep.figure("energy", &format!("Energy {until}"), label, series));
        }
        figures.extend(trade_offs(summaries));
        figures
    }
}

/// What the mean costs are those of, to follow the cost's name in a title.
fn cost_scope(summaries: &[Summary]) -> &'static str {
    if summaries.iter().any(|summary| summary.sampling.is_some()) {
        "of a tilted trial, not weighted"
    } else if summaries.iter().any(|summary| summary.stream.is_some()) {
        "of a whole stream"
    } else if summaries.iter().any(|summary| summary.undecided > 0) {
        "of a trial, decided or not"
    } else {
        "to a decision"
    }
}

/// What runs along the x axis.
#[derive(Clone, Copy, PartialEq)]
enum Swept<'a> {
    Size,
    Label(&'a str),
}

impl<'a> Swept<'a> {
    /// The size if that varies, or else a label of numbers, or else any that varies.
    fn choose(summaries: &[Summary], varied: &[&'a str]) -> Self {
        // Sizes make an axis only if some topology comes in more than one.
        if summaries.iter().any(|summary| has_other_sizes(summary, summaries)) {
            return Self::Size;
        }
        let numeric =
            varied.iter().find(|key| as_numbers(&Self::Label(key).values(summaries)).is_some());
        Self::Label(numeric.or(varied.first()).unwrap_or(&"topology"))
    }

    fn value_at(self, summary: &Summary) -> String {
        match self {
            Self::Size => summary.nodes.to_string(),
            Self::Label(key) => summary.label(key).unwrap_or("").to_owned(),
        }
    }

    /// Its different values, in the order of the points.
    fn values(self, summaries: &[Summary]) -> IndexSet<String> {
        summaries.iter().map(|summary| self.value_at(summary)).collect()
    }
}

/// Whether the sweep has this point's topology in another size too.
pub(super) fn has_other_sizes(summary: &Summary, summaries: &[Summary]) -> bool {
    summaries.iter().any(|other| {
        other.nodes != summary.nodes && other.label("topology") == summary.label("topology")
    })
}

fn as_numbers(values: &IndexSet<String>) -> Option<Vec<f64>> {
    values.iter().map(|value| value.parse().ok()).collect()
}

/// The labels that do not have one value at all points.
fn varied_labels(summaries: &[Summary]) -> Vec<&str> {
    let labels = summaries.iter().flat_map(|summary| &summary.labels);
    let keys: IndexSet<&str> = labels.map(|(key, _)| key.as_str()).collect();
    keys.into_iter().filter(|key| Swept::Label(key).values(summaries).len() > 1).collect()
}

/// A curve is named by its values of the labels that tell curves apart.
fn curve_name(summary: &Summary, telling: &[&str]) -> String {
    let mut parts = Vec::new();
    for key in telling {
        match summary.label(key) {
            Some(value) if SELF_EXPLAINING.contains(key) => parts.push(value.to_owned()),
            Some(value) => parts.push(format!("{key} {value}")),
            None => {}
        }
    }
    if parts.is_empty() { summary.protocol.clone() } else { parts.join(", ") }
}

/// A sweep's points, arranged along the setting that best serves as the x axis.
struct SweepCurves<'a> {
    x: FigureAxis,
    /// By its name, each curve's points with their x, from left to right.
    curves: IndexMap<String, Vec<(f64, &'a Summary)>>,
}

impl<'a> SweepCurves<'a> {
    fn of(summaries: &'a [Summary]) -> Self {
        let mut telling = varied_labels(summaries);
        let swept = Swept::choose(summaries, &telling);
        telling.retain(|key| Swept::Label(key) != swept);

        let places = swept.values(summaries);
        let (scale, xs) = match as_numbers(&places) {
            Some(xs) => (AxisScale::for_values(xs.iter().copied(), SWEPT_LOG_SCALE_RATIO), xs),
            None => {
                let xs = (0..places.len()).map(|place| place as f64).collect();
                (AxisScale::Named(places.iter().cloned().collect()), xs)
            }
        };
        let mut curves: IndexMap<String, Vec<(f64, &Summary)>> = IndexMap::new();
        for summary in summaries {
            let place = places.get_index_of(&swept.value_at(summary)).unwrap_or(0);
            curves.entry(curve_name(summary, &telling)).or_default().push((xs[place], summary));
        }
        for points in curves.values_mut() {
            points.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        }
        let label = match swept {
            Swept::Size => "sensors, n",
            Swept::Label(key) => key,
        };
        Self { x: FigureAxis::new(label, scale), curves }
    }

    fn figure(&self, name: &'static str, title: &str, label: &str, series: Vec<Series>) -> Figure {
        let y = FigureAxis::new(label, AxisScale::for_y(&series));
        Figure { highlight: None, name, title: title.into(), x: self.x.clone(), y, series }
    }

    /// A line between named places would suggest values in between.
    fn stroke(&self) -> Stroke {
        match self.x.scale {
            AxisScale::Named(_) => Stroke::Markers,
            AxisScale::Linear | AxisScale::Log => Stroke::Measured,
        }
    }

    /// A series for each curve. A point that lacks the figure has no dot.
    fn measured(&self, measure: fn(&Summary) -> Option<Estimate>) -> Vec<Series> {
        let mut all = Vec::new();
        for (family, (name, points)) in self.curves.iter().enumerate() {
            let dots =
                points.iter().filter_map(|&(x, summary)| Some(Dot { x, y: measure(summary)? }));
            all.push(Series {
                name: name.clone(),
                family,
                stroke: self.stroke(),
                dots: dots.collect(),
            });
        }
        all.retain(|series| !series.dots.is_empty());
        all
    }

    /// The centralized test in theory, once for each curve that has its own.
    fn theory(&self) -> Vec<Series> {
        let points = self.curves.values().flatten().map(|(_, summary)| summary);
        let mut remarks = String::new();
        if points.clone().any(|summary| summary.has_crashes) {
            remarks += " without crashes";
        }
        if points.clone().any(|summary| summary.theory.method == Method::UnionBound) {
            remarks += " (union bound)";
        }
        let mut lines: Vec<Series> = Vec::new();
        for (family, (name, points)) in self.curves.iter().enumerate() {
            let with_theory = points.iter().filter(|(_, summary)| summary.has_theory());
            let dots: Vec<Dot> =
                with_theory.map(|&(x, summary)| Dot::exact(x, summary.theory.error)).collect();
            if !dots.is_empty() && lines.iter().all(|line| line.dots != dots) {
                let name = format!("centralized in theory{remarks}, {name}");
                lines.push(Series { name, family, stroke: Stroke::Theory, dots });
            }
        }
        if let [only] = lines.as_mut_slice() {
            only.name = format!("centralized, in theory{remarks}");
        }
        lines
    }

    /// Each baseline, once for each curve on which it differs.
    fn baselines(&self, measure: fn(f64, &Baseline) -> Dot) -> Vec<Series> {
        let mut found: Vec<BaselineCurve> = Vec::new();
        for (curve, points) in &self.curves {
            let (_, first) = points[0];
            for (index, Baseline { name: scheme, .. }) in first.baselines.iter().enumerate() {
                let dots: Vec<Dot> = points
                    .iter()
                    .filter_map(|&(x, summary)| Some(measure(x, summary.baselines.get(index)?)))
                    .collect();
                if !found.iter().any(|earlier| earlier.scheme == *scheme && earlier.dots == dots) {
                    found.push(BaselineCurve { scheme, curve, dots });
                }
            }
        }
        let mut all = Vec::new();
        for (index, BaselineCurve { scheme, curve, dots }) in found.iter().enumerate() {
            let mut name = format!("{scheme} baseline");
            if found.iter().filter(|other| other.scheme == *scheme).count() > 1 {
                name += &format!(", {curve}");
            }
            let family = self.curves.len() + index;
            all.push(Series { name, family, stroke: self.stroke(), dots: dots.clone() });
        }
        all
    }
}

/// One baseline's values on one curve's points.
struct BaselineCurve<'a> {
    scheme: &'a str,
    curve: &'a str,
    dots: Vec<Dot>,
}
