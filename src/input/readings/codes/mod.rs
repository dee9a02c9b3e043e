//! Spots numbers that loggers write in place of a reading, such as −9999.
//!
//! They only earn a warning, since the reader cannot know that they are not meant.

mod extremes;

use extremes::{Extremes, Tally};

use super::summary::ReadingWarning;
use crate::detection::Detector;

/// Well-known codes, with either sign: the ends of the ranges of 8, 16 and 32 bits, and the 6999
/// and 7999 of Campbell's loggers.
const KNOWN_CODES: [f64; 9] =
    [127.0, 128.0, 255.0, 6999.0, 7999.0, 32767.0, 32768.0, 65535.0, 2_147_483_647.0];
/// A number that is all nines looks like a code from this size on. Below it, 9.9 is too ordinary.
const LEAST_ALL_NINES: f64 = 99.0;
/// Nothing is measured at this size. Fill values such as 1e20 are beyond it.
const LEAST_HUGE: f64 = 1e19;

/// Without models, anything between these two may well be a reading. The upper one is the wider,
/// because 999 is an ordinary air pressure in hPa.
const LOW_WITHOUT_MODELS: f64 = -999.0;
const HIGH_WITHOUT_MODELS: f64 = 9990.0;

/// This many different far values are counted, which bounds the memory if the models are wrong.
const MOST_VALUES_KEPT: usize = 16;
/// Values that look like codes have more room, so that other outliers cannot crowd them out.
const MOST_KEPT_WITH_CODES: usize = 2 * MOST_VALUES_KEPT;
/// A value of no known form must come this often before it is more than a chance outlier.
const LEAST_REPEATS: u64 = 3;
/// More warnings than this would bury the other messages.
const MOST_WARNINGS: usize = 4;
/// The extremes of this many sensors are kept, which takes 14 MB.
const MOST_SENSORS_WATCHED: usize = 100_000;

/// Whether the value has the form of a code, whatever the models are.
fn looks_like_code(value: f64) -> bool {
    let size = value.abs();
    size >= LEAST_HUGE
        || KNOWN_CODES.contains(&size)
        || (size >= LEAST_ALL_NINES && is_all_nines(size))
}

fn is_all_nines(size: f64) -> bool {
    size.to_string().chars().all(|digit| digit == '9' || digit == '.')
}

/// Counts the readings that lie far outside the models.
pub(super) struct CodeFinder {
    /// The lowest and highest plausible reading: for each sensor, or once for all. It is empty if
    /// the models are unknown.
    spans: Vec<[f64; 2]>,
    /// The first few different far values.
    far_values: Vec<Tally>,
    /// The number of far readings, including those whose value was not kept.
    far_readings: u64,
    /// By node. It grows as sensors come.
    extremes: Vec<Extremes>,
}

impl CodeFinder {
    pub fn new(detector: Option<&Detector>) -> Self {
        Self::with_spans(detector.map(Detector::plausible_spans).unwrap_or_default())
    }

    fn with_spans(spans: Vec<[f64; 2]>) -> Self {
        Self { spans, far_values: Vec::new(), far_readings: 0, extremes: Vec::new() }
    }

    pub fn add(&mut self, node: usize, value: f64) {
        if node < MOST_SENSORS_WATCHED {
            if self.extremes.len() <= node {
                self.extremes.resize(node + 1, Extremes::EMPTY);
            }
            self.extremes[node].add(value);
        }
        if !self.is_far(node, value) {
            return;
        }
        self.far_readings += 1;
        if let Some(seen) = self.far_values.iter_mut().find(|seen| seen.value == value) {
            seen.count += 1;
        } else if self.has_room_for(value) {
            self.far_values.push(Tally { value, count: 1 });
        }
    }

    fn is_far(&self, node: usize, value: f64) -> bool {
        let [low, high] = match self.spans[..] {
            [] => {
                let is_large = value <= LOW_WITHOUT_MODELS || value >= HIGH_WITHOUT_MODELS;
                return is_large && looks_like_code(value);
            }
            [shared] => shared,
            _ => self.spans[node % self.spans.len()],
        };
        value < low || value > high
    }

    fn has_room_for(&self, value: f64) -> bool {
        let kept = self.far_values.len();
        kept < MOST_VALUES_KEPT || (kept < MOST_KEPT_WITH_CODES && looks_like_code(value))
    }

    /// A far value is a likely code if it has the form of one, or if it alone makes up most of the
    /// far readings.
    fn is_likely_code(&self, far: &Tally) -> bool {
        let is_majority = far.count > self.far_readings / 2;
        looks_like_code(far.value) || (far.count >= LEAST_REPEATS && is_majority)
    }

    pub fn warnings(&self) -> Vec<ReadingWarning> {
        let mut codes: Vec<Tally> =
            self.far_values.iter().filter(|far| self.is_likely_code(far)).copied().collect();
        let of_known_form = codes.len();
        for (node, extremes) in self.extremes.iter().enumerate() {
            for Tally { value, count } in extremes.codes() {
                // What the models expect is a reading, however odd it looks.
                if !self.spans.is_empty() && !self.is_far(node, value) {
                    continue;
                }
                match codes.iter().position(|code| code.value == value) {
                    Some(place) if place >= of_known_form => codes[place].count += count,
                    None if codes.len() < MOST_WARNINGS => codes.push(Tally { value, count }),
                    Some(_) | None => {}
                }
            }
        }
        codes
            .iter()
            .take(MOST_WARNINGS)
            .map(|far| ReadingWarning::LikelyCode {
                value: far.value,
                count: far.count,
                is_outside_models: !self.spans.is_empty(),
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NO_MODELS: &[[f64; 2]] = &[];
    const ZERO_TO_FORTY: &[[f64; 2]] = &[[0.0, 40.0]];

    fn codes_among(readings: &[f64], spans: &[[f64; 2]]) -> Vec<f64> {
        let mut finder = CodeFinder::with_spans(spans.to_vec());
        for &reading in readings {
            finder.add(0, reading);
        }
        let warned = finder.warnings().into_iter().map(|warning| match warning {
            ReadingWarning::LikelyCode { value, .. } => value,
            other => panic!("{other:?}"),
        });
        warned.collect()
    }

    #[test]
    fn nines_limits_of_integers_and_huge_numbers_look_like_codes() {
        let readings = [-9.9, -99.9, 100.0, -127.0, 1e20];
        assert_eq!(codes_among(&readings, ZERO_TO_FORTY), [-99.9, -127.0, 1e20]);
    }

    #[test]
    fn without_models_only_large_codes_are_suspected() {
        assert_eq!(codes_among(&[-99.0, 999.0, -999.0, 9999.0], NO_MODELS), [-999.0, 9999.0]);
    }

    #[test]
    fn any_far_value_is_suspected_if_it_repeats_and_is_most_of_them() {
        assert_eq!(codes_among(&[85.0, 85.0, 85.0, 61.0, 62.0], ZERO_TO_FORTY), [85.0]);
        assert!(codes_among(&[85.0, 85.0], ZERO_TO_FORTY).is_empty());
        assert!(codes_among(&[85.0, 85.0, 85.0, 61.0, 62.0, 63.0], ZERO_TO_FORTY).is_empty());
    }

    #[test]
    fn other_outliers_do_not_crowd_out_a_code() {
        let mut readings: Vec<f64> = (41..90).map(f64::from).collect();
        readings.push(-9999.0);
        assert_eq!(codes_among(&readings, ZERO_TO_FORTY), [-9999.0]);
    }
}
