//! Figures as SVG. Series differ in marker as well as in colour.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::ticks::TickedAxis;
use super::{AxisScale, Dot, Figure, FigureAxis, Highlight, Series, Stroke};
use crate::output::{Count, Rounded, printable};

/// The size of a plot, and where its legend goes. Lengths are in pixels.
#[derive(Clone, Copy)]
pub(in crate::output) struct PlotFormat {
    /// Without the legend.
    width: u32,
    height: u32,
    /// Where the legend's first line starts.
    legend_x: i32,
    legend_y: i32,
    title_font: u32,
    /// Of an axis's name.
    axis_font: u32,
    tick_font: u32,
    margin: u32,
    /// The room for the y axis's name and ticks.
    y_axis_width: u32,
    most_ticks: usize,
    /// The characters of a series's name, beyond which it is cut.
    longest_name: usize,
}

/// For a screen, with the legend beside the plot.
pub(in crate::output) const WIDE: PlotFormat = PlotFormat {
    width: 640,
    height: 440,
    legend_x: 640,
    legend_y: 62,
    title_font: 21,
    axis_font: 17,
    tick_font: 15,
    margin: 14,
    y_axis_width: 92,
    most_ticks: 11,
    longest_name: 56,
};
/// For a phone, with the legend below.
pub(in crate::output) const NARROW: PlotFormat = PlotFormat {
    width: 334,
    height: 310,
    legend_x: 6,
    legend_y: 324,
    title_font: 18,
    axis_font: 15,
    tick_font: 14,
    margin: 6,
    y_axis_width: 70,
    most_ticks: 5,
    longest_name: 42,
};

const FONT: &str = "sans-serif";
/// From one line of the legend to the next.
const LEGEND_STEP: i32 = 21;
/// The legend's room for a sample of the line and for its margins, and for each letter of a name.
const LEGEND_KEY_WIDTH: u32 = 56;
const LEGEND_LETTER_WIDTH: u32 = 7;
/// The notes below the legend need the room of so many letters, and so much height.
const NOTE_LETTERS: usize = 24;
const NOTES_HEIGHT: u32 = 72;
const NOTE_STEP: i32 = 16;
/// The room for each letter of a named place on an axis.
const TICK_LETTER_WIDTH: usize = 8;
/// Ticks in this range are written out with commas. Others are short as they are, or get an
/// exponent.
const WRITTEN_OUT: std::ops::Range<f64> = 1000.0..1.5e7;
/// A marker hides another that is nearer than this, and then steps aside by so much.
const MARKER_OVERLAP: u32 = 6;
const MARKER_SIDESTEP: i32 = 9;
/// The ring around the best point.
const RING_RADIUS: i32 = 11;
/// An axis goes on beyond a limit by this factor.
const BOUND_MARGIN: f64 = 1.15;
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

pub(in crate::output) fn svg(figure: &Figure, format: PlotFormat) -> String {
    let mut width = format.width;
    if format.legend_x as u32 >= format.width {
        let lengths = figure.series.iter().map(|series| series.name.chars().count());
        let letters = lengths.max().unwrap_or(0).clamp(NOTE_LETTERS, format.longest_name);
        width += LEGEND_KEY_WIDTH + LEGEND_LETTER_WIDTH * letters as u32;
    }
    let legend_end = legend_line(format, figure.series.len()) as u32 + NOTES_HEIGHT;
    let size = (width, format.height.max(legend_end));
    let mut svg = String::new();
    draw(figure, format, &SVGBackend::with_string(&mut svg, size).into_drawing_area())
        .expect("drawing into a string cannot fail");
    svg
}

/// The y of a line of the legend.
fn legend_line(format: PlotFormat, line: usize) -> i32 {
    format.legend_y + LEGEND_STEP * line as i32
}

