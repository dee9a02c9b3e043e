//! Numbers for people to read.

use std::fmt;
use std::ops::Range;
use std::time::Duration;

use crate::digits::significant;
use crate::seconds::{DAY, YEAR};

/// Numbers of these sizes are written out. Others would have more zeros than can be counted at a
/// glance, and get an exponent.
const WRITTEN_OUT: Range<f64> = 1e-4..1e7;

/// A unit of time, with its size in the unit that the quantity is held in.
#[derive(Clone, Copy)]
struct TimeUnit {
    name: &'static str,
    size: f64,
}

/// In seconds, from the largest down.
const LIFETIME_UNITS: [TimeUnit; 4] = [
    TimeUnit { name: "years", size: YEAR },
    TimeUnit { name: "days", size: DAY },
    TimeUnit { name: "h", size: 3600.0 },
    TimeUnit { name: "min", size: 60.0 },
];
/// A lifetime takes a unit of which it has at least this many: `36 h`, and not `1.5 days`.
const LEAST_LIFETIME_UNITS: f64 = 2.0;

/// In nanoseconds, from the largest down.
const DURATION_UNITS: [TimeUnit; 4] = [
    TimeUnit { name: "s", size: 1e9 },
    TimeUnit { name: "ms", size: 1e6 },
    TimeUnit { name: "µs", size: 1e3 },
    TimeUnit { name: "ns", size: 1.0 },
];

/// Displays a whole number with commas between thousands.
#[derive(Clone, Copy, Debug)]
pub struct Count(pub u64);

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.0.to_string();
        let mut grouped = String::new();
        for (index, digit) in digits.char_indices() {
            let digits_left = digits.len() - index;
            if index > 0 && digits_left.is_multiple_of(3) {
                grouped.push(',');
            }
            grouped.push(digit);
        }
        f.pad(&grouped)
    }
}

/// Displays a number to four significant digits.
#[derive(Clone, Copy, Debug)]
pub struct Rounded(pub f64);

impl fmt::Display for Rounded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded = significant(self.0, 4);
        if rounded == 0.0 {
            // A negative zero would otherwise show its sign.
            f.pad("0")
        } else if WRITTEN_OUT.contains(&rounded.abs()) {
            f.pad(&rounded.to_string())
        } else {
            f.pad(&format!("{rounded:e}"))
        }
    }
}

/// Displays the seconds of a lifetime in a fitting unit, up to years.
#[derive(Clone, Copy, Debug)]
pub struct Lifetime(pub f64);

impl fmt::Display for Lifetime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = self.0;
        for unit in LIFETIME_UNITS {
            if seconds >= LEAST_LIFETIME_UNITS * unit.size {
                return unit.display(seconds, f);
            }
        }
        f.pad(&format!("{} s", Rounded(seconds)))
    }
}

/// Displays a duration to four significant digits, in a fitting unit.
#[derive(Clone, Copy, Debug)]
pub struct Time(pub Duration);

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nanoseconds = self.0.as_nanos() as f64;
        for unit in DURATION_UNITS {
            if nanoseconds >= unit.size {
                return unit.display(nanoseconds, f);
            }
        }
        f.pad("0 s")
    }
}

impl TimeUnit {
    fn display(self, quantity: f64, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{} {}", Rounded(quantity / self.size), self.name))
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::{Count, Lifetime, Rounded, Time};

    #[test]
    fn thousands_are_counted_from_the_right() {
        for (count, shown) in [(0, "0"), (999, "999"), (1000, "1,000"), (12_345_678, "12,345,678")]
        {
            assert_eq!(Count(count).to_string(), shown);
        }
    }

    #[test]
    fn a_number_is_rounded_before_its_notation_is_chosen() {
        let cases = [
            (2.0 / 3.0, "0.6667"),
            (1.5, "1.5"),
            (123_456.0, "123500"),
            (9_999_999.0, "1e7"),
            (0.000_099_999, "0.0001"),
            (-0.000_012_34, "-1.234e-5"),
            (-0.0, "0"),
            (f64::INFINITY, "inf"),
        ];
        for (number, shown) in cases {
            assert_eq!(Rounded(number).to_string(), shown);
        }
    }

    #[test]
    fn a_lifetime_has_at_least_two_of_its_unit() {
        // A year is 31,557,600 seconds.
        let cases =
            [(90.0, "90 s"), (129_600.0, "36 h"), (172_800.0, "2 days"), (94_672_800.0, "3 years")];
        for (seconds, shown) in cases {
            assert_eq!(Lifetime(seconds).to_string(), shown);
        }
    }

    #[test]
    fn a_duration_has_at_least_one_of_its_unit() {
        let cases = [(0, "0 s"), (999, "999 ns"), (1000, "1 µs"), (12_345_678, "12.35 ms")];
        for (nanoseconds, shown) in cases {
            assert_eq!(Time(Duration::from_nanos(nanoseconds)).to_string(), shown);
        }
    }

    #[test]
    fn a_quantity_is_padded_as_a_whole() {
        assert_eq!(format!("{:>6}", Time(Duration::from_millis(2))), "  2 ms");
    }
}
