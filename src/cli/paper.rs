//! `onebit paper`

use std::io::{self, Write};

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use onebit::output::{printable, write_figures};
use onebit::study::Paper;

use super::terminal::StudyBar;
use super::{Status, flags};

pub fn command() -> Command {
    Command::new("paper")
        .about("Reproduce the paper's four figures, and add two")
        .after_help("Example:\n  onebit paper --out figures --quick")
        .arg(flags::out_folder("The folder for the figures, as SVG and CSV"))
        .arg(
            Arg::new("quick")
                .long("quick")
                .action(ArgAction::SetTrue)
                .help("Run a fiftieth of the trials"),
        )
        .arg(
            Arg::new("seed")
                .long("seed")
                .value_name("S")
                .value_parser(value_parser!(u64))
                .help("The seed of every random draw [default: 1]"),
        )
        .arg(
            Arg::new("threads")
                .long("threads")
                .value_name("N")
                .value_parser(value_parser!(u16).range(1..=1024))
                .help("Worker threads, which change no result"),
        )
}

pub fn execute(matches: &ArgMatches) -> Status {
    let folder = flags::chosen_folder(matches);
    let mut paper = Paper::default();
    paper.quick = matches.get_flag("quick");
    paper.seed = matches.get_one("seed").copied().unwrap_or(paper.seed);
    paper.threads = matches.get_one::<u16>("threads").map(|&threads| threads.into());
    paper.claim(&folder)?;
    let figures = paper.run(&mut StudyBar::new())?;
    write_figures(&figures, &folder)?;
    for figure in figures {
        writeln!(
            io::stdout(),
            "{}.svg  {}",
            printable(&folder.join(figure.name).to_string_lossy()),
            figure.title
        )?;
    }
    Ok(0)
}
