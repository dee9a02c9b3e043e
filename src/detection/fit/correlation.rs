//! How far sensors move together, once their hypothesis is known.

/// The work grows with the square of the sensors, so of a larger table an even sample is taken.
const MOST_SENSORS: usize = 200;
const MOST_ROWS: usize = 5000;

/// The mean size of the correlations between sensors, and the largest with its two sensors.
/// `rows` has each row's readings, and whether it is labelled H2.
pub(super) fn correlation(rows: &[(Vec<Option<f64>>, bool)]) -> Option<(f64, (f64, [usize; 2]))> {
    let nodes = rows.first()?.0.len();
    let sample: Vec<_> = rows.iter().step_by(rows.len().div_ceil(MOST_ROWS)).collect();
    let residuals = |node: usize| {
        let means = [false, true].map(|label| {
            let readings = sample.iter().filter(|row| row.1 == label).filter_map(|row| row.0[node]);
            readings.clone().sum::<f64>() / readings.count().max(1) as f64
        });
        (
            node,
            sample
                .iter()
                .map(|row| Some(row.0[node]? - means[usize::from(row.1)]))
                .collect::<Vec<_>>(),
        )
    };
    let columns: Vec<_> = (0..nodes).step_by(nodes.div_ceil(MOST_SENSORS)).map(residuals).collect();
    let mut found = Vec::new();
    for (place, (first, a)) in columns.iter().enumerate() {
        for (second, b) in &columns[place + 1..] {
            let both = a.iter().zip(b).filter_map(|(a, b)| a.zip(*b));
            let [ab, aa, bb] =
                both.fold([0.0; 3], |[ab, aa, bb], (a, b)| [ab + a * b, aa + a * a, bb + b * b]);
            found.extend(
                (aa > 1e-20 && bb > 1e-20).then(|| (ab / (aa * bb).sqrt(), [*first, *second])),
            );
        }
    }
    let largest = *found.iter().max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
    Some((found.iter().map(|pair| pair.0.abs()).sum::<f64>() / found.len() as f64, largest))
}
