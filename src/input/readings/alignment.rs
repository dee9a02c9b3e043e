//! Whether the sensors' times line up, and what window would make them.
//!
//! Each time in a table is one detection. That goes wrong if the sensors keep their own clocks:
//! readings at 09:00:00, 09:00:01 and 09:00:02 would be three detections with one sensor in each.
//! This module counts how the readings fall into detections, and looks for the signs of that.

use super::gather::Sample;
use super::share;
use super::times::{DAY, HOUR, MILLISECOND, MINUTE, Nanoseconds, SECOND};
use crate::Error;

/// With one reading from each sensor, they are on their own clocks if the number of different times
/// is above this share of the sensors. Fewer times may be a few rounds of different sensors.
const MOST_TIMES_PER_SENSOR: f64 = 0.5;

/// Sensors take turns if the average detection has at most this share of them. Two groups that
/// alternate have just that.
const SHARE_PRESENT_IN_TURNS: f64 = 0.5;
/// To take turns, at least this share of the detections must also have no sensor in common with
/// the one before. That tells turns from readings that are missing at random.
const SHARE_DISJOINT_IN_TURNS: f64 = 0.8;

/// Sensors are alone if the average detection has at most this many. It is a little above 1,
/// because two sensors on their own clocks sometimes read at the same time by chance.
const SENSORS_WHEN_ALONE: f64 = 1.2;

/// Two detections look like halves of one if the usual interval between a sensor's readings is at
/// least this many times the gap between them.
const GAPS_PER_INTERVAL_WHEN_SPLIT: Nanoseconds = 4;
/// Up to this share of the detections may be split like that, so that a stray late reading does not
/// get a long table refused.
const TOLERATED_SHARE_SPLIT: f64 = 0.01;

/// A gap counts as a usual length if it exceeds that by at most the gap divided by this.
/// So a sensor that reads every 61 seconds is said to read every minute.
const PARTS_PER_SLACK: Nanoseconds = 20;

/// A length of time that people choose for an interval or a window.
struct UsualLength {
    length: Nanoseconds,
    /// As `--window` takes it.
    spelling: &'static str,
}

const fn usual(length: Nanoseconds, spelling: &'static str) -> UsualLength {
    UsualLength { length, spelling }
}

/// In rising order.
const USUAL_LENGTHS: [UsualLength; 24] = [
    usual(MILLISECOND, "1ms"),
    usual(10 * MILLISECOND, "10ms"),
    usual(20 * MILLISECOND, "20ms"),
    usual(50 * MILLISECOND, "50ms"),
    usual(100 * MILLISECOND, "100ms"),
    usual(200 * MILLISECOND, "200ms"),
    usual(500 * MILLISECOND, "500ms"),
    usual(SECOND, "1s"),
    usual(2 * SECOND, "2s"),
    usual(5 * SECOND, "5s"),
    usual(10 * SECOND, "10s"),
    usual(15 * SECOND, "15s"),
    usual(30 * SECOND, "30s"),
    usual(MINUTE, "1min"),
    usual(2 * MINUTE, "2min"),
    usual(5 * MINUTE, "5min"),
    usual(10 * MINUTE, "10min"),
    usual(15 * MINUTE, "15min"),
    usual(30 * MINUTE, "30min"),
    usual(HOUR, "1h"),
    usual(2 * HOUR, "2h"),
    usual(3 * HOUR, "3h"),
    usual(6 * HOUR, "6h"),
    usual(DAY, "1d"),
];

/// Counts gaps of time by the shortest of [`USUAL_LENGTHS`] that about covers each. So a table of
/// any length takes the same memory.
#[derive(Default)]
struct GapCounts([usize; USUAL_LENGTHS.len()]);

impl GapCounts {
    fn add(&mut self, gap: Nanoseconds) {
        let without_slack = gap.abs() / PARTS_PER_SLACK * (PARTS_PER_SLACK - 1);
        let covering = USUAL_LENGTHS.partition_point(|usual| usual.length < without_slack);
        self.0[covering.min(USUAL_LENGTHS.len() - 1)] += 1;
    }

    fn total(&self) -> usize {
        self.0.iter().sum()
    }

    /// The number of gaps that were counted under a length of at most `longest`.
    fn up_to(&self, longest: Nanoseconds) -> usize {
        let lengths = USUAL_LENGTHS.partition_point(|usual| usual.length <= longest);
        self.0[..lengths].iter().sum()
    }

    /// The shortest length that covers more than half of the gaps, if there are any.
    fn median(&self) -> Option<&'static UsualLength> {
        USUAL_LENGTHS.iter().find(|usual| self.up_to(usual.length) > self.total() / 2)
    }
}

/// Which parts of their windows the readings fall in.
#[derive(Default)]
struct WindowUse {
    just_after_start: bool,
    middle: bool,
    just_before_end: bool,
}

