//! What the user has said about a table of readings.

use std::time::Duration;

use super::times::zones::GivenZone;
use super::times::{DateOrder, Nanoseconds};
use crate::input::Dialect;

/// The settings for one table. Most fields are the flag of the same name.
#[derive(Clone, Debug, Default)]
pub(in crate::input) struct ReadingOptions {
    pub dialect: Dialect,
    pub sheet: Option<String>,
    /// Whether the values are log-likelihood ratios, to which the models do not apply.
    pub are_llrs: bool,
    pub time_column: Option<String>,
    pub sensor_column: Option<String>,
    pub value_column: Option<String>,
    pub truth_column: Option<String>,
    /// The labels that mean H1. If there are any, all others mean H2.
    pub h1_when: Vec<String>,
    /// Further markers of a missing reading. Each may be a list.
    pub missing: Vec<String>,
    /// The column and the value of each `--where COLUMN=VALUE`.
    pub filters: Vec<(String, String)>,
    pub window: Window,
    pub hold: Option<Duration>,
    pub time_unit: Option<Nanoseconds>,
    pub zones: Vec<GivenZone>,
    pub date_order: Option<DateOrder>,
    pub by_position: bool,
    /// The ids of all the nodes in the topology's file, if only its largest component was kept.
    pub uncut_ids: Option<Vec<String>>,
    pub sensors_as_rows: bool,
    pub ignore_unknown: bool,
    pub allow_absent: bool,
    /// Whether each detection builds on the one before, so that they must come in order of time.
    pub is_sequential: bool,
    /// Whether each sensor has its own models, and so may have its own quantity and unit.
    pub has_own_models: bool,
}

/// What `--window` says about readings whose times differ.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::input) enum Window {
    /// Each time is a detection, and the table is refused if the sensors' times do not line up.
    #[default]
    Unset,
    /// Each time is a detection, whether or not they line up.
    None,
    /// The readings in each window of this length are one detection.
    Of(Duration),
}

impl ReadingOptions {
    /// Whether the user said that the table's times are to be ignored.
    pub(super) fn is_timeless(&self) -> bool {
        self.time_column.as_deref() == Some("none")
    }

    /// Whether a flag says that the table has a row per reading.
    pub(super) fn names_long_columns(&self) -> bool {
        self.sensor_column.is_some() || self.value_column.is_some()
    }

    /// The columns that flags name.
    pub(super) fn named_columns(&self) -> Vec<&str> {
        let single =
            [&self.time_column, &self.sensor_column, &self.value_column, &self.truth_column];
        let mut names: Vec<&str> = single.into_iter().flatten().map(String::as_str).collect();
        names.extend(self.time_column.iter().flat_map(|list| list.split(',')).map(str::trim));
        names.extend(self.filters.iter().map(|(column, _)| column.as_str()));
        names
    }

    /// The length of a window, if readings are gathered in windows.
    pub(super) fn window_length(&self) -> Option<Nanoseconds> {
        match self.window {
            Window::Of(length) => Some(length.as_nanos() as Nanoseconds),
            Window::Unset | Window::None => None,
        }
    }

    /// Whether detections must come in order of time, and not merely in the file's order.
    pub(super) fn needs_time_order(&self) -> bool {
        self.is_sequential || self.window_length().is_some()
    }
}
