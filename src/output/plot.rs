//! Figures as SVG. Series differ in marker as well as in colour.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::{Count, Rounded, printable};
use crate::study::{Dot, Figure, Scale, Series, Stroke};

/// The size of a plot, and where its legend goes.
#[derive(Clone, Copy)]
pub(super) struct Paper {
    width: u32,
    height: u32,
    legend: (i32, i32),
    /// Of the title, the axes' names and their labels.
    fonts: [u32; 3],
    margins: [u32; 2],
    most_ticks: usize,
    longest_name: usize,
}

pub(super) const WIDE: Paper = Paper {
    width: 640,
    height: 440,
    legend: (640, 62),
    fonts: [21, 17, 15],
    margins: [14, 92],
    most_ticks: 11,
    longest_name: 56,
};
/// For a phone, with the legend below.
pub(super) const NARROW: Paper = Paper {
    width: 334,
    height: 310,
    legend: (6, 324),
    fonts: [18, 15, 14],
    margins: [6, 70],
    most_ticks: 5,
    longest_name: 42,
};

const FONT: &str = "sans-serif";
const LEGEND_STEP: i32 = 21;
/// Okabe and Ito's colours, which people who cannot tell red from green can tell apart, and then
/// some of Paul Tol's. With five markers, 60 series all look different.
const COLOURS: [RGBColor; 12] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(40, 40, 40),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(136, 34, 85),
    RGBColor(153, 153, 51),
    RGBColor(51, 34, 136),
    RGBColor(140, 140, 140),
    RGBColor(17, 119, 51),
];
/// Outlines around a point: an octagon, a triangle, a square, a diamond and an inverted triangle.
const MARKERS: [&[(i32, i32)]; 5] = [
    &[(-4, -2), (-2, -4), (2, -4), (4, -2), (4, 2), (2, 4), (-2, 4), (-4, 2)],
    &[(0, -5), (5, 4), (-5, 4)],
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -5), (5, 0), (0, 5), (-5, 0)],
    &[(0, 5), (5, -4), (-5, -4)],
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// An axis with its own ticks. On a log scale it works in powers of ten.
#[derive(Clone)]
struct Axis {
    log: bool,
    span: Range<f64>,
    ticks: Vec<f64>,
}

impl Axis {
    fn new(scale: &Scale, values: impl Iterator<Item = f64>, most_ticks: usize) -> Self {
        let log = *scale == Scale::Log;
        let shown = values
            .map(|value| if log { value.log10() } else { value })
            .filter(|value| value.is_finite());
        let (least, most) = shown
            .fold(None, |ends: Option<(f64, f64)>, value| {
                Some(ends.map_or((value, value), |ends| (ends.0.min(value), ends.1.max(value))))
            })
            .unwrap_or((0.0, 1.0));
        let (span, ticks) = match scale {
            Scale::Named(places) => (
                -0.5..places.len() as f64 - 0.5,
                (0..places.len()).map(|place| place as f64).collect(),
            ),
            Scale::Log => {
                let margin = 0.04 * (most - least).max(1.0);
                let span = least - margin..most + margin;
                let stride =
                    ((most - least) / (most_ticks - 3).max(4) as f64).ceil().max(1.0) as usize;
                let multiples: &[f64] = if most - least < (most_ticks - 2) as f64 / 3.0 {
                    &[1.0, 2.0, 5.0]
                } else {
                    &[1.0]
                };
                let decades = (least.floor() as i32..=most.ceil() as i32)
                    .filter(|decade| decade % stride as i32 == 0);
                let ticks = decades.flat_map(|decade| {
                    multiples.iter().map(move |multiple| f64::from(decade) + multiple.log10())
                });
                (span.clone(), ticks.filter(|tick| span.contains(tick)).collect())
            }
            Scale::Linear => {
                let span = least.min(0.0)..if most > 0.0 { 1.05 * most } else { 1.0 };
                (span.clone(), RangedCoordf64::from(span).key_points(most_ticks))
            }
        };
        Self { log, span, ticks }
    }

