//! The command line: one file per subcommand, and what they share.

mod fit;
mod flags;
mod interrupt;
mod life;
mod live;
mod logging;
mod manual;
mod merge;
mod outputs;
mod paper;
mod printer;
mod progress;
mod readings;
mod row_lines;
mod run;
mod run_tables;
mod status;
mod sweep;
mod terminal;
mod theory;
mod topology;

use std::ffi::OsString;
use std::io;

use clap::{Arg, ArgAction, ArgMatches, Command};
use status::{DONE, Failure, Status};

/// Help is wrapped at this many characters even on a wider terminal, to keep it readable.
const WIDEST_HELP: usize = 110;

/// The two functions that each subcommand's file provides.
struct Subcommand {
    /// Declares its name, flags and help.
    command: fn() -> Command,
    execute: fn(&ArgMatches) -> Status,
}

/// In the order in which the help lists them.
const SUBCOMMANDS: &[Subcommand] = &[
    Subcommand { command: run::command, execute: run::execute },
    Subcommand { command: topology::command, execute: topology::execute },
    Subcommand { command: readings::command, execute: readings::execute },
    Subcommand { command: fit::command, execute: fit::execute },
    Subcommand { command: theory::command, execute: theory::execute },
    Subcommand { command: sweep::command, execute: sweep::execute },
    Subcommand { command: life::command, execute: life::execute },
    Subcommand { command: merge::command, execute: merge::execute },
    Subcommand { command: paper::command, execute: paper::execute },
    Subcommand { command: manual::completions_command, execute: manual::completions },
    Subcommand { command: manual::man_command, execute: manual::man },
];

/// The whole program, as clap describes it.
pub fn command() -> Command {
    let verbose =
        Arg::new("verbose").short('v').long("verbose").action(ArgAction::Count).global(true).help(
            "Log to stderr: -v each run, -vv each sensor, -vvv each round. RUST_LOG works too",
        );
    Command::new("onebit")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Emulates distributed detection in sensor networks, by one-bit quantized consensus")
        .after_help(
            "Examples:\n  onebit run\n  onebit run --topology ring:20 --loss 0.1\n\n\
             Exit status: 0 done; 1 a run ended undecided or split; 2 bad input; \
             130 a study was interrupted.",
        )
        .max_term_width(WIDEST_HELP)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .arg(verbose)
        .subcommands(SUBCOMMANDS.iter().map(|subcommand| (subcommand.command)()))
}

/// Runs the `onebit` command, and returns its exit status. The first argument is its own name.
///
/// It prints, and takes over Ctrl-C, so it is for a program that is nothing but this command.
pub fn command_line(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let matches = match command().try_get_matches_from(arguments) {
        Ok(matches) => matches,
        // clap reports `--help` and `--version` as errors too, and knows the status of each.
        Err(error) => flags::with_better_tip(error).exit(),
    };
    logging::start(matches.get_count("verbose"));
    match execute(&matches) {
        Ok(status) => status,
        // Whoever was reading, such as `head`, has seen enough.
        Err(Failure::Stdout(error)) if error.kind() == io::ErrorKind::BrokenPipe => DONE,
        Err(failure) => {
            terminal::tell("error", &failure.to_string());
            failure.exit_status()
        }
    }
}

fn execute(matches: &ArgMatches) -> Status {
    for subcommand in SUBCOMMANDS {
        if let Some(own_matches) = matches.subcommand_matches((subcommand.command)().get_name()) {
            return (subcommand.execute)(own_matches);
        }
    }
    // clap has refused a command line without a subcommand, so this is not reached.
    Ok(DONE)
}
