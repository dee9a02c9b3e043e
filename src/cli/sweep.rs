//! `onebit sweep`

use std::io::{self, Write};
use std::path::Path;

use clap::{ArgMatches, Command};
use onebit::Error;
use onebit::input;
use onebit::output::{words, write_study, write_study_page};
use onebit::study::Summary;

use super::outputs::Outputs;
use super::terminal::{self, StudyBar};
use super::{Status, flags};

pub fn command() -> Command {
    let command = Command::new("sweep").about("Run many trials over lists of settings, and plot them").after_help(
        "Give several values with commas between them, or repeat the flag for --h1, --h2 and --priors. \
         To resume a sweep, run it again.\n\n\
         Examples:\n  onebit sweep --topology star,path --nodes 10,20,50 --trials 10000 --out sizes\n  \
         onebit sweep --topology grid:5x5 --loss 0,0.1,0.3 --trials 500 --out losses\n  \
         onebit run sizes/scenario.toml --point 4 --trial 17",
    );
    flags::with_scenario(flags::with_settings(command, input::Command::Sweep))
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    let study = scenario.sweep()?;
    if flags::print_if_asked(matches, &scenario)? {
        return Ok(0);
    }
    let outputs = Outputs::of(&scenario);
    let folder = outputs.out.as_deref().ok_or_else(|| {
        Error::invalid("the sweep has nowhere to save its results", "name a folder with --out")
    })?;
    study.notes.iter().for_each(|note| terminal::tell("note", note));
    let results = study.sweep.run_in(folder, &mut StudyBar::new())?;
    if results.interrupted {
        write_table(&results.summaries)?;
        terminal::tell(
            "note",
            "these are the trials so far, and they are saved; run the same command to go on",
        );
        return Err(Error::Interrupted.into());
    }
    finish(&results.summaries, folder, outputs.report.as_deref())
}

/// Writes a study's files, and then shows its table.
pub fn finish(summaries: &[Summary], folder: &Path, report: Option<&Path>) -> Status {
    write_study(summaries, folder)?;
    report.map_or(Ok(()), |path| write_study_page(summaries, path))?;
    write_table(summaries)?;
    words::study_warnings(summaries).iter().for_each(|warning| terminal::tell("warning", warning));
    words::study_notes(summaries).iter().for_each(|note| terminal::tell("note", note));
    terminal::tell(
        "note",
        &format!("wrote summary.csv, plots and report.html in {}", folder.display()),
    );
    Ok(u8::from(summaries.iter().any(|summary| summary.first_violation.is_some())))
}

fn write_table(summaries: &[Summary]) -> io::Result<()> {
    let out = &mut io::stdout().lock();
    for (index, table) in words::study_tables(summaries).iter().enumerate() {
        write!(out, "{}", if index == 0 { "" } else { "\n" })?;
        let headings: Vec<&str> = table[0].iter().map(String::as_str).collect();
        terminal::write_table(out, &headings, table[1..].iter().cloned())?;
    }
    Ok(())
}
