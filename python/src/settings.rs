//! What Python needs to know of settings and scenario files, so that it parses neither.

use std::path::PathBuf;

use onebit::input::{SETTINGS, Setting};
use pyo3::prelude::*;

use crate::call::Call;

/// One entry of the library's table of settings.
#[pyclass(get_all, frozen, name = "Setting")]
pub struct PythonSetting {
    /// The flag without its dashes.
    key: &'static str,
    /// The name of a variant of the library's `Kind`, such as `Switch`.
    kind: String,
    help: &'static str,
    /// The subcommands that take it.
    commands: Vec<String>,
}

impl PythonSetting {
    fn new(setting: &Setting) -> Self {
        let commands = setting.commands.iter().map(|command| format!("{command:?}").to_lowercase());
        Self {
            key: setting.key,
            kind: format!("{:?}", setting.kind),
            help: setting.help,
            commands: commands.collect(),
        }
    }
}

/// All the settings, in the order of `--help`.
#[pyfunction]
pub fn settings() -> Vec<PythonSetting> {
    SETTINGS.iter().map(PythonSetting::new).collect()
}

/// The scenario of the call's sweep as one file. Its paths are absolute, except for those inside `folder`.
#[pyfunction]
#[pyo3(signature = (call, folder = None))]
pub fn scenario(py: Python, call: &Call, folder: Option<PathBuf>) -> PyResult<String> {
    call.detached(py, |scenario, _| match folder {
        Some(folder) => Ok(scenario.for_sweep().to_toml_in(&folder)),
        None => Ok(scenario.for_sweep().to_toml()),
    })
}

/// The paths and generators that the call's scenario has for its topology.
#[pyfunction]
pub fn topologies(py: Python, call: &Call) -> PyResult<Vec<String>> {
    call.detached(py, |scenario, _| Ok(scenario.get_all("topology").map(str::to_owned).collect()))
}

/// The key that names the table of the call's sweep, and that table's files. There are none if it has no table.
#[pyfunction]
pub fn table_files(py: Python, call: &Call) -> PyResult<(&'static str, Vec<PathBuf>)> {
    call.detached(py, |scenario, _| {
        let scenario = scenario.for_sweep();
        let key = if scenario.get("llr").is_some() { "llr" } else { "readings" };
        Ok((key, scenario.table_files()?))
    })
}

/// The ids of the call's topology. There are none if it names no topology.
#[pyfunction]
pub fn sensor_ids(py: Python, call: &Call) -> PyResult<Vec<String>> {
    call.detached(py, |scenario, _| {
        if scenario.get("topology").is_none() {
            return Ok(Vec::new());
        }
        let topology = scenario.topology()?.topology;
        Ok((0..topology.nodes()).map(|node| topology.id(node).into_owned()).collect())
    })
}
