//! Times as seconds, which is how JSON and CSV have them.

use std::time::Duration;

use serde::{Serialize, Serializer};

pub(crate) const DAY: f64 = 86_400.0;
/// The Julian year, which has a quarter of a leap day.
pub(crate) const YEAR: f64 = 365.25 * DAY;

/// One division gives the double nearest to the exact time, so 22 ms prints as 0.022.
pub(crate) fn in_seconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e9
}

/// For `#[serde(serialize_with)]`.
pub(crate) fn seconds<S: Serializer>(time: &Duration, serializer: S) -> Result<S::Ok, S::Error> {
    in_seconds(*time).serialize(serializer)
}

/// The same for a time that may be missing.
pub(crate) fn maybe_seconds<S: Serializer>(
    time: &Option<Duration>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    time.map(in_seconds).serialize(serializer)
}
