//! `onebit paper`

use std::io::{self, Write};

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use onebit::output::{printable, write_figures};
use onebit::study::Paper;

use super::flags;
use super::progress::StudyBar;
use super::status::{DONE, Status};
use crate::threads::MOST_THREADS;

pub fn command() -> Command {
    let quick = Arg::new("quick")
        .long("quick")
        .action(ArgAction::SetTrue)
        .help("Run a fiftieth of the trials");
    let seed = Arg::new("seed")
        .long("seed")
        .value_name("S")
        .value_parser(value_parser!(u64))
        .help("The seed of every random draw [default: 1]");
    let threads = Arg::new("threads")
        .long("threads")
        .value_name("N")
        .value_parser(value_parser!(u16).range(1..=MOST_THREADS as i64))
        .help("Worker threads, which change no result");
    Command::new("paper")
        .about("Reproduce the paper's four figures, and add two")
        .after_help("Example:\n  onebit paper --out figures --quick")
        .arg(flags::out_folder("The folder for the figures, as SVG and CSV"))
        .args([quick, seed, threads])
}

pub fn execute(matches: &ArgMatches) -> Status {
    let folder = flags::chosen_folder(matches);
    let defaults = Paper::default();
    let paper = Paper {
        quick: matches.get_flag("quick"),
        seed: matches.get_one("seed").copied().unwrap_or(defaults.seed),
        threads: matches.get_one::<u16>("threads").map(|&threads| threads.into()),
    };

    // A folder that cannot be used should be refused before the long work, and not after it.
    paper.claim(&folder)?;
    let figures = paper.run(&mut StudyBar::new())?;
    write_figures(&figures, &folder)?;
    for figure in figures {
        let path = folder.join(figure.name);
        writeln!(io::stdout(), "{}.svg  {}", printable(&path.to_string_lossy()), figure.title)?;
    }
    Ok(DONE)
}
