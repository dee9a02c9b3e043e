//! Turns the results of the paper's experiments into figures.

use libm::log;

use super::{AxisScale, Dot, Figure, FigureAxis, Series, Stroke};
use crate::Result;
use crate::detection::{Detector, Test, Theory, binomial_tails};
use crate::protocol::{NetworkSize, Rules};
use crate::study::{Estimate, Summary};
use crate::topology::Generator;

/// The tests of the figure of exponents, each with its name in the legend.
pub(crate) const RARE_TESTS: [(&str, Test); 3] = [
    ("MAP", Test::Map),
    ("Stein, α = 0.05", Test::Stein { alpha: 0.05 }),
    ("γ = 0.02", Test::Exponent { gamma: 0.02 }),
];
/// The graphs of the figure of costs.
pub(crate) const SHAPES: [Generator; 5] = [
    Generator::Star(100),
    Generator::Grid(10, 10),
    Generator::Ring(100),
    Generator::Path(100),
    Generator::Complete(100),
];
/// The paper counts cycles in so many trials.
const CYCLE_TRIALS: f64 = 1e5;

/// The points of one curve.
pub(crate) struct CurveResults {
    pub name: String,
    pub summaries: Vec<Summary>,
}

/// The curves of each experiment.
pub(crate) struct PaperResults {
    /// With equal priors, with π1 = 0.1, and with that prior but the threshold left at 0.
    pub errors: Vec<CurveResults>,
    pub at_fixed_rho: Vec<CurveResults>,
    pub by_decades: Vec<CurveResults>,
    /// In the order of [`RARE_TESTS`].
    pub rare_errors: Vec<CurveResults>,
    /// Each has its points in the order of [`SHAPES`].
    pub costs: Vec<CurveResults>,
}

impl PaperResults {
    pub fn figures(&self) -> Result<Vec<Figure>> {
        let fixed_title = "Convergence time at fixed ρ = 1/(4m)";
        let decades_title = "Convergence time with ρ falling by decades";
        Ok(vec![
            error_figure(&self.errors),
            cycle_figure(&self.errors),
            convergence_figure("fig3-convergence-fixed", fixed_title, &self.at_fixed_rho),
            convergence_figure("fig4-convergence-decreasing", decades_title, &self.by_decades),
            exponent_figure(&self.rare_errors)?,
            cost_figure(&self.costs),
        ])
    }
}

impl CurveResults {
    /// What was measured, over n. A point without a value is left out.
    fn measured(
        &self,
        family: usize,
        stroke: Stroke,
        measure: impl Fn(&Summary) -> Option<Estimate>,
    ) -> Series {
        let dots = self
            .summaries
            .iter()
            .filter_map(|summary| Some(Dot { x: summary.nodes as f64, y: measure(summary)? }));
        Series { name: self.name.clone(), family, stroke, dots: dots.collect() }
    }

    /// A line of exact values at the same n.
    fn line(
        &self,
        name: String,
        family: usize,
        stroke: Stroke,
        value: impl Fn(&Summary) -> f64,
    ) -> Series {
        let dots =
            self.summaries.iter().map(|summary| Dot::exact(summary.nodes as f64, value(summary)));
        Series { name, family, stroke, dots: dots.collect() }
    }
}

/// A series for each curve.
fn all_measured(
    curves: &[CurveResults],
    stroke: Stroke,
    measure: impl Fn(&Summary) -> Option<Estimate> + Copy,
) -> Vec<Series> {
    curves
        .iter()
        .enumerate()
        .map(|(family, curve)| curve.measured(family, stroke, measure))
        .collect()
}

fn sensors_axis(scale: AxisScale) -> FigureAxis {
    FigureAxis::new("sensors, n", scale)
}

fn error_figure(curves: &[CurveResults]) -> Figure {
    let mut series = all_measured(curves, Stroke::Markers, |summary| Some(summary.error));
    // The third curve has the second's prior, and is to be set against the same line.
    for (family, prior) in ["0.5", "0.1"].into_iter().enumerate() {
        let name = format!("centralized, π1 = {prior}");
        series.push(curves[family].line(name, family, Stroke::Theory, |point| point.theory.error));
    }
    Figure {
        highlight: None,
        name: "fig1-error",
        title: "Error probability on a star".into(),
        x: sensors_axis(AxisScale::Linear),
        y: FigureAxis::new("probability of error", AxisScale::Log),
        series,
    }
}

fn cycle_figure(curves: &[CurveResults]) -> Figure {
    Figure {
        highlight: None,
        name: "fig2-cycles",
        title: "Trials that cycle on a star at ρ = 1/(4m)".into(),
        x: sensors_axis(AxisScale::Linear),
        y: FigureAxis::new("cycles in 100,000 trials", AxisScale::Log),
        series: all_measured(curves, Stroke::Measured, |summary| Some(scaled_cycles(summary))),
    }
}

