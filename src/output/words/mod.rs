//! Results in words, as both the terminal and the HTML pages show them.
//!
//! The wording is for people and may change. Programs should read the results themselves.

mod alarms;
mod caveats;
mod facts;
mod fit;
mod radio;
mod run;
mod scores;
mod study;
mod totals;

pub use caveats::{study_notes, study_warnings};
pub use facts::Facts;
pub use fit::{fit_facts, fit_scenario};
pub use run::{facts, headline};
pub use study::{study_table, study_tables};
pub use totals::{SensorTotal, TableRecord, Totals};
