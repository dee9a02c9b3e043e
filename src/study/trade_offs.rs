//! Error against cost, for a sweep that compares schemes.

use indexmap::IndexMap;

use super::figure::{Dot, Figure, Series, Stroke, scale_for};
use super::summary::Summary;

/// The labels along which one scheme's cost and error trade off, so that a line may join them.
const DIALS: [&str; 4] = ["stop", "rho", "alpha", "threshold"];

/// Error against rounds, bits and energy, if there is more than one protocol or any baseline.
pub(super) fn trade_offs(summaries: &[Summary]) -> Vec<Figure> {
    let compares = summaries
        .iter()
        .any(|summary| summary.protocol != summaries[0].protocol || !summary.baselines.is_empty());
    if !compares {
        return Vec::new();
    }
    let rounds = curves(summaries, |summary| Some(summary.rounds.mean.value));
    let mut bits = curves(summaries, |summary| Some(summary.bits.mean.value));
    add_baselines(&mut bits, summaries);
    let energy = curves(summaries, |summary| Some(summary.joules?.mean.value));
    let figures = [
        figure("error-rounds", "Error against rounds", "mean rounds", rounds),
        figure("error-bits", "Error against bits", "mean payload bits", bits),
        figure("error-energy", "Error against energy", "mean energy of all sensors (J)", energy),
    ];
    figures.into_iter().filter(|figure| !figure.series.is_empty()).collect()
}

type Curves = IndexMap<String, Vec<Dot>>;

/// The scheme's name, and the settings besides that set the point apart.
fn curve_name(scheme: &str, summary: &Summary, summaries: &[Summary]) -> String {
    let telling = summary.labels.iter().filter(|(key, value)| {
        key != "protocol"
            && !DIALS.contains(&key.as_str())
            && summaries.iter().any(|other| other.label(key) != Some(value))
    });
    let labels =
        telling.map(
            |(key, value)| if key == "topology" { value.clone() } else { format!("{key} {value}") },
        );
    [scheme.to_owned()].into_iter().chain(labels).collect::<Vec<_>>().join(", ")
}

fn curves(summaries: &[Summary], cost: fn(&Summary) -> Option<f64>) -> Curves {
    let mut curves = Curves::new();
    for summary in summaries {
        if let Some(x) = cost(summary) {
            curves
                .entry(curve_name(&summary.protocol, summary, summaries))
                .or_default()
                .push(Dot { x, y: summary.error });
        }
    }
    curves
}

fn add_baselines(curves: &mut Curves, summaries: &[Summary]) {
    for summary in summaries {
        for baseline in &summary.baselines {
            let dots = curves
                .entry(curve_name(&format!("{} baseline", baseline.name), summary, summaries))
                .or_default();
            let dot = Dot { x: baseline.mean_bits, y: baseline.error };
            if !dots.contains(&dot) {
                dots.push(dot);
            }
        }
    }
}

fn figure(name: &'static str, title: &str, cost: &str, curves: Curves) -> Figure {
    let dots = curves.values().flatten();
    let x = scale_for(dots.clone().map(|dot| dot.x), 12.0);
    let y = scale_for(dots.map(|dot| dot.y.value).filter(|&error| error > 0.0), 12.0);
    let series = curves.into_iter().enumerate().map(|(family, (name, mut dots))| {
        dots.sort_by(|a, b| a.x.total_cmp(&b.x));
        Series { name, family, stroke: Stroke::Measured, dots }
    });
    Figure {
        name,
        title: title.into(),
        x: (cost.into(), x),
        y: ("probability of error".into(), y),
        series: series.collect(),
    }
}
