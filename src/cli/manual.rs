//! `onebit completions` and `onebit man`

use std::io::{self, Write};

use clap::{Arg, ArgMatches, Command, value_parser};
use clap_complete::Shell;
use clap_mangen::Man;

use super::status::{DONE, Status};

pub fn completions_command() -> Command {
    let shell =
        Arg::new("shell").value_name("SHELL").required(true).value_parser(value_parser!(Shell));
    Command::new("completions")
        .about("Print a script of shell completions")
        .after_help(
            "Example:\n  \
             onebit completions bash > ~/.local/share/bash-completion/completions/onebit",
        )
        .arg(shell)
}

pub fn completions(matches: &ArgMatches) -> Status {
    let shell = matches.get_one("shell").copied().unwrap_or(Shell::Bash);
    // The generator panics on a failed write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut super::command(), "onebit", &mut script);
    io::stdout().write_all(&script)?;
    Ok(DONE)
}

pub fn man_command() -> Command {
    Command::new("man")
        .about("Print the manual page")
        .after_help("Example:\n  onebit man > ~/.local/share/man/man1/onebit.1")
}

/// Prints one page in roff, with a section for each subcommand.
pub fn man(_matches: &ArgMatches) -> Status {
    let mut program = super::command().disable_help_subcommand(true);
    // This hands the global flags down to the subcommands.
    program.build();
    let mut roff = Vec::new();
    let page = Man::new(program.clone());
    page.render_title(&mut roff)?;
    page.render_name_section(&mut roff)?;
    page.render_synopsis_section(&mut roff)?;
    page.render_options_section(&mut roff)?;
    write_examples(&mut roff, &program)?;
    for subcommand in program.get_subcommands() {
        write_section(&mut roff, subcommand)?;
    }
    io::stdout().write_all(&roff)?;
    Ok(DONE)
}

fn write_section(roff: &mut Vec<u8>, subcommand: &Command) -> io::Result<()> {
    writeln!(roff, ".SH \"ONEBIT {}\"", subcommand.get_name().to_uppercase())?;
    writeln!(roff, "{}.", subcommand.get_about().unwrap_or_default())?;
    write_examples(roff, subcommand)?;
    let mut options = Vec::new();
    Man::new(subcommand.clone()).render_options_section(&mut options)?;
    // Each group of flags comes as a section (.SH), and must be a subsection (.SS) here.
    write!(roff, "{}", String::from_utf8_lossy(&options).replace(".SH", ".SS"))
}

/// Writes the text that follows the command's help, with its lines kept as they are.
fn write_examples(roff: &mut Vec<u8>, command: &Command) -> io::Result<()> {
    let examples = command.get_after_help().unwrap_or_default().to_string();
    // roff would typeset hyphens and apostrophes, and then an example could not be pasted.
    let escaped = examples.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq");
    writeln!(roff, ".PP\n.nf\n{escaped}\n.fi")
}
