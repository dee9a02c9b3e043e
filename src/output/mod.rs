//! Writing results: JSON, traces, graphs, tables, plots and HTML pages.
//!
//! Ids come from users' files, so each writer keeps them text in its own format.

mod escape;
mod graph;
mod json;
mod quantities;
mod trace;
mod trace_formats;

pub use escape::printable;
pub use graph::write_topology;
pub use json::{RoundCost, RoundCosts, RunRecord, Versioned};
pub use quantities::{Count, Rounded, Time};
pub use trace::{Trace, TraceFormat};
