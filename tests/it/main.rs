//! The integration tests: one binary, and a file per behaviour.

mod actors;
mod command_line;
mod detectors;
mod faults;
mod generators;
mod links;
mod properties;
mod reference;
mod stopping;
mod support;
mod theory;
mod traces;
mod vectors;
