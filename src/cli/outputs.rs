//! The settings that say what is printed, and where results go.

use std::path::{Path, PathBuf};

use onebit::input::Scenario;

/// Each field is the flag of the same name.
pub struct Outputs {
    pub json: bool,
    pub per_node: bool,
    pub report: Option<PathBuf>,
    pub out: Option<PathBuf>,
}

impl Outputs {
    pub fn of(scenario: &Scenario) -> Self {
        Self {
            json: scenario.is_on("json"),
            per_node: scenario.is_on("per-node"),
            report: scenario.path("report").map(Path::to_owned),
            out: scenario.path("out").map(Path::to_owned),
        }
    }
}
