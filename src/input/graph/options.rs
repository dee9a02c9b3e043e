//! What the user has said about a topology file.

use super::collector::EdgeValue;
use super::format::GraphFormat;
use crate::input::Dialect;
use crate::version::FormatVersion;

/// How to read a topology file.
#[derive(Clone, Debug, Default)]
pub(in crate::input) struct GraphOptions {
    pub dialect: Dialect,
    pub format: Option<GraphFormat>,
    pub range: Option<f64>,
    pub id_column: Option<String>,
    pub edge_value: Option<EdgeValue>,
    pub min_quality: Option<f64>,
    pub version: FormatVersion,
}
