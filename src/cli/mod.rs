//! The command line: one file per subcommand, and what they share.

mod fit;
mod flags;
mod live;
mod manual;
mod merge;
mod outputs;
mod paper;
mod printer;
mod readings;
mod run;
mod run_tables;
mod status;
mod sweep;
mod terminal;
mod theory;
mod topology;

use std::ffi::OsString;
use std::io::{self, IsTerminal};

use clap::{Arg, ArgAction, ArgMatches, Command};
use status::{Failure, Status};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

type Subcommand = (fn() -> Command, fn(&ArgMatches) -> Status);

const SUBCOMMANDS: &[Subcommand] = &[
    (run::command, run::execute),
    (topology::command, topology::execute),
    (readings::command, readings::execute),
    (fit::command, fit::execute),
    (theory::command, theory::execute),
    (sweep::command, sweep::execute),
    (merge::command, merge::execute),
    (paper::command, paper::execute),
    (manual::completions_command, manual::completions),
    (manual::man_command, manual::man),
];

pub fn command() -> Command {
    let verbose =
        Arg::new("verbose").short('v').long("verbose").action(ArgAction::Count).global(true);
    Command::new("onebit")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Emulates distributed detection in sensor networks, by one-bit quantized consensus")
        .after_help(
            "Examples:\n  onebit run\n  onebit run --topology ring:20 --loss 0.1\n\n\
             Exit status: 0 done; 1 a run ended undecided or split; 2 bad input; 130 a study was interrupted.",
        )
        .max_term_width(110)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .arg(verbose.help("Log to stderr: -v each run, -vv each sensor, -vvv each round. RUST_LOG works too"))
        .subcommands(SUBCOMMANDS.iter().map(|(command, _)| command()))
}

/// Runs the `onebit` command, and returns its exit status. The first argument is its own name.
///
/// It prints, and takes over Ctrl-C, so it is for a program that is nothing but this command.
pub fn command_line(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let matches = command()
        .try_get_matches_from(arguments)
        .unwrap_or_else(|error| flags::with_better_tip(error).exit());
    match execute(&matches) {
        Ok(status) => status,
        // Whoever was reading has seen enough.
        Err(Failure::Stdout(error)) if error.kind() == io::ErrorKind::BrokenPipe => 0,
        Err(failure) => {
            terminal::tell("error", &failure.to_string());
            if matches!(failure, Failure::Library(onebit::Error::Interrupted)) { 130 } else { 2 }
        }
    }
}

fn execute(matches: &ArgMatches) -> Status {
    start_logging(matches.get_count("verbose"));
    let chosen = SUBCOMMANDS.iter().find_map(|(command, execute)| {
        Some(execute(matches.subcommand_matches(command().get_name())?))
    });
    chosen.unwrap_or(Ok(0))
}

fn start_logging(verbosity: u8) {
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
        terminal::tell("warning", &format!("RUST_LOG is ignored: {error}"));
        only_errors
    })
}
