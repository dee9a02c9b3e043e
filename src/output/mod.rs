//! Writing results: JSON, traces, graphs, tables, plots and HTML pages.
//!
//! Ids come from users' files, so each writer keeps them text in its own format.

mod airtime;
mod budget_bars;
mod columns;
mod escape;
mod figures;
mod graph;
mod graph_record;
mod json;
mod layout;
mod life_page;
mod map;
mod quantities;
mod readings;
mod replay;
mod report;
mod sweep;
mod tables;
mod thinned;
mod trace;
mod trace_formats;
mod updates;

pub mod words;

pub use columns::column_groups;
pub use escape::printable;
pub(crate) use figures::{CurveResults, PaperResults, RARE_TESTS, SHAPES};
pub use figures::{Figure, write_figures};
pub use graph::write_topology;
pub use graph_record::TopologyRecord;
pub use json::{RoundCost, RoundCosts, RunRecord, Versioned};
pub use life_page::{life_page, write_life_page};
pub use quantities::{Count, Lifetime, Rounded, Time};
pub use readings::{write_fit, write_readings};
pub use report::Report;
pub use sweep::{ShortTable, SweepReport, write_study, write_study_page};
pub use trace::Trace;
pub use trace_formats::TraceFormat;

// It reads and runs as well as writes, and so lives further down. Its path here is public.
pub use crate::app::{Audience, Session};
