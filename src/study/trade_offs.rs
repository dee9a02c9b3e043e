//! Figures of one result against another: error against cost, the ROC, and delay against false alarms.

use indexmap::IndexMap;

use super::figure::{Dot, Figure, Scale, Series, Stroke, scale_for};
use super::summary::{Estimate, Summary};

/// The labels along which one scheme's cost and error trade off, so that a line may join them.
const DIALS: [&str; 6] = ["stop", "rho", "alpha", "threshold", "beta", "limit"];

/// Error against rounds, bits and energy, if there is more than one protocol or any baseline.
pub(super) fn trade_offs(summaries: &[Summary]) -> Vec<Figure> {
    let compares = summaries
        .iter()
        .any(|summary| summary.protocol != summaries[0].protocol || !summary.baselines.is_empty());
    if !compares || !summaries.iter().all(Summary::has_error_rates) {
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

/// Detections against false alarms, if the test's level or threshold is swept.
pub(super) fn roc(summaries: &[Summary]) -> Option<Figure> {
    let varies =
        |key: &str| summaries.iter().any(|summary| summary.label(key) != summaries[0].label(key));
    let dot = |summary: &Summary| {
        let missed = summary.type2?;
        Some(Dot {
            x: summary.type1?.value,
            y: Estimate {
                value: 1.0 - missed.value,
                low: 1.0 - missed.high,
                high: 1.0 - missed.low,
            },
        })
    };
    let curves = curves_of(summaries, dot);
    ((varies("alpha") || varies("threshold")) && !curves.is_empty()).then(|| Figure {
        x: ("false-alarm rate (type I)".into(), Scale::Linear),
        y: ("detection rate (1 − type II)".into(), Scale::Linear),
        ..figure("roc", "Receiver operating characteristic", "", curves)
    })
}

/// CUSUM's delay against its run length to a false alarm.
pub(super) fn delays(summaries: &[Summary]) -> Option<Figure> {
    let dot = |summary: &Summary| {
        let stream = summary
            .stream
            .as_ref()
            .filter(|stream| stream.change_at.is_none() && stream.false_alarms > 0)?;
        Some(Dot { x: stream.run_length.mean.value, y: stream.delay?.mean })
    };
    let curves = curves_of(summaries, dot);
    (!curves.is_empty()).then(|| Figure {
        y: ("mean delay (steps)".into(), Scale::Linear),
        ..figure("delay", "Delay against false alarms", "mean steps to a false alarm", curves)
    })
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
    // Where a dial is turned, each size has a curve of its own.
    let is_dialled = DIALS
        .iter()
        .any(|dial| summaries.iter().any(|other| other.label(dial) != summary.label(dial)));
    let has_sizes = summaries.iter().any(|other| {
        other.nodes != summary.nodes && other.label("topology") == summary.label("topology")
    });
    let size = (is_dialled && has_sizes).then(|| format!("n = {}", summary.nodes));
    [scheme.to_owned()].into_iter().chain(labels).chain(size).collect::<Vec<_>>().join(", ")
}

fn curves(summaries: &[Summary], cost: fn(&Summary) -> Option<f64>) -> Curves {
    curves_of(summaries, |summary| Some(Dot { x: cost(summary)?, y: summary.error }))
}

fn curves_of(summaries: &[Summary], dot: impl Fn(&Summary) -> Option<Dot>) -> Curves {
    let mut curves = Curves::new();
    for summary in summaries {
        if let Some(dot) = dot(summary) {
            curves.entry(curve_name(&summary.protocol, summary, summaries)).or_default().push(dot);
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
