//! How far sensors move together, once their hypothesis is known.
//!
//! The models assume that they do not. All sensors respond to the hypothesis itself, so each
//! reading is first measured from its sensor's mean under the row's label.

use super::LabelledRow;
use crate::detection::under::Under;

/// The work grows with the square of the sensors, so of a larger table an even sample is taken.
const MOST_SENSORS: usize = 200;
/// The most rows in that sample.
const MOST_ROWS: usize = 5000;
/// A sensor whose squared residuals add up to no more than this is constant, but for rounding.
const LEAST_SUM_OF_SQUARES: f64 = 1e-20;

/// The correlation between two sensors.
#[derive(Clone, Copy)]
pub(super) struct Correlation {
    /// Pearson's coefficient, from −1 to 1.
    pub coefficient: f64,
    /// The numbers of the two sensors.
    pub nodes: [usize; 2],
}

/// A summary of the correlations between all sensors.
#[derive(Clone, Copy)]
pub(super) struct Correlations {
    /// The mean of their sizes.
    pub mean_size: f64,
    /// The one of the largest size.
    pub largest: Correlation,
}

impl Correlations {
    /// `None` unless at least two sensors vary in rows that they share.
    pub fn of(rows: &[LabelledRow]) -> Option<Self> {
        let nodes = rows.first()?.readings.len();
        let sample: Vec<&LabelledRow> =
            rows.iter().step_by(rows.len().div_ceil(MOST_ROWS)).collect();
        let columns: Vec<Residuals> = (0..nodes)
            .step_by(nodes.div_ceil(MOST_SENSORS))
            .map(|node| Residuals::of(node, &sample))
            .collect();

        let mut found = Vec::new();
        for (place, first) in columns.iter().enumerate() {
            for second in &columns[place + 1..] {
                if let Some(correlation) = first.correlation_with(second) {
                    found.push(correlation);
                }
            }
        }
        let largest =
            *found.iter().max_by(|a, b| a.coefficient.abs().total_cmp(&b.coefficient.abs()))?;
        let total_size: f64 = found.iter().map(|correlation| correlation.coefficient.abs()).sum();
        Some(Self { mean_size: total_size / found.len() as f64, largest })
    }
}

/// One sensor's readings, each less its mean under the row's label.
struct Residuals {
    node: usize,
    /// One for each row of the sample, or `None` where the reading is missing.
    values: Vec<Option<f64>>,
}

impl Residuals {
    fn of(node: usize, rows: &[&LabelledRow]) -> Self {
        let means = Under::BOTH.map(|label| mean_reading(node, label, rows));
        let values = rows
            .iter()
            .map(|row| row.readings[node].map(|reading| reading - means[row.label]))
            .collect();
        Self { node, values }
    }

    /// The correlation over the rows in which both have a reading, unless one is constant there.
    fn correlation_with(&self, other: &Self) -> Option<Correlation> {
        let mut products = 0.0;
        let mut own_squares = 0.0;
        let mut other_squares = 0.0;
        for pair in self.values.iter().zip(&other.values) {
            let (Some(own), Some(other)) = pair else { continue };
            products += own * other;
            own_squares += own * own;
            other_squares += other * other;
        }
        if own_squares > LEAST_SUM_OF_SQUARES && other_squares > LEAST_SUM_OF_SQUARES {
            let coefficient = products / (own_squares * other_squares).sqrt();
            Some(Correlation { coefficient, nodes: [self.node, other.node] })
        } else {
            None
        }
    }
}

/// A sensor's mean reading in the rows with this label, or 0 if it has none there.
fn mean_reading(node: usize, label: Under, rows: &[&LabelledRow]) -> f64 {
    let readings =
        rows.iter().filter(|row| row.label == label).filter_map(|row| row.readings[node]);
    readings.clone().sum::<f64>() / readings.count().max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::{Correlations, LabelledRow, Under};

    fn row(label: Under, readings: [f64; 4]) -> LabelledRow {
        LabelledRow { readings: readings.map(Some).into(), label }
    }

    #[test]
    fn a_shared_response_to_the_label_is_no_correlation() {
        // The first three rise by 100 under H2. Apart from that, the third mirrors the first, the
        // second is unrelated to both, and the fourth is constant.
        let correlations = Correlations::of(&[
            row(Under::H1, [1.0, 1.0, -1.0, 7.0]),
            row(Under::H1, [-1.0, -1.0, 1.0, 7.0]),
            row(Under::H2, [101.0, 99.0, 99.0, 7.0]),
            row(Under::H2, [99.0, 101.0, 101.0, 7.0]),
        ])
        .unwrap();
        assert_eq!(correlations.largest.coefficient, -1.0);
        assert_eq!(correlations.largest.nodes, [0, 2]);
        assert_eq!(correlations.mean_size, 1.0 / 3.0);
    }
}
