//! The integration tests: one binary, and a file per behaviour.

mod actors;
mod advice;
mod batch;
#[cfg(unix)]
mod browser;
mod cases;
mod channels;
mod citable;
mod command_line;
mod detectors;
mod diameter;
mod drivers;
mod exact;
mod failures;
mod faults;
mod fits;
mod generators;
mod graph_files;
mod hostile_files;
mod layouts;
mod links;
mod loggers;
#[cfg(unix)]
mod manual;
mod marks;
mod medium;
mod own_protocols;
mod properties;
mod protocols;
mod radio;
mod rare;
mod readings;
mod reference;
mod release;
mod report;
mod scenarios;
mod sequences;
mod stopping;
mod studies;
mod support;
mod sweep_folders;
mod terminal;
mod theory;
mod traces;
mod vectors;