fn draw(figure: &Figure, format: PlotFormat, area: &Area) -> Drawn {
    area.fill(&WHITE)?;
    let dots = figure.series.iter().flat_map(|series| &series.dots);
    let x_axis = TickedAxis::new(
        &figure.x.scale,
        dots.clone().map(|dot| dot.x).chain(bounds_of(&figure.x)),
        format.most_ticks,
    );
    // A lower end near 0 would stretch a log scale for nothing.
    let ys =
        dots.clone().flat_map(|dot| [dot.y.low.max(dot.y.value / 4.0), dot.y.value, dot.y.high]);
    // Ticks above each other need little room, even on a phone.
    let y_axis = TickedAxis::new(&figure.y.scale, ys.chain(bounds_of(&figure.y)), WIDE.most_ticks);

    let (beside_legend, _) = area.split_horizontally(format.width);
    let (plot_area, _) = beside_legend.split_vertically(format.height);
    let mut chart = ChartBuilder::on(&plot_area)
        .caption(&figure.title, (FONT, format.title_font))
        .margin(format.margin)
        .margin_right(14)
        .x_label_area_size(46)
        .y_label_area_size(format.y_axis_width)
        .build_cartesian_2d(x_axis.clone(), y_axis.clone())?;
    chart
        .configure_mesh()
        .bold_line_style(BLACK.mix(0.08))
        .x_desc(axis_name(&figure.x))
        .y_desc(axis_name(&figure.y))
        .label_style((FONT, format.tick_font))
        .axis_desc_style((FONT, format.axis_font))
        .x_label_formatter(&|&tick| tick_label(&figure.x.scale, x_axis.value(tick), format))
        .y_label_formatter(&|&tick| tick_label(&figure.y.scale, y_axis.value(tick), format))
        .draw()?;

    let mut placer = DotPlacer {
        to_pixels: &|x, y| chart.backend_coord(&(x, y)),
        x_axis: &x_axis,
        y_axis: &y_axis,
        has_named_places: matches!(figure.x.scale, AxisScale::Named(_)),
        families: figure.series.iter().map(|series| series.family + 1).max().unwrap_or(1),
        bare_markers: Vec::new(),
    };
    draw_bounds(area, figure, &placer)?;
    for (line, series) in figure.series.iter().enumerate() {
        draw_series(area, series, &placer.place(series), placer.has_named_places)?;
        draw_key(area, series, format, legend_line(format, line))?;
    }
    let mut notes = vec!["Bars are 95% intervals."];
    if y_axis.is_log && dots.clone().any(|dot| dot.y.value <= 0.0 && dot.y.high > 0.0) {
        notes.push("A bar alone means 0.");
    }
    if figure.x.bounds.len() + figure.y.bounds.len() > 0 {
        notes.push("Shaded parts fail a limit.");
    }
    if let Some(Highlight { dot, words }) = &figure.highlight {
        let centre = (placer.to_pixels)(x_axis.place(dot.x), y_axis.place(dot.y.value));
        area.draw(&Circle::new(centre, RING_RADIUS, BLACK.stroke_width(2)))?;
        notes.push(words);
    }
    let first_note = legend_line(format, figure.series.len()) + 4;
    for (line, note) in (0..).zip(notes) {
        let style = (FONT, 14).into_font().color(&RGBColor(90, 90, 90));
        area.draw(&Text::new(note, (format.legend_x, first_note + NOTE_STEP * line), style))?;
    }
    area.present()
}

/// The values that an axis must reach to show its limits, with some room beyond them.
fn bounds_of(axis: &FigureAxis) -> impl Iterator<Item = f64> {
    axis.bounds.iter().flat_map(|bound| [bound.value / BOUND_MARGIN, bound.value * BOUND_MARGIN])
}

/// Shades what each limit rules out, and writes the limit beside its line.
fn draw_bounds(area: &Area, figure: &Figure, placer: &DotPlacer) -> Drawn {
    let at = |x: f64, y: f64| (placer.to_pixels)(placer.x_axis.place(x), placer.y_axis.place(y));
    let (left, bottom) =
        (placer.to_pixels)(placer.x_axis.range().start, placer.y_axis.range().start);
    let (right, top) = (placer.to_pixels)(placer.x_axis.range().end, placer.y_axis.range().end);
    let shade = BLACK.mix(0.07).filled();
    let font = TextStyle::from((FONT, 15));
    for bound in &figure.x.bounds {
        let (x, _) = at(bound.value, 1.0);
        area.draw(&Rectangle::new(
            [(if bound.is_least { left } else { right }, top), (x, bottom)],
            shade,
        ))?;
        area.draw(&DashedPathElement::new([(x, top), (x, bottom)], 6, 4, BLACK))?;
        let is_on_the_right = x > left.midpoint(right);
        let (side, offset) = if is_on_the_right { (HPos::Right, -4) } else { (HPos::Left, 4) };
        area.draw(&Text::new(
            bound.words.as_str(),
            (x + offset, top + 5),
            font.pos(Pos::new(side, VPos::Top)),
        ))?;
    }
    for bound in &figure.y.bounds {
        let (_, y) = at(1.0, bound.value);
        area.draw(&Rectangle::new(
            [(left, if bound.is_least { bottom } else { top }), (right, y)],
            shade,
        ))?;
        area.draw(&DashedPathElement::new([(left, y), (right, y)], 6, 4, BLACK))?;
        area.draw(&Text::new(bound.words.as_str(), (left + 4, y - 15), &font))?;
    }
    Ok(())
}

fn axis_name(axis: &FigureAxis) -> String {
    match axis.scale {
        AxisScale::Log => format!("{} (log scale)", axis.label),
        AxisScale::Linear | AxisScale::Named(_) => axis.label.clone(),
    }
}

fn tick_label(scale: &AxisScale, value: f64, format: PlotFormat) -> String {
    if let AxisScale::Named(places) = scale {
        let letters = format.width as usize / TICK_LETTER_WIDTH / places.len();
        shortened(&places[value as usize], letters)
    } else if WRITTEN_OUT.contains(&value) {
        Count(value.round() as u64).to_string()
    } else {
        Rounded(value).to_string()
    }
}

