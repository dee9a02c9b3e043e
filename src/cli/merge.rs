//! `onebit merge`

use std::path::PathBuf;

use clap::{Arg, ArgMatches, Command, value_parser};
use onebit::input::Scenario;
use onebit::output::SweepReport;

use super::{Status, flags, sweep};

pub fn command() -> Command {
    let shards = Arg::new("shards")
        .value_name("DIR")
        .num_args(1..)
        .required(true)
        .value_parser(value_parser!(PathBuf))
        .help("The folder of each shard");
    Command::new("merge")
        .about("Join the shards of a sweep")
        .after_help("Example:\n  onebit merge shard-0 shard-1 --out whole")
        .arg(shards)
        .arg(flags::out_folder("The folder for the whole sweep"))
}

pub fn execute(matches: &ArgMatches) -> Status {
    let shards: Vec<&PathBuf> = matches.get_many("shards").unwrap_or_default().collect();
    let folder = flags::chosen_folder(matches);
    let merged = onebit::study::merge(&shards, &folder)?;
    // The folder's scenario has the requirements that the shards were run with.
    let question = Scenario::load(folder.join("scenario.toml"))?.question()?;
    let report = SweepReport::new(&merged.summaries, &question);
    sweep::finish(&report, &merged.summaries, &folder, None)
}
