//! Dates without a year, such as the `Dec 31 23:00:00` of a system log.
//!
//! Each is put in the year that brings it nearest to its sensor's date before it. So `Jan 1` comes
//! after `Dec 31`, whichever way round the file is.

use super::{DAY, Nanoseconds};

/// Every year is taken to have a 29 February, since any of them may.
pub(in crate::input::readings) const YEAR: Nanoseconds = 366 * DAY;
/// A step of more than this in one direction is not much shorter in the other.
const LONGEST_SURE_STEP: Nanoseconds = YEAR / 3;
/// The sensors of one deployment start within about this time of each other.
const LONGEST_START: Nanoseconds = 31 * DAY;
const DAYS_BEFORE_LEAP_DAY: Nanoseconds = 31 + 28;

/// Finds the years of one table's dates, in the order of its rows.
pub(in crate::input::readings) struct YearCounter {
    /// Each sensor's last time.
    last_times: Vec<Option<Nanoseconds>>,
    /// The sensor and the time of the row before.
    previous: Option<(usize, Nanoseconds)>,
    /// The earliest and the latest time so far.
    span: Option<[Nanoseconds; 2]>,
    /// Whether a sensor has come back after another's row, as it does in a table in order of time.
    sensors_alternate: bool,
    pub has_passed_new_year: bool,
    /// Whether some date could as well have been in another year.
    pub is_in_doubt: bool,
}

impl YearCounter {
    pub fn new(sensors: usize) -> Self {
        Self {
            last_times: vec![None; sensors],
            previous: None,
            span: None,
            sensors_alternate: false,
            has_passed_new_year: false,
            is_in_doubt: false,
        }
    }

    /// The time of this sensor's next row, whose date has been read as one of the default year.
    pub fn place(&mut self, written: Nanoseconds, sensor: usize) -> Nanoseconds {
        let anchor = self.anchor(written, sensor).unwrap_or(written);
        let time = nearest(written, anchor);
        let [first, last] = self.span.unwrap_or([time; 2]);
        if self.last_times[sensor].is_some() {
            self.is_in_doubt |= (time - anchor).abs() > LONGEST_SURE_STEP;
            self.sensors_alternate |= self.previous.is_some_and(|(other, _)| other != sensor);
        } else if !self.sensors_alternate {
            self.is_in_doubt |= last - first > YEAR;
        }
        self.has_passed_new_year |= time != written;
        self.last_times[sensor] = Some(time);
        self.previous = Some((sensor, time));
        self.span = Some([first.min(time), last.max(time)]);
        time
    }

    /// The time that this sensor's next row is likely to be near.
    fn anchor(&self, written: Nanoseconds, sensor: usize) -> Option<Nanoseconds> {
        if self.last_times[sensor].is_some() {
            return self.last_times[sensor];
        }
        if self.sensors_alternate {
            return self.previous.map(|(_, time)| time);
        }
        // The table lists one sensor after another. This one may start anywhere, so it leaves the year
        // of the others only if they have passed New Year too, or if it starts just about when they did.
        let [first, last] = self.span?;
        if self.has_passed_new_year {
            return Some((first + last) / 2);
        }
        let starts_with_them = (nearest(written, first) - first).abs() <= LONGEST_START;
        if starts_with_them && !(first..=last).contains(&written) { Some(first) } else { None }
    }
}

/// The time with the same date as `written`, in the year that brings it nearest to `anchor`.
fn nearest(written: Nanoseconds, anchor: Nanoseconds) -> Nanoseconds {
    written + YEAR * (anchor - written + YEAR / 2).div_euclid(YEAR)
}

/// Whether all of some 29 February lies between these two times.
pub(in crate::input::readings) fn spans_leap_day(from: Nanoseconds, to: Nanoseconds) -> bool {
    let leap_day = super::written::start_of_default_year() + DAYS_BEFORE_LEAP_DAY * DAY;
    let next = from + (leap_day - from).rem_euclid(YEAR);
    next + DAY <= to
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The days that these sensors' days of the year come to, and whether any is in doubt.
    fn placed(rows: &[(usize, i128)]) -> (Vec<i128>, bool) {
        let mut counter = YearCounter::new(2);
        let days =
            rows.iter().map(|&(sensor, day)| counter.place(day * DAY, sensor) / DAY).collect();
        (days, counter.is_in_doubt)
    }

    #[test]
    fn january_follows_december_in_either_order_of_rows() {
        assert_eq!(placed(&[(0, 365), (0, 0)]), (vec![365, 366], false));
        assert_eq!(placed(&[(0, 0), (0, 365)]), (vec![0, -1], false));
    }

    #[test]
    fn the_next_sensor_in_a_list_starts_within_the_span_of_the_first() {
        let rows = [(0, 10), (0, 110), (0, 210), (0, 310), (1, 10)];
        assert_eq!(placed(&rows), (vec![10, 110, 210, 310, 10], false));
    }

    #[test]
    fn a_gap_of_five_months_may_be_one_of_seven() {
        assert!(placed(&[(0, 10), (0, 160)]).1);
    }

    #[test]
    fn a_sensor_that_starts_long_before_the_first_stays_in_its_year() {
        assert_eq!(placed(&[(0, 250), (0, 365), (1, 0)]).0, [250, 365, 0]);
        assert_eq!(placed(&[(0, 364), (0, 365), (1, 0)]).0, [364, 365, 366]);
    }
}
