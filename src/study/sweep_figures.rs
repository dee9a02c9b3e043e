//! The figures that every sweep gets.

use indexmap::{IndexMap, IndexSet};

use super::figure::scale_for;
use super::trade_offs::{delays, roc, trade_offs};
use super::{Baseline, Dot, Estimate, Figure, Scale, Series, Stroke, Summary};
use crate::detection::Method;

/// A curve's name, and its points with their x.
type Curve<'a> = (String, Vec<(f64, &'a Summary)>);

/// A sweep's points, arranged along the setting that best serves as the x axis.
struct Layout<'a> {
    x: (String, Scale),
    curves: Vec<Curve<'a>>,
}

impl<'a> Layout<'a> {
    fn of(summaries: &'a [Summary]) -> Self {
        let value = |summary: &Summary, key: &str| {
            if key == "nodes" {
                summary.nodes.to_string()
            } else {
                summary.label(key).unwrap_or("").to_owned()
            }
        };
        let values = |key: &str| {
            summaries.iter().map(|summary| value(summary, key)).collect::<IndexSet<String>>()
        };
        let keys: IndexSet<&str> = summaries
            .iter()
            .flat_map(|summary| &summary.labels)
            .map(|(key, _)| key.as_str())
            .collect();
        let varied: Vec<&str> = keys.into_iter().filter(|key| values(key).len() > 1).collect();
        // Sizes make an axis only if some topology comes in more than one.
        let sized = summaries.iter().any(|a| {
            summaries
                .iter()
                .any(|b| a.nodes != b.nodes && a.label("topology") == b.label("topology"))
        });
        let numeric = |key: &&str| values(key).iter().all(|value| value.parse::<f64>().is_ok());
        let axis = if sized {
            "nodes"
        } else {
            varied.iter().copied().find(numeric).or(varied.first().copied()).unwrap_or("topology")
        };
        let places = values(axis);
        let numbers: Option<Vec<f64>> = places.iter().map(|place| place.parse().ok()).collect();
        let scale = numbers.as_ref().map_or_else(
            || Scale::Named(places.iter().cloned().collect()),
            |numbers| scale_for(numbers.iter().copied(), 50.0),
        );

        let mut curves: IndexMap<String, Vec<(f64, &Summary)>> = IndexMap::new();
        for summary in summaries {
            let describe = |key: &&str| match summary.label(key) {
                Some(value) if ["topology", "protocol", "schedule"].contains(key) => {
                    Some(value.to_owned())
                }
                value => value.map(|value| format!("{key} {value}")),
            };
            let name: Vec<String> =
                varied.iter().filter(|key| **key != axis).filter_map(describe).collect();
            let place = places.get_index_of(&value(summary, axis)).unwrap_or(0);
            let curve = curves
                .entry(if name.is_empty() { summary.protocol.clone() } else { name.join(", ") })
                .or_default();
            curve.push((numbers.as_ref().map_or(place as f64, |numbers| numbers[place]), summary));
            curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        Self {
            x: (if axis == "nodes" { "sensors, n" } else { axis }.into(), scale),
            curves: curves.into_iter().collect(),
        }
    }

    fn figure(
        &self,
        name: &'static str,
        title: &str,
        label: &str,
        measure: impl Fn(&Summary) -> Estimate,
        extra: Vec<Series>,
    ) -> Figure {
        let stroke =
            if matches!(self.x.1, Scale::Named(_)) { Stroke::Markers } else { Stroke::Measured };
        let curve = |(family, (name, points)): (usize, &Curve)| Series {
            name: name.clone(),
            family,
            stroke,
            dots: points.iter().map(|&(x, summary)| Dot { x, y: measure(summary) }).collect(),
        };
        let series: Vec<Series> = self.curves.iter().enumerate().map(curve).chain(extra).collect();
        let scale = scale_for(
            series
                .iter()
                .flat_map(|series| &series.dots)
                .map(|dot| dot.y.value)
                .filter(|&y| y > 0.0),
            12.0,
        );
        Figure { name, title: title.into(), x: self.x.clone(), y: (label.into(), scale), series }
    }

    /// The centralized test in theory, once for each curve that has its own.
    fn theory(&self) -> Vec<Series> {
        let mut lines: Vec<Series> = Vec::new();
        let mut summaries = self.curves.iter().flat_map(|(_, points)| points);
        let is_bound = summaries.any(|(_, summary)| summary.theory.method == Method::UnionBound);
        let bound = if is_bound { " (union bound)" } else { "" };
        for (family, (name, points)) in
            self.curves.iter().enumerate().filter(|(_, (_, points))| points[0].1.stream.is_none())
        {
            let dots: Vec<Dot> =
                points.iter().map(|&(x, summary)| Dot::exact(x, summary.theory.error)).collect();
            if lines.iter().all(|line| line.dots != dots) {
                lines.push(Series {
                    name: format!("centralized{bound}, {name}"),
                    family,
                    stroke: Stroke::Theory,
                    dots,
                });
            }
        }
        if let [only] = lines.as_mut_slice() {
            only.name = format!("centralized, in theory{bound}");
        }
        lines
    }

    /// Each baseline, once for each curve on which it differs.
    fn baselines(&self, measure: impl Fn(f64, &Baseline) -> Dot) -> Vec<Series> {
        let stroke =
            if matches!(self.x.1, Scale::Named(_)) { Stroke::Markers } else { Stroke::Measured };
        let mut found: Vec<(&str, &str, Vec<Dot>)> = Vec::new();
        for (curve, points) in &self.curves {
            for (index, baseline) in points[0].1.baselines.iter().enumerate() {
                let dots = points
                    .iter()
                    .filter_map(|&(x, summary)| Some(measure(x, summary.baselines.get(index)?)))
                    .collect();
                if !found
                    .iter()
                    .any(|(name, _, earlier)| *name == baseline.name && *earlier == dots)
                {
                    found.push((baseline.name, curve, dots));
                }
            }
        }
        let series = |(index, (name, curve, dots)): (usize, &(&str, &str, Vec<Dot>))| {
            let is_shared = found.iter().filter(|other| other.0 == *name).count() == 1;
            let name = if is_shared {
                format!("{name} baseline")
            } else {
                format!("{name} baseline, {curve}")
            };
            Series { name, family: self.curves.len() + index, stroke, dots: dots.clone() }
        };
        found.iter().enumerate().map(series).collect()
    }
}

impl Figure {
    /// A sweep's plots of error, rounds, messages and time, and of energy if it was measured.
    pub(crate) fn of_sweep(summaries: &[Summary]) -> Vec<Self> {
        let layout = Layout::of(summaries);
        let references =
            [layout.baselines(|x, baseline| Dot { x, y: baseline.error }), layout.theory()]
                .concat();
        let bits = layout.baselines(|x, baseline| Dot::exact(x, baseline.mean_bits));
        let mut figures = vec![
            layout.figure(
                "error",
                "Error rate",
                "probability of error",
                |summary| summary.error,
                references,
            ),
            layout.figure(
                "rounds",
                "Rounds to a decision",
                "mean rounds",
                |summary| summary.rounds.mean,
                Vec::new(),
            ),
            layout.figure(
                "messages",
                "Bits to a decision",
                "mean payload bits",
                |summary| summary.bits.mean,
                bits,
            ),
            layout.figure(
                "time",
                "Time to a decision",
                "mean virtual time (s)",
                |summary| summary.seconds.mean,
                Vec::new(),
            ),
        ];
        if summaries.iter().any(|summary| summary.joules.is_some()) {
            let none = Estimate { value: 0.0, low: 0.0, high: 0.0 };
            figures.push(layout.figure(
                "energy",
                "Energy to a decision",
                "mean energy of all sensors (J)",
                |summary| summary.joules.map_or(none, |joules| joules.mean),
                Vec::new(),
            ));
        }
        if !summaries.iter().all(Summary::has_error_rates) {
            figures.remove(0);
        }
        if summaries.iter().all(|summary| summary.stream.is_some()) {
            let length = |summary: &Summary| {
                summary.stream.as_ref().map_or(summary.rounds, |stream| stream.run_length).mean
            };
            figures.insert(
                0,
                layout.figure(
                    "run-length",
                    "Steps to an alarm or a decision",
                    "mean run length",
                    length,
                    Vec::new(),
                ),
            );
        }
        figures.splice(0..0, roc(summaries).into_iter().chain(delays(summaries)));
        figures.extend(trade_offs(summaries));
        figures
    }
}