fn scaled_cycles(summary: &Summary) -> Estimate {
    let (cycles, trials) = (summary.cycles as f64, summary.trials as f64);
    let share = Estimate::of_hits(cycles, trials);
    Estimate {
        // Multiplying first keeps a whole number whole.
        value: CYCLE_TRIALS * cycles / trials,
        low: CYCLE_TRIALS * share.low,
        high: CYCLE_TRIALS * share.high,
    }
}

fn convergence_figure(name: &'static str, title: &str, curves: &[CurveResults]) -> Figure {
    Figure {
        highlight: None,
        name,
        title: title.into(),
        x: sensors_axis(AxisScale::Linear),
        y: FigureAxis::new("mean settling round", AxisScale::Linear),
        series: all_measured(curves, Stroke::Measured, |summary| Some(summary.settled?.mean)),
    }
}

/// MAP is judged by its whole error, and the Neyman-Pearson tests by their type-II error.
fn exponent_figure(curves: &[CurveResults]) -> Result<Figure> {
    let mut series = Vec::new();
    for (family, ((name, test), curve)) in RARE_TESTS.into_iter().zip(curves).enumerate() {
        let is_map = test == Test::Map;
        series.push(curve.measured(family, Stroke::Markers, |summary| {
            measured_exponent(if is_map { summary.error } else { summary.type2? }, summary)
        }));
        series.push(curve.line(
            format!("{name}: centralized"),
            family,
            Stroke::Theory,
            |summary| {
                exponent(if is_map { summary.theory.error } else { summary.theory.type2 }, summary)
            },
        ));
        let limit = limits_of(test)?.type2_exponent;
        series.push(curve.line(format!("{name}: limit"), family, Stroke::Limit, |_| limit));
    }

    let fusion = RARE_TESTS.len();
    let sizes = &curves[0];
    series.push(sizes.line("one-bit fusion, MAP".into(), fusion, Stroke::Theory, |summary| {
        exponent(error_of_majority(summary.nodes as f64), summary)
    }));
    if let Some(limit) = limits_of(Test::Map)?.fusion_exponent {
        series.push(sizes.line("one-bit fusion: limit".into(), fusion, Stroke::Limit, |_| limit));
    }
    Ok(Figure {
        highlight: None,
        name: "fig5-exponents",
        title: "Error exponents on a star, by importance sampling".into(),
        x: sensors_axis(AxisScale::Log),
        y: FigureAxis::new("−ln(error) / n", AxisScale::Linear),
        series,
    })
}

fn exponent(error: f64, summary: &Summary) -> f64 {
    -log(error) / summary.nodes as f64
}

/// `None` if no error was seen. A higher error is a lower exponent, so the ends change places.
fn measured_exponent(error: Estimate, summary: &Summary) -> Option<Estimate> {
    let value = exponent(error.value, summary);
    if !value.is_finite() {
        return None;
    }
    // An interval that reaches down to 0 would have no end, and is cut at a tenth of the value.
    let least_error = error.low.max(error.value / 10.0);
    Some(Estimate {
        value,
        low: exponent(error.high, summary),
        high: exponent(least_error, summary),
    })
}

/// The theory of the Gaussian example. Its exponents do not depend on the network, so any will do.
fn limits_of(test: Test) -> Result<Theory> {
    Detector::default().with_test(test)?.theory(NetworkSize::new(2, 1, 1), Rules::default())
}

/// The error of a vote among n sensors of the Gaussian example. A tie is wrong half of the time.
fn error_of_majority(n: f64) -> f64 {
    let (_, votes_rightly) = Detector::default().pair().mean_llr(0, 1).tails(0.0);
    let (at_most_half, _) = binomial_tails(n, votes_rightly, n / 2.0);
    let (less_than_half, _) = binomial_tails(n, votes_rightly, (n - 1.0) / 2.0);
    0.5 * (at_most_half + less_than_half)
}

fn cost_figure(curves: &[CurveResults]) -> Figure {
    let mut series = all_measured(curves, Stroke::Markers, |summary| Some(summary.messages.mean));
    // All these graphs have one size, so each gets a named place.
    for curve in &mut series {
        for (place, dot) in curve.dots.iter_mut().enumerate() {
            dot.x = place as f64;
        }
    }
    let places = SHAPES.iter().map(Generator::to_string).collect();
    Figure {
        highlight: None,
        name: "fig6-bits",
        title: "Bits to a certified decision, checks included".into(),
        x: FigureAxis::new("topology", AxisScale::Named(places)),
        y: FigureAxis::new("mean bits", AxisScale::Log),
        series,
    }
}
