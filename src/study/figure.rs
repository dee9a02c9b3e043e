//! Figures as data.

use super::Estimate;

/// How an axis is divided.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Scale {
    /// Evenly.
    Linear,
    /// By powers of ten. Values of 0 are left out.
    Log,
    /// Into named places at 0, 1, 2, …
    Named(Vec<String>),
}

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stroke {
    /// Markers with intervals, joined by a line.
    Measured,
    /// Markers with intervals alone, to be set against a line of theory.
    Markers,
    /// A dashed line.
    Theory,
    /// A dotted line.
    Limit,
}

/// One value of a series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Dot {
    /// Where it is.
    pub x: f64,
    /// Its value and interval.
    pub y: Estimate,
}

impl Dot {
    pub(super) fn exact(x: f64, y: f64) -> Self {
        Self { x, y: Estimate { value: y, low: y, high: y } }
    }
}

/// One curve.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Series {
    /// Its name in the legend.
    pub name: String,
    /// Series that belong together share this number, and so a colour.
    pub family: usize,
    /// How it is drawn.
    pub stroke: Stroke,
    /// Its values.
    pub dots: Vec<Dot>,
}

/// A plot, ready to be written as SVG or CSV.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// The name of its files, without an ending.
    pub name: &'static str,
    /// Its heading.
    pub title: String,
    /// The label and scale of the x axis.
    pub(crate) x: (String, Scale),
    /// The label and scale of the y axis.
    pub(crate) y: (String, Scale),
    /// Its curves.
    pub(crate) series: Vec<Series>,
}

/// A log scale for positive values whose ends are more than `ratio` apart.
pub(super) fn scale_for(values: impl Iterator<Item = f64> + Clone, ratio: f64) -> Scale {
    let least = values.clone().fold(f64::INFINITY, f64::min);
    let most = values.fold(0.0, f64::max);
    if least > 0.0 && most > ratio * least { Scale::Log } else { Scale::Linear }
}
