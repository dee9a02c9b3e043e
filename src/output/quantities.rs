//! Numbers for people to read.

use std::fmt;
use std::time::Duration;

/// Displays a whole number with commas between thousands.
#[derive(Clone, Copy, Debug)]
pub struct Count(pub u64);

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.0.to_string();
        let groups: Vec<_> =
            digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
        f.pad(&groups.join(","))
    }
}

/// Displays a number to four significant digits.
#[derive(Clone, Copy, Debug)]
pub struct Rounded(pub f64);

impl fmt::Display for Rounded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded = format!("{:.3e}", self.0).parse().unwrap_or(self.0) + 0.0;
        let plain = rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs());
        f.pad(&if plain { rounded.to_string() } else { format!("{rounded:e}") })
    }
}

/// Displays the seconds of a lifetime in a fitting unit, up to years.
#[derive(Clone, Copy, Debug)]
pub struct Lifetime(pub f64);

impl fmt::Display for Lifetime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units =
            [(365.25 * 86_400.0, "years"), (86_400.0, "days"), (3600.0, "h"), (60.0, "min")];
        let (size, unit) =
            units.into_iter().find(|&(size, _)| self.0 >= 2.0 * size).unwrap_or((1.0, "s"));
        f.pad(&format!("{} {unit}", Rounded(self.0 / size)))
    }
}

/// Displays a duration to four significant digits, in a fitting unit.
#[derive(Clone, Copy, Debug)]
pub struct Time(pub Duration);

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nanos = self.0.as_nanos() as f64;
        let (size, unit) = [(1e9, "s"), (1e6, "ms"), (1e3, "µs"), (1.0, "ns")]
            .into_iter()
            .find(|&(size, _)| nanos >= size)
            .unwrap_or((1.0, "s"));
        f.pad(&format!("{} {unit}", Rounded(nanos / size)))
    }
}
