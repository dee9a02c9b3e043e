//! Results in words, as both the terminal and the HTML pages show them.
//!
//! The wording is for people and may change. Programs should read the results themselves.

mod run;
mod study;
mod totals;

pub use run::{Facts, facts, headline};
pub use study::study_table;
pub use totals::Totals;