    /// Where a value goes. What a log scale cannot show goes to its foot.
    fn place(&self, value: f64) -> f64 {
        if self.log { value.log10() } else { value }.clamp(self.span.start, self.span.end)
    }

    fn label(&self, scale: &Scale, tick: f64, paper: Paper) -> String {
        let value = if self.log { 10_f64.powf(tick) } else { tick };
        match scale {
            Scale::Named(places) => {
                shortened(&places[tick as usize], paper.width as usize / 8 / places.len())
            }
            _ if (1000.0..1.5e7).contains(&value) => Count(value.round() as u64).to_string(),
            _ => Rounded(value).to_string(),
        }
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.span.clone()).map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.span.clone()
    }
}

fn shortened(text: &str, longest: usize) -> String {
    let text = printable(text);
    text.chars().take(longest).chain(text.chars().nth(longest).map(|_| '…')).collect()
}

pub(super) fn svg(figure: &Figure, paper: Paper) -> String {
    let longest = figure
        .series
        .iter()
        .map(|series| series.name.chars().count().min(paper.longest_name))
        .fold(16, usize::max);
    let legend_end = paper.legend.1 as u32 + 48 + LEGEND_STEP as u32 * figure.series.len() as u32;
    let is_beside = paper.legend.0 as u32 >= paper.width;
    let size = (
        paper.width + if is_beside { 56 + 7 * longest as u32 } else { 0 },
        paper.height.max(legend_end),
    );
    let mut svg = String::new();
    draw(figure, paper, &SVGBackend::with_string(&mut svg, size).into_drawing_area())
        .expect("drawing into a string cannot fail");
    svg
}

fn draw(figure: &Figure, paper: Paper, area: &Area) -> Drawn {
    area.fill(&WHITE)?;
    let dots = || figure.series.iter().flat_map(|series| &series.dots);
    let x_axis = Axis::new(&figure.x.1, dots().map(|dot| dot.x), paper.most_ticks);
    // A lower end near 0 would stretch a log scale for nothing.
    let y_axis = Axis::new(
        &figure.y.1,
        dots().flat_map(|dot| [dot.y.low.max(dot.y.value / 4.0), dot.y.value, dot.y.high]),
        WIDE.most_ticks,
    );
    let (left, _) = area.split_horizontally(paper.width);
    let (left, _) = left.split_vertically(paper.height);
    let [title_font, axis_font, label_font] = paper.fonts;
    let mut chart = ChartBuilder::on(&left)
        .caption(&figure.title, (FONT, title_font))
        .margin(paper.margins[0])
        .margin_right(14)
        .x_label_area_size(46)
        .y_label_area_size(paper.margins[1])
        .build_cartesian_2d(x_axis.clone(), y_axis.clone())?;
    let describe = |(label, scale): &(String, Scale)| {
        if *scale == Scale::Log { format!("{label} (log scale)") } else { label.clone() }
    };
    chart
        .configure_mesh()
        .bold_line_style(BLACK.mix(0.08))
        .x_desc(describe(&figure.x))
        .y_desc(describe(&figure.y))
        .label_style((FONT, label_font))
        .axis_desc_style((FONT, axis_font))
        .x_label_formatter(&|tick| x_axis.label(&figure.x.1, *tick, paper))
        .y_label_formatter(&|tick| y_axis.label(&figure.y.1, *tick, paper))
        .draw()?;

    let named = matches!(figure.x.1, Scale::Named(_));
    let families = figure.series.iter().map(|series| series.family + 1).max().unwrap_or(1) as f64;
    let mut markers: Vec<(i32, i32)> = Vec::new();
    for (index, series) in figure.series.iter().enumerate() {
        // Named places have room to set the series side by side.
        let aside = if named && series.stroke == Stroke::Markers {
            0.5 * ((series.family as f64 + 0.5) / families - 0.5)
        } else {
            0.0
        };
        let placed = |dot: &Dot| {
            let [(x, y), (_, low), (_, high)] = [dot.y.value, dot.y.low, dot.y.high]
                .map(|y| chart.backend_coord(&(x_axis.place(dot.x) + aside, y_axis.place(y))));
            // A bare marker steps aside rather than hide an earlier one.
            let hides = series.stroke == Stroke::Markers
                && markers.iter().any(|other| other.0 == x && other.1.abs_diff(y) < 6);
            Spot {
                x: x + if hides { 9 } else { 0 },
                y: (!y_axis.log || dot.y.value > 0.0).then_some(y),
                bar: (dot.y.low < dot.y.high).then_some([low, high]),
            }
        };
        let spots: Vec<Spot> = series.dots.iter().map(placed).collect();
        draw_series(area, series, &spots, named)?;
        draw_key(area, series, paper, paper.legend.1 + LEGEND_STEP * index as i32)?;
        markers.extend(
            spots.iter().filter(|_| series.stroke == Stroke::Markers).filter_map(Spot::point),
        );
    }
    let hidden = y_axis.log && dots().any(|dot| dot.y.value <= 0.0 && dot.y.high > 0.0);
    let notes =
        ["Bars are 95% intervals."].into_iter().chain(hidden.then_some("A bar alone means 0."));
    let x = paper.legend.0;
    let y = paper.legend.1 + 4 + LEGEND_STEP * figure.series.len() as i32;
    notes.zip((y..).step_by(16)).try_for_each(|(note, y)| {
        area.draw(&Text::new(note, (x, y), (FONT, 14).into_font().color(&RGBColor(90, 90, 90))))
    })?;
    area.present()
}

