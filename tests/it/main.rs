//! The integration tests: one binary, and a file per behaviour.

mod actors;
mod batch;
#[cfg(unix)]
mod browser;
mod command_line;
mod detectors;
mod faults;
mod generators;
mod graph_files;
mod hostile_files;
mod links;
#[cfg(unix)]
mod manual;
mod properties;
mod readings;
mod reference;
mod report;
mod scenarios;
mod stopping;
mod studies;
mod support;
mod sweep_folders;
mod theory;
mod traces;
mod vectors;
