//! Spots a code of no known form by how far it stands from its sensor's other readings.

/// A sensor's lowest and highest few values are kept. With fewer different values than that, as a
/// binary sensor has, none of them stands out.
const KEPT: usize = 4;
/// A value that repeats stands apart if the gap to the next is this many times the range of the rest.
const GAP_IF_REPEATED: f64 = 3.0;
const LEAST_REPEATS: u64 = 3;
/// A whole number does so at this gap, even if it comes only once.
const GAP_IF_WHOLE: f64 = 10.0;
/// A value of 0 or more is a state of its own, as darkness is to a light sensor, if it is more than
/// this share of the readings.
const MOST_SHARE_OF_A_CODE: f64 = 0.25;

/// A value, and how often it came.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tally {
    pub value: f64,
    pub count: u64,
}

/// The least of the values that it is given, in rising order.
#[derive(Clone)]
struct Least([Tally; KEPT]);

impl Least {
    const EMPTY: Self = Self([Tally { value: f64::INFINITY, count: 0 }; KEPT]);

    fn add(&mut self, value: f64) {
        if value > self.0[KEPT - 1].value {
            return;
        }
        let place = self.0.partition_point(|kept| kept.value < value);
        if self.0[place].value != value {
            self.0[place..].rotate_right(1);
            self.0[place] = Tally { value, count: 0 };
        }
        self.0[place].count += 1;
    }
}

/// The two ends of one sensor's readings.
#[derive(Clone)]
pub(super) struct Extremes {
    lowest: Least,
    /// With their signs turned.
    highest: Least,
    readings: u64,
}

impl Extremes {
    pub const EMPTY: Self = Self { lowest: Least::EMPTY, highest: Least::EMPTY, readings: 0 };

    pub fn add(&mut self, value: f64) {
        self.lowest.add(value);
        self.highest.add(-value);
        self.readings += 1;
    }

    /// The lowest and the highest value, as far as each looks like a code.
    pub fn codes(&self) -> Vec<Tally> {
        let [lowest, low, third, fourth] = self.lowest.0;
        let [highest, high, ..] = self.highest.0.map(|kept| Tally { value: -kept.value, ..kept });
        // Five different values leave three between the ends, to show the range of the rest.
        if fourth.value >= highest.value {
            return Vec::new();
        }
        let range = high.value - low.value;
        let mut codes = Vec::new();
        // −200 is no concentration, however wide their range is.
        let gap_below = low.value - lowest.value;
        let is_only_negative = lowest.value < 0.0
            && low.value >= 0.0
            && lowest.value.fract() == 0.0
            && lowest.count >= LEAST_REPEATS
            && gap_below >= GAP_IF_WHOLE * (fourth.value - third.value);
        if is_only_negative || self.stands_apart(lowest, gap_below / range) {
            codes.push(lowest);
        }
        if self.stands_apart(highest, (highest.value - high.value) / range) {
            codes.push(highest);
        }
        codes
    }

    /// `gap` is in ranges of the other readings.
    fn stands_apart(&self, end: Tally, gap: f64) -> bool {
        let is_a_state =
            end.value >= 0.0 && end.count as f64 > MOST_SHARE_OF_A_CODE * self.readings as f64;
        let is_far = (end.count >= LEAST_REPEATS && gap >= GAP_IF_REPEATED)
            || (end.value.fract() == 0.0 && gap >= GAP_IF_WHOLE);
        is_far && !is_a_state
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The codes among twenty readings from `first` on, and `count` times `odd`.
    fn codes_among(first: f64, step: f64, odd: f64, count: usize) -> Vec<f64> {
        let mut extremes = Extremes::EMPTY;
        for place in 0..20 {
            extremes.add(first + step * f64::from(place));
        }
        for _ in 0..count {
            extremes.add(odd);
        }
        extremes.codes().iter().map(|code| code.value).collect()
    }

    #[test]
    fn a_value_that_repeats_far_from_the_rest_is_a_code() {
        assert_eq!(codes_among(18.0, 0.5, 85.0, 3), [85.0]);
        assert!(codes_among(18.0, 0.5, 85.0, 2).is_empty());
    }

    #[test]
    fn a_whole_number_that_is_very_far_need_not_repeat() {
        assert_eq!(codes_among(18.0, 0.5, -200.0, 1), [-200.0]);
    }

    #[test]
    fn the_only_negative_value_is_a_code_unless_it_is_the_next_step() {
        assert_eq!(codes_among(2.0, 20.0, -200.0, 3), [-200.0]);
        assert!(codes_among(0.0, 1.0, -1.0, 3).is_empty());
    }

    #[test]
    fn darkness_is_no_code() {
        assert!(codes_among(400.0, 1.0, 0.0, 20).is_empty());
    }
}
