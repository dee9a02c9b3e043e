//! `onebit run`

use clap::{ArgMatches, Command};
use onebit::input::{self, Job};
use onebit::output::Session;
use onebit::output::words::Totals;
use onebit::protocol::StopRule;

use super::outputs::Outputs;
use super::printer::{Printer, RunCount};
use super::status::{DONE, Failure, Status, UNDECIDED};
use super::{flags, interrupt, terminal};

pub fn command() -> Command {
    let command =
        Command::new("run").about("Run one detection, or one for each row of readings").after_help(
            "--help lists every flag. Examples:\n  \
         onebit run --topology ring:20 --mac csma --loss 0.1 --report run.html\n  \
         onebit run fit.toml --topology stations.csv --range 60 --readings log.csv",
        );
    flags::with_scenario(flags::with_settings(command, input::Command::Run))
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    // The job comes first, so that only a scenario that can be run is printed.
    let job = scenario.job()?;
    if flags::is_print_only(matches) {
        return flags::print_scenario(&scenario);
    }
    for note in &job.notes {
        terminal::note(note);
    }
    for warning in &job.warnings {
        terminal::warn(warning);
    }
    let mut session = Session::new(&job, &scenario)?;
    let mut printer = Printer::new(&Outputs::of(&scenario), &job);
    // A read that waits for standard input cannot be wound up, so there Ctrl-C ends the program.
    if RunCount::of(&job) != RunCount::AsTheyCome {
        interrupt::catch();
    }
    let totals = match session.run(&mut printer) {
        Ok(()) => session.finish()?,
        // The runs were sound and only found no reader, so their trace and report are still saved.
        Err(unread @ Failure::Stdout(_)) => {
            session.finish()?;
            return Err(unread);
        }
        // A run that failed leaves any earlier files of those names as they were.
        Err(failure @ Failure::Library(_)) => return Err(failure),
    };
    printer.finish(&totals, job.deployment.detector())?;
    Ok(exit_status(&job, &totals))
}

fn exit_status(job: &Job, totals: &Totals) -> u8 {
    // A user who asks for a fixed number of rounds has not asked for a decision.
    let needs_decision = !matches!(job.deployment.plan().rules().stop, StopRule::Rounds(_));
    let lacks_decision = needs_decision && totals.without_decision() > 0;
    if lacks_decision || totals.violations() > 0 || interrupt::is_requested() {
        UNDECIDED
    } else {
        DONE
    }
}
