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
mod sweep;
pub mod terminal;
mod theory;
mod topology;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use clap::{Arg, ArgAction, ArgMatches, Command};
use tracing_subscriber::EnvFilter;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Library(#[from] onebit::Error),
    #[error("cannot write the results: {0}")]
    Stdout(#[from] io::Error),
}

type Status = Result<ExitCode, Failure>;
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

/// Parses the command line, or ends the program with clap's message.
pub fn arguments() -> ArgMatches {
    command().try_get_matches().unwrap_or_else(|error| flags::with_better_tip(error).exit())
}

pub fn execute(matches: &ArgMatches) -> Status {
    start_logging(matches.get_count("verbose"));
    let chosen = SUBCOMMANDS.iter().find_map(|(command, execute)| {
        Some(execute(matches.subcommand_matches(command().get_name())?))
    });
    chosen.unwrap_or(Ok(ExitCode::SUCCESS))
}

fn start_logging(verbosity: u8) {
    let filter = match ["info", "debug", "trace"].get(usize::from(verbosity.min(3)).wrapping_sub(1))
    {
        Some(level) => EnvFilter::new(format!("onebit={level}")),
        None => EnvFilter::from_default_env(),
    };
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal())
        .log_internal_errors(false)
        .init();
}
