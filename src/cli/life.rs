//! `onebit life`

use std::io::{self, Write};

use clap::{ArgMatches, Command};
use onebit::Error;
use onebit::input;
use onebit::output::{words, write_life_page};
use onebit::study::{LifeResults, StageCaveat};

use super::outputs::Outputs;
use super::progress::StudyBar;
use super::status::{DONE, Status, UNDECIDED};
use super::{flags, terminal};

pub fn command() -> Command {
    let command = Command::new("life")
        .about("Follow a deployment through the years, as its batteries run out")
        .after_help(
            "--help lists every flag. Example:\n  \
             onebit life --topology grid:5x5 --protocol sign --mac tsch --period 1min \
             --battery 2500mAh@3V --report life.html",
        );
    flags::with_scenario(flags::with_settings(command, input::Command::Life))
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    // The study comes first, so that only a scenario that can be run is printed.
    let study = scenario.life()?;
    if flags::is_print_only(matches) {
        return flags::print_scenario(&scenario);
    }
    for note in &study.notes {
        terminal::note(note.as_str());
    }
    for warning in &study.warnings {
        terminal::warn(warning.as_str());
    }
    let results = study.life.run(&mut StudyBar::new())?;
    if results.stages.is_empty() {
        return Err(Error::Interrupted.into());
    }

    // The page comes first, so that it is whole even if nobody reads stdout.
    let outputs = Outputs::of(&scenario);
    if let Some(path) = &outputs.report {
        write_life_page(&study, &results, path)?;
    }
    let out = &mut io::stdout().lock();
    if outputs.json {
        terminal::write_json(out, &results)?;
    } else {
        write_in_words(out, &results)?;
    }
    for warning in words::life_warnings(&results) {
        terminal::warn(warning.as_str());
    }
    for note in words::life_notes(&results) {
        terminal::note(note.as_str());
    }
    if results.interrupted {
        terminal::note("these are the stages so far");
        return Err(Error::Interrupted.into());
    }
    let has_violation =
        results.stages.iter().any(|stage| stage.caveats.contains(&StageCaveat::Violation));
    Ok(if has_violation { UNDECIDED } else { DONE })
}

fn write_in_words(out: &mut impl Write, results: &LifeResults) -> io::Result<()> {
    terminal::write_facts(out, &words::life_headline(results), &words::life_facts(results))?;
    writeln!(out)?;
    let table = words::life_table(results);
    let headings: Vec<&str> = table[0].iter().map(String::as_str).collect();
    terminal::write_table(out, &headings, table[1..].iter().cloned())
}
