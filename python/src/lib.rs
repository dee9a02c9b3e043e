//! The native half of the Python package. Settings come in as text and results go out as JSON, so
//! every rule stays in the library.
//!
//! | module | job |
//! |---|---|
//! | `call` | makes a scenario of Python's settings, and an exception of the library's error |
//! | `commands` | runs, sweeps, fits and describes |
//! | `settings` | tells Python of the settings, and reads and writes scenario files for it |
//! | `message` | hands over errors, notes and warnings with their flags set apart |
//! | `pulse` | shows progress, and notices Ctrl-C |
//! | `protocol` | runs a protocol that is written in Python |
//!
//! `onebit/_native.pyi` repeats what is exported here, for the type checker.

mod call;
mod commands;
mod message;
mod protocol;
mod pulse;
mod settings;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `onebit` command, and returns its exit status.
#[pyfunction]
fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| onebit::command_line(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::call::{Call, Failure};
    #[pymodule_export]
    use super::command_line;
    #[pymodule_export]
    use super::commands::{Answer, fit, life, merge, run, sweep, theory, topology};
    #[pymodule_export]
    use super::message::PythonFragment;
    #[pymodule_export]
    use super::protocol::{Inbox, Outbox, Setup};
    #[pymodule_export]
    use super::settings::{PythonSetting, scenario, sensor_ids, settings, table_files, topologies};
}
