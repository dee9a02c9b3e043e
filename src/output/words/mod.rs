//! Results in words, as both the terminal and the HTML pages show them.
//!
//! The wording is for people and may change. Programs should read the results themselves.

mod answers;
mod caveats;
mod facts;
mod fit;
mod health;
mod life;
mod radio;
mod run;
mod scores;
mod sequential;
mod study;
mod totals;

pub(super) use answers::{life_answer, row_answer, run_answer, settings, table_answer};
pub(super) use caveats::word_note;
pub use caveats::{marked_study_notes, marked_study_warnings, study_notes, study_warnings};
pub use facts::Facts;
pub(super) use facts::{counted, with_count};
pub use fit::{fit_advice, fit_facts, fit_scenario};
pub use life::{life_facts, life_headline, life_notes, life_table, life_warnings};
pub use run::{facts, headline};
pub use study::key_columns;
pub(super) use study::{ABSENT, baseline_table, brief, cells_of};
pub use study::{study_table, study_tables};

// The sums are statistics, and live with the studies. Their sentences are in `totals`.
pub use crate::study::{SensorTotal, TableRecord, Totals};
pub(super) use life::state as stage_in_words;
pub(super) use radio::whole_percent;