/// A dot in pixels.
struct Spot {
    x: i32,
    /// `None` for a 0 on a log scale.
    y: Option<i32>,
    bar: Option<[i32; 2]>,
}

impl Spot {
    fn point(&self) -> Option<(i32, i32)> {
        Some((self.x, self.y?))
    }
}

/// `apart` leaves the spots unjoined, as on an axis of names.
fn draw_series(area: &Area, series: &Series, spots: &[Spot], apart: bool) -> Drawn {
    for run in spots.chunk_by(|a, b| !apart && a.y.and(b.y).is_some()) {
        match run.iter().filter_map(Spot::point).collect::<Vec<_>>().as_slice() {
            &[(x, y)] if series.stroke != Stroke::Measured => {
                draw_line(area, series, &[(x - 24, y), (x + 24, y)])?
            }
            path => draw_line(area, series, path)?,
        }
    }
    for (x, [low, high]) in spots.iter().filter_map(|spot| Some((spot.x, spot.bar?))) {
        area.draw(&PathElement::new(
            [(x - 4, high), (x + 4, high), (x, high), (x, low), (x - 4, low), (x + 4, low)],
            colour(series),
        ))?;
    }
    spots.iter().filter_map(Spot::point).try_for_each(|point| draw_marker(area, series, point))
}

fn colour(series: &Series) -> RGBColor {
    COLOURS[series.family % COLOURS.len()]
}

fn draw_line(area: &Area, series: &Series, path: &[(i32, i32)]) -> Drawn {
    let style = colour(series).stroke_width(2);
    match series.stroke {
        Stroke::Measured => area.draw(&PathElement::new(path, style)),
        Stroke::Theory => {
            area.draw(&plotters::element::DashedPathElement::new(path.iter().copied(), 7, 4, style))
        }
        Stroke::Limit => {
            area.draw(&plotters::element::DashedPathElement::new(path.iter().copied(), 2, 4, style))
        }
        Stroke::Markers => Ok(()),
    }
}

fn draw_marker(area: &Area, series: &Series, (x, y): (i32, i32)) -> Drawn {
    let corners: Vec<(i32, i32)> =
        MARKERS[series.family % MARKERS.len()].iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
    if matches!(series.stroke, Stroke::Measured | Stroke::Markers) {
        area.draw(&Polygon::new(corners, colour(series)))
    } else {
        Ok(())
    }
}

fn draw_key(area: &Area, series: &Series, paper: Paper, y: i32) -> Drawn {
    let x = paper.legend.0;
    draw_line(area, series, &[(x, y), (x + 28, y)])?;
    draw_marker(area, series, (x + 14, y))?;
    area.draw(&Text::new(shortened(&series.name, paper.longest_name), (x + 36, y - 5), (FONT, 15)))
}
