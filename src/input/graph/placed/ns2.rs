//! Where the nodes of an ns-2 script or scenario start.
//!
//! The script is Tcl, and is not run. Only lines such as `$node_(3) set X_ 10.0` are read.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::{PlacedSensor, Placement};
use crate::input::graph::GraphOptions;
use crate::input::graph::collector::Collector;
use crate::input::graph::notes::GraphNote;
use crate::version::Mistake;
use crate::{Error, Result};

pub fn read(script: &str, options: &GraphOptions, graph: &mut Collector) -> Result<()> {
    let mut is_named_in_full = share_an_index(script);
    if is_named_in_full && !options.version.corrects(Mistake::MergedArrays) {
        graph.builder.earshot.misread = Some(Mistake::MergedArrays);
        is_named_in_full = false;
    }
    if is_named_in_full {
        graph.note(GraphNote::NamedByVariables);
    }
    let mut by_id: IndexMap<&str, PlacedSensor> = IndexMap::new();
    for (line, line_number) in script.lines().zip(1_u64..) {
        let Some(command) = SetCoordinate::of(line) else { continue };
        let Some(value) = command.literal_value() else {
            return Err(Error::invalid(
                format!(
                    "line {line_number}: the ns-2 script computes this position, and is not run"
                ),
                "write the positions out, as setdest does",
            ));
        };
        let id = if is_named_in_full { command.variable } else { command.node };
        let sensor = by_id.entry(id).or_insert_with(|| PlacedSensor::unplaced(id.to_owned()));
        match command.axis {
            Ns2Axis::X => sensor.x = Some(value),
            Ns2Axis::Y => sensor.y = Some(value),
            Ns2Axis::Z => sensor.z = Some(value),
        }
    }
    // `setdest` is the command that sends a node on its way.
    if script.contains("setdest") {
        graph.note(GraphNote::IgnoredMovement);
    }
    let sensors = by_id.into_values().collect();
    Placement { kind_of_file: "ns-2 script", sensors, on_globe: false, range: None }
        .link(options, graph)
}

/// Whether two variables would give the same id, as `$sensor(0)` and `$sink(0)` would.
fn share_an_index(script: &str) -> bool {
    let mut variables = HashMap::new();
    let mut commands = script.lines().filter_map(SetCoordinate::of);
    commands.any(|command| {
        *variables.entry(command.node).or_insert(command.variable) != command.variable
    })
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Ns2Axis {
    X,
    Y,
    Z,
}

/// A command that sets one coordinate of a node.
#[derive(Debug, PartialEq)]
struct SetCoordinate<'a> {
    /// Without its `$`.
    variable: &'a str,
    /// `3` for `$node_(3)`, and `sink` for `$sink`.
    node: &'a str,
    axis: Ns2Axis,
    value: &'a str,
}

impl<'a> SetCoordinate<'a> {
    /// The command that a line begins with, if it is one of these.
    fn of(line: &'a str) -> Option<Self> {
        // `;` ends a command, and `#` begins a comment.
        let mut words = line.split([';', '#']).next()?.split_whitespace();
        let variable = words.next()?.strip_prefix('$')?;
        let axis = match (words.next()?, words.next()?) {
            ("set", "X_") => Ns2Axis::X,
            ("set", "Y_") => Ns2Axis::Y,
            ("set", "Z_") => Ns2Axis::Z,
            _ => return None,
        };
        let node = match variable.strip_suffix(')').and_then(|rest| rest.split_once('(')) {
            Some((_array, index)) => index,
            None => variable,
        };
        Some(Self { variable, node, axis, value: words.next()? })
    }

    /// The coordinate, unless it or the node is left to the script to work out, as in a loop.
    fn literal_value(&self) -> Option<f64> {
        if self.node.contains('$') { None } else { self.value.parse().ok() }
    }
}

#[cfg(test)]
mod tests {
    use super::{Ns2Axis, SetCoordinate, share_an_index};

    #[test]
    fn a_node_is_named_by_its_index_or_its_variable() {
        let indexed =
            SetCoordinate { variable: "node_(3)", node: "3", axis: Ns2Axis::X, value: "10.0" };
        assert_eq!(SetCoordinate::of("$node_(3) set X_ 10.0;# west"), Some(indexed));
        let named = SetCoordinate { variable: "sink", node: "sink", axis: Ns2Axis::Z, value: "0" };
        assert_eq!(SetCoordinate::of("  $sink set Z_ 0"), Some(named));
    }

    #[test]
    fn other_lines_are_passed_over() {
        for line in ["# $node_(3) set X_ 1", "$tcp set window_ 8", "set X_ 1"] {
            assert_eq!(SetCoordinate::of(line), None, "{line}");
        }
    }

    #[test]
    fn what_the_script_computes_has_no_value() {
        for line in ["$node_($i) set X_ 1", "$node_(3) set X_ [expr 2*$d]"] {
            assert_eq!(SetCoordinate::of(line).unwrap().literal_value(), None, "{line}");
        }
    }

    #[test]
    fn two_arrays_need_their_names_only_if_an_index_is_in_both() {
        assert!(share_an_index("$sensor(0) set X_ 1\n$sink(0) set X_ 2"));
        assert!(!share_an_index("$sensor(0) set X_ 1\n$sensor(0) set Y_ 1\n$sink(1) set X_ 2"));
    }
}
