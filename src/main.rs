//! The `onebit` command.

mod cli;

use std::process::ExitCode;

use cli::Failure;

fn main() -> ExitCode {
    match cli::execute(&cli::arguments()) {
        Ok(status) => status,
        // Whoever was reading has seen enough.
        Err(Failure::Stdout(error)) if error.kind() == std::io::ErrorKind::BrokenPipe => {
            ExitCode::SUCCESS
        }
        Err(failure) => {
            cli::terminal::tell("error", &failure.to_string());
            ExitCode::from(if matches!(failure, Failure::Library(onebit::Error::Interrupted)) {
                130
            } else {
                2
            })
        }
    }
}
