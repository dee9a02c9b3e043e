//! Whether the sensors' times line up, and what window would make them.

use super::gather::Sample;
use super::times::{Instant, SECOND};
use crate::Error;

/// Lengths that people choose, in milliseconds.
const LENGTHS: [(Instant, &str); 24] = [
    (1, "1ms"),
    (10, "10ms"),
    (20, "20ms"),
    (50, "50ms"),
    (100, "100ms"),
    (200, "200ms"),
    (500, "500ms"),
    (1000, "1s"),
    (2000, "2s"),
    (5000, "5s"),
    (10_000, "10s"),
    (15_000, "15s"),
    (30_000, "30s"),
    (60_000, "1min"),
    (120_000, "2min"),
    (300_000, "5min"),
    (600_000, "10min"),
    (900_000, "15min"),
    (1_800_000, "30min"),
    (3_600_000, "1h"),
    (7_200_000, "2h"),
    (10_800_000, "3h"),
    (21_600_000, "6h"),
    (86_400_000, "1d"),
];

/// The shortest of those that about covers a gap.
fn bucket(gap: Instant) -> usize {
    LENGTHS
        .partition_point(|&(millis, _)| millis * SECOND / 1000 < gap.abs() / 20 * 19)
        .min(LENGTHS.len() - 1)
}

pub(super) struct Alignment {
    detections: u64,
    mentions: u64,
    /// Each sensor's last time, and the number of the last detection that spoke of it.
    last: Vec<Option<(Instant, u64)>>,
    last_time: Instant,
    /// The gaps between one sensor's times, by bucket.
    intervals: [u64; LENGTHS.len()],
    /// The gaps between a detection and the one before, if they have no sensor in common.
    disjoint: [u64; LENGTHS.len()],
    /// The readings in each tenth of their window.
    phases: [u64; 10],
}

impl Alignment {
    pub fn new(sensors: usize) -> Self {
        Self {
            detections: 0,
            mentions: 0,
            last: vec![None; sensors],
            last_time: 0,
            intervals: [0; LENGTHS.len()],
            disjoint: [0; LENGTHS.len()],
            phases: [0; 10],
        }
    }

    pub fn add(&mut self, sample: &Sample, window: Option<Instant>) {
        if sample.times.is_empty() {
            return;
        }
        self.detections += 1;
        self.mentions += sample.times.len() as u64;
        let mut is_disjoint = self.detections > 1;
        for &(node, time) in &sample.times {
            if let Some((before, detection)) = self.last[node].replace((time, self.detections)) {
                self.intervals[bucket(time - before)] += 1;
                is_disjoint &= detection + 1 < self.detections;
            }
            window.into_iter().for_each(|length| {
                self.phases[(time.rem_euclid(length) * 10 / length) as usize] += 1
            });
        }
        self.disjoint[bucket(sample.moment.time - self.last_time)] += u64::from(is_disjoint);
        self.last_time = sample.moment.time;
    }

    pub fn is_present(&self, node: usize) -> bool {
        self.last[node].is_some()
    }

    /// Whether readings cluster around the windows' edges, so that those would cut through them.
    pub fn straddles_edges(&self) -> bool {
        self.phases[0] > 0 && self.phases[9] > 0 && self.phases[3..7] == [0; 4]
    }

    /// The refusal, if the sensors seem to keep their own clocks.
    pub fn refusal(&self) -> Option<Error> {
        let sensors = self.last.iter().flatten().count() as u64;
        let total: u64 = self.intervals.iter().sum();
        if total == 0 {
            return (self.detections > 1 && self.detections * 2 > sensors).then(|| {
                Error::invalid(
                    "each sensor has one reading, at a time of its own, so each would be a detection by itself",
                    "make them one detection with --time-column none, or gather them with --window",
                )
            });
        }
        let mut below = 0;
        let median = self.intervals.iter().position(|count| {
            below += count;
            2 * below > total
        })?;
        let (usual, window) = LENGTHS[median];
        let near_misses: u64 = LENGTHS
            .iter()
            .zip(self.disjoint)
            .filter(|((length, _), _)| 4 * length <= usual)
            .map(|(_, count)| count)
            .sum();
        let take_turns = 2 * self.mentions <= sensors * self.detections
            && 5 * self.disjoint.iter().sum::<u64>() >= 4 * (self.detections - 1);
        let are_alone = sensors > 1 && 5 * self.mentions <= 6 * self.detections;
        (take_turns || are_alone || 100 * near_misses > self.detections).then(|| {
            Error::invalid(
                format!("the sensors' times do not line up: {} readings of {sensors} sensors would make {} detections", self.mentions, self.detections),
                format!("gather them with --window {window}, which is about how often a sensor reads; --window none takes the times as they are"),
            )
        })
    }
}
