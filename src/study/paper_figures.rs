//! Turns the results of the paper's experiments into figures.

use libm::log;

use super::{Dot, Estimate, Figure, Scale, Series, Stroke, Summary};
use crate::Result;
use crate::detection::{Detector, Test, binomial_tails};
use crate::protocol::{NetworkSize, Rules};
use crate::topology::Generator;

pub(super) const RARE_TESTS: [(&str, Test); 3] = [
    ("MAP", Test::Map),
    ("Stein, α = 0.05", Test::Stein { alpha: 0.05 }),
    ("γ = 0.02", Test::Exponent { gamma: 0.02 }),
];
pub(super) const SHAPES: [Generator; 5] = [
    Generator::Star(100),
    Generator::Grid(10, 10),
    Generator::Ring(100),
    Generator::Path(100),
    Generator::Complete(100),
];

pub(super) type Curves = Vec<(String, Vec<Summary>)>;

fn over_n(
    name: &'static str,
    title: &str,
    x_scale: Scale,
    y: (&str, Scale),
    series: Vec<Series>,
) -> Figure {
    Figure {
        name,
        title: title.into(),
        x: ("sensors, n".into(), x_scale),
        y: (y.0.into(), y.1),
        series,
    }
}

fn measured(
    curves: &Curves,
    stroke: Stroke,
    measure: impl Fn(usize, &Summary) -> Option<Estimate>,
) -> Vec<Series> {
    let series = |(family, (name, summaries)): (usize, &(String, Vec<Summary>))| {
        let dots = summaries.iter().filter_map(|summary| {
            Some(Dot { x: summary.nodes as f64, y: measure(family, summary)? })
        });
        Series { name: name.clone(), family, stroke, dots: dots.collect() }
    };
    curves.iter().enumerate().map(series).collect()
}

fn line(
    name: String,
    family: usize,
    stroke: Stroke,
    summaries: &[Summary],
    value: impl Fn(&Summary) -> f64,
) -> Series {
    Series {
        name,
        family,
        stroke,
        dots: summaries
            .iter()
            .map(|summary| Dot::exact(summary.nodes as f64, value(summary)))
            .collect(),
    }
}

pub(super) fn error_figure(curves: &Curves) -> Figure {
    let mut series = measured(curves, Stroke::Markers, |_, summary| Some(summary.error));
    for (family, prior) in ["0.5", "0.1"].into_iter().enumerate() {
        series.push(line(
            format!("centralized, π1 = {prior}"),
            family,
            Stroke::Theory,
            &curves[family].1,
            |summary| summary.theory.error,
        ));
    }
    over_n(
        "fig1-error",
        "Error probability on a star",
        Scale::Linear,
        ("probability of error", Scale::Log),
        series,
    )
}

pub(super) fn cycle_figure(curves: &Curves) -> Figure {
    let series = measured(curves, Stroke::Measured, per_100_000);
    over_n(
        "fig2-cycles",
        "Trials that cycle on a star at ρ = 1/(4m)",
        Scale::Linear,
        ("cycles in 100,000 trials", Scale::Log),
        series,
    )
}

pub(super) fn convergence_figure(name: &'static str, title: &str, curves: &Curves) -> Figure {
    let series = measured(curves, Stroke::Measured, |_, summary| {
        summary.settled.map(|settled| settled.mean)
    });
    over_n(name, title, Scale::Linear, ("mean settling round", Scale::Linear), series)
}

/// MAP is judged by its whole error, and the Neyman-Pearson tests by their type-II error.
pub(super) fn exponent_figure(curves: &Curves) -> Result<Figure> {
    let exponent = |error: f64, summary: &Summary| -log(error) / summary.nodes as f64;
    let mut series = measured(curves, Stroke::Markers, |family, summary| {
        let error = if family == 0 { summary.error } else { summary.type2? };
        let [rate, low, high] = [error.value, error.high, error.low.max(error.value / 10.0)]
            .map(|error| exponent(error, summary));
        rate.is_finite().then_some(Estimate { value: rate, low, high })
    });
    let example = Detector::default();
    for (family, ((name, test), (_, summaries))) in RARE_TESTS.into_iter().zip(curves).enumerate() {
        let limit = example
            .clone()
            .with_test(test)?
            .theory(NetworkSize::new(2, 1, 1), Rules::default())?
            .type2_exponent;
        series.push(line(
            format!("{name}: centralized"),
            family,
            Stroke::Theory,
            summaries,
            |summary| {
                exponent(
                    if family == 0 { summary.theory.error } else { summary.theory.type2 },
                    summary,
                )
            },
        ));
        series.push(line(format!("{name}: limit"), family, Stroke::Limit, summaries, |_| limit));
    }
    let right = example.pair().mean_llr(0, 1).tails(0.0).1;
    let limit = example.theory(NetworkSize::new(2, 1, 1), Rules::default())?.fusion_exponent;
    // A tied vote is wrong half of the time.
    let majority = |n: f64| {
        0.5 * (binomial_tails(n, right, n / 2.0).0 + binomial_tails(n, right, (n - 1.0) / 2.0).0)
    };
    series.push(line("one-bit fusion, MAP".into(), 3, Stroke::Theory, &curves[0].1, |summary| {
        exponent(majority(summary.nodes as f64), summary)
    }));
    series.extend(limit.map(|limit| {
        line("one-bit fusion: limit".into(), 3, Stroke::Limit, &curves[0].1, |_| limit)
    }));
    series.sort_by_key(|series| series.family);
    Ok(over_n(
        "fig5-exponents",
        "Error exponents on a star, by importance sampling",
        Scale::Log,
        ("−ln(error) / n", Scale::Linear),
        series,
    ))
}

pub(super) fn cost_figure(curves: &Curves) -> Figure {
    let mut series = measured(curves, Stroke::Markers, |_, summary| Some(summary.messages.mean));
    series
        .iter_mut()
        .flat_map(|series| series.dots.iter_mut().enumerate())
        .for_each(|(place, dot)| dot.x = place as f64);
    Figure {
        name: "fig6-bits",
        title: "Bits to a certified decision, checks included".into(),
        x: ("topology".into(), Scale::Named(SHAPES.iter().map(Generator::to_string).collect())),
        y: ("mean bits".into(), Scale::Log),
        series,
    }
}

fn per_100_000(_curve: usize, summary: &Summary) -> Option<Estimate> {
    let share = Estimate::of_hits(summary.cycles as f64, summary.trials as f64);
    Some(Estimate {
        value: 1e5 * summary.cycles as f64 / summary.trials as f64,
        low: 1e5 * share.low,
        high: 1e5 * share.high,
    })
}
