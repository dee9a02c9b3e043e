//! An axis of a plot: the stretch that it shows, and where its ticks go.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::Ranged;

use super::AxisScale;

/// The room at each end of a log axis, as a share of its length.
const LOG_MARGIN: f64 = 0.04;
/// A linear axis reaches this far beyond its largest value.
const LINEAR_REACH: f64 = 1.05;

/// On a log scale it works in powers of ten, since plotters' own log ticks are too sparse.
#[derive(Clone)]
pub(super) struct TickedAxis {
    pub is_log: bool,
    span: Range<f64>,
    ticks: Vec<f64>,
}

impl TickedAxis {
    pub fn new(scale: &AxisScale, values: impl Iterator<Item = f64>, most_ticks: usize) -> Self {
        match scale {
            AxisScale::Named(places) => Self {
                is_log: false,
                span: -0.5..places.len() as f64 - 0.5,
                ticks: (0..places.len()).map(|place| place as f64).collect(),
            },
            AxisScale::Log => Self::logarithmic(extent(values.map(f64::log10)), most_ticks),
            AxisScale::Linear => {
                let Range { start: least, end: most } = extent(values);
                let span = least.min(0.0)..if most > 0.0 { LINEAR_REACH * most } else { 1.0 };
                let ticks = RangedCoordf64::from(span.clone()).key_points(most_ticks);
                Self { is_log: false, span, ticks }
            }
        }
    }

    /// `powers` are those of the least value and of the largest.
    fn logarithmic(powers: Range<f64>, most_ticks: usize) -> Self {
        let decades = powers.end - powers.start;
        let margin = LOG_MARGIN * decades.max(1.0);
        let span = powers.start - margin..powers.end + margin;
        // The margins may add ticks at both ends, so the counts leave some room.
        let stride = (decades / (most_ticks - 3).max(4) as f64).ceil().max(1.0) as i32;
        let has_room_for_three = decades < (most_ticks - 2) as f64 / 3.0;
        let multiples: &[f64] = if has_room_for_three { &[1.0, 2.0, 5.0] } else { &[1.0] };

        let mut ticks = Vec::new();
        for decade in powers.start.floor() as i32..=powers.end.ceil() as i32 {
            for multiple in multiples {
                let tick = f64::from(decade) + multiple.log10();
                if decade % stride == 0 && span.contains(&tick) {
                    ticks.push(tick);
                }
            }
        }
        Self { is_log: true, span, ticks }
    }

    /// Where a value goes. What a log scale cannot show goes to its foot.
    pub fn place(&self, value: f64) -> f64 {
        let place = if self.is_log { value.log10() } else { value };
        place.clamp(self.span.start, self.span.end)
    }

    /// The value at a place.
    pub fn value(&self, place: f64) -> f64 {
        if self.is_log { 10_f64.powf(place) } else { place }
    }
}

/// From the least finite value to the largest, or from 0 to 1 if there is none.
fn extent(values: impl Iterator<Item = f64>) -> Range<f64> {
    let mut least = f64::INFINITY;
    let mut most = f64::NEG_INFINITY;
    for value in values.filter(|value| value.is_finite()) {
        least = least.min(value);
        most = most.max(value);
    }
    if least <= most { least..most } else { 0.0..1.0 }
}

impl Ranged for TickedAxis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.span.clone()).map(value, limit)
    }

    /// plotters asks a second time for a finer grid, which these plots do without.
    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.span.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::{AxisScale, TickedAxis};

    fn log_ticks(values: &[f64]) -> Vec<String> {
        let axis = TickedAxis::new(&AxisScale::Log, values.iter().copied(), 11);
        axis.ticks.iter().map(|&tick| format!("{:.0e}", axis.value(tick))).collect()
    }

    #[test]
    fn a_short_log_axis_has_ticks_within_its_decades_and_ignores_a_zero() {
        assert_eq!(log_ticks(&[0.0, 10.0, 200.0]), ["1e1", "2e1", "5e1", "1e2", "2e2"]);
    }

    #[test]
    fn a_long_one_skips_decades() {
        assert_eq!(log_ticks(&[1e-9, 1.0]), ["1e-8", "1e-6", "1e-4", "1e-2", "1e0"]);
    }
}
