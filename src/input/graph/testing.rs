//! What the unit tests of the readers share.

use std::io::Write;

use tempfile::NamedTempFile;

use super::{GraphOptions, Loaded, open_table, read};
use crate::Result;
use crate::input::table::Table;

/// A file with this text, whose name says nothing about its format.
fn file(text: &str) -> NamedTempFile {
    let mut file = NamedTempFile::with_suffix(".txt").unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file
}

/// This text as a table, with its delimiter found by looking.
pub(super) fn table(text: &str) -> Table {
    open_table(file(text).path(), &GraphOptions::default()).unwrap()
}

/// This text as a topology file that is given without any flags.
pub(super) fn load(text: &str) -> Result<Loaded> {
    load_with(text, &GraphOptions::default())
}

pub(super) fn load_with(text: &str, options: &GraphOptions) -> Result<Loaded> {
    read(file(text).path(), options)
}

/// The message with which this text is refused.
pub(super) fn refusal(text: &str) -> String {
    load(text).unwrap_err().to_string()
}

/// The edges in order, such as `a-b a-c`.
pub(super) fn edges(loaded: &Loaded) -> String {
    let topology = &loaded.topology;
    let mut edges = Vec::new();
    for from in 0..topology.nodes() {
        for to in topology.neighbours(from).filter(|&to| to > from) {
            edges.push(format!("{}-{}", topology.id(from), topology.id(to)));
        }
    }
    edges.join(" ")
}

/// The delivery probability of each measured direction in order, such as `a>b 0.5`.
pub(super) fn deliveries(loaded: &Loaded) -> Vec<String> {
    let topology = &loaded.topology;
    let mut deliveries = Vec::new();
    for (&(from, to), measured) in topology.measured() {
        let from = topology.id(from as usize);
        let to = topology.id(to as usize);
        deliveries.push(format!("{from}>{to} {}", measured.delivery.unwrap()));
    }
    deliveries
}
