//! Figures as data, how a study's results become figures, and how a figure becomes SVG.

mod paper;
pub(super) mod svg;
mod sweep;
mod ticks;
mod trade_offs;

use std::path::Path;

pub(crate) use paper::{CurveResults, PaperResults, RARE_TESTS, SHAPES};

pub(super) use trade_offs::curves_along;

use super::tables;
use crate::Result;
use crate::file::write_whole;
use crate::study::Estimate;

/// Positive values get a log scale if the largest is more than this many times the least. On a
/// linear one, the least would by then be hard to tell from 0.
const LOG_SCALE_RATIO: f64 = 12.0;

/// A plot, ready to be written as SVG or CSV.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// The name of its files, without an ending.
    pub name: &'static str,
    /// Its heading.
    pub title: String,
    pub(super) x: FigureAxis,
    pub(super) y: FigureAxis,
    /// Its curves.
    pub(super) series: Vec<Series>,
    pub(super) highlight: Option<Highlight>,
}

/// Writes each figure into `folder`, as SVG and as CSV.
pub fn write_figures(figures: &[Figure], folder: impl AsRef<Path>) -> Result<()> {
    for figure in figures {
        write_svg(folder.as_ref(), figure)?;
        let path = folder.as_ref().join(figure.name).with_extension("csv");
        write_whole(&path, |file| tables::write_figure(file, figure))?;
    }
    Ok(())
}

pub(super) fn write_svg(folder: &Path, figure: &Figure) -> Result<()> {
    let path = folder.join(figure.name).with_extension("svg");
    write_whole(&path, |file| file.write_all(svg::svg(figure, svg::WIDE).as_bytes()))
}

/// A dot that gets a ring, and the note that explains it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Highlight {
    pub dot: Dot,
    pub words: String,
}

/// A required limit on one axis. The side that fails it is shaded.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Bound {
    pub value: f64,
    /// Whether it is the least that is allowed, and not the most.
    pub is_least: bool,
    pub words: String,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct FigureAxis {
    pub label: String,
    pub scale: AxisScale,
    pub bounds: Vec<Bound>,
}

impl FigureAxis {
    pub fn new(label: &str, scale: AxisScale) -> Self {
        Self { label: label.into(), scale, bounds: Vec::new() }
    }
}

/// How an axis is divided.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum AxisScale {
    /// Evenly.
    Linear,
    /// By powers of ten. Values of 0 are left out.
    Log,
    /// Into named places at 0, 1, 2, …
    Named(Vec<String>),
}

impl AxisScale {
    /// A log scale for positive values whose ends are more than `ratio` apart.
    pub fn for_values(values: impl Iterator<Item = f64> + Clone, ratio: f64) -> Self {
        let least = values.clone().fold(f64::INFINITY, f64::min);
        let most = values.fold(0.0, f64::max);
        if least > 0.0 && most > ratio * least { Self::Log } else { Self::Linear }
    }

    pub fn for_x(series: &[Series]) -> Self {
        let dots = series.iter().flat_map(|series| &series.dots);
        Self::for_values(dots.map(|dot| dot.x), LOG_SCALE_RATIO)
    }

    /// For measured values. A 0 among them is only too rare to have been seen, and has no say.
    pub fn for_y(series: &[Series]) -> Self {
        let values = series.iter().flat_map(|series| &series.dots).map(|dot| dot.y.value);
        Self::for_values(values.filter(|&value| value > 0.0), LOG_SCALE_RATIO)
    }
}

/// One curve.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Series {
    /// Its name in the legend.
    pub name: String,
    /// Series that belong together share this number, and so a colour.
    pub family: usize,
    pub stroke: Stroke,
    pub dots: Vec<Dot>,
}

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stroke {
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
pub(super) struct Dot {
    pub x: f64,
    /// Its value and interval.
    pub y: Estimate,
}

impl Dot {
    /// One without an interval.
    fn exact(x: f64, y: f64) -> Self {
        Self { x, y: Estimate { value: y, low: y, high: y } }
    }
}
