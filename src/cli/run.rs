//! `onebit run`

use clap::{ArgMatches, Command};
use onebit::input;
use onebit::output::Session;
use onebit::protocol::StopRule;

use super::outputs::Outputs;
use super::printer::Printer;
use super::{Failure, Status, flags, terminal};

pub fn command() -> Command {
    let command = Command::new("run").about("Run one deployment on the actors").after_help(
        "--help lists every flag. Examples:\n  onebit run --topology ring:20 --mac csma --loss 0.1 --report run.html\n  \
         onebit run fit.toml --topology stations.csv --range 60 --readings log.csv",
    );
    flags::with_scenario(flags::with_settings(command, input::Command::Run))
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    let job = scenario.job()?;
    if flags::print_if_asked(matches, &scenario)? {
        return Ok(0);
    }
    job.notes.iter().for_each(|note| terminal::tell("note", note));
    job.warnings.iter().for_each(|warning| terminal::tell("warning", warning));
    let mut session = Session::new(&job, &scenario)?;
    let mut printer = Printer::new(&Outputs::of(&scenario), &job);
    // A read that waits for standard input cannot be wound up, so there Ctrl-C ends the program.
    if job.count() < usize::MAX {
        terminal::catch_interrupts();
    }
    let played = session.run(&mut printer);
    // A run that failed leaves earlier files as they were. Results that found no reader do not.
    if let Err(failure @ Failure::Library(_)) = played {
        return Err(failure);
    }
    let totals = session.finish()?;
    played?;
    printer.finish(&totals, job.deployment.detector())?;
    let by_count = matches!(job.deployment.plan().rules().stop, StopRule::Rounds(_));
    let is_open = totals.without_decision() > 0 && !by_count;
    Ok(u8::from(is_open || totals.violations() > 0 || terminal::interrupted()))
}
