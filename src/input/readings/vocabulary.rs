//! The words by which headings and labels are recognized.
//!
//! All are in [`Heading`]'s spelling, which is lower case without punctuation or units.

use crate::input::cells::Heading;
pub(super) use crate::input::graph::ID;

/// The headings of [`ID`] that are used for other things than sensors as well.
pub(super) const VAGUE_ID: [&str; 3] = ["id", "name", "label"];

/// Headings of a column that says which detection a row belongs to.
pub(super) const TIME: [&str; 16] = [
    "date",
    "year",
    "month",
    "day",
    "time",
    "timestamp",
    "datetime",
    "epoch",
    "hour",
    "minute",
    "second",
    "step",
    "row",
    "trial",
    "sample",
    "ts",
];
/// These mean the time only where nothing else can be meant: `t` may be a temperature.
pub(super) const WEAK_TIME: [&str; 5] = ["t", "index", "k", "", "unnamed0"];
/// A heading that holds one of these anywhere, as `created_at` does, is about time.
pub(super) const TIME_FRAGMENTS: [&str; 7] =
    ["time", "date", "zeit", "datum", "created", "utc", "unix"];
/// The headings of a time that has a column for each of its parts, in order.
pub(super) const TIME_PARTS: [&str; 6] = ["year", "month", "day", "hour", "minute", "second"];
/// Headings of a column of plain numbers that gives the time of day beside a column of dates.
pub(super) const HOUR_OF_DAY: [&str; 3] = ["hour", "hr", "time"];

/// Headings of a column that gives the zone of the times beside it.
pub(super) const ZONE: [&str; 5] = ["tz", "tzcd", "timezone", "utcoffset", "gmtoffset"];

/// Headings of a column that usually says what was true in each row.
pub(super) const TRUTH: [&str; 9] = [
    "label",
    "class",
    "target",
    "truth",
    "groundtruth",
    "anomaly",
    "isanomaly",
    "outlier",
    "fault",
];
/// Headings of a column of true and false that speaks of the row, and is no sensor's.
pub(super) const ROW_FLAG: [&str; 8] =
    ["event", "alarm", "valid", "isvalid", "ok", "flag", "flagged", "error"];

/// Headings of numbers that a mote sends about itself.
pub(super) const HEALTH: [&str; 10] = [
    "rssi",
    "snr",
    "lqi",
    "linkquality",
    "battery",
    "batt",
    "batterylevel",
    "voltage",
    "vbat",
    "fcnt",
];

/// Headings of the column of readings.
pub(super) const VALUE: [&str; 3] = ["value", "llr", "val"];
/// These may head the readings, but may as well number them.
pub(super) const WEAK_VALUE: [&str; 3] = ["reading", "observation", "measurement"];

/// Headings under which loggers and databases number their records.
pub(super) const COUNTER: [&str; 8] = ["record", "entryid", "no", "nr", "n", "id", "seq", "number"];
/// These number the rows too, but some tables use them for the time.
pub(super) const WEAK_COUNTER: [&str; 4] = ["row", "index", "sample", "line"];
/// What stands above the row numbers of pandas and R. pandas turns an empty heading into
/// `Unnamed: 0` when it reads its own file.
pub(super) const ROW_INDEX: [&str; 2] = ["", "unnamed0"];

/// Headings of a column that says what each row measures.
pub(super) const QUANTITY: [&str; 22] = [
    "kind",
    "element",
    "variablename",
    "metricname",
    "observedproperty",
    "pollutant",
    "valuetype",
    "datatype",
    "measure",
    "parameter",
    "parametername",
    "variable",
    "field",
    "measurement",
    "quantity",
    "metric",
    "type",
    "unit",
    "units",
    "unitofmeasurement",
    "channel",
    "property",
];
/// These may head such a column, but may as well head the sensors' names.
pub(super) const WEAK_QUANTITY: [&str; 4] = ["name", "key", "topic", "sensortype"];
/// How the names of common quantities begin.
pub(super) const QUANTITY_PREFIXES: [&str; 12] = [
    "temp", "humid", "wind", "press", "rain", "precip", "volt", "batt", "light", "rssi", "co2",
    "moist",
];

/// Labels of rows that hold a statistic or a property of each sensor, and no readings.
const FACTS: [&str; 24] = [
    "mean",
    "avg",
    "median",
    "min",
    "max",
    "minimum",
    "maximum",
    "std",
    "sd",
    "stdev",
    "count",
    "latitude",
    "longitude",
    "lat",
    "lon",
    "elevation",
    "altitude",
    "height",
    "depth",
    "unit",
    "units",
    "serial",
    "easting",
    "northing",
];

/// Whether the heading, once reduced, is one of `names`.
pub(super) fn is_one_of(heading: &str, names: &[&str]) -> bool {
    names.contains(&Heading::of(heading).name.as_str())
}

/// Whether a heading, once reduced to this `name`, has a word for time anywhere in it.
pub(super) fn is_about_time(name: &str) -> bool {
    TIME.contains(&name) || TIME_FRAGMENTS.iter().any(|fragment| name.contains(fragment))
}

/// Whether a row with this label holds facts about the sensors, such as their mean or latitude.
pub(super) fn is_fact(label: &str) -> bool {
    // Most labels are times, and the first test spares reducing those.
    label.starts_with(char::is_alphabetic) && is_one_of(label, &FACTS)
}

/// Whether the cell is `AM` or `PM`, in any letter case.
pub(super) fn is_am_or_pm(cell: &str) -> bool {
    cell.eq_ignore_ascii_case("am") || cell.eq_ignore_ascii_case("pm")
}

/// The reading of a binary sensor, if the cell is `true`, `false`, `on` or `off` in any letter case.
pub(super) fn state_of(cell: &str) -> Option<f64> {
    const STATES: [(&str, f64); 4] = [("true", 1.0), ("false", 0.0), ("on", 1.0), ("off", 0.0)];
    STATES.iter().find(|(word, _)| word.eq_ignore_ascii_case(cell)).map(|&(_, value)| value)
}
