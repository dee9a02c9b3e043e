//! What the user has said about a table of readings.

use std::time::Duration;

use super::times::DateOrder;
use crate::input::Dialect;

#[derive(Clone, Debug, Default)]
pub(in crate::input) struct ReadingOptions {
    pub dialect: Dialect,
    pub sheet: Option<String>,
    pub are_llrs: bool,
    pub time_column: Option<String>,
    pub sensor_column: Option<String>,
    pub value_column: Option<String>,
    pub truth_column: Option<String>,
    /// The labels that mean H1. If there are any, all others mean H2.
    pub h1_when: Vec<String>,
    /// Further markers of a missing reading. Each may be a list.
    pub missing: Vec<String>,
    /// (column, value)
    pub filters: Vec<(String, String)>,
    pub window: Window,
    pub date_order: Option<DateOrder>,
    pub by_position: bool,
    pub sensors_as_rows: bool,
    pub ignore_unknown: bool,
    pub allow_absent: bool,
    /// Whether each detection builds on the one before, so that they must come in order of time.
    pub is_sequential: bool,
    /// Whether each sensor has its own models, and so may have its own quantity and unit.
    pub has_own_models: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::input) enum Window {
    /// The times must line up.
    #[default]
    Unset,
    /// The times are taken as they are.
    None,
    Of(Duration),
}

impl ReadingOptions {
    pub fn is_timeless(&self) -> bool {
        self.time_column.as_deref() == Some("none")
    }

    /// Whether a flag says that the table has a row per reading.
    pub fn names_long_columns(&self) -> bool {
        self.sensor_column.is_some() || self.value_column.is_some()
    }
}
