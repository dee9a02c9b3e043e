//! The `onebit` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    onebit::command_line(std::env::args_os()).into()
}
