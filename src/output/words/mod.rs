//! Results in words, as both the terminal and the HTML pages show them.
//!
//! The wording is for people and may change. Programs should read the results themselves.

mod caveats;
mod facts;
mod radio;
mod run;
mod study;
mod totals;

pub use caveats::{study_notes, study_warnings};
pub use facts::Facts;
pub use run::{facts, headline};
pub use study::{study_table, study_tables};
pub use totals::Totals;