/// A user's text, made safe to show and cut to so many letters.
fn shortened(text: &str, letters: usize) -> String {
    let text = printable(text);
    let mut short: String = text.chars().take(letters).collect();
    if short.len() < text.len() {
        short.push('…');
    }
    short
}

/// A dot in pixels.
struct PlacedDot {
    x: i32,
    /// `None` for a 0 on a log scale.
    y: Option<i32>,
    /// The lower and the upper end of its interval, if it has one.
    bar: Option<[i32; 2]>,
}

impl PlacedDot {
    fn point(&self) -> Option<(i32, i32)> {
        Some((self.x, self.y?))
    }
}

/// Finds the pixels of each series in turn, so that none hides an earlier one.
struct DotPlacer<'a> {
    to_pixels: &'a dyn Fn(f64, f64) -> (i32, i32),
    x_axis: &'a TickedAxis,
    y_axis: &'a TickedAxis,
    has_named_places: bool,
    families: usize,
    /// The markers so far that have no line to be found by.
    bare_markers: Vec<(i32, i32)>,
}

impl DotPlacer<'_> {
    fn place(&mut self, series: &Series) -> Vec<PlacedDot> {
        let placed: Vec<PlacedDot> =
            series.dots.iter().map(|dot| self.place_dot(dot, series)).collect();
        if series.stroke == Stroke::Markers {
            self.bare_markers.extend(placed.iter().filter_map(PlacedDot::point));
        }
        placed
    }

    fn place_dot(&self, dot: &Dot, series: &Series) -> PlacedDot {
        let is_bare = series.stroke == Stroke::Markers;
        let mut place = self.x_axis.place(dot.x);
        if self.has_named_places && is_bare {
            // The families stand side by side, over the middle half of the place.
            place += 0.5 * ((series.family as f64 + 0.5) / self.families as f64 - 0.5);
        }
        let (x, y) = (self.to_pixels)(place, self.y_axis.place(dot.y.value));
        let (_, low) = (self.to_pixels)(place, self.y_axis.place(dot.y.low));
        let (_, high) = (self.to_pixels)(place, self.y_axis.place(dot.y.high));
        let hides_another = self
            .bare_markers
            .iter()
            .any(|&(other_x, other_y)| other_x == x && other_y.abs_diff(y) < MARKER_OVERLAP);
        let is_on_scale = !self.y_axis.is_log || dot.y.value > 0.0;
        PlacedDot {
            x: if is_bare && hides_another { x + MARKER_SIDESTEP } else { x },
            y: if is_on_scale { Some(y) } else { None },
            bar: if dot.y.low < dot.y.high { Some([low, high]) } else { None },
        }
    }
}

/// `are_apart` leaves the dots unjoined, as on an axis of names.
fn draw_series(area: &Area, series: &Series, dots: &[PlacedDot], are_apart: bool) -> Drawn {
    // The line breaks at each dot that is off the scale.
    for stretch in dots.chunk_by(|a, b| !are_apart && a.y.is_some() && b.y.is_some()) {
        let path: Vec<(i32, i32)> = stretch.iter().filter_map(PlacedDot::point).collect();
        match path[..] {
            // A lone value of theory has no marker, so it becomes a short level line.
            [(x, y)] if series.stroke != Stroke::Measured => {
                draw_line(area, series, &[(x - 24, y), (x + 24, y)])?;
            }
            _ => draw_line(area, series, &path)?,
        }
    }
    for &PlacedDot { x, bar, .. } in dots {
        if let Some([low, high]) = bar {
            let capped =
                [(x - 4, high), (x + 4, high), (x, high), (x, low), (x - 4, low), (x + 4, low)];
            area.draw(&PathElement::new(capped, colour(series)))?;
        }
    }
    for point in dots.iter().filter_map(PlacedDot::point) {
        draw_marker(area, series, point)?;
    }
    Ok(())
}

fn colour(series: &Series) -> RGBColor {
    COLOURS[series.family % COLOURS.len()]
}

fn draw_line(area: &Area, series: &Series, path: &[(i32, i32)]) -> Drawn {
    let style = colour(series).stroke_width(2);
    match series.stroke {
        Stroke::Measured => area.draw(&PathElement::new(path, style)),
        Stroke::Theory => area.draw(&DashedPathElement::new(path.iter().copied(), 7, 4, style)),
        Stroke::Limit => area.draw(&DashedPathElement::new(path.iter().copied(), 2, 4, style)),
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

/// A line of the legend: a sample of the series, and its name.
fn draw_key(area: &Area, series: &Series, format: PlotFormat, y: i32) -> Drawn {
    let x = format.legend_x;
    draw_line(area, series, &[(x, y), (x + 28, y)])?;
    draw_marker(area, series, (x + 14, y))?;
    area.draw(&Text::new(shortened(&series.name, format.longest_name), (x + 36, y - 5), (FONT, 15)))
}
