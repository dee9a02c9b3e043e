//! `onebit sweep`

use std::io::{self, Write};
use std::path::Path;

use clap::{ArgMatches, Command};
use console::style;
use onebit::Error;
use onebit::input::{self, Question};
use onebit::output::{SweepReport, printable, words};
use onebit::study::Summary;

use super::outputs::Outputs;
use super::progress::StudyBar;
use super::status::{DONE, Status, UNDECIDED};
use super::{flags, terminal};

/// The width of the table where the terminal's is not known, as in a pipe.
const USUAL_WIDTH: usize = 80;

pub fn command() -> Command {
    let command = Command::new("sweep")
        .about("Compare set-ups over many trials, and plot the results")
        .after_help(
            "Give several values with commas between them, \
             or repeat the flag for --h1, --h2 and --priors. \
             To resume a sweep, run it again.\n\n\
             Examples:\n  \
             onebit sweep --topology star,path --nodes 10,20,50 --trials 10000 --out sizes\n  \
             onebit sweep --protocol sign,tree --mac tsch --period 1min,1h --battery 2500mAh@3V \\\n    \
             --require 'lifetime_s>=5y' --out plan\n  \
             onebit run sizes/scenario.toml --point 4 --trial 17",
        );
    flags::with_scenario(flags::with_settings(command, input::Command::Sweep))
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    // The study comes first, so that only a scenario that can be run is printed.
    let study = scenario.sweep()?;
    SweepReport::check_question(&study)?;
    if flags::is_print_only(matches) {
        return flags::print_scenario(&scenario.for_sweep());
    }
    let outputs = Outputs::of(&scenario);
    let folder = outputs.out.as_deref().ok_or_else(|| {
        Error::invalid("the sweep has nowhere to save its results", "name a folder with ⟦--out⟧")
    })?;
    for note in &study.notes {
        terminal::tell_wrapped("note", note);
    }
    for warning in &study.warnings {
        terminal::tell_wrapped("warning", &warning.to_string());
    }
    let results = study.sweep.run_in(folder, &mut StudyBar::new())?;
    if study.sweep.is_shard() {
        terminal::note("this is only one shard of the trials; onebit merge gives the answer");
    }
    // A part of the trials must not pass for the answer.
    let is_whole = !results.interrupted && !study.sweep.is_shard();
    let question = if is_whole { study.question } else { Question::default() };
    let report = SweepReport::new(&results.summaries, &question).with_warnings(&study.warnings);
    if results.interrupted {
        show(&report)?;
        terminal::note(
            "these are the trials so far, and they are saved; run the same command to go on",
        );
        return Err(Error::Interrupted.into());
    }
    finish(&report, &results.summaries, folder, outputs.report.as_deref())
}

/// Writes a finished study's files, and shows its results.
pub fn finish(
    report: &SweepReport,
    summaries: &[Summary],
    folder: &Path,
    page: Option<&Path>,
) -> Status {
    // The files come first, so that they are whole even if nobody reads stdout.
    report.write(folder)?;
    if let Some(path) = page {
        report.write_page(path)?;
    }
    show(report)?;
    for warning in words::study_warnings(summaries) {
        terminal::tell_wrapped("warning", &warning);
    }
    for note in report.notes() {
        terminal::tell_wrapped("note", &note.to_string());
    }
    terminal::note(&format!("wrote summary.csv, plots and report.html in {}", folder.display()));
    let has_violation = summaries.iter().any(|summary| summary.first_violation.is_some());
    Ok(if has_violation { UNDECIDED } else { DONE })
}

fn show(report: &SweepReport) -> io::Result<()> {
    let out = &mut io::stdout().lock();
    let width = terminal::known_width().unwrap_or(USUAL_WIDTH);
    let table = report.table(width);
    writeln!(
        out,
        "{}",
        style(terminal::wrapped_to(width, &printable(&report.answer()), 0)).bold()
    )?;
    if table.rows.len() == 1 {
        return Ok(());
    }
    writeln!(out, "{}", terminal::wrapped_to(width, &printable(&table.constants), 0))?;
    terminal::write_whole_table(out, &table.rows)?;
    if let Some(baselines) = report.baselines() {
        writeln!(out)?;
        terminal::write_whole_table(out, &baselines)?;
    }
    Ok(())
}
