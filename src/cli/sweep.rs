//! `onebit sweep`

use std::io::{self, Write};
use std::path::Path;

use clap::{ArgMatches, Command};
use onebit::Error;
use onebit::input;
use onebit::output::{words, write_study, write_study_page};
use onebit::study::Summary;

use super::outputs::Outputs;
use super::progress::StudyBar;
use super::status::{DONE, Status, UNDECIDED};
use super::{flags, terminal};

pub fn command() -> Command {
    let command = Command::new("sweep")
        .about("Run many trials over lists of settings, and plot them")
        .after_help(
            "Give several values with commas between them, \
             or repeat the flag for --h1, --h2 and --priors. \
             To resume a sweep, run it again.\n\n\
             Examples:\n  \
             onebit sweep --topology star,path --nodes 10,20,50 --trials 10000 --out sizes\n  \
             onebit sweep --topology grid:5x5 --loss 0,0.1,0.3 --trials 500 --out losses\n  \
             onebit run sizes/scenario.toml --point 4 --trial 17",
        );
    flags::with_scenario(flags::with_settings(command, input::Command::Sweep))
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    // The study comes first, so that only a scenario that can be run is printed.
    let study = scenario.sweep()?;
    if flags::is_print_only(matches) {
        return flags::print_scenario(&scenario);
    }
    let outputs = Outputs::of(&scenario);
    let folder = outputs.out.as_deref().ok_or_else(|| {
        Error::invalid("the sweep has nowhere to save its results", "name a folder with ⟦--out⟧")
    })?;
    for note in &study.notes {
        terminal::note(note);
    }
    let results = study.sweep.run_in(folder, &mut StudyBar::new())?;
    if results.interrupted {
        write_tables(&results.summaries)?;
        terminal::note(
            "these are the trials so far, and they are saved; run the same command to go on",
        );
        return Err(Error::Interrupted.into());
    }
    finish(&results.summaries, folder, outputs.report.as_deref())
}

/// Writes a finished study's files, and shows its tables.
pub fn finish(summaries: &[Summary], folder: &Path, report: Option<&Path>) -> Status {
    // The files come first, so that they are whole even if nobody reads stdout.
    write_study(summaries, folder)?;
    if let Some(path) = report {
        write_study_page(summaries, path)?;
    }
    write_tables(summaries)?;
    for warning in words::study_warnings(summaries) {
        terminal::warn(&warning);
    }
    for note in words::study_notes(summaries) {
        terminal::note(note);
    }
    terminal::note(&format!("wrote summary.csv, plots and report.html in {}", folder.display()));
    let has_violation = summaries.iter().any(|summary| summary.first_violation.is_some());
    Ok(if has_violation { UNDECIDED } else { DONE })
}

fn write_tables(summaries: &[Summary]) -> io::Result<()> {
    let out = &mut io::stdout().lock();
    for (index, table) in words::study_tables(summaries).iter().enumerate() {
        let Some((headings, rows)) = table.split_first() else { continue };
        if index > 0 {
            writeln!(out)?;
        }
        let headings: Vec<&str> = headings.iter().map(String::as_str).collect();
        let keys = words::key_columns(table).max(1);
        terminal::write_keyed_table(out, &headings, rows.iter().cloned(), keys)?;
    }
    Ok(())
}
