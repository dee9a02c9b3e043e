//! The settings that say where results go, read once.

use std::path::{Path, PathBuf};

use onebit::input::Scenario;
use onebit::output::TraceFormat;

pub struct Outputs {
    pub json: bool,
    pub per_node: bool,
    pub per_round: bool,
    pub trace: Option<PathBuf>,
    pub trace_format: Option<TraceFormat>,
    pub report: Option<PathBuf>,
    pub out: Option<PathBuf>,
}

impl Outputs {
    pub fn of(scenario: &Scenario) -> onebit::Result<Self> {
        Ok(Self {
            json: scenario.is_on("json"),
            per_node: scenario.is_on("per-node"),
            per_round: scenario.is_on("per-round"),
            trace: scenario.path("trace").map(Path::to_owned),
            trace_format: scenario.parsed("trace-format")?,
            report: scenario.path("report").map(Path::to_owned),
            out: scenario.path("out").map(Path::to_owned),
        })
    }
}