impl WindowUse {
    fn add(&mut self, time: Nanoseconds, window: Nanoseconds) {
        let tenth_of_window = time.rem_euclid(window) * 10 / window;
        match tenth_of_window {
            0 => self.just_after_start = true,
            3..=6 => self.middle = true,
            9 => self.just_before_end = true,
            _ => {}
        }
    }
}

/// When the table last spoke of a sensor.
#[derive(Clone, Copy)]
struct LastMention {
    time: Nanoseconds,
    /// The number of that detection, from 1.
    detection: usize,
}

/// How a table's readings fall into its detections.
#[derive(Default)]
pub(super) struct Alignment {
    /// The detections that speak of any sensor.
    detections: usize,
    /// The sensors that each detection speaks of, summed over the detections.
    mentions: usize,
    /// For each sensor.
    last_mentions: Vec<Option<LastMention>>,
    /// The time of the last detection.
    last_time: Nanoseconds,
    /// The gaps between one sensor's readings.
    intervals: GapCounts,
    /// The gaps between a detection and the one before, where the two have no sensor in common.
    disjoint_gaps: GapCounts,
    window_use: WindowUse,
}

impl Alignment {
    pub fn new(sensors: usize) -> Self {
        Self { last_mentions: vec![None; sensors], ..Self::default() }
    }

    /// Counts the next detection. `window` is the length of the windows, if there are any.
    pub fn add(&mut self, sample: &Sample, window: Option<Nanoseconds>) {
        if sample.times.is_empty() {
            return;
        }
        self.detections += 1;
        self.mentions += sample.times.len();
        let mut shares_a_sensor = false;
        for mention in &sample.times {
            let last = &mut self.last_mentions[mention.node];
            if let Some(before) = *last {
                self.intervals.add(mention.time - before.time);
                shares_a_sensor |= before.detection + 1 == self.detections;
            }
            *last = Some(LastMention { time: mention.time, detection: self.detections });
            if let Some(window) = window {
                self.window_use.add(mention.time, window);
            }
        }
        if self.detections > 1 && !shares_a_sensor {
            self.disjoint_gaps.add(sample.key.time - self.last_time);
        }
        self.last_time = sample.key.time;
    }

    /// Whether the table speaks of this sensor at all.
    pub fn is_present(&self, node: usize) -> bool {
        self.last_mentions[node].is_some()
    }

    /// Whether the readings cluster around the edges of the windows, as 08:59:58 and 09:00:03 do.
    /// The edges would then cut each round of readings in two.
    pub fn straddles_edges(&self) -> bool {
        let WindowUse { just_after_start, middle, just_before_end } = self.window_use;
        just_after_start && just_before_end && !middle
    }

    /// The refusal, if the sensors seem to keep their own clocks.
    pub fn refusal(&self) -> Option<Error> {
        let Some(interval) = self.intervals.median() else {
            return self.refusal_of_single_readings();
        };
        let keep_own_clocks = self.sensors_take_turns()
            || self.sensors_are_alone()
            || self.detections_are_split(interval.length);
        if !keep_own_clocks {
            return None;
        }
        Some(Error::invalid(
            format!(
                "the sensors' times do not line up: \
                 {} readings of {} sensors would make {} detections",
                self.mentions,
                self.sensors(),
                self.detections
            ),
            format!(
                "gather them with ⟦--window {}⟧, which is about how often a sensor reads, \
                 and add ⟦--hold⟧ if sensors log only when their value changes; \
                 ⟦--window none⟧ takes the times as they are",
                interval.spelling
            ),
        ))
    }

    /// The same where no sensor reads twice, so that there is no interval to go by.
    fn refusal_of_single_readings(&self) -> Option<Error> {
        let times_per_sensor = share(self.detections, self.sensors());
        if self.detections <= 1 || times_per_sensor <= MOST_TIMES_PER_SENSOR {
            return None;
        }
        Some(Error::invalid(
            "each sensor has one reading, at a time of its own, \
             so each would be a detection by itself",
            "make them one detection with ⟦--time-column none⟧, or gather them with ⟦--window⟧",
        ))
    }

    /// Whether groups of sensors alternate: A and B at 09:00, C and D at 09:30, A and B at 10:00.
    fn sensors_take_turns(&self) -> bool {
        let present = share(self.mentions, self.sensors() * self.detections);
        // The first detection has none before it to be compared with.
        let disjoint = share(self.disjoint_gaps.total(), self.detections - 1);
        present <= SHARE_PRESENT_IN_TURNS && disjoint >= SHARE_DISJOINT_IN_TURNS
    }

