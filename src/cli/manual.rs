//! `onebit completions` and `onebit man`

use std::io::{self, Write};

use clap::{Arg, ArgMatches, Command, value_parser};
use clap_complete::Shell;
use clap_mangen::Man;

use super::Status;

pub fn completions_command() -> Command {
    Command::new("completions")
        .about("Print a script of shell completions")
        .after_help("Example:\n  onebit completions bash > ~/.local/share/bash-completion/completions/onebit")
        .arg(Arg::new("shell").value_name("SHELL").required(true).value_parser(value_parser!(Shell)))
}

pub fn completions(matches: &ArgMatches) -> Status {
    // The generator panics on a failed write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(
        matches.get_one("shell").copied().unwrap_or(Shell::Bash),
        &mut super::command(),
        "onebit",
        &mut script,
    );
    io::stdout().write_all(&script)?;
    Ok(0)
}

pub fn man_command() -> Command {
    Command::new("man")
        .about("Print the manual page")
        .after_help("Example:\n  onebit man > ~/.local/share/man/man1/onebit.1")
}

/// One page, with a part for each subcommand.
pub fn man(_matches: &ArgMatches) -> Status {
    let mut command = super::command().disable_help_subcommand(true);
    command.build();
    let page = Man::new(command.clone());
    let mut text = Vec::new();
    for section in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_options_section,
    ] {
        section(&page, &mut text)?;
    }
    write_examples(&mut text, &command)?;
    for subcommand in command.get_subcommands() {
        let mut options = Vec::new();
        Man::new(subcommand.clone()).render_options_section(&mut options)?;
        writeln!(
            text,
            ".SH \"ONEBIT {}\"\n{}.",
            subcommand.get_name().to_uppercase(),
            subcommand.get_about().unwrap_or_default()
        )?;
        write_examples(&mut text, subcommand)?;
        text.extend(String::from_utf8_lossy(&options).replace(".SH", ".SS").bytes());
    }
    io::stdout().write_all(&text)?;
    Ok(0)
}

fn write_examples(text: &mut Vec<u8>, command: &Command) -> io::Result<()> {
    let examples = command.get_after_help().unwrap_or_default().to_string();
    writeln!(
        text,
        ".PP\n.nf\n{}\n.fi",
        examples.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq")
    )
}
