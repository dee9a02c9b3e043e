//! The log on stderr, which `-v` or `RUST_LOG` turns on.

use std::io::{self, IsTerminal};

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

use super::terminal;

/// `verbosity` is the number of times that `-v` was given.
pub fn start(verbosity: u8) {
    let filter = match verbosity {
        0 => filter_from_environment(),
        1 => Targets::new().with_target("onebit", Level::INFO),
        2 => Targets::new().with_target("onebit", Level::DEBUG),
        _ => Targets::new().with_target("onebit", Level::TRACE),
    };
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal())
        .log_internal_errors(false);
    // This fails only if the program that called us has a subscriber of its own, which then stays.
    _ = tracing_subscriber::registry().with(filter).with(lines).try_init();
}

/// `RUST_LOG` lists levels by module, as in `info,onebit::emulator=debug`.
fn filter_from_environment() -> Targets {
    let only_errors = Targets::new().with_default(Level::ERROR);
    let setting = std::env::var("RUST_LOG").unwrap_or_default();
    if setting.is_empty() {
        return only_errors;
    }
    // The variable may be meant for another program, so a bad one does not stop the command.
    setting.parse().unwrap_or_else(|error| {
        terminal::warn(&format!("RUST_LOG is ignored: {error}"));
        only_errors
    })
}
