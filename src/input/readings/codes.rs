//! Spots numbers that loggers write in place of a reading.

use super::summary::ReadingWarning;
use crate::detection::Detector;

/// Besides the numbers that are all nines, and the huge ones.
const KNOWN: [f64; 9] =
    [127.0, 128.0, 255.0, 6999.0, 7999.0, 32767.0, 32768.0, 65535.0, 2_147_483_647.0];
const MOST_KEPT: usize = 16;
/// Without models, a smaller number may well be a reading.
const LEAST_WITHOUT_MODELS: f64 = 999.0;

fn looks_like_code(value: f64) -> bool {
    let size = value.abs();
    size >= 1e19
        || KNOWN.contains(&size)
        || (size >= 99.0 && size.to_string().bytes().all(|digit| b"9.".contains(&digit)))
}

/// The values that lie far outside the models.
pub(super) struct Codes {
    /// For each pair of models, the span that its readings keep well within.
    spans: Vec<[f64; 2]>,
    /// (value, count), of the first few.
    seen: Vec<(f64, u64)>,
    all: u64,
}

impl Codes {
    pub fn new(detector: Option<&Detector>) -> Self {
        Self {
            spans: detector.map_or_else(Vec::new, Detector::plausible_spans),
            seen: Vec::new(),
            all: 0,
        }
    }

    pub fn add(&mut self, node: usize, value: f64) {
        let is_far = match self.spans.get(node % self.spans.len().max(1)) {
            Some(&[low, high]) => value < low || value > high,
            None => {
                (value <= -LEAST_WITHOUT_MODELS || value >= 10.0 * LEAST_WITHOUT_MODELS)
                    && looks_like_code(value)
            }
        };
        if !is_far {
            return;
        }
        self.all += 1;
        let has_room = self.seen.len() < MOST_KEPT
            || (self.seen.len() < 2 * MOST_KEPT && looks_like_code(value));
        match self.seen.iter_mut().find(|seen| seen.0 == value) {
            Some(seen) => seen.1 += 1,
            None => self.seen.extend(has_room.then_some((value, 1))),
        }
    }

    /// A code has a well-known form, or makes up most of the far values by itself.
    pub fn warnings(&self) -> Vec<ReadingWarning> {
        let codes = self.seen.iter().filter(|&&(value, count)| {
            looks_like_code(value) || (count >= 3 && 2 * count > self.all)
        });
        let is_outside_models = !self.spans.is_empty();
        codes
            .take(4)
            .map(|&(value, count)| ReadingWarning::LikelyCode { value, count, is_outside_models })
            .collect()
    }
}
