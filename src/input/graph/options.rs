//! What the user has said about a topology file.

use super::edge_value::EdgeValue;
use super::format::GraphFormat;
use crate::input::Dialect;
use crate::topology::Propagation;
use crate::version::FormatVersion;

/// How to read a topology file. Whatever is `None` is found out from the file, or not needed.
#[derive(Clone, Debug, Default)]
pub(in crate::input) struct GraphOptions {
    pub dialect: Dialect,
    pub format: Option<GraphFormat>,
    /// The distance within which positions are linked: in km on the globe, or else in their unit.
    pub range: Option<f64>,
    /// What turns the heights beside positions into the unit of the range.
    pub height_scale: Option<f64>,
    /// How delivery falls with distance within that range. It replaces the file's own model.
    pub propagation: Option<Propagation>,
    /// The column or property that holds the ids in a file of positions.
    pub id_column: Option<String>,
    /// What the number on an edge means.
    pub edge_value: Option<EdgeValue>,
    /// The least delivery probability that a link must have in each measured direction.
    pub min_quality: Option<f64>,
    /// Format 1 averages a k7 trace over its rows, and later ones over its channels.
    pub version: FormatVersion,
}