    /// Whether nearly every reading has a time to itself, in whatever order the sensors come.
    fn sensors_are_alone(&self) -> bool {
        let sensors_per_detection = share(self.mentions, self.detections);
        self.sensors() > 1 && sensors_per_detection <= SENSORS_WHEN_ALONE
    }

    /// Whether some sensors just miss the others: A and B at 09:00:00, and C at 09:00:01.
    /// `interval` is the usual time between one sensor's readings.
    fn detections_are_split(&self, interval: Nanoseconds) -> bool {
        let near_misses = self.disjoint_gaps.up_to(interval / GAPS_PER_INTERVAL_WHEN_SPLIT);
        share(near_misses, self.detections) > TOLERATED_SHARE_SPLIT
    }

    /// The number of sensors that the table speaks of.
    fn sensors(&self) -> usize {
        self.last_mentions.iter().flatten().count()
    }
}

#[cfg(test)]
mod tests {
    use super::super::gather::SensorTime;
    use super::super::time_key::TimeKey;
    use super::*;

    /// Each detection is its time in seconds, and a letter for each of its sensors.
    fn in_windows(detections: &[(i128, &str)], window: Option<Nanoseconds>) -> Alignment {
        let mut alignment = Alignment::new(26);
        for &(seconds, letters) in detections {
            let time = seconds * SECOND;
            let nodes = letters.bytes().map(|letter| usize::from(letter - b'A'));
            let times = nodes.map(|node| SensorTime { node, time, is_out: false }).collect();
            alignment.add(&Sample { key: TimeKey::at(time), times, ..Sample::default() }, window);
        }
        alignment
    }

    fn of(detections: &[(i128, &str)]) -> Alignment {
        in_windows(detections, None)
    }

    #[test]
    fn missing_readings_are_no_sign_of_own_clocks() {
        assert!(of(&[(0, "ABCD"), (60, "AB"), (120, "BC"), (180, "D")]).refusal().is_none());
    }

    #[test]
    fn two_groups_that_alternate_take_turns() {
        let turns = of(&[(0, "AB"), (30, "CD"), (60, "AB"), (90, "CD")]);
        assert!(turns.sensors_take_turns());
        assert!(turns.refusal().is_some());
        // Half the sensors are present here too, but each detection shares one with the last.
        assert!(!of(&[(0, "AB"), (30, "BC"), (60, "CD"), (90, "DA")]).sensors_take_turns());
    }

    #[test]
    fn sensors_are_alone_up_to_six_readings_in_five_detections() {
        let alone = of(&[(0, "A"), (7, "A"), (9, "AB"), (20, "B"), (26, "B")]);
        assert!(alone.sensors_are_alone());
        assert!(alone.refusal().is_some());
        assert!(!of(&[(0, "A"), (7, "A"), (9, "AB"), (20, "B")]).sensors_are_alone());
    }

    #[test]
    fn a_single_sensor_is_always_in_line() {
        assert!(of(&[(0, "A"), (7, "A"), (9, "A")]).refusal().is_none());
    }

    #[test]
    fn a_late_sensor_is_tolerated_in_one_detection_of_a_hundred() {
        let mut detections = vec![(0, "AB"), (1, "C")];
        detections.extend((1..=97).map(|minute| (60 * minute, "ABC")));
        assert!(of(&detections).refusal().is_some());
        detections.push((60 * 98, "ABC"));
        assert!(of(&detections).refusal().is_none());
    }

    #[test]
    fn a_near_miss_is_at_most_a_quarter_of_the_interval() {
        assert!(of(&[(0, "AB"), (15, "C"), (60, "ABC")]).detections_are_split(MINUTE));
        assert!(!of(&[(0, "AB"), (30, "C"), (60, "ABC")]).detections_are_split(MINUTE));
    }

    #[test]
    fn single_readings_are_refused_if_most_have_their_own_time() {
        assert!(of(&[(0, "A"), (1, "B"), (2, "CD")]).refusal().is_some());
        assert!(of(&[(0, "AB"), (60, "CD")]).refusal().is_none());
    }

    #[test]
    fn the_advised_window_allows_for_a_slow_clock() {
        let every_61_seconds = of(&[(0, "A"), (61, "A"), (122, "A")]);
        assert_eq!(every_61_seconds.intervals.median().unwrap().spelling, "1min");
        let every_70_seconds = of(&[(0, "A"), (70, "A"), (140, "A")]);
        assert_eq!(every_70_seconds.intervals.median().unwrap().spelling, "2min");
    }

    #[test]
    fn readings_straddle_the_edges_only_if_the_middle_is_empty() {
        assert!(in_windows(&[(58, "A"), (63, "B")], Some(MINUTE)).straddles_edges());
        assert!(!in_windows(&[(58, "A"), (63, "B"), (90, "C")], Some(MINUTE)).straddles_edges());
    }
}
